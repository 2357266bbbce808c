/* A cheap watch on walls that could cross where no cells lie between them, such as the two sides of
 * a trailing edge. Each moving node keeps track of the wall facets that lie opposite it, along its
 * normal. The full search of crossing.h is needed only when one of them comes much closer. */
#ifndef MORPH_BOUNDARY_CLEARANCE_H
#define MORPH_BOUNDARY_CLEARANCE_H

#include "boundary/crossing.h"
#include "boundary/wall_facets.h"

struct opposite_facet {
    int32_t facet; /* or -1 */
    double height; /* of the node above it, in the reference mesh */
};

struct wall_clearances {
    const struct merged_boundary *boundary; /* NULL if there is nothing to watch */
    struct wall_facet *facets;              /* of the moving and the fixed walls */
    int32_t n_facets;
    struct watched_node {
        int32_t merged, own_facet;
        struct opposite_facet opposite[2]; /* on each side */
    } * nodes;                             /* of each moving point */
};

morph_status wall_clearances_create(struct pool *pool, const struct merged_boundary *boundary,
                                    int threads, struct wall_clearances *clearances);

/* Finds a moving wall that the displacements take through a moving or fixed one of its zone. */
morph_status find_wall_crossing(const struct wall_clearances *clearances, int threads,
                                const vec *displacement, struct crossing *crossing);

struct fold {
    const char *marker; /* NULL if there is no fold */
    int32_t node;
};

/* Finds neighbouring moving facets whose normals agreed to within this cosine, and are now as
 * nearly opposite. */
struct fold find_fold(const struct wall_clearances *clearances, const vec *displacement,
                      double cosine);

#endif
