/* Cages and lattices as a method: from Cartesian displacements into the frame, through the field,
 * and back. */
#include "design/shaping.h"

#include <string.h>

enum { CHUNK = 32 * BATCH };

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

/* In a cylindrical frame a period must be a displacement, and so a screw about the frame's axis. */
static morph_status convert_period(const struct shaping *s, const struct isometry *period,
                                   struct isometry *own) {
    const struct frame *f = &s->frame;
    vec moved = matrix_times(&f->axes, vec_sub(image_of(period, 1, f->origin), f->origin));
    struct quaternion rotation = {period->rotation.w, matrix_times(&f->axes, period->rotation.v)};
    *own = (struct isometry){.rotation = rotation, .translation = moved};
    if (!f->is_cylindrical)
        return MORPH_OK;
    vec angle = vector_of_quaternion(rotation);
    double radius = s->space.per_degree / DEGREE;
    if (hypot(angle.x, angle.y) + hypot(moved.x, moved.y) / radius >
        1e-3 * (vec_norm(angle) + vec_norm(moved) / radius))
        return FAIL(MORPH_ERR_GEOMETRY, "the periodic sides do not turn about the axis of the "
                                        "cylindrical frame; check its third axis and its origin");
    *own = (struct isometry){.rotation.w = 1, .translation = {0, radius * angle.z, moved.z}};
    return MORPH_OK;
}

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **state) {
    const struct design *design = configuration->design;
    struct shaping *s;
    NEW_ZEROED(pool, s, 1);
    s->space.configuration = configuration;
    s->space.dim = design->dim;
    s->frame = design->frame;
    s->field = design->is_cage ? &cage_field : &lattice_field;
    TRY(list_controls(pool, design, configuration->base, s));
    NEW(pool, s->space.points, design->n_points);
    for (int32_t i = 0; i < design->n_points; i++) {
        s->space.points[i] = design->points[i];
        s->space.points[i].y *= s->space.per_degree;
    }
    for (int p = 0; p < configuration->n_periods; p++)
        TRY(convert_period(s, &configuration->periods[p], &s->space.periods[p]));
    TRY(s->field->prepare(pool, &s->space, &s->state, &s->n_values));
    TRY(hold_nodes(pool, s));
    NEW(pool, s->local, configuration->n_nodes);
    figure_set(configuration->figures, "held_nodes", (double)s->n_held);
    if (design->is_cage)
        figure_set(configuration->figures, "cage.harmonic_nodes", (double)s->n_values);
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

/* A control point's displacement in the space, and the derivative of that. */
static vec local_displacement(const struct shaping *s, int32_t control, vec displacement,
                              struct matrix *slope) {
    vec given = s->given[control];
    *slope = frame_directions(&s->frame, given.y);
    vec own = matrix_times(slope, displacement);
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

/* A node's Cartesian displacement, and the derivative of that. */
static vec cartesian_displacement(const struct shaping *s, int32_t node, struct matrix *slope) {
    const struct frame *f = &s->frame;
    vec own = s->local[node];
    if (!f->is_cylindrical) {
        *slope = matrix_of_columns(f->axes.row[0], f->axes.row[1], f->axes.row[2]);
        return matrix_times(slope, own);
    }
    vec p = matrix_times(
        &f->axes, vec_sub(vec_load(s->space.dim, s->space.configuration->nodes, node), f->origin));
    double radius = sqrt(p.x * p.x + p.y * p.y), per_arc = DEGREE / s->space.per_degree;
    vec out = radius > 0 ? vec_add_scaled(vec_scale(p.x / radius, f->axes.row[0]), p.y / radius,
                                          f->axes.row[1])
                         : f->axes.row[0];
    vec swing = rotation_displacement(
        quaternion_of_vector(vec_scale(per_arc * own.y, f->axes.row[2])), out);
    out = vec_add(out, swing);
    *slope = matrix_of_columns(
        out, vec_scale((radius + own.x) * per_arc, vec_cross(f->axes.row[2], out)), f->axes.row[2]);
    return vec_add_scaled(vec_add_scaled(vec_scale(radius, swing), own.x, out), own.z,
                          f->axes.row[2]);
}

struct held_displacements {
    const struct shaping *s;
    const struct holding *h;
    vec *nodes;
};

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct held_displacements *job = context;
    for (; first < end; first += BATCH) {
        int count = end - first < BATCH ? end - first : BATCH;
        vec displacements[BATCH] = {{0}};
        IN_ORDER(mode, phase, 2) {
            if (phase == 0)
                job->s->field->linearise_points(mode, job->s->state, job->h, first, count, view,
                                                displacements);
            for (int i = 0; phase == 1 && i < count; i++)
                linear_rotate(mode, &job->nodes[job->h->node[first + i]], 1, job->h->back,
                              &displacements[i]);
        }
    }
}

/* Between the displacements of the nodes and of the movable points, both in the space. */
static morph_status linearise_field(enum mode mode, const struct shaping *s, vec *nodes,
                                    vec *movable) {
    SCRATCH(scratch);
    struct reduction values;
    TRY(reduction_create(&scratch, mode, s->space.configuration->job->threads, 1, s->n_values,
                         &values));
    IN_ORDER(mode, phase, 2) {
        if (phase == 0)
            TRY(s->field->linearise_values(mode, s->state, values.entries, movable));
        for (const struct holding *h = s->holdings; phase == 1 && h < s->holdings + s->n_holdings;
             h++)
            reduction_sweep(&values, h->count, CHUNK, linearise_chunk,
                            &(struct held_displacements){s, h, nodes});
    }
    return MORPH_OK;
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    SCRATCH(scratch);
    void *state = (void *)prepared;
    *tape = NULL;
    (void)pool;
    (void)too_far;
    const struct shaping *s = state;
    const struct configuration *configuration = s->space.configuration;
    struct matrix slope;
    vec *movable;
    NEW(&scratch, movable, s->space.n_movable);
    for (int32_t i = 0; i < s->space.n_movable; i++)
        movable[i] = local_displacement(s, i, displacement[i], &slope);
    memset(s->local, 0, (size_t)configuration->n_nodes * sizeof *s->local);
    TRY(linearise_field(TANGENT, s, s->local, movable));
#pragma omp parallel for num_threads(configuration->job->threads) private(slope)
    for (int32_t node = 0; node < configuration->n_nodes; node++)
        output_node(s->space.dim, output, node, cartesian_displacement(s, node, &slope));
    return MORPH_OK;
}

static void linearise_nodes(enum mode mode, const struct shaping *s,
                            const struct perturbation_output *output, vec *nodes) {
#pragma omp parallel for num_threads(s->space.configuration->job->threads)
    for (int32_t node = 0; node < s->space.configuration->n_nodes; node++) {
        struct matrix slope;
        cartesian_displacement(s, node, &slope);
        vec displacement = matrix_times(&slope, nodes[node]);
        linearise_output(mode, output, node, &displacement);
        if (mode == ADJOINT)
            nodes[node] = transpose_times(&slope, displacement);
    }
}

static morph_status linearise_step(enum mode mode, const void *prepared, const void *tape,
                                   const struct step_perturbations *perturbations) {
    void *state = (void *)prepared;
    (void)tape;
    SCRATCH(scratch);
    const struct shaping *s = state;
    vec *movable, *nodes;
    NEW_ZEROED(&scratch, movable, s->space.n_movable);
    NEW_ZEROED(&scratch, nodes, s->space.configuration->n_nodes);
    IN_ORDER(mode, phase, 3) {
        for (int32_t i = 0; phase == 0 && i < s->space.n_movable; i++) {
            struct matrix slope;
            local_displacement(s, i, perturbations->walls.displacement[i], &slope);
            linear_matrix(mode, &movable[i], slope, &perturbations->walls.d_displacement[i]);
        }
        if (phase == 1)
            TRY(linearise_field(mode, s, nodes, movable));
        if (phase == 2)
            linearise_nodes(mode, s, &perturbations->output, nodes);
    }
    return MORPH_OK;
}

const struct method cage_method = {"cage", prepare, apply, linearise_step};
const struct method lattice_method = {"lattice", prepare, apply, linearise_step};
