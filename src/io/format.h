/* What a mesh format implements, and what the formats share. */
#ifndef MORPH_IO_FORMAT_H
#define MORPH_IO_FORMAT_H

#include "io/output.h"
#include "io/scan.h"
#include "mesh/closure.h"

struct writing {
    const morph_mesh *mesh;
    const double *xyz;
    const char *path;
    int variant; /* the place of its name in the format's list */
};

enum { MAX_VARIANTS = 6 };

struct format {
    const char *title;                    /* for messages */
    const char *names[MAX_VARIANTS];      /* of the variants that it writes, the usual one first */
    const char *extensions[MAX_VARIANTS]; /* with their dots */
    bool holds_polygons;                  /* of more than four nodes, and polyhedra */

    bool holds_blocks; /* if not, `write` gets the block interfaces merged */

    bool rewrites_any_variant; /* if not, another variant than the source's goes to `write` */

    /* By the content alone. Folders are not offered. */
    bool (*recognises)(const struct input *input);

    /* Fills an empty mesh, whose source has the input and lives in its pool. For a folder the input
     * has only the path. */
    morph_status (*read)(morph_mesh *mesh, struct source *source);

    /* Writes any mesh, and warns with warning_add of what it leaves out. */
    morph_status (*write)(const struct writing *writing);

    /* Writes what was read, with other coordinates. NULL if write_over_source is all it takes. */
    morph_status (*rewrite)(const struct writing *writing);
};

extern const struct format su2_format;
extern const struct format foam_format;
extern const struct format gmsh_format;
extern const struct format cgns_format;
extern const struct format plot3d_format;
extern const struct format vtk_format;
extern const struct format vtu_format;

/* ---- source.c: the file that a mesh came from, kept so that only its coordinates need rewriting
 * ---- */

struct source {
    const struct format *format;
    int variant;
    struct input input;
    struct encoding
        encoding; /* of the coordinates. FLOAT32 makes every rewrite round and check them. */
    struct slot {
        int64_t offset, value; /* the latter is 3 node + axis */
    } * slots;
    int64_t n_slots, slots_capacity;
    const char *extras; /* what else the file has, which converting loses; or NULL */
    bool is_high_order; /* its further nodes are in no cell, and bare in their markers */
    struct depth {
        double spread, magnitude;
    } depth;   /* of the coordinate that a 2D mesh has dropped, and the file keeps */
    void *own; /* the format's */
};

/* Notes where in the input a coordinate lies. Slots must come in the file's order. */
morph_status add_slot(morph_mesh *mesh, struct source *source, const char *at, int32_t node,
                      int axis);

/* Reads a coordinate in the source's encoding into the mesh's `xyz`, and notes its slot. */
morph_status scan_coordinate(struct scanner *s, morph_mesh *mesh, struct source *source,
                             int32_t node, int axis);

/* A file_writer of a `struct writing`: copies the input, replacing the coordinates that have
 * changed. */
void write_over_source(FILE *file, const void *writing);

/* ---- reading.c ---- */

/* Makes room for more nodes, at the origin. Refuses more than the limit. */
morph_status add_nodes(morph_mesh *mesh, int64_t count);

/* Whether a coordinate with this spread counts as constant, beside coordinates of this size. */
static inline bool is_constant(double spread, double magnitude) {
    return spread <= 1e-9 * magnitude;
}

/* Turns a mesh that was read with three coordinates into a 2D one. Refuses if z varies. */
morph_status flatten_mesh(morph_mesh *mesh, const char *path, struct depth *depth);

/* A hash of a face's directed edges. Those of a closed surface add up to 0. */
uint64_t hash_edges(struct node_list face);

/* mesh_open_marker for a name from a file: it is trimmed, and control characters become '?'. */
morph_status open_named_marker(morph_mesh *mesh, struct span name, struct marker **marker);

/* Gives markers of nothing but bare nodes the boundary faces between those instead. Nodes that are
 * in no such face stay bare. */
morph_status give_markers_faces(morph_mesh *mesh);

/* Puts the blocks' boundary faces that are in no marker into ones such as "block2_jmin". */
morph_status mark_block_sides(morph_mesh *mesh);

/* ---- writing.c ---- */

/* The nodes of a cell that is no polyhedron, in VTK's order and wound positively in the reference
 * mesh. `room` holds MAX_ELEMENT_SIZE. */
struct node_list positive_nodes(const morph_mesh *mesh, int32_t cell, int32_t *room);

/* An element's shape, with small polygons as triangles and quadrilaterals. */
int plain_shape(const struct elements *list, int32_t i);

/* Whether the mesh's blocks are all its nodes and cells. */
bool is_structured(const morph_mesh *mesh);

/* For formats that cannot say which markers are symmetric or periodic. */
void warn_of_lost_roles(const morph_mesh *mesh);

/* A copy without a high-order mesh's further nodes, in which bare nodes have become faces if they
 * can. Unless it `keeps_blocks`, the coincident nodes of block interfaces are merged. */
morph_status simplify_mesh(const morph_mesh *mesh, const double *xyz, bool keeps_blocks,
                           morph_mesh *copy, double **copy_xyz);

#endif
