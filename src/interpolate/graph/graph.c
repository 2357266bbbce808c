#include "interpolate/graph/graph.h"

#include "geometry/predicates.h"

enum { CHUNK = 8192 };

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **state) {
    const struct walls *walls = configuration->walls;
    const double *option = configuration->options->value;
    struct graph_state *g;
    NEW_ZEROED(pool, g, 1);
    g->configuration = configuration;
    if (option[OPTION_ROTATION] != 0)
        g->rotation_radius = option[OPTION_ROTATION_RADIUS] > 0 ? option[OPTION_ROTATION_RADIUS]
                                                                : 0.15 * walls_size(walls);
    if (configuration->reference)
        g->anchors = ((const struct graph_state *)configuration->reference)->anchors;
    else
        TRY(place_anchors(pool, configuration, &g->anchors));

    struct graph *graph = &g->graph;
    *graph = (struct graph){.dim = walls->dim, .n_moving = walls->n_moving};
    for (int32_t i = 0; i < walls->n_points; i++)
        TRY(point_list_add(pool, &graph->vertices, configuration->points[i]));
    for (int64_t i = 0; i < g->anchors.count; i++)
        TRY(point_list_add(pool, &graph->vertices, g->anchors.at[i]));
    if (graph->vertices.count == walls->n_moving) /* a repeat, to serve as a vertex that is still */
        TRY(point_list_add(pool, &graph->vertices, configuration->points[0]));
    graph->first_repair = (int32_t)graph->vertices.count;

    TRY(find_holders(pool, g));
    NEW_ZEROED(pool, g->displacement, graph->vertices.count + 1);
    if (g->rotation_radius > 0) {
        NEW_ZEROED(pool, g->rotation, graph->vertices.count);
        NEW_ZEROED(pool, g->carried, graph->vertices.count);
    }
    *state = g;
    figure_set(configuration->figures, "delaunay.anchors", (double)g->anchors.count);
    figure_set(configuration->figures, "delaunay.repair_vertices",
               (double)(graph->vertices.count - graph->first_repair));
    return MORPH_OK;
}

/* Taken as differences from the first vertex, so that a uniform displacement is met exactly. */
ALWAYS_INLINE vec plain_displacement(int dim, const vec *displacement, const struct corners *c,
                                     const double *weights) {
    vec first = displacement[c->vertex[0]], sum = first;
    UNROLLED
    for (int k = 0; k < dim; k++)
        sum = vec_add_scaled(sum, weights[k], vec_sub(displacement[c->vertex[k + 1]], first));
    return sum;
}

/* Adds to the plain displacement of a point its arm from each vertex, turned with the body; then
 * leans towards the rigid motion of each wall vertex that is near. */
ALWAYS_INLINE vec turned_displacement(int dim, const struct graph_state *g, const struct corners *c,
                                      const double *weights, vec from, vec plain) {
    double weight[4];
    all_weights(dim, weights, weight);
    vec arm[4], carried = plain;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        arm[k] = vec_sub(from, g->graph.vertices.at[c->vertex[k]]);
        carried = vec_add_scaled(carried, weight[k],
                                 rotation_displacement(g->carried[c->vertex[k]], arm[k]));
    }
    vec sum = carried;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = c->vertex[k];
        double near = nearness(g, v, arm[k]);
        if (near == 0)
            continue;
        vec rigid =
            vec_add(g->displacement[v], rotation_displacement(g->local.of_point[v], arm[k]));
        sum = vec_add_scaled(sum, weight[k] * lean_of(near), vec_sub(rigid, carried));
    }
    return sum;
}

static morph_status turn_vertices(struct pool *pool, struct graph_state *g) {
    SCRATCH(scratch);
    const struct configuration *configuration = g->configuration;
    const struct walls *walls = configuration->walls;
    struct rigid *fits;
    struct quaternion *rotations;
    NEW(&scratch, fits, walls->n_bodies);
    NEW(&scratch, rotations, walls->n_bodies);
    TRY(fit_bodies(walls, configuration->points, g->displacement, fits));
    for (int32_t b = 0; b < walls->n_bodies; b++)
        rotations[b] = quaternion_of_vector(fits[b].rotation);
    for (int32_t i = 0; i < walls->n_moving; i++) {
        g->rotation[i] = fits[walls->body[i]].rotation;
        g->carried[i] = rotations[walls->body[i]];
    }
    return find_wall_rotations(pool, walls, configuration->job->threads, configuration->points,
                               g->displacement, fits, &g->local);
}

/* Each moves as a node would in the graph that it was added to. */
ALWAYS_INLINE void move_repair_vertices(int dim, struct graph_state *g) {
    const struct graph *graph = &g->graph;
    for (int64_t v = graph->first_repair; v < graph->vertices.count; v++) {
        const struct placement *p = &graph->placements[v - graph->first_repair];
        g->displacement[v] = plain_displacement(dim, g->displacement, &p->in, p->weight + 1);
        if (!g->rotation)
            continue;
        g->displacement[v] = turned_displacement(dim, g, &p->in, p->weight + 1,
                                                 graph->vertices.at[v], g->displacement[v]);
        g->rotation[v] = plain_displacement(dim, g->rotation, &p->in, p->weight + 1);
        g->carried[v] = quaternion_of_vector(g->rotation[v]);
    }
}

/* Whether the simplex has this sign, and a height of more than 2% of its shortest edge. */
static bool is_solid(int dim, const vec *p, double sign) {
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

/* Slivers do not count: any twist turns them over, and no step size saves them. */
static bool turns_over(const struct graph_state *g, struct corners c) {
    vec was[4], is[4];
    for (int k = 0; k < 4; k++) {
        was[k] = g->graph.vertices.at[c.vertex[k]];
        is[k] = vec_add(was[k], g->displacement[c.vertex[k]]);
    }
    return is_solid(g->graph.dim, is, -1) && is_solid(g->graph.dim, was, 1);
}

ALWAYS_INLINE void move_nodes(int dim, const struct graph_state *g, int32_t first, int32_t end,
                              struct node_output output) {
    for (int32_t node = first; node < end; node++) {
        const struct corners *c = &g->held.simplices[g->held.of_node[node]];
        const double *weights = g->held.weights + dim * (int64_t)node;
        vec displacement = plain_displacement(dim, g->displacement, c, weights);
        if (g->rotation && c != g->held.simplices)
            displacement = turned_displacement(dim, g, c, weights, vec_load(dim, output.from, node),
                                               displacement);
        output_node(dim, &output, node, displacement);
    }
}

static void move_chunk(const struct graph_state *g, int32_t first, int32_t end,
                       const struct node_output *output) {
    if (g->graph.dim == 2) {
        move_nodes(2, g, first, end, *output);
        return;
    }
#if HAS_X86_KERNELS
    if (!g->rotation && !output->displacements && g->configuration->job->simd >= SIMD_AVX2)
        first = stream_nodes_avx2(&g->held, g->displacement, output, first, end);
#endif
    move_nodes(3, g, first, end, *output);
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    void *state = (void *)prepared;
    *tape = NULL;
    struct graph_state *g = state;
    const struct configuration *configuration = g->configuration;
    for (int32_t i = 0; i < g->graph.n_moving; i++)
        g->displacement[i] = displacement[i];
    if (g->rotation)
        TRY(turn_vertices(pool, g));
    if (g->graph.dim == 2)
        move_repair_vertices(2, g);
    else
        move_repair_vertices(3, g);
    for (int32_t s = 1; too_far && !*too_far && s < g->held.n_simplices; s++)
        *too_far = turns_over(g, g->held.simplices[s]);
    if (too_far && *too_far)
        return MORPH_OK;
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic)
    for (int32_t first = 0; first < configuration->n_nodes; first += CHUNK)
        move_chunk(g, first,
                   configuration->n_nodes - first < CHUNK ? configuration->n_nodes : first + CHUNK,
                   output);
    return MORPH_OK;
}

const struct method graph_method = {"delaunay", prepare, apply, linearise_graph};
