/* morph refine */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

struct refining {
    const struct arguments *arguments;
    morph_mesh *mesh;
    morph_refiner *refiner;
    int64_t passes, max_cells;
    int32_t layers, sensor, unit, width;
    double feature_angle, level, deviations, *field;
    double n_refused, n_held_back;
};

static bool has(const struct refining *r, const char *flag) {
    return flag_value(r->arguments, flag, 0) != NULL;
}

static double number_of(const struct refining *r, const char *flag, double usual) {
    const char *text = flag_value(r->arguments, flag, 0);
    if (text && parse_numbers(text, 1, &usual) != 1)
        die(EXIT_USAGE, "%s is '%s', which is not a number", flag, text);
    return usual;
}

static int32_t count_of(const struct refining *r, const char *flag, int32_t least, int32_t usual) {
    double count = number_of(r, flag, usual);
    if (has(r, flag) && (count < least || count > INT32_MAX || count != floor(count)))
        die(EXIT_USAGE, "%s must be a whole number from %d to %d", flag, least, INT32_MAX);
    return (int32_t)count;
}

static void read_threshold(struct refining *r) {
    static const char *const sensors[] = {
        [MORPH_DIFFERENCE] = "difference", [MORPH_GRADIENT] = "gradient", [MORPH_VALUE] = "value"};
    const char *sensor = flag_value(r->arguments, "--sensor", 0);
    while (sensor && strcmp(sensor, sensors[r->sensor]) != 0)
        if (++r->sensor == COUNT_OF(sensors))
            die(EXIT_USAGE, "there is no sensor '%s'; the choices are difference, gradient, value",
                sensor);
    if (has(r, "--above") + has(r, "--fraction") + has(r, "--deviations") > 1)
        die(EXIT_USAGE, "give only one of --above, --fraction and --deviations");
    r->unit = has(r, "--above")      ? MORPH_ABSOLUTE
              : has(r, "--fraction") ? MORPH_OF_MAXIMUM
                                     : MORPH_OF_MEAN;
    r->level = number_of(r, "--above", number_of(r, "--fraction", 1));
    if (has(r, "--fraction") && (r->level < 0 || r->level > 1))
        die(EXIT_USAGE, "--fraction must be from 0 to 1");
    r->deviations = r->unit == MORPH_OF_MEAN ? number_of(r, "--deviations", 1) : 0;
}

static void read_flags(struct refining *r) {
    static const char *const needs[][2] = {
        {"--layers", "--near"},        {"--from", "--field"},     {"--sensor", "--field"},
        {"--above", "--field"},        {"--fraction", "--field"}, {"--deviations", "--field"},
        {"--feature-angle", "--curve"}};
    if (!has(r, "--uniform") && !has(r, "--near") && !has(r, "--field"))
        die(EXIT_USAGE, "say where to refine, with --uniform, --near or --field");
    for (int i = 0; i < COUNT_OF(needs); i++)
        if (has(r, needs[i][0]) && !has(r, needs[i][1]))
            die(EXIT_USAGE, "%s needs %s", needs[i][0], needs[i][1]);
    r->passes = count_of(r, "--passes", 1, 1);
    r->max_cells = count_of(r, "--max-cells", 1, 0);
    r->layers = count_of(r, "--layers", 0, 1);
    r->feature_angle = number_of(r, "--feature-angle", 40);
    if (r->feature_angle == 0)
        die(EXIT_USAGE, "--feature-angle must be above 0");
    read_threshold(r);
}

static void read_field(struct refining *r) {
    const char *name = flag_value(r->arguments, "--field", 0);
    const char *path =
        has(r, "--from") ? flag_value(r->arguments, "--from", 0) : r->arguments->operand;
    int64_t count, n_nodes;
    must(morph_mesh_get_size(r->mesh, NULL, &n_nodes, NULL, NULL));
    must(morph_mesh_read_field(r->mesh, path, name, 0, NULL, &count));
    r->field = allocate(count, sizeof *r->field);
    must_or_warn(morph_mesh_read_field(r->mesh, path, name, count, r->field, &count));
    r->width = (int32_t)(count / n_nodes);
}

/* Marks near the markers of --near, or curves those of --curve. */
static void apply_to_markers(const struct refining *r, const char *flag) {
    const char *text;
    for (int i = 0; (text = flag_value(r->arguments, flag, i)); i++) {
        char *copy = allocate((int64_t)strlen(text) + 1, 1);
        for (char *list = memcpy(copy, text, strlen(text) + 1); list;) {
            const char *name = next_name(r->mesh, &list);
            must(strcmp(flag, "--near") == 0
                     ? morph_refiner_mark_marker(r->refiner, MORPH_REFINE, name, r->layers)
                     : morph_refiner_set_curved(r->refiner, name, r->feature_angle));
        }
        free(copy);
    }
}

static double figure_of(const struct refining *r, const char *name) {
    double value;
    must(morph_refiner_get_figure(r->refiner, name, &value));
    return value;
}

/* False if it changed nothing. */
static bool make_pass(struct refining *r) {
    int64_t n_nodes;
    if (has(r, "--uniform"))
        must(morph_refiner_mark_cells(r->refiner, MORPH_REFINE, -1, NULL));
    apply_to_markers(r, "--near");
    if (r->field)
        must(morph_refiner_mark_field(r->refiner, MORPH_REFINE, r->sensor, r->width, r->field,
                                      r->unit, r->level, r->deviations));
    must_or_warn(morph_refiner_adapt(r->refiner, NULL, r->max_cells));
    r->n_refused += figure_of(r, "refused_edges");
    r->n_held_back += figure_of(r, "held_back_nodes");
    morph_mesh_destroy(&r->mesh);
    must(morph_refiner_get_mesh(r->refiner, &r->mesh));
    must(morph_mesh_get_size(r->mesh, NULL, &n_nodes, NULL, NULL));
    if (r->field) {
        double *field = allocate(n_nodes * r->width, sizeof *field);
        must(
            morph_refiner_transfer_nodes(r->refiner, MORPH_INTERPOLATE, r->width, r->field, field));
        free(r->field);
        r->field = field;
    }
    return figure_of(r, "added_nodes") > 0;
}

/* An output that is named like the input gets exactly the input's format. */
static const char *format_for(const struct refining *r, const char *output) {
    const char *in = strrchr(r->arguments->operand, '.'), *out = strrchr(output, '.'), *format;
    must(morph_mesh_get_format(r->mesh, &format));
    if (has(r, "--format") || !in || !out || strcmp(in, out) != 0 || strcmp(in, ".gz") == 0)
        return flag_value(r->arguments, "--format", 0);
    return format;
}

static int run(const struct arguments *arguments) {
    struct refining r = {.arguments = arguments};
    const char *output = flag_value(arguments, "--output", 0);
    int64_t n_nodes[2], n_cells[2], done = 0;
    char *pair;
    read_flags(&r);
    protect_input(output, arguments->operand, "the mesh");
    protect_input(output, flag_value(arguments, "--from", 0), "the field's file");
    r.mesh = read_mesh(arguments->operand);
    const char *format = format_for(&r, output);
    must(morph_mesh_get_size(r.mesh, NULL, &n_nodes[0], &n_cells[0], NULL));
    must(morph_refiner_create(r.mesh, &r.refiner));
    for (int i = 0; (pair = flag_value(arguments, "--periodic", i)); i++)
        must(morph_refiner_set_periodic(r.refiner, pair, split_pair(r.mesh, pair), NULL));
    if (!has(&r, "--periodic") && !has(&r, "--uniform"))
        warn_of_probable_pairs(r.mesh);
    apply_to_markers(&r, "--curve");
    if (has(&r, "--field"))
        read_field(&r);
    do
        show_progress(NULL, "refining", (double)done / (double)r.passes);
    while (make_pass(&r) && ++done < r.passes);
    if (done == 0 && r.n_refused > 0)
        die(EXIT_FAILED,
            "none of the marked edges can be split; only triangles and tetrahedra can");
    if (done == 0)
        fputs("morph: warning: no edge was marked, so the mesh is as it was\n", stderr);
    morph_refiner_destroy(&r.refiner);
    show_progress(NULL, "writing the mesh", 0);
    must_or_warn(WRITING(output, morph_mesh_write_as(r.mesh, NULL, format, output)));
    must(morph_mesh_get_size(r.mesh, NULL, &n_nodes[1], &n_cells[1], NULL));
    printf(has(&r, "--json") ? "{\"nodes\": %" PRId64 ", \"former_nodes\": %" PRId64
                               ", \"cells\": %" PRId64 ", \"former_cells\": %" PRId64
                               ", \"refused_edges\": %.0f, \"held_back_nodes\": %.0f}\n"
                             : "nodes: %" PRId64 ", from %" PRId64 "\ncells: %" PRId64
                               ", from %" PRId64 "\nrefused edges: %.0f\nheld-back nodes: %.0f\n",
           n_nodes[1], n_nodes[0], n_cells[1], n_cells[0], r.n_refused, r.n_held_back);
    free(r.field);
    morph_mesh_destroy(&r.mesh);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true, .help = "Where to write the refined mesh."},
    {"--uniform", .help = "Refine everywhere."},
    {"--near", NULL, "A,B", .repeats = true, .help = "Refine at these markers."},
    {"--layers", NULL, "N",
     .help = "The layers of cells around them to refine; 0 is only their own edges. Default: 1."},
    {"--field", NULL, "NAME", .help = "Refine where a sensor of this field is above a threshold."},
    {"--from", NULL, "FILE", .help = "The VTU file that has the field, if MESH does not."},
    {"--sensor", NULL, "NAME",
     .help = "difference (the default) or gradient along an edge, or the value at either end."},
    {"--above", NULL, "X", .help = "The threshold itself."},
    {"--fraction", NULL, "F", .help = "The threshold as a fraction of the sensor's maximum."},
    {"--deviations", NULL, "C",
     .help = "The threshold as the mean plus C standard deviations. This is the default, with 1."},
    {"--passes", NULL, "N", .help = "Mark and refine this many times. Default: 1."},
    {"--curve", NULL, "A,B", .repeats = true,
     .help = "Put these markers' new nodes on a smooth surface instead of at midpoints."},
    {"--feature-angle", NULL, "DEG",
     .help = "Their faces make a sharp edge where they meet at more degrees. Default: 40."},
    {"--periodic", NULL, "A:B", .repeats = true, .help = "Keep these two markers matched."},
    {"--max-cells", NULL, "N", .help = "Fail rather than make more cells."},
    {"--format", NULL, "NAME", .help = FORMAT_HELP},
    {"--json", .help = "Print one JSON object instead of the summary."},
    {0}};

const struct command refine_command = {
    .name = "refine",
    .summary = "Split triangles and tetrahedra",
    .operand = "MESH",
    .flags = flags,
    .notes = "Other cells stay whole. Prefer --passes to refining an output again, which\n"
             "cannot undo partial splits and so loses quality.\n",
    .run = run};
