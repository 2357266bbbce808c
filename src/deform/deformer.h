/* The deformer handle: a list of stages (stage.h), and the latest update that succeeded. */
#ifndef MORPH_DEFORM_DEFORMER_H
#define MORPH_DEFORM_DEFORMER_H

#include "deform/control_points.h"
#include "deform/handover.h"
#include "design/map.h"

struct morph_deformer {
    /* Prepared once, and then constant. */
    struct pool pool;
    morph_mesh
        *mesh; /* the host's. A rank deforms constraints.mesh, which starts with its nodes. */
    struct options options;
    struct control_points controls;
    struct dirichlet dirichlet;
    struct constraints constraints;
    struct wall_check wall_check;
    struct cell_check check;
    const struct design_map *design; /* or NULL */
    double design_spacing;
    struct volume volume;            /* without options if a design moves the volume */
    struct merged_boundary boundary; /* valid after the set-up only if the walls are checked */
    struct handover handover;
    struct stages stages;

    /* What the elastic method keeps from one update to the next. */
    struct elastic elastic;

    /* The threads are chosen anew in each call. The second job has no communicator. */
    struct job job, job_on_this_rank;

    /* Committed: the latest update that succeeded, at which derivatives are taken. */
    double *control_xyz;
    struct update committed;

    /* Reported: of the latest update, even if that inverted cells. */
    struct figures figures;
    int32_t *inverted;
    int64_t n_inverted, inverted_capacity;
};

/* The host's OpenMP setting may change from call to call. */
static inline void choose_threads(morph_deformer *d) {
    d->job.threads = job_threads((int)d->options.value[OPTION_THREADS]);
    d->job_on_this_rank = d->job;
    d->job_on_this_rank.comm = NULL;
}

/* The length of an array of positions that the stages can write. */
static inline int64_t xyz_length(const morph_deformer *d) {
    return d->mesh->dim * (int64_t)d->constraints.mesh->n_nodes;
}

/* The point of the walls that a control point moves, if there is no design. */
static inline int32_t wall_point_of(const morph_deformer *d, int32_t control) {
    return d->dirichlet.nodes[global_control(&d->controls, control)].point;
}

/* In prepare.c: makes everything that is constant. */
morph_status prepare_stages(struct pool *pool, const morph_controls *controls, morph_deformer *d);

/* Refuses positions of the control points that are not numbers, or that differ between ranks. */
morph_status check_positions(const morph_deformer *d, const double *control_xyz);

/* Moves the mesh with the choices of the committed update, whatever becomes of roles and cells.
 * This is the map that the derivatives belong to. */
morph_status replay(const morph_deformer *d, const double *control_xyz, double *xyz);

/* In derivatives.c. */
morph_status differentiate(enum mode mode, morph_deformer *d, int64_t n_seeds, const double *seeds,
                           double *results);

#endif
