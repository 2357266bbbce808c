/* The ranks that share a distributed mesh. Without one the team is NULL, and each call does what it
 * would on one rank.
 *
 * Every exchange starts with a vote on whether all ranks are well and at the same place. A rank
 * that fails just returns to its entry point, and casts its vote there with team_settle. The others
 * learn of it at their next vote, so an entry point must end its work with one before it changes
 * anything. */
#ifndef MORPH_BASE_TEAM_H
#define MORPH_BASE_TEAM_H

#include "base/pool.h"
#include "base/transport.h"

struct team {
    struct transport transport;
    int64_t *start[3]; /* each has room for one more than the ranks */

    struct pool pool; /* of the room in which team_share packs */
    int64_t *room, capacity;

    /* The failure that all ranks know of, until the call returns. */
    struct verdict {
        int64_t status;
        char message[MESSAGE_SIZE];
    } verdict;
};

static inline int team_rank(const struct team *team) {
    return team ? team->transport.rank : 0;
}

static inline int team_size(const struct team *team) {
    return team ? team->transport.size : 1;
}

/* Fails on all ranks if it does on one. */
morph_status team_create(struct pool *pool, const struct transport *transport, struct team **team);

void team_release(struct team *team);

morph_status team_vote(struct team *team);

/* Takes an entry point's own status to the one that all ranks return, and sets their message. */
morph_status team_settle(struct team *team, morph_status status);

/* REQUIRE, for a collective entry point. An array of no items may be null. */
#define REQUIRE_ON(team, pointer, count)                                                           \
    do {                                                                                           \
        if (!(pointer) && (count) > 0)                                                             \
            return team_settle(team, FAIL(MORPH_ERR_ARGUMENT, "%s: the argument '%s' is null",     \
                                          __func__, #pointer));                                    \
    } while (0)

/* Fails unless all ranks have the same value. `what` is for the message. */
morph_status team_require_same(struct team *team, uint64_t value, const char *what);

morph_status team_sum(struct team *team, int64_t count, double *values);
morph_status team_count(struct team *team, int64_t *count);
morph_status team_any(struct team *team, bool *flag);
morph_status team_max(struct team *team, double *value); /* of values that are not negative */

/* Lists all ranks' items, in their order. An item is a whole number of words. */
morph_status team_gather(struct pool *pool, struct team *team, int64_t count, size_t size,
                         const void *own, void **all, int64_t *total);

/* Work that all ranks need is dealt out by blocks, of which each does its own; team_share then
 * completes the array. Too few items are not dealt, and so the team for them is NULL. */
enum { DEALT_BLOCK = 256 };

static inline struct team *team_for(struct team *team, int64_t count) {
    return team_size(team) > 1 && count > 2 * (int64_t)DEALT_BLOCK ? team : NULL;
}

static inline bool is_dealt_here(const struct team *team, int64_t item) {
    return !team || item / DEALT_BLOCK % team->transport.size == team->transport.rank;
}

/* Where this rank's work on the block that starts at `first` ends. */
static inline int32_t end_of_share(const struct team *team, int32_t first, int32_t count) {
    return !is_dealt_here(team, first)   ? first
           : count - first < DEALT_BLOCK ? count
                                         : first + DEALT_BLOCK;
}

morph_status team_share(struct team *team, int64_t count, size_t size, void *items);

/* ---- meeting.c ---- */

/* The start of an item of whole words. Those with the same key, on any ranks, meet. */
struct meeting {
    uint64_t key[2]; /* the first should look random */
    int32_t rank;
    int32_t note; /* the caller's */
};

/* Gets the items of one key in the order of their ranks, and may change them. */
typedef morph_status meeting_place(void **items, int64_t count);

/* Each rank holds about its share of the items meanwhile. */
morph_status team_meet(struct team *team, int64_t count, size_t size, void *items,
                       meeting_place *meet);

/* For team.c and meeting.c: a vote that also compares where the ranks are, and refuses too many
 * words. */
enum { AT_VOTE, AT_COMPARISON, AT_SUM, AT_MAX, AT_GATHER, AT_SHARE, AT_MEETING, N_PLACES };
morph_status team_vote_at(struct team *team, int64_t place, int64_t words);

#endif
