/* The two stages that a cage or lattice can be. */
#ifndef MORPH_DEFORM_DESIGN_STAGES_H
#define MORPH_DEFORM_DESIGN_STAGES_H

#include "constraints/constraints.h"
#include "deform/stage.h"
#include "design/map.h"

/* From the design's points to the control nodes, which a volume stage then follows. Every rank
 * moves all of those, so the domain's job has no communicator. The domain's nodes are filled in
 * here. */
morph_status wall_design_stage(struct pool *pool, struct design_domain domain,
                               const struct constraints *constraints, const struct design_map **map,
                               struct stage *stage);

/* From the design's points to all nodes, under the constraints. */
morph_status volume_design_stage(struct pool *pool, struct design_domain domain,
                                 const struct constraints *constraints,
                                 const struct design_map **map, struct stage *stage);

#endif
