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
    int64_t n_inverted, n_inverted_here;
    double deform_seconds, check_seconds;
};

struct step {
    struct configuration configuration;
    const void *state, *tape;
    vec *displacement; /* of the moving points within the step */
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
    const void *state;
    double spacing;

    /* If it moves only the walls: their nodes, and the latest displacements of its own points and
     * positions of those. Otherwise the sink leads nowhere. */
    struct configuration configuration;
    struct job alone; /* every rank moves all of them */
    vec *displacement;
    struct node_output output;
};

/* How the moving nodes of a distributed mesh become the boundary's control points. */
struct gathering {
    int32_t *control; /* for each of this rank's, the boundary's; NULL if they are the same */
    int64_t *source; /* for each of the boundary's, the one that counts in the list of all ranks' */
    int64_t first;   /* of this rank's in that list */
    double *xyz;
};

struct morph_deformer {
    struct pool pool;
    morph_mesh *mesh;        /* the host's; the first nodes of the controls' mesh are its */
    morph_controls controls; /* a copy */
    struct job job;
    int32_t n_controls; /* the host's, which need not be the boundary's */
    vec *at_rest;
    struct shaper shaper;
    struct gathering gathering;
    struct boundary boundary;
    struct roles roles;
    struct validity validity; /* without a mesh if updates are not checked */
    struct configuration reference;
    struct figures figures;
    const void *state; /* the method's, on the reference mesh */
    vec *displacement; /* of each moving point, in the latest update */
    int32_t n_unmarked;
    double setup_seconds, derivative_seconds;
    struct outcome latest;
    int32_t *inverted; /* the latest update's cells */
    int64_t inverted_capacity;

    double *applied; /* the control points of the latest update that succeeded */
    struct route route;
    struct trail trail;
    bool keeps_steps; /* since the host has asked for a derivative */
};

/* The host's OpenMP setting may change from call to call. */
static inline void choose_threads(morph_deformer *d) {
    d->job.threads = job_threads((int)d->controls.options.value[OPTION_THREADS]);
    d->shaper.alone = d->job;
    d->shaper.alone.comm = NULL;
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

/* ---- derivatives.c ---- */

morph_status differentiate(enum mode mode, morph_deformer *d, int64_t n_seeds, const double *seeds,
                           double *results);

/* ---- ranks.c ---- */

/* Sets up the gathering, given the host's control nodes. */
morph_status join_controls(struct pool *pool, morph_deformer *d, const int32_t *nodes);

/* The boundary's number for a control point of the host's that no shaper takes. */
static inline int32_t boundary_control(const morph_deformer *d, int32_t control) {
    return d->gathering.control ? d->gathering.control[control] : control;
}

/* True on exactly one of the ranks that have the control point. */
bool speaks_for_control(const morph_deformer *d, int32_t control);

/* From values at the host's control points to the boundary's; and back, summed over the ranks. */
morph_status gather_controls(const morph_deformer *d, const double *own, double *whole);
morph_status scatter_controls(const morph_deformer *d, double *whole, double *own);

/* For values at control points that every rank has. */
morph_status require_same_controls(const morph_deformer *d, int64_t n_arrays, const double *xyz,
                                   const char *what);

/* ---- shaped.c ---- */

/* Leaves in the deformer's controls the method that moves the volume. */
morph_status choose_method(morph_deformer *d);

/* After that method. */
morph_status prepare_shaper(struct pool *pool, morph_deformer *d);

/* Replaces the host's control points by the boundary's, if a shaper comes between them. */
morph_status shape_walls(morph_deformer *d, const double **control_xyz);
morph_status linearise_shaped_walls(enum mode mode, const morph_deformer *d, double *wall_xyz,
                                    double *control_xyz);

#endif
