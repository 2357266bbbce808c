#include "geometry/farthest.h"

#include "geometry/tree.h"

/* A tournament tree of the points' squared distances from those already chosen. Entry count + i is
 * point i, and entry i is the larger of entries 2i and 2i + 1. A chosen point has -1. */
struct tournament {
    int64_t count;
    double *square;
    vec latest;
};

static void decrease_distance(struct tournament *t, int32_t point, double square) {
    int64_t at = t->count + point;
    for (; at > 1 && square < t->square[at]; at /= 2) {
        t->square[at] = square;
        square = real_max(square, t->square[at ^ 1]);
    }
    t->square[1] = at == 1 ? square : t->square[1];
}

static void update_distance(void *context, const struct tree_point *point) {
    struct tournament *t = context;
    decrease_distance(t, point->index, vec_square(vec_sub(point->at, t->latest)));
}

morph_status farthest_first(struct pool *pool, const struct job *job, int32_t count,
                            const vec *points, int32_t start, struct farthest_order *order) {
    SCRATCH(scratch);
    struct tree tree;
    struct tournament t = {.count = count};
    TRY(tree_build_on(job, &scratch, count, points, &tree));
    NEW(&scratch, t.square, 2 * t.count);
    NEW(pool, order->point, count);
    NEW(pool, order->gap, count);
    for (int64_t i = 0; i < 2 * t.count; i++)
        t.square[i] = 1e200;
    for (int32_t rank = 0; rank < count; rank++) {
        int64_t at = rank > 0 ? 1 : t.count + start;
        while (at < t.count)
            at = 2 * at + (t.square[2 * at + 1] > t.square[2 * at]);
        order->point[rank] = (int32_t)(at - t.count);
        order->gap[rank] = sqrt(t.square[at]);
        t.latest = points[at - t.count];
        decrease_distance(&t, order->point[rank], -1);
        tree_within(&tree, t.latest, order->gap[rank], update_distance, &t);
    }
    return MORPH_OK;
}
