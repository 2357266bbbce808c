/* Which columns of a table are read. Nodes 0 and 1 move, and the values meant are always these. */
#include "support/trial.h"

#define MEANT REALS(0.5, -0.25, 1.5, 0.125)

enum reading { AS_POSITIONS, AS_DISPLACEMENTS, AS_SENSITIVITIES, AS_POINTS };

struct sample {
    enum reading reading;
    const char *text;
    const char *message; /* a part of the warning or error */
};

static morph_status read_sample(const struct sample *sample, double xy[8]) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 1, NULL), MORPH_DELAUNAY, "moving:y0");
    const char *path = test_file("t.csv", sample->text);
    int64_t count;
    int32_t flags = sample->reading == AS_DISPLACEMENTS ? MORPH_DISPLACEMENTS : 0;
    morph_status status = sample->reading == AS_POINTS ? morph_points_read(path, 2, 4, xy, &count)
                          : sample->reading == AS_SENSITIVITIES
                              ? morph_mesh_read_vectors(t.mesh, path, xy)
                              : morph_controls_read_positions(t.controls, path, flags, xy);
    if (status == MORPH_OK && flags)
        xy[2] -= 1;
    end_trial(&t);
    return status;
}

static void check_samples(int count, const struct sample *samples) {
    for (const struct sample *s = samples; s < samples + count; s++) {
        double xy[8] = {0};
        morph_status status = read_sample(s, xy);
        const char *said = status == MORPH_OK ? morph_last_warning() : morph_last_error();
        bool is_right = status == MORPH_OK && same_bits(xy, MEANT, 4) &&
                        (s->message ? strstr(said, s->message) != NULL : !*said);
        if (!is_right)
            fprintf(stderr, "%s\n%s\n", s->text, said);
        CHECK(is_right);
    }
}

TEST(headers_are_read_as_other_programs_write_them) {
    static const struct sample samples[] = {
        {AS_POSITIONS, "Points_0,Points_1,Points_2,p,Point ID\n.5,-.25,0,7,0\n1.5,.125,0,7,1\n",
         NULL},
        {AS_POSITIONS, "id,x,y,Points:0,Points:1\n0,.5,-.25,.5,-.25\n1,1.5,.125,1.5,.125\n", NULL},
        {AS_POSITIONS, "Unnamed: 0,NodeID,X,Y\n0,1,1.5,.125\n1,0,.5,-.25\n", NULL},
        {AS_POSITIONS, ",x,y\n1,1.5,.125\n0,.5,-.25\n", NULL},
        {AS_POSITIONS, "\tnode\tx\ty\n0\t1\t1.5\t.125\n1\t0\t.5\t-.25\n", NULL},
        {AS_POSITIONS, ",0,1\n0,.5,-.25\n1,1.5,.125\n", NULL},
        {AS_POSITIONS, "\"x\" \"y\"\n\"0\" .5 -.25\n\"1\" 1.5 .125\n", NULL},
        {AS_POSITIONS, "node x y x_new y_new\n0 0 0 .5 -.25\n1 1 0 1.5 .125\n", NULL},
        {AS_POSITIONS, "node\tnote\tx\ty\n0\t\t.5\t-.25\n1\tlow wall\t1.5\t.125\n", NULL},
        {AS_POSITIONS, "Run 7\nid,zone,x,y\n,,m,m\n0,3,.5,-.25\n1,3,1.5,.125\n", NULL},
        {AS_POSITIONS, "# x y displacement\n0 .5 -.25\n1 1.5 .125\n", NULL},
        {AS_POSITIONS, "Wall node positions\n0 .5 -.25\n1 1.5 .125\n", NULL},
        {AS_DISPLACEMENTS,
         "Node No.;X (mm);Y (mm);Delta X (mm);Delta Y (mm)\n0;0;0;0,5;-0,25\n"
         "1;1;0;1,5;0,125\n",
         NULL},
        {AS_DISPLACEMENTS,
         "Point ID  x [m]  y [m]  dx [m]  dy [m]\n0 0 0 .5 -.25\n1 1 0 1.5 .125\n", NULL},
        {AS_DISPLACEMENTS,
         "# columns: id x y disp_x disp_y\n# run 2\n0 0 0 .5 -.25\n1 1 0 1.5 .125\n", NULL},
        {AS_DISPLACEMENTS, "node,u,v\n0,.5,-.25\n1,1.5,.125\n", NULL},
        {AS_DISPLACEMENTS, "node,x,y,z\n0,.5,-.25,1\n1,1.5,.125,1\n", NULL},
        {AS_SENSITIVITIES,
         "id,x,y,dJ/dx,dJ/dy\n0,0,0,.5,-.25\n1,1,0,1.5,.125\n2,0,1,0,0\n3,1,1,0,0\n", NULL},
        {AS_POSITIONS, ",k,x,y,,label\n,0,.5,-.25,,wall\n,1,1.5,.125,,wall\n", NULL},
        {AS_POSITIONS, "```\n0\u00a0\u00a0.5\u00a0\u2212.25\n1 1.5 1.25e\u22121\u00a0\n```\n",
         NULL},
        {AS_POSITIONS, "node,y_mm,x_mm,x-velocity,y-velocity\n0,-.25,.5,1,1\n1,.125,1.5,1,1\n",
         NULL},
        {AS_POSITIONS, "x y\n0 .5 -.25 0\n1 1.5 .125 0\n", NULL},
        {AS_DISPLACEMENTS, "node,uy,ux\n0,-.25,.5\n1,.125,1.5\n", NULL},
        {AS_POINTS, "Point cloud\n.5 -.25\n1.5 .125\n", NULL},
        {AS_POINTS, "# id x y\n7 .5 -.25\n3 1.5 .125\n", NULL},
        {AS_POINTS, "# anchors x y\n.5 -.25 0\n1.5 .125 0\n", NULL}};
    check_samples(LENGTH(samples), samples);
}

TEST(tecplot_zones_are_read_without_their_elements) {
    static const struct sample samples[] = {
        {AS_POSITIONS,
         "TITLE = \"y x\"\nVARIABLES = \"Mach number\"\n\"Y\"\n\"X\", \"Node\"\n"
         "ZONE I= 2\n DT=(SINGLE SINGLE SINGLE LONGINT)\n.8 -.25 .5 0\n.8 .125 1.5 1\n",
         NULL},
        {AS_POSITIONS,
         "variables=id,x,y\nzone N = 1, E = 1, F=FEPOINT\n0 .5 -.25\n1 1 1\n"
         "zone nodes=1\n elements=1\n1 1.5 .125\n1 1\n",
         NULL}};
    check_samples(LENGTH(samples), samples);
}

TEST(a_guess_at_the_columns_is_warned_of) {
    static const struct sample samples[] = {
        {AS_POSITIONS, "0 .5 -.25 0 0\n1 1.5 .125 0 2\n",
         "t.csv:2: columns 2 to 3 are read and column 5"},
        {AS_POSITIONS, "node x y p\n0 .5 -.25 1\n1 1.5 .125\n",
         "t.csv:3: the line does not have 4"},
        {AS_POSITIONS, "0,1,2\n0,.5,-.25\n1,1.5,.125\n", "only numbers the columns"},
        {AS_DISPLACEMENTS, "node,x_new,y_new\n0,.5,-.25\n1,1.5,.125\n",
         "'x_new' is named as a position"},
        {AS_SENSITIVITIES,
         "PointID,Adjoint_Energy,Sensitivity_x,Sensitivity_y\n0,1,.5,-.25\n1,1,1.5,.125\n",
         "lacks the volume's share"},
        {AS_POSITIONS, "id,x,y,x_b,y_b\n0,.5,-.25,1,1\n1,1.5,.125,1,1\n", "'x_b' is not"},
        {AS_DISPLACEMENTS, "id,x,y,dy\n0,.5,-.25,1\n1,1.5,.125,1\n", "column 4 ('dy') is not"},
        {AS_POINTS, "1 .5 -.25\n2 1.5 .125\n", "column 1 counts the rows"},
        {AS_POINTS, ".5 -.25 3\n1.5 .125 3\n", "column 3 is not"}};
    check_samples(LENGTH(samples), samples);
}

TEST(columns_in_doubt_are_refused_by_name) {
    static const struct sample samples[] = {
        {AS_POSITIONS, "id,x,y,Points:0,Points:1\n0,0,0,0,1\n",
         "t.csv:2: columns 3 ('y') and 5 ('Points:1')"},
        {AS_POSITIONS, "node,PointID,x,y\n0,1,0,0\n", "1 ('node') and 2 ('PointID')"},
        {AS_POSITIONS, ",knot,x,y\n0,1,0,0\n1,0,0,0\n", "2 ('knot')"},
        {AS_POSITIONS, "node,a,b,c,d\n0,1,2,3,4\n", "column 4 ('c') is in doubt"},
        {AS_POSITIONS, "node,Displacement:0,Displacement:1\n0,1,2\n",
         "t.csv:1: the column 'Displacement:0'"},
        {AS_POSITIONS, "x,y,dx,dy\n0,0,1,1\n", "no column of node numbers"},
        {AS_POSITIONS, "my own tag x y p\n0 1 2 3\n", "6 words for 4 columns"},
        {AS_POSITIONS, "VARIABLES=id,x,y\nZONE I=3, DATAPACKING=BLOCK\n0 1 2\n",
         "t.csv:2: a Tecplot zone"},
        {AS_POSITIONS, "1 0 0\n2 0 0\n3 0 0\n4 0 0\n", "may count them from 1"},
        {AS_DISPLACEMENTS, "node,x,y,u,v\n0,0,0,1,1\n", "column 4 ('u') is in doubt"},
        {AS_POSITIONS, "0 1\u00a0500,5 2\n", "x is '1\u00a0500,5'"},
        {AS_POINTS, "17 .5 .5\n4 .25 .5\n", "could be x or the points' numbers"}};
    for (int i = 0; i < LENGTH(samples); i++) {
        double xy[8] = {9};
        FAILS(read_sample(&samples[i], xy), MORPH_ERR_FORMAT, samples[i].message);
        CHECK(xy[0] == 9);
    }
}

TEST(a_named_column_may_come_after_many_others) {
    FILE *file = fopen("wide.csv", "w");
    CHECK(file);
    for (int i = 0; i < 200; i++)
        fputs(i == 100 ? "x,y\n1," : i < 100 ? "f," : "1,", file);
    fputs("0.5,-0.25\n", file);
    fclose(file);
    double xy[2];
    int64_t count;
    OK(morph_points_read("wide.csv", 2, 1, xy, &count));
    CHECK(count == 1 && same_bits(xy, MEANT, 2));
}

TEST(a_partial_table_that_counts_from_one_is_warned_of) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 1, NULL), MORPH_DELAUNAY, "moving:y0");
    double xy[4];
    OK(morph_controls_read_positions(t.controls, test_file("t", "1 1 0\n"), MORPH_PARTIAL, xy));
    CHECK(!*morph_last_warning());
    OK(morph_controls_read_positions(t.controls, test_file("t", "1 0 0\n2 1 0\n"), MORPH_PARTIAL,
                                     xy));
    CHECK(strstr(morph_last_warning(), "count from 1"));
    end_trial(&t);
}
