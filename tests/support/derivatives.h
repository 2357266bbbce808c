/* Checks of a deformer's derivatives through the public interface alone. */
#ifndef TESTS_SUPPORT_DERIVATIVES_H
#define TESTS_SUPPORT_DERIVATIVES_H

#include "support/trial.h"

/* Uniform from -1 to 1. */
double *random_values(int64_t count, uint64_t seed);

double dot_product(int64_t count, const double *a, const double *b);

/* A random vector for each control point, the same for those that coincide. `restrict_to`, if
 * given, changes the point from which it is drawn, and the size of each component, from 1. */
double *rough_direction(const struct trial *t, void (*restrict_to)(double *x, double *size));

/* At the trial's targets, which have been applied: the dot-product identity to 1e-10, central
 * differences to 1e-6, and a Taylor remainder of second order. The map should be far from linear
 * only over `length` times the direction. */
void check_derivatives(struct trial *t, const double *direction, double length);

#endif
