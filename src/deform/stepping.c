#include <stdio.h>
#include <string.h>

#include "deform/deformer.h"
#include "geometry/screw.h"

struct motion {
    morph_deformer *d;
    const double *control_xyz;
    vec *so_far; /* the moving points' displacement before the current step */
    double *xyz;
    struct outcome *outcome;
};

/* Straight steps would shrink a turning body. Here each point's chord is shortened and swung as
 * on a screw with the body's rotation. A rigid motion is thus followed exactly, and a point that
 * ends where it began, as where a wall meets a fixed one, never moves. */
static vec part_of_displacement(vec whole, vec rotation, double fraction) {
    struct screw_path path = screw_path_of(rotation, whole);
    struct rotation part = rotation_of(vec_scale(fraction, rotation));
    return screw_displacement(&path, &part, fraction);
}

/* Prepares the method on the mesh as the steps before have left it. */
static morph_status prepare_step(struct pool *pool, const struct motion *m, struct step *step) {
    morph_deformer *d = m->d;
    const struct walls *walls = &d->boundary.walls;
    int64_t length = walls->dim * (int64_t)d->boundary.mesh->n_nodes;
    vec *points;
    double *nodes;
    NEW(pool, points, walls->n_points);
    for (int32_t i = 0; i < walls->n_points; i++)
        points[i] =
            i < walls->n_moving ? vec_moved(walls->points[i], m->so_far[i]) : walls->points[i];
    TRY(with_images(pool, &d->roles, m->xyz, &nodes));
    if (nodes == m->xyz && d->keeps_steps) {
        NEW(pool, nodes, length);
        memcpy(nodes, m->xyz, (size_t)length * sizeof *nodes);
    }
    step->configuration.figures = NULL;
    step->configuration.points = points;
    step->configuration.nodes = nodes;
    step->configuration.reference = d->state;
    return d->controls.method->prepare(pool, &step->configuration, &step->state);
}

static morph_status share_out_displacement(struct pool *pool, const struct motion *m, int number,
                                           struct step *step) {
    const morph_deformer *d = m->d;
    const struct walls *walls = &d->boundary.walls;
    int steps = m->outcome->route.steps;
    vec *after;
    NEW(pool, step->displacement, walls->n_moving);
    NEW(pool, after, walls->n_moving);
    for (int32_t i = 0; i < walls->n_moving; i++) {
        after[i] = number == steps ? d->displacement[i]
                                   : part_of_displacement(d->displacement[i],
                                                          d->trail.fits[walls->body[i]].rotation,
                                                          (double)number / steps);
        step->displacement[i] = vec_sub(after[i], m->so_far[i]);
        m->so_far[i] = after[i];
    }
    step->roles.wall_displacement = after;
    return MORPH_OK;
}

/* Steps are numbered from 1. */
static morph_status take_step(struct motion *m, int number, bool *too_far) {
    SCRATCH(scratch);
    morph_deformer *d = m->d;
    struct route route = m->outcome->route;
    struct pool *pool = d->trail.is_whole ? &d->trail.pool : &scratch;
    struct step *step = &d->trail.steps[number - 1];
    *step = (struct step){d->reference,
                          d->state,
                          NULL,
                          d->displacement,
                          {.wall_displacement = d->displacement, .keeps_slab = route.keeps_slab}};
    if (number > 1)
        TRY(prepare_step(pool, m, step));
    if (route.steps > 1)
        TRY(share_out_displacement(pool, m, number, step));
    struct node_output output = {.from = step->roles.from = step->configuration.nodes,
                                 .to = m->xyz};
    if (!roles_fit_in_output(&d->roles, &output))
        NEW(&scratch, output.displacements, step->configuration.n_nodes);
    TRY(d->controls.method->apply(pool, step->state, step->displacement, &output, too_far,
                                  &step->tape));
    if (too_far)
        TRY(comm_any(d->job.comm, too_far));
    if (too_far && *too_far)
        return MORPH_OK;
    if (output.displacements)
        TRY(roles_apply(pool, &d->roles, &d->job, &step->roles, output.displacements, m->xyz));
    boundary_pin(&d->boundary, step->roles.wall_displacement,
                 number == route.steps ? m->control_xyz : NULL, m->xyz);
    return MORPH_OK;
}

static morph_status find_displacements(struct motion *m) {
    m->d->trail.is_applied = false;
    TRY(shape_walls(m->d, &m->control_xyz));
    if (m->d->gathering.control) {
        TRY(gather_controls(m->d, m->control_xyz, m->d->gathering.xyz));
        m->control_xyz = m->d->gathering.xyz;
    }
    boundary_displacements(&m->d->boundary, m->control_xyz, m->d->displacement);
    return MORPH_OK;
}

static morph_status find_allowed_displacements(struct motion *m) {
    TRY(find_displacements(m));
    TRY(boundary_check(&m->d->boundary, m->control_xyz, m->d->displacement));
    return roles_check(&m->d->roles, m->d->displacement);
}

static morph_status fit_motion(struct pool *pool, const morph_deformer *d, struct rigid **fits) {
    const struct walls *walls = &d->boundary.walls;
    NEW(pool, *fits, walls->n_bodies);
    return fit_bodies(walls, walls->points, d->displacement, *fits);
}

static morph_status check_cells(struct motion *m) {
    double start = job_clock();
    if (!m->d->validity.mesh)
        return MORPH_OK;
    m->outcome->n_inverted = m->outcome->n_inverted_here =
        count_inverted(&m->d->validity, m->d->job.threads, m->xyz);
    m->outcome->check_seconds += job_clock() - start;
    return comm_count(m->d->job.comm, &m->outcome->n_inverted);
}

/* Makes the motion in equal steps. Given `failed`, it gives up at the first step that the
 * method finds too far or that inverts a cell. */
static morph_status attempt(struct motion *m, int steps, bool *failed) {
    SCRATCH(scratch);
    char name[40];
    (void)snprintf(name, sizeof name, "moving in %d step%s", steps, steps > 1 ? "s" : "");
    struct trail *trail = &m->d->trail;
    pool_release(&trail->pool);
    trail->is_whole = steps == 1 || m->d->keeps_steps;
    NEW(&trail->pool, trail->steps, steps);
    if (steps > 1) {
        NEW_ZEROED(&scratch, m->so_far, m->d->boundary.walls.n_moving);
        TRY(fit_motion(&trail->pool, m->d, &trail->fits));
    }
    m->outcome->route.steps = steps;
    for (int step = 1; step <= steps; step++) {
        TRY(job_report(&m->d->job, name, (step - 1.0) / steps));
        TRY(take_step(m, step, failed));
        if (failed && !*failed)
            TRY(check_cells(m));
        if (failed && (*failed || m->outcome->n_inverted > 0)) {
            *failed = true;
            break;
        }
    }
    return MORPH_OK;
}

bool moves_in_one_go(const morph_deformer *d) {
    return !d->validity.mesh && !d->job.comm && d->controls.options.value[OPTION_STEPS] == 1;
}

morph_status move_mesh(morph_deformer *d, const double *control_xyz, double *xyz,
                       struct outcome *outcome) {
    double start = job_clock();
    struct motion m = {.d = d, .control_xyz = control_xyz, .xyz = xyz, .outcome = outcome};
    TRY(find_allowed_displacements(&m));
    *outcome = (struct outcome){.route.keeps_slab = keeps_slab(&d->roles, d->displacement)};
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
    if (failed) {
        TRY(attempt(&m, steps, NULL));
        TRY(check_cells(&m));
    }
    outcome->deform_seconds = job_clock() - start - outcome->check_seconds;
    return MORPH_OK;
}

morph_status retrace(morph_deformer *d, const double *control_xyz, double *xyz) {
    struct outcome outcome = {.route = d->route};
    struct motion m = {.d = d, .control_xyz = control_xyz, .xyz = xyz, .outcome = &outcome};
    TRY(find_displacements(&m));
    return attempt(&m, d->route.steps, NULL);
}

morph_status part_of_motion(morph_deformer *d, const double *control_xyz, double fraction,
                            double *part_xyz) {
    SCRATCH(scratch);
    const struct boundary *b = &d->boundary;
    struct rigid *fits;
    TRY(find_allowed_displacements(&(struct motion){.d = d, .control_xyz = control_xyz}));
    TRY(fit_motion(&scratch, d, &fits));
    for (int32_t i = 0; i < d->n_controls; i++) {
        vec given = vec_load(b->mesh->dim, control_xyz, i),
            part = vec_scale(fraction, vec_sub(given, d->at_rest[i]));
        if (!d->shaper.method) {
            int32_t point = b->pins[boundary_control(d, i)].point;
            part = part_of_displacement(d->displacement[point], fits[b->walls.body[point]].rotation,
                                        fraction);
        }
        vec_store(b->mesh->dim, part_xyz, i,
                  fraction == 1 ? given : vec_moved(d->at_rest[i], part));
    }
    return MORPH_OK;
}
