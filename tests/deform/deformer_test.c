#include "support/trial.h"

TEST(the_number_of_steps_doubles_until_the_mesh_is_valid) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall steps=1");
    FAILS(deform(&t, pitch_by, 120), MORPH_ERR_INVERTED, "allow more steps");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "steps", "auto"));
    OK(deform(&t, pitch_by, 2));
    CHECK(figure_of(&t, "steps") == 1);
    OK(deform(&t, pitch_by, 120));
    int64_t steps = (int64_t)figure_of(&t, "steps");
    CHECK(steps == 2);
    struct trial fixed = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall");
    OK(morph_controls_set_integer(fixed.controls, "steps", steps));
    OK(deform(&fixed, pitch_by, 120));
    CHECK(same_bits(t.after, fixed.after, 2 * t.n_nodes));
    end_trial(&t);
    end_trial(&fixed);
}

/* Straight steps would squeeze the body to a tenth of its size halfway, and the layers with it. */
TEST(steps_follow_the_body_s_rotation) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall steps=4 check=off");
    OK(deform(&t, pitch_by, 170));
    CHECK(worst_of(&t, MORPH_WALL_HEIGHT, "wall") < 1e-3 &&
          worst_of(&t, MORPH_WALL_TILT, "wall") < 0.1);
    end_trial(&t);
}

static void bump(double *x, double height) {
    x[1] += x[0] > 0 && x[0] < 1 ? height * pow(sin(acos(-1.0) * x[0]), 2) : 0;
}

TEST(an_impossible_motion_names_its_cells_and_valid_fraction) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 10, NULL), MORPH_DELAUNAY, "moving:y0");
    int64_t cells[100], count;
    double fraction;
    t.after[0] = 5;
    FAILS(deform(&t, bump, 2), MORPH_ERR_INVERTED, "the first is cell");
    CHECK(t.after[0] == 5);
    OK(morph_deformer_get_inverted(t.deformer, 100, cells, &count));
    CHECK(count > 0 && count <= 100 && cells[0] < cells[count - 1] && cells[count - 1] < 100);
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
    CHECK(fraction > 0.35 && fraction < 0.5); /* at a half the bump touches the other wall */
    FAILS(deform(&t, bump, 2 * (fraction + 0.01)), MORPH_ERR_INVERTED, "");
    OK(deform(&t, bump, 2 * fraction));
    OK(morph_deformer_get_inverted(t.deformer, 0, NULL, &count));
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
    CHECK(count == 0 && fraction == 1);
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "check", "off"));
    OK(deform(&t, bump, 2));
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) < 0);
    FAILS(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL),
          MORPH_ERR_STATE, "check is off");
    end_trial(&t);
}

/* One cell of height 1, whose bottom rises by h, collapses at the fraction 1 / h. */
TEST(the_valid_fraction_is_the_last_valid_hundredth) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 1, NULL), MORPH_DELAUNAY, "moving:y0 threads=1");
    OK(deform(&t, NULL, 0));
    for (int hundredths = 0; hundredths <= 100; hundredths++) {
        double fraction;
        aim(&t, lift_by, 100 / (hundredths + 0.5));
        OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
        NEAR(fraction, hundredths / 100.0, 0);
    }
    end_trial(&t);
}

/* A node of a single square or cube goes towards the opposite one. Its own corner is the first to
 * fail, when the node reaches the line or plane of its neighbours. */
TEST(each_corner_is_checked_and_a_collapsed_one_is_refused) {
    for (int dim = 2; dim <= 3; dim++) {
        struct trial t =
            trial_of(box_mesh(dim == 2 ? MORPH_QUADRILATERAL : MORPH_HEXAHEDRON, 1, NULL),
                     MORPH_DELAUNAY, "moving:y0 moving:y1 steps=1");
        OK(deform(&t, NULL, 0));
        for (int64_t node = 0; node < t.n_controls; node++)
            for (int i = -1; i <= 1; i++) {
                aim(&t, NULL, 0);
                double *x = t.targets + dim * node;
                for (int k = 0; k < dim; k++) /* these parts add up to 1 without rounding */
                    x[k] += (1 - 2 * x[k]) * (dim == 2 || k == 0 ? 0.5 : 0.25) * (1 + 1e-6 * i);
                CHECK(morph_deformer_apply(t.deformer, t.targets, t.after) ==
                      (i < 0 ? MORPH_OK : MORPH_ERR_INVERTED));
            }
        end_trial(&t);
    }
}

static morph_mesh *square_with_bottom(int32_t shape, const int64_t *nodes, int64_t count) {
    double xy[50];
    morph_mesh *mesh;
    for (int i = 0; i < 50; i++)
        xy[i] = 0.25 * (i % 2 ? i / 10 : i / 2 % 5);
    OK(morph_mesh_create(2, 25, xy, &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(5, 5)));
    OK(morph_mesh_add_marker(mesh, "bottom", shape, count, nodes));
    return mesh;
}

TEST(unmarked_faces_are_fixed_and_node_lists_stand_for_faces) {
    struct trial a = trial_of(square_with_bottom(MORPH_LINE, INTS(0, 1, 1, 2, 2, 3, 3, 4), 4),
                              MORPH_DELAUNAY, "moving:bottom");
    struct trial b = trial_of(square_with_bottom(MORPH_VERTEX, INTS(4, 3, 2, 1, 0), 5),
                              MORPH_DELAUNAY, "moving:bottom");
    OK(deform(&a, wave_by, 0.1));
    OK(deform(&b, wave_by, 0.1));
    CHECK(same_bits(a.after, b.after, 50));
    for (int64_t node = 5; node < 25; node++)
        if (node % 5 == 0 || node % 5 == 4 || node >= 20)
            CHECK(same_bits(a.after + 2 * node, a.before + 2 * node, 2));
    CHECK(a.after[13] > a.before[13]);
    OK(deform(&a, lift_by, 0.1)); /* at the corners, moving wins */
    check_boundaries(&a, NULL);
    end_trial(&a);
    end_trial(&b);
}

static int32_t cancel_at(void *calls_left, const char *stage, double fraction) {
    CHECK(*stage && fraction >= 0 && fraction <= 1);
    return (*(int *)calls_left)-- == 0;
}

static int32_t answer_with(void *answer, const char *stage, double fraction) {
    (void)stage, (void)fraction;
    return *(int32_t *)answer;
}

TEST(any_answer_but_zero_cancels) {
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 4, NULL), MORPH_AUTO, "moving:y0");
    int32_t answer = 0;
    OK(morph_controls_set_progress(t.controls, answer_with, &answer));
    OK(deform(&t, wave_by, 0.01));
    for (int i = 0; i < 3; i++) {
        answer = (int32_t)INTS(-1, 2, 256)[i];
        FAILS(deform(&t, wave_by, 0.01), MORPH_ERR_CANCELLED, "moving in 1 step");
    }
    end_trial(&t);
}

TEST(progress_can_cancel_at_any_report) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall steps=3");
    int calls_left, attempts = 0;
    OK(morph_controls_set_progress(t.controls, cancel_at, &calls_left));
    for (morph_status status = MORPH_ERR_CANCELLED; status != MORPH_OK; attempts++) {
        CHECK(status == MORPH_ERR_CANCELLED && t.after[0] == 0);
        morph_deformer_destroy(&t.deformer);
        calls_left = attempts;
        status = deform(&t, pitch_by, 5);
    }
    CHECK(attempts > 5);
    end_trial(&t);
}

TEST(bad_settings_name_the_choices) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "");
    morph_controls *c = t.controls;
    double value;
    FAILS(morph_controls_create(t.mesh, 77, &c), MORPH_ERR_ARGUMENT, "1 (delaunay)");
    FAILS(morph_controls_set_role(c, "Wall", MORPH_MOVING), MORPH_ERR_ARGUMENT,
          "it has 'wall', 'far'");
    FAILS(morph_controls_set_role(c, "wall", 77), MORPH_ERR_ARGUMENT, "2 (symmetry)");
    FAILS(morph_controls_set_text(c, "step", "1"), MORPH_ERR_ARGUMENT, "steps, max_steps");
    FAILS(morph_controls_set_text(c, "delaunay.anchors", "ball"), MORPH_ERR_ARGUMENT,
          "box, hull, offset");
    FAILS(morph_controls_set_text(c, "delaunay.distance", "a"), MORPH_ERR_ARGUMENT, "positive");
    FAILS(morph_controls_set_text(c, "max_steps", "auto"), MORPH_ERR_ARGUMENT, "1 to 4096");
    FAILS(morph_controls_set_text(c, "steps", ""), MORPH_ERR_ARGUMENT, "1 to 4096");
    FAILS(morph_controls_set_real(c, "steps", 1.5), MORPH_ERR_ARGUMENT, "cannot be 1.5");
    FAILS(morph_controls_set_integer(c, "steps", 0), MORPH_ERR_ARGUMENT, "cannot be 0");
    FAILS(morph_controls_set_real(c, "delaunay.distance", NAN), MORPH_ERR_ARGUMENT, "positive");
    FAILS(morph_deformer_create(c, &t.deformer), MORPH_ERR_STATE, "moving role");
    OK(morph_controls_set_role(c, "far", MORPH_MOVING));
    OK(deform(&t, NULL, 0));
    FAILS(morph_deformer_get_figure(t.deformer, "x", &value), MORPH_ERR_ARGUMENT,
          "steps, setup_seconds");
    t.targets[7] = NAN;
    FAILS(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_ARGUMENT,
          "(it is node 8259)");
    FAILS(morph_deformer_apply(t.deformer, NULL, t.after), MORPH_ERR_ARGUMENT,
          "'control_xyz' is null");
    end_trial(&t);
}

TEST(the_valid_fraction_of_a_rotation_is_a_smaller_rotation) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall steps=1");
    double fraction;
    FAILS(deform(&t, pitch_by, 170), MORPH_ERR_INVERTED, "");
    double *valid = keep(2 * t.n_controls, sizeof *valid);
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, valid));
    OK(deform(&t, pitch_by, 170 * fraction));
    CHECK(fraction > 0.2);
    for (int64_t i = 0; i < 2 * t.n_controls; i++)
        NEAR(valid[i], t.targets[i], 1e-13);
    end_trial(&t);
}

static void off_the_axes(double *x) {
    pitch_by(x, 20);
}

static void tilted_bump(double *x, double height) {
    pitch_by(x, -20);
    bump(x, height);
    pitch_by(x, 20);
}

TEST(slivers_along_a_straight_wall_cost_no_steps) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 40, off_the_axes), MORPH_DELAUNAY, "moving:y0");
    OK(deform(&t, tilted_bump, 0.1));
    CHECK(figure_of(&t, "steps") == 1);
    end_trial(&t);
}

TEST(a_fixed_marker_on_top_of_a_moving_one_gives_a_warning) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 4, NULL);
    OK(morph_mesh_add_marker(mesh, "duplicate", MORPH_LINE, 1, INTS(1, 2)));
    struct trial t = trial_of(mesh, MORPH_DELAUNAY, "moving:y0");
    OK(deform(&t, bump, 0.1));
    CHECK(strstr(morph_last_warning(), "'duplicate'"));
    end_trial(&t);
}
