/* Graph ordering and partitioning by METIS, without side effects on the host's process. */
#ifndef MORPH_LINALG_ORDERINGS_H
#define MORPH_LINALG_ORDERINGS_H

#include "base/pool.h"

/* Vertex i has the neighbours neighbour[start[i] .. start[i + 1]), each once. The graph is
 * undirected, so every edge is listed at both ends. */
struct adjacency {
    int32_t count;
    int64_t *start;
    int32_t *neighbour;
};

/* The vertices in an order that keeps a Cholesky factor sparse. */
morph_status nested_dissection(const struct adjacency *graph, int32_t *order);

/* Parts of nearly equal size with few edges between them. Writes nothing if it fails. */
morph_status partition_graph(const struct adjacency *graph, int32_t n_parts, int32_t *parts);

#endif
