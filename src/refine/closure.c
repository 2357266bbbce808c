/* Red-green closure (Bank, Sherman and Weiser, 1983), which leaves no hanging nodes. A simplex is
 * split regularly (red: all its edges) or irregularly (green: one edge, or those of one face).
 *
 * Green children are never split, so shapes do not degenerate. If one has an edge that is split or
 * wanted, its parent is split regularly instead. Only that rule can split an edge at a node that
 * had none split or wanted, which is why the edges at frozen nodes stay whole. */
#include "refine/pass.h"

/* The shortest edge that may be split, as a fraction of the largest coordinate. Shorter edges would
 * have too few digits left. */
#define SHORTEST_SPLIT 1e-12

struct closure {
    struct pass *p;
    int32_t sweep, *stamp; /* the last sweep that changed each node or a descendant */
    bool has_changed;
};

static void split_edge(struct closure *c, int32_t a, int32_t b);

/* Keeps the node from being removed by coarsening, and its ancestors too. */
static void keep_node(struct closure *c, int32_t node) {
    int32_t child = node - c->p->initial->mesh->n_nodes;
    if (c->stamp[node] == c->sweep)
        return;
    c->stamp[node] = c->sweep;
    if (child >= 0) {
        const int32_t *parents = c->p->old->parents[child];
        split_edge(c, parents[0], parents[1]);
        keep_node(c, parents[0]);
        keep_node(c, parents[1]);
    }
}

static void set_state(struct closure *c, int64_t edge, int32_t a, int32_t b, uint8_t state) {
    if (c->p->state[edge] & state)
        return;
    c->p->state[edge] |= state;
    c->p->near[a] |= state;
    c->p->near[b] |= state;
    c->has_changed = true;
    keep_node(c, a);
    keep_node(c, b);
}

static void split_edge(struct closure *c, int32_t a, int32_t b) {
    set_state(c, find_edge(c->p->edges, a, b), a, b, IS_SPLIT);
}

static void split_edges(struct closure *c, const struct simplex *s, int mask) {
    for (int k = 0; k < count_edges(s); k++)
        if (mask >> k & 1)
            split_edge(c, s->node[end_of_edge(k, 0)], s->node[end_of_edge(k, 1)]);
}

/* A change to any edge in a simplex stamps at least two of its corners. */
static bool may_have_changed(const struct closure *c, const struct simplex *s) {
    int stamped = 0;
    for (int k = 0; k < s->size; k++)
        stamped += s->node[k] >= 0 && c->stamp[s->node[k]] >= c->sweep - 1;
    return stamped >= 2;
}

static void close_simplex(struct closure *c, const struct simplex *s) {
    if (!may_have_changed(c, s))
        return;
    struct simplex children[MAX_CHILDREN];
    split_edges(c, s, upgraded(pattern_of(c->p, s, IS_SPLIT | IS_WANTED).mask));
    struct split_pattern pattern = pattern_of(c->p, s, IS_SPLIT);
    for (int i = children_of(c->p, s, &pattern, children); i-- > 0;)
        if (pattern.mask == all_edges(s))
            close_simplex(c, &children[i]);
        else if (pattern_of(c->p, &children[i], IS_SPLIT | IS_WANTED).mask)
            split_edges(c, s, all_edges(s));
}

/* A node may be removed if all its edges are marked for coarsening and none of them was split. So a
 * pass coarsens by at most one level. */
static morph_status take_marks(struct closure *c) {
    struct pass *p = c->p;
    const morph_mesh *mesh = p->old->mesh;
    double shortest =
        SHORTEST_SPLIT * box_largest_coordinate(box_of(mesh->dim, mesh->n_nodes, p->xyz));
    bool *is_frozen;
    TRY(find_frozen_nodes(p, &is_frozen));
    for (int32_t a = 0; a < p->n_former; a++)
        for (int64_t edge = p->edges->start[a]; edge < p->edges->start[a + 1]; edge++) {
            int32_t b = p->edges->high[edge];
            int mark = p->state[edge] & WAS_SPLIT ? MORPH_KEEP : p->edges->mark[edge];
            if (mark != MORPH_COARSEN) {
                keep_node(c, a);
                keep_node(c, b);
            }
            if (mark != MORPH_REFINE)
                continue;
            if (!is_frozen[a] && !is_frozen[b] &&
                vec_distance(vec_load(mesh->dim, p->xyz, a), vec_load(mesh->dim, p->xyz, b)) >
                    shortest) {
                set_state(c, edge, a, b, IS_WANTED);
            } else if (p->made.n_refused++ == 0) {
                p->first_refused[0] = a;
                p->first_refused[1] = b;
            }
        }
    return MORPH_OK;
}

morph_status close_marks(struct pass *p) {
    struct closure c = {.p = p, .sweep = 1};
    NEW_ZEROED(p->scratch, c.stamp, p->n_former);
    TRY(take_marks(&c));
    while (c.has_changed) {
        c.has_changed = false;
        c.sweep++;
        for (int32_t list = -1; list < end_of_initial_lists(p->initial); list++) {
            const struct elements *initial = initial_list(p->initial, list);
            for (int32_t i = 0; i < initial->count; i++) {
                struct simplex s = simplex_in(initial, i);
                close_simplex(&c, &s);
            }
        }
        for (int64_t i = 0; i < 2 * p->n_matches; i++) {
            const struct matched_edges *match = &p->matches[i / 2];
            if (p->state[match->edge[1 - i % 2]] & IS_SPLIT)
                set_state(&c, match->edge[i % 2], match->ends[i % 2][0], match->ends[i % 2][1],
                          IS_SPLIT);
        }
    }
    return MORPH_OK;
}
