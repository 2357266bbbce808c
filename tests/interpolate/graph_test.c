#include "support/trial.h"

static void stretch(double *x, double amount) {
    double y = x[1];
    x[1] += amount * (x[0] - 0.5 * x[2]) + 7;
    x[0] += amount * (2 * x[0] + y);
}

static void distort(double *x) {
    x[0] += 0.05 * sin(9 * x[1]) * x[0] * (1 - x[0]);
}

TEST(barycentric_weights_reproduce_affine_motion) {
    const int32_t shapes[] = {MORPH_TRIANGLE, MORPH_POLYGON, MORPH_TETRAHEDRON,
                              MORPH_PYRAMID,  MORPH_PRISM,   MORPH_POLYHEDRON};
    for (int i = 0; i < LENGTH(shapes); i++) {
        struct trial t =
            trial_of(box_mesh(shapes[i], 5, distort), MORPH_DELAUNAY,
                     i < 2 ? "moving:x0 moving:x1 moving:y0 moving:y1 delaunay.rotation=off"
                           : "moving:x0 moving:x1 moving:y0 moving:y1 moving:z0 moving:z1 "
                             "delaunay.rotation=off steps=3");
        OK(deform(&t, stretch, 0.3));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double x[3] = {0};
            memcpy(x, t.before + t.dim * node, (size_t)t.dim * sizeof *x);
            stretch(x, 0.3);
            for (int k = 0; k < t.dim; k++)
                NEAR(t.after[t.dim * node + k], x[k], 1e-13);
        }
        end_trial(&t);
    }
}

TEST(rotation_keeps_grid_lines_orthogonal_to_the_wall) {
    for (int dim = 2; dim <= 3; dim++)
        for (int on = 0; on < 2; on++) {
            struct trial t = dim == 2 ? trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall")
                                      : trial_of(wing_mesh(33, 13, 25), MORPH_DELAUNAY,
                                                 "moving:wing symmetry:symmetry");
            OK(morph_controls_set_integer(t.controls, "delaunay.rotation", on));
            OK(deform(&t, pitch_by, 15));
            double tilt = worst_of(&t, MORPH_WALL_TILT, dim == 2 ? "wall" : "wing");
            CHECK(on ? tilt < 0.01 : tilt > 10);
            CHECK(!on || worst_of(&t, MORPH_WALL_HEIGHT, dim == 2 ? "wall" : "wing") < 1e-3);
            end_trial(&t);
        }
}

TEST(rotation_follows_a_bending_wall) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall");
    OK(deform(&t, wave_by, 0.03));
    double tilt = worst_of(&t, MORPH_WALL_TILT, "wall");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_real(t.controls, "delaunay.rotation_radius", 1e-12));
    OK(deform(&t, wave_by, 0.03));
    CHECK(tilt < worst_of(&t, MORPH_WALL_TILT, "wall") / 2);
    end_trial(&t);
}

/* The wave fills the hollow of the lower surface. */
TEST(the_repair_keeps_a_concave_wall_s_cells_valid) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY,
                              "moving:wall steps=1 delaunay.rotation=off delaunay.repair=off");
    FAILS(deform(&t, wave_by, 0.03), MORPH_ERR_INVERTED, "invert");
    CHECK(figure_of(&t, "delaunay.repair_vertices") == 0);
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "delaunay.repair", "on"));
    OK(deform(&t, wave_by, 0.03));
    CHECK(figure_of(&t, "delaunay.repair_vertices") > 0 &&
          worst_of(&t, MORPH_DISTORTION, NULL) > 0.5);
    end_trial(&t);
}

static void flatten(double *x, double amount) {
    x[1] -= amount * 0.15 * exp(-2 * (x[0] - 0.3 * x[2]) * (x[0] - 0.3 * x[2]));
}

TEST(the_repair_works_in_3d) {
    struct trial t =
        trial_of(wing_mesh(49, 13, 33), MORPH_DELAUNAY,
                 "moving:wing symmetry:symmetry steps=1 delaunay.rotation=off delaunay.repair=off");
    FAILS(deform(&t, flatten, 1), MORPH_ERR_INVERTED, "invert");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "delaunay.repair", "on"));
    OK(deform(&t, flatten, 1));
    end_trial(&t);
}

static double distance_to_wall(const struct trial *t, int64_t node) {
    double least = INFINITY;
    for (int64_t i = 0; i < t->n_controls; i++) {
        double square = 0;
        for (int k = 0; k < t->dim; k++)
            square +=
                pow(t->before[t->dim * node + k] - t->before[t->dim * t->control_nodes[i] + k], 2);
        least = fmin(least, square);
    }
    return sqrt(least);
}

TEST(nodes_beyond_the_anchors_stay_put) {
    const char *const kinds[] = {"box", "hull", "offset"};
    for (int trial = 0; trial < 6; trial++) {
        bool flat = trial < 3;
        struct trial t =
            flat ? trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall")
                 : trial_of(wing_mesh(25, 9, 49), MORPH_DELAUNAY, "moving:wing symmetry:symmetry");
        OK(morph_controls_set_text(t.controls, "delaunay.anchors", kinds[trial % 3]));
        OK(morph_controls_set_real(t.controls, "delaunay.distance", 1.5));
        OK(deform(&t, pitch_by, 5));
        CHECK(figure_of(&t, "delaunay.anchors") > 20);
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double distance = distance_to_wall(&t, node);
            bool stayed = same_bits(t.before + t.dim * node, t.after + t.dim * node, t.dim);
            CHECK(distance < (trial % 3 ? 1.9 : 4) || stayed);
            CHECK(distance > 1.2 || !stayed);
        }
        end_trial(&t);
    }
}

TEST(too_many_anchors_are_refused) {
    const char *const kinds[] = {"box", "hull", "offset"};
    for (int i = 0; i < 3; i++) {
        struct trial t =
            trial_of(wing_mesh(9, 5, 5), MORPH_DELAUNAY, "moving:wing delaunay.distance=1e-4");
        OK(morph_controls_set_text(t.controls, "delaunay.anchors", kinds[i]));
        FAILS(deform(&t, NULL, 0), MORPH_ERR_LIMIT, "choose a larger one");
        end_trial(&t);
    }
}

TEST(a_host_s_anchor_stays_fixed) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall");
    int64_t node = 129 * 50 + 30;
    OK(deform(&t, lift_by, 0.05));
    NEAR(t.after[2 * node + 1] - t.before[2 * node + 1], 0.05, 0.005);
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_anchors(t.controls, 1, t.before + 2 * node));
    OK(deform(&t, lift_by, 0.05));
    CHECK(same_bits(t.after + 2 * node, t.before + 2 * node, 2));
    FAILS(morph_controls_set_anchors(t.controls, 1, REALS(0, NAN)), MORPH_ERR_ARGUMENT,
          "y of anchor 0");
    end_trial(&t);
}

static void bend_and_stretch(double *x, double amount) {
    bend_by(x, amount);
    x[2] *= 1 + amount;
}

TEST(the_simd_update_has_the_same_bits_as_the_portable_one) {
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        struct trial t[2];
        for (int i = 0; i < 2; i++) {
            t[i] = trial_of(wing_mesh(33, 13, 25), MORPH_DELAUNAY,
                            "moving:wing delaunay.rotation=off steps=2 check=off");
            OK(morph_controls_set_role(t[i].controls, "symmetry",
                                       symmetric ? MORPH_SYMMETRY : MORPH_FIXED));
            OK(morph_controls_set_text(t[i].controls, "simd", i ? "auto" : "portable"));
            OK(deform(&t[i], bend_and_stretch, 0.02));
        }
        CHECK(figure_of(&t[0], "simd") == 1 && same_bits(t[0].after, t[1].after, 3 * t[0].n_nodes));
        end_trial(&t[0]);
        end_trial(&t[1]);
    }
}

/* A cloud has no cells to check, so only the graph's own simplices can call for more steps. */
TEST(an_inverted_simplex_of_the_graph_doubles_the_steps) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall steps=1");
    struct trial cloud = trial_of(copy_of(t.mesh, NULL, NULL, true), MORPH_DELAUNAY, "moving:wall");
    FAILS(deform(&t, pitch_by, 120), MORPH_ERR_INVERTED, "");
    OK(deform(&cloud, pitch_by, 120));
    t.after = cloud.after;
    CHECK(figure_of(&cloud, "steps") > 1 && least_jacobian_ratio(&t) > 0);
    end_trial(&t);
    end_trial(&cloud);
}
