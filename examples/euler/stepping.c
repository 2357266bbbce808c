/* Marches in pseudo-time, each volume at its own step. */
#include "flow.h"

struct work {
    state *u, *residual, *spare;
    struct matrix matrix;
};

static void check_physical(const struct flow *flow) {
    for (int64_t node = 0; node < flow->dual.n_nodes; node++) {
        const double *x = flow->dual.xyz[node];
        if (!(flow->w[flow->dual.volume_of[node]][0] > 0 && pressure_at(flow, node) > 0))
            stop(
                "the flow diverged in iteration %d: the density or pressure at (%g, %g, %g) is not "
                "positive; try a lower --cfl",
                flow->n_iterations, x[0], x[1], x[2]);
    }
}

/* Four stages of Runge-Kutta. */
static void step_explicitly(struct flow *flow, double cfl, const struct work *work) {
    static const double fractions[] = {0.11, 0.26, 0.5, 1};
    memcpy(work->spare, flow->w, (size_t)flow->dual.n_volumes * sizeof(state));
    for (int stage = 0; stage < 4; stage++) {
        if (stage > 0)
            find_residual(flow, work->u, work->residual);
        for (int64_t i = 0; i < flow->dual.n_volumes; i++) {
            double dt = fractions[stage] * time_step(flow, i, work->u[i], cfl);
            for (int k = 0; k < N; k++)
                flow->w[i][k] =
                    work->spare[i][k] - dt / flow->dual.volume[i] * work->residual[i][k];
        }
        check_physical(flow);
    }
}

/* First-order Jacobians overshoot, so the update is under-relaxed. It never changes a density or
 * pressure by much more than a fifth. */
static void step_implicitly(struct flow *flow, double cfl, const struct work *work) {
    find_implicit_change(flow, &work->matrix, cfl, work->u, work->residual, work->spare);
    for (int64_t i = 0; i < flow->dual.n_volumes; i++) {
        const double *change = work->spare[i], *u = work->u[i];
        double push =
            (GAMMA - 1) * (change[4] - dot(u + 1, change + 1) + change[0] * dot(u + 1, u + 1) / 2);
        double size = fmax(fabs(change[0]) / u[0], fabs(push) / u[PRESSURE]);
        for (int k = 0; k < N; k++)
            flow->w[i][k] += change[k] * 0.2 / fmax(size, 0.25);
    }
    check_physical(flow);
}

/* The root mean square of the share of its mass that a volume loses as sound crosses it. */
static double size_of(const struct flow *flow, const struct work *work) {
    double sum = 0;
    for (int64_t i = 0; i < flow->dual.n_volumes; i++)
        sum += pow(work->residual[i][0] * time_step(flow, i, work->u[i], 1) /
                       (work->u[i][0] * flow->dual.volume[i]),
                   2);
    return sqrt(sum / (double)flow->dual.n_volumes);
}

void solve(struct flow *flow, double tolerance, int most, int print_every) {
    int64_t n = flow->dual.n_volumes;
    state *arrays = allocate(3 * n, sizeof *arrays);
    const struct work work = {arrays, arrays + n, arrays + 2 * n, matrix_for(&flow->dual)};
    double *history = allocate(flow->n_iterations + most + 1, sizeof *history);
    if (flow->history)
        memcpy(history, flow->history, (size_t)flow->n_iterations * sizeof *history);
    free(flow->history);
    flow->history = history;
    double cfl = flow->cfl > 0 ? flow->cfl : flow->is_explicit ? 0.6 : 200;
    for (int done = 0;; done++) {
        find_residual(flow, work.u, work.residual);
        double size = size_of(flow, &work);
        bool is_last = size < tolerance || done == most;
        history[flow->n_iterations++] = log10(size + 1e-20);
        if (print_every > 0 && (done % print_every == 0 || is_last))
            printf("  iteration %5d  residual %.2e\n", done, size);
        if (is_last)
            break;
        if (flow->is_explicit)
            step_explicitly(flow, cfl, &work);
        else
            step_implicitly(flow, fmin(cfl, 2 + flow->n_iterations), &work);
    }
    free_matrix(&work.matrix);
    free(arrays);
}
