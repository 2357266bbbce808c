/* A mesh that is one rank's part of a larger one. */
#ifndef MORPH_MESH_DISTRIBUTION_H
#define MORPH_MESH_DISTRIBUTION_H

#include "mesh/faces.h"
#include "parallel/comm.h"

struct distribution {
    struct comm *comm;
    bool *owns_node, *owns_cell; /* each is owned by exactly one rank */
    bool *is_shared;             /* of each node */
    int32_t n_own_nodes;         /* those that the host gave this rank */
    int64_t n_nodes, n_cells;    /* of the whole mesh */

    /* The replicated boundary: a copy on every rank of the whole mesh's boundary. Its nodes are
     * sorted by global number and its markers by name. It also has the faces that are in no
     * marker. */
    morph_mesh replicated;
    int32_t *local; /* each replicated node's number on this rank, or -1 */
};

static inline struct comm *comm_of(const morph_mesh *mesh) {
    return mesh->distribution ? mesh->distribution->comm : NULL;
}

/* The node must be one of the host's, not a copy that extend_mesh has added. */
static inline bool owns_node(const morph_mesh *mesh, int32_t node) {
    return !mesh->distribution || mesh->distribution->owns_node[node];
}

static inline bool owns_cell(const morph_mesh *mesh, int32_t cell) {
    return !mesh->distribution || mesh->distribution->owns_cell[cell];
}

static inline bool has_cells(const morph_mesh *mesh) {
    return (mesh->distribution ? mesh->distribution->n_cells : mesh->cells.count) > 0;
}

/* The key under which the ranks' copies of a cell or face find each other: a hash of its nodes'
 * global numbers, in any order. */
struct rendezvous rendezvous_key(const morph_mesh *mesh, struct node_list nodes);

/* One cell's data for a face that has no neighbour on this rank. exchange_sides swaps the data with
 * those of the rank that has the face's other cell, if there is one. */
struct shared_side {
    struct rendezvous at; /* its note becomes one of the values below */
    vec vector;
    double number;
};
enum { UNMATCHED, COUNTED_HERE, COUNTED_THERE };

morph_status exchange_sides(const morph_mesh *mesh, int64_t count, struct shared_side *sides);

/* The processor faces: those between this rank's cells and other ranks'. */
struct processor_faces {
    struct processor_face {
        struct rendezvous at; /* its note says which of the two ranks counts the face */
        int64_t face;
    } * at;
    int64_t count;
};

/* Also gives processor face k, in `faces`, the ghost cell cells.count + k as its neighbour. */
morph_status find_processor_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces,
                                  struct processor_faces *processor_faces);

/* Gives each shared node the sum of its values on all ranks. */
morph_status sum_shared(const morph_mesh *mesh, vec *values);

/* ---- replicated.c ---- */

/* Also gives the mesh, as empty ones, the markers that only other ranks have. */
morph_status replicate_boundary(struct pool *pool, morph_mesh *mesh,
                                struct distribution *distribution);

/* Sets the flags of the nodes that are in the marker on any rank. */
morph_status flag_marker_nodes(const morph_mesh *mesh, int32_t marker, bool *flags);

/* Makes the mesh that a rank deforms. Its nodes are the rank's own, and then copies of the
 * replicated nodes that are `needed`. The other n_remote replicated nodes lie beyond n_nodes. It
 * has the replicated boundary's markers, and lives in the pool. */
morph_status extend_mesh(struct pool *pool, const morph_mesh *mesh, const bool *needed,
                         morph_mesh **extended);

#endif
