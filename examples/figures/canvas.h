/* An SVG file of square panels in rows. Points are given in the mesh's coordinates. */
#ifndef FIGURES_CANVAS_H
#define FIGURES_CANVAS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* The square that a panel shows. */
struct view {
    double x, y, width;
};

struct canvas {
    FILE *file;
    const char *path;
    int columns, n_panels;
    struct view view;
};

/* The points first, first + stride, ... of an array. */
struct polyline {
    const double *xy;
    int64_t first, stride, count;
};

/* What a line or a dot stands for. Each has the same look in every picture. */
enum style {
    STYLE_MESH,
    STYLE_BODY,
    STYLE_FIXED,
    STYLE_HIGHLIGHT,
    STYLE_RIGID,
    STYLE_GRAPH,
    STYLE_CONTROL,
    STYLE_FROZEN,
    STYLE_OUTLINE
};

struct canvas canvas_open(const char *path, int columns, int rows);
void canvas_close(struct canvas *canvas);

/* Starts the next panel. The texts must be free of markup. */
void canvas_panel(struct canvas *canvas, struct view view, const char *title, const char *caption);

void canvas_line(const struct canvas *canvas, enum style style, struct polyline line);
void canvas_polygon(const struct canvas *canvas, enum style style, struct polyline line);
void canvas_dot(const struct canvas *canvas, enum style style, const double *xy);

/* Outlines the square that another panel shows. */
void canvas_outline(const struct canvas *canvas, struct view view);

#endif
