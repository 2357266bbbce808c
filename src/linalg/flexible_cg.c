#include "linalg/flexible_cg.h"

#include "linalg/cg.h"

morph_status flexible_cg_create(struct pool *pool, int32_t n_rows, struct flexible_cg *cg) {
    NEW(pool, cg->residual, n_rows);
    NEW(pool, cg->direction, n_rows);
    NEW(pool, cg->direction_product, n_rows);
    NEW(pool, cg->correction, n_rows);
    NEW(pool, cg->correction_product, n_rows);
    return MORPH_OK;
}

/* p = z + beta p and x += alpha p. Returns the most that this moved a row, in its tolerances. */
static double advance(const struct flexible_cg *cg, double alpha, double beta,
                      const double *tolerance, vec *x) {
    const struct block_matrix *a = &cg->multigrid.grids->a;
    double most = 0;
#pragma omp parallel for num_threads(threads_for(a)) reduction(max : most)
    for (int32_t i = 0; i < a->n_rows; i++) {
        vec p = cg->correction[i], product = cg->correction_product[i];
        if (beta != 0) {
            p = vec_add_scaled(p, beta, cg->direction[i]);
            product = vec_add_scaled(product, beta, cg->direction_product[i]);
        }
        cg->direction[i] = p;
        cg->direction_product[i] = product;
        x[i] = vec_add_scaled(x[i], alpha, p);
        cg->residual[i] = vec_add_scaled(cg->residual[i], -alpha, product);
        most = real_max(most, vec_largest(vec_abs(p)) / (tolerance ? tolerance[i] : 1));
    }
    return fabs(alpha) * most;
}

/* Updates that shrink at the rate r add up to 1 / (1 - r) times the latest. Two updates give an
 * erratic rate, so a long iteration is taken to be a slow one. */
static double error_left(double update, double update_before, int iterations) {
    double rate = real_min(ratio_or(update, update_before, 1), 0.97);
    return update * real_max(1 / (1 - rate), iterations / 4.0);
}

/* The forces on the constraints would swamp a small residual through round-off, so they are taken
 * out of it (Gould, Hribar and Nocedal, 2001). Returns the work that they do on x. */
static double remove_reactions(const struct flexible_cg *cg, const vec *x) {
    const struct block_matrix *a = &cg->multigrid.grids->a;
    double work = 0;
    for (int32_t i = 0; a->projectors && i < a->n_rows; i++)
        if (a->subspace[i] >= 0) {
            vec within = projected(a, i, cg->residual[i]);
            work += vec_dot(x[i], vec_sub(cg->residual[i], within));
            cg->residual[i] = within;
        }
    return work;
}

/* x . A x, given this rank's work of the reactions so far. */
static morph_status measure_product(const struct flexible_cg *cg, const vec *b, const vec *x,
                                    double work, double *energy) {
    const struct block_matrix *a = &cg->multigrid.grids->a;
    double products[2];
    TRY(block_dots(a, x, 2, (const vec *[]){b, cg->residual}, products));
    TRY(comm_sum(a->halo.comm, 1, &work));
    *energy = products[0] - products[1] - work;
    return MORPH_OK;
}

morph_status flexible_cg_solve(const struct flexible_cg *cg, const struct cg_limits *limits,
                               const vec *b, vec *x, bool starts_at_zero,
                               struct cg_outcome *outcome) {
    const struct block_matrix *a = &cg->multigrid.grids->a;
    double curvature = 0;               /* p . A p */
    double update_before = 0, size = 0; /* the second is a bound for that of x */
    int n_small = 0;                    /* updates in a row that were below the tolerances */
    if (!starts_at_zero)
        block_multiply(a, x, cg->residual);
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        cg->residual[i] = starts_at_zero ? b[i] : vec_sub(b[i], cg->residual[i]);
    *outcome = (struct cg_outcome){.end = MET_ITERATION_LIMIT};
    double work = remove_reactions(cg, x);
    TRY(measure_product(cg, b, x, work, &outcome->energy));
    while (outcome->end == MET_ITERATION_LIMIT && outcome->iterations < limits->max_iterations) {
        double dots[3] = {0};
        TRY(multigrid_cycle(&cg->multigrid, cg->residual, cg->correction, cg->correction_product));
        TRY(block_dots(a, cg->correction, outcome->iterations++ > 0 ? 3 : 2,
                       (const vec *[]){cg->residual, cg->correction_product, cg->direction_product},
                       dots));
        double beta = -ratio_or(dots[2], curvature, 0);
        curvature = dots[1] + beta * dots[2];
        if (limits->absolute ? curvature <= 0
                             : curvature == 0) { /* unless nothing but round-off is left */
            outcome->end =
                curvature < -1e-10 * fabs(dots[1]) ? MET_NEGATIVE_CURVATURE : MET_ABSOLUTE;
            break;
        }
        double alpha = ratio_or(dots[0], curvature, 0), decrease = alpha * dots[0];
        double update = advance(cg, alpha, beta, limits->absolute, x), allowed = 1;
        TRY(comm_max(a->halo.comm, &update));
        if (!limits->absolute) {
            allowed = limits->relative * largest_entry(a->n_rows, x);
            TRY(comm_max(a->halo.comm, &allowed));
        }
        n_small =
            error_left(update, update_before, outcome->iterations) <= allowed ? n_small + 1 : 0;
        update_before = update;
        size += update;
        outcome->energy += decrease;
        work += remove_reactions(cg, x);
        if (!starts_at_zero)
            TRY(measure_product(cg, b, x, work, &outcome->energy));
        bool is_small =
            fabs(decrease) <= limits->relative * limits->relative * fabs(outcome->energy);
        if (limits->absolute && n_small == 2)
            outcome->end = MET_ABSOLUTE;
        else if (is_small &&
                 (limits->absolute ? update > 1 && size > limits->short_size : n_small > 0))
            outcome->end = MET_RELATIVE;
    }
    return MORPH_OK;
}
