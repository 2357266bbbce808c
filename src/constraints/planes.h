/* Symmetry planes, as the volume feels them. A node's displacement u becomes u - w (u . n) n, where
 * n is the planes' normal, and the node's blending weight w is 1 on them and 0 on the moving walls.
 * The map is linear and symmetric, so it is its own tangent and its own adjoint. */
#ifndef MORPH_CONSTRAINTS_PLANES_H
#define MORPH_CONSTRAINTS_PLANES_H

#include "base/status.h"
#include "base/vec.h"

/* Parallel planes count as one. */
struct planes {
    int32_t count;
    struct plane_direction {
        vec normal;
        double *weight; /* of each node */
    } * at;
};

vec keep_to_several_planes(const struct planes *planes, int32_t node, vec u);

ALWAYS_INLINE vec keep_to_planes(const struct planes *planes, int32_t node, vec u) {
    if (planes->count != 1)
        return planes->count == 0 ? u : keep_to_several_planes(planes, node, u);
    return vec_add_scaled(u, -planes->at->weight[node] * vec_dot(u, planes->at->normal),
                          planes->at->normal);
}

#endif
