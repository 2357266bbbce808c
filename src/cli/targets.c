/* Where the control points go: a file of positions, and then translations, rotations and scalings.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

int parse_numbers(const char *text, int most, double *values) {
    for (int count = 0; count < most; count++) {
        char *end;
        values[count] = strtod(text, &end);
        if (end == text || !(fabs(values[count]) <= 1e30))
            break;
        text = end + strspn(end, " ");
        if (*text != ',')
            return *text ? 0 : count + 1;
        text++;
    }
    return 0;
}

void find_bounds(int dim, int64_t count, const double *xyz, double low[3], double high[3]) {
    for (int k = 0; k < 3; k++)
        low[k] = high[k] = count > 0 && k < dim ? xyz[k] : 0;
    for (int64_t i = 0; i < count; i++)
        for (int k = 0; k < dim && k < 3; k++) {
            low[k] = fmin(low[k], xyz[dim * i + k]);
            high[k] = fmax(high[k], xyz[dim * i + k]);
        }
}

/* x += matrix (x - centre) + translation. In this form, unmoved coordinates keep their bits. */
struct affine_motion {
    double matrix[3][3], translation[3];
};

/* R - I, by Rodrigues' formula. */
static void set_rotation(double degrees, const double *axis, struct affine_motion *m) {
    double angle = degrees * acos(-1.0) / 180, length = hypot(hypot(axis[0], axis[1]), axis[2]);
    if (length == 0)
        die(EXIT_USAGE, "the axis of --rotate is zero");
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            m->matrix[i][j] =
                (1 - cos(angle)) * (axis[i] / length * (axis[j] / length) - (i == j)) +
                (i == j ? 0 : (j == (i + 1) % 3 ? -1 : 1) * sin(angle) * axis[3 - i - j] / length);
}

static bool read_motion(const struct given_flag *given, int dim, struct affine_motion *m) {
    const char *name = given->flag->name;
    double x[4] = {0, 0, 0, 1};
    int count = parse_numbers(given->value, 4, x);
    if (strcmp(name, "--translate") == 0) {
        if (count != dim)
            die(EXIT_USAGE, "--translate %s is not %d numbers with commas between", given->value,
                dim);
        memcpy(m->translation, x, sizeof m->translation);
    } else if (strcmp(name, "--rotate") == 0) {
        if (count != 1 && (count != 4 || dim == 2))
            die(EXIT_USAGE, "--rotate %s is not an angle in degrees%s", given->value,
                dim == 3 ? ", or that and three numbers of an axis" : "");
        set_rotation(x[0], x + 1, m);
    } else if (strcmp(name, "--scale") == 0) {
        if (count != 1 && count != dim)
            die(EXIT_USAGE, "--scale %s is not one factor, or %d with commas between", given->value,
                dim);
        for (int k = 0; k < 3; k++)
            m->matrix[k][k] = x[count > 1 ? k : 0] - 1;
    } else {
        return false;
    }
    return true;
}

/* The centre goes along with each translation. */
static void apply_affine_motions(const struct run *r) {
    const char *about = flag_value(r->arguments, "--about", 0);
    double low[3], centre[3];
    int dim = r->dim == 2 ? 2 : 3;
    find_bounds(dim, r->n_controls, r->positions, low, centre);
    for (int k = 0; k < 3; k++)
        centre[k] = (low[k] + centre[k]) / 2;
    if (about && parse_numbers(about, 3, centre) != dim)
        die(EXIT_USAGE, "--about %s is not %d numbers with commas between", about, dim);
    for (int i = 0; i < r->arguments->n_given; i++) {
        struct affine_motion m = {{{0}}, {0}};
        if (!read_motion(&r->arguments->given[i], dim, &m))
            continue;
        for (double *x = r->positions; x < r->positions + dim * r->n_controls; x += dim) {
            const double arm[3] = {x[0] - centre[0], x[1] - centre[1],
                                   dim == 3 ? x[2] - centre[2] : 0};
            for (int k = 0; k < dim; k++)
                x[k] += m.matrix[k][0] * arm[0] + m.matrix[k][1] * arm[1] +
                        m.matrix[k][2] * arm[2] + m.translation[k];
        }
        for (int k = 0; k < 3; k++)
            centre[k] += m.translation[k];
    }
}

static bool is_motion(const char *name) {
    return strcmp(name, "--translate") == 0 || strcmp(name, "--rotate") == 0 ||
           strcmp(name, "--scale") == 0;
}

/* Markers and motions that take turns read as if each marker had its own. */
static void warn_of_turns(const struct arguments *arguments) {
    int n_turns = 0;
    bool was_marker = false, has_motion = false;
    for (int i = 0; i < arguments->n_given; i++) {
        const char *name = arguments->given[i].flag->name;
        bool is_marker = strcmp(name, "--move") == 0;
        if (!is_marker && !is_motion(name) && strcmp(name, "--positions") != 0 &&
            strcmp(name, "--displacements") != 0)
            continue;
        n_turns += is_marker && !was_marker;
        was_marker = is_marker;
        has_motion |= is_motion(name);
    }
    if (n_turns > 1 && has_motion)
        print_warning(
            "every --translate, --rotate and --scale acts on all the moving markers, not only on "
            "the --move beside it; to move them differently, list their nodes in --displacements");
}

void check_targets(const struct arguments *arguments, bool are_required) {
    bool has_positions = flag_value(arguments, "--positions", 0),
         has_displacements = flag_value(arguments, "--displacements", 0);
    bool has_centre = flag_value(arguments, "--rotate", 0) || flag_value(arguments, "--scale", 0);
    if (has_positions && has_displacements)
        die(EXIT_USAGE, "give --positions or --displacements, not both");
    if (!has_positions && !has_displacements && flag_value(arguments, "--partial", 0))
        die(EXIT_USAGE, "--partial needs --positions or --displacements");
    if (!has_centre && flag_value(arguments, "--about", 0))
        die(EXIT_USAGE, "--about needs --rotate or --scale");
    if (are_required && !has_positions && !has_displacements && !has_centre &&
        !flag_value(arguments, "--translate", 0))
        die(EXIT_USAGE,
            "--positions FILE is missing, or else --displacements, --translate, --rotate or "
            "--scale; see morph %s --help",
            arguments->command->name);
    warn_of_turns(arguments);
}

void set_targets(const struct run *r) {
    const char *displacements = flag_value(r->arguments, "--displacements", 0),
               *path = displacements ? displacements : flag_value(r->arguments, "--positions", 0);
    if (path)
        must_or_warn(morph_controls_read_positions(
            r->controls, path,
            (displacements ? MORPH_DISPLACEMENTS : 0) +
                (flag_value(r->arguments, "--partial", 0) ? MORPH_PARTIAL : 0),
            r->positions));
    apply_affine_motions(r);
}

const struct flag target_flags[] = {
    {"--positions", NULL, "FILE",
     .help = "A line for every moving node: its number, from 0, and its new coordinates."},
    {"--displacements", NULL, "FILE", .help = "The same, with the changes of the coordinates."},
    {"--partial", .help = "Moving nodes that the file does not list stay where they are."},
    {"--translate", NULL, "X,Y[,Z]", .repeats = true,
     .help = "Move the moving markers. These three act in the order given, after any file."},
    {"--rotate", NULL, "DEG[,X,Y,Z]", .repeats = true,
     .help = "Turn them anticlockwise about an axis, by default z."},
    {"--scale", NULL, "F[,FY[,FZ]]", .repeats = true,
     .help = "Stretch them, alike in all directions or along each axis."},
    {"--about", NULL, "X,Y[,Z]",
     .help = "The centre of both, which moves with translations. By default the middle of the "
             "markers' bounding box."},
    {.more = motion_flags}};
