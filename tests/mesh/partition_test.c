/* Cutting a mesh into parts. */
#include "support/trial.h"

static int64_t faces_of_marker(const morph_mesh *mesh, int64_t marker) {
    int64_t n_faces;
    OK(morph_mesh_get_marker(mesh, marker, NULL, &n_faces));
    return n_faces;
}

/* The piece's cells are the part's, in their order, and have the same centroids. */
static int64_t check_piece(const morph_mesh *whole, const int32_t *parts, int32_t part,
                           int64_t *marker_faces) {
    morph_mesh *piece;
    int32_t dim;
    int64_t n_cells, n_own, n_nodes;
    OK(morph_mesh_extract(whole, parts, part, &piece));
    OK(morph_mesh_get_size(whole, &dim, NULL, &n_cells, NULL));
    OK(morph_mesh_get_size(piece, NULL, &n_nodes, &n_own, NULL));
    double *all = keep(dim * n_cells, sizeof *all), *own = keep(dim * n_own, sizeof *own);
    OK(morph_mesh_get_centroids(whole, NULL, all, NULL));
    OK(morph_mesh_get_centroids(piece, NULL, own, NULL));
    for (int64_t cell = 0, i = 0; cell < n_cells; cell++)
        CHECK(parts[cell] != part ||
              (i < n_own && same_bits(all + dim * cell, own + dim * i++, dim)));
    *marker_faces += faces_of_marker(piece, 0);
    morph_mesh_destroy(&piece);
    return n_own;
}

TEST(parts_are_even_and_make_up_the_mesh) {
    const int32_t shapes[] = {MORPH_TRIANGLE, MORPH_TETRAHEDRON, MORPH_HEXAHEDRON, MORPH_PRISM};
    for (int i = 0; i < LENGTH(shapes); i++) {
        morph_mesh *mesh = box_mesh(shapes[i], 6, NULL);
        int64_t n_cells;
        OK(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
        int32_t *parts = keep(n_cells, sizeof *parts);
        for (int32_t n_parts = 1; n_parts < 100; n_parts *= 3) {
            int64_t total = 0, marker_faces = 0;
            OK(morph_mesh_partition(mesh, n_parts, parts));
            for (int32_t part = 0; part < n_parts; part++) {
                int64_t own = check_piece(mesh, parts, part, &marker_faces);
                CHECK((double)own <= 1.05 * (double)n_cells / n_parts + 1);
                total += own;
            }
            CHECK(total == n_cells && marker_faces == faces_of_marker(mesh, 0));
        }
        FAILS(morph_mesh_partition(mesh, 0, parts), MORPH_ERR_ARGUMENT, "number of parts is 0");
        morph_mesh_destroy(&mesh);
    }
}

TEST(polyhedra_and_cells_without_neighbours_can_be_partitioned) {
    enum { COUNT = 40 };
    morph_mesh *mesh;
    double xyz[COUNT][12] = {{0}};
    int32_t parts[COUNT];
    int64_t marker_faces = 0;
    for (int i = 0; i < 12 * COUNT; i++)
        xyz[i / 12][i % 12] = (i - i % 12) + (i % 4 == 3);
    OK(morph_mesh_create(3, 4 * (int64_t)COUNT, xyz[0], &mesh));
    FAILS(morph_mesh_partition(mesh, 2, parts), MORPH_ERR_STATE, "has cells");
    for (int64_t n = 0; n < 4 * (int64_t)COUNT; n += 4)
        OK(morph_mesh_add_polyhedra(
            mesh, 1, INTS(4), INTS(3, 3, 3, 3),
            INTS(n, n + 1, n + 2, n, n + 1, n + 3, n, n + 2, n + 3, n + 1, n + 2, n + 3)));
    OK(morph_mesh_add_marker(mesh, "loose", MORPH_TRIANGLE, 1, INTS(0, 50, 100)));
    OK(morph_mesh_partition(mesh, 2, parts));
    CHECK(check_piece(mesh, parts, 0, &marker_faces) + check_piece(mesh, parts, 1, &marker_faces) ==
          COUNT);
    CHECK(marker_faces == 1 && check_piece(mesh, parts, 2, &marker_faces) == 0);
    morph_mesh_destroy(&mesh);
}
