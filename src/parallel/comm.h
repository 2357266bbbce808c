/* The communicator of a distributed mesh, and its collective operations. For a mesh that is not
 * distributed the communicator is NULL, and each call does what it would on a single rank.
 *
 * Every collective starts with an error check: an all-reduce that tells whether any rank has
 * failed, and whether all are in the same call. A rank that fails returns straight to its public
 * entry point, and joins the check there through comm_agree_status. The other ranks learn of the
 * failure in their next collective, so nobody deadlocks. An entry point must therefore end its work
 * with comm_check_errors before it changes anything that the host can see. */
#ifndef MORPH_PARALLEL_COMM_H
#define MORPH_PARALLEL_COMM_H

#include "base/pool.h"
#include "parallel/transport.h"

struct comm {
    struct transport transport;
    int64_t *start[3]; /* work arrays of size + 1 offsets, in words, for the transport */

    struct pool pool; /* owns the buffer in which comm_allgather_blocks packs */
    int64_t *buffer, capacity;

    /* The error that all ranks have agreed on. It is kept until the entry point returns. */
    struct shared_error {
        int64_t status;
        char message[MESSAGE_SIZE];
    } error;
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

/* Fails on all ranks if any rank has failed. */
morph_status comm_check_errors(struct comm *comm);

/* Ends a collective entry point. Given this rank's status, returns the one that all ranks return,
 * and sets the same error message on each. */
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

/* All-reduce, in place. Every rank gets the same bits. */
morph_status comm_sum(struct comm *comm, int64_t count, double *values);
morph_status comm_count(struct comm *comm, int64_t *count);
morph_status comm_any(struct comm *comm, bool *flag);
morph_status comm_max(struct comm *comm, double *value); /* of values that are not negative */

/* All-gather: concatenates the ranks' items in rank order. `size` is a multiple of 8 bytes. */
morph_status comm_allgather(struct pool *pool, struct comm *comm, int64_t count, size_t size,
                            const void *own, void **all, int64_t *total);

/* Directly after comm_allgather: where this rank's items start in the result, in 8-byte words. */
static inline int64_t comm_gathered_offset(const struct comm *comm) {
    return comm ? comm->start[1][comm->transport.rank] : 0;
}

/* ---- The block-cyclic distribution of work on replicated arrays ----
 *
 * Block b belongs to rank b mod size. Each rank computes its own blocks, and comm_allgather_blocks
 * completes the array on all. job_compute_replicated does both. */
enum { CYCLIC_BLOCK = 256 };

/* The communicator to share `count` items over: NULL if they are too few to be worth it. */
static inline struct comm *comm_for_blocks(struct comm *comm, int64_t count) {
    return comm_size(comm) > 1 && count > 2 * (int64_t)CYCLIC_BLOCK ? comm : NULL;
}

static inline bool owns_block(const struct comm *comm, int64_t item) {
    return !comm || item / CYCLIC_BLOCK % comm->transport.size == comm->transport.rank;
}

morph_status comm_allgather_blocks(struct comm *comm, int64_t count, size_t size, void *items);

/* ---- rendezvous.c ---- */

/* The header of an item whose size is a multiple of 8 bytes. */
struct rendezvous {
    uint64_t key[2]; /* the first word chooses the rendezvous rank, so it should be a hash */
    int32_t rank;    /* the sender, which comm_rendezvous fills in */
    int32_t note;    /* free for the caller's use */
};

/* Gets all items that have one key, in the order of their senders, and may change them. */
typedef morph_status rendezvous_handler(void **items, int64_t count);

/* Sends items with equal keys to the same rank by an all-to-all, calls the handler there, and sends
 * them back. No rank holds much more than its share of all the items. */
morph_status comm_rendezvous(struct comm *comm, int64_t count, size_t size, void *items,
                             rendezvous_handler *handler);

/* For this folder: the error check that starts a collective. It also fails if the ranks
 * are at different call sites, or if a message has more words than MPI can count. */
enum {
    AT_ERROR_CHECK,
    AT_COMPARISON,
    AT_SUM,
    AT_MAX,
    AT_GATHER,
    AT_BLOCKS,
    AT_RENDEZVOUS,
    AT_HALO,
    N_CALL_SITES
};
morph_status comm_check_errors_at(struct comm *comm, int64_t call_site, int64_t words);

#endif
