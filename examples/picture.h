#ifndef PICTURE_H
#define PICTURE_H

#include <morph.h>

/* Draws the cells of a 2D mesh near the unit chord as an SVG file: on the left with the nodes at
 * `before`, on the right at `after`. */
morph_status draw_meshes(const morph_mesh *mesh, const double *before, const double *after,
                         const char *path);

#endif
