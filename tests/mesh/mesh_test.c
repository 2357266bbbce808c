#include "mesh/faces.h"
#include "support/trial.h"

static const int32_t shapes[] = {MORPH_TRIANGLE,    MORPH_QUADRILATERAL, MORPH_POLYGON,
                                 MORPH_TETRAHEDRON, MORPH_PYRAMID,       MORPH_PRISM,
                                 MORPH_HEXAHEDRON,  MORPH_POLYHEDRON};

static morph_mesh *cube_of_nodes(void) {
    morph_mesh *mesh;
    OK(morph_mesh_create(
        3, 8, REALS(0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1),
        &mesh));
    return mesh;
}

TEST(blocks_and_patches_honour_the_index_base) {
    morph_mesh *mesh = cube_of_nodes();
    int64_t nodes[8], count;
    int32_t shape;
    const char *name;
    OK(morph_mesh_set_index_base(mesh, 1));
    OK(morph_mesh_add_block(mesh, 1, INTS(2, 2, 2)));
    OK(morph_mesh_add_marker_patch(mesh, "top", 1, INTS(2, 2, 2), INTS(1, 1, 2), INTS(2, 2, 2)));
    OK(morph_mesh_get_cell(mesh, 1, &shape, 8, nodes, &count));
    CHECK(shape == MORPH_HEXAHEDRON && count == 8);
    CHECK(memcmp(nodes, INTS(1, 2, 4, 3, 5, 6, 8, 7), sizeof nodes) == 0);
    OK(morph_mesh_get_marker(mesh, 1, &name, &count));
    CHECK(strcmp(name, "top") == 0 && count == 1);
    OK(morph_mesh_get_marker_face(mesh, "top", 1, 2, nodes, &count));
    CHECK(count == 4 && nodes[0] == 5 && nodes[1] == 6 && nodes[2] == 4);
    FAILS(morph_mesh_get_cell(mesh, 0, &shape, 8, nodes, &count), MORPH_ERR_ARGUMENT,
          "numbered from 1");
    FAILS(morph_mesh_add_block(mesh, 2, INTS(2, 2, 2)), MORPH_ERR_ARGUMENT, "nodes 1 to 8");
    FAILS(morph_mesh_add_marker_patch(mesh, "a", 1, INTS(2, 2, 2), INTS(1, 1, 1), INTS(2, 2, 2)),
          MORPH_ERR_ARGUMENT, "exactly one");
    FAILS(morph_mesh_add_marker_patch(mesh, "a", 1, INTS(2, 2, 2), INTS(1, 1, 3), INTS(2, 2, 3)),
          MORPH_ERR_ARGUMENT, "k from 3 to 3");
    morph_mesh_destroy(&mesh);
}

TEST(a_refused_addition_leaves_the_mesh_as_it_was) {
    morph_mesh *mesh = cube_of_nodes();
    int64_t n_cells, n_markers;
    FAILS(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 2, INTS(0, 1, 2, 4, 0, 1, 2, 8)),
          MORPH_ERR_ARGUMENT, "cell 1 of those given: node 8 is not one of the nodes 0 to 7");
    FAILS(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 1, INTS(0, 1, 2)), MORPH_ERR_ARGUMENT,
          "12 (hexahedron)");
    FAILS(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 1, NULL), MORPH_ERR_ARGUMENT, "null");
    FAILS(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, -1, INTS(0)), MORPH_ERR_ARGUMENT, "is -1");
    FAILS(morph_mesh_add_polygons(mesh, 1, INTS(3), INTS(0, 1, 2)), MORPH_ERR_ARGUMENT, "2D mesh");
    FAILS(morph_mesh_add_marker(mesh, "a", MORPH_TRIANGLE, 1, INTS(0, -1, 2)), MORPH_ERR_ARGUMENT,
          "marker 'a': node -1");
    FAILS(morph_mesh_add_marker(mesh, "a\nNMARK= 0", MORPH_VERTEX, 1, INTS(0)), MORPH_ERR_ARGUMENT,
          "'a?NMARK= 0'");
    FAILS(morph_mesh_add_marker_polygons(mesh, "a", 1, INTS(5000), INTS(0)), MORPH_ERR_LIMIT,
          "4096");
    FAILS(morph_mesh_add_polyhedra(mesh, 1, INTS(4), INTS(3, 3, 3, 3),
                                   INTS(0, 1, 2, 0, 1, 4, 0, 2, 4, 1, 2, 7)),
          MORPH_ERR_ARGUMENT, "do not close");
    OK(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, &n_markers));
    CHECK(n_cells == 0 && n_markers == 0);
    morph_mesh_destroy(&mesh);
    FAILS(morph_mesh_create(2, 2, REALS(0, 0, INFINITY, 0), &mesh), MORPH_ERR_ARGUMENT,
          "x of node 1");
    FAILS(morph_mesh_create(2, 1, REALS(0, 1e31), &mesh), MORPH_ERR_ARGUMENT, "1e30");
    FAILS(morph_mesh_create(2, 2000000001, REALS(0, 0), &mesh), MORPH_ERR_LIMIT, "2000000000");
    FAILS(morph_mesh_create(2, 1, NULL, &mesh), MORPH_ERR_ARGUMENT, "'xyz' is null");
    CHECK(mesh == NULL);
}

TEST(a_mesh_in_use_cannot_change_and_outlives_its_handle) {
    struct trial t = trial_of(test_aerofoil(), MORPH_DELAUNAY, "moving:wall");
    FAILS(morph_mesh_add_marker(t.mesh, "a", MORPH_VERTEX, 1, INTS(0)), MORPH_ERR_STATE, "destroy");
    OK(deform(&t, pitch_by, 1));
    morph_mesh_destroy(&t.mesh);
    morph_controls_destroy(&t.controls);
    CHECK(!t.mesh && !t.controls);
    OK(morph_deformer_apply(t.deformer, t.targets, t.before));
    CHECK(same_bits(t.before, t.after, 2 * t.n_nodes));
    end_trial(&t);
}

TEST(faces_pair_up_and_markers_cover_the_boundary) {
    const int64_t boundary_faces[] = {12, 12, 12, 108, 54, 72, 54, 54};
    for (int i = 0; i < LENGTH(shapes); i++) {
        SCRATCH(pool);
        morph_mesh *mesh = box_mesh(shapes[i], 3, NULL);
        struct faces faces;
        struct elements unmarked;
        int64_t on_boundary = 0;
        OK(find_faces(&pool, mesh, &faces));
        for (int64_t f = 0; f < faces.count; f++)
            on_boundary += faces.at[f].neighbour == NO_CELL;
        CHECK(on_boundary == boundary_faces[i]);
        OK(find_unmarked_faces(&pool, mesh, 3, &unmarked, NULL));
        CHECK(unmarked.count == 0);
        mesh->n_markers = 0;
        OK(find_unmarked_faces(&pool, mesh, 3, &unmarked, NULL));
        CHECK(unmarked.count == boundary_faces[i]);
        morph_mesh_destroy(&mesh);
    }
}

TEST(block_interfaces_and_poles_are_not_boundaries) {
    SCRATCH(pool);
    morph_mesh *mesh = wing_mesh(13, 6, 9);
    struct elements unmarked;
    OK(find_unmarked_faces(&pool, mesh, 3, &unmarked, NULL));
    CHECK(unmarked.count == 0);
    morph_mesh_destroy(&mesh);
}

static void collapse_to_wedge(double *x) {
    x[2] *= 0.1 * x[1];
}

TEST(an_axis_and_an_interface_in_single_precision_are_not_boundaries) {
    SCRATCH(pool);
    struct elements unmarked;
    morph_mesh *mesh = box_mesh(MORPH_HEXAHEDRON, 2, collapse_to_wedge);
    mesh->n_markers = 0;
    OK(find_unmarked_faces(&pool, mesh, 3, &unmarked, NULL));
    CHECK(unmarked.count == 5 * 4);
    morph_mesh_destroy(&mesh);
    double x = 1 + 1e-7, h = 1e-6;
    OK(morph_mesh_create(2, 8, REALS(0, 0, 1, 0, 0, h, 1, h, x, 0, 2, 0, x, h, 2, h), &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(2, 2)));
    OK(morph_mesh_add_block(mesh, 4, INTS(2, 2)));
    OK(find_unmarked_faces(&pool, mesh, 3, &unmarked, NULL));
    CHECK(unmarked.count == 6);
    morph_mesh_destroy(&mesh);
}
