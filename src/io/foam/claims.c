/* Finds the markers' faces among the mesh's. */
#include <stdlib.h>

#include "base/hash.h"
#include "io/foam/builder.h"

/* A hash of a face's directed edges, or in 2D of its nodes in order. */
static uint64_t key_of(struct node_list face) {
    uint64_t key = 0;
    for (int k = 0; k < (face.size == 2 ? 1 : face.size); k++)
        key += hash_mix((uint64_t)face.at[k] << 32 | (uint64_t)node_after(face, k));
    return key;
}

struct keyed_side {
    uint64_t key;
    int32_t side;
};

struct side_index {
    struct keyed_side *at;
    int64_t count, capacity;
};

static int by_key(const void *left, const void *right) {
    const struct keyed_side *a = left, *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

/* Both sides of the faces whose nodes are all in markers. */
static morph_status index_sides(const struct builder *b, struct side_index *index) {
    int32_t room[MAX_ELEMENT_SIZE];
    bool *is_marked;
    NEW_ZEROED(b->scratch, is_marked, b->mesh.n_nodes + 1);
    for (const struct marker *m = b->given->markers; m < b->given->markers + b->given->n_markers;
         m++)
        for (int64_t k = 0; k < elements_length(&m->faces); k++)
            is_marked[b->number[m->faces.data[k]] + 1] = true;
    RESERVE(b->scratch, index->at, index->capacity, 1);
    for (int32_t side = 0; side < 2 * b->faces.count; side += 2) {
        struct node_list face = side_nodes(b, side, room);
        int k = 0;
        while (k < face.size && is_marked[face.at[k] + 1])
            k++;
        if (k < face.size)
            continue;
        RESERVE(b->scratch, index->at, index->capacity, index->count + 2);
        index->at[index->count++] = (struct keyed_side){key_of(face), side};
        index->at[index->count++] =
            (struct keyed_side){key_of(side_nodes(b, side + 1, room)), side + 1};
    }
    qsort(index->at, (size_t)index->count, sizeof *index->at, by_key);
    return MORPH_OK;
}

static bool claim(struct builder *b, int32_t side, int32_t patch) {
    if (b->patch_of[side / 2][side % 2] != UNCLAIMED)
        return false;
    b->patch_of[side / 2][side % 2] = patch;
    b->claims[b->n_claims++] = side;
    return true;
}

/* Counts in `lost` the entries that are no face, or that an earlier marker has. */
static void claim_marker(struct builder *b, const struct side_index *index, int32_t m,
                         int32_t *lost) {
    const struct elements *faces = &b->given->markers[m].faces;
    int32_t nodes[MAX_ELEMENT_SIZE] = {0}, room[MAX_ELEMENT_SIZE];
    for (int32_t f = 0; f < faces->count; f++) {
        struct node_list face = element_nodes(faces, f);
        for (int k = 0; k < face.size; k++)
            nodes[k] = b->number[face.at[k]];
        struct keyed_side wanted = {
            key_of(without_collapsed_edges((struct node_list){face.size, nodes}, 1, room)), 0};
        const struct keyed_side *found =
            bsearch(&wanted, index->at, (size_t)index->count, sizeof wanted, by_key);
        bool is_inside = found && b->faces.at[found->side / 2].neighbour != NO_CELL;
        *lost += !found || !claim(b, is_inside ? found->side : found->side & ~1, m);
    }
}

morph_status foam_claim_faces(struct builder *b) {
    const morph_mesh *given = b->given;
    struct side_index index = {0};
    int32_t *lost;
    TRY(index_sides(b, &index));
    NEW(b->scratch, b->patch_of, b->faces.count);
    NEW(b->scratch, b->claims, 2 * b->faces.count);
    NEW_ZEROED(b->scratch, lost, given->n_markers);
    memset(b->patch_of, UNCLAIMED, (size_t)b->faces.count * sizeof *b->patch_of);
    for (int32_t m = 0; m < given->n_markers; m++)
        claim_marker(b, &index, m, &lost[m]);
    for (int32_t i = 0; i < b->faces.count; i++) {
        int32_t *patch = b->patch_of[i], side = patch[0] == UNCLAIMED, m = patch[side];
        if (b->faces.at[i].neighbour == NO_CELL) {
            claim(b, 2 * i, given->n_markers);
        } else if (m != UNCLAIMED && given->markers[m].kind == WALL) {
            claim(b, 2 * i + !side, m);
        } else if (m != UNCLAIMED && patch[!side] == UNCLAIMED) {
            patch[side] = UNCLAIMED;
            lost[m]++;
        }
    }
    for (int32_t m = 0; m < given->n_markers; m++)
        if (lost[m] > 0)
            warning_add("%d of the %d entries of '%s' are left out: they are not faces on the "
                        "boundary, or are already in a patch",
                        lost[m], given->markers[m].faces.count, given->markers[m].name);
    return MORPH_OK;
}
