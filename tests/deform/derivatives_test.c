/* The tangent and the adjoint, for every method and role. */
#include "aerofoil.h"
#include "support/derivatives.h"

struct problem {
    morph_mesh *mesh;
    const char *settings;
    void (*move)(double *x, double amount);
    double amount, length;
    void (*restrict_to)(double *x, double *size);
};

static void check_method(struct problem p, int32_t method) {
    for (int steps = 1; steps <= 3; steps += 2) {
        struct trial t = trial_of(copy_of(p.mesh, NULL, NULL, false), method, p.settings);
        OK(morph_controls_set_integer(t.controls, "steps", steps));
        OK(morph_controls_set_text(t.controls, "check", "off"));
        for (int large = 0; large < 2; large++) {
            printf("%s: method %d, %d steps, motion %d\n", p.settings, method, steps, large);
            OK(deform(&t, large ? p.move : NULL, p.amount));
            check_derivatives(&t, rough_direction(&t, p.restrict_to), p.length);
        }
        end_trial(&t);
    }
}

/* With every method, in one step and in three, at rest and after the motion. */
static void check_problem(struct problem p) {
    for (int m = 0; m < LENGTH(methods); m++)
        check_method(p, methods[m]);
    morph_mesh_destroy(&p.mesh);
}

static morph_mesh *small_aerofoil(void) {
    morph_mesh *mesh;
    OK(aerofoil_mesh(49, 33, 1e-6, &mesh));
    return mesh;
}

static void pitch_and_plunge(double *x, double degrees) {
    camber_by(x, 0.2);
    pitch_by(x, degrees);
    lift_by(x, 0.3);
}

static void tumble(double *x, double amount) {
    double y = x[1] - 0.5, z = x[2] - 0.5;
    wave_by(x, 0.2 * amount);
    pitch_by(x, 40 * amount);
    x[1] -= amount * z;
    x[2] += amount * y;
}

static void between_planes(double *x, double *size) {
    size[2] = x[2] != 0 && x[2] != 1;
}

static void wobble(double *x, double amount) {
    wave_by(x, 0.2 * amount * (1 + x[2]));
    pitch_by(x, 40 * amount);
}

TEST(derivatives_of_a_wall_resolved_aerofoil) {
    check_problem(
        (struct problem){small_aerofoil(), "moving:wall", pitch_and_plunge, 40, 0.02, NULL});
    check_problem((struct problem){small_aerofoil(), "moving:wall limit=3 free:far",
                                   pitch_and_plunge, 20, 0.02, NULL});
}

static void bend_and_sweep(double *x, double rise) {
    bend_by(x, rise);
    pitch_by(x, 10);
}

TEST(derivatives_of_a_wing_on_a_symmetry_plane) {
    check_problem((struct problem){wing_mesh(17, 7, 13), "moving:wing symmetry:symmetry",
                                   bend_and_sweep, 0.3, 0.1, between_planes});
}

TEST(derivatives_with_free_and_attached_bodies) {
    for (int dim = 2; dim <= 3; dim++) {
        const int64_t *holes = INTS(2, 4, 4, 6, 6, 8, 3, 5);
        check_problem((struct problem){holed_mesh(dim, 10, 2, holes, NULL),
                                       dim == 2 ? "moving:hole0 moving:hole1 moving:y0"
                                                : "moving:hole0 moving:y0 free:hole1",
                                       tumble, 0.2, 0.1, NULL});
    }
    check_problem((struct problem){holed_mesh(3, 8, 1, INTS(3, 5, 3, 5), NULL),
                                   "moving:hole0 free:z0 free:z1 limit=0.4", tumble, 0.3, 0.1,
                                   NULL});
}

static void oblique(double *x) {
    x[0] += 0.4 * x[1];
}

TEST(derivatives_between_planes_that_meet) {
    check_problem((struct problem){holed_mesh(2, 12, 1, INTS(3, 6, 4, 6), oblique),
                                   "moving:hole0 symmetry:x0 symmetry:y0", wobble, 0.2, 0.1, NULL});
    check_problem((struct problem){holed_mesh(3, 8, 1, INTS(3, 5, 3, 5), oblique),
                                   "moving:hole0 symmetry:x0 symmetry:y0 symmetry:z0 sliding:z1",
                                   wobble, 0.2, 0.1, between_planes});
}

TEST(derivatives_with_periodic_sides) {
    check_problem((struct problem){holed_mesh(2, 12, 1, INTS(2, 5, 5, 8), NULL),
                                   "moving:hole0 periodic:x0:x1 periodic:y1:y0", wobble, 0.2, 0.1,
                                   NULL});
}

static void annulus(double *x) {
    double angle = 0.6 * x[0] + 0.1 * x[1], radius = 1 + 0.5 * x[2];
    x[0] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

static void restagger(double *x, double amount) {
    double radius = hypot(x[0], x[2]),
           angle = atan2(x[0], x[2]) + amount * (x[1] - 0.4 + radius - 1);
    x[0] = radius * sin(angle);
    x[1] += 0.2 * amount;
    x[2] = radius * cos(angle);
}

TEST(derivatives_in_a_periodic_sector_with_sliding_hub_and_shroud) {
    check_problem((struct problem){holed_mesh(3, 8, 1, INTS(3, 5, 3, 5), annulus),
                                   "moving:hole0 periodic:x0:x1 sliding:z0 sliding:z1", restagger,
                                   0.1, 0.05, NULL});
}

/* Its walls are no circles, and the cells next to the piston are very thin. */
static void wavy_duct(double *x) {
    x[0] = pow(x[0], 3);
    x[1] += 0.1 * sin(3 * x[0] + 1 + x[2]);
    x[2] *= 1 + 0.2 * x[0] * x[0];
}

static void along_the_duct(double *x, double stroke) {
    double z = x[2];
    x[0] += stroke * (1 + 0.3 * z);
    x[1] += 0.1 * (sin(3 * x[0] + 1 + z) - sin(1 + z)) + 3e-4; /* slightly off the walls */
    x[2] *= 1 + 0.2 * x[0] * x[0];
}

TEST(derivatives_along_curved_walls_and_their_edges) {
    check_problem((struct problem){box_mesh(MORPH_TRIANGLE, 14, wavy_duct),
                                   "moving:x0 sliding:y0 sliding:y1", along_the_duct, 0.07, 3e-3,
                                   NULL});
    check_problem((struct problem){box_mesh(MORPH_HEXAHEDRON, 8, wavy_duct),
                                   "moving:x0 sliding:y0 sliding:y1 sliding:z1", along_the_duct,
                                   0.07, 3e-3, NULL});
}

TEST(derivatives_with_rigid_markers) {
    for (int dim = 2; dim <= 3; dim++)
        check_problem(
            (struct problem){holed_mesh(dim, 10, 2, INTS(2, 4, 3, 5, 5, 7, 3, 4), NULL),
                             dim == 2 ? "moving:y0 rigid:hole0 rigid:hole1"
                                      : "moving:y0 rigid:hole0 rigid:hole1 free:z0 symmetry:z1",
                             wobble, 0.3, 0.1, between_planes});
}

static void alike_on_both_sides(double *x, double *size) {
    x[2] = size[2] = 0;
}

static void flat_wobble(double *x, double amount) {
    wave_by(x, 0.2 * amount);
    pitch_by(x, 40 * amount);
}

TEST(derivatives_of_a_mesh_one_cell_thick) {
    morph_mesh *flat = small_aerofoil();
    check_problem((struct problem){extruded_aerofoil(flat, 49, 33, 0.5),
                                   "moving:wall symmetry:sides", flat_wobble, 0.5, 0.02,
                                   alike_on_both_sides});
}

TEST(derivatives_for_every_kernel_and_option) {
    const char *const rbf[] = {"kernel=wendland_c0",
                               "kernel=wendland_c4",
                               "kernel=wendland_c6 rbf.radius=0.5",
                               "kernel=ctps_c0",
                               "kernel=ctps_c1",
                               "kernel=ctps_c2a",
                               "kernel=ctps_c2b",
                               "kernel=gaussian rbf.radius=0.15",
                               "kernel=multiquadric rbf.radius=0.1",
                               "kernel=inverse_multiquadric rbf.radius=0.2",
                               "kernel=inverse_quadric rbf.radius=0.2 rbf.polynomial=on",
                               "polynomial=on",
                               "polynomial=on rbf.radius=0.6 rbf.solver=cg",
                               "greedy=1e-3 rbf.radius=1",
                               "preconditioner=averaged"};
    const char *const graph[] = {"rotation=off", "repair=off",
                                 "anchors=offset delaunay.distance=0.2"};
    for (int i = 0; i < LENGTH(rbf) + LENGTH(graph); i++)
        for (int dim = 2; dim <= 3; dim++) {
            char settings[200];
            bool is_rbf = i < LENGTH(rbf);
            snprintf(settings, sizeof settings, "moving:hole0 free:x1 simd=%s %s.%s",
                     (const char *[]){"portable", "avx2", "auto"}[(i + dim) % 3],
                     is_rbf ? "rbf" : "delaunay", is_rbf ? rbf[i] : graph[i - LENGTH(rbf)]);
            struct problem p = {holed_mesh(dim, dim == 2 ? 10 : 5, 1, INTS(2, 4, 2, 3), NULL),
                                settings,
                                tumble,
                                0.1,
                                0.1,
                                NULL};
            check_method(p, is_rbf ? MORPH_RBF : MORPH_DELAUNAY);
            morph_mesh_destroy(&p.mesh);
        }
}

/* Two lie on a line, about which nothing says how far they rotate. */
TEST(derivatives_by_the_host_s_centres) {
    const double centres[] = {0.3, 0.4, 0.45, 0.7, 0.55, 0.6, 0.4, 0.7, 0.3, 0.6, 0.3, 0.7};
    for (int i = 0; i < 4 * LENGTH(methods); i++) {
        struct trial t = trial_of(holed_mesh(3, 6, 1, INTS(2, 4, 2, 4), NULL), methods[i / 4],
                                  "moving:hole0 steps=2 check=off");
        t.n_controls = i % 4 + 1;
        t.targets = random_values(3 * t.n_controls, 2);
        for (int k = 0; k < 3 * t.n_controls; k++)
            t.targets[k] = centres[k] + 0.08 * t.targets[k];
        OK(morph_controls_set_centres(t.controls, t.n_controls, centres));
        OK(morph_deformer_create(t.controls, &t.deformer));
        OK(morph_deformer_apply(t.deformer, t.targets, t.after));
        check_derivatives(&t, rough_direction(&t, NULL), 0.1);
        end_trial(&t);
    }
}

/* In a duct with free ends, everything follows a rigid motion of its walls. */
TEST(the_tangent_of_a_rigid_motion_is_its_velocity) {
    struct trial t = trial_of(box_mesh(MORPH_HEXAHEDRON, 5, NULL), MORPH_AUTO,
                              "moving:x0 moving:x1 moving:y0 moving:y1 free:z0 free:z1");
    OK(deform(&t, pitch_by, 70));
    double *wall_velocity = keep(3 * t.n_controls, sizeof *wall_velocity),
           *velocity = keep(3 * t.n_nodes, sizeof *velocity);
    for (int64_t i = 0; i < 3 * t.n_controls; i++)
        wall_velocity[i] = i % 3 == 0 ? 2 : i % 3 == 1 ? -t.targets[i + 1] : t.targets[i - 1];
    OK(morph_deformer_tangent(t.deformer, 1, wall_velocity, velocity));
    for (int64_t i = 0; i < 3 * t.n_nodes; i++)
        NEAR(velocity[i], i % 3 == 0 ? 2 : i % 3 == 1 ? -t.after[i + 1] : t.after[i - 1], 1e-10);
    end_trial(&t);
}

static double *adjoint_of(const struct trial *t, int64_t n_seeds, const double *seeds) {
    double *result = keep(n_seeds * t->dim * t->n_controls, sizeof *result);
    OK(morph_deformer_adjoint(t->deformer, n_seeds, seeds, result));
    return result;
}

TEST(derivatives_have_the_same_bits_on_any_threads_and_with_any_number_of_seeds) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        struct trial t[2];
        for (int k = 0; k < 2; k++) {
            morph_mesh *mesh;
            OK(aerofoil_mesh(321, 220, 1e-5, &mesh));
            t[k] = trial_of(mesh, methods[i / 2],
                            i % 2 ? "moving:wall steps=2 limit=5" : "moving:wall");
            OK(morph_controls_set_integer(t[k].controls, "threads", 1 + 2 * k));
            OK(deform(&t[k], pitch_by, 10));
        }
        int64_t n = 2 * t->n_nodes, m = 2 * t->n_controls;
        double *seeds = random_values(2 * n, 3), *both = adjoint_of(&t[1], 2, seeds);
        CHECK(same_bits(adjoint_of(t, 1, seeds), both, m));
        CHECK(same_bits(adjoint_of(t, 1, seeds + n), both + m, m));
        OK(morph_deformer_tangent(t[1].deformer, 2, both, seeds));
        OK(morph_deformer_tangent(t->deformer, 1, both + m, t->after));
        CHECK(same_bits(t->after, seeds + n, n));
        end_trial(&t[0]);
        end_trial(&t[1]);
    }
}

TEST(derivatives_are_at_the_latest_success_or_at_rest) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        struct trial t = trial_of(small_aerofoil(), methods[i / 2],
                                  i % 2 ? "moving:wall steps=2" : "moving:wall max_steps=2");
        double *seed = random_values(2 * t.n_nodes, 4), fraction, product, difference;
        aim(&t, NULL, 0);
        OK(morph_deformer_create(t.controls, &t.deformer));
        const double *before_any = adjoint_of(&t, 1, seed);
        OK(deform(&t, NULL, 0));
        CHECK(same_bits(adjoint_of(&t, 1, seed), before_any, 2 * t.n_controls));
        OK(deform(&t, pitch_by, 15));
        const double *pitched = adjoint_of(&t, 1, seed);
        bool is_linear = methods[i / 2] == MORPH_RBF && figure_of(&t, "steps") == 1;
        CHECK(same_bits(pitched, before_any, 2 * t.n_controls) == is_linear);
        FAILS(deform(&t, lift_by, 100), MORPH_ERR_INVERTED, "");
        CHECK(same_bits(adjoint_of(&t, 1, seed), pitched, 2 * t.n_controls));
        OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
        OK(morph_deformer_check_derivatives(t.deformer, NULL, &product, &difference));
        CHECK(product < 1e-10 && difference < 1e-6 && difference > 0);
        CHECK(same_bits(adjoint_of(&t, 1, seed), pitched, 2 * t.n_controls));
        end_trial(&t);
    }
}

/* An error that is computed has round-off in it, which would not vanish in every direction. */
TEST(the_host_s_check_measures_both_errors) {
    struct trial t = trial_of(small_aerofoil(), MORPH_AUTO, "moving:wall steps=2");
    double product, difference, largest = 0;
    OK(deform(&t, pitch_and_plunge, 30));
    for (uint64_t seed = 0; seed < 4; seed++) {
        double *direction = random_values(2 * t.n_controls, seed);
        memcpy(direction + 2 * (t.n_controls - 1), direction, 2 * sizeof *direction); /* the seam */
        OK(morph_deformer_check_derivatives(t.deformer, direction, &product, &difference));
        CHECK(product < 1e-10 && difference < 1e-6 && difference > 0);
        largest = fmax(largest, product);
    }
    CHECK(largest > 0);
    end_trial(&t);
}

TEST(bad_seeds_are_refused_and_leave_the_results_alone) {
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 20, NULL), MORPH_AUTO, "moving:y0");
    OK(deform(&t, wave_by, 0.01));
    double *seeds = random_values(4 * t.n_nodes, 1),
           *results = keep(4 * t.n_nodes, sizeof *results), error;
    seeds[2 * t.n_nodes + 601] = NAN;
    FAILS(morph_deformer_adjoint(t.deformer, 2, seeds, results), MORPH_ERR_ARGUMENT,
          "in seed 1, y of node 300 is not");
    seeds[6] = -INFINITY;
    FAILS(morph_deformer_tangent(t.deformer, 1, seeds, results), MORPH_ERR_ARGUMENT,
          "x of control point 3");
    FAILS(morph_deformer_tangent(t.deformer, -1, seeds, results), MORPH_ERR_ARGUMENT,
          "number of seeds is -1");
    FAILS(morph_deformer_check_derivatives(t.deformer, results, &error, &error), MORPH_ERR_ARGUMENT,
          "is zero");
    OK(morph_deformer_adjoint(t.deformer, 0, seeds, results));
    CHECK(dot_product(4 * t.n_nodes, results, results) == 0);
    end_trial(&t);
}

TEST(derivatives_survive_every_failed_allocation) {
    for (int m = 0; m < LENGTH(methods); m++) {
        morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 5, wavy_duct);
        OK(morph_mesh_add_marker(mesh, "core", MORPH_LINE, 1, INTS(15, 16)));
        struct trial t =
            trial_of(mesh, methods[m], "moving:x0 sliding:y1 rigid:core free:y0 steps=2");
        OK(deform(&t, along_the_duct, 0.02));
        const double *seed = random_values(2 * t.n_nodes, 1), *expected = adjoint_of(&t, 1, seed);
        double result[12] = {0};
        int64_t count = 0;
        for (bool failed = true; failed; count++) {
            CHECK(deform(&t, lift_by, 1) == MORPH_ERR_GEOMETRY); /* which drops the tapes */
            fail_allocation_after(count);
            morph_status status = morph_deformer_adjoint(t.deformer, 1, seed, result);
            failed = allocation_has_failed();
            fail_allocation_after(-1);
            CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK) && failed == (result[0] == 0));
        }
        CHECK(count > 50 && same_bits(result, expected, 12));
        end_trial(&t);
    }
}

/* Its sharp tail cuts the wall open, and its nose is a tight bend seen from afar. */
TEST(nodes_far_from_a_sliding_aerofoil_move_smoothly) {
    struct trial t = trial_of(small_aerofoil(), MORPH_AUTO,
                              "moving:far sliding:wall feature_angle=15 check=off steps=1");
    double product, difference;
    OK(deform(&t, lift_by, 1e-9));
    for (int64_t i = 0; i < 2 * t.n_nodes; i++)
        NEAR(t.after[i], t.before[i], 1e-8);
    OK(morph_deformer_check_derivatives(t.deformer, NULL, &product, &difference));
    CHECK(product < 1e-10 && difference < 1e-6);
    end_trial(&t);
}
