/* The mesh handle. */
#ifndef MORPH_MESH_MESH_H
#define MORPH_MESH_MESH_H

#include <stdatomic.h>

#include "geometry/box.h"
#include "mesh/elements.h"

/* What a file says that a marker is. */
enum marker_kind {
    UNKNOWN_KIND,
    WALL,
    SYMMETRY_PLANE,
    CURVED_SYMMETRY,
    EMPTY_SIDE,
    WEDGE_SIDE,
    PERIODIC_SIDE,
    INTERNAL
};

struct marker {
    char *name;
    struct elements faces;
    enum marker_kind kind;
    int32_t partner; /* of a periodic side; the two name each other */
    int64_t tag;     /* of its physical group in a Gmsh file, or 0 */
};

/* Whether the marker lists only bare nodes, and no faces. */
static inline bool is_node_set(const struct marker *marker) {
    return marker->faces.count > 0 && elements_length(&marker->faces) == marker->faces.count;
}

enum { MAX_MARKERS = 100000 };

/* It covers the first markers, and the others are searched one by one. Markers may be taken off the
 * end of the list, but after any other change it must be zeroed. */
struct marker_index {
    int32_t *slots; /* 1 + a marker, or 0 */
    int32_t n_slots, n_used, n_covered;
};

struct block {
    int32_t first_node, extent[3];
};

/* A node of a high-order cell that is none of its corners. */
struct further_node {
    int32_t cell, node;
};

struct morph_mesh {
    struct pool pool;
    atomic_int users; /* the host, and each handle that was made from the mesh */
    int dim, base;
    int32_t n_nodes;
    double *xyz;
    struct elements cells;
    struct marker *markers;
    int32_t n_markers;
    int64_t markers_capacity;
    struct marker *sections; /* the boundary faces of a CGNS file, as SU2 groups and names them */
    int64_t n_sections, sections_capacity;
    struct marker_index by_name;
    struct block *blocks;
    int64_t n_blocks, blocks_capacity;
    const struct source *source;  /* the file it was read from, until it is added to */
    const char *extras;           /* what else that file has, or NULL */
    bool is_high_order;           /* its further nodes are in no cell, and bare in their markers */
    struct further_node *further; /* by cell */
    int64_t n_further, further_capacity;

    /* These are set if the mesh is a part of a larger one; see distribution.h. */
    int64_t *numbers; /* the nodes' global numbers, from 0 */
    const struct distribution *distribution;
    struct elements *unmarked; /* both lists of find_unmarked_faces, if the cells cannot tell */
    int32_t n_remote, *of_replicated; /* see extend_mesh */
};

/* A mesh without nodes. */
morph_status mesh_create_empty(morph_mesh **mesh);

/* Keeps the mesh alive, and unchanged, until the result is passed to morph_mesh_destroy. */
morph_mesh *mesh_retain(const morph_mesh *mesh);

/* Adds a cell from all its `size` nodes, of which the corners come first. */
morph_status mesh_add_cell(morph_mesh *mesh, int shape, int n_corners, int size,
                           const int32_t *nodes);

/* Refuses a mesh that can no longer change. */
morph_status check_unused(const morph_mesh *mesh);

/* The marker with the `length` bytes of `name`, or -1. */
int32_t mesh_marker_named(const morph_mesh *mesh, const char *name, size_t length);

/* Makes the index cover all markers. */
morph_status mesh_index_markers(struct pool *pool, morph_mesh *mesh);

/* The error lists the names that exist. */
morph_status mesh_find_marker(const morph_mesh *mesh, const char *name, int32_t *marker);

/* Finds the marker with the `length` bytes of `name`, or appends it. */
morph_status mesh_open_marker(morph_mesh *mesh, const char *name, size_t length,
                              struct marker **marker);

/* Appends a marker like another mesh's, without its faces. */
morph_status mesh_copy_marker(morph_mesh *mesh, const struct marker *model, struct marker **marker);

/* Copies the text, which may be NULL. */
morph_status mesh_note_extras(morph_mesh *mesh, const char *extras);

/* Refuses values that are not finite and at most MAX_COORDINATE, naming the `what` that has one. */
morph_status check_field(const char *what, const morph_mesh *mesh, int32_t width, int32_t count,
                         const double *field);

static inline vec mesh_node(const morph_mesh *mesh, int32_t node) {
    return vec_load(mesh->dim, mesh->xyz, node);
}

/* A node's number for messages: in the whole mesh, and from the host's index base. */
static inline long long node_number(const morph_mesh *mesh, int32_t node) {
    return (mesh->numbers ? mesh->numbers[node] : node) + mesh->base;
}

#endif
