/* Large inputs give the same results as small ones in bounded memory, or are refused at once. */
#include "support/derivatives.h"

static struct trial round_cage(int64_t n_vertices, int64_t n_frozen) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 8, NULL), MORPH_CAGE, "cage.resolution=3");
    double *xy = keep(2 * n_vertices, sizeof *xy);
    int64_t *frozen = keep(n_vertices, sizeof *frozen);
    for (int64_t i = 0; i < n_vertices; i++) {
        xy[2 * i] = 0.5 + cos(2 * acos(-1.0) * (double)i / (double)n_vertices);
        xy[2 * i + 1] = 0.5 + sin(2 * acos(-1.0) * (double)i / (double)n_vertices);
        frozen[i] = n_vertices - 1 - i;
    }
    OK(morph_controls_add_cage(t.controls, n_vertices, xy, 0, NULL));
    OK(morph_controls_freeze(t.controls, 3, n_frozen, frozen));
    return t;
}

static void lift_top(double *x, double height) {
    x[1] += x[1] > 0.6 ? height * x[0] : 0;
}

/* Freezing vertices that do not move changes only whether the coordinates are tabulated. */
TEST(a_cage_gives_the_same_shape_whether_its_coordinates_are_stored_or_not) {
    struct trial solved = round_cage(100, 0), stored = round_cage(100, 45);
    OK(deform(&solved, lift_top, 0.1));
    OK(deform(&stored, lift_top, 0.1));
    for (int64_t k = 0; k < 2 * solved.n_nodes; k++)
        NEAR(solved.after[k], stored.after[k], 1e-13);
    CHECK(largest_displacement(&solved, "y1", NULL) > 0.01);
    check_derivatives(&solved, rough_direction(&solved, NULL), 0.1);
    end_trial(&solved);
    end_trial(&stored);
}

TEST(a_cage_s_memory_grows_in_proportion_to_its_vertices) {
    double bytes[2];
    for (int k = 0; k < 2; k++) {
        struct trial t = round_cage(k ? 800 : 100, 0);
        OK(deform(&t, NULL, 0));
        bytes[k] = figure_of(&t, "bytes");
        end_trial(&t);
    }
    CHECK(bytes[1] < 16 * bytes[0]);
}

TEST(a_dense_system_is_limited_in_order_and_to_half_the_free_memory) {
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 2, NULL), MORPH_RBF, "rbf.solver=lapack");
    double *centres = random_values(50002, 1);
    pretend_free_memory(1000000000000);
    OK(morph_controls_set_centres(t.controls, 25001, centres));
    FAILS(morph_deformer_create(t.controls, &t.deformer), MORPH_ERR_LIMIT, "order 25000");
    pretend_free_memory(50000000);
    OK(morph_controls_set_centres(t.controls, 2000, centres));
    FAILS(morph_deformer_create(t.controls, &t.deformer), MORPH_ERR_LIMIT, "half of the 0.05 GB");
    end_trial(&t);
}

TEST(markers_are_found_by_name_up_to_their_limit) {
    morph_mesh *mesh;
    char name[32];
    int64_t count, nodes[2];
    OK(morph_mesh_create(2, 3, REALS(0, 0, 1, 0, 0, 1), &mesh));
    for (int m = 0; m < 100000; m++) {
        if (m % 7 == 0) /* a marker that is taken back leaves no trace */
            FAILS(morph_mesh_add_marker(mesh, "bad", MORPH_LINE, 1, INTS(0, 9)), MORPH_ERR_ARGUMENT,
                  "");
        snprintf(name, sizeof name, "m%d", m);
        OK(morph_mesh_add_marker(mesh, name, MORPH_LINE, 1, INTS(m % 3, (m + 1) % 3)));
    }
    FAILS(morph_mesh_add_marker(mesh, "more", MORPH_LINE, 1, INTS(0, 1)), MORPH_ERR_LIMIT,
          "the limit is 100000");
    OK(morph_mesh_add_marker(mesh, "m5", MORPH_LINE, 1, INTS(0, 1)));
    for (int m = 0; m < 100000; m++) {
        snprintf(name, sizeof name, "m%d", m);
        OK(morph_mesh_get_marker_face(mesh, name, 0, 2, nodes, &count));
        CHECK(nodes[0] == m % 3);
    }
    FAILS(morph_mesh_get_marker_face(mesh, "bad", 0, 2, nodes, &count), MORPH_ERR_ARGUMENT,
          "no marker");
    morph_mesh_destroy(&mesh);
}
