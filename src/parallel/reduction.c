#include "parallel/reduction.h"

#include <omp.h>

/* Beyond two threads, only as many are used as have room for their drafts in this. */
#define PARTIAL_BYTES 1e9

static int64_t blocks_in(const struct reduction *reduction) {
    return reduction->count / REDUCTION_BLOCK + 1;
}

morph_status reduction_create(struct pool *pool, enum mode mode, int threads, int n_fields,
                              int64_t count, struct reduction *reduction) {
    *reduction = (struct reduction){mode, threads, n_fields, count, NULL, NULL, NULL};
    NEW_ZEROED(pool, reduction->entries, n_fields * count);
    if (mode == TANGENT)
        return MORPH_OK;
    double room = PARTIAL_BYTES / ((double)(n_fields * count + 1) * sizeof(vec));
    reduction->threads = (int)real_min(threads, real_max(room, 2));
    NEW_ZEROED(pool, reduction->partial_sums, n_fields * count * reduction->threads);
    NEW_ZEROED(pool, reduction->touched, blocks_in(reduction) * reduction->threads);
    return MORPH_OK;
}

/* Leaves the draft blank. */
static void add_partial_sums(const struct reduction *reduction, struct reduction_view partial) {
    for (int64_t block = 0, n_blocks = blocks_in(reduction); block < n_blocks; block++) {
        if (!partial.touched[block])
            continue;
        partial.touched[block] = false;
        int64_t first = REDUCTION_BLOCK * block;
        int64_t length = block + 1 < n_blocks ? REDUCTION_BLOCK : reduction->count - first;
        for (int field = 0; field < reduction->n_fields; field++, first += reduction->count) {
            double *restrict to = (double *)(reduction->entries + first);
            double *restrict from = (double *)(partial.entries + first);
#pragma omp simd
            for (int64_t k = 0; k < 3 * length; k++) {
                to[k] += from[k];
                from[k] = 0;
            }
        }
    }
}

void reduction_sweep(const struct reduction *reduction, int32_t count, int32_t chunk,
                     chunk_work *work, const void *context) {
#pragma omp parallel num_threads(reduction->threads) if (count > chunk)
    {
        int64_t thread = omp_get_thread_num();
        struct reduction_view view = serial_view(reduction);
        if (reduction->mode == ADJOINT)
            view = (struct reduction_view){reduction->partial_sums +
                                               thread * reduction->n_fields * reduction->count,
                                           reduction->touched + thread * blocks_in(reduction)};
#pragma omp for ordered schedule(dynamic)
        for (int64_t first = 0; first < count; first += chunk) {
            work(reduction->mode, context, view, (int32_t)first,
                 (int32_t)(count - first < chunk ? count : first + chunk));
            if (reduction->mode == ADJOINT) {
#pragma omp ordered
                add_partial_sums(reduction, view);
            }
        }
    }
}
