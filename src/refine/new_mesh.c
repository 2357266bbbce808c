/* Makes the mesh that the split edges describe, and notes where each part of it came from. */
#include "refine/pass.h"

static int64_t count_within(const struct pass *p, const struct simplex *s, int state) {
    struct simplex children[MAX_CHILDREN];
    struct split_pattern pattern = pattern_of(p, s, state);
    int64_t count = pattern.mask == 0;
    for (int i = children_of(p, s, &pattern, children); i-- > 0;)
        count += count_within(p, &children[i], state);
    return count;
}

int64_t count_leaves(const struct pass *p, const struct elements *initial, int state) {
    int64_t count = 0;
    for (int32_t i = 0; i < initial->count; i++) {
        struct simplex s = simplex_in(initial, i);
        count += count_within(p, &s, state);
    }
    return count;
}

struct listing {
    const struct pass *p;
    struct pool *pool;
    struct elements *list;
    struct families *families;
    int shape, state;
};

static morph_status list_within(const struct listing *l, const struct simplex *s) {
    struct simplex children[MAX_CHILDREN], leaf = *s;
    struct split_pattern pattern = pattern_of(l->p, s, l->state);
    int count = children_of(l->p, s, &pattern, children);
    for (int i = 0; i < count; i++)
        TRY(list_within(l, &children[i]));
    if (count > 0)
        return MORPH_OK;
    for (int k = 0; l->state == IS_SPLIT && k < s->size; k++)
        leaf.node[k] = l->p->number[s->node[k]];
    return elements_add(l->pool, l->list, l->shape, leaf.size, leaf.node);
}

morph_status list_former_leaves(struct pool *pool, const struct pass *p,
                                const struct elements *initial, struct elements *leaves) {
    for (int32_t i = 0; i < initial->count; i++) {
        struct simplex s = simplex_in(initial, i);
        if (s.size > 0)
            TRY(list_within(&(struct listing){p, pool, leaves, NULL, initial->shape[i], WAS_SPLIT},
                            &s));
    }
    return MORPH_OK;
}

static void end_family(const struct listing *l, int64_t n_former) {
    struct families *f = l->families;
    f->former[f->count + 1] = f->former[f->count] + (int32_t)n_former;
    f->present[++f->count] = l->list->count;
}

/* A family is a largest simplex whose splitting has changed, or a leaf that stays. */
static morph_status list_families(const struct listing *l, const struct simplex *s) {
    struct simplex children[MAX_CHILDREN];
    struct split_pattern was = pattern_of(l->p, s, WAS_SPLIT);
    if (was.mask == 0 || was.mask != pattern_of(l->p, s, IS_SPLIT).mask) {
        TRY(list_within(l, s));
        end_family(l, was.mask ? count_within(l->p, s, WAS_SPLIT) : 1);
        return MORPH_OK;
    }
    for (int i = 0, count = children_of(l->p, s, &was, children); i < count; i++)
        TRY(list_families(l, &children[i]));
    return MORPH_OK;
}

static morph_status make_list(struct pass *p, const struct elements *initial, int32_t n_former,
                              struct elements *list, struct families *families) {
    struct listing l = {p, &p->made.mesh->pool, list, families, 0, IS_SPLIT};
    NEW_ZEROED(&p->made.pool, families->former, (int64_t)n_former + 1);
    NEW_ZEROED(&p->made.pool, families->present, (int64_t)n_former + 1);
    for (int32_t i = 0; i < initial->count; i++) {
        struct simplex s = simplex_in(initial, i);
        l.shape = initial->shape[i];
        TRY(s.size > 0 ? list_families(&l, &s) : elements_copy(l.pool, list, initial, i, NULL));
        if (s.size == 0)
            end_family(&l, 1);
    }
    return MORPH_OK;
}

/* Allocates the cells at their exact size, without the slack of a list that grows. */
static morph_status reserve_cells(const struct pass *p, int64_t n_cells) {
    const struct elements *initial = &p->initial->mesh->cells;
    morph_mesh *mesh = p->made.mesh;
    mesh->cells.capacity = n_cells;
    mesh->cells.data_capacity =
        elements_length(initial) + (n_cells - initial->count) * (mesh->dim + 1);
    NEW(&mesh->pool, mesh->cells.shape, n_cells);
    NEW_ZEROED(&mesh->pool, mesh->cells.start, n_cells + 1);
    NEW(&mesh->pool, mesh->cells.data, mesh->cells.data_capacity);
    return MORPH_OK;
}

/* A marker of bare nodes gains those that lie on the faces between them. */
static morph_status add_bare_nodes(const struct pass *p, const struct elements *between,
                                   struct elements *list) {
    SCRATCH(scratch);
    struct elements leaves = {0};
    bool *is_listed;
    if (between->count == 0)
        return MORPH_OK;
    NEW_ZEROED(&scratch, is_listed, p->made.mesh->n_nodes);
    for (int32_t i = 0; i < between->count; i++) {
        struct simplex s = simplex_in(between, i);
        TRY(list_within(&(struct listing){p, &scratch, &leaves, NULL, between->shape[i], IS_SPLIT},
                        &s));
    }
    for (int64_t k = 0; k < elements_length(&leaves); k++)
        is_listed[leaves.data[k]] = true;
    for (int32_t node = p->initial->mesh->n_nodes; node < p->made.mesh->n_nodes; node++)
        if (is_listed[node])
            TRY(elements_add(&p->made.mesh->pool, list, MORPH_VERTEX, 1, &node));
    return MORPH_OK;
}

/* The nodes that stay keep their order, and the added ones follow. */
static morph_status number_nodes(struct pass *p) {
    struct generation *g = &p->made;
    int32_t n_initial = p->initial->mesh->n_nodes, count = 0;
    NEW(p->scratch, p->number, p->n_former + g->n_added);
    NEW(&g->pool, g->origins, p->n_kept + g->n_added);
    NEW(&g->pool, g->parents, p->n_kept + g->n_added - n_initial);
    for (int32_t node = 0; node < p->n_former; node++) {
        const int32_t *ends = node < n_initial ? NULL : p->old->parents[node - n_initial];
        bool stays = !ends || p->state[find_edge(p->edges, ends[0], ends[1])] & IS_SPLIT;
        p->number[node] = stays ? count : NO_NODE;
        for (int k = 0; stays && k < 2; k++) {
            g->origins[count][k] = node;
            if (ends)
                g->parents[count - n_initial][k] = p->number[ends[k]];
        }
        count += stays;
    }
    for (int32_t low = 0; low < p->n_former; low++)
        for (int64_t edge = p->edges->start[low]; edge < p->edges->start[low + 1]; edge++)
            if ((p->state[edge] & (WAS_SPLIT | IS_SPLIT)) == IS_SPLIT) {
                p->mid[edge] = p->n_former + (count - p->n_kept);
                p->number[p->mid[edge]] = count;
                g->origins[count][0] = low;
                g->origins[count][1] = p->edges->high[edge];
                for (int k = 0; k < 2; k++)
                    g->parents[count - n_initial][k] = p->number[g->origins[count][k]];
                count++;
            }
    g->mesh->n_nodes = count;
    return MORPH_OK;
}

static morph_status inherit_positions(struct pool *pool, const struct pass *p, const double *former,
                                      double **xyz) {
    const morph_mesh *mesh = p->made.mesh;
    NEW(pool, *xyz, mesh->dim * (int64_t)mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        vec_store(mesh->dim, *xyz, node, midpoint_of(mesh->dim, former, p->made.origins[node]));
    return MORPH_OK;
}

static morph_status flag_partnered_nodes(struct pass *p) {
    NEW_ZEROED(&p->made.pool, p->made.has_partner, p->made.mesh->n_nodes);
    for (int64_t i = 0; i < 2 * p->n_matches; i++) {
        const struct matched_edges *match = &p->matches[i / 2];
        const int32_t nodes[] = {match->ends[i % 2][0], match->ends[i % 2][1],
                                 p->mid[match->edge[i % 2]]};
        for (int k = 0; k < 3; k++)
            if (nodes[k] != NO_NODE && p->number[nodes[k]] != NO_NODE)
                p->made.has_partner[p->number[nodes[k]]] = true;
    }
    return MORPH_OK;
}

morph_status build_new_mesh(struct pass *p, int64_t n_cells) {
    struct generation *g = &p->made;
    const morph_mesh *first = p->initial->mesh, *former = p->old->mesh;
    TRY(mesh_create_empty(&g->mesh));
    g->mesh->dim = first->dim;
    g->mesh->base = first->base;
    TRY(mesh_note_extras(g->mesh, first->extras));
    TRY(reserve_cells(p, n_cells));
    TRY(number_nodes(p));
    TRY(flag_partnered_nodes(p));
    TRY(inherit_positions(&g->mesh->pool, p, p->xyz, &g->mesh->xyz));
    TRY(inherit_positions(&g->pool, p, p->old->reference_xyz, &g->reference_xyz));
    TRY(make_list(p, &first->cells, former->cells.count, &g->mesh->cells, &g->cells));
    NEW_ZEROED(&g->pool, g->faces, first->n_markers);
    for (int32_t m = 0; m < first->n_markers; m++) {
        struct marker *marker;
        TRY(mesh_copy_marker(g->mesh, &first->markers[m], &marker));
        if (p->initial->markers[m].is_paired) {
            marker->kind = PERIODIC_SIDE;
            marker->partner = p->initial->markers[m].partner;
        }
        TRY(make_list(p, &first->markers[m].faces, former->markers[m].faces.count, &marker->faces,
                      &g->faces[m]));
        TRY(add_bare_nodes(p, &p->initial->markers[m].between, &marker->faces));
    }
    return MORPH_OK;
}
