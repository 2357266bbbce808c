/* The README's picture: a pitched aerofoil, and its boundary layer from close by. */
#include <stdlib.h>

#include "grid.h"

static void pitch(double *xy) {
    rotate(xy, 0.25, -40);
}

void draw_pitch(const char *path) {
    struct grid grid = aerofoil_grid(81, 49, 1e-3);
    morph_controls *controls = wall_controls(&grid, MORPH_AUTO);
    double *xy = deform(&grid, controls, pitch), nose[] = {0.02, 0};
    pitch(nose);
    const struct view whole = {0.45, -0.1, 1.7}, close = {nose[0], nose[1], 0.2};

    struct canvas canvas = canvas_open(path, 3, 1);
    canvas_panel(&canvas, whole, "Reference mesh", "");
    draw_o_grid(&canvas, &grid, grid.xy);
    canvas_panel(&canvas, whole, "Wall pitched by 40°", "The far field is fixed.");
    draw_o_grid(&canvas, &grid, xy);
    canvas_outline(&canvas, close);
    canvas_panel(&canvas, close, "The leading edge, enlarged",
                 "Cells keep their angle and height.");
    draw_o_grid(&canvas, &grid, xy);
    canvas_close(&canvas);

    free(xy);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}
