#include "interpolate/rbf/multilevel.h"
#include "support/check.h"

/* The levels that follow would hide a selection that stopped early. */
TEST(greedy_selection_alone_meets_its_tolerance) {
    enum { COUNT = 500 };
    SCRATCH(pool);
    const struct job job = {.threads = 1, .simd = SIMD_PORTABLE};
    const struct solver_settings settings = {.job = &job, .dim = 2, .largest_dense = COUNT};
    struct farthest_order order;
    vec points[COUNT], residual[COUNT];
    uint64_t seed = 2;
    for (int i = 0; i < COUNT; i++)
        points[i] = (vec){random_real(&seed), random_real(&seed), 0};
    OK(farthest_first(&pool, &job, COUNT, points, 0, &order));
    for (int digits = 2; digits <= 3; digits++) {
        struct interpolant interpolant;
        double tolerance = pow(10, -digits), largest = 0;
        for (int i = 0; i < COUNT; i++)
            residual[i] = (vec){sin(4 * points[i].y), points[i].x * points[i].y, 0};
        OK(greedy_fit(&pool, &settings, (struct kernel){WENDLAND_C2, 3}, false, tolerance, COUNT,
                      points, &order, residual, &interpolant));
        for (int i = 0; i < COUNT; i++)
            largest = fmax(largest, vec_norm(residual[i]));
        CHECK(largest <= tolerance && interpolant.fits->level->count < COUNT / 2);
    }
}
