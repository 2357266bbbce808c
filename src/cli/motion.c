/* What the commands that move a mesh share: from their flags to the moved nodes. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/cli.h"

static const struct {
    const char *name;
    int32_t number;
    bool is_design; /* its control points come from a controls file */
} methods[] = {{"auto", MORPH_AUTO, false}, {"delaunay", MORPH_DELAUNAY, false},
               {"rbf", MORPH_RBF, false},   {"elastic", MORPH_ELASTIC, false},
               {"cage", MORPH_CAGE, true},  {"lattice", MORPH_LATTICE, true}};

static const struct {
    const char *flag;
    int32_t role;
} role_flags[] = {{"--move", MORPH_MOVING}, {"--around", MORPH_MOVING},
                  {"--fix", MORPH_FIXED},   {"--symmetry", MORPH_SYMMETRY},
                  {"--free", MORPH_FREE},   {"--slide", MORPH_SLIDING},
                  {"--rigid", MORPH_RIGID}};

static int choose_method(const char *name) {
    char choices[256] = "";
    for (int i = 0; i < COUNT_OF(methods); i++) {
        if (!name || strcmp(name, methods[i].name) == 0)
            return i;
        snprintf(choices + strlen(choices), sizeof choices - strlen(choices), "%s%s", i ? ", " : "",
                 methods[i].name);
    }
    die(EXIT_USAGE, "there is no method '%s'; the choices are: %s", name, choices);
}

static void set_options(const struct arguments *arguments, morph_controls *controls) {
    const char *threads = flag_value(arguments, "--threads", 0), *setting;
    if (threads && morph_controls_set_text(controls, "threads", threads) != MORPH_OK)
        die(EXIT_USAGE, "%s", morph_last_error());
    for (int i = 0; (setting = flag_value(arguments, "--set", i)); i++) {
        char name[256];
        const char *sign = strchr(setting, '=');
        if (!sign)
            die(EXIT_USAGE, "--set %s lacks a value; write NAME=VALUE", setting);
        snprintf(name, sizeof name, "%.*s", (int)(sign - setting), setting);
        if (morph_controls_set_text(controls, name, sign + 1) != MORPH_OK)
            die(EXIT_USAGE, "%s", morph_last_error());
    }
}

/* Tries the options on a mesh of one node, so that a mistake shows before a long read. */
static void check_options(const struct arguments *arguments, int32_t method) {
    morph_mesh *mesh;
    morph_controls *controls;
    must(morph_mesh_create(2, 1, (const double[]){0, 0}, &mesh));
    must(morph_controls_create(mesh, method, &controls));
    set_options(arguments, controls);
    morph_controls_destroy(&controls);
    morph_mesh_destroy(&mesh);
}

static void claim(struct run *r, const char *name, const char *flag, bool once) {
    const char **earlier = &r->role_flag[marker_named(r->mesh, name)];
    if (*earlier && (once || *earlier != flag))
        die(EXIT_USAGE, "the marker '%s' is given to both %s and %s", name, *earlier, flag);
    *earlier = flag;
}

static void set_role(struct run *r, const char *name, const char *flag, int32_t role) {
    must(morph_controls_set_role(r->controls, name, role));
    claim(r, name, flag, false);
}

/* Those that a flag or a controls file has made moving. */
static void name_walls(const struct run *r) {
    for (int64_t m = 0; r->quality && m < r->n_markers; m++) {
        const char *name, *partner;
        int32_t role;
        must(morph_mesh_get_marker(r->mesh, m, &name, NULL));
        must(morph_controls_get_role(r->controls, name, &role, &partner));
        if (role == MORPH_MOVING)
            must(morph_quality_add_wall(r->quality, name));
    }
}

/* A name may itself have colons, so the pair is split where the first part is a marker. */
char *split_pair(const morph_mesh *mesh, char *pair) {
    char *colon = strchr(pair, ':');
    if (!colon)
        die(EXIT_USAGE, "--periodic %s lacks a partner; write A:B", pair);
    for (*colon = '\0'; marker_named(mesh, pair) < 0 && strchr(colon + 1, ':'); *colon = '\0') {
        *colon = ':';
        colon += 1 + strcspn(colon + 1, ":");
    }
    return colon + 1;
}

static void set_pair(struct run *r, char *pair) {
    const char *second = split_pair(r->mesh, pair);
    must(morph_controls_set_periodic(r->controls, pair, second, NULL));
    claim(r, pair, "--periodic", true);
    claim(r, second, "--periodic", true);
}

/* The whole list may be the name of one marker. */
char *next_name(const morph_mesh *mesh, char **list) {
    char *name = *list + strspn(*list, " ");
    char *end = name + (marker_named(mesh, name) >= 0 ? strlen(name) : strcspn(name, ","));
    *list = *end ? end + 1 : NULL;
    while (end > name && end[-1] == ' ')
        end--;
    *end = '\0';
    return name;
}

static void set_roles(struct run *r) {
    r->role_flag = allocate(r->n_markers, sizeof *r->role_flag);
    for (int k = 0; k < COUNT_OF(role_flags); k++) {
        char *list;
        for (int i = 0; (list = flag_value(r->arguments, role_flags[k].flag, i)); i++)
            while (list)
                set_role(r, next_name(r->mesh, &list), role_flags[k].flag, role_flags[k].role);
    }
    char *pairs;
    for (int i = 0; (pairs = flag_value(r->arguments, "--periodic", i)); i++)
        while (pairs)
            set_pair(r, next_name(r->mesh, &pairs));
    free(r->role_flag);
}

static void set_points(const struct run *r, const char *flag,
                       morph_status (*set)(morph_controls *, int64_t, const double *)) {
    const char *path = flag_value(r->arguments, flag, 0);
    int64_t capacity = 0, count = 1 << 20; /* enough to read most files, and so pipes, only once */
    while (path && count > capacity) {
        capacity = count;
        double *xyz = allocate(r->dim * capacity, sizeof *xyz);
        must_or_warn(morph_points_read(path, r->dim, capacity, xyz, &count));
        if (count <= capacity)
            must(set(r->controls, count, xyz));
        free(xyz);
    }
}

void protect_input(const char *output, const char *path, const char *what) {
    struct stat out, in;
    if (path && output && stat(path, &in) == 0 && stat(output, &out) == 0 && S_ISREG(in.st_mode) &&
        in.st_dev == out.st_dev && in.st_ino == out.st_ino)
        die(EXIT_USAGE, "the output would replace the file of %s", what);
}

double figure(const struct run *r, const char *name) {
    double value;
    must(morph_deformer_get_figure(r->deformer, name, &value));
    return value;
}

void print_json(const struct run *r) {
    static const char *const keys[] = {"steps", "elastic_weight", "setup_seconds", "deform_seconds",
                                       "check_seconds"};
    int64_t n_inverted;
    must(morph_deformer_get_inverted(r->deformer, 0, NULL, &n_inverted));
    printf("{\"method\": \"%s\", \"nodes\": %" PRId64, r->method_name, r->n_nodes);
    printf(figure(r, "checked") != 0 ? ", \"inverted\": %" PRId64 : ", \"inverted\": null",
           n_inverted);
    if (r->method == MORPH_RBF)
        printf(", \"levels\": %.0f, \"iterations\": %.0f, \"residual\": %.3g",
               figure(r, "rbf.levels"), figure(r, "rbf.iterations"), figure(r, "rbf.residual"));
    if (figure(r, "junction_offset") > 0)
        printf(", \"junction_offset\": %.6g", figure(r, "junction_offset"));
    for (int i = 0; i < COUNT_OF(keys); i++)
        printf(", \"%s\": %.6g", keys[i], figure(r, keys[i]));
}

static int report_inversion(const struct run *r) {
    enum { LISTED = 10 };
    int64_t cells[LISTED], count;
    double fraction;
    clear_progress();
    fputs("morph: ", stderr);
    print_text(stderr, morph_last_error());
    must(morph_deformer_get_inverted(r->deformer, LISTED, cells, &count));
    fputs(count > 0 ? "\nmorph: inverted cells:" : "", stderr);
    for (int64_t i = 0; i < count && i < LISTED; i++)
        fprintf(stderr, " %" PRId64, cells[i]);
    fputs(count > LISTED ? " ...\n" : "\n", stderr);
    must(morph_deformer_find_valid_fraction(r->deformer, r->positions, &fraction, NULL));
    clear_progress();
    fprintf(stderr,
            "morph: the largest valid fraction of the motion is %.2f; nothing was written\n",
            fraction);
    if (flag_value(r->arguments, "--json", 0)) {
        print_json(r);
        printf(", \"valid_fraction\": %.2f}\n", fraction);
    }
    return EXIT_INVERTED;
}

/* Any other method than the file's then moves the volume. */
static void read_controls(struct run *r, const char *path) {
    int32_t asked = r->method;
    const char *asked_name = flag_value(r->arguments, "--method", 0);
    must_or_warn(morph_controls_read(r->mesh, path, &r->controls));
    must(morph_controls_get_method(r->controls, &r->method));
    for (int i = 0; i < COUNT_OF(methods); i++)
        r->method_name = methods[i].number == r->method ? methods[i].name : r->method_name;
    if (asked_name && asked != r->method &&
        morph_controls_set_text(r->controls, "volume", asked_name) != MORPH_OK)
        die(EXIT_USAGE, "--method is %s, but %s has a %s", asked_name, path, r->method_name);
}

void open_controls(const struct arguments *arguments, bool with_quality, struct run *r) {
    const char *path = flag_value(arguments, "--controls", 0);
    int method = choose_method(flag_value(arguments, "--method", 0));
    *r = (struct run){arguments, methods[method].name, methods[method].number, .mesh = NULL};
    check_options(arguments, path ? MORPH_CAGE : r->method);
    r->mesh = arguments->mesh ? arguments->mesh : read_mesh(arguments->operand);
    must(morph_mesh_get_size(r->mesh, &r->dim, &r->n_nodes, NULL, &r->n_markers));
    if (path)
        read_controls(r, path);
    else
        must(morph_controls_create(r->mesh, r->method, &r->controls));
    must(morph_controls_set_progress(r->controls, show_progress, NULL));
    if (with_quality)
        must(morph_quality_create(r->mesh, &r->quality));
    set_options(arguments, r->controls);
    set_roles(r);
    name_walls(r);
    set_points(r, "--centres", morph_controls_set_centres);
    set_points(r, "--anchors", morph_controls_set_anchors);
}

void start_at_rest(struct run *r) {
    must(morph_controls_get_count(r->controls, &r->n_controls));
    r->positions = allocate(r->dim * r->n_controls, sizeof *r->positions);
    must(morph_controls_get_points(r->controls, r->positions));
    r->xyz = allocate(r->dim * r->n_nodes, sizeof *r->xyz);
}

void start_run(const struct arguments *arguments, bool with_quality, struct run *r) {
    static const char *const inputs[] = {"--positions", "--displacements", "--anchors", "--centres",
                                         "--sensitivities"};
    const char *output = flag_value(arguments, "--output", 0),
               *controls = flag_value(arguments, "--controls", 0);

    if (!controls && methods[choose_method(flag_value(arguments, "--method", 0))].is_design)
        die(EXIT_USAGE, "--controls FILE is missing; morph controls writes one");
    if (!controls && !flag_value(arguments, "--move", 0))
        die(EXIT_USAGE, "--move A,B is missing; see morph %s --help", arguments->command->name);
    for (int i = 0; i < COUNT_OF(inputs); i++)
        protect_input(output, flag_value(arguments, inputs[i], 0), inputs[i]);
    if (controls && strcmp(controls, arguments->operand) != 0)
        protect_input(output, controls, "--controls");
    open_controls(arguments, with_quality, r);
    start_at_rest(r);

    set_targets(r);
}

int move_nodes(struct run *r) {
    if (!r->deformer)
        must_or_warn(morph_deformer_create(r->controls, &r->deformer));
    if (figure(r, "unmarked_faces") > 0 && !flag_value(r->arguments, "--quiet", 0))
        fprintf(stderr, "morph: note: %.0f boundary faces are in no marker, and are fixed\n",
                figure(r, "unmarked_faces"));
    char earlier[2048];
    snprintf(earlier, sizeof earlier, "%s", morph_last_warning());
    morph_status status = morph_deformer_apply(r->deformer, r->positions, r->xyz);
    if (status == MORPH_ERR_INVERTED)
        return report_inversion(r);
    must(status);
    if (*morph_last_warning() && strcmp(morph_last_warning(), earlier) != 0)
        must_or_warn(status);
    return EXIT_DONE;
}

void end_run(struct run *r) {
    free(r->positions);
    free(r->xyz);
    morph_quality_destroy(&r->quality);
    morph_deformer_destroy(&r->deformer);
    morph_controls_destroy(&r->controls);
    morph_mesh_destroy(&r->mesh);
}

const struct flag motion_flags[] = {
    {"--move", NULL, "A,B", .repeats = true,
     .help =
         "The markers that move. Others are fixed, unless a flag or the file gives them a role."},
    {"--controls", NULL, "FILE",
     .help =
         "Instead, a cage or lattice from morph controls, or an SU2 mesh with FFD boxes. "
         "--positions then moves its control points, numbered from 0, and markers move with it."},
    {"--fix", NULL, "A,B", .repeats = true, .help = "Markers that stay where they are even so."},
    {"--symmetry", NULL, "A,B", .repeats = true,
     .help = "Flat markers whose nodes slide in their plane."},
    {"--periodic", NULL, "A:B", .repeats = true,
     .help = "Markers that are images of each other, by a translation or a rotation, and move "
             "together."},
    {"--slide", NULL, "A,B", .repeats = true,
     .help = "Markers whose nodes slide on their own curved surface."},
    {"--rigid", NULL, "A,B", .repeats = true,
     .help = "Markers that float with the mesh without changing shape."},
    {"--free", NULL, "A,B", .repeats = true,
     .help = "Markers whose nodes move like interior ones."},
    {"--method", NULL, "NAME",
     .help = "auto (the default), delaunay, rbf or elastic. With --controls, that shapes only the "
             "moving markers and this moves the volume."},
    {"--centres", NULL, "FILE",
     .help = "Points that shape the moving markers and the volume together, a line of coordinates "
             "each. --positions then moves these, numbered from 0."},
    {"--anchors", NULL, "FILE",
     .help = "Points that stay where they are, a line of coordinates each."},
    {"--set", NULL, "NAME=VALUE", .repeats = true, .help = "Set one of the options below."},
    {"--threads", NULL, "N", .help = "The same as --set threads=N."},
    {"--quiet", "-q", .help = "Print nothing on success."},
    {0}};
