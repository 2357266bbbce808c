/* Designs that shape only the walls leave no step in them. */
#include "support/derivatives.h"

enum { N = 60, ROWS = 9 };

/* The unit square. Its floor is "patch" from x = 0.3 to 0.7, and "rest" to either side. */
static morph_mesh *split_floor(void) {
    double *xyz = keep(2 * (int64_t)(N + 1) * ROWS, sizeof *xyz);
    const int64_t extent[] = {N + 1, ROWS}, ends[] = {0, 18, 42, N};
    morph_mesh *mesh;
    for (int64_t i = 0; i < (int64_t)(N + 1) * ROWS; i++) {
        int64_t row = i / (N + 1);
        xyz[2 * i] = (double)(i % (N + 1)) / N;
        xyz[2 * i + 1] = (double)row / (ROWS - 1);
    }
    OK(morph_mesh_create(2, (int64_t)(N + 1) * ROWS, xyz, &mesh));
    OK(morph_mesh_add_block(mesh, 0, extent));
    for (int k = 0; k < 3; k++)
        OK(morph_mesh_add_marker_patch(mesh, k == 1 ? "patch" : "rest", 0, extent, INTS(ends[k], 0),
                                       INTS(ends[k + 1], 0)));
    return mesh;
}

static void add_box(struct trial *t, double from, double to) {
    const double *corners = REALS(from, -0.1, to, -0.1, from, 0.1, to, 0.1);
    OK(morph_controls_add_lattice(t->controls, INTS(4, 2), INTS(3, 1), NULL, 4, corners, NULL,
                                  NULL));
}

static struct trial boxed(const char *settings, double from, double to) {
    struct trial t = trial_of(split_floor(), MORPH_LATTICE, settings);
    add_box(&t, from, to);
    return t;
}

static void check_smooth_floor(struct trial *t, const char *warning) {
    OK(deform(t, lift_by, 0.01));
    CHECK(*warning ? strstr(morph_last_warning(), warning) != NULL : !*morph_last_warning());
    for (int64_t i = 0; i < N; i++)
        NEAR(t->after[2 * i + 3], t->after[2 * i + 1], 0.002);
    NEAR(t->after[N + 1], 0.01, 1e-3);
    CHECK(t->after[1] == 0);
    OK(shake(t, 0.01, 1));
    check_derivatives(t, rough_direction(t, NULL), 0.1);
    end_trial(t);
}

TEST(a_shaped_wall_fades_into_the_fixed_wall_that_continues_it) {
    struct trial t = boxed("moving:patch fixed:rest volume=auto", 0.2, 0.8);
    check_smooth_floor(&t, "");
    t = boxed("moving:patch volume=rbf", 0.2, 0.8);
    check_smooth_floor(&t, "runs on into the marker 'rest'");
}

TEST(a_shaped_wall_fades_out_where_a_design_cuts_it) {
    struct trial t = boxed("moving:patch moving:rest volume=auto", 0.205, 0.795);
    check_smooth_floor(&t, "cuts the marker 'rest'");
    t = trial_of(split_floor(), MORPH_CAGE, "moving:patch moving:rest volume=auto");
    OK(morph_controls_add_cage(
        t.controls, 8,
        REALS(0.2, -0.1, 0.4, -0.1, 0.6, -0.1, 0.8, -0.1, 0.8, 0.1, 0.6, 0.1, 0.4, 0.1, 0.2, 0.1),
        0, NULL));
    check_smooth_floor(&t, "cuts the marker 'rest'");
}

static void lift_middle(double *x, double height) {
    x[1] += fabs(x[0] - 0.5) < 0.2 ? height : 0;
}

TEST(a_motion_that_leaves_the_seams_in_place_keeps_its_shape) {
    struct trial t = boxed("moving:patch moving:rest volume=auto", 0.205, 0.795);
    OK(deform(&t, lift_middle, 0.01));
    CHECK(!*morph_last_warning());
    for (int64_t i = 0; i <= N; i++) {
        double s = (t.before[2 * i] - 0.205) / 0.59;
        NEAR(t.after[2 * i + 1], fmax(0.03 * s * (1 - s), 0), 1e-12);
    }
    end_trial(&t);
}

static void lift_left(double *x, double height) {
    x[1] += x[0] < 0.3 ? height : 0;
}

TEST(steps_that_are_not_closed_are_warned_of) {
    struct trial t = boxed("moving:patch moving:rest volume=auto", -0.2, 1.2);
    OK(deform(&t, lift_left, 0.01));
    CHECK(strstr(morph_last_warning(), "drags the edge of the unmarked boundary"));
    end_trial(&t);
    t = boxed("moving:patch volume=auto", 0.3, 0.7);
    add_box(&t, 0.41, 0.59);
    aim(&t, NULL, 0);
    t.targets[2 * 8 + 1] += 0.01;
    OK(morph_deformer_create(t.controls, &t.deformer));
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    CHECK(strstr(morph_last_warning(), "leaves a step in the marker 'patch'"));
    end_trial(&t);
}

TEST(a_blade_s_root_is_held_on_a_fixed_hub_in_a_periodic_row) {
    struct trial t =
        trial_of(row_mesh(12, 6, 6, true), MORPH_LATTICE,
                 "moving:blade periodic:low:high fixed:hub fixed:shroud volume=auto check=off");
    OK(morph_controls_propose(t.controls, NULL));
    OK(shake(&t, 0.02, 1));
    CHECK(largest_displacement(&t, "hub", NULL) < 1e-14 &&
          largest_displacement(&t, "blade", NULL) > 1e-3);
    check_derivatives(&t, rough_direction(&t, NULL), 0.1);
    end_trial(&t);
}

TEST(seams_survive_every_failed_allocation) {
    struct trial t = boxed("moving:patch volume=delaunay", 0.2, 0.61);
    aim(&t, lift_by, 0.01);
    DESPITE_FAILURES(morph_deformer_create(t.controls, &t.deformer));
    DESPITE_FAILURES(morph_deformer_apply(t.deformer, t.targets, t.after));
    end_trial(&t);
}

TEST(a_design_for_the_walls_needs_a_moving_marker) {
    struct trial t = boxed("volume=auto", 0.2, 0.8);
    FAILS(deform(&t, NULL, 0), MORPH_ERR_STATE, "shapes only the moving markers");
    end_trial(&t);
}
