#include "linalg/ledger.h"

#include <omp.h>

/* Beyond two threads, only as many are used as have room for their drafts in this. */
#define DRAFT_BYTES 1e9

static int64_t blocks_in(const struct ledger *ledger) {
    return ledger->count / LEDGER_BLOCK + 1;
}

morph_status ledger_create(struct pool *pool, enum way way, int threads, int n_fields,
                           int64_t count, struct ledger *ledger) {
    *ledger = (struct ledger){way, threads, n_fields, count, NULL, NULL, NULL};
    NEW_ZEROED(pool, ledger->entries, n_fields * count);
    if (way == TANGENT)
        return MORPH_OK;
    double room = DRAFT_BYTES / ((double)(n_fields * count + 1) * sizeof(vec));
    ledger->threads = (int)lesser(threads, greater(room, 2));
    NEW_ZEROED(pool, ledger->drafts, n_fields * count * ledger->threads);
    NEW_ZEROED(pool, ledger->touched, blocks_in(ledger) * ledger->threads);
    return MORPH_OK;
}

/* Leaves the draft blank. */
static void enter_draft(const struct ledger *ledger, struct page draft) {
    for (int64_t block = 0, n_blocks = blocks_in(ledger); block < n_blocks; block++) {
        if (!draft.touched[block])
            continue;
        draft.touched[block] = false;
        int64_t first = LEDGER_BLOCK * block;
        int64_t length = block + 1 < n_blocks ? LEDGER_BLOCK : ledger->count - first;
        for (int field = 0; field < ledger->n_fields; field++, first += ledger->count) {
            double *restrict to = (double *)(ledger->entries + first);
            double *restrict from = (double *)(draft.entries + first);
#pragma omp simd
            for (int64_t k = 0; k < 3 * length; k++) {
                to[k] += from[k];
                from[k] = 0;
            }
        }
    }
}

void ledger_sweep(const struct ledger *ledger, int32_t count, int32_t chunk, chunk_work *work,
                  const void *context) {
#pragma omp parallel num_threads(ledger->threads) if (count > chunk)
    {
        int64_t thread = omp_get_thread_num();
        struct page page = whole_page(ledger);
        if (ledger->way == ADJOINT)
            page = (struct page){ledger->drafts + thread * ledger->n_fields * ledger->count,
                                 ledger->touched + thread * blocks_in(ledger)};
#pragma omp for ordered schedule(dynamic)
        for (int64_t first = 0; first < count; first += chunk) {
            work(ledger->way, context, page, (int32_t)first,
                 (int32_t)(count - first < chunk ? count : first + chunk));
            if (ledger->way == ADJOINT) {
#pragma omp ordered
                enter_draft(ledger, page);
            }
        }
    }
}
