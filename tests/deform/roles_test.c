/* Periodic, sliding, free and rigid markers, extruded meshes and the limit, under every method. */
#include "support/trial.h"

static double sector = 0.6;

/* x goes round the axis y, and z out from the hub at radius 1 to the shroud at 1.5. */
static void annulus(double *x) {
    double angle = sector * x[0] + 0.1 * x[1], radius = 1 + 0.5 * clustered(x[2]);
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

static void check_sector(const struct trial *t, int64_t side) {
    double largest = 0;
    for (int64_t row = 0; row < side * side; row++) {
        const double *a = t->after + 3 * side * row, *b = a + 3 * (side - 1);
        NEAR(cos(sector) * a[0] + sin(sector) * a[2], b[0], 1e-13);
        NEAR(a[1], b[1], 1e-13);
        NEAR(cos(sector) * a[2] - sin(sector) * a[0], b[2], 1e-13);
        largest = fmax(largest, fabs(a[0] - t->before[3 * side * row]));
    }
    CHECK(largest > 0.005);
}

TEST(a_blade_moves_in_a_periodic_sector_sliding_on_hub_and_shroud) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        struct trial t = trial_of(holed_mesh(3, 20, 1, INTS(9, 11, 7, 13), annulus), methods[i / 2],
                                  "moving:hole0 periodic:x0:x1 sliding:z0 sliding:z1");
        OK(morph_controls_set_text(t.controls, "steps", i % 2 ? "3" : "auto"));
        OK(deform(&t, restagger, 0.1));
        check_boundaries(&t, "y0");
        check_sector(&t, 21);
        for (int64_t node = 0; node < 441;
             node++) { /* the facets' chords are 1e-4 inside the cylinders */
            const double *hub = t.after + 3 * node, *shroud = t.after + 3 * (node + 8820);
            if (node % 21 == 10 && node / 21 > 7 && node / 21 < 13) /* inside the blade */
                continue;
            NEAR(hypot(hub[0], hub[2]), 1, 1e-6);
            NEAR(hypot(shroud[0], shroud[2]), 1.5, 1e-6);
        }
        CHECK(largest_displacement(&t, "z0", NULL) > 0.01 &&
              worst_of(&t, MORPH_DISTORTION, NULL) > 0.3);
        /* The hub is a wall like any other, and the Delaunay graph restores no wall's heights. */
        NEAR(worst_of(&t, MORPH_WALL_HEIGHT, "z0"), 0,
             methods[i / 2] == MORPH_DELAUNAY ? worst_of(&t, MORPH_WALL_HEIGHT, "hole0") / 4
                                              : 0.01);
        end_trial(&t);
    }
}

static void twist_hub(double *x, double angle) {
    double z = x[2];
    x[2] = cos(angle) * z - sin(angle) * x[0];
    x[0] = cos(angle) * x[0] + sin(angle) * z;
}

static void widen_unevenly(double *x, double amount) {
    x[0] += amount;
}

static void flat_sided(double *x) {
    double angle = sector * x[0], radius = 1 + x[2];
    x[0] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

/* The sides are squares, which fit each other in eight ways. */
TEST(the_rotation_between_symmetric_sides_is_found_or_given) {
    const double sectors[] = {0.3, 2.1, 3.14159265358979323846, 4.5};
    for (int i = 0; i < 2 * LENGTH(sectors); i++) {
        sector = sectors[i / 2];
        struct trial t = trial_of(box_mesh(MORPH_HEXAHEDRON, 12, flat_sided), MORPH_AUTO,
                                  "moving:z0 periodic:x0:x1 symmetry:y0 symmetry:y1");
        double c = cos(sector), s = sin(sector);
        if (i % 2)
            OK(morph_controls_set_periodic(t.controls, "x1", "x0",
                                           REALS(c, 0, s, 0, 1, 0, -s, 0, c, 0, 0, 0)));
        OK(deform(&t, twist_hub, 0.1));
        check_sector(&t, 13);
        FAILS(deform(&t, widen_unevenly, 0.01), MORPH_ERR_GEOMETRY, "periodic partner");
        end_trial(&t);
    }
}

TEST(a_mesh_may_be_periodic_in_two_directions) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(holed_mesh(2, 20, 1, INTS(4, 8, 9, 13), NULL), methods[m],
                                  "moving:hole0 periodic:x0:x1 periodic:y1:y0");
        OK(deform(&t, pitch_by, 8));
        for (int64_t k = 0; k <= 20; k++)
            for (int axis = 0; axis < 2; axis++) {
                NEAR(t.after[2 * (21 * k + 20) + axis] - t.after[2 * (21 * k) + axis], axis == 0,
                     1e-14);
                NEAR(t.after[2 * (420 + k) + axis] - t.after[2 * k + axis], axis == 1, 1e-14);
            }
        CHECK(largest_displacement(&t, "x0", NULL) > 0.01 &&
              worst_of(&t, MORPH_DISTORTION, NULL) > 0.7);
        end_trial(&t);
    }
}

static void dented(double *x) {
    x[0] += x[0] == 1 && x[1] == 0.5 ? 0.011 : 0;
}

TEST(a_pair_that_does_not_match_is_refused_with_the_mismatch) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 10, dented), MORPH_AUTO, "moving:y0 periodic:x0:x1");
    FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, "node 55 is 0.01 from any partner");
    OK(morph_controls_set_periodic(t.controls, "x0", "x1", REALS(1, 0, 0, 1, 1.5, 0)));
    FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, "is 0.5 from any partner");
    OK(morph_controls_set_periodic(t.controls, "x0", "x1", REALS(2, 0, 0, 1, 1, 0)));
    FAILS(deform(&t, NULL, 0), MORPH_ERR_ARGUMENT, "not a rotation");
    FAILS(morph_controls_set_periodic(t.controls, "x0", "x0", NULL), MORPH_ERR_ARGUMENT, "its own");
    OK(morph_controls_set_role(t.controls, "x0", MORPH_FREE)); /* which ends the pair */
    OK(deform(&t, wave_by, 0.02));
    CHECK(largest_displacement(&t, "x0", NULL) > 0 && largest_displacement(&t, "x1", NULL) < 1e-17);
    end_trial(&t);
}

static void bent_duct(double *x) {
    double angle = x[0], radius = 2 + x[1];
    x[0] = radius * sin(angle);
    x[1] = radius * cos(angle);
}

static void round_the_bend(double *x, double angle) {
    x[0] += 0.25;
    pitch_by(x, angle * 180 / acos(-1.0));
    x[0] -= 0.25;
}

/* A piston: each wall of the duct is one smooth piece, and they meet at right angles. */
TEST(sliding_keeps_curved_walls_and_their_sharp_edges) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        bool flat = i % 2;
        struct trial t = trial_of(box_mesh(flat ? MORPH_TRIANGLE : MORPH_HEXAHEDRON, 12, bent_duct),
                                  methods[i / 2],
                                  flat ? "moving:x0 sliding:y0 sliding:y1"
                                       : "moving:x0 sliding:y0 sliding:y1 sliding:z0 sliding:z1");
        OK(deform(&t, round_the_bend, 0.13));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            const double *x = t.after + t.dim * node, *old = t.before + t.dim * node;
            if (node / 13 % 13 % 12 == 0)
                NEAR(hypot(x[0], x[1]), hypot(old[0], old[1]),
                     1e-5); /* the chords are 2e-3 inside */
            CHECK(flat || node / 169 % 12 != 0 || x[2] == old[2]);
        }
        CHECK(t.after[t.dim + t.dim] > t.before[t.dim + t.dim] + 0.1);
        FAILS(deform(&t, lift_by, 0.1), MORPH_ERR_GEOMETRY, "is 0.1 from that surface");
        end_trial(&t);
    }
}

TEST(a_rigid_marker_floats_without_changing_shape) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(holed_mesh(2, 40, 2, INTS(8, 12, 8, 12, 16, 20, 8, 12), NULL),
                                  methods[m], "moving:y0 rigid:hole0 rigid:hole1 steps=2");
        OK(deform(&t, wave_by, 0.08));
        for (int64_t corner = 8 * 41 + 8; corner < 8 * 41 + 17; corner += 8)
            for (int64_t k = 1; k <= 4; k++) {
                const double *a = t.after + 2 * corner,
                             *b = t.after + 2 * (corner + 4 * (int64_t)41 + k);
                NEAR(hypot(a[0] - b[0], a[1] - b[1]), hypot(0.1, 0.025 * (double)k), 1e-14);
            }
        CHECK(largest_displacement(&t, "hole0", NULL) > 0.01 &&
              worst_of(&t, MORPH_DISTORTION, NULL) > 0.3);
        morph_deformer_destroy(&t.deformer);
        OK(morph_controls_set_role(t.controls, "x0", MORPH_RIGID));
        FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, "rigid marker 'x0' is also moving or fixed");
        end_trial(&t);
    }
}

/* The gap between the two is a fifth of how far they go. */
TEST(a_rigid_marker_beside_a_body_goes_with_it) {
    struct trial t = trial_of(holed_mesh(2, 100, 2, INTS(40, 50, 45, 55, 51, 55, 48, 52), NULL),
                              MORPH_AUTO, "moving:hole0 rigid:hole1");
    OK(deform(&t, lift_by, 0.05));
    CHECK(figure_of(&t, "steps") == 1 && worst_of(&t, MORPH_DISTORTION, NULL) > 0.85);
    NEAR(largest_displacement(&t, "hole1", NULL), 0.05, 0.005);
    end_trial(&t);
}

TEST(nodes_beyond_the_limit_keep_their_bits) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(test_aerofoil(), methods[m], "moving:wall limit=2");
        OK(deform(&t, pitch_by, 25));
        check_boundaries(&t, "far");
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double distance = INFINITY;
            for (int64_t i = 0; i < t.n_controls; i++)
                distance = fmin(distance, hypot(t.before[2 * node] - t.before[2 * i],
                                                t.before[2 * node + 1] - t.before[2 * i + 1]));
            CHECK(same_bits(t.before + 2 * node, t.after + 2 * node, 2) == (distance >= 2));
        }
        CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.5);
        end_trial(&t);
    }
}

static void pitch_and_camber(double *x, double degrees) {
    camber_by(x, 0.1);
    pitch_by(x, degrees);
}

TEST(a_mesh_one_cell_thick_stays_an_extrusion) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        struct trial t = trial_of(extruded_aerofoil(test_aerofoil(), 129, 65, i % 2 ? 1 : 0.01),
                                  methods[i / 2], "moving:wall symmetry:sides");
        OK(deform(&t, pitch_and_camber, 20));
        for (int64_t node = 0; node < t.n_nodes / 2; node++) {
            const double *low = t.after + 3 * node, *high = low + 3 * t.n_nodes / 2;
            CHECK(same_bits(low, high, 2) && low[2] == 0 && high[2] == t.before[3 * t.n_nodes - 1]);
        }
        CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.7);
        end_trial(&t);
    }
}

/* Four blocks round the aerofoil, each with its own nodes. */
TEST(blocks_with_their_own_nodes_move_as_one_mesh) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial whole = trial_of(test_aerofoil(), methods[m], "moving:wall");
        enum { BLOCK = 33 * 65 };
        double *xy = keep(8 * (int64_t)BLOCK, sizeof *xy);
        int64_t *source = keep(4 * (int64_t)BLOCK, sizeof *source);
        for (int64_t i = 0; i < 4 * (int64_t)BLOCK; i++) {
            source[i] = 129 * (i % BLOCK / 33) + 32 * (i / BLOCK) + i % 33;
            memcpy(xy + 2 * i, whole.before + 2 * source[i], 2 * sizeof *xy);
        }
        morph_mesh *mesh;
        OK(morph_mesh_create(2, 4 * (int64_t)BLOCK, xy, &mesh));
        for (int64_t first = 0; first < 4 * (int64_t)BLOCK; first += BLOCK) {
            OK(morph_mesh_add_block(mesh, first, INTS(33, 65)));
            OK(morph_mesh_add_marker_patch(mesh, "wall", first, INTS(33, 65), INTS(0, 0),
                                           INTS(32, 0)));
        }
        struct trial t = trial_of(mesh, methods[m], "moving:wall");
        OK(deform(&whole, pitch_and_camber, 40));
        OK(deform(&t, pitch_and_camber, 40));
        for (int64_t i = 0; i < t.n_nodes; i++)
            CHECK(same_bits(t.after + 2 * i, whole.after + 2 * source[i], 2));
        end_trial(&t);
        end_trial(&whole);
    }
}

TEST(roles_give_the_same_bits_on_any_threads_and_numbering) {
    for (int m = 0; m < LENGTH(methods); m++) {
        const char *roles = "moving:hole0 free:hole1 rigid:core periodic:x0:x1 sliding:z0 "
                            "sliding:z1 limit=1 steps=2";
        morph_mesh *mesh = holed_mesh(3, 12, 2, INTS(5, 7, 3, 6, 5, 7, 8, 9), annulus);
        OK(morph_mesh_add_marker(mesh, "core", MORPH_TRIANGLE, 1, INTS(1146, 1147, 1159)));
        struct trial a = trial_of(mesh, methods[m], roles);
        check_threads_and_numbering(&a, methods[m], roles, 3, restagger, 0.03);
        OK(deform(&a, NULL, 0));
        CHECK(same_bits(a.before, a.after, 3 * a.n_nodes));
        end_trial(&a);
    }
}

/* The outer nodes are on the circle, and go round it once and in order. */
static void check_circle(const struct trial *t) {
    double total = 0;
    for (int64_t node = t->n_nodes - 49; node < t->n_nodes; node++)
        NEAR(hypot(t->after[2 * node], t->after[2 * node + 1]), 2, 1e-9);
    for (int64_t node = t->n_nodes - 48; node < t->n_nodes; node++) {
        const double *b = t->after + 2 * node, *a = b - 2;
        double angle = atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
        CHECK(angle > 0);
        total += angle;
    }
    NEAR(total, 2 * acos(-1.0), 1e-12);
}

/* Nothing is fixed, so a method moves the whole mesh, and the sliding wall must push it back. The
 * gap ahead of the body closes from 1.9 to 1.4. A cell that is squeezed to the fraction s has the
 * distortion 2 s / (1 + s^2), so 0.8 allows s = 0.5: nearly twice the mean strain. The
 * steepest slope of RBF's kernel is 2.11 times its mean, which gives 0.74. */
TEST(a_small_body_moves_far_inside_a_sliding_circle) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 48, ring), methods[m],
                                  "moving:y0 sliding:y1 free:x0 free:x1");
        OK(deform(&t, lift_by, 0.5));
        if (methods[m] == MORPH_RBF) { /* whose default radius uses only a part of the gap */
            check_circle(&t);
            CHECK(least_jacobian_ratio(&t) > 0);
            morph_deformer_destroy(&t.deformer);
            OK(morph_controls_set_real(t.controls, "rbf.radius", 4));
            OK(deform(&t, lift_by, 0.5));
        }
        check_boundaries(&t, NULL);
        check_circle(&t);
        CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > (methods[m] == MORPH_RBF ? 0.74 : 0.8));
        CHECK(least_jacobian_ratio(&t) > 0);
        morph_deformer_destroy(&t.deformer);
        OK(morph_controls_set_role(t.controls, "x0", MORPH_RIGID));
        OK(morph_controls_set_role(t.controls, "y0", MORPH_FREE));
        OK(morph_controls_set_centres(t.controls, 1, REALS(0, 0)));
        FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, "on a curved sliding marker");
        end_trial(&t);
    }
}

static void wedge(double *x) {
    x[1] += (1 - x[1]) * fmax(x[0] - 0.5, 0) * 0.25;
}

static void piston(double *x, double stroke) {
    x[0] += stroke;
}

TEST(the_feature_angle_keeps_a_shallow_corner) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 20, wedge), MORPH_AUTO,
                              "moving:x0 sliding:y0 sliding:y1 feature_angle=10");
    OK(deform(&t, piston, 0.2));
    NEAR(t.after[20], 0.5, 1e-14);
    CHECK(t.after[10] > 0.3 && t.after[18] < 0.5);
    end_trial(&t);
}

static void in_six_digits(double *x) {
    flat_sided(x);
    for (int k = 0; k < 3; k++)
        x[k] = round(1e5 * (x[k] + 3)) / 1e5;
}

TEST(periodic_sides_may_have_six_digits) {
    struct trial t = trial_of(box_mesh(MORPH_HEXAHEDRON, 7, in_six_digits), MORPH_AUTO,
                              "moving:y0 periodic:x0:x1 sliding:z0 sliding:z1");
    OK(deform(&t, lift_by, 0.1));
    CHECK(largest_displacement(&t, "x1", NULL) > 0.09 &&
          worst_of(&t, MORPH_DISTORTION, NULL) > 0.9);
    end_trial(&t);
}

TEST(the_roles_survive_every_failed_allocation) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 6, bent_duct);
    OK(morph_mesh_add_marker(mesh, "core", MORPH_LINE, 1, INTS(23, 24)));
    struct trial t = trial_of(mesh, MORPH_AUTO,
                              "moving:y0 sliding:y1 periodic:x0:x1 rigid:core limit=5 steps=2");
    OK(deform(&t, round_the_bend, 0.05));
    int64_t count = 0;
    for (bool failed = true; failed; count++) {
        morph_deformer_destroy(&t.deformer);
        fail_allocation_after(count);
        morph_status status = morph_deformer_create(t.controls, &t.deformer);
        if (status == MORPH_OK)
            status = morph_deformer_apply(t.deformer, t.targets, t.before);
        failed = allocation_has_failed();
        fail_allocation_after(-1);
        CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK));
    }
    CHECK(count > 100 && same_bits(t.before, t.after, 2 * t.n_nodes));
    end_trial(&t);
}
