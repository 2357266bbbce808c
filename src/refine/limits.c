/* Carries the roots' twins and pins down the family tree. */
#include "refine/pass.h"

static morph_status add_twin_edges(struct pass *p, const struct twin_faces *faces) {
    struct simplex children[2][MAX_CHILDREN];
    int count = MAX_CHILDREN;
    for (int side = 0; side < 2; side++) {
        struct cut cut = cut_of(p, &faces->side[side], WAS_SPLIT);
        int here = children_of(p, &faces->side[side], &cut, children[side]);
        count = here < count ? here : count;
    }
    RESERVE(p->scratch, p->twins, p->twins_capacity, p->n_twins + 3);
    for (int k = 0; k < count_edges(&faces->side[0]); k++) {
        struct twin_edges *twin = &p->twins[p->n_twins++];
        twin->rotation = faces->rotation;
        for (int side = 0; side < 2; side++) {
            for (int end = 0; end < 2; end++)
                twin->ends[side][end] = faces->side[side].node[end_of_edge(k, end)];
            twin->edge[side] = find_edge(p->edges, twin->ends[side][0], twin->ends[side][1]);
        }
    }
    for (int i = 0; i < count; i++)
        TRY(add_twin_edges(
            p, &(struct twin_faces){{children[0][i], children[1][i]}, faces->rotation}));
    return MORPH_OK;
}

morph_status list_twin_edges(struct pass *p) {
    for (int64_t i = 0; i < p->roots->n_twins; i++)
        TRY(add_twin_edges(p, &p->roots->twins[i]));
    return MORPH_OK;
}

/* A simplex with a frozen corner can never be split whole, so neither can its children be. */
static bool freeze_within(const struct pass *p, const struct simplex *s, bool *is_frozen) {
    struct simplex children[MAX_CHILDREN];
    struct cut cut = cut_of(p, s, WAS_SPLIT);
    bool has_frozen = false, has_changed = false;
    for (int k = 0; k < s->size; k++)
        has_frozen |= is_frozen[s->node[k]];
    for (int k = 0; has_frozen && k < count_edges(s); k++)
        if (cut.mask >> k & 1 && !is_frozen[cut.mid[k]])
            has_changed = is_frozen[cut.mid[k]] = true;
    for (int i = has_frozen ? 0 : children_of(p, s, &cut, children); i-- > 0;)
        has_changed |= freeze_within(p, &children[i], is_frozen);
    return has_changed;
}

morph_status find_frozen_nodes(const struct pass *p, bool **is_frozen) {
    bool *frozen, has_changed = false;
    NEW_ZEROED(p->scratch, frozen, p->n_former);
    for (int32_t node = 0; node < p->roots->mesh->n_nodes; node++)
        has_changed |= frozen[node] = p->roots->is_pinned[node];
    while (has_changed) {
        has_changed = false;
        for (int64_t i = 0; i < 2 * p->n_twins; i++) {
            int32_t a = p->twins[i / 2].ends[0][i % 2], b = p->twins[i / 2].ends[1][i % 2];
            if (frozen[a] != frozen[b])
                has_changed = frozen[a] = frozen[b] = true;
        }
        for (int32_t list = -1; list < end_of_root_lists(p->roots); list++)
            for (int32_t i = 0; i < root_list(p->roots, list)->count; i++) {
                struct simplex s = simplex_in(root_list(p->roots, list), i);
                has_changed |= freeze_within(p, &s, frozen);
            }
    }
    *is_frozen = frozen;
    return MORPH_OK;
}
