/* Finds the simplex that holds each node.
 *
 * A regular mesh is full of ties: between triangulations of its walls, and between simplices that
 * share a face on which nodes lie. In a later step the least change of the motion would decide them
 * anew, and there would be no derivative. So those steps break them by a margin. */
#include "interpolate/graph/graph.h"

static void keep_location(void *context, int64_t node, int32_t simplex, const double *weights) {
    struct graph_state *g = context;
    int dim = g->graph.dim;
    g->held.of_node[node] = simplex;
    vec_store(dim, g->held.weights, node, vec_load(dim, weights + 1, 0));
}

static bool can_move(const struct graph *graph, struct corners c) {
    bool moves = false;
    for (int k = 0; k < 4; k++)
        moves |= c.vertex[k] < graph->n_moving || c.vertex[k] >= graph->first_repair;
    return moves;
}

/* Numbers the simplices as the nodes first meet them, so that an update reads them in order. */
static morph_status keep_holders(struct pool *pool, struct graph_state *g,
                                 const struct triangulation *t) {
    SCRATCH(scratch);
    int32_t *place, n_simplices = finest_level(t)->n_finite, still = g->graph.n_moving;
    NEW(&scratch, place, n_simplices);
    NEW(pool, g->held.simplices, (int64_t)n_simplices + 1);
    for (int32_t s = 0; s < n_simplices; s++)
        place[s] = -1;
    g->held.simplices[g->held.n_simplices++] = (struct corners){{still, still, still, still}};
    for (int32_t node = 0; node < g->configuration->n_nodes; node++) {
        int32_t s = g->held.of_node[node];
        if (s != OUTSIDE && place[s] < 0) {
            g->held.simplices[g->held.n_simplices] = corners_in(&g->graph, t, s);
            place[s] = can_move(&g->graph, g->held.simplices[g->held.n_simplices])
                           ? g->held.n_simplices++
                           : 0;
        }
        g->held.of_node[node] = s == OUTSIDE ? 0 : place[s];
    }
    RESIZE(pool, g->held.simplices, g->held.n_simplices);
    return MORPH_OK;
}

void weight_slopes(const struct graph *graph, const int32_t *vertex, vec slopes[4]) {
    const vec *at = graph->vertices.at;
    int dim = graph->dim, origin = 0;
    double shortest = DBL_MAX; /* edges from an end of it keep needles accurate */
    for (int i = 0; i < dim; i++)
        for (int j = i + 1; j <= dim; j++) {
            double square = vec_square(vec_sub(at[vertex[i]], at[vertex[j]]));
            origin = square < shortest ? i : origin;
            shortest = real_min(square, shortest);
        }
    vec edge[3] = {[2] = {0, 0, 1}};
    for (int k = 0; k < dim; k++)
        edge[k] = vec_sub(at[vertex[k + (k >= origin)]], at[vertex[origin]]);
    double per_volume = ratio_or(1, vec_triple(edge[0], edge[1], edge[2]), 0);
    slopes[origin] = slopes[3] = (vec){0, 0, 0};
    for (int k = 0; k < dim; k++) {
        vec slope = vec_scale(per_volume, vec_cross(edge[(k + 1) % 3], edge[(k + 2) % 3]));
        slopes[k + (k >= origin)] = slope;
        slopes[origin] = vec_sub(slopes[origin], slope);
    }
}

/* Nodes that are within a margin of a face, and points that far to one side of them. */
struct sides {
    struct graph_state *g;
    const struct triangulation *t;
    const double *nodes;
    int32_t *near;
    double *beside;
};

/* Gives the weights of the point at an offset from one that has these, and returns the least. */
static double offset_weights(const struct graph *graph, struct corners c, vec offset,
                             double weight[4]) {
    vec slopes[4];
    double least = 1;
    weight_slopes(graph, c.vertex, slopes);
    for (int k = 0; k <= graph->dim; k++) {
        weight[k] += vec_dot(slopes[k], offset);
        least = real_min(least, weight[k]);
    }
    return least;
}

/* The margin is small against the distance from the nearest vertex. Zero if it crosses no face. */
static vec offset_over_face(const struct sides *s, int32_t node) {
    const struct graph *graph = &s->g->graph;
    if (s->g->held.of_node[node] == OUTSIDE)
        return (vec){0, 0, 0};
    struct corners c = corners_in(graph, s->t, s->g->held.of_node[node]);
    double square = DBL_MAX, weight[4];
    for (int k = 0; k < 4; k++)
        square = real_min(square, vec_square(vec_sub(graph->vertices.at[c.vertex[k]],
                                                     vec_load(graph->dim, s->nodes, node))));
    vec offset = vec_scale(1e-3 * sqrt(square), generic_direction(graph->dim));
    all_weights(graph->dim, s->g->held.weights + graph->dim * (int64_t)node, weight);
    return vec_scale(offset_weights(graph, c, offset, weight) < 0, offset);
}

/* The node then lies just outside its holder. A sliver would have to reach too far for it. */
static void take_side(void *context, int64_t i, int32_t simplex, const double *weights) {
    const struct sides *s = context;
    const struct graph *graph = &s->g->graph;
    double weight[4] = {weights[0], weights[1], weights[2], weights[3]};
    vec back =
        vec_sub(vec_load(graph->dim, s->nodes, s->near[i]), vec_load(graph->dim, s->beside, i));
    if (simplex != OUTSIDE &&
        offset_weights(graph, corners_in(graph, s->t, simplex), back, weight) > -0.1)
        keep_location(s->g, s->near[i], simplex, weight);
}

static morph_status choose_sides(struct graph_state *g, const struct triangulation *t,
                                 const double *nodes) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    struct sides s = {g, t, nodes, NULL, NULL};
    int dim = g->graph.dim;
    int32_t count = 0;
    bool *is_near;
    NEW(&scratch, is_near, configuration->n_nodes);
#pragma omp parallel for num_threads(configuration->job->threads) reduction(+ : count)
    for (int32_t node = 0; node < configuration->n_nodes; node++) {
        is_near[node] = vec_square(offset_over_face(&s, node)) > 0;
        count += is_near[node];
    }
    NEW(&scratch, s.near, count);
    NEW(&scratch, s.beside, dim * (int64_t)count);
    for (int32_t node = 0, i = 0; i < count; node++)
        if (is_near[node]) {
            vec_store(dim, s.beside, i,
                      vec_add(vec_load(dim, nodes, node), offset_over_face(&s, node)));
            s.near[i++] = node;
        }
    return locate_points(t, configuration->job->threads, count, s.beside, take_side, &s);
}

static morph_status locate_nodes(struct pool *pool, struct graph_state *g, const double *nodes) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    struct triangulation t;
    TRY(triangulate_graph(pool, &scratch, configuration, &g->graph, &t));
    RESIZE(pool, g->graph.vertices.at, g->graph.vertices.count);
    TRY(locate_points(&t, configuration->job->threads, configuration->n_nodes, nodes, keep_location,
                      g));
    if (configuration->reference)
        TRY(choose_sides(g, &t, nodes));
    return keep_holders(pool, g, &t);
}

/* It must not move one end of a stretched face past its neighbours. */
static struct matrix slight_shear(const struct walls *walls) {
    double size = 1e-3, depth = walls->dim == 3;
    for (int32_t i = 0; walls->dim == 3 && i < walls->n_points; i++)
        if (walls->spacing[i] > 0)
            size = real_min(size, 0.1 * walls->spacing[i] * walls->spacing[i] / walls->area[i]);
    const struct matrix odd = {{{0.31, 0.83, 0.59 * depth}, {0, -0.47, 0.37 * depth}, {0, 0, 0}}};
    return matrix_add_scaled(scaled_identity(1), real_max(size, 1e-6), odd);
}

/* Shearing space breaks the ties between triangulations, and keeps all weights. */
static morph_status locate_askew(struct pool *pool, struct graph_state *g) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    int dim = g->graph.dim;
    double *nodes;
    const struct matrix shear = slight_shear(configuration->walls);
    const struct matrix back = matrix_inverse(shear);
    struct point_list *vertices = &g->graph.vertices;
    vec *given;
    NEW(&scratch, given, vertices->count);
    NEW(&scratch, nodes, dim * (int64_t)configuration->n_nodes);
    for (int64_t v = 0; v < vertices->count; v++) {
        given[v] = vertices->at[v];
        vertices->at[v] = matrix_times(&shear, given[v]);
    }
#pragma omp parallel for num_threads(configuration->job->threads)
    for (int32_t node = 0; node < configuration->n_nodes; node++)
        vec_store(dim, nodes, node,
                  matrix_times(&shear, vec_load(dim, configuration->nodes, node)));
    TRY(locate_nodes(pool, g, nodes));
    for (int64_t v = 0; v < vertices->count; v++)
        vertices->at[v] =
            v < g->graph.first_repair ? given[v] : matrix_times(&back, vertices->at[v]);
    return MORPH_OK;
}

morph_status find_holders(struct pool *pool, struct graph_state *g) {
    const struct configuration *configuration = g->configuration;
    g->held.n_nodes = configuration->n_nodes;
    NEW(pool, g->held.of_node, configuration->n_nodes);
    NEW(pool, g->held.weights, g->graph.dim * (int64_t)configuration->n_nodes);
    return configuration->reference ? locate_askew(pool, g)
                                    : locate_nodes(pool, g, configuration->nodes);
}
