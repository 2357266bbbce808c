/* B-spline and NURBS volumes. docs/designs.md describes the method. */
#ifndef MORPH_DESIGN_LATTICE_SPLINE_H
#define MORPH_DESIGN_LATTICE_SPLINE_H

#include "design/design.h"
#include "geometry/tree.h"

/* The functions that do not vanish at a parameter, from number `first` on. */
struct basis {
    int first;
    double value[MAX_DEGREE + 1], slope[MAX_DEGREE + 1];
};

/* Beyond 0 and 1 the end pieces go on. */
void basis_at(const struct part *lattice, int axis, double u, struct basis *basis);

/* A place in the lattice from which Newton's method can start. */
struct sample {
    vec u, at;
    struct matrix inverse; /* of the Jacobian */
};

struct spline {
    int dim;
    struct part part;
    vec centre;
    double (*points)[4]; /* from the centre and times their weights, then the weights */
    double tolerance, size, sign;
    struct tree tree, folds; /* of the samples, and of those at which it is folded or flat */
    struct sample *samples;
    double reach; /* no point inside is farther than this from a sample */
};

/* Keeps what it needs of the part, whose points are at `points`. */
morph_status spline_create(struct pool *pool, int dim, const struct part *part, const vec *points,
                           struct spline *spline);

/* The point at u, from the centre, and its derivatives as columns. */
vec spline_at(const struct spline *spline, vec u, struct matrix *jacobian);

enum inversion { INVERTED, BEYOND_A_FACE, NOT_INVERTED };

enum inversion spline_invert(const struct spline *spline, vec x, vec *u);

#endif
