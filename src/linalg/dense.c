#include "linalg/dense.h"

#include "base/machine.h"
#include "linalg/lapack.h"

morph_status dense_check_size(int32_t n) {
    double bytes = 8.0 * n * n;
    if (n > MAX_DENSE_ORDER || !has_memory_for(2 * bytes))
        return FAIL(MORPH_ERR_LIMIT,
                    "a dense matrix of order %d would take %.3g GB; the limits are order %d and "
                    "half of the %.3g GB that are free",
                    n, bytes / 1e9, MAX_DENSE_ORDER, (double)available_memory() / 1e9);
    return MORPH_OK;
}

morph_status dense_factor(struct pool *pool, int32_t n, column_source *source, const void *context,
                          int threads, struct dense *d) {
    SCRATCH(scratch);
    TRY(dense_check_size(n));
    TRY(lapack_check_integers());
    *d = (struct dense){.n = n};
    blas_int order = n, info = 0, n_work = 64 * order;
    if (n <= SMALL_ORDER) {
        NEW(pool, d->factors, n * (n + 1) / 2);
        for (int32_t j = 0; j < n; j++)
            source(context, j, d->factors + j * (j + 1) / 2);
        dpptrf_("U", &order, d->factors, &info, 1);
        if (info == 0)
            return MORPH_OK;
        pool_drop(pool, d->factors);
    }
    double *work;
    NEW_ZEROED(pool, d->factors, (int64_t)n * n);
    NEW(pool, d->pivots, n);
    NEW_ZEROED(&scratch, work, n_work);
#pragma omp parallel for num_threads(threads) schedule(dynamic, 16)
    for (int32_t j = 0; j < n; j++)
        source(context, j, d->factors + (int64_t)n * j);
    dsytrf_("U", &order, d->factors, &order, d->pivots, work, &n_work, &info, 1);
    if (info != 0)
        return FAIL(MORPH_ERR_SOLVER, "the dense matrix of order %d is singular", n);
    return MORPH_OK;
}

morph_status dense_solve(const struct dense *d, const vec *b, vec *x) {
    SCRATCH(scratch);
    int64_t n = d->n;
    blas_int order = d->n, info = 0, n_rhs = 3;
    double *columns;
    NEW(&scratch, columns, 3 * n);
    for (int64_t i = 0; i < 3 * n; i++)
        columns[i] = vec_at(b[i % n], (int)(i / n));
    if (d->pivots)
        dsytrs_("U", &order, &n_rhs, d->factors, &order, d->pivots, columns, &order, &info, 1);
    else
        dpptrs_("U", &order, &n_rhs, d->factors, columns, &order, &info, 1);
    for (int64_t i = 0; i < 3 * n; i++)
        if (!is_within(columns[i], 1e100))
            return FAIL(MORPH_ERR_SOLVER, "the dense matrix of order %d is singular", d->n);
    for (int64_t i = 0; i < n; i++)
        x[i] = (vec){columns[i], columns[n + i], columns[2 * n + i]};
    return MORPH_OK;
}
