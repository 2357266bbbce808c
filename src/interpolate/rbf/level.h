/* One level of an RBF interpolant,
 *     s(x) = sum_j w_j phi(|x - c_j|) + p(x),
 * with the kernel phi, the centres c_j, the weights w_j and an optional linear polynomial p. The
 * weights solve A w = f, where A_ij = phi(|c_i - c_j|) and f holds the values at the centres. */
#ifndef MORPH_INTERPOLATE_RBF_LEVEL_H
#define MORPH_INTERPOLATE_RBF_LEVEL_H

#include "geometry/fit.h"
#include "interpolate/rbf/kernels.h"
#include "linalg/cg.h"
#include "linalg/dense.h"
#include "linalg/sparse.h"
#include "parallel/reduction.h"

/* In the order of their options' values. */
enum solver { SOLVER_AUTO, SOLVER_CG, SOLVER_LAPACK };
enum preconditioner { PRECONDITION_NONE, PRECONDITION_AVERAGED, PRECONDITION_FACTORISED };

enum { MAX_ROW_ENTRIES = 100, POLYNOMIAL_TERMS = 4 };

struct solver_settings {
    const struct job *job;
    int dim;
    int32_t largest_dense; /* levels up to this size go to LAPACK */
    enum preconditioner preconditioner;
    int row_entries, max_iterations;
    double threshold, tolerance;
    bool has_options;    /* whether error messages may suggest the rbf.* options */
    bool drops_isolated; /* worth its search where the fine levels are large, as with sliding walls
                          */
    double spacings_per_radius; /* with as few as six, strongly bent walls fold their cells */
};

/* The polynomial's basis functions are 1 and the first `rank` components of axes (x - origin). The
 * matrix P holds their values at the centres. */
struct polynomial_basis {
    int rank; /* the number of directions that the centres span */
    vec origin;
    struct matrix axes; /* scaled to give coordinates near 1 */
    vec *solved[2];     /* A^-1 P: its column for the constant, and its three for the coordinates */
    struct dense schur; /* the factors of P^T A^-1 P */
};

/* The part of a level that does not depend on the values. */
struct rbf_level {
    const struct solver_settings *settings;
    struct kernel kernel;
    int32_t count;
    int32_t *point_of_centre; /* each centre's number among the points, ascending */
    vec *centres;
    struct tree tree;
    struct dense dense;                  /* the factors of A, if LAPACK solves */
    struct sparse inverse[2];            /* if CG does: the preconditioner and its transpose */
    struct polynomial_basis *polynomial; /* or NULL */
};

/* A level that has been fitted to values. */
struct level_fit {
    const struct rbf_level *level;
    vec *weights;
    vec coefficients[POLYNOMIAL_TERMS];
    struct cg_result convergence;
    int64_t first_entry; /* of its perturbations in a reduction buffer */
};

/* Those perturbations are the weights', then the centres', and then the coefficients'. */
static inline int64_t first_centre_entry(const struct level_fit *fit) {
    return fit->first_entry + fit->level->count;
}

static inline int64_t first_coefficient_entry(const struct level_fit *fit) {
    return first_centre_entry(fit) + fit->level->count;
}

static inline int64_t end_of_entries(const struct level_fit *fit) {
    return first_coefficient_entry(fit) + POLYNOMIAL_TERMS;
}

/* ---- level.c ---- */

/* `chosen` numbers the centres among the points, which are in spatial order. It lists them coarse
 * to fine, as the factorised preconditioner needs. */
morph_status level_create(struct pool *pool, const struct solver_settings *settings,
                          struct kernel kernel, bool with_polynomial, const vec *points,
                          int32_t count, const int32_t *chosen, struct rbf_level *level);

/* Finds the weights that give each centre the value of its point. `first_entry` is left at 0. */
morph_status level_solve(struct pool *pool, const struct rbf_level *level, const vec *values,
                         struct level_fit *fit);

/* Its linearisation, dw = A^-1 (df - dA w). The caller has already subtracted dA w, which is the
 * effect of perturbing the centres, from `d_values`. */
morph_status linearise_level_solve(enum mode mode, const struct level_fit *fit, vec *entries,
                                   bool perturbs_points, vec *d_values);

/* ---- tiles.c ---- */

/* Adds sum_j w_j phi(|x - c_j|), with the given weights, to the batch's sums. */
void batch_add_kernels(const struct rbf_level *level, const vec *weights, struct batch *batch);

/* Adds s(x) to the batch's sums. */
void batch_add_level(const struct level_fit *fit, struct batch *batch);

/* Its linearisation. `perturbs_points` is whether the centres and the batch's points are perturbed
 * too. Given `directions` n for each tile, it linearises n . grad s instead, which needs Wendland's
 * C2 kernel and no polynomial. */
void batch_linearise_level(enum mode mode, const struct level_fit *fit, struct reduction_view view,
                           bool perturbs_points, struct batch_perturbations *perturbations,
                           struct lane_directions *directions);

/* y = A x. It is collective. */
morph_status level_multiply(const struct rbf_level *level, const vec *x, vec *y);

/* Subtracts s(x) from the values at the points. It is collective. */
morph_status level_subtract(const struct level_fit *fit, int32_t count, const vec *points,
                            vec *values);

/* ---- precondition.c ---- */

/* `coarse_to_fine` lists the level's centres in that order. */
morph_status level_precondition(struct pool *pool, struct rbf_level *level,
                                const int32_t *coarse_to_fine);

#endif
