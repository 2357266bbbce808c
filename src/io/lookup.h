/* Finds values by the sparse numbers that files give things. A key may have several. */
#ifndef MORPH_IO_LOOKUP_H
#define MORPH_IO_LOOKUP_H

#include "base/pool.h"

struct lookup {
    struct lookup_entry {
        int64_t key, value;
    } * at;
    int64_t count, capacity;
};

morph_status lookup_add(struct pool *pool, struct lookup *lookup, int64_t key, int64_t value);

/* By key and then by value, without repeats. The functions below need that. */
void lookup_sort(struct lookup *lookup);

/* The place of the first entry whose key is not less. */
int64_t lookup_find(const struct lookup *lookup, int64_t key);

static inline bool lookup_has(const struct lookup *lookup, int64_t place, int64_t key) {
    return place < lookup->count && lookup->at[place].key == key;
}

#endif
