/* The geometry of one face or cell, with the nodes at any positions. */
#ifndef MORPH_MESH_CELL_H
#define MORPH_MESH_CELL_H

#include "mesh/mesh.h"

/* A scaled Jacobian that is smaller than this has no reliable sign. */
#define FLAT_JACOBIAN 1e-9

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

/* A face's centroid and area vector, which points out of a positive cell. A polygon, which may be
 * warped, is taken as the fan of triangles about the average of its nodes. */
struct face_geometry {
    vec centre, area;
};
struct face_geometry face_geometry(int dim, const double *xyz, struct node_list face);

/* A cell is taken as the pyramids from an apex, the average of its nodes, to its faces. With each
 * face's area vector S and the arm r from the apex to its centroid,
 *     volume = sum S . r / dim,   centre = apex + sum (S . r) r / ((dim + 1) volume).
 * The volume is negative if the cell's nodes are in left-handed order. */
struct cell_geometry {
    vec centre;
    double volume;
    bool is_flat; /* and then its centre is the nodes' average */
};
struct cell_geometry cell_geometry(const morph_mesh *mesh, const double *xyz, int32_t cell);

/* The lengths of the shortest edge that is not collapsed, and of the longest; both 0 if all are. */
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

/* The number of corners whose Jacobians can differ. A simplex has one Jacobian at all of them. */
ALWAYS_INLINE int distinct_corners(const struct shape *shape) {
    return shape->n_nodes == shape->dim + 1 ? 1 : shape->n_corners;
}

/* The determinant of the corner's edges. */
ALWAYS_INLINE double corner_jacobian(int dim, struct corner c) {
    return dim == 2 ? vec_cross(c.edge[0], c.edge[1]).z
                    : vec_triple(c.edge[0], c.edge[1], c.edge[2]);
}

/* Steps through the scaled Jacobians of a cell, which decide its validity. That of a corner is the
 * determinant of its edges over the product of their lengths. A polygon or polyhedron has one for
 * each face instead: the cosine between the face's normal and the line from the cell's centroid to
 * the face's. They lie in [-1, 1], and are positive in a valid right-handed cell. */
struct jacobian_walk {
    double jacobian;
    bool collapsed; /* an edge or the face has no size, as at the pole of a structured block */
    int dim;
    const double *xyz;
    vec centre;
    struct face_walk faces;
};
struct jacobian_walk jacobians_of(const morph_mesh *mesh, const double *xyz, int32_t cell);
bool next_jacobian(struct jacobian_walk *w);

#endif
