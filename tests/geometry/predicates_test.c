#include "geometry/exact.h"
#include "geometry/predicates.h"
#include "support/check.h"
#include "support/oracle.h"

/* Points that rounding alone keeps off one plane or sphere, or of wildly mixed sizes. */
static void hard_points(int dim, int kind, uint64_t *seed, double x[5][3]) {
    double scale = ldexp(1, (int)(400 * random_real(seed)) - 310), offset = kind % 2 ? 1000 : 0;
    for (int i = 0; i < 5; i++) {
        vec p = {random_real(seed) - 0.5, random_real(seed) - 0.5,
                 dim == 3 ? random_real(seed) : 0};
        if (kind < 2)
            p = vec_unit(p);
        else if (kind < 4)
            p.x = 0.3 * p.y + 0.7 * p.z;
        vec_store(3, x[i], 0, p);
        for (int k = 0; k < dim; k++)
            x[i][k] = kind == 4   ? ldexp(x[i][k], (int)(1170 * random_real(seed)) - 1074)
                      : kind == 5 ? floor(4 * x[i][k]) * scale
                                  : (x[i][k] + offset) * scale;
    }
}

TEST(predicates_agree_with_rational_arithmetic) {
    uint64_t seed = 2;
    int ties = 0;
    for (int trial = 0; trial < 12000; trial++) {
        int dim = 2 + trial % 2;
        double x[5][3];
        vec p[5];
        hard_points(dim, trial / 2 % 6, &seed, x);
        const double *const rows[] = {x[0], x[1], x[2], x[3]};
        for (int i = 0; i < 5; i++)
            p[i] = vec_load(dim, x[i], 0);
        int sign = oracle_orientation(dim, rows), side = oracle_in_sphere(dim, rows, x[4]);
        CHECK(orientation(dim, p) == sign);
        CHECK(exact_in_sphere(dim, p, p[4]) == side);
        CHECK(sign <= 0 || side == 0 || in_sphere(dim, p, p[4]) == (side > 0));
        double estimate = in_sphere_estimate(dim, p, p[4]);
        CHECK(fabs(estimate) <= in_sphere_bound(dim, p, p[4]) || estimate * side > 0);
        ties += side == 0;
    }
    CHECK(ties > 100);
}

TEST(exact_determinants_have_the_right_size) {
    struct scaled det =
        exact_orientation(3, (vec[]){{1, 1, 0}, {4, 1, 0}, {1, 1.5, 0}, {9, 9, 0x1p-1070}});
    CHECK(det.fraction == 0.75 && det.exponent == -1069);
}
