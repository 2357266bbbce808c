/* A cage and a lattice around an aerofoil, before and after some of their points move. */
#include <stdlib.h>

#include "grid.h"

static const struct view view = {0.5, 0, 2.1};

static void raise_front(double *xy) {
    if (xy[0] > 0.15 && xy[0] < 0.6 && xy[1] > -0.01)
        xy[1] += 0.15;
}

static void lower_rear(double *xy) {
    if (xy[0] > 0.6)
        xy[1] -= xy[0] > 0.9 ? 0.2 : 0.05;
}

static void draw_mesh(struct canvas *canvas, const struct grid *grid,
                      const morph_controls *controls, motion move, const char *title,
                      const char *caption) {
    double *xy = deform(grid, controls, move);
    canvas_panel(canvas, view, title, caption);
    draw_o_grid(canvas, grid, xy);
    free(xy);
}

static void draw_dots(const struct canvas *canvas, enum style style, int64_t count,
                      const double *xy) {
    for (int64_t i = 0; i < count; i++)
        canvas_dot(canvas, style, xy + 2 * i);
}

enum { N_OUTER = 4, N_INNER = 8 };

static const double outer_cage[N_OUTER][2] = {{-0.5, -0.9}, {1.5, -0.9}, {1.5, 0.9}, {-0.5, 0.9}};
static const double inner_cage[N_INNER][2] = {{-0.1, -0.13}, {0.3, -0.2}, {0.7, -0.17},
                                              {1.1, -0.1},   {1.1, 0.1},  {0.7, 0.2},
                                              {0.3, 0.23},   {-0.1, 0.15}};

static void draw_cages(const struct canvas *canvas, const morph_controls *controls, motion move) {
    double *inner = moved_controls(controls, move);
    canvas_polygon(canvas, STYLE_FIXED, (struct polyline){*outer_cage, 0, 1, N_OUTER});
    canvas_polygon(canvas, STYLE_GRAPH, (struct polyline){inner, 0, 1, N_INNER});
    draw_dots(canvas, STYLE_FROZEN, N_OUTER, *outer_cage);
    draw_dots(canvas, STYLE_CONTROL, N_INNER, inner);
    free(inner);
}

void draw_cage(const char *path) {
    struct grid grid = aerofoil_grid(65, 29, 1e-2);
    morph_controls *controls = wall_controls(&grid, MORPH_CAGE);
    check(morph_controls_add_cage(controls, N_OUTER, *outer_cage, 0, NULL));
    check(morph_controls_add_cage(controls, N_INNER, *inner_cage, 0, NULL));

    struct canvas canvas = canvas_open(path, 3, 1);
    draw_mesh(&canvas, &grid, controls, NULL, "Two cages", "The outer one is frozen.");
    draw_cages(&canvas, controls, NULL);
    draw_mesh(&canvas, &grid, controls, raise_front, "One vertex raised", "The aerofoil thickens.");
    draw_cages(&canvas, controls, raise_front);
    draw_mesh(&canvas, &grid, controls, lower_rear, "Four vertices lowered", "It gains camber.");
    draw_cages(&canvas, controls, lower_rear);
    canvas_close(&canvas);

    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}

enum { NI = 9, NJ = 7, FROZEN_LAYERS = 2 };

/* The two outer layers lie close together, which leaves most of the box to the free points. */
static void place_lattice(double points[NJ][NI][2]) {
    const double x[NI] = {-0.5, -0.35, -0.05, 0.22, 0.5, 0.78, 1.05, 1.35, 1.5};
    const double y[NJ] = {-0.9, -0.72, -0.36, 0, 0.36, 0.72, 0.9};
    for (int j = 0; j < NJ; j++)
        for (int i = 0; i < NI; i++) {
            points[j][i][0] = x[i];
            points[j][i][1] = y[j];
        }
}

static bool is_frozen(int index, int count) {
    return index < FROZEN_LAYERS || index >= count - FROZEN_LAYERS;
}

static void draw_control_net(const struct canvas *canvas, motion move) {
    double points[NJ][NI][2];
    place_lattice(points);
    for (int j = FROZEN_LAYERS; move && j < NJ - FROZEN_LAYERS; j++)
        for (int i = FROZEN_LAYERS; i < NI - FROZEN_LAYERS; i++)
            move(points[j][i]);
    for (int64_t j = 0; j < NJ; j++)
        canvas_line(canvas, STYLE_GRAPH, (struct polyline){**points, NI * j, 1, NI});
    for (int64_t i = 0; i < NI; i++)
        canvas_line(canvas, STYLE_GRAPH, (struct polyline){**points, i, NI, NJ});
    for (int j = 0; j < NJ; j++)
        for (int i = 0; i < NI; i++)
            canvas_dot(canvas, is_frozen(i, NI) || is_frozen(j, NJ) ? STYLE_FROZEN : STYLE_CONTROL,
                       points[j][i]);
}

void draw_lattice(const char *path) {
    const int64_t extent[] = {NI, NJ}, degree[] = {3, 3};
    const int64_t layers[] = {FROZEN_LAYERS, FROZEN_LAYERS, FROZEN_LAYERS, FROZEN_LAYERS};
    double points[NJ][NI][2];
    place_lattice(points);
    struct grid grid = aerofoil_grid(65, 29, 1e-2);
    morph_controls *controls = wall_controls(&grid, MORPH_LATTICE);
    check(morph_controls_add_lattice(controls, extent, degree, layers, (int64_t)NI * NJ, **points,
                                     NULL, NULL));

    struct canvas canvas = canvas_open(path, 3, 1);
    draw_mesh(&canvas, &grid, controls, NULL, "A cubic lattice", "Two outer layers are frozen.");
    draw_control_net(&canvas, NULL);
    draw_mesh(&canvas, &grid, controls, raise_front, "Four points raised", "The aerofoil arches.");
    draw_control_net(&canvas, raise_front);
    draw_mesh(&canvas, &grid, controls, lower_rear, "Six points lowered", "Its tail droops.");
    draw_control_net(&canvas, lower_rear);
    canvas_close(&canvas);

    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}
