#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "support/trial.h"

#define SQUARE_CELLS "NDIME= 2\nNELEM= 2\n5 0 1 2 0\n5 0 2 3 1\n"
#define SQUARE_NODES "NPOIN= 4\n0 0 0\n1 0 1\n1 1 2\n0 1 3\n"
#define SQUARE_MARKERS "NMARK= 1\nMARKER_TAG= low\nMARKER_ELEMS= 1\n3 0 1\n"

static morph_mesh *read_text(const char *text) {
    morph_mesh *mesh;
    OK(morph_mesh_read(test_file("in.su2", text), &mesh));
    return mesh;
}

#define QUIRKS(x, y)                                                                               \
    "\xef\xbb\xbf% NPOIN= 9\r\nNDIME=2\r\nAOA_OFFSET= 1.5\r\n  npoin = 4 3\r\n\t0.0\t0.0\t7 7\r\n" \
    "\r\n 1.000D+00 " x " 1\r\n% between\r\n1 1\r\n" y " 1.0E-000\r\nNELEM= 1\r\n9 3 2 1 0\r\n"    \
    "NMARK= 2\r\nMARKERTAG= l\xc3\xa4ngs wand \r\nMARKER_ELEMS= 1\r\n3 0 1\r\n"                    \
    "MARKER_TAG= SEND_RECEIVE\r\nMARKER_ELEMS= 1\r\nSEND_TO= -1\r\n1 3 0\r\n"                      \
    "NPERIODIC= 1\r\nPERIODIC_INDEX= 0\r\n0 0 0\r\nFFD_NBOX= 1\r\nFFD_TAG= box\r\n1 2 3"

TEST(only_coordinates_change_in_a_file) {
    morph_mesh *mesh = read_text(QUIRKS("0.00", "0."));
    const char *name;
    double xy[8];
    OK(morph_mesh_get_marker(mesh, 0, &name, NULL));
    OK(morph_mesh_get_points(mesh, xy));
    CHECK(strcmp(name, "l\xc3\xa4ngs wand") == 0 &&
          same_bits(xy, REALS(0, 0, 1, 0, 1, 1, 0, 1), 8));
    OK(morph_mesh_write(mesh, NULL, "out.su2"));
    CHECK(strcmp(file_text("out.su2"), QUIRKS("0.00", "0.")) == 0 && !*morph_last_warning());
    xy[3] = 0.1;
    xy[6] = -1e-20 / 3;
    OK(morph_mesh_write(mesh, xy, "in.su2"));
    CHECK(strcmp(file_text("in.su2"), QUIRKS("0.10000000000000001", "-3.3333333333333333e-21")) ==
          0);
    CHECK(strstr(morph_last_warning(), "FFD"));
    morph_mesh_destroy(&mesh);
}

TEST(a_generated_mesh_survives_a_file) {
    const int32_t shapes[] = {MORPH_TRIANGLE, MORPH_POLYGON, MORPH_TETRAHEDRON,
                              MORPH_PYRAMID,  MORPH_PRISM,   MORPH_HEXAHEDRON};
    for (int i = 0; i < LENGTH(shapes); i++) {
        struct trial t = trial_of(box_mesh(shapes[i], 3, NULL), MORPH_DELAUNAY, "");
        morph_mesh *back;
        int64_t n_cells, nodes[2][8] = {{0}}, count;
        int32_t shape;
        OK(morph_mesh_write(t.mesh, NULL, "box.su2"));
        OK(morph_mesh_read("box.su2", &back));
        OK(morph_mesh_get_points(back, t.after));
        CHECK(same_bits(t.before, t.after, t.dim * t.n_nodes));
        OK(morph_mesh_get_size(t.mesh, NULL, NULL, &n_cells, NULL));
        for (int64_t cell = 0; cell < n_cells; cell++) {
            OK(morph_mesh_get_cell(t.mesh, cell, &shape, 8, nodes[0], &count));
            OK(morph_mesh_get_cell(back, cell, &shape, 8, nodes[1], &count));
            OK(morph_mesh_get_marker_face(t.mesh, "y1", cell % 3, 1, nodes[0] + 7, &count));
            OK(morph_mesh_get_marker_face(back, "y1", cell % 3, 1, nodes[1] + 7, &count));
            CHECK(memcmp(nodes[0], nodes[1], sizeof nodes[0]) == 0);
        }
        OK(morph_mesh_add_marker(back, "new", MORPH_VERTEX, 1, INTS(2)));
        OK(morph_mesh_write(back, NULL, "box.su2"));
        CHECK(strstr(file_text("box.su2"), "MARKER_TAG= new\nMARKER_ELEMS= 1\n1 2\n"));
        morph_mesh_destroy(&back);
        end_trial(&t);
    }
}

TEST(zones_are_numbered_on) {
    morph_mesh *mesh = read_text("NZONE= 2\nIZONE= 1\n" SQUARE_CELLS SQUARE_NODES SQUARE_MARKERS
                                 "IZONE= 2\n" SQUARE_CELLS SQUARE_NODES SQUARE_MARKERS);
    int64_t nodes[3], count;
    int32_t shape;
    double xy[16];
    OK(morph_mesh_get_cell(mesh, 3, &shape, 3, nodes, &count));
    CHECK(nodes[0] == 4 && nodes[2] == 7);
    OK(morph_mesh_get_points(mesh, xy));
    xy[15] = 9;
    OK(morph_mesh_write(mesh, xy, "out.su2"));
    CHECK(strstr(strstr(file_text("out.su2"), "IZONE= 2"), "1 1 2\n0 9 3\n"));
    morph_mesh_destroy(&mesh);
}

TEST(malformed_meshes_are_refused_with_file_and_line) {
    const char *const cases[][2] = {
        {"", "no NDIME"},
        {"NDIME= 4\n", "bad.su2:1: NDIME is 4"},
        {"NELEM= 0\n", "bad.su2:1: NELEM= must come after NDIME"},
        {"NDIME= 2\nNPOIN= 99999999999\n0 0\n", "bad.su2:2: NPOIN= 99999999999 is more than"},
        {"NDIME= 2\nNELEM= 1\n10 0 1 2 3\n",
         "bad.su2:3: 10 is not the shape of a cell in 2D; the choices are 5"},
        {"NDIME= 2\nNELEM= 1\n5 0 -1 2\n", "bad.su2:3: expected a node"},
        {"NDIME= 2\nNELEM= 1\n5 0 1 4\n" SQUARE_NODES SQUARE_MARKERS,
         "bad.su2:3: node 4 is not one of the nodes 0 to 3"},
        {"NDIME= 2\nNELEM= 2\n5 0 1 2\n" SQUARE_NODES, "bad.su2:4: NELEM promises 2 lines"},
        {SQUARE_CELLS "5 0 1 3\n" SQUARE_NODES, "bad.su2:5: there are more lines than NELEM"},
        {SQUARE_CELLS "NPOIN= 1\n0 nan\n", "bad.su2:6: y of node 0 is 'nan'"},
        {SQUARE_CELLS "NPOIN= 1\n0.000\n", "bad.su2:6: node 0 has 1 of its 2"},
        {SQUARE_CELLS SQUARE_NODES SQUARE_NODES, "bad.su2:10: a second NPOIN"},
        {SQUARE_CELLS SQUARE_NODES SQUARE_MARKERS "MARKER_TAG= b\n",
         "bad.su2:14: there are more markers"},
        {"NZONE= 2\n" SQUARE_CELLS SQUARE_NODES SQUARE_MARKERS, "1 of its 2 zones"}};
    morph_mesh *mesh = NULL;
    for (int i = 0; i < LENGTH(cases); i++)
        FAILS(morph_mesh_read(test_file("bad.su2", cases[i][0]), &mesh), MORPH_ERR_FORMAT,
              cases[i][1]);
    char whole[] = SQUARE_CELLS SQUARE_NODES SQUARE_MARKERS;
    for (size_t length = sizeof whole - 3; length > 0; length--) {
        whole[length] = '\0';
        FAILS(morph_mesh_read(test_file("cut.su2", whole), &mesh), MORPH_ERR_FORMAT, "cut.su2");
    }
    FAILS(morph_mesh_read("absent.su2", &mesh), MORPH_ERR_FILE, "cannot open 'absent.su2'");
    FAILS(morph_mesh_read(test_file("notes", "hello"), &mesh), MORPH_ERR_FORMAT,
          "notes is in none of the formats");
    CHECK(mesh == NULL);
}

TEST(a_failed_write_leaves_the_old_file_whole) {
    morph_mesh *mesh = test_aerofoil(), *polyhedra = box_mesh(MORPH_POLYHEDRON, 1, NULL);
    struct rlimit limit, small;
    struct stat info;
    glob_t found;
    CHECK(chmod(test_file("out.su2", "old"), 0640) == 0 && getrlimit(RLIMIT_FSIZE, &limit) == 0);
    small = (struct rlimit){10000, limit.rlim_max};
    signal(SIGXFSZ, SIG_IGN);
    CHECK(setrlimit(RLIMIT_FSIZE, &small) == 0);
    FAILS(morph_mesh_write(mesh, NULL, "out.su2"), MORPH_ERR_FILE, "cannot write 'out.su2'");
    CHECK(setrlimit(RLIMIT_FSIZE, &limit) == 0);
    FAILS(morph_mesh_write(polyhedra, NULL, "out.su2"), MORPH_ERR_ARGUMENT, "polyhedra");
    FAILS(morph_mesh_write(mesh, NULL, "no/out.su2"), MORPH_ERR_FILE, "no/out.su2");
    FAILS(morph_mesh_write_as(mesh, NULL, "stl", "out.su2"), MORPH_ERR_ARGUMENT, "su2");
    CHECK(strcmp(file_text("out.su2"), "old") == 0 && glob("*", 0, NULL, &found) == 0 &&
          found.gl_pathc == 1);
    globfree(&found);
    OK(morph_mesh_write(mesh, NULL, "out.su2"));
    CHECK(stat("out.su2", &info) == 0 && (info.st_mode & 0777) == 0640);
    morph_mesh_destroy(&mesh);
    morph_mesh_destroy(&polyhedra);
}
