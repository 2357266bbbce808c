#include "linalg/smoother.h"

#include <stdatomic.h>

#include "linalg/block_rows.h"

/* A corner couples four nodes, so the Jacobi iteration's eigenvalues are at most 4. */
#define JACOBI_DAMPING 0.5

enum { PREFETCH_ROWS = 64 };

morph_status smoother_create(struct pool *pool, const struct block_matrix *a, struct smoother *s) {
    *s = (struct smoother){.a = a};
    NEW(pool, s->pivots, a->n_rows);
    NEW(pool, s->work, a->n_rows);
    return MORPH_OK;
}

/* The first block of a row that is not within its line. */
ALWAYS_INLINE int64_t first_off_line(const struct block_matrix *a, int32_t i) {
    return a->start[i] + a->continues[i];
}

struct factorisation {
    const struct smoother *s;
    atomic_bool *is_indefinite;
};

/* One that is not positive definite is replaced by a multiple of the identity. */
static struct matrix invert_pivot(const struct factorisation *f, int32_t row, struct matrix pivot) {
    const struct matrix *projector = projector_of(f->s->a, row);
    struct matrix identity = scaled_identity(1);
    if (f->s->a->subspace[row] == PRESCRIBED)
        return scaled_identity(0);
    if (projector)
        pivot = matrix_product(*projector, matrix_product(pivot, *projector));
    double scale = ratio_or(0.5, real_max(matrix_norm(pivot), 1e-150), 0);
    pivot = matrix_scale(scale, matrix_add(pivot, transposed(pivot)));
    if (projector)
        pivot = matrix_add(pivot, matrix_add_scaled(identity, -1, *projector));
    struct matrix adjugate = matrix_adjugate(pivot);
    double determinant = vec_dot(adjugate.row[0], pivot.row[0]);
    bool is_definite = pivot.row[0].x > 0 && adjugate.row[2].z > 0 && determinant > 1e-30;
    if (!is_definite)
        atomic_store_explicit(f->is_indefinite, true, memory_order_relaxed);
    struct matrix inverse = is_definite ? matrix_scale(2 * scale / determinant, adjugate)
                                        : scaled_identity(scale < 1e149 ? scale : 0);
    return projector ? matrix_product(*projector, matrix_product(inverse, *projector)) : inverse;
}

static void subtract_couplings(const struct smoother *s, int32_t i) {
    const struct block_matrix *a = s->a;
    struct matrix own = s->pivots[i];
    for (int64_t k = first_off_line(a, i); k < a->start[i + 1]; k++) {
        struct matrix *other = &s->pivots[a->column[k]];
        own = matrix_add_scaled(own, -1, a->blocks[k]);
        *other = matrix_add_scaled(*other, -1, transposed(a->blocks[k]));
    }
    s->pivots[i] = own;
}

/* Block elimination that never forms a diagonal (Grassmann, Taksar and Heyman, 1985). With the
 * block U to the next row, the pivot is S = E - U, and the next row's E gains -U^T (I - W S + W E),
 * where W inverts S. Without a constraint I - W S is zero. */
static void factor_lines(const void *context, int32_t number, struct chunk chunk) {
    const struct factorisation *f = context;
    const struct block_matrix *a = f->s->a;
    struct matrix *pivots = f->s->pivots;
    (void)number;
    for (int32_t i = chunk.first; i < chunk.end; i++) {
        subtract_couplings(f->s, i);
        if (!a->continues[i]) {
            pivots[i] = invert_pivot(f, i, pivots[i]);
            continue;
        }
        struct matrix link = a->blocks[a->start[i]], excess = pivots[i];
        pivots[i] = invert_pivot(f, i, matrix_add_scaled(excess, -1, link));
        struct matrix passed =
            a->subspace[i] == UNCONSTRAINED
                ? matrix_product(pivots[i], excess)
                : matrix_add(scaled_identity(1), matrix_product(pivots[i], link));
        pivots[i + 1] =
            matrix_add_scaled(pivots[i + 1], -1, matrix_product(transposed(link), passed));
    }
}

morph_status smoother_factor(const struct smoother *s, bool *is_indefinite) {
    const struct block_matrix *a = s->a;
    atomic_bool found = false;
    const struct factorisation f = {s, &found};
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        s->pivots[i] = a->row_sum[i];
    for (int32_t i = 0; i < a->n_shared; i++)
        subtract_couplings(s, i);
    TRY(halo_exchange(&a->halo, HALO_SUM, 9, s->pivots));
    for (int32_t i = 0; i < a->n_shared; i++)
        s->pivots[i] = matrix_scale(JACOBI_DAMPING, invert_pivot(&f, i, s->pivots[i]));
    colouring_run(&a->colouring, a->job->threads, false, factor_lines, &f);
    *is_indefinite |= found;
    return MORPH_OK;
}

struct sweep {
    const struct smoother *s;
    const vec *b;
    vec *x;
};

/* Solves the line from `first` to `last`, with the right side in the work array. */
ALWAYS_INLINE void solve_line(const struct smoother *s, int32_t first, int32_t last, int direction,
                              vec *x) {
    const struct block_matrix *a = s->a;
    vec own = x[first] = matrix_times(&s->pivots[first], s->work[first]);
    prefetch_row(a, first + direction * PREFETCH_ROWS);
    for (int32_t i = first + 1; i <= last; i++) {
        prefetch_row(a, i + direction * PREFETCH_ROWS);
        own = x[i] = matrix_times(
            &s->pivots[i], vec_sub(s->work[i], transpose_times(&a->blocks[a->start[i - 1]], own)));
    }
    for (int32_t i = last - 1; i >= first; i--) {
        vec force = matrix_times(&a->blocks[a->start[i]], own);
        own = x[i] = vec_sub(x[i], matrix_times(&s->pivots[i], force));
    }
}

/* From x = 0. The residual of a row is what the lines solved after its own subtract from it. */
ALWAYS_INLINE void relax_backwards(const void *context, int32_t number, struct chunk chunk) {
    const struct sweep *w = context;
    const struct block_matrix *a = w->s->a;
    vec *work = w->s->work;
    (void)number;
    for (int32_t last = chunk.end - 1, first; last >= chunk.first; last = first - 1) {
        for (first = last; first > chunk.first && a->continues[first - 1];)
            first--;
        for (int32_t i = last; i >= first; i--)
            work[i] = vec_sub(w->b[i], row_times(a, i, first_off_line(a, i), w->x));
        solve_line(w->s, first, last, -1, w->x);
        for (int32_t i = last; i >= first; i--) {
            work[i] = (vec){0, 0, 0};
            subtract_column(a, i, first_off_line(a, i), w->x[i], work);
        }
    }
}

/* The work array has the right side, less the terms of the rows before. */
ALWAYS_INLINE void relax_forwards(const void *context, int32_t number, struct chunk chunk) {
    const struct sweep *w = context;
    const struct block_matrix *a = w->s->a;
    vec *work = w->s->work;
    (void)number;
    for (int32_t first = chunk.first, last; first < chunk.end; first = last + 1) {
        for (last = first; a->continues[last];)
            last++;
        for (int32_t i = first; i <= last; i++)
            work[i] = vec_sub(work[i], row_times(a, i, first_off_line(a, i), w->x));
        solve_line(w->s, first, last, 1, w->x);
        for (int32_t i = first; i <= last; i++)
            subtract_column(a, i, first_off_line(a, i), w->x[i], work);
    }
}

FOR_EACH_SIMD(relax_backwards, (const void *context, int32_t number, struct chunk chunk),
              (context, number, chunk))
FOR_EACH_SIMD(relax_forwards, (const void *context, int32_t number, struct chunk chunk),
              (context, number, chunk))

/* Sets the work array to b - A x in the shared rows, which are the first, and so hold all their
 * blocks themselves. */
static void find_shared_residual(const struct sweep *w) {
    const struct block_matrix *a = w->s->a;
    vec *residual = w->s->work;
    memcpy(residual, w->b, (size_t)a->n_shared * sizeof *residual);
    for (int32_t i = 0; i < a->n_shared; i++) {
        vec sum = matrix_times(&a->row_sum[i], w->x[i]);
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++) {
            int32_t j = a->column[k];
            vec difference = vec_sub(w->x[j], w->x[i]);
            sum = vec_add(sum, matrix_times(&a->blocks[k], difference));
            if (j < a->n_shared)
                residual[j] = vec_add(residual[j], transpose_times(&a->blocks[k], difference));
        }
        residual[i] = vec_sub(residual[i], sum);
    }
}

static void relax_shared(const struct sweep *w) {
    find_shared_residual(w);
    halo_exchange_unchecked(&w->s->a->halo, HALO_SUM, 3, w->s->work);
    for (int32_t i = 0; i < w->s->a->n_shared; i++)
        w->x[i] = vec_add(w->x[i], matrix_times(&w->s->pivots[i], w->s->work[i]));
}

static void subtract_shared_columns(const struct sweep *w) {
    const struct block_matrix *a = w->s->a;
    for (int32_t i = 0; i < a->n_shared; i++)
        subtract_column(a, i, a->start[i], w->x[i], w->s->work);
}

void presmooth(const struct smoother *s, const vec *b, vec *x) {
    const struct block_matrix *a = s->a;
    const struct sweep w = {s, b, x};
    memset(x, 0, (size_t)a->n_shared * sizeof *x);
    colouring_run(&a->colouring, a->job->threads, true, WITH_SIMD(a->job->simd, relax_backwards),
                  &w);
    relax_shared(&w);
    subtract_shared_columns(&w);
    find_shared_residual(&w);
}

void postsmooth(const struct smoother *s, const vec *b, vec *x) {
    const struct block_matrix *a = s->a;
    const struct sweep w = {s, b, x};
    relax_shared(&w);
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        s->work[i] = b[i];
    subtract_shared_columns(&w);
    colouring_run(&a->colouring, a->job->threads, false, WITH_SIMD(a->job->simd, relax_forwards),
                  &w);
}
