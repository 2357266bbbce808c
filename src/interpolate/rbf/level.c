/* Solving for a level's weights. */
#include "interpolate/rbf/level.h"

#include "linalg/cg.h"

/* The adjoint's error is its residual times weights that are far larger than the field they make.
 * So derivatives go on towards this residual, as long as their iterations last. */
#define LINK_TOLERANCE 1e-14

/* With `weights`, sets the values to those kernels' sum; without, subtracts the fitted field. */
static morph_status evaluate(const struct rbf_level *level, const vec *weights, int32_t count,
                             const vec *points, vec *values) {
    _Static_assert((int)BATCH == CYCLIC_BLOCK, "ranks take whole sheets");
    struct comm *comm = comm_for_blocks(level->settings->job->comm, count);
#pragma omp parallel for num_threads(level->settings->job->threads)                                \
    schedule(dynamic) if (count > BATCH)
    for (int32_t first = 0; first < count; first += BATCH) {
        struct batch batch;
        if (!owns_block(comm, first))
            continue;
        batch_load(&batch, 3, (const double *)points, NULL, first, count);
        if (weights)
            batch_add_kernels(level, weights, &batch);
        else
            batch_add_level(level, &batch);
        for (int i = 0; i < batch.count; i++)
            values[first + i] =
                weights ? batch_sum(&batch, i) : vec_sub(values[first + i], batch_sum(&batch, i));
    }
    return comm_allgather_blocks(comm, count, sizeof *values, values);
}

morph_status level_subtract(const struct rbf_level *level, int32_t count, const vec *points,
                            vec *values) {
    return evaluate(level, NULL, count, points, values);
}

/* The sparse matrix is never stored: the vector kernels make its entries faster than memory
 * could deliver them. */
static morph_status multiply(const void *context, const vec *x, vec *y) {
    const struct rbf_level *level = context;
    return evaluate(level, x, level->count, level->centres, y);
}

static morph_status precondition(const void *context, const vec *r, vec *spare, vec *z) {
    const struct rbf_level *level = context;
    enum preconditioner kind = level->settings->preconditioner;
    const struct job *job = level->settings->job;
    if (kind != PRECONDITION_NONE) {
        TRY(sparse_multiply(&level->inverse[0], job, r, spare));
        TRY(sparse_multiply(&level->inverse[1], job, kind == PRECONDITION_FACTORISED ? spare : r,
                            z));
    }
    for (int32_t i = 0; kind != PRECONDITION_FACTORISED && i < level->count; i++)
        z[i] = kind == PRECONDITION_NONE ? r[i] : vec_scale(0.5, vec_add(z[i], spare[i]));
    return MORPH_OK;
}

static morph_status advise(const struct rbf_level *level, morph_status status) {
    if (status == MORPH_ERR_SOLVER)
        error_append(" (%d centres, radius %.3g); %s", level->count, level->kernel.radius,
                     level->settings->has_options ? "choose a smaller rbf.radius or a less smooth "
                                                    "rbf.kernel, or leave both at their defaults"
                                                  : "try the method delaunay");
    return status;
}

/* Factors prove nothing when a matrix is nearly singular, so the residual is measured. */
static morph_status solve_dense(struct rbf_level *level, const vec *b, vec *x) {
    SCRATCH(scratch);
    vec *miss;
    NEW(&scratch, miss, level->count);
    TRY(dense_solve(&level->dense, b, x));
    TRY(multiply(level, x, miss));
    for (int32_t i = 0; i < level->count; i++)
        miss[i] = vec_sub(miss[i], b[i]);
    level->iterations = 0;
    level->residual =
        ratio_or(largest_entry(level->count, miss), largest_entry(level->count, b), 0);
    if (level->residual > real_max(1e-5, level->settings->tolerance))
        return FAIL(MORPH_ERR_SOLVER,
                    "the matrix is so nearly singular that LAPACK left a residual of %.2g",
                    level->residual);
    return MORPH_OK;
}

static morph_status solve(struct rbf_level *level, double tolerance, const vec *b, vec *x) {
    const struct solver_settings *s = level->settings;
    if (level->dense.factors)
        return advise(level, solve_dense(level, b, x));
    struct cg_system system = {level->count, level,     multiply,
                               precondition, tolerance, s->max_iterations};
    struct cg_result result;
    TRY(cg_solve(&system, s->job, b, x, &result));
    level->iterations = result.iterations;
    level->residual = result.residual;
    if (result.residual <= s->tolerance)
        return MORPH_OK;
    error_set("CG %s after %d iterations with a residual of %.2g",
              result.end == CG_STALLED ? "had not converged" : "broke down", result.iterations,
              result.residual);
    advise(level, MORPH_ERR_SOLVER);
    if (s->has_options)
        error_append(s->preconditioner != PRECONDITION_FACTORISED
                         ? "; or set rbf.preconditioner=factorised"
                     : result.end == CG_STALLED ? "; or raise rbf.max_iterations"
                                                : "; or set rbf.solver=lapack");
    return MORPH_ERR_SOLVER;
}

static void kernel_column(const void *context, int32_t j, double *column) {
    const struct rbf_level *level = context;
    for (int32_t i = 0; i <= j; i++)
        column[i] = vec_square(vec_sub(level->centres[i], level->centres[j]));
    kernels_for(level->settings->job->simd)->values(level->kernel, j + 1, column);
}

/* Basis function k of the linear term at a centre, and the kernel's weights that match it. */
static double basis(const struct rbf_level *level, int k, int32_t i) {
    const struct linear_term *linear = level->linear;
    return k == 0 ? 1
                  : vec_dot(linear->axes.row[k - 1], vec_sub(level->centres[i], linear->origin));
}

static double solved_basis(const struct linear_term *linear, int k, int32_t i) {
    return vec_at(linear->solved[k > 0][i], k > 0 ? k - 1 : 0);
}

static void schur_column(const void *context, int32_t j, double *column) {
    const struct rbf_level *level = context;
    for (int k = 0; k <= j; k++) {
        column[k] = 0;
        for (int32_t i = 0; i < level->count; i++)
            column[k] += basis(level, k, i) * solved_basis(level->linear, j, i);
    }
}

/* The weights must be orthogonal to the linear functions P. Eliminating them leaves the small
 * matrix P^T A^-1 P. Directions in which the centres have no extent are left out. */
static morph_status prepare_linear(struct pool *pool, struct rbf_level *level) {
    struct principal_axes spread =
        principal_axes_of(level->settings->dim, level->count, level->centres);
    NEW_ZEROED(pool, level->linear, 1);
    struct linear_term *linear = level->linear;
    linear->origin = spread.centre;
    for (int k = level->settings->dim - 1; k >= 0; k--)
        if (spread.variance[k] > 1e-14 * spread.radius * spread.radius + 1e-100)
            linear->axes.row[linear->rank++] =
                vec_scale(1 / sqrt(spread.variance[k]), spread.axes.row[k]);
    for (int part = 0; part < 2; part++) {
        NEW(pool, linear->solved[part], level->count);
        for (int32_t i = 0; i < level->count; i++)
            level->weights[i] =
                part == 0 ? (vec){1, 0, 0}
                          : (vec){basis(level, 1, i), basis(level, 2, i), basis(level, 3, i)};
        TRY(solve(level, real_min(level->settings->tolerance, LINK_TOLERANCE), level->weights,
                  linear->solved[part]));
    }
    return advise(level,
                  dense_factor(pool, linear->rank + 1, schur_column, level, 1, &linear->schur));
}

/* Solves the symmetric system  A w + P a = values,  P^T w = sides.  `sides` becomes a. */
static morph_status solve_with_linear(struct rbf_level *level, double tolerance, const vec *values,
                                      vec *weights, vec sides[4]) {
    const struct linear_term *linear = level->linear;
    vec moments[4];
    TRY(solve(level, tolerance, values, weights));
    if (!linear)
        return MORPH_OK;
    for (int k = 0; k <= linear->rank; k++) {
        moments[k] = vec_scale(-1, sides[k]);
        for (int32_t i = 0; i < level->count; i++)
            moments[k] = vec_add_scaled(moments[k], basis(level, k, i), weights[i]);
    }
    TRY(advise(level, dense_solve(&linear->schur, moments, sides)));
    for (int k = 0; k <= linear->rank; k++)
        for (int32_t i = 0; i < level->count; i++)
            weights[i] = vec_add_scaled(weights[i], -solved_basis(linear, k, i), sides[k]);
    return MORPH_OK;
}

morph_status level_create(struct pool *pool, const struct solver_settings *settings,
                          struct kernel kernel, bool with_linear, const vec *points, int32_t count,
                          const int32_t *chosen, struct rbf_level *level) {
    SCRATCH(scratch);
    int32_t *place, *rank_after, n_points = 0; /* 1 + each point's rank, or 0 */
    *level = (struct rbf_level){.settings = settings, .kernel = kernel, .count = count};
    for (int32_t rank = 0; rank < count; rank++)
        n_points = chosen[rank] < n_points ? n_points : chosen[rank] + 1;
    NEW_ZEROED(&scratch, rank_after, n_points);
    NEW(&scratch, place, count);
    NEW(pool, level->member, count);
    NEW(pool, level->centres, count);
    NEW(pool, level->weights, count);
    for (int32_t rank = 0; rank < count; rank++)
        rank_after[chosen[rank]] = rank + 1;
    for (int32_t point = 0, i = 0; point < n_points; point++)
        if (rank_after[point] > 0) {
            level->member[i] = point;
            level->centres[i] = points[point];
            place[rank_after[point] - 1] = i++;
        }
    TRY(tree_build_on(settings->job, pool, count, level->centres, &level->tree));
    if (count <= settings->largest_dense)
        TRY(advise(level, dense_factor(pool, count, kernel_column, level, settings->job->threads,
                                       &level->dense)));
    else
        TRY(level_precondition(pool, level, place));
    return with_linear ? prepare_linear(pool, level) : MORPH_OK;
}

morph_status level_fit(struct rbf_level *level, const vec *values) {
    SCRATCH(scratch);
    vec *own;
    NEW(&scratch, own, level->count);
    for (int32_t i = 0; i < level->count; i++)
        own[i] = values[level->member[i]];
    vec sides[4] = {{0}};
    TRY(solve_with_linear(level, level->settings->tolerance, own, level->weights, sides));
    for (int k = 0; level->linear && k < 4; k++)
        level->linear->coefficients[k] = sides[k];
    return MORPH_OK;
}

/* The weights stay orthogonal to the linear functions as the centres move. */
static void linearise_right_side(enum mode mode, vec *own, const struct rbf_level *level,
                                 vec *values, vec *centres) {
    for (int32_t i = 0; i < level->count; i++) {
        linear_scale(mode, &own[i], 1, &values[level->member[i]]);
        for (int k = 0; level->linear && k < level->linear->rank; k++)
            linear_outer(mode, &own[level->count + 1 + k], vec_scale(-1, level->weights[i]),
                         level->linear->axes.row[k], perturbation_at(centres, i));
    }
}

morph_status linearise_level_fit(enum mode mode, struct rbf_level *level, vec *entries, bool later,
                                 vec *values) {
    SCRATCH(scratch);
    int32_t n = level->count;
    vec *given, *found,
        *weights = entries + level->first_entry; /* each ends in the linear term's */
    NEW_ZEROED(&scratch, given, (int64_t)n + 4);
    NEW_ZEROED(&scratch, found, (int64_t)n + 4);
    IN_ORDER(mode, phase, 3) {
        if (phase == 0)
            linearise_right_side(mode, given, level, values, later ? weights + n : NULL);
        if (phase == 1) {
            vec *from = mode == TANGENT ? given : found, *to = mode == TANGENT ? found : given;
            for (int k = 0; k < 4; k++)
                to[n + k] = from[n + k];
            TRY(solve_with_linear(level, real_min(level->settings->tolerance, LINK_TOLERANCE), from,
                                  to, to + n));
        }
        for (int32_t i = 0; phase == 2 && i < n + 4; i++)
            linear_scale(mode, i < n ? &weights[i] : &entries[linear_entry(level) + i - n], 1,
                         &found[i]);
    }
    return MORPH_OK;
}
