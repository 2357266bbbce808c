/* Whether a motion has inverted cells. A cell is inverted when a corner's Jacobian had the sign of
 * the cell's volume in the reference mesh, and has lost it. Corners that were flat or reversed to
 * begin with are flaws of the input, and are not checked. */
#ifndef MORPH_MESH_VALIDITY_H
#define MORPH_MESH_VALIDITY_H

#include "mesh/inner_corners.h"

struct validity {
    const morph_mesh *mesh;
    int8_t *sign; /* of each reference cell: its winding, or 0 if it is flat */
    int64_t n_flawed;
    double limit; /* the distortion below which a cell is refused too (distortion.h), or 0 */
    struct inner_corners inner;
};

morph_status validity_create(struct pool *pool, const morph_mesh *mesh, int threads,
                             struct validity *validity);

/* Only the cells that this rank owns are checked. */
bool is_inverted(const struct validity *validity, const double *xyz, int32_t cell);
int64_t count_inverted(const struct validity *validity, int threads, const double *xyz);

#endif
