/* Solves (V / dt + dR/dW) change = -R, with first-order Jacobians, by symmetric Gauss-Seidel. */
#include "flow.h"

enum { SWEEPS = 8 };

struct matrix matrix_for(const struct dual *d) {
    return (struct matrix){
        allocate(d->n_volumes + 1, sizeof(int64_t)), allocate(2 * d->n_edges, sizeof(int64_t)),
        allocate(d->n_volumes, sizeof(block)), allocate(2 * d->n_edges, sizeof(block))};
}

void free_matrix(const struct matrix *m) {
    free(m->start);
    free(m->column);
    free(m->diagonal);
    free(m->blocks);
}

static void add_block(block sum, float sign, block term) {
    for (int k = 0; k < N * N; k++)
        sum[k / N][k % N] += sign * term[k / N][k % N];
}

/* Gauss-Jordan with partial pivoting. */
static void invert(block a) {
    double m[N][2 * N] = {{0}}, pivot[2 * N];
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++) {
            m[i][k] = a[i][k];
            m[i][N + k] = i == k;
        }
    for (int k = 0; k < N; k++) {
        int best = k;
        for (int i = k + 1; i < N; i++)
            best = fabs(m[i][k]) > fabs(m[best][k]) ? i : best;
        for (int j = 0; j < 2 * N; j++)
            pivot[j] = m[best][j] / m[best][k];
        memmove(m[best], m[k], sizeof pivot);
        for (int i = 0; i < N; i++) {
            double factor = m[i][k];
            for (int j = 0; j < 2 * N; j++)
                m[i][j] -= factor * pivot[j];
        }
        memcpy(m[k], pivot, sizeof pivot);
    }
    for (int k = 0; k < N * N; k++)
        a[k / N][k % N] = (float)m[k / N][N + k % N];
}

static void assemble(const struct flow *flow, double cfl, state *u, const struct matrix *m) {
    const struct dual *d = &flow->dual;
    block own, other;
    memset(m->start, 0, (size_t)(d->n_volumes + 1) * sizeof *m->start);
    memset(m->diagonal, 0, (size_t)d->n_volumes * sizeof(block));
    for (const struct edge *e = d->edges; e < d->edges + d->n_edges; e++) {
        m->start[e->from]++;
        m->start[e->to]++;
    }
    for (int64_t i = 0; i < d->n_volumes; i++)
        m->start[i + 1] += m->start[i];
    for (const struct edge *e = d->edges; e < d->edges + d->n_edges; e++) {
        int64_t forth = --m->start[e->from], back = --m->start[e->to];
        roe_jacobians(&e->face, u[e->from], u[e->to], own, m->blocks[forth]);
        m->column[forth] = e->to;
        m->column[back] = e->from;
        memset(m->blocks[back], 0, sizeof(block));
        add_block(m->blocks[back], -1, own);
        add_block(m->diagonal[e->from], 1, own);
        add_block(m->diagonal[e->to], -1, m->blocks[forth]);
    }
    for (const struct patch *p = d->patches; p < d->patches + d->n_patches; p++) {
        state outer;
        outer_state(flow, p, u[p->node[0]], outer);
        if (p->kind <= SIDE)
            wall_jacobian(&p->face, u[p->node[0]], own);
        else
            roe_jacobians(&p->face, u[p->node[0]], outer, own, other);
        add_block(m->diagonal[p->node[0]], 1, own);
    }
    for (int64_t i = 0; i < d->n_volumes; i++) {
        for (int k = 0; k < N; k++)
            m->diagonal[i][k][k] +=
                (float)(d->volume[i] * (flow->rate + 1 / time_step(flow, i, u[i], cfl)));
        invert(m->diagonal[i]);
    }
}

static inline void add_product(block a, const state x, state sum) {
    for (int i = 0; i < N; i++)
        sum[i] +=
            a[i][0] * x[0] + a[i][1] * x[1] + a[i][2] * x[2] + a[i][3] * x[3] + a[i][4] * x[4];
}

void find_implicit_change(const struct flow *flow, const struct matrix *m, double cfl, state *u,
                          state *residual, state *change) {
    int64_t n = flow->dual.n_volumes;
    assemble(flow, cfl, u, m);
    memset(change, 0, (size_t)n * sizeof *change);
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int64_t count = 0; count < n; count++) {
            int64_t i = sweep % 2 ? n - 1 - count : count;
            state rest, solved = {0};
            memcpy(rest, residual[i], sizeof rest);
            for (int64_t j = m->start[i]; j < m->start[i + 1]; j++)
                add_product(m->blocks[j], change[m->column[j]], rest);
            add_product(m->diagonal[i], rest, solved);
            for (int k = 0; k < N; k++)
                change[i][k] = -solved[k];
        }
}
