/* Carries the initial mesh's matched faces and frozen nodes down the refinement tree. */
#include "refine/pass.h"

static morph_status add_matched_edges(struct pass *p, const struct matched_faces *faces) {
    struct simplex children[2][MAX_CHILDREN];
    int count = MAX_CHILDREN;
    for (int side = 0; side < 2; side++) {
        struct split_pattern pattern = pattern_of(p, &faces->side[side], WAS_SPLIT);
        int here = children_of(p, &faces->side[side], &pattern, children[side]);
        count = here < count ? here : count;
    }
    RESERVE(p->scratch, p->matches, p->matches_capacity, p->n_matches + 3);
    for (int k = 0; k < count_edges(&faces->side[0]); k++) {
        struct matched_edges *match = &p->matches[p->n_matches++];
        match->rotation = faces->rotation;
        for (int side = 0; side < 2; side++) {
            for (int end = 0; end < 2; end++)
                match->ends[side][end] = faces->side[side].node[end_of_edge(k, end)];
            match->edge[side] = find_edge(p->edges, match->ends[side][0], match->ends[side][1]);
        }
    }
    for (int i = 0; i < count; i++)
        TRY(add_matched_edges(
            p, &(struct matched_faces){{children[0][i], children[1][i]}, faces->rotation}));
    return MORPH_OK;
}

morph_status list_matched_edges(struct pass *p) {
    for (int64_t i = 0; i < p->initial->n_matches; i++)
        TRY(add_matched_edges(p, &p->initial->matches[i]));
    return MORPH_OK;
}

/* A simplex with a frozen corner can never be split regularly, so its children can never be split,
 * and the nodes on its edges are frozen too. Returns whether any node was newly frozen. */
static bool freeze_within(const struct pass *p, const struct simplex *s, bool *is_frozen) {
    struct simplex children[MAX_CHILDREN];
    struct split_pattern pattern = pattern_of(p, s, WAS_SPLIT);
    bool has_frozen = false, has_changed = false;
    for (int k = 0; k < s->size; k++)
        has_frozen |= is_frozen[s->node[k]];
    for (int k = 0; has_frozen && k < count_edges(s); k++)
        if (pattern.mask >> k & 1 && !is_frozen[pattern.mid[k]])
            has_changed = is_frozen[pattern.mid[k]] = true;
    for (int i = has_frozen ? 0 : children_of(p, s, &pattern, children); i-- > 0;)
        has_changed |= freeze_within(p, &children[i], is_frozen);
    return has_changed;
}

morph_status find_frozen_nodes(const struct pass *p, bool **is_frozen) {
    bool *frozen, has_changed = false;
    NEW_ZEROED(p->scratch, frozen, p->n_former);
    for (int32_t node = 0; node < p->initial->mesh->n_nodes; node++)
        has_changed |= frozen[node] = p->initial->is_frozen[node];
    while (has_changed) {
        has_changed = false;
        for (int64_t i = 0; i < 2 * p->n_matches; i++) {
            int32_t a = p->matches[i / 2].ends[0][i % 2], b = p->matches[i / 2].ends[1][i % 2];
            if (frozen[a] != frozen[b])
                has_changed = frozen[a] = frozen[b] = true;
        }
        for (int32_t list = -1; list < end_of_initial_lists(p->initial); list++)
            for (int32_t i = 0; i < initial_list(p->initial, list)->count; i++) {
                struct simplex s = simplex_in(initial_list(p->initial, list), i);
                has_changed |= freeze_within(p, &s, frozen);
            }
    }
    *is_frozen = frozen;
    return MORPH_OK;
}
