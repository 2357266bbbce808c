/* Each node's blending weights, from its distances to the walls. */
#include "geometry/distance.h"
#include "interpolate/auto/auto.h"

#define LAYER_DEPTH 4.0 /* times the bodies' radius, at which the layer correction ends */
#define LAYER_GAP 0.25  /* or this fraction of the way across a gap */

enum { MAX_BIPARTITIONS = 32, SPANNING_POINTS = 48 };

/* Each bipartition divides the wall points in two. The first separates the free bodies from all
 * other walls, and the others go by one bit of the body's number. Any two bodies are thus separated
 * by some bipartition, and the least sum of a node's distances from both parts is the width of its
 * gap. */
struct bipartitions {
    int count;
    struct distance_field part[MAX_BIPARTITIONS][2];
    bool has_free_body;
    double radius;     /* of the free bodies, or of the moving walls if there are none */
    double widest_gap; /* bounds the gaps within one body, such as a pipe */
};

static int part_of(const struct walls *walls, const struct walls *grouped, int bipartition,
                   int32_t point) {
    if (bipartition > 0 && walls->is_constrained && walls->is_constrained[point] &&
        !is_on_free_body(grouped, point))
        return -1; /* the corner between a sliding wall and another is no gap */
    if (point >= walls->n_moving)
        return 1;
    int code = walls->body[point] + 1; /* never 0 */
    return bipartition == 0 ? grouped->body[point] : !(code >> (bipartition - 1) & 1);
}

static morph_status partition_walls(struct pool *pool, const struct configuration *configuration,
                                    const struct walls *grouped, const struct farthest_order *order,
                                    struct bipartitions *b) {
    const struct walls *walls = configuration->walls;
    vec *points;
    NEW(pool, points, walls->n_points);
    b->count = 1;
    while ((walls->n_bodies > 1 || walls->bodies->attached) && walls->n_bodies >> (b->count - 1))
        b->count++;
    b->radius = walls_size(walls) / 2;
    for (int k = 0; k < 2 * b->count; k++) {
        int32_t count = 0;
        for (int32_t j = 0; j < walls->n_points; j++)
            if (part_of(walls, grouped, k / 2, order->point[j]) == k % 2)
                points[count++] = configuration->points[order->point[j]];
        TRY(distance_field_build(pool, configuration->job, count, points, k == 0 ? 12 : 3,
                                 &b->part[k / 2][k % 2]));
        if (k > 0 || count == 0)
            continue;
        b->radius = real_max(principal_axes_of(walls->dim, count, points).radius, 1e-3 * b->radius);
        b->has_free_body = true;
    }
    return MORPH_OK;
}

/* Tries the midpoints between pairs of well-spread wall points, one of which lies near the middle
 * of the widest gap. A mesh that has no fixed walls and is not enclosed has no such bound. */
static double estimate_widest_gap(const struct configuration *configuration,
                                  const struct farthest_order *order,
                                  const struct bipartitions *b) {
    int32_t count = configuration->walls->n_points < SPANNING_POINTS
                        ? configuration->walls->n_points
                        : SPANNING_POINTS;
    double widest_gap = 0, distances[2][BATCH];
    for (int32_t i = 1; i < count; i++) {
        struct batch batch;
        vec midpoints[SPANNING_POINTS];
        for (int32_t j = 0; j < i; j++)
            midpoints[j] = vec_scale(0.5, vec_add(configuration->points[order->point[i]],
                                                  configuration->points[order->point[j]]));
        batch_load(&batch, 3, (const double *)midpoints, NULL, 0, i);
        for (int k = 0; k < 2; k++)
            distance_field_at(&b->part[0][k], &batch, configuration->job->simd, distances[k]);
        for (int32_t j = 0; j < i; j++)
            widest_gap = real_max(widest_gap, 2 * real_min(distances[0][j], distances[1][j]));
    }
    bool is_open = configuration->walls->n_points == configuration->walls->n_moving &&
                   !configuration->walls->enclose_mesh;
    return is_open || widest_gap == 0 ? 1e50 : widest_gap;
}

/* 1 / (1 / a + 1 / b) */
static double soft_minimum(double a, double b) {
    return ratio_or(a * b, a + b, 0);
}

/* d is the distance from the free bodies, f that from the other walls, and L the bodies' radius.
 *     rotation    = 1 - ln(1 + d / L) / ln(1 + (d + f) / L),   which shears every ring alike
 *     translation = f / (d + f)
 *     screw       = L / (L + d + f)
 *     layer       = (1 - x)^2 / (1 + 10 x) for x < 1
 * In the first three, d and f are rounded so that the weights have no gradient at a wall. x is the
 * wall distance over the depth of the layer correction. That correction grows with wall distance,
 * and it shears the cells least if it levels off and then decays slowly. */
static struct node_weights weights_at(const struct bipartitions *b, double d, double f,
                                      double gap) {
    struct node_weights w = {.wall_distance = real_min(d, f)};
    double depth = soft_minimum(LAYER_DEPTH * b->radius, LAYER_GAP * real_min(gap, b->widest_gap));
    double x = ratio_or(w.wall_distance, depth, 1);
    w.layer = x < 1 ? (1 - x) * (1 - x) / (1 + 10 * x) : 0;
    if (b->has_free_body) {
        double rounding = ROUNDING * soft_minimum(b->radius, d + f);
        d = rounded(d, rounding);
        f = rounded(f, rounding);
        w.screw = b->radius / (b->radius + d + f);
        w.translation = ratio_or(f, d + f, 1);
        w.rotation = f > 1e40 ? 1 /* there are no other walls */
                              : 1 - ratio_or(log1p(d / b->radius), log1p((d + f) / b->radius), 0);
    }
    return w;
}

static void weigh_batch(const struct configuration *configuration, const struct bipartitions *b,
                        int32_t first, struct blending_weights *weights) {
    struct batch batch;
    double distances[2][BATCH], gap[BATCH];
    batch_load(&batch, configuration->walls->dim, configuration->nodes, configuration->node_order,
               first, configuration->n_nodes);
    for (int i = 0; i < BATCH; i++)
        gap[i] = DBL_MAX;
    for (int bipartition = b->count - 1; bipartition >= 0; bipartition--) {
        for (int k = 0; k < 2; k++)
            distance_field_at(&b->part[bipartition][k], &batch, configuration->job->simd,
                              distances[k]);
        for (int i = 0; i < batch.count; i++)
            gap[i] = real_min(gap[i], distances[0][i] + distances[1][i]);
    }
    for (int i = 0; i < batch.count; i++)
        weights->of_node[first + i] = weights_at(b, distances[0][i], distances[1][i], gap[i]);
}

morph_status blending_weights_create(struct pool *pool, const struct configuration *configuration,
                                     const struct walls *grouped,
                                     const struct farthest_order *order,
                                     struct blending_weights *weights) {
    SCRATCH(scratch);
    struct bipartitions b = {0};
    TRY(partition_walls(&scratch, configuration, grouped, order, &b));
    b.widest_gap = estimate_widest_gap(configuration, order, &b);
    weights->layer_depth = LAYER_DEPTH * b.radius;
    NEW(pool, weights->of_node, configuration->n_nodes);
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < configuration->n_nodes; first += BATCH)
        weigh_batch(configuration, &b, first, weights);
    return MORPH_OK;
}
