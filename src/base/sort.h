/* Sorted lists without repeats. */
#ifndef MORPH_BASE_SORT_H
#define MORPH_BASE_SORT_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static inline int compare_int64(const void *left, const void *right) {
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Sorts the items, and returns how many distinct ones there are at the front. */
static inline int64_t sort_distinct(void *items, int64_t count, size_t size,
                                    int (*compare)(const void *, const void *)) {
    char *at = items;
    int64_t kept = 0;
    if (count > 0)
        qsort(items, (size_t)count, size, compare);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || compare(at + size * (size_t)i, at + size * (size_t)(kept - 1)) != 0)
            memmove(at + size * (size_t)kept++, at + size * (size_t)i, size);
    return kept;
}

/* The place of a value in a sorted list, or -1. */
static inline int32_t place_in_sorted(const int64_t *list, int64_t count, int64_t value) {
    const int64_t *found =
        count > 0 ? bsearch(&value, list, (size_t)count, sizeof value, compare_int64) : NULL;
    return found ? (int32_t)(found - list) : -1;
}

#endif
