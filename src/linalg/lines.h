/* Orders the vertices of a graph for line relaxation (Mavriplis, 1998). */
#ifndef MORPH_LINALG_LINES_H
#define MORPH_LINALG_LINES_H

#include "linalg/adjacency.h"
#include "parallel/colouring.h"
#include "parallel/halo.h"

/* A line is a path of strong edges, and no other edge joins two of its vertices. `order` gets the
 * shared vertices and then the lines, and `continues` says whether the next in that order is in the
 * same line. The colouring is of the lines, which touch their vertices and their neighbours. */
morph_status order_in_lines(struct pool *pool, const struct adjacency *graph,
                            const struct halo *halo, int32_t *order, bool *continues,
                            struct colouring *colouring);

#endif
