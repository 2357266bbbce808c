/* The stages that check a motion: before the volume moves, and after. */
#ifndef MORPH_DEFORM_CHECKS_H
#define MORPH_DEFORM_CHECKS_H

#include "constraints/table.h"
#include "deform/stage.h"
#include "mesh/distortion.h"

/* Refuses positions of the control nodes that contradict each other or a role. */
struct stage wall_check_stage(const struct constraints *constraints);

struct cell_check {
    struct validity validity; /* without a mesh if cells are not checked */
    const struct job *job;
    struct distortion_band band; /* of the hand-over, or zeros */
};

/* Counts the inverted cells into the update. */
morph_status check_cells(const struct cell_check *check, struct update *update, const double *xyz);

/* Does that, unless the stage before has. */
struct stage cell_check_stage(const struct cell_check *check);

/* Lists this rank's inverted cells, and starts an error message that names the first of any rank.
 */
morph_status name_inverted(const struct cell_check *check, const struct update *update,
                           const double *xyz, int32_t *cells);

#endif
