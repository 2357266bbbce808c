/* Least-squares planes and rotations. */
#ifndef MORPH_GEOMETRY_FIT_H
#define MORPH_GEOMETRY_FIT_H

#include "geometry/vec.h"

/* A sum of outer products a b^T, by rows. */
struct moments {
    vec row[3];
};

static inline void moments_add(struct moments *m, double weight, vec a, vec b) {
    m->row[0] = vec_step(m->row[0], weight * a.x, b);
    m->row[1] = vec_step(m->row[1], weight * a.y, b);
    m->row[2] = vec_step(m->row[2], weight * a.z, b);
}

struct plane {
    vec origin, normal;
};

/* The plane, or in 2D the line, nearest to the points. False if they do not span one. */
bool fit_plane(int dim, int32_t count, const vec *points, struct plane *plane);

/* The rotation vector that best takes each a to its b, given the sum of a b^T (Horn, 1987). Where
 * the vectors leave it open, the smallest. */
vec fit_turn(int dim, const struct moments *m);

#endif
