/* Cages and lattices as a method: from Cartesian shifts into the frame, through the field, and
 * back. */
#include "methods/shaping/shaping.h"

#include <string.h>

enum { CHUNK = 32 * SHEET };

static morph_status list_controls(struct pool *pool, const struct design *design, int base,
                                  struct shaping *s) {
    struct space *space = &s->space;
    space->n_movable = list_movable(design, NULL);
    NEW(pool, space->movable, space->n_movable);
    NEW(pool, s->given, space->n_movable);
    NEW(pool, s->frozen, space->n_movable);
    list_movable(design, space->movable);
    const struct part *part = design->parts;
    double radius = 0;
    for (int32_t i = 0; i < space->n_movable; i++) {
        while (space->movable[i] >= part->first + part->count)
            part++;
        s->given[i] = design->points[space->movable[i]];
        s->frozen[i] = (uint8_t)frozen_components(design, part, space->movable[i]);
        radius += s->given[i].x / space->n_movable;
        if (design->frame.is_cylindrical && s->given[i].x < 1e-30)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "control point %d has the radius %g; in a cylindrical frame a point on or "
                        "past the axis must be frozen",
                        i + base, s->given[i].x);
    }
    space->per_degree = design->frame.is_cylindrical ? DEGREE * radius : 1;
    return MORPH_OK;
}

/* In a cylindrical frame a period must be a shift, and so a screw about the frame's axis. */
static morph_status convert_period(const struct shaping *s, const struct isometry *period,
                                   struct isometry *own) {
    const struct frame *f = &s->frame;
    vec moved = matrix_times(&f->axes, vec_sub(image_of(period, 1, f->origin), f->origin));
    struct quaternion rotation = {period->rotation.w, matrix_times(&f->axes, period->rotation.v)};
    *own = (struct isometry){.rotation = rotation, .shift = moved};
    if (!f->is_cylindrical)
        return MORPH_OK;
    vec turn = turn_of_quaternion(rotation);
    double radius = s->space.per_degree / DEGREE;
    if (hypot(turn.x, turn.y) + hypot(moved.x, moved.y) / radius >
        1e-3 * (vec_norm(turn) + vec_norm(moved) / radius))
        return FAIL(MORPH_ERR_GEOMETRY, "the periodic sides do not turn about the axis of the "
                                        "cylindrical frame; check its third axis and its origin");
    *own = (struct isometry){.rotation.w = 1, .shift = {0, radius * turn.z, moved.z}};
    return MORPH_OK;
}

static morph_status prepare(struct pool *pool, const struct stage *stage, void **state) {
    const struct design *design = stage->design;
    struct shaping *s;
    NEW_ZEROED(pool, s, 1);
    s->space.stage = stage;
    s->space.dim = design->dim;
    s->frame = design->frame;
    s->field = design->is_cage ? &cage_field : &lattice_field;
    TRY(list_controls(pool, design, stage->base, s));
    NEW(pool, s->space.points, design->n_points);
    for (int32_t i = 0; i < design->n_points; i++) {
        s->space.points[i] = design->points[i];
        s->space.points[i].y *= s->space.per_degree;
    }
    for (int p = 0; p < stage->n_periods; p++)
        TRY(convert_period(s, &stage->periods[p], &s->space.periods[p]));
    TRY(s->field->prepare(pool, &s->space, &s->state, &s->n_values));
    TRY(hold_nodes(pool, s));
    NEW(pool, s->local, stage->n_nodes);
    *state = s;
    return MORPH_OK;
}

static struct matrix without_frozen(unsigned frozen, struct matrix rows) {
    for (int k = 0; k < 3; k++)
        rows.row[k] = vec_scale(!(frozen >> k & 1), rows.row[k]);
    return rows;
}

vec allowed_change(const struct shaping *s, int32_t control, vec at, vec change) {
    struct matrix free = without_frozen(s->frozen[control],
                                        frame_directions(&s->frame, into_frame(&s->frame, at).y));
    return transpose_times(&free, matrix_times(&free, change));
}

/* A control point's shift in the space, and the derivative of that. */
static vec local_shift(const struct shaping *s, int32_t control, vec shift, struct matrix *slope) {
    vec given = s->given[control];
    *slope = frame_directions(&s->frame, given.y);
    vec own = matrix_times(slope, shift);
    if (s->frame.is_cylindrical) {
        double radius = hypot(given.x + own.x, own.y),
               degrees = atan2(own.y, given.x + own.x) / DEGREE;
        *slope = frame_directions(&s->frame, given.y + degrees);
        slope->row[1] = vec_scale(ratio_or(s->space.per_degree / DEGREE, radius, 0), slope->row[1]);
        own = (vec){radius - given.x, s->space.per_degree * degrees, own.z};
    }
    *slope = without_frozen(s->frozen[control], *slope);
    struct matrix free = without_frozen(s->frozen[control], scaled_identity(1));
    return matrix_times(&free, own);
}

/* A node's Cartesian shift, and the derivative of that. */
static vec cartesian_shift(const struct shaping *s, int32_t node, struct matrix *slope) {
    const struct frame *f = &s->frame;
    vec own = s->local[node];
    if (!f->is_cylindrical) {
        *slope = matrix_of_columns(f->axes.row[0], f->axes.row[1], f->axes.row[2]);
        return matrix_times(slope, own);
    }
    vec p = matrix_times(&f->axes,
                         vec_sub(vec_load(s->space.dim, s->space.stage->nodes, node), f->origin));
    double radius = sqrt(p.x * p.x + p.y * p.y), per_arc = DEGREE / s->space.per_degree;
    vec out = radius > 0
                  ? vec_step(vec_scale(p.x / radius, f->axes.row[0]), p.y / radius, f->axes.row[1])
                  : f->axes.row[0];
    vec swing =
        rotation_change(quaternion_of_turn(vec_scale(per_arc * own.y, f->axes.row[2])), out);
    out = vec_add(out, swing);
    *slope = matrix_of_columns(
        out, vec_scale((radius + own.x) * per_arc, vec_cross(f->axes.row[2], out)), f->axes.row[2]);
    return vec_step(vec_step(vec_scale(radius, swing), own.x, out), own.z, f->axes.row[2]);
}

struct held_shifts {
    const struct shaping *s;
    const struct holding *h;
    vec *nodes;
};

static void link_chunk(enum way way, const void *context, struct page page, int32_t first,
                       int32_t end) {
    const struct held_shifts *job = context;
    for (; first < end; first += SHEET) {
        int count = end - first < SHEET ? end - first : SHEET;
        vec shifts[SHEET] = {{0}};
        IN_ORDER(way, phase, 2) {
            if (phase == 0)
                job->s->field->link_points(way, job->s->state, job->h, first, count, page, shifts);
            for (int i = 0; phase == 1 && i < count; i++)
                link_rotated(way, &job->nodes[job->h->node[first + i]], 1, job->h->back,
                             &shifts[i]);
        }
    }
}

/* Between the shifts of the nodes and of the movable points, both in the space. */
static morph_status link_field(enum way way, const struct shaping *s, vec *nodes, vec *movable) {
    SCRATCH(scratch);
    struct ledger values;
    TRY(ledger_create(&scratch, way, s->space.stage->job->threads, 1, s->n_values, &values));
    IN_ORDER(way, phase, 2) {
        if (phase == 0)
            TRY(s->field->link_values(way, s->state, values.entries, movable));
        for (const struct holding *h = s->holdings; phase == 1 && h < s->holdings + s->n_holdings;
             h++)
            ledger_sweep(&values, h->count, CHUNK, link_chunk, &(struct held_shifts){s, h, nodes});
    }
    return MORPH_OK;
}

static morph_status apply(struct pool *pool, void *state, const vec *shift,
                          const struct node_sink *sink, bool *too_far) {
    SCRATCH(scratch);
    (void)pool;
    (void)too_far;
    const struct shaping *s = state;
    const struct stage *stage = s->space.stage;
    struct matrix slope;
    vec *movable;
    NEW(&scratch, movable, s->space.n_movable);
    for (int32_t i = 0; i < s->space.n_movable; i++)
        movable[i] = local_shift(s, i, shift[i], &slope);
    memset(s->local, 0, (size_t)stage->n_nodes * sizeof *s->local);
    TRY(link_field(TANGENT, s, s->local, movable));
#pragma omp parallel for num_threads(stage->job->threads) private(slope)
    for (int32_t node = 0; node < stage->n_nodes; node++)
        deliver(s->space.dim, sink, node, cartesian_shift(s, node, &slope));
    return MORPH_OK;
}

static void link_nodes(enum way way, const struct shaping *s, const struct change_sink *sink,
                       vec *nodes) {
#pragma omp parallel for num_threads(s->space.stage->job->threads)
    for (int32_t node = 0; node < s->space.stage->n_nodes; node++) {
        struct matrix slope;
        cartesian_shift(s, node, &slope);
        vec shift = matrix_times(&slope, nodes[node]);
        link_node(way, sink, node, &shift);
        if (way == ADJOINT)
            nodes[node] = transpose_times(&slope, shift);
    }
}

static morph_status link_step(enum way way, void *state, const struct step_changes *changes) {
    SCRATCH(scratch);
    const struct shaping *s = state;
    vec *movable, *nodes;
    NEW_ZEROED(&scratch, movable, s->space.n_movable);
    NEW_ZEROED(&scratch, nodes, s->space.stage->n_nodes);
    IN_ORDER(way, phase, 3) {
        for (int32_t i = 0; phase == 0 && i < s->space.n_movable; i++) {
            struct matrix slope;
            local_shift(s, i, changes->walls.shift[i], &slope);
            link_matrix(way, &movable[i], slope, &changes->walls.d_shift[i]);
        }
        if (phase == 1)
            TRY(link_field(way, s, nodes, movable));
        if (phase == 2)
            link_nodes(way, s, &changes->sink, nodes);
    }
    return MORPH_OK;
}

static struct figure figure(const void *state, int index) {
    const struct shaping *s = state;
    const struct figure figures[] = {{"held_nodes", (double)s->n_held},
                                     {"cage.harmonic_nodes", (double)s->n_values}};
    return index < (s->field == &cage_field ? 2 : 1) ? figures[index] : (struct figure){0};
}

const struct method cage_method = {"cage", prepare, apply, link_step, figure};
const struct method lattice_method = {"lattice", prepare, apply, link_step, figure};
