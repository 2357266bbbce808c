/* Untangles a mesh and improves its worst cells, by minimising the energy of untangling.c near
 * them. The rest of the mesh keeps its bits. */
#ifndef MORPH_ENERGY_REPAIR_H
#define MORPH_ENERGY_REPAIR_H

#include "constraints/table.h"

/* `xyz` comes with the mesh's positions. MORPH_ERR_INVERTED, naming the cells, if some stay
 * invalid.
 */
morph_status repair_mesh(const struct merged_boundary *boundary,
                         const struct constraints *constraints, double *xyz);

#endif
