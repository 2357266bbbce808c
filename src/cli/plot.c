/* morph plot */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/cli.h"

/* Reads "z=0.5", or a normal and an offset. */
static const double *plane_of(const char *text, double plane[4]) {
    const char *axes = "xyz", *axis = text && *text ? strchr(axes, *text | ' ') : NULL;
    if (axis && text[1] == '=' && parse_numbers(text + 2, 1, plane + 3) == 1)
        plane[axis - axes] = 1;
    else if (text && parse_numbers(text, 4, plane) != 4)
        die(EXIT_USAGE, "--slice %s is neither like z=0.5 nor four numbers with commas between",
            text);
    return text ? plane : NULL;
}

void write_picture(const struct arguments *arguments, morph_quality *quality, const double *xyz,
                   int32_t zoom, const char *path) {
    const char *measure = flag_value(arguments, "--measure", 0), *dot = strrchr(path, '.');
    double plane[4] = {0, 0, 0, 0};
    show_progress(NULL, "drawing", 0);
    if (dot && strcasecmp(dot, ".vtu") == 0)
        must_or_warn(WRITING(path, morph_quality_write_fields(quality, xyz, path)));
    else
        must_or_warn(WRITING(
            path,
            morph_quality_draw(quality, measure ? measure_named(measure) : MORPH_JACOBIAN, xyz,
                               zoom, plane_of(flag_value(arguments, "--slice", 0), plane), path)));
}

void check_picture_name(const char *path) {
    const char *dot = path ? strrchr(path, '.') : NULL;
    if (path && (!dot || (strcasecmp(dot, ".svg") != 0 && strcasecmp(dot, ".vtu") != 0)))
        die(EXIT_USAGE, "the picture '%s' must end in .svg or .vtu", path);
}

static double *moved_nodes(const morph_mesh *mesh, const char *path) {
    int32_t dim[2];
    int64_t n_nodes[2], n_cells[2];
    morph_mesh *moved = read_mesh(path);
    for (int k = 0; k < 2; k++)
        must(morph_mesh_get_size(k ? moved : mesh, &dim[k], &n_nodes[k], &n_cells[k], NULL));
    if (dim[0] != dim[1] || n_nodes[0] != n_nodes[1] || n_cells[0] != n_cells[1])
        die(EXIT_FAILED,
            "%s is another mesh: it has %" PRId64 " nodes and %" PRId64
            " cells in %dD, not %" PRId64 " and %" PRId64 " in %dD",
            path, n_nodes[1], n_cells[1], dim[1], n_nodes[0], n_cells[0], dim[0]);
    double *xyz = allocate(dim[1] * n_nodes[1], sizeof *xyz);
    must(morph_mesh_get_points(moved, xyz));
    morph_mesh_destroy(&moved);
    return xyz;
}

static int run(const struct arguments *arguments) {
    const char *output = flag_value(arguments, "--output", 0),
               *after = flag_value(arguments, "--after", 0);
    bool at_markers = flag_value(arguments, "--zoom", 0),
         at_worst = flag_value(arguments, "--worst", 0);
    morph_quality *quality;
    char *list;
    check_picture_name(output);
    if (at_markers && at_worst)
        die(EXIT_USAGE, "give --zoom or --worst, not both");
    protect_input(output, arguments->operand, "the mesh");
    protect_input(output, after, "--after");
    morph_mesh *mesh = read_mesh(arguments->operand);
    double *xyz = after ? moved_nodes(mesh, after) : NULL;
    must(morph_quality_create(mesh, &quality));
    for (int i = 0; (list = flag_value(arguments, "--zoom", i)); i++)
        while (list)
            must(morph_quality_add_wall(quality, next_name(mesh, &list)));
    write_picture(arguments, quality, xyz,
                  at_markers ? MORPH_ZOOM_WALLS
                  : at_worst ? MORPH_ZOOM_WORST
                             : MORPH_ZOOM_WHOLE,
                  output);
    free(xyz);
    morph_quality_destroy(&quality);
    morph_mesh_destroy(&mesh);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"--output", "-o", "OUT", .required = true,
     .help =
         "An .svg picture, or for ParaView a .vtu with the displacement and quality as fields."},
    {"--after", NULL, "MOVED", .help = "The same mesh after a motion, to show beside it."},
    {"--zoom", NULL, "A,B", .repeats = true, .help = "Show these markers and their surroundings."},
    {"--worst", .help = "Show the worst cell and its surroundings."},
    {"--slice", NULL, "z=D",
     .help = "The plane in which to cut a 3D mesh, or NX,NY,NZ,D for N.x = D. By default one "
             "through what is shown."},
    {"--measure", NULL, "NAME",
     .help = "What the colours show: jacobian (the default), distortion, or another of morph "
             "quality --json."},
    {0}};

const struct command plot_command = {
    .name = "plot",
    .summary = "Draw a mesh, coloured by quality",
    .operand = "MESH",
    .flags = flags,
    .notes =
        "Example:\n  morph plot wing.su2 --after bent.su2 --zoom wing --slice z=3 -o wing.svg\n",
    .run = run};
