/* Least-squares planes and rotations. */
#ifndef MORPH_GEOMETRY_FIT_H
#define MORPH_GEOMETRY_FIT_H

#include "geometry/vec.h"

struct matrix {
    vec row[3];
};

/* Adds weight a b^T, which for a = b is symmetric to the bit. */
static inline void moments_add(struct matrix *m, double weight, vec a, vec b) {
    m->row[0] = vec_step(m->row[0], weight, vec_scale(a.x, b));
    m->row[1] = vec_step(m->row[1], weight, vec_scale(a.y, b));
    m->row[2] = vec_step(m->row[2], weight, vec_scale(a.z, b));
}

static inline vec matrix_times(const struct matrix *m, vec a) {
    return (vec){vec_dot(m->row[0], a), vec_dot(m->row[1], a), vec_dot(m->row[2], a)};
}

static inline vec transpose_times(const struct matrix *m, vec a) {
    return vec_step(vec_step(vec_scale(a.x, m->row[0]), a.y, m->row[1]), a.z, m->row[2]);
}

/* Where points lie, in terms that turn and scale with them. */
struct spread {
    vec centre;         /* their mean */
    double radius;      /* of the ball about it that holds them */
    struct matrix axes; /* the principal ones, from the narrowest; in 2D z is the last */
    double variance[3];
};

/* Of at least one point. */
struct spread spread_of(int dim, int32_t count, const vec *points);

struct plane {
    vec origin, normal;
};

/* The plane, or in 2D the line, nearest to the points. False if they do not span one. */
bool fit_plane(int dim, int32_t count, const vec *points, struct plane *plane);

/* The rotation vector that best takes each a to its b, given the sum of a b^T (Horn, 1987). Where
 * the vectors leave it open, the smallest. */
vec fit_turn(int dim, const struct matrix *m);

#endif
