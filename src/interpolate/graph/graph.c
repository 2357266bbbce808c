/* The Delaunay graph method's step. graph.h gives the formula. */
#include "interpolate/graph/graph.h"

#include "geometry/predicates.h"

enum { CHUNK = 8192 };

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **prepared) {
    const struct walls *walls = configuration->walls;
    const double *option = configuration->options->value;
    const struct prepared_graph *reference = configuration->first_prepared;
    struct prepared_graph *g;
    NEW_ZEROED(pool, g, 1);
    g->configuration = configuration;
    if (option[OPTION_ROTATION] != 0)
        g->rotation_radius = option[OPTION_ROTATION_RADIUS] > 0 ? option[OPTION_ROTATION_RADIUS]
                                                                : 0.15 * walls->driven_size;
    if (reference)
        g->anchors = reference->anchors;
    else
        TRY(place_anchors(pool, configuration, &g->anchors));

    struct graph *graph = &g->graph;
    *graph = (struct graph){.dim = walls->dim, .n_moving = walls->n_moving};
    for (int32_t i = 0; i < walls->n_points; i++)
        TRY(point_list_add(pool, &graph->vertices, configuration->points[i]));
    for (int64_t i = 0; i < g->anchors.count; i++)
        TRY(point_list_add(pool, &graph->vertices, g->anchors.at[i]));
    if (graph->vertices.count == walls->n_moving) /* a duplicate then serves as the fixed vertex */
        TRY(point_list_add(pool, &graph->vertices, configuration->points[0]));
    graph->first_repair = (int32_t)graph->vertices.count;

    TRY(locate_nodes_in_graph(pool, g));
    *prepared = g;
    figure_set(configuration->figures, "delaunay.anchors", (double)g->anchors.count);
    figure_set(configuration->figures, "delaunay.repair_vertices",
               (double)(graph->vertices.count - graph->first_repair));
    return MORPH_OK;
}

/* sum w_i v_i, taken as v_0 + sum w_i (v_i - v_0) so that a uniform value is met exactly. */
ALWAYS_INLINE vec barycentric_sum(int dim, const vec *values, const struct graph_simplex *s,
                                  const double *weights) {
    vec first = values[s->vertex[0]], sum = first;
    UNROLLED
    for (int k = 0; k < dim; k++)
        sum = vec_add_scaled(sum, weights[k], vec_sub(values[s->vertex[k + 1]], first));
    return sum;
}

/* The displacement u of the point x, given sum w_i d_i. */
ALWAYS_INLINE vec displacement_with_rotation(int dim, const struct graph_tape *t,
                                             const struct graph_simplex *s, const double *weights,
                                             vec x, vec barycentric) {
    double weight[4];
    all_weights(dim, weights, weight);
    vec arm[4], b = barycentric;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = s->vertex[k];
        arm[k] = vec_sub(x, t->prepared->graph.vertices.at[v]);
        b = vec_add_scaled(b, weight[k], rotation_displacement(t->body_rotation[v], arm[k]));
    }
    vec u = b;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = s->vertex[k];
        double near = proximity(t->prepared, v, arm[k]);
        if (near == 0)
            continue;
        vec with_wall = vec_add(t->displacement[v],
                                rotation_displacement(t->wall_rotation.of_point[v], arm[k]));
        u = vec_add_scaled(u, weight[k] * wendland_c2(near), vec_sub(with_wall, b));
    }
    return u;
}

/* Finds B_i and W_i at the moving vertices. */
static morph_status find_rotations(struct pool *pool, struct graph_tape *t) {
    SCRATCH(scratch);
    const struct configuration *configuration = t->prepared->configuration;
    const struct walls *walls = configuration->walls;
    struct rigid *fits;
    struct quaternion *rotations;
    NEW_ZEROED(pool, t->rotation_vector, t->prepared->graph.vertices.count);
    NEW_ZEROED(pool, t->body_rotation, t->prepared->graph.vertices.count);
    NEW(&scratch, fits, walls->n_bodies);
    NEW(&scratch, rotations, walls->n_bodies);
    TRY(fit_bodies(walls, configuration->points, t->displacement, fits));
    for (int32_t b = 0; b < walls->n_bodies; b++)
        rotations[b] = quaternion_of_vector(fits[b].rotation);
    for (int32_t i = 0; i < walls->n_moving; i++) {
        t->rotation_vector[i] = fits[walls->body[i]].rotation;
        t->body_rotation[i] = rotations[walls->body[i]];
    }
    return find_wall_rotations(pool, walls, configuration->job->threads, configuration->points,
                               t->displacement, fits, &t->wall_rotation);
}

/* Each moves as a node would in the graph that it was added to, and interpolates its B_i. */
ALWAYS_INLINE void move_repair_vertices(int dim, struct graph_tape *t) {
    const struct graph *graph = &t->prepared->graph;
    for (int64_t v = graph->first_repair; v < graph->vertices.count; v++) {
        const struct repair_location *in = &graph->repair_locations[v - graph->first_repair];
        t->displacement[v] = barycentric_sum(dim, t->displacement, &in->simplex, in->weight + 1);
        if (!t->body_rotation)
            continue;
        t->displacement[v] = displacement_with_rotation(dim, t, &in->simplex, in->weight + 1,
                                                        graph->vertices.at[v], t->displacement[v]);
        t->rotation_vector[v] =
            barycentric_sum(dim, t->rotation_vector, &in->simplex, in->weight + 1);
        t->body_rotation[v] = quaternion_of_vector(t->rotation_vector[v]);
    }
}

/* Whether the simplex has this sign, and a height of more than 2% of its shortest edge. */
static bool has_clear_orientation(int dim, const vec *p, double sign) {
    double volume = sign * orientation_estimate(dim, p), shortest = DBL_MAX, base = 0;
    if (volume <= 0)
        return false;
    for (int i = 0; i <= dim; i++) {
        vec a = vec_sub(p[(i + 1) % (dim + 1)], p[i]), b = vec_sub(p[(i + 2) % (dim + 1)], p[i]);
        shortest = real_min(shortest, real_min(vec_norm(a), vec_norm(b)));
        base = real_max(base, vec_norm(dim == 2 ? a : vec_cross(a, b)));
    }
    return volume > 0.02 * shortest * base;
}

/* Slivers do not count: any twist inverts them, however small the step. */
static bool simplex_inverts(const struct graph *graph, const vec *displacement,
                            struct graph_simplex s) {
    vec before[4], after[4];
    for (int k = 0; k < 4; k++) {
        before[k] = graph->vertices.at[s.vertex[k]];
        after[k] = vec_add(before[k], displacement[s.vertex[k]]);
    }
    return has_clear_orientation(graph->dim, after, -1) &&
           has_clear_orientation(graph->dim, before, 1);
}

ALWAYS_INLINE void move_nodes(int dim, const struct graph_tape *t, int32_t first, int32_t end,
                              struct node_output output) {
    const struct node_locations locations = t->prepared->locations;
    for (int32_t node = first; node < end; node++) {
        const struct graph_simplex *s = &locations.simplices[locations.simplex_of_node[node]];
        const double *weights = locations.weights + dim * (int64_t)node;
        vec u = barycentric_sum(dim, t->displacement, s, weights);
        if (t->body_rotation && s != locations.simplices)
            u = displacement_with_rotation(dim, t, s, weights, vec_load(dim, output.from, node), u);
        output_node(dim, &output, node, u);
    }
}

static void move_chunk(const struct graph_tape *t, int32_t first, int32_t end,
                       const struct node_output *output) {
    const struct prepared_graph *g = t->prepared;
    if (g->graph.dim == 2) {
        move_nodes(2, t, first, end, *output);
        return;
    }
#if HAS_X86_KERNELS
    if (!t->body_rotation && !output->displacements && output->planes.count <= 1 &&
        g->configuration->job->simd >= SIMD_AVX2)
        first = stream_nodes_avx2(&g->locations, t->displacement, output, first, end);
#endif
    move_nodes(3, t, first, end, *output);
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *wall_displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    const struct prepared_graph *g = prepared;
    int32_t n_nodes = g->configuration->n_nodes;
    struct graph_tape *t;
    NEW_ZEROED(pool, t, 1);
    NEW_ZEROED(pool, t->displacement, g->graph.vertices.count + 1);
    t->prepared = g;
    *tape = t;
    for (int32_t i = 0; i < g->graph.n_moving; i++)
        t->displacement[i] = wall_displacement[i];
    if (g->rotation_radius > 0)
        TRY(find_rotations(pool, t));
    if (g->graph.dim == 2)
        move_repair_vertices(2, t);
    else
        move_repair_vertices(3, t);
    for (int32_t s = 1; too_far && !*too_far && s < g->locations.n_simplices; s++)
        *too_far = simplex_inverts(&g->graph, t->displacement, g->locations.simplices[s]);
    if (too_far && *too_far)
        return MORPH_OK;
#pragma omp parallel for num_threads(g->configuration->job->threads) schedule(dynamic)
    for (int32_t first = 0; first < n_nodes; first += CHUNK)
        move_chunk(t, first, n_nodes - first < CHUNK ? n_nodes : first + CHUNK, output);
    return MORPH_OK;
}

const struct method delaunay_method = {"delaunay", prepare, apply, linearise_graph};
