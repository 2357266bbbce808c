/* Coarsening by pairwise aggregation (Notay, 2010). Aggregates may span ranks. */
#ifndef MORPH_LINALG_AGGREGATION_H
#define MORPH_LINALG_AGGREGATION_H

#include "linalg/block_matrix.h"

/* Gives each row an aggregate, or -1 if it is prescribed or needs no coarse correction. The graph
 * of the aggregates is allocated in `scratch`, and their halo in `pool`. */
morph_status aggregate_rows(struct pool *pool, struct pool *scratch, const struct block_matrix *a,
                            int32_t *aggregate_of, struct adjacency *graph, struct halo *halo);

#endif
