/* Rotations by a rotation vector w, which is the unit axis times the angle t. With K a = w x a,
 *     R = exp K = I + c[1] K + c[2] K^2   is Rodrigues' formula, and
 *     J = I + c[2] K + c[3] K^2           is the left Jacobian of SO(3),
 * where c[1] = sin t / t, c[2] = (1 - cos t) / t^2 and c[3] = (t - sin t) / t^3. These are
 * Stumpff's functions of t^2. Their series keep all values and derivatives accurate through
 * w = 0. */
#ifndef MORPH_GEOMETRY_ROTATION_H
#define MORPH_GEOMETRY_ROTATION_H

#include "geometry/linear.h"

struct rotation {
    vec w;
    double c[6]; /* c[k] = 1 / k! - |w|^2 / (k + 2)! + |w|^4 / (k + 4)! - ... */
};

/* Selects R - I or J - I. Each is c[k] K + c[k + 1] K^2, where k is its value here. */
enum rotation_operator { R_MINUS_I = 1, J_MINUS_I = 2 };

/* The angle must be at most pi. Sums c[4] and c[5] by Horner's rule, and finds the others from
 * c[k] = 1 / k! - |w|^2 c[k + 2]. */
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

/* (k1 K + k2 K^2) a */
ALWAYS_INLINE vec skew_polynomial(vec w, double k1, double k2, vec a) {
    vec across = vec_cross(w, a);
    return vec_add_scaled(vec_scale(k1, across), k2, vec_cross(w, across));
}

/* (R - I) a or (J - I) a */
ALWAYS_INLINE vec rotation_term(const struct rotation *t, enum rotation_operator term, vec a) {
    return skew_polynomial(t->w, t->c[term], t->c[term + 1], a);
}

/* out += (identity I + s T) in, where T is R - I or J - I. Transposing T negates K. */
ALWAYS_INLINE void linear_rotation_term(enum mode mode, vec *out, double identity, double s,
                                        const struct rotation *t, enum rotation_operator term,
                                        vec *in) {
    if (!in)
        return;
    vec from = mode == TANGENT ? *in : *out, *to = mode == TANGENT ? out : in;
    *to = vec_add(vec_add_scaled(*to, identity, from),
                  skew_polynomial(t->w, (double)mode * s * t->c[term], s * t->c[term + 1], from));
}

/* The linearisation of rotation_term with respect to w, whose perturbation is `in`. It uses
 *     dc[k] = (k c[k + 2] - c[k + 1]) w . dw. */
ALWAYS_INLINE void linearise_rotation_term(enum mode mode, vec *out, const struct rotation *t,
                                           enum rotation_operator term, vec a, vec *in) {
    const double *c = t->c + term;
    vec radial = skew_polynomial(t->w, (double)term * c[2] - c[1], (term + 1) * c[3] - c[2], a);
    linear_outer(mode, out, vec_add_scaled(radial, -c[1], a), t->w, in);
    linear_cross(mode, out, vec_add_scaled(vec_scale(-c[0], a), c[1], vec_cross(a, t->w)), in);
    linear_scale(mode, out, c[1] * vec_dot(t->w, a), in);
}

/* J^-1 = I - K / 2 + (c[3] - 2 c[4]) / (2 c[2]) K^2. It takes a small further rotation to the
 * perturbation of w, and a point's displacement to its velocity on a screw motion (screw.h). */
static inline struct matrix inverse_jacobian(const struct rotation *t) {
    struct matrix k = cross_matrix(t->w);
    return matrix_add_scaled(matrix_add_scaled(scaled_identity(1), -0.5, k),
                             (t->c[3] - 2 * t->c[4]) / (2 * t->c[2]), matrix_product(k, k));
}

#endif
