#include "base/options.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

enum numbers { NO_NUMBERS, WHOLE_NUMBERS, REAL_NUMBERS };

struct option_row {
    const char *name;
    const char *values; /* separated by ", ": the words first, then any numbers in prose */
    const char *initial;
    enum numbers numbers;
    double least, most;
    const char *help;
};

#define SWITCH(initial) "off, on", initial, WHOLE_NUMBERS, 0, 1
#define AUTO_OR_LENGTH                                                                             \
    "auto, a positive length", "auto", REAL_NUMBERS, 1 / MAX_COORDINATE, MAX_COORDINATE

static const struct option_row table[OPTION_COUNT] = {
    [OPTION_STEPS] = {"steps", "auto, 1 to 4096", "auto", WHOLE_NUMBERS, 1, 4096,
                      "Equal steps in which the motion is made. auto halves the step until the "
                      "mesh stays valid."},
    [OPTION_MAX_STEPS] = {"max_steps", "1 to 4096", "32", WHOLE_NUMBERS, 1, 4096,
                          "The most steps that steps=auto tries."},
    [OPTION_CHECK] = {"check", SWITCH("on"), "Refuse an update that inverts cells."},
    [OPTION_QUALITY_LIMIT] =
        {"quality_limit", "off, 0 to 0.99", "off", REAL_NUMBERS, 0, 0.99,
         "Also refuse an update that leaves a cell with a distortion measure below this. That is 1 "
         "for an undistorted cell and 0 for a flat one."},
    [OPTION_LIMIT] = {"limit", "off, a positive length", "off", REAL_NUMBERS, 1 / MAX_COORDINATE,
                      MAX_COORDINATE,
                      "Nodes at least this far from the moving walls stay where they are."},
    [OPTION_FEATURE_ANGLE] =
        {"feature_angle", "0.01 to 89", "40", REAL_NUMBERS, 0.01, 89,
         "Sliding faces that meet at more degrees than this make a sharp edge, which is kept."},
    [OPTION_PROJECT_JUNCTIONS] = {"project_junctions", SWITCH("off"),
                                  "Put moving nodes that lie on a sliding or symmetry marker back "
                                  "on it, if they are given slightly off it."},
    [OPTION_THREADS] = {"threads", "auto, 1 to 1024", "auto", WHOLE_NUMBERS, 1, 1024,
                        "OpenMP threads. auto follows the host's setting. Results do not depend "
                        "on it."},
    [OPTION_SIMD] = {"simd", "auto, portable, avx2, avx512", "auto", NO_NUMBERS, 0, 0,
                     "The widest vector instructions to use, if the processor has them."},
    [OPTION_HANDOVER] = {"auto.handover", "off, 0 to 0.99", "0.35", REAL_NUMBERS, 0, 0.99,
                         "Hand over to the elastic method if interpolation leaves a cell with a "
                         "distortion measure below this."},
    [OPTION_ANCHORS] = {"delaunay.anchors", "markers, box, hull, offset", "markers", NO_NUMBERS, 0,
                        0,
                        "What holds the graph besides the fixed boundaries: nothing more, or a "
                        "box, a convex hull or an offset surface around the moving walls."},
    [OPTION_ANCHOR_DISTANCE] = {"delaunay.distance", AUTO_OR_LENGTH,
                                "How far the box, hull or offset surface is from the moving "
                                "walls. auto is twice their size."},
    [OPTION_REPAIR] = {"delaunay.repair", SWITCH("on"),
                       "Add vertices that break up the flat simplices across concave walls."},
    [OPTION_ROTATION] = {"delaunay.rotation", SWITCH("on"),
                         "Rotate grid lines with the wall. off is the plain barycentric update."},
    [OPTION_ROTATION_RADIUS] = {"delaunay.rotation_radius", AUTO_OR_LENGTH,
                                "The distance over which the wall's own rotation gives way to the "
                                "body's. auto is 0.15 of the moving walls' size."},
    [OPTION_KERNEL] =
        {"rbf.kernel",
         "wendland_c0, wendland_c2, wendland_c4, wendland_c6, ctps_c0, ctps_c1, ctps_c2a, "
         "ctps_c2b, gaussian, multiquadric, inverse_multiquadric, inverse_quadric",
         "wendland_c2", NO_NUMBERS, 0, 0,
         "The radial function. The last four are global, and need a radius."},
    [OPTION_RADIUS] =
        {"rbf.radius", AUTO_OR_LENGTH,
         "The radius of one classic level. auto uses several levels, with radii of their own."},
    [OPTION_POLYNOMIAL] = {"rbf.polynomial", SWITCH("off"),
                           "Add a linear term, which reproduces affine motion exactly."},
    [OPTION_GREEDY] = {"rbf.greedy", "off, a positive length", "off", REAL_NUMBERS,
                       1 / MAX_COORDINATE, MAX_COORDINATE,
                       "Use only as many centres as bring the boundary within this distance; a "
                       "short-range correction does the rest."},
    [OPTION_SOLVER] = {"rbf.solver", "auto, cg, lapack", "auto", NO_NUMBERS, 0, 0,
                       "auto uses LAPACK for small systems and global kernels, and CG otherwise or "
                       "if a preconditioner is chosen."},
    [OPTION_PRECONDITIONER] = {"rbf.preconditioner", "none, averaged, factorised", "factorised",
                               NO_NUMBERS, 0, 0, "CG's sparse approximate inverse."},
    [OPTION_ROW_ENTRIES] = {"rbf.row_entries", "1 to 100", "30", WHOLE_NUMBERS, 1, 100,
                            "The most entries in a row of the preconditioner."},
    [OPTION_THRESHOLD] =
        {"rbf.threshold", "0 to 1", "0.1", REAL_NUMBERS, 0, 1,
         "The least matrix entry that the averaged preconditioner has a place for."},
    [OPTION_TOLERANCE] = {"rbf.tolerance", "1e-15 to 0.1", "1e-13", REAL_NUMBERS, 1e-15, 0.1,
                          "The relative residual at which CG stops, on each level."},
    [OPTION_MAX_ITERATIONS] = {"rbf.max_iterations", "1 to 1000000", "2000", WHOLE_NUMBERS, 1, 1e6,
                               "The iterations after which CG gives up, on each level."},
    [OPTION_VOLUME] = {"volume", "own, auto, delaunay, rbf, elastic", "own", NO_NUMBERS, 0, 0,
                       "What moves the volume under a cage or lattice. Unless this is own, the "
                       "cage or lattice moves only the walls."},
    [OPTION_RESOLUTION] = {"cage.resolution", "auto, 3 to 1000", "auto", REAL_NUMBERS, 3, 1000,
                           "The least number of harmonic nodes across a gap between faces. auto is "
                           "8 in 2D, 4 in 3D, and 3 with periodic sides."},
};

/* The place of `word` among the row's values, or -1. */
static int place_of_word(const struct option_row *row, const char *word) {
    size_t length = strlen(word);
    const char *at = row->values;
    for (int place = 0; *at; place++) {
        size_t span = strcspn(at, ", ");
        if (span == length && at[span] != ' ' && strncasecmp(at, word, span) == 0)
            return place;
        at += strcspn(at, ",");
        at += strspn(at, ", ");
    }
    return -1;
}

bool option_is(const struct options *options, enum option option, const char *word) {
    return options->value[option] == place_of_word(&table[option], word);
}

static bool accepts_number(const struct option_row *row, double value) {
    if (row->numbers == NO_NUMBERS || !is_within(value, row->most))
        return false;
    return value >= row->least && (row->numbers == REAL_NUMBERS || value == floor(value));
}

static bool parse_value(const struct option_row *row, const char *text, double *value) {
    int place = place_of_word(row, text);
    *value = place;
    return place >= 0 ||
           (parse_real(text, text + strlen(text), value) && accepts_number(row, *value));
}

/* A cage or lattice also has the options of the methods that can move its volume. */
static bool applies_to(const struct option_row *row, const char *method) {
    size_t prefix = strcspn(row->name, ".");
    if (strcmp(method, "cage") == 0 || strcmp(method, "lattice") == 0)
        return strcmp(method, "cage") == 0 || row != &table[OPTION_RESOLUTION];
    if (!row->name[prefix])
        return row != &table[OPTION_VOLUME];
    return strncmp(row->name, method, prefix) == 0 && !method[prefix];
}

static morph_status find(const char *method, const char *name, int *index) {
    for (*index = 0; *index < OPTION_COUNT; ++*index)
        if (strcasecmp(table[*index].name, name) == 0 && applies_to(&table[*index], method))
            return MORPH_OK;
    error_set("the method %s has no option '%s'; its options are", method, name);
    for (int i = 0; i < OPTION_COUNT; i++)
        if (applies_to(&table[i], method))
            error_append("%s %s", i ? "," : "", table[i].name);
    return MORPH_ERR_ARGUMENT;
}

void options_reset(struct options *options) {
    for (int i = 0; i < OPTION_COUNT; i++)
        parse_value(&table[i], table[i].initial, &options->value[i]);
}

morph_status options_set_number(struct options *options, const char *method, const char *name,
                                double value) {
    int index;
    TRY(find(method, name, &index));
    if (!accepts_number(&table[index], value))
        return FAIL(MORPH_ERR_ARGUMENT, "the option %s cannot be %g; it takes: %s", name, value,
                    table[index].values);
    options->value[index] = value;
    return MORPH_OK;
}

morph_status options_set_text(struct options *options, const char *method, const char *name,
                              const char *text) {
    int index;
    double value;
    TRY(find(method, name, &index));
    if (!parse_value(&table[index], text, &value))
        return FAIL(MORPH_ERR_ARGUMENT, "the option %s cannot be '%s'; it takes: %s", name, text,
                    table[index].values);
    options->value[index] = value;
    return MORPH_OK;
}

morph_status morph_option_describe(int64_t index, const char **name, const char **values,
                                   const char **initial, const char **help) {
    REQUIRE(name);
    if (index < 0)
        return FAIL(MORPH_ERR_ARGUMENT, "%s: the index is negative", __func__);
    struct option_row row = index < OPTION_COUNT ? table[index] : (struct option_row){0};
    *name = row.name;
    if (values)
        *values = row.values;
    if (initial)
        *initial = row.initial;
    if (help)
        *help = row.help;
    return MORPH_OK;
}

morph_status options_check_volume(const struct options *options, const char *method) {
    struct options initial;
    options_reset(&initial);
    for (int i = 0; i < OPTION_COUNT; i++) {
        bool applies = strchr(table[i].name, '.')
                           ? i == OPTION_RESOLUTION || (options->value[OPTION_VOLUME] > 0 &&
                                                        applies_to(&table[i], method))
                           : i != OPTION_LIMIT || options->value[OPTION_VOLUME] > 0;
        if (!applies && options->value[i] != initial.value[i])
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the option %s does not apply while the %s method moves the volume; unset "
                        "it, or change the option volume",
                        table[i].name, method);
    }
    return MORPH_OK;
}
