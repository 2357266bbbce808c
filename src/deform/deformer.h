/* The deformer handle, and the stepping that it shares among all methods. */
#ifndef MORPH_DEFORM_DEFORMER_H
#define MORPH_DEFORM_DEFORMER_H

#include "deform/roles.h"
#include "mesh/validity.h"

/* What became of an update. */
struct outcome {
    int steps;
    int64_t n_inverted;
    double deform_seconds, check_seconds;
};

struct morph_deformer {
    struct pool pool;
    morph_controls controls; /* a copy, which holds the mesh */
    struct job job;
    struct boundary boundary;
    struct roles roles;
    struct validity validity; /* without a mesh if updates are not checked */
    struct stage reference;
    void *state; /* the method's, on the reference mesh */
    vec *shift;  /* of each moving point, in the latest update */
    int32_t n_unmarked;
    double setup_seconds;
    struct outcome latest;
    int32_t *inverted; /* the latest update's cells */
};

/* Whether move_mesh takes one step and cannot fail once it has begun to write. */
bool moves_in_one_go(const morph_deformer *d);

/* Moves the mesh into xyz, in the steps that the options ask for. Inverted cells are not an error
 * here: the outcome counts them. */
morph_status move_mesh(morph_deformer *d, const double *control_xyz, double *xyz,
                       struct outcome *outcome);

/* The control points' positions at a fraction of the way that the steps take. */
morph_status part_of_motion(morph_deformer *d, const double *control_xyz, double fraction,
                            double *part_xyz);

#endif
