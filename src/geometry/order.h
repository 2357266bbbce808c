/* Orders points along a Hilbert curve, so that neighbours in the order are neighbours in space. */
#ifndef MORPH_GEOMETRY_ORDER_H
#define MORPH_GEOMETRY_ORDER_H

#include "base/pool.h"

/* Fills order[0..count). The curve is refined wherever points cluster, until no more than `grain`
 * share a cell. With a grain of 1 the sequence of positions does not depend on the input's order,
 * and equal points are adjacent, first one first. `work` has room for 2 * count. */
void spatial_order_in(int dim, int32_t count, const double *xyz, int grain, int32_t *order,
                      uint64_t *work);

/* The same with a grain of 1, allocating the order in `pool`. */
morph_status spatial_order(struct pool *pool, int dim, int32_t count, const double *xyz,
                           int32_t **order);

/* A faster order with a grain of 16, which is fine enough for the tiles of tile.h. */
morph_status coarse_spatial_order(struct pool *pool, int threads, int dim, int32_t count,
                                  const double *xyz, int32_t **order);

#endif
