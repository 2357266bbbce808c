/* Delaunay graph mapping (Liu, Qin and Xia, 2006): nodes keep their barycentric weights in a
 * triangulation of the boundary. docs/delaunay.md describes the method. */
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

/* A simplex by the graph's own vertex numbers. */
struct corners {
    int32_t vertex[4];
};

/* Where a repair vertex lies in the graph as it was before that vertex was added. */
struct placement {
    struct corners in;
    double weight[4];
};

/* The vertices are the walls' points, then anchors, then the repair's. */
struct graph {
    int dim;
    int32_t n_moving, first_repair;
    struct point_list vertices;
    struct placement *placements; /* of the repair's vertices */
};

/* Where the mesh's nodes lie in the graph. */
struct holders {
    struct corners *simplices; /* those that hold nodes; number 0 stands for all that cannot move */
    int32_t n_simplices, n_nodes;
    int32_t *of_node;
    double *weights; /* each node's, but the first */
};

struct graph_state {
    const struct configuration *configuration;
    struct point_list anchors;
    struct graph graph;
    double rotation_radius; /* 0 without rotation */

    struct holders held;

    /* Of each vertex in the latest step: its displacement, and its share of a body's rotation. */
    vec *displacement, *rotation;
    struct quaternion *carried;
    struct wall_rotations local;
};

/* From all but the first. */
ALWAYS_INLINE void all_weights(int dim, const double *stored, double weight[4]) {
    weight[1] = stored[0];
    weight[2] = stored[1];
    weight[3] = dim == 3 ? stored[2] : 0;
    weight[0] = 1 - weight[1] - weight[2] - weight[3];
}

/* Of a point to a vertex: 1 at a moving one, and falling to 0 at the rotation radius. */
ALWAYS_INLINE double nearness(const struct graph_state *g, int32_t vertex, vec arm) {
    if (vertex >= g->graph.n_moving || vec_square(arm) >= g->rotation_radius * g->rotation_radius)
        return 0;
    return 1 - vec_norm(arm) / g->rotation_radius;
}

/* How far the point leans towards the wall's own rotation: Wendland's C2 function. */
ALWAYS_INLINE double lean_of(double near) {
    return near * near * (near * near) * (5 - 4 * near);
}

/* Triangulates the state's graph, and locates the nodes in it. */
morph_status find_holders(struct pool *pool, struct graph_state *g);

/* The gradients of a simplex's barycentric weights. */
void weight_slopes(const struct graph *graph, const int32_t *vertex, vec slopes[4]);

morph_status linearise_graph(enum mode mode, const void *prepared, const void *tape,
                             const struct step_perturbations *perturbations);

/* Delivers the barycentric displacements of 3D nodes four at a time, with the bits of the portable
 * code, and returns the first node left. The sink has no `displacements`, and `displacement` has a
 * spare entry at its end. */
int32_t stream_nodes_avx2(const struct holders *holders, const vec *displacement,
                          const struct node_output *output, int32_t first, int32_t end);

/* The anchors that the options ask for, around the reference walls. */
morph_status place_anchors(struct pool *pool, const struct configuration *configuration,
                           struct point_list *anchors);

/* Triangulates the graph's vertices in `scratch`. With the repair on, first adds vertices to it,
 * in `pool`, until no flat simplex bridges a hollow. */
morph_status triangulate_graph(struct pool *pool, struct pool *scratch,
                               const struct configuration *configuration, struct graph *graph,
                               struct triangulation *t);

/* A simplex of that triangulation. Vertices made up for flat input stand for a fixed one. */
struct corners corners_in(const struct graph *graph, const struct triangulation *t,
                          int32_t simplex);

morph_status triangulate_points(struct pool *pool, int dim, int64_t count, const vec *points,
                                struct triangulation *t);

#endif
