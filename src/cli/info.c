/* morph info */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/cli.h"

struct outline {
    const char *name;
    int64_t n_faces, n_bare, n_nodes;
    double (*nodes)[3], centre[3];
    double *radii; /* from the centre, ascending */
    bool is_flat;
};

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

void find_normal(int dim, const double *xyz, int64_t count, const int64_t *nodes,
                 double normal[3]) {
    double edge[2][3] = {{0, 0, 0}, {0, 0, 1}};
    for (int k = 0; k < dim && k < 3 && count > 1; k++) {
        edge[0][k] = xyz[dim * nodes[count / 2] + k] - xyz[dim * nodes[0] + k];
        edge[1][k] = dim == 3 ? xyz[dim * nodes[count - 1] + k] - xyz[dim * nodes[1] + k] : 0;
    }
    for (int k = 0; k < 3; k++)
        normal[k] = edge[0][(k + 1) % 3] * edge[1][(k + 2) % 3] -
                    edge[0][(k + 2) % 3] * edge[1][(k + 1) % 3];
    double length = sqrt(dot(normal, normal));
    for (int k = 0; length > 0 && k < 3; k++)
        normal[k] /= length;
}

bool is_flat(const morph_mesh *mesh, const double *xyz, int64_t marker) {
    const char *name;
    int32_t dim;
    int64_t n_faces, nodes[MAX_CELL_NODES], count;
    double first[3] = {0, 0, 0}, normal[3];
    must(morph_mesh_get_size(mesh, &dim, NULL, NULL, NULL));
    must(morph_mesh_get_marker(mesh, marker, &name, &n_faces));
    for (int64_t f = 0; f < n_faces; f++) {
        must(morph_mesh_get_marker_face(mesh, name, f, MAX_CELL_NODES, nodes, &count));
        find_normal(dim, xyz, count, nodes, normal);
        if (dot(first, first) == 0)
            memcpy(first, normal, sizeof first);
        if (fabs(dot(first, normal)) < (1 - 1e-6) * dot(normal, normal))
            return false;
    }
    return dot(first, first) > 0;
}

static void measure(struct outline *o) {
    o->radii = allocate(o->n_nodes, sizeof *o->radii);
    for (int64_t i = 0; i < 3 * o->n_nodes; i++)
        o->centre[i % 3] += o->nodes[i / 3][i % 3] / (double)o->n_nodes;
    for (int64_t i = 0; i < o->n_nodes; i++) {
        for (int k = 0; k < 3; k++)
            o->nodes[i][k] -= o->centre[k];
        o->radii[i] = sqrt(dot(o->nodes[i], o->nodes[i]));
    }
    qsort(o->radii, (size_t)o->n_nodes, sizeof *o->radii, ascending);

    free(o->nodes);
}

/* `seen` notes for each node the last marker, from 1, that had it. */
static struct outline outline_of(const morph_mesh *mesh, int dim, const double *xyz, int64_t marker,
                                 int64_t *seen) {
    struct outline o = {.is_flat = is_flat(mesh, xyz, marker)};
    int64_t n_entries, nodes[MAX_CELL_NODES], count, room = 0;
    must(morph_mesh_get_marker(mesh, marker, &o.name, &n_entries));
    for (int64_t f = 0; f < n_entries; f++) {
        must(morph_mesh_get_marker_face(mesh, o.name, f, 0, NULL, &count));
        ++*(count > 1 ? &o.n_faces : &o.n_bare);
        room += count;
    }
    o.nodes = allocate(room, sizeof *o.nodes);
    for (int64_t f = 0; f < n_entries; f++) {
        must(morph_mesh_get_marker_face(mesh, o.name, f, MAX_CELL_NODES, nodes, &count));

        for (int64_t k = 0; k < count; seen[nodes[k++]] = marker + 1)
            if (seen[nodes[k]] != marker + 1)
                memcpy(o.nodes[o.n_nodes++], xyz + dim * nodes[k], (size_t)dim * sizeof *xyz);
    }
    measure(&o);
    return o;
}

static bool could_be_images(const struct outline *a, const struct outline *b) {
    if (a->n_nodes != b->n_nodes || a->n_nodes < 2)
        return false;
    double tolerance = 1e-5 * a->radii[a->n_nodes - 1], gap = 0;
    for (int k = 0; k < 3; k++)
        gap += fabs(a->centre[k] - b->centre[k]);
    for (int64_t i = 0; i < a->n_nodes; i++)
        if (fabs(a->radii[i] - b->radii[i]) > tolerance)
            return false;
    return gap > tolerance;
}

static bool has_word(const char *name, const char *word) {
    while (*name && strncasecmp(name, word, strlen(word)) != 0)
        name++;
    return *name;
}

/* A role and its source: the file, or a name that the geometry bears out. */
struct inference {
    const char *role, *source, *partner;
};

static struct inference infer(const morph_controls *controls, const struct outline *all,
                              int64_t count, const struct outline *o) {
    static const char *const names[] = {"fixed", "moving", "symmetry", "free", "sliding", "rigid"};
    int32_t role;
    const char *partner;
    must(morph_controls_get_role(controls, o->name, &role, &partner));
    if (role != MORPH_FIXED)
        return (struct inference){*partner ? "periodic" : names[role], "file", partner};
    enum { REACH = 500 }; /* how far apart in the list a pair is looked for */
    bool sounds_periodic = has_word(o->name, "per") || has_word(o->name, "cyc");
    int64_t own = o - all;
    for (int64_t m = own > REACH ? own - REACH : 0;
         sounds_periodic && m < count && m <= own + REACH; m++)
        if (could_be_images(o, &all[m]) && strncasecmp(o->name, all[m].name, 3) == 0)
            return (struct inference){"periodic", "name", all[m].name};
    return has_word(o->name, "sym")
               ? (struct inference){o->is_flat ? "symmetry" : "sliding", "name", ""}
               : (struct inference){"fixed", "default", ""};
}

static void print_marker(const struct outline *o, struct inference guess, int64_t marker,
                         bool json) {
    fputs(json && marker > 0 ? ", " : "", stdout);
    fputs(json ? "{\"name\": " : "  ", stdout);
    (json ? print_json_text : print_text)(stdout, o->name);
    if (json) {
        printf(", \"faces\": %" PRId64 ", \"bare_nodes\": %" PRId64 ", \"nodes\": %" PRId64
               ", \"flat\": %s, \"role\": \"%s\", \"role_from\": \"%s\", \"partner\": ",
               o->n_faces, o->n_bare, o->n_nodes, o->is_flat ? "true" : "false", guess.role,
               guess.source);
        print_json_text(stdout, guess.partner);
        putchar('}');
        return;
    }
    printf(": %" PRId64 " faces, %" PRId64 " nodes%s", o->n_faces, o->n_nodes,
           o->is_flat ? ", flat" : "");
    if (*guess.source != 'd') {
        printf("; %s%s%s", *guess.source == 'n' ? "probably " : "", guess.role,
               *guess.partner ? " with " : "");
        print_text(stdout, guess.partner);
    }
    putchar('\n');
}

typedef void marker_visitor(const struct outline *o, struct inference guess, int64_t marker,
                            bool json);

static void visit_markers(const morph_mesh *mesh, marker_visitor *visit, bool json) {
    int32_t dim;
    int64_t n_nodes, count;
    morph_controls *controls;
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, NULL, &count));
    must(morph_controls_create(mesh, MORPH_AUTO, &controls));
    struct outline *all = allocate(count, sizeof *all);
    int64_t *seen = allocate(n_nodes, sizeof *seen);
    double *xyz = allocate(dim * n_nodes, sizeof *xyz);
    must(morph_mesh_get_points(mesh, xyz));
    for (int64_t m = 0; m < count; m++)
        all[m] = outline_of(mesh, dim, xyz, m, seen);
    for (int64_t m = 0; m < count; m++)
        visit(&all[m], infer(controls, all, count, &all[m]), m, json);
    while (count-- > 0)
        free(all[count].radii);
    free(all);
    free(seen);
    free(xyz);
    morph_controls_destroy(&controls);
}

static void print_markers(const morph_mesh *mesh, bool json) {
    int64_t count;
    must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &count));
    fputs(json ? ", \"markers\": [" : count > 0 ? "markers:\n" : "markers: none\n", stdout);
    visit_markers(mesh, print_marker, json);
    fputs(json ? "]}\n" : "", stdout);
}

static void warn_if_paired(const struct outline *o, struct inference guess, int64_t marker,
                           bool json) {
    (void)marker;
    (void)json;
    if (*guess.source != 'n' || !*guess.partner || strcmp(o->name, guess.partner) > 0)
        return;
    fputs("morph: warning: two markers look periodic; to keep them matched give --periodic ",
          stderr);
    print_text(stderr, o->name);
    fputc(':', stderr);
    print_text(stderr, guess.partner);
    fputc('\n', stderr);
}

void warn_of_probable_pairs(const morph_mesh *mesh) {
    visit_markers(mesh, warn_if_paired, false);
}

static void print_shapes(const morph_mesh *mesh, int64_t n_cells, bool json) {
    static const char *const names[MORPH_POLYHEDRON + 1] = {[MORPH_TRIANGLE] = "triangle",
                                                            [MORPH_POLYGON] = "polygon",
                                                            [MORPH_QUADRILATERAL] = "quadrilateral",
                                                            [MORPH_TETRAHEDRON] = "tetrahedron",
                                                            [MORPH_HEXAHEDRON] = "hexahedron",
                                                            [MORPH_PRISM] = "prism",
                                                            [MORPH_PYRAMID] = "pyramid",
                                                            [MORPH_POLYHEDRON] = "polyhedron"};
    int64_t counts[COUNT_OF(names)] = {0}, size;
    int32_t shape;
    for (int64_t cell = 0; cell < n_cells; cell++) {
        must(morph_mesh_get_cell(mesh, cell, &shape, 0, NULL, &size));
        counts[shape]++;
    }
    fputs(json ? ", \"shapes\": {" : "", stdout);
    for (int i = 0, listed = 0; i < COUNT_OF(names); i++)
        if (counts[i] > 0)
            printf(json ? "%s\"%s\": %" PRId64 : "%s%s: %" PRId64 "\n",
                   !json      ? "  "
                   : listed++ ? ", "
                              : "",
                   names[i], counts[i]);
    fputs(json ? "}" : "", stdout);
}

static int run(const struct arguments *arguments) {
    bool json = flag_value(arguments, "--json", 0);
    morph_mesh *mesh = read_mesh(arguments->operand);
    const char *format;
    int32_t dim;
    int64_t n_nodes, n_cells;
    double low[3], high[3];
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, &n_cells, NULL));
    must(morph_mesh_get_format(mesh, &format));
    double *xyz = allocate(dim * n_nodes, sizeof *xyz);
    must(morph_mesh_get_points(mesh, xyz));
    printf(json ? "{\"format\": \"%s\", \"dimension\": %d, \"nodes\": %" PRId64
                  ", \"cells\": %" PRId64
                : "format: %s\n%dD mesh of %" PRId64 " nodes and %" PRId64 " cells\n",
           format, dim, n_nodes, n_cells);
    print_shapes(mesh, n_cells, json);
    find_bounds(dim, n_nodes, xyz, low, high);
    for (int k = 0; k < dim; k++)
        printf(json ? ", \"%c\": [%.17g, %.17g]" : "%c from %.6g to %.6g\n", "xyz"[k], low[k],
               high[k]);
    print_markers(mesh, json);
    free(xyz);
    morph_mesh_destroy(&mesh);
    return EXIT_DONE;
}

const struct command info_command = {
    .name = "info",
    .summary = "List a mesh's cells and markers, and their likely roles",
    .operand = "MESH",
    .flags = (const struct flag[]){{"--json", .help = "Print one JSON object."}, {0}},
    .notes = "Roles that the file states apply by themselves. Probable ones come from a name\nthat "
             "the geometry bears out, and need their flags.\n",
    .run = run};
