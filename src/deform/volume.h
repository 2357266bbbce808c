/* The stage that moves the volume by interpolation, in as many steps as the motion needs. */
#ifndef MORPH_DEFORM_VOLUME_H
#define MORPH_DEFORM_VOLUME_H

#include "constraints/move.h"
#include "deform/checks.h"
#include "interpolate/method.h"

morph_status volume_stage(struct pool *pool, const struct method *method,
                          const struct options *options, const struct constraints *constraints,
                          const struct cell_check *check, struct figures *figures,
                          struct stage *stage);

/* The path of the moving points. Straight steps would shrink a body that rotates, so each point
 * follows a screw motion with its body's rotation. A rigid motion is thus followed exactly, and a
 * point that ends where it began, as where a wall meets a fixed one, never moves. */
struct wall_path {
    const struct walls *walls;
    const vec *displacement; /* at its end */
    struct rigid *fits;      /* of each body's whole motion */
};

morph_status wall_path_create(struct pool *pool, const struct walls *walls, const vec *displacement,
                              struct wall_path *path);

/* The displacement of a point after a fraction of the path. */
vec wall_path_at(const struct wall_path *path, int32_t point, double fraction);

/* ---- shared with volume_derivative.c ---- */

struct volume {
    const struct method *method;
    const struct constraints *constraints;
    const struct cell_check *check;
    struct configuration reference;
    const void *prepared; /* by the method, on the reference mesh */
};

struct step {
    struct configuration configuration;
    const void *prepared, *tape; /* the method's */
    const vec *displacement;     /* of the moving points within the step */
    struct move move;
};

struct volume_tape {
    int n_steps;
    struct step *steps;
    struct wall_path path; /* with fits only if there are several steps */
};

morph_status linearise_volume_steps(enum mode mode, const void *prepared, const void *tape,
                                    double *d_control_xyz, double *d_xyz);

#endif
