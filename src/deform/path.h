/* The path that the moving points take from the reference mesh to their targets. Straight steps
 * would shrink a body that rotates, so each point follows a screw motion with its body's rotation.
 * A rigid motion is thus followed exactly, and a point that ends where it began, as where a wall
 * meets a fixed one, never moves. Junctions are then put back on their curved slip surfaces. */
#ifndef MORPH_DEFORM_PATH_H
#define MORPH_DEFORM_PATH_H

#include "deform/junctions.h"

struct path {
    const struct junction_map *junctions;
    const vec *displacement; /* of the boundary points at its end */
    bool keeps_extrusion;
    struct rigid *fits; /* of each body's whole motion */
};

/* Finds the fits. */
morph_status path_fit(struct pool *pool, struct path *path);

/* The displacements of the boundary points after a fraction of the path, zero but for the moving
 * ones. */
morph_status path_at(struct pool *pool, const struct path *path, double fraction,
                     vec **displacement, struct junction_tape *tape);

/* The linearisation of both, at the fractions 1 / n to (n - 1) / n. `d_path` has n + 1 arrays of
 * all boundary points, for the fractions 0 to 1, of which the last is the input. */
morph_status linearise_path(enum mode mode, const struct path *path, int n,
                            const struct junction_tape *tapes, vec *d_path);

#endif
