/* Functions of a rotation vector w, and their derivatives, that stay smooth and accurate through
 * w = 0. With K a = w x a and Stumpff's functions c[k] of the squared angle, the rotation is
 * R = I + c[1] K + c[2] K^2, and its mean on the way there is J = I + c[2] K + c[3] K^2. */
#ifndef MORPH_GEOMETRY_ROTATION_H
#define MORPH_GEOMETRY_ROTATION_H

#include "geometry/linear.h"

struct rotation {
    vec w;
    double c[6]; /* c[k] = 1 / k! - |w|^2 / (k + 2)! + |w|^4 / (k + 4)! - ... */
};

/* R - I and J - I, by the first c that each has. */
enum rotation_operator { R_MINUS_I = 1, J_MINUS_I = 2 };

/* Of at most half a revolution. */
ALWAYS_INLINE struct rotation rotation_of(vec w) {
    struct rotation t = {w, {0, 0, 0, 0, 1, 1}};
    double z = vec_square(w);
    _Pragma("GCC unroll 11") for (int n = 26; n > 4; n -= 2) {
        t.c[4] = 1 - z * (1.0 / (n * (n - 1))) * t.c[4];
        t.c[5] = 1 - z * (1.0 / (n * (n + 1))) * t.c[5];
    }
    t.c[4] *= 1.0 / 24;
    t.c[5] *= 1.0 / 120;
    t.c[3] = 1.0 / 6 - z * t.c[5];
    t.c[2] = 0.5 - z * t.c[4];
    t.c[1] = 1 - z * t.c[3];
    return t;
}

/* (once K + twice K^2) a */
ALWAYS_INLINE vec skew_polynomial(vec w, double once, double twice, vec a) {
    vec across = vec_cross(w, a);
    return vec_add_scaled(vec_scale(once, across), twice, vec_cross(w, across));
}

ALWAYS_INLINE vec rotation_term(const struct rotation *t, enum rotation_operator part, vec a) {
    return skew_polynomial(t->w, t->c[part], t->c[part + 1], a);
}

/* out += (plain I + s part) in */
ALWAYS_INLINE void linear_rotation_term(enum mode mode, vec *out, double plain, double s,
                                        const struct rotation *t, enum rotation_operator part,
                                        vec *in) {
    if (!in)
        return;
    vec from = mode == TANGENT ? *in : *out, *to = mode == TANGENT ? out : in;
    *to = vec_add(vec_add_scaled(*to, plain, from),
                  skew_polynomial(t->w, (double)mode * s * t->c[part], s * t->c[part + 1], from));
}

/* out += the change of rotation_term(t, part, a) as w changes by `in` */
ALWAYS_INLINE void linearise_rotation_term(enum mode mode, vec *out, const struct rotation *t,
                                           enum rotation_operator part, vec a, vec *in) {
    const double *c = t->c + part;
    vec radial = skew_polynomial(t->w, (double)part * c[2] - c[1], (part + 1) * c[3] - c[2], a);
    linear_outer(mode, out, vec_add_scaled(radial, -c[1], a), t->w, in);
    linear_cross(mode, out, vec_add_scaled(vec_scale(-c[0], a), c[1], vec_cross(a, t->w)), in);
    linear_scale(mode, out, c[1] * vec_dot(t->w, a), in);
}

/* The inverse of J. It takes a small further rotation to the change of w, and the displacement of a
 * point to its velocity on a screw motion that makes the turn in unit time. */
static inline struct matrix inverse_jacobian(const struct rotation *t) {
    struct matrix k = cross_matrix(t->w);
    return matrix_add_scaled(matrix_add_scaled(scaled_identity(1), -0.5, k),
                             (t->c[3] - 2 * t->c[4]) / (2 * t->c[2]), matrix_product(k, k));
}

#endif
