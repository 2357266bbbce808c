/* morph adjoint */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/cli.h"

static void report(const struct run *r) {
    double seconds = figure(r, "derivative_seconds");
    bool is_json = flag_value(r->arguments, "--json", 0),
         checks = flag_value(r->arguments, "--check", 0);
    double product = 0, difference = 0;
    if (checks)
        must(morph_deformer_check_derivatives(r->deformer, NULL, &product, &difference));
    clear_progress();
    if (is_json) {
        print_json(r);
        printf(", \"controls\": %" PRId64 ", \"adjoint_seconds\": %.6g", r->n_controls, seconds);
    } else if (!flag_value(r->arguments, "--quiet", 0)) {
        fputs("Wrote ", stdout);
        print_text(stdout, flag_value(r->arguments, "--output", 0));
        printf(": %" PRId64 " control points, method %s, %.0f step%s\nSet-up %.3g s, update %.3g "
               "s, adjoint %.3g s\n",
               r->n_controls, r->method_name, figure(r, "steps"), figure(r, "steps") > 1 ? "s" : "",
               figure(r, "setup_seconds"), figure(r, "deform_seconds"), seconds);
    }
    if (checks)
        printf(is_json
                   ? ", \"product_error\": %.3g, \"difference_error\": %.3g"
                   : "Relative errors: %.2g in the dot product, %.2g against central differences\n",
               product, difference);
    if (is_json)
        puts("}");
}

static int run(const struct arguments *arguments) {
    struct run r;
    check_targets(arguments, false);
    protect_input(flag_value(arguments, "--output", 0), arguments->operand, "the mesh");
    start_run(arguments, false, &r);
    double *seed = allocate(r.dim * r.n_nodes, sizeof *seed);
    double *gradient = allocate(r.dim * r.n_controls, sizeof *gradient);
    show_progress(NULL, "reading the sensitivities", 0);
    must_or_warn(
        morph_mesh_read_vectors(r.mesh, flag_value(arguments, "--sensitivities", 0), seed));
    int exit_status = move_nodes(&r);
    if (exit_status == EXIT_DONE) {
        must(morph_deformer_adjoint(r.deformer, 1, seed, gradient));
        must_or_warn(WRITING(flag_value(arguments, "--output", 0),
                             morph_controls_write_vectors(r.controls, gradient,
                                                          flag_value(arguments, "--output", 0))));
        report(&r);
    }
    free(seed);
    free(gradient);
    end_run(&r);
    return exit_status;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true,
     .help =
         "The file to write: a line for each control point, with its number and its sensitivity."},
    {"--sensitivities", NULL, "FILE", .required = true,
     .help = "A line for every node: its number, from 0, and the objective's derivatives by its "
             "coordinates in the deformed mesh."},
    {"--check",
     .help = "Also test the derivatives against finite differences, and print the errors."},
    {"--json", .help = "Print one JSON object of counts and times."},
    {.more = target_flags}};

const struct command adjoint_command = {
    .name = "adjoint",
    .summary = "Take sensitivities from the nodes back to the control points",
    .operand = "MESH",
    .flags = flags,
    .takes_options = true,
    .notes = "MESH is the reference mesh, and the flags are those that deformed it. Example:\n"
             "  morph adjoint wing.su2 -o gradient.dat --sensitivities volume.dat \\\n"
             "      --move wing --symmetry root --positions wing.dat\n",
    .run = run};
