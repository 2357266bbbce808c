/* All is in the body's pose: x along the chord, y across it, and z along the span. */
#include "design/propose.h"

#include <inttypes.h>

/* Times the body's chord. */
#define INNER_MARGIN 0.3
#define ROW_MARGIN 0.05
#define OUTER_MARGIN 1.5
#define MIN_MARGIN 0.25

/* What lies between two envelopes in x and two in y. */
struct outline {
    struct box box;
    double chord;
    struct envelope x[2], y[2]; /* of z, and of the fraction of the way in x and of z */
};

struct proposal {
    struct pool *pool;
    const struct surroundings *s;
    struct design *design;
    int dim;
    struct pose pose;
    struct outline outline;
};

static double fraction_of(double value, double low, double high) {
    return ratio_or(value - low, high - low, 0);
}

/* How far something may reach towards the axis of a cylindrical frame. */
static double short_of_axis(const struct proposal *p, int k, double from, double wanted,
                            double share) {
    return p->pose.frame.is_cylindrical && p->pose.axis[k] == 0 ? real_min(wanted, share * from)
                                                                : wanted;
}

static morph_status trace_outline(struct proposal *p, int n_along, int n_sections, double margin) {
    SCRATCH(scratch);
    const struct surroundings *s = p->s;
    struct outline *o = &p->outline;
    vec *samples;
    NEW(&scratch, samples, s->n_body);
    struct box box = o->box = box_of(3, s->n_body, (const double *)s->body);
    for (int32_t i = 0; i < s->n_body; i++)
        samples[i] = (vec){fraction_of(s->body[i].z, box.low.z, box.high.z), 0, s->body[i].x};
    for (int side = 0; side < 2; side++) {
        o->x[side] = (struct envelope){.n = {n_sections, 1}};
        fit_envelope(s->n_body, samples, 2 * side - 1, &o->x[side]);
    }
    o->chord = p->s->period ? real_min(box_extent(box).y, p->pose.pitch) : 0;
    for (int k = 0; k < n_sections; k++)
        o->chord = real_max(o->chord, o->x[1].at[k][0] - o->x[0].at[k][0]);
    if (o->chord < 1e-9 * box_largest_coordinate(box) + 1e-30)
        return FAIL(MORPH_ERR_GEOMETRY, "the moving markers have no size to build around");
    for (int k = 0; k < n_sections; k++) {
        o->x[0].at[k][0] -= short_of_axis(p, 0, o->x[0].at[k][0], margin * o->chord, 0.3);
        o->x[1].at[k][0] += margin * o->chord;
    }
    for (int32_t i = 0; i < s->n_body; i++) {
        double z = samples[i].x;
        samples[i] = (vec){
            fraction_of(s->body[i].x, envelope_at(&o->x[0], z, 0), envelope_at(&o->x[1], z, 0)), z,
            s->body[i].y};
    }
    for (int side = 0; side < 2; side++) {
        o->y[side] = (struct envelope){.n = {n_along, n_sections}};
        fit_envelope(s->n_body, samples, 2 * side - 1, &o->y[side]);
    }
    return MORPH_OK;
}

/* On the outline's middle surface, which runs straight on beyond fractions of 0 and 1. */
static vec middle_at(const struct outline *o, double along, double span) {
    double low = envelope_at(&o->x[0], span, 0), high = envelope_at(&o->x[1], span, 0);
    return (vec){low + along * (high - low),
                 (envelope_at(&o->y[0], along, span) + envelope_at(&o->y[1], along, span)) / 2,
                 o->box.low.z + span * (o->box.high.z - o->box.low.z)};
}

/* Cuts the margins around a box so that they stay clear of the other walls, except those that are
 * too near for that. */
static void keep_clear(const struct proposal *p, struct box box, double margins[3][2]) {
    for (const vec *at = p->s->others; at < p->s->others + p->s->n_others; at++) {
        double most = 0, *margin = NULL, distance = 0;
        for (int k = 0; k < 2 * p->dim; k++) {
            double past = k % 2 ? vec_at(vec_sub(*at, box.high), k / 2)
                                : vec_at(vec_sub(box.low, *at), k / 2);
            if (past > most && !(p->s->period && k / 2 == 1)) {
                most = distance = past;
                margin = &margins[k / 2][k % 2];
            }
        }
        if (margin && 0.9 * distance > MIN_MARGIN * p->outline.chord)
            *margin = real_min(*margin, 0.9 * distance);
    }
}

/* Two batchs of vertices, below and above, that are joined around their rim. */
struct slab {
    int n[2];
    vec at[MAX_STATIONS + 2][MAX_STATIONS + 2][2];
};

struct slab_numbers {
    int64_t of[MAX_STATIONS + 2][MAX_STATIONS + 2][2], *triangles, n_triangles;
};

/* A corner may be there twice, where the slab ends in an edge. */
static void add_quadrilateral(struct slab_numbers *s, const int64_t corner[4]) {
    for (int k = 1; k < 3; k++) {
        const int64_t triangle[3] = {corner[0], corner[k], corner[k + 1]};
        if (triangle[0] == triangle[1] || triangle[1] == triangle[2] || triangle[0] == triangle[2])
            continue;
        for (int c = 0; c < 3; c++)
            s->triangles[3 * s->n_triangles + c] = triangle[c];
        s->n_triangles++;
    }
}

static void join_batches(const struct slab *slab, struct slab_numbers *s) {
    for (int i = 0; i < slab->n[0]; i++)
        for (int k = 0; k < slab->n[1]; k++) {
            bool along = i + 1 < slab->n[0], span = k + 1 < slab->n[1];
            for (int side = 0; along && span && side < 2; side++)
                add_quadrilateral(s, (const int64_t[]){s->of[i][k][side], s->of[i + 1][k][side],
                                                       s->of[i + 1][k + 1][side],
                                                       s->of[i][k + 1][side]});
            if (along && (k == 0 || !span))
                add_quadrilateral(s, (const int64_t[]){s->of[i][k][0], s->of[i + 1][k][0],
                                                       s->of[i + 1][k][1], s->of[i][k][1]});
            if (span && (i == 0 || !along))
                add_quadrilateral(s, (const int64_t[]){s->of[i][k][0], s->of[i][k + 1][0],
                                                       s->of[i][k + 1][1], s->of[i][k][1]});
        }
}

/* Vertices are numbered around each section in turn. */
static morph_status add_slab(const struct proposal *p, const struct slab *slab) {
    SCRATCH(scratch);
    struct slab_numbers s = {.n_triangles = 0};
    int64_t count = 0, most = 2 * (int64_t)slab->n[0] * slab->n[1];
    double *points;
    NEW(&scratch, points, 3 * most);
    NEW(&scratch, s.triangles, 6 * most);
    for (int k = 0; k < slab->n[1]; k++)
        for (int around = 0; around < 2 * slab->n[0]; around++) {
            int side = around >= slab->n[0], i = side ? 2 * slab->n[0] - 1 - around : around;
            bool is_new = !side || !vec_equal(slab->at[i][k][0], slab->at[i][k][1]);
            s.of[i][k][side] = is_new ? count : s.of[i][k][0];
            if (is_new)
                vec_store(p->dim, points, count++, pose_to_frame(&p->pose, slab->at[i][k][side]));
        }
    if (p->dim == 3)
        join_batches(slab, &s);
    return design_add_cage(p->pool, p->design, 0, count, points, s.n_triangles, s.triangles);
}

/* Where the blades of a row run this close beside each other, two vertices would have no room. */
static bool ends_in_a_point(const struct proposal *p, int station) {
    int last = p->outline.y->n[0] - 1;
    if (!p->s->period || station % last != 0 || last < 2)
        return false;
    vec end = middle_at(&p->outline, station > 0, 0.5),
        next = middle_at(&p->outline, station > 0 ? 1 - 1.0 / last : 1.0 / last, 0.5);
    return fabs(end.x - next.x) < 0.5 * vec_distance(end, next);
}

/* In a row it takes about half of the pitch, so that it is as hard to fold as the gap beside it. */
static morph_status make_inner(const struct proposal *p, struct slab *inner) {
    const struct outline *o = &p->outline;
    double pitch = p->pose.pitch, margin = INNER_MARGIN * o->chord;
    *inner = (struct slab){.n = {o->y->n[0], o->y->n[1]}};
    for (int i = 0; i < inner->n[0]; i++)
        for (int k = 0; k < inner->n[1]; k++) {
            vec middle = middle_at(o, i / (inner->n[0] - 1.0), ratio_or(k, inner->n[1] - 1, 0));
            double thickness = o->y[1].at[i][k] - o->y[0].at[i][k];
            if (p->s->period && thickness > 0.9 * pitch)
                return FAIL(
                    MORPH_ERR_GEOMETRY,
                    "with %d points along its chord the cage would fill the pitch; ask for more",
                    inner->n[0]);
            if (p->dim == 3 && k == 0)
                middle.z -= short_of_axis(p, 2, middle.z, margin, 0.3);
            if (p->dim == 3 && k + 1 == inner->n[1])
                middle.z += margin;
            double width = p->s->period
                               ? real_max(0.55 * pitch, thickness + 0.1 * (pitch - thickness))
                               : real_max(thickness, 0) + 2 * margin;
            width = ends_in_a_point(p, i) ? 0 : width;
            for (int side = 0; side < 2; side++)
                inner->at[i][k][side] = vec_add_scaled(middle, (side - 0.5) * width, vec_axis(1));
        }
    return MORPH_OK;
}

/* A box, or in a row the strip of one pitch along the inner cage. */
static void make_outer(const struct proposal *p, const struct slab *inner, struct slab *outer) {
    struct box box = box_around(inner->at[0][0][0]);
    for (int k = 0; k < 2 * inner->n[0] * inner->n[1]; k++)
        box = box_with(box, inner->at[k / 2 % inner->n[0]][k / 2 / inner->n[0]][k % 2]);
    double wanted =
        p->s->period ? p->pose.pitch / 2
                     : real_max(OUTER_MARGIN * p->outline.chord, vec_largest(box_extent(box)) / 2);
    double margins[3][2] = {{wanted, wanted}, {wanted, wanted}, {wanted, wanted}};
    keep_clear(p, box, margins);
    int rim = p->dim == 3;
    *outer = (struct slab){
        .n = {p->s->period ? inner->n[0] + 2 : 2, p->s->period ? inner->n[1] + 2 * rim : 1 + rim}};
    for (int i = 0; i < outer->n[0]; i++)
        for (int k = 0; k < outer->n[1]; k++) {
            const vec *pair = inner->at[(int)real_min(real_max(i - 1, 0), inner->n[0] - 1)]
                                       [(int)real_min(real_max(k - rim, 0), inner->n[1] - 1)];
            vec at = vec_scale(0.5, vec_add(pair[0], pair[1]));
            if (i == 0 || i + 1 == outer->n[0])
                at.x = i ? box.high.x + margins[0][1] : box.low.x - margins[0][0];
            if (rim && (k == 0 || k + 1 == outer->n[1]))
                at.z = k ? box.high.z + margins[2][1] : box.low.z - margins[2][0];
            outer->at[i][k][0] = (vec){
                at.x, p->s->period ? at.y - p->pose.pitch / 2 : box.low.y - margins[1][0], at.z};
            outer->at[i][k][1] = (vec){
                at.x, p->s->period ? at.y + p->pose.pitch / 2 : box.high.y + margins[1][1], at.z};
        }
}

static morph_status propose_cages(struct proposal *p, const int64_t *extent) {
    SCRATCH(scratch);
    struct slab *slabs;
    const int64_t usual[] = {4, 2, 4};
    extent = extent ? extent : usual;
    if (extent[1] != 2)
        return FAIL(MORPH_ERR_ARGUMENT, "a cage has 2 points across its thickness, not %" PRId64,
                    extent[1]);
    for (int k = 0; k < two_or_three(p->dim); k += 2)
        TRY(check_count(k ? "points along the span" : "points along the chord", extent[k], 2,
                        MAX_STATIONS));
    NEW(&scratch, slabs, 2);
    TRY(trace_outline(p, (int)extent[0], p->dim == 3 ? (int)extent[2] : 1,
                      p->s->period ? ROW_MARGIN : INNER_MARGIN));
    TRY(make_inner(p, &slabs[1]));
    make_outer(p, &slabs[1], &slabs[0]);
    TRY(add_slab(p, &slabs[0]));
    return add_slab(p, &slabs[1]);
}

/* In a row it is bent along the blade, and one pitch wide. */
static void bend_lattice(const struct proposal *p, struct box box) {
    const struct part *part = p->design->parts;
    const struct outline *o = &p->outline;
    for (int32_t i = 0; i < part->count; i++) {
        double x = box.low.x + box_extent(box).x * greville(part, 0, index_along(part, 0, i));
        double z = box.low.z + box_extent(box).z * greville(part, 2, index_along(part, 2, i));
        double span = fraction_of(z, o->box.low.z, o->box.high.z);
        double y =
            middle_at(
                o, fraction_of(x, envelope_at(&o->x[0], span, 0), envelope_at(&o->x[1], span, 0)),
                span)
                .y;
        y += p->pose.pitch * (greville(part, 1, index_along(part, 1, i)) - 0.5);
        p->design->points[i] = pose_to_frame(&p->pose, (vec){x, y, z});
    }
    p->design->parts->is_box = false;
}

/* Where there is room, the body lies where no frozen point has a say. */
static morph_status propose_lattice(struct proposal *p, const int64_t *extent) {
    const int64_t usual[] = {9, p->s->period ? 7 : 9, 9};
    int64_t degree[3], layers[3][2];
    double margins[3][2] = {{0}}, corners[24];
    extent = extent ? extent : usual;
    TRY(trace_outline(p, 5, p->dim == 3 ? 4 : 1, 0));
    struct box box = p->outline.box;
    for (int k = 0; k < two_or_three(p->dim); k++) {
        TRY(check_count("a proposed lattice's points in each direction", extent[k], 3, 1000));
        degree[k] = extent[k] > 3 ? 3 : 2;
        layers[k][0] = layers[k][1] = extent[k] > 4 ? 2 : 1;
        double size = vec_at(box_extent(box), k), padded = real_max(size, p->outline.chord / 2);
        double margin = (padded - size) / 2 +
                        padded * (p->s->period ? 1 : 2) / real_max((double)extent[k] - 7, 2);
        margins[k][0] = short_of_axis(p, k, vec_at(box.low, k), margin, 0.9);
        margins[k][1] = margin;
    }
    keep_clear(p, box, margins);
    box.low = vec_sub(box.low, (vec){margins[0][0], margins[1][0], margins[2][0]});
    box.high = vec_add(box.high, (vec){margins[0][1], margins[1][1], margins[2][1]});
    for (int c = 0; c < 1 << p->dim; c++)
        vec_store(p->dim, corners, c,
                  pose_to_frame(&p->pose, (vec){(c & 1 ? box.high : box.low).x,
                                                (c & 2 ? box.high : box.low).y,
                                                (c & 4 ? box.high : box.low).z}));
    TRY(design_add_lattice(p->pool, p->design, 0, extent, degree, (const int64_t *)layers,
                           1 << p->dim, corners, NULL, NULL));
    if (p->s->period)
        bend_lattice(p, box);
    return MORPH_OK;
}

/* A blade between end walls does not move along its span, so they keep their place. */
morph_status design_propose(struct pool *pool, const struct surroundings *s, const int64_t *extent,
                            struct design *design) {
    struct proposal p = {pool, s, design, design->dim, .pose = find_pose(design->dim, s)};
    design->frame = p.pose.frame;
    TRY(design->is_cage ? propose_cages(&p, extent) : propose_lattice(&p, extent));
    if (s->period && p.dim == 3 && s->n_feet > 0)
        TRY(design_freeze(design, 0, 1 << p.pose.axis[2], ALL_POINTS, NULL));
    return MORPH_OK;
}
