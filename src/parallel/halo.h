/* The items, such as nodes, that a rank shares with others. Each has one owner and any number of
 * copies. A vector over such items is either consistent, with the whole value on every rank, or
 * unassembled, with the value the sum over the ranks. Without a communicator nothing is shared. */
#ifndef MORPH_PARALLEL_HALO_H
#define MORPH_PARALLEL_HALO_H

#include "parallel/comm.h"

enum { HALO_MAX_WIDTH = 12 }; /* doubles for each item */

enum sharing { NOT_SHARED, SHARED_OWNER, SHARED_COPY };

struct halo {
    struct comm *comm;
    int32_t count;
    uint8_t *sharing; /* of each item */

    /* The copies by their owners' ranks, and the own items by their copies' ranks. */
    struct halo_list {
        int32_t *items;
        int64_t *start;
        double *buffer;
    } copies, originals;
};

/* Items with equal keys are the same. One with a negative key is not shared. The owner is the first
 * rank whose `may_own` is true, or else the first. That array may be NULL. */
morph_status halo_create(struct pool *pool, struct comm *comm, int32_t count, const int64_t *keys,
                         const bool *may_own, struct halo *halo);

static inline bool is_shared(const struct halo *halo, int32_t item) {
    return halo->comm && halo->sharing[item] != NOT_SHARED;
}

static inline bool is_copy(const struct halo *halo, int32_t item) {
    return halo->comm && halo->sharing[item] == SHARED_COPY;
}

/* Item i becomes item number[i]. */
morph_status halo_renumber(const int32_t *number, struct halo *halo);

/* Gives every rank the sum, the maximum or the owner's value, with the same bits. */
enum halo_operation { HALO_SUM, HALO_MAX, HALO_FROM_OWNER };
morph_status halo_exchange(const struct halo *halo, enum halo_operation operation, int width,
                           void *values);

/* The same with messages between neighbours alone, and so without the collective error check of
 * comm.h. No rank may have been able to fail since the last such check. */
void halo_exchange_unchecked(const struct halo *halo, enum halo_operation operation, int width,
                             void *values);

#endif
