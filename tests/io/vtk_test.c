#include <sys/stat.h>

#include "io/vtk/vtk.h"
#include "mesh/cell.h"
#include "support/trial.h"

#define LEGACY(kind) "# vtk DataFile Version 3.0\n\nASCII\nDATASET " kind "\n"
#define CUBE "0 0 0 1 0 0 0 1 0 1 1 0 0 0 1 1 0 1 0 1 1 1 1 1\n"
#define LEGACY_CUBE LEGACY("UNSTRUCTURED_GRID") "POINTS 8 double\n" CUBE
#define ARRAY(name, values)                                                                        \
    "<DataArray type='Int32' Name='" name "' format='ascii'>" values "</DataArray>"
#define VTU_CUBE(nodes, end, type, more)                                                           \
    "<VTKFile type='UnstructuredGrid'><UnstructuredGrid>\n"                                        \
    "<Piece NumberOfPoints='8' NumberOfCells='1'><Points><!-- <Piece> -->\n"                       \
    "<DataArray type='Float64' NumberOfComponents='3' format='ascii'>" CUBE "</DataArray>"         \
    "</Points><Cells>" ARRAY("connectivity", nodes) ARRAY("offsets", end)                          \
        ARRAY("types", type) "</Cells>" more "</Piece></UnstructuredGrid></VTKFile>"

/* The variants of the formats that list elements of any dimension together. */
static const char *const variants[] = {"vtk",   "vtk-binary",   "vtu",   "vtu-ascii",
                                       "gmsh4", "gmsh4-binary", "gmsh2", "gmsh2-binary"};

static morph_mesh *read_text(const char *text) {
    morph_mesh *mesh;
    OK(morph_mesh_read(test_file("in", text), &mesh));
    return mesh;
}

static void check_marker(const morph_mesh *mesh, int m, const char *name, int n_faces) {
    CHECK(m < mesh->n_markers && strcmp(mesh->markers[m].name, name) == 0);
    CHECK(mesh->markers[m].faces.count == n_faces && !is_node_set(&mesh->markers[m]));
}

TEST(a_voxel_and_a_pixel_become_a_cell_and_a_marker) {
    morph_mesh *mesh = read_text(LEGACY_CUBE "METADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION 0\n\n"
                                             "CELLS 2 14\n8 0 1 2 3 4 5 6 7\n4 0 1 2 3\n"
                                             "CELL_TYPES 2\n11 8\nPOINT_DATA 8\n"
                                             "VECTORS %C3%BC,v float\n" CUBE
                                             "SCALARS marker:the%20lid int\nLOOKUP_TABLE default\n"
                                             "0 0 0 0 1 1 1 1\n");
    CHECK(mesh->cells.count == 1 && mesh->cells.shape[0] == MORPH_HEXAHEDRON);
    CHECK(memcmp(mesh->cells.data, (int32_t[]){0, 1, 3, 2, 4, 5, 7, 6}, 8 * sizeof(int32_t)) == 0);
    check_marker(mesh, 0, "the lid", 1);
    check_marker(mesh, 1, "boundary", 1);
    morph_mesh_destroy(&mesh);
}

TEST(quadratic_vtk_cells_give_their_corners) {
    morph_mesh *mesh = read_text(
        LEGACY("UNSTRUCTURED_GRID") "POINTS 6 float\n"
                                    "0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0\nCELLS 3 9\n"
                                    "OFFSETS vtktypeint64\n0 6 9\nCONNECTIVITY vtktypeint64\n"
                                    "0 1 2 3 4 5 0 1 3\nCELL_TYPES 2\n69 21\nCELL_DATA 2\n"
                                    "FIELD f 1\nsu2:tag 1 2 int\n0 12\n");
    CHECK(mesh->dim == 2 && elements_length(&mesh->cells) == 3 && mesh->source->is_high_order);
    check_marker(mesh, 0, "12", 2);
    CHECK(memcmp(mesh->markers[0].faces.data, (int32_t[]){0, 1, 3}, 3 * sizeof(int32_t)) == 0);
    OK(morph_mesh_write(mesh, REALS(0, 0.1, 2, 0, 0, 2, 1, 0, 1, 1, 0, 1), "out.vtk"));
    CHECK(strstr(morph_last_warning(), "single precision"));
    morph_mesh_destroy(&mesh);
}

TEST(a_structured_vtk_grid_is_a_block) {
    morph_mesh *mesh = read_text(LEGACY("STRUCTURED_GRID") "DIMENSIONS 3 1 2\nPOINTS 6 float\n"
                                                           "0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\n");
    CHECK(mesh->dim == 2 && mesh->n_blocks == 1 && mesh->cells.count == 2);
    check_marker(mesh, 0, "block1_imin", 1);
    check_marker(mesh, 3, "block1_jmax", 2);
    morph_mesh_destroy(&mesh);
}

TEST(xml_references_in_names_are_replaced) {
    morph_mesh *mesh = read_text(VTU_CUBE(
        "0 1 2 3 4 5 6 7", "8", "11",
        "<PointData>" ARRAY("marker:&lt;&#228;&#x20AC;>", "1 1 1 1 0 0 0 0") "</PointData>"));
    check_marker(mesh, 0, "<\xc3\xa4\xe2\x82\xac>", 1);
    morph_mesh_destroy(&mesh);
}

TEST(bad_vtk_files_are_refused_by_cause_and_place) {
    static const char *const cases[][2] = {
        {LEGACY("POLYDATA"), "in:4: a POLYDATA is not read"},
        {LEGACY("UNSTRUCTURED_GRID") "POINTS 1000000000 float\n0", "more than the rest"},
        {LEGACY("STRUCTURED_GRID") "DIMENSIONS 2 2 3\nPOINTS 8 float\n" CUBE, "grid of 8 points"},
        {LEGACY("UNSTRUCTURED_GRID") "POINTS 0 float\nCELLS 0 0\nCELL_TYPES 0",
         "in:5: there are no points"},
        {LEGACY_CUBE, "without CELLS"},
        {LEGACY_CUBE "CELLS 1 5\n4 0 1 2 8\nCELL_TYPES 1\n10", "in:7: cell 0: point 8 is not"},
        {LEGACY_CUBE "CELLS 1 5\n4 0 1 2 4\nCELL_TYPES 1\n12", "cannot have 4 points"},
        {LEGACY_CUBE "CELLS 1 5\n4 0 1 2 4\nCELL_TYPES 1\n6", "type 6 are not read"},
        {LEGACY_CUBE "CELLS 1 5\n4 0 1 2 4\nCELL_TYPES 1\n9", "constant z"},
        {LEGACY_CUBE "CELLS 1 18\n17 4 3 0 2 1 3 0 1 4 3 0 4 2 3 1 2 7\nCELL_TYPES 1\n42",
         "in:7: cell 0: its faces do not close"},
        {"<VTKFile type='PUnstructuredGrid'>", "PUnstructuredGrid is not read"},
        {"<VTKFile type='UnstructuredGrid' compressor='vtkLZ4DataCompressor'>", "vtkLZ4"},
        {"<!DOCTYPE a [<!ENTITY b 'c'>]><VTKFile type='UnstructuredGrid'>", "entities"},
        {VTU_CUBE("0 1 2 4", "4", "10", "<PointData>" ARRAY("&b;", "") "</PointData>"), "entity"},
        {VTU_CUBE("0 1 2 4", "5", "10", ""), "in:4: cell 0: its offset is 5"},
        {VTU_CUBE("0 1 2 4", "4", "10 10", ""), "has 2 values, but its piece needs 1"},
        {VTU_CUBE("0 1 2 4", "4", "42", ""), "'faceoffsets'"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        morph_mesh *mesh;
        FAILS(morph_mesh_read(test_file("in", cases[i][0]), &mesh), MORPH_ERR_FORMAT, cases[i][1]);
    }
}

static void mirror(double *x) {
    x[0] /= -3;
}

TEST(mirrored_meshes_survive_each_variant_and_become_positive) {
    const int32_t shapes[] = {MORPH_TRIANGLE, MORPH_QUADRILATERAL, MORPH_TETRAHEDRON,
                              MORPH_PYRAMID,  MORPH_PRISM,         MORPH_HEXAHEDRON,
                              MORPH_POLYGON,  MORPH_POLYHEDRON};
    for (int s = 0; s < LENGTH(shapes); s++) {
        morph_mesh *mesh = box_mesh(shapes[s], 2, mirror), *back;
        for (int v = 0; v < (s < 6 ? LENGTH(variants) : 4); v++) {
            OK(morph_mesh_write_as(mesh, NULL, variants[v], "out"));
            OK(morph_mesh_read("out", &back));
            CHECK(back->n_nodes == mesh->n_nodes && back->cells.count == mesh->cells.count);
            CHECK(same_bits(back->xyz, mesh->xyz, mesh->dim * (int64_t)mesh->n_nodes));
            for (int32_t cell = 0; cell < mesh->cells.count; cell++)
                NEAR(cell_geometry(back, back->xyz, cell).volume,
                     fabs(cell_geometry(mesh, mesh->xyz, cell).volume), 1e-15);
            for (int m = 0; m < mesh->n_markers; m++)
                check_marker(back, m, mesh->markers[m].name, mesh->markers[m].faces.count);
            morph_mesh_destroy(&back);
        }
        morph_mesh_destroy(&mesh);
    }
}

static morph_status read_bytes(const char *bytes, int64_t size) {
    morph_mesh *mesh;
    (void)remove("damaged");
    FILE *file = fopen("damaged", "wb");
    CHECK(file && fwrite(bytes, 1, (size_t)size, file) == (size_t)size && fclose(file) == 0);
    morph_status status = morph_mesh_read("damaged", &mesh);
    if (status == MORPH_OK)
        morph_mesh_destroy(&mesh);
    else
        CHECK(status != MORPH_ERR_MEMORY && strstr(morph_last_error(), "damaged"));
    return status;
}

TEST(damage_to_any_variant_is_survived) {
    uint64_t seed = 1;
    for (int v = 0; v < LENGTH(variants); v++) {
        morph_mesh *mesh = box_mesh(v < 4 ? MORPH_POLYHEDRON : MORPH_PRISM, 1, NULL);
        struct stat file;
        OK(morph_mesh_write_as(mesh, NULL, variants[v], "whole"));
        CHECK(stat("whole", &file) == 0);
        char *bytes = file_text("whole");
        for (int trial = 0; trial < 300; trial++) {
            int64_t at = (int64_t)(random_real(&seed) * (double)(file.st_size - 1));
            char old = bytes[at];
            CHECK(read_bytes(bytes, at) != MORPH_OK || v < 2); /* legacy files have no end mark */
            bytes[at] = (char)(trial % 2 ? '0' + trial / 2 % 10 : (int)(random_real(&seed) * 256));
            read_bytes(bytes, file.st_size);
            bytes[at] = old;
        }
        morph_mesh_destroy(&mesh);
    }
}

TEST(a_vtu_takes_further_fields) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 1, NULL), *back;
    const struct vtu_field fields[] = {
        {"a<b", true, 1, REALS(INFINITY)},
        {"shift", false, 3, REALS(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, NAN, 0.5)}};
    for (int variant = 0; variant < 2; variant++) {
        OK(write_vtu(&(struct writing){mesh, mesh->xyz, "out.vtu", variant}, 2, fields));
        OK(morph_mesh_read("out.vtu", &back));
        CHECK(back->source->variant == variant && strcmp(back->source->extras, "fields") == 0);
        morph_mesh_destroy(&back);
    }
    const char *text = file_text("out.vtu");
    CHECK(strstr(
        text, "<CellData>\n<DataArray type=\"Float64\" Name=\"a&#60;b\" format=\"ascii\">\ninf\n"));
    CHECK(strstr(text, "\"3\" format=\"ascii\">\n1 2 3 4 5 6\n7 8 9 10 nan 0.5\n"));
    morph_mesh_destroy(&mesh);
}

TEST(a_vtu_file_without_a_tag_is_refused) {
    morph_mesh *mesh;
    FAILS(morph_mesh_read(test_file("in.vtu", ""), &mesh), MORPH_ERR_FORMAT, "must begin with");
    FAILS(morph_mesh_read(test_file("in.vtu", "<!-- -->"), &mesh), MORPH_ERR_FORMAT,
          "must begin with");
}
