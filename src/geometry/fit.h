/* Least-squares planes and rotations. */
#ifndef MORPH_GEOMETRY_FIT_H
#define MORPH_GEOMETRY_FIT_H

#include "geometry/matrix.h"

/* The principal component analysis of points: the eigenvectors and eigenvalues of their covariance
 * matrix. It describes their extent whatever the coordinate axes are. */
struct principal_axes {
    vec centre;         /* their mean */
    double radius;      /* of the ball about the mean that encloses them */
    struct matrix axes; /* in rows, by ascending variance; in 2D z is the last */
    double variance[3];
};

/* There must be at least one point. */
struct principal_axes principal_axes_of(int dim, int32_t count, const vec *points);

/* The eigenvector of a symmetric matrix's largest eigenvalue. */
vec principal_axis(struct matrix m);

struct plane {
    vec origin, normal;
};

/* The plane, or in 2D the line, with the least sum of squared distances from the points. Returns
 * false if they do not span one. */
bool fit_plane(int dim, int32_t count, const vec *points, struct plane *plane);

/* The rotation vector of the R that minimises sum |R a - b|^2 over pairs of vectors, given m = sum
 * a b^T. Its quaternion is the dominant eigenvector of a symmetric 4 by 4 matrix (Horn, 1987). If
 * several rotations fit equally well, this is the smallest. */
vec fit_rotation(int dim, const struct matrix *m);

#endif
