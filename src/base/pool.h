/* All memory belongs to a pool, which frees it in one go. A function can therefore return at its
 * first failure without leaking. A pool is used by one thread at a time. */
#ifndef MORPH_BASE_POOL_H
#define MORPH_BASE_POOL_H

#include <string.h>

#include "base/status.h"

struct pool {
    struct pool_block *newest;
    struct pool *spare; /* or NULL: large arrays of the right size are taken from it, since memory
                           that is fresh from the system costs a page fault for each page */
};

/* Each returns NULL, with the message set, if memory runs out. A failed resize keeps the array. */
void *pool_take(struct pool *pool, int64_t count, size_t size, bool zeroed);
void *pool_resize(struct pool *pool, void *array, int64_t count, size_t size);

void pool_drop(struct pool *pool, void *array);

/* The pool may itself lie in memory that it owns. */
void pool_release(struct pool *pool);

/* Moves everything in `from` to `to`. */
void pool_adopt(struct pool *to, struct pool *from);

int64_t pool_bytes(const struct pool *pool);

/* With no values, the arrays may be null. */
static inline void copy_reals(double *to, const double *from, int64_t count) {
    if (count > 0)
        memcpy(to, from, (size_t)count * sizeof *to);
}

/* Declares a pool that is released when its scope ends. */
#define SCRATCH(name) struct pool name __attribute__((cleanup(pool_release))) = {0}

#define ASSIGN_OR_RETURN(array, memory)                                                            \
    do {                                                                                           \
        void *taken = (memory);                                                                    \
        if (!taken)                                                                                \
            return MORPH_ERR_MEMORY;                                                               \
        (array) = taken;                                                                           \
    } while (0)

/* These return from the calling function if memory runs out. */
#define NEW(pool, array, count)                                                                    \
    ASSIGN_OR_RETURN(array, pool_take(pool, count, sizeof *(array), false))
#define NEW_ZEROED(pool, array, count)                                                             \
    ASSIGN_OR_RETURN(array, pool_take(pool, count, sizeof *(array), true))
#define RESIZE(pool, array, count)                                                                 \
    ASSIGN_OR_RETURN(array, pool_resize(pool, array, count, sizeof *(array)))

/* Makes room for `needed` items, growing geometrically. */
#define RESERVE(pool, array, capacity, needed)                                                     \
    do {                                                                                           \
        int64_t wanted = (needed);                                                                 \
        if (wanted > (capacity)) {                                                                 \
            wanted = wanted > 2 * (capacity) ? wanted : 2 * (capacity);                            \
            RESIZE(pool, array, wanted);                                                           \
            (capacity) = wanted;                                                                   \
        }                                                                                          \
    } while (0)

#endif
