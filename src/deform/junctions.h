/* Puts the junctions, which are the moving points that lie on slip surfaces, back on those. The
 * rest of the wall follows by RBF interpolation of the junctions' corrections, since the cells
 * between them may be far thinner than a correction is long. */
#ifndef MORPH_DEFORM_JUNCTIONS_H
#define MORPH_DEFORM_JUNCTIONS_H

#include "constraints/table.h"
#include "deform/stage.h"
#include "interpolate/method.h"

/* One interpolation: from the junctions on curved surfaces, or afterwards from all. */
struct junction_sweep {
    struct walls walls;
    int32_t *junctions; /* of its moving points */
    double *weight;     /* with which each moving point of the mesh's walls follows */
    struct configuration configuration;
    const void *prepared;
};

struct junction_map {
    const struct constraints *constraints;
    struct options options;
    struct junction_sweep sweeps[2];
    int count;
};

/* With `is_local`, only points near a junction follow it, and otherwise its whole body. The job has
 * no communicator, as every rank does all of the work. */
morph_status junction_map_create(struct pool *pool, const struct merged_boundary *boundary,
                                 const struct constraints *constraints, const struct job *job,
                                 bool is_local, struct junction_map *map);

struct junction_tape {
    bool keeps_extrusion;
    struct {
        struct matrix *jacobian;
        vec *correction;
        const void *tape;
    } sweeps[2];
    double largest; /* of the corrections, which is at: */
    const struct projected_point *farthest, *failed;
};

/* Corrects the displacements of the boundary points in place, or notes a failure. */
morph_status junction_map_apply(struct pool *pool, const struct junction_map *map,
                                bool keeps_extrusion, vec *displacement,
                                struct junction_tape *tape);
morph_status junction_map_linearise(enum mode mode, const struct junction_map *map,
                                    const struct junction_tape *tape, vec *d_displacement);

/* The stage of the option project_junctions, from the control nodes to themselves. */
morph_status junction_stage(struct pool *pool, const struct merged_boundary *boundary,
                            const struct constraints *constraints, const struct job *job,
                            struct stage *stage);

#endif
