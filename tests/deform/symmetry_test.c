#include "support/trial.h"

/* Leans the sides x0 and x1 against z0 and z1, then rotates the whole off the axes. */
static void lean_and_rotate(double *x) {
    double a = x[0] + 0.5 * x[2], y = x[1], z = x[2];
    x[0] = (2 * a - y + 2 * z) / 3 + 5;
    x[1] = (2 * a + 2 * y - z) / 3;
    x[2] = (-a + 2 * y + 2 * z) / 3;
}

TEST(nodes_slide_in_planes_that_meet_at_any_angle) {
    const double x_normal[] = {1.0 / 3, 2.5 / 3, -2.0 / 3},
                 z_normal[] = {2.0 / 3, -1.0 / 3, 2.0 / 3};
    struct trial flat = trial_of(box_mesh(MORPH_HEXAHEDRON, 6, NULL), MORPH_DELAUNAY, "moving:y0");
    struct trial t = trial_of(box_mesh(MORPH_HEXAHEDRON, 6, lean_and_rotate), MORPH_DELAUNAY,
                              "moving:y0 symmetry:x0 symmetry:x1 symmetry:z0 symmetry:z1 steps=2");
    aim(&flat, NULL, 0);
    OK(deform(&t, NULL, 0));
    for (int64_t i = 0; i < t.n_controls; i++) {
        double *x = flat.targets + 3 * i;
        x[1] += 0.2 * x[0] + 0.1 * x[2];
        x[0] += 0.3 * x[0] * (1 - x[0]);
        x[2] += 0.3 * x[2] * (1 - x[2]);
        lean_and_rotate(x);
    }
    t.targets = flat.targets;
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    check_boundaries(&t, "y1");
    NEAR(largest_displacement(&t, "x0", x_normal) + largest_displacement(&t, "x1", x_normal), 0,
         1e-14);
    NEAR(largest_displacement(&t, "z0", z_normal) + largest_displacement(&t, "z1", z_normal), 0,
         1e-14);
    int64_t on_edge = 6 + 7 * (2 + 7 * 6);
    CHECK(fabs(t.after[3 * on_edge + 1] - t.before[3 * on_edge + 1]) > 0.05);
    end_trial(&t);
    end_trial(&flat);
}

static void hump(double *x, double height) {
    x[1] += x[0] > 0.5 && x[0] < 1 ? height * pow(sin(2 * acos(-1.0) * x[0]), 2) : 0;
}

/* A flat plate: the wall that moves lies in the very plane of the symmetry marker before it. */
TEST(a_plane_holds_only_near_its_marker) {
    enum { N = 21 };
    double xy[2 * N * N];
    morph_mesh *mesh;
    for (int i = 0; i < 2 * N * N; i++)
        xy[i] = i % 2 ? 1e-6 * (pow(2, (i - i % (2 * N)) / (2.0 * N)) - 1)
                      : (double)(i / 2 % N) / (N - 1);
    OK(morph_mesh_create(2, (int64_t)N * N, xy, &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(N, N)));
    OK(morph_mesh_add_marker_patch(mesh, "ahead", 0, INTS(N, N), INTS(0, 0), INTS(10, 0)));
    OK(morph_mesh_add_marker_patch(mesh, "plate", 0, INTS(N, N), INTS(10, 0), INTS(20, 0)));
    struct trial t = trial_of(mesh, MORPH_DELAUNAY, "moving:plate symmetry:ahead");
    OK(deform(&t, hump, 0.02));
    CHECK(largest_displacement(&t, "ahead", REALS(0, 1)) == 0 &&
          worst_of(&t, MORPH_WALL_HEIGHT, "plate") < 0.2);
    end_trial(&t);
}

TEST(one_marker_may_hold_both_sides_of_an_extruded_mesh) {
    morph_mesh *mesh = box_mesh(MORPH_HEXAHEDRON, 3, NULL);
    for (int64_t k = 0; k <= 3; k += 3)
        OK(morph_mesh_add_marker_patch(mesh, "sides", 0, INTS(4, 4, 4), INTS(0, 0, k),
                                       INTS(3, 3, k)));
    struct trial t =
        trial_of(mesh, MORPH_DELAUNAY, "moving:y0 symmetry:sides symmetry:z0 symmetry:z1");
    OK(deform(&t, wave_by, 0.1));
    CHECK(largest_displacement(&t, "sides", REALS(0, 0, 1)) == 0);
    end_trial(&t);
}

static void leave_plane(double *x, double distance) {
    x[2] += distance;
}

TEST(contradictions_of_a_plane_are_refused_with_their_size) {
    struct trial t = trial_of(wing_mesh(9, 5, 5), MORPH_DELAUNAY, "moving:wing symmetry:symmetry");
    FAILS(deform(&t, leave_plane, 0.25), MORPH_ERR_GEOMETRY,
          "marker 'symmetry', but its new position is 0.25 from");
    morph_deformer_destroy(&t.deformer);
    OK(morph_controls_set_role(t.controls, "farfield", MORPH_SYMMETRY));
    FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY, "'farfield' is not flat: node");
    end_trial(&t);
}
