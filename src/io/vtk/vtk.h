/* VTU files with fields, for viewing. */
#ifndef MORPH_IO_VTK_VTK_H
#define MORPH_IO_VTK_VTK_H

#include "io/format.h"

/* `width` is 1 or 3, in 2D too: that many values for each node or cell. They need not be finite. */
struct vtu_field {
    const char *name;
    bool of_cells;
    int width;
    const double *values;
};

/* Keeps the order of the nodes and the cells. The variant is 0 for binary or 1 for text. */
morph_status write_vtu(const struct writing *writing, int n_fields, const struct vtu_field *fields);

#endif
