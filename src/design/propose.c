/* Builds the proposal in the body frame: x along the chord, y across it, and z along the span. */
#include "design/propose.h"

#include <inttypes.h>

/* Margins, in chords. */
#define INNER_MARGIN 0.3
#define ROW_MARGIN 0.05
#define OUTER_MARGIN 1.5
#define MIN_MARGIN 0.25

/* The region around the body, between a lower and an upper envelope in each of x and y. */
struct outline {
    struct box box;
    double chord;
    struct envelope x[2], y[2]; /* x(span fraction), and y(chord fraction, span fraction) */
};

struct proposal {
    struct pool *pool;
    const struct surroundings *s;
    struct design *design;
    int dim;
    struct body_frame body_frame;
    struct outline outline;
};

static double fraction_of(double value, double low, double high) {
    return ratio_or(value - low, high - low, 0);
}

/* Limits a margin on the low side of direction k to a fraction of the radius `from`, if k is the
 * radial direction of a cylindrical frame. */
static double margin_clear_of_axis(const struct proposal *p, int k, double from, double wanted,
                                   double fraction) {
    return p->body_frame.frame.is_cylindrical && p->body_frame.axis[k] == 0
               ? real_min(wanted, fraction * from)
               : wanted;
}

static morph_status fit_outline(struct proposal *p, int n_along, int n_sections, double margin) {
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
    o->chord = p->s->period ? real_min(box_extent(box).y, p->body_frame.pitch) : 0;
    for (int k = 0; k < n_sections; k++)
        o->chord = real_max(o->chord, o->x[1].at[k][0] - o->x[0].at[k][0]);
    if (o->chord < 1e-9 * box_largest_coordinate(box) + 1e-30)
        return FAIL(MORPH_ERR_GEOMETRY, "the moving markers have no size to build around");
    for (int k = 0; k < n_sections; k++) {
        o->x[0].at[k][0] -= margin_clear_of_axis(p, 0, o->x[0].at[k][0], margin * o->chord, 0.3);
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

/* A point of the camber surface, midway between the envelopes in y, at fractions of the chord
 * and the span. Beyond 0 and 1, y stays constant. */
static vec camber_at(const struct outline *o, double along, double span) {
    double low = envelope_at(&o->x[0], span, 0), high = envelope_at(&o->x[1], span, 0);
    return (vec){low + along * (high - low),
                 (envelope_at(&o->y[0], along, span) + envelope_at(&o->y[1], along, span)) / 2,
                 o->box.low.z + span * (o->box.high.z - o->box.low.z)};
}

/* Shrinks the margins around a box to 0.9 of the distance to the obstacles. Obstacles that would
 * leave less than MIN_MARGIN are ignored. */
static void clear_obstacles(const struct proposal *p, struct box box, double margins[3][2]) {
    for (const vec *at = p->s->obstacles; at < p->s->obstacles + p->s->n_obstacles; at++) {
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

/* The vertices of a cage: a lower and an upper chordwise-by-spanwise grid, joined around the
 * rim. */
struct cage_grid {
    int n[2];
    vec at[MAX_STATIONS + 2][MAX_STATIONS + 2][2];
};

struct cage_topology {
    int64_t vertex[MAX_STATIONS + 2][MAX_STATIONS + 2][2], *triangles, n_triangles;
};

/* Adds two triangles. Where the cage ends in an edge, corners coincide and degenerate ones are
 * left out. */
static void add_quadrilateral(struct cage_topology *s, const int64_t corner[4]) {
    for (int k = 1; k < 3; k++) {
        const int64_t triangle[3] = {corner[0], corner[k], corner[k + 1]};
        if (triangle[0] == triangle[1] || triangle[1] == triangle[2] || triangle[0] == triangle[2])
            continue;
        for (int c = 0; c < 3; c++)
            s->triangles[3 * s->n_triangles + c] = triangle[c];
        s->n_triangles++;
    }
}

static void triangulate_grid(const struct cage_grid *grid, struct cage_topology *s) {
    for (int i = 0; i < grid->n[0]; i++)
        for (int k = 0; k < grid->n[1]; k++) {
            bool along = i + 1 < grid->n[0], span = k + 1 < grid->n[1];
            for (int side = 0; along && span && side < 2; side++)
                add_quadrilateral(
                    s, (const int64_t[]){s->vertex[i][k][side], s->vertex[i + 1][k][side],
                                         s->vertex[i + 1][k + 1][side], s->vertex[i][k + 1][side]});
            if (along && (k == 0 || !span))
                add_quadrilateral(s, (const int64_t[]){s->vertex[i][k][0], s->vertex[i + 1][k][0],
                                                       s->vertex[i + 1][k][1], s->vertex[i][k][1]});
            if (span && (i == 0 || !along))
                add_quadrilateral(s, (const int64_t[]){s->vertex[i][k][0], s->vertex[i][k + 1][0],
                                                       s->vertex[i][k + 1][1], s->vertex[i][k][1]});
        }
}

/* Vertices are numbered around each section in turn. */
static morph_status add_cage(const struct proposal *p, const struct cage_grid *grid) {
    SCRATCH(scratch);
    struct cage_topology s = {.n_triangles = 0};
    int64_t count = 0, most = 2 * (int64_t)grid->n[0] * grid->n[1];
    double *points;
    NEW(&scratch, points, 3 * most);
    NEW(&scratch, s.triangles, 6 * most);
    for (int k = 0; k < grid->n[1]; k++)
        for (int around = 0; around < 2 * grid->n[0]; around++) {
            int side = around >= grid->n[0], i = side ? 2 * grid->n[0] - 1 - around : around;
            bool is_new = !side || !vec_equal(grid->at[i][k][0], grid->at[i][k][1]);
            s.vertex[i][k][side] = is_new ? count : s.vertex[i][k][0];
            if (is_new)
                vec_store(p->dim, points, count++,
                          out_of_body_frame(&p->body_frame, grid->at[i][k][side]));
        }
    if (p->dim == 3)
        triangulate_grid(grid, &s);
    return design_add_cage(p->pool, p->design, 0, count, points, s.n_triangles, s.triangles);
}

/* Whether the camber line at an end station is more than 60 degrees from axial. Neighbouring
 * blades are then too close for two vertices. */
static bool ends_in_a_point(const struct proposal *p, int station) {
    int last = p->outline.y->n[0] - 1;
    if (!p->s->period || station % last != 0 || last < 2)
        return false;
    vec end = camber_at(&p->outline, station > 0, 0.5),
        next = camber_at(&p->outline, station > 0 ? 1 - 1.0 / last : 1.0 / last, 0.5);
    return fabs(end.x - next.x) < 0.5 * vec_distance(end, next);
}

/* In a blade row the inner cage is about half a pitch wide, so that it folds no sooner than the
 * gap beside it. */
static morph_status make_inner_cage(const struct proposal *p, struct cage_grid *inner) {
    const struct outline *o = &p->outline;
    double pitch = p->body_frame.pitch, margin = INNER_MARGIN * o->chord;
    *inner = (struct cage_grid){.n = {o->y->n[0], o->y->n[1]}};
    for (int i = 0; i < inner->n[0]; i++)
        for (int k = 0; k < inner->n[1]; k++) {
            vec camber = camber_at(o, i / (inner->n[0] - 1.0), ratio_or(k, inner->n[1] - 1, 0));
            double thickness = o->y[1].at[i][k] - o->y[0].at[i][k];
            if (p->s->period && thickness > 0.9 * pitch)
                return FAIL(
                    MORPH_ERR_GEOMETRY,
                    "with %d points along its chord the cage would fill the pitch; ask for more",
                    inner->n[0]);
            if (p->dim == 3 && k == 0)
                camber.z -= margin_clear_of_axis(p, 2, camber.z, margin, 0.3);
            if (p->dim == 3 && k + 1 == inner->n[1])
                camber.z += margin;
            double width = p->s->period
                               ? real_max(0.55 * pitch, thickness + 0.1 * (pitch - thickness))
                               : real_max(thickness, 0) + 2 * margin;
            width = ends_in_a_point(p, i) ? 0 : width;
            for (int side = 0; side < 2; side++)
                inner->at[i][k][side] = vec_add_scaled(camber, (side - 0.5) * width, vec_axis(1));
        }
    return MORPH_OK;
}

/* The outer cage is a box, or in a blade row a strip of one pitch along the inner cage. */
static void make_outer_cage(const struct proposal *p, const struct cage_grid *inner,
                            struct cage_grid *outer) {
    struct box box = box_around(inner->at[0][0][0]);
    for (int k = 0; k < 2 * inner->n[0] * inner->n[1]; k++)
        box = box_with(box, inner->at[k / 2 % inner->n[0]][k / 2 / inner->n[0]][k % 2]);
    double wanted =
        p->s->period ? p->body_frame.pitch / 2
                     : real_max(OUTER_MARGIN * p->outline.chord, vec_largest(box_extent(box)) / 2);
    double margins[3][2] = {{wanted, wanted}, {wanted, wanted}, {wanted, wanted}};
    clear_obstacles(p, box, margins);
    int rim = p->dim == 3;
    *outer = (struct cage_grid){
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
                at.x, p->s->period ? at.y - p->body_frame.pitch / 2 : box.low.y - margins[1][0],
                at.z};
            outer->at[i][k][1] = (vec){
                at.x, p->s->period ? at.y + p->body_frame.pitch / 2 : box.high.y + margins[1][1],
                at.z};
        }
}

static morph_status propose_cages(struct proposal *p, const int64_t *extent) {
    SCRATCH(scratch);
    struct cage_grid *grids;
    const int64_t default_extent[] = {4, 2, 4};
    extent = extent ? extent : default_extent;
    if (extent[1] != 2)
        return FAIL(MORPH_ERR_ARGUMENT, "a cage has 2 points across its thickness, not %" PRId64,
                    extent[1]);
    for (int k = 0; k < two_or_three(p->dim); k += 2)
        TRY(check_count(k ? "points along the span" : "points along the chord", extent[k], 2,
                        MAX_STATIONS));
    NEW(&scratch, grids, 2);
    TRY(fit_outline(p, (int)extent[0], p->dim == 3 ? (int)extent[2] : 1,
                    p->s->period ? ROW_MARGIN : INNER_MARGIN));
    TRY(make_inner_cage(p, &grids[1]));
    make_outer_cage(p, &grids[1], &grids[0]);
    TRY(add_cage(p, &grids[0]));
    return add_cage(p, &grids[1]);
}

/* In a blade row the lattice follows the camber surface, and is one pitch wide. */
static void bend_lattice(const struct proposal *p, struct box box) {
    const struct part *part = p->design->parts;
    const struct outline *o = &p->outline;
    for (int32_t i = 0; i < part->count; i++) {
        double x = box.low.x + box_extent(box).x * greville(part, 0, index_along(part, 0, i));
        double z = box.low.z + box_extent(box).z * greville(part, 2, index_along(part, 2, i));
        double span = fraction_of(z, o->box.low.z, o->box.high.z);
        double y =
            camber_at(
                o, fraction_of(x, envelope_at(&o->x[0], span, 0), envelope_at(&o->x[1], span, 0)),
                span)
                .y;
        y += p->body_frame.pitch * (greville(part, 1, index_along(part, 1, i)) - 0.5);
        p->design->points[i] = out_of_body_frame(&p->body_frame, (vec){x, y, z});
    }
    p->design->parts->is_box = false;
}

/* If there is room, the margins keep the body outside the support of every frozen point. */
static morph_status propose_lattice(struct proposal *p, const int64_t *extent) {
    const int64_t default_extent[] = {9, p->s->period ? 7 : 9, 9};
    int64_t degree[3] = {0}, layers[3][2] = {{0}};
    double margins[3][2] = {{0}}, corners[24];
    const int64_t *wanted = extent ? extent : default_extent;
    bool is_flat = p->dim == 2 || vec_square(p->s->across) > 0;
    extent = (const int64_t[]){wanted[0], wanted[1], is_flat ? 1 : wanted[2]};
    TRY(fit_outline(p, 5, is_flat ? 1 : 4, 0));
    struct box box = p->outline.box;
    if (is_flat)
        box.low.z = box.high.z = box_centre(box).z;
    for (int k = 0; k < (is_flat ? 2 : 3); k++) {
        TRY(check_count("a proposed lattice's points in each direction", extent[k], 3, 1000));
        degree[k] = extent[k] > 3 ? 3 : 2;
        layers[k][0] = layers[k][1] = extent[k] > 4 ? 2 : 1;
        double size = vec_at(box_extent(box), k), padded = real_max(size, p->outline.chord / 2);
        double margin = (padded - size) / 2 +
                        padded * (p->s->period ? 1 : 2) / real_max((double)extent[k] - 7, 2);
        margins[k][0] = margin_clear_of_axis(p, k, vec_at(box.low, k), margin, 0.9);
        margins[k][1] = margin;
    }
    clear_obstacles(p, box, margins);
    box.low = vec_sub(box.low, (vec){margins[0][0], margins[1][0], margins[2][0]});
    box.high = vec_add(box.high, (vec){margins[0][1], margins[1][1], margins[2][1]});
    for (int c = 0; c < 1 << p->dim; c++)
        vec_store(p->dim, corners, c,
                  out_of_body_frame(&p->body_frame, (vec){(c & 1 ? box.high : box.low).x,
                                                          (c & 2 ? box.high : box.low).y,
                                                          (c & 4 ? box.high : box.low).z}));
    TRY(design_add_lattice(p->pool, p->design, 0, extent, degree, (const int64_t *)layers,
                           1 << p->dim, corners, NULL, NULL));
    if (p->s->period)
        bend_lattice(p, box);
    return MORPH_OK;
}

/* For a blade between end walls the spanwise coordinate is frozen, so that those walls stay in
 * place. */
morph_status design_propose(struct pool *pool, const struct surroundings *s, const int64_t *extent,
                            struct design *design) {
    struct proposal p = {pool, s, design, design->dim,
                         .body_frame = find_body_frame(design->dim, s)};
    design->frame = p.body_frame.frame;
    TRY(design->is_cage ? propose_cages(&p, extent) : propose_lattice(&p, extent));
    if (p.dim == 3 &&
        ((s->period && s->n_junctions > 0) || (vec_square(s->across) > 0 && !design->is_cage)))
        TRY(design_freeze(design, 0, 1 << p.body_frame.axis[2], ALL_POINTS, NULL));
    return MORPH_OK;
}
