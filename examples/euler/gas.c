#include "gas.h"

void to_primitive(const state w, state u) {
    u[0] = w[0];
    for (int k = 1; k < 4; k++)
        u[k] = w[k] / w[0];
    u[PRESSURE] = (GAMMA - 1) * (w[4] - dot(w + 1, u + 1) / 2);
}

void to_conserved(const state u, state w) {
    w[0] = u[0];
    for (int k = 1; k < 4; k++)
        w[k] = u[0] * u[k];
    w[4] = u[PRESSURE] / (GAMMA - 1) + dot(w + 1, u + 1) / 2;
}

static double enthalpy(const state u) {
    return GAMMA / (GAMMA - 1) * u[PRESSURE] / u[0] + dot(u + 1, u + 1) / 2;
}

static void pressure_gradient(const double *v, state by_w) {
    by_w[0] = (GAMMA - 1) * dot(v, v) / 2;
    for (int k = 0; k < 3; k++)
        by_w[1 + k] = (1 - GAMMA) * v[k];
    by_w[4] = GAMMA - 1;
}

/* The flux's Jacobian is speed[2] I plus, for each acoustic wave, (speed - speed[2]) right left'.
 */
struct waves {
    double speed[3], sound;
    state right[2], left[2];
};

static inline struct waves waves_of(const struct face *f, const double *v, double h) {
    double c = sqrt((GAMMA - 1) * (h - dot(v, v) / 2)), vn = dot(v, f->normal);
    double relative = vn - f->sweep / f->area, scale = 0.5 / (c * c);
    struct waves w = {.speed = {relative - c, relative + c, relative}, .sound = c};
    for (int i = 0; i < 2; i++) {
        double signed_c = i ? c : -c;
        pressure_gradient(v, w.left[i]);
        w.right[i][0] = 1;
        w.right[i][4] = h + signed_c * vn;
        w.left[i][0] -= signed_c * vn;
        for (int k = 0; k < 3; k++) {
            w.right[i][1 + k] = v[k] + signed_c * f->normal[k];
            w.left[i][1 + k] += signed_c * f->normal[k];
        }
        for (int k = 0; k < N; k++)
            w.left[i][k] *= scale;
    }
    return w;
}

/* Those of Roe's average, with the sizes of their speeds under Harten's entropy fix. */
static inline struct waves upwind_waves(const struct face *f, const state left, const state right) {
    double share = 1 / (1 + sqrt(right[0] / left[0])), v[3];
    for (int k = 0; k < 3; k++)
        v[k] = share * left[1 + k] + (1 - share) * right[1 + k];
    struct waves w = waves_of(f, v, share * enthalpy(left) + (1 - share) * enthalpy(right));
    for (int i = 0; i < 3; i++) {
        double size = fabs(w.speed[i]), least = 0.1 * w.sound;
        w.speed[i] = size < least ? (size * size + least * least) / (2 * least) : size;
    }
    return w;
}

void wall_flux(const struct face *f, double pressure, state flux) {
    flux[0] = 0;
    for (int k = 0; k < 3; k++)
        flux[1 + k] = pressure * f->area * f->normal[k];
    flux[4] = pressure * f->sweep;
}

void wall_jacobian(const struct face *f, const state u, block by_u) {
    state unit, by_w;
    wall_flux(f, 1, unit);
    pressure_gradient(u + 1, by_w);
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            by_u[i][k] = (float)(unit[i] * by_w[k]);
}

void roe_flux(const struct face *f, const state left, const state right, state flux) {
    struct waves w = upwind_waves(f, left, right);
    state a, b;
    double strength[2] = {0, 0};
    double va = f->area * dot(left + 1, f->normal), vb = f->area * dot(right + 1, f->normal);
    to_conserved(left, a);
    to_conserved(right, b);
    for (int i = 0; i < 2; i++)
        for (int k = 0; k < N; k++)
            strength[i] += (w.speed[i] - w.speed[2]) * w.left[i][k] * (b[k] - a[k]);
    for (int k = 0; k < N; k++)
        flux[k] = ((va - f->sweep) * a[k] + (vb - f->sweep) * b[k] -
                   f->area * (w.speed[2] * (b[k] - a[k]) + strength[0] * w.right[0][k] +
                              strength[1] * w.right[1][k])) /
                  2;
    for (int k = 0; k < 3; k++)
        flux[1 + k] += (left[PRESSURE] + right[PRESSURE]) / 2 * f->area * f->normal[k];
    flux[4] += (left[PRESSURE] * va + right[PRESSURE] * vb) / 2;
}

static inline void matrix_of(const struct waves *w, state matrix[N]) {
    for (int i = 0; i < N; i++) {
        for (int k = 0; k < N; k++)
            matrix[i][k] = (w->speed[0] - w->speed[2]) * w->right[0][i] * w->left[0][k] +
                           (w->speed[1] - w->speed[2]) * w->right[1][i] * w->left[1][k];
        matrix[i][i] += w->speed[2];
    }
}

void roe_jacobians(const struct face *f, const state left, const state right, block by_left,
                   block by_right) {
    const struct waves waves[] = {waves_of(f, left + 1, enthalpy(left)),
                                  waves_of(f, right + 1, enthalpy(right)),
                                  upwind_waves(f, left, right)};
    state m[3][N];
    for (int i = 0; i < 3; i++)
        matrix_of(&waves[i], m[i]);
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++) {
            by_left[i][k] = (float)(f->area / 2 * (m[0][i][k] + m[2][i][k]));
            by_right[i][k] = (float)(f->area / 2 * (m[1][i][k] - m[2][i][k]));
        }
}
