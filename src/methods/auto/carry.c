#include <string.h>

#include "methods/auto/auto.h"

/* Fractions of the body's radius, and of the gap between it and the other walls. */
#define ROUNDING 0.1   /* over which the fades become flat at a wall */
#define LAYER_GAP 0.25 /* at which the correction of the layers ends in a narrow gap */

/* The largest bodies that touch no fixed wall. At a junction a rigid motion could not fade. */
static morph_status choose_carriers(const struct walls *walls, struct carrying *c) {
    SCRATCH(scratch);
    double *area;
    NEW_ZEROED(&scratch, area, walls->n_bodies);
    for (int32_t i = 0; i < walls->n_moving; i++)
        area[walls->body[i]] += walls->bodies[walls->body[i]].attached ? 0 : walls->area[i];
    for (c->n_carriers = 0; c->n_carriers < MOST_CARRIERS; c->n_carriers++) {
        int32_t largest = 0;
        for (int32_t b = 1; b < walls->n_bodies; b++)
            largest = area[b] > area[largest] ? b : largest;
        if (area[largest] == 0)
            break;
        area[largest] = 0;
        c->body[c->n_carriers] = largest;
    }
    return MORPH_OK;
}

/* The carrier that a wall point belongs to, or n_carriers. */
static int carrier_of(const struct carrying *c, const struct walls *walls, int32_t point) {
    int k = 0;
    while (k < c->n_carriers && (point >= walls->n_moving || walls->body[point] != c->body[k]))
        k++;
    return k;
}

struct surroundings {
    struct ladder ladders[MOST_CARRIERS + 1]; /* of each carrier, and of all other wall points */
    double radius[MOST_CARRIERS];
};

static morph_status survey(struct pool *pool, const struct stage *stage,
                           const struct farthest_order *order, struct carrying *c,
                           struct surroundings *s) {
    vec *points;
    NEW(pool, points, stage->walls->n_points);
    for (int k = 0; k <= c->n_carriers; k++) {
        int32_t count = 0;
        for (int32_t rank = 0; rank < stage->walls->n_points; rank++)
            if (carrier_of(c, stage->walls, order->point[rank]) == k)
                points[count++] = stage->points[order->point[rank]];
        TRY(ladder_build(pool, stage->job->threads, count, points, k < c->n_carriers ? 12 : 3,
                         &s->ladders[k]));
        if (k == c->n_carriers)
            break;
        s->radius[k] = greater(spread_of(stage->walls->dim, count, points).radius,
                               1e-3 * walls_size(stage->walls));
        c->gauges[k].count = count < SHEET ? count : SHEET;
        memcpy(c->gauges[k].at, points, (size_t)c->gauges[k].count * sizeof *points);
    }
    for (struct gauge *g = c->gauges; g < c->gauges + c->n_carriers; g++) {
        struct sheet sheet;
        sheet_load(&sheet, 3, (const double *)g->at, NULL, 0, g->count);
        for (int k = 0; k <= c->n_carriers; k++)
            ladder_distances(&s->ladders[k], &sheet, stage->job->simd, g->gap[k]);
    }
    return MORPH_OK;
}

/* Like the distance, but flat at the wall. */
static double rounded(double distance, double over) {
    return ratio_or(distance * distance, sqrt(distance * distance + over * over) + over, 0);
}

static double in_series(double a, double b) {
    return ratio_or(a * b, a + b, 0);
}

/* A rotation fades with the logarithm of distance, which shears every ring alike, and a
 * translation linearly. Carriers share a node by their inverse distances. */
static struct exposure expose(const struct carrying *c, const struct surroundings *s, double size,
                              const double *distances, double *part) {
    double d = 1e50, total = 0, radius = 0, f = distances[c->n_carriers];
    for (int k = 0; k < c->n_carriers; k++)
        d = lesser(d, distances[k]);
    for (int k = 0; k < c->n_carriers; k++) {
        double over = ROUNDING * distances[k];
        total += part[k] = ratio_or(rounded(d, over), rounded(distances[k], over), 1);
    }
    for (int k = 0; k < c->n_carriers; k++) {
        part[k] /= total;
        radius += part[k] * s->radius[k];
    }
    radius = c->n_carriers > 0 ? radius : size / 2;

    struct exposure e = {.height = lesser(d, f)};
    double depth = in_series(LAYER_DEPTH * radius, LAYER_GAP * (d + f)),
           x = ratio_or(e.height, depth, 1);
    /* The correction grows with height at first. Letting it level off and ebb slowly shears least.
     */
    e.layer = x < 1 ? (1 - x) * (1 - x) / (1 + 10 * x) : 0;
    if (c->n_carriers > 0) {
        double over = ROUNDING * in_series(radius, d + f);
        d = rounded(d, over);
        f = rounded(f, over);
        e.narrow = radius / (radius + d + f);
        e.shift = ratio_or(f, d + f, 1);
        e.turn = 1 - ratio_or(log1p(d / radius), log1p((d + f) / radius), 0);
    }
    return e;
}

morph_status carrying_create(struct pool *pool, const struct stage *stage,
                             const struct farthest_order *order, struct carrying *c) {
    SCRATCH(scratch);
    struct surroundings s;
    TRY(choose_carriers(stage->walls, c));
    NEW(pool, c->gauges, c->n_carriers);
    TRY(survey(&scratch, stage, order, c, &s));
    int64_t n = c->n_carriers;
    double size = walls_size(stage->walls);
    NEW(pool, c->exposure, stage->n_nodes);
    NEW(pool, c->part, n > 1 ? n * stage->n_nodes : 0);
#pragma omp parallel for num_threads(stage->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < stage->n_nodes; first += SHEET) {
        struct sheet sheet;
        double distances[MOST_CARRIERS + 1][SHEET];
        sheet_load(&sheet, stage->walls->dim, stage->nodes, stage->node_order, first,
                   stage->n_nodes);
        for (int k = 0; k <= n; k++)
            ladder_distances(&s.ladders[k], &sheet, stage->job->simd, distances[k]);
        for (int i = 0; i < sheet.count; i++) {
            double own[MOST_CARRIERS + 1], only;
            for (int k = 0; k <= n; k++)
                own[k] = distances[k][i];
            c->exposure[first + i] =
                expose(c, &s, size, own, n > 1 ? c->part + n * (first + i) : &only);
        }
    }
    return MORPH_OK;
}

static struct screw screw_of(struct rigid fit) {
    struct screw s = {.fit = fit};
    double angle = vec_norm(fit.turn);
    if (angle < 1e-8)
        return s;
    vec axis = vec_scale(1 / angle, fit.turn);
    s.across = vec_step(fit.shift, -vec_dot(fit.shift, axis), axis);
    s.to_axis = vec_step(vec_scale(0.5, s.across), 0.5 / tan(angle / 2), vec_cross(axis, s.across));
    return s;
}

morph_status carrying_fit(struct carrying *c, const struct stage *stage, const vec *shift,
                          vec *rest) {
    SCRATCH(scratch);
    const struct walls *walls = stage->walls;
    struct rigid *fits;
    struct quaternion back[MOST_CARRIERS];
    NEW(&scratch, fits, walls->n_bodies);
    TRY(fit_bodies(walls, stage->points, shift, fits));
    for (int k = 0; k < c->n_carriers; k++) {
        c->motion[k] = screw_of(fits[c->body[k]]);
        back[k] = quaternion_of_turn(vec_scale(-1, c->motion[k].fit.turn));
    }
    for (int32_t i = 0; i < walls->n_points; i++) {
        int k = carrier_of(c, walls, i);
        rest[i] = i < walls->n_moving ? shift[i] : (vec){0, 0, 0};
        if (k == c->n_carriers)
            continue;
        rest[i] = vec_sub(rest[i], c->motion[k].fit.shift);
        vec arm = vec_add(vec_sub(stage->points[i], fits[c->body[k]].centre), rest[i]);
        rest[i] = vec_add(rest[i], rotation_change(back[k], arm));
    }
    return MORPH_OK;
}

static vec rigid_shift(const struct carrying *c, int carrier, vec at) {
    if (carrier == c->n_carriers)
        return (vec){0, 0, 0};
    struct rigid fit = c->motion[carrier].fit;
    return vec_add(fit.shift,
                   rotation_change(quaternion_of_turn(fit.turn), vec_sub(at, fit.centre)));
}

double gap_strain(const struct carrying *c) {
    double most = 0;
    for (int k = 0; k < c->n_carriers; k++)
        for (int other = 0; other <= c->n_carriers; other++)
            for (int i = 0; other != k && i < c->gauges[k].count; i++) {
                vec at = c->gauges[k].at[i];
                most = greater(
                    most, ratio_or(vec_distance(rigid_shift(c, k, at), rigid_shift(c, other, at)),
                                   c->gauges[k].gap[other][i], 0));
            }
    return most;
}

/* It is the angle that fades: a blend of matrices would collapse at large ones. In a narrow gap
 * the turn is about the motion's own axis, which leaves a hinge in peace; in the open, about the
 * body. */
vec carried_shift(const struct carrying *c, int64_t node, vec from, vec rest) {
    const struct exposure *e = &c->exposure[node];
    vec sum = rest;
    for (int k = 0; k < c->n_carriers; k++) {
        const struct screw *m = &c->motion[k];
        vec arm = vec_step(vec_add(vec_sub(from, m->fit.centre), rest), -e->narrow, m->to_axis);
        vec own =
            vec_step(rotation_change(quaternion_of_turn(vec_scale(e->turn, m->fit.turn)), arm),
                     e->shift, m->fit.shift);
        own = vec_step(own, -e->narrow * e->turn, m->across);
        sum = vec_step(sum, c->n_carriers > 1 ? c->part[c->n_carriers * node + k] : 1, own);
    }
    return sum;
}
