/* A cylinder that closes on the wall around it, with and without the elastic method. */
#include <stdlib.h>

#include "grid.h"

static void approach_wall(double *xy) {
    xy[0] += 1.6;
}

void draw_elastic(const char *path) {
    const char *const names[] = {"Interpolation alone", "The elastic method"};
    struct grid grid = cylinder_grid(49, 13, 3, true);
    struct canvas canvas = canvas_open(path, 2, 1);
    for (int k = 0; k < 2; k++) {
        morph_controls *controls = wall_controls(&grid, k == 0 ? MORPH_AUTO : MORPH_ELASTIC);
        if (k == 0)
            check(morph_controls_set_text(controls, "auto.handover", "off"));
        double *xy = deform(&grid, controls, approach_wall);
        char caption[64];
        snprintf(caption, sizeof caption, "Worst distortion %.2f (1 is none)",
                 worst_distortion(&grid, xy));
        canvas_panel(&canvas, (struct view){0, 0, 6.3}, names[k], caption);
        draw_o_grid(&canvas, &grid, xy);
        free(xy);
        morph_controls_destroy(&controls);
    }
    canvas_close(&canvas);
    grid_destroy(&grid);
}
