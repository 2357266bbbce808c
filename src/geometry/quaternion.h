/* Rotations as quaternions. */
#ifndef MORPH_GEOMETRY_QUATERNION_H
#define MORPH_GEOMETRY_QUATERNION_H

#include "base/vec.h"

/* The rotation by an angle a about the unit axis n has w = cos(a / 2) and v = sin(a / 2) n. */
struct quaternion {
    double w;
    vec v;
};

/* The exponential map. A rotation vector is the unit axis times the angle. */
static inline struct quaternion quaternion_of_vector(vec rotation) {
    double angle = vec_norm(rotation);
    return (struct quaternion){cos(angle / 2),
                               vec_scale(angle > 0 ? sin(angle / 2) / angle : 0, rotation)};
}

/* The logarithmic map, with an angle of at most pi. The quaternion need not have unit length. */
static inline vec vector_of_quaternion(struct quaternion q) {
    double size = vec_norm(q.v);
    return vec_scale(size > 0 ? copysign(2, q.w) * atan2(size, fabs(q.w)) / size : 0, q.v);
}

/* (R - I) a = 2 w (v x a) + 2 v x (v x a), which keeps its accuracy for small rotations. */
static inline vec rotation_displacement(struct quaternion q, vec a) {
    vec across = vec_scale(2, vec_cross(q.v, a));
    return vec_add_scaled(vec_cross(q.v, across), q.w, across);
}

static inline vec rotated(struct quaternion q, vec a) {
    return vec_add(a, rotation_displacement(q, a));
}

static inline struct quaternion quaternion_inverse(struct quaternion q) {
    return (struct quaternion){q.w, vec_scale(-1, q.v)};
}

/* The rotation b, and then a. */
static inline struct quaternion quaternion_product(struct quaternion a, struct quaternion b) {
    return (struct quaternion){
        a.w * b.w - vec_dot(a.v, b.v),
        vec_add_scaled(vec_add_scaled(vec_cross(a.v, b.v), a.w, b.v), b.w, a.v)};
}

#endif
