/* Solves for a level's weights. */
#include "interpolate/rbf/level.h"

/* The error of an adjoint is its residual times the weights, which are far larger than the field
 * they make. So derivatives iterate on towards this residual, as long as their iterations last. */
#define DERIVATIVE_TOLERANCE 1e-14

static double derivative_tolerance(const struct rbf_level *level) {
    return real_min(level->settings->tolerance, DERIVATIVE_TOLERANCE);
}

static morph_status multiply(const void *level, const vec *x, vec *y) {
    return level_multiply(level, x, y);
}

/* z = G^T G r if the preconditioner is factorised, and (P + P^T) r / 2 if it is averaged. */
static morph_status precondition(const void *context, const vec *r, vec *work, vec *z) {
    const struct rbf_level *level = context;
    enum preconditioner kind = level->settings->preconditioner;
    const struct job *job = level->settings->job;
    if (kind != PRECONDITION_NONE) {
        TRY(sparse_multiply(&level->inverse[0], job, r, work));
        TRY(sparse_multiply(&level->inverse[1], job, kind == PRECONDITION_FACTORISED ? work : r,
                            z));
    }
    for (int32_t i = 0; kind != PRECONDITION_FACTORISED && i < level->count; i++)
        z[i] = kind == PRECONDITION_NONE ? r[i] : vec_scale(0.5, vec_add(z[i], work[i]));
    return MORPH_OK;
}

/* Adds a remedy to the message of a solver's failure. */
static morph_status with_advice(const struct rbf_level *level, morph_status status) {
    if (status == MORPH_ERR_SOLVER)
        error_append(" (%d centres, radius %.3g); %s", level->count, level->kernel.radius,
                     level->settings->has_options ? "choose a smaller rbf.radius or a less smooth "
                                                    "rbf.kernel, or leave both at their defaults"
                                                  : "try the method delaunay");
    return status;
}

/* A nearly singular matrix can be factored without complaint, so the residual is measured. */
static morph_status solve_dense(const struct rbf_level *level, const vec *b, vec *x,
                                struct cg_result *result) {
    SCRATCH(scratch);
    vec *residual;
    NEW(&scratch, residual, level->count);
    TRY(dense_solve(&level->dense, b, x));
    TRY(level_multiply(level, x, residual));
    for (int32_t i = 0; i < level->count; i++)
        residual[i] = vec_sub(residual[i], b[i]);
    *result = (struct cg_result){
        CG_CONVERGED, 0,
        ratio_or(largest_entry(level->count, residual), largest_entry(level->count, b), 0)};
    if (result->residual > real_max(1e-5, level->settings->tolerance))
        return FAIL(MORPH_ERR_SOLVER,
                    "the matrix is so nearly singular that LAPACK left a residual of %.2g",
                    result->residual);
    return MORPH_OK;
}

/* Solves A x = b. CG aims for `tolerance`, but fails only if it misses that of the settings. */
static morph_status solve(const struct rbf_level *level, double tolerance, const vec *b, vec *x,
                          struct cg_result *result) {
    const struct solver_settings *s = level->settings;
    if (level->dense.factors)
        return with_advice(level, solve_dense(level, b, x, result));
    struct cg_system system = {level->count, level,     multiply,
                               precondition, tolerance, s->max_iterations};
    TRY(cg_solve(&system, s->job, b, x, result));
    if (result->residual <= s->tolerance)
        return MORPH_OK;
    bool hit_limit = result->end == CG_ITERATION_LIMIT;
    error_set("CG %s after %d iterations with a residual of %.2g",
              hit_limit ? "had not converged" : "broke down", result->iterations, result->residual);
    with_advice(level, MORPH_ERR_SOLVER);
    if (s->has_options)
        error_append(s->preconditioner != PRECONDITION_FACTORISED
                         ? "; or set rbf.preconditioner=factorised"
                     : hit_limit ? "; or raise rbf.max_iterations"
                                 : "; or set rbf.solver=lapack");
    return MORPH_ERR_SOLVER;
}

static void kernel_column(const void *context, int32_t j, double *column) {
    const struct rbf_level *level = context;
    for (int32_t i = 0; i <= j; i++)
        column[i] = vec_square(vec_sub(level->centres[i], level->centres[j]));
    kernels_for(level->settings->job->simd)->values(level->kernel, j + 1, column);
}

/* P_ik, which is basis function k at centre i. */
static double basis(const struct rbf_level *level, int k, int32_t i) {
    const struct polynomial_basis *p = level->polynomial;
    return k == 0 ? 1 : vec_dot(p->axes.row[k - 1], vec_sub(level->centres[i], p->origin));
}

/* (A^-1 P)_ik */
static double solved_basis(const struct polynomial_basis *p, int k, int32_t i) {
    return vec_at(p->solved[k > 0][i], k > 0 ? k - 1 : 0);
}

static void schur_column(const void *context, int32_t j, double *column) {
    const struct rbf_level *level = context;
    for (int k = 0; k <= j; k++) {
        column[k] = 0;
        for (int32_t i = 0; i < level->count; i++)
            column[k] += basis(level, k, i) * solved_basis(level->polynomial, j, i);
    }
}

/* Chooses the basis along the centres' principal axes, leaving out those in which they have no
 * extent, and factors the Schur complement P^T A^-1 P. */
static morph_status prepare_polynomial(struct pool *pool, struct rbf_level *level) {
    SCRATCH(scratch);
    struct principal_axes spread =
        principal_axes_of(level->settings->dim, level->count, level->centres);
    vec *columns;
    NEW(&scratch, columns, level->count);
    NEW_ZEROED(pool, level->polynomial, 1);
    struct polynomial_basis *p = level->polynomial;
    p->origin = spread.centre;
    for (int k = level->settings->dim - 1; k >= 0; k--)
        if (spread.variance[k] > 1e-14 * spread.radius * spread.radius + 1e-100)
            p->axes.row[p->rank++] = vec_scale(1 / sqrt(spread.variance[k]), spread.axes.row[k]);
    for (int part = 0; part < 2; part++) {
        NEW(pool, p->solved[part], level->count);
        for (int32_t i = 0; i < level->count; i++)
            columns[i] = part == 0
                             ? (vec){1, 0, 0}
                             : (vec){basis(level, 1, i), basis(level, 2, i), basis(level, 3, i)};
        TRY(solve(level, derivative_tolerance(level), columns, p->solved[part],
                  &(struct cg_result){0}));
    }
    return with_advice(level, dense_factor(pool, p->rank + 1, schur_column, level, 1, &p->schur));
}

/* Solves the symmetric system  A w + P a = f,  P^T w = g  by block elimination:
 *     a = (P^T A^-1 P)^-1 (P^T A^-1 f - g),    w = A^-1 f - A^-1 P a.
 * `coefficients` holds g on entry, and a on return. Without a polynomial it is not used. */
static morph_status solve_augmented(const struct rbf_level *level, double tolerance, const vec *f,
                                    vec *weights, vec coefficients[POLYNOMIAL_TERMS],
                                    struct cg_result *result) {
    const struct polynomial_basis *p = level->polynomial;
    vec moments[POLYNOMIAL_TERMS];
    TRY(solve(level, tolerance, f, weights, result));
    if (!p)
        return MORPH_OK;
    for (int k = 0; k <= p->rank; k++) {
        moments[k] = vec_scale(-1, coefficients[k]);
        for (int32_t i = 0; i < level->count; i++)
            moments[k] = vec_add_scaled(moments[k], basis(level, k, i), weights[i]);
    }
    TRY(with_advice(level, dense_solve(&p->schur, moments, coefficients)));
    for (int k = 0; k <= p->rank; k++)
        for (int32_t i = 0; i < level->count; i++)
            weights[i] = vec_add_scaled(weights[i], -solved_basis(p, k, i), coefficients[k]);
    return MORPH_OK;
}

morph_status level_create(struct pool *pool, const struct solver_settings *settings,
                          struct kernel kernel, bool with_polynomial, const vec *points,
                          int32_t count, const int32_t *chosen, struct rbf_level *level) {
    SCRATCH(scratch);
    int32_t *coarse_to_fine, n_points = 0;
    int32_t *position; /* 1 + each point's position in `chosen`, or 0 */
    *level = (struct rbf_level){.settings = settings, .kernel = kernel, .count = count};
    for (int32_t k = 0; k < count; k++)
        n_points = chosen[k] < n_points ? n_points : chosen[k] + 1;
    NEW_ZEROED(&scratch, position, n_points);
    NEW(&scratch, coarse_to_fine, count);
    NEW(pool, level->point_of_centre, count);
    NEW(pool, level->centres, count);
    for (int32_t k = 0; k < count; k++)
        position[chosen[k]] = k + 1;
    for (int32_t point = 0, i = 0; point < n_points; point++)
        if (position[point] > 0) {
            level->point_of_centre[i] = point;
            level->centres[i] = points[point];
            coarse_to_fine[position[point] - 1] = i++;
        }
    TRY(tree_build_on(settings->job, pool, count, level->centres, &level->tree));
    if (count <= settings->largest_dense)
        TRY(with_advice(level, dense_factor(pool, count, kernel_column, level,
                                            settings->job->threads, &level->dense)));
    else
        TRY(level_precondition(pool, level, coarse_to_fine));
    return with_polynomial ? prepare_polynomial(pool, level) : MORPH_OK;
}

morph_status level_solve(struct pool *pool, const struct rbf_level *level, const vec *values,
                         struct level_fit *fit) {
    SCRATCH(scratch);
    vec *f;
    *fit = (struct level_fit){.level = level};
    NEW(pool, fit->weights, level->count);
    NEW(&scratch, f, level->count);
    for (int32_t i = 0; i < level->count; i++)
        f[i] = values[level->point_of_centre[i]];
    return solve_augmented(level, level->settings->tolerance, f, fit->weights, fit->coefficients,
                           &fit->convergence);
}

/* The right-hand side is df, followed by g = -dP^T w, which keeps P^T w = 0 as the centres move. */
static void linearise_right_side(enum mode mode, vec *d_right_side, const struct level_fit *fit,
                                 vec *d_values, vec *d_centres) {
    const struct rbf_level *level = fit->level;
    for (int32_t i = 0; i < level->count; i++) {
        linear_scale(mode, &d_right_side[i], 1, &d_values[level->point_of_centre[i]]);
        for (int k = 0; level->polynomial && k < level->polynomial->rank; k++)
            linear_outer(mode, &d_right_side[level->count + 1 + k], vec_scale(-1, fit->weights[i]),
                         level->polynomial->axes.row[k], perturbation_at(d_centres, i));
    }
}

/* The system is symmetric, so the adjoint solves the same one. It assigns its result. */
static morph_status linearise_solution(enum mode mode, vec *d_solution,
                                       const struct rbf_level *level, vec *d_right_side) {
    const vec *from = mode == TANGENT ? d_right_side : d_solution;
    vec *to = mode == TANGENT ? d_solution : d_right_side;
    memcpy(to + level->count, from + level->count, POLYNOMIAL_TERMS * sizeof *to);
    return solve_augmented(level, derivative_tolerance(level), from, to, to + level->count,
                           &(struct cg_result){0});
}

/* The solution is dw, followed by da. */
static void linearise_fit_entries(enum mode mode, vec *entries, const struct level_fit *fit,
                                  vec *d_solution) {
    for (int32_t i = 0; i < fit->level->count; i++)
        linear_scale(mode, &entries[fit->first_entry + i], 1, &d_solution[i]);
    for (int k = 0; k < POLYNOMIAL_TERMS; k++)
        linear_scale(mode, &entries[first_coefficient_entry(fit) + k], 1,
                     &d_solution[fit->level->count + k]);
}

morph_status linearise_level_solve(enum mode mode, const struct level_fit *fit, vec *entries,
                                   bool perturbs_points, vec *d_values) {
    SCRATCH(scratch);
    vec *d_right_side, *d_solution;
    vec *d_centres = perturbs_points ? entries + first_centre_entry(fit) : NULL;
    NEW_ZEROED(&scratch, d_right_side, (int64_t)fit->level->count + POLYNOMIAL_TERMS);
    NEW_ZEROED(&scratch, d_solution, (int64_t)fit->level->count + POLYNOMIAL_TERMS);
    CHAIN(mode, linearise_right_side(mode, d_right_side, fit, d_values, d_centres),
          TRY(linearise_solution(mode, d_solution, fit->level, d_right_side)),
          linearise_fit_entries(mode, entries, fit, d_solution));
    return MORPH_OK;
}
