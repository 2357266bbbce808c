/* One motion of a square body in a box, with each role in turn on the highlighted marker. */
#include <stdlib.h>

#include "box.h"

static const struct square body = {5, 4, 4}, region = {11, 9, 3};

static void translate(double *xy) {
    xy[0] += 3;
    xy[1] -= 1;
}

/* Starts a panel with the deformed mesh, and returns its nodes. */
static double *draw_motion(struct canvas *canvas, const struct grid *grid,
                           const morph_controls *controls, const char *title, const char *caption) {
    double *xy = deform(grid, controls, translate);
    draw_box(canvas, grid, body, xy, title, caption);
    draw_square(canvas, STYLE_OUTLINE, body, grid->xy);
    return xy;
}

/* A dot on every third node shows how far the nodes have slid. */
static void highlight_row(const struct canvas *canvas, const double *xy, int64_t j) {
    canvas_line(canvas, STYLE_HIGHLIGHT, (struct polyline){xy, NODES * j, 1, NODES});
    for (int64_t i = 0; i < NODES; i += 3)
        canvas_dot(canvas, STYLE_CONTROL, xy + 2 * (i + NODES * j));
}

static void draw_floor(struct canvas *canvas, int32_t role, const char *title,
                       const char *caption) {
    struct grid grid = box_grid(body, role == MORPH_SLIDING ? 1.5 : 0);
    morph_controls *controls = wall_controls(&grid, MORPH_AUTO);
    check(morph_controls_set_role(controls, "bottom", role));
    double *xy = draw_motion(canvas, &grid, controls, title, caption);
    highlight_row(canvas, xy, 0);
    free(xy);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}

static void draw_periodic(struct canvas *canvas) {
    struct grid grid = box_grid(body, 0);
    morph_controls *controls = wall_controls(&grid, MORPH_AUTO);
    check(morph_controls_set_periodic(controls, "bottom", "top", NULL));
    double *xy = draw_motion(canvas, &grid, controls, "Periodic", "Both sides move alike.");
    highlight_row(canvas, xy, 0);
    highlight_row(canvas, xy, CELLS);
    free(xy);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}

static void draw_rigid(struct canvas *canvas) {
    struct grid grid = box_grid(body, 0);
    for (int64_t j = region.j; j <= region.j + region.size; j++)
        for (int64_t i = region.i; i <= region.i + region.size; i++)
            check(morph_mesh_add_marker(grid.mesh, "region", MORPH_VERTEX, 1,
                                        (const int64_t[]){i + NODES * j}));
    morph_controls *controls = wall_controls(&grid, MORPH_AUTO);
    check(morph_controls_set_role(controls, "region", MORPH_RIGID));
    double *xy = draw_motion(canvas, &grid, controls, "Rigid", "It drifts, but keeps its shape.");
    draw_square(canvas, STYLE_RIGID, region, xy);
    draw_square(canvas, STYLE_OUTLINE, region, grid.xy);
    free(xy);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}

void draw_roles(const char *path) {
    struct canvas canvas = canvas_open(path, 3, 2);
    draw_floor(&canvas, MORPH_FIXED, "Fixed", "The nodes stay where they are.");
    draw_floor(&canvas, MORPH_SYMMETRY, "Symmetry", "They slide in a plane.");
    draw_floor(&canvas, MORPH_SLIDING, "Sliding", "They slide on a curved surface.");
    draw_floor(&canvas, MORPH_FREE, "Free", "They move like interior nodes.");
    draw_periodic(&canvas);
    draw_rigid(&canvas);
    canvas_close(&canvas);
}
