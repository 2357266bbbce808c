/* Dense symmetric systems, by LAPACK. */
#ifndef MORPH_LINALG_DENSE_H
#define MORPH_LINALG_DENSE_H

#include "base/pool.h"
#include "base/vec.h"

/* Up to this order a positive definite matrix is factored by routines that no BLAS runs on several
 * threads, so the result does not depend on how many it has. */
enum { SMALL_ORDER = 200 };

struct dense {
    int n;
    double *factors;
    int64_t *pivots; /* NULL for a packed Cholesky factor */
};

/* Writes rows 0 to j of column j. */
typedef void column_source(const void *context, int32_t j, double *column);

enum { MAX_DENSE_ORDER = 25000 };

/* Refuses a matrix of a higher order, or one that would take more than half of the free memory. */
morph_status dense_check_size(int32_t n);

/* Cholesky's factorisation if the matrix is small and positive definite, and otherwise L D L^T with
 * Bunch-Kaufman pivoting. MORPH_ERR_SOLVER if the matrix is singular. */
morph_status dense_factor(struct pool *pool, int32_t n, column_source *source, const void *context,
                          int threads, struct dense *d);

morph_status dense_solve(const struct dense *d, const vec *b, vec *x);

#endif
