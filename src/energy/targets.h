/* A tangled mesh has no valid reference, so a repair makes up the shape that each corner should
 * have. The sizes come from the cell's surroundings, by medians. These keep the grading of a
 * boundary layer, and ignore the few nodes that are out of place. */
#ifndef MORPH_ENERGY_TARGETS_H
#define MORPH_ENERGY_TARGETS_H

#include "mesh/corners.h"

struct target_finder {
    const morph_mesh *mesh;
    const int8_t *winding;
    const double *xyz;
    int64_t *start; /* the cells at node i are cells[start[i] .. start[i + 1]) */
    int32_t *cells;
    vec *extents; /* of each cell without parallel edges: the singular values of its corners */
};

morph_status target_finder_create(struct pool *pool, const morph_mesh *mesh, const int8_t *winding,
                                  struct target_finder *finder);

/* Takes the sizes from these positions from now on. */
void target_finder_use(struct target_finder *finder, const double *xyz, int threads);

/* The target of the corner that a walk over the finder's positions is at. */
struct corner target_of(const struct target_finder *finder, const struct corner_walk *walk);

#endif
