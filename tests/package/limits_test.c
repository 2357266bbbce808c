/* Each documented limit of size is refused before any array that claims to be that long is read. */
#include "support/trial.h"

#define REFUSED(call, limit) FAILS(call, MORPH_ERR_LIMIT, "the limit is " limit)

TEST(meshes_and_seeds_past_their_limits_are_refused) {
    morph_mesh *mesh = box_mesh(MORPH_HEXAHEDRON, 1, NULL), *large;
    morph_triangulation *triangulation;
    double values[24] = {0};
    REFUSED(morph_mesh_create(3, 2000000001, values, &large), "2000000000");
    REFUSED(morph_triangulation_create(2, 50000001, values, &triangulation), "50000000");
    REFUSED(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 1000000001, INTS(0)), "1000000000");
    REFUSED(morph_mesh_add_marker(mesh, "a", MORPH_TRIANGLE, 1000000001, INTS(0)), "1000000000");
    REFUSED(morph_mesh_add_marker_polygons(mesh, "a", 1, INTS(4097), INTS(0)), "4096");
    REFUSED(morph_mesh_add_polyhedra(mesh, 1, INTS(4), INTS(1025, 1024, 1024, 1024), INTS(0)),
            "4096");
    REFUSED(morph_mesh_centroids_tangent(mesh, NULL, 1000001, values, NULL, values), "1000000");
    FAILS(morph_mesh_create(2, 1, REALS(0, 1.1e30), &large), MORPH_ERR_ARGUMENT, "at most 1e30");
    morph_mesh_destroy(&mesh);
}

TEST(designs_past_their_limits_are_refused) {
    const double *corners = REALS(-1, -1, 2, -1, -1, 2, 2, 2);
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 2, NULL), MORPH_LATTICE, "");
    REFUSED(morph_controls_add_lattice(t.controls, INTS(40, 40), INTS(32, 3), NULL, 4, corners,
                                       NULL, NULL),
            "31");
    REFUSED(morph_controls_add_lattice(t.controls, INTS(5000, 2001), INTS(3, 3), NULL, 4, corners,
                                       NULL, NULL),
            "10000000");
    end_trial(&t);
    t = trial_of(box_mesh(MORPH_TRIANGLE, 2, NULL), MORPH_CAGE, "");
    REFUSED(morph_controls_add_cage(t.controls, 4001, corners, 0, NULL), "4000");
    end_trial(&t);
}

static void to_fan(double *x) {
    double angle = 3 * x[0], radius = 1 + x[1];
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

/* Gives each of the first faces of the fan's rim a marker of its own: "A", "B"... */
static morph_mesh *fan_with_markers(int count) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 34, to_fan);
    for (int64_t i = 0, rim = (int64_t)34 * 35; i < count; i++)
        OK(morph_mesh_add_marker(mesh, (char[]){(char)('A' + i), '\0'}, MORPH_LINE, 1,
                                 INTS(rim + i, rim + i + 1)));
    return mesh;
}

TEST(symmetry_planes_may_have_any_number_of_directions) {
    struct trial t = trial_of(fan_with_markers(33), MORPH_AUTO, "moving:y0 free:y1");
    for (int i = 0; i < 33; i++)
        OK(morph_controls_set_role(t.controls, (char[]){(char)('A' + i), '\0'}, MORPH_SYMMETRY));
    OK(deform(&t, lift_by, 0.05));
    for (int64_t node = (int64_t)34 * 35 + 1; node < (int64_t)34 * 35 + 33;
         node++) /* each is on two planes */
        NEAR(hypot(t.after[2 * node] - t.before[2 * node],
                   t.after[2 * node + 1] - t.before[2 * node + 1]),
             0, 1e-14);
    end_trial(&t);
}

TEST(periodic_transforms_past_their_limit_are_refused) {
    struct trial t =
        trial_of(fan_with_markers(20), MORPH_AUTO,
                 "moving:y0 free:y1 periodic:A:C periodic:B:E periodic:F:J periodic:K:P");
    REFUSED(deform(&t, NULL, 0), "3");
    end_trial(&t);
}
