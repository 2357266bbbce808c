/* What the initial mesh imposes on every pass: nodes that stay whole, and faces that split alike.
 */
#include <stdlib.h>

#include "base/sets.h"
#include "boundary/periodic.h"
#include "mesh/faces.h"
#include "refine/refiner.h"

static void freeze_unless_simplices(const struct elements *list, bool *is_frozen) {
    for (int32_t i = 0; i < list->count; i++) {
        struct node_list nodes = element_nodes(list, i);
        if (nodes.size > 1 && simplex_in(list, i).size == 0)
            for (int k = 0; k < nodes.size; k++)
                is_frozen[nodes.at[k]] = true;
    }
}

static morph_status find_faces_between(struct pool *pool, struct initial_mesh *initial) {
    SCRATCH(scratch);
    const morph_mesh *mesh = initial->mesh;
    struct elements unmarked = {0};
    int32_t *listed_by = NULL; /* the latest marker, from 1 */
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        if (faces->count == 0 || !memchr(faces->shape, MORPH_VERTEX, (size_t)faces->count))
            continue;
        if (!listed_by) {
            NEW_ZEROED(&scratch, listed_by, mesh->n_nodes);
            TRY(find_unmarked_faces(&scratch, mesh, 1, &unmarked, NULL));
        }
        for (int32_t f = 0; f < faces->count; f++)
            if (faces->shape[f] == MORPH_VERTEX)
                listed_by[element_nodes(faces, f).at[0]] = m + 1;
        for (int32_t f = 0; f < unmarked.count; f++) {
            struct simplex s = simplex_in(&unmarked, f);
            int listed = 0;
            for (int k = 0; k < s.size; k++)
                listed += listed_by[s.node[k]] == m + 1;
            if (listed == mesh->dim)
                TRY(elements_copy(pool, &initial->markers[m].between, &unmarked, f, NULL));
        }
    }
    return MORPH_OK;
}

/* Twins have the same labels, in whose order their nodes are. */
struct labelled_face {
    int32_t label[3], side;
    struct simplex face;
};

struct labelled_faces {
    struct labelled_face *at;
    int64_t count, capacity;
};

static morph_status label_faces(struct pool *pool, const struct elements *faces,
                                const int32_t *labels, int side, struct labelled_faces *list) {
    RESERVE(pool, list->at, list->capacity, list->count + faces->count + 1);
    for (int32_t f = 0; f < faces->count; f++) {
        struct simplex s = simplex_in(faces, f);
        struct labelled_face *made = &list->at[list->count];
        *made = (struct labelled_face){.side = side, .face = s};
        for (int k = 0; k < s.size && k < 3; k++) {
            int place = k;
            for (; place > 0 && made->label[place - 1] > labels[s.node[k]]; place--) {
                made->label[place] = made->label[place - 1];
                made->face.node[place] = made->face.node[place - 1];
            }
            made->label[place] = labels[s.node[k]];
            made->face.node[place] = s.node[k];
        }
        list->count += s.size > 0;
    }
    return MORPH_OK;
}

static int compare_labels(const void *left, const void *right) {
    const struct labelled_face *a = left, *b = right;
    int order = memcmp(a->label, b->label, sizeof a->label);
    return order ? order : a->side - b->side;
}

/* Across a period, a face without a periodic partner cannot be split. */
static morph_status pair_faces(struct pool *pool, struct labelled_faces *list,
                               const struct isometry *period, struct initial_mesh *initial) {
    if (list->count == 0)
        return MORPH_OK;
    RESERVE(pool, initial->matches, initial->matches_capacity, initial->n_matches + list->count);
    qsort(list->at, (size_t)list->count, sizeof *list->at, compare_labels);
    for (int64_t first = 0, end = 1; first < list->count; first = end++) {
        const struct labelled_face *f = &list->at[first];
        while (end < list->count && memcmp(f->label, list->at[end].label, sizeof f->label) == 0)
            end++;
        for (const struct labelled_face *g = f + 1; g < list->at + end; g++)
            initial->matches[initial->n_matches++] = (struct matched_faces){
                {f->face, g->face},
                period && g->side != f->side ? period->rotation : (struct quaternion){.w = 1}};
        for (int k = 0; period && f->side == list->at[end - 1].side && k < f->face.size; k++)
            initial->is_frozen[f->face.node[k]] = true;
    }
    return MORPH_OK;
}

morph_status match_periodic_faces(struct pool *pool, const struct roles *roles,
                                  const struct periodic_pair *pair, struct initial_mesh *initial) {
    SCRATCH(scratch);
    struct labelled_faces list = {0};
    struct isometry period;
    int32_t *labels[2];
    TRY(label_pair(&scratch, roles, pair, &period, labels));
    for (int side = 0; side < 2; side++) {
        int32_t m = side ? pair->second : pair->first;
        TRY(label_faces(&scratch, &initial->mesh->markers[m].faces, labels[side], side, &list));
        TRY(label_faces(&scratch, &initial->markers[m].between, labels[side], side, &list));
    }
    return pair_faces(pool, &list, &period, initial);
}

static morph_status match_interface_faces(struct pool *pool, struct initial_mesh *initial) {
    SCRATCH(scratch);
    struct labelled_faces list = {0};
    struct unmatched_sides open;
    int32_t *labels;
    /* Without its markers, so that interfaces which have them count too. */
    const morph_mesh cells = {.dim = initial->mesh->dim,
                              .n_nodes = initial->mesh->n_nodes,
                              .xyz = initial->mesh->xyz,
                              .cells = initial->mesh->cells};
    NEW(&scratch, labels, initial->mesh->n_nodes);
    sets_reset(labels, initial->mesh->n_nodes);
    TRY(join_block_interfaces(&cells, labels));
    if (sets_number(labels, initial->mesh->n_nodes) == initial->mesh->n_nodes)
        return MORPH_OK;
    TRY(find_unmatched_sides(&scratch, &cells, 1, &open));
    TRY(label_faces(&scratch, &open.faces, labels, 0, &list));
    return pair_faces(pool, &list, NULL, initial);
}

morph_status initial_mesh_create(struct pool *pool, struct initial_mesh *initial) {
    SCRATCH(scratch);
    const morph_mesh *mesh = initial->mesh;
    struct roles roles;
    NEW_ZEROED(pool, initial->markers, mesh->n_markers);
    NEW_ZEROED(pool, initial->is_frozen, mesh->n_nodes);
    freeze_unless_simplices(&mesh->cells, initial->is_frozen);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        freeze_unless_simplices(&mesh->markers[m].faces, initial->is_frozen);
    TRY(find_faces_between(pool, initial));
    TRY(match_interface_faces(pool, initial));
    TRY(roles_create(&scratch, mesh, &roles));
    for (int32_t i = 0; i < roles.n_pairs; i++)
        TRY(match_periodic_faces(pool, &roles, &roles.pairs[i], initial));
    return MORPH_OK;
}
