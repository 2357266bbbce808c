#include "support/derivatives.h"

/* The prism on a polygon from z = low to high, or in 2D the polygon. Its ends are fans from vertex
 * 0. */
static morph_status add_prism(struct trial *t, int64_t n, const double *xy, double low,
                              double high) {
    double points[3 * 32];
    int64_t triangles[3 * 64], count = 0;
    if (t->dim == 2)
        return morph_controls_add_cage(t->controls, n, xy, 0, NULL);
    for (int64_t i = 0; i < 2 * n; i++) {
        int64_t k = i % n, level = i - k, next = (k + 1) % n;
        memcpy(points + 3 * i, REALS(xy[2 * k], xy[2 * k + 1], level ? high : low),
               3 * sizeof *points);
        memcpy(triangles + 3 * count++, INTS(k, level + next, level ? n + k : n + next),
               3 * sizeof *triangles);
        if (k >= 2)
            memcpy(triangles + 3 * count++, INTS(level, i - 1, i), 3 * sizeof *triangles);
    }
    return morph_controls_add_cage(t->controls, 2 * n, points, count, triangles);
}

static const double l_shape[] = {0.5, 0.5, 0.5, 1, 0, 1, 0, 0, 1, 0, 1, 0.5},
                    unit_square[] = {0, 0, 1, 0, 1, 1, 0, 1};

static struct trial grid_trial(int dim, int64_t n, const char *settings) {
    return trial_of(box_mesh(dim == 2 ? MORPH_QUADRILATERAL : MORPH_HEXAHEDRON, n, NULL),
                    MORPH_CAGE, settings);
}

TEST(harmonic_coordinates_are_a_partition_of_unity_and_reproduce_affine_motion) {
    for (int dim = 2; dim <= 3; dim++) {
        struct trial t = grid_trial(dim, dim == 2 ? 60 : 16, "check=off");
        OK(add_prism(&t, 6, l_shape, 0, 1));
        const double *weights = weights_of(&t);
        CHECK(strstr(morph_last_warning(), "tear"));
        OK(deform(&t, shear_by, 0.3));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double *old = t.before + dim * node, x[3] = {old[0], old[1], dim == 3 ? old[2] : 0},
                   sum = 0;
            bool is_inside = x[0] <= 0.5 || x[1] <= 0.5;
            for (int64_t c = 0; c < t.n_controls; c++) {
                sum += weights[c * t.n_nodes + node];
                NEAR(fmin(weights[c * t.n_nodes + node], 0), 0, 0.02);
            }
            NEAR(sum, is_inside, 1e-12);
            shear_by(x, is_inside ? 0.3 : 0);
            for (int k = 0; k < dim; k++)
                NEAR(t.after[dim * node + k], x[k], 1e-10);
        }
        end_trial(&t);
    }
}

/* The harmonic coordinate of the middle of the unit square's upper side, as a Fourier series. */
static double hat_weight(double x, double y) {
    double sum = 0, pi = acos(-1.0);
    for (int n = 1; n < 100; n += 2)
        sum += 8 * sin(n * pi / 2) / pow(n * pi, 2) * sin(n * pi * x) * sinh(n * pi * y) /
               sinh(n * pi);
    return sum;
}

TEST(harmonic_coordinates_converge_to_a_harmonic_function) {
    double errors[3] = {0};
    for (int k = 0; k < 3; k++) {
        struct trial t = grid_trial(2, 20, "");
        OK(morph_controls_set_integer(t.controls, "cage.resolution", 8 << k));
        OK(add_prism(&t, 5, REALS(0.5, 1, 0, 1, 0, 0, 1, 0, 1, 1), 0, 0));
        const double *weights = weights_of(&t);
        for (int64_t node = 0; t.before[2 * node + 1] < 0.71; node++)
            errors[k] =
                fmax(errors[k],
                     fabs(weights[node] - hat_weight(t.before[2 * node], t.before[2 * node + 1])));
        end_trial(&t);
    }
    CHECK(errors[1] < errors[0] / 3 && errors[2] < errors[1] / 3 && errors[2] < 2e-4);
}

/* Far from its ends, a long prism has the weights of its section: here x y. */
TEST(harmonic_coordinates_converge_in_3d) {
    double errors[2] = {0};
    for (int k = 0; k < 2; k++) {
        struct trial t = grid_trial(3, 6, k ? "cage.resolution=8" : "");
        OK(add_prism(&t, 4, unit_square, -2, 3));
        const double *weights = weights_of(&t);
        for (int64_t node = 0; node < t.n_nodes; node++)
            errors[k] =
                fmax(errors[k], fabs(weights[2 * t.n_nodes + node] + weights[6 * t.n_nodes + node] -
                                     t.before[3 * node] * t.before[3 * node + 1]));
        end_trial(&t);
    }
    CHECK(errors[1] < errors[0] / 2 && errors[1] < 1e-3);
}

static void on_a_line(double *x) {
    x[1] = 0.31 + 0.2 * x[0];
}

/* A kink would make second differences fall like the spacing, and not like its square. */
TEST(a_cage_pair_is_smooth_and_dies_out_at_the_outer_cage) {
    enum { N = 20000 };
    double *xy = keep(2 * (int64_t)N, sizeof *xy), most = 0;
    for (int64_t i = 0; i < N; i++) {
        xy[2 * i] = 1.2 * (double)i / N - 0.1;
        on_a_line(xy + 2 * i);
    }
    morph_mesh *line;
    OK(morph_mesh_create(2, N, xy, &line));
    struct trial t = trial_of(line, MORPH_CAGE, "");
    OK(add_prism(&t, 4, unit_square, 0, 0));
    OK(add_prism(&t, 4, REALS(0.3, 0.3, 0.7, 0.3, 0.7, 0.7, 0.3, 0.7), 0, 0));
    const double *w = weights_of(&t);
    for (int64_t i = 1; i + 1 < N; i++) {
        CHECK((w[i] == 0) == (xy[2 * i] <= 0 || xy[2 * i] >= 1) && w[i] > -1e-3);
        most = xy[2 * i] > 0.05 && xy[2 * i] < 0.95
                   ? fmax(most, fabs(w[i - 1] - 2 * w[i] + w[i + 1]))
                   : most;
    }
    CHECK(t.n_controls == 4 && most / pow(1.2 / N, 2) < 200);
    end_trial(&t);
}

TEST(a_proposed_cage_reproduces_affine_motion_of_its_body) {
    struct trial t = trial_of(test_aerofoil(), MORPH_CAGE, "moving:wall");
    OK(morph_controls_propose(t.controls, NULL));
    OK(deform(&t, pitch_by, 15));
    for (int64_t node = 0; node < 129; node++) {
        double x[3] = {t.before[2 * node], t.before[2 * node + 1]};
        pitch_by(x, 15);
        NEAR(hypot(t.after[2 * node] - x[0], t.after[2 * node + 1] - x[1]), 0, 1e-10);
    }
    CHECK(largest_displacement(&t, "far", NULL) == 0 && !strstr(morph_last_warning(), "tear"));
    FAILS(morph_controls_propose(t.controls, NULL), MORPH_ERR_STATE, "already have a cage");
    end_trial(&t);
}

static void check_refused(int dim, const double *inner, const double *outer, const char *reason) {
    struct trial t = grid_trial(dim, 2, "");
    OK(add_prism(&t, 4, outer, -1, 2));
    if (inner)
        OK(add_prism(&t, 4, inner, 0, 1));
    FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, reason);
    end_trial(&t);
}

TEST(faulty_cages_are_refused_with_the_reason) {
    for (int dim = 2; dim <= 3; dim++) {
        check_refused(dim, NULL, REALS(0, 0, 1, 1, 1.2, 0, 0, 1),
                      dim == 2 ? "edge 0 of cage 0 meets edge 2 of cage 0"
                               : "of cage 0 meets triangle");
        check_refused(dim, REALS(0.2, 0.2, 1.3, 0.3, 0.8, 0.8, 0.2, 0.8), unit_square, "of cage 1");
        check_refused(dim, REALS(0.2, 0.2, 1, 0.3, 0.8, 0.8, 0.2, 0.8), unit_square,
                      "must not cross or touch");
        check_refused(dim, REALS(2, 2, 3, 2, 3, 3, 2, 3), unit_square,
                      "cage 1 is not inside the first");
        check_refused(dim, NULL, REALS(2, 2, 3, 2, 3, 3, 2, 3), "cage 0 holds no node");
        check_refused(dim, NULL, REALS(0, 0, 1, 0, 1, 0, 0, 1), "has no size");
    }
    struct trial t = grid_trial(3, 2, "");
    const double *corners = REALS(0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1);
    FAILS(morph_deformer_create(t.controls, &t.deformer), MORPH_ERR_STATE, "there is no cage yet");
    FAILS(morph_controls_add_cage(t.controls, 4, corners, 4,
                                  INTS(0, 1, 2, 0, 1, 3, 0, 2, 3, 0, 2, 3)),
          MORPH_ERR_GEOMETRY, "vertices 0 and 2 is in 3 triangles");
    FAILS(morph_controls_add_cage(t.controls, 4, corners, 4,
                                  INTS(0, 1, 2, 0, 1, 3, 0, 2, 3, 1, 2, 4)),
          MORPH_ERR_ARGUMENT, "triangle 3 of the cage has the vertex 4");
    FAILS(morph_controls_add_lattice(t.controls, INTS(2, 2, 2), INTS(1, 1, 1), NULL, 8, corners,
                                     NULL, NULL),
          MORPH_ERR_STATE, "MORPH_LATTICE");
    OK(add_prism(&t, 4, unit_square, 0, 1));
    OK(morph_controls_freeze(t.controls, 7, -1, NULL));
    FAILS(morph_deformer_create(t.controls, &t.deformer), MORPH_ERR_STATE,
          "every point of the cage is frozen");
    end_trial(&t);
}

TEST(a_cage_must_have_the_row_s_pitch) {
    const double widths[] = {0.9, 1.1, 1, 0.7};
    for (int i = 0; i < 2 * LENGTH(widths); i++) {
        struct trial t = grid_trial(2 + i % 2, 8, "periodic:y0:y1");
        double top = 0.4 + widths[i / 2];
        OK(add_prism(&t, 4, REALS(0, 0.4, 1, 0.2, 1, top - 0.2, 0, top), -1, 2));
        OK(add_prism(&t, 3, REALS(0.3, 0.6, 0.7, 0.5, 0.5, 0.8), -0.5, 1.5));
        if (i < 4) {
            FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY,
                  i < 2 ? "wrong pitch: it is 0.9 times" : "it is 1.1 times");
        } else {
            OK(deform(&t, lift_by, 0.02));
            CHECK(largest_displacement(&t, "y0", NULL) > (i < 6 ? 0.01 : -1) &&
                  largest_displacement(&t, "x0", NULL) == 0);
        }
        end_trial(&t);
    }
}

/* A cage around the whole mesh has a movable face, but no cell crosses it. */
TEST(a_cage_that_cuts_no_cell_gives_no_warning) {
    struct trial t = grid_trial(2, 8, "");
    OK(add_prism(&t, 4, REALS(-1, -1, 2, -1, 2, 2, -1, 2), 0, 0));
    OK(deform(&t, lift_by, 0.1));
    CHECK(!strstr(morph_last_warning(), "tear"));
    end_trial(&t);
}

/* The strip's sides are no boundary, so the weights of the inner cage are the same wherever they
 * cut the passage, but for the error of discretisation. That is of second order: 1 / 16^2 or less.
 */
TEST(periodic_weights_do_not_depend_on_where_the_strip_is_cut) {
    const double *weights[2];
    for (int i = 0; i < 2; i++) {
        struct trial t = grid_trial(2, 20, "periodic:y0:y1");
        double low = i ? 0.25 : 0;
        OK(morph_controls_set_integer(t.controls, "cage.resolution", 16));
        OK(add_prism(&t, 4, REALS(0, low, 1, low, 1, low + 1, 0, low + 1), 0, 0));
        OK(add_prism(&t, 4, REALS(0.25, 0.375, 0.75, 0.375, 0.75, 0.75, 0.25, 0.75), 0, 0));
        weights[i] = weights_of(&t);
        end_trial(&t);
    }
    for (int64_t i = 0; i < 4 * (int64_t)441; i++)
        if (i % 441 / 21 <= 5 || i % 441 / 21 >= 18) /* away from the inner cage's corners */
            NEAR(weights[0][i], weights[1][i], 1.0 / 256);
}
