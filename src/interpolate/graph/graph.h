/* Delaunay graph mapping (Liu, Qin and Xia, 2006): nodes keep their barycentric weights in a
 * triangulation of the boundary. docs/delaunay.md describes the method.
 *
 * A point has the weights w_i and the arms a_i from the vertices of its simplex, which move by d_i.
 * Without rotation its displacement is sum w_i d_i. With rotation it is
 *     u = b + sum w_i phi(|a_i| / R) (d_i + (W_i - I) a_i - b)    over the moving vertices,
 *     b = sum w_i (d_i + (B_i - I) a_i)                           over all vertices.
 * B_i is the rotation of the vertex's body, W_i that of the wall at the vertex, phi is Wendland's
 * C2 function, and R is the rotation radius. */
#ifndef MORPH_INTERPOLATE_GRAPH_GRAPH_H
#define MORPH_INTERPOLATE_GRAPH_GRAPH_H

#include "delaunay/triangulation.h"
#include "interpolate/method.h"

struct point_list {
    vec *at;
    int64_t count, capacity;
};

static inline morph_status point_list_add(struct pool *pool, struct point_list *list, vec point) {
    RESERVE(pool, list->at, list->capacity, list->count + 1);
    list->at[list->count++] = point;
    return MORPH_OK;
}

/* A simplex, by the graph's own vertex numbers. A triangle repeats its first vertex. */
struct graph_simplex {
    int32_t vertex[4];
};

/* Where a repair vertex lies in the graph as it was before that vertex was added. */
struct repair_location {
    struct graph_simplex simplex;
    double weight[4];
};

/* The vertices are the walls' points, then the anchors, and then the repair vertices. */
struct graph {
    int dim;
    int32_t n_moving, first_repair;
    struct point_list vertices;
    struct repair_location *repair_locations;
};

/* Where the mesh's nodes lie in the graph. */
struct node_locations {
    /* The simplices that contain nodes. Number 0 stands for all that cannot move. */
    struct graph_simplex *simplices;
    int32_t n_simplices, n_nodes;
    int32_t *simplex_of_node;
    double *weights; /* `dim` for each node: its barycentric weights, without the first */
};

struct prepared_graph {
    const struct configuration *configuration;
    struct point_list anchors;
    struct graph graph;
    struct node_locations locations;
    double rotation_radius; /* 0 without rotation */
};

/* The motion of each vertex. Without rotation there are only the displacements. */
struct graph_tape {
    const struct prepared_graph *prepared;
    vec *displacement;                   /* d_i, with a spare entry at the end */
    vec *rotation_vector;                /* of B_i */
    struct quaternion *body_rotation;    /* B_i */
    struct wall_rotations wall_rotation; /* W_i */
};

/* Completes the stored barycentric weights with the first. */
ALWAYS_INLINE void all_weights(int dim, const double *stored, double weight[4]) {
    weight[1] = stored[0];
    weight[2] = stored[1];
    weight[3] = dim == 3 ? stored[2] : 0;
    weight[0] = 1 - weight[1] - weight[2] - weight[3];
}

/* t = max(1 - |arm| / R, 0) for a moving vertex, and 0 for any other. */
ALWAYS_INLINE double proximity(const struct prepared_graph *g, int32_t vertex, vec arm) {
    if (vertex >= g->graph.n_moving || vec_square(arm) >= g->rotation_radius * g->rotation_radius)
        return 0;
    return 1 - vec_norm(arm) / g->rotation_radius;
}

/* phi, as a function of that t. */
ALWAYS_INLINE double wendland_c2(double t) {
    return t * t * (t * t) * (5 - 4 * t);
}

/* ---- anchors.c ---- */

/* The anchors that the options ask for, around the reference walls. */
morph_status place_anchors(struct pool *pool, const struct configuration *configuration,
                           struct point_list *anchors);

/* ---- repair.c ---- */

/* Triangulates the graph's vertices in `scratch`. With the repair on, first adds vertices to it,
 * in `pool`, until no flat simplex bridges a concave wall. */
morph_status triangulate_graph(struct pool *pool, struct pool *scratch,
                               const struct configuration *configuration, struct graph *graph,
                               struct triangulation *t);

/* A simplex of that triangulation. If the points are coplanar the triangulator adds vertices of its
 * own, and these become a fixed vertex of the graph. */
struct graph_simplex graph_simplex_of(const struct graph *graph, const struct triangulation *t,
                                      int32_t simplex);

morph_status triangulate_points(struct pool *pool, int dim, int64_t count, const vec *points,
                                struct triangulation *t);

/* ---- locate.c ---- */

/* Triangulates the graph, and locates the nodes in it. */
morph_status locate_nodes_in_graph(struct pool *pool, struct prepared_graph *g);

/* The gradients of a simplex's barycentric weights. */
void barycentric_gradients(const struct graph *graph, const int32_t *vertex, vec gradients[4]);

/* ---- stream_avx2.c ---- */

/* Moves 3D nodes by sum w_i d_i, four at a time, with the same bits as the portable code. Returns
 * the first node that is left to do. The output must have no `displacements`. */
int32_t stream_nodes_avx2(const struct node_locations *locations, const vec *displacement,
                          const struct node_output *output, int32_t first, int32_t end);

/* ---- graph_derivative.c ---- */

morph_status linearise_graph(enum mode mode, const void *prepared, const void *tape,
                             const struct step_perturbations *perturbations);

#endif
