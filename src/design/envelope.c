#include "design/propose.h"

enum { SWEEPS = 60, DESCENTS = 8 };

/* The four stations around a place. */
struct cell {
    int i[4], j[4];
    double weight[4];
};

static struct cell cell_at(const struct envelope *e, double x, double y) {
    struct cell c;
    const double place[2] = {real_min(real_max(x, 0), 1) * (e->n[0] - 1),
                             real_min(real_max(y, 0), 1) * (e->n[1] - 1)};
    int i = (int)real_max(real_min(place[0], e->n[0] - 2), 0),
        j = (int)real_max(real_min(place[1], e->n[1] - 2), 0);
    for (int k = 0; k < 4; k++) {
        c.i[k] = i + (k & 1 && e->n[0] > 1);
        c.j[k] = j + (k & 2 && e->n[1] > 1);
        c.weight[k] =
            (k & 1 ? place[0] - i : 1 + i - place[0]) * (k & 2 ? place[1] - j : 1 + j - place[1]);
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

/* A step towards the least-squares fit. A station without samples follows its neighbours. */
static void follow_samples(int32_t count, const vec *samples, struct envelope *e) {
    struct envelope miss = {0}, weight = {0};
    for (const vec *s = samples; s < samples + count; s++) {
        struct cell c = cell_at(e, s->x, s->y);
        for (int k = 0; k < 4; k++) {
            miss.at[c.i[k]][c.j[k]] += c.weight[k] * (s->z - value_in(e, &c));
            weight.at[c.i[k]][c.j[k]] += c.weight[k];
        }
    }
    for (int i = 0; i < e->n[0]; i++)
        for (int j = 0; j < e->n[1]; j++) {
            double around = e->at[i - (i > 0)][j] + e->at[i + (i + 1 < e->n[0])][j] +
                            e->at[i][j - (j > 0)] + e->at[i][j + (j + 1 < e->n[1])];
            e->at[i][j] +=
                (miss.at[i][j] + 1e-3 * (around / 4 - e->at[i][j])) / (weight.at[i][j] + 1e-3);
        }
}

/* Moves each station out by the most that a sample beside it is outside, or in by the least
 * that one is inside. Either leaves every sample inside. */
static void wrap_samples(int32_t count, const vec *samples, int side, struct envelope *e) {
    struct envelope most;
    for (int k = 0; k < MAX_STATIONS * MAX_STATIONS; k++)
        most.at[k / MAX_STATIONS][k % MAX_STATIONS] = -DBL_MAX;
    for (const vec *s = samples; s < samples + count; s++) {
        struct cell c = cell_at(e, s->x, s->y);
        for (int k = 0; k < 4; k++)
            most.at[c.i[k]][c.j[k]] =
                real_max(most.at[c.i[k]][c.j[k]], side * (s->z - value_in(e, &c)));
    }
    for (int i = 0; i < e->n[0]; i++)
        for (int j = 0; j < e->n[1]; j++)
            e->at[i][j] += most.at[i][j] > -DBL_MAX ? side * most.at[i][j] : 0;
}

void fit_envelope(int32_t count, const vec *samples, int side, struct envelope *e) {
    for (int k = 0; k < MAX_STATIONS * MAX_STATIONS; k++)
        e->at[k / MAX_STATIONS][k % MAX_STATIONS] = samples->z;
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        follow_samples(count, samples, e);
    for (int descent = 0; descent < DESCENTS; descent++)
        wrap_samples(count, samples, side, e);
}
