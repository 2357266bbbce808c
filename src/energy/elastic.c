/* Chooses where a solve starts, and remembers where it ends. */
#include "energy/elastic.h"

#include "base/machine.h"

/* About what hexahedra need, and in 2D quadrilaterals. */
#define BYTES_PER_NODE(dim) ((dim) == 3 ? 2200.0 : 1500.0)

static const struct walls *walls_of(const struct elastic *e) {
    return &e->domain.constraints->dirichlet->walls;
}

static int64_t xyz_length_of(const struct elastic *e) {
    return e->domain.boundary->dim * (int64_t)e->domain.boundary->mesh->n_nodes;
}

static morph_status set_up(struct elastic *e) {
    struct newton *n = &e->newton;
    double bytes = BYTES_PER_NODE(e->domain.boundary->dim) * e->domain.boundary->mesh->n_nodes;
    if (!has_memory_for(bytes))
        return FAIL(MORPH_ERR_MEMORY, "the elastic method needs about %.3g GB, and less is free",
                    bytes / 1e9);
    TRY(newton_create(&e->domain, n));
    NEW(&n->pool, e->midway, walls_of(e)->n_moving);
    NEW(&n->pool, e->last_base, xyz_length_of(e));
    for (int k = 0; k < HISTORY_LENGTH; k++) {
        NEW(&n->pool, e->history[k].correction, n->stiffness.matrix.n_rows);
        NEW(&n->pool, e->history[k].walls, walls_of(e)->n_moving);
    }
    return comm_check_errors(e->domain.constraints->job->comm);
}

morph_status elastic_prepare(struct elastic *e, bool keeps_extrusion) {
    if (e->is_ready && e->domain.keeps_extrusion == keeps_extrusion)
        return MORPH_OK;
    elastic_release(e);
    e->domain.keeps_extrusion = keeps_extrusion;
    morph_status status = set_up(e);
    if (status != MORPH_OK)
        elastic_release(e);
    e->is_ready = status == MORPH_OK;
    return status;
}

void elastic_release(struct elastic *e) {
    newton_release(&e->newton);
    e->is_ready = false;
    e->n_past = 0;
    e->linearised_at = 0;
}

int64_t elastic_bytes(const struct elastic *e) {
    return pool_bytes(&e->newton.pool) + pool_bytes(&e->newton.cg.multigrid.pool);
}

/* The weights with which a polynomial through the latest `order` solutions, taken as equally
 * spaced, gives the next: binomial coefficients with alternating signs. */
static void find_extrapolation(int order, double weight[HISTORY_LENGTH]) {
    for (int k = 0; k < order; k++)
        weight[k] = k == 0 ? order : -weight[k - 1] * (order - k) / (k + 1);
}

/* How far that polynomial misses the walls. */
static double extrapolation_error(const struct elastic *e, int order, const vec *walls) {
    double weight[HISTORY_LENGTH], most = 0;
    find_extrapolation(order, weight);
    for (int32_t i = 0; i < walls_of(e)->n_moving; i++) {
        vec miss = walls[i];
        for (int k = 0; k < order; k++)
            miss = vec_add_scaled(miss, -weight[k], e->history[k].walls[i]);
        most = real_max(most, vec_norm(miss));
    }
    return most;
}

/* The highest order that predicts the walls well. Order 0 is the base itself. */
static int choose_order(const struct elastic *e, const vec *walls) {
    int order = e->n_past;
    while (order > 1 &&
           extrapolation_error(e, order, walls) > 0.1 * extrapolation_error(e, 1, walls))
        order--;
    return order;
}

static void extrapolate(const struct elastic *e, int order) {
    const struct block_matrix *a = &e->newton.stiffness.matrix;
    double weight[HISTORY_LENGTH];
    find_extrapolation(order, weight);
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++) {
        vec sum = {0, 0, 0};
        for (int k = 0; k < order; k++)
            sum = vec_add_scaled(sum, weight[k], e->history[k].correction[i]);
        e->newton.correction[i] = sum;
    }
}

static bool is_like_last(const struct elastic *e, double worst) {
    return worst < 1.2 * e->last_worst;
}

/* Of the extrapolated solutions and the base, the one with the least energy. `worst` is its phi. A
 * sound one of high order is taken at once. */
static morph_status start_from_best(const struct elastic *e, const vec *walls, int *best,
                                    double *worst) {
    double least = DBL_MAX;
    *worst = INVERTED_PHI;
    for (int order = choose_order(e, walls); order >= 0; order = order > 1 ? 1 : order - 1) {
        struct energy_sums sums;
        extrapolate(e, order);
        TRY(measure_energy(&e->newton, &elastic_law, &sums));
        if (sums.energy < least && sums.worst < 1e6) {
            least = sums.energy;
            *worst = sums.worst;
            *best = order;
        }
        if (order > 2 && is_like_last(e, sums.worst))
            return MORPH_OK;
    }
    extrapolate(e, *best);
    return MORPH_OK;
}

static double largest_distance(int32_t count, const vec *a, const vec *b) {
    double most = 0;
    for (int32_t i = 0; i < count; i++)
        most = real_max(most, vec_distance(a[i], b[i]));
    return most;
}

/* A body that has turned past half a turn is reached the other way round from the reference mesh,
 * and the result must not depend on the history. The middle of its path then jumps. */
static morph_status continue_from_last(struct elastic *e, const vec *walls, const vec *midway,
                                       bool *arrives) {
    struct newton *n = &e->newton;
    int32_t count = walls_of(e)->n_moving;
    const double *base = n->base;
    *arrives = false;
    if (e->n_past == 0 || !midway ||
        largest_distance(count, midway, e->midway) >
            2 * largest_distance(count, walls, e->history[0].walls))
        return MORPH_OK;
    extrapolate(e, 1);
    n->base = e->last_base;
    place_nodes(n, 0, n->xyz);
    n->base = base;
    TRY(correct_to(n, n->xyz));
    return continue_to_walls(n, NULL, arrives);
}

static morph_status find_minimum(struct elastic *e, const struct wall_path *path, const vec *walls,
                                 const vec *midway, bool need_only_be_valid,
                                 enum convergence *convergence) {
    double worst;
    int order = 0;
    TRY(start_from_best(e, walls, &order, &worst));
    bool is_valid = worst < INVERTED_PHI;
    bool is_near = order > 0 && e->is_last_minimised && is_like_last(e, worst);
    if (!is_valid)
        TRY(continue_from_last(e, walls, midway, &is_valid));
    if (!is_valid)
        TRY(continue_to_walls(&e->newton, path, &is_valid));
    *convergence = is_valid ? UNCONVERGED : NO_MESH;
    return is_valid && !need_only_be_valid ? minimise(&e->newton, is_near, convergence) : MORPH_OK;
}

static void remember(struct elastic *e, const vec *walls, const vec *midway) {
    const struct newton *n = &e->newton;
    size_t wall_bytes = (size_t)walls_of(e)->n_moving * sizeof(vec);
    struct past_solution latest = e->history[HISTORY_LENGTH - 1];
    memmove(e->history + 1, e->history, (HISTORY_LENGTH - 1) * sizeof *e->history);
    e->history[0] = latest;
    e->n_past += e->n_past < HISTORY_LENGTH;
    memcpy(latest.correction, n->correction, (size_t)n->stiffness.matrix.n_rows * sizeof(vec));
    memcpy(latest.walls, walls, wall_bytes);
    memcpy(e->midway, midway ? midway : walls, wall_bytes);
    copy_reals(e->last_base, n->base, xyz_length_of(e));
    e->last_worst = n->worst;
}

static morph_status differs_from(const struct elastic *e, const double *xyz, const double *other,
                                 bool *differs) {
    *differs = memcmp(xyz, other, (size_t)xyz_length_of(e) * sizeof *xyz) != 0;
    return comm_any(e->domain.constraints->job->comm, differs);
}

/* The tolerance follows a small change of the walls, so that differences of results mean something.
 */
static morph_status find_correction(struct elastic *e, const struct wall_path *path,
                                    const struct elastic_solution *wanted,
                                    enum convergence *convergence) {
    SCRATCH(scratch);
    const double *base = wanted->base;
    vec *walls, *midway;
    bool has_moved, is_new = true;
    TRY(path->at(path->context, &scratch, 1, &walls));
    TRY(path->at(path->context, &scratch, 0.5, &midway));
    TRY(differs_from(e, base, e->domain.boundary->mesh->xyz, &has_moved));
    if (e->n_past > 0 && e->is_last_minimised)
        TRY(differs_from(e, base, e->last_base, &is_new));
    newton_begin(&e->newton, base, extrapolation_error(e, e->n_past > 0, walls));
    e->newton.is_hasty = wanted->need_only_be_valid;
    *convergence = has_moved && !is_new ? e->last_convergence : CONVERGED;
    if (!has_moved || !is_new) {
        extrapolate(e, has_moved);
        return MORPH_OK;
    }
    e->linearised_at = 0;
    TRY(find_minimum(e, path, walls, midway, wanted->need_only_be_valid, convergence));
    TRY(comm_check_errors(e->domain.constraints->job->comm));
    if (*convergence != NO_MESH) {
        e->n_past *= e->is_last_minimised && !wanted->need_only_be_valid;
        remember(e, walls, midway);
        e->is_last_minimised = !wanted->need_only_be_valid;
        e->last_convergence = *convergence;
    }
    return MORPH_OK;
}

morph_status elastic_solve(struct elastic *e, const struct wall_path *path,
                           struct elastic_solution *solution) {
    struct newton *n = &e->newton;
    enum convergence convergence;
    TRY(elastic_prepare(e, solution->keeps_extrusion));
    TRY(find_correction(e, path, solution, &convergence));
    solution->number = convergence == NO_MESH ? 0 : ++e->n_solutions;
    solution->has_converged = convergence == CONVERGED;
    solution->n_steps = n->n_steps;
    solution->n_iterations = n->n_iterations;
    if (solution->number == 0)
        return MORPH_OK;
    TRY(halo_exchange(&n->stiffness.unknowns.halo, HALO_FROM_OWNER, 3, n->correction));
    place_nodes(n, 0, solution->xyz);
    return MORPH_OK;
}
