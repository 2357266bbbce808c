/* morph su2: stands in for SU2_DEF. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/su2_settings.h"

static _Noreturn void refuse(struct config *c, const char *key, const char *supported) {
    die(EXIT_FAILED, "%s: %s= %s is not supported; only %s is", c->path, key,
        first_word(c, key, "NONE"), supported);
}

/* The keys that would change the result, with the values at which they do not. */
static void refuse_unsupported(struct config *c) {
    static const char *const keys[][2] = {{"DEFORM_MESH", "NO"},     {"HOLD_GRID_FIXED", "NO"},
                                          {"CONVEXITY_CHECK", "NO"}, {"MULTIZONE", "NO"},
                                          {"CONFIG_LIST", "NONE"},   {"SYSTEM_MEASUREMENTS", "SI"},
                                          {"MESH_OUT_FORMAT", "SU2"}};
    if (!is_set_to(c, "DV_KIND", "NONE", "SURFACE_FILE"))
        refuse(c, "DV_KIND", "SURFACE_FILE");
    for (int i = 0; i < COUNT_OF(keys); i++)
        if (!is_set_to(c, keys[i][0], keys[i][1], keys[i][1]))
            refuse(c, keys[i][0], keys[i][1]);
    if (positive_setting(c, "MESH_SCALE_CHANGE", "1") != 1)
        refuse(c, "MESH_SCALE_CHANGE", "1");
}

/* A flag on the command line overrides the file. */
static void add_flag(struct config *c, const char *name, char *value) {
    const struct flag *flag = find_flag(&deform_command, name);
    if (flag->repeats || !flag_value(&c->arguments, name, 0)) {
        memmove(c->arguments.given + 1, c->arguments.given,
                (size_t)c->arguments.n_given++ * sizeof *c->arguments.given);
        *c->arguments.given = (struct given_flag){flag, value};
    }
}

static void add_option(struct config *c, const char *option, double value) {
    char *text = new_text(c, 100);
    snprintf(text, 100, "%s=%.17g", option, value);
    add_flag(c, "--set", text);
}

static void choose_method(struct config *c) {
    double limit = positive_setting(c, "DEFORM_LIMIT", "1e6"),
           steps = positive_setting(c, "DEFORM_NONLINEAR_ITER", "1");
    if (limit < 1e6)
        add_option(c, "limit", limit);
    if (steps > 1)
        add_option(c, "steps", steps);
    if (flag_value(&c->arguments, "--method", 0) ||
        is_set_to(c, "DEFORM_KIND", "ELASTIC", "ELASTIC"))
        return;
    if (!is_set_to(c, "DEFORM_KIND", "", "RBF"))
        refuse(c, "DEFORM_KIND", "ELASTIC or RBF");
    if (!is_set_to(c, "KIND_RADIAL_BASIS_FUNCTION", "WENDLAND_C2", "WENDLAND_C2"))
        refuse(c, "KIND_RADIAL_BASIS_FUNCTION", "WENDLAND_C2");
    add_flag(c, "--method", joined(c, "", 0, "rbf"));
    add_option(c, "rbf.radius", positive_setting(c, "RADIAL_BASIS_FUNCTION_PARAMETER", "1"));
    if (is_set_to(c, "RBF_DATA_REDUCTION", "YES", "YES"))
        add_option(c, "rbf.greedy", positive_setting(c, "RBF_GREEDY_TOLERANCE", "1e-2"));
}

static size_t stem_length(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? (size_t)(dot - path) : strlen(path);
}

static bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static size_t length_without(const char *path, size_t length, const char *extension) {
    size_t size = strlen(extension);
    return length > size && strncmp(path + length - size, extension, size) == 0 ? length - size
                                                                                : length;
}

/* SU2 takes either extension off a mesh's name, and puts on that of the format. */
static char *with_extension(struct config *c, const char *name, const char *extension) {
    return joined(c, name,
                  length_without(name, length_without(name, strlen(name), ".su2"), ".cgns"),
                  extension);
}

static const char *choose_input(struct config *c) {
    bool is_cgns = is_set_to(c, "MESH_FORMAT", "SU2", "CGNS");
    if (!is_cgns && !is_set_to(c, "MESH_FORMAT", "SU2", "SU2"))
        refuse(c, "MESH_FORMAT", "SU2 or CGNS");
    char *in = single_setting(c, "MESH_FILENAME", "mesh"),
         *named = with_extension(c, in, is_cgns ? ".cgns" : ".su2");
    if (exists(named) && exists(in) && in[stem_length(in)] && strcmp(in, named) != 0)
        print_warning("%s: as in SU2, MESH_FORMAT makes MESH_FILENAME= %s mean %s", c->path, in,
                      named);
    return exists(named) || (!exists(in) && !in[stem_length(in)]) ? named : in;
}

/* SU2 8.5 adds the time step to the whole name, and earlier releases to its stem. */
static char *choose_positions(struct config *c) {
    char *name = single_setting(c, "DV_FILENAME", "surface_positions.dat");
    if (is_set_to(c, "TIME_MARCHING", "NO", "NO"))
        return name;
    char *earlier = joined(c, name, stem_length(name), "_00000.dat"),
         *current = is_set_to(c, "TIME_MARCHING", "NO", "ROTATIONAL_FRAME")
                        ? name
                        : joined(c, name, strlen(name), "_00000.dat");
    if (exists(current) && exists(earlier) && strcmp(current, earlier) != 0)
        print_warning("%s: as in SU2 8.5, %s is read and %s is not", c->path, current, earlier);
    return exists(current) || !exists(earlier) ? current : earlier;
}

static void choose_files(struct config *c) {
    char *out = single_setting(c, "MESH_OUT_FILENAME", "mesh_out");
    c->arguments.operand = choose_input(c);
    add_flag(c, "--output",
             strcmp(out + stem_length(out), ".SU2") == 0 ? out : with_extension(c, out, ".su2"));
    add_flag(c, "--format", joined(c, "", 0, "su2"));
    add_flag(c, "--positions", choose_positions(c));
}

static const char *require_marker(const struct config *c, const struct run *r, const char *key,
                                  const char *word) {
    const char *name = word ? marker_for(r->mesh, word) : NULL;
    if (!name)
        die(EXIT_FAILED, "%s: %s names '%s', which is not a marker of %s", c->path, key,
            word ? word : "", c->arguments.operand);
    return name;
}

/* One case may serve several meshes, so SU2 lets it list more markers than the mesh has. */
static bool is_surplus(const struct config *c, const struct run *r, const char *word) {
    return c->lists_all_markers && word && !marker_for(r->mesh, word);
}

/* The transform is fitted, since the file's is often rounded. */
static void set_pairs(struct config *c, const struct run *r) {
    const char *key = "MARKER_PERIODIC";
    for (char *list = setting(c, key, ""), *word; (word = next_item(&list));) {
        const char *partner = next_item(&list);
        bool is_absent = is_surplus(c, r, word) && is_surplus(c, r, partner);
        const char *first = is_absent ? word : require_marker(c, r, key, word),
                   *second = is_absent ? partner : require_marker(c, r, key, partner);
        for (int k = 0; k < 9; k++)
            if (!next_item(&list))
                die(EXIT_FAILED, "%s: %s needs nine numbers after '%s' and '%s'", c->path, key,
                    first, second);
        if (!is_absent)
            must(morph_controls_set_periodic(r->controls, first, second, NULL));
    }
}

/* A misspelt wall would stay where it is, so a surplus one is not passed over in silence. */
static void check_walls(struct config *c, const struct run *r) {
    const char *key = "DV_MARKER", *surplus = NULL;
    bool has_wall = false;
    for (char *list = setting(c, key, "?"), *word; (word = next_item(&list));) {
        if (strcmp(word, "?") == 0)
            die(EXIT_FAILED, "%s: %s is missing", c->path, key);
        surplus = is_surplus(c, r, word) ? word : surplus;
        has_wall |= !is_surplus(c, r, word);
    }
    if (surplus && !has_wall)
        (void)require_marker(c, r, key, surplus);
    if (surplus)
        print_warning("%s: %s names '%s', which is not a marker of %s", c->path, key, surplus,
                      c->arguments.operand);
}

static void set_role(struct config *c, const struct run *r, const char *key, int32_t role) {
    for (char *list = setting(c, key, ""), *word; (word = next_item(&list));) {
        if (is_surplus(c, r, word))
            continue;
        const char *name = require_marker(c, r, key, word);
        must(morph_controls_set_role(r->controls, name, role));
        if (r->quality && role == MORPH_MOVING)
            must(morph_quality_add_wall(r->quality, name));
    }
}

/* As SU2 does, takes off the part of a wall's motion that would leave a plane of symmetry. */
static void keep_on_marker(const struct run *r, const char *name, int64_t n_faces,
                           const int64_t *control_after) {
    int64_t nodes[MAX_CELL_NODES], count;
    for (int64_t f = 0; f < n_faces; f++) {
        double normal[3];
        must(morph_mesh_get_marker_face(r->mesh, name, f, MAX_CELL_NODES, nodes, &count));
        find_normal(r->dim, r->xyz, count, nodes, normal);
        for (int64_t i = 0; i < count; i++) {
            if (!control_after[nodes[i]])
                continue;
            double *x = r->positions + r->dim * (control_after[nodes[i]] - 1), off = 0;
            for (int k = 0; k < r->dim && k < 3; k++)
                off += normal[k] * (x[k] - r->xyz[r->dim * nodes[i] + k]);
            for (int k = 0; k < r->dim && k < 3; k++)
                x[k] -= off * normal[k];
        }
    }
}

/* SU2's symmetry markers may be curved, and so they slide. Those that look flat are tried as
 * planes, which cost less. */
static void keep_on_planes(struct run *r) {
    int64_t *nodes = allocate(r->n_controls, sizeof *nodes),
            *control_after = allocate(r->n_nodes, sizeof *nodes), n_faces;
    must(morph_controls_get_nodes(r->controls, nodes));
    must(morph_mesh_get_points(r->mesh, r->xyz));
    for (int64_t i = 0; i < r->n_controls; i++)
        control_after[nodes[i]] = i + 1;
    for (int64_t m = 0; m < r->n_markers; m++) {
        const char *name, *partner;
        int32_t role;
        must(morph_mesh_get_marker(r->mesh, m, &name, &n_faces));
        must(morph_controls_get_role(r->controls, name, &role, &partner));
        if (role != MORPH_SLIDING || !is_flat(r->mesh, r->xyz, m))
            continue;
        keep_on_marker(r, name, n_faces, control_after);
        must(morph_controls_set_role(r->controls, name, MORPH_SYMMETRY));
    }
    morph_status status = morph_deformer_create(r->controls, &r->deformer);
    if (status != MORPH_ERR_GEOMETRY)
        must_or_warn(status);
    free(nodes);
    free(control_after);
}

static int run(const struct arguments *arguments) {
    struct config c = {arguments->operand, *arguments, .texts = NULL};
    struct run r;
    c.arguments.given = allocate(arguments->n_given + 16, sizeof *arguments->given);
    memcpy(c.arguments.given, arguments->given,
           (size_t)arguments->n_given * sizeof *arguments->given);
    refuse_unsupported(&c);
    choose_method(&c);
    choose_files(&c);
    protect_input(flag_value(&c.arguments, "--output", 0), c.path, "the settings");
    protect_input(flag_value(&c.arguments, "--output", 0),
                  flag_value(&c.arguments, "--positions", 0), "DV_FILENAME");
    c.arguments.mesh = read_case_mesh(&c);
    open_controls(&c.arguments, wants_table(arguments), &r);
    for (int64_t m = 0; m < r.n_markers; m++) { /* a CGNS file's roles mean nothing to SU2 */
        const char *name;
        must(morph_mesh_get_marker(r.mesh, m, &name, NULL));
        must(morph_controls_set_role(r.controls, name, MORPH_FIXED));
    }
    check_walls(&c, &r);
    set_role(&c, &r, "MARKER_INTERNAL", MORPH_FREE);
    set_role(&c, &r, "MARKER_SYM", MORPH_SLIDING);
    set_pairs(&c, &r);
    set_role(&c, &r, "DV_MARKER", MORPH_MOVING);
    start_at_rest(&r);
    set_targets(&r);
    keep_on_planes(&r);
    if (!r.deformer) {
        set_role(&c, &r, "MARKER_SYM", MORPH_SLIDING);
        set_pairs(&c, &r);
        set_role(&c, &r, "DV_MARKER", MORPH_MOVING);
    }
    int exit_status = deform_and_write(&r);
    release_texts(&c);
    free(c.arguments.given);
    return exit_status;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .help = "The mesh to write, instead of MESH_OUT_FILENAME."},
    {"--method", NULL, "NAME", .help = "auto, delaunay or rbf, whatever DEFORM_KIND is."},
    {"--set", NULL, "NAME=VALUE", .repeats = true, .help = "Set one of the options below."},
    {"--threads", NULL, "N", .help = "The same as --set threads=N."},
    {"--json", .help = "Print one JSON object of counts and times instead of the quality table."},
    {"--quiet", "-q", .help = "Print nothing on success."},
    {0}};

const struct command su2_command = {
    .name = "su2",
    .summary = "Run an SU2_DEF case with DV_KIND= SURFACE_FILE",
    .operand = "CASE.cfg",
    .flags = flags,
    .takes_options = true,
    .notes = "As in SU2, the files that the case names are relative to the current folder.\n",
    .run = run};
