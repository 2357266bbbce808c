/* The deformer handle, and the stepping that it shares among all methods. */
#ifndef MORPH_DEFORM_DEFORMER_H
#define MORPH_DEFORM_DEFORMER_H

#include "deform/roles.h"
#include "mesh/validity.h"

/* The choices that an update made, and that its derivative keeps. */
struct route {
    int steps;
    bool keeps_slab;
};

/* What became of an update. */
struct outcome {
    struct route route;
    int64_t n_inverted;
    double deform_seconds, check_seconds;
};

struct step {
    struct stage stage;
    void *state; /* the method's */
    vec *shift;  /* of the moving points within the step */
    struct role_step roles;
};

/* The latest attempt at a motion, as its derivative needs it. */
struct trail {
    struct pool pool;
    struct step *steps;
    struct rigid *fits; /* of each body's whole motion, if there are several steps */
    bool is_whole;      /* no step has been forgotten */
    bool is_applied;    /* and it is that of the applied positions */
};

/* A cage or lattice. */
struct shaper {
    const struct method *method; /* NULL without one */
    void *state;
    double spacing;

    /* If it moves only the walls: their nodes, and the latest shifts of its own points and
     * positions of those. Otherwise the sink leads nowhere. */
    struct stage stage;
    vec *shift;
    struct node_sink sink;
};

struct morph_deformer {
    struct pool pool;
    morph_controls controls; /* a copy, which holds the mesh */
    struct job job;
    int32_t n_controls; /* the host's, which under a shaper need not be the boundary's */
    vec *at_rest;
    struct shaper shaper;
    struct boundary boundary;
    struct roles roles;
    struct validity validity; /* without a mesh if updates are not checked */
    struct stage reference;
    void *state; /* the method's, on the reference mesh */
    vec *shift;  /* of each moving point, in the latest update */
    int32_t n_unmarked;
    double setup_seconds, derivative_seconds;
    struct outcome latest;
    int32_t *inverted; /* the latest update's cells */

    double *applied; /* the control points of the latest update that succeeded */
    struct route route;
    struct trail trail;
    bool keeps_steps; /* since the host has asked for a derivative */
};

/* The host's OpenMP setting may change from call to call. */
static inline void choose_threads(morph_deformer *d) {
    d->job.threads = job_threads((int)d->controls.options.value[OPTION_THREADS]);
}

/* Whether move_mesh takes one step and cannot fail once it has begun to write. */
bool moves_in_one_go(const morph_deformer *d);

/* Moves the mesh into xyz, in the steps that the options ask for. Inverted cells are not an error
 * here: the outcome counts them. */
morph_status move_mesh(morph_deformer *d, const double *control_xyz, double *xyz,
                       struct outcome *outcome);

/* Moves it along the route of the applied positions, whatever becomes of roles and cells. */
morph_status retrace(morph_deformer *d, const double *control_xyz, double *xyz);

/* The control points' positions at a fraction of the way that the steps take. */
morph_status part_of_motion(morph_deformer *d, const double *control_xyz, double fraction,
                            double *part_xyz);

/* ---- shaped.c ---- */

/* Leaves in the deformer's controls the method that moves the volume. */
morph_status choose_method(morph_deformer *d);

/* After that method. */
morph_status prepare_shaper(struct pool *pool, morph_deformer *d);

/* Replaces the host's control points by the boundary's, if a shaper comes between them. */
morph_status shape_walls(morph_deformer *d, const double **control_xyz);
morph_status link_shaped_walls(enum way way, const morph_deformer *d, double *wall_xyz,
                               double *control_xyz);

#endif
