/* Preconditioned conjugate gradients. The three components are one system, so they share each
 * product and the result does not depend on the axes. */
#ifndef MORPH_LINALG_CG_H
#define MORPH_LINALG_CG_H

#include "base/vec.h"
#include "parallel/job.h"

struct cg_system {
    int32_t n;
    const void *context;
    morph_status (*multiply)(const void *context, const vec *x, vec *y);
    morph_status (*precondition)(const void *context, const vec *r, vec *spare, vec *z);
    double tolerance; /* on |b - A x| / |b| */
    int max_iterations;
};

struct cg_result {
    enum { CG_CONVERGED, CG_STALLED, CG_BROKE_DOWN } end;
    int iterations;
    double residual;
};

/* Fails only for lack of memory, by cancellation or with a product; how the iteration ended is in
 * the result. */
morph_status cg_solve(const struct cg_system *system, const struct job *job, const vec *b, vec *x,
                      struct cg_result *result);

/* The largest component of any entry. */
double largest_entry(int32_t n, const vec *x);

#endif
