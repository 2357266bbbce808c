/* Derivatives that are written once and run both ways.
 *
 * A link states one term of a derivative: that the change `out` gains a linear function of the
 * change `in`. The tangent adds that term. The adjoint reads the same variables as sensitivities,
 * and adds the transpose of the function of `out` to `in`. So code that starts its intermediate
 * changes at zero, only links them, and runs IN_ORDER wherever one link reads what another wrote,
 * is its own transpose. An `in` that is NULL stands for a constant. */
#ifndef MORPH_GEOMETRY_LINK_H
#define MORPH_GEOMETRY_LINK_H

#include "base/status.h"
#include "geometry/matrix.h"

enum way { ADJOINT = -1, TANGENT = 1 };

static inline enum way opposite(enum way way) {
    return way == TANGENT ? ADJOINT : TANGENT;
}

/* Counts from 0 to count - 1, and for the adjoint backwards. */
#define IN_ORDER(way, i, count)                                                                    \
    for (int64_t i = (way) == TANGENT ? 0 : (count)-1; (i) >= 0 && (i) < (count); (i) += (way))

/* Calls an inline function with the way, its first argument, as a constant. */
#define EITHER_WAY(function, way, ...)                                                             \
    ((way) == TANGENT ? function(TANGENT, __VA_ARGS__) : function(ADJOINT, __VA_ARGS__))

/* Entry i of changes that may be NULL. */
ALWAYS_INLINE vec *change_at(vec *changes, int64_t i) {
    return changes ? changes + i : NULL;
}

/* out += s in */
ALWAYS_INLINE void link_scaled(enum way way, vec *out, double s, vec *in) {
    if (in && way == TANGENT)
        *out = vec_step(*out, s, *in);
    else if (in)
        *in = vec_step(*in, s, *out);
}

/* out += a x in */
ALWAYS_INLINE void link_cross(enum way way, vec *out, vec a, vec *in) {
    if (in && way == TANGENT)
        *out = vec_add(*out, vec_cross(a, *in));
    else if (in)
        *in = vec_add(*in, vec_cross(*out, a));
}

/* out += a (b . in) */
ALWAYS_INLINE void link_outer(enum way way, vec *out, vec a, vec b, vec *in) {
    if (in && way == TANGENT)
        *out = vec_step(*out, vec_dot(b, *in), a);
    else if (in)
        *in = vec_step(*in, vec_dot(a, *out), b);
}

/* out += m in */
ALWAYS_INLINE void link_matrix(enum way way, vec *out, struct matrix m, vec *in) {
    if (in && way == TANGENT)
        *out = vec_add(*out, matrix_times(&m, *in));
    else if (in)
        *in = vec_add(*in, transpose_times(&m, *out));
}

/* out += s (in, rotated) */
ALWAYS_INLINE void link_rotated(enum way way, vec *out, double s, struct quaternion q, vec *in) {
    if (in && way == TANGENT)
        *out = vec_step(*out, s, rotated(q, *in));
    else if (in)
        *in = vec_step(*in, s, rotated(quaternion_inverse(q), *out));
}

/* The three rows at `out` += a in^T */
ALWAYS_INLINE void link_to_rows(enum way way, vec *out, vec a, vec *in) {
    for (int r = 0; r < 3; r++)
        link_scaled(way, &out[r], vec_at(a, r), in);
}

/* The three rows at `out` += in b^T */
ALWAYS_INLINE void link_to_columns(enum way way, vec *out, vec b, vec *in) {
    for (int r = 0; r < 3; r++)
        link_outer(way, &out[r], b, vec_axis(r), in);
}

/* Point i of an interleaved array += in */
ALWAYS_INLINE void link_to_point(enum way way, int dim, double *xyz, int64_t i, vec *in) {
    vec out = vec_load(dim, xyz, i);
    link_scaled(way, &out, 1, in);
    if (way == TANGENT)
        vec_store(dim, xyz, i, out);
}

/* out += point i of an interleaved array */
ALWAYS_INLINE void link_from_point(enum way way, vec *out, int dim, double *xyz, int64_t i) {
    link_to_point(opposite(way), dim, xyz, i, out);
}

#endif
