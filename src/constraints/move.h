/* One move of the mesh's nodes, x' = x + u. The displacements u are a method's, after blending.
 * Partners then copy their sources', and the Dirichlet nodes are put in their places. A caller
 * begins the move, has the method fill the output, and finishes it. */
#ifndef MORPH_CONSTRAINTS_MOVE_H
#define MORPH_CONSTRAINTS_MOVE_H

#include "constraints/blending.h"
#include "constraints/output.h"

struct move {
    const struct constraints *constraints;

    /* Of all nodes. If it is NULL, the caller blends some nodes' displacements and adds them to the
     * output's, which start at zero. */
    const struct blending *blending;

    const vec
        *displacement; /* of the boundary points afterwards; NULL if only fixed ones are put */
    bool keeps_extrusion;
};

/* The nodes go from `from` to `to`, which may be the same. */
morph_status move_begin(struct pool *scratch, const struct move *move, const double *from,
                        double *to, struct node_output *output);

/* `control_xyz` is as for dirichlet_impose. */
void move_finish(const struct move *move, const struct node_output *output,
                 const double *control_xyz);

struct move_perturbations {
    vec *d_from; /* NULL if the move starts from the reference mesh */
    vec *d_displacement;
    double *d_control_xyz; /* if move_finish was given the positions */
    int width;             /* 3, or the dimension */
    double *d_to;          /* `width` values for each node; it may be `d_from` */
    vec *d_nodes; /* of u: set by move_begin_linearised, unless the method writes d_to itself */
};

morph_status move_begin_linearised(struct pool *scratch, const struct move *move,
                                   struct move_perturbations *perturbations,
                                   struct perturbation_output *output);

/* The linearisation of move_finish. In tangent mode it assigns d_to. In adjoint mode it assigns
 * d_from and d_nodes, so the method's adjoint must add to d_from afterwards. */
void linearise_move(enum mode mode, const struct move *move,
                    const struct move_perturbations *perturbations);

#endif
