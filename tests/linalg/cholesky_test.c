#include <signal.h>

#include "linalg/cholesky.h"
#include "support/derivatives.h"

/* A grid of m^3 vertices, cut into pieces by the plane i = 2, with random weights. */
static struct symmetric grid_matrix(int32_t m, double excess) {
    int32_t n = m * m * m;
    struct symmetric a = {{n, keep(n + 1, sizeof(int64_t)), keep(6 * (int64_t)n, sizeof(int32_t))},
                          keep(6 * (int64_t)n, sizeof(double)),
                          keep(n, sizeof(double))};
    const double *weight = random_values(2 * (int64_t)n, 8);
    int64_t length = 0;
    for (int32_t v = 0; v < n; a.graph.start[++v] = length) {
        a.diagonal[v] = excess;
        for (int32_t k = 0, stride = 1; k < 6; stride *= k++ % 2 ? m : 1) {
            int32_t other = k % 2 ? v + stride : v - stride;
            if (v / stride % m == (k % 2 ? m - 1 : 0) || v % m == 2 || other % m == 2)
                continue;
            a.graph.neighbour[length] = other;
            a.value[length++] = weight[v + other];
            a.diagonal[v] += fabs(weight[v + other]);
        }
    }
    return a;
}

TEST(a_sparse_factor_solves_many_right_hand_sides) {
    const struct job job = {.threads = 1};
    for (int32_t m = 0; m <= 18; m += m < 4 ? 1 : 7) {
        SCRATCH(pool);
        struct symmetric a = grid_matrix(m, 1e-3);
        struct cholesky factor;
        double *x = random_values(5 * (int64_t)a.graph.count, 1),
               *b = keep(5 * (int64_t)a.graph.count, sizeof *b);
        for (int64_t i = 0; i < 5 * (int64_t)a.graph.count; i++) {
            b[i] = a.diagonal[i / 5] * x[i];
            for (int64_t k = a.graph.start[i / 5]; k < a.graph.start[i / 5 + 1]; k++)
                b[i] += a.value[k] * x[5 * (int64_t)a.graph.neighbour[k] + i % 5];
        }
        OK(cholesky_factor(&pool, &a, &job, &factor));
        OK(cholesky_solve(&factor, 5, b));
        for (int64_t i = 0; i < 5 * (int64_t)a.graph.count; i++)
            NEAR(b[i], x[i], 1e-11);
        a = grid_matrix(m + 4, -1);
        FAILS(cholesky_factor(&pool, &a, &job, &factor), MORPH_ERR_SOLVER, "not positive definite");
    }
}

static void ignore(int number, siginfo_t *info, void *context) {
    (void)number;
    (void)info;
    (void)context;
}

TEST(metis_leaves_the_host_s_random_numbers_and_handlers_alone) {
    struct symmetric a = grid_matrix(8, 1);
    struct sigaction own = {.sa_sigaction = ignore, .sa_flags = SA_SIGINFO | SA_RESTART}, after;
    int32_t order[512];
    long drawn[2];
    CHECK(sigaction(SIGTERM, &own, NULL) == 0);
    for (int k = 0; k < 2; k++) {
        srandom(42);
        random();
        if (k == 1)
            OK(nested_dissection(&a.graph, order));
        drawn[k] = random();
    }
    CHECK(sigaction(SIGTERM, NULL, &after) == 0 && drawn[0] == drawn[1]);
    CHECK(after.sa_sigaction == ignore && (after.sa_flags & own.sa_flags) == own.sa_flags);
}
