/* The residual: Green-Gauss gradients, MUSCL with a limiter, and the boundary conditions. */
#include "flow.h"

struct flow flow_on(const morph_mesh *mesh, double mach, double degrees, double cfl) {
    struct flow f = {
        .dual = dual_of(mesh, NULL, NULL),
        .far = {1, cos(degrees * DEGREE), sin(degrees * DEGREE), 0, 1 / (GAMMA * mach * mach)},
        .cfl = cfl};
    f.w = allocate(f.dual.n_volumes, sizeof *f.w);
    for (int64_t i = 0; i < f.dual.n_volumes; i++)
        to_conserved(f.far, f.w[i]);
    return f;
}

void free_flow(struct flow *flow) {
    free_dual(&flow->dual);
    free(flow->w);
    free(flow->past);
    free(flow->history);
}

/* An inlet has the total state `far` and axial flow, at the speed found inside. */
void outer_state(const struct flow *flow, const struct patch *patch, const state u, state outer) {
    memcpy(outer, patch->kind == OUTLET ? u : flow->far, sizeof(state));
    if (patch->kind == OUTLET)
        outer[PRESSURE] = flow->outlet_pressure;
    if (patch->kind == INLET) {
        double cooling = 1 - (GAMMA - 1) / 2 * pow(u[1] / sound_speed(flow->far), 2);
        outer[0] *= pow(cooling, 1 / (GAMMA - 1));
        outer[1] = u[1];
        outer[PRESSURE] *= pow(cooling, GAMMA / (GAMMA - 1));
    }
}

typedef double gradient[N][3];

static void add_slope(const struct face *f, double weight, const state from, const state to,
                      gradient g) {
    for (int i = 0; i < N; i++)
        for (int k = 0; k < 3; k++)
            g[i][k] += weight * f->area * (to[i] - from[i]) * f->normal[k];
}

/* The weights at the boundary keep it exact for linear fields. */
static void find_gradients(const struct dual *d, state *u, gradient *g) {
    for (const struct edge *e = d->edges; e < d->edges + d->n_edges; e++) {
        add_slope(&e->face, 0.5 / d->volume[e->from], u[e->from], u[e->to], g[e->from]);
        add_slope(&e->face, 0.5 / d->volume[e->to], u[e->from], u[e->to], g[e->to]);
    }
    for (const struct patch *p = d->patches; p < d->patches + d->n_patches; p++)
        for (int k = 1; k < d->dim; k++)
            add_slope(&p->face, 1 / ((2 * d->dim + 2) * d->volume[p->node[0]]), u[p->node[0]],
                      u[p->node[k]], g[p->node[0]]);
}

/* Barth and Jespersen: no value at an edge's middle may pass those of the node's neighbours. */
static void limit_gradients(const struct dual *d, state *u, gradient *g) {
    struct {
        state rise, fall, factor;
    } *at = allocate(d->n_volumes, sizeof *at);
    for (int stage = 0; stage < 2; stage++)
        for (int64_t j = 0; j < 2 * d->n_edges; j++) {
            const struct edge *e = &d->edges[j / 2];
            int64_t own = j % 2 ? e->to : e->from, other = j % 2 ? e->from : e->to;
            for (int k = 0; k < N && stage == 0; k++) {
                at[own].rise[k] = fmax(at[own].rise[k], u[other][k] - u[own][k]);
                at[own].fall[k] = fmin(at[own].fall[k], u[other][k] - u[own][k]);
                at[own].factor[k] = 1;
            }
            for (int k = 0; k < N && stage == 1; k++) {
                double step = (j % 2 ? -0.5 : 0.5) * dot(g[own][k], e->span);
                double room = step > 0 ? at[own].rise[k] : at[own].fall[k];
                if (fabs(room) < at[own].factor[k] * fabs(step))
                    at[own].factor[k] = room / step;
            }
        }
    for (int64_t i = 0; i < d->n_volumes; i++)
        for (int k = 0; k < 3 * N; k++)
            g[i][k / 3][k % 3] *= at[i].factor[k / 3];
    free(at);
}

/* In its smooth form, which lets the residual fall. */
static double van_albada(double a, double b) {
    const double small = 1e-5;
    return ((a * a + small) * b + (b * b + small) * a) / (a * a + b * b + 2 * small);
}

static void add_edge_flux(const struct flow *flow, const struct edge *e, state *u, gradient *g,
                          state *residual) {
    state left, right, flux;
    for (int k = 0; k < N; k++) {
        double jump = u[e->to][k] - u[e->from][k];
        double a = dot(g[e->from][k], e->span), b = dot(g[e->to][k], e->span);
        bool is_limited = flow->limiter != VAN_ALBADA;
        left[k] = u[e->from][k] + (is_limited ? a : van_albada(2 * a - jump, jump)) / 2;
        right[k] = u[e->to][k] - (is_limited ? b : van_albada(2 * b - jump, jump)) / 2;
    }
    bool is_physical = left[0] > 0 && right[0] > 0 && left[PRESSURE] > 0 && right[PRESSURE] > 0;
    roe_flux(&e->face, is_physical ? left : u[e->from], is_physical ? right : u[e->to], flux);
    for (int k = 0; k < N; k++) {
        residual[e->from][k] += flux[k];
        residual[e->to][k] -= flux[k];
    }
}

void find_residual(const struct flow *flow, state *u, state *residual) {
    const struct dual *d = &flow->dual;
    gradient *g = allocate(d->n_volumes, sizeof *g);
    for (int64_t i = 0; i < d->n_volumes; i++) {
        to_primitive(flow->w[i], u[i]);
        for (int k = 0; k < N; k++)
            residual[i][k] =
                flow->past ? flow->rate * d->volume[i] * flow->w[i][k] - flow->past[i][k] : 0;
    }
    find_gradients(d, u, g);
    if (flow->limiter == BARTH_JESPERSEN)
        limit_gradients(d, u, g);
    for (const struct edge *e = d->edges; e < d->edges + d->n_edges; e++)
        add_edge_flux(flow, e, u, g, residual);
    for (const struct patch *p = d->patches; p < d->patches + d->n_patches; p++) {
        state outer, flux;
        outer_state(flow, p, u[p->node[0]], outer);
        if (p->kind <= SIDE)
            wall_flux(&p->face, u[p->node[0]][PRESSURE], flux);
        else
            roe_flux(&p->face, u[p->node[0]], outer, flux);
        for (int k = 0; k < N; k++)
            residual[p->node[0]][k] += flux[k];
    }
    free(g);
}

double pressure_at(const struct flow *flow, int64_t node) {
    state u;
    to_primitive(flow->w[flow->dual.volume_of[node]], u);
    return u[PRESSURE];
}

struct force force_of(const struct flow *flow, double span) {
    const struct dual *d = &flow->dual;
    const double *along = flow->far + 1, across[3] = {-along[1], along[0], 0};
    struct force force = {0, 0};
    for (const struct patch *p = d->patches; p < d->patches + d->n_patches; p++) {
        state u;
        to_primitive(flow->w[p->node[0]], u);
        double push = p->kind == WALL ? 2 * (u[PRESSURE] - flow->far[PRESSURE]) * p->face.area : 0;
        force.lift += push * dot(p->face.normal, across) / span;
        force.drag += push * dot(p->face.normal, along) / span;
    }
    return force;
}
