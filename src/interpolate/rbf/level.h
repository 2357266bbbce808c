/* One level of an interpolant: a kernel on some of the points, and how to find its weights. */
#ifndef MORPH_INTERPOLATE_RBF_LEVEL_H
#define MORPH_INTERPOLATE_RBF_LEVEL_H

#include "geometry/fit.h"
#include "interpolate/rbf/kernels.h"
#include "linalg/dense.h"
#include "linalg/sparse.h"
#include "parallel/job.h"
#include "parallel/reduction.h"

/* In the order of their options' values. */
enum solver { SOLVER_AUTO, SOLVER_CG, SOLVER_LAPACK };
enum preconditioner { PRECONDITION_NONE, PRECONDITION_AVERAGED, PRECONDITION_FACTORISED };

enum { MAX_ROW_ENTRIES = 100 };

struct solver_settings {
    const struct job *job;
    int dim;
    int32_t largest_dense; /* levels up to this size go to LAPACK */
    enum preconditioner preconditioner;
    int row_entries, max_iterations;
    double threshold, tolerance;
    bool has_options; /* so that errors may name them */
    double spacings;  /* of centres in a radius; with six, strongly bent walls fold their cells */
};

/* a + B (x - origin), where the centres span `rank` directions. */
struct linear_term {
    int rank;
    vec origin;
    struct matrix axes; /* scaled to give coordinates near 1 */
    vec *solved[2];     /* the kernel's weights for 1, and for the three coordinates */
    struct dense schur;
    vec coefficients[4];
};

struct rbf_level {
    const struct solver_settings *settings;
    struct kernel kernel;
    int32_t count;
    int32_t *member; /* each centre's number among the points, ascending */
    vec *centres, *weights;
    struct tree tree;
    struct dense dense;         /* if LAPACK solves */
    struct sparse inverse[2];   /* if CG does: the preconditioner's matrix, and its transpose */
    struct linear_term *linear; /* or NULL */
    int iterations;             /* of the latest solve */
    double residual;
    int64_t first_entry; /* in a ledger, which has the changes of its weights, centres and linear
                            term */
};

static inline int64_t linear_entry(const struct rbf_level *level) {
    return level->first_entry + 2 * (int64_t)level->count;
}

/* `chosen` numbers the centres among the points, which are in spatial order. It lists them coarse
 * to fine, as the factorised preconditioner needs. */
morph_status level_create(struct pool *pool, const struct solver_settings *settings,
                          struct kernel kernel, bool with_linear, const vec *points, int32_t count,
                          const int32_t *chosen, struct rbf_level *level);

/* Finds the weights that give each centre its point's value. */
morph_status level_fit(struct rbf_level *level, const vec *values);

/* Its derivative, for the values' changes less those that the moving centres bring by themselves.
 */
morph_status linearise_level_fit(enum mode mode, struct rbf_level *level, vec *entries, bool later,
                                 vec *values);

/* Subtracts the level's field from the values at the points. */
morph_status level_subtract(const struct rbf_level *level, int32_t count, const vec *points,
                            vec *values);

/* ---- tiles.c ---- */

/* Adds the level's kernels with these weights to the batch's sums. */
void batch_add_kernels(const struct rbf_level *level, const vec *weights, struct batch *batch);

/* Adds its whole fitted field. */
void batch_add_level(const struct rbf_level *level, struct batch *batch);

/* Its derivative; `later` is whether the centres and the points change too. Given directions for
 * each tile, that of its slopes along them, for Wendland's C2 kernel without a linear term. */
void batch_linearise_level(enum mode mode, const struct rbf_level *level,
                           struct reduction_view view, bool later,
                           struct batch_perturbations *perturbations,
                           struct lane_directions *directions);

/* ---- precondition.c ---- */

/* `place` lists the level's centres coarse to fine. */
morph_status level_precondition(struct pool *pool, struct rbf_level *level, const int32_t *place);

#endif
