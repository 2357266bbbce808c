/* morph deform */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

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

/* Makes the same motion again without its check. */
static void draw_refused(struct run *r, const char *view) {
    if (figure(r, "steps") > 1)
        must(morph_controls_set_integer(r->controls, "steps", (int64_t)figure(r, "steps")));
    must(morph_controls_set_text(r->controls, "check", "off"));
    must(morph_controls_set_text(r->controls, "quality_limit", "off"));
    morph_deformer_destroy(&r->deformer);
    if (morph_deformer_create(r->controls, &r->deformer) != MORPH_OK ||
        morph_deformer_apply(r->deformer, r->positions, r->xyz) != MORPH_OK)
        die(EXIT_INVERTED, "there is no refused mesh to draw: %s", morph_last_error());
    write_picture(r->arguments, r->quality, r->xyz, MORPH_ZOOM_WORST, view);
    fputs("morph: the picture shows the refused mesh\n", stderr);
}

/* The picture comes first, so that its failure leaves the mesh as it was. */
int deform_and_write(struct run *r) {
    const char *view = flag_value(r->arguments, "--view", 0);
    int exit_status = move_nodes(r);
    if (exit_status == EXIT_DONE && view)
        write_picture(r->arguments, r->quality, r->xyz, MORPH_ZOOM_WALLS, view);
    if (exit_status == EXIT_DONE)
        write_result(r);
    if (exit_status == EXIT_INVERTED && view)
        draw_refused(r, view);
    end_run(r);
    return exit_status;
}

static bool stat_folder_of(const char *path, struct stat *folder, const char **name) {
    char copy[4096];
    const char *slash = strrchr(path, '/');
    *name = slash ? slash + 1 : path;
    snprintf(copy, sizeof copy, "%.*s.", (int)(*name - path), path);
    return stat(copy, folder) == 0;
}

/* Also for files that do not exist yet. */
static bool is_same_place(const char *first, const char *second) {
    struct stat folders[2];
    const char *names[2];
    return stat_folder_of(first, &folders[0], &names[0]) &&
           stat_folder_of(second, &folders[1], &names[1]) &&
           folders[0].st_dev == folders[1].st_dev && folders[0].st_ino == folders[1].st_ino &&
           strcmp(names[0], names[1]) == 0;
}

static int run(const struct arguments *arguments) {
    const char *view = flag_value(arguments, "--view", 0);
    struct run r;
    check_targets(arguments, true);
    check_picture_name(view);
    protect_input(view, arguments->operand, "the mesh");
    protect_input(view, flag_value(arguments, "--output", 0), "--output");
    if (view && is_same_place(view, flag_value(arguments, "--output", 0)))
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
