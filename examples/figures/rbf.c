/* How far the radius of a radial basis function spreads a motion. */
#include <math.h>
#include <stdlib.h>

#include "grid.h"

#define LIFT 0.6

static void lift(double *xy) {
    xy[1] += LIFT;
}

/* The size of the support, shown around the wall's highest node. */
static void draw_support(const struct canvas *canvas, double radius) {
    enum { CORNERS = 60 };
    const double centre[] = {0, 1 + LIFT};
    double circle[CORNERS][2];
    for (int i = 0; i < CORNERS; i++) {
        circle[i][0] = centre[0] + radius * cos(2 * PI * i / CORNERS);
        circle[i][1] = centre[1] + radius * sin(2 * PI * i / CORNERS);
    }
    canvas_polygon(canvas, STYLE_GRAPH, (struct polyline){*circle, 0, 1, CORNERS});
    canvas_dot(canvas, STYLE_CONTROL, centre);
}

/* A radius of 0 stands for the default. */
static void draw_radius(struct canvas *canvas, const struct grid *grid, double radius,
                        const char *title, const char *caption) {
    morph_controls *controls = wall_controls(grid, MORPH_RBF);
    check(morph_controls_set_integer(controls, "steps", 1));
    if (radius > 0)
        check(morph_controls_set_real(controls, "rbf.radius", radius));
    double *xy = deform(grid, controls, lift);
    canvas_panel(canvas, (struct view){0, 1.2, 7}, title, caption);
    draw_o_grid(canvas, grid, xy);
    canvas_polygon(canvas, STYLE_OUTLINE, (struct polyline){grid->xy, 0, 1, grid->ni - 1});
    if (radius > 0)
        draw_support(canvas, radius);
    free(xy);
    morph_controls_destroy(&controls);
}

void draw_rbf(const char *path) {
    struct grid grid = cylinder_grid(49, 25, 10, true);
    struct canvas canvas = canvas_open(path, 3, 1);
    draw_radius(&canvas, &grid, 1.4, "A small radius", "Nearby cells are crushed.");
    draw_radius(&canvas, &grid, 3, "A larger radius", "More cells share the motion.");
    draw_radius(&canvas, &grid, 0, "Several levels (the default)", "The whole domain shares it.");
    canvas_close(&canvas);
    grid_destroy(&grid);
}
