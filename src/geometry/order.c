#include "geometry/order.h"
#include "geometry/box.h"

#include <string.h>

#include "base/vec.h"

enum { TASK_SIZE = 256 };

/* An item is a curve position in the high 32 bits over a point's number in the low 32. */
struct sorter {
    int dim, grain;
    bool is_threaded;
    const double *xyz;
    uint8_t curve[24 * 8]; /* [8 state + child] = 8 next state + the child's place on the curve */
};

static unsigned rotate_left(unsigned bits, unsigned by, unsigned dim) {
    by %= dim;
    return (bits << by | bits >> (dim - by)) & ((1U << dim) - 1);
}

static unsigned gray(unsigned i) {
    return i ^ i >> 1;
}

/* Tabulates the Hilbert curve as a state machine. A state is the corner at which the curve enters a
 * cell, and the axis along which it crosses it (Hamilton, 2006). */
static void tabulate_curve(unsigned dim, uint8_t *curve) {
    for (unsigned direction = 0; direction < dim; direction++)
        for (unsigned entry = 0; entry < 1U << dim; entry++)
            for (unsigned place = 0; place < 1U << dim; place++) {
                unsigned child = rotate_left(gray(place), direction + 1, dim) ^ entry;
                unsigned corner = place ? gray((place - 1) & ~1U) : 0;
                unsigned axis_step = place ? (unsigned)__builtin_ctz(~((place - 1) | 1U)) : 0;
                unsigned next = 8 * ((direction + axis_step + 1) % dim) +
                                (entry ^ rotate_left(corner, direction + 1, dim));
                curve[8 * (8 * direction + entry) + child] = (uint8_t)(8 * next + place);
            }
}

/* Moves bit i of x to bit dim * i. */
ALWAYS_INLINE uint32_t spread(int dim, uint32_t x) {
    if (dim == 2) {
        x = (x | x << 8) & 0x00ff00ffU;
        x = (x | x << 4) & 0x0f0f0f0fU;
        x = (x | x << 2) & 0x33333333U;
        return (x | x << 1) & 0x55555555U;
    }
    x = (x | x << 16) & 0x030000ffU;
    x = (x | x << 8) & 0x0300f00fU;
    x = (x | x << 4) & 0x030c30c3U;
    return (x | x << 2) & 0x09249249U;
}

/* Gives each item its position on a Hilbert curve of `levels` levels through the items' bounding
 * box. Returns false if all the points coincide. */
ALWAYS_INLINE bool place_items(int dim, const struct sorter *sorter, uint64_t *items, int32_t count,
                               int levels) {
    struct box box = box_around(vec_load(dim, sorter->xyz, (int32_t)items[0]));
    for (int32_t i = 1; i < count; i++)
        box = box_with(box, vec_load(dim, sorter->xyz, (int32_t)items[i]));
    double size = vec_largest(box_extent(box));
    if (size == 0)
        return false;
    double prescale = size < 1e-200 ? 1e200 : 1, scale = ((1 << levels) - 0.5) / (size * prescale);
    for (int32_t i = 0; i < count; i++) {
        vec p = vec_sub(vec_load(dim, sorter->xyz, (int32_t)items[i]), box.low);
        p = vec_scale(scale, vec_scale(prescale, p));
        uint32_t children = spread(dim, (uint32_t)p.x) | spread(dim, (uint32_t)p.y) << 1 |
                            spread(dim, (uint32_t)p.z) << 2;
        uint64_t place = 0;
        unsigned state = 0;
        for (int shift = dim * (levels - 1); shift >= 0; shift -= dim) {
            state = sorter->curve[(state & ~7U) | (children >> shift & ((1U << dim) - 1))];
            place = place << dim | (state & 7);
        }
        items[i] = place << 32 | (uint32_t)items[i];
    }
    return true;
}

static void insertion_sort(uint64_t *items, int32_t count) {
    for (int32_t i = 1; i < count; i++) {
        uint64_t item = items[i];
        int32_t j = i;
        for (; j > 0 && items[j - 1] > item; j--)
            items[j] = items[j - 1];
        items[j] = item;
    }
}

static void radix_sort(uint64_t *items, uint64_t *spare, int32_t count, int bits) {
    enum { WIDEST = 11 };
    int passes = (bits + WIDEST - 1) / WIDEST, width = (bits + passes - 1) / passes;
    uint64_t *from = items, *to = spare, mask = (1U << width) - 1;
    int32_t start[(1 << WIDEST) + 1];
    for (int shift = 32; shift < 32 + bits; shift += width) {
        memset(start, 0, (mask + 2) * sizeof *start);
        for (int32_t i = 0; i < count; i++)
            start[(from[i] >> shift & mask) + 1]++;
        for (uint64_t digit = 0; digit < mask; digit++)
            start[digit + 1] += start[digit];
        for (int32_t i = 0; i < count; i++)
            to[start[from[i] >> shift & mask]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != items)
        memcpy(items, from, (size_t)count * sizeof *items);
}

static void sort_items(const struct sorter *sorter, uint64_t *items, uint64_t *spare,
                       int32_t count) {
    int dim = sorter->dim, bits = 32 - __builtin_clz((unsigned)count) + 3;
    int levels = (bits < 30 ? bits + dim - 1 : 30) / dim;
    if (!(dim == 2 ? place_items(2, sorter, items, count, levels)
                   : place_items(3, sorter, items, count, levels)))
        return;
    if (count <= 24)
        insertion_sort(items, count);
    else
        radix_sort(items, spare, count, dim * levels);
    for (int32_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && items[end] >> 32 == items[first] >> 32)
            end++;
        if (end - first > TASK_SIZE && sorter->is_threaded) {
#pragma omp task
            sort_items(sorter, items + first, spare + first, end - first);
        } else if (end - first > sorter->grain) {
            sort_items(sorter, items + first, spare + first, end - first);
        }
    }
}

static void order_on(int threads, int dim, int32_t count, const double *xyz, int grain,
                     int32_t *order, uint64_t *work) {
    for (int32_t i = 0; i < count; i++)
        work[i] = (uint64_t)i;
    if (count > grain) {
        struct sorter sorter = {.dim = dim, .grain = grain, .is_threaded = threads > 1, .xyz = xyz};
        tabulate_curve((unsigned)dim, sorter.curve);

#pragma omp parallel num_threads(threads)
#pragma omp single
        sort_items(&sorter, work, work + count, count);
    }
    for (int32_t i = 0; i < count; i++)
        order[i] = (int32_t)work[i];
}

void spatial_order_in(int dim, int32_t count, const double *xyz, int grain, int32_t *order,
                      uint64_t *work) {
    order_on(1, dim, count, xyz, grain, order, work);
}

static morph_status order_with_grain(int threads, struct pool *pool, int dim, int32_t count,
                                     const double *xyz, int grain, int32_t **order) {
    SCRATCH(scratch);
    uint64_t *work;
    NEW(&scratch, work, 2 * (int64_t)count);
    NEW(pool, *order, count);
    order_on(threads, dim, count, xyz, grain, *order, work);
    return MORPH_OK;
}

morph_status spatial_order(struct pool *pool, int dim, int32_t count, const double *xyz,
                           int32_t **order) {
    return order_with_grain(1, pool, dim, count, xyz, 1, order);
}

morph_status coarse_spatial_order(struct pool *pool, int threads, int dim, int32_t count,
                                  const double *xyz, int32_t **order) {
    return order_with_grain(threads, pool, dim, count, xyz, 16, order);
}
