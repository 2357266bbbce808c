/* The normal of a smooth surface at a node, from the nodes around it. */
#ifndef MORPH_GEOMETRY_NORMALS_H
#define MORPH_GEOMETRY_NORMALS_H

#include "base/vec.h"

struct neighbour_offset {
    vec offset; /* from the node */
    double weight;
};

/* Improves a unit normal by fitting an osculating quadric. The result is exact on a cylinder or a
 * sphere, however irregular the nodes, and otherwise has an error of second order in their spacing.
 */
vec fit_normal(vec normal, int count, const struct neighbour_offset *neighbours);

#endif
