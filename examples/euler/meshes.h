/* The cases' meshes. Boundary faces are wound so that their normals point out of the fluid. */
#ifndef EULER_MESHES_H
#define EULER_MESHES_H

#include "host.h"

#define RAMP_ANGLE (10 * DEGREE)
#define PITCH 0.75

/* NACA 0012 of unit chord ("wall"), 100 chords from "far". `around` is even. */
morph_mesh *naca_mesh(int around);

/* A channel whose "wall" turns up at the origin; n cells for each unit of length. */
morph_mesh *ramp_mesh(int n);

/* The passage between two turbine blades ("wall") of unit axial chord, with n cells along that. It
 * has "inlet", "outlet", and the periodic "low" and "high", whose faces are in the same order. */
morph_mesh *cascade_mesh(int n);

/* Replaces a 2D mesh by tetrahedra between the slip walls "root" and "tip". */
void extrude(morph_mesh **mesh, int layers, double span);

#endif
