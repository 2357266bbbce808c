/* The free bodies' common rigid motion, and what a node takes of it. */
#include "interpolate/auto/auto.h"

/* A body on a fixed wall is left out: at the junction a rigid motion could not fade. */
static bool is_carrier(const struct walls *walls, int32_t point) {
    return point < walls->n_moving && !walls->bodies[walls->body[point]].attached;
}

morph_status carrier_create(struct pool *pool, const struct walls *walls, struct walls *carrier) {
    *carrier = *walls;
    carrier->n_bodies = 2;
    NEW(pool, carrier->body, walls->n_moving);
    NEW_ZEROED(pool, carrier->bodies, 2);
    for (int32_t i = 0; i < walls->n_moving; i++)
        carrier->body[i] = !is_carrier(walls, i);
    for (const struct body *b = walls->bodies; b < walls->bodies + walls->n_bodies; b++) {
        if (!b->attached && vec_square(b->normal) > 0)
            keep_body_on_plane(carrier->bodies, b->normal);
        carrier->bodies->cannot_rotate |= !b->attached && b->cannot_rotate;
    }
    return MORPH_OK;
}

morph_status carrier_fit(const struct walls *carrier, const vec *points, const vec *displacement,
                         struct screw *screw, vec *rest) {
    struct rigid fits[2];
    TRY(fit_bodies(carrier, points, displacement, fits));
    struct rigid fit = fits[0];
    struct quaternion back = quaternion_of_vector(vec_scale(-1, fit.rotation));
    for (int32_t i = 0; i < carrier->n_points; i++) {
        rest[i] = i < carrier->n_moving ? displacement[i] : (vec){0, 0, 0};
        if (i >= carrier->n_moving || carrier->body[i] != 0)
            continue;
        rest[i] = vec_sub(rest[i], fit.translation);
        rest[i] = vec_add(
            rest[i], rotation_displacement(back, vec_add(vec_sub(points[i], fit.centre), rest[i])));
    }
    *screw = (struct screw){fit, screw_path_of(fit.rotation, fit.translation)};
    return MORPH_OK;
}

/* It is the angle that fades: a blend of matrices would collapse at large ones. In a narrow gap the
 * turn is about the motion's own axis, which leaves a hinge in peace; in the open, about the body.
 */
vec carried_displacement(const struct screw *s, const struct exposure *e, vec from, vec rest) {
    struct rotation rotation = rotation_of(vec_scale(e->rotation, s->fit.rotation));
    vec turned = rotation_term(&rotation, R_MINUS_I, vec_add(vec_sub(from, s->fit.centre), rest));
    vec swerve = vec_add_scaled(screw_displacement(&s->path, &rotation, e->rotation), -e->rotation,
                                s->fit.translation);
    return vec_add(rest, vec_add_scaled(vec_add_scaled(turned, e->displacement, s->fit.translation),
                                        e->narrow, swerve));
}

double gap_strain(const struct screw *screw, const struct gauges *gauges) {
    const struct exposure whole = {.rotation = 1, .displacement = 1};
    double most = 0;
    for (int i = 0; i < gauges->count; i++)
        most = real_max(most, ratio_or(vec_norm(carried_displacement(screw, &whole, gauges->at[i],
                                                                     (vec){0, 0, 0})),
                                       gauges->gap[i], 0));
    return most;
}

static void linearise_rests(enum mode mode, vec *d_rest, const struct walls *carrier,
                            const struct rigid *fit, const struct wall_motion *m, vec *d_screw) {
    struct rotation back = rotation_of(vec_scale(-1, fit->rotation));
    for (int32_t i = 0; i < carrier->n_moving; i++) {
        if (carrier->body[i] != 0) {
            linear_scale(mode, &d_rest[i], 1, &m->d_displacement[i]);
            continue;
        }
        vec arm = vec_add(vec_sub(m->from[i], fit->centre),
                          vec_sub(m->displacement[i], fit->translation));
        linear_rotation_term(mode, &d_rest[i], 1, 1, &back, R_MINUS_I, &m->d_displacement[i]);
        linear_rotation_term(mode, &d_rest[i], -1, -1, &back, R_MINUS_I,
                             &d_screw[SCREW_TRANSLATION]);
        linear_rotation_term(mode, &d_rest[i], 0, 1, &back, R_MINUS_I,
                             perturbation_at(m->d_from, i));
        linear_rotation_term(mode, &d_rest[i], 0, -1, &back, R_MINUS_I, &d_screw[SCREW_CENTRE]);
        linearise_rotation_term(mode, &d_rest[i], &back, R_MINUS_I, vec_scale(-1, arm),
                                &d_screw[SCREW_ROTATION]);
    }
}

morph_status linearise_carrier(enum mode mode, vec *d_screw, vec *d_rest,
                               const struct walls *carrier, const struct screw *screw,
                               const struct wall_motion *m) {
    struct rigid fits[2] = {0};
    IN_ORDER(mode, phase, 3) {
        if (phase == 0) {
            TRY(linearise_body_fits(mode, fits, carrier, m));
        } else if (phase == 1) {
            linear_scale(mode, &d_screw[SCREW_CENTRE], 1, &fits->centre);
            linear_scale(mode, &d_screw[SCREW_TRANSLATION], 1, &fits->translation);
            linear_scale(mode, &d_screw[SCREW_ROTATION], 1, &fits->rotation);
        } else {
            linearise_screw_velocity(mode, &d_screw[SCREW_VELOCITY], &screw->path,
                                     &d_screw[SCREW_ROTATION], &d_screw[SCREW_TRANSLATION]);
            linearise_rests(mode, d_rest, carrier, &screw->fit, m, d_screw);
        }
    }
    return MORPH_OK;
}

ALWAYS_INLINE void linearise_one(enum mode mode, vec *out, const struct screw *s,
                                 const struct exposure *e, vec arm, vec *d_screw, vec *d_from,
                                 vec *d_rest) {
    struct rotation rotation = rotation_of(vec_scale(e->rotation, s->fit.rotation));
    linear_rotation_term(mode, out, 1, 1, &rotation, R_MINUS_I, d_rest);
    linear_rotation_term(mode, out, 0, 1, &rotation, R_MINUS_I, d_from);
    linear_rotation_term(mode, out, 0, -1, &rotation, R_MINUS_I,
                         d_from ? &d_screw[SCREW_CENTRE] : NULL);
    linearise_rotation_term(mode, out, &rotation, R_MINUS_I, vec_scale(e->rotation, arm),
                            &d_screw[SCREW_ROTATION]);
    linear_scale(mode, out, e->displacement - e->narrow * e->rotation, &d_screw[SCREW_TRANSLATION]);
    linearise_screw_displacement(mode, out, e->narrow, &s->path, &rotation, e->rotation,
                                 &d_screw[SCREW_ROTATION], &d_screw[SCREW_VELOCITY]);
}

void linearise_carried(enum mode mode, vec *out, const struct screw *s, const struct exposure *e,
                       vec from, vec rest, vec *d_screw, vec *d_from, vec *d_rest) {
    WITH_CONSTANT_MODE(linearise_one, mode, out, s, e, vec_add(vec_sub(from, s->fit.centre), rest),
                       d_screw, d_from, d_rest);
}
