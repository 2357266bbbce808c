/* The changes that many items read in a tangent, and so add to in an adjoint. Threads add to
 * drafts of their own, which are entered in a fixed order: the sums do not depend on how many
 * threads there are. */
#ifndef MORPH_PARALLEL_REDUCTION_H
#define MORPH_PARALLEL_REDUCTION_H

#include "base/linearisation.h"
#include "base/pool.h"
#include "base/vec.h"

enum { REDUCTION_BLOCK = 64 };

struct reduction {
    enum mode mode;
    int threads, n_fields;
    int64_t count;
    vec *entries; /* field after field, `count` each */
    vec *partial_sums;
    bool *touched;
};

/* What one thread may use of a reduction buffer: the entries themselves, or its draft. */
struct reduction_view {
    vec *entries;
    bool *touched;
};

/* The entries start at zero. */
morph_status reduction_create(struct pool *pool, enum mode mode, int threads, int n_fields,
                              int64_t count, struct reduction *reduction);

/* Entry i of the first field. Every entry that is linked must be asked for in this way, which also
 * covers its block and the other fields. */
ALWAYS_INLINE vec *view_entry(enum mode mode, struct reduction_view view, int64_t i) {
    if (mode == ADJOINT && view.touched)
        view.touched[(uint64_t)i / REDUCTION_BLOCK] = true;
    return view.entries + i;
}

/* For serial work between sweeps. */
static inline struct reduction_view serial_view(const struct reduction *reduction) {
    return (struct reduction_view){reduction->entries, NULL};
}

/* Works through items 0 to count - 1 in parallel, a chunk at a time. */
typedef void chunk_work(enum mode mode, const void *context, struct reduction_view view,
                        int32_t first, int32_t end);
void reduction_sweep(const struct reduction *reduction, int32_t count, int32_t chunk,
                     chunk_work *work, const void *context);

#endif
