/* The corners inside high-order cells. Formats and orders number a cell's further nodes in many
 * ways, so the corners are found from the reference positions: each node makes one with the nearest
 * nodes of its cell that lie in independent directions. These are corners of the cell's linear
 * sub-cells. */
#ifndef MORPH_MESH_INNER_CORNERS_H
#define MORPH_MESH_INNER_CORNERS_H

#include "mesh/mesh.h"

struct inner_corners {
    int64_t *start; /* of each cell's; NULL if the mesh has no further nodes */
    int32_t (
        *nodes)[4]; /* the corner's own, and then the ends of its edges, in right-handed order */
};

morph_status inner_corners_create(struct pool *pool, const morph_mesh *mesh, int threads,
                                  struct inner_corners *corners);

bool has_inverted_inner_corner(const struct inner_corners *corners, int dim, const double *xyz,
                               int32_t cell);

#endif
