/* The rendezvous algorithm. Ranks that share a node, cell or face need not know of each other: each
 * sends what it knows to a rank that is computed from the key. */
#include <string.h>

#include "parallel/comm.h"

static struct rendezvous *item_at(void *items, size_t size, int64_t i) {
    return (struct rendezvous *)((char *)items + size * (size_t)i);
}

static int rendezvous_rank(const struct comm *comm, const struct rendezvous *item) {
    return (int)((item->key[0] >> 32) * (uint64_t)comm_size(comm) >> 32);
}

/* Groups the items by key in a hash table of linked lists, and calls the handler for each group. */
static morph_status handle_groups(int64_t count, size_t size, void *items,
                                  rendezvous_handler *handler) {
    SCRATCH(scratch);
    int64_t slots = 2, capacity = 0;
    int32_t *head, *next; /* 1 + an item's number, or 0 */
    void **group = NULL;
    while (slots < 2 * count)
        slots *= 2;
    NEW_ZEROED(&scratch, head, slots);
    NEW(&scratch, next, count);
    for (int64_t i = count - 1; i >= 0; i--) {
        const uint64_t *key = item_at(items, size, i)->key;
        uint64_t slot = key[0] & (uint64_t)(slots - 1);
        while (head[slot] &&
               memcmp(item_at(items, size, head[slot] - 1)->key, key, 2 * sizeof *key) != 0)
            slot = (slot + 1) & (uint64_t)(slots - 1);
        next[i] = head[slot];
        head[slot] = (int32_t)i + 1;
    }
    for (int64_t slot = 0; slot < slots; slot++) {
        int64_t length = 0;
        for (int32_t i = head[slot]; i > 0; i = next[i - 1]) {
            RESERVE(&scratch, group, capacity, length + 1);
            group[length++] = item_at(items, size, i - 1);
        }
        if (length > 0)
            TRY(handler(group, length));
    }
    return MORPH_OK;
}

/* Copies the items into a send buffer that is sorted by rendezvous rank, or back from it. */
static void sort_by_rank(struct comm *comm, int64_t count, size_t size, void *items,
                         int64_t *sorted, bool back) {
    int64_t *next = memcpy(comm->start[0], comm->start[1], (size_t)comm_size(comm) * sizeof *next);
    for (int64_t i = 0; i < count; i++) {
        struct rendezvous *item = item_at(items, size, i);
        int64_t *offset = &next[rendezvous_rank(comm, item)];
        memcpy(back ? (void *)item : sorted + *offset, back ? (void *)(sorted + *offset) : item,
               size);
        *offset += (int64_t)size / 8;
    }
}

morph_status comm_rendezvous(struct comm *comm, int64_t count, size_t size, void *items,
                             rendezvous_handler *handler) {
    SCRATCH(scratch);
    const struct transport *t = &comm->transport;
    int64_t *out_start = comm->start[1], *in_start = comm->start[2], *out, *in,
            width = (int64_t)size / 8;
    TRY(comm_check_errors_at(comm, AT_RENDEZVOUS + N_CALL_SITES * width, width * count));
    for (int r = 0; r <= t->size; r++) {
        comm->start[0][r] = r;
        out_start[r] = in_start[r] = 0;
    }
    for (int64_t i = 0; i < count; i++) {
        item_at(items, size, i)->rank = t->rank;
        out_start[rendezvous_rank(comm, item_at(items, size, i)) + 1] += width;
    }
    t->alltoallv(t->context, out_start + 1, comm->start[0], in_start + 1, comm->start[0]);
    for (int r = 0; r < t->size; r++) {
        out_start[r + 1] += out_start[r];
        in_start[r + 1] += in_start[r];
    }
    NEW(&scratch, out, width * count);
    NEW(&scratch, in, in_start[t->size]);
    sort_by_rank(comm, count, size, items, out, false);
    TRY(comm_check_errors_at(comm, AT_RENDEZVOUS, in_start[t->size]));
    t->alltoallv(t->context, out, out_start, in, in_start);
    TRY(handle_groups(in_start[t->size] / width, size, in, handler));
    TRY(comm_check_errors_at(comm, AT_RENDEZVOUS, 0));
    t->alltoallv(t->context, in, in_start, out, out_start);
    sort_by_rank(comm, count, size, items, out, true);
    return MORPH_OK;
}
