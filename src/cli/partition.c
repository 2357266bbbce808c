/* morph partition */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "cli/shared_nodes.h"

static int32_t parts_wanted(const struct arguments *arguments) {
    char *text = flag_value(arguments, "--parts", 0), *end;
    long long count = strtoll(text, &end, 10);
    if (*end || count < 1 || count > INT32_MAX)
        die(EXIT_USAGE, "--parts is '%s'; it must be a whole number from 1 up", text);
    return (int32_t)count;
}

static int run(const struct arguments *arguments) {
    const char *output = flag_value(arguments, "--output", 0);
    int32_t n_parts = parts_wanted(arguments);
    morph_mesh *mesh;
    int64_t n_cells, least = INT64_MAX, most = 0;
    protect_input(output, arguments->operand, "the mesh");
    mesh = read_mesh(arguments->operand);
    must(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    if (n_parts > n_cells)
        die(EXIT_FAILED, "%s has %" PRId64 " cells, too few for --parts %d", arguments->operand,
            n_cells, n_parts);
    int32_t *parts = allocate(n_cells, sizeof *parts), *sizes = allocate(n_parts, sizeof *sizes);
    show_progress(NULL, "partitioning", 0);
    must(morph_mesh_partition(mesh, n_parts, parts));
    must_or_warn(WRITING(output, morph_mesh_write_parts(mesh, parts, output)));
    for (int64_t cell = 0; cell < n_cells; cell++)
        sizes[parts[cell]]++;
    for (int32_t part = 0; part < n_parts; part++) {
        least = sizes[part] < least ? sizes[part] : least;
        most = sizes[part] > most ? sizes[part] : most;
    }
    printf(flag_value(arguments, "--json", 0)
               ? "{\"parts\": %d, \"fewest_cells\": %" PRId64 ", \"most_cells\": %" PRId64
                 ", \"shared_nodes\": %" PRId64 "}\n"
               : "parts: %d, of %" PRId64 " to %" PRId64 " cells\nshared nodes: %" PRId64 "\n",
           n_parts, least, most, count_shared_nodes(mesh, parts));
    free(parts);
    free(sizes);
    morph_mesh_destroy(&mesh);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "FILE", .required = true, .help = "Where to write the partition."},
    {"--parts", NULL, "N", .required = true, .help = "The number of parts."},
    {"--json", .help = "Print one JSON object instead of the summary."},
    {0}};

const struct command partition_command = {
    .name = "partition",
    .summary = "Cut a mesh into parts with METIS",
    .operand = "MESH",
    .flags = flags,
    .notes = "FILE has a line for each cell with its part, from 0, like METIS's .epart files.\n",
    .run = run};
