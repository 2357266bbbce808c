/* Distance from a set of points, continuous everywhere and exact near the set. Far away it is taken
 * from ever thinner samples: from the middle of a far field, every point is nearly the nearest. */
#ifndef MORPH_GEOMETRY_LADDER_H
#define MORPH_GEOMETRY_LADDER_H

#include "base/job.h"
#include "geometry/tile.h"

enum { MOST_RUNGS = 12 };

struct ladder {
    int n_rungs;
    struct tree trees[MOST_RUNGS]; /* from the thinnest sample to the whole set */
    double beyond[MOST_RUNGS];     /* where each begins to take over from the next */
};

/* The points, of which there may be none, are in farthest-first order. A sample is used from
 * `factor` times its spacing on, and is then too far by at most 1 / (2 factor^2). */
morph_status ladder_build(struct pool *pool, const struct job *job, int32_t count,
                          const vec *points, double factor, struct ladder *ladder);

/* 1e50 if there are no points. `distances` has room for a whole sheet. */
void ladder_distances(const struct ladder *ladder, const struct sheet *sheet, enum simd simd,
                      double *distances);

#endif
