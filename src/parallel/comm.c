#include "parallel/comm.h"

#include <stdio.h>
#include <string.h>

#include "base/hash.h"

/* Broadcasts the status and message of the first rank that failed. The message names that rank,
 * unless the error is common to all. */
static void broadcast_error(struct comm *comm, morph_status own, int64_t first, bool is_common) {
    const struct transport *t = &comm->transport;
    struct shared_error error = {own, ""};
    char rank[32] = "";
    if (!is_common)
        (void)snprintf(rank, sizeof rank, "on rank %d, ", t->rank);
    (void)snprintf(error.message, sizeof error.message, "%s%s", rank, morph_last_error());
    for (int r = 0; r <= t->size; r++)
        comm->start[0][r] = r > first ? (int64_t)sizeof error / 8 : 0;
    t->allgatherv(t->context, &error, &comm->error, comm->start[0]);
}

/* One all-reduce finds the first rank that failed, and whether all ranks have the same error and
 * the same call site: a value is the same everywhere if min(x) = -min(-x). */
static morph_status check_errors(struct comm *comm, morph_status own, int64_t call_site) {
    const struct transport *t = &comm->transport;
    if (comm->error.status == MORPH_OK) {
        bool is_ok = own == MORPH_OK;
        const char *message = is_ok ? "" : morph_last_error();
        int64_t hash = (int64_t)(hash_of((uint64_t)own, message, strlen(message)) >> 1);
        int64_t minima[] = {is_ok ? t->size : t->rank, hash, -hash, call_site, -call_site};
        t->allreduce_min(t->context, COUNT_OF(minima), minima);
        if (minima[0] < t->size)
            broadcast_error(comm, own, minima[0], minima[1] == -minima[2]);
        else if (minima[3] != -minima[4])
            comm->error = (struct shared_error){
                MORPH_ERR_STATE,
                "the ranks are out of step; each must make the same calls in the same order"};
    }
    return comm->error.status == MORPH_OK ? MORPH_OK
                                          : FAIL(comm->error.status, "%s", comm->error.message);
}

morph_status comm_check_errors_at(struct comm *comm, int64_t call_site, int64_t words) {
    return check_errors(comm, check_count("words in a message between ranks", words, 0, INT32_MAX),
                        call_site);
}

morph_status comm_check_errors(struct comm *comm) {
    return comm ? check_errors(comm, MORPH_OK, AT_ERROR_CHECK) : MORPH_OK;
}

morph_status comm_agree_status(struct comm *comm, morph_status status) {
    if (!comm || (status == MORPH_OK && comm->error.status == MORPH_OK))
        return status;
    status = check_errors(comm, status, AT_ERROR_CHECK);
    comm->error.status = MORPH_OK;
    return status;
}

morph_status comm_create(struct pool *pool, const struct transport *transport, struct comm **comm) {
    int64_t length = transport->size + 1,
            *starts = pool_take(pool, 3 * length, sizeof *starts, false);
    *comm = pool_take(pool, 1, sizeof **comm, true);
    int64_t is_ok = starts && *comm;
    transport->allreduce_min(transport->context, 1, &is_ok);
    if (!is_ok || !starts || !*comm)
        return FAIL(MORPH_ERR_MEMORY, "a rank is out of memory");
    (*comm)->transport = *transport;
    for (int k = 0; k < 3; k++)
        (*comm)->start[k] = starts + k * length;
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
    comm->transport.allreduce_min(comm->transport.context, 2, bounds);
    return bounds[0] == -bounds[1]
               ? MORPH_OK
               : FAIL(MORPH_ERR_ARGUMENT, "the ranks differ in %s, which must be the same on all",
                      what);
}

morph_status comm_sum(struct comm *comm, int64_t count, double *values) {
    if (!comm)
        return MORPH_OK;
    TRY(comm_check_errors_at(comm, AT_SUM + N_CALL_SITES * count, count));
    comm->transport.allreduce_sum(comm->transport.context, (int)count, values);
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

/* Doubles that are not negative are ordered like their bits, so an integer all-reduce serves. */
morph_status comm_max(struct comm *comm, double *value) {
    int64_t bits;
    if (!comm)
        return MORPH_OK;
    TRY(comm_check_errors_at(comm, AT_MAX, 0));
    memcpy(&bits, value, sizeof bits);
    bits = ~bits;
    comm->transport.allreduce_min(comm->transport.context, 1, &bits);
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
    t->allgatherv(t->context, &words, start + 1, comm->start[0]);
    start[0] = 0;
    for (int r = 0; r < t->size; r++)
        start[r + 1] += start[r];
    NEW(pool, items, start[t->size]);
    TRY(comm_check_errors_at(comm, AT_GATHER, start[t->size]));
    t->allgatherv(t->context, own, items, start);
    *all = items;
    *total = 8 * start[t->size] / (int64_t)size;
    return MORPH_OK;
}

enum copy { COUNT_ONLY, PACK, UNPACK };

/* Copies one rank's blocks to or from a contiguous buffer, and returns their length in words. */
static int64_t copy_blocks(const struct comm *comm, int rank, int64_t count, int64_t size,
                           char *items, int64_t *packed, enum copy direction) {
    int64_t done = 0;
    for (int64_t first = (int64_t)rank * CYCLIC_BLOCK; first < count;
         first += (int64_t)comm_size(comm) * CYCLIC_BLOCK) {
        int64_t bytes = size * (count - first < CYCLIC_BLOCK ? count - first : CYCLIC_BLOCK);
        if (direction == PACK)
            memcpy(packed + done, items + size * first, (size_t)bytes);
        if (direction == UNPACK)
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
        start[r + 1] =
            start[r] + copy_blocks(comm, r, count, (int64_t)size, NULL, NULL, COUNT_ONLY);
    RESERVE(&comm->pool, comm->buffer, comm->capacity, start[t->size]);
    int64_t *all = comm->buffer;
    copy_blocks(comm, t->rank, count, (int64_t)size, items, all + start[t->rank], PACK);
    TRY(comm_check_errors_at(comm, AT_BLOCKS + N_CALL_SITES * start[t->size], start[t->size]));
    t->allgatherv(t->context, all + start[t->rank], all, start);
    for (int r = 0; r < t->size; r++)
        if (r != t->rank)
            copy_blocks(comm, r, count, (int64_t)size, items, all + start[r], UNPACK);
    return MORPH_OK;
}
