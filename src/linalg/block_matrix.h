/* A symmetric sparse matrix of 3 x 3 blocks, such as a stiffness matrix. It is held in the form
 *     (A x)[i] = sum_j A[i][j] (x[j] - x[i]) + row_sum[i] x[i],
 * in which most row sums are exactly zero. A stored diagonal would lose the weak couplings along a
 * boundary layer in the round-off of the strong ones across it. Only the upper triangle is stored.
 *
 * On a distributed mesh each rank holds the terms of its own cells. A product therefore takes a
 * consistent vector to an unassembled one (parallel/halo.h), and needs no messages.
 *
 * The unknown of a row may be constrained to a subspace. The matrix itself ignores that, so that a
 * product also gives the forces on the constraints. */
#ifndef MORPH_LINALG_BLOCK_MATRIX_H
#define MORPH_LINALG_BLOCK_MATRIX_H

#include "geometry/matrix.h"
#include "linalg/adjacency.h"
#include "parallel/colouring.h"
#include "parallel/halo.h"
#include "parallel/job.h"

enum { UNCONSTRAINED = -1, PRESCRIBED = -2 };

struct block_matrix {
    const struct job *job;
    int32_t n_rows;
    int64_t *start;
    int32_t *column; /* ascending within a row */
    struct matrix *blocks, *row_sum;

    /* Of each row: one of the constants above, or the number of the projector onto its subspace. */
    int32_t *subspace;
    struct matrix *projectors;

    /* The rows that ranks share come first. The others are in lines of strongly coupled neighbours,
     * such as the columns of a boundary layer, and these lines make up the coloured chunks. */
    struct halo halo;
    int32_t n_shared;
    bool *continues; /* the next row is in the same line, and this row's first block couples them */
    struct colouring colouring;
};

/* Makes the pattern, with all rows unconstrained. Vertex v of the graph becomes row number[v], and
 * the halo is renumbered likewise. Vertices with close numbers should be close in space. */
morph_status block_matrix_create(struct pool *pool, const struct job *job,
                                 const struct adjacency *graph, struct halo halo, int32_t *number,
                                 struct block_matrix *a);

void block_matrix_clear(const struct block_matrix *a);

/* Where the block of two different rows is within the lower-numbered row. */
int32_t block_offset(const struct block_matrix *a, int32_t i, int32_t j);

/* NULL if the row is unconstrained. */
static inline const struct matrix *projector_of(const struct block_matrix *a, int32_t row) {
    static const struct matrix zero;
    return a->subspace[row] == UNCONSTRAINED ? NULL
           : a->subspace[row] == PRESCRIBED  ? &zero
                                             : &a->projectors[a->subspace[row]];
}

static inline vec projected(const struct block_matrix *a, int32_t row, vec x) {
    return a->subspace[row] == UNCONSTRAINED ? x : matrix_times(projector_of(a, row), x);
}

/* A point whose displacement is T x[row]. NULL stands for the identity, and a negative row for a
 * point that does not move. */
struct coupled_point {
    int32_t row;
    const struct matrix *transform;
};

void add_transformed_coupling(const struct block_matrix *a, struct coupled_point p,
                              struct coupled_point q, int32_t offset, struct matrix k);

/* Adds the terms k (u[q] - u[p]) at the point p and k^T (u[p] - u[q]) at the point q. */
ALWAYS_INLINE void add_coupling(const struct block_matrix *a, struct coupled_point p,
                                struct coupled_point q, int32_t offset, struct matrix k) {
    if (p.transform || q.transform || p.row < 0 || q.row < 0) {
        add_transformed_coupling(a, p, q, offset, k);
    } else if (p.row < q.row) {
        struct matrix *block = &a->blocks[a->start[p.row] + offset];
        *block = matrix_add(*block, k);
    } else if (p.row > q.row) {
        struct matrix *block = &a->blocks[a->start[q.row] + offset];
        *block = matrix_add(*block, transposed(k));
    }
}

/* y = A x */
void block_multiply(const struct block_matrix *a, const vec *x, vec *y);

/* Loops over vectors run on threads only if they are long enough. */
static inline int threads_for(const struct block_matrix *a) {
    return a->n_rows > 4096 ? a->job->threads : 1;
}

/* The products of a consistent vector with up to three unassembled ones, summed over the ranks. The
 * bits do not depend on the threads. */
morph_status block_dots(const struct block_matrix *a, const vec *x, int count, const vec *const y[],
                        double *products);

#endif
