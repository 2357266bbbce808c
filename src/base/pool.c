#define _DEFAULT_SOURCE /* NOLINT: the reserved name that declares madvise */
#include "base/pool.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Precedes each array. Its size keeps the array aligned as malloc would. */
struct pool_block {
    _Alignas(max_align_t) struct pool_block *older;
    struct pool_block *newer;
    size_t bytes;
};

enum { LARGE = 4 << 20 }; /* bytes */

/* The size of the whole block, or 0 if it cannot be expressed. */
static size_t block_bytes(int64_t count, size_t size) {
    if (count < 0 || (uint64_t)count > (PTRDIFF_MAX - sizeof(struct pool_block)) / size)
        return 0;
    return sizeof(struct pool_block) + (size_t)count * size;
}

static void *out_of_memory(int64_t count, size_t size) {
    error_set("out of memory: %.3g MB more are needed", (double)count * (double)size / 1e6);
    return NULL;
}

/* Faulting a large array in by small pages costs more than most of the loops that fill one. */
static struct pool_block *in_huge_pages(struct pool_block *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes >= LARGE) {
        size_t lead = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        (void)madvise((char *)block - lead, bytes + lead, MADV_HUGEPAGE);
    }
#endif
    return block;
}

static void *attach(struct pool *pool, struct pool_block *block, size_t bytes) {
    *block = (struct pool_block){.older = pool->newest, .bytes = bytes};
    if (pool->newest)
        pool->newest->newer = block;
    pool->newest = block;
    return block + 1;
}

static struct pool_block *detach(struct pool *pool, void *array) {
    struct pool_block *block = (struct pool_block *)array - 1;
    if (block->older)
        block->older->newer = block->newer;
    if (block->newer)
        block->newer->older = block->older;
    else
        pool->newest = block->older;
    return block;
}

void *pool_take(struct pool *pool, int64_t count, size_t size, bool zeroed) {
    size_t bytes = block_bytes(count, size);
    if (pool->spare && bytes >= LARGE && !zeroed)
        for (struct pool_block *old = pool->spare->newest; old; old = old->older)
            if (old->bytes == bytes)
                return attach(pool, detach(pool->spare, old + 1), bytes);
    struct pool_block *block = !bytes ? NULL : zeroed ? calloc(1, bytes) : malloc(bytes);
    return block ? attach(pool, in_huge_pages(block, bytes), bytes) : out_of_memory(count, size);
}

void *pool_resize(struct pool *pool, void *array, int64_t count, size_t size) {
    size_t bytes = block_bytes(count, size);
    if (!array || !bytes)
        return pool_take(pool, count, size, false);
    struct pool_block *old = detach(pool, array);
    struct pool_block *block = realloc(old, bytes);
    if (block)
        return attach(pool, in_huge_pages(block, bytes), bytes);
    attach(pool, old, old->bytes);
    return out_of_memory(count, size);
}

void pool_drop(struct pool *pool, void *array) {
    if (array)
        free(detach(pool, array));
}

void pool_release(struct pool *pool) {
    struct pool_block *block = pool->newest;
    pool->newest = NULL;
    while (block) {
        struct pool_block *older = block->older;
        free(block);
        block = older;
    }
}

void pool_adopt(struct pool *to, struct pool *from) {
    while (from->newest) {
        struct pool_block *block = detach(from, from->newest + 1);
        attach(to, block, block->bytes);
    }
}

int64_t pool_bytes(const struct pool *pool) {
    int64_t bytes = 0;
    for (const struct pool_block *block = pool->newest; block; block = block->older)
        bytes += (int64_t)block->bytes;
    return bytes;
}
