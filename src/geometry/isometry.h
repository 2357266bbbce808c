/* Rigid transforms, such as the one between two periodic sides. */
#ifndef MORPH_GEOMETRY_ISOMETRY_H
#define MORPH_GEOMETRY_ISOMETRY_H

#include "geometry/quaternion.h"

/* x' = x + (R - I)(x - origin) + translation */
struct isometry {
    struct quaternion rotation;
    vec origin, translation;
};

/* These apply the transform if `direction` is 1, and its inverse if it is -1. */
static inline struct quaternion isometry_rotation(const struct isometry *p, int direction) {
    return (struct quaternion){p->rotation.w, vec_scale(direction, p->rotation.v)};
}

static inline vec isometry_rotate(const struct isometry *p, int direction, vec a) {
    return rotated(isometry_rotation(p, direction), a);
}

static inline vec isometry_apply(const struct isometry *p, int direction, vec x) {
    x = direction < 0 ? vec_sub(x, p->translation) : x;
    x = vec_add(x, rotation_displacement(isometry_rotation(p, direction), vec_sub(x, p->origin)));
    return direction > 0 ? vec_add(x, p->translation) : x;
}

#endif
