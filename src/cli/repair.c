/* morph repair */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

struct validity_summary {
    int64_t n_invalid;
    double least; /* scaled Jacobian */
};

static struct validity_summary summarise(morph_quality *quality, const double *xyz) {
    struct validity_summary s;
    int64_t counts[2];
    must(morph_quality_measure(quality, MORPH_JACOBIAN, xyz));
    must(morph_quality_get_summary(quality, NULL, &s.least, NULL, NULL, NULL));
    must(morph_quality_get_histogram(quality, 1, (const double[]){0}, counts));
    s.n_invalid = counts[0];
    return s;
}

static int64_t count_moved(const struct run *r) {
    double *before = allocate(r->dim * r->n_nodes, sizeof *before);
    int64_t count = 0;
    must(morph_mesh_get_points(r->mesh, before));
    for (int64_t i = 0; i < r->dim * r->n_nodes; i += r->dim)
        count += memcmp(before + i, r->xyz + i, (size_t)r->dim * sizeof *before) != 0;
    free(before);
    return count;
}

static void print_result(const struct run *r, const char *path) {
    struct validity_summary before = summarise(r->quality, NULL),
                            after = summarise(r->quality, r->xyz);
    if (flag_value(r->arguments, "--json", 0)) {
        printf("{\"nodes\": %" PRId64 ", \"moved_nodes\": %" PRId64 ", \"invalid_before\": %" PRId64
               ", \"jacobian_before\": %.6g, \"jacobian_after\": %.6g}\n",
               r->n_nodes, count_moved(r), before.n_invalid, before.least, after.least);
    } else if (wants_table(r->arguments)) {
        fputs("Wrote ", stdout);
        print_text(stdout, path);
        printf(": moved %" PRId64 " of %" PRId64 " nodes\nInvalid cells: %" PRId64
               " before, none after\nLeast scaled Jacobian: %.3g before, %.3g after\n",
               count_moved(r), r->n_nodes, before.n_invalid, before.least, after.least);
    }
}

static int run(const struct arguments *arguments) {
    const char *output = flag_value(arguments, "--output", 0);
    struct run r;
    open_controls(arguments, true, &r);
    r.xyz = allocate(r.dim * r.n_nodes, sizeof *r.xyz);
    morph_status status = morph_controls_repair_mesh(r.controls, r.xyz);
    if (status == MORPH_ERR_INVERTED)
        die(EXIT_INVERTED, "%s; nothing was written", morph_last_error());
    must(status);
    write_mesh(arguments, r.mesh, r.xyz, output);
    print_result(&r, output);
    end_run(&r);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true,
     .help =
         "The mesh to write. In MESH's format only coordinates differ. Written only on success."},
    {"--format", NULL, "NAME", .help = FORMAT_HELP},
    {"--slide", NULL, "A,B", .repeats = true,
     .help =
         "Markers whose nodes may slide on their own surface. Others are fixed, unless a flag or "
         "the file gives them a role."},
    {"--symmetry", NULL, "A,B", .repeats = true,
     .help = "Flat markers whose nodes may slide in their plane."},
    {"--periodic", NULL, "A:B", .repeats = true,
     .help = "Markers that are images of each other, and may move together."},
    {"--fix", NULL, "A,B", .repeats = true, .help = "Markers that stay where they are even so."},
    {"--threads", NULL, "N", .help = "The number of threads."},
    {"--json", .help = "Print one JSON object of counts."},
    {"--quiet", "-q", .help = "Print nothing on success."},
    {0}};

const struct command repair_command = {
    .name = "repair",
    .summary = "Untangle a mesh and improve its worst cells",
    .operand = "MESH",
    .flags = flags,
    .notes = "Only nodes near invalid or very poor cells move.\n\n"
             "Exit status: 0 done, 1 bad input or a failure, 2 bad usage, 3 some cells stay\n"
             "invalid.\n",
    .run = run};
