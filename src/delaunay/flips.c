/* Insertion in 2D (Lawson, 1977). The triangle that contains the new vertex is split in three, and
 * the edges opposite that vertex are flipped until all circumcircles are empty. */
#include "delaunay/builder.h"

static const int following[5] = {1, 2, 0, 1, 2};

static bool beyond_hull_edge(const struct builder *b, const struct simplex *s, int32_t q) {
    int i = index_of_infinite(s), side = side_of_face(2, b, s, i, q);
    if (side != 0)
        return side > 0;
    vec from = b->vertices[s->vertex[following[i]]], to = b->vertices[s->vertex[following[i + 1]]];
    return vec_before(from, b->vertices[q]) == vec_before(b->vertices[q], to); /* on the edge */
}

/* Every triangle at q keeps q as vertex 0, so the edge to test is always its face 0. A vertex on
 * an edge makes one flat triangle, which the first flip of that edge removes. */
static void split_triangle(struct builder *b, int32_t at, int32_t q, int32_t *fan) {
    struct simplex old = b->simplices[at];
    fan[0] = at;
    fan[1] = (int32_t)b->n_simplices++;
    fan[2] = (int32_t)b->n_simplices++;
    for (int i = 0; i < 3; i++) {
        int next = following[i], last = following[i + 1];
        b->simplices[fan[i]] =
            (struct simplex){{q, old.vertex[next], old.vertex[last], 0},
                             {0, half_face(fan[next], 2), half_face(fan[last], 1)}};
        connect(b->simplices, half_face(fan[i], 0), old.adjacent[i]);
    }
}

/* (q, a, b) and the triangle (c, b, a) beyond it become (q, a, c) and (q, c, b). */
static void flip(struct simplex *simplices, int32_t near, uint32_t across) {
    int32_t far = adjacent_simplex(across);
    struct simplex *s = &simplices[near], *t = &simplices[far];
    unsigned i = across & 3;
    int32_t c = t->vertex[i];
    uint32_t ac = t->adjacent[following[i]], cb = t->adjacent[following[i + 1]],
             bq = s->adjacent[1];
    t->vertex[0] = s->vertex[0];
    t->vertex[1] = c;
    t->vertex[2] = s->vertex[2];
    s->vertex[2] = c;
    connect(simplices, half_face(near, 0), ac);
    connect(simplices, half_face(far, 0), cb);
    connect(simplices, half_face(far, 1), bq);
    connect(simplices, half_face(near, 1), half_face(far, 2));
}

morph_status insert_by_flips(struct builder *b, int32_t first, int32_t end) {
    int32_t *pending; /* at most one triangle for each neighbour of the new vertex */
    NEW(b->pool, pending, (int64_t)end + 3);
    TRY(builder_reserve(b, 2 * (int64_t)(end - first) + 1));
    for (int32_t q = first; q < end; q++) {
        b->recent = walk_to_vertex(2, b, q);
        split_triangle(b, b->recent, q, pending);
        for (int32_t count = 3; count > 0;) {
            int32_t near = pending[count - 1];
            uint32_t across = b->simplices[near].adjacent[0];
            const struct simplex *far = &b->simplices[adjacent_simplex(across)];
            if (is_infinite(far) ? beyond_hull_edge(b, far, q) : in_circumsphere(2, b, far, q)) {
                flip(b->simplices, near, across);
                pending[count++] = adjacent_simplex(across);
            } else {
                count--;
            }
        }
    }
    pool_drop(b->pool, pending);
    return MORPH_OK;
}
