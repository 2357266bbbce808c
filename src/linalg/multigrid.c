#include "linalg/multigrid.h"

#include "linalg/aggregation.h"

/* A coarse grid gets two Krylov iterations only if it is this much smaller than the last that did.
 */
#define KRYLOV_RATIO 3.0

/* ---- Choosing the grids ---- */

static uint64_t flag_aggregates(const void *context, struct chunk chunk, uint64_t *flags,
                                uint64_t added) {
    const struct grid *g = context;
    uint64_t used = 0;
    for (int32_t i = chunk.first; i < chunk.end; i++)
        for (int64_t k = g->a.start[i] - 1; k < g->a.start[i + 1]; k++) {
            int32_t aggregate = g->aggregate_of[k < g->a.start[i] ? i : g->a.column[k]];
            used |= aggregate >= 0 ? flag_target(flags, aggregate, added) : 0;
        }
    return used;
}

static morph_status finish_grid(struct pool *pool, struct grid *g) {
    g->n_global = 0;
    for (int32_t i = 0; i < g->a.n_rows; i++)
        g->n_global += !is_copy(&g->a.halo, i);
    TRY(smoother_create(pool, &g->a, &g->smoother));
    return comm_count(g->a.halo.comm, &g->n_global);
}

static morph_status constrain_aggregates(struct pool *pool, const struct grid *fine,
                                         struct block_matrix *coarse) {
    SCRATCH(scratch);
    double *is_constrained;
    int32_t count = 0;
    NEW_ZEROED(&scratch, is_constrained, coarse->n_rows);
    for (int32_t i = 0; i < fine->a.n_rows; i++)
        if (fine->aggregate_of[i] >= 0 && fine->a.subspace[i] >= 0)
            is_constrained[fine->aggregate_of[i]] = 1;
    TRY(halo_exchange(&coarse->halo, HALO_MAX, 1, is_constrained));
    for (int32_t i = 0; i < coarse->n_rows; i++)
        coarse->subspace[i] = is_constrained[i] > 0 ? count++ : UNCONSTRAINED;
    NEW(pool, coarse->projectors, count);
    return MORPH_OK;
}

static morph_status add_coarser_grid(struct pool *pool, struct grid *fine, struct grid *coarse) {
    SCRATCH(scratch);
    const struct block_matrix *a = &fine->a;
    struct adjacency graph;
    struct halo halo;
    int32_t *number, *of;
    NEW(pool, of, a->n_rows);
    TRY(aggregate_rows(pool, &scratch, a, fine->aggregate_of = of, &graph, &halo));
    NEW(&scratch, number, graph.count);
    TRY(block_matrix_create(pool, a->job, &graph, halo, number, &coarse->a));
    for (int32_t i = 0; i < a->n_rows; i++)
        of[i] = of[i] < 0 ? -1 : number[of[i]];
    NEW(pool, fine->coarse_offset, a->start[a->n_rows]);
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++)
            fine->coarse_offset[k] = of[i] < 0 || of[a->column[k]] < 0
                                         ? 0
                                         : block_offset(&coarse->a, of[i], of[a->column[k]]);
    TRY(colouring_create(pool, a->n_rows, NULL, graph.count, flag_aggregates, fine,
                         &fine->restriction));
    NEW(pool, coarse->right_side, graph.count);
    for (int k = 0; k < 2; k++) {
        NEW(pool, coarse->solution[k], graph.count);
        NEW(pool, coarse->product[k], graph.count);
    }
    TRY(constrain_aggregates(pool, fine, &coarse->a));
    return finish_grid(pool, coarse);
}

/* ---- The coarse matrices ---- */

/* Given the sum of n n^T over the normals of an aggregate's rows, the projector that removes the
 * directions which are common among them. */
static struct matrix common_projector(struct matrix normals) {
    struct matrix projector = scaled_identity(1);
    double least = 0.2 * matrix_norm(normals);
    for (int count = 0; count < 3 && matrix_norm(normals) > least; count++) {
        vec normal = normals.row[0];
        for (int k = 1; k < 3; k++)
            normal = vec_square(normals.row[k]) > vec_square(normal) ? normals.row[k] : normal;
        normal = vec_unit(matrix_times(&normals, normal));
        matrix_add_outer(&projector, -1, normal, normal);
        normals = matrix_product(projector, matrix_product(normals, projector));
    }
    return matrix_norm(projector) > 0.5 ? projector : scaled_identity(0);
}

/* It borrows the coarse pivots. */
static morph_status find_projectors(const struct grid *fine) {
    const struct grid *coarse = fine + 1;
    struct matrix *normals = coarse->smoother.pivots;
    memset(normals, 0, (size_t)coarse->a.n_rows * sizeof *normals);
    for (int32_t i = 0; i < fine->a.n_rows; i++)
        if (fine->a.subspace[i] >= 0 && fine->aggregate_of[i] >= 0 && !is_copy(&fine->a.halo, i))
            normals[fine->aggregate_of[i]] =
                matrix_add(normals[fine->aggregate_of[i]],
                           matrix_add_scaled(scaled_identity(1), -1, *projector_of(&fine->a, i)));
    TRY(halo_exchange(&coarse->a.halo, HALO_SUM, 9, normals));
    for (int32_t i = 0; i < coarse->a.n_rows; i++)
        if (coarse->a.subspace[i] >= 0)
            coarse->a.projectors[coarse->a.subspace[i]] = common_projector(normals[i]);
    return MORPH_OK;
}

/* The Galerkin product P^T A P. */
static void restrict_matrix(const void *context, int32_t number, struct chunk chunk) {
    const struct grid *fine = context;
    const struct block_matrix *a = &fine->a, *coarse = &fine[1].a;
    (void)number;
    for (int32_t i = chunk.first; i < chunk.end; i++) {
        struct coupled_point own = {fine->aggregate_of[i], projector_of(a, i)};
        if (own.row >= 0)
            coarse->row_sum[own.row] = matrix_add(
                coarse->row_sum[own.row],
                own.transform
                    ? matrix_product(*own.transform, matrix_product(a->row_sum[i], *own.transform))
                    : a->row_sum[i]);
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++) {
            struct coupled_point other = {fine->aggregate_of[a->column[k]],
                                          projector_of(a, a->column[k])};
            if (own.row >= 0 || other.row >= 0)
                add_coupling(coarse, own, other, fine->coarse_offset[k], a->blocks[k]);
        }
    }
}

static morph_status update_grids(struct multigrid *m, const struct block_matrix *a) {
    bool is_new = m->n_grids == 0;
    m->is_indefinite = false;
    if (is_new) {
        m->grids[m->n_grids++] = (struct grid){.a = *a};
        TRY(finish_grid(&m->pool, m->grids));
    }
    for (struct grid *g = m->grids; g < m->grids + m->n_grids; g++) {
        TRY(smoother_factor(&g->smoother, &m->is_indefinite));
        if (is_new && g->n_global > 1 && m->n_grids < MAX_GRIDS) {
            TRY(add_coarser_grid(&m->pool, g, g + 1));
            m->n_grids += g[1].n_global > 0 && g[1].n_global < g->n_global;
        }
        if (g + 1 < m->grids + m->n_grids) {
            TRY(find_projectors(g));
            block_matrix_clear(&g[1].a);
            colouring_run(&g->restriction, a->job->threads, false, restrict_matrix, g);
        }
    }
    return comm_any(a->halo.comm, &m->is_indefinite);
}

morph_status multigrid_update(struct multigrid *m, const struct block_matrix *a) {
    morph_status status = update_grids(m, a);
    if (status != MORPH_OK)
        multigrid_release(m);
    return status;
}

void multigrid_release(struct multigrid *m) {
    pool_release(&m->pool);
    m->n_grids = 0;
}

/* ---- The cycle ---- */

static void restrict_residual(const void *context, int32_t number, struct chunk chunk) {
    const struct grid *fine = context;
    (void)number;
    for (int32_t i = chunk.first; i < chunk.end; i++)
        if (fine->aggregate_of[i] >= 0) {
            vec *sum = &fine[1].right_side[fine->aggregate_of[i]];
            *sum = vec_add(*sum, projected(&fine->a, i, fine->smoother.work[i]));
        }
}

static morph_status cycle(const struct multigrid *m, const struct grid *g, double allowed_size,
                          const vec *b, vec *x, vec *product);

/* One or two iterations of flexible conjugate gradients, whose result is left in solution[0]. */
static morph_status solve_coarse(const struct multigrid *m, const struct grid *g,
                                 double allowed_size) {
    const struct block_matrix *a = &g->a;
    bool iterates_twice = (double)g->n_global <= allowed_size && g->n_global > 30;
    double first[2], second[3] = {0}, weight[2] = {0};
    allowed_size =
        (iterates_twice ? (double)g->n_global : allowed_size) / (iterates_twice ? KRYLOV_RATIO : 1);
    TRY(cycle(m, g, allowed_size, g->right_side, g->solution[0], g->product[0]));
    TRY(block_dots(a, g->solution[0], 2, (const vec *[]){g->right_side, g->product[0]}, first));
    weight[0] = first[1] > 0 ? ratio_or(first[0], first[1], 0) : 1;
    if (iterates_twice && first[1] > 0) {
#pragma omp parallel for num_threads(threads_for(a))
        for (int32_t i = 0; i < a->n_rows; i++)
            g->right_side[i] = vec_add_scaled(g->right_side[i], -weight[0], g->product[0][i]);
        TRY(cycle(m, g, allowed_size, g->right_side, g->solution[1], g->product[1]));
        TRY(block_dots(a, g->solution[1], 3,
                       (const vec *[]){g->right_side, g->product[1], g->product[0]}, second));
        double overlap = ratio_or(second[2], first[1], 0), rest = second[1] - overlap * second[2];
        weight[1] = rest > 1e-12 * fabs(second[1]) ? ratio_or(second[0], rest, 0) : 0;
        weight[0] -= overlap * weight[1];
    }
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++) {
        g->solution[0][i] = vec_scale(weight[0], g->solution[0][i]);
        if (weight[1] != 0)
            g->solution[0][i] = vec_add_scaled(g->solution[0][i], weight[1], g->solution[1][i]);
    }
    return MORPH_OK;
}

static morph_status cycle(const struct multigrid *m, const struct grid *g, double allowed_size,
                          const vec *b, vec *x, vec *product) {
    const struct grid *coarse = g + 1;
    presmooth(&g->smoother, b, x);
    if (coarse < m->grids + m->n_grids) {
        memset(coarse->right_side, 0, (size_t)coarse->a.n_rows * sizeof(vec));
        colouring_run(&g->restriction, g->a.job->threads, false, restrict_residual, g);
        TRY(solve_coarse(m, coarse, allowed_size));
#pragma omp parallel for num_threads(threads_for(&g->a))
        for (int32_t i = 0; i < g->a.n_rows; i++)
            if (g->aggregate_of[i] >= 0)
                x[i] = vec_add(x[i], projected(&g->a, i, coarse->solution[0][g->aggregate_of[i]]));
    }
    postsmooth(&g->smoother, b, x);
    block_multiply(&g->a, x, product);
    return MORPH_OK;
}

morph_status multigrid_cycle(const struct multigrid *m, const vec *b, vec *x, vec *product) {
    return cycle(m, m->grids, (double)m->grids->n_global / KRYLOV_RATIO, b, x, product);
}
