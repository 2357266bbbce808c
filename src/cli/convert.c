/* morph convert */
#include "cli/cli.h"

void write_mesh(const struct arguments *arguments, const morph_mesh *mesh, const double *xyz,
                const char *path) {
    show_progress(NULL, "writing the mesh", 0);
    morph_status status =
        WRITING(path, morph_mesh_write_as(mesh, xyz, flag_value(arguments, "--format", 0), path));
    if (status == MORPH_ERR_INVERTED)
        die(EXIT_INVERTED, "%s", morph_last_error());
    must_or_warn(status);
}

static int run(const struct arguments *arguments) {
    const char *output = flag_value(arguments, "--output", 0);
    protect_input(output, arguments->operand, "the mesh");
    morph_mesh *mesh = read_mesh(arguments->operand);
    write_mesh(arguments, mesh, NULL, output);
    morph_mesh_destroy(&mesh);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true,
     .help = "Its name gives the format: .su2, .msh, .cgns, .xyz, .vtk or .vtu, perhaps with .gz, "
             "or for OpenFOAM a folder that exists or ends in a slash."},
    {"--format", NULL, "NAME", .help = FORMAT_HELP},
    {0}};

const struct command convert_command = {.name = "convert",
                                        .summary = "Write a mesh in another format",
                                        .operand = "MESH",
                                        .flags = flags,
                                        .notes = "It warns of what the new format cannot hold.\n",
                                        .run = run};
