/* Functions of a rotation vector w, and their derivatives, that stay smooth and accurate through
 * w = 0. With K a = w x a and Stumpff's functions c[k] of the squared angle, the rotation is
 * R = I + c[1] K + c[2] K^2, and its mean on the way there is J = I + c[2] K + c[3] K^2. */
#ifndef MORPH_GEOMETRY_TURN_H
#define MORPH_GEOMETRY_TURN_H

#include "geometry/link.h"

struct turn {
    vec w;
    double c[6]; /* c[k] = 1 / k! - |w|^2 / (k + 2)! + |w|^4 / (k + 4)! - ... */
};

/* R - I and J - I, by the first c that each has. */
enum turn_part { ROTATION = 1, MEAN_ROTATION = 2 };

/* Of at most half a revolution. */
ALWAYS_INLINE struct turn turn_of(vec w) {
    struct turn t = {w, {0, 0, 0, 0, 1, 1}};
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
ALWAYS_INLINE vec swung(vec w, double once, double twice, vec a) {
    vec across = vec_cross(w, a);
    return vec_step(vec_scale(once, across), twice, vec_cross(w, across));
}

ALWAYS_INLINE vec turn_change(const struct turn *t, enum turn_part part, vec a) {
    return swung(t->w, t->c[part], t->c[part + 1], a);
}

/* out += (plain I + s part) in */
ALWAYS_INLINE void link_turned(enum way way, vec *out, double plain, double s, const struct turn *t,
                               enum turn_part part, vec *in) {
    if (!in)
        return;
    vec from = way == TANGENT ? *in : *out, *to = way == TANGENT ? out : in;
    *to = vec_add(vec_step(*to, plain, from),
                  swung(t->w, (double)way * s * t->c[part], s * t->c[part + 1], from));
}

/* out += the change of turn_change(t, part, a) as w changes by `in` */
ALWAYS_INLINE void link_turning(enum way way, vec *out, const struct turn *t, enum turn_part part,
                                vec a, vec *in) {
    const double *c = t->c + part;
    vec radial = swung(t->w, (double)part * c[2] - c[1], (part + 1) * c[3] - c[2], a);
    link_outer(way, out, vec_step(radial, -c[1], a), t->w, in);
    link_cross(way, out, vec_step(vec_scale(-c[0], a), c[1], vec_cross(a, t->w)), in);
    link_scaled(way, out, c[1] * vec_dot(t->w, a), in);
}

/* The inverse of J. It takes a small further rotation to the change of w, and the shift of a point
 * to its velocity on a screw motion that makes the turn in unit time. */
static inline struct matrix inverse_mean(const struct turn *t) {
    struct matrix k = cross_matrix(t->w);
    return matrix_step(matrix_step(scaled_identity(1), -0.5, k),
                       (t->c[3] - 2 * t->c[4]) / (2 * t->c[2]), matrix_product(k, k));
}

/* A screw motion, as one of its points sees it. */
struct screw_path {
    struct turn whole;
    struct matrix inverse_mean;
    vec velocity;
};

static inline struct screw_path screw_path_of(vec turn, vec shift) {
    struct screw_path s = {.whole = turn_of(turn)};
    s.inverse_mean = inverse_mean(&s.whole);
    s.velocity = matrix_times(&s.inverse_mean, shift);
    return s;
}

/* The point's shift after a fraction of the time. `part` is that fraction of the turn. */
ALWAYS_INLINE vec shift_on_path(const struct screw_path *s, const struct turn *part,
                                double fraction) {
    return vec_scale(fraction, vec_add(s->velocity, turn_change(part, MEAN_ROTATION, s->velocity)));
}

/* The derivative of screw_path_of. */
static inline void link_velocity(enum way way, vec *velocity, const struct screw_path *s, vec *turn,
                                 vec *shift) {
    vec left = {0, 0, 0};
    IN_ORDER(way, phase, 2) {
        if (phase == 0) {
            link_scaled(way, &left, 1, shift);
            link_turning(way, &left, &s->whole, MEAN_ROTATION, vec_scale(-1, s->velocity), turn);
        } else {
            link_matrix(way, velocity, s->inverse_mean, &left);
        }
    }
}

/* The derivative of weight times shift_on_path. */
ALWAYS_INLINE void link_on_path(enum way way, vec *out, double weight, const struct screw_path *s,
                                const struct turn *part, double fraction, vec *turn,
                                vec *velocity) {
    weight *= fraction;
    link_turned(way, out, weight, weight, part, MEAN_ROTATION, velocity);
    link_turning(way, out, part, MEAN_ROTATION, vec_scale(weight * fraction, s->velocity), turn);
}

#endif
