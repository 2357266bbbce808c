/* The farthest-first traversal (Gonzalez, 1985): each point is the one farthest from all before it.
 * Every prefix of the order is then an even sample of the whole set. */
#ifndef MORPH_GEOMETRY_FARTHEST_H
#define MORPH_GEOMETRY_FARTHEST_H

#include "base/vec.h"
#include "parallel/job.h"

struct farthest_order {
    int32_t *point; /* the points' numbers, in order */
    double *gap;    /* its distance from the earlier points, which never grows */
};

morph_status farthest_first(struct pool *pool, const struct job *job, int32_t count,
                            const vec *points, int32_t start, struct farthest_order *order);

#endif
