#include "parallel/halo.h"

#include "base/hash.h"

/* Before the rendezvous the note says whether the sender may own the item, and afterwards whether
 * the item is shared. */
struct claim {
    struct rendezvous at;
    int32_t item, unused;
    int32_t owner_rank, owner_item;
};

static morph_status choose_owner(void **items, int64_t count) {
    struct claim **claims = (struct claim **)items;
    int64_t owner = 0;
    while (owner < count && !claims[owner]->at.note)
        owner++;
    owner = owner < count ? owner : 0;
    for (int64_t i = 0; i < count; i++) {
        claims[i]->at.note = count > 1;
        claims[i]->owner_rank = claims[owner]->at.rank;
        claims[i]->owner_item = claims[owner]->item;
    }
    return MORPH_OK;
}

static void send(const struct halo *halo, const struct halo_list *from, const struct halo_list *to,
                 int width) {
    const struct comm *comm = halo->comm;
    for (int r = 0; r <= comm_size(comm); r++) {
        comm->start[0][r] = width * from->start[r];
        comm->start[1][r] = width * to->start[r];
    }
    comm->transport.alltoallv(comm->transport.context, from->buffer, comm->start[0], to->buffer,
                              comm->start[1]);
}

static morph_status make_room(struct pool *pool, int n_ranks, struct halo_list *list) {
    for (int r = 0; r < n_ranks; r++)
        list->start[r + 1] += list->start[r];
    TRY(check_count("nodes that a rank shares", list->start[n_ranks], 0,
                    INT32_MAX / HALO_MAX_WIDTH));
    NEW(pool, list->items, list->start[n_ranks]);
    NEW(pool, list->buffer, HALO_MAX_WIDTH * list->start[n_ranks]);
    return MORPH_OK;
}

/* Each rank tells the owners which of their items it has copies of. */
static morph_status make_lists(struct pool *pool, int64_t count, const struct claim *claims,
                               struct halo *h) {
    struct comm *comm = h->comm;
    int n_ranks = comm_size(comm);
    NEW_ZEROED(pool, h->copies.start, n_ranks + 1);
    NEW_ZEROED(pool, h->originals.start, n_ranks + 1);
    for (int64_t i = 0; i < count; i++)
        h->copies.start[claims[i].owner_rank + 1] += is_copy(h, claims[i].item);
    TRY(comm_check_errors_at(comm, AT_HALO, 0));
    for (int r = 0; r <= n_ranks; r++)
        comm->start[0][r] = r;
    comm->transport.alltoallv(comm->transport.context, h->copies.start + 1, comm->start[0],
                              h->originals.start + 1, comm->start[0]);
    TRY(make_room(pool, n_ranks, &h->copies));
    TRY(make_room(pool, n_ranks, &h->originals));
    int64_t *next = memcpy(comm->start[2], h->copies.start, (size_t)n_ranks * sizeof *next);
    for (const struct claim *c = claims; c < claims + count; c++)
        if (is_copy(h, c->item)) {
            h->copies.items[next[c->owner_rank]] = c->item;
            h->copies.buffer[next[c->owner_rank]++] = c->owner_item;
        }
    TRY(comm_check_errors_at(comm, AT_HALO, 0));
    send(h, &h->copies, &h->originals, 1);
    for (int64_t k = 0; k < h->originals.start[n_ranks]; k++)
        h->originals.items[k] = (int32_t)h->originals.buffer[k];
    return MORPH_OK;
}

morph_status halo_create(struct pool *pool, struct comm *comm, int32_t count, const int64_t *keys,
                         const bool *may_own, struct halo *halo) {
    SCRATCH(scratch);
    struct claim *claims;
    int64_t n_claims = 0;
    *halo = (struct halo){comm, count, .sharing = NULL};
    if (!comm)
        return MORPH_OK;
    for (int32_t i = 0; i < count; i++)
        n_claims += keys[i] >= 0;
    NEW(&scratch, claims, n_claims);
    NEW_ZEROED(pool, halo->sharing, count);
    for (int32_t i = 0, k = 0; i < count; i++)
        if (keys[i] >= 0)
            claims[k++] = (struct claim){
                {{hash_mix((uint64_t)keys[i])}, .note = !may_own || may_own[i]}, .item = i};
    TRY(comm_rendezvous(comm, n_claims, sizeof *claims, claims, choose_owner));
    for (const struct claim *c = claims; c < claims + n_claims; c++)
        if (c->at.note)
            halo->sharing[c->item] = c->owner_rank == comm_rank(comm) ? SHARED_OWNER : SHARED_COPY;
    return make_lists(pool, n_claims, claims, halo);
}

morph_status halo_renumber(const int32_t *number, struct halo *halo) {
    SCRATCH(scratch);
    uint8_t *old;
    if (!halo->comm)
        return MORPH_OK;
    NEW(&scratch, old, halo->count);
    memcpy(old, halo->sharing, (size_t)halo->count);
    for (int32_t i = 0; i < halo->count; i++)
        halo->sharing[number[i]] = old[i];
    for (int which = 0; which < 2; which++) {
        const struct halo_list *list = which ? &halo->copies : &halo->originals;
        for (int64_t k = 0; k < list->start[comm_size(halo->comm)]; k++)
            list->items[k] = number[list->items[k]];
    }
    return MORPH_OK;
}

static void transfer(const struct halo *halo, const struct halo_list *from,
                     const struct halo_list *to, enum halo_operation operation, int width,
                     double *values) {
    int n_ranks = comm_size(halo->comm);
    for (int64_t k = 0; k < from->start[n_ranks]; k++)
        copy_reals(from->buffer + width * k, values + width * (int64_t)from->items[k], width);
    send(halo, from, to, width);
    for (int64_t k = 0; k < to->start[n_ranks]; k++)
        for (int j = 0; j < width; j++) {
            double *own = &values[width * (int64_t)to->items[k] + j],
                   other = to->buffer[width * k + j];
            *own = operation == HALO_SUM                   ? *own + other
                   : operation == HALO_MAX && *own > other ? *own
                                                           : other;
        }
}

void halo_exchange_unchecked(const struct halo *halo, enum halo_operation operation, int width,
                             void *values) {
    if (!halo->comm)
        return;
    if (operation != HALO_FROM_OWNER)
        transfer(halo, &halo->copies, &halo->originals, operation, width, values);
    transfer(halo, &halo->originals, &halo->copies, HALO_FROM_OWNER, width, values);
}

morph_status halo_exchange(const struct halo *halo, enum halo_operation operation, int width,
                           void *values) {
    if (halo->comm)
        TRY(comm_check_errors_at(halo->comm, AT_HALO + N_CALL_SITES * (int64_t)width, 0));
    halo_exchange_unchecked(halo, operation, width, values);
    return MORPH_OK;
}
