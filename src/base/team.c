#include "base/team.h"

#include <stdio.h>
#include <string.h>

#include "base/noise.h"

/* The first rank that failed tells the others why, and names itself unless all failed alike. */
static void hear_verdict(struct team *team, morph_status own, int64_t first, bool is_general) {
    const struct transport *t = &team->transport;
    struct verdict verdict = {own, ""};
    char rank[32] = "";
    if (!is_general)
        (void)snprintf(rank, sizeof rank, "on rank %d, ", t->rank);
    (void)snprintf(verdict.message, sizeof verdict.message, "%s%s", rank, morph_last_error());
    for (int r = 0; r <= t->size; r++)
        team->start[0][r] = r > first ? (int64_t)sizeof verdict / 8 : 0;
    t->gather(t->context, &verdict, &team->verdict, team->start[0]);
}

static morph_status vote(struct team *team, morph_status own, int64_t place) {
    const struct transport *t = &team->transport;
    if (team->verdict.status == MORPH_OK) {
        bool is_well = own == MORPH_OK;
        const char *message = is_well ? "" : morph_last_error();
        int64_t hash = (int64_t)(hash_of((uint64_t)own, message, strlen(message)) >> 1);
        int64_t votes[] = {is_well ? t->size : t->rank, hash, -hash, place, -place};
        t->least(t->context, COUNT_OF(votes), votes);
        if (votes[0] < t->size)
            hear_verdict(team, own, votes[0], votes[1] == -votes[2]);
        else if (votes[3] != -votes[4])
            team->verdict = (struct verdict){
                MORPH_ERR_STATE,
                "the ranks are out of step; each must make the same calls in the same order"};
    }
    return team->verdict.status == MORPH_OK
               ? MORPH_OK
               : FAIL(team->verdict.status, "%s", team->verdict.message);
}

morph_status team_vote_at(struct team *team, int64_t place, int64_t words) {
    return vote(team, check_count("words in a message between ranks", words, 0, INT32_MAX), place);
}

morph_status team_vote(struct team *team) {
    return team ? vote(team, MORPH_OK, AT_VOTE) : MORPH_OK;
}

morph_status team_settle(struct team *team, morph_status status) {
    if (!team || (status == MORPH_OK && team->verdict.status == MORPH_OK))
        return status;
    status = vote(team, status, AT_VOTE);
    team->verdict.status = MORPH_OK;
    return status;
}

morph_status team_create(struct pool *pool, const struct transport *transport, struct team **team) {
    int64_t room = transport->size + 1, *starts = pool_take(pool, 3 * room, sizeof *starts, false);
    *team = pool_take(pool, 1, sizeof **team, true);
    int64_t is_well = starts && *team;
    transport->least(transport->context, 1, &is_well);
    if (!is_well || !starts || !*team)
        return FAIL(MORPH_ERR_MEMORY, "a rank is out of memory");
    (*team)->transport = *transport;
    for (int k = 0; k < 3; k++)
        (*team)->start[k] = starts + k * room;
    return MORPH_OK;
}

void team_release(struct team *team) {
    if (team) {
        pool_release(&team->pool);
        team->transport.release(team->transport.context);
    }
}

morph_status team_require_same(struct team *team, uint64_t value, const char *what) {
    int64_t bounds[] = {(int64_t)(value >> 1), -(int64_t)(value >> 1)};
    if (!team)
        return MORPH_OK;
    TRY(team_vote_at(team, AT_COMPARISON, 0));
    team->transport.least(team->transport.context, 2, bounds);
    return bounds[0] == -bounds[1]
               ? MORPH_OK
               : FAIL(MORPH_ERR_ARGUMENT, "the ranks differ in %s, which must be the same on all",
                      what);
}

morph_status team_sum(struct team *team, int64_t count, double *values) {
    if (!team)
        return MORPH_OK;
    TRY(team_vote_at(team, AT_SUM + N_PLACES * count, count));
    team->transport.sum(team->transport.context, (int)count, values);
    return MORPH_OK;
}

morph_status team_count(struct team *team, int64_t *count) {
    double sum = (double)*count;
    TRY(team_sum(team, 1, &sum));
    *count = (int64_t)sum;
    return MORPH_OK;
}

morph_status team_any(struct team *team, bool *flag) {
    double most = *flag;
    TRY(team_max(team, &most));
    *flag = most > 0;
    return MORPH_OK;
}

/* Such numbers are ordered like their bits. */
morph_status team_max(struct team *team, double *value) {
    int64_t bits;
    if (!team)
        return MORPH_OK;
    TRY(team_vote_at(team, AT_MAX, 0));
    memcpy(&bits, value, sizeof bits);
    bits = ~bits;
    team->transport.least(team->transport.context, 1, &bits);
    bits = ~bits;
    memcpy(value, &bits, sizeof bits);
    return MORPH_OK;
}

morph_status team_gather(struct pool *pool, struct team *team, int64_t count, size_t size,
                         const void *own, void **all, int64_t *total) {
    int64_t words = count * (int64_t)size / 8, *items;
    if (!team) {
        *all = (void *)own;
        *total = count;
        return MORPH_OK;
    }
    const struct transport *t = &team->transport;
    int64_t *start = team->start[1];
    TRY(team_vote_at(team, AT_GATHER, words));
    for (int r = 0; r <= t->size; r++)
        team->start[0][r] = r;
    t->gather(t->context, &words, start + 1, team->start[0]);
    start[0] = 0;
    for (int r = 0; r < t->size; r++)
        start[r + 1] += start[r];
    NEW(pool, items, start[t->size]);
    TRY(team_vote_at(team, AT_GATHER, start[t->size]));
    t->gather(t->context, own, items, start);
    *all = items;
    *total = 8 * start[t->size] / (int64_t)size;
    return MORPH_OK;
}

/* Copies one rank's blocks to or from the packed ones, and returns their words. */
static int64_t move_blocks(const struct team *team, int rank, int64_t count, int64_t size,
                           char *items, int64_t *packed, int way) {
    int64_t done = 0;
    for (int64_t first = (int64_t)rank * DEALT_BLOCK; first < count;
         first += (int64_t)team_size(team) * DEALT_BLOCK) {
        int64_t bytes = size * (count - first < DEALT_BLOCK ? count - first : DEALT_BLOCK);
        if (way > 0)
            memcpy(packed + done, items + size * first, (size_t)bytes);
        if (way < 0)
            memcpy(items + size * first, packed + done, (size_t)bytes);
        done += (bytes + 7) / 8;
    }
    return done;
}

morph_status team_share(struct team *team, int64_t count, size_t size, void *items) {
    if (!team)
        return MORPH_OK;
    const struct transport *t = &team->transport;
    int64_t *start = team->start[1];
    start[0] = 0;
    for (int r = 0; r < t->size; r++)
        start[r + 1] = start[r] + move_blocks(team, r, count, (int64_t)size, NULL, NULL, 0);
    RESERVE(&team->pool, team->room, team->capacity, start[t->size]);
    int64_t *all = team->room;
    move_blocks(team, t->rank, count, (int64_t)size, items, all + start[t->rank], 1);
    TRY(team_vote_at(team, AT_SHARE + N_PLACES * start[t->size], start[t->size]));
    t->gather(t->context, all + start[t->rank], all, start);
    for (int r = 0; r < t->size; r++)
        if (r != t->rank)
            move_blocks(team, r, count, (int64_t)size, items, all + start[r], -1);
    return MORPH_OK;
}
