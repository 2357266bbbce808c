/* The distortion energy of one corner, whose deformation gradient is F, in d dimensions:
 *     s = (|F|^2 + |F^-1|^2) / 2d           symmetric Dirichlet (Smith and Schaefer, 2015)
 *     m = |F|^2 / (d det(F)^(2/d))          inverse mean ratio (Knupp, 2001)
 *     phi = beta s + (1 - beta) m,          energy = weight (phi^p - 1).
 * Both s and m are 1 for a rigid motion, and grow without bound as the corner goes flat. Only s
 * resists a change of size. Several corners are evaluated at once, one in each lane. */
#ifndef MORPH_ENERGY_CORNER_H
#define MORPH_ENERGY_CORNER_H

#include "base/cpu.h"
#include "geometry/matrix.h"
#include "mesh/corners.h"

enum { CORNER_LANES = 8 };

/* The phi of an inverted corner. No other has one so large. */
#define INVERTED_PHI 1e20

enum derivatives {
    ENERGY_ONLY,
    EXACT_HESSIAN,
    PROJECTED_HESSIAN /* made positive semi-definite at each corner */
};

struct energy_law {
    int exponent;      /* p: 2, 4 or 6, or any for untangling */
    double least_beta; /* away from the walls */

    /* If this is not 0, the energy is that of untangling.c, which allows inverted corners. */
    double regularisation;
};

/* A corner's point 0 is where its edges start, and point k + 1 is the end of edge k. */
static const int corner_pairs[6][2] = {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}};

static inline int count_corner_pairs(int dim) {
    return dim == 2 ? 3 : 6;
}

typedef double real_lanes[CORNER_LANES];
typedef real_lanes vec_lanes[3];

struct corner_lanes {
    _Alignas(64) vec_lanes was[3], is[3]; /* the edges */
    real_lanes weight, beta;

    real_lanes energy, phi;
    vec_lanes gradient[4];   /* with respect to each point */
    vec_lanes hessian[6][3]; /* the block of each pair of points, by rows */
};

ALWAYS_INLINE vec vec_in_lane(vec_lanes v, int lane) {
    return (vec){v[0][lane], v[1][lane], v[2][lane]};
}

ALWAYS_INLINE void set_lane(vec_lanes v, int lane, vec a) {
    v[0][lane] = a.x;
    v[1][lane] = a.y;
    v[2][lane] = a.z;
}

ALWAYS_INLINE struct corner edges_in_lane(vec_lanes edges[3], int lane) {
    return (struct corner){
        {vec_in_lane(edges[0], lane), vec_in_lane(edges[1], lane), vec_in_lane(edges[2], lane)}};
}

ALWAYS_INLINE void set_edges(vec_lanes edges[3], int lane, struct corner c) {
    set_lane(edges[0], lane, c.edge[0]);
    set_lane(edges[1], lane, c.edge[1]);
    set_lane(edges[2], lane, c.edge[2]);
}

ALWAYS_INLINE struct matrix block_in_lane(vec_lanes rows[3], int lane) {
    return (struct matrix){
        {vec_in_lane(rows[0], lane), vec_in_lane(rows[1], lane), vec_in_lane(rows[2], lane)}};
}

ALWAYS_INLINE void set_block(vec_lanes rows[3], int lane, struct matrix m) {
    set_edges(rows, lane, (struct corner){{m.row[0], m.row[1], m.row[2]}});
}

/* sum a[k] b[k]^T, over the first `dim` edges. */
ALWAYS_INLINE struct matrix outer_sum(int dim, struct corner a, struct corner b) {
    struct matrix sum = outer_product(a.edge[0], b.edge[0]);
    sum = matrix_add(sum, outer_product(a.edge[1], b.edge[1]));
    return dim == 3 ? matrix_add(sum, outer_product(a.edge[2], b.edge[2])) : sum;
}

/* Every lane must have a reference corner that is not flat. */
void evaluate_corners(enum simd simd, int dim, const struct energy_law *law,
                      enum derivatives derivatives, struct corner_lanes *lanes);

/* In untangling.c. Its Hessian is always the projected one. */
void evaluate_untangling(int dim, const struct energy_law *law, enum derivatives derivatives,
                         struct corner_lanes *lanes);

#endif
