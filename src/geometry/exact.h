/* Determinants of points in integer arithmetic: exact for all doubles below 2^128 in size,
 * subnormal ones included. Slow; predicates.h calls them only when floating point cannot decide. */
#ifndef MORPH_GEOMETRY_EXACT_H
#define MORPH_GEOMETRY_EXACT_H

#include "base/vec.h"

/* fraction * 2^exponent, which cannot underflow. Right in sign, and in size to an ulp or two. */
struct scaled {
    double fraction;
    int exponent;
};

/* det(p[1] - p[0], ..., p[dim] - p[0]) */
struct scaled exact_orientation(int dim, const vec *p);

/* 1, 0 or -1 as q is inside, on or outside the sphere of the positively oriented p[0..dim]. */
int exact_in_sphere(int dim, const vec *p, vec q);

#endif
