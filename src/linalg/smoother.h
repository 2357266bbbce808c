/* Gauss-Seidel relaxation by lines, each of which is a block-tridiagonal system. The rows that
 * ranks share are relaxed by the damped Jacobi method instead. The sweep before a coarse correction
 * and the one after it go opposite ways, so that the cycle is symmetric. Results lie in the rows'
 * subspaces. */
#ifndef MORPH_LINALG_SMOOTHER_H
#define MORPH_LINALG_SMOOTHER_H

#include "linalg/block_matrix.h"

struct smoother {
    const struct block_matrix *a;
    struct matrix *pivots; /* inverted, within each row's subspace */
    vec *work;
};

morph_status smoother_create(struct pool *pool, const struct block_matrix *a,
                             struct smoother *smoother);

/* Factors the lines. Sets the flag if that shows the matrix not to be positive definite. */
morph_status smoother_factor(const struct smoother *smoother, bool *is_indefinite);

/* These use halo_exchange_unchecked. The first relaxes A x = b from x = 0, and leaves the residual
 * in `work`. The second relaxes from the given x. */
void presmooth(const struct smoother *smoother, const vec *b, vec *x);
void postsmooth(const struct smoother *smoother, const vec *b, vec *x);

#endif
