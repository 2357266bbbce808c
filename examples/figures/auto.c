/* The three parts of the default method, on a circle that becomes a rotated ellipse. */
#include <stdlib.h>

#include "grid.h"

/* The rigid motion that best fits the next one. */
static void rotation(double *xy) {
    rotate(xy, 0, 30);
}

static void stretch_and_rotation(double *xy) {
    xy[0] *= 1.4;
    xy[1] *= 0.6;
    rotation(xy);
}

static const struct view whole = {0, 0, 5.5}, close_up = {0.8, 0.95, 1.1};

/* A point cloud has no wall normals, so there the method leaves out its third part. */
static const struct part {
    bool has_cells;
    motion move;
    const char *title, *caption, *close_caption;
} parts[] = {{true, rotation, "1. Rigid motion", "The rotation fades with distance.",
              "Cells at the wall rotate with it."},
             {false, stretch_and_rotation, "2. With the change of shape",
              "The wall reaches its target.", "Grid lines lean at the wall."},
             {true, stretch_and_rotation, "3. With the wall correction",
              "This is the method's result.", "Angle and height are restored."}};

static void draw_part(struct canvas *canvas, const struct part *part, bool is_close) {
    struct grid grid = is_close ? cylinder_grid(97, 81, 12, part->has_cells)
                                : cylinder_grid(49, 29, 12, part->has_cells);
    morph_controls *controls = wall_controls(&grid, MORPH_AUTO);
    double *xy = deform(&grid, controls, part->move);
    canvas_panel(canvas, is_close ? close_up : whole,
                 is_close ? "Enlarged, on a finer grid" : part->title,
                 is_close ? part->close_caption : part->caption);
    draw_o_grid(canvas, &grid, xy);
    for (int64_t i = 0; i + 1 < grid.ni; i += 6)
        canvas_line(canvas, STYLE_GRAPH, (struct polyline){xy, i, grid.ni, grid.nj});
    if (!is_close)
        canvas_outline(canvas, close_up);
    free(xy);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}

void draw_auto(const char *path) {
    struct canvas canvas = canvas_open(path, 3, 2);
    for (int panel = 0; panel < 6; panel++)
        draw_part(&canvas, &parts[panel % 3], panel >= 3);
    canvas_close(&canvas);
}
