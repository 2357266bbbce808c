/* What an interpolation method implements: one step of a motion, from the displacements of the
 * moving walls to those of all nodes. Constraints, stepping and the validity check are done for it.
 * docs/architecture.md tells how to add one. */
#ifndef MORPH_INTERPOLATE_METHOD_H
#define MORPH_INTERPOLATE_METHOD_H

#include "base/figures.h"
#include "base/options.h"
#include "boundary/walls.h"
#include "constraints/output.h"
#include "parallel/job.h"

/* The mesh as it is when a step starts: the reference configuration in the first step, and a
 * deformed one in later steps. It outlives what is prepared from it. */
struct configuration {
    const struct walls *walls; /* their connectivity, and their points in the reference mesh */
    const struct options *options;
    const struct job *job;
    const vec *points; /* where the walls' points are now */

    /* The nodes to move, with walls->dim coordinates each. They need not be the mesh's: they may be
     * only those of a sliding wall, and may include periodic images. Those on the walls are moved
     * like any others, and put exactly in their places afterwards. */
    int32_t n_nodes;
    const double *nodes;
    const int32_t *node_order; /* along a space-filling curve in the reference mesh */

    const void *first_prepared; /* what `prepare` made for the first step, or NULL if this is it */
    struct figures *figures;    /* for the method's statistics; NULL in later steps */
};

/* The perturbations of a step's inputs and outputs. The first step starts from the reference mesh,
 * which is constant, so `d_nodes` and the walls' `d_from` are NULL in it. Adjoints add to both. */
struct step_perturbations {
    struct wall_motion walls; /* d_from is of all points, and d_displacement of the moving */
    vec *d_nodes;             /* of where the nodes are before the step */
    struct perturbation_output output; /* of their displacements */
};

struct method {
    const char *name;

    /* Does the work that does not depend on the motion, and allocates its result in the pool. Also
     * sets each of the method's figures, so that they can be listed before the first update. */
    morph_status (*prepare)(struct pool *pool, const struct configuration *configuration,
                            const void **prepared);

    /* Passes each node's displacement to output_node, given those of the moving wall points. The
     * fixed points have no entry, and stay where they are. The tape, allocated in the pool, is
     * whatever else `linearise` will need to know of this motion, and may be NULL.
     *
     * If `too_far` is not NULL, the method may set *too_far and return MORPH_OK without any output,
     * to ask for smaller steps. All that can fail must come before the first output_node, which may
     * write the host's array. */
    morph_status (*apply)(struct pool *pool, const void *prepared, const vec *wall_displacement,
                          const struct node_output *output, bool *too_far, const void **tape);

    /* The linearisation (base/linearisation.h) of the `apply` that made the tape. It passes each
     * node to linearise_output. After the first step it must also differentiate with respect to the
     * starting nodes and wall points, including whatever `prepare` computed from them. On a
     * distributed mesh the adjoint counts only this rank's nodes; the deformer sums over the ranks.
     */
    morph_status (*linearise)(enum mode mode, const void *prepared, const void *tape,
                              const struct step_perturbations *perturbations);
};

extern const struct method auto_method, delaunay_method, rbf_method;

#endif
