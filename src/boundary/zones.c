/* Zones: the parts of a mesh that move independently, such as a rotor and its stator. Cells are in
 * one zone if they share a node, or meet at an interface between blocks. Motion also passes through
 * free, periodic and rigid markers, but through no others. */
#include "base/sets.h"
#include "base/sort.h"
#include "boundary/merged.h"
#include "mesh/components.h"

/* The connected components that have boundary faces, and so cells. The nodes in none of them count
 * as one more, which also has the host's centres. */
struct components {
    int32_t count, *parent;
    int32_t *of_node;
};

static void join_elements(const struct elements *elements, int32_t *parent) {
    for (int32_t e = 0; e < elements->count; e++) {
        struct node_list nodes = element_nodes(elements, e);
        for (int k = 1; k < nodes.size; k++)
            sets_join(parent, nodes.at[0], nodes.at[k]);
    }
}

static morph_status find_components(struct pool *pool, const struct merged_boundary *b,
                                    struct components *c) {
    SCRATCH(scratch);
    int32_t n = first_host_point(b->mesh), *parent;
    int64_t *label, *distinct = NULL, capacity = 0;
    bool *is_listed;
    NEW(&scratch, parent, n);
    NEW(&scratch, label, n);
    NEW_ZEROED(&scratch, is_listed, n);
    sets_reset(parent, n);
    join_elements(&b->seams, parent);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        join_elements(&p->faces, parent);
    TRY(label_components(b->mesh, n, parent, label));
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            if (face.size == 1 || is_listed[parent[face.at[0]]])
                continue;
            is_listed[parent[face.at[0]]] = true;
            RESERVE(&scratch, distinct, capacity, c->count + 1);
            distinct[c->count++] = label[face.at[0]];
        }
    c->count = (int32_t)sort_distinct(distinct, c->count, sizeof *distinct, compare_int64);
    if (c->count < 2)
        return MORPH_OK;
    NEW(pool, c->of_node, b->n_nodes);
    for (int32_t node = 0; node < b->n_nodes; node++) {
        int32_t place = node < n ? place_in_sorted(distinct, c->count, label[node]) : -1;
        c->of_node[node] = place < 0 ? c->count : place;
    }
    return MORPH_OK;
}

/* Sets the flags of the components in which the patch has a node. */
static void flag_components(const struct components *c, const struct patch *patch, bool *flags) {
    for (int64_t k = 0; k < elements_length(&patch->faces); k++)
        flags[c->of_node[patch->faces.data[k]]] = true;
}

static void join_flagged(const struct components *c, const bool *flags) {
    for (int32_t i = 0, first = -1; i <= c->count; i++)
        if (flags[i])
            sets_join(c->parent, first = first < 0 ? i : first, i);
}

/* A periodic pair joins its two sides, unless it lies within components, as the sides of a rotor's
 * and a stator's passage may. */
static morph_status join_periodic(const struct merged_boundary *b, const struct periodic_pair *pair,
                                  const struct components *c) {
    SCRATCH(scratch);
    bool *first, *second;
    NEW_ZEROED(&scratch, first, c->count + 1);
    NEW_ZEROED(&scratch, second, c->count + 1);
    flag_components(c, patch_of(b, pair->first), first);
    flag_components(c, patch_of(b, pair->second), second);
    for (int32_t i = 0; i <= c->count; i++) {
        if (first[i] && second[i])
            return MORPH_OK;
        first[i] |= second[i];
    }
    join_flagged(c, first);
    return MORPH_OK;
}

/* A centre moves the components whose bounding boxes hold it. If one of those has a moving marker,
 * the centre is taken to be for that one alone. */
static morph_status join_centres(const struct merged_boundary *b, const struct roles *roles,
                                 const struct components *c, const bool *moves) {
    SCRATCH(scratch);
    struct box *boxes;
    NEW(&scratch, boxes, c->count + 1);
    for (int32_t i = 0; i <= c->count; i++)
        boxes[i] = (struct box){{DBL_MAX, DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX, -DBL_MAX}};
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; k < elements_length(&p->faces); k++) {
            struct box *box = &boxes[c->of_node[p->faces.data[k]]];
            *box = box_with(*box, any_node(roles, p->faces.data[k]));
        }
    for (const vec *at = roles->centres.at; at < roles->centres.at + roles->centres.count; at++) {
        bool is_at_wall = false;
        for (int32_t i = 0; i < c->count; i++)
            is_at_wall |= moves[i] && box_square_distance(boxes[i], *at) == 0;
        for (int32_t i = 0; i < c->count; i++)
            if (moves[i] == is_at_wall && box_square_distance(boxes[i], *at) == 0)
                sets_join(c->parent, i, c->count);
    }
    return MORPH_OK;
}

/* Nothing tells what a free marker borders on. So all components with free markers move as one. If
 * one of them has nothing that moves it, it follows all that do. */
static morph_status join_by_roles(const struct merged_boundary *b, const struct roles *roles,
                                  const struct components *c) {
    SCRATCH(scratch);
    int32_t loose = c->count;
    bool *moves, *is_open, *is_rigid, any_open = false, follows = false;
    NEW_ZEROED(&scratch, moves, c->count + 1);
    NEW_ZEROED(&scratch, is_open, c->count + 1);
    NEW(&scratch, is_rigid, c->count + 1);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++) {
        if (p->role == MORPH_MOVING || p->role == MORPH_FREE)
            flag_components(c, p, p->role == MORPH_MOVING ? moves : is_open);
        if (p->role == MORPH_RIGID) {
            flag_components(c, p, memset(is_rigid, 0, (size_t)c->count + 1));
            join_flagged(c, is_rigid);
        }
    }
    for (int32_t i = 0; i < roles->n_pairs; i++)
        TRY(join_periodic(b, &roles->pairs[i], c));
    if (roles->centres.count > 0)
        TRY(join_centres(b, roles, c, moves));
    for (int32_t i = 0; i < loose; i++) {
        any_open |= is_open[i];
        follows |= is_open[i] && !moves[i];
    }
    int32_t first_moving = 0;
    while (first_moving < loose && !moves[first_moving])
        first_moving++;
    if (!moves[loose])
        sets_join(c->parent, first_moving, loose);
    is_open[loose] = moves[loose];
    for (int32_t i = 0; i < loose; i++)
        is_open[i] |= (follows && moves[i]) || (moves[loose] && !any_open);
    join_flagged(c, is_open);
    return MORPH_OK;
}

morph_status find_zones(struct pool *pool, const struct roles *roles, struct merged_boundary *b) {
    SCRATCH(scratch);
    struct components c = {0};
    b->n_zones = 1;
    if (!has_cells(b->mesh) || b->mesh->is_high_order || roles->design_moves_volume)
        return MORPH_OK;
    TRY(find_components(pool, b, &c));
    if (c.count < 2)
        return MORPH_OK;
    NEW(&scratch, c.parent, c.count + 1);
    sets_reset(c.parent, c.count + 1);
    TRY(join_by_roles(b, roles, &c));
    b->n_zones = sets_number(c.parent, c.count + 1);
    b->has_separate_parts = b->n_zones < c.count;
    for (int32_t node = 0; node < b->n_nodes; node++)
        c.of_node[node] =
            node < b->n_nodes - roles->anchors.count ? c.parent[c.of_node[node]] : ALL_ZONES;
    b->zone_of_node = c.of_node;
    return MORPH_OK;
}
