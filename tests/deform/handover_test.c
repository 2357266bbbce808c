/* The default's hand-over to the elastic method, the quality limit, and walls that cross. */
#include "support/confined.h"

TEST(a_good_motion_is_only_interpolated) {
    struct trial t = trial_of(body_in_box(2, 20), MORPH_AUTO, "moving:hole0");
    struct trial off = trial_of(body_in_box(2, 20), MORPH_AUTO, "moving:hole0 auto.handover=off");
    OK(deform(&t, push_by, 0.15));
    OK(deform(&off, push_by, 0.15));
    CHECK(same_bits(t.after, off.after, 2 * t.n_nodes) && figure_of(&t, "elastic_weight") == 0);
    CHECK(figure_of(&t, "bytes") < 1.3 * figure_of(&off, "bytes"));
    FAILS(deform(&off, push_by, 0.399), MORPH_ERR_INVERTED, "would invert");
    OK(deform(&t, push_by, 0.399));
    CHECK(least_jacobian_ratio(&t) > 0 && figure_of(&t, "elastic_weight") == 1);
    end_trial(&t);
    end_trial(&off);
}

/* With the steps fixed, the interpolated mesh itself has no jumps. */
TEST(the_mesh_has_no_jump_in_the_band_and_is_the_elastic_one_beyond) {
    struct trial t = trial_of(body_in_box(2, 20), MORPH_AUTO, "moving:hole0 steps=1");
    struct trial off =
        trial_of(body_in_box(2, 20), MORPH_AUTO, "moving:hole0 steps=1 auto.handover=off");
    struct trial elastic = trial_of(body_in_box(2, 20), MORPH_ELASTIC, "moving:hole0");
    double first = amount_for_weight(&t, push_by, 0.39, 1e-300),
           last = amount_for_weight(&t, push_by, 0.39, 1);
    OK(deform(&off, push_by, first));
    NEAR(worst_of(&off, MORPH_DISTORTION, NULL), 0.35, 1e-3);
    OK(deform(&off, push_by, last));
    NEAR(worst_of(&off, MORPH_DISTORTION, NULL), 0.26, 0.011);
    OK(deform(&elastic, push_by, last));
    check_agreement(&t, elastic.after, 1e-6);
    double *before = keep(2 * t.n_nodes, sizeof *before), gap = 0;
    for (int64_t i = 0; i < 2 * t.n_nodes; i++)
        gap = fmax(gap, fabs(elastic.after[i] - off.after[i]));
    for (int k = -3; k <= 63; k++) {
        OK(deform(&t, push_by, first + (last - first) * k / 60));
        for (int64_t i = 0; k > -3 && i < 2 * t.n_nodes; i++)
            NEAR(t.after[i], before[i], (2 * gap + 2 * (last - first)) / 60);
        memcpy(before, t.after, 2 * (size_t)t.n_nodes * sizeof *before);
    }
    end_trial(&t);
    end_trial(&off);
    end_trial(&elastic);
}

TEST(derivatives_within_the_band) {
    for (int i = 0; i < 4; i++) {
        morph_mesh *mesh = body_in_box(2 + i % 2, i % 2 ? 5 : 15);
        struct trial t = trial_of(i < 2 ? mesh : as_polytopes(mesh), MORPH_AUTO,
                                  i % 2 ? "moving:hole0 symmetry:z0 symmetry:z1 steps=2"
                                        : "moving:hole0 sliding:y1 steps=1");
        double amount = amount_for_weight(&t, push_by, 0.39, 0.5);
        NEAR(figure_of(&t, "elastic_weight"), 0.5, 0.02);
        check_elastic_derivatives(&t, direction_of(&t, push_by, amount), 1e-6);
        end_trial(&t);
    }
}

TEST(a_blend_stays_on_a_curved_sliding_wall) {
    enum { N = 24 };
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, N, bend), MORPH_AUTO,
                              "moving:x0 sliding:y0 sliding:y1 steps=4 auto.handover=0.7");
    double amount = amount_for_weight(&t, turn_by, 1.4, 0.5);
    NEAR(figure_of(&t, "elastic_weight"), 0.5, 0.02);
    for (int64_t node = 0; node <= N; node++)
        NEAR(hypot(t.after[2 * node], t.after[2 * node + 1]), 1, 1e-9);
    CHECK(worst_of(&t, MORPH_WALL_HEIGHT, "y0") < 0.5 && least_jacobian_ratio(&t) > 0.1);
    check_elastic_derivatives(&t, direction_of(&t, turn_by, amount), 1e-6);
    end_trial(&t);
}

TEST(without_memory_the_default_gives_the_interpolated_mesh_and_a_warning) {
    struct trial t =
        trial_of(body_in_box(2, 90), MORPH_AUTO, "moving:hole0 steps=1 auto.handover=0.9");
    struct trial off =
        trial_of(body_in_box(2, 90), MORPH_AUTO, "moving:hole0 steps=1 auto.handover=off");
    struct trial elastic = trial_of(body_in_box(2, 90), MORPH_ELASTIC, "moving:hole0");
    pretend_free_memory(5000000);
    OK(deform(&off, push_by, 0.2));
    OK(deform(&t, push_by, 0.2));
    CHECK(same_bits(t.after, off.after, 2 * t.n_nodes) &&
          strstr(morph_last_warning(), "too little memory"));
    OK(deform(&t, push_by, 0.01));
    CHECK(!*morph_last_warning());
    FAILS(deform(&t, push_by, 0.39), MORPH_ERR_INVERTED, "too little memory");
    FAILS(deform(&elastic, push_by, 0.2), MORPH_ERR_MEMORY, "needs about");
    end_trial(&t);
    end_trial(&off);
    end_trial(&elastic);
}

TEST(a_failed_allocation_in_a_handover_gives_an_error_or_a_warning) {
    struct trial t = trial_of(body_in_box(2, 10), MORPH_AUTO,
                              "moving:hole0 steps=1 auto.handover=0.9 threads=1");
    int n_warned = 0;
    OK(deform(&t, push_by, 0.01));
    aim(&t, push_by, 0.2);
    for (int64_t granted = 0, is_done = 0; !is_done; granted++) {
        fail_allocation_after(granted);
        morph_status status = morph_deformer_apply(t.deformer, t.targets, t.after);
        is_done = !allocation_has_failed();
        fail_allocation_after(-1);
        n_warned += status == MORPH_OK && *morph_last_warning();
        CHECK(is_done
                  ? status == MORPH_OK && figure_of(&t, "elastic_weight") > 0
                  : status == MORPH_ERR_MEMORY || (status == MORPH_OK && *morph_last_warning()));
    }
    CHECK(n_warned > 20);
    end_trial(&t);
}

TEST(the_quality_limit_refuses_and_bounds_the_valid_fraction) {
    const int32_t limited[] = {MORPH_AUTO, MORPH_DELAUNAY, MORPH_RBF, MORPH_ELASTIC};
    for (int m = 0; m < LENGTH(limited); m++) {
        struct trial t =
            trial_of(body_in_box(2, 15), limited[m], "moving:hole0 quality_limit=0.6 max_steps=2");
        double fraction;
        int64_t count;
        FAILS(deform(&t, push_by, 0.36), MORPH_ERR_INVERTED, "below the quality limit 0.6");
        OK(morph_deformer_get_inverted(t.deformer, 0, NULL, &count));
        OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
        FAILS(deform(&t, push_by, 0.36 * (fraction + 0.01)), MORPH_ERR_INVERTED, "quality limit");
        OK(deform(&t, push_by, 0.36 * fraction));
        CHECK(count > 0 && worst_of(&t, MORPH_DISTORTION, NULL) >= 0.6);
        CHECK(worst_of(&t, MORPH_DISTORTION, NULL) < 0.63);
        CHECK((figure_of(&t, "elastic_weight") > 0) == (m == 0 || m == 3));
        end_trial(&t);
    }
    struct trial t =
        trial_of(body_in_box(2, 5), MORPH_AUTO, "moving:hole0 quality_limit=0.6 check=off");
    FAILS(deform(&t, NULL, 0), MORPH_ERR_STATE, "check is off");
    end_trial(&t);
}

static void check_crossing(morph_mesh *mesh, const char *roles,
                           void (*move)(double *x, double amount), double amount,
                           const char *message) {
    for (int32_t method = MORPH_AUTO; method <= MORPH_ELASTIC; method += MORPH_ELASTIC) {
        struct trial t = trial_of(copy_of(mesh, NULL, NULL, false), method, roles);
        int64_t count;
        FAILS(deform(&t, move, amount), MORPH_ERR_INVERTED, message);
        OK(morph_deformer_get_inverted(t.deformer, 0, NULL, &count));
        CHECK(count > 0 && figure_of(&t, "steps") == 1 && figure_of(&t, "newton_steps") == 0);
        end_trial(&t);
    }
    morph_mesh_destroy(&mesh);
}

TEST(walls_that_cross_are_named_at_once) {
    check_crossing(body_in_box(2, 20), "moving:hole0", push_by, 0.47,
                   "'hole0' passes through the marker 'x1'");
    check_crossing(body_in_box(2, 20), "moving:hole0 sliding:x1", push_by, 2.03,
                   "through the marker 'x1'");
    check_crossing(body_in_box(3, 10), "moving:hole0 sliding:z0 symmetry:z1", push_by, -0.45,
                   "through the marker 'x0'");
    check_crossing(holed_mesh(2, 20, 2, INTS(4, 8, 8, 12, 11, 15, 9, 15), NULL), "moving:hole0",
                   push_by, 0.22, "through the marker 'hole1'");
    check_crossing(box_mesh(MORPH_QUADRILATERAL, 10, NULL), "moving:y0 sliding:x0 sliding:x1",
                   lift_by, 1.1, "through the marker 'y1'");
}

TEST(the_valid_fraction_reaches_as_far_as_the_elastic_method) {
    struct trial t = trial_of(body_in_box(2, 15), MORPH_AUTO, "moving:hole0");
    double fraction;
    FAILS(deform(&t, push_by, 0.53), MORPH_ERR_INVERTED, "passes through");
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, t.targets));
    NEAR(fraction, 0.75, 1e-12); /* the walls touch at 0.755 */
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    CHECK(least_jacobian_ratio(&t) > 0);
    end_trial(&t);
}
