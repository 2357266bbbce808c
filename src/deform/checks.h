/* The stages that check a motion: before the volume moves, and after. */
#ifndef MORPH_DEFORM_CHECKS_H
#define MORPH_DEFORM_CHECKS_H

#include "boundary/clearance.h"
#include "boundary/held_corners.h"
#include "constraints/table.h"
#include "deform/stage.h"
#include "mesh/distortion.h"

struct wall_check {
    const struct constraints *constraints;
    const struct merged_boundary *boundary; /* NULL if cells are not checked */
    struct wall_clearances clearances;
    struct held_corners held;
};

/* Fails for positions of the control nodes that contradict each other or a role. It notes in the
 * update whether the walls leave room for a valid mesh. */
struct stage wall_check_stage(const struct wall_check *check);

struct cell_check {
    struct validity validity; /* without a mesh if cells are not checked */
    const struct job *job;
    struct distortion_band band; /* of the hand-over, or zeros */
};

/* Counts the inverted cells into the update. */
morph_status check_cells(const struct cell_check *check, struct update *update, const double *xyz);

/* Does that, unless the stage before has. */
struct stage cell_check_stage(const struct cell_check *check);

#endif
