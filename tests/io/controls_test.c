#include "support/trial.h"

#define HEAD "morph-controls 1\nmethod lattice\ndimension 2\n"
#define BOX "lattice 3 2\ndegree 2 1\ncorners\n0 0\n1 0\n0 1\n1 1\n"

static morph_status read_text(struct trial *t, const char *text) {
    morph_controls_destroy(&t->controls);
    t->targets = NULL;
    return morph_controls_read(t->mesh, test_file("design", text), &t->controls);
}

/* Files of version 1 must go on reading like this one. */
TEST(a_controls_file_of_version_1_reads_and_is_written_back) {
    const char *text = HEAD
        "symmetry \"x1\"\nfixed \"a \\x22b\\x22 # \\x5c\"\nperiodic \"y0\" \"y1\" 1 0 0 1 0 1\n"
        "frame cartesian\naxes\n 0 1\n -1 0\n 1 0\n\nlattice 3 2\ndegree 1 1\nlayers 0 0 0 1\n"
        "knots\n 0 0 0.25 1 1\n 0 0 1 1\ncorners\n 0 0\n 1 0\n 0 1\n 1 1\nweights\n 1\n 2\n 1\n "
        "1\n 2\n 1\n"
        "freeze y 1\nfreeze xy 0 2\nend\n";
    morph_mesh *mesh = box_mesh(MORPH_TRIANGLE, 4, NULL);
    OK(morph_mesh_add_marker(mesh, "a \"b\" # \\", MORPH_VERTEX, 1, INTS(0)));
    struct trial t = trial_of(mesh, MORPH_AUTO, "");
    OK(read_text(&t, text));
    aim(&t, NULL, 0);
    CHECK(t.n_controls == 1 && t.targets[0] == 1 && t.targets[1] == 0.25);
    OK(morph_controls_write(t.controls, "again"));
    char *again = file_text("again");
    OK(read_text(&t, again));
    OK(morph_controls_write(t.controls, "third"));
    CHECK(strcmp(again, file_text("third")) == 0 &&
          strstr(again, "fixed \"a \\x22b\\x22 # \\x5c\"\n") &&
          strstr(again, "freeze y 1\nfreeze xy 0 2\nend\n"));
    OK(deform(&t, lift_by, 0.1));
    NEAR(t.after[19], 0.35, 1e-14);
    end_trial(&t);
}

TEST(controls_files_may_be_typed_loosely) {
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 2, NULL), MORPH_AUTO, "");
    OK(read_text(&t, "\xef\xbb\xbf# mine\r\nMORPH-CONTROLS 1\r\nMethod "
                     "Cage\r\ndimension\t2\r\n\r\nmoving x0, y0\r\n"
                     "cage 3 # corners\r\n-1;-1\r\n5.0D0, -1\r\n,,\r\n-1 5\r\nfreeze XY 0\r\nEnd"));
    aim(&t, NULL, 0);
    CHECK(t.n_controls == 2 && t.targets[0] == 5);
    end_trial(&t);
}

TEST(faults_in_a_controls_file_are_named_with_their_line) {
    const char *const cases[][2] = {
        {"morph-controls 2\n", "design:1: the file has version 2"},
        {"morph-controls 1\nmethod cage\ndimension 3\n",
         "design:3: these controls are for a 3D mesh"},
        {HEAD BOX, "design:10: the last line is not 'end'"},
        {HEAD BOX "end\n" BOX, "design:12: there is more after 'end'"},
        {HEAD "end\n", "has no lattice"},
        {HEAD "moving wing\n", "design:4: "},
        {HEAD "cage 3\n", "design:4: expected lattice, freeze"},
        {HEAD "lattice 3 2\ndegree 2 1\ncorners\n0 0\n1,5 0\n", "design:8: unexpected '0'"},
        {HEAD "lattice 3 2\ndegree 2 1\ncorners\n0 0\n1\n0 1\n",
         "design:8: expected 2 numbers for a point, but found 1"},
        {HEAD "lattice 90000 90000\ndegree 2 1\npoints\n0 0\n", "too short for 8100000000 lines"},
        {HEAD "lattice 3 2\ndegree 3 1\ncorners\n0 0\n1 0\n0 1\n1 1\nend\n",
         "design:4: the lattice has 3 points of degree 3"},
        {HEAD BOX "lattice 3000 3000\ndegree 1 1\ncorners\n0 0\n1 0\n0 1\n1 1\nend\n",
         "design:11: this lattice makes 9000006 points in all"},
        {HEAD BOX "freeze r all\n", "design:11: expected the components to freeze"},
        {HEAD BOX "freeze z all\n", "design:11: 4 names no components here"},
        {HEAD BOX "freeze y all\nframe cylindrical\n", "design:12: the frame must come before"},
        {"0 1 2\n", "neither starts with 'morph-controls'"}};
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 2, NULL), MORPH_AUTO, "");
    for (int i = 0; i < LENGTH(cases); i++)
        FAILS(read_text(&t, cases[i][0]), MORPH_ERR_FORMAT, cases[i][1]);
    end_trial(&t);
}

/* The first box has two layers of points, the last index fastest. The second has only corners. */
TEST(the_ffd_boxes_of_an_su2_mesh_are_lattices) {
    char text[2000] = "NDIME= 2\nFFD_NBOX= 2\nFFD_NLEVEL= 1\nFFD_TAG= A\nFFD_LEVEL= "
                      "0\nFFD_DEGREE_I= 2\nFFD_DEGREE_J= 1\n"
                      "FFD_BLENDING= BSPLINE_UNIFORM\nBSPLINE_ORDER_I= 2\nBSPLINE_ORDER_J= "
                      "2\nFFD_PARENTS= 0\nFFD_CHILDREN= 0\n"
                      "FFD_CORNER_POINTS= 4\n0 0\n1 0\n1 1\n0 1\nFFD_CONTROL_POINTS= 12\n";
    for (int k = 0; k < 12; k++) {
        int i = k / 4, j = k / 2 % 2;
        snprintf(text + strlen(text), 100, "%d\t%d\t%d\t%g\t%d\t%g\n", i, j, k % 2, 0.5 * i, j,
                 k % 2 - 0.5);
    }
    snprintf(text + strlen(text), 300,
             "FFD_SURFACE_POINTS= 1\nx0 0 0 0 0.5\nFFD_TAG= B\nFFD_DEGREE_I= 2\nFFD_DEGREE_J= "
             "1\nFFD_BLENDING= BEZIER\n"
             "FFD_CORNER_POINTS= 4\n0 0\n1 0\n1 1\n0 1\nFFD_CONTROL_POINTS= 0\n");
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 4, NULL), MORPH_AUTO, "");
    OK(read_text(&t, text));
    const double *weights = weights_of(&t);
    CHECK(t.n_controls == 12);
    NEAR(weights[t.n_nodes + 1], 0.5, 1e-14);
    NEAR(weights[7 * t.n_nodes + 1], 2 * 0.25 * 0.75, 1e-14);
    *strstr(text, "\n1\t1\t0") = '\0';
    FAILS(read_text(&t, text), MORPH_ERR_FORMAT,
          "ends in the middle of an FFD box's control points");
    end_trial(&t);
}

TEST(a_small_ffd_box_cannot_ask_for_a_huge_lattice) {
    char text[1000];
    snprintf(text, sizeof text,
             "FFD_TAG= A\nFFD_DEGREE_I= 600\nFFD_DEGREE_J= 600\nBSPLINE_ORDER_I= 2\n"
             "BSPLINE_ORDER_J= 2\nFFD_CORNER_POINTS= 4\n0 0\n1 0\n1 1\n0 1\n%600s",
             "");
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 1, NULL), MORPH_AUTO, "");
    FAILS(read_text(&t, text), MORPH_ERR_FORMAT, "design:1: this lattice makes 361201 points");
    end_trial(&t);
}

TEST(a_huge_lattice_is_written_point_by_point) {
    struct trial t = trial_of(box_mesh(MORPH_TRIANGLE, 1, NULL), MORPH_LATTICE, "");
    OK(morph_controls_add_lattice(t.controls, INTS(513, 513), INTS(1, 1), NULL, 4,
                                  REALS(0, 0, 512, 0, 0, 512, 512, 512), NULL, NULL));
    OK(morph_controls_write(t.controls, "huge"));
    OK(read_text(&t, file_text("huge")));
    end_trial(&t);
}
