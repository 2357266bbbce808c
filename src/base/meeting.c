/* Brings together what ranks know of the same node, cell or face, on a rank that its key picks. */
#include <string.h>

#include "base/team.h"

static struct meeting *item_at(void *items, size_t size, int64_t i) {
    return (struct meeting *)((char *)items + size * (size_t)i);
}

static int home_of(const struct team *team, const struct meeting *item) {
    return (int)((item->key[0] >> 32) * (uint64_t)team_size(team) >> 32);
}

/* Chains the items of each key through a hash table, the last first. */
static morph_status hold_meetings(int64_t count, size_t size, void *items, meeting_place *meet) {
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
            TRY(meet(group, length));
    }
    return MORPH_OK;
}

/* Copies the items to their places by home, or back. */
static void sort_by_home(struct team *team, int64_t count, size_t size, void *items,
                         int64_t *sorted, bool back) {
    int64_t *next = memcpy(team->start[0], team->start[1], (size_t)team_size(team) * sizeof *next);
    for (int64_t i = 0; i < count; i++) {
        struct meeting *item = item_at(items, size, i);
        int64_t *place = &next[home_of(team, item)];
        memcpy(back ? (void *)item : sorted + *place, back ? (void *)(sorted + *place) : item,
               size);
        *place += (int64_t)size / 8;
    }
}

morph_status team_meet(struct team *team, int64_t count, size_t size, void *items,
                       meeting_place *meet) {
    SCRATCH(scratch);
    const struct transport *t = &team->transport;
    int64_t *out_start = team->start[1], *in_start = team->start[2], *out, *in,
            width = (int64_t)size / 8;
    TRY(team_vote_at(team, AT_MEETING + N_PLACES * width, width * count));
    for (int r = 0; r <= t->size; r++) {
        team->start[0][r] = r;
        out_start[r] = in_start[r] = 0;
    }
    for (int64_t i = 0; i < count; i++) {
        item_at(items, size, i)->rank = t->rank;
        out_start[home_of(team, item_at(items, size, i)) + 1] += width;
    }
    t->exchange(t->context, out_start + 1, team->start[0], in_start + 1, team->start[0]);
    for (int r = 0; r < t->size; r++) {
        out_start[r + 1] += out_start[r];
        in_start[r + 1] += in_start[r];
    }
    NEW(&scratch, out, width * count);
    NEW(&scratch, in, in_start[t->size]);
    sort_by_home(team, count, size, items, out, false);
    TRY(team_vote_at(team, AT_MEETING, in_start[t->size]));
    t->exchange(t->context, out, out_start, in, in_start);
    TRY(hold_meetings(in_start[t->size] / width, size, in, meet));
    TRY(team_vote_at(team, AT_MEETING, 0));
    t->exchange(t->context, in, in_start, out, out_start);
    sort_by_home(team, count, size, items, out, true);
    return MORPH_OK;
}
