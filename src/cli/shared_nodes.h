/* How many nodes a partition shares. */
#ifndef MORPH_CLI_SHARED_NODES_H
#define MORPH_CLI_SHARED_NODES_H

#include "morph.h"

/* The nodes that are in cells of more than one part. The copies of a node on a seam count as one.
 */
int64_t count_shared_nodes(const morph_mesh *mesh, const int32_t *parts);

#endif
