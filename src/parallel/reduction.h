/* A reduction buffer holds perturbations that many items read in tangent mode, and that they all
 * add to in adjoint mode. There each thread adds to partial sums of its own. These are added to the
 * buffer after each chunk of items, in the order of the chunks, so that the result does not depend
 * on the number of threads.
 *
 * The buffer is `n_fields` arrays of `count` entries, one after another, and each array is called a
 * field. Field f of entry i is view_entry(mode, view, i)[f * count]. */
#ifndef MORPH_PARALLEL_REDUCTION_H
#define MORPH_PARALLEL_REDUCTION_H

#include "base/linearisation.h"
#include "base/vec.h"
#include "parallel/job.h"

enum { REDUCTION_BLOCK = 64 };

struct reduction {
    enum mode mode;
    int threads, n_fields;
    int64_t count;
    vec *entries;      /* field after field, `count` each */
    vec *partial_sums; /* in adjoint mode, a copy of the entries for each thread */
    bool *touched;     /* for each thread, which blocks of its partial sums are in use */
};

/* What one thread may use of a reduction buffer: the entries themselves, or its partial sums. */
struct reduction_view {
    vec *entries;
    bool *touched;
};

/* The entries start at zero. */
morph_status reduction_create(struct pool *pool, enum mode mode, int threads, int n_fields,
                              int64_t count, struct reduction *reduction);

/* Entry i of the first field. An adjoint must get each entry that it adds to in this way. That
 * marks the whole block of REDUCTION_BLOCK entries as used, in all fields. */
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

/* ---- Across ranks ----
 *
 * A method needs these only if the ranks share out its work on the walls, as in the RBF solves. If
 * each rank does all of that work and sweeps its own nodes, reduction_sweep is enough, because the
 * deformer sums the adjoint over the ranks.
 *
 * The adjoint of a replicated variable is either partial, so that its value is the sum over the
 * ranks, or total, so that each rank has the whole value. These two convert `count` adjoints in
 * place, and do nothing if those are NULL. The first is collective. */
morph_status reduction_to_total(const struct job *job, int64_t count, vec *adjoints);
void reduction_to_partial(const struct job *job, int64_t count, vec *adjoints);

/* A linearised loop over replicated items. The work is called for one CYCLIC_BLOCK at a time. */
struct replicated_sweep {
    int32_t count, chunk; /* the chunk is a multiple of CYCLIC_BLOCK */
    chunk_work *work;
    const void *context;
    int64_t first_entry, end_entry; /* the range of the buffer that the items use */
    vec *inputs[2], *outputs;       /* perturbations, one for each item; inputs may be NULL */
};

/* A collective reduction_sweep that shares out the items over the ranks as well. Every rank ends
 * with the whole result. Adjoints are total, both before and after. */
morph_status reduction_sweep_replicated(const struct reduction *reduction, const struct job *job,
                                        const struct replicated_sweep *sweep);

#endif
