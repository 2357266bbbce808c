/* One motion by the three methods that follow a wall, each from afar and from close by. */
#include <stdlib.h>

#include "grid.h"

static void bend_and_pitch(double *xy) {
    xy[1] -= 0.25 * xy[0] * xy[0];
    rotate(xy, 0.25, -25);
}

void draw_methods(const char *path) {
    enum { COUNT = 3 };
    const int32_t methods[COUNT] = {MORPH_AUTO, MORPH_DELAUNAY, MORPH_RBF};
    const char *const names[COUNT] = {"auto", "delaunay", "rbf"};
    struct grid grid = aerofoil_grid(65, 37, 2e-3);
    double *xy[COUNT], tail[] = {0.92, 0};
    bend_and_pitch(tail);
    const struct view whole = {0.45, -0.2, 3}, close = {tail[0], tail[1], 0.45};

    struct canvas canvas = canvas_open(path, COUNT, 2);
    for (int k = 0; k < COUNT; k++) {
        morph_controls *controls = wall_controls(&grid, methods[k]);
        xy[k] = deform(&grid, controls, bend_and_pitch);
        morph_controls_destroy(&controls);
        char caption[64];
        snprintf(caption, sizeof caption, "Worst distortion %.2f (1 is none)",
                 worst_distortion(&grid, xy[k]));
        canvas_panel(&canvas, whole, names[k], caption);
        draw_o_grid(&canvas, &grid, xy[k]);
        canvas_outline(&canvas, close);
    }
    for (int k = 0; k < COUNT; k++) {
        canvas_panel(&canvas, close, names[k], "The trailing edge, enlarged");
        draw_o_grid(&canvas, &grid, xy[k]);
        free(xy[k]);
    }
    canvas_close(&canvas);
    grid_destroy(&grid);
}
