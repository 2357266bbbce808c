/* The multigrid on networks of springs, whose products are easy to form by other means. */
#include "linalg/flexible_cg.h"
#include "support/check.h"

struct springs {
    int32_t n; /* points along each side of a square grid, whose first row is held */
    double first_height;
    int32_t *row;
    struct block_matrix a;
};

/* As in a boundary layer whose cells grow from the first height to 1. */
static double stiffness_of(const struct springs *s, int32_t point, bool is_upward) {
    int32_t layer = point / s->n;
    return is_upward ? pow(s->first_height, -2 * (1 - (double)layer / s->n)) : 1;
}

static int32_t neighbour_of(const struct springs *s, int32_t point, bool is_upward) {
    int32_t other = point + (is_upward ? s->n : 1);
    return other < s->n * s->n && (is_upward || other % s->n > 0) ? other : -1;
}

static void add_springs(const void *context, struct adjacency *graph) {
    const struct springs *s = context;
    for (int32_t k = 0; k < 2 * s->n * s->n; k++)
        add_edge(graph, k / 2, neighbour_of(s, k / 2, k % 2), stiffness_of(s, k / 2, k % 2));
}

static const struct matrix spring = {{{2, 0.5, 0}, {0.5, 1, 0.2}, {0, 0.2, 3}}};

static void make_springs(struct pool *pool, const struct job *job, struct springs *s) {
    struct adjacency graph;
    s->row = keep((int64_t)s->n * s->n, sizeof *s->row);
    OK(adjacency_create(pool, s->n * s->n, add_springs, s, &graph));
    OK(block_matrix_create(pool, job, &graph, (struct halo){0}, s->row, &s->a));
    block_matrix_clear(&s->a);
    for (int32_t k = 0; k < 2 * s->n * s->n; k++) {
        int32_t other = neighbour_of(s, k / 2, k % 2), i = s->row[k / 2];
        if (other >= 0)
            add_coupling(&s->a, (struct coupled_point){i, NULL},
                         (struct coupled_point){s->row[other], NULL},
                         block_offset(&s->a, i, s->row[other]),
                         matrix_scale(-stiffness_of(s, k / 2, k % 2), spring));
    }
    for (int32_t point = 0; point < s->n; point++)
        s->a.subspace[s->row[point]] = PRESCRIBED;
}

/* Recovers a random solution from its forces, and returns the iterations. */
static int solve_springs(int32_t n, double first_height, int threads, vec *x) {
    SCRATCH(pool);
    const struct job job = {.threads = threads};
    struct springs s = {n, first_height, .row = NULL};
    struct flexible_cg cg = {0};
    struct cg_outcome outcome;
    vec *wanted = keep((int64_t)n * n, sizeof(vec)), *b = keep((int64_t)n * n, sizeof(vec));
    uint64_t seed = 7;
    make_springs(&pool, &job, &s);
    for (int32_t point = n; point < n * n; point++)
        wanted[s.row[point]] =
            vec_add_scaled(wanted[s.row[point - n]], 1 / sqrt(stiffness_of(&s, point - n, true)),
                           (vec){random_real(&seed), random_real(&seed), random_real(&seed) - 0.5});
    for (int32_t k = 0; k < 2 * n * n; k++) {
        int32_t other = neighbour_of(&s, k / 2, k % 2), i = s.row[k / 2];
        if (other < 0)
            continue;
        vec force = vec_scale(stiffness_of(&s, k / 2, k % 2),
                              matrix_times(&spring, vec_sub(wanted[i], wanted[s.row[other]])));
        b[i] = vec_add(b[i], force);
        b[s.row[other]] = vec_sub(b[s.row[other]], force);
    }
    OK(flexible_cg_create(&pool, n * n, &cg));
    OK(multigrid_update(&cg.multigrid, &s.a));
    OK(flexible_cg_solve(&cg, &(struct cg_limits){1e-10, NULL, 200, 0}, b, x, true, &outcome));
    CHECK(outcome.end == MET_RELATIVE && !cg.multigrid.is_indefinite);
    for (int32_t i = 0; i < n * n; i++)
        NEAR(vec_distance(x[i], wanted[i]), 0, 1e-7 * vec_norm(wanted[i]));
    multigrid_release(&cg.multigrid);
    return outcome.iterations;
}

TEST(multigrid_iterations_do_not_grow_with_size_or_stretching) {
    for (int32_t n = 20; n <= 180; n *= 3)
        for (int stretched = 0; stretched < 2; stretched++) {
            int iterations =
                solve_springs(n, stretched ? 1e-7 : 1, 1, keep((int64_t)n * n, sizeof(vec)));
            printf("%d iterations\n", iterations);
            CHECK(iterations <= 32);
        }
}

TEST(multigrid_has_the_same_bits_on_any_threads) {
    enum { N = 140, COUNT = N * N };
    vec *one = keep(COUNT, sizeof *one), *three = keep(COUNT, sizeof *three);
    solve_springs(N, 1e-4, 1, one);
    solve_springs(N, 1e-4, 3, three);
    CHECK(same_bits((const double *)one, (const double *)three, 3 * (int64_t)COUNT));
}
