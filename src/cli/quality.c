/* morph quality, and the table that morph deform prints. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

struct row {
    const char *key, *label;
    int32_t measure;
    bool low_is_bad;
};

static const struct row rows[] = {
    {"jacobian", "scaled Jacobian", MORPH_JACOBIAN, true},
    {"mean_ratio", "mean ratio", MORPH_MEAN_RATIO, true},
    {"non_orthogonality", "non-orthogonality (deg)", MORPH_NON_ORTHOGONALITY, false},
    {"skewness", "skewness", MORPH_SKEWNESS, false},
    {"aspect_ratio", "aspect ratio", MORPH_ASPECT_RATIO, false},
    {"volume", "volume", MORPH_VOLUME, true},
    {"orthogonality", "orthogonality (cosine)", MORPH_ORTHOGONALITY, true},
    {"openfoam_non_orthogonality", "OpenFOAM non-orthog.", MORPH_FOAM_NON_ORTHOGONALITY, false},
    {"openfoam_skewness", "OpenFOAM skewness", MORPH_FOAM_SKEWNESS, false},
    {"openfoam_aspect_ratio", "OpenFOAM aspect ratio", MORPH_FOAM_ASPECT_RATIO, false}};
enum { COMPARED_ROWS = 4 };

static const struct row change_rows[] = {
    {"distortion", "distortion (1 is none)", MORPH_DISTORTION, true},
    {"wall_tilt", "wall tilt (deg)", MORPH_WALL_TILT, false},
    {"wall_height", "first-cell height change", MORPH_WALL_HEIGHT, false}};

int32_t measure_named(const char *key) {
    char choices[512] = "";
    for (int i = 0; i < COUNT_OF(rows) + COUNT_OF(change_rows); i++) {
        const struct row *row = i < COUNT_OF(rows) ? &rows[i] : &change_rows[i - COUNT_OF(rows)];
        if (strcmp(key, row->key) == 0)
            return row->measure;
        snprintf(choices + strlen(choices), sizeof choices - strlen(choices), "%s%s", i ? ", " : "",
                 row->key);
    }
    die(EXIT_USAGE, "there is no measure '%s'; the choices are %s", key, choices);
}

struct summary {
    int64_t n_samples, worst_cell;
    double min, max, mean, deviation, worst, centre[3];
};

static struct summary summarise(morph_quality *quality, const struct row *row, const double *xyz) {
    struct summary s = {0};
    show_progress(NULL, row->label, 0);
    must(morph_quality_measure(quality, row->measure, xyz));
    must(morph_quality_get_summary(quality, &s.n_samples, &s.min, &s.max, &s.mean, &s.deviation));
    if (s.n_samples > 0)
        must(morph_quality_get_worst(quality, &s.worst_cell, s.centre));
    s.worst = row->low_is_bad ? s.min : s.max;
    clear_progress();
    return s;
}

/* The latest measure's samples up to the limit, or above it. */
static int64_t count_samples(const morph_quality *quality, double limit, bool above) {
    int64_t counts[2];
    must(morph_quality_get_histogram(quality, 1, &limit, counts));
    return counts[above];
}

void print_quality_change(const morph_mesh *mesh, morph_quality *quality, const double *xyz) {
    int64_t n_cells;
    must(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    if (n_cells == 0)
        return;
    printf("%-26s%13s%12s%14s%12s\n", "", "worst before", "after", "mean before", "after");
    for (const struct row *row = rows; row < rows + COMPARED_ROWS; row++) {
        struct summary was = summarise(quality, row, NULL), is = summarise(quality, row, xyz);
        printf("%-26s%13.4g%12.4g%14.4g%12.4g\n", row->label, was.worst, is.worst, was.mean,
               is.mean);
    }
    for (const struct row *row = change_rows; row < change_rows + COUNT_OF(change_rows); row++) {
        struct summary is = summarise(quality, row, xyz);
        if (is.n_samples > 0)
            printf("%-26s%13s%12.4g%14s%12.4g\n", row->label, "", is.worst, "", is.mean);
        else
            printf("%-26s%25s\n", row->label, "not measured");
    }
}

static void print_row(const struct row *row, const struct summary *s, int32_t dim, bool json) {
    if (json) {
        printf(", \"%s\": {\"min\": %.17g, \"max\": %.17g, \"mean\": %.17g, \"std\": %.17g",
               row->key, s->min, s->max, s->mean, s->deviation);
        if (s->n_samples > 0)
            printf(", \"worst_cell\": %" PRId64, s->worst_cell);
        putchar('}');
    } else if (s->n_samples > 0) {
        printf("%-24s%11.4g%11.4g%11.4g%11.4g  %" PRId64 " at (%.4g, %.4g", row->label, s->min,
               s->max, s->mean, s->deviation, s->worst_cell, s->centre[0], s->centre[1]);
        printf(dim == 3 ? ", %.4g)\n" : ")\n", s->centre[2]);
    }
}

/* Equal bins, or bins of equal ratio for a measure that spans decades. */
static void print_histogram(const morph_quality *quality, const struct summary *s) {
    enum { BINS = 10, BAR = 40 };
    double edges[BINS + 1];
    int64_t counts[BINS];
    for (int i = 0; i <= BINS; i++)
        edges[i] = s->min > 0 && s->max > 1000 * s->min && s->mean < s->max / BINS
                       ? s->min * pow(s->max / s->min, (double)i / BINS)
                       : s->min + (s->max - s->min) * i / BINS;
    must(morph_quality_get_histogram(quality, BINS - 1, edges + 1, counts));
    for (int i = 0; i < BINS; i++) {
        printf("    %11.4g to %-11.4g%11" PRId64 " ", edges[i], edges[i + 1], counts[i]);
        for (int64_t k = 0; k * s->n_samples < BAR * counts[i]; k++)
            putchar('#');
        putchar('\n');
    }
}

static void print_markers(const morph_mesh *mesh, int64_t n_markers) {
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        int64_t n_faces;
        must(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        printf("%s%s (%" PRId64 " faces)%s", m ? ", " : "markers: ", name, n_faces,
               m + 1 == n_markers ? "\n" : "");
    }
}

static int run(const struct arguments *arguments) {
    bool json = flag_value(arguments, "--json", 0);
    morph_mesh *mesh;
    morph_quality *quality;
    int32_t dim;
    int64_t n_nodes, n_cells, n_markers, n_inverted = 0, n_steep = 0;
    mesh = read_mesh(arguments->operand);
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, &n_cells, &n_markers));
    must(morph_quality_create(mesh, &quality));
    if (json) {
        printf("{\"nodes\": %" PRId64 ", \"cells\": %" PRId64, n_nodes, n_cells);
    } else {
        printf("%dD mesh of %" PRId64 " nodes and %" PRId64 " cells\n", dim, n_nodes, n_cells);
        print_markers(mesh, n_markers);
        printf("\n%-24s%11s%11s%11s%11s  %s\n", "", "min", "max", "mean", "deviation",
               "worst cell");
    }
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct summary s = summarise(quality, row, NULL);
        print_row(row, &s, dim, json);
        if (!json && s.n_samples > 0 && flag_value(arguments, "--histograms", 0))
            print_histogram(quality, &s);
        if (row->measure == MORPH_JACOBIAN)
            n_inverted = count_samples(quality, 0, false);
        if (row->measure == MORPH_NON_ORTHOGONALITY)
            n_steep = count_samples(quality, 70, true);
    }
    printf(json ? ", \"inverted\": %" PRId64 ", \"faces_above_70_degrees\": %" PRId64 "}\n"
                : "\ninverted cells: %" PRId64 "\nfaces above 70 degrees: %" PRId64 "\n",
           n_inverted, n_steep);
    morph_quality_destroy(&quality);
    morph_mesh_destroy(&mesh);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--histograms", .help = "Show how each measure is distributed."},
    {"--json", .help = "Print one JSON object instead of the table."},
    {0}};

const struct command quality_command = {
    .name = "quality",
    .summary = "Measure the cells of a mesh",
    .operand = "MESH",
    .flags = flags,
    .notes = "A cell counts as inverted if a corner is flat or reversed, or if it is folded\n"
             "over its neighbours. Cells and nodes are numbered from 0.\n",
    .run = run};
