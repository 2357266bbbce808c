/* A triangulation under construction, shared by the driver and the two insertion algorithms. */
#ifndef MORPH_DELAUNAY_BUILDER_H
#define MORPH_DELAUNAY_BUILDER_H

#include "delaunay/triangulation.h"
#include "geometry/predicates.h"

enum { UNUSED_VERTEX = -2 }; /* as vertex[0], marks a simplex that awaits reuse */

struct builder {
    struct pool *pool;
    const vec *vertices;
    double orientation_bound;
    struct simplex *simplices;
    int64_t n_simplices, capacity;
    int32_t recent; /* a simplex at the latest vertex, where the next walk starts */
};

/* Insert the vertices `first` to `end` - 1: by edge flips in 2D, and by the Bowyer-Watson algorithm
 * in 3D. Their working memory is in the builder's pool. */
morph_status insert_by_flips(struct builder *b, int32_t first, int32_t end);
morph_status insert_by_cavities(struct builder *b, int32_t first, int32_t end);

/* Makes room for `extra` more simplices. */
static inline morph_status builder_reserve(struct builder *b, int64_t extra) {
    enum { MOST = 1 << 29 }; /* links have 29 bits for a simplex */
    if (b->n_simplices + extra > MOST)
        return FAIL(MORPH_ERR_LIMIT, "the triangulation has more than %d simplices", MOST);
    RESERVE(b->pool, b->simplices, b->capacity, b->n_simplices + extra);
    return MORPH_OK;
}

ALWAYS_INLINE void connect(struct simplex *simplices, uint32_t a, uint32_t b) {
    simplices[a >> 2].adjacent[a & 3] = b;
    simplices[b >> 2].adjacent[b & 3] = a;
}

/* The orientation of a simplex with q in place of vertex i: negative if q is beyond that face. */
ALWAYS_INLINE int side_of_face(int dim, const struct builder *b, const struct simplex *s, int i,
                               int32_t q) {
    int32_t v[4] = {s->vertex[0], s->vertex[1], s->vertex[2], s->vertex[3]};
    v[i] = q;
    const vec *at = b->vertices;
    double estimate = orientation_estimate(dim, (vec[]){at[v[0]], at[v[1]], at[v[2]], at[v[3]]});
    if (fabs(estimate) > b->orientation_bound)
        return estimate > 0 ? 1 : -1;
    return orientation(dim, (vec[]){at[v[0]], at[v[1]], at[v[2]], at[v[3]]});
}

ALWAYS_INLINE bool in_circumsphere(int dim, const struct builder *b, const struct simplex *s,
                                   int32_t q) {
    const vec *at = b->vertices;
    const int32_t *v = s->vertex;
    vec p[4] = {at[v[0]], at[v[1]], at[v[2]], at[v[3]]};
    double estimate = in_sphere_estimate(dim, p, at[q]);
    if (fabs(estimate) > in_sphere_bound(dim, p, at[q]))
        return estimate > 0;
    return in_sphere(dim, (vec[]){at[v[0]], at[v[1]], at[v[2]], at[v[3]]}, at[q]);
}

ALWAYS_INLINE int index_of_infinite(const struct simplex *s) {
    return s->vertex[0] < 0 ? 0 : s->vertex[1] < 0 ? 1 : s->vertex[2] < 0 ? 2 : 3;
}

/* Finds a simplex that contains vertex q, or an infinite one whose hull face q is beyond. This
 * visibility walk crosses any face that q is beyond, and cannot cycle in a Delaunay
 * triangulation. */
ALWAYS_INLINE int32_t walk_to_vertex(int dim, const struct builder *b, int32_t q) {
    int32_t at = b->recent;
    if (is_infinite(&b->simplices[at]))
        at = adjacent_simplex(b->simplices[at].adjacent[index_of_infinite(&b->simplices[at])]);
    for (int entry = -1;;) {
        const struct simplex *s = &b->simplices[at];
        int exit = entry != 0 && side_of_face(dim, b, s, 0, q) < 0               ? 0
                   : entry != 1 && side_of_face(dim, b, s, 1, q) < 0             ? 1
                   : entry != 2 && side_of_face(dim, b, s, 2, q) < 0             ? 2
                   : dim == 3 && entry != 3 && side_of_face(dim, b, s, 3, q) < 0 ? 3
                                                                                 : -1;
        if (exit < 0)
            return at;
        at = adjacent_simplex(s->adjacent[exit]);
        entry = (int)(s->adjacent[exit] & 3);
        if (is_infinite(&b->simplices[at]))
            return at;
    }
}

#endif
