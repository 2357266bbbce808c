/* Sliding walls: their layers, their shape, the junctions on them, and the paths along them. */
#include "support/derivatives.h"

/* About the x axis: the blade's sections rotate, and lean by the slope, each on its own cylinder.
 */
static void restagger_and_lean(double *x, double slope) {
    double radius = hypot(x[1], x[2]), angle = atan2(x[1], x[2]);
    angle += slope * (0.5 * (x[0] - 0.5) + (radius - 2.5)) / radius;
    x[1] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

static const char *const passage = "moving:blade periodic:low:high sliding:hub sliding:shroud";

static void check_radii(const struct trial *t, const char *marker, double tolerance) {
    int64_t nodes[4], count;
    for (int64_t f = 0;
         morph_mesh_get_marker_face(t->mesh, marker, f, 4, nodes, &count) == MORPH_OK; f++)
        for (int k = 0; k < count; k++) {
            const double *x = t->after + 3 * nodes[k], *old = t->before + 3 * nodes[k];
            NEAR(hypot(x[1], x[2]), hypot(old[1], old[2]), tolerance);
        }
}

TEST(a_wall_resolved_hub_keeps_its_radius_and_its_first_cells) {
    struct trial t = trial_of(row_mesh(24, 20, 20, true), MORPH_AUTO, passage);
    OK(deform(&t, restagger_and_lean, 0.1));
    check_radii(&t, "hub", 4e-4); /* a tenth of how far the coarsest facets are inside */
    check_radii(&t, "shroud", 4e-4);
    enum { ROW = 25, LAYER = 21 * ROW };
    for (int64_t node = 2 * (int64_t)ROW; node < LAYER - 2 * ROW;
         node++) { /* not in the corners with the blade */
        const double *x = t.after + 3 * node, *above = x + 3 * (int64_t)LAYER;
        const double *old = t.before + 3 * node, *old_above = old + 3 * (int64_t)LAYER;
        NEAR((hypot(above[1], above[2]) - hypot(x[1], x[2])) /
                 (hypot(old_above[1], old_above[2]) - hypot(old[1], old[2])),
             1, 0.02);
    }
    CHECK(largest_displacement(&t, "hub", NULL) > 0.05 && least_jacobian_ratio(&t) > 0.5);
    end_trial(&t);
}

TEST(derivatives_in_a_wall_resolved_passage) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(row_mesh(12, 8, 8, true), methods[m], passage);
        OK(morph_controls_set_text(t.controls, "check", "off"));
        OK(morph_controls_set_integer(t.controls, "steps", 2));
        OK(deform(&t, restagger_and_lean, 0.06));
        double *direction = keep(3 * t.n_controls, sizeof *direction);
        memcpy(direction, t.targets, 3 * (size_t)t.n_controls * sizeof *direction);
        aim(&t, restagger_and_lean, 0.05);
        for (int64_t i = 0; i < 3 * t.n_controls; i++)
            direction[i] = 100 * (direction[i] - t.targets[i]);
        OK(morph_deformer_apply(t.deformer, t.targets, t.after));
        check_derivatives(&t, direction, 0.01);
        end_trial(&t);
    }
}

static void tall_box(double *x) {
    x[0] = clustered(x[0]);
    x[1] = clustered(x[1]);
}

/* The floor slides under a body that goes past, and so is sheared unless its layers are kept. */
static void layered_floor(double *x) {
    x[1] = x[1] < 0.5 ? clustered(x[1]) : x[1];
}

static void push(double *x, double distance) {
    x[0] += distance;
}

TEST(grid_lines_stay_normal_to_a_sliding_wall) {
    double tilt[2];
    for (int slides = 0; slides < 2; slides++) {
        struct trial t =
            trial_of(holed_mesh(2, 40, 1, INTS(16, 24, 24, 30), layered_floor), MORPH_AUTO,
                     slides ? "moving:hole0 sliding:y0" : "moving:hole0 symmetry:y0");
        OK(deform(&t, push, 0.1));
        tilt[slides] = worst_of(&t, MORPH_WALL_TILT, "y0");
        CHECK(largest_displacement(&t, "y0", NULL) > 0.01 &&
              largest_displacement(&t, "y0", REALS(0, 1)) == 0);
        end_trial(&t);
    }
    CHECK(tilt[1] < 0.5 && tilt[0] > 2);
}

TEST(the_corner_of_a_sliding_and_a_fixed_wall_keeps_its_layers) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 40, tall_box), MORPH_AUTO,
                              "moving:y0 sliding:x0 sliding:x1");
    OK(deform(&t, lift_by, 0.2));
    NEAR(worst_of(&t, MORPH_WALL_HEIGHT, "y1"), 0, 0.01);
    end_trial(&t);
}

/* A third of a cylinder of radius 1 about x, whose nodes are far from a regular grid. */
static void irregular_shell(double *x) {
    double inner = 16 * x[0] * (1 - x[0]) * x[1] * (1 - x[1]);
    double along = x[0] + 0.03 * inner * sin(40 * x[1] + 17 * x[0]);
    double angle = 2 * (x[1] + 0.03 * inner * cos(31 * x[0] + 11 * x[1])), radius = 1 + x[2];
    x[0] = 3 * along;
    x[1] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

static void twist_about_x(double *x, double angle) {
    double y = x[1];
    x[0] += angle;
    x[1] = cos(angle) * y + sin(angle) * x[2];
    x[2] = cos(angle) * x[2] - sin(angle) * y;
}

/* The facets are up to 1e-2 inside the cylinder. */
TEST(nodes_stay_on_a_coarse_irregular_cylinder) {
    struct trial t = trial_of(box_mesh(MORPH_TETRAHEDRON, 8, irregular_shell), MORPH_AUTO,
                              "moving:z1 sliding:z0 free:x0 free:x1 free:y0 free:y1");
    OK(deform(&t, twist_about_x, 0.1));
    CHECK(largest_displacement(&t, "z0", NULL) > 0.1);
    for (int64_t node = 0; node < 81; node++)
        if (node % 9 < 8 && node / 9 < 8) /* the others slide past the marker's end */
            NEAR(hypot(t.after[3 * node + 1], t.after[3 * node + 2]), 1, 2e-5);
    end_trial(&t);
}

static void sawtooth(double *x) {
    long column = lround(100 * x[0]), tooth = column / 4;
    x[1] += (1 - x[1]) * 0.006 * (1 + 0.02 * (double)tooth) * (double)(2 - labs(column % 4 - 2));
}

TEST(a_marker_may_have_any_number_of_sliding_pieces) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 100, sawtooth), MORPH_AUTO,
                              "moving:y1 sliding:y0 free:x0 free:x1");
    OK(deform(&t, push, 0.05));
    for (int64_t i = 2; i < 100; i += 2) {
        const double *corner = t.before + 2 * i, *next = corner + 4, *x = t.after + 2 * (i + 1);
        CHECK(same_bits(corner, t.after + 2 * i, 2));
        NEAR((x[0] - corner[0]) * (next[1] - corner[1]), (x[1] - corner[1]) * (next[0] - corner[0]),
             1e-17);
    }
    end_trial(&t);
}

static double wave(double x) {
    return 0.15 * sin(acos(-1.0) * x / 2);
}

static void wavy_duct(double *x) {
    x[0] *= 4;
    x[1] += wave(x[0]);
}

static void along_the_duct(double *x, double stroke) {
    x[1] += wave(x[0] + stroke) - wave(x[0]);
    x[0] += stroke;
}

static void check_duct(const struct trial *t, int64_t side, double tolerance) {
    for (int64_t i = 0; i < side; i++)
        for (int top = 0; top < 2; top++) {
            const double *x = t->after + 2 * (i + top * side * (side - 1));
            NEAR(x[1], top + wave(x[0]), tolerance);
        }
}

/* The straight line between the piston's two ends is 0.15 from the walls. */
TEST(steps_and_the_valid_fraction_follow_a_curved_wall) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 32, wavy_duct), methods[m],
                                  "moving:x0 sliding:y0 sliding:y1 steps=8");
        double fraction;
        OK(deform(&t, along_the_duct, 2));
        check_duct(&t, 33, 1e-4);
        CHECK(least_jacobian_ratio(&t) > 0);
        CHECK(deform(&t, along_the_duct, 4.02) == MORPH_ERR_INVERTED);
        OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, t.targets));
        CHECK(fraction >= 0.5 && fraction < 1);
        OK(morph_deformer_apply(t.deformer, t.targets, t.after));
        check_duct(&t, 33, 1e-4);
        end_trial(&t);
    }
}

static void layered_duct(double *x) {
    x[1] = clustered(x[1]);
    wavy_duct(x);
}

static void along_and_off(double *x, double offset) {
    along_the_duct(x, 0.3);
    x[1] += offset;
}

/* The offset is over a thousand times the height of the piston's cells at the walls. */
TEST(junctions_that_are_slightly_off_can_be_projected) {
    const char *roles = "moving:x0 sliding:y0 sliding:y1";
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 32, layered_duct), MORPH_AUTO, roles);
    FAILS(deform(&t, along_and_off, 0.008), MORPH_ERR_GEOMETRY, "project_junctions=on");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_text(t.controls, "project_junctions", "on"));
    OK(deform(&t, NULL, 0));
    CHECK(same_bits(t.before, t.after, 2 * t.n_nodes) && figure_of(&t, "junction_offset") == 0);
    FAILS(deform(&t, along_and_off, 0.1), MORPH_ERR_GEOMETRY, "project_junctions mends at most");
    OK(deform(&t, along_and_off, 0.008));
    double slope = 0.075 * acos(-1.0) * cos(0.15 * acos(-1.0));
    NEAR(figure_of(&t, "junction_offset"), 0.008 / hypot(1, slope), 2e-5);
    check_duct(&t, 33, 2e-5);
    CHECK(same_bits(t.after + 2 * t.control_nodes[16], t.targets + 32, 2));
    double *direction = keep(2 * t.n_controls, sizeof *direction);
    for (int64_t i = 0; i < 2 * t.n_controls; i++)
        direction[i] = cos(t.targets[i] + (double)(i % 2));
    check_derivatives(&t, direction, 0.01);
    end_trial(&t);
}

static void off_the_plane(double *x, double offset) {
    x[0] += 0.1;
    x[2] += offset;
}

TEST(junctions_are_projected_onto_symmetry_planes_too) {
    struct trial t = trial_of(holed_mesh(3, 8, 1, INTS(3, 5, 3, 5), NULL), MORPH_AUTO,
                              "moving:hole0 symmetry:z0 symmetry:z1 project_junctions=on");
    OK(deform(&t, off_the_plane, 0.003));
    NEAR(figure_of(&t, "junction_offset"), 0.003, 1e-15);
    NEAR(largest_displacement(&t, "z0", REALS(0, 0, 1)), 0, 1e-14);
    check_derivatives(&t, rough_direction(&t, NULL), 1e-3);
    end_trial(&t);
}

/* Some of these motions send the sliding nodes to the circle's centre, or so far that round-off
 * exceeds its radius. */
TEST(a_projection_reaches_the_surface_or_fails) {
    const double distances[] = {1, 2, 2.001, 4, 1e3, 1e9, 1e20, 1e28};
    int n_refused = 0;
    for (int i = 0; i < LENGTH(distances); i++) {
        struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 48, ring), MORPH_AUTO,
                                  "moving:y0 sliding:y1 steps=1 check=off");
        morph_status status = deform(&t, push, distances[i]);
        if (status != MORPH_OK)
            FAILS(status, MORPH_ERR_SOLVER, "cannot be put back on the marker 'y1'");
        n_refused += status != MORPH_OK;
        for (int64_t node = t.n_nodes - 49; status == MORPH_OK && node < t.n_nodes; node++)
            NEAR(hypot(t.after[2 * node], t.after[2 * node + 1]), 2, 1e-8);
        end_trial(&t);
    }
    CHECK(n_refused > 0);
}

TEST(a_single_rbf_level_need_not_resolve_the_sliding_wall) {
    for (int global = 0; global < 2; global++) {
        struct trial t = trial_of(
            box_mesh(MORPH_QUADRILATERAL, 40, layered_floor), MORPH_RBF,
            global
                ? "moving:y1 sliding:x0 sliding:x1 rbf.kernel=inverse_multiquadric rbf.radius=0.05"
                : "moving:y1 sliding:x0 sliding:x1 rbf.kernel=wendland_c4 rbf.radius=1");
        OK(deform(&t, lift_by, 0.05));
        check_boundaries(&t, "y0");
        CHECK(figure_of(&t, "rbf.miss") < 1e-7 && least_jacobian_ratio(&t) > 0.5);
        end_trial(&t);
    }
}

TEST(the_limit_holds_along_a_sliding_wall_and_around_a_rigid_marker) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t =
            trial_of(holed_mesh(2, 40, 1, INTS(30, 33, 24, 28), layered_duct), methods[m],
                     "moving:x0 sliding:y0 sliding:y1 rigid:hole0 limit=1.5");
        OK(deform(&t, along_the_duct, 0.2));
        for (int64_t node = 0; node < t.n_nodes; node++)
            CHECK(t.before[2 * node] < 1.5 ||
                  same_bits(t.before + 2 * node, t.after + 2 * node, 2));
        check_duct(&t, 41, 1e-4);
        CHECK(t.after[10] > t.before[10] + 0.05 && least_jacobian_ratio(&t) > 0.3);
        end_trial(&t);
    }
}

TEST(a_lattice_keeps_sliding_walls_and_rigid_markers) {
    struct trial t = trial_of(holed_mesh(2, 32, 1, INTS(14, 17, 15, 17), layered_duct),
                              MORPH_LATTICE, "sliding:y0 sliding:y1 rigid:hole0");
    double points[2 * 25];
    for (int64_t i = 0; i < 25; i++) {
        points[2 * i] = -0.5 + 1.25 * (double)(i % 5);
        points[2 * i + 1] = -0.5 + 0.5 * floor((double)i / 5);
    }
    OK(morph_controls_add_lattice(t.controls, INTS(5, 5), INTS(3, 3), NULL, 25, points, NULL,
                                  NULL));
    OK(deform(&t, NULL, 0));
    CHECK(same_bits(t.before, t.after, 2 * t.n_nodes));
    for (int64_t i = 0; i < 25; i++) {
        t.targets[2 * i] += i % 5 == 2 ? 0.1 : 0;
        t.targets[2 * i + 1] += i % 5 == 2 ? 0.08 : 0;
    }
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    check_duct(&t, 33, 1e-4);
    const int64_t a = 2 * (15 * (int64_t)33 + 14), b = 2 * (17 * (int64_t)33 + 17);
    NEAR(hypot(t.after[a] - t.after[b], t.after[a + 1] - t.after[b + 1]),
         hypot(t.before[a] - t.before[b], t.before[a + 1] - t.before[b + 1]), 1e-14);
    CHECK(largest_displacement(&t, "hole0", NULL) > 0.02 && least_jacobian_ratio(&t) > 0.5);
    check_derivatives(&t, rough_direction(&t, NULL), 1e-3);
    end_trial(&t);
}

/* The node on the axis is carried far inside the circle, to where two facets are equally near. */
TEST(a_symmetric_motion_keeps_a_concave_sliding_wall_symmetric) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 24, ring), MORPH_AUTO,
                              "moving:y0 sliding:y1 free:x0 free:x1");
    OK(deform(&t, push, 0.4));
    int on_axis = 0;
    for (int64_t node = 0; node < t.n_nodes; node++)
        if (fabs(t.before[2 * node + 1]) < 1e-12 && fabs(t.before[2 * node]) > 1.99) {
            NEAR(t.after[2 * node + 1], 0, 1e-4); /* a facet is 0.5 long */
            on_axis++;
        }
    CHECK(on_axis >= 2);
    check_derivatives(&t, rough_direction(&t, NULL), 1e-3);
    end_trial(&t);
}

/* The default radius is 0.15 of the piston's height. */
TEST(sliding_walls_do_not_widen_the_reach_of_a_pistons_rotation) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 32, wavy_duct), MORPH_DELAUNAY,
                              "moving:x0 sliding:y0 sliding:y1 delaunay.rotation_radius=0.15");
    struct trial chosen = trial_of(box_mesh(MORPH_QUADRILATERAL, 32, wavy_duct), MORPH_DELAUNAY,
                                   "moving:x0 sliding:y0 sliding:y1");
    OK(deform(&t, push, 2));
    OK(deform(&chosen, push, 2));
    for (int64_t i = 0; i < 2 * t.n_nodes; i++)
        NEAR(chosen.after[i], t.after[i], 1e-9);
    end_trial(&t);
    end_trial(&chosen);
}

TEST(a_body_that_is_pushed_through_a_sliding_wall_has_a_valid_fraction) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 24, ring), MORPH_AUTO,
                              "moving:y0 sliding:y1 free:x0 free:x1");
    double fraction;
    OK(deform(&t, push, 0));
    aim(&t, push, 2.4);
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, t.targets));
    CHECK(fraction > 0.5 && fraction < 1.9 / 2.4);
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    CHECK(least_jacobian_ratio(&t) > 0);
    end_trial(&t);
}
