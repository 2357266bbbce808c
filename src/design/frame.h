/* The coordinates in which cages and lattices are given, and move. */
#ifndef MORPH_DESIGN_FRAME_H
#define MORPH_DESIGN_FRAME_H

#include "geometry/matrix.h"

/* Cylindrical coordinates are the radius, the angle in degrees from the first axis towards the
 * second, and the distance along the third. */
struct frame {
    bool is_cylindrical;
    struct matrix axes; /* one in each row */
    vec origin;
};

#define DEGREE (PI / 180)

/* The unit vectors of the coordinates, as rows: (e_r, e_theta, e_z) at an angle, if cylindrical. */
static inline struct matrix frame_directions(const struct frame *f, double degrees) {
    if (!f->is_cylindrical)
        return f->axes;
    double c = cos(DEGREE * degrees), s = sin(DEGREE * degrees);
    return matrix_product((struct matrix){{{c, s, 0}, {-s, c, 0}, {0, 0, 1}}}, f->axes);
}

static inline vec out_of_frame(const struct frame *f, vec p) {
    struct matrix directions = frame_directions(f, p.y);
    return vec_add(f->origin,
                   transpose_times(&directions, (vec){p.x, f->is_cylindrical ? 0 : p.y, p.z}));
}

/* The angle of the result is from -180 to 180. */
static inline vec into_frame(const struct frame *f, vec x) {
    vec p = matrix_times(&f->axes, vec_sub(x, f->origin));
    return f->is_cylindrical ? (vec){hypot(p.x, p.y), atan2(p.y, p.x) / DEGREE, p.z} : p;
}

#endif
