/* Preconditioned conjugate gradients (Hestenes and Stiefel, 1952). The three components are solved
 * as one system, so they share each matrix product and the result does not depend on the axes. */
#ifndef MORPH_LINALG_CG_H
#define MORPH_LINALG_CG_H

#include "base/vec.h"
#include "parallel/job.h"

struct cg_system {
    int32_t n;
    const void *context;
    morph_status (*multiply)(const void *context, const vec *x, vec *y); /* y = A x */
    /* z = M r, where M approximates the inverse of A. `work` has room for n entries. */
    morph_status (*precondition)(const void *context, const vec *r, vec *work, vec *z);
    double tolerance; /* on |b - A x| / |b| */
    int max_iterations;
};

struct cg_result {
    enum { CG_CONVERGED, CG_ITERATION_LIMIT, CG_BREAKDOWN } end;
    int iterations;
    double residual;
};

/* Solves A x = b. It fails only for lack of memory, by cancellation or if a product fails. The
 * result tells whether it converged. */
morph_status cg_solve(const struct cg_system *system, const struct job *job, const vec *b, vec *x,
                      struct cg_result *result);

/* The maximum norm: the largest magnitude of any component. */
double largest_entry(int32_t n, const vec *x);

#endif
