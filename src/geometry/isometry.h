/* Rigid transforms, such as the one between two periodic sides. */
#ifndef MORPH_GEOMETRY_ISOMETRY_H
#define MORPH_GEOMETRY_ISOMETRY_H

#include "geometry/vec.h"

/* x' = x + (R - I)(x - origin) + shift */
struct isometry {
    struct quaternion rotation;
    vec origin, shift;
};

/* Each goes forward (way 1) or back (-1). */
static inline struct quaternion rotation_of(const struct isometry *p, int way) {
    return (struct quaternion){p->rotation.w, vec_scale(way, p->rotation.v)};
}

static inline vec turned_by(const struct isometry *p, int way, vec a) {
    return rotated(rotation_of(p, way), a);
}

static inline vec image_of(const struct isometry *p, int way, vec x) {
    x = way < 0 ? vec_sub(x, p->shift) : x;
    x = vec_add(x, rotation_change(rotation_of(p, way), vec_sub(x, p->origin)));
    return way > 0 ? vec_add(x, p->shift) : x;
}

#endif
