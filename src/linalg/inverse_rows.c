#include "linalg/inverse_rows.h"

#include <math.h>

#define EACH_LANE _Pragma("GCC unroll 8") for (int l = 0; l < ROW_LANES; l++)

/* The diagonal starts at 1, so a pivot below this is rounding error. */
#define MIN_PIVOT 1e-13

/* Cholesky's factorisation, keeping the reciprocals of the diagonal. */
static void factor(int m, row_lanes *a) {
    for (int i = 0; i < m; i++) {
        row_lanes *row = a + i * (i + 1) / 2;
        for (int j = 0; j <= i; j++) {
            row_lanes *other = a + j * (j + 1) / 2, sum;
            EACH_LANE sum[l] = row[j][l];
            for (int k = 0; k < j; k++)
                EACH_LANE sum[l] -= row[k][l] * other[k][l];
            if (j < i) {
                EACH_LANE sum[l] *= other[j][l];
            } else {
                EACH_LANE sum[l] =
                    (sum[l] > MIN_PIVOT || i == m - 1) / sqrt(fmax(sum[l], MIN_PIVOT));
            }
            EACH_LANE row[j][l] = sum[l];
        }
    }
}

void factorised_rows(int m, row_lanes *a, row_lanes *g) {
    factor(m, a);
    for (int i = 0; i < m; i++)
        EACH_LANE g[i][l] = i == m - 1;
    for (int i = m - 1; i >= 0; i--) {
        row_lanes *row = a + i * (i + 1) / 2, known;
        EACH_LANE known[l] = g[i][l] *= row[i][l];
        for (int k = 0; k < i; k++)
            EACH_LANE g[k][l] -= row[k][l] * known[l];
    }
}

static double dot(int64_t n, const double *a, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Modified Gram-Schmidt. Row j of the triangular factor is stored in column j, which is no longer
 * needed by then. */
void least_squares(int64_t n, int m, double *a, double *x) {
    for (int j = 0; j < m; j++) {
        double *column = a + n * j, square = dot(n, column, column);
        for (int k = j + 1; k <= m; k++) {
            double *other = a + n * k;
            x[k - 1] = square > MIN_PIVOT * MIN_PIVOT ? dot(n, column, other) / square : 0;
            for (int64_t i = 0; i < n; i++)
                other[i] -= x[k - 1] * column[i];
        }
        for (int k = j + 1; k <= m; k++)
            column[k - 1] = x[k - 1];
    }
    for (int j = m - 1; j >= 0; j--) {
        x[j] = a[n * j + m - 1];
        for (int k = j + 1; k < m; k++)
            x[j] -= a[n * j + k - 1] * x[k];
    }
}
