/* What holds for every format. */
#include <locale.h>

#include "mesh/mesh.h"
#include "support/trial.h"

static const char *const formats[] = {
    "su2",           "gmsh2",          "gmsh2-binary", "gmsh4",           "gmsh4-binary",
    "vtk",           "vtk-binary",     "vtu",          "vtu-ascii",       "plot3d",
    "plot3d-binary", "plot3d-fortran", "openfoam",     "openfoam-binary",
#if HAS_CGNS
    "cgns",          "cgns-adf"
#endif
};

/* The runner makes this locale. */
static void use_decimal_commas(void) {
    char text[8];
    const char *folder = getenv("MORPH_LOCALES");
    CHECK(folder && setenv("LOCPATH", folder, 1) == 0 && setlocale(LC_ALL, "comma"));
    snprintf(text, sizeof text, "%.1f", 0.5);
    CHECK(strcmp(text, "0,5") == 0);
}

static morph_mesh *uneven_block(void) {
    morph_mesh *mesh;
    double xyz[36][3];
    uint64_t seed = 2;
    for (int i = 0; i < 36; i++)
        for (int k = 0; k < 3; k++)
            xyz[i][k] = (k == 0 ? i % 4 : (k == 1 ? i / 4 % 3 : i / 12)) +
                        (i % 5 ? 0.1 : 1e-20) * random_real(&seed);
    OK(morph_mesh_create(3, 36, xyz[0], &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(4, 3, 3)));
    OK(morph_mesh_add_marker_patch(mesh, "wall", 0, INTS(4, 3, 3), INTS(0, 0, 0), INTS(3, 2, 0)));
    return mesh;
}

static morph_mesh *read_back(const char *path, const char *format, const double *expected) {
    morph_mesh *mesh;
    const char *found;
    double xyz[108];
    int64_t n_nodes, n_cells;
    OK(morph_mesh_read(path, &mesh));
    OK(morph_mesh_get_format(mesh, &found));
    OK(morph_mesh_get_size(mesh, NULL, &n_nodes, &n_cells, NULL));
    CHECK(strcmp(found, format) == 0 && n_nodes == 36 && n_cells == 12);
    OK(morph_mesh_get_points(mesh, xyz));
    CHECK(same_bits(xyz, expected, 108));
    return mesh;
}

TEST(every_format_keeps_every_bit_in_a_locale_with_decimal_commas) {
    struct trial t = trial_of(uneven_block(), MORPH_AUTO, "moving:wall");
    use_decimal_commas();
    for (int i = 0; i < 108; i++)
        t.after[i] = t.before[i] * (i % 3 ? 1.1 : 1);
    for (int i = 0; i < LENGTH(formats); i++) {
        printf("%s\n", formats[i]);
        OK(morph_mesh_write_as(t.mesh, NULL, formats[i], formats[i]));
        morph_mesh *first = read_back(formats[i], formats[i], t.before);
        OK(morph_mesh_write(first, t.after, formats[i]));
        morph_mesh *second = read_back(formats[i], formats[i], t.after);
        morph_mesh_destroy(&first);
        morph_mesh_destroy(&second);
    }
    end_trial(&t);
}

TEST(pictures_and_positions_ignore_the_locale) {
    struct trial t = trial_of(uneven_block(), MORPH_AUTO, "moving:wall");
    morph_quality *quality;
    aim(&t, NULL, 0);
    OK(morph_quality_create(t.mesh, &quality));
    for (int i = 0; i < 2; i++) {
        OK(morph_quality_draw(quality, MORPH_VOLUME, NULL, MORPH_ZOOM_WHOLE, NULL,
                              i ? "b.svg" : "a.svg"));
        OK(morph_controls_write_vectors(t.controls, t.targets, i ? "b.dat" : "a.dat"));
        use_decimal_commas();
    }
    OK(morph_controls_read_positions(t.controls, "a.dat", 0, t.after));
    CHECK(strcmp(file_text("a.svg"), file_text("b.svg")) == 0 &&
          strcmp(file_text("a.dat"), file_text("b.dat")) == 0);
    CHECK(same_bits(t.after, t.targets, 3 * t.n_controls));
    morph_quality_destroy(&quality);
    end_trial(&t);
}

TEST(no_failed_allocation_spoils_a_file) {
    morph_mesh *mesh = uneven_block();
    double xyz[108];
    OK(morph_mesh_get_points(mesh, xyz));
    for (int i = 0; i < LENGTH(formats); i++) {
        OK(morph_mesh_write_as(mesh, NULL, formats[i], formats[i]));
        for (int64_t count = 0, failed = 1; failed; count++) {
            morph_mesh *copy = NULL;
            fail_allocation_after(count);
            morph_status status = morph_mesh_write_as(mesh, NULL, formats[i], formats[i]);
            status = status ? status : morph_mesh_read(formats[i], &copy);
            status = status ? status : morph_mesh_write(copy, NULL, formats[i]);
            failed = allocation_has_failed();
            fail_allocation_after(-1);
            CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK));
            morph_mesh_destroy(&copy);
            copy = read_back(formats[i], formats[i], xyz);
            morph_mesh_destroy(&copy);
        }
    }
    morph_mesh_destroy(&mesh);
}

TEST(a_mesh_without_markers_is_written_in_every_format) {
    morph_mesh *mesh, *back;
    OK(morph_mesh_create(2, 4, REALS(0, 0, 1, 0, 0, 1, 1, 1), &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(2, 2)));
    CHECK(mesh->markers); /* even null + 0 is undefined */
    for (int i = 0; i < LENGTH(formats); i++) {
        OK(morph_mesh_write_as(mesh, NULL, formats[i], formats[i]));
        OK(morph_mesh_read(formats[i], &back));
        morph_mesh_destroy(&back);
    }
    morph_mesh_destroy(&mesh);
}

TEST(a_nearly_flat_file_is_not_shrunk_until_it_is_no_longer_2d) {
    static const char *const texts[] = {
        "2 2 1\n0 2 0 2\n0 0 2 2\n0 0 0 1e-9\n",
        ("# vtk DataFile\n\nASCII\nDATASET STRUCTURED_GRID\nDIMENSIONS 2 2 1\nPOINTS 4 double\n"
         "0 0 0 2 0 0 0 2 0 2 2 1e-9\n"),
        ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 0 2 0\n4 2 2 1e-9\n"
         "$EndNodes\n$Elements\n1\n1 3 0 1 2 4 3\n$EndElements\n")};
    for (int i = 0; i < LENGTH(texts); i++) {
        morph_mesh *mesh;
        OK(morph_mesh_read(test_file("in", texts[i]), &mesh));
        OK(morph_mesh_write(mesh, REALS(0, 0, 1.5, 0, 0, 1.5, 1.5, 1.5), "out"));
        FAILS(morph_mesh_write(mesh, REALS(0, 0, 0.5, 0, 0, 0.5, 0.5, 0.5), "out"),
              MORPH_ERR_GEOMETRY, "1e-09 out of their plane");
        morph_mesh_destroy(&mesh);
    }
}
