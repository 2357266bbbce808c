/* Newton's method for the least energy, with a line search that inverts no corner. */
#ifndef MORPH_ENERGY_NEWTON_H
#define MORPH_ENERGY_NEWTON_H

#include "energy/slip.h"
#include "linalg/flexible_cg.h"

struct newton {
    struct pool pool;
    struct stiffness stiffness;
    struct slip slip;
    struct flexible_cg cg;

    const double *base; /* the interpolated mesh */
    vec *correction;    /* of each unknown: the state of the iteration */
    double *xyz;        /* work space for the nodes' positions */
    vec *forces, *step, *gaps;
    double *tolerance; /* of each row's position */

    bool is_hasty;             /* any valid mesh will do, so the walls move in larger advances */
    double worst;              /* phi, after the latest step */
    int n_steps, n_iterations; /* of Newton's method and of CG, since newton_begin */
    int steps_with_grids;      /* since the multigrid's aggregates were chosen */
};

/* The struct must stay where it is. It needs newton_release even if this fails. */
morph_status newton_create(const struct energy_domain *domain, struct newton *newton);
void newton_release(struct newton *newton);

/* Starts a solve. Positions are to be right to a small fraction of each row's shortest edge, or of
 * `scale` if that is less. */
void newton_begin(struct newton *newton, const double *base, double scale);

/* xyz = base + T (correction + along * step) */
void place_nodes(const struct newton *newton, double along, double *xyz);

/* Sets the correction that puts the nodes at xyz, as far as their planes allow. */
morph_status correct_to(const struct newton *newton, const double *xyz);

/* The energy at the present correction. */
morph_status measure_energy(const struct newton *newton, const struct energy_law *law,
                            struct energy_sums *sums);

/* Assembles the matrix and the forces there, and prepares the multigrid. */
morph_status linearise_energy(struct newton *newton, const struct energy_law *law,
                              enum derivatives derivatives, bool to_base, struct energy_sums *sums);

/* In tolerances: what an exact step of this size leaves is of second order, and less than one. */
#define LAST_STEP_SIZE 3e3

struct step_request {
    const struct energy_law *law;
    enum derivatives derivatives;
    double forcing; /* the relative tolerance of the linear solve */

    /* `step` comes with the wanted change of each prescribed row, and a guess for the others. */
    bool moves_walls;
    bool closes_gaps, to_base; /* of the curved rows, as for slip_linearise */
};

struct step_outcome {
    struct energy_sums before, after;
    double length;    /* that the line search took, in full steps; 0 if it failed */
    double decrement; /* step . A step */
    double size;      /* of the full step, in tolerances */
    bool had_gaps;    /* it moved rows outside their subspaces */
    bool is_indefinite, met_tolerance;
};

/* If the exact Hessian is not positive definite, it takes the projected one. */
morph_status newton_step(struct newton *newton, const struct step_request *request,
                         struct step_outcome *outcome);

/* ---- minimise.c ---- */

/* The law of the elastic method. */
extern const struct energy_law elastic_law;

/* From a valid mesh with the prescribed rows in place. With `is_near` it is taken to be close to
 * the minimum. The mesh stays valid whether or not the iteration converges. */
enum convergence { CONVERGED, UNCONVERGED, NO_MESH };
morph_status minimise(struct newton *newton, bool is_near, enum convergence *convergence);

/* Takes a few steps, until they gain little. */
morph_status relax(struct newton *newton, const struct energy_law *law, bool to_base,
                   int most_steps, struct step_outcome *last);

/* Puts the curved rows back on their surfaces, as in the base. If that fails, or the mesh is not
 * valid and it is not tried, the correction is dropped. */
morph_status close_gaps(struct newton *newton, const struct energy_law *law, bool is_valid);

/* ---- continuation.c ---- */

/* The path of the moving points. `at` gives the displacements of all boundary points after a
 * fraction of it, or NULL if the path does not get there. */
struct wall_path {
    const void *context;
    morph_status (*at)(const void *context, struct pool *pool, double fraction, vec **displacement);
};

/* Brings the prescribed rows to their places, through valid meshes. With a path it starts from the
 * reference mesh, and otherwise goes straight from the present correction. */
morph_status continue_to_walls(struct newton *newton, const struct wall_path *path, bool *arrives);

#endif
