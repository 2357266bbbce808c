/* morph su2: stands in for SU2_DEF. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cli/cli.h"

enum { MAX_TEXTS = 64 };

#define SEPARATORS " \t,:;()[]{}"

struct config {
    const char *path;
    struct arguments arguments; /* as morph deform would be given them */
    char *texts[MAX_TEXTS];
    int n_texts;
};

static char *new_text(struct config *c, size_t length) {
    return c->texts[c->n_texts++] = allocate((int64_t)length, 1);
}

static char *joined(struct config *c, const char *first, size_t length, const char *second) {
    char *text = new_text(c, length + strlen(second));
    snprintf(text, length + strlen(second) + 1, "%.*s%s", (int)length, first, second);
    return text;
}

static char *setting(struct config *c, const char *key, const char *otherwise) {
    int64_t size;
    must(morph_su2_read_setting(c->path, key, 0, NULL, &size));
    if (size < 2)
        return joined(c, "", 0, otherwise);
    char *value = new_text(c, (size_t)size);
    must(morph_su2_read_setting(c->path, key, size, value, &size));
    return value;
}

/* The next word of a list, or NULL. */
static char *next_word(char **list) {
    char *word = *list + strspn(*list, SEPARATORS), *end = word + strcspn(word, SEPARATORS);
    *list = end + (*end != '\0');
    *end = '\0';
    return *word && strcasecmp(word, "NONE") != 0 ? word : NULL;
}

static const char *first_word(struct config *c, const char *key, const char *otherwise) {
    char *list = setting(c, key, otherwise), *word = next_word(&list);
    return word ? word : "NONE";
}

static bool is_set_to(struct config *c, const char *key, const char *otherwise, const char *value) {
    return strcasecmp(first_word(c, key, otherwise), value) == 0;
}

static double number(struct config *c, const char *key, const char *otherwise) {
    char *text = setting(c, key, otherwise);
    double value;
    for (char *at = text; *at; at++)
        *at = (char)((*at | ' ') == 'd' ? 'e' : *at);
    if (parse_numbers(text, 1, &value) != 1 || value <= 0)
        die(EXIT_FAILED, "%s: %s= %s is not a positive number with a decimal point", c->path, key,
            text);
    return value;
}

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
    if (number(c, "MESH_SCALE_CHANGE", "1") != 1)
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
    double limit = number(c, "DEFORM_LIMIT", "1e6"),
           steps = number(c, "DEFORM_NONLINEAR_ITER", "1");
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
    add_option(c, "rbf.radius", number(c, "RADIAL_BASIS_FUNCTION_PARAMETER", "1"));
    if (is_set_to(c, "RBF_DATA_REDUCTION", "YES", "YES"))
        add_option(c, "rbf.greedy", number(c, "RBF_GREEDY_TOLERANCE", "1e-2"));
}

static size_t stem_length(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? (size_t)(dot - path) : strlen(path);
}

static void choose_files(struct config *c) {
    bool is_cgns = is_set_to(c, "MESH_FORMAT", "SU2", "CGNS");
    if (!is_cgns && !is_set_to(c, "MESH_FORMAT", "SU2", "SU2"))
        refuse(c, "MESH_FORMAT", "SU2 or CGNS");
    char *in = setting(c, "MESH_FILENAME", "mesh"),
         *out = setting(c, "MESH_OUT_FILENAME", "mesh_out");
    char *positions = setting(c, "DV_FILENAME", "surface_positions.dat");
    char *named = joined(c, in, strlen(in), is_cgns ? ".cgns" : ".su2");
    c->arguments.operand =
        access(named, F_OK) == 0 || (access(in, F_OK) != 0 && !in[stem_length(in)]) ? named : in;
    add_flag(c, "--output",
             strcasecmp(out + stem_length(out), ".su2") == 0 ? out
                                                             : joined(c, out, strlen(out), ".su2"));
    add_flag(c, "--format", joined(c, "", 0, "su2"));
    add_flag(c, "--positions",
             is_set_to(c, "TIME_MARCHING", "NO", "NO")
                 ? positions
                 : joined(c, positions, stem_length(positions), "_00000.dat"));
}

/* SU2 drops the blanks from the mesh's names. NULL if there is no such marker. */
static const char *marker_for(const struct run *r, const char *word) {
    for (int64_t m = 0; m < r->n_markers; m++) {
        const char *name, *rest = word;
        must(morph_mesh_get_marker(r->mesh, m, &name, NULL));
        const char *at = name;
        while (*at && (*at == ' ' || (*at == *rest && rest++)))
            at++;
        if (!*at && !*rest)
            return name;
    }
    return NULL;
}

static const char *require_marker(const struct config *c, const struct run *r, const char *key,
                                  const char *word) {
    const char *name = word ? marker_for(r, word) : NULL;
    if (!name)
        die(EXIT_FAILED, "%s: %s names '%s', which is not a marker of %s", c->path, key,
            word ? word : "", c->arguments.operand);
    return name;
}

/* The transform is fitted, since the file's is often rounded. */
static void set_pairs(struct config *c, const struct run *r) {
    const char *key = "MARKER_PERIODIC";
    for (char *list = setting(c, key, ""), *word; (word = next_word(&list));) {
        const char *first = require_marker(c, r, key, word),
                   *second = require_marker(c, r, key, next_word(&list));
        for (int k = 0; k < 9; k++)
            if (!next_word(&list))
                die(EXIT_FAILED, "%s: %s needs nine numbers after '%s' and '%s'", c->path, key,
                    first, second);
        must(morph_controls_set_periodic(r->controls, first, second, NULL));
    }
}

static void set_role(struct config *c, const struct run *r, const char *key, int32_t role) {
    for (char *list = setting(c, key, role == MORPH_MOVING ? "?" : ""), *word;
         (word = next_word(&list));) {
        if (strcmp(word, "?") == 0)
            die(EXIT_FAILED, "%s: %s is missing", c->path, key);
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
    struct config c = {arguments->operand, *arguments, .n_texts = 0};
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
    open_controls(&c.arguments, wants_table(arguments), &r);
    for (int64_t m = 0; m < r.n_markers; m++) { /* a CGNS file's roles mean nothing to SU2 */
        const char *name;
        must(morph_mesh_get_marker(r.mesh, m, &name, NULL));
        must(morph_controls_set_role(r.controls, name, MORPH_FIXED));
    }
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
    while (c.n_texts > 0)
        free(c.texts[--c.n_texts]);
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
