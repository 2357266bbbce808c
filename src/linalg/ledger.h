/* The changes that many items read in a tangent, and so add to in an adjoint. Threads add to
 * drafts of their own, which are entered in a fixed order: the sums do not depend on how many
 * threads there are. */
#ifndef MORPH_LINALG_LEDGER_H
#define MORPH_LINALG_LEDGER_H

#include "base/pool.h"
#include "geometry/link.h"

enum { LEDGER_BLOCK = 64 };

struct ledger {
    enum way way;
    int threads, n_fields;
    int64_t count;
    vec *entries; /* field after field, `count` each */
    vec *drafts;
    bool *touched;
};

/* What one thread may use of a ledger: the entries themselves, or its draft. */
struct page {
    vec *entries;
    bool *touched;
};

/* The entries start at zero. */
morph_status ledger_create(struct pool *pool, enum way way, int threads, int n_fields,
                           int64_t count, struct ledger *ledger);

/* Entry i of the first field. Every entry that is linked must be asked for in this way, which also
 * covers its block and the other fields. */
ALWAYS_INLINE vec *page_entry(enum way way, struct page page, int64_t i) {
    if (way == ADJOINT && page.touched)
        page.touched[(uint64_t)i / LEDGER_BLOCK] = true;
    return page.entries + i;
}

/* For serial work between sweeps. */
static inline struct page whole_page(const struct ledger *ledger) {
    return (struct page){ledger->entries, NULL};
}

/* Works through items 0 to count - 1 in parallel, a chunk at a time. */
typedef void chunk_work(enum way way, const void *context, struct page page, int32_t first,
                        int32_t end);
void ledger_sweep(const struct ledger *ledger, int32_t count, int32_t chunk, chunk_work *work,
                  const void *context);

#endif
