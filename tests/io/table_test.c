#include "support/trial.h"

static morph_status read_positions(const char *path, double *xy) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 1, NULL), MORPH_DELAUNAY, "moving:y0");
    morph_status status = morph_controls_read_positions(t.controls, path, 0, xy);
    end_trial(&t);
    return status;
}

TEST(positions_are_read_however_they_were_saved) {
    const char *const files[] = {
        "0 0.5 -0.25\n1 1.5 0.001\n",
        "1\t1.5\t1.0D-3\t0\r\n\r\n0\t.5\t-.25\t0\r\n3 9 9 0\r\n",
        "\xef\xbb\xbf# note\n% note\n0, 0.5, -0.25 # note\r1,1.5,1e-3,\r",
        "Wing, run 7\n\"Point ID\",\"x\",\"y\"\n\"0\",\"0.5\",\"-0.25\"\n1,1.5,0.001\n,,\n",
        "id;X;Y\n0;0,5;-0,25\n1;1,5;0,001\n",
        "0 0,5 -0,25\n1 1,5 0,001\n",
        "y x node\n-0.25 0.5 0\n0.001 1.5 1\n",
        "0.0e+00 0.5 -0.25\n1.0e+00 1.5 0.001\n0 0.5 -0.25\n"};
    double xy[4];
    for (int i = 0; i < LENGTH(files); i++) {
        OK(read_positions(test_file("p.dat", files[i]), xy));
        CHECK(same_bits(xy, REALS(0.5, -0.25, 1.5, 0.001), 4) && !*morph_last_warning());
    }
    for (int big = 0; big < 2; big++) {
        FILE *file = fopen("p.dat", "wb");
        CHECK(file && fputs(big ? "\xfe\xff" : "\xff\xfe", file) >= 0);
        for (const char *c = files[0]; *c; c++)
            fprintf(file, "%c%c", big ? 0 : *c, big ? *c : 0);
        fclose(file);
        xy[3] = 0;
        OK(read_positions("p.dat", xy));
        CHECK(same_bits(xy, REALS(0.5, -0.25, 1.5, 0.001), 4));
    }
    OK(read_positions(test_file("p.dat", "0 0 0\n1 1 0.2"), xy));
    CHECK(strstr(morph_last_warning(), "p.dat:2: the last line has no line end"));
    OK(read_positions(test_file("p.dat", "0 0 0\n1 1 0\n0 7 0\n"), xy));
    CHECK(xy[0] == 7 &&
          strstr(morph_last_warning(), "p.dat:3: node 0 had another position on line 1"));
}

TEST(bad_positions_are_refused_with_file_and_line) {
    const char *const cases[][2] = {
        {"", "no lines of numbers"},
        {"0 0 0\n", "node 1 of the moving marker 'y0' is missing"},
        {"0 0 0\n1 1\n", "p.dat:2: expected a node's number and 2 coordinates"},
        {"0 0 0\n1 nan 0\n", "p.dat:2: x is 'nan'"},
        {"0 0 1e999\n", "p.dat:1: y is '1e999'"},
        {"0 0 0\n1 1 0\n4 0 0\n", "p.dat:3: node 4 is not one of the nodes 0 to 3"},
        {"0.5 0 0\n", "p.dat:1: expected a node's number"},
        {"0 0 0\nend of file\n", "p.dat:2: expected a node's number"},
        {"0,#DIV/0!,0\n", "p.dat:1: x is '#DIV/0!'"},
        {"#N/A,0,0\n", "p.dat:1: expected a node's number"},
        {"0,,0\n", "p.dat:1: x is ''"},
        {"0 0.5 0\n1 1,234 0\n", "p.dat:2: '1,234' is ambiguous"}};
    double xy[4] = {9};
    for (int i = 0; i < LENGTH(cases); i++)
        FAILS(read_positions(test_file("p.dat", cases[i][0]), xy), MORPH_ERR_FORMAT, cases[i][1]);
    CHECK(xy[0] == 9);
}

TEST(lists_of_points_fill_only_their_capacity) {
    double xyz[4] = {0};
    int64_t count;
    OK(morph_points_read(test_file("p.csv", "x,y,z\n1,2,3\n4,5,6\n"), 3, 1, xyz, &count));
    CHECK(count == 2 && same_bits(xyz, REALS(1, 2, 3, 0), 4));
}
