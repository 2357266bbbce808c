/* The energy of one corner, against its formula and against differences. */
#include "energy/corner.h"
#include "support/check.h"

static const struct energy_law laws[] = {{2, 0, 0}, {4, 0, 0}, {6, 0, 0}, {2, 0, 0.3}};

struct points {
    vec at[4];
};

static vec random_vec(int dim, uint64_t *seed) {
    return (vec){random_real(seed) - 0.5, random_real(seed) - 0.5,
                 dim == 3 ? random_real(seed) - 0.5 : 0};
}

/* The unit corner with its axes scaled, and its points moved at random. */
static struct points random_points(int dim, vec size, double noise, uint64_t *seed) {
    struct points p = {{{0, 0, 0}, {size.x, 0, 0}, {0, size.y, 0}, {0, 0, size.z}}};
    for (int k = 0; k <= dim; k++)
        p.at[k] = vec_add_scaled(p.at[k], noise, random_vec(dim, seed));
    return p;
}

static struct corner edges_of(int dim, struct points p) {
    return (struct corner){{vec_sub(p.at[1], p.at[0]), vec_sub(p.at[2], p.at[0]),
                            dim == 3 ? vec_sub(p.at[3], p.at[0]) : vec_axis(2)}};
}

static void evaluate(struct corner_lanes *l, enum simd simd, int dim, const struct energy_law *law,
                     enum derivatives derivatives, double beta, struct points was,
                     struct points is) {
    for (int lane = 0; lane < CORNER_LANES; lane++) {
        set_edges(l->was, lane, edges_of(dim, was));
        set_edges(l->is, lane, edges_of(dim, is));
        l->weight[lane] = 1.5;
        l->beta[lane] = beta;
    }
    evaluate_corners(simd, dim, law, derivatives, l);
}

/* v . H v, from the blocks between different points. */
static double curvature_along(struct corner_lanes *l, int dim, struct points v) {
    double sum = 0;
    for (int pair = 0; pair < count_corner_pairs(dim); pair++) {
        struct matrix block = block_in_lane(l->hessian[pair], 3);
        vec p = v.at[corner_pairs[pair][0]], q = v.at[corner_pairs[pair][1]];
        sum += vec_dot(p, matrix_times(&block, vec_sub(q, p))) +
               vec_dot(q, transpose_times(&block, vec_sub(p, q)));
    }
    return sum;
}

TEST(the_energy_of_a_stretch_follows_the_formula) {
    struct corner_lanes l;
    uint64_t seed = 1;
    for (int dim = 2; dim <= 3; dim++) {
        struct points was = random_points(dim, (vec){1, 1e-3, 2}, 1e-4, &seed), is = was;
        for (int k = 0; k < 4; k++) /* a stretch by 2, 1/4 and 3, and a quarter turn */
            is.at[k] = (vec){-was.at[k].y / 4, 2 * was.at[k].x, 3 * was.at[k].z};
        double square = 4 + 1.0 / 16 + (dim - 2) * 9, inverse = 0.25 + 16 + (dim - 2) / 9.0;
        double phi = 0.3 * (square + inverse) / (2 * dim) +
                     0.7 * square / (dim * pow(dim == 2 ? 0.5 : 1.5, 2.0 / dim));
        for (int i = 0; i < 3; i++) {
            evaluate(&l, widest_simd(), dim, &laws[i], ENERGY_ONLY, 0.3, was, is);
            NEAR(l.energy[5] / (1.5 * (pow(phi, laws[i].exponent) - 1)), 1, 1e-12);
        }
        for (int k = 0; k < 4; k++)
            is.at[k].x = -is.at[k].x;
        evaluate(&l, widest_simd(), dim, &laws[2], ENERGY_ONLY, 0.3, was, is);
        CHECK(l.phi[0] == INVERTED_PHI);
    }
}

TEST(a_corners_gradient_and_hessian_match_differences) {
    struct corner_lanes l;
    uint64_t seed = 2;
    for (int trial = 0; trial < 80; trial++) {
        int dim = 2 + trial % 2;
        const struct energy_law *law = &laws[trial / 2 % 4];
        struct points was = random_points(dim, (vec){1, 1, 1}, 0.3, &seed);
        struct points is = random_points(dim, (vec){0.7, 1.5, 1.1}, 0.3, &seed);
        struct points v = random_points(dim, (vec){0, 0, 0}, 1, &seed);
        double beta = random_real(&seed), energy[3], slope = 0, h = 1e-4;
        for (int side = 0; side < 3; side++) {
            struct points moved = is;
            for (int k = 0; k <= dim; k++)
                moved.at[k] = vec_add_scaled(is.at[k], (side - 1) * h, v.at[k]);
            evaluate(&l, widest_simd(), dim, law, ENERGY_ONLY, beta, was, moved);
            energy[side] = l.energy[0];
        }
        evaluate(&l, widest_simd(), dim, law, EXACT_HESSIAN, beta, was, is);
        for (int k = 0; k <= dim; k++)
            slope += vec_dot(vec_in_lane(l.gradient[k], 7), v.at[k]);
        double scale = 1 + energy[1], curvature = (energy[0] - 2 * energy[1] + energy[2]) / (h * h);
        NEAR(slope, (energy[2] - energy[0]) / (2 * h), 2e-5 * scale);
        if (law->regularisation == 0)
            NEAR(curvature_along(&l, dim, v), curvature, 1e-4 * (scale + fabs(curvature)));
        else
            CHECK(curvature_along(&l, dim, v) >= 0);
    }
}

/* Descends to the direction of least curvature. */
static double least_curvature(struct corner_lanes *l, int dim, uint64_t seed) {
    struct points v = random_points(dim, (vec){0, 0, 0}, 1, &seed);
    double least = curvature_along(l, dim, v), first = fabs(least);
    for (int k = 0; k < 4000; k++) {
        struct points trial = v;
        trial.at[1 + k % dim] =
            vec_add_scaled(v.at[1 + k % dim], pow(0.999, k), random_vec(dim, &seed));
        double own = curvature_along(l, dim, trial);
        v = own < least ? trial : v;
        least = fmin(least, own);
    }
    return least / first;
}

TEST(the_projected_hessian_is_semi_definite_and_exact_where_it_can_be) {
    struct corner_lanes exact, projected;
    uint64_t seed = 3;
    for (int trial = 0; trial < 20; trial++) {
        int dim = 2 + trial % 2;
        struct points was = random_points(dim, (vec){1, 1, 1}, 0.2, &seed);
        struct points is = random_points(dim, (vec){0.4, 1.2, 0.8}, 0.2, &seed);
        struct points v = random_points(dim, (vec){0, 0, 0}, 1, &seed);
        double beta = trial < 10 ? 0.002 : 0.5;
        evaluate(&exact, widest_simd(), dim, &laws[0], EXACT_HESSIAN, beta, was, is);
        evaluate(&projected, widest_simd(), dim, &laws[0], PROJECTED_HESSIAN, beta, was, is);
        CHECK(least_curvature(&exact, dim, seed) < -1e-2);
        CHECK(least_curvature(&projected, dim, seed) > -1e-4);
        evaluate(&exact, widest_simd(), dim, &laws[2], EXACT_HESSIAN, beta, was, was);
        evaluate(&projected, widest_simd(), dim, &laws[2], PROJECTED_HESSIAN, beta, was, was);
        NEAR(curvature_along(&projected, dim, v), curvature_along(&exact, dim, v), 1e-11);
    }
}

TEST(corners_have_the_same_bits_with_any_instructions) {
    struct corner_lanes portable, widest;
    uint64_t seed = 4;
    struct points was = random_points(3, (vec){1, 1, 1}, 0.3, &seed);
    struct points is = random_points(3, (vec){0.5, 1, 2}, 0.3, &seed);
    evaluate(&portable, SIMD_PORTABLE, 3, &laws[2], PROJECTED_HESSIAN, 0.1, was, is);
    evaluate(&widest, widest_simd(), 3, &laws[2], PROJECTED_HESSIAN, 0.1, was, is);
    CHECK(same_bits((const double *)portable.hessian, (const double *)widest.hessian,
                    (int64_t)(sizeof widest.hessian / sizeof(double))));
}
