#include "parallel/comm.h"

#include <stdio.h>
#include <string.h>

#include "base/hash.h"

/* The first rank that failed tells the others why, and names itself unless all failed alike. */
static void hear_verdict(struct comm *comm, morph_status own, int64_t first, bool is_general) {
    const struct transport *t = &comm->transport;
    struct verdict verdict = {own, ""};
    char rank[32] = "";
    if (!is_general)
        (void)snprintf(rank, sizeof rank, "on rank %d, ", t->rank);
    (void)snprintf(verdict.message, sizeof verdict.message, "%s%s", rank, morph_last_error());
    for (int r = 0; r <= t->size; r++)
        comm->start[0][r] = r > first ? (int64_t)sizeof verdict / 8 : 0;
    t->gather(t->context, &verdict, &comm->verdict, comm->start[0]);
}

static morph_status vote(struct comm *comm, morph_status own, int64_t place) {
    const struct transport *t = &comm->transport;
    if (comm->verdict.status == MORPH_OK) {
        bool is_well = own == MORPH_OK;
        const char *message = is_well ? "" : morph_last_error();
        int64_t hash = (int64_t)(hash_of((uint64_t)own, message, strlen(message)) >> 1);
        int64_t votes[] = {is_well ? t->size : t->rank, hash, -hash, place, -place};
        t->least(t->context, COUNT_OF(votes), votes);
        if (votes[0] < t->size)
            hear_verdict(comm, own, votes[0], votes[1] == -votes[2]);
        else if (votes[3] != -votes[4])
            comm->verdict = (struct verdict){
                MORPH_ERR_STATE,
                "the ranks are out of step; each must make the same calls in the same order"};
    }
    return comm->verdict.status == MORPH_OK
               ? MORPH_OK
               : FAIL(comm->verdict.status, "%s", comm->verdict.message);
}

morph_status comm_check_errors_at(struct comm *comm, int64_t place, int64_t words) {
    return vote(comm, check_count("words in a message between ranks", words, 0, INT32_MAX), place);
}

morph_status comm_check_errors(struct comm *comm) {
    return comm ? vote(comm, MORPH_OK, AT_ERROR_CHECK) : MORPH_OK;
}

morph_status comm_agree_status(struct comm *comm, morph_status status) {
    if (!comm || (status == MORPH_OK && comm->verdict.status == MORPH_OK))
        return status;
    status = vote(comm, status, AT_ERROR_CHECK);
    comm->verdict.status = MORPH_OK;
    return status;
}

morph_status comm_create(struct pool *pool, const struct transport *transport, struct comm **comm) {
    int64_t room = transport->size + 1, *starts = pool_take(pool, 3 * room, sizeof *starts, false);
    *comm = pool_take(pool, 1, sizeof **comm, true);
    int64_t is_well = starts && *comm;
    transport->least(transport->context, 1, &is_well);
    if (!is_well || !starts || !*comm)
        return FAIL(MORPH_ERR_MEMORY, "a rank is out of memory");
    (*comm)->transport = *transport;
    for (int k = 0; k < 3; k++)
        (*comm)->start[k] = starts + k * room;
    return MORPH_OK;
}

void comm_release(struct comm *comm) {
    if (comm) {
        pool_release(&comm->pool);
        comm->transport.release(comm->transport.context);
    }
}

morph_status comm_require_same(struct comm *comm, uint64_t value, const char *what) {
    int64_t bounds[] = {(int64_t)(value >> 1), -(int64_t)(value >> 1)};
    if (!comm)
        return MORPH_OK;
    TRY(comm_check_errors_at(comm, AT_COMPARISON, 0));
    comm->transport.least(comm->transport.context, 2, bounds);
    return bounds[0] == -bounds[1]
               ? MORPH_OK
               : FAIL(MORPH_ERR_ARGUMENT, "the ranks differ in %s, which must be the same on all",
                      what);
}

morph_status comm_sum(struct comm *comm, int64_t count, double *values) {
    if (!comm)
        return MORPH_OK;
    TRY(comm_check_errors_at(comm, AT_SUM + N_PLACES * count, count));
    comm->transport.sum(comm->transport.context, (int)count, values);
    return MORPH_OK;
}

morph_status comm_count(struct comm *comm, int64_t *count) {
    double sum = (double)*count;
    TRY(comm_sum(comm, 1, &sum));
    *count = (int64_t)sum;
    return MORPH_OK;
}

morph_status comm_any(struct comm *comm, bool *flag) {
    double most = *flag;
    TRY(comm_max(comm, &most));
    *flag = most > 0;
    return MORPH_OK;
}

/* Such numbers are ordered like their bits. */
morph_status comm_max(struct comm *comm, double *value) {
    int64_t bits;
    if (!comm)
        return MORPH_OK;
    TRY(comm_check_errors_at(comm, AT_MAX, 0));
    memcpy(&bits, value, sizeof bits);
    bits = ~bits;
    comm->transport.least(comm->transport.context, 1, &bits);
    bits = ~bits;
    memcpy(value, &bits, sizeof bits);
    return MORPH_OK;
}

morph_status comm_allgather(struct pool *pool, struct comm *comm, int64_t count, size_t size,
                            const void *own, void **all, int64_t *total) {
    int64_t words = count * (int64_t)size / 8, *items;
    if (!comm) {
        *all = (void *)own;
        *total = count;
        return MORPH_OK;
    }
    const struct transport *t = &comm->transport;
    int64_t *start = comm->start[1];
    TRY(comm_check_errors_at(comm, AT_GATHER, words));
    for (int r = 0; r <= t->size; r++)
        comm->start[0][r] = r;
    t->gather(t->context, &words, start + 1, comm->start[0]);
    start[0] = 0;
    for (int r = 0; r < t->size; r++)
        start[r + 1] += start[r];
    NEW(pool, items, start[t->size]);
    TRY(comm_check_errors_at(comm, AT_GATHER, start[t->size]));
    t->gather(t->context, own, items, start);
    *all = items;
    *total = 8 * start[t->size] / (int64_t)size;
    return MORPH_OK;
}

/* Copies one rank's blocks to or from the packed ones, and returns their words. */
static int64_t move_blocks(const struct comm *comm, int rank, int64_t count, int64_t size,
                           char *items, int64_t *packed, int direction) {
    int64_t done = 0;
    for (int64_t first = (int64_t)rank * CYCLIC_BLOCK; first < count;
         first += (int64_t)comm_size(comm) * CYCLIC_BLOCK) {
        int64_t bytes = size * (count - first < CYCLIC_BLOCK ? count - first : CYCLIC_BLOCK);
        if (direction > 0)
            memcpy(packed + done, items + size * first, (size_t)bytes);
        if (direction < 0)
            memcpy(items + size * first, packed + done, (size_t)bytes);
        done += (bytes + 7) / 8;
    }
    return done;
}

morph_status comm_allgather_blocks(struct comm *comm, int64_t count, size_t size, void *items) {
    if (!comm)
        return MORPH_OK;
    const struct transport *t = &comm->transport;
    int64_t *start = comm->start[1];
    start[0] = 0;
    for (int r = 0; r < t->size; r++)
        start[r + 1] = start[r] + move_blocks(comm, r, count, (int64_t)size, NULL, NULL, 0);
    RESERVE(&comm->pool, comm->room, comm->capacity, start[t->size]);
    int64_t *all = comm->room;
    move_blocks(comm, t->rank, count, (int64_t)size, items, all + start[t->rank], 1);
    TRY(comm_check_errors_at(comm, AT_BLOCKS + N_PLACES * start[t->size], start[t->size]));
    t->gather(t->context, all + start[t->rank], all, start);
    for (int r = 0; r < t->size; r++)
        if (r != t->rank)
            move_blocks(comm, r, count, (int64_t)size, items, all + start[r], -1);
    return MORPH_OK;
}
