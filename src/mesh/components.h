/* The connected components of a mesh, which may be distributed. */
#ifndef MORPH_MESH_COMPONENTS_H
#define MORPH_MESH_COMPONENTS_H

#include "mesh/distribution.h"

/* `parent` has sets (base/sets.h) of the first `count` nodes, which on a distributed mesh are those
 * of an extended one. They must be joined so far only along the replicated boundary, and alike on
 * all ranks. This joins them through the cells too, and labels each node with the lowest global
 * number in its component. */
morph_status label_components(const morph_mesh *mesh, int32_t count, int32_t *parent,
                              int64_t *label);

#endif
