/* The flow on a dual, its residual, and the steps that take that to zero. */
#ifndef EULER_FLOW_H
#define EULER_FLOW_H

#include "gas.h"

enum limiter { VAN_ALBADA, BARTH_JESPERSEN };

struct flow {
    struct dual dual;
    state *w;
    state far; /* primitive: the free stream, or a row's inlet at rest */
    double outlet_pressure;
    enum limiter limiter;
    bool is_explicit;
    double cfl; /* 0 for the scheme's own */

    /* A step in time adds rate * volume * w - past to the residual. */
    double rate;
    state *past;

    int n_iterations; /* of all solves so far */
    double *history;  /* the residual before each, as a power of ten */
};

/* A uniform stream of unit density and speed. */
struct flow flow_on(const morph_mesh *mesh, double mach, double degrees, double cfl);
void free_flow(struct flow *flow);

/* The primitive state beyond a patch that is no wall. */
void outer_state(const struct flow *flow, const struct patch *patch, const state u, state outer);

/* Also gives the primitive states. */
void find_residual(const struct flow *flow, state *u, state *residual);

/* Iterates until the residual is below the tolerance, or `most` times. Prints every so many. */
void solve(struct flow *flow, double tolerance, int most, int print_every);

/* The blocks off the diagonal are stored by rows. */
struct matrix {
    int64_t *start, *column;
    block *diagonal, *blocks;
};

struct matrix matrix_for(const struct dual *d);
void free_matrix(const struct matrix *m);

/* Of each state, in one implicit step. */
void find_implicit_change(const struct flow *flow, const struct matrix *m, double cfl, state *u,
                          state *residual, state *change);

static inline double time_step(const struct flow *flow, int64_t i, const state u, double cfl) {
    return cfl * flow->dual.shortest[i] / (sqrt(dot(u + 1, u + 1)) + sound_speed(u));
}

double pressure_at(const struct flow *flow, int64_t node);

/* Coefficients of the force on "wall", for a unit chord and that span. */
struct force {
    double lift, drag;
};

struct force force_of(const struct flow *flow, double span);

#endif
