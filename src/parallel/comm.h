/* The ranks that share a distributed mesh. Without one the communicator is NULL, and each call does
 * what it would on one rank.
 *
 * Every exchange starts with a vote on whether all ranks are well and at the same place. A rank
 * that fails just returns to its entry point, and casts its vote there with comm_agree_status. The
 * others learn of it at their next vote, so an entry point must end its work with one before it
 * changes anything. */
#ifndef MORPH_PARALLEL_COMM_H
#define MORPH_PARALLEL_COMM_H

#include "base/pool.h"
#include "parallel/transport.h"

struct comm {
    struct transport transport;
    int64_t *start[3]; /* each has room for one more than the ranks */

    struct pool pool; /* of the room in which comm_allgather_blocks packs */
    int64_t *room, capacity;

    /* The failure that all ranks know of, until the call returns. */
    struct verdict {
        int64_t status;
        char message[MESSAGE_SIZE];
    } verdict;
};

static inline int comm_rank(const struct comm *comm) {
    return comm ? comm->transport.rank : 0;
}

static inline int comm_size(const struct comm *comm) {
    return comm ? comm->transport.size : 1;
}

/* Fails on all ranks if it does on one. */
morph_status comm_create(struct pool *pool, const struct transport *transport, struct comm **comm);

void comm_release(struct comm *comm);

morph_status comm_check_errors(struct comm *comm);

/* Takes an entry point's own status to the one that all ranks return, and sets their message. */
morph_status comm_agree_status(struct comm *comm, morph_status status);

/* REQUIRE, for a collective entry point. An array of no items may be null. */
#define REQUIRE_ON(comm, pointer, count)                                                           \
    do {                                                                                           \
        if (!(pointer) && (count) > 0)                                                             \
            return comm_agree_status(                                                              \
                comm,                                                                              \
                FAIL(MORPH_ERR_ARGUMENT, "%s: the argument '%s' is null", __func__, #pointer));    \
    } while (0)

/* Fails unless all ranks have the same value. `what` is for the message. */
morph_status comm_require_same(struct comm *comm, uint64_t value, const char *what);

morph_status comm_sum(struct comm *comm, int64_t count, double *values);
morph_status comm_count(struct comm *comm, int64_t *count);
morph_status comm_any(struct comm *comm, bool *flag);
morph_status comm_max(struct comm *comm, double *value); /* of values that are not negative */

/* Lists all ranks' items, in their order. An item is a whole number of words. */
morph_status comm_allgather(struct pool *pool, struct comm *comm, int64_t count, size_t size,
                            const void *own, void **all, int64_t *total);

/* Work that all ranks need is dealt out by blocks, of which each does its own;
 * comm_allgather_blocks then completes the array. Too few items are not dealt, and so the
 * communicator for them is NULL. */
enum { CYCLIC_BLOCK = 256 };

static inline struct comm *comm_for_blocks(struct comm *comm, int64_t count) {
    return comm_size(comm) > 1 && count > 2 * (int64_t)CYCLIC_BLOCK ? comm : NULL;
}

static inline bool owns_block(const struct comm *comm, int64_t item) {
    return !comm || item / CYCLIC_BLOCK % comm->transport.size == comm->transport.rank;
}

/* Where this rank's work on the block that starts at `first` ends. */
static inline int32_t end_of_own_block(const struct comm *comm, int32_t first, int32_t count) {
    return !owns_block(comm, first)       ? first
           : count - first < CYCLIC_BLOCK ? count
                                          : first + CYCLIC_BLOCK;
}

morph_status comm_allgather_blocks(struct comm *comm, int64_t count, size_t size, void *items);

/* ---- meeting.c ---- */

/* The start of an item of whole words. Those with the same key, on any ranks, meet. */
struct rendezvous {
    uint64_t key[2]; /* the first should look random */
    int32_t rank;
    int32_t note; /* the caller's */
};

/* Gets the items of one key in the order of their ranks, and may change them. */
typedef morph_status rendezvous_handler(void **items, int64_t count);

/* Each rank holds about its share of the items meanwhile. */
morph_status comm_rendezvous(struct comm *comm, int64_t count, size_t size, void *items,
                             rendezvous_handler *meet);

/* For team.c and meeting.c: a vote that also compares where the ranks are, and refuses too many
 * words. */
enum {
    AT_ERROR_CHECK,
    AT_COMPARISON,
    AT_SUM,
    AT_MAX,
    AT_GATHER,
    AT_BLOCKS,
    AT_RENDEZVOUS,
    N_PLACES
};
morph_status comm_check_errors_at(struct comm *comm, int64_t place, int64_t words);

#endif
