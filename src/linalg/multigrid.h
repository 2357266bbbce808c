/* Aggregation multigrid with a K-cycle (Notay, 2010), as the preconditioner of flexible conjugate
 * gradients. A coarse unknown is one displacement for a whole aggregate. An aggregate with
 * constrained rows is constrained likewise, so that a column of thin cells slides along a curved
 * wall as one. */
#ifndef MORPH_LINALG_MULTIGRID_H
#define MORPH_LINALG_MULTIGRID_H

#include "linalg/smoother.h"

enum { MAX_GRIDS = 32 };

struct grid {
    struct block_matrix a;
    struct smoother smoother;
    int64_t n_global; /* rows on all ranks */

    /* Towards the next coarser grid: each row's aggregate or -1, each block's offset there, and a
     * colouring of the rows by the aggregates that they add to. */
    int32_t *aggregate_of, *coarse_offset;
    struct colouring restriction;

    vec *right_side, *solution[2], *product[2];
};

struct multigrid {
    struct pool pool;
    int n_grids; /* 0 until the aggregates have been chosen */
    struct grid grids[MAX_GRIDS];
    bool is_indefinite; /* a pivot has shown that the matrix is not positive definite */
};

/* Prepares for the matrix's present values and projectors. The aggregates are chosen by the first
 * matrix, and kept until multigrid_release. */
morph_status multigrid_update(struct multigrid *multigrid, const struct block_matrix *a);
void multigrid_release(struct multigrid *multigrid);

/* One cycle: x is about the inverse of A times b, within the subspaces, and the product is A x. No
 * rank may have been able to fail since the last collective call. */
morph_status multigrid_cycle(const struct multigrid *multigrid, const vec *b, vec *x, vec *product);

#endif
