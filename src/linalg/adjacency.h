/* An undirected graph with weighted edges: the pattern of a matrix, and its couplings' strengths.
 */
#ifndef MORPH_LINALG_ADJACENCY_H
#define MORPH_LINALG_ADJACENCY_H

#include "base/pool.h"

/* Each edge is listed at both of its ends. */
struct adjacency {
    int32_t count;
    int64_t *start;
    int32_t *neighbour;
    double *weight;
};

/* A source calls add_edge for each of its edges, and does the same every time that it is called.
 * The weights of repeated edges are summed. Loops, and edges with a negative end, are left out. */
typedef void edge_source(const void *context, struct adjacency *graph);

static inline void add_edge(struct adjacency *graph, int32_t a, int32_t b, double weight) {
    if (a == b || a < 0 || b < 0)
        return;
    int32_t low = a < b ? a : b;
    int64_t place = graph->start[low + 1]++;
    if (graph->neighbour && graph->weight) {
        graph->neighbour[place] = a < b ? b : a;
        graph->weight[place] = weight;
    }
}

morph_status adjacency_create(struct pool *pool, int32_t count, edge_source *source,
                              const void *context, struct adjacency *graph);

#endif
