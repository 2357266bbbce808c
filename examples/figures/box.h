/* A Cartesian grid of unit cells in a box, around a square body. */
#ifndef FIGURES_BOX_H
#define FIGURES_BOX_H

#include "grid.h"

enum { CELLS = 18, NODES = CELLS + 1 }; /* along a side of the box */

/* The nodes from (i, j) to (i + size, j + size). */
struct square {
    int64_t i, j, size;
};

/* The markers are "wall" around the body, "bottom" and "top". The bottom sags by `sag` in its
 * middle. The nodes inside the body are in no cell. */
struct grid box_grid(struct square body, double sag);

/* Copies the 4 * size points around a square. */
void copy_perimeter(struct square s, const double *xy, double *perimeter);

void draw_square(const struct canvas *canvas, enum style style, struct square s, const double *xy);

/* Starts a panel with the grid lines, the box and the body. */
void draw_box(struct canvas *canvas, const struct grid *grid, struct square body, const double *xy,
              const char *title, const char *caption);

#endif
