/* A loop whose items add to shared data, run on threads without locks. The items are cut into
 * chunks, and the chunks are coloured so that those of one colour touch no data in common. Colours
 * run one after another, so the result does not depend on the number of threads. */
#ifndef MORPH_PARALLEL_COLOURING_H
#define MORPH_PARALLEL_COLOURING_H

#include "base/pool.h"

struct chunk {
    int32_t first, end;
};

struct colouring {
    int32_t n_chunks, n_colours;
    struct chunk *chunks; /* by colour */
    int32_t *colour_start;
};

/* Must return the bitwise or of flag_target for every datum that the chunk's items touch. */
typedef uint64_t chunk_targets(const void *context, struct chunk chunk, uint64_t *flags,
                               uint64_t added);

static inline uint64_t flag_target(uint64_t *flags, int32_t target, uint64_t added) {
    return flags[target] |= added;
}

/* A number of items for a chunk that leaves enough chunks for the threads. */
static inline int32_t chunk_size_for(int32_t count) {
    int32_t size = count / 256;
    return size < 64 ? 64 : size > 4096 ? 4096 : size;
}

/* Sorts the given chunks by colour. If they are NULL, it cuts `count` items into equal ones. */
morph_status colouring_create(struct pool *pool, int32_t count, const struct chunk *chunks,
                              int32_t n_targets, chunk_targets *targets, const void *context,
                              struct colouring *colouring);

/* Calls the work with each chunk's number, going through the colours forwards or backwards. */
typedef void coloured_work(const void *context, int32_t number, struct chunk chunk);
void colouring_run(const struct colouring *colouring, int threads, bool backwards,
                   coloured_work *work, const void *context);

#endif
