#include "energy/newton.h"

/* Of a row's shortest edge, and of the walls' change since the last solution. */
#define TOLERANCE 1e-7
#define CHANGE_TOLERANCE 1e-6

/* What the line search allows: of a normal's turn in radians, and of the worst corner's growth
 * while walls move. */
#define MAX_TURN 0.3
#define MAX_GROWTH 2.0
#define HASTY_GROWTH 8.0

enum { MAX_HALVINGS = 30, MAX_CG_ITERATIONS = 200 };

morph_status newton_create(const struct energy_domain *domain, struct newton *n) {
    const morph_mesh *mesh = domain->boundary->mesh;
    *n = (struct newton){.base = NULL};
    TRY(stiffness_create(&n->pool, domain, &n->stiffness));
    TRY(slip_create(&n->pool, &n->stiffness, &n->slip));
    int32_t n_rows = n->stiffness.matrix.n_rows;
    NEW_ZEROED(&n->pool, n->correction, n->stiffness.unknowns.count);
    NEW_ZEROED(&n->pool, n->step, n->stiffness.unknowns.count);
    NEW(&n->pool, n->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    NEW(&n->pool, n->forces, n_rows);
    NEW(&n->pool, n->gaps, n->slip.has_curved ? n_rows : 0);
    NEW(&n->pool, n->tolerance, n_rows);
    return flexible_cg_create(&n->pool, n_rows, &n->cg);
}

void newton_release(struct newton *n) {
    multigrid_release(&n->cg.multigrid);
    pool_release(&n->pool);
}

void newton_begin(struct newton *n, const double *base, double scale) {
    const struct unknowns *u = &n->stiffness.unknowns;
    n->base = base;
    n->n_steps = n->n_iterations = 0;
    slip_set_base(&n->slip, base);
#pragma omp parallel for num_threads(threads_for(&n->stiffness.matrix))
    for (int32_t i = 0; i < u->n_rows; i++) {
        double magnitude = vec_largest(vec_abs(vec_load(u->mesh->dim, base, u->node_of[i]))) +
                           vec_largest(vec_abs(mesh_node(u->mesh, u->node_of[i])));
        n->tolerance[i] = real_min(TOLERANCE * n->stiffness.shortest[i], CHANGE_TOLERANCE * scale) +
                          8 * DBL_EPSILON * (magnitude + n->stiffness.shortest[i]);
    }
}

void place_nodes(const struct newton *n, double along, double *xyz) {
    const struct unknowns *u = &n->stiffness.unknowns;
#pragma omp parallel for num_threads(threads_for(&n->stiffness.matrix))
    for (int32_t node = 0; node < u->mesh->n_nodes; node++) {
        vec c = n->correction[u->of_node[node]];
        if (along != 0)
            c = vec_add_scaled(c, along, n->step[u->of_node[node]]);
        vec_store(u->mesh->dim, xyz, node,
                  vec_moved(vec_load(u->mesh->dim, n->base, node), to_node(u, node, c)));
    }
}

morph_status correct_to(const struct newton *n, const double *xyz) {
    const struct block_matrix *a = &n->stiffness.matrix;
    const struct unknowns *u = &n->stiffness.unknowns;
    for (int32_t i = 0; i < u->n_rows; i++) {
        int32_t node = u->node_of[i], merged = n->stiffness.domain.boundary->merged_of[node];
        vec c = to_unknown(
            u, node,
            vec_sub(vec_load(u->mesh->dim, xyz, node), vec_load(u->mesh->dim, n->base, node)));
        bool is_on_planes =
            a->subspace[i] >= 0 && !is_on_curved_surface(n->stiffness.domain.constraints, merged);
        n->correction[i] = is_on_planes ? projected(a, i, c) : c;
    }
    return halo_exchange(&a->halo, HALO_FROM_OWNER, 3, n->correction);
}

morph_status measure_energy(const struct newton *n, const struct energy_law *law,
                            struct energy_sums *sums) {
    place_nodes(n, 0, n->xyz);
    return assemble(&n->stiffness, law, ENERGY_ONLY, n->xyz, NULL, sums);
}

morph_status linearise_energy(struct newton *n, const struct energy_law *law,
                              enum derivatives derivatives, bool to_base,
                              struct energy_sums *sums) {
    const struct block_matrix *a = &n->stiffness.matrix;
    TRY(assemble(&n->stiffness, law, derivatives, n->xyz, n->forces, sums));
    if (n->slip.has_curved) {
        vec *consistent = memcpy(n->cg.residual, n->forces, (size_t)a->n_rows * sizeof(vec));
        TRY(halo_exchange(&a->halo, HALO_SUM, 3, consistent));
        TRY(slip_linearise(&n->slip, n->xyz, to_base, consistent, n->gaps));
        if (derivatives == EXACT_HESSIAN)
            slip_add_curvature(&n->slip);
    }
    n->steps_with_grids = n->cg.multigrid.n_grids > 0 ? n->steps_with_grids + 1 : 0;
    return multigrid_update(&n->cg.multigrid, a);
}

/* The largest of the rows' vectors, in their tolerances. */
static morph_status measure_size(const struct newton *n, const vec *x, double *size) {
    const struct block_matrix *a = &n->stiffness.matrix;
    double most = 0;
#pragma omp parallel for num_threads(threads_for(a)) reduction(max : most)
    for (int32_t i = 0; i < a->n_rows; i++)
        most = real_max(most, vec_largest(vec_abs(x[i])) / n->tolerance[i]);
    *size = most;
    return comm_max(a->halo.comm, size);
}

/* Gives the step the part outside the subspaces that it is to have. */
static morph_status start_step(const struct newton *n, const struct step_request *r,
                               bool *has_gaps) {
    const struct block_matrix *a = &n->stiffness.matrix;
    double gap = 0;
    if (!r->moves_walls)
        memset(n->step, 0, (size_t)a->n_rows * sizeof *n->step);
    if (n->slip.has_curved && r->closes_gaps)
        TRY(measure_size(n, n->gaps, &gap));
    *has_gaps = r->moves_walls || gap > 0.5;
    for (int32_t i = 0; *has_gaps && i < a->n_rows; i++)
        if (a->subspace[i] >= 0)
            n->step[i] = vec_add(projected(a, i, n->step[i]), gap > 0.5 ? n->gaps[i] : (vec){0});
    return MORPH_OK;
}

/* Slow convergence means that the stiffness is no longer what the aggregates were chosen for. */
static morph_status solve_step(struct newton *n, const struct step_request *r,
                               struct step_outcome *o) {
    const struct cg_limits limits = {r->forcing, n->tolerance, MAX_CG_ITERATIONS,
                                     r->derivatives == EXACT_HESSIAN ? LAST_STEP_SIZE : 0};
    struct cg_outcome cg;
    TRY(start_step(n, r, &o->had_gaps));
    TRY(flexible_cg_solve(&n->cg, &limits, n->forces, n->step, !o->had_gaps, &cg));
    n->n_iterations += cg.iterations;
    o->is_indefinite |= cg.end == MET_NEGATIVE_CURVATURE;
    o->met_tolerance = cg.end == MET_ABSOLUTE;
    o->decrement = fabs(cg.energy);
    if (n->steps_with_grids >= 4 && cg.iterations > -10 * log10(r->forcing) + 10 * o->had_gaps)
        multigrid_release(&n->cg.multigrid);
    return MORPH_OK;
}

struct trial_step {
    double length, merit; /* the merit is the Lagrangian */
    struct energy_sums sums;
    bool is_allowed;
};

static morph_status try_length(const struct newton *n, const struct step_request *r,
                               const struct step_outcome *o, double length, struct trial_step *t) {
    double term = 0, turn = 0;
    place_nodes(n, length, n->xyz);
    TRY(assemble(&n->stiffness, r->law, ENERGY_ONLY, n->xyz, NULL, &t->sums));
    t->length = length;
    t->is_allowed =
        t->sums.worst <
        (o->had_gaps ? real_min((n->is_hasty ? HASTY_GROWTH : MAX_GROWTH) * o->before.worst, 1e10)
                     : real_max(o->before.worst, 1e10));
    if (t->is_allowed)
        TRY(slip_measure(&n->slip, n->xyz, &term, &turn));
    t->is_allowed &= turn <= MAX_TURN;
    t->merit = t->sums.energy + term;
    return MORPH_OK;
}

/* Backtracking. Without gaps the slope is minus the decrement, and this is Armijo's rule. A step
 * whose gain would be lost in the energy's round-off need only be valid. A high power makes
 * Newton's steps too short, so one that gains more than its model says is doubled. */
static morph_status search_line(const struct newton *n, const struct step_request *r,
                                struct step_outcome *o) {
    double work, slope, term, turn;
    struct trial_step t = {.is_allowed = false}, longer;
    TRY(block_dots(&n->stiffness.matrix, n->step, 1, (const vec *[]){n->forces}, &work));
    TRY(slip_slope(&n->slip, n->step, &slope));
    TRY(slip_measure(&n->slip, n->xyz, &term, &turn));
    double start = o->before.energy + term, rise = slope - work + 0.9 * o->decrement;
    bool is_tiny = o->decrement < 1e-9 * (o->before.energy + o->before.weight);
    for (int k = 0; k < MAX_HALVINGS && !t.is_allowed; k++) {
        TRY(try_length(n, r, o, ldexp(1, -k), &t));
        t.is_allowed &= is_tiny || t.merit <= start + t.length * rise;
    }
    while (t.is_allowed && t.length >= 1 && t.length < 8 && !o->had_gaps && !is_tiny &&
           start - t.merit > 0.6 * o->decrement) {
        TRY(try_length(n, r, o, 2 * t.length, &longer));
        if (!longer.is_allowed || longer.merit >= t.merit)
            break;
        t = longer;
    }
    o->length = t.is_allowed ? t.length : 0;
    o->after = t.is_allowed ? t.sums : o->before;
    return MORPH_OK;
}

morph_status newton_step(struct newton *n, const struct step_request *r, struct step_outcome *o) {
    const struct block_matrix *a = &n->stiffness.matrix;
    *o = (struct step_outcome){.length = 0};
    n->n_steps++;
    place_nodes(n, 0, n->xyz);
    TRY(linearise_energy(n, r->law, r->derivatives, r->to_base, &o->before));
    o->is_indefinite = n->cg.multigrid.is_indefinite;
    if (r->derivatives == PROJECTED_HESSIAN || !o->is_indefinite)
        TRY(solve_step(n, r, o));
    if (r->derivatives == EXACT_HESSIAN && o->is_indefinite) {
        TRY(linearise_energy(n, r->law, PROJECTED_HESSIAN, r->to_base, &o->before));
        TRY(solve_step(n, r, o));
    }
    TRY(measure_size(n, n->step, &o->size));
    TRY(search_line(n, r, o));
    n->worst = o->after.worst;
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        n->correction[i] = vec_add_scaled(n->correction[i], o->length, n->step[i]);
    return MORPH_OK;
}
