/* Fits a bilinear envelope to samples by least squares, and then moves it to one side of them
 * all. */
#include "design/propose.h"

enum { SWEEPS = 60, TIGHTENINGS = 8 };

/* The four stations around a point, and their bilinear weights. */
struct cell {
    int i[4], j[4];
    double weight[4];
};

static struct cell cell_at(const struct envelope *e, double x, double y) {
    struct cell c;
    const double position[2] = {real_min(real_max(x, 0), 1) * (e->n[0] - 1),
                                real_min(real_max(y, 0), 1) * (e->n[1] - 1)};
    int i = (int)real_max(real_min(position[0], e->n[0] - 2), 0),
        j = (int)real_max(real_min(position[1], e->n[1] - 2), 0);
    for (int k = 0; k < 4; k++) {
        c.i[k] = i + (k & 1 && e->n[0] > 1);
        c.j[k] = j + (k & 2 && e->n[1] > 1);
        c.weight[k] = (k & 1 ? position[0] - i : 1 + i - position[0]) *
                      (k & 2 ? position[1] - j : 1 + j - position[1]);
    }
    return c;
}

static double value_in(const struct envelope *e, const struct cell *c) {
    double sum = 0;
    for (int k = 0; k < 4; k++)
        sum += c->weight[k] * e->at[c->i[k]][c->j[k]];
    return sum;
}

double envelope_at(const struct envelope *e, double x, double y) {
    struct cell c = cell_at(e, x, y);
    return value_in(e, &c);
}

/* One Jacobi sweep of the least-squares fit, with a lumped mass matrix: each station moves by
 * the weighted mean of the residuals around it. Weak Laplacian smoothing fills in stations
 * without samples. */
static void relax_least_squares(int32_t count, const vec *samples, struct envelope *e) {
    struct envelope residual = {0}, weight = {0};
    for (const vec *s = samples; s < samples + count; s++) {
        struct cell c = cell_at(e, s->x, s->y);
        for (int k = 0; k < 4; k++) {
            residual.at[c.i[k]][c.j[k]] += c.weight[k] * (s->z - value_in(e, &c));
            weight.at[c.i[k]][c.j[k]] += c.weight[k];
        }
    }
    for (int i = 0; i < e->n[0]; i++)
        for (int j = 0; j < e->n[1]; j++) {
            double neighbour_sum = e->at[i - (i > 0)][j] + e->at[i + (i + 1 < e->n[0])][j] +
                                   e->at[i][j - (j > 0)] + e->at[i][j + (j + 1 < e->n[1])];
            e->at[i][j] += (residual.at[i][j] + 1e-3 * (neighbour_sum / 4 - e->at[i][j])) /
                           (weight.at[i][j] + 1e-3);
        }
}

/* Moves each station by the largest signed distance by which a sample in its cells is outside.
 * Afterwards every sample is inside. */
static void enclose_samples(int32_t count, const vec *samples, int side, struct envelope *e) {
    struct envelope excess;
    for (int k = 0; k < MAX_STATIONS * MAX_STATIONS; k++)
        excess.at[k / MAX_STATIONS][k % MAX_STATIONS] = -DBL_MAX;
    for (const vec *s = samples; s < samples + count; s++) {
        struct cell c = cell_at(e, s->x, s->y);
        for (int k = 0; k < 4; k++)
            excess.at[c.i[k]][c.j[k]] =
                real_max(excess.at[c.i[k]][c.j[k]], side * (s->z - value_in(e, &c)));
    }
    for (int i = 0; i < e->n[0]; i++)
        for (int j = 0; j < e->n[1]; j++)
            e->at[i][j] += excess.at[i][j] > -DBL_MAX ? side * excess.at[i][j] : 0;
}

void fit_envelope(int32_t count, const vec *samples, int side, struct envelope *e) {
    for (int k = 0; k < MAX_STATIONS * MAX_STATIONS; k++)
        e->at[k / MAX_STATIONS][k % MAX_STATIONS] = samples->z;
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        relax_least_squares(count, samples, e);
    for (int tightening = 0; tightening < TIGHTENINGS; tightening++)
        enclose_samples(count, samples, side, e);
}
