/* The elastic method: the mesh of least distortion energy (corner.h, stiffness.h) whose prescribed
 * nodes are where an interpolated mesh, the base, has them. The base need not be valid. */
#ifndef MORPH_ENERGY_ELASTIC_H
#define MORPH_ENERGY_ELASTIC_H

#include "base/linearisation.h"
#include "energy/newton.h"

enum { HISTORY_LENGTH = 8 };

/* It remembers its matrix, its multigrid and its latest solutions. These make the next solve
 * faster, and change its result by no more than the tolerance. */
struct elastic {
    struct energy_domain domain;
    bool is_ready;
    struct newton newton;

    struct past_solution {
        vec *correction;       /* of each row */
        vec *walls;            /* the displacement of each moving point */
    } history[HISTORY_LENGTH]; /* the latest first */
    int n_past;
    vec *midway;       /* of the moving points, half way along the latest solution's path */
    double *last_base; /* and that solution's base */
    double last_worst;
    bool is_last_minimised; /* if not, it is only valid, and is the whole history */
    enum convergence last_convergence;

    int64_t n_solutions,
        linearised_at; /* the number of the solution that the matrix is for, or 0 */
};

/* Sets up whatever is not ready. It is also done when needed. */
morph_status elastic_prepare(struct elastic *elastic, bool keeps_extrusion);
void elastic_release(struct elastic *elastic);
int64_t elastic_bytes(const struct elastic *elastic);

struct elastic_solution {
    const double *base;
    double *xyz;
    bool keeps_extrusion;
    bool need_only_be_valid; /* the energy is then not minimised */

    /* Set by the solve. */
    int64_t number; /* from 1; or 0 if no valid mesh was found, and xyz is not written */
    bool has_converged;
    int n_steps, n_iterations;
};

morph_status elastic_solve(struct elastic *elastic, const struct wall_path *path,
                           struct elastic_solution *solution);

/* In derivative.c: the linearisation of xyz - base with respect to the base. */
morph_status elastic_linearise(enum mode mode, struct elastic *elastic,
                               const struct elastic_solution *solution, double *d_base,
                               double *d_difference);

#endif
