/* VTK's XML files of unstructured grids. */
#ifndef MORPH_IO_VTK_VTU_H
#define MORPH_IO_VTK_VTU_H

#include "io/vtk/grid.h"

enum { VTU_BINARY, VTU_TEXT };

/* ---- packing.c: a binary array is a header of sizes, and then its bytes or zlib's blocks ---- */

struct vtu_packing {
    struct encoding header; /* the arrays have its byte order */
    bool is_compressed, is_base64;
};

/* Takes one array off the front of `stored`. The bytes may lie there, or in the pool. */
morph_status vtu_unpack(struct pool *pool, struct vtu_packing packing, struct span *stored,
                        struct span *bytes);

/* Tells from its header alone whether an array ends within `room`. */
morph_status vtu_fits(struct vtu_packing packing, struct span room, bool *fits);

morph_status vtu_pack(struct pool *pool, struct vtu_packing packing, struct span bytes,
                      struct span *stored);

/* ---- Reading and rewriting ---- */

extern const char *const vtu_type_names[FLOAT64 + 1];

/* The source's `own`. */
struct vtu_layout {
    struct vtu_points {
        struct span stored;
        enum { IN_TEXT, IN_LINE, APPENDED } storage;
        struct vtu_packing packing;
        struct encoding encoding;
        int32_t first_node, n_nodes;
        const char *offset; /* where its text starts, if they are appended */
    } * points;             /* of each piece */
    int64_t n_points, points_capacity;
    struct vtu_offset {
        struct span text;
        int64_t value;
    } * offsets; /* of all the appended arrays */
    int64_t n_offsets, offsets_capacity;
    struct span appended; /* offsets count from its start */
    double *z;            /* of the nodes as read, since a 2D mesh has none */
};

bool vtu_recognises(const struct input *input);
morph_status vtu_read(morph_mesh *mesh, struct source *source);
morph_status vtu_rewrite(const struct writing *w);

#endif
