/* The repair of concave walls. A Delaunay graph bridges a concave wall with flat simplices, which
 * the slightest change of curvature inverts. Such a simplex has its circumcentre far outside it. A
 * new vertex there removes it, and ties the wall to a point that moves with the graph. */
#include "base/hash.h"
#include "geometry/order.h"
#include "interpolate/graph/graph.h"

enum { MAX_ROUNDS = 6 }; /* new vertices can make flat simplices of their own */

/* A simplex is flat if its circumradius is this many times its longest edge. In 3D the limit is
 * higher, or the skewed faces of a stretched wall would count. */
#define FLATNESS(dim) ((dim) == 2 ? 0.6 : 1.5)

static morph_status interleave(struct pool *pool, int dim, int64_t count, const vec *points,
                               double **xyz) {
    TRY(check_count("vertices of the graph", count, 1, MAX_TRIANGULATED_POINTS));
    NEW(pool, *xyz, dim * count);
    for (int64_t i = 0; i < count; i++)
        vec_store(dim, *xyz, i, points[i]);
    return MORPH_OK;
}

morph_status triangulate_points(struct pool *pool, int dim, int64_t count, const vec *points,
                                struct triangulation *t) {
    SCRATCH(scratch);
    double *xyz;
    TRY(interleave(&scratch, dim, count, points, &xyz));
    return triangulate(pool, dim, (int32_t)count, xyz, t);
}

struct graph_simplex graph_simplex_of(const struct graph *graph, const struct triangulation *t,
                                      int32_t simplex) {
    struct graph_simplex c;
    for (int k = 0; k < 4; k++) {
        int32_t point = t->point[finest_level(t)->simplices[simplex].vertex[k <= t->dim ? k : 0]];
        c.vertex[k] = point >= 0 ? point : graph->n_moving;
    }
    return c;
}

struct candidates {
    struct pool *pool;
    struct point_list list;
    const struct principal_axes *frame; /* of the lattice */
    double size, flatness;
    bool is_jittered;
    int dim;
};

/* Rounds to the integer lattice. Its points are cospherical, and in a later step round-off would
 * decide those ties anew for each motion. So there each point is jittered by a hash. */
static vec lattice_point(vec scaled, int exponent, bool is_jittered, int dim) {
    double x[3] = {scaled.x, scaled.y, scaled.z};
    uint64_t key = (uint64_t)exponent;
    dim = two_or_three(dim);
    for (int k = 0; k < dim; k++) {
        x[k] = nearbyint(is_jittered ? x[k] - 0.37 : x[k]);
        key = hash_mix(key) + (uint64_t)(int64_t)real_min(real_max(x[k], -1e18), 1e18);
    }
    for (int k = 0; is_jittered && k < dim; k++)
        x[k] += 0.37 + 0.1 * noise(key + (uint64_t)k);
    return vec_load(dim, x, 0);
}

/* If a simplex is flat, its circumcentre from + offset / divisor is a candidate vertex. It is
 * rounded to a lattice with a spacing of about a third of the circumradius. Neighbouring simplices
 * then give the same point, and it does not drift when the wall moves a little. */
static morph_status add_candidate(struct candidates *p, vec from, vec offset, double divisor,
                                  double longest_square) {
    double radius = ratio_or(vec_norm(offset), fabs(divisor), DBL_MAX);
    if (radius > p->size || radius * radius <= p->flatness * p->flatness * longest_square)
        return MORPH_OK;
    int exponent;
    (void)frexp(radius / p->size, &exponent);
    double spacing = ldexp(p->size, exponent - 2);
    vec centre = vec_add_scaled(vec_sub(from, p->frame->centre), 1 / divisor, offset);
    vec scaled = vec_scale(1 / spacing, matrix_times(&p->frame->axes, centre));
    scaled = lattice_point(scaled, exponent, p->is_jittered, p->dim);
    return point_list_add(
        p->pool, &p->list,
        vec_add_scaled(p->frame->centre, spacing, transpose_times(&p->frame->axes, scaled)));
}

/* With the edges a and b, and n = a x b, the circumcentre is at
 *     (|a|^2 b - |b|^2 a) x n / (2 |n|^2). */
static morph_status examine_triangle(struct candidates *p, vec from, vec to, vec third) {
    vec a = vec_sub(to, from), b = vec_sub(third, from);
    double aa = vec_square(a), bb = vec_square(b), cc = vec_square(vec_sub(a, b));
    double longest = real_max(aa, real_max(bb, cc));
    if (2 * longest <= aa + bb + cc) /* acute */
        return MORPH_OK;
    vec normal = vec_cross(a, b);
    vec offset = vec_cross(vec_add_scaled(vec_scale(aa, b), -bb, a), normal);
    return add_candidate(p, from, offset, 2 * vec_square(normal), longest);
}

/* With the edges a, b and c, the circumcentre is at
 *     (|a|^2 b x c + |b|^2 c x a + |c|^2 a x b) / (2 a . b x c). */
static morph_status examine_tetrahedron(struct candidates *p, const vec *v) {
    vec a = vec_sub(v[1], v[0]), b = vec_sub(v[2], v[0]), c = vec_sub(v[3], v[0]);
    double longest = 0;
    for (int i = 1; i < 4; i++)
        for (int j = 0; j < i; j++)
            longest = real_max(longest, vec_square(vec_sub(v[i], v[j])));
    vec offset = vec_scale(vec_square(a), vec_cross(b, c));
    offset = vec_add_scaled(vec_add_scaled(offset, vec_square(b), vec_cross(c, a)), vec_square(c),
                            vec_cross(a, b));
    return add_candidate(p, v[0], offset, 2 * vec_triple(a, b, c), longest);
}

/* A tetrahedron between two stations of a stretched wall may be flat only in one face. */
static morph_status examine_simplex(struct candidates *p, const struct graph *graph,
                                    const struct triangulation *t, int32_t simplex) {
    struct graph_simplex c = graph_simplex_of(graph, t, simplex);
    vec v[4];
    bool moves = false;
    for (int k = 0; k < 4; k++) {
        v[k] = t->vertices[finest_level(t)->simplices[simplex].vertex[k]];
        moves |= c.vertex[k] < graph->n_moving;
    }
    if (!moves)
        return MORPH_OK;
    if (t->dim == 2)
        return examine_triangle(p, v[0], v[1], v[2]);
    for (int k = 0; k < 4; k++)
        if (adjacent_simplex(finest_level(t)->simplices[simplex].adjacent[k]) > simplex)
            TRY(examine_triangle(p, v[k ^ 1], v[k ^ 2], v[k ^ 3]));
    return examine_tetrahedron(p, v);
}

struct candidate_search {
    const struct graph *graph;
    const struct triangulation *t;
    struct repair_location *repair_locations;
};

static void store_location(void *context, int64_t i, int32_t simplex, const double *weights) {
    const struct candidate_search *p = context;
    p->repair_locations[i] =
        (struct repair_location){{{OUTSIDE}}, {weights[0], weights[1], weights[2], weights[3]}};
    if (simplex != OUTSIDE)
        p->repair_locations[i].simplex = graph_simplex_of(p->graph, p->t, simplex);
}

/* Adds the candidates that are new and inside the graph. */
static morph_status add_vertices(struct pool *pool, int threads, struct graph *graph,
                                 const struct triangulation *t, struct point_list candidates) {
    SCRATCH(scratch);
    struct candidate_search search = {graph, t, NULL};
    double *all, *xyz;
    int32_t *order;
    int dim = graph->dim;
    int64_t count = 0;
    TRY(interleave(&scratch, dim, candidates.count, candidates.at, &all));
    TRY(spatial_order(&scratch, dim, (int32_t)candidates.count, all, &order));
    NEW(&scratch, xyz, dim * candidates.count);
    for (int64_t i = 0; i < candidates.count; i++)
        if (i == 0 || !vec_equal(candidates.at[order[i]], candidates.at[order[i - 1]]))
            vec_store(dim, xyz, count++, candidates.at[order[i]]);
    NEW(&scratch, search.repair_locations, count);
    TRY(locate_points(t, threads, count, xyz, store_location, &search));
    RESIZE(pool, graph->repair_locations, graph->vertices.count - graph->first_repair + count);
    for (int64_t i = 0; i < count; i++) {
        if (search.repair_locations[i].simplex.vertex[0] == OUTSIDE)
            continue;
        graph->repair_locations[graph->vertices.count - graph->first_repair] =
            search.repair_locations[i];
        TRY(point_list_add(pool, &graph->vertices, vec_load(dim, xyz, i)));
    }
    return MORPH_OK;
}

morph_status triangulate_graph(struct pool *pool, struct pool *scratch,
                               const struct configuration *configuration, struct graph *graph,
                               struct triangulation *t) {
    for (int round = 0;; round++) {
        int64_t count = graph->vertices.count;
        TRY(triangulate_points(scratch, graph->dim, count, graph->vertices.at, t));
        if (round == MAX_ROUNDS || configuration->options->value[OPTION_REPAIR] == 0)
            return MORPH_OK;
        struct candidates p = {scratch,
                               {0},
                               &configuration->walls->moving_axes,
                               2 * configuration->walls->all_axes.radius,
                               FLATNESS(graph->dim),
                               configuration->first_prepared != NULL,
                               graph->dim};
        for (int32_t s = 0; s < finest_level(t)->n_finite; s++)
            TRY(examine_simplex(&p, graph, t, s));
        if (p.list.count > 0)
            TRY(add_vertices(pool, configuration->job->threads, graph, t, p.list));
        if (graph->vertices.count == count)
            return MORPH_OK;
        pool_release(scratch);
    }
}
