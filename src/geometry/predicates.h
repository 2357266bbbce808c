/* The exact orientation and in-sphere predicates. Floating point decides when the determinant
 * exceeds its error bound (Shewchuk, 1997), and integer arithmetic otherwise. */
#ifndef MORPH_GEOMETRY_PREDICATES_H
#define MORPH_GEOMETRY_PREDICATES_H

#include "base/status.h"
#include "geometry/box.h"

/* Rounding errors as multiples of the sum of the sizes of a determinant's terms. */
#define ORIENTATION_ERROR (4 * DBL_EPSILON)
#define IN_SPHERE_ERROR (9 * DBL_EPSILON)

/* Exceeds all that underflow can add to a determinant of coordinates below 2^128. */
#define UNDERFLOW_ERROR 1e-185

/* The sign of det(p[1] - p[0], ..., p[dim] - p[0]). */
int orientation(int dim, const vec *p);

/* Whether q is inside the sphere of the positively oriented p[0..dim], none of which it equals.
 * Ties are broken as if lexicographically later points were lifted infinitesimally higher on the
 * paraboloid (Devillers and Teillaud, 2003), which makes the Delaunay triangulation unique. */
bool in_sphere(int dim, const vec *p, vec q);

/* An estimate larger than its bound has the right sign, which spares most calls of the functions
 * above. This bound holds for all points in the box. */
double orientation_bound(int dim, struct box box);

ALWAYS_INLINE double orientation_estimate(int dim, const vec *p) {
    vec a = vec_sub(p[1], p[0]), b = vec_sub(p[2], p[0]);
    return dim == 2 ? a.x * b.y - a.y * b.x : vec_triple(a, b, vec_sub(p[3], p[0]));
}

/* The determinant whose rows are (p[i] - q, |p[i] - q|^2), signed to be positive if q is inside. */
ALWAYS_INLINE double in_sphere_estimate(int dim, const vec *p, vec q) {
    vec a = vec_sub(p[0], q), b = vec_sub(p[1], q), c = vec_sub(p[2], q);
    double ab = a.x * b.y - a.y * b.x, ac = a.x * c.y - a.y * c.x, bc = b.x * c.y - b.y * c.x;
    if (dim == 2)
        return (a.x * a.x + a.y * a.y) * bc - (b.x * b.x + b.y * b.y) * ac +
               (c.x * c.x + c.y * c.y) * ab;
    vec d = vec_sub(p[3], q);
    double ad = a.x * d.y - a.y * d.x, bd = b.x * d.y - b.y * d.x, cd = c.x * d.y - c.y * d.x;
    return (vec_square(a) * (b.z * cd - c.z * bd + d.z * bc) -
            vec_square(b) * (a.z * cd - c.z * ad + d.z * ac)) +
           (vec_square(c) * (a.z * bd - b.z * ad + d.z * ab) -
            vec_square(d) * (a.z * bc - b.z * ac + c.z * ab));
}

/* A cheap bound on that estimate's error. A cofactor's terms add up to at most 1.16 times the
 * product of its rows' lengths. The floor on those lengths keeps the product from underflowing. */
ALWAYS_INLINE double in_sphere_bound(int dim, const vec *p, vec q) {
    double product = 6 * IN_SPHERE_ERROR * IN_SPHERE_ERROR, sum = 0;
    UNROLLED
    for (int i = 0; i <= dim; i++) {
        double square = vec_square(vec_sub(p[i], q)) + 1e-54;
        product *= square;
        sum += square;
    }
    return sqrt(product * sum);
}

#endif
