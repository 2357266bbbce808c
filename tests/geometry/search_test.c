#include "geometry/farthest.h"
#include "geometry/fit.h"
#include "geometry/order.h"
#include "geometry/tile.h"
#include "support/check.h"

static vec random_vec(uint64_t *seed) {
    return (vec){random_real(seed) - 0.5, random_real(seed) - 0.5, random_real(seed) - 0.5};
}

TEST(the_hilbert_curve_steps_to_a_neighbour_each_time) {
    for (int dim = 2; dim <= 3; dim++) {
        SCRATCH(pool);
        int32_t count = 4096, side = dim == 2 ? 64 : 16, *order;
        double *xyz = keep(3 * (int64_t)count, sizeof *xyz);
        for (int32_t i = 0; i < count; i++)
            for (int32_t k = 0, rest = i; k < dim; k++, rest /= side)
                xyz[dim * i + k] = rest % side;
        OK(spatial_order(&pool, dim, count, xyz, &order));
        for (int32_t i = 1; i < count; i++)
            CHECK(vec_distance(vec_load(dim, xyz, order[i]), vec_load(dim, xyz, order[i - 1])) ==
                  1);
    }
}

static void count_visit(void *count, const struct tree_point *point) {
    (void)point;
    ++*(int *)count;
}

TEST(tree_searches_match_brute_force) {
    SCRATCH(pool);
    enum { COUNT = 2001 };
    uint64_t seed = 3;
    vec *points = keep(COUNT, sizeof *points);
    for (int i = 0; i < COUNT; i++)
        points[i] = i % 7 == 6 ? points[i / 2] : vec_scale(pow(0.5, i % 20), random_vec(&seed));
    struct tree tree;
    const struct tree_point *found = NULL;
    OK(tree_build(&pool, COUNT, points, &tree));
    for (int trial = 0; trial < 500; trial++) {
        vec q = vec_scale(pow(0.5, trial % 20 - 2), random_vec(&seed));
        double radius = vec_norm(q), best = DBL_MAX;
        int expected = 0, visited = 0;
        for (int i = 0; i < COUNT; i++) {
            best = fmin(best, vec_distance(points[i], q));
            expected += vec_square(vec_sub(points[i], q)) <= radius * radius;
        }
        found = tree_nearest(&tree, q, found);
        tree_within(&tree, q, radius, count_visit, &visited);
        CHECK(vec_distance(points[found->index], q) == best && visited == expected);
        for (enum simd simd = SIMD_PORTABLE; simd <= widest_simd(); simd++) {
            struct batch batch;
            double squares[BATCH];
            batch_load(&batch, 3, REALS(9, 9, 9, q.x, q.y, q.z, 0, 0, 0), NULL, 0, 3);
            batch_distances(&batch, &tree, simd, squares);
            CHECK(sqrt(squares[1]) == best);
        }
    }
}

TEST(fits_recover_rotations_and_planes) {
    uint64_t seed = 4;
    for (int trial = 0; trial < 200; trial++) {
        vec rotation = vec_scale(3.1 * random_real(&seed), vec_unit(random_vec(&seed))), points[20];
        struct quaternion q = quaternion_of_vector(rotation);
        struct matrix m = {0};
        for (int i = 0; i < 20; i++) {
            vec a = random_vec(&seed);
            a.z = 0;
            points[i] = vec_add(a, rotation_displacement(q, a));
            matrix_add_outer(&m, 1, a, points[i]);
        }
        NEAR(vec_distance(fit_rotation(3, &m), rotation), 0, 1e-11);
        struct plane plane;
        CHECK(fit_plane(3, 20, points, &plane));
        vec normal = vec_add(vec_axis(2), rotation_displacement(q, vec_axis(2)));
        NEAR(vec_norm(vec_cross(plane.normal, normal)), 0, 1e-14);
    }
    struct plane plane;
    CHECK(!fit_plane(3, 3, (vec[]){{0, 0, 0}, {1, 2, 3}, {2, 4, 6}}, &plane));
}

TEST(each_point_of_the_farthest_first_order_is_the_farthest) {
    SCRATCH(pool);
    enum { COUNT = 700 };
    uint64_t seed = 6;
    vec points[COUNT];
    double gap[COUNT];
    struct farthest_order order;
    struct tree tree;
    for (int i = 0; i < COUNT; i++) {
        points[i] = vec_scale(pow(0.5, i % 9), random_vec(&seed));
        gap[i] = vec_distance(points[i], points[0]);
    }
    OK(farthest_first(&pool, &(struct job){.threads = 2}, COUNT, points, 0, &order));
    for (int rank = 1; rank < COUNT; rank++) {
        CHECK(order.gap[rank] == gap[order.point[rank]] && order.gap[rank] > 0);
        for (int i = 0; i < COUNT; i++) {
            CHECK(gap[i] <= order.gap[rank]);
            gap[i] = fmin(gap[i], vec_distance(points[i], points[order.point[rank]]));
        }
    }
    OK(tree_build(&pool, COUNT, points, &tree));
    for (int i = 0; i < COUNT; i += 7) {
        struct neighbour found[10];
        int count = tree_k_nearest(&tree, points[i], 0.2, i, 10, found), nearer = 0;
        for (int j = 0; j < i; j++)
            nearer +=
                vec_square(vec_sub(points[j], points[i])) <= (count == 10 ? found[9].square : 0.04);
        CHECK(nearer == count);
    }
}
