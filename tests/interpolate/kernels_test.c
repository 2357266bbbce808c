#include "interpolate/rbf/level.h"
#include "support/check.h"

static double by_formula(int kind, double x) {
    double t = 1 - x, ln = x > 0 ? log(x) : 0;
    const double values[] = {
        pow(t, 2),
        pow(t, 4) * (4 * x + 1),
        pow(t, 6) * (35 * x * x / 3 + 6 * x + 1),
        pow(t, 8) * (32 * pow(x, 3) + 25 * x * x + 8 * x + 1),
        pow(t, 5),
        1 + 80 * x * x / 3 - 40 * pow(x, 3) + 15 * pow(x, 4) - 8 * pow(x, 5) / 3 + 20 * x * x * ln,
        1 - 30 * x * x - 10 * pow(x, 3) + 45 * pow(x, 4) - 6 * pow(x, 5) - 60 * pow(x, 3) * ln,
        1 - 20 * x * x + 80 * pow(x, 3) - 45 * pow(x, 4) - 16 * pow(x, 5) + 60 * pow(x, 4) * ln,
        exp(-x * x),
        sqrt(1 + x * x),
        1 / sqrt(1 + x * x),
        1 / (1 + x * x)};
    return kind < GAUSSIAN && x >= 1 ? 0 : values[kind];
}

TEST(every_kernel_matches_its_formula_on_every_instruction_set) {
    enum { COUNT = 1003 };
    for (enum simd simd = SIMD_PORTABLE; simd <= widest_simd(); simd++)
        for (enum kernel_kind kind = WENDLAND_C0; kind <= INVERSE_QUADRIC; kind++) {
            double x[COUNT], values[COUNT];
            for (int i = 0; i < COUNT; i++) {
                x[i] = i < 900 ? i / 701.0 : pow(1.5, i - 980);
                values[i] = 9 * x[i] * x[i];
            }
            CHECK(simd == SIMD_PORTABLE || kernels_for(simd) != kernels_for(simd - 1));
            kernels_for(simd)->values((struct kernel){kind, 3}, COUNT, values);
            for (int i = 0; i < COUNT; i++) {
                double expected = by_formula((int)kind, x[i]);
                NEAR(values[i], expected,
                     kind >= GAUSSIAN ? 1e-13 * expected + 1e-130
                     : x[i] > 1       ? 0
                                      : 5e-14);
            }
        }
}

TEST(a_point_s_sum_does_not_depend_on_its_tile) {
    enum { COUNT = 1500 };
    uint64_t seed = 21;
    vec *points = keep(COUNT, sizeof *points), *weights = keep(COUNT, sizeof *weights);
    for (int i = 0; i < COUNT; i++) {
        points[i] = (vec){random_real(&seed), random_real(&seed), random_real(&seed)};
        weights[i] = (vec){random_real(&seed) - 0.5, 1, -i};
    }
    for (enum simd simd = SIMD_PORTABLE; simd <= widest_simd(); simd++)
        for (enum kernel_kind kind = WENDLAND_C0; kind <= INVERSE_QUADRIC; kind++) {
            SCRATCH(pool);
            struct job job = {.threads = 1, .simd = simd};
            struct solver_settings settings = {.job = &job};
            struct rbf_level level = {&settings, {kind, 0.3}, .count = COUNT};
            struct batch all, one;
            OK(tree_build(&pool, COUNT, points, &level.tree));
            batch_load(&all, 3, (const double *)points, NULL, 0, 61);
            batch_add_kernels(&level, weights, &all);
            for (int lane = 0; lane < 61; lane += 3) {
                double expected = 0;
                for (int i = 0; i < COUNT; i++)
                    expected += weights[i].x *
                                by_formula((int)kind, vec_distance(points[i], points[lane]) / 0.3);
                batch_load(&one, 3, (const double *)points, NULL, lane, lane + 1);
                batch_add_kernels(&level, weights, &one);
                CHECK(vec_equal(batch_sum(&one, 0), batch_sum(&all, lane)));
                NEAR(batch_sum(&one, 0).x, expected, 1e-11);
            }
        }
}
