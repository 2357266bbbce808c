#include "io/lookup.h"

#include <stdlib.h>

static int compare_entries(const void *first, const void *second) {
    const struct lookup_entry *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->value > b->value) - (a->value < b->value);
}

morph_status lookup_add(struct pool *pool, struct lookup *lookup, int64_t key, int64_t value) {
    struct lookup_entry entry = {key, value};
    if (lookup->count > 0 && compare_entries(&lookup->at[lookup->count - 1], &entry) == 0)
        return MORPH_OK;
    RESERVE(pool, lookup->at, lookup->capacity, lookup->count + 1);
    lookup->at[lookup->count++] = entry;
    return MORPH_OK;
}

void lookup_sort(struct lookup *lookup) {
    struct lookup_entry *at = lookup->at;
    int64_t i = 1, count = lookup->count;
    while (i < count && compare_entries(&at[i - 1], &at[i]) < 0)
        i++;
    if (i >= count)
        return;
    qsort(at, (size_t)count, sizeof *at, compare_entries);
    for (i = lookup->count = 1; i < count; i++)
        if (compare_entries(&at[lookup->count - 1], &at[i]) != 0)
            at[lookup->count++] = at[i];
}

int64_t lookup_find(const struct lookup *lookup, int64_t key) {
    int64_t low = 0, high = lookup->count;
    uint64_t if_dense = high > 0 ? (uint64_t)key - (uint64_t)lookup->at[0].key : 0;
    if (if_dense < (uint64_t)high && lookup->at[if_dense].key == key &&
        (if_dense == 0 || lookup->at[if_dense - 1].key < key))
        return (int64_t)if_dense;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (lookup->at[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
