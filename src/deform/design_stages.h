/* The stages of a cage or lattice. */
#ifndef MORPH_DEFORM_DESIGN_STAGES_H
#define MORPH_DEFORM_DESIGN_STAGES_H

#include "constraints/table.h"
#include "deform/stage.h"
#include "design/map.h"

/* From the design's points to the control nodes, which a volume stage then follows. Every rank
 * moves all of those, so the domain's job has no communicator. The domain's nodes are filled in
 * here. */
morph_status wall_design_stage(struct pool *pool, struct design_domain domain,
                               const struct merged_boundary *boundary,
                               const struct constraints *constraints, const struct design_map **map,
                               struct stage *stage);

/* From the design's points to all nodes, under the constraints that need no pass. */
morph_status volume_design_stage(struct pool *pool, struct design_domain domain,
                                 const struct merged_boundary *boundary,
                                 const struct constraints *constraints,
                                 const struct design_map **map, struct stage *stage);

/* From all nodes to themselves, after that: a step without moving walls, whose passes put the
 * sliding and rigid nodes back where they are allowed, and take the nodes near them along. */
morph_status reprojection_stage(struct pool *pool, double design_spacing,
                                const struct merged_boundary *boundary,
                                const struct constraints *constraints, struct stage *stage);

#endif
