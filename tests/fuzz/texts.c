/* The targets of controls files, tables, SU2's settings and options. */
#include "fuzz/fuzz.h"

enum { MOST_VALUES = 81 };

static const morph_mesh *unit_box(int dim) {
    static morph_mesh *boxes[2];
    if (!boxes[dim - 2])
        boxes[dim - 2] = box_mesh(dim == 2 ? MORPH_TRIANGLE : MORPH_HEXAHEDRON, 2, NULL);
    return boxes[dim - 2];
}

static void check_finite(int64_t count, const double *values) {
    for (int64_t i = 0; i < count && i < MOST_VALUES; i++)
        EXPECT(isfinite(values[i]));
}

static int64_t count_controls(const morph_controls *controls, int dim) {
    int64_t count;
    EXPECT(morph_controls_get_count(controls, &count) == MORPH_OK);
    double *xyz = calloc((size_t)(dim * count) + 1, sizeof *xyz);
    EXPECT(xyz && morph_controls_get_points(controls, xyz) == MORPH_OK);
    check_finite(dim * count, xyz);
    free(xyz);
    return count;
}

bool run_controls(struct bytes input) {
    bool accepted = false;
    save("input.controls", input);
    for (int dim = 2; dim <= 3; dim++) {
        morph_controls *controls, *again;
        if (!is_accepted(morph_controls_read(unit_box(dim), "input.controls", &controls),
                         "input.controls"))
            continue;
        accepted = true;
        EXPECT(morph_controls_write(controls, "again") == MORPH_OK);
        EXPECT(morph_controls_read(unit_box(dim), "again", &again) == MORPH_OK);
        EXPECT(count_controls(controls, dim) == count_controls(again, dim));
        morph_controls_destroy(&controls);
        morph_controls_destroy(&again);
    }
    return accepted;
}

static void add_proposal(int dim, int32_t method) {
    morph_mesh *mesh = holed_mesh(dim, 6, 1, (const int64_t[]){2, 4, 2, 3}, NULL);
    morph_controls *controls;
    must(morph_controls_create(mesh, method, &controls));
    must(morph_controls_set_role(controls, "hole0", MORPH_MOVING));
    must(morph_controls_propose(controls, (const int64_t[]){3, method == MORPH_CAGE ? 2 : 3, 3}));
    must(morph_controls_write(controls, "seed"));
    morph_controls_destroy(&controls);
    morph_mesh_destroy(&mesh);
    struct bytes text = load("seed");
    char *copy = strndup(text.at, text.size), *name = copy ? strstr(copy, "\"hole0\"") : NULL;
    EXPECT(name);
    for (int k = 0; k < 7; k++) /* a marker that the target's meshes have */
        name[k] = "\"x0\"   "[k];
    add_seed(text_bytes(copy));
    free(copy);
}

#define HEAD(method, dim) "morph-controls 1\nmethod " method "\ndimension " dim "\n"
#define SQUARE "FFD_CORNER_POINTS= 4\n0 0\n1 0\n1 1\n0 1\n"
#define CUBE "FFD_CORNER_POINTS= 8\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n"

void seed_controls(void) {
    // clang-format off
    static const char *const texts[] = {
        HEAD("lattice", "2") "symmetry \"\\x781\"\nperiodic y0 y1 1 0 0 1 0 1\nframe cartesian\n"
        "axes\n0 1\n-1 0\n1 0\nlattice 3 2\ndegree 1 1\nlayers 0 0 0 1\nknots\n0 0 0.25 1 1\n"
        "0 0 1 1\ncorners\n0 0\n1 0\n0 1\n1 1\nweights\n1\n2\n1\n1\n2\n1\nfreeze y 1\nend\n",
        HEAD("lattice", "3") "sliding x0\nrigid x1\nfree y0\nperiodic z0 z1\nframe cylindrical\n"
        "lattice 2 2 2\ndegree 1 1 1\npoints\n1 0 0\n2 0 0\n1 30 0\n2 30 0\n1 0 1\n2 0 1\n1 30 1\n"
        "2 30 1\nfreeze rt all\nend\n",
        HEAD("cage", "2") "moving x0, y0\r\ncage 3 # note\r\n-1;-1\r\n5.0D0, -1\r\n-1 5\r\n"
        "cage 3\n0 0\n1 0\n0 1\nfreeze XY 0 2\r\nEnd",
        HEAD("cage", "3") "cage 4 4\n-1 -1 -1\n9 -1 -1\n-1 9 -1\n-1 -1 9\n0 2 1\n0 1 3\n1 2 3\n"
        "0 3 2\nend\n",
        "NDIME= 2\nFFD_NBOX= 2\nFFD_TAG= A\nFFD_LEVEL= 0\nFFD_DEGREE_I= 1\nFFD_DEGREE_J= 1\n"
        "FFD_BLENDING= BEZIER\n" SQUARE "FFD_CONTROL_POINTS= 8\n0 0 0 0 0 0\n0 0 1 0 0 1\n"
        "0 1 0 0 1 0\n0 1 1 0 1 1\n1 0 0 1 0 0\n1 0 1 1 0 1\n1 1 0 1 1 0\n1 1 1 1 1 1\n"
        "FFD_TAG= B\nFFD_LEVEL= 1\nFFD_DEGREE_I= 3\nFFD_DEGREE_J= 1\nFFD_BLENDING= BSPLINE_UNIFORM\n"
        "BSPLINE_ORDER_I= 3\nBSPLINE_ORDER_J= 2\n" SQUARE "FFD_CONTROL_POINTS= 0\n",
        ("FFD_TAG= A\nFFD_DEGREE_I= 2\nFFD_DEGREE_J= 1\nFFD_DEGREE_K= 1\n" CUBE)};
    // clang-format on
    add_encoded_seeds(text_bytes(texts[0]));
    for (int i = 1; i < COUNT_OF(texts); i++)
        add_seed(text_bytes(texts[i]));
    for (int i = 0; i < 4; i++)
        add_proposal(2 + i % 2, i < 2 ? MORPH_CAGE : MORPH_LATTICE);
}

static bool read_tables(int dim, int32_t flags) {
    double values[MOST_VALUES] = {0};
    int64_t count;
    morph_controls *controls;
    must(morph_controls_create(unit_box(dim), MORPH_AUTO, &controls));
    must(morph_controls_set_role(controls, "y0", MORPH_MOVING));
    bool accepted =
        is_accepted(morph_points_read("input.txt", dim, 2, values, &count), "input.txt");
    check_finite(MOST_VALUES, values);
    accepted |= is_accepted(morph_controls_read_positions(controls, "input.txt", flags, values),
                            "input.txt");
    check_finite(MOST_VALUES, values);
    accepted |=
        is_accepted(morph_mesh_read_vectors(unit_box(dim), "input.txt", values), "input.txt");
    check_finite(MOST_VALUES, values);
    morph_controls_destroy(&controls);
    return accepted;
}

static bool read_setting(void) {
    char value[16];
    int64_t count;
    if (!is_accepted(morph_su2_read_setting("input.txt", "DV_MARKER", sizeof value, value, &count),
                     "input.txt"))
        return false;
    EXPECT(count == 0 || count > COUNT_OF(value) || (int64_t)strlen(value) + 1 == count);
    return true;
}

/* The input is NAME=VALUE. Cages have every option. */
static bool set_option(struct bytes input) {
    morph_controls *controls;
    char *name = strndup(input.at, input.size), *sign = name ? strchr(name, '=') : NULL;
    morph_status status = MORPH_ERR_ARGUMENT;
    if (sign) {
        *sign = '\0';
        must(morph_controls_create(unit_box(2), MORPH_CAGE, &controls));
        status = morph_controls_set_text(controls, name, sign + 1);
        morph_controls_destroy(&controls);
    }
    free(name);
    EXPECT(status == MORPH_OK || status == MORPH_ERR_ARGUMENT);
    return status == MORPH_OK;
}

/* The input's size picks the dimension and the flags. */
bool run_text(struct bytes input) {
    save("input.txt", input);
    bool accepted = read_tables(2 + (int)(input.size % 2), (int32_t)(input.size / 2 % 4));
    accepted |= read_setting();
    accepted |= set_option(input);
    return accepted;
}

void seed_text(void) {
    static const char *const texts[] = {
        "0 0.5 -0.25 0\n1 1.5 1.0D-3 0\n2 1 0 0\n0 7 0 0",
        "\xef\xbb\xbf# note\n0, 0.5, -0.25, 0 # note\r1,1.5,1e-3,0,\r\n2.0e+00,1,1,0\n",
        "Wing, run 7\n\"Point ID\",\"x\",\"y\",\"z\"\n\"0\",\"0.5\",\"-0.25\",\"1\"\n,,\n",
        "id;dx;dy;dz\n0;0,5;-0,25;0\n1;1,5;0,001;0\n",
        "p Sensitivity_z Sensitivity_y Sensitivity_x q\n3 1 2 3 4\n3 1 2 3 5\n",
        "VARIABLES = \"ID\"\n\"X [m]\" Y Z\nZONE N=1, E=1\n0 1 2 3\n1 1 1\n",
        "# node x y z dx dy dz\n0 0 0 0 1 2 3\n",
        "% note\nSOLVER= EULER\nDV_MARKER= ( a, \\\n b ) % note\nDV_VALUE= 1\n"};
    const char *name, *initial;
    for (int i = 0; i < COUNT_OF(texts); i++)
        add_encoded_seeds(text_bytes(texts[i]));
    for (int i = 0; morph_option_describe(i, &name, NULL, &initial, NULL) == MORPH_OK && name;
         i++) {
        char text[100];
        snprintf(text, sizeof text, "%s=%s", name, initial);
        add_seed(text_bytes(text));
    }
}
