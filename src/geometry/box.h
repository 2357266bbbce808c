/* Axis-aligned bounding boxes. */
#ifndef MORPH_GEOMETRY_BOX_H
#define MORPH_GEOMETRY_BOX_H

#include "base/vec.h"

struct box {
    vec low, high;
};

static inline struct box box_around(vec a) {
    return (struct box){a, a};
}

static inline struct box box_with(struct box box, vec a) {
    return (struct box){
        {real_min(box.low.x, a.x), real_min(box.low.y, a.y), real_min(box.low.z, a.z)},
        {real_max(box.high.x, a.x), real_max(box.high.y, a.y), real_max(box.high.z, a.z)}};
}

/* The bounding box of at least one point. */
static inline struct box box_of(int dim, int64_t count, const double *xyz) {
    struct box box = box_around(vec_load(dim, xyz, 0));
    for (int64_t i = 1; i < count; i++)
        box = box_with(box, vec_load(dim, xyz, i));
    return box;
}

static inline vec box_extent(struct box box) {
    return vec_sub(box.high, box.low);
}

static inline vec box_centre(struct box box) {
    return vec_scale(0.5, vec_add(box.low, box.high));
}

/* The largest size of a coordinate in the box, which sets the round-off of positions. */
static inline double box_largest_coordinate(struct box box) {
    return real_max(vec_largest(vec_abs(box.low)), vec_largest(vec_abs(box.high)));
}

/* The squared distance between the nearest points of two boxes. */
static inline double box_square_gap(struct box a, struct box b) {
    vec gap = {real_max(a.low.x, b.low.x) - real_min(a.high.x, b.high.x),
               real_max(a.low.y, b.low.y) - real_min(a.high.y, b.high.y),
               real_max(a.low.z, b.low.z) - real_min(a.high.z, b.high.z)};
    return 0.25 * vec_square(vec_add(gap, vec_abs(gap)));
}

static inline double box_square_distance(struct box box, vec a) {
    vec nearest = {real_min(real_max(a.x, box.low.x), box.high.x),
                   real_min(real_max(a.y, box.low.y), box.high.y),
                   real_min(real_max(a.z, box.low.z), box.high.z)};
    return vec_square(vec_sub(a, nearest));
}

#endif
