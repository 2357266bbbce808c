#include "linalg/cg.h"
#include "support/check.h"

enum { N = 400 };

/* The matrix is diagonal. */
static morph_status multiply(const void *diagonal, const vec *x, vec *y) {
    for (int i = 0; i < N; i++)
        y[i] = vec_scale(((const double *)diagonal)[i], x[i]);
    return MORPH_OK;
}

static morph_status identity(const void *diagonal, const vec *r, vec *work, vec *z) {
    (void)diagonal, (void)work;
    memcpy(z, r, N * sizeof *z);
    return MORPH_OK;
}

/* Solves with that many distinct eigenvalues, and returns the number of iterations. */
static int check_solve(int n_eigenvalues, double tolerance) {
    double diagonal[N], miss = 0, size = 0;
    vec b[N], x[N];
    uint64_t seed = 1;
    for (int i = 0; i < N; i++) {
        diagonal[i] = 1 + i % n_eigenvalues;
        b[i] = (vec){50 * random_real(&seed), random_real(&seed), -random_real(&seed)};
    }
    struct cg_result result;
    OK(cg_solve(&(struct cg_system){N, diagonal, multiply, identity, tolerance, N},
                &(struct job){.threads = 1}, b, x, &result));
    for (int i = 0; i < N; i++) {
        miss += vec_square(vec_add_scaled(b[i], -diagonal[i], x[i]));
        size += vec_square(b[i]);
    }
    CHECK(result.end == CG_CONVERGED && result.residual <= tolerance);
    NEAR(result.residual, sqrt(miss / size), 1e-14);
    return result.iterations;
}

TEST(cg_reports_the_true_relative_residual) {
    CHECK(check_solve(N, 1e-3) < check_solve(N, 1e-9));
}

TEST(cg_takes_one_iteration_for_each_distinct_eigenvalue) {
    for (int count = 1; count <= 7; count++)
        CHECK(check_solve(count, 1e-12) == count);
}
