/* morph deform */
#include <inttypes.h>
#include <string.h>

#include "cli/cli.h"

static void write_result(const struct run *r) {
    const char *path = flag_value(r->arguments, "--output", 0);
    write_mesh(r->arguments, r->mesh, r->xyz, path);
    if (figure(r, "flawed_cells") > 0)
        fprintf(stderr,
                "morph: warning: %.0f cells of the input have a flat or reversed corner; see morph "
                "quality\n",
                figure(r, "flawed_cells"));
    if (flag_value(r->arguments, "--json", 0)) {
        print_json(r);
        puts("}");
    }
    if (!wants_table(r->arguments))
        return;
    fputs("Wrote ", stdout);
    print_text(stdout, path);
    printf(": %" PRId64
           " nodes, method %s, %.0f step%s\nSet-up %.3g s, update %.3g s, check %.3g s\n",
           r->n_nodes, r->method_name, figure(r, "steps"), figure(r, "steps") > 1 ? "s" : "",
           figure(r, "setup_seconds"), figure(r, "deform_seconds"), figure(r, "check_seconds"));
    if (figure(r, "elastic_weight") > 0 && r->method == MORPH_AUTO)
        printf("Interpolation left poor cells, so it handed over to the elastic method (weight "
               "%.2g)\n",
               figure(r, "elastic_weight"));
    if (figure(r, "junction_offset") > 0)
        printf("Junction nodes were projected by up to %.3g\n", figure(r, "junction_offset"));
    if (r->method == MORPH_RBF)
        printf("%.0f centres in %.0f levels; at most %.0f iterations, to a residual of %.2g\n",
               figure(r, "rbf.centres"), figure(r, "rbf.levels"), figure(r, "rbf.iterations"),
               figure(r, "rbf.residual"));
    putchar('\n');
    print_quality_change(r->mesh, r->quality, r->xyz);
}

bool wants_table(const struct arguments *arguments) {
    return !flag_value(arguments, "--json", 0) && !flag_value(arguments, "--quiet", 0);
}

int deform_and_write(struct run *r) {
    const char *view = flag_value(r->arguments, "--view", 0);
    int exit_status = move_nodes(r);
    if (exit_status == EXIT_DONE)
        write_result(r);
    if (exit_status == EXIT_DONE && view)
        write_picture(r->arguments, r->quality, r->xyz, MORPH_ZOOM_WALLS, view);
    end_run(r);
    return exit_status;
}

static int run(const struct arguments *arguments) {
    const char *view = flag_value(arguments, "--view", 0);
    struct run r;
    check_targets(arguments, true);
    check_picture_name(view);
    protect_input(view, arguments->operand, "the mesh");
    if (view && strcmp(view, flag_value(arguments, "--output", 0)) == 0)
        die(EXIT_USAGE, "--output and --view are the same file");
    start_run(arguments, view || wants_table(arguments), &r);
    return deform_and_write(&r);
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true,
     .help =
         "The mesh to write. In MESH's format only coordinates differ. Written only on success."},
    {"--format", NULL, "NAME", .help = FORMAT_HELP},
    {"--view", NULL, "FILE",
     .help = "Also draw the result, as morph plot does: an .svg of the moving markers, or a .vtu."},
    {"--json", .help = "Print one JSON object of counts and times instead of the quality table."},
    {.more = target_flags}};

const struct command deform_command = {
    .name = "deform",
    .summary = "Move the walls of a mesh, and the volume with them",
    .operand = "MESH",
    .flags = flags,
    .takes_options = true,
    .notes = "Example:\n  morph deform wing.su2 -o bent.su2 --move wing --symmetry root \\\n"
             "      --positions wing.dat\n\n"
             "Exit status: 0 done, 1 bad input or a failure, 2 bad usage, 3 the motion would\n"
             "invert cells.\n",
    .run = run};
