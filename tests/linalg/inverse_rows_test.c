#include "linalg/inverse_rows.h"
#include "support/check.h"

enum { M = 7 };

static double entry(int lane, int i, int j) {
    return exp(-0.3 * (lane + 1) * abs(i - j) - 0.01 * (i - j) * (i - j));
}

TEST(a_factorised_row_is_conjugate_to_its_earlier_columns) {
    row_lanes a[M * (M + 1) / 2], g[M];
    for (int l = 0; l < ROW_LANES; l++)
        for (int i = 0, at = 0; i < M; i++)
            for (int j = 0; j <= i; j++)
                a[at++][l] = entry(l, i, j);
    factorised_rows(M, a, g);
    for (int l = 0; l < ROW_LANES; l++)
        for (int i = 0; i < M; i++) {
            double product = 0;
            for (int j = 0; j < M; j++)
                product += entry(l, i, j) * g[j][l];
            NEAR(product * g[M - 1][l], i == M - 1, 1e-14);
        }
}

TEST(a_least_squares_residual_is_orthogonal_to_the_columns) {
    enum { N = 20 };
    uint64_t seed = 5;
    double a[M + 1][N], copy[M + 1][N], x[M];
    for (int k = 0; k <= M; k++)
        for (int i = 0; i < N; i++)
            copy[k][i] = a[k][i] = k == 3 ? a[1][i] : random_real(&seed);
    least_squares(N, M, (double *)copy, x);
    CHECK(x[3] == 0);
    for (int k = 0; k < M; k++) {
        double product = 0;
        for (int i = 0; i < N; i++) {
            double residual = -a[M][i];
            for (int j = 0; j < M; j++)
                residual += a[j][i] * x[j];
            product += a[k][i] * residual;
        }
        NEAR(product, 0, 1e-13);
    }
}
