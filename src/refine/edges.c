#include "refine/edges.h"

#include <stdlib.h>

/* One step of a bucket sort by lower node: counts the edge or, once there is room, stores it. */
static inline void bucket_edge(void *context, int32_t a, int32_t b) {
    struct edges *edges = context;
    int64_t at = edges->start[(a < b ? a : b) + 1]++;
    if (edges->high)
        edges->high[at] = a < b ? b : a;
}

static void bucket_edges(const morph_mesh *mesh, int32_t n_children, int32_t (*parents)[2],
                         struct edges *edges) {
    for (int32_t m = -1; m < mesh->n_markers; m++) {
        const struct elements *list = m < 0 ? &mesh->cells : &mesh->markers[m].faces;
        for (int32_t i = 0; i < list->count; i++)
            visit_edges(list, i, bucket_edge, edges);
    }
    for (int32_t i = 0; i < n_children; i++)
        bucket_edge(edges, parents[i][0], parents[i][1]);
}

static int compare_nodes(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static void sort_nodes(int32_t *nodes, int64_t count) {
    if (count > 32)
        qsort(nodes, (size_t)count, sizeof *nodes, compare_nodes);
    for (int64_t i = 1; i < count; i++) {
        int32_t node = nodes[i];
        int64_t place = i;
        for (; place > 0 && nodes[place - 1] > node; place--)
            nodes[place] = nodes[place - 1];
        nodes[place] = node;
    }
}

static morph_status drop_repeats(int32_t n_nodes, struct edges *edges) {
    SCRATCH(scratch);
    int32_t *seen_from;
    NEW_ZEROED(&scratch, seen_from, n_nodes);
    edges->count = 0;
    for (int64_t low = 0, at = 0; low < n_nodes; low++) {
        for (; at < edges->start[low + 1]; at++) {
            int32_t high = edges->high[at];
            edges->high[edges->count] = high;
            edges->count += seen_from[high] != low + 1;
            seen_from[high] = (int32_t)low + 1;
        }
        edges->start[low + 1] = edges->count;
        sort_nodes(edges->high + edges->start[low], edges->count - edges->start[low]);
    }
    return MORPH_OK;
}

morph_status edges_create(struct pool *pool, const morph_mesh *mesh, int32_t n_children,
                          int32_t (*parents)[2], struct edges *edges) {
    SCRATCH(made);
    struct edges e = {0};
    NEW_ZEROED(&made, e.start, (int64_t)mesh->n_nodes + 1);
    bucket_edges(mesh, n_children, parents, &e);
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        int64_t here = e.start[node + 1];
        e.start[node + 1] = e.count;
        e.count += here;
    }
    NEW(&made, e.high, e.count);
    bucket_edges(mesh, n_children, parents, &e);
    TRY(drop_repeats(mesh->n_nodes, &e));
    RESIZE(&made, e.high, e.count);
    NEW(&made, e.mid, e.count);
    NEW_ZEROED(&made, e.mark, e.count);
    for (int64_t i = 0; i < e.count; i++)
        e.mid[i] = NO_NODE;
    for (int32_t i = 0; i < n_children; i++)
        e.mid[find_edge(&e, parents[i][0], parents[i][1])] = mesh->n_nodes - n_children + i;
    pool_adopt(pool, &made);
    *edges = e;
    return MORPH_OK;
}
