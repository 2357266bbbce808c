/* Structured 2D grids, and how the pictures move and draw them. */
#ifndef FIGURES_GRID_H
#define FIGURES_GRID_H

#include "canvas.h"
#include "figures.h"

/* Node (i, j) is number i + ni * j. In an O-grid, j = 0 is the marker "wall". */
struct grid {
    int64_t ni, nj;
    double *xy;
    morph_mesh *mesh;
};

/* Moves one point in place. */
typedef void (*motion)(double *xy);

/* An O-grid around an aerofoil whose chord runs from x = 0 to 1. */
struct grid aerofoil_grid(int64_t ni, int64_t nj, double first_height);

/* An O-grid between the unit circle and the marker "far". Without cells it is a point cloud. */
struct grid cylinder_grid(int64_t ni, int64_t nj, double outer_radius, bool has_cells);

void grid_destroy(struct grid *grid);

/* Controls with "wall" as the moving marker. */
morph_controls *wall_controls(const struct grid *grid, int32_t method);

/* The positions of the control points after a motion, or with NULL before it. Free them. */
double *moved_controls(const morph_controls *controls, motion move);

/* The positions of all nodes after that motion. Free them. */
double *deform(const struct grid *grid, const morph_controls *controls, motion move);

double worst_distortion(const struct grid *grid, const double *xy);

/* Rotates a point anticlockwise about (x, 0). */
void rotate(double *xy, double x, double degrees);

void draw_grid_lines(const struct canvas *canvas, const struct grid *grid, const double *xy);

/* The grid lines and the body. */
void draw_o_grid(const struct canvas *canvas, const struct grid *grid, const double *xy);

#endif
