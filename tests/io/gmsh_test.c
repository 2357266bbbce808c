#include "support/trial.h"

#define HEAD_2 "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define NODES_2 "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
#define HEAD_4 "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"

#define QUIRKS(y)                                                                                  \
    "\xef\xbb\xbf$MeshFormat\r\n4.1 0 8\r\n$EndMeshFormat\r\n$Notes\r\n$Nodes 9\r\n$EndNotes\r\n"  \
    "$PhysicalNames\r\n1\r\n1 4 \"l\xc3\xa4ngs, #1\"\r\n$EndPhysicalNames\r\n"                     \
    "$Entities\r\n0 1 1 0\r\n8 0 0 0 1 1 0 2 -4 6 0\r\n1 0 0 0 1 1 0 0 0\r\n$EndEntities\r\n"      \
    "$NODES\r\n2 3 5 9000000000\r\n1 8 1 2\r\n9000000000\r\n5\r\n0 0 2 0.25\r\n1.0D0\t" y          \
    " 2 0.75\r\n\r\n2 1 0 1\r\n70\r\n0 1 2\r\n$EndNodes\r\n$Elements\r\n2 2 1 2\r\n1 8 1 1\r\n"    \
    "1 9000000000 5\r\n2 1 2 1\r\n2 5 70 9000000000\r\n$EndElements\r\n"                           \
    "$Periodic\r\n1\r\n1 8 9\r\n0\r\n1\r\n5 70\r\n$EndPeriodic"

static void write_bytes(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

TEST(only_coordinates_change_in_a_gmsh_file) {
    morph_mesh *mesh;
    const char *names[2];
    int32_t shape;
    int64_t nodes[3], count;
    double xy[6];
    OK(morph_mesh_read(test_file("in.msh", QUIRKS("0.00")), &mesh));
    OK(morph_mesh_get_points(mesh, xy));
    OK(morph_mesh_get_cell(mesh, 0, &shape, 3, nodes, &count));
    CHECK(same_bits(xy, REALS(0, 0, 1, 0, 0, 1), 6) && !memcmp(nodes, INTS(1, 2, 0), sizeof nodes));
    for (int m = 0; m < 2; m++)
        OK(morph_mesh_get_marker(mesh, m, &names[m], NULL));
    CHECK(strcmp(names[0], "l\xc3\xa4ngs, #1") == 0 && strcmp(names[1], "6") == 0);
    xy[3] = -0.5;
    OK(morph_mesh_write(mesh, xy, "out.msh"));
    CHECK(strcmp(file_text("out.msh"), QUIRKS("-0.5")) == 0);
    OK(morph_mesh_write(mesh, xy, "out.su2"));
    CHECK(strstr(morph_last_warning(), "periodic links and further sections"));
    morph_mesh_destroy(&mesh);
}

#define BIG(byte) "\0\0\0" byte
#define ZERO "\0\0\0\0\0\0\0\0"
#define TWO "\x40\0\0\0\0\0\0\0"

TEST(a_big_endian_gmsh_file_stays_so) {
    // clang-format off
    static const char bytes[] =
        "$MeshFormat\n2.2 1 8\n" BIG("\1") "\n$EndMeshFormat\n$Nodes\n3\n"
        BIG("\7") ZERO ZERO ZERO BIG("\5") TWO ZERO ZERO BIG("\6") ZERO TWO ZERO
        "\n$EndNodes\n$Elements\n1\n" BIG("\2") BIG("\1") BIG("\0")
        BIG("\1") BIG("\7") BIG("\5") BIG("\6") "\n$EndElements\n";
    // clang-format on
    const double *expected[] = {REALS(0, 0, 2, 0, 0, 2), REALS(0, 0.1, 2, 0, 0, 3)};
    write_bytes("in.msh", bytes, sizeof bytes - 1);
    for (int pass = 0; pass < 2; pass++) {
        morph_mesh *mesh;
        double xy[6];
        OK(morph_mesh_read("in.msh", &mesh));
        OK(morph_mesh_get_points(mesh, xy));
        CHECK(same_bits(xy, expected[pass], 6));
        OK(morph_mesh_write(mesh, expected[1], "in.msh"));
        morph_mesh_destroy(&mesh);
    }
}

TEST(bad_gmsh_files_are_refused_by_cause_and_place) {
    static const char *const cases[][2] = {
        {"$MeshFormat\n4 0 8\n", "in.msh:2: MSH version 4 is not read; save it as 4.1"},
        {"$NOD\n1\n", "version 1 is not read"},
        {"(0 \"Fluent\")", "no $MeshFormat"},
        {HEAD_2 "$Nodes\n1000000000\n1 0 0 0\n", "more than the rest of the file can hold"},
        {HEAD_2 "$Nodes\n1\n1 0 0,5 0\n$EndNodes\n", "in.msh:6: $Nodes does not end here"},
        {HEAD_2 "$Nodes\n2\n1 0 0 0\n1 1 0 0\n$EndNodes\n$Elements\n", "have the tag 1"},
        {HEAD_2 NODES_2 "$Elements\n1\n1 2 0 1 2 4\n", "in.msh:12: node 4 is not in $Nodes"},
        {HEAD_2 NODES_2 "$Elements\n1\n1 34 0 1 2 3\n", "type 34"},
        {HEAD_2 NODES_2 "$Elements\n1\n1 1 0 1 2\n$EndElements\n", "give the cells one"},
        {HEAD_2 NODES_2 "$NodeData\n1\n", "in.msh:10: $NodeData has no end"},
        {HEAD_4 "$Nodes\n1 2 1 2\n2 1 0 1\n1\n0 0 0\n$EndNodes\n", "fewer than the 2 nodes"},
        {HEAD_4 "$Elements\n1 1 1 1\n3 1 2 1\n1 1 2 3\n", "dimension 3 cannot have a triangle"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        morph_mesh *mesh;
        FAILS(morph_mesh_read(test_file("in.msh", cases[i][0]), &mesh), MORPH_ERR_FORMAT,
              cases[i][1]);
    }
}

TEST(names_are_made_legal_for_gmsh) {
    morph_mesh *mesh = box_mesh(MORPH_POLYGON, 1, NULL);
    OK(morph_mesh_add_marker(mesh, "6\" pipe", MORPH_LINE, 1, INTS(0, 1)));
    OK(morph_mesh_write(mesh, NULL, "out.msh"));
    CHECK(strstr(morph_last_warning(), "is named") && strstr(file_text("out.msh"), "\"6' pipe\""));
    OK(morph_mesh_add_marker(mesh, "6' pipe", MORPH_LINE, 1, INTS(0, 1)));
    FAILS(morph_mesh_write(mesh, NULL, "out.msh"), MORPH_ERR_ARGUMENT, "would have one name");
    morph_mesh_destroy(&mesh);
}

TEST(groups_cannot_multiply_the_elements_of_a_small_gmsh_file) {
    enum { N = 2000 };
    morph_mesh *mesh;
    FILE *file = fopen("in.msh", "w");
    CHECK(file);
    fprintf(file, HEAD_4 "$Entities\n0 0 1 0\n1 0 0 0 1 1 0 %d", N);
    for (int group = 1; group <= N; group++)
        fprintf(file, " %d", group);
    fprintf(file,
            " 0\n$EndEntities\n$Nodes\n1 3 1 3\n2 1 0 3\n1 2 3\n0 0 0 1 0 0 0 1 0\n$EndNodes\n"
            "$Elements\n1 %d 1 %d\n2 1 2 %d\n",
            N, N, N);
    for (int tag = 1; tag <= N; tag++)
        fprintf(file, "%d 1 2 3\n", tag);
    CHECK(fputs("$EndElements\n", file) >= 0 && fclose(file) == 0);
    FAILS(morph_mesh_read("in.msh", &mesh), MORPH_ERR_LIMIT, "the physical groups have more than");
}
