/* The corners at which a cell's deformation gradient F is taken. A polygon or polyhedron has one
 * for each edge of each face: the simplex between that edge, the face's middle and the cell's. So
 * has a cell with a collapsed edge, since its own corners would not cover it. */
#ifndef MORPH_MESH_CORNERS_H
#define MORPH_MESH_CORNERS_H

#include "mesh/cell.h"

/* A corner of the ideal cell, whose edges all have length 1. */
ALWAYS_INLINE struct corner ideal_corner(const struct shape *shape) {
    vec x = {1, 0, 0}, y = {0, 1, 0}, z = {0, 0, 1}, sixty = {0.5, sqrt(0.75), 0};
    bool on_triangle = shape->n_nodes == shape->dim + 1 || shape->n_nodes == 6;
    if (shape->dim == 3 && shape->n_nodes == 4)
        z = (vec){0.5, sqrt(1.0 / 12), sqrt(2.0 / 3)};
    if (shape->n_nodes == 5)
        z = (vec){0.5, 0.5, sqrt(0.5)};
    return (struct corner){{x, on_triangle ? sixty : y, z}};
}

static inline bool is_collapsed(struct corner c) {
    return vec_square(c.edge[0]) == 0 || vec_square(c.edge[1]) == 0 || vec_square(c.edge[2]) == 0;
}

/* Its edges go from the face's middle to the face's node k, to the cell's middle, and in 3D to the
 * face's next node. The middles are the averages of the nodes. */
static inline struct corner sub_simplex(int dim, const double *xyz, struct node_list face, int k,
                                        vec face_middle, vec cell_middle) {
    vec a = vec_sub(vec_load(dim, xyz, face.at[k]), face_middle);
    vec b = vec_sub(vec_load(dim, xyz, node_after(face, k)), face_middle);
    return (struct corner){{a, vec_sub(cell_middle, face_middle), dim == 3 ? b : vec_axis(2)}};
}

/* Steps through the sound corners of a cell, which are neither flat nor reversed in the reference
 * mesh. `was` is the corner there, and `is` with the nodes at xyz:
 *     for (walk_corners(&w, mesh, sign, xyz, cell); next_corner(&w);) use(w.was, w.is); */
struct corner_walk {
    struct corner was, is;
    int index; /* among the shape's corners, or in a polyhedron among the nodes of faces.face */
    struct face_walk faces;
    bool takes_sub_simplices;

    const morph_mesh *mesh;
    int32_t cell;
    const double *xyz;
    double sign, least_volume;
    vec cell_middle[2], face_middle[2];
};

/* The sign is that of the cell's volume in the reference mesh. With 0, no corner is left out, and a
 * collapsed cell has its own. */
void walk_corners(struct corner_walk *w, const morph_mesh *mesh, int sign, const double *xyz,
                  int32_t cell);
bool next_corner(struct corner_walk *w);

static inline bool has_sub_simplices(const struct shape *shape) {
    return shape->n_corners == 0;
}

/* Takes a gradient with respect to the corner's edges to its cell's nodes, and adds it there. */
void add_edge_gradients(const struct corner_walk *w, struct corner gradient, double *d_xyz);

/* The vectors g[k] with g[k] . edge[j] = 1 if j = k, and otherwise 0. So F = sum is[k] g[k]^T. */
ALWAYS_INLINE struct corner dual_basis(struct corner c, double inverse_volume) {
    return (struct corner){{vec_scale(inverse_volume, vec_cross(c.edge[1], c.edge[2])),
                            vec_scale(inverse_volume, vec_cross(c.edge[2], c.edge[0])),
                            vec_scale(inverse_volume, vec_cross(c.edge[0], c.edge[1]))}};
}

#endif
