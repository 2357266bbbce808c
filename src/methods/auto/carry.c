/* The free bodies' common rigid motion, and what a node takes of it. */
#include "methods/auto/auto.h"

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
            hold_body(carrier->bodies, b->normal);
        carrier->bodies->cannot_turn |= !b->attached && b->cannot_turn;
    }
    return MORPH_OK;
}

morph_status carrier_fit(const struct walls *carrier, const vec *points, const vec *shift,
                         struct screw *screw, vec *rest) {
    struct rigid fits[2];
    TRY(fit_bodies(carrier, points, shift, fits));
    struct rigid fit = fits[0];
    struct quaternion back = quaternion_of_turn(vec_scale(-1, fit.turn));
    for (int32_t i = 0; i < carrier->n_points; i++) {
        rest[i] = i < carrier->n_moving ? shift[i] : (vec){0, 0, 0};
        if (i >= carrier->n_moving || carrier->body[i] != 0)
            continue;
        rest[i] = vec_sub(rest[i], fit.shift);
        rest[i] = vec_add(rest[i],
                          rotation_change(back, vec_add(vec_sub(points[i], fit.centre), rest[i])));
    }
    *screw = (struct screw){.fit = fit};
    double angle = vec_norm(fit.turn);
    if (angle >= 1e-8) {
        vec axis = vec_scale(1 / angle, fit.turn);
        screw->across = vec_step(fit.shift, -vec_dot(fit.shift, axis), axis);
        screw->to_axis = vec_step(vec_scale(0.5, screw->across), 0.5 / tan(angle / 2),
                                  vec_cross(axis, screw->across));
    }
    return MORPH_OK;
}

/* It is the angle that fades: a blend of matrices would collapse at large ones. In a narrow gap the
 * turn is about the motion's own axis, which leaves a hinge in peace; in the open, about the body.
 */
vec carried_shift(const struct screw *s, const struct exposure *e, vec from, vec rest) {
    vec arm = vec_step(vec_add(vec_sub(from, s->fit.centre), rest), -e->narrow, s->to_axis);
    vec turned = rotation_change(quaternion_of_turn(vec_scale(e->turn, s->fit.turn)), arm);
    return vec_add(
        rest, vec_step(vec_step(turned, e->shift, s->fit.shift), -e->narrow * e->turn, s->across));
}

double gap_strain(const struct screw *screw, const struct survey *survey) {
    const struct exposure whole = {.turn = 1, .shift = 1};
    double most = 0;
    for (int i = 0; i < survey->n_gauges; i++)
        most = greater(
            most, ratio_or(vec_norm(carried_shift(screw, &whole, survey->gauge[i], (vec){0, 0, 0})),
                           survey->gap[i], 0));
    return most;
}
