/* The default method against the formulas of docs/auto.md, on meshes where they have closed forms.
 */
#include "interpolate/auto/auto.h"
#include "support/trial.h"

static void rotate_by(double *x, double angle) {
    double y = x[1];
    x[1] = sin(angle) * x[0] + cos(angle) * y;
    x[0] = cos(angle) * x[0] - sin(angle) * y;
}

static struct trial ring_trial(void (*place)(double *x), const char *settings) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 48, place), MORPH_AUTO, settings);
    OK(morph_controls_set_role(t.controls, "x0", MORPH_FREE)); /* the seam */
    OK(morph_controls_set_role(t.controls, "x1", MORPH_FREE));
    return t;
}

/* Here L = 0.1, d = r - L and f = 2 - r. Their smoothing takes less than 0.1 L from each. */
TEST(a_rigid_motion_fades_by_the_blending_weights) {
    struct trial t = ring_trial(ring, "moving:y0 steps=1");
    for (int is_rotation = 0; is_rotation < 2; is_rotation++) {
        OK(deform(&t, is_rotation ? rotate_by : lift_by, 0.5));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            const double *was = t.before + 2 * node, *is = t.after + 2 * node;
            double r = hypot(was[0], was[1]);
            if (is_rotation) {
                double angle =
                    atan2(was[0] * is[1] - was[1] * is[0], was[0] * is[0] + was[1] * is[1]);
                NEAR(hypot(is[0], is[1]), r, 1e-12);
                NEAR(angle / 0.5, 1 - log(r / 0.1) / log(20), 0.1 / log(20));
            } else {
                NEAR(is[0], was[0], 1e-12);
                NEAR((is[1] - was[1]) / 0.5, (2 - r) / 1.9, 0.01 / 1.9);
            }
        }
    }
    end_trial(&t);
}

static void about_the_hinge(double *x, double angle) {
    x[0] -= 0.025;
    x[1] -= 0.5;
    rotate_by(x, angle);
    x[0] += 0.025;
    x[1] += 0.5;
}

/* The hinge is in the middle of a gap of 0.05, and 0.4 from the flap's centre. Half a rotation
 * about that centre, plus half the translation, would move it by 0.4 (1 - cos(angle / 2)) or more.
 * The screw motion removes 0.88 of that, and leaves the 0.002 by which the two weights' motions
 * differ. */
TEST(the_mesh_at_a_hinge_stays_still) {
    struct trial t = trial_of(holed_mesh(2, 40, 1, INTS(2, 32, 19, 21), NULL), MORPH_AUTO,
                              "moving:hole0 steps=1 check=off");
    const double *hinge = t.after + 2 * (int64_t)(20 * 41 + 1);
    OK(deform(&t, about_the_hinge, 0.4));
    NEAR(hypot(hinge[0] - 0.025, hinge[1] - 0.5), 0, 0.4 * 0.4 * (1 - cos(0.2)));
    end_trial(&t);
}

static void ring_crowded_on_one_side(double *x) {
    x[0] -= x[0] < 1 ? 0.13 * sin(2 * acos(-1.0) * x[0]) : 0;
    ring(x);
}

static void inflate(double *x, double amount) {
    x[0] *= 1 + amount;
    x[1] *= 1 + amount;
}

/* With no other wall, the nodes beyond the interpolant's radius follow the rigid fit alone. That of
 * an inflation is the motion of the wall's centroid, wherever the wall's nodes are crowded. */
TEST(the_rigid_fit_is_weighted_by_area) {
    struct trial t = ring_trial(ring_crowded_on_one_side, "moving:y0 free:y1 steps=1");
    double length = 0, moment[2] = {0, 0};
    OK(deform(&t, inflate, 0.1));
    for (int64_t edge = 0; edge < 48; edge++) {
        const double *a = t.before + 2 * edge, *b = a + 2;
        length += hypot(b[0] - a[0], b[1] - a[1]);
        for (int k = 0; k < 2; k++)
            moment[k] += hypot(b[0] - a[0], b[1] - a[1]) * (a[k] + b[k]) / 2;
    }
    for (int64_t i = 2 * (t.n_nodes - 49); i < 2 * t.n_nodes; i++)
        NEAR(t.after[i] - t.before[i], 0.1 * moment[i % 2] / length, 1e-12);
    end_trial(&t);
}

/* The wall's size is 0.2, so the widest kernel ends at r = 0.1 + 0.8. */
TEST(a_change_of_shape_reaches_four_times_the_wall_s_size) {
    struct trial t = ring_trial(ring, "moving:y0 free:y1 steps=1");
    OK(deform(&t, inflate, 0.1));
    for (int64_t node = 0; node < t.n_nodes; node++) {
        const double *was = t.before + 2 * node, *is = t.after + 2 * node;
        double r = hypot(was[0], was[1]), distance = hypot(is[0] - was[0], is[1] - was[1]);
        CHECK(r > 0.85 || distance > 1e-9);
        CHECK(r < 0.91 || distance < 1e-14);
    }
    end_trial(&t);
}

/* The gap is 1.9. Of two steps to 1.25 the second would close 0.49 of what is left, and of four the
 * last closes 0.32. */
TEST(a_step_closes_at_most_four_tenths_of_a_gap) {
    struct trial t = ring_trial(ring, "moving:y0");
    for (int i = 0; i < 3; i++) {
        OK(deform(&t, lift_by, REALS(0.39 * 1.9, 0.41 * 1.9, 1.25)[i]));
        NEAR(figure_of(&t, "steps"), 1 << i, 0);
    }
    end_trial(&t);
}

/* The interpolant of a displacement along y cannot tilt the normal, so the error is at least the
 * sine of the wall's slope. For the amplitude 0.06 its root mean square is 0.25. */
TEST(a_step_bends_the_normals_by_a_limited_angle) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 24, NULL), MORPH_AUTO, "moving:y0");
    OK(deform(&t, wave_by, 0.02));
    CHECK(figure_of(&t, "steps") == 1);
    OK(deform(&t, wave_by, 0.06));
    CHECK(figure_of(&t, "steps") > 1);
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_integer(t.controls, "steps", 1));
    OK(deform(&t, wave_by, 0.06)); /* so no inverted cell was the cause */
    end_trial(&t);
}

/* Bodies are told apart by the bits of their numbers. A node midway between two of them is in a
 * gap, and so gets no layer correction, whatever those numbers are. */
TEST(the_gap_between_any_two_bodies_is_found) {
    enum { COUNT = 70 };
    for (int32_t other = 1; other < COUNT; other++) {
        SCRATCH(pool);
        vec points[COUNT];
        int32_t body[COUNT];
        struct body bodies[COUNT] = {{0}};
        for (int32_t i = 0; i < COUNT; i++) {
            points[i] = (vec){i == other ? 0.01 : i, 0, 0};
            body[i] = i;
        }
        struct walls grouped, walls = {2,
                                       COUNT,
                                       COUNT,
                                       points,
                                       .body = body,
                                       .n_bodies = COUNT,
                                       .bodies = bodies,
                                       .moving_axes = principal_axes_of(2, COUNT, points)};
        const struct job job = {.threads = 1, .simd = SIMD_PORTABLE};
        const struct configuration configuration = {&walls,
                                                    NULL,
                                                    &job,
                                                    points,
                                                    2,
                                                    REALS(0.005, 0, -0.0001, 0),
                                                    (const int32_t[]){0, 1},
                                                    .figures = NULL};
        struct farthest_order order;
        struct blending_weights weights;
        OK(order_walls(&pool, &job, &walls, &order));
        OK(group_free_bodies(&pool, &walls, &grouped));
        OK(blending_weights_create(&pool, &configuration, &grouped, &order, &weights));
        CHECK(weights.of_node[0].layer == 0 && weights.of_node[1].layer > 0);
    }
}
