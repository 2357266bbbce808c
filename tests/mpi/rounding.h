/* How far results may differ because ranks add the same terms in another order than one process. */
#ifndef TESTS_MPI_ROUNDING_H
#define TESTS_MPI_ROUNDING_H

#include <float.h>
#include <stdint.h>

/* The most by which two orders of summation differ, as a fraction of the sum of the terms'
 * magnitudes. Each order rounds fewer than n_terms times, by up to DBL_EPSILON / 2. */
static inline double reordering_bound(int64_t n_terms) {
    return (double)n_terms * DBL_EPSILON;
}

/* The usual size of that difference: independent rounding errors add up like a random walk. */
double typical_reordering_error(int64_t n_terms);

/* An adjoint on the whole mesh, in one process. */
struct serial_adjoint {
    void (*evaluate)(const void *context, const double *seed, double *gradient);
    const void *context;
    int64_t seed_length, gradient_length;
};

struct reference_gradient {
    double *values;
    double tolerance; /* for each entry of the same gradient from several ranks */
};

struct reference_gradient reference_gradient_of(struct serial_adjoint adjoint, const double *seed);

#endif
