/* Multilevel RBF interpolation (Floater and Iske, 1996). The interpolant is a sum of levels with
 * ever more centres and ever smaller radii, each fitted to the residual of those before it. */
#ifndef MORPH_INTERPOLATE_RBF_MULTILEVEL_H
#define MORPH_INTERPOLATE_RBF_MULTILEVEL_H

#include "geometry/farthest.h"
#include "interpolate/rbf/level.h"

/* The levels from coarse to fine, which do not depend on the values. */
struct multilevel {
    struct rbf_level *levels;
    int64_t count;
};

/* The levels as fitted to values. Their perturbations take the first `n_entries` entries of a
 * reduction buffer. */
struct interpolant {
    struct level_fit *fits;
    int64_t count, n_entries;
};

/* ---- multilevel.c ---- */

/* Makes levels whose radii fall from the kernel's, down to one that has every point. A level's
 * centres are the first points of the order, as long as they are radius / spacings_per_radius
 * apart. Only the first level can have a polynomial. */
morph_status multilevel_create(struct pool *pool, const struct solver_settings *settings,
                               struct kernel kernel, bool with_polynomial, int32_t count,
                               const vec *points, const struct farthest_order *order,
                               struct multilevel *multilevel);

/* Fits each level in turn and appends it to the interpolant, which may start zeroed. `values`
 * becomes the residual at the points. */
morph_status multilevel_fit(struct pool *pool, const struct multilevel *multilevel, int32_t count,
                            const vec *points, vec *values, struct interpolant *interpolant);

/* Adds the interpolant to the batch's sums. */
void batch_add_interpolant(const struct interpolant *interpolant, struct batch *batch);

/* ---- multilevel_derivative.c ---- */

enum { INTERPOLANT_CHUNK = 8 * BATCH }; /* the points in one chunk of a reduction sweep */

/* The points that an interpolant was fitted at, with an optional direction at each. */
struct data_points {
    int32_t count;
    const vec *at, *directions;
    vec *d_at, *d_directions; /* their perturbations, or NULL if they are constant */
};

/* Subtracts the interpolant's derivative along each point's direction from `derivatives`. */
morph_status subtract_directional_derivatives(const struct interpolant *interpolant,
                                              struct data_points points, vec *derivatives);

/* The linearisation of batch_add_interpolant. Its arguments are as for batch_linearise_level. */
void batch_linearise_interpolant(enum mode mode, const struct interpolant *interpolant,
                                 struct reduction_view view, bool perturbs_points,
                                 struct batch_perturbations *perturbations,
                                 struct lane_directions *directions);

/* The linearisation of multilevel_fit, in place in `d_values`, which the adjoint needs to be zero
 * at the start. Unless `d_derivatives` is NULL, that of subtract_directional_derivatives follows.
 * Adjoints are partial (parallel/reduction.h), both before and after. */
morph_status linearise_multilevel_fit(const struct interpolant *interpolant,
                                      const struct reduction *reduction, struct data_points points,
                                      vec *d_values, vec *d_derivatives);

/* ---- greedy.c ---- */

/* Makes an interpolant of one level, on as few of the points as leave no residual larger than the
 * tolerance. `values` becomes that residual. */
morph_status greedy_fit(struct pool *pool, const struct solver_settings *settings,
                        struct kernel kernel, bool with_polynomial, double tolerance, int32_t count,
                        const vec *points, const struct farthest_order *order, vec *values,
                        struct interpolant *interpolant);

#endif
