/* The faces of the walls, cut into triangles, and the distance of each node from them. */
#ifndef MORPH_BOUNDARY_WALL_FACETS_H
#define MORPH_BOUNDARY_WALL_FACETS_H

#include "boundary/merged.h"
#include "geometry/facets.h"

/* In 2D a segment, which repeats its second merged node. */
struct wall_facet {
    int32_t merged[3];
    const struct patch *patch;
};

/* Of the patches for which `is_wanted` is true, within a zone or ALL_ZONES. */
morph_status list_wall_facets(struct pool *pool, const struct merged_boundary *boundary,
                              int32_t zone, const bool *is_wanted, struct wall_facet **facets,
                              int32_t *count);

/* Indexes at least one such facet, with the merged nodes at the given positions. */
morph_status index_wall_facets(struct pool *pool, int32_t count, const struct wall_facet *list,
                               const vec *positions, struct facets *facets);

/* From the wanted patches in the node's zone, in the reference mesh, or MAX_COORDINATE if there are
 * none. Beyond `exact_within` it is the distance from their nearest node, which is far quicker.
 * `order` lists the nodes along a space-filling curve. */
morph_status find_wall_distances(const struct merged_boundary *boundary, const struct job *job,
                                 const bool *is_wanted, double exact_within, const int32_t *order,
                                 double *distance);

#endif
