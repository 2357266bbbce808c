/* Pictures of a mesh's quality. */
#ifndef MORPH_IO_PICTURE_PICTURE_H
#define MORPH_IO_PICTURE_PICTURE_H

#include "geometry/matrix.h"
#include "mesh/mesh.h"

enum { PANEL = 600, MAX_CORNERS = 64 }; /* the first in pixels */

/* In the view's coordinates: pixels from the panel's lower left corner, and the height above it. */
struct outline {
    int size;
    vec at[MAX_CORNERS];
};

/* A square in a plane. */
struct view {
    struct matrix axes; /* right, up, and the normal; of unit length */
    vec centre;
    double width;
};

/* Around the box, in the plane n . x = d that `plane` gives, or else in one through its centre. */
morph_status choose_view(int dim, struct box box, double margin, const double *plane,
                         struct view *view);

vec in_view(const struct view *view, vec point);

/* What the view shows of a cell, or of a marker's face. Either may be nothing. */
void cut_cell(const morph_mesh *mesh, const double *xyz, const struct view *view, int32_t cell,
              struct outline *outline);
void cut_face(const morph_mesh *mesh, const double *xyz, const struct view *view,
              struct node_list face, struct outline *outline);

/* Refuses what cannot be drawn, and clears the warning. */
morph_status check_drawable(const morph_mesh *mesh);

#endif
