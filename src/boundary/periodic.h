/* Matching the two sides of a periodic pair. */
#ifndef MORPH_BOUNDARY_PERIODIC_H
#define MORPH_BOUNDARY_PERIODIC_H

#include "boundary/merged.h"
#include "geometry/isometry.h"

enum { MAX_PERIODS = 3 };

/* Finds the transform from the pair's first marker to its second. For each merged node of the
 * second, sets `partner_of` to the one of the first that it matches. */
morph_status match_pair(const struct merged_boundary *boundary, const struct periodic_pair *pair,
                        struct isometry *period, int32_t *partner_of);

/* The same for the mesh's own nodes: labels those of each marker so that partners have one label.
 */
morph_status label_pair(struct pool *pool, const struct roles *roles,
                        const struct periodic_pair *pair, struct isometry *period,
                        int32_t *labels[2]);

#endif
