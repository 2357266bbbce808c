/* A mesh that is one rank's part of a larger one. */
#ifndef MORPH_MESH_DISTRIBUTION_H
#define MORPH_MESH_DISTRIBUTION_H

#include "mesh/faces.h"
#include "parallel/comm.h"

struct distribution {
    struct comm *comm;
    bool *owns_node, *owns_cell; /* each is owned by exactly one rank */
    bool *is_shared;             /* of each node */
    int64_t n_nodes, n_cells;    /* of the whole mesh */

    /* The whole boundary, which every rank has: the nodes by ascending number, the markers by name,
     * and the faces that are in none. */
    morph_mesh replicated;
    int32_t *local; /* for each of its nodes, this rank's, or -1 */
};

static inline struct comm *comm_of(const morph_mesh *mesh) {
    return mesh->distribution ? mesh->distribution->comm : NULL;
}

/* Of the host's nodes. */
static inline bool owns_node(const morph_mesh *mesh, int32_t node) {
    return !mesh->distribution || mesh->distribution->owns_node[node];
}

static inline bool owns_cell(const morph_mesh *mesh, int32_t cell) {
    return !mesh->distribution || mesh->distribution->owns_cell[cell];
}

static inline bool has_cells(const morph_mesh *mesh) {
    return (mesh->distribution ? mesh->distribution->n_cells : mesh->cells.count) > 0;
}

/* Names a cell or a face by its nodes' global numbers, in any order. */
struct rendezvous rendezvous_for(const morph_mesh *mesh, struct node_list nodes);

/* What a cell knows of a face that has no neighbour here. Meeting swaps it for what the cell on the
 * far side knows. */
struct far_side {
    struct rendezvous at; /* its note becomes one of these: */
    vec vector;
    double number;
};
enum { NO_FAR_SIDE, COUNTED_HERE, COUNTED_THERE };

morph_status meet_far_sides(const morph_mesh *mesh, int64_t count, struct far_side *sides);

/* The faces between this rank's cells and others'. */
struct joints {
    struct joint {
        struct rendezvous at; /* as it has met */
        int64_t face;
    } * at;
    int64_t count;
};

/* The face of joint k gets as its neighbour the number of cells plus k. */
morph_status find_joints(struct pool *pool, const morph_mesh *mesh, struct faces *faces,
                         struct joints *joints);

/* Gives each shared node the sum of its values on all ranks. */
morph_status sum_shared(const morph_mesh *mesh, vec *values);

/* ---- skin.c ---- */

/* Also gives the mesh, as empty ones, the markers that only other ranks have. */
morph_status replicate_boundary(struct pool *pool, morph_mesh *mesh,
                                struct distribution *distribution);

/* Sets the flags of the nodes that are in the marker on any rank. */
morph_status flag_marker_nodes(const morph_mesh *mesh, int32_t marker, bool *flags);

/* The mesh on which a rank deforms: its own nodes, then copies of the skin's that are `needed`, and
 * beyond n_nodes the rest of the skin's. It has the skin's markers, and lives in the pool. */
morph_status extend_mesh(struct pool *pool, const morph_mesh *mesh, const bool *needed,
                         morph_mesh **extended);

#endif
