/* The small dense problems that give the rows of sparse approximate inverses. */
#ifndef MORPH_LINALG_INVERSE_ROWS_H
#define MORPH_LINALG_INVERSE_ROWS_H

#include "base/status.h"

/* Rows are found this many at a time, one in each lane of an array, so that loops vectorise. */
enum { ROW_LANES = 8 };
typedef double row_lanes[ROW_LANES];

/* One row of G in the factorised sparse approximate inverse G^T G (FSAI; Kolotilina and Yeremin,
 * 1993). `a` is the packed lower triangle of the matrix on a row's m columns, the row's own last,
 * with ones on the diagonal; it is destroyed. g solves a g = e_last, scaled so that g . a g = 1. A
 * column that depends on others gets 0. */
void factorised_rows(int m, row_lanes *a, row_lanes *g);

/* The x that minimises |A x - b|, for the first m columns of `a` and its last. Each has n >= m
 * entries, and they are destroyed. A column that depends on earlier ones gets 0. */
void least_squares(int64_t n, int m, double *a, double *x);

#endif
