#include <sys/stat.h>
#include <unistd.h>

#include "io/foam/foam.h"
#include "mesh/cell.h"
#include "support/check.h"

#define HEADER "FoamFile { format ascii; }\n"

/* A unit cube with a pyramid of height 0.75 on it. */
static const char *const house[N_FOAM_FILES] = {
    [FOAM_POINTS] = "/* a banner */ FoamFile{format ascii;note \"a;}\";}// (\r\n"
                    "9((0 0 0)(1 0 0)(1 1 0)(0 1 0)(0 0 1)(1 0 1)(1 1 1)(0 1 1)(.5 .5/**/1.75D0))",
    [FOAM_FACES] = HEADER "(4(4 5 6 7) (0 3 2 1) 4(0 1 5 4) 4(1 2 6 5) 4(2 3 7 6) 4(3 0 4 7)\n"
                          "3(4 5 8) 3(5 6 8) 3(6 7 8) 3(7 4 8))",
    [FOAM_OWNER] = HEADER "10(0 0 0 0 0 0 1 1 1 1)",
    [FOAM_NEIGHBOUR] = HEADER "1{1}",
    [FOAM_BOUNDARY] = HEADER "3(\"the floor\" {type symmetryPlane; nFaces 1; startFace 1;}\n"
                             "wall(1) {type wall; inGroups List<word> 2(a b); more {nFaces 7;}\n"
                             "nFaces 4; startFace 2;}\n"
                             "roof {type cyclicAMI; neighbourPatch x; nFaces 4; startFace 6;})"};

static FILE *open_member(int member) {
    char path[40];
    (void)mkdir("polyMesh", 0777);
    (void)snprintf(path, sizeof path, "polyMesh/%s", foam_file_names[member]);
    FILE *file = fopen(path, "wb");
    CHECK(file);
    return file;
}

static void put_member(int member, const char *bytes, size_t size) {
    FILE *file = open_member(member);
    CHECK(fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

static void put_house(void) {
    for (int member = 0; member < N_FOAM_FILES; member++)
        put_member(member, house[member], strlen(house[member]));
}

static morph_mesh *read_case(const char *path) {
    morph_mesh *mesh;
    OK(morph_mesh_read(path, &mesh));
    return mesh;
}

static morph_mesh *written_and_read(morph_mesh *mesh, const char *format) {
    OK(morph_mesh_write_as(mesh, NULL, format, "out"));
    morph_mesh_destroy(&mesh);
    return read_case("out");
}

static void check_house(const char *path, double height) {
    morph_mesh *mesh = read_case(path);
    CHECK(mesh->n_nodes == 9 && mesh->cells.count == 2 && mesh->n_markers == 3);
    CHECK(mesh->cells.shape[0] == MORPH_HEXAHEDRON && mesh->cells.shape[1] == MORPH_PYRAMID);
    NEAR(cell_geometry(mesh, mesh->xyz, 0).volume, 1, 1e-15);
    NEAR(cell_geometry(mesh, mesh->xyz, 1).volume, height / 3, 1e-15);
    CHECK(mesh->markers[0].kind == SYMMETRY_PLANE && mesh->markers[1].kind == WALL);
    CHECK(mesh->markers[2].kind == UNKNOWN_KIND && mesh->markers[2].faces.count == 4);
    morph_mesh_destroy(&mesh);
}

static const double *raised_roof(const morph_mesh *mesh) {
    double *xyz = keep(27, sizeof *xyz);
    OK(morph_mesh_get_points(mesh, xyz));
    xyz[26] = 2.5;
    return xyz;
}

TEST(foam_reads_every_form_of_list_by_every_path) {
    put_house();
    check_house("polyMesh", 0.75);
    CHECK(mkdir("constant", 0777) == 0 && rename("polyMesh", "constant/polyMesh") == 0);
    check_house(".", 0.75);
    check_house("constant/", 0.75);
    check_house(test_file("a.foam", ""), 0.75);
    morph_mesh *mesh = read_case(".");
    CHECK(!strcmp(mesh->markers[0].name, "the floor") && !strcmp(mesh->markers[1].name, "wall(1)"));
    morph_mesh_destroy(&mesh);
}

static void put_big_endian(FILE *file, int size, uint64_t bits) {
    while (size-- > 0)
        (void)fputc((int)(bits >> 8 * size & 0xff), file);
}

TEST(foam_follows_the_arch_of_each_binary_file) {
    static const char header[] = "FoamFile{format binary;arch \"MSB;label=64;scalar=32\";}";
    put_house();
    morph_mesh *mesh = read_case(".");
    FILE *file = open_member(FOAM_POINTS);
    (void)fprintf(file, "%s\n9\n(", header);
    for (int i = 0; i < 27; i++) {
        uint32_t bits;
        memcpy(&bits, &(float){(float)mesh->xyz[i]}, sizeof bits);
        put_big_endian(file, 4, bits);
    }
    CHECK(fputs(")", file) >= 0 && fclose(file) == 0);
    file = open_member(FOAM_OWNER);
    (void)fprintf(file, "%s 10(", header);
    for (int i = 0; i < 10; i++)
        put_big_endian(file, 8, i >= 6);
    CHECK(fputs(")", file) >= 0 && fclose(file) == 0);
    morph_mesh_destroy(&mesh);
    check_house(".", 0.75);
    mesh = read_case(".");
    OK(morph_mesh_write(mesh, raised_roof(mesh), "."));
    check_house(".", 1.5);
    morph_mesh_destroy(&mesh);
}

static void put_wide_labels(FILE *file, int count, const int32_t *labels) {
    (void)fprintf(file, "%d(", count);
    for (int i = 0; i < count; i++)
        CHECK(fwrite(&(int64_t){labels[i]}, 8, 1, file) == 1);
    (void)fputs(")\n", file);
}

TEST(foam_finds_the_sizes_of_numbers_without_an_arch) {
    SCRATCH(scratch);
    struct foam_faces faces;
    put_house();
    morph_mesh *mesh = read_case(".");
    OK(foam_load_topology(&scratch, "polyMesh", 9, &faces));
    FILE *file = open_member(FOAM_POINTS);
    (void)fputs("FoamFile{format binary;} 9(", file);
    for (int i = 0; i < 27; i++)
        CHECK(fwrite(&(float){(float)mesh->xyz[i]}, 4, 1, file) == 1);
    CHECK(fputs(")", file) >= 0 && fclose(file) == 0);
    file = open_member(FOAM_FACES);
    (void)fputs("FoamFile{format binary; class faceList;} 10(", file);
    for (int i = 0; i < 10; i++)
        put_wide_labels(file, element_nodes(&faces.list, i).size, element_nodes(&faces.list, i).at);
    CHECK(fputs(")", file) >= 0 && fclose(file) == 0);
    file = open_member(FOAM_OWNER);
    (void)fputs("FoamFile{format binary;}", file);
    put_wide_labels(file, 10, faces.owner);
    CHECK(fclose(file) == 0);
    check_house(".", 0.75);
    morph_mesh_destroy(&mesh);
}

TEST(foam_is_written_in_place_again_after_a_change_of_encoding) {
    put_house();
    test_file("polyMesh/cellZones", "kept");
    morph_mesh *mesh = read_case(".");
    for (int i = 1; i < 5; i++) {
        OK(morph_mesh_write_as(mesh, i < 3 ? raised_roof(mesh) : NULL, foam_format.names[i % 2],
                               "."));
        CHECK(!*morph_last_warning() && !strcmp(file_text("polyMesh/cellZones"), "kept"));
        check_house(".", i < 3 ? 1.5 : 0.75);
    }
    morph_mesh_destroy(&mesh);
}

TEST(foam_names_the_cause_of_bad_input) {
    static const struct {
        int member;
        const char *text, *message;
    } cases[] = {
        {FOAM_POINTS, HEADER "1999999999((0 0 0))", "points:2: 1999999999 points are more than"},
        {FOAM_POINTS, HEADER "1((0 0,5 0))", "found '0,5'"},
        {FOAM_POINTS, "FoamFile{format binary; arch \"scalar=128\";}", "scalar=128"},
        {FOAM_FACES, HEADER "1(\n3(0 1 9))", "faces:3: a point's number is 9"},
        {FOAM_FACES, HEADER "1(2(0 1))", "face 0 has 2 points"},
        {FOAM_FACES, "FoamFile{class faceCompactList;} 2(0 4) 3(0 1 2)", "offset 1 is 4"},
        {FOAM_FACES, "FoamFile{class faceCompactList;} 2(0 0) 0()", "face 0 has 0 points"},
        {FOAM_OWNER, HEADER "1999999999{0}", "at most 10"},
        {FOAM_OWNER, HEADER "9{0}", "9 owners for 10 faces"},
        {FOAM_OWNER, HEADER "10(0 0 0 0 0 1 1 1 1 1)", "cell 0: its faces do not close"},
        {FOAM_NEIGHBOUR, HEADER "1(0)", "the owner 0 and the neighbour 0"},
        {FOAM_NEIGHBOUR, HEADER "1(1) 1", "expected the end of the file"},
        {FOAM_BOUNDARY, HEADER "(a{type wall; nFaces 8; startFace 1;})", "9 to 9 are in no patch"},
        {FOAM_BOUNDARY, HEADER "(a{type wall; nFaces 9; startFace 2;})", "9 faces from 2"},
        {FOAM_BOUNDARY, HEADER "(a{type processor; nFaces 9; startFace 1;})", "reconstructParMesh"},
        {FOAM_BOUNDARY, HEADER "(a{type $kind; nFaces 9; startFace 1;})", "not expanded"},
        {FOAM_BOUNDARY, HEADER "(a{type cyclic; neighbourPatch b; nFaces 9; startFace 1;})",
         "neighbourPatch 'b'"}};
    morph_mesh *mesh;
    FAILS(morph_mesh_read(".", &mesh), MORPH_ERR_FORMAT, "no OpenFOAM mesh");
    for (int i = 0; i < LENGTH(cases); i++) {
        put_house();
        put_member(cases[i].member, cases[i].text, strlen(cases[i].text));
        FAILS(morph_mesh_read(".", &mesh), MORPH_ERR_FORMAT, cases[i].message);
    }
}

/* Each cut must be refused, and whatever is accepted must be fit to write. */
static void damage(int member, const char *bytes, size_t size, uint64_t *seed) {
    char *copy = keep((int64_t)size, 1);
    for (size_t i = 0; i + 1 < size; i++) {
        morph_mesh *mesh = NULL;
        put_member(member, bytes, i);
        CHECK(morph_mesh_read("polyMesh", &mesh) == MORPH_ERR_FORMAT);
        memcpy(copy, bytes, size);
        copy[i] = "0123456789(){};\"/*-\\\xff"[(int)(22 * random_real(seed))];
        put_member(member, copy, size);
        if (morph_mesh_read("polyMesh", &mesh) == MORPH_OK) {
            SCRATCH(scratch);
            struct foam_layout layout;
            (void)foam_lay_out(&scratch, &(struct writing){.mesh = mesh, mesh->xyz}, &layout);
        }
        morph_mesh_destroy(&mesh);
    }
    put_member(member, bytes, size);
}

TEST(foam_survives_cuts_and_changes) {
    SCRATCH(scratch);
    uint64_t seed = 1;
    put_house();
    for (int round = 0; round < 2; round++) {
        CHECK(chdir("polyMesh") == 0);
        struct input inputs[N_FOAM_FILES];
        for (int m = 0; m < N_FOAM_FILES; m++)
            OK(input_load(&scratch, foam_file_names[m], &inputs[m]));
        CHECK(chdir("..") == 0);
        for (int m = 0; m < N_FOAM_FILES; m++)
            damage(m, inputs[m].all.begin, (size_t)(inputs[m].all.end - inputs[m].all.begin),
                   &seed);
        morph_mesh *mesh = read_case(".");
        OK(morph_mesh_write_as(mesh, NULL, "openfoam-binary", "."));
        morph_mesh_destroy(&mesh);
    }
}

TEST(foam_keeps_the_shapes_and_order_of_cells) {
    static const int shapes[] = {MORPH_TETRAHEDRON, MORPH_PYRAMID, MORPH_PRISM, MORPH_HEXAHEDRON};
    for (int i = 0; i < LENGTH(shapes); i++) {
        morph_mesh *box = box_mesh(shapes[i], 2, NULL);
        morph_mesh *mesh = written_and_read(mesh_retain(box), foam_format.names[i % 2]);
        CHECK(mesh->cells.count == box->cells.count && mesh->n_markers == 6);
        for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
            struct cell_geometry was = cell_geometry(box, box->xyz, cell);
            CHECK(mesh->cells.shape[cell] == box->cells.shape[cell]);
            NEAR(cell_geometry(mesh, mesh->xyz, cell).volume, fabs(was.volume), 1e-15);
            NEAR(vec_distance(cell_geometry(mesh, mesh->xyz, cell).centre, was.centre), 0, 1e-15);
        }
        morph_mesh_destroy(&mesh);
        morph_mesh_destroy(&box);
    }
}

static void dent_corner(double *x) {
    if (x[0] == 0 && x[1] == 0)
        x[0] = x[1] = 0.27;
}

TEST(foam_takes_a_blunt_cell_for_a_polyhedron_only_among_others) {
    morph_mesh *mesh = written_and_read(box_mesh(MORPH_HEXAHEDRON, 2, dent_corner), "openfoam");
    CHECK(mesh->cells.shape[0] == MORPH_HEXAHEDRON);
    morph_mesh_destroy(&mesh);
    OK(morph_mesh_create(2, 7, REALS(0.6, 0.6, 1, 0, 1, 1, 0, 1, 2, 0, 3, 0.5, 2, 1), &mesh));
    OK(morph_mesh_add_polygons(mesh, 2, INTS(4, 5), INTS(0, 1, 2, 3, 1, 4, 5, 6, 2)));
    mesh = written_and_read(mesh, "openfoam");
    CHECK(mesh->cells.shape[0] == MORPH_POLYHEDRON && mesh->cells.shape[1] == MORPH_POLYHEDRON);
    NEAR(cell_geometry(mesh, mesh->xyz, 0).volume, 0.4, 1e-15);
    morph_mesh_destroy(&mesh);
}

static void close_to_axis(double *x) {
    x[2] *= x[1];
}

TEST(foam_merges_collapsed_edges) {
    morph_mesh *mesh = written_and_read(box_mesh(MORPH_HEXAHEDRON, 2, close_to_axis), "openfoam");
    CHECK(mesh->n_nodes == 21 && mesh->n_markers == 5 && mesh->cells.shape[0] == MORPH_PRISM);
    morph_mesh_destroy(&mesh);
}

TEST(foam_makes_a_baffle_of_a_wall_between_cells) {
    put_house();
    morph_mesh *mesh = read_case(".");
    OK(morph_mesh_add_marker(mesh, "ceiling", MORPH_QUADRILATERAL, 1, INTS(4, 5, 6, 7)));
    mesh->markers[3].kind = WALL;
    for (int round = 0; round < 2; round++) {
        mesh = written_and_read(mesh, foam_format.names[round]);
        CHECK(mesh->n_markers == 4 && mesh->markers[3].faces.count == 2);
    }
    morph_mesh_destroy(&mesh);
}

static morph_mesh *with_pair(morph_mesh *mesh, const char *first, const char *second) {
    int32_t a, b;
    OK(mesh_find_marker(mesh, first, &a));
    OK(mesh_find_marker(mesh, second, &b));
    mesh->markers[a].kind = mesh->markers[b].kind = PERIODIC_SIDE;
    mesh->markers[a].partner = b;
    mesh->markers[b].partner = a;
    return mesh;
}

TEST(foam_orders_cyclic_faces_or_warns) {
    morph_mesh *mesh = with_pair(row_mesh(9, 6, 4, 1), "low", "high");
    int32_t low, high;
    mesh = written_and_read(mesh, "openfoam");
    OK(mesh_find_marker(mesh, "low", &low));
    OK(mesh_find_marker(mesh, "high", &high));
    CHECK(mesh->markers[low].kind == PERIODIC_SIDE && mesh->markers[low].partner == high);
    for (int32_t f = 0; f < mesh->markers[low].faces.count; f++)
        for (int k = 0; k < 4; k++) {
            vec a = mesh_node(mesh, element_nodes(&mesh->markers[low].faces, f).at[k]);
            vec b = mesh_node(mesh, element_nodes(&mesh->markers[high].faces, f).at[(4 - k) % 4]);
            NEAR(hypot(a.x - b.x, hypot(a.y, a.z) - hypot(b.y, b.z)), 0, 1e-12);
        }
    morph_mesh_destroy(&mesh);
    mesh = with_pair(box_mesh(MORPH_HEXAHEDRON, 2, dent_corner), "x0", "x1");
    OK(morph_mesh_write(mesh, NULL, "out"));
    CHECK(strstr(morph_last_warning(), "become plain patches"));
    CHECK(!strstr(file_text("out/constant/polyMesh/boundary"), "cyclic"));
    morph_mesh_destroy(&mesh);
}

TEST(foam_replaces_nothing_but_a_mesh) {
    put_house();
    morph_mesh *mesh = read_case(".");
    OK(morph_mesh_write(mesh, NULL, "out/constant/polyMesh"));
    test_file("out/constant/polyMesh/cellZones", "stale");
    test_file("out/constant/polyMesh/blockMeshDict", "recipe");
    test_file("out/constant/g", "gravity");
    OK(morph_mesh_write(mesh, raised_roof(mesh), "out/constant"));
    check_house("out", 1.5);
    CHECK(access("out/constant/polyMesh/cellZones", F_OK) != 0);
    CHECK(!strcmp(file_text("out/constant/polyMesh/blockMeshDict"), "recipe"));
    CHECK(!strcmp(file_text("out/constant/g"), "gravity"));
    CHECK(rename("out/constant/polyMesh", "loose") == 0 && mkdir("out/polyMesh", 0777) == 0);
    test_file("out/polyMesh/thesis", "precious");
    FAILS(morph_mesh_write(mesh, NULL, "out"), MORPH_ERR_FILE, "'thesis' and no mesh");
    FAILS(morph_mesh_write(mesh, NULL, "loose"), MORPH_ERR_FILE, "not a folder named polyMesh");
    FAILS(morph_mesh_write(mesh, NULL, "polyMesh/in"), MORPH_ERR_FILE, "is in the other");
    CHECK(access("polyMesh/in", F_OK) != 0);
    morph_mesh_destroy(&mesh);
}

TEST(foam_notices_that_its_input_has_changed) {
    put_house();
    morph_mesh *mesh = read_case("."), *other = box_mesh(MORPH_HEXAHEDRON, 1, NULL);
    OK(morph_mesh_write(mesh, raised_roof(mesh), "."));
    OK(morph_mesh_write(mesh, NULL, "out/"));
    CHECK(!*morph_last_warning());
    check_house("out", 0.75);
    OK(morph_mesh_write(other, NULL, "."));
    FAILS(morph_mesh_write(mesh, NULL, "."), MORPH_ERR_FILE, "has changed since");
    OK(morph_mesh_write(mesh, raised_roof(mesh), "out"));
    CHECK(strstr(morph_last_warning(), "written afresh"));
    check_house("out", 1.5);
    morph_mesh_destroy(&mesh);
    morph_mesh_destroy(&other);
}

TEST(foam_survives_lack_of_memory) {
    morph_mesh *box = with_pair(box_mesh(MORPH_QUADRILATERAL, 2, NULL), "x0", "x1");
    morph_status status = MORPH_ERR_MEMORY;
    for (int count = 0; status == MORPH_ERR_MEMORY; count++) {
        morph_mesh *mesh = NULL;
        fail_allocation_after(count);
        status = access("out/constant/polyMesh", F_OK) ? morph_mesh_write(box, NULL, "out/")
                                                       : morph_mesh_read("out", &mesh);
        fail_allocation_after(-1);
        if (status == MORPH_OK && !mesh) {
            status = MORPH_ERR_MEMORY;
            count = -1;
        }
        morph_mesh_destroy(&mesh);
    }
    OK(status);
    morph_mesh_destroy(&box);
}

/* Node 4 halves the edge from 0 to 1, and the last face but one passes over it. */
TEST(a_cell_with_a_hanging_node_is_written_while_it_closes) {
    static const char *const texts[N_FOAM_FILES] = {
        [FOAM_POINTS] = HEADER "((0 0 0)(2 0 0)(0 2 0)(0 0 2)(1 0 0))",
        [FOAM_FACES] = HEADER "((0 2 1 4) (1 2 3) (0 1 3) (0 3 2))",
        [FOAM_OWNER] = HEADER "4{0}",
        [FOAM_NEIGHBOUR] = HEADER "()",
        [FOAM_BOUNDARY] = HEADER "(a{type wall; nFaces 4; startFace 0;})"};
    static const char *const formats[] = {"openfoam", "openfoam-binary", "vtk", "vtu"};
    for (int member = 0; member < N_FOAM_FILES; member++)
        put_member(member, texts[member], strlen(texts[member]));
    morph_mesh *mesh = read_case("polyMesh");
    for (int i = 0; i < LENGTH(formats); i++) {
        OK(morph_mesh_write_as(mesh, NULL, formats[i], formats[i]));
        morph_mesh *back = read_case(formats[i]);
        NEAR(cell_geometry(back, back->xyz, 0).volume, 4.0 / 3, 1e-15);
        morph_mesh_destroy(&back);
        FAILS(morph_mesh_write_as(mesh, REALS(0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 0.1, 0),
                                  formats[i], formats[i]),
              MORPH_ERR_GEOMETRY, "cell 0 would be open");
    }
    morph_mesh_destroy(&mesh);
}

TEST(foam_refuses_cells_that_its_faces_would_leave_open) {
    morph_mesh *mesh;
    OK(morph_mesh_create(2, 4, REALS(0, 0, 1, 0, 1, 1, 0, 1), &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 2, INTS(0, 1, 2, 0, 1, 3))); /* they overlap */
    FAILS(morph_mesh_write(mesh, NULL, "out/"), MORPH_ERR_GEOMETRY,
          "cell 1: its faces do not close");
    CHECK(access("out", F_OK) != 0);
    morph_mesh_destroy(&mesh);
}
