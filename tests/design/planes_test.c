/* Proposals respect symmetry planes, and meshes that are one cell thick. */
#include "support/derivatives.h"

/* Turns the span from z to x. */
static void turn_axes(double *x) {
    memcpy(x, REALS(x[2], x[0], x[1]), 3 * sizeof *x);
}

static morph_mesh *thin_mesh(bool is_turned) {
    morph_mesh *section = holed_mesh(2, 12, 1, INTS(4, 8, 5, 6), NULL), *mesh;
    int64_t n_nodes, n_cells, count, at[4];
    OK(morph_mesh_get_size(section, NULL, &n_nodes, &n_cells, NULL));
    double *flat = keep(2 * n_nodes, sizeof *flat), *xyz = keep(6 * n_nodes, sizeof *xyz);
    OK(morph_mesh_get_points(section, flat));
    for (int64_t i = 0; i < 2 * n_nodes; i++) {
        memcpy(xyz + 3 * i, flat + 2 * (i % n_nodes), 2 * sizeof *xyz);
        xyz[3 * i + 2] = i < n_nodes ? 0 : 0.1;
        if (is_turned)
            turn_axes(xyz + 3 * i);
    }
    OK(morph_mesh_create(3, 2 * n_nodes, xyz, &mesh));
    for (int64_t cell = 0; cell < n_cells; cell++) {
        int64_t nodes[8];
        OK(morph_mesh_get_cell(section, cell, NULL, 4, at, &count));
        for (int k = 0; k < 8; k++)
            nodes[k] = at[k % 4] + k / 4 * n_nodes;
        OK(morph_mesh_add_cells(mesh, MORPH_HEXAHEDRON, 1, nodes));
        OK(morph_mesh_add_marker(mesh, "sides", MORPH_QUADRILATERAL, 2, nodes));
    }
    for (int64_t face = 0; face < 10; face++) {
        OK(morph_mesh_get_marker_face(section, "hole0", face, 2, at, &count));
        OK(morph_mesh_add_marker(mesh, "body", MORPH_QUADRILATERAL, 1,
                                 INTS(at[0], at[1], at[1] + n_nodes, at[0] + n_nodes)));
    }
    morph_mesh_destroy(&section);
    return mesh;
}

TEST(a_proposal_moves_both_layers_of_a_thin_mesh_alike) {
    for (int i = 0; i < 8; i++) {
        bool is_cage = i & 4;
        struct trial t = trial_of(thin_mesh(i & 1), is_cage ? MORPH_CAGE : MORPH_LATTICE,
                                  i & 2 ? "moving:body volume=auto" : "moving:body");
        OK(morph_controls_propose(t.controls, NULL));
        OK(shake(&t, 0.01, 2));
        CHECK(!*morph_last_warning() && (is_cage || t.n_controls == 25));
        CHECK(largest_displacement(&t, "body", NULL) > 1e-3);
        for (int64_t k = 0, far = 3 * t.n_nodes / 2; k < far; k++)
            NEAR(t.after[k] - t.before[k], t.after[far + k] - t.before[far + k], 1e-14);
        check_derivatives(&t, rough_direction(&t, NULL), 0.1);
        end_trial(&t);
    }
}

TEST(a_flat_lattice_comes_back_from_its_file) {
    struct trial t = trial_of(thin_mesh(true), MORPH_LATTICE, "moving:body"),
                 copy = trial_of(thin_mesh(true), MORPH_LATTICE, "");
    OK(morph_controls_propose(t.controls, INTS(7, 8, 1)));
    OK(morph_controls_write(t.controls, test_file("flat.txt", NULL)));
    morph_controls_destroy(&copy.controls);
    OK(morph_controls_read(copy.mesh, test_file("flat.txt", NULL), &copy.controls));
    OK(shake(&t, 0.01, 3));
    OK(shake(&copy, 0.01, 3));
    CHECK(t.n_controls == 12 && same_bits(t.after, copy.after, 3 * t.n_nodes));
    end_trial(&t);
    end_trial(&copy);
}

TEST(a_proposal_keeps_the_plane_that_the_body_stands_on) {
    for (int i = 0; i < 4; i++) {
        struct trial t = trial_of(wing_mesh(17, 7, 13), i & 1 ? MORPH_CAGE : MORPH_LATTICE,
                                  i & 2 ? "moving:wing volume=auto" : "moving:wing");
        OK(morph_controls_propose(t.controls, NULL));
        OK(shake(&t, 0.02, 1));
        CHECK(largest_displacement(&t, "symmetry", REALS(0, 0, 1)) < 1e-14);
        CHECK(largest_displacement(&t, "symmetry", NULL) > 1e-3);
        end_trial(&t);
    }
}

TEST(a_proposal_leaves_the_host_s_roles_alone) {
    struct trial t = trial_of(wing_mesh(17, 7, 13), MORPH_LATTICE, "moving:wing free:symmetry");
    const char *partner;
    int32_t role;
    OK(morph_controls_propose(t.controls, NULL));
    OK(morph_controls_get_role(t.controls, "symmetry", &role, &partner));
    CHECK(role == MORPH_FREE);
    end_trial(&t);
}
