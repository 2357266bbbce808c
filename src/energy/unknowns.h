/* The unknowns of the energy. A node's position is x = base + T c, where `base` is the interpolated
 * mesh and c is the correction of the node's unknown. Nodes that coincide at a seam, periodic
 * partners and the two sides of an extruded mesh have one unknown, and T is the rotation or
 * reflection between them. A prescribed unknown has c = 0 in the end. */
#ifndef MORPH_ENERGY_UNKNOWNS_H
#define MORPH_ENERGY_UNKNOWNS_H

#include "constraints/table.h"
#include "linalg/block_matrix.h"
#include "mesh/validity.h"

struct energy_domain {
    const struct merged_boundary *boundary;
    const struct constraints *constraints;
    const struct validity *validity; /* not needed in a repair */
    double limit;                    /* the option, or 0 */
    bool keeps_extrusion;

    /* For a repair, and otherwise NULL: the nodes that may move. All corners at them count. */
    const bool *may_move;
};

struct unknowns {
    const morph_mesh *mesh;
    int32_t n_rows, count; /* those in this rank's cells come first, and are the matrix's rows */

    int32_t *of_node;
    uint8_t *transform_of; /* of each node: its number in `transforms`, where 0 is the identity */
    struct matrix *transforms;

    int32_t *node_of; /* one of each unknown's nodes */
    bool *is_prescribed;
    struct halo halo; /* of all unknowns. An owner has the unknown as a row if any rank does. */
};

/* `order` lists the nodes along a space-filling curve. Also gives the halo of the rows. */
morph_status unknowns_create(struct pool *pool, const struct energy_domain *domain,
                             const int32_t *order, struct unknowns *unknowns, struct halo *rows);

/* Row i becomes row number[i]. */
morph_status unknowns_renumber(const int32_t *number, struct unknowns *unknowns);

static inline struct coupled_point point_of_node(const struct unknowns *u, int32_t node) {
    return (struct coupled_point){
        u->of_node[node], u->transform_of[node] ? &u->transforms[u->transform_of[node]] : NULL};
}

/* T a */
static inline vec to_node(const struct unknowns *u, int32_t node, vec a) {
    return u->transform_of[node] ? matrix_times(&u->transforms[u->transform_of[node]], a) : a;
}

/* T^T a */
static inline vec to_unknown(const struct unknowns *u, int32_t node, vec a) {
    return u->transform_of[node] ? transpose_times(&u->transforms[u->transform_of[node]], a) : a;
}

/* The sign of the cell's volume for walk_corners, which in a repair takes all corners. */
static inline int sign_for_corners(const struct energy_domain *d, int32_t cell) {
    return d->may_move ? 0 : d->validity->sign[cell];
}

/* Whether the cell is this rank's and not flat, or in a repair, has a node that may move. */
bool has_energy(const struct energy_domain *domain, int32_t cell);

/* ---- prescribed.c ---- */

/* Flags the nodes, remote ones too, whose roles keep them where the interpolation has put them. */
void flag_prescribed_boundary(const struct energy_domain *domain, bool *is_prescribed);

/* Flags this rank's nodes that stay there for other reasons. */
morph_status flag_prescribed_volume(const struct energy_domain *domain, const int32_t *order,
                                    bool *is_prescribed);

#endif
