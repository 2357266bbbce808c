#include "linalg/adjacency.h"

/* From the length of row i in start[i + 1], to the start of that row there. Returns the total. */
static int64_t offset_rows(int32_t count, int64_t *start) {
    int64_t total = 0;
    for (int32_t i = 0; i < count; i++) {
        int64_t length = start[i + 1];
        start[i + 1] = total;
        total += length;
    }
    return total;
}

static morph_status merge_repeats(struct adjacency *upper) {
    SCRATCH(scratch);
    int64_t *place, kept = 0, next = 0; /* 1 + the latest place of each neighbour */
    NEW_ZEROED(&scratch, place, upper->count);
    for (int32_t i = 0; i < upper->count; i++) {
        for (; next < upper->start[i + 1]; next++) {
            int32_t j = upper->neighbour[next];
            if (place[j] > upper->start[i]) {
                upper->weight[place[j] - 1] += upper->weight[next];
                continue;
            }
            upper->neighbour[kept] = j;
            upper->weight[kept] = upper->weight[next];
            place[j] = ++kept;
        }
        upper->start[i + 1] = kept;
    }
    return MORPH_OK;
}

morph_status adjacency_create(struct pool *pool, int32_t count, edge_source *source,
                              const void *context, struct adjacency *graph) {
    SCRATCH(scratch);
    struct adjacency upper = {.count = count};
    NEW_ZEROED(&scratch, upper.start, count + 1);
    source(context, &upper);
    int64_t total = offset_rows(count, upper.start);
    NEW(&scratch, upper.neighbour, total);
    NEW(&scratch, upper.weight, total);
    source(context, &upper);
    TRY(merge_repeats(&upper));

    *graph = (struct adjacency){.count = count};
    NEW_ZEROED(pool, graph->start, count + 1);
    for (int32_t i = 0; i < count; i++)
        for (int64_t k = upper.start[i]; k < upper.start[i + 1]; k++) {
            graph->start[i + 1]++;
            graph->start[upper.neighbour[k] + 1]++;
        }
    total = offset_rows(count, graph->start);
    NEW(pool, graph->neighbour, total);
    NEW(pool, graph->weight, total);
    for (int32_t i = 0; i < count; i++)
        for (int64_t k = upper.start[i]; k < upper.start[i + 1]; k++) {
            int32_t j = upper.neighbour[k];
            int64_t own = graph->start[i + 1]++, other = graph->start[j + 1]++;
            graph->neighbour[own] = j;
            graph->neighbour[other] = i;
            graph->weight[own] = graph->weight[other] = upper.weight[k];
        }
    return MORPH_OK;
}
