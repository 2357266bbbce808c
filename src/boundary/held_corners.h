/* The corners whose nodes are all on moving or fixed walls. If a motion inverts one, no method and
 * no number of steps can help, so it is refused at once. */
#ifndef MORPH_BOUNDARY_HELD_CORNERS_H
#define MORPH_BOUNDARY_HELD_CORNERS_H

#include "boundary/merged.h"
#include "mesh/validity.h"

/* Of this rank's cells: the merged nodes of each that has a moving one, in right-handed order. */
struct held_corners {
    int32_t (*merged)[4];
    int64_t count;
};

morph_status held_corners_create(struct pool *pool, const struct merged_boundary *boundary,
                                 const struct validity *validity, struct held_corners *corners);

bool inverts_held_corner(const struct merged_boundary *boundary, const struct held_corners *corners,
                         const vec *displacement);

#endif
