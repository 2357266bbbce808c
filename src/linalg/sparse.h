/* Sparse matrices for preconditioners, for which single precision is enough. They act on vectors
 * of `vec`, that is on three right-hand sides at once. */
#ifndef MORPH_LINALG_SPARSE_H
#define MORPH_LINALG_SPARSE_H

#include "base/vec.h"
#include "parallel/job.h"

struct sparse_entry {
    int32_t column;
    float value;
};

/* A square matrix in compressed sparse row (CSR) form. */
struct sparse {
    int32_t n;
    int64_t *start;
    struct sparse_entry *entries;
};

/* Compresses, in place, rows that are stored `width` entries apart in an array of the pool. A
 * shorter row ends at a negative column. */
morph_status sparse_from_rows(struct pool *pool, int32_t n, int width, struct sparse_entry *rows,
                              struct sparse *a);

morph_status sparse_transpose(struct pool *pool, const struct sparse *a, struct sparse *t);

/* Frees the rows that sparse_multiply leaves to other ranks. */
morph_status sparse_keep_own_rows(struct pool *pool, const struct job *job, struct sparse *a);

/* y = A x, for replicated vectors. It is collective. */
morph_status sparse_multiply(const struct sparse *a, const struct job *job, const vec *x, vec *y);

#endif
