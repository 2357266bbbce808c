/* The energy of the whole mesh, with its gradient and its Hessian, which is a stiffness matrix.
 *
 * Every cell weighs the same whatever its volume, which makes small cells stiff. A cell of a
 * boundary layer weighs far more, and resists a change of size as well. With its nearness
 * (layers.h), weight = 1 + 1000 near,   beta = b + (1 - b) near, where b is the law's least beta.
 */
#ifndef MORPH_ENERGY_STIFFNESS_H
#define MORPH_ENERGY_STIFFNESS_H

#include "energy/corner.h"
#include "energy/unknowns.h"

/* A cell with a node that can move. */
struct element {
    int32_t cell;
    bool takes_sub_simplices;
    uint8_t corners;      /* a bit for each one that counts, unless it has sub-simplices */
    int64_t first_offset; /* in `offsets` */
    double near, weight;  /* the weight is each corner's */
};

struct energy_sums {
    double energy, weight;
    double worst; /* the greatest phi */
};

struct stiffness {
    struct energy_domain domain;
    struct unknowns unknowns;
    struct block_matrix matrix;

    struct element *elements;
    int32_t n_elements;
    uint16_t *offsets; /* the block_offset of each pair of an element's nodes, by pair_index */
    struct colouring colouring;
    struct energy_sums *chunk_sums;
    double *shortest; /* of the edges at each row */

    /* In a repair, what each corner should look like, element after element. */
    struct corner *targets;
    int64_t *first_target;
};

static inline int pair_index(int a, int b) {
    return a < b ? b * (b - 1) / 2 + a : a * (a - 1) / 2 + b;
}

morph_status stiffness_create(struct pool *pool, const struct energy_domain *domain,
                              struct stiffness *stiffness);

/* ---- assemble.c ---- */

/* With the nodes at xyz. With derivatives it also fills the matrix, and gives the unassembled
 * forces, which are minus the gradient. No corner may then be inverted, unless the law allows that.
 */
morph_status assemble(const struct stiffness *stiffness, const struct energy_law *law,
                      enum derivatives derivatives, const double *xyz, vec *forces,
                      struct energy_sums *sums);

#endif
