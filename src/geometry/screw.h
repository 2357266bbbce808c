/* Screw motions: the paths on which rigid bodies move at a steady rate. */
#ifndef MORPH_GEOMETRY_SCREW_H
#define MORPH_GEOMETRY_SCREW_H

#include "geometry/rotation.h"

/* A screw motion, as one of its points sees it. */
struct screw_path {
    struct rotation whole;
    struct matrix inverse_jacobian;
    vec velocity;
};

static inline struct screw_path screw_path_of(vec rotation, vec displacement) {
    struct screw_path s = {.whole = rotation_of(rotation)};
    s.inverse_jacobian = inverse_jacobian(&s.whole);
    s.velocity = matrix_times(&s.inverse_jacobian, displacement);
    return s;
}

/* The point's displacement after a fraction of the time. `part` is that fraction of the turn. */
ALWAYS_INLINE vec screw_displacement(const struct screw_path *s, const struct rotation *part,
                                     double fraction) {
    return vec_scale(fraction, vec_add(s->velocity, rotation_term(part, J_MINUS_I, s->velocity)));
}

/* The derivative of screw_path_of. */
static inline void linearise_screw_velocity(enum mode mode, vec *velocity,
                                            const struct screw_path *s, vec *rotation,
                                            vec *displacement) {
    vec left = {0, 0, 0};
    IN_ORDER(mode, phase, 2) {
        if (phase == 0) {
            linear_scale(mode, &left, 1, displacement);
            linearise_rotation_term(mode, &left, &s->whole, J_MINUS_I, vec_scale(-1, s->velocity),
                                    rotation);
        } else {
            linear_matrix(mode, velocity, s->inverse_jacobian, &left);
        }
    }
}

/* The derivative of weight times screw_displacement. */
ALWAYS_INLINE void linearise_screw_displacement(enum mode mode, vec *out, double weight,
                                                const struct screw_path *s,
                                                const struct rotation *part, double fraction,
                                                vec *rotation, vec *velocity) {
    weight *= fraction;
    linear_rotation_term(mode, out, weight, weight, part, J_MINUS_I, velocity);
    linearise_rotation_term(mode, out, part, J_MINUS_I, vec_scale(weight * fraction, s->velocity),
                            rotation);
}

#endif
