/* The elementary terms of a linearisation (base/linearisation.h). Each adds a linear function of
 * the perturbation `in` to `out`, or in adjoint mode the transposed function of `out` to `in`. An
 * `in` that is NULL stands for a constant. */
#ifndef MORPH_GEOMETRY_LINEAR_H
#define MORPH_GEOMETRY_LINEAR_H

#include "base/linearisation.h"
#include "geometry/matrix.h"
#include "geometry/quaternion.h"

/* Entry i of an array of perturbations, or NULL if the array is NULL. */
ALWAYS_INLINE vec *perturbation_at(vec *perturbations, int64_t i) {
    return perturbations ? perturbations + i : NULL;
}

/* out += s in */
ALWAYS_INLINE void linear_scale(enum mode mode, vec *out, double s, vec *in) {
    if (in && mode == TANGENT)
        *out = vec_add_scaled(*out, s, *in);
    else if (in)
        *in = vec_add_scaled(*in, s, *out);
}

/* out += a x in */
ALWAYS_INLINE void linear_cross(enum mode mode, vec *out, vec a, vec *in) {
    if (in && mode == TANGENT)
        *out = vec_add(*out, vec_cross(a, *in));
    else if (in)
        *in = vec_add(*in, vec_cross(*out, a));
}

/* out += a (b . in) */
ALWAYS_INLINE void linear_outer(enum mode mode, vec *out, vec a, vec b, vec *in) {
    if (in && mode == TANGENT)
        *out = vec_add_scaled(*out, vec_dot(b, *in), a);
    else if (in)
        *in = vec_add_scaled(*in, vec_dot(a, *out), b);
}

/* out += m in */
ALWAYS_INLINE void linear_matrix(enum mode mode, vec *out, struct matrix m, vec *in) {
    if (in && mode == TANGENT)
        *out = vec_add(*out, matrix_times(&m, *in));
    else if (in)
        *in = vec_add(*in, transpose_times(&m, *out));
}

/* out += s R(q) in */
ALWAYS_INLINE void linear_rotate(enum mode mode, vec *out, double s, struct quaternion q, vec *in) {
    if (in && mode == TANGENT)
        *out = vec_add_scaled(*out, s, rotated(q, *in));
    else if (in)
        *in = vec_add_scaled(*in, s, rotated(quaternion_inverse(q), *out));
}

/* The three rows at `out` += a in^T */
ALWAYS_INLINE void linear_to_rows(enum mode mode, vec *out, vec a, vec *in) {
    for (int r = 0; r < 3; r++)
        linear_scale(mode, &out[r], vec_at(a, r), in);
}

/* The three rows at `out` += in b^T */
ALWAYS_INLINE void linear_to_columns(enum mode mode, vec *out, vec b, vec *in) {
    for (int r = 0; r < 3; r++)
        linear_outer(mode, &out[r], b, vec_axis(r), in);
}

/* Point i of an interleaved array += in */
ALWAYS_INLINE void linear_to_point(enum mode mode, int dim, double *xyz, int64_t i, vec *in) {
    vec out = vec_load(dim, xyz, i);
    linear_scale(mode, &out, 1, in);
    if (mode == TANGENT)
        vec_store(dim, xyz, i, out);
}

/* out += point i of an interleaved array */
ALWAYS_INLINE void linear_from_point(enum mode mode, vec *out, int dim, double *xyz, int64_t i) {
    linear_to_point(opposite(mode), dim, xyz, i, out);
}

#endif
