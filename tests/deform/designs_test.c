/* What cages and lattices promise alike. */
#include "support/derivatives.h"

static const int32_t kinds[] = {MORPH_CAGE, MORPH_LATTICE};

static struct trial proposed(morph_mesh *mesh, int32_t kind, const char *settings) {
    struct trial t = trial_of(mesh, kind, settings);
    OK(morph_controls_propose(t.controls, NULL));
    return t;
}

/* `shape` is 0 for 2D, 1 for a linear cascade and 2 for an annular row. */
static struct trial row_trial(int shape, int32_t kind, const char *more) {
    char settings[200];
    snprintf(settings, sizeof settings, "moving:blade periodic:low:high %s", more);
    return proposed(row_mesh(36, 20, shape > 0 ? 12 : 0, shape == 2), kind, settings);
}

static void check_row(const struct trial *t, int shape) {
    double pi = acos(-1.0), c = shape == 2 ? cos(pi / 9) : 1, s = shape == 2 ? sin(pi / 9) : 0;
    for (int64_t node = 0; node < t->n_nodes; node++) {
        const double *x = t->after + t->dim * node, *old = t->before + t->dim * node,
                     *image = x + t->dim * (int64_t)740;
        if (shape > 0)
            NEAR(hypot(shape == 2 ? x[1] : 0, x[2]), hypot(shape == 2 ? old[1] : 0, old[2]), 1e-13);
        if (node / 37 % 21 != 0 || (node % 37 > 12 && node % 37 < 24))
            continue;
        NEAR(image[0], x[0], 1e-14);
        NEAR(image[1], shape == 2 ? c * x[1] + s * x[2] : x[1] + 2.5 * pi / 9, 1e-13);
    }
    CHECK(largest_displacement(t, "low", NULL) > 0.005 &&
          largest_displacement(t, "inlet", NULL) == 0);
}

/* The blades' true chord is 1.25 at mid-span. */
TEST(rows_stay_matched_and_valid_as_their_cages_move_7_percent_of_chord) {
    for (int i = 0; i < 3 * LENGTH(kinds); i++) {
        struct trial t = row_trial(i % 3, kinds[i / 3], "");
        for (uint64_t seed = 0; seed < 10; seed++) {
            OK(shake(&t, i < 3 ? 0.07 * 1.25 : 0.04, seed));
            check_row(&t, i % 3);
            CHECK(largest_displacement(&t, "blade", NULL) > (i < 3 ? 0.04 : 0.01));
        }
        OK(deform(&t, NULL, 0));
        CHECK(same_bits(t.before, t.after, t.dim * t.n_nodes));
        end_trial(&t);
    }
}

static void check_at_rest_and_moved(struct trial t, double distance) {
    for (int large = 0; large < 2; large++) {
        OK(shake(&t, large * distance, 1));
        check_derivatives(&t, rough_direction(&t, NULL), 0.1);
    }
    end_trial(&t);
}

TEST(cages_have_exact_derivatives) {
    check_at_rest_and_moved(row_trial(0, MORPH_CAGE, ""), 0.05);
    check_at_rest_and_moved(row_trial(2, MORPH_CAGE, "cage.resolution=3 fixed:outlet"), 0.05);
    check_at_rest_and_moved(row_trial(0, MORPH_CAGE, "volume=auto steps=2"), 0.05);
    check_at_rest_and_moved(proposed(test_aerofoil(), MORPH_CAGE, "moving:wall volume=auto"), 0.05);
}

static void bulge(double *x) {
    x[1] += 0.2 * sin(2 * x[0]);
}

TEST(lattices_have_exact_derivatives) {
    check_at_rest_and_moved(row_trial(2, MORPH_LATTICE, "check=off"), 0.03);
    check_at_rest_and_moved(proposed(holed_mesh(2, 12, 1, INTS(4, 8, 3, 5), bulge), MORPH_LATTICE,
                                     "moving:hole0 sliding:y0"),
                            0.02);
    check_at_rest_and_moved(
        row_trial(1, MORPH_LATTICE, "check=off volume=rbf symmetry:hub symmetry:shroud"), 0.03);
    check_at_rest_and_moved(
        proposed(wing_mesh(17, 7, 13), MORPH_LATTICE, "moving:wing symmetry:symmetry"), 0.1);
    check_at_rest_and_moved(proposed(wing_mesh(17, 7, 13), MORPH_LATTICE,
                                     "moving:wing symmetry:symmetry volume=auto steps=2"),
                            0.1);
}

TEST(a_design_gives_the_walls_the_same_shape_whatever_moves_the_volume) {
    for (int i = 0; i < LENGTH(kinds); i++) {
        struct trial own = proposed(test_aerofoil(), kinds[i], "moving:wall");
        struct trial chained = proposed(test_aerofoil(), kinds[i], "moving:wall volume=auto");
        OK(shake(&own, 0.08, 3));
        OK(shake(&chained, 0.08, 3));
        CHECK(same_bits(own.after, chained.after, 258) && figure_of(&chained, "held_nodes") == 129);
        struct trial plain = trial_of(test_aerofoil(), MORPH_AUTO, "moving:wall");
        OK(deform(&plain, NULL, 0));
        OK(morph_deformer_apply(plain.deformer, own.after, plain.after));
        CHECK(same_bits(plain.after, chained.after, 2 * plain.n_nodes));
        end_trial(&plain);
        double fraction, *part = keep(2 * own.n_controls, sizeof *part);
        FAILS(shake(&chained, 3, 3), MORPH_ERR_INVERTED, "");
        OK(morph_deformer_find_valid_fraction(chained.deformer, chained.targets, &fraction, part));
        OK(morph_deformer_apply(chained.deformer, part, chained.after));
        CHECK(fraction > 0.02 && fraction < 1);
        end_trial(&own);
        end_trial(&chained);
    }
}

TEST(roles_hold_under_a_design) {
    for (int i = 0; i < LENGTH(kinds); i++) {
        struct trial t = proposed(holed_mesh(2, 40, 2, INTS(10, 30, 8, 12, 18, 22, 16, 20), NULL),
                                  kinds[i], "moving:hole0 rigid:hole1 symmetry:y0 fixed:x0");
        OK(shake(&t, 0.02, 2));
        check_derivatives(&t, rough_direction(&t, NULL), 0.1);
        CHECK(largest_displacement(&t, "x0", NULL) == 0 &&
              largest_displacement(&t, "y0", REALS(0, 1)) == 0);
        CHECK(largest_displacement(&t, "hole0", NULL) > 0.005 &&
              largest_displacement(&t, "hole1", NULL) > 1e-4);
        const double *a = t.after + 2 * (int64_t)(16 * 41 + 18),
                     *b = t.after + 2 * (int64_t)(20 * 41 + 22);
        NEAR(hypot(a[0] - b[0], a[1] - b[1]), hypot(0.1, 0.1), 1e-14);
        end_trial(&t);
    }
}

TEST(designs_give_the_same_bits_on_any_threads_and_numbering) {
    for (int i = 0; i < LENGTH(kinds); i++) {
        const char *settings = "moving:blade periodic:low:high";
        struct trial t = proposed(row_mesh(240, 99, 0, false), kinds[i], settings);
        const int64_t *number = shuffled(t.n_nodes, 7);
        struct trial copy = proposed(copy_of(t.mesh, NULL, number, false), kinds[i], settings);
        double *gradient[2] = {keep(100, sizeof(double)), keep(100, sizeof(double))};
        for (int k = 0; k < 2; k++) {
            morph_deformer_destroy(&t.deformer);
            OK(morph_controls_set_integer(t.controls, "threads", 1 + 2 * k));
            OK(shake(&t, 0.03, 1));
            OK(morph_deformer_adjoint(t.deformer, 1, t.before, gradient[k]));
        }
        OK(morph_controls_set_integer(copy.controls, "threads", 1));
        OK(shake(&copy, 0.03, 1));
        for (int64_t node = 0; node < t.n_nodes; node++)
            CHECK(same_bits(t.after + 2 * node, copy.after + 2 * number[node], 2));
        CHECK(same_bits(gradient[0], gradient[1], 100));
        end_trial(&t);
        end_trial(&copy);
    }
}

static double farthest(int dim, int64_t count, const double *a, const double *b) {
    double most = 0;
    for (int64_t i = 0; i < count * dim; i += dim)
        most = fmax(most, hypot(hypot(a[i] - b[i], a[i + 1] - b[i + 1]),
                                dim == 3 ? a[i + 2] - b[i + 2] : 0));
    return most;
}

TEST(a_step_is_scaled_to_its_limit) {
    for (int i = 0; i < 3; i++) {
        struct trial t =
            i == 0   ? row_trial(2, MORPH_LATTICE, "")
            : i == 1 ? proposed(test_aerofoil(), MORPH_CAGE, "moving:wall volume=auto")
                     : trial_of(wing_mesh(17, 7, 13), MORPH_AUTO, "moving:wing free:symmetry");
        OK(deform(&t, lift_by, 0.01));
        int64_t count = t.dim * t.n_controls;
        double *direction = keep(count, sizeof *direction), *next = keep(count, sizeof *next),
               scale[3];
        OK(morph_deformer_adjoint(t.deformer, 1, t.before, direction));
        if (i == 2)
            direction = rough_direction(&t, NULL);
        OK(morph_deformer_scale_step(t.deformer, direction, 0.003, 0, &scale[0]));
        OK(morph_deformer_scale_step(t.deformer, direction, 0, 0.003, &scale[1]));
        OK(morph_deformer_scale_step(t.deformer, direction, 0.003, 0.003, &scale[2]));
        NEAR(scale[2] / fmin(scale[0], scale[1]), 1, 1e-9);
        for (int k = 0; k < 2; k++) {
            for (int64_t c = 0; c < count; c++)
                next[c] = t.targets[c] + scale[k] * direction[c];
            OK(morph_deformer_apply(t.deformer, next, t.before));
            NEAR(k ? farthest(t.dim, t.n_nodes, t.before, t.after)
                   : farthest(t.dim, t.n_controls, next, t.targets),
                 0.003, k || i ? 1e-12 : 1e-7);
        }
        FAILS(morph_deformer_scale_step(t.deformer, direction, 0, 0, scale), MORPH_ERR_ARGUMENT,
              "one must be given");
        FAILS(morph_deformer_scale_step(t.deformer, keep(count, sizeof(double)), 1, 0, scale),
              MORPH_ERR_ARGUMENT, "moves no control point");
        end_trial(&t);
    }
}

static morph_status design_and_move(const struct trial *t, int32_t kind, double *xyz) {
    morph_controls *controls = NULL, *read = NULL;
    morph_deformer *deformer = NULL;
    morph_status status = morph_controls_create(t->mesh, kind, &controls);
    if (status == MORPH_OK) {
        OK(morph_controls_set_role(controls, "blade", MORPH_MOVING));
        OK(morph_controls_set_periodic(controls, "low", "high", NULL));
        status = morph_controls_propose(controls, NULL);
    }
    status = status != MORPH_OK ? status : morph_controls_write(controls, "design");
    status = status != MORPH_OK ? status : morph_controls_read(t->mesh, "design", &read);
    status = status != MORPH_OK ? status : morph_deformer_create(read, &deformer);
    morph_controls_destroy(&controls);
    morph_controls_destroy(&read);
    status = status != MORPH_OK ? status : morph_deformer_apply(deformer, t->targets, xyz);
    morph_deformer_destroy(&deformer);
    return status;
}

TEST(designs_survive_every_failed_allocation) {
    for (int i = 0; i < LENGTH(kinds); i++) {
        struct trial t =
            proposed(row_mesh(12, 4, 0, false), kinds[i], "moving:blade periodic:low:high");
        OK(shake(&t, 0.01, 1));
        int64_t count = 0;
        for (bool failed = true; failed; count += 1 + count / 200) {
            fail_allocation_after(count);
            morph_status status = design_and_move(&t, kinds[i], t.before);
            failed = allocation_has_failed();
            fail_allocation_after(-1);
            CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK));
        }
        CHECK(count > 100 && same_bits(t.before, t.after, 2 * t.n_nodes));
        end_trial(&t);
    }
}

TEST(a_direction_that_is_wholly_frozen_has_no_scale) {
    struct trial t = row_trial(2, MORPH_LATTICE, "");
    double scale;
    OK(deform(&t, lift_by, 0.01));
    for (int64_t i = 0; i < t.n_controls; i++)
        t.targets[3 * i] = 0; /* which leaves the radius */
    FAILS(morph_deformer_scale_step(t.deformer, t.targets, 1, 0, &scale), MORPH_ERR_ARGUMENT,
          "moves no control point");
    end_trial(&t);
}

TEST(options_that_a_design_would_ignore_are_refused) {
    const char *const settings[] = {"moving:wall limit=3", "moving:wall rbf.radius=2",
                                    "moving:wall rbf.radius=2 volume=delaunay"};
    for (int i = 0; i < LENGTH(settings); i++) {
        struct trial t = proposed(test_aerofoil(), MORPH_LATTICE, settings[i]);
        FAILS(deform(&t, NULL, 0), MORPH_ERR_ARGUMENT, "does not apply");
        OK(morph_controls_set_text(t.controls, "volume", "rbf"));
        OK(deform(&t, NULL, 0));
        OK(morph_controls_write(t.controls, "design"));
        CHECK(strstr(morph_last_warning(), "no anchors or options"));
        end_trial(&t);
    }
}
