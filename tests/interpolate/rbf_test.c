#include "support/trial.h"

static const char *const kernels[] = {"wendland_c0",
                                      "wendland_c2",
                                      "wendland_c4",
                                      "wendland_c6",
                                      "ctps_c0",
                                      "ctps_c1",
                                      "ctps_c2a",
                                      "ctps_c2b",
                                      "gaussian",
                                      "multiquadric",
                                      "inverse_multiquadric",
                                      "inverse_quadric"};

static void rotate_by(double *x, double degrees) {
    x[0] += 0.25;
    pitch_by(x, -degrees);
    x[0] -= 0.25;
}

static double largest_difference(const struct trial *a, const double *other) {
    double largest = 0;
    for (int64_t i = 0; i < a->dim * a->n_nodes; i++)
        largest = fmax(largest, fabs(a->after[i] - other[i]));
    return largest;
}

static double phi(bool gaussian, double radius, const double *a, const double *b) {
    double x = hypot(a[0] - b[0], a[1] - b[1]) / radius;
    return gaussian ? exp(-x * x) : x < 1 ? pow(1 - x, 4) * (4 * x + 1) : 0;
}

enum { CENTRES = 200 };

/* Gauss-Jordan with partial pivoting, for two right-hand sides. */
static void eliminate(long double (*a)[CENTRES + 2]) {
    for (int k = 0; k < CENTRES; k++) {
        int pivot = k;
        for (int i = k; i < CENTRES; i++)
            pivot = fabsl(a[i][k]) > fabsl(a[pivot][k]) ? i : pivot;
        for (int j = CENTRES + 1; j >= k; j--) {
            long double scaled = a[pivot][j] / a[pivot][k];
            a[pivot][j] = a[k][j];
            a[k][j] = scaled;
        }
        for (int i = 0; i < CENTRES; i++)
            for (int j = CENTRES + 1; i != k && j >= k; j--)
                a[i][j] -= a[i][k] * a[k][j];
    }
}

/* The interpolant on squares_mesh by a dense solve in long double. */
static double *oracle_positions(const struct trial *t, bool gaussian, double radius,
                                double degrees) {
    long double(*a)[CENTRES + 2] = keep(CENTRES, sizeof *a);
    const double *centres[CENTRES];
    int n = 0;
    for (int64_t node = 0; node < t->n_nodes; node++) {
        const double *x = t->before + 2 * node;
        double ring = fmax(fabs(x[0]), fabs(x[1])), y[3] = {x[0], x[1], 0};
        if (ring != 0.5 && ring != 2)
            continue;
        rotate_by(y, ring == 2 ? 0 : degrees);
        a[n][CENTRES] = y[0] - x[0];
        a[n][CENTRES + 1] = y[1] - x[1];
        centres[n++] = x;
    }
    CHECK(n == CENTRES);
    for (int i = 0; i < n * n; i++)
        a[i / n][i % n] = phi(gaussian, radius, centres[i / n], centres[i % n]);
    eliminate(a);
    double *xy = keep(2 * t->n_nodes, sizeof *xy);
    for (int64_t i = 0; i < 2 * t->n_nodes; i++) {
        long double sum = t->before[i];
        for (int j = 0; j < n; j++)
            sum += a[j][n + i % 2] * phi(gaussian, radius, centres[j], t->before + i - i % 2);
        xy[i] = (double)sum;
    }
    return xy;
}

/* The rotating square of de Boer, van der Schoot and Bijl: the wider the kernel, the further it
 * gets. */
TEST(the_first_inverting_angle_is_that_of_a_dense_solve) {
    const double radii[] = {0.6, 1.2, 2, 0.3};
    int previous = 20;
    for (int i = 0; i < LENGTH(radii); i++) {
        bool gaussian = i == 3;
        struct trial t = trial_of(squares_mesh(), MORPH_RBF, "moving:inner steps=1");
        OK(morph_controls_set_text(t.controls, "rbf.kernel",
                                   gaussian ? "gaussian" : "wendland_c2"));
        OK(morph_controls_set_real(t.controls, "rbf.radius", radii[i]));
        int angle = 1;
        while (deform(&t, rotate_by, angle) == MORPH_OK)
            angle++;
        CHECK(strstr(morph_last_error(), "invert") &&
              (gaussian || (angle > previous + 10 && angle < 90)));
        previous = angle;
        NEAR(largest_difference(&t, oracle_positions(&t, gaussian, radii[i], angle - 1)), 0, 1e-6);
        t.after = oracle_positions(&t, gaussian, radii[i], angle);
        CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) < 0);
        end_trial(&t);
    }
}

TEST(solvers_and_preconditioners_find_the_same_field) {
    const char *const choices[] = {"none", "averaged", "factorised"};
    double iterations[3];
    for (int i = 0; i < 3; i++) {
        struct trial t =
            trial_of(squares_mesh(), MORPH_RBF, "moving:inner steps=1 rbf.radius=2 rbf.solver=cg");
        OK(morph_controls_set_text(t.controls, "rbf.preconditioner", choices[i]));
        OK(deform(&t, rotate_by, 20));
        NEAR(largest_difference(&t, oracle_positions(&t, false, 2, 20)), 0, 1e-8);
        CHECK(figure_of(&t, "rbf.residual") <= 1e-10 && figure_of(&t, "rbf.residual") > 0);
        iterations[i] = figure_of(&t, "rbf.iterations");
        end_trial(&t);
    }
    CHECK(iterations[2] > 0 && iterations[2] < iterations[1] && iterations[2] < iterations[0]);
}

static void affine(double *x, double amount) {
    x[1] += amount * (1 + x[0] - x[2]);
    x[0] += amount * x[1];
}

TEST(every_kernel_interpolates_and_with_the_polynomial_keeps_affine_motion) {
    for (int i = 0; i < 2 * LENGTH(kernels); i++) {
        struct trial t = i % 2 ? trial_of(box_mesh(MORPH_PRISM, 4, NULL), MORPH_RBF,
                                          "moving:y0 moving:y1 moving:x0 moving:x1 moving:z0 "
                                          "moving:z1 rbf.polynomial=on")
                               : trial_of(squares_mesh(), MORPH_RBF,
                                          "moving:inner moving:outer rbf.polynomial=on");
        OK(morph_controls_set_text(t.controls, "rbf.kernel", kernels[i / 2]));
        if (i / 2 >= 8 || i % 2)
            OK(morph_controls_set_real(t.controls, "rbf.radius", 0.3));
        OK(deform(&t, wave_by, 0.01));
        NEAR(figure_of(&t, "rbf.miss"), 0, 1e-9);
        OK(deform(&t, affine, 0.2));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double x[3] = {0};
            memcpy(x, t.before + t.dim * node, (size_t)t.dim * sizeof *x);
            affine(x, 0.2);
            NEAR(hypot(t.after[t.dim * node] - x[0], t.after[t.dim * node + 1] - x[1]), 0, 1e-7);
        }
        end_trial(&t);
    }
}

TEST(several_levels_meet_a_graded_wall_in_few_iterations) {
    for (int dim = 2; dim <= 3; dim++) {
        struct trial t =
            dim == 2 ? trial_of(test_aerofoil(), MORPH_RBF, "moving:wall")
                     : trial_of(wing_mesh(49, 25, 17), MORPH_RBF, "moving:wing symmetry:symmetry");
        OK(morph_controls_set_text(t.controls, "rbf.solver", "cg"));
        OK(morph_controls_set_real(t.controls, "rbf.tolerance", 1e-8));
        OK(deform(&t, wave_by, 0.01));
        CHECK(figure_of(&t, "rbf.levels") > 4 && figure_of(&t, "rbf.iterations") <= 25);
        NEAR(figure_of(&t, "rbf.miss"), 0, 1e-9);
        end_trial(&t);
    }
}

TEST(instruction_sets_agree) {
    const char *const sets[] = {"portable", "avx2", "avx512"};
    double *first = NULL;
    for (int i = 0; i < 3; i++) {
        struct trial t =
            trial_of(wing_mesh(33, 13, 17), MORPH_RBF, "moving:wing symmetry:symmetry");
        OK(morph_controls_set_text(t.controls, "simd", sets[i]));
        OK(deform(&t, bend_by, 0.1));
        first = first ? first : t.after;
        NEAR(largest_difference(&t, first), 0, 1e-9);
        CHECK(figure_of(&t, "simd") <= i + 1);
        end_trial(&t);
    }
}

TEST(a_greedy_subset_is_small_and_the_wall_is_still_met) {
    double fewer = 0;
    for (int digits = 2; digits <= 4; digits++) {
        struct trial t = trial_of(wing_mesh(49, 25, 17), MORPH_RBF,
                                  "moving:wing symmetry:symmetry rbf.radius=20");
        OK(morph_controls_set_real(t.controls, "rbf.greedy", pow(10, -digits)));
        OK(deform(&t, bend_by, 0.1));
        CHECK(figure_of(&t, "rbf.centres") > fewer && figure_of(&t, "rbf.centres") < 500);
        fewer = figure_of(&t, "rbf.centres");
        NEAR(figure_of(&t, "rbf.miss"), 0, 1e-11);
        CHECK(worst_of(&t, MORPH_WALL_HEIGHT, "wing") < 0.2);
        end_trial(&t);
    }
}

TEST(free_centres_shape_wall_and_volume_together) {
    struct trial t = trial_of(squares_mesh(), MORPH_RBF, "moving:inner rbf.radius=1 steps=1");
    const double centres[] = {0.13, 0.57, 0.13, 0.57};
    int64_t node;
    OK(morph_controls_set_centres(t.controls, 2, centres));
    FAILS(morph_controls_get_nodes(t.controls, &node), MORPH_ERR_STATE, "centres");
    OK(morph_deformer_create(t.controls, &t.deformer));
    double targets[4];
    FAILS(
        morph_controls_read_positions(t.controls, test_file("c.dat", "0 0.13 0.67\n"), 0, targets),
        MORPH_ERR_FORMAT, "centre 1 is missing");
    OK(morph_controls_read_positions(t.controls, test_file("c.dat", "1 0.13 0.67\n0 0.13 0.67\n"),
                                     0, targets));
    OK(morph_deformer_apply(t.deformer, targets, t.after));
    for (node = 0; node < t.n_nodes; node++) /* the outer square is out of reach */
        NEAR(t.after[2 * node + 1] - t.before[2 * node + 1],
             0.1 * phi(false, 1, centres, t.before + 2 * node), 1e-14);
    targets[0] = 0.2;
    FAILS(morph_deformer_apply(t.deformer, targets, t.after), MORPH_ERR_GEOMETRY,
          "centre 0 and centre 1 coincide");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "rbf.radius", "auto"));
    OK(morph_controls_set_anchors(t.controls, 1, REALS(0.1, -0.5)));
    OK(morph_deformer_create(t.controls, &t.deformer));
    OK(morph_deformer_apply(t.deformer, REALS(0.13, 0.67, 0.13, 0.67), t.after));
    CHECK(largest_displacement(&t, "outer", NULL) == 0);
    NEAR(largest_displacement(&t, "inner", NULL), 0.1, 0.005);
    NEAR(t.after[2 * (41 * 15 + 21) + 1], -0.5, 1e-9);
    end_trial(&t);
}

TEST(a_failed_solve_is_an_error_that_says_what_to_change) {
    const char *const cases[][2] = {
        {"moving:wall rbf.radius=5 rbf.preconditioner=none rbf.max_iterations=20",
         "rbf.preconditioner=factorised"},
        {"moving:wall rbf.solver=cg rbf.row_entries=2 rbf.max_iterations=3",
         "raise rbf.max_iterations"},
        {"moving:wall rbf.kernel=gaussian rbf.radius=100", "smaller rbf.radius"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        struct trial t = trial_of(test_aerofoil(), MORPH_RBF, cases[i][0]);
        FAILS(deform(&t, wave_by, 0.01), MORPH_ERR_SOLVER, cases[i][1]);
        CHECK(t.after[0] == 0);
        end_trial(&t);
    }
}

TEST(impossible_requests_are_refused_before_any_work) {
    struct trial t = trial_of(squares_mesh(), MORPH_RBF, "moving:inner rbf.kernel=multiquadric");
    FAILS(morph_controls_set_text(t.controls, "delaunay.repair", "on"), MORPH_ERR_ARGUMENT,
          "rbf.kernel");
    FAILS(deform(&t, NULL, 0), MORPH_ERR_ARGUMENT, "needs an rbf.radius");
    OK(morph_controls_set_text(t.controls, "rbf.solver", "cg"));
    FAILS(deform(&t, NULL, 0), MORPH_ERR_ARGUMENT, "compact");
    uint64_t seed = 1;
    double *centres = keep(400000, sizeof *centres);
    for (int i = 0; i < 400000; i++)
        centres[i] = random_real(&seed);
    OK(morph_controls_set_text(t.controls, "rbf.solver", "auto"));
    OK(morph_controls_set_centres(t.controls, 200000, centres));
    FAILS(morph_deformer_create(t.controls, &t.deformer), MORPH_ERR_LIMIT, "321 GB");
    CHECK(strstr(morph_last_error(), "compact rbf.kernel"));
    end_trial(&t);
}
