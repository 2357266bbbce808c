/* One pass, from marked edges to a new generation. Every node that it adds bisects an edge of the
 * former mesh, so that mesh's table of edges serves throughout. Until they are numbered anew, nodes
 * have their former numbers, and the added ones come after those. */
#ifndef MORPH_REFINE_PASS_H
#define MORPH_REFINE_PASS_H

#include "refine/refiner.h"

/* The states of an edge, as bits. */
enum { WAS_SPLIT = 1, IS_SPLIT = 2, IS_WANTED = 4 };

/* Two edges that must be split alike, from a pair of matched faces. */
struct matched_edges {
    int32_t ends[2][2];
    int64_t edge[2];
    struct quaternion rotation;
};

struct pass {
    struct pool *scratch;
    const struct initial_mesh *initial;
    const struct generation *old;
    const struct edges *edges;
    const double *xyz; /* of the former mesh */
    int32_t n_former;
    uint8_t *state, *near; /* of each edge, and of all those at each node */
    int32_t *mid;          /* of each edge */
    struct matched_edges *matches;
    int64_t n_matches, matches_capacity;
    int32_t first_refused[2];
    int32_t *number, n_kept; /* each node's in the new mesh, or NO_NODE */
    struct generation made;
};

/* The simplex's edges that are in any of these states. */
static inline struct split_pattern pattern_of(const struct pass *p, const struct simplex *s,
                                              int states) {
    struct split_pattern pattern = {0};
    int near[4] = {0};
    for (int k = 0; k < s->size; k++)
        near[k] = s->node[k] >= 0 && s->node[k] < p->n_former ? p->near[s->node[k]] & states : 0;
    for (int k = 0; k < count_edges(s); k++) {
        int a = end_of_edge(k, 0), b = end_of_edge(k, 1);
        int64_t edge = near[a] && near[b] ? find_edge(p->edges, s->node[a], s->node[b]) : -1;
        if (edge >= 0 && p->state[edge] & states) {
            pattern.mask |= 1 << k;
            pattern.mid[k] = p->mid[edge];
        }
    }
    return pattern;
}

/* Returns the number of children, which is 0 if no edge is split. */
static inline int children_of(const struct pass *p, const struct simplex *s,
                              const struct split_pattern *pattern,
                              struct simplex children[MAX_CHILDREN]) {
    return pattern->mask ? split_simplex(p->old->reference_xyz, s, pattern, children) : 0;
}

/* The initial mesh's lists of elements. List -1 is the cells, list 2 m is the faces of marker m,
 * and list 2 m + 1 is the faces between that marker's bare nodes. */
static inline int32_t end_of_initial_lists(const struct initial_mesh *initial) {
    return 2 * initial->mesh->n_markers;
}

static inline const struct elements *initial_list(const struct initial_mesh *initial, int32_t i) {
    return i < 0   ? &initial->mesh->cells
           : i % 2 ? &initial->markers[i / 2].between
                   : &initial->mesh->markers[i / 2].faces;
}

/* ---- restrictions.c ---- */

morph_status list_matched_edges(struct pass *p);

/* The nodes at which no edge may be split, in the scratch pool. */
morph_status find_frozen_nodes(const struct pass *p, bool **is_frozen);

/* ---- closure.c ---- */

/* Decides which edges are split: those kept or marked, and those that conformity then needs. */
morph_status close_marks(struct pass *p);

/* ---- new_mesh.c ---- */

/* The number of leaves that a list of initial elements has, with the edges in this state split. */
int64_t count_leaves(const struct pass *p, const struct elements *initial, int state);

/* Appends the leaves that those of the elements which are simplices had before the pass. */
morph_status list_former_leaves(struct pool *pool, const struct pass *p,
                                const struct elements *initial, struct elements *leaves);

/* Builds the new mesh, with the added nodes at midpoints. */
morph_status build_new_mesh(struct pass *p, int64_t n_cells);

/* ---- curves.c ---- */

/* Sets the offsets from their midpoints of the added nodes of curved markers. */
morph_status offset_curved_nodes(const struct pass *p, vec *offsets);

/* ---- placement.c ---- */

/* Refuses positions of the former mesh that invert one of its simplices. */
morph_status check_former_positions(const struct pass *p);

morph_status place_added_nodes(struct pass *p);

/* The index, among the added nodes, of the one on this edge, or NO_NODE. */
static inline int32_t added_on(const struct pass *p, int64_t edge) {
    return p->mid[edge] >= p->n_former ? p->mid[edge] - p->n_former : NO_NODE;
}

#endif
