/* The mesh handle. */
#ifndef MORPH_MESH_MESH_H
#define MORPH_MESH_MESH_H

#include <stdatomic.h>

#include "geometry/vec.h"
#include "mesh/elements.h"

struct marker {
    char *name;
    struct elements faces;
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
    const struct su2_source *source; /* the file it was read from, until it is added to */

    /* If it is a part of a larger mesh; see split.h. */
    int64_t *numbers; /* of the nodes there, from 0 */
    const struct split *split;
    struct elements *unmarked;  /* the boundary faces in no marker, if the cells cannot tell */
    int32_t n_remote, *of_skin; /* see extend_mesh */
};

/* A mesh without nodes. */
morph_status mesh_create_empty(morph_mesh **mesh);

/* Keeps the mesh alive, and unchanged, until the result is passed to morph_mesh_destroy. */
morph_mesh *mesh_retain(const morph_mesh *mesh);

/* Refuses a mesh that can no longer change. */
morph_status check_unused(const morph_mesh *mesh);

/* The error lists the names that exist. */
morph_status mesh_find_marker(const morph_mesh *mesh, const char *name, int32_t *marker);

/* Finds the marker with the `length` bytes of `name`, or appends it. */
morph_status mesh_open_marker(morph_mesh *mesh, const char *name, size_t length,
                              struct marker **marker);

static inline vec mesh_node(const morph_mesh *mesh, int32_t node) {
    return vec_load(mesh->dim, mesh->xyz, node);
}

/* As messages give it: in the whole mesh, and from the index base. */
static inline long long node_number(const morph_mesh *mesh, int32_t node) {
    return (mesh->numbers ? mesh->numbers[node] : node) + mesh->base;
}

#endif
