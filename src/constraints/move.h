/* One move of the mesh, x' = x + C(u), where u are the displacements that a method gives and C
 * applies the constraints. The Dirichlet nodes are then put in their places. A caller begins the
 * move, has the method fill the output, and finishes it. */
#ifndef MORPH_CONSTRAINTS_MOVE_H
#define MORPH_CONSTRAINTS_MOVE_H

#include "constraints/constraints.h"

struct move {
    const double *from;           /* the moved nodes before it */
    const vec *wall_displacement; /* of the moving points after it, from the reference mesh */
    bool keeps_extrusion;

    /* The tape, which move_finish allocates in its pool. */
    vec *region_points, *region_displacements;
    struct rigid *region_fits;
    vec *unprojected; /* the displacements, if a slip surface is curved */
};

/* The new positions will go to `to`, which may be the move's `from`. */
morph_status move_begin(struct pool *scratch, const struct constraints *constraints,
                        const struct move *move, double *to, struct node_output *output);

/* `control_xyz` is as for dirichlet_impose. It fails before it writes a position, or not at all. */
morph_status move_finish(struct pool *pool, const struct constraints *constraints,
                         struct move *move, const struct node_output *output,
                         const double *control_xyz);

struct move_perturbations {
    vec *from; /* NULL if the move starts from the reference mesh */
    vec *wall_displacement;
    double *control_xyz; /* if move_finish was given that */
    int width;           /* 3, or the dimension */
    double *to;          /* `width` values for each node; it may be `from` */
    vec *displacements;  /* set by move_begin_linearised, unless the method writes to `to` itself */
};

morph_status move_begin_linearised(struct pool *scratch, const struct constraints *constraints,
                                   struct move_perturbations *perturbations,
                                   struct perturbation_output *output);

/* The linearisation of move_finish. In tangent mode it assigns `to`. In adjoint mode it assigns
 * `from` and the displacements, so the method's adjoint must add to `from` afterwards. */
morph_status linearise_move(enum mode mode, const struct constraints *constraints,
                            const struct move *move,
                            const struct move_perturbations *perturbations);

#endif
