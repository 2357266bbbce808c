/* Products with the stored blocks of one row, from block `first` on, in vectors of four lanes. The
 * last lane is idle. It reads one value past a block, so a matrix has a spare block of zeros at its
 * end. */
#ifndef MORPH_LINALG_BLOCK_ROWS_H
#define MORPH_LINALG_BLOCK_ROWS_H

#include "linalg/block_matrix.h"

typedef double four_lanes __attribute__((vector_size(32), aligned(8), may_alias));

/* A macro, since a function that returned a vector would depend on the instruction set. */
#define BLOCK_ROW(block, k) (*(const four_lanes *)&(block)->row[k])

struct row_sums {
    four_lanes of[3];
};

ALWAYS_INLINE void add_block_times(struct row_sums *sums, const struct matrix *block,
                                   const four_lanes *x) {
    sums->of[0] += BLOCK_ROW(block, 0) * *x;
    sums->of[1] += BLOCK_ROW(block, 1) * *x;
    sums->of[2] += BLOCK_ROW(block, 2) * *x;
}

ALWAYS_INLINE vec total_of(const struct row_sums *s) {
    return (vec){s->of[0][0] + s->of[0][1] + s->of[0][2], s->of[1][0] + s->of[1][1] + s->of[1][2],
                 s->of[2][0] + s->of[2][1] + s->of[2][2]};
}

/* y -= block^T x */
ALWAYS_INLINE void subtract_transposed(const struct matrix *block, const four_lanes *x, vec *y) {
    four_lanes sum = BLOCK_ROW(block, 0) * (*x)[0] + BLOCK_ROW(block, 1) * (*x)[1] +
                     BLOCK_ROW(block, 2) * (*x)[2];
    *y = (vec){y->x - sum[0], y->y - sum[1], y->z - sum[2]};
}

/* sum A[i][j] x[j] */
ALWAYS_INLINE vec row_times(const struct block_matrix *a, int32_t i, int64_t first, const vec *x) {
    struct row_sums sums = {0};
    for (int64_t k = first, end = a->start[i + 1]; k < end; k++) {
        const vec *other = &x[a->column[k]];
        add_block_times(&sums, &a->blocks[k], &(four_lanes){other->x, other->y, other->z, 0});
    }
    return total_of(&sums);
}

/* y[j] -= A[i][j]^T x */
ALWAYS_INLINE void subtract_column(const struct block_matrix *a, int32_t i, int64_t first, vec x,
                                   vec *y) {
    const four_lanes own = {x.x, x.y, x.z, 0};
    const struct matrix *blocks = a->blocks;
    const int32_t *column = a->column;
    for (int64_t k = first, end = a->start[i + 1]; k < end; k++)
        subtract_transposed(&blocks[k], &own, &y[column[k]]);
}

/* Adds to y all the terms of A x that are stored in the row. */
ALWAYS_INLINE void multiply_row(const struct block_matrix *a, int32_t i, const vec *x, vec *y) {
    const four_lanes own = {x[i].x, x[i].y, x[i].z, 0};
    const struct matrix *blocks = a->blocks;
    const int32_t *column = a->column;
    struct row_sums sums = {0};
    for (int64_t k = a->start[i], end = a->start[i + 1]; k < end; k++) {
        const vec *other = &x[column[k]];
        const four_lanes difference = (four_lanes){other->x, other->y, other->z, 0} - own;
        add_block_times(&sums, &blocks[k], &difference);
        subtract_transposed(&blocks[k], &difference, &y[column[k]]);
    }
    y[i] = vec_add(y[i], vec_add(total_of(&sums), matrix_times(&a->row_sum[i], x[i])));
}

/* A line's solve jumps from row to row, and a backward sweep from line to line, which the
 * processor's own prefetching does not follow. */
ALWAYS_INLINE void prefetch_row(const struct block_matrix *a, int32_t row) {
    if (row < 0 || row >= a->n_rows)
        return;
    for (const char *at = (const char *)(a->blocks + a->start[row]),
                    *end = (const char *)(a->blocks + a->start[row + 1]);
         at < end; at += 64)
        __builtin_prefetch(at, 0, 2);
}

#endif
