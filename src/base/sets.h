/* Disjoint sets (union-find) of the numbers 0 to n-1. The lowest member of a set represents it. */
#ifndef MORPH_BASE_SETS_H
#define MORPH_BASE_SETS_H

#include <stdint.h>

static inline void sets_reset(int32_t *parent, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        parent[i] = i;
}

static inline int32_t sets_find(int32_t *parent, int32_t member) {
    while (parent[member] != member)
        member = parent[member] = parent[parent[member]];
    return member;
}

static inline void sets_join(int32_t *parent, int32_t a, int32_t b) {
    a = sets_find(parent, a);
    b = sets_find(parent, b);
    parent[a > b ? a : b] = a < b ? a : b;
}

/* Replaces each parent by the number of its set, in order of lowest member. Returns the count. */
static inline int32_t sets_number(int32_t *parent, int32_t count) {
    int32_t sets = 0;
    for (int32_t i = 0; i < count; i++)
        parent[i] = parent[i] == i ? sets++ : parent[parent[i]];
    return sets;
}

#endif
