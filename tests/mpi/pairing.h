/* One problem, set up on a whole mesh and on a rank's piece of it. */
#ifndef TESTS_MPI_PAIRING_H
#define TESTS_MPI_PAIRING_H

#include "mpi/ranks.h"

struct problem {
    morph_mesh *mesh;
    const char *settings;
    void (*move)(double *x, double amount);
    double amount;
    int64_t n_centres;
};

struct trial trial_for(const struct problem *problem, morph_mesh *mesh, int32_t method);

struct pairing {
    struct trial *whole, part;
    struct piece piece;
    int64_t *control; /* the whole's number for each of the part's */
};

/* The part gets its deformer. */
struct pairing pair_with(const struct problem *problem, struct trial *whole, int32_t method,
                         enum cut cut);

/* The part's rows of an array over the whole's control points. */
double *at_controls(const struct pairing *p, const double *whole);

#endif
