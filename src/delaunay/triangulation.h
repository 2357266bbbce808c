/* Delaunay triangulation in 2D and 3D by incremental insertion, and point location in it. */
#ifndef MORPH_DELAUNAY_TRIANGULATION_H
#define MORPH_DELAUNAY_TRIANGULATION_H

#include "base/pool.h"
#include "base/vec.h"

enum {
    MAX_TRIANGULATED_POINTS = 50000000,
    INFINITE_VERTEX = -1, /* joined to every hull face, so that each simplex has all neighbours */
    OUTSIDE = -1,
    MAX_LEVELS = 6
};

/* A positively oriented triangle or tetrahedron. A triangle leaves the fourth entries at 0. Face i
 * is opposite vertex i, and its link names the same face as the adjacent simplex has it. */
struct simplex {
    int32_t vertex[4];
    uint32_t adjacent[4]; /* 4 * the adjacent simplex + its index for the shared face */
};

static inline int32_t adjacent_simplex(uint32_t half) {
    return (int32_t)(half >> 2);
}

static inline uint32_t half_face(int32_t simplex, int face) {
    return 4 * (uint32_t)simplex + (uint32_t)face;
}

static inline bool is_infinite(const struct simplex *s) {
    return (s->vertex[0] | s->vertex[1] | s->vertex[2] | s->vertex[3]) < 0;
}

/* The triangulation of the first vertices. Finite simplices come before infinite ones. */
struct level {
    struct simplex *simplices;
    int32_t n_finite, n_simplices;
    int32_t *simplex_at; /* for each vertex, the lowest-numbered simplex that has it */
};

/* The Delaunay hierarchy (Devillers, 2002): each level has about one in 32 of the vertices of the
 * next. */
struct triangulation {
    int dim;
    int32_t n_vertices;
    vec *vertices;  /* the distinct points, in order of insertion */
    int32_t *point; /* each vertex's number in the input, or -1 for an auxiliary vertex, which gives
                       flat input its full dimension and belongs to every finite simplex */
    int n_levels;
    struct level levels[MAX_LEVELS];
};

static inline const struct level *finest_level(const struct triangulation *t) {
    return &t->levels[t->n_levels - 1];
}

/* There must be at least one point. Only `point` in the result depends on the input's order. */
morph_status triangulate(struct pool *pool, int dim, int32_t count, const double *xyz,
                         struct triangulation *t);

/* Receives point i's simplex, or OUTSIDE, and its dim + 1 barycentric weights, on any thread. */
typedef void location_sink(void *context, int64_t i, int32_t simplex, const double *weights);

/* Each result depends on its own point alone. A failure comes before the first call of the sink. */
morph_status locate_points(const struct triangulation *t, int threads, int64_t count,
                           const double *xyz, location_sink *sink, void *context);

#endif
