/* Finds each node's simplex and barycentric weights.
 *
 * A regular mesh is full of ties: between triangulations of its walls, and between simplices that
 * share a face on which nodes lie. In a later step the least perturbation of the motion would
 * decide them anew, and there would be no derivative. So those steps break them by a margin. */
#include "interpolate/graph/graph.h"

static void store_location(void *context, int64_t node, int32_t simplex, const double *weights) {
    struct prepared_graph *g = context;
    int dim = g->graph.dim;
    g->locations.simplex_of_node[node] = simplex;
    vec_store(dim, g->locations.weights, node, vec_load(dim, weights + 1, 0));
}

static bool can_move(const struct graph *graph, struct graph_simplex c) {
    bool moves = false;
    for (int k = 0; k < 4; k++)
        moves |= c.vertex[k] < graph->n_moving || c.vertex[k] >= graph->first_repair;
    return moves;
}

/* Orders the simplices by their first nodes, so that an update reads memory in sequence. */
static morph_status list_occupied_simplices(struct pool *pool, struct prepared_graph *g,
                                            const struct triangulation *t) {
    SCRATCH(scratch);
    int32_t *number, n_simplices = finest_level(t)->n_finite, fixed = g->graph.n_moving;
    NEW(&scratch, number, n_simplices);
    NEW(pool, g->locations.simplices, (int64_t)n_simplices + 1);
    for (int32_t s = 0; s < n_simplices; s++)
        number[s] = -1;
    g->locations.simplices[g->locations.n_simplices++] =
        (struct graph_simplex){{fixed, fixed, fixed, fixed}};
    for (int32_t node = 0; node < g->configuration->n_nodes; node++) {
        int32_t s = g->locations.simplex_of_node[node];
        if (s != OUTSIDE && number[s] < 0) {
            g->locations.simplices[g->locations.n_simplices] = graph_simplex_of(&g->graph, t, s);
            number[s] = can_move(&g->graph, g->locations.simplices[g->locations.n_simplices])
                            ? g->locations.n_simplices++
                            : 0;
        }
        g->locations.simplex_of_node[node] = s == OUTSIDE ? 0 : number[s];
    }
    RESIZE(pool, g->locations.simplices, g->locations.n_simplices);
    return MORPH_OK;
}

/* With the edges e_k from one vertex, grad w_k = (e_k+1 x e_k+2) / (e_0 . e_1 x e_2), and the
 * gradients add up to zero. */
void barycentric_gradients(const struct graph *graph, const int32_t *vertex, vec gradients[4]) {
    const vec *at = graph->vertices.at;
    int dim = graph->dim, origin = 0;
    double shortest = DBL_MAX; /* an origin on the shortest edge keeps needles accurate */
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
    gradients[origin] = gradients[3] = (vec){0, 0, 0};
    for (int k = 0; k < dim; k++) {
        vec gradient = vec_scale(per_volume, vec_cross(edge[(k + 1) % 3], edge[(k + 2) % 3]));
        gradients[k + (k >= origin)] = gradient;
        gradients[origin] = vec_sub(gradients[origin], gradient);
    }
}

/* A node within a margin of a face is tied. It takes the simplex of its probe, which is a point
 * offset from it by that margin in a fixed direction. */
struct tie_break {
    struct prepared_graph *g;
    const struct triangulation *t;
    const double *nodes;
    int32_t *tied;
    double *probes;
};

/* Changes a point's weights to those of the point at an offset from it, and returns the least. */
static double offset_weights(const struct graph *graph, struct graph_simplex c, vec offset,
                             double weight[4]) {
    vec gradients[4];
    double least = 1;
    barycentric_gradients(graph, c.vertex, gradients);
    for (int k = 0; k <= graph->dim; k++) {
        weight[k] += vec_dot(gradients[k], offset);
        least = real_min(least, weight[k]);
    }
    return least;
}

/* The offset of a node's probe, which is a thousandth of the distance to the nearest vertex. It is
 * zero if the probe would lie in the same simplex. */
static vec probe_offset(const struct tie_break *s, int32_t node) {
    const struct graph *graph = &s->g->graph;
    if (s->g->locations.simplex_of_node[node] == OUTSIDE)
        return (vec){0, 0, 0};
    struct graph_simplex c = graph_simplex_of(graph, s->t, s->g->locations.simplex_of_node[node]);
    double square = DBL_MAX, weight[4];
    for (int k = 0; k < 4; k++)
        square = real_min(square, vec_square(vec_sub(graph->vertices.at[c.vertex[k]],
                                                     vec_load(graph->dim, s->nodes, node))));
    vec offset = vec_scale(1e-3 * sqrt(square), generic_direction(graph->dim));
    all_weights(graph->dim, s->g->locations.weights + graph->dim * (int64_t)node, weight);
    return vec_scale(offset_weights(graph, c, offset, weight) < 0, offset);
}

/* The node lies just outside its probe's simplex. If that is a sliver, the weights would
 * extrapolate too far, and the node keeps the simplex it had. */
static void store_probe_location(void *context, int64_t i, int32_t simplex, const double *weights) {
    const struct tie_break *s = context;
    const struct graph *graph = &s->g->graph;
    double weight[4] = {weights[0], weights[1], weights[2], weights[3]};
    vec back =
        vec_sub(vec_load(graph->dim, s->nodes, s->tied[i]), vec_load(graph->dim, s->probes, i));
    if (simplex != OUTSIDE &&
        offset_weights(graph, graph_simplex_of(graph, s->t, simplex), back, weight) > -0.1)
        store_location(s->g, s->tied[i], simplex, weight);
}

static morph_status break_face_ties(struct prepared_graph *g, const struct triangulation *t,
                                    const double *nodes) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    struct tie_break s = {g, t, nodes, NULL, NULL};
    int dim = g->graph.dim;
    int32_t count = 0;
    bool *is_tied;
    NEW(&scratch, is_tied, configuration->n_nodes);
#pragma omp parallel for num_threads(configuration->job->threads) reduction(+ : count)
    for (int32_t node = 0; node < configuration->n_nodes; node++) {
        is_tied[node] = vec_square(probe_offset(&s, node)) > 0;
        count += is_tied[node];
    }
    NEW(&scratch, s.tied, count);
    NEW(&scratch, s.probes, dim * (int64_t)count);
    for (int32_t node = 0, i = 0; i < count; node++)
        if (is_tied[node]) {
            vec_store(dim, s.probes, i,
                      vec_add(vec_load(dim, nodes, node), probe_offset(&s, node)));
            s.tied[i++] = node;
        }
    return locate_points(t, configuration->job->threads, count, s.probes, store_probe_location, &s);
}

static morph_status triangulate_and_locate(struct pool *pool, struct prepared_graph *g,
                                           const double *nodes) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    struct triangulation t;
    TRY(triangulate_graph(pool, &scratch, configuration, &g->graph, &t));
    RESIZE(pool, g->graph.vertices.at, g->graph.vertices.count);
    TRY(locate_points(&t, configuration->job->threads, configuration->n_nodes, nodes,
                      store_location, g));
    if (configuration->first_prepared)
        TRY(break_face_ties(g, &t, nodes));
    return list_occupied_simplices(pool, g, &t);
}

/* The shear must be too small to move one end of a stretched face past its neighbours. */
static struct matrix slight_shear(const struct walls *walls) {
    double size = 1e-3, depth = walls->dim == 3;
    for (int32_t i = 0; walls->dim == 3 && i < walls->n_points; i++)
        if (walls->spacing[i] > 0)
            size = real_min(size, 0.1 * walls->spacing[i] * walls->spacing[i] / walls->area[i]);
    const struct matrix generic = {
        {{0.31, 0.83, 0.59 * depth}, {0, -0.47, 0.37 * depth}, {0, 0, 0}}};
    return matrix_add_scaled(scaled_identity(1), real_max(size, 1e-6), generic);
}

/* Shearing space breaks the ties between triangulations, and changes no barycentric weight. */
static morph_status locate_sheared(struct pool *pool, struct prepared_graph *g) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    int dim = g->graph.dim;
    double *nodes;
    const struct matrix shear = slight_shear(configuration->walls);
    const struct matrix back = matrix_inverse(shear);
    struct point_list *vertices = &g->graph.vertices;
    vec *unsheared;
    NEW(&scratch, unsheared, vertices->count);
    NEW(&scratch, nodes, dim * (int64_t)configuration->n_nodes);
    for (int64_t v = 0; v < vertices->count; v++) {
        unsheared[v] = vertices->at[v];
        vertices->at[v] = matrix_times(&shear, unsheared[v]);
    }
#pragma omp parallel for num_threads(configuration->job->threads)
    for (int32_t node = 0; node < configuration->n_nodes; node++)
        vec_store(dim, nodes, node,
                  matrix_times(&shear, vec_load(dim, configuration->nodes, node)));
    TRY(triangulate_and_locate(pool, g, nodes));
    for (int64_t v = 0; v < vertices->count; v++)
        vertices->at[v] =
            v < g->graph.first_repair ? unsheared[v] : matrix_times(&back, vertices->at[v]);
    return MORPH_OK;
}

morph_status locate_nodes_in_graph(struct pool *pool, struct prepared_graph *g) {
    const struct configuration *configuration = g->configuration;
    g->locations.n_nodes = configuration->n_nodes;
    NEW(pool, g->locations.simplex_of_node, configuration->n_nodes);
    NEW(pool, g->locations.weights, g->graph.dim * (int64_t)configuration->n_nodes);
    return configuration->first_prepared ? locate_sheared(pool, g)
                                         : triangulate_and_locate(pool, g, configuration->nodes);
}
