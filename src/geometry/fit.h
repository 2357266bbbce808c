/* Least-squares planes and rotations. */
#ifndef MORPH_GEOMETRY_FIT_H
#define MORPH_GEOMETRY_FIT_H

#include "geometry/matrix.h"

/* Where points lie, in terms that turn and scale with them. */
struct principal_axes {
    vec centre;         /* their mean */
    double radius;      /* of the ball about it that holds them */
    struct matrix axes; /* the principal ones, from the narrowest; in 2D z is the last */
    double variance[3];
};

/* Of at least one point. */
struct principal_axes principal_axes_of(int dim, int32_t count, const vec *points);

/* The eigenvector of a symmetric matrix's largest eigenvalue. */
vec principal_axis(struct matrix m);

struct plane {
    vec origin, normal;
};

/* The plane, or in 2D the line, nearest to the points. False if they do not span one. */
bool fit_plane(int dim, int32_t count, const vec *points, struct plane *plane);

/* The rotation vector that best takes each a to its b, given the sum of a b^T (Horn, 1987). Where
 * the vectors leave it open, the smallest. */
vec fit_rotation(int dim, const struct matrix *m);

#endif
