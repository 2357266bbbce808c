/* Screw motions: the paths of rigid bodies that rotate and translate at a constant rate. They are
 * the exponential map of SE(3). With the rotation vector w and the left Jacobian J of rotation.h, a
 * point whose initial velocity is v has at time t the displacement
 *     u(t) = t J(t w) v. */
#ifndef MORPH_GEOMETRY_SCREW_H
#define MORPH_GEOMETRY_SCREW_H

#include "geometry/rotation.h"

/* The path of one point, from t = 0 to 1. */
struct screw_path {
    struct rotation rotation;
    struct matrix inverse_jacobian;
    vec velocity;
};

/* The path that ends with this rotation and displacement: v = J(w)^-1 u(1). */
static inline struct screw_path screw_path_of(vec rotation, vec displacement) {
    struct screw_path s = {.rotation = rotation_of(rotation)};
    s.inverse_jacobian = inverse_jacobian(&s.rotation);
    s.velocity = matrix_times(&s.inverse_jacobian, displacement);
    return s;
}

/* u(t) at t = fraction. `partial` is the rotation by t w. */
ALWAYS_INLINE vec screw_displacement(const struct screw_path *s, const struct rotation *partial,
                                     double fraction) {
    return vec_scale(fraction,
                     vec_add(s->velocity, rotation_term(partial, J_MINUS_I, s->velocity)));
}

/* The linearisation of screw_path_of: dv = J^-1 (du - dJ v). */
static inline void linearise_screw_velocity(enum mode mode, vec *velocity,
                                            const struct screw_path *s, vec *rotation,
                                            vec *displacement) {
    vec rhs = {0, 0, 0}, minus_v = vec_scale(-1, s->velocity);
    CHAIN(mode, linear_scale(mode, &rhs, 1, displacement),
          linearise_rotation_term(mode, &rhs, &s->rotation, J_MINUS_I, minus_v, rotation),
          linear_matrix(mode, velocity, s->inverse_jacobian, &rhs));
}

/* The linearisation of weight times screw_displacement, with respect to w and v. */
ALWAYS_INLINE void linearise_screw_displacement(enum mode mode, vec *out, double weight,
                                                const struct screw_path *s,
                                                const struct rotation *partial, double fraction,
                                                vec *rotation, vec *velocity) {
    weight *= fraction;
    linear_rotation_term(mode, out, weight, weight, partial, J_MINUS_I, velocity);
    linearise_rotation_term(mode, out, partial, J_MINUS_I,
                            vec_scale(weight * fraction, s->velocity), rotation);
}

#endif
