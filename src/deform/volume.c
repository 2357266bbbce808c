#include "deform/volume.h"

#include <stdio.h>

#include "geometry/screw.h"

morph_status wall_path_create(struct pool *pool, const struct walls *walls, const vec *displacement,
                              struct wall_path *path) {
    *path = (struct wall_path){walls, displacement, NULL};
    NEW(pool, path->fits, walls->n_bodies);
    return fit_bodies(walls, walls->points, displacement, path->fits);
}

vec wall_path_at(const struct wall_path *path, int32_t point, double fraction) {
    vec rotation = path->fits[path->walls->body[point]].rotation;
    struct screw_path screw = screw_path_of(rotation, path->displacement[point]);
    struct rotation part = rotation_of(vec_scale(fraction, rotation));
    return screw_displacement(&screw, &part, fraction);
}

/* One attempt at a motion, in a given number of steps. */
struct attempt {
    const struct volume *volume;
    struct update *update;
    const double *control_xyz;
    double *xyz;
    const vec *displacement; /* of the moving points, in the whole motion */
    struct volume_tape *tape;
    vec *so_far; /* their displacement before the current step */
};

/* Prepares the method on the mesh as the steps before have left it. */
static morph_status prepare_step(struct pool *pool, const struct attempt *a, struct step *step) {
    const struct volume *v = a->volume;
    const struct walls *walls = v->constraints->walls;
    int64_t length = walls->dim * (int64_t)v->constraints->mesh->n_nodes;
    vec *points;
    double *nodes;
    NEW(pool, points, walls->n_points);
    for (int32_t i = 0; i < walls->n_points; i++)
        points[i] =
            i < walls->n_moving ? vec_moved(walls->points[i], a->so_far[i]) : walls->points[i];
    TRY(with_images(pool, v->constraints, a->xyz, &nodes));
    if (nodes == a->xyz && a->update->has_tape) {
        NEW(pool, nodes, length);
        copy_reals(nodes, a->xyz, length);
    }
    step->configuration.points = points;
    step->configuration.nodes = nodes;
    step->configuration.reference = v->prepared;
    step->configuration.figures = NULL;
    return v->method->prepare(pool, &step->configuration, &step->prepared);
}

/* Gives one of several steps its part of the walls' path. */
static morph_status advance_walls(struct pool *pool, const struct attempt *a, int number,
                                  struct step *step) {
    int32_t n_moving = a->volume->constraints->walls->n_moving;
    int n_steps = a->tape->n_steps;
    vec *within, *after;
    NEW(pool, within, n_moving);
    NEW(pool, after, n_moving);
    for (int32_t i = 0; i < n_moving; i++) {
        after[i] = number == n_steps ? a->displacement[i]
                                     : wall_path_at(&a->tape->path, i, (double)number / n_steps);
        within[i] = vec_sub(after[i], a->so_far[i]);
        a->so_far[i] = after[i];
    }
    step->displacement = within;
    step->move.wall_displacement = after;
    return MORPH_OK;
}

/* Steps are numbered from 1. */
static morph_status take_step(struct pool *tapes, const struct attempt *a, int number,
                              bool *too_far) {
    SCRATCH(scratch);
    const struct volume *v = a->volume;
    struct pool *pool = a->update->has_tape ? tapes : &scratch;
    struct step *step = &a->tape->steps[number - 1];
    struct node_output output;
    *step = (struct step){v->reference,
                          v->prepared,
                          NULL,
                          a->displacement,
                          {.wall_displacement = a->displacement,
                           .keeps_extrusion = a->update->choices.keeps_extrusion}};
    if (number > 1)
        TRY(prepare_step(pool, a, step));
    if (a->tape->n_steps > 1)
        TRY(advance_walls(pool, a, number, step));
    step->move.from = step->configuration.nodes;
    TRY(move_begin(&scratch, v->constraints, &step->move, a->xyz, &output));
    TRY(v->method->apply(pool, step->prepared, step->displacement, &output, too_far, &step->tape));
    if (too_far)
        TRY(comm_any(v->reference.job->comm, too_far));
    if (too_far && *too_far)
        return MORPH_OK;
    return move_finish(pool, v->constraints, &step->move, &output,
                       number == a->tape->n_steps ? a->control_xyz : NULL);
}

/* Given `failed`, it gives up at the first step that the method finds too far or that inverts a
 * cell. Otherwise the update gets its tape. */
static morph_status attempt_steps(struct attempt *a, int n_steps, bool *failed) {
    SCRATCH(tapes);
    tapes.spare = a->update->pool.spare;
    const struct volume *v = a->volume;
    const struct walls *walls = v->constraints->walls;
    char name[40];
    (void)snprintf(name, sizeof name, "moving in %d step%s", n_steps, n_steps > 1 ? "s" : "");
    a->update->choices.steps = n_steps;
    a->update->has_tape = n_steps == 1 || a->update->wants_tape;
    *a->tape = (struct volume_tape){.n_steps = n_steps};
    NEW(&tapes, a->tape->steps, n_steps);
    if (n_steps > 1) {
        NEW_ZEROED(&tapes, a->so_far, walls->n_moving);
        TRY(wall_path_create(&tapes, walls, a->displacement, &a->tape->path));
    }
    for (int number = 1; number <= n_steps; number++) {
        TRY(job_report(v->reference.job, name, (number - 1.0) / n_steps));
        TRY(take_step(&tapes, a, number, failed));
        if (failed && !*failed) {
            TRY(check_cells(v->check, a->update, a->xyz));
            *failed = a->update->n_inverted > 0;
        }
        if (failed && *failed)
            return MORPH_OK;
    }
    a->update->is_checked = failed != NULL;
    pool_adopt(&a->update->pool, &tapes);
    return MORPH_OK;
}

/* With steps=auto the number of steps doubles until the mesh stays valid. */
static morph_status move_volume(const void *prepared, struct update *update, const double *in,
                                double *out, const void **tape) {
    const struct volume *v = prepared;
    const double *option = v->reference.options->value;
    struct attempt a = {v, update, in, out, .so_far = NULL};
    vec *displacement;
    TRY(wall_displacements(&update->pool, v->constraints->dirichlet, in, &displacement));
    NEW(&update->pool, a.tape, 1);
    a.displacement = displacement;
    *tape = a.tape;
    if (update->is_replay)
        return attempt_steps(&a, update->choices.steps, NULL);
    update->choices.keeps_extrusion = keeps_extrusion(v->constraints, displacement);
    if (option[OPTION_STEPS] > 0)
        return attempt_steps(&a, (int)option[OPTION_STEPS], NULL);
    for (int n_steps = 1; n_steps < option[OPTION_MAX_STEPS]; n_steps *= 2) {
        bool failed = false;
        TRY(attempt_steps(&a, n_steps, &failed));
        if (!failed)
            return MORPH_OK;
    }
    return attempt_steps(&a, (int)option[OPTION_MAX_STEPS], NULL);
}

morph_status volume_stage(struct pool *pool, const struct method *method,
                          const struct options *options, const struct constraints *constraints,
                          const struct cell_check *check, struct figures *figures,
                          struct stage *stage) {
    struct volume *v;
    NEW(pool, v, 1);
    *v = (struct volume){method, constraints, check,
                         .reference = {.walls = constraints->walls,
                                       .options = options,
                                       .job = constraints->job,
                                       .n_nodes = constraints->n_moved,
                                       .points = constraints->walls->points,
                                       .nodes = constraints->moved_xyz,
                                       .node_order = constraints->order,
                                       .figures = figures}};
    *stage = (struct stage){v, constraints->mesh->n_nodes, move_volume, linearise_volume_steps};
    return method->prepare(pool, &v->reference, &v->prepared);
}
