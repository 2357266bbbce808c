/* The stage that moves the volume by interpolation, in as many steps as the motion needs. */
#ifndef MORPH_DEFORM_VOLUME_H
#define MORPH_DEFORM_VOLUME_H

#include "deform/checks.h"
#include "deform/pass.h"
#include "deform/path.h"

struct volume {
    const struct options *options;
    const struct cell_check *check;
    struct passes passes;
    struct junction_map junctions; /* for the path */
    const struct wall_check *walls;
};

/* How the number of steps is chosen if no option fixes it. It doubles until the method accepts
 * their length, and with the first of these until the mesh is valid too. The others are for a mesh
 * that the elastic method may mend, and take a single step if several do not end well. */
enum stepping { UNTIL_VALID, UNTIL_SHORT_ENOUGH, AS_FEW_AS_POSSIBLE };

/* The stage's two functions. */
morph_status move_volume(const struct volume *volume, enum stepping stepping, struct update *update,
                         const double *in, double *out, const void **tape);
morph_status linearise_volume(enum mode mode, const void *prepared, const void *tape,
                              double *d_control_xyz, double *d_xyz);

/* The path of the walls to these positions, with its fits. */
morph_status path_to(struct pool *pool, const struct volume *volume, const double *control_xyz,
                     bool keeps_extrusion, struct path *path);

struct stage volume_stage(const struct volume *volume);

#endif
