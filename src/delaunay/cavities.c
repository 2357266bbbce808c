/* Insertion in 3D (Bowyer, 1981; Watson, 1981). The tetrahedra whose circumspheres contain the new
 * vertex are removed, and the vertex is joined to the faces of the cavity that they leave. */
#include <string.h>

#include "base/hash.h"
#include "delaunay/builder.h"

#define IN_CAVITY 0x80000000U /* a flag on adjacent[0] */

enum { TABLE_SIDE = 64 };

/* Face i, ordered so that (vertex i, face) is positively oriented. */
static const int face_of[4][3] = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};

struct cavity_face {
    int32_t vertex[3];
    uint32_t outside; /* the half-face of the tetrahedron that stays */
};

struct label {
    int32_t owner; /* the inserted vertex for which `local` was given */
    int32_t local;
};

struct edge_slot {
    uint64_t key;
    uint32_t half;
};

struct cavity {
    int32_t *removed; /* tetrahedra free for reuse: the cavity's, after any left from before */
    int64_t n_removed, removed_capacity;
    struct cavity_face *faces;
    int64_t n_faces, faces_capacity;
    struct label *labels; /* of vertex + 1 */
    uint32_t *table;      /* TABLE_SIDE squared links, by directed edge */
    struct edge_slot *slots;
    int64_t slots_capacity;
};

/* An infinite tetrahedron's circumsphere is the half-space beyond its hull face. On that face's
 * plane it is the face's circumcircle, which the finite neighbour's circumsphere shares. */
static bool beyond_hull_face(const struct builder *b, const struct simplex *s, int32_t q) {
    int i = index_of_infinite(s), side = side_of_face(3, b, s, i, q);
    return side != 0 ? side > 0
                     : in_circumsphere(3, b, &b->simplices[adjacent_simplex(s->adjacent[i])], q);
}

/* Searches breadth first from the tetrahedron `seed`, which contains q. */
static morph_status find_cavity(struct builder *b, struct cavity *c, int32_t seed, int32_t q) {
    struct simplex *simplices = b->simplices;
    int64_t next = c->n_removed, n_removed = next, n_faces = 0;
    RESERVE(b->pool, c->removed, c->removed_capacity, n_removed + 1);
    c->removed[n_removed++] = seed;
    simplices[seed].adjacent[0] |= IN_CAVITY;
    for (; next < n_removed; next++) {
        RESERVE(b->pool, c->removed, c->removed_capacity, n_removed + 4);
        RESERVE(b->pool, c->faces, c->faces_capacity, n_faces + 4);
        const struct simplex *s = &simplices[c->removed[next]];
        /* The faces left to test are gathered first, and outcomes are counted instead of branched
         * on, because neither can be predicted. */
        int untested[4], n_untested = 0;
        for (int i = 0; i < 4; i++) {
            untested[n_untested] = i;
            n_untested +=
                !(simplices[adjacent_simplex(s->adjacent[i] & ~IN_CAVITY)].adjacent[0] & IN_CAVITY);
        }
        for (int k = 0; k < n_untested; k++) {
            uint32_t half = s->adjacent[untested[k]] & ~IN_CAVITY;
            struct simplex *t = &simplices[adjacent_simplex(half)];
            bool in_conflict =
                is_infinite(t) ? beyond_hull_face(b, t, q) : in_circumsphere(3, b, t, q);
            const int *face = face_of[untested[k]];
            c->faces[n_faces] = (struct cavity_face){
                {s->vertex[face[0]], s->vertex[face[1]], s->vertex[face[2]]}, half};
            c->removed[n_removed] = adjacent_simplex(half);
            t->adjacent[0] |= in_conflict ? IN_CAVITY : 0;
            n_faces += !in_conflict;
            n_removed += in_conflict;
        }
    }
    c->n_removed = n_removed;
    c->n_faces = n_faces;
    return MORPH_OK;
}

/* The new tetrahedra meet along the edges of the cavity's faces. Two faces have each edge, in
 * opposite directions. A small cavity numbers its vertices afresh and finds the reversed edge in a
 * table; a large one uses hashing. */
static void join_by_table(struct simplex *simplices, struct cavity *c, const int32_t *created,
                          int32_t q) {
    int32_t n_labels = 0;
    for (int64_t f = 0; f < c->n_faces; f++) {
        int32_t *v = c->faces[f].vertex;
        for (int k = 0; k < 3; k++) {
            struct label *label = &c->labels[v[k] + 1];
            int32_t fresh = label->owner != q;
            v[k] = label->local + fresh * (n_labels - label->local);
            *label = (struct label){q, v[k]};
            n_labels += fresh;
        }
        c->table[TABLE_SIDE * v[1] + v[2]] = half_face(created[f], 1);
        c->table[TABLE_SIDE * v[2] + v[0]] = half_face(created[f], 2);
        c->table[TABLE_SIDE * v[0] + v[1]] = half_face(created[f], 3);
    }
    for (int64_t f = 0; f < c->n_faces; f++) {
        const int32_t *v = c->faces[f].vertex;
        uint32_t *adjacent = simplices[created[f]].adjacent;
        adjacent[1] = c->table[TABLE_SIDE * v[2] + v[1]];
        adjacent[2] = c->table[TABLE_SIDE * v[0] + v[2]];
        adjacent[3] = c->table[TABLE_SIDE * v[1] + v[0]];
    }
}

static morph_status join_by_hashing(struct builder *b, struct cavity *c, const int32_t *created) {
    int64_t size = 256;
    while (size < 4 * c->n_faces)
        size *= 2;
    RESERVE(b->pool, c->slots, c->slots_capacity, size);
    memset(c->slots, 0, (size_t)size * sizeof *c->slots);
    for (int64_t f = 0; f < c->n_faces; f++)
        for (int k = 0; k < 3; k++) {
            uint64_t from = (uint32_t)c->faces[f].vertex[(k + 1) % 3];
            uint64_t to = (uint32_t)c->faces[f].vertex[(k + 2) % 3];
            uint64_t key = from < to ? from << 32 | to : to << 32 | from;
            uint64_t at = hash_mix(key) & (uint64_t)(size - 1);
            while (c->slots[at].key != 0 && c->slots[at].key != key)
                at = (at + 1) & (uint64_t)(size - 1);
            if (c->slots[at].key == key)
                connect(b->simplices, c->slots[at].half, half_face(created[f], k + 1));
            else
                c->slots[at] = (struct edge_slot){key, half_face(created[f], k + 1)};
        }
    return MORPH_OK;
}

static morph_status fill_cavity(struct builder *b, struct cavity *c, int32_t q) {
    if (c->n_removed < c->n_faces) {
        TRY(builder_reserve(b, c->n_faces - c->n_removed));
        RESERVE(b->pool, c->removed, c->removed_capacity, c->n_faces);
        while (c->n_removed < c->n_faces)
            c->removed[c->n_removed++] = (int32_t)b->n_simplices++;
    }
    c->n_removed -= c->n_faces;
    const int32_t *created = c->removed + c->n_removed;
    for (int64_t f = 0; f < c->n_faces; f++) {
        const struct cavity_face *face = &c->faces[f];
        int32_t *vertex = b->simplices[created[f]].vertex;
        vertex[0] = q;
        memcpy(vertex + 1, face->vertex, sizeof face->vertex);
        connect(b->simplices, half_face(created[f], 0), face->outside);
    }
    b->recent = created[0];
    if (c->n_faces / 2 + 2 > TABLE_SIDE) /* the cavity's vertices, by Euler's formula */
        return join_by_hashing(b, c, created);
    join_by_table(b->simplices, c, created, q);
    return MORPH_OK;
}

morph_status insert_by_cavities(struct builder *b, int32_t first, int32_t end) {
    struct cavity c = {0};
    NEW_ZEROED(b->pool, c.labels, (int64_t)end + 1);
    NEW(b->pool, c.table, (int64_t)TABLE_SIDE * TABLE_SIDE);
    TRY(builder_reserve(b, 7 * (int64_t)(end - first))); /* random points make 6.8 each */
    for (int32_t q = first; q < end; q++) {
        TRY(find_cavity(b, &c, walk_to_vertex(3, b, q), q));
        TRY(fill_cavity(b, &c, q));
    }
    for (int64_t i = 0; i < c.n_removed; i++)
        b->simplices[c.removed[i]].vertex[0] = UNUSED_VERTEX;
    pool_drop(b->pool, c.labels);
    return MORPH_OK;
}
