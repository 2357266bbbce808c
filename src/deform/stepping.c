#include <stdio.h>

#include "deform/deformer.h"

struct motion {
    morph_deformer *d;
    const double *control_xyz;
    vec *whole;         /* each moving point's displacement */
    struct rigid *fits; /* of each body */
    vec *points;        /* of the walls, before the current step */
    vec *so_far;        /* their displacement after it */
    vec *shift;         /* and within it */
    double *xyz;
    struct outcome *outcome;
};

/* Straight steps would shrink a turning body. Here each point's chord is shortened and swung as
 * on a screw with the body's rotation. A rigid motion is thus followed exactly, and a point that
 * ends where it began, as where a wall meets a fixed one, never moves. */
static vec part_of_shift(vec whole, vec turn, double fraction) {
    double angle = vec_norm(turn);
    if (angle < 1e-8)
        return vec_scale(fraction, whole);
    vec axial = vec_scale(vec_dot(whole, turn) / (angle * angle), turn);
    vec chord = vec_scale(sin(fraction * angle / 2) / sin(angle / 2), vec_sub(whole, axial));
    chord = vec_add(
        chord, rotation_change(quaternion_of_turn(vec_scale((fraction - 1) / 2, turn)), chord));
    return vec_step(chord, fraction, axial);
}

/* Step number `step`, from 1, of `steps`. */
static morph_status take_step(struct motion *m, int step, int steps, bool *too_far) {
    SCRATCH(scratch);
    morph_deformer *d = m->d;
    const struct walls *walls = &d->boundary.walls;
    struct stage stage = d->reference;
    void *state = d->state;
    const vec *shift = m->whole, *so_far = m->whole;
    if (step > 1) {
        for (int32_t i = 0; i < walls->n_points; i++)
            m->points[i] =
                i < walls->n_moving ? vec_moved(walls->points[i], m->so_far[i]) : walls->points[i];
        stage.points = m->points;
        double *nodes;
        TRY(with_images(&scratch, &d->roles, m->xyz, &nodes));
        stage.nodes = nodes;
        stage.first = d->state;
        TRY(d->controls.method->prepare(&scratch, &stage, &state));
    }
    for (int32_t i = 0; steps > 1 && i < walls->n_moving; i++) {
        vec part = step == steps ? m->whole[i]
                                 : part_of_shift(m->whole[i], m->fits[walls->body[i]].turn,
                                                 (double)step / steps);
        m->shift[i] = step > 1 ? vec_sub(part, m->so_far[i]) : part;
        m->so_far[i] = part;
        shift = m->shift;
        so_far = m->so_far;
    }
    struct node_sink sink = {.from = stage.nodes, .to = m->xyz};
    if (!roles_fit_in_sink(&d->roles, &sink))
        NEW(&scratch, sink.shifts, stage.n_nodes);
    TRY(d->controls.method->apply(state, shift, &sink, too_far));
    if (too_far && *too_far)
        return MORPH_OK;
    if (sink.shifts)
        TRY(roles_apply(&d->roles, &d->job, stage.nodes, so_far, sink.shifts, m->xyz));
    boundary_pin(&d->boundary, so_far, step == steps ? m->control_xyz : NULL, m->xyz);
    return MORPH_OK;
}

static morph_status find_shifts(struct motion *m) {
    TRY(boundary_shifts(&m->d->boundary, m->control_xyz, m->whole));
    return roles_check(&m->d->roles, m->whole);
}

static morph_status prepare_path(struct pool *pool, struct motion *m) {
    const struct walls *walls = &m->d->boundary.walls;
    NEW(pool, m->fits, walls->n_bodies);
    NEW(pool, m->points, walls->n_points);
    NEW(pool, m->so_far, walls->n_moving);
    NEW(pool, m->shift, walls->n_moving);
    return fit_bodies(walls, walls->points, m->whole, m->fits);
}

static void check_cells(struct motion *m) {
    double start = job_clock();
    if (m->d->validity.mesh)
        m->outcome->n_inverted = count_inverted(&m->d->validity, m->d->job.threads, m->xyz);
    m->outcome->check_seconds += job_clock() - start;
}

/* Makes the motion in equal steps. Given `failed`, it gives up at the first step that the
 * method finds too far or that inverts a cell. */
static morph_status attempt(struct motion *m, int steps, bool *failed) {
    SCRATCH(scratch);
    char name[40];
    (void)snprintf(name, sizeof name, "moving in %d step%s", steps, steps > 1 ? "s" : "");
    if (steps > 1)
        TRY(prepare_path(&scratch, m));
    m->outcome->steps = steps;
    for (int step = 1; step <= steps; step++) {
        TRY(job_report(&m->d->job, name, (step - 1.0) / steps));
        TRY(take_step(m, step, steps, failed));
        if (failed ? !*failed : step == steps)
            check_cells(m);
        if (failed && (*failed || m->outcome->n_inverted > 0)) {
            *failed = true;
            break;
        }
    }
    return MORPH_OK;
}

bool moves_in_one_go(const morph_deformer *d) {
    return !d->validity.mesh && d->controls.options.value[OPTION_STEPS] == 1;
}

morph_status move_mesh(morph_deformer *d, const double *control_xyz, double *xyz,
                       struct outcome *outcome) {
    double start = job_clock();
    struct motion m = {
        .d = d, .control_xyz = control_xyz, .whole = d->shift, .xyz = xyz, .outcome = outcome};
    *outcome = (struct outcome){0};
    TRY(find_shifts(&m));
    int steps = (int)d->controls.options.value[OPTION_STEPS];
    int most = (int)d->controls.options.value[OPTION_MAX_STEPS];
    bool failed = true;
    if (steps == 0) {
        for (steps = 1; failed && steps < most; steps *= 2) {
            failed = false;
            TRY(attempt(&m, steps, &failed));
        }
        steps = most;
    }
    if (failed)
        TRY(attempt(&m, steps, NULL));
    outcome->deform_seconds = job_clock() - start - outcome->check_seconds;
    return MORPH_OK;
}

morph_status part_of_motion(morph_deformer *d, const double *control_xyz, double fraction,
                            double *part_xyz) {
    SCRATCH(scratch);
    const struct boundary *b = &d->boundary;
    struct motion m = {.d = d, .control_xyz = control_xyz, .whole = d->shift};
    TRY(find_shifts(&m));
    TRY(prepare_path(&scratch, &m));
    for (int32_t i = 0; i < b->n_controls; i++) {
        int32_t point = b->pins[i].point;
        vec part = part_of_shift(m.whole[point], m.fits[b->walls.body[point]].turn, fraction);
        vec_store(b->mesh->dim, part_xyz, i,
                  fraction == 1 ? vec_load(b->mesh->dim, control_xyz, i)
                                : vec_moved(b->pinned_at[i], part));
    }
    return MORPH_OK;
}
