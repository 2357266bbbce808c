#include "parallel/reduction.h"

#include <omp.h>

/* Threads beyond the first two are used only while all their partial sums fit in this. */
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
    double copies = PARTIAL_BYTES / ((double)(n_fields * count + 1) * sizeof(vec));
    reduction->threads = (int)real_min(threads, real_max(copies, 2));
    NEW_ZEROED(pool, reduction->partial_sums, n_fields * count * reduction->threads);
    NEW_ZEROED(pool, reduction->touched, blocks_in(reduction) * reduction->threads);
    return MORPH_OK;
}

/* Adds a thread's partial sums to the entries, and clears them. */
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

morph_status reduction_to_total(const struct job *job, int64_t count, vec *adjoints) {
    return adjoints ? comm_sum(job->comm, 3 * count, (double *)adjoints) : MORPH_OK;
}

/* Rank 0 keeps the whole value. */
void reduction_to_partial(const struct job *job, int64_t count, vec *adjoints) {
    if (adjoints && comm_rank(job->comm) > 0)
        memset(adjoints, 0, (size_t)count * sizeof *adjoints);
}

struct own_blocks {
    const struct replicated_sweep *sweep;
    const struct comm *comm;
};

static void work_on_own_blocks(enum mode mode, const void *context, struct reduction_view view,
                               int32_t first, int32_t end) {
    const struct own_blocks *own = context;
    for (; first < end; first += CYCLIC_BLOCK)
        if (owns_block(own->comm, first))
            own->sweep->work(mode, own->sweep->context, view, first,
                             end - first < CYCLIC_BLOCK ? end : first + CYCLIC_BLOCK);
}

morph_status reduction_sweep_replicated(const struct reduction *reduction, const struct job *job,
                                        const struct replicated_sweep *sweep) {
    const struct job sharing = {.comm = comm_for_blocks(job->comm, sweep->count)};
    vec *entries = reduction->entries + sweep->first_entry;
    int64_t n_entries = sweep->end_entry - sweep->first_entry;
    if (reduction->mode == ADJOINT)
        reduction_to_partial(&sharing, n_entries, entries);
    reduction_sweep(reduction, sweep->count, sweep->chunk, work_on_own_blocks,
                    &(struct own_blocks){sweep, sharing.comm});
    if (reduction->mode == TANGENT)
        return comm_allgather_blocks(sharing.comm, sweep->count, sizeof(vec), sweep->outputs);
    for (int k = 0; k < COUNT_OF(sweep->inputs); k++)
        if (sweep->inputs[k])
            TRY(comm_allgather_blocks(sharing.comm, sweep->count, sizeof(vec), sweep->inputs[k]));
    return reduction_to_total(&sharing, n_entries, entries);
}
