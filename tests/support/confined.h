/* Meshes and motions with walls close by, and checks of the elastic method's results. */
#ifndef TESTS_SUPPORT_CONFINED_H
#define TESTS_SUPPORT_CONFINED_H

#include "support/derivatives.h"

/* The unit square or cube with a body, "hole0", from 0.4 to 0.6 in x and y. `n` is a multiple of 5.
 */
morph_mesh *body_in_box(int dim, int64_t n);

/* The same mesh with every cell given as a polygon or polyhedron. Takes over the mesh. */
morph_mesh *as_polytopes(morph_mesh *mesh);

/* A quarter of a ring between the radii 1 ("y0") and 2 ("y1"), with layers on both. Its ends are
 * "x0", on the x axis, and "x1". In 3D it is 1 long in z. */
void bend(double *x);

/* About the z axis. */
void turn_by(double *x, double radians);
void push_by(double *x, double distance);

/* Of each node, in the reference mesh: the distance to the nearest other node of its cells. */
double *nearest_neighbours(const morph_mesh *mesh);

/* The two sets of positions agree to this fraction of those distances. */
void check_agreement(const struct trial *t, const double *expected, double fraction);

/* At the trial's targets, which it applies again: the dot-product identity to 1e-8 and central
 * differences to 1e-5. */
void check_elastic_derivatives(struct trial *t, const double *direction, double step);

/* The rate at which the targets change with the motion's amount. */
double *direction_of(struct trial *t, void (*move)(double *x, double amount), double amount);

/* Bisects for the amount of a motion at which the elastic mesh has this weight. */
double amount_for_weight(struct trial *t, void (*move)(double *x, double amount), double high,
                         double weight);

#endif
