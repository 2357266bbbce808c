/* Numbers that look random but depend on their key alone. */
#ifndef MORPH_BASE_HASH_H
#define MORPH_BASE_HASH_H

#include <stdint.h>
#include <string.h>

/* The finaliser of SplitMix64: each bit of the result depends on every bit of x. */
static inline uint64_t hash_mix(uint64_t x) {
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

static inline uint64_t hash_of(uint64_t hash, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes; done += 8) {
        uint64_t word = 0;
        memcpy(&word, (const char *)data + done, bytes - done < 8 ? bytes - done : 8);
        hash = hash_mix(hash ^ word);
    }
    return hash;
}

/* For qsort and bsearch, of hashes or of structs whose first member is one. */
static inline int compare_hashes(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* A pseudo-random number from -1 to 1. */
static inline double noise(uint64_t key) {
    return (double)(hash_mix(key) >> 11) * 0x1p-52 - 1;
}

#endif
