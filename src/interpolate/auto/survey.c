/* Where each node lies among the walls. */

#include "geometry/distance.h"
#include "interpolate/auto/auto.h"

#define LAYER_DEPTH 4.0 /* times the bodies' radius, at which the correction of the layers ends */
#define LAYER_GAP 0.25  /* or this fraction of the way across a gap */

enum { MAX_SPLITS = 6, SPANNING_POINTS = 48 };

/* Each split parts the wall points in two: the first the carrier from the rest, and the others by
 * one bit of the body's number. Any two bodies are thus parted by some split, and the least sum of
 * distances from both parts is the width of the gap that a node is in. */
struct splits {
    int count;
    struct distance_field part[MAX_SPLITS][2];
    bool has_carrier;
    double radius; /* of the carrier, or without one of the moving walls */
    double widest; /* gap, which bounds those within one body, such as a pipe */
};

static int part_of(const struct walls *walls, const struct walls *carrier, int split,
                   int32_t point) {
    if (point >= walls->n_moving)
        return 1;
    return split == 0
               ? carrier->body[point]
               : !((walls->body[point] % ((1 << (MAX_SPLITS - 1)) - 1) + 1) >> (split - 1) & 1);
}

static morph_status split_walls(struct pool *pool, const struct configuration *configuration,
                                const struct walls *carrier, const struct farthest_order *order,
                                struct splits *s) {
    const struct walls *walls = configuration->walls;
    vec *points;
    NEW(pool, points, walls->n_points);
    s->count = 1;
    while (s->count < MAX_SPLITS && (walls->n_bodies > 1 || walls->bodies->attached) &&
           walls->n_bodies >> (s->count - 1))
        s->count++;
    s->radius = walls_size(walls) / 2;
    for (int k = 0; k < 2 * s->count; k++) {
        int32_t count = 0;
        for (int32_t rank = 0; rank < walls->n_points; rank++)
            if (part_of(walls, carrier, k / 2, order->point[rank]) == k % 2)
                points[count++] = configuration->points[order->point[rank]];
        TRY(distance_field_build(pool, configuration->job, count, points, k == 0 ? 12 : 3,
                                 &s->part[k / 2][k % 2]));
        if (k > 0 || count == 0)
            continue;
        s->radius = real_max(principal_axes_of(walls->dim, count, points).radius, 1e-3 * s->radius);
        s->has_carrier = true;
    }
    return MORPH_OK;
}

/* Midway between two far-flung points of the walls lies, sooner or later, the middle of the widest
 * gap. A mesh whose walls do not enclose it may be wider still. */
static double widest_gap(const struct configuration *configuration,
                         const struct farthest_order *order, const struct splits *s) {
    int32_t count = configuration->walls->n_points < SPANNING_POINTS
                        ? configuration->walls->n_points
                        : SPANNING_POINTS;
    double widest = 0, distances[2][BATCH];
    for (int32_t i = 1; i < count; i++) {
        struct batch batch;
        vec middles[SPANNING_POINTS];
        for (int32_t j = 0; j < i; j++)
            middles[j] = vec_scale(0.5, vec_add(configuration->points[order->point[i]],
                                                configuration->points[order->point[j]]));
        batch_load(&batch, 3, (const double *)middles, NULL, 0, i);
        for (int k = 0; k < 2; k++)
            distance_field_at(&s->part[0][k], &batch, configuration->job->simd, distances[k]);
        for (int32_t j = 0; j < i; j++)
            widest = real_max(widest, 2 * real_min(distances[0][j], distances[1][j]));
    }
    bool is_open = configuration->walls->n_points == configuration->walls->n_moving &&
                   !configuration->walls->enclose_mesh;
    return is_open || widest == 0 ? 1e50 : widest;
}

static double in_series(double a, double b) {
    return ratio_or(a * b, a + b, 0);
}

/* For the distances d from the carrier and f from the other walls. A rotation fades with the
 * logarithm of distance, which shears every ring alike, and a translation linearly. */
static struct exposure expose(const struct splits *s, double d, double f, double gap) {
    struct exposure e = {.height = real_min(d, f)};
    /* The correction grows with height at first. Letting it level off and ebb slowly shears least.
     */
    double x = ratio_or(
        e.height, in_series(LAYER_DEPTH * s->radius, LAYER_GAP * real_min(gap, s->widest)), 1);
    e.layer = x < 1 ? (1 - x) * (1 - x) / (1 + 10 * x) : 0;
    if (s->has_carrier) {
        double over = ROUNDING * in_series(s->radius, d + f);
        d = rounded(d, over);
        f = rounded(f, over);
        e.narrow = s->radius / (s->radius + d + f);
        e.displacement = ratio_or(f, d + f, 1);
        e.rotation = f > 1e40 ? 1 /* there are no other walls */
                              : 1 - ratio_or(log1p(d / s->radius), log1p((d + f) / s->radius), 0);
    }
    return e;
}

static void survey_batch(const struct configuration *configuration, const struct splits *s,
                         int32_t first, struct survey *survey) {
    struct batch batch;
    double distances[2][BATCH], gap[BATCH];
    batch_load(&batch, configuration->walls->dim, configuration->nodes, configuration->node_order,
               first, configuration->n_nodes);
    for (int i = 0; i < BATCH; i++)
        gap[i] = DBL_MAX;
    for (int split = s->count - 1; split >= 0; split--) {
        for (int k = 0; k < 2; k++)
            distance_field_at(&s->part[split][k], &batch, configuration->job->simd, distances[k]);
        for (int i = 0; i < batch.count; i++)
            gap[i] = real_min(gap[i], distances[0][i] + distances[1][i]);
    }
    for (int i = 0; i < batch.count; i++)
        survey->exposure[first + i] = expose(s, distances[0][i], distances[1][i], gap[i]);
}

morph_status survey_create(struct pool *pool, const struct configuration *configuration,
                           const struct walls *carrier, const struct farthest_order *order,
                           struct survey *survey) {
    SCRATCH(scratch);
    struct splits s = {0};
    TRY(split_walls(&scratch, configuration, carrier, order, &s));
    s.widest = widest_gap(configuration, order, &s);
    survey->thickest = LAYER_DEPTH * s.radius;
    NEW(pool, survey->exposure, configuration->n_nodes);
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < configuration->n_nodes; first += BATCH)
        survey_batch(configuration, &s, first, survey);
    return MORPH_OK;
}

morph_status place_gauges(const struct configuration *configuration, const struct walls *carrier,
                          const struct farthest_order *order, struct gauges *gauges) {
    SCRATCH(scratch);
    struct tree tree;
    struct batch batch;
    vec *others;
    int32_t n_others = 0;
    NEW(&scratch, others, carrier->n_points);
    gauges->count = 0;
    for (int32_t rank = 0; rank < carrier->n_points; rank++)
        if (part_of(configuration->walls, carrier, 0, order->point[rank]) == 1)
            others[n_others++] = configuration->points[order->point[rank]];
        else if (gauges->count < BATCH)
            gauges->at[gauges->count++] = configuration->points[order->point[rank]];
    if (gauges->count == 0)
        return MORPH_OK;
    TRY(tree_build_on(configuration->job, &scratch, n_others, others, &tree));
    batch_load(&batch, 3, (const double *)gauges->at, NULL, 0, gauges->count);
    batch_distances(&batch, &tree, configuration->job->simd, gauges->gap);
    for (int i = 0; i < gauges->count; i++)
        gauges->gap[i] = sqrt(gauges->gap[i]);
    return MORPH_OK;
}
