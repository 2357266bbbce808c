/* Mends a mesh whose sliding nodes have left their walls, or whose rigid groups have been deformed.
 * It is a step of no length from that mesh, which puts them back and lets the volume follow. */
#ifndef MORPH_DEFORM_REPROJECTION_H
#define MORPH_DEFORM_REPROJECTION_H

#include "deform/pass.h"

/* `from` may be `to`. The control nodes stay at `control_xyz`, which is NULL if there are none. The
 * step is the tape, and is set even if a projection fails. */
morph_status reproject(struct pool *pool, const struct passes *passes, bool keeps_extrusion,
                       const double *control_xyz, const double *from, double *to,
                       const struct step **tape);

morph_status linearise_reprojection(enum mode mode, const struct passes *passes,
                                    const struct step *step, double *d_control_xyz, double *d_from,
                                    double *d_to);

#endif
