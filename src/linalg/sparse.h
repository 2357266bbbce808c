/* Sparse matrices for preconditioners, for which single precision is enough. They act on vectors
 * of `vec`, that is on three right-hand sides at once. */
#ifndef MORPH_LINALG_SPARSE_H
#define MORPH_LINALG_SPARSE_H

#include "base/vec.h"
#include "parallel/job.h"

struct entry {
    int32_t column;
    float value;
};

/* Square, by rows. */
struct sparse {
    int32_t n;
    int64_t *start;
    struct entry *entries;
};

/* Takes over rows that were filled in `width` entries apart, each ending at a negative column. */
morph_status sparse_from_rows(struct pool *pool, int32_t n, int width, struct entry *rows,
                              struct sparse *a);

morph_status sparse_transpose(struct pool *pool, const struct sparse *a, struct sparse *t);

/* Frees the rows that sparse_multiply leaves to other ranks. */
morph_status sparse_keep_share(struct pool *pool, struct comm *comm, struct sparse *a);

/* y = A x */
morph_status sparse_multiply(const struct sparse *a, const struct job *job, const vec *x, vec *y);

#endif
