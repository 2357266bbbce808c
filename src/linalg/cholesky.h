/* Sparse Cholesky factorisation A = L L^T, by the multifrontal method (Duff and Reid, 1983) on BLAS
 * and LAPACK. */
#ifndef MORPH_LINALG_CHOLESKY_H
#define MORPH_LINALG_CHOLESKY_H

#include "linalg/orderings.h"
#include "parallel/job.h"

struct symmetric {
    struct adjacency graph;
    double *value, *diagonal; /* the first has one for each neighbour */
};

/* Consecutive columns of the factor that have the same rows below their triangle. */
struct supernode {
    int first, width, height; /* the height includes the width */
    int32_t *rows;
    double *panel; /* by columns */
};

struct cholesky {
    int32_t n, n_supernodes;
    int32_t *order; /* the matrix's row for each of the factor's */
    struct supernode *supernodes;
};

/* MORPH_ERR_SOLVER unless the matrix is positive definite. */
morph_status cholesky_factor(struct pool *pool, const struct symmetric *a, const struct job *job,
                             struct cholesky *factor);

/* Solves A x = b in place, for `n_sides` right-hand sides that are stored row by row. */
morph_status cholesky_solve(const struct cholesky *factor, int n_sides, double *b);

#endif
