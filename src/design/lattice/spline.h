/* B-spline and NURBS volumes. docs/designs.md describes the method. */
#ifndef MORPH_DESIGN_LATTICE_SPLINE_H
#define MORPH_DESIGN_LATTICE_SPLINE_H

#include "design/parameterisation.h"
#include "geometry/tree.h"

/* The degree + 1 basis functions that can be non-zero at a parameter, from number `first` on. */
struct basis {
    int first;
    double value[MAX_DEGREE + 1], derivative[MAX_DEGREE + 1];
};

/* Outside [0, 1], the polynomials of the end spans are extrapolated. */
void basis_at(const struct part *lattice, int axis, double u, struct basis *basis);

/* A starting point for Newton's method, with its parametric coordinates u. */
struct sample {
    vec u, at;
    struct matrix inverse_jacobian;
};

struct spline {
    int dim;
    struct part part;
    vec centre;
    double (*points)[4]; /* homogeneous coordinates (w (x - centre), w) */
    double tolerance, size, orientation;
    struct tree tree, folds; /* all samples, and those at which the volume is folded or flat */
    struct sample *samples;
    double sample_radius; /* no point inside is farther than this from a sample */
};

/* Copies what it needs of the part, whose points are at `points`. */
morph_status spline_create(struct pool *pool, int dim, const struct part *part, const vec *points,
                           struct spline *spline);

/* Returns x(u) - centre, and gives the Jacobian dx/du. */
vec spline_at(const struct spline *spline, vec u, struct matrix *jacobian);

/* Point inversion: finds the parametric coordinates u of the point x. */
enum location spline_invert(const struct spline *spline, vec x, vec *u);

#endif
