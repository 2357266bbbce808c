/* The pictures of the manual. Each function deforms small meshes and writes one SVG file. */
#ifndef FIGURES_H
#define FIGURES_H

#include <morph.h>

#define PI 3.14159265358979323846

/* Stops the program with libmorph's message, unless the call succeeded. */
void check(morph_status status);

/* A zeroed array of 2D points, which the caller frees. */
double *new_points(int64_t count);

void draw_pitch(const char *path);
void draw_roles(const char *path);
void draw_methods(const char *path);
void draw_auto(const char *path);
void draw_elastic(const char *path);
void draw_delaunay(const char *path);
void draw_rbf(const char *path);
void draw_cage(const char *path);
void draw_lattice(const char *path);

#endif
