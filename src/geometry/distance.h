/* The distance from a set of points, such as the wall distance. It is continuous everywhere and
 * exact near the set. Far away, all the points are at nearly the same distance and a tree search is
 * slow, so coarser and coarser samples of the set stand in for it.
 *
 * With d[k] the distance from sample k, the coarsest first, the result is D[0] of
 *     D[k] = w d[k] + (1 - w) D[k + 1],   w = clamp(3 (d[k] / beyond[k] - 1), 0, 1). */
#ifndef MORPH_GEOMETRY_DISTANCE_H
#define MORPH_GEOMETRY_DISTANCE_H

#include "geometry/tile.h"
#include "parallel/job.h"

enum { MAX_SAMPLES = 12 };

struct distance_field {
    int n_samples;
    struct tree trees[MAX_SAMPLES]; /* from the coarsest sample to the whole set */
    double beyond[MAX_SAMPLES];     /* the distance from which each sample has weight */
};

/* The points, of which there may be none, are in farthest-first order. A sample is used from
 * `factor` times its spacing on, where its relative error is at most 1 / (2 factor^2). */
morph_status distance_field_build(struct pool *pool, const struct job *job, int32_t count,
                                  const vec *points, double factor,
                                  struct distance_field *distance_field);

/* Gives 1e50 if the set is empty. `distances` has room for a whole batch. */
void distance_field_at(const struct distance_field *distance_field, const struct batch *batch,
                       enum simd simd, double *distances);

#endif
