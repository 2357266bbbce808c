/* Interpolation by a stack of levels, each fitted to what the ones before it left. */
#ifndef MORPH_INTERPOLATE_RBF_MULTILEVEL_H
#define MORPH_INTERPOLATE_RBF_MULTILEVEL_H

#include "geometry/farthest.h"
#include "interpolate/rbf/level.h"

struct multilevel {
    struct rbf_level *levels;
    int64_t count, capacity;
};

/* Appends one level. */
morph_status multilevel_add(struct pool *pool, const struct solver_settings *settings,
                            struct kernel kernel, bool with_linear, const vec *points,
                            int32_t count, const int32_t *chosen, struct multilevel *stack);

/* Appends levels whose radii fall from the kernel's, down to one that has every point. Each has
 * the points of the order that are its radius / spacings apart. Only the first has a linear term.
 */
morph_status multilevel_descend(struct pool *pool, const struct solver_settings *settings,
                                struct kernel kernel, bool with_linear, int32_t count,
                                const vec *points, const struct farthest_order *order,
                                struct multilevel *stack);

/* Fits every level, leaving in `values` what they all miss. */
morph_status multilevel_fit(struct multilevel *stack, int32_t count, const vec *points,
                            vec *values);

/* ---- multilevel_link.c ---- */

enum { SHEETS_IN_CHUNK = 8 }; /* of a sweep */

/* Gives the levels their places in a ledger, and returns how many entries they take. */
int64_t multilevel_entries(struct multilevel *stack);

/* Points and their changes, which are NULL in the reference mesh. */
struct changing_points {
    int32_t count;
    const vec *at;
    vec *perturbations;
    const vec *along; /* or NULL: directions, if it is the slopes along them that count */
    vec *d_along;
};

/* The derivative of multilevel_fit, in place in the values' changes, and then of subtract_slopes
 * unless `slopes` is NULL. The adjoint starts with values of zero. */
morph_status linearise_multilevel_fit(struct multilevel *stack, const struct reduction *reduction,
                                      struct changing_points points, vec *values, vec *slopes);

/* Subtracts the fitted stack's slopes from the values at the points. */
morph_status subtract_slopes(struct multilevel *stack, struct changing_points points, vec *values);

/* ---- greedy.c ---- */

/* One level on as few of the points as leave no value missed by more than the tolerance. Leaves
 * the misses in `values`. */
morph_status greedy_fit(struct pool *pool, const struct solver_settings *settings,
                        struct kernel kernel, bool with_linear, double tolerance, int32_t count,
                        const vec *points, const struct farthest_order *order, vec *values,
                        struct rbf_level *level);

#endif
