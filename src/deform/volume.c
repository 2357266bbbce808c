#include "deform/volume.h"

#include <stdio.h>

/* The cosine at which a wall has been folded back on itself. */
#define FLAT_FOLD 0.98

enum { CROSSING_SAMPLES = 8 };

struct volume_tape {
    int n_steps;
    struct step *steps;
    struct path path;                /* with fits only if there are several steps */
    struct junction_tape *junctions; /* of the path after each step but the last */
};

/* One attempt at a motion, in a given number of steps. */
struct attempt {
    const struct volume *volume;
    struct update *update;
    const double *control_xyz;
    double *xyz;
    struct volume_tape *tape;
};

/* Steps are numbered from 1. Without a tape, only a step's displacements outlive it. */
static morph_status take_step(struct pool *tapes, const struct attempt *a, int number,
                              bool *too_far) {
    SCRATCH(scratch);
    const struct constraints *c = a->volume->passes.constraints;
    struct volume_tape *t = a->tape;
    struct step *step = &t->steps[number - 1];
    struct junction_tape *junctions = &t->junctions[number - 1];
    bool is_last = number == t->n_steps;
    *step = (struct step){number > 1 ? a->xyz : NULL, number > 1 ? step[-1].after : NULL,
                          .keeps_extrusion = t->path.keeps_extrusion,
                          .keeps_tape = a->update->has_tape};
    if (is_last)
        TRY(wall_displacements(tapes, c->dirichlet, a->control_xyz, &step->after));
    else
        TRY(path_at(tapes, &t->path, (double)number / t->n_steps, &step->after, junctions));
    if (!is_last && junctions->failed && too_far) {
        *too_far = true;
        return MORPH_OK;
    }
    morph_status status = !is_last && junctions->failed
                              ? report_not_projected(c, junctions->failed)
                              : step_take(step->keeps_tape ? tapes : &scratch, &a->volume->passes,
                                          step, a->xyz, is_last ? a->control_xyz : NULL, too_far);

    /* A method's solver fails after the first step if the walls have run into each other. */
    a->update->is_too_far =
        status == MORPH_ERR_SOLVER &&
        (number > 1 || (!is_last && junctions->failed) || step->projections.failed);
    return status;
}

enum outcome { ARRIVED, TOO_FAR, INVERTED_ON_THE_WAY };

/* Given `outcome`, it gives up at the first step that is too far, or that inverts a cell and is not
 * the last. Otherwise the update gets its tape. */
static morph_status attempt_steps(const struct attempt *a, int n_steps, enum outcome *outcome) {
    SCRATCH(tapes);
    const struct volume *v = a->volume;
    char name[40];
    (void)snprintf(name, sizeof name, "moving in %d step%s", n_steps, n_steps > 1 ? "s" : "");
    tapes.spare = a->update->pool.spare;
    a->update->choices.steps = a->tape->n_steps = n_steps;
    a->update->has_tape = n_steps == 1 || a->update->wants_tape;
    NEW(&tapes, a->tape->steps, n_steps);
    NEW(&tapes, a->tape->junctions, n_steps);
    if (n_steps > 1)
        TRY(path_fit(&tapes, &a->tape->path));
    for (int number = 1; number <= n_steps; number++) {
        TRY(job_report(v->check->job, name, (number - 1.0) / n_steps));
        bool too_far = false;
        TRY(take_step(&tapes, a, number, outcome ? &too_far : NULL));
        if (outcome && !too_far)
            TRY(check_cells(v->check, a->update, a->xyz));
        if (outcome)
            *outcome = too_far                                         ? TOO_FAR
                       : number < n_steps && a->update->n_inverted > 0 ? INVERTED_ON_THE_WAY
                                                                       : ARRIVED;
        if (outcome && *outcome != ARRIVED)
            return MORPH_OK;
        if (!a->update->has_tape && number > 1)
            pool_drop(&tapes, a->tape->steps[number - 2].after);
    }
    a->update->is_checked = outcome != NULL;
    if (a->update->has_tape)
        pool_adopt(&a->update->pool, &tapes);
    return MORPH_OK;
}

morph_status path_to(struct pool *pool, const struct volume *v, const double *control_xyz,
                     bool keeps_extrusion, struct path *path) {
    vec *displacement;
    TRY(wall_displacements(pool, v->passes.constraints->dirichlet, control_xyz, &displacement));
    *path = (struct path){&v->junctions, displacement, keeps_extrusion, NULL};
    return path_fit(pool, path);
}

static morph_status look_for_crossing(const struct attempt *a) {
    SCRATCH(scratch);
    const struct constraints *c = a->volume->passes.constraints;
    const vec *samples[CROSSING_SAMPLES];
    struct wall_positions positions = {samples, 0, false};
    struct path path;
    if (!a->volume->walls->boundary)
        return MORPH_OK;
    TRY(path_to(&scratch, a->volume, a->control_xyz, a->tape->path.keeps_extrusion, &path));
    for (int k = 1; k < CROSSING_SAMPLES; k++) {
        struct junction_tape tape;
        vec *displacement;
        TRY(path_at(&scratch, &path, (double)k / CROSSING_SAMPLES, &displacement, &tape));
        if (!tape.failed)
            samples[positions.count++] = displacement;
    }
    samples[positions.count++] = path.displacement;
    for (int32_t j = 0; j < c->n_junctions; j++)
        positions.has_junctions |= is_on_curved_surface(c, c->projected[j].merged);
    return find_crossing(a->volume->walls->boundary, &positions, ALONG_PATH, &a->update->crossing);
}

/* If the walls leave no valid mesh, a single step tells which cells invert. Where even that fails,
 * none are named. */
static morph_status locate_inversion(const struct attempt *a) {
    const morph_mesh *mesh = a->volume->passes.constraints->mesh;
    morph_status status =
        a->update->asks_only_validity ? MORPH_ERR_SOLVER : attempt_steps(a, 1, NULL);
    a->update->is_checked = true;
    if (status != MORPH_OK && !a->update->asks_only_validity && !a->update->is_too_far)
        return status;
    if (status == MORPH_OK)
        return check_cells(a->volume->check, a->update, a->xyz);
    copy_reals(a->xyz, mesh->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    return MORPH_OK;
}

/* These searches may be wrong, so what they find counts only if a single step inverts cells. */
static morph_status look_for_obstacle(const struct attempt *a, enum outcome outcome) {
    struct update *update = a->update;
    TRY(look_for_crossing(a));
    update->is_hopeless =
        find_fold(&a->volume->walls->clearances, update->wall_displacement, FLAT_FOLD).marker;
    if (!(update->crossing.moving || update->is_hopeless) || outcome == ARRIVED)
        return MORPH_OK;
    morph_status status = attempt_steps(a, 1, NULL);
    if (status == MORPH_OK)
        TRY(check_cells(a->volume->check, update, a->xyz));
    if (status != MORPH_OK || update->n_inverted == 0) {
        update->crossing.moving = NULL;
        update->is_hopeless = false;
    }
    return update->is_too_far ? MORPH_OK : status;
}

/* Tries one number of steps, and sets `is_done` unless more are to be tried. */
static morph_status try_steps(const struct attempt *a, enum stepping stepping, int n_steps,
                              bool *is_done) {
    struct update *update = a->update;
    enum outcome outcome = ARRIVED;
    bool is_last = n_steps == (int)a->volume->options->value[OPTION_MAX_STEPS];
    bool is_forced = is_last || (stepping == AS_FEW_AS_POSSIBLE && n_steps == 1);
    morph_status status = attempt_steps(a, n_steps, is_forced ? NULL : &outcome);
    if (status != MORPH_OK && (!update->is_too_far || (is_last && n_steps == 1)))
        return status;
    outcome = status == MORPH_OK ? outcome : is_last ? INVERTED_ON_THE_WAY : TOO_FAR;
    if (outcome == ARRIVED && !update->is_checked)
        TRY(check_cells(a->volume->check, update, a->xyz));
    update->is_checked = true;
    if (n_steps == 1 && (outcome != ARRIVED || update->n_inverted > 0))
        TRY(look_for_obstacle(a, outcome));
    *is_done = update->crossing.moving || update->is_hopeless || is_last ||
               (stepping == UNTIL_VALID ? outcome == ARRIVED && update->n_inverted == 0
                                        : outcome != TOO_FAR);
    return outcome == INVERTED_ON_THE_WAY && (is_last || stepping != UNTIL_VALID)
               ? attempt_steps(a, 1, NULL)
               : MORPH_OK;
}

morph_status move_volume(const struct volume *v, enum stepping stepping, struct update *update,
                         const double *in, double *out, const void **tape) {
    const struct constraints *c = v->passes.constraints;
    const double *option = v->options->value;
    struct attempt a = {v, update, in, out, NULL};
    vec *displacement = (vec *)update->wall_displacement;
    if (update->is_replay) /* which skips the check of the walls */
        TRY(wall_displacements(&update->pool, c->dirichlet, in, &displacement));
    else
        update->choices.keeps_extrusion = keeps_extrusion(c, displacement);
    NEW(&update->pool, a.tape, 1);
    a.tape->path =
        (struct path){&v->junctions, displacement, update->choices.keeps_extrusion, NULL};
    *tape = a.tape;
    if (update->is_replay)
        return attempt_steps(&a, update->choices.steps, NULL);
    if (update->crossing.moving || update->is_hopeless)
        return locate_inversion(&a);
    if (option[OPTION_STEPS] > 0)
        return attempt_steps(&a, (int)option[OPTION_STEPS], NULL);
    bool is_done = false;
    for (int n_steps = 1; !is_done; n_steps *= 2)
        TRY(try_steps(&a, stepping, (int)real_min(n_steps, option[OPTION_MAX_STEPS]), &is_done));
    return MORPH_OK;
}

static morph_status move_until_valid(const void *prepared, struct update *update, const double *in,
                                     double *out, const void **tape) {
    return move_volume(prepared, UNTIL_VALID, update, in, out, tape);
}

/* `d_path` is as for linearise_path. The nodes' perturbations pass from step to step in one array.
 */
static morph_status linearise_steps(enum mode mode, const struct volume *v,
                                    const struct volume_tape *t, vec *d_path, double *d_control_xyz,
                                    double *d_xyz) {
    SCRATCH(scratch);
    const struct constraints *c = v->passes.constraints;
    int64_t n_points = c->dirichlet->n_points, done = 0;
    vec *d_nodes = NULL;
    if (t->n_steps > 1)
        NEW(&scratch, d_nodes, step_room(&v->passes));
    CHAIN_LOOP(mode, i, t->n_steps) {
        bool is_last = i + 1 == t->n_steps;
        struct move_perturbations move = {i > 0 ? d_nodes : NULL,
                                          d_path + (i + 1) * n_points,
                                          is_last ? d_control_xyz : NULL,
                                          is_last ? c->mesh->dim : 3,
                                          is_last ? d_xyz : (double *)d_nodes,
                                          NULL};
        if (t->n_steps > 1)
            TRY(job_report(c->job, "differentiating steps", (double)done++ / t->n_steps));
        TRY(step_linearise(mode, &v->passes, &t->steps[i], i > 0 ? d_path + i * n_points : NULL,
                           move));
    }
    return MORPH_OK;
}

morph_status linearise_volume(enum mode mode, const void *prepared, const void *tape,
                              double *d_control_xyz, double *d_xyz) {
    SCRATCH(scratch);
    const struct volume *v = prepared;
    const struct volume_tape *t = tape;
    const struct dirichlet *dirichlet = v->passes.constraints->dirichlet;
    vec *d_path;
    NEW_ZEROED(&scratch, d_path, (t->n_steps + 1) * (int64_t)dirichlet->n_points);
    CHAIN(mode,
          linearise_wall_displacements(
              mode, dirichlet, d_path + t->n_steps * (int64_t)dirichlet->n_points, d_control_xyz),
          if (t->n_steps > 1) TRY(linearise_path(mode, &t->path, t->n_steps, t->junctions, d_path)),
          TRY(linearise_steps(mode, v, t, d_path, d_control_xyz, d_xyz)));
    return MORPH_OK;
}

struct stage volume_stage(const struct volume *volume) {
    return (struct stage){volume, volume->passes.constraints->mesh->n_nodes, move_until_valid,
                          linearise_volume};
}
