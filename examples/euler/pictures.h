/* SVG pictures. Titles and labels are the program's own, and free of markup. */
#ifndef EULER_PICTURES_H
#define EULER_PICTURES_H

#include "flow.h"

/* The square about a point, of the mesh or in 3D of its "root". */
struct view {
    double x, y, size;
    bool shows_edges;
};

/* The pressure, over that of `far`. */
void draw_pressure(const char *path, const char *title, const morph_mesh *mesh,
                   const struct flow *flow, struct view view);

struct curve {
    const char *name;
    int64_t count;
    const double *x, *y; /* without x, against the index */
};

void draw_curves(const char *path, const char *x_label, const char *y_label, int n_curves,
                 const struct curve *curves);

void draw_convergence(const struct run *run, const struct flow *flow);

#endif
