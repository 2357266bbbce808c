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
    *screw = (struct screw){fit, screw_path_of(fit.turn, fit.shift)};
    return MORPH_OK;
}

/* It is the angle that fades: a blend of matrices would collapse at large ones. In a narrow gap the
 * turn is about the motion's own axis, which leaves a hinge in peace; in the open, about the body.
 */
vec carried_shift(const struct screw *s, const struct exposure *e, vec from, vec rest) {
    struct turn turn = turn_of(vec_scale(e->turn, s->fit.turn));
    vec turned = turn_change(&turn, ROTATION, vec_add(vec_sub(from, s->fit.centre), rest));
    vec swerve = vec_step(shift_on_path(&s->path, &turn, e->turn), -e->turn, s->fit.shift);
    return vec_add(rest, vec_step(vec_step(turned, e->shift, s->fit.shift), e->narrow, swerve));
}

double gap_strain(const struct screw *screw, const struct gauges *gauges) {
    const struct exposure whole = {.turn = 1, .shift = 1};
    double most = 0;
    for (int i = 0; i < gauges->count; i++)
        most = greater(
            most, ratio_or(vec_norm(carried_shift(screw, &whole, gauges->at[i], (vec){0, 0, 0})),
                           gauges->gap[i], 0));
    return most;
}

static void link_rests(enum way way, vec *d_rest, const struct walls *carrier,
                       const struct rigid *fit, const struct wall_motion *m, vec *d_screw) {
    struct turn back = turn_of(vec_scale(-1, fit->turn));
    for (int32_t i = 0; i < carrier->n_moving; i++) {
        if (carrier->body[i] != 0) {
            link_scaled(way, &d_rest[i], 1, &m->d_shift[i]);
            continue;
        }
        vec arm = vec_add(vec_sub(m->from[i], fit->centre), vec_sub(m->shift[i], fit->shift));
        link_turned(way, &d_rest[i], 1, 1, &back, ROTATION, &m->d_shift[i]);
        link_turned(way, &d_rest[i], -1, -1, &back, ROTATION, &d_screw[SCREW_SHIFT]);
        link_turned(way, &d_rest[i], 0, 1, &back, ROTATION, change_at(m->d_from, i));
        link_turned(way, &d_rest[i], 0, -1, &back, ROTATION, &d_screw[SCREW_CENTRE]);
        link_turning(way, &d_rest[i], &back, ROTATION, vec_scale(-1, arm), &d_screw[SCREW_TURN]);
    }
}

morph_status link_carrier(enum way way, vec *d_screw, vec *d_rest, const struct walls *carrier,
                          const struct screw *screw, const struct wall_motion *m) {
    struct rigid fits[2] = {0};
    IN_ORDER(way, phase, 3) {
        if (phase == 0) {
            TRY(link_bodies(way, fits, carrier, m));
        } else if (phase == 1) {
            link_scaled(way, &d_screw[SCREW_CENTRE], 1, &fits->centre);
            link_scaled(way, &d_screw[SCREW_SHIFT], 1, &fits->shift);
            link_scaled(way, &d_screw[SCREW_TURN], 1, &fits->turn);
        } else {
            link_velocity(way, &d_screw[SCREW_VELOCITY], &screw->path, &d_screw[SCREW_TURN],
                          &d_screw[SCREW_SHIFT]);
            link_rests(way, d_rest, carrier, &screw->fit, m, d_screw);
        }
    }
    return MORPH_OK;
}

ALWAYS_INLINE void link_one(enum way way, vec *out, const struct screw *s, const struct exposure *e,
                            vec arm, vec *d_screw, vec *d_from, vec *d_rest) {
    struct turn turn = turn_of(vec_scale(e->turn, s->fit.turn));
    link_turned(way, out, 1, 1, &turn, ROTATION, d_rest);
    link_turned(way, out, 0, 1, &turn, ROTATION, d_from);
    link_turned(way, out, 0, -1, &turn, ROTATION, d_from ? &d_screw[SCREW_CENTRE] : NULL);
    link_turning(way, out, &turn, ROTATION, vec_scale(e->turn, arm), &d_screw[SCREW_TURN]);
    link_scaled(way, out, e->shift - e->narrow * e->turn, &d_screw[SCREW_SHIFT]);
    link_on_path(way, out, e->narrow, &s->path, &turn, e->turn, &d_screw[SCREW_TURN],
                 &d_screw[SCREW_VELOCITY]);
}

void link_carried(enum way way, vec *out, const struct screw *s, const struct exposure *e, vec from,
                  vec rest, vec *d_screw, vec *d_from, vec *d_rest) {
    EITHER_WAY(link_one, way, out, s, e, vec_add(vec_sub(from, s->fit.centre), rest), d_screw,
               d_from, d_rest);
}
