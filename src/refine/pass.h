/* One pass, from marked edges to a new generation. Every node that it adds bisects an edge of the
 * former mesh, so that mesh's table of edges serves throughout. Until they are numbered anew, nodes
 * have their former numbers, and the added ones come after those. */
#ifndef MORPH_REFINE_PASS_H
#define MORPH_REFINE_PASS_H

#include "refine/refiner.h"

/* The states of an edge, as bits. */
enum { WAS_SPLIT = 1, IS_SPLIT = 2, IS_WANTED = 4 };

struct twin_edges {
    int32_t ends[2][2];
    int64_t edge[2];
    struct quaternion rotation;
};

struct pass {
    struct pool *scratch;
    const struct roots *roots;
    const struct generation *old;
    const struct edges *edges;
    const double *xyz; /* of the former mesh */
    int32_t n_former;
    uint8_t *state, *near; /* of each edge, and of all those at each node */
    int32_t *mid;          /* of each edge */
    struct twin_edges *twins;
    int64_t n_twins, twins_capacity;
    int32_t first_refused[2];
    int32_t *number, n_kept; /* each node's in the new mesh, or NO_NODE */
    struct generation made;
};

/* The edges that are in any of these states. */
static inline struct cut cut_of(const struct pass *p, const struct simplex *s, int states) {
    struct cut cut = {0};
    int near[4] = {0};
    for (int k = 0; k < s->size; k++)
        near[k] = s->node[k] >= 0 && s->node[k] < p->n_former ? p->near[s->node[k]] & states : 0;
    for (int k = 0; k < count_edges(s); k++) {
        int a = end_of_edge(k, 0), b = end_of_edge(k, 1);
        int64_t edge = near[a] && near[b] ? find_edge(p->edges, s->node[a], s->node[b]) : -1;
        if (edge >= 0 && p->state[edge] & states) {
            cut.mask |= 1 << k;
            cut.mid[k] = p->mid[edge];
        }
    }
    return cut;
}

/* None if nothing is cut. */
static inline int children_of(const struct pass *p, const struct simplex *s, const struct cut *cut,
                              struct simplex children[MAX_CHILDREN]) {
    return cut->mask ? split_simplex(p->old->plain_xyz, s, cut, children) : 0;
}

/* The lists of roots: -1 is the cells, and then each marker has its faces and those between. */
static inline int32_t end_of_root_lists(const struct roots *roots) {
    return 2 * roots->mesh->n_markers;
}

static inline const struct elements *root_list(const struct roots *roots, int32_t i) {
    return i < 0   ? &roots->mesh->cells
           : i % 2 ? &roots->markers[i / 2].between
                   : &roots->mesh->markers[i / 2].faces;
}

/* ---- limits.c ---- */

morph_status list_twin_edges(struct pass *p);

/* The nodes at which no edge may be split, in the scratch pool. */
morph_status find_frozen_nodes(const struct pass *p, bool **is_frozen);

/* ---- closure.c ---- */

/* Decides which edges are split: those kept or marked, and those that conformity then needs. */
morph_status close_marks(struct pass *p);

/* ---- offspring.c ---- */

/* The elements that a list of roots has in one state of the edges. */
int64_t count_leaves(const struct pass *p, const struct elements *roots, int state);

/* Appends them as they were, if they are simplices. */
morph_status list_former_leaves(struct pool *pool, const struct pass *p,
                                const struct elements *roots, struct elements *leaves);

/* Makes the new mesh, with the added nodes at midpoints. */
morph_status make_offspring(struct pass *p, int64_t n_cells);

/* ---- curves.c ---- */

/* Sets the offsets from their midpoints of the added nodes of curved markers. */
morph_status offset_curved_nodes(const struct pass *p, vec *offsets);

/* ---- placement.c ---- */

/* Refuses positions of the former mesh that invert one of its simplices. */
morph_status check_former_positions(const struct pass *p);

morph_status place_added_nodes(struct pass *p);

/* The place among the added nodes of the one on an edge, or NO_NODE. */
static inline int32_t added_on(const struct pass *p, int64_t edge) {
    return p->mid[edge] >= p->n_former ? p->mid[edge] - p->n_former : NO_NODE;
}

#endif
