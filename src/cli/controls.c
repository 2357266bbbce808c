/* morph controls */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

/* Reads "4,2,3" or "4x2x3". */
static const int64_t *parse_extent(const struct run *r, int64_t extent[3]) {
    const char *text = flag_value(r->arguments, "--points", 0), *at = text;
    for (int k = 0; text && k < r->dim; k++) {
        char *end;
        extent[k] = strtoll(at, &end, 10);
        if (end == at || (k + 1 < r->dim ? !*end || !strchr(",x", *end) : *end != '\0'))
            die(EXIT_USAGE, "--points %s is not %d whole numbers with commas between", text,
                r->dim);
        at = end + 1;
    }
    return text ? extent : NULL;
}

static int run(const struct arguments *arguments) {
    const char *from = flag_value(arguments, "--controls", 0),
               *method = flag_value(arguments, "--method", 0);
    const char *output = flag_value(arguments, "--output", 0),
               *positions = flag_value(arguments, "--positions", 0);
    struct run r;
    int64_t extent[3];
    if (!from && (!method || !flag_value(arguments, "--around", 0)))
        die(EXIT_USAGE, "%s is missing; see morph controls --help",
            method ? "--around A,B" : "--method cage|lattice");
    if (method && strcmp(method, "cage") != 0 && strcmp(method, "lattice") != 0)
        die(EXIT_USAGE, "morph controls makes a cage or a lattice, not '%s'", method);
    protect_input(output, arguments->operand, "the mesh");
    protect_input(positions, arguments->operand, "the mesh");
    protect_input(positions, from, "--controls");
    if (positions && strcmp(positions, output) == 0)
        die(EXIT_USAGE, "--output and --positions are the same file");
    open_controls(arguments, false, &r);
    if (!from)
        must(morph_controls_propose(r.controls, parse_extent(&r, extent)));
    start_at_rest(&r);
    must_or_warn(WRITING(output, morph_controls_write(r.controls, output)));
    if (positions)
        must(WRITING(positions, morph_controls_write_vectors(r.controls, r.positions, positions)));
    if (!flag_value(arguments, "--quiet", 0)) {
        fputs("Wrote ", stdout);
        print_text(stdout, output);
        printf(": a %s with %" PRId64 " control points\n", r.method_name, r.n_controls);
    }
    end_run(&r);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "CONTROLS", .required = true, .help = "The controls file to write."},
    {"--method", NULL, "NAME", .help = "cage or lattice."},
    {"--around", NULL, "A,B", .repeats = true, .help = "The markers of the body to shape."},
    {"--periodic", NULL, "A:B", .repeats = true,
     .help = "The periodic sides, if the body is a blade in a row."},
    {"--points", NULL, "I,J[,K]",
     .help = "How many along the chord, the thickness and the span. A cage has 4,2,4, and a "
             "lattice 9,9,9 or in a row 9,7,9. On a mesh one cell thick a lattice has one layer."},
    {"--controls", NULL, "FILE",
     .help = "Propose nothing, but take this controls file or the FFD boxes of this SU2 mesh."},
    {"--positions", NULL, "FILE",
     .help = "Also write where the control points start, to edit for morph deform."},
    {"--quiet", "-q", .help = "Print nothing on success."},
    {0}};

const struct command controls_command = {
    .name = "controls",
    .summary = "Propose a cage or a lattice around a body",
    .operand = "MESH",
    .flags = flags,
    .notes = "Example:\n  morph controls row.su2 -o row.cage --method cage --around blade \\\n"
             "      --periodic low:high --positions cage.dat\n"
             "  morph deform row.su2 -o new.su2 --controls row.cage --positions cage.dat\n",
    .run = run};
