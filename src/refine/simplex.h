/* How a line, a triangle or a tetrahedron splits at the midpoints of some of its edges. */
#ifndef MORPH_REFINE_SIMPLEX_H
#define MORPH_REFINE_SIMPLEX_H

#include "mesh/mesh.h"

struct simplex {
    int size;
    int32_t node[4];
};

/* The split edges as bits, and the node on each. */
struct split_pattern {
    int mask;
    int32_t mid[6];
};

enum { MAX_CHILDREN = 8 };

/* Edges are in the order 01, 02, 12, 03, 13, 23, so a smaller simplex has the first few. */
static inline int end_of_edge(int edge, int end) {
    static const int8_t ends[6][2] = {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}};
    return ends[edge][end];
}

static inline int edge_joining(int i, int j) {
    return i > j ? i * (i - 1) / 2 + j : j * (j - 1) / 2 + i;
}

static inline int count_edges(const struct simplex *s) {
    return s->size == 4 ? 6 : s->size == 3 ? 3 : s->size == 2;
}

static inline int all_edges(const struct simplex *s) {
    return (1 << count_edges(s)) - 1;
}

/* Upgrades a mask to the smallest valid pattern that includes it, by adding all the edges between
 * its edges' ends. A tetrahedron is then split 1:2, 1:4 or 1:8. */
int upgraded(int mask);

/* Element i as a simplex. Its size is 0 if it has another shape, or repeats a node. */
struct simplex simplex_in(const struct elements *list, int32_t i);

/* The mask must be upgraded, and not 0. The children have their parent's winding. A 1:8 split
 * leaves an inner octahedron, which is cut along the diagonal that is shortest at `xyz`. */
int split_simplex(const double *xyz, const struct simplex *s, const struct split_pattern *pattern,
                  struct simplex children[MAX_CHILDREN]);

/* The determinant of a cell's edges, which is dim! times its signed volume. */
static inline double simplex_jacobian(int dim, const double *xyz, const int32_t *nodes) {
    vec origin = vec_load(dim, xyz, nodes[0]);
    return vec_triple(vec_sub(vec_load(dim, xyz, nodes[1]), origin),
                      vec_sub(vec_load(dim, xyz, nodes[2]), origin),
                      dim == 3 ? vec_sub(vec_load(dim, xyz, nodes[3]), origin) : vec_axis(2));
}

static inline vec midpoint_of(int dim, const double *xyz, const int32_t ends[2]) {
    return vec_scale(0.5, vec_add(vec_load(dim, xyz, ends[0]), vec_load(dim, xyz, ends[1])));
}

#endif
