/* Flexible conjugate gradients (Notay, 2000), preconditioned by multigrid. */
#ifndef MORPH_LINALG_FLEXIBLE_CG_H
#define MORPH_LINALG_FLEXIBLE_CG_H

#include "linalg/multigrid.h"

struct flexible_cg {
    struct multigrid multigrid;
    vec *residual, *direction, *direction_product, *correction, *correction_product;
};

morph_status flexible_cg_create(struct pool *pool, int32_t n_rows, struct flexible_cg *cg);

/* The iteration ends when an update is small against x in the energy norm, or when the error is
 * below each row's own tolerance.
 *
 * Without tolerances, as for derivatives, the error must be small against x in the maximum norm
 * too, since stiff regions dominate the energy. Negative curvature does not then end the iteration.
 */
struct cg_limits {
    double relative;
    const double *absolute;
    int max_iterations;
    double short_size; /* in tolerances: an x below this is found to the tolerances */
};

struct cg_outcome {
    enum { MET_RELATIVE, MET_ABSOLUTE, MET_NEGATIVE_CURVATURE, MET_ITERATION_LIMIT } end;
    int iterations;
    double energy; /* x . A x */
};

/* Solves A x = b within the rows' subspaces. Outside them x keeps the values that it starts with.
 */
morph_status flexible_cg_solve(const struct flexible_cg *cg, const struct cg_limits *limits,
                               const vec *b, vec *x, bool starts_at_zero,
                               struct cg_outcome *outcome);

#endif
