/* The map of a cage or lattice: from Cartesian displacements into the frame, through the field,
 * and back. */
#include "design/map.h"

enum { CHUNK = 32 * BATCH };

struct design_tape {
    vec *control_displacement;
    vec *local; /* each node's displacement in the space */
};

static morph_status list_controls(struct pool *pool, const struct design *design, int base,
                                  struct design_map *s) {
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

/* In a cylindrical frame a period must be a translation, and so a screw about the frame's axis. */
static morph_status convert_period(const struct design_map *s, const struct isometry *period,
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

morph_status design_map_create(struct pool *pool, const struct design_domain *domain,
                               const struct design_map **map) {
    const struct design *design = domain->design;
    struct design_map *s;
    NEW_ZEROED(pool, s, 1);
    s->space.domain = domain;
    s->space.dim = design->dim;
    s->frame = design->frame;
    s->field = design->is_cage ? &cage_field : &lattice_field;
    TRY(list_controls(pool, design, domain->base, s));
    NEW(pool, s->space.points, design->n_points);
    for (int32_t i = 0; i < design->n_points; i++) {
        s->space.points[i] = design->points[i];
        s->space.points[i].y *= s->space.per_degree;
    }
    for (int p = 0; p < domain->n_periods; p++)
        TRY(convert_period(s, &domain->periods[p], &s->space.periods[p]));
    TRY(s->field->prepare(pool, &s->space, &s->state, &s->n_values));
    TRY(hold_nodes(pool, s));
    figure_set(domain->figures, "held_nodes", (double)s->n_held);
    if (design->is_cage)
        figure_set(domain->figures, "cage.harmonic_nodes", (double)s->n_values);
    *map = s;
    return MORPH_OK;
}

static struct matrix without_frozen(unsigned frozen, struct matrix rows) {
    for (int k = 0; k < 3; k++)
        rows.row[k] = vec_scale(!(frozen >> k & 1), rows.row[k]);
    return rows;
}

vec design_map_allowed(const struct design_map *s, int32_t control, vec at, vec change) {
    struct matrix free = without_frozen(s->frozen[control],
                                        frame_directions(&s->frame, into_frame(&s->frame, at).y));
    return transpose_times(&free, matrix_times(&free, change));
}

/* A control point's displacement in the space, and the derivative of that. */
static vec local_displacement(const struct design_map *s, int32_t control, vec displacement,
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
static vec cartesian_displacement(const struct design_map *s, int32_t node, vec own,
                                  struct matrix *slope) {
    const struct frame *f = &s->frame;
    if (!f->is_cylindrical) {
        *slope = matrix_of_columns(f->axes.row[0], f->axes.row[1], f->axes.row[2]);
        return matrix_times(slope, own);
    }
    vec p = matrix_times(&f->axes,
                         vec_sub(vec_load(s->space.dim, s->space.domain->nodes, node), f->origin));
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
    const struct design_map *s;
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
static morph_status linearise_field(enum mode mode, const struct design_map *s, vec *nodes,
                                    vec *movable) {
    SCRATCH(scratch);
    struct reduction values;
    TRY(reduction_create(&scratch, mode, s->space.domain->job->threads, 1, s->n_values, &values));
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

morph_status design_map_apply(struct pool *pool, const struct design_map *s,
                              const double *control_xyz, const struct node_output *output,
                              const struct design_tape **tape) {
    SCRATCH(scratch);
    const struct design_domain *domain = s->space.domain;
    struct design_tape *t;
    struct matrix slope;
    vec *movable;
    NEW(pool, t, 1);
    NEW(pool, t->control_displacement, s->space.n_movable);
    NEW_ZEROED(pool, t->local, domain->n_nodes);
    NEW(&scratch, movable, s->space.n_movable);
    for (int32_t i = 0; i < s->space.n_movable; i++) {
        t->control_displacement[i] =
            vec_sub(vec_load(s->space.dim, control_xyz, i), out_of_frame(&s->frame, s->given[i]));
        movable[i] = local_displacement(s, i, t->control_displacement[i], &slope);
    }
    TRY(linearise_field(TANGENT, s, t->local, movable));
#pragma omp parallel for num_threads(domain->job->threads) private(slope)
    for (int32_t node = 0; node < domain->n_nodes; node++)
        output_node(s->space.dim, output, node,
                    cartesian_displacement(s, node, t->local[node], &slope));
    *tape = t;
    return MORPH_OK;
}

static void linearise_controls(enum mode mode, const struct design_map *s,
                               const struct design_tape *tape, vec *movable,
                               double *d_control_xyz) {
    for (int32_t i = 0; i < s->space.n_movable; i++) {
        struct matrix slope;
        vec dx = {0, 0, 0};
        local_displacement(s, i, tape->control_displacement[i], &slope);
        CHAIN(mode, linear_from_point(mode, &dx, s->space.dim, d_control_xyz, i),
              linear_matrix(mode, &movable[i], slope, &dx));
    }
}

static void linearise_nodes(enum mode mode, const struct design_map *s,
                            const struct design_tape *tape,
                            const struct perturbation_output *output, vec *nodes) {
#pragma omp parallel for num_threads(s->space.domain->job->threads)
    for (int32_t node = 0; node < s->space.domain->n_nodes; node++) {
        struct matrix slope;
        cartesian_displacement(s, node, tape->local[node], &slope);
        vec displacement = matrix_times(&slope, nodes[node]);
        linearise_output(mode, output, node, &displacement);
        if (mode == ADJOINT)
            nodes[node] = transpose_times(&slope, displacement);
    }
}

morph_status design_map_linearise(enum mode mode, const struct design_map *s,
                                  const struct design_tape *tape, double *d_control_xyz,
                                  const struct perturbation_output *output) {
    SCRATCH(scratch);
    vec *movable, *nodes;
    NEW_ZEROED(&scratch, movable, s->space.n_movable);
    NEW_ZEROED(&scratch, nodes, s->space.domain->n_nodes);
    CHAIN(mode, linearise_controls(mode, s, tape, movable, d_control_xyz),
          TRY(linearise_field(mode, s, nodes, movable)),
          linearise_nodes(mode, s, tape, output, nodes));
    return MORPH_OK;
}
