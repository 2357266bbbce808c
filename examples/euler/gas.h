/* A perfect gas, Roe's flux through a moving face, and that flux's first-order Jacobians. */
#ifndef EULER_GAS_H
#define EULER_GAS_H

#include "dual.h"

#define GAMMA 1.4

/* A state is density, momentum and energy; a primitive one is density, velocity and pressure. */
enum { PRESSURE = 4, N = 5 };
typedef double state[N];
typedef float block[N][N];

void to_primitive(const state w, state u);
void to_conserved(const state u, state w);

static inline double sound_speed(const state u) {
    return sqrt(GAMMA * u[PRESSURE] / u[0]);
}

/* These take primitive states. A Jacobian is by the conserved state on its side. */
void roe_flux(const struct face *f, const state left, const state right, state flux);
void roe_jacobians(const struct face *f, const state left, const state right, block by_left,
                   block by_right);
void wall_flux(const struct face *f, double pressure, state flux);
void wall_jacobian(const struct face *f, const state u, block by_u);

#endif
