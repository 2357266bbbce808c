/* Distance from a set of points, continuous everywhere and exact near the set. Far away it is taken
 * from ever thinner samples: from the middle of a far field, every point is nearly the nearest. */
#ifndef MORPH_GEOMETRY_DISTANCE_H
#define MORPH_GEOMETRY_DISTANCE_H

#include "geometry/tile.h"
#include "parallel/job.h"

enum { MAX_SAMPLES = 12 };

struct distance_field {
    int n_samples;
    struct tree trees[MAX_SAMPLES]; /* from the thinnest sample to the whole set */
    double beyond[MAX_SAMPLES];     /* where each begins to take over from the next */
};

/* The points, of which there may be none, are in farthest-first order. A sample is used from
 * `factor` times its spacing on, and is then too far by at most 1 / (2 factor^2). */
morph_status distance_field_build(struct pool *pool, const struct job *job, int32_t count,
                                  const vec *points, double factor,
                                  struct distance_field *distance_field);

/* 1e50 if there are no points. `distances` has room for a whole batch. */
void distance_field_at(const struct distance_field *distance_field, const struct batch *batch,
                       enum simd simd, double *distances);

#endif
