/* The geometry of one face or cell, with the nodes at any positions. */
#ifndef MORPH_MESH_CELL_H
#define MORPH_MESH_CELL_H

#include "mesh/mesh.h"

/* Corners flatter than this sine have no reliable sign. */
#define FLAT_SINE 1e-9

/* Calls function(shape, ...), with a shape that the compiler knows if its corners are fixed. */
#define BY_SHAPE(number, function, ...)                                                            \
    ((number) == MORPH_HEXAHEDRON      ? function(shape_of(MORPH_HEXAHEDRON), __VA_ARGS__)         \
     : (number) == MORPH_TETRAHEDRON   ? function(shape_of(MORPH_TETRAHEDRON), __VA_ARGS__)        \
     : (number) == MORPH_PRISM         ? function(shape_of(MORPH_PRISM), __VA_ARGS__)              \
     : (number) == MORPH_PYRAMID       ? function(shape_of(MORPH_PYRAMID), __VA_ARGS__)            \
     : (number) == MORPH_TRIANGLE      ? function(shape_of(MORPH_TRIANGLE), __VA_ARGS__)           \
     : (number) == MORPH_QUADRILATERAL ? function(shape_of(MORPH_QUADRILATERAL), __VA_ARGS__)      \
                                       : function(shape_of(MORPH_POLYHEDRON), __VA_ARGS__))

vec node_average(int dim, const double *xyz, struct node_list nodes);

/* The area vector points out of a positive cell. A warped face is the fan about its average. */
struct face_geometry {
    vec centre, area;
};
struct face_geometry face_geometry(int dim, const double *xyz, struct node_list face);

/* The volume-weighted mean of the pyramids from the nodes' average to the faces. The volume is
 * negative if the cell is wound the other way. */
struct cell_geometry {
    vec centre;
    double volume;
    bool is_flat; /* and then its centre is the nodes' average */
};
struct cell_geometry cell_geometry(const morph_mesh *mesh, const double *xyz, int32_t cell);

/* The shortest edge that has a length, and the longest; both 0 if none has. */
void edge_range(const morph_mesh *mesh, const double *xyz, int32_t cell, double *shortest,
                double *longest);

/* The edges that leave a corner. In 2D the third is the unit z. */
struct corner {
    vec edge[3];
};

ALWAYS_INLINE struct corner corner_of(const struct shape *shape, const double *xyz,
                                      const int32_t *nodes, int i) {
    struct corner c = {{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}};
    vec origin = vec_load(shape->dim, xyz, nodes[shape->corner[i][0]]);
    UNROLLED
    for (int k = 0; k < shape->dim; k++)
        c.edge[k] = vec_sub(vec_load(shape->dim, xyz, nodes[shape->corner[i][k + 1]]), origin);
    return c;
}

/* Those of a simplex all have one Jacobian. */
ALWAYS_INLINE int distinct_corners(const struct shape *shape) {
    return shape->n_nodes == shape->dim + 1 ? 1 : shape->n_corners;
}

ALWAYS_INLINE double corner_jacobian(int dim, struct corner c) {
    return dim == 2 ? vec_cross(c.edge[0], c.edge[1]).z
                    : vec_triple(c.edge[0], c.edge[1], c.edge[2]);
}

/* Steps through what decides a cell's validity: the scaled Jacobian of each corner or, for a
 * polygon or polyhedron, the scaled volume of each face's pyramid to the centroid. Each is a sine,
 * positive in a sound positive cell. */
struct sine_walk {
    double sine;
    bool collapsed; /* an edge or the face has no size, as at the pole of a structured block */
    int dim;
    const double *xyz;
    vec centre;
    struct face_walk faces;
};
struct sine_walk sines_of(const morph_mesh *mesh, const double *xyz, int32_t cell);
bool next_sine(struct sine_walk *w);

#endif
