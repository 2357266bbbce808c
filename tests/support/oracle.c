#include "support/oracle.h"

#include <gmp.h>

static int sign_of_determinant(int n, mpq_t a[4][4], mpq_t factor, mpq_t term) {
    int sign = 1;
    for (int k = 0; k < n; k++) {
        int pivot = k;
        while (pivot < n && mpq_sgn(a[pivot][k]) == 0)
            pivot++;
        if (pivot == n)
            return 0;
        for (int j = 0; j < n; j++)
            mpq_swap(a[k][j], a[pivot][j]);
        sign *= mpq_sgn(a[k][k]) * (pivot == k ? 1 : -1);
        for (int i = k + 1; i < n; i++) {
            mpq_div(factor, a[i][k], a[k][k]);
            for (int j = k; j < n; j++) {
                mpq_mul(term, factor, a[k][j]);
                mpq_sub(a[i][j], a[i][j], term);
            }
        }
    }
    return sign;
}

/* Of the n rows p[i] - origin, followed by their squared lengths if n > dim. */
static int sign_of_rows(int dim, int n, const double *const *p, const double *origin) {
    mpq_t a[4][4], x, y;
    mpq_inits(x, y, NULL);
    for (int i = 0; i < 16; i++)
        mpq_init(a[i / 4][i % 4]);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < dim; k++) {
            mpq_set_d(x, p[i][k]);
            mpq_set_d(y, origin[k]);
            mpq_sub(a[i][k], x, y);
            mpq_mul(x, a[i][k], a[i][k]);
            mpq_add(a[i][dim], a[i][dim], x);
        }
    int sign = sign_of_determinant(n, a, x, y);
    for (int i = 0; i < 16; i++)
        mpq_clear(a[i / 4][i % 4]);
    mpq_clears(x, y, NULL);
    return sign;
}

int oracle_orientation(int dim, const double *const *p) {
    return sign_of_rows(dim, dim, p + 1, p[0]);
}

int oracle_in_sphere(int dim, const double *const *p, const double *q) {
    return (dim == 2 ? 1 : -1) * sign_of_rows(dim, dim + 1, p, q);
}
