/* The first pass over a VTU file, which finds its pieces and arrays. */
#ifndef MORPH_IO_VTK_OUTLINE_H
#define MORPH_IO_VTK_OUTLINE_H

#include "io/vtk/vtu.h"
#include "io/vtk/xml.h"

struct vtu_entry {
    struct xml_tag tag;
    enum vtu_kind { A_PIECE, IN_POINTS, IN_CELLS, IN_POINT_DATA, IN_CELL_DATA, ELSEWHERE } kind;
    struct span text;
};

/* Each piece is followed by its arrays. */
struct vtu_outline {
    struct vtu_entry *entries;
    int64_t count, capacity;
    struct vtu_packing packing; /* of the appended data */
    struct span appended;
};

morph_status vtu_find_outline(struct pool *pool, const struct input *input,
                              struct vtu_outline *outline);

#endif
