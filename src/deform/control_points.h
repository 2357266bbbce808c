/* The points that the host moves, and the stage that brings them together from all ranks.
 *
 * On a distributed mesh every rank has the whole boundary, and runs the serial code on its own
 * nodes. If the control points are wall nodes, each rank gives its own and they are gathered.
 * Points in space are given by every rank alike. Either way the adjoint is summed over the ranks.
 */
#ifndef MORPH_DEFORM_CONTROL_POINTS_H
#define MORPH_DEFORM_CONTROL_POINTS_H

#include "boundary/dirichlet.h"
#include "deform/controls.h"
#include "deform/stage.h"

struct control_points {
    int dim;
    struct comm *comm;
    int32_t count;
    vec *reference; /* their positions in the reference mesh */

    /* If they are gathered. The list of all ranks' points has a shared node several times. */
    int32_t n_gathered;
    int32_t *gathered; /* for each of this rank's, its number among those */
    int64_t *source;   /* for each of those, the place in that list from which it is taken */
    int64_t first;     /* the place of this rank's first */
};

morph_status control_points_create(struct pool *pool, const morph_controls *controls,
                                   const struct dirichlet *dirichlet,
                                   struct control_points *points);

/* From vectors at this rank's control points to those at all. */
morph_status gather_controls(const struct control_points *points, const double *own,
                             double *global);

/* The stage that does so. A serial mesh needs none. */
struct stage ranks_stage(const struct control_points *points);

/* The number of a control point in what that stage gives. */
static inline int32_t global_control(const struct control_points *points, int32_t control) {
    return points->gathered ? points->gathered[control] : control;
}

/* True on exactly one of the ranks that have the control point. */
bool is_owned_control(const struct control_points *points, int32_t control);

/* Fails if every rank gives all the control points, and these arrays of vectors at them differ. */
morph_status require_same_controls(const struct control_points *points, int64_t n_arrays,
                                   const double *xyz, const char *what);

#endif
