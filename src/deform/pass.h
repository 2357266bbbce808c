/* A pass is one use of the method within a step. It moves the nodes of one level
 * (constraints/table.h) in one zone, with the walls and the levels before as its walls. Most meshes
 * need a single pass, for the volume. */
#ifndef MORPH_DEFORM_PASS_H
#define MORPH_DEFORM_PASS_H

#include "constraints/move.h"
#include "interpolate/method.h"

struct pass {
    enum level level;
    const struct walls *walls;
    const int32_t
        *wall_points; /* the boundary point of each moving one; NULL if they are the same */
    const int32_t
        *targets; /* its boundary points, or in the volume its nodes; NULL for all nodes */
    struct blending blending;
    struct configuration reference;
    const void *prepared; /* by the method, on the reference mesh */
};

struct passes {
    const struct method *method;
    const struct constraints *constraints;
    struct pass *at; /* by level */
    int32_t count;
};

struct pass_settings {
    const struct method *method;
    const struct options *options;
    struct figures *figures;

    /* If not 0, the passes mend what a cage or lattice has done to the constrained nodes, and reach
     * this far from those. */
    double design_spacing;
};

/* ---- pass_create.c ---- */

morph_status passes_create(struct pool *pool, const struct pass_settings *settings,
                           const struct merged_boundary *boundary,
                           const struct constraints *constraints, struct passes *passes);

/* ---- step.c ---- */

struct pass_tape {
    struct configuration configuration;
    const void *prepared, *tape; /* the method's */
    const vec *displacement;     /* of the moving points within the step */
};

/* A step of a motion, and its tape. Displacements are of the boundary points, from the reference
 * mesh. */
struct step {
    const double
        *from; /* the nodes before it; NULL if it starts from the reference mesh, as is then: */
    const vec *before;
    vec *after; /* given for the moving points, and zero for the others until they are found */
    bool keeps_extrusion, keeps_tape;

    struct projections projections;
    struct pass_tape *passes;
};

/* Moves the nodes to `to`, which may be the step's `from`. Given `too_far`, it sets that instead if
 * smaller steps are needed. `control_xyz` is as for dirichlet_impose. */
morph_status step_take(struct pool *pool, const struct passes *passes, struct step *step,
                       double *to, const double *control_xyz, bool *too_far);

/* The perturbations of the move are those of `from` and `after`, and d_before is NULL with d_from.
 * That needs room for step_room values. */
morph_status step_linearise(enum mode mode, const struct passes *passes, const struct step *step,
                            vec *d_before, struct move_perturbations perturbations);

int32_t step_room(const struct passes *passes);

#endif
