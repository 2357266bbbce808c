#include "parallel/colouring.h"

enum { COLOURS_AT_ONCE = 64, MIN_CHUNKS_FOR_THREADS = 48 };

static morph_status cut_evenly(struct pool *pool, int32_t *count, const struct chunk **chunks) {
    int32_t n_items = *count, size = chunk_size_for(n_items);
    struct chunk *even;
    *count = (n_items + size - 1) / size;
    NEW(pool, even, *count);
    for (int32_t i = 0; i < *count; i++)
        even[i] = (struct chunk){i * size, i + 1 < *count ? (i + 1) * size : n_items};
    *chunks = even;
    return MORPH_OK;
}

/* Greedy colouring. Each datum has a flag for every colour that touches it. */
morph_status colouring_create(struct pool *pool, int32_t count, const struct chunk *chunks,
                              int32_t n_targets, chunk_targets *targets, const void *context,
                              struct colouring *c) {
    SCRATCH(scratch);
    uint64_t *flags, *colour; /* the second has one bit for each chunk of this round */
    if (!chunks)
        TRY(cut_evenly(&scratch, &count, &chunks));
    *c = (struct colouring){0};
    NEW(pool, c->chunks, count);
    NEW_ZEROED(pool, c->colour_start, count + 1);
    NEW(&scratch, flags, n_targets);
    NEW(&scratch, colour, count);
    bool *is_done;
    NEW_ZEROED(&scratch, is_done, count);
    while (c->n_chunks < count) {
        memset(flags, 0, (size_t)n_targets * sizeof *flags);
        for (int32_t i = 0; i < count; i++) {
            uint64_t used = is_done[i] ? UINT64_MAX : targets(context, chunks[i], flags, 0);
            colour[i] = used == UINT64_MAX ? 0 : ~used & (used + 1);
            if (colour[i])
                is_done[i] = targets(context, chunks[i], flags, colour[i]) | colour[i];
        }
        for (int bit = 0; bit < COLOURS_AT_ONCE; bit++) {
            for (int32_t i = 0; i < count; i++)
                if (colour[i] >> bit == 1)
                    c->chunks[c->n_chunks++] = chunks[i];
            if (c->n_chunks > c->colour_start[c->n_colours])
                c->colour_start[++c->n_colours] = c->n_chunks;
        }
    }
    return MORPH_OK;
}

void colouring_run(const struct colouring *c, int threads, bool backwards, coloured_work *work,
                   const void *context) {
    if (threads == 1 || c->n_chunks < MIN_CHUNKS_FOR_THREADS + c->n_colours) {
        for (int32_t k = 0; k < c->n_chunks; k++) {
            int32_t i = backwards ? c->n_chunks - 1 - k : k;
            work(context, i, c->chunks[i]);
        }
        return;
    }
#pragma omp parallel num_threads(threads)
    for (int32_t k = 0; k < c->n_colours; k++) {
        int32_t colour = backwards ? c->n_colours - 1 - k : k;
#pragma omp for schedule(dynamic)
        for (int32_t i = c->colour_start[colour]; i < c->colour_start[colour + 1]; i++)
            work(context, i, c->chunks[i]);
    }
}
