/* The linearisation of volume.c: of the walls' path, and then of each step along it. */
#include "deform/volume.h"
#include "geometry/screw.h"

/* The perturbations of all that the stage computes. */
struct sweep {
    enum mode mode;
    const struct volume *volume;
    const struct volume_tape *tape;
    const struct walls *walls;
    double *control_xyz, *xyz;
    vec *path;  /* of the walls' displacements, at the start and after each step */
    vec *nodes; /* of the moved nodes between steps */
};

static vec *after_step(const struct sweep *s, int64_t number) {
    return s->path + number * s->walls->n_points;
}

/* Of wall_path_at, after each step but the last. */
static void linearise_screw(const struct sweep *s, int32_t i, const struct screw_path *screw,
                            vec *rotation, vec *velocity) {
    for (int number = 1; number < s->tape->n_steps; number++) {
        double fraction = (double)number / s->tape->n_steps;
        struct rotation part = rotation_of(vec_scale(fraction, screw->rotation.w));
        linearise_screw_displacement(s->mode, &after_step(s, number)[i], 1, screw, &part, fraction,
                                     rotation, velocity);
    }
}

static void linearise_point_paths(const struct sweep *s, struct rigid *fits) {
    const struct wall_path *path = &s->tape->path;
    for (int32_t i = 0; i < s->walls->n_moving; i++) {
        int32_t body = s->walls->body[i];
        struct screw_path screw = screw_path_of(path->fits[body].rotation, path->displacement[i]);
        vec velocity = {0, 0, 0}, *rotation = &fits[body].rotation;
        CHAIN(s->mode,
              linearise_screw_velocity(s->mode, &velocity, &screw, rotation,
                                       &after_step(s, s->tape->n_steps)[i]),
              linearise_screw(s, i, &screw, rotation, &velocity));
    }
}

static morph_status linearise_path(const struct sweep *s) {
    SCRATCH(scratch);
    struct wall_motion whole = {s->walls->points, s->tape->path.displacement, NULL,
                                after_step(s, s->tape->n_steps)};
    struct rigid *fits;
    if (s->tape->n_steps == 1)
        return MORPH_OK;
    NEW_ZEROED(&scratch, fits, s->walls->n_bodies);
    CHAIN(s->mode, TRY(linearise_body_fits(s->mode, fits, s->walls, &whole)),
          linearise_point_paths(s, fits));
    return MORPH_OK;
}

/* The walls' displacement within a step is that after it, less that before. */
static void linearise_advance(const struct sweep *s, vec *after, const struct wall_motion *m) {
    for (int32_t i = 0; i < s->walls->n_moving; i++) {
        linear_scale(s->mode, &m->d_displacement[i], 1, &after[i]);
        linear_scale(s->mode, &m->d_displacement[i], -1, perturbation_at(m->d_from, i));
    }
}

static morph_status linearise_step(const struct sweep *s, int64_t number) {
    SCRATCH(scratch);
    const struct constraints *c = s->volume->constraints;
    const struct step *step = &s->tape->steps[number - 1];
    bool is_first = number == 1, is_last = number == s->tape->n_steps;
    struct move_perturbations move = {is_first ? NULL : s->nodes,
                                      after_step(s, number),
                                      is_last ? s->control_xyz : NULL,
                                      is_last ? c->mesh->dim : 3,
                                      is_last ? s->xyz : (double *)s->nodes,
                                      NULL};
    struct step_perturbations method = {.walls = {step->configuration.points, step->displacement,
                                                  is_first ? NULL : after_step(s, number - 1),
                                                  NULL},
                                        .nodes = move.from};
    NEW_ZEROED(&scratch, method.walls.d_displacement, s->walls->n_moving);
    TRY(move_begin_linearised(&scratch, c, &move, &method.output));
    if (move.from)
        memset(move.from + c->mesh->n_nodes, 0,
               (size_t)(c->n_moved - c->mesh->n_nodes) * sizeof(vec));
    CHAIN(s->mode, linearise_images(s->mode, c, move.from),
          linearise_advance(s, move.wall_displacement, &method.walls),
          TRY(s->volume->method->linearise(s->mode, step->prepared, step->tape, &method)),
          TRY(linearise_move(s->mode, c, &step->move, &move)));
    return MORPH_OK;
}

static morph_status linearise_steps(const struct sweep *s) {
    int n_steps = s->tape->n_steps, done = 0;
    CHAIN_LOOP(s->mode, i, n_steps) {
        if (n_steps > 1)
            TRY(job_report(s->volume->reference.job, "differentiating steps",
                           (double)done++ / n_steps));
        TRY(linearise_step(s, i + 1));
    }
    return MORPH_OK;
}

morph_status linearise_volume_steps(enum mode mode, const void *prepared, const void *tape,
                                    double *d_control_xyz, double *d_xyz) {
    SCRATCH(scratch);
    const struct constraints *c = ((const struct volume *)prepared)->constraints;
    struct sweep s = {mode, prepared, tape, c->walls, d_control_xyz, d_xyz, NULL, NULL};
    int n_steps = s.tape->n_steps;
    NEW_ZEROED(&scratch, s.path, (n_steps + 1) * (int64_t)c->walls->n_points);
    if (n_steps > 1)
        NEW(&scratch, s.nodes, c->n_moved);
    CHAIN(mode,
          linearise_wall_displacements(mode, c->dirichlet, after_step(&s, n_steps), d_control_xyz),
          TRY(linearise_path(&s)), TRY(linearise_steps(&s)));
    return MORPH_OK;
}
