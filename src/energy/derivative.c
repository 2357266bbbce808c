/* The derivatives of the minimum, by the implicit function theorem. A change v of all positions
 * agrees with the base's change outside the subspaces, and within them A v = 0, where A is the
 * exact Hessian. The adjoint solves with the same matrix, and passes the reactions back to the
 * base.
 *
 * On a curved surface the condition is grad h . v = grad h(base) . d base, and A gains the
 * curvature. The height's gradient is not quite the normal, nor the curvature quite symmetric.
 * Defect correction makes up for both. */
#include "energy/elastic.h"

#define TOLERANCE 1e-10

enum { MAX_ITERATIONS = 2000, MAX_CORRECTIONS = 30 };

static morph_status linearise_at(struct elastic *e, const struct elastic_solution *solution) {
    const morph_mesh *mesh = e->domain.boundary->mesh;
    struct energy_sums sums;
    TRY(elastic_prepare(e, solution->keeps_extrusion));
    if (e->linearised_at == solution->number)
        return MORPH_OK;
    e->linearised_at = 0;
    slip_set_base(&e->newton.slip, solution->base);
    copy_reals(e->newton.xyz, solution->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    TRY(linearise_energy(&e->newton, &elastic_law, EXACT_HESSIAN, true, &sums));
    e->linearised_at = solution->number;
    return MORPH_OK;
}

/* `is_settled` says that x needed next to no change. */
static morph_status solve(const struct newton *n, const vec *b, vec *x, bool starts_at_zero,
                          bool *is_settled) {
    const struct cg_limits limits = {TOLERANCE, NULL, MAX_ITERATIONS, 0};
    struct cg_outcome outcome;
    TRY(job_report(n->stiffness.matrix.job, "differentiating", 0.5));
    TRY(flexible_cg_solve(&n->cg, &limits, b, x, starts_at_zero, &outcome));
    if (outcome.end == MET_ITERATION_LIMIT)
        return FAIL(
            MORPH_ERR_SOLVER,
            "the linear system for the derivatives of the elastic mesh has not converged in "
            "%d iterations; the mesh may be about to buckle, so try a smaller motion",
            outcome.iterations);
    *is_settled = !n->slip.has_curved || outcome.iterations <= 1;
    return MORPH_OK;
}

/* What the symmetric matrix leaves out of the curvature, and what the tangent space leaves out of
 * the condition on the height. */
static struct matrix curvature_defect(const struct slip *slip, const struct curved_row *r) {
    return matrix_product(*projector_of(&slip->stiffness->matrix, r->row),
                          matrix_add_scaled(r->curvature, -1, symmetric_curvature(slip, r)));
}

static struct matrix height_defect(const struct slip *slip, const struct curved_row *r) {
    struct matrix normal_part =
        matrix_add_scaled(scaled_identity(1), -1, *projector_of(&slip->stiffness->matrix, r->row));
    return matrix_add_scaled(normal_part, -1, matrix_product(r->closure, r->gradients));
}

/* From the base's change to the change v - d base. */
static morph_status find_tangent(const struct newton *n, const vec *d_base, vec *v) {
    const struct block_matrix *a = &n->stiffness.matrix;
    const struct slip *slip = &n->slip;
    bool is_settled = false;
    memcpy(v, d_base, (size_t)a->n_rows * sizeof *v);
    memset(n->forces, 0, (size_t)a->n_rows * sizeof *n->forces);
    for (int k = 0; k < MAX_CORRECTIONS && !is_settled; k++) {
        for (const struct curved_row *r = slip->curved; r < slip->curved + slip->n_curved; r++) {
            struct matrix defect = curvature_defect(slip, r);
            vec miss = vec_sub(matrix_times(&r->base_gradients, d_base[r->row]),
                               matrix_times(&r->gradients, v[r->row]));
            v[r->row] = vec_add(v[r->row], matrix_times(&r->closure, miss));
            n->forces[r->row] = vec_scale(-1, matrix_times(&defect, v[r->row]));
        }
        TRY(halo_exchange(&a->halo, HALO_FROM_OWNER, 3, v));
        TRY(solve(n, n->forces, v, false, &is_settled));
    }
    for (int32_t i = 0; i < a->n_rows; i++)
        v[i] = vec_sub(v[i], d_base[i]);
    return MORPH_OK;
}

/* Its transpose, between unassembled vectors. The residual of the solve holds the reactions. */
static morph_status find_adjoint(const struct newton *n, const vec *seed, vec *d_base) {
    const struct block_matrix *a = &n->stiffness.matrix;
    const struct slip *slip = &n->slip;
    vec *multiplier = memset(n->step, 0, (size_t)a->n_rows * sizeof(vec)), *reaction = n->gaps;
    bool is_settled = false;
    memcpy(n->forces, seed, (size_t)a->n_rows * sizeof *seed);
    for (int k = 0; k < MAX_CORRECTIONS && !is_settled; k++) {
        for (const struct curved_row *r = slip->curved; k > 0 && r < slip->curved + slip->n_curved;
             r++) {
            struct matrix curvature = curvature_defect(slip, r), height = height_defect(slip, r);
            n->forces[r->row] =
                vec_add(vec_sub(seed[r->row], transpose_times(&curvature, multiplier[r->row])),
                        transpose_times(&height, reaction[r->row]));
        }
        TRY(solve(n, n->forces, multiplier, k == 0, &is_settled));
        block_multiply(a, multiplier, d_base);
        for (int32_t i = 0; i < a->n_rows; i++)
            d_base[i] = vec_sub(n->forces[i], d_base[i]);
        if (slip->has_curved)
            TRY(halo_exchange(&a->halo, HALO_SUM, 3,
                              memcpy(reaction, d_base, (size_t)a->n_rows * sizeof(vec))));
    }
    for (int32_t i = 0; i < a->n_rows; i++)
        d_base[i] = vec_sub(d_base[i], seed[i]);
    for (const struct curved_row *r = slip->curved; r < slip->curved + slip->n_curved; r++) {
        vec normal_part = vec_sub(reaction[r->row], projected(a, r->row, reaction[r->row]));
        vec on_heights = transpose_times(&r->closure, reaction[r->row]);
        d_base[r->row] = vec_add(vec_sub(d_base[r->row], normal_part),
                                 transpose_times(&r->base_gradients, on_heights));
    }
    return MORPH_OK;
}

/* Each row's change is that of the node which stands for it. */
static morph_status linearise_rows(enum mode mode, const struct newton *n, vec *d_rows,
                                   double *d_base) {
    const struct unknowns *u = &n->stiffness.unknowns;
    int dim = u->mesh->dim;
    for (int32_t i = 0; i < u->n_rows; i++) {
        vec own = vec_load(dim, d_base, u->node_of[i]);
        if (mode == TANGENT)
            d_rows[i] = to_unknown(u, u->node_of[i], own);
        else
            vec_store(dim, d_base, u->node_of[i],
                      vec_add(own, to_node(u, u->node_of[i], d_rows[i])));
    }
    return mode == TANGENT ? halo_exchange(&n->stiffness.matrix.halo, HALO_FROM_OWNER, 3, d_rows)
                           : MORPH_OK;
}

/* Each node gets T times its unknown's change. That of a prescribed one is zero. */
static morph_status linearise_nodes(enum mode mode, const struct unknowns *u, vec *d_unknowns,
                                    double *d_difference) {
    int dim = u->mesh->dim;
    if (mode == TANGENT)
        TRY(halo_exchange(&u->halo, HALO_FROM_OWNER, 3, d_unknowns));
    for (int32_t node = 0; node < u->mesh->n_nodes; node++) {
        vec own = vec_load(dim, d_difference, node), *unknown = &d_unknowns[u->of_node[node]];
        if (mode == TANGENT)
            vec_store(dim, d_difference, node, vec_add(own, to_node(u, node, *unknown)));
        else if (!u->is_prescribed[u->of_node[node]])
            *unknown = vec_add(*unknown, to_unknown(u, node, own));
    }
    if (mode == ADJOINT)
        TRY(halo_exchange(&u->halo, HALO_SUM, 3, d_unknowns));
    for (int32_t i = 0; mode == ADJOINT && i < u->n_rows; i++)
        d_unknowns[i] = vec_scale(!is_copy(&u->halo, i), d_unknowns[i]);
    return MORPH_OK;
}

morph_status elastic_linearise(enum mode mode, struct elastic *e,
                               const struct elastic_solution *solution, double *d_base,
                               double *d_difference) {
    SCRATCH(scratch);
    const struct newton *n = &e->newton;
    vec *d_rows, *d_unknowns;
    TRY(linearise_at(e, solution));
    NEW(&scratch, d_rows, n->stiffness.unknowns.n_rows);
    NEW_ZEROED(&scratch, d_unknowns, n->stiffness.unknowns.count);
    CHAIN(mode, TRY(linearise_rows(mode, n, d_rows, d_base)),
          TRY(mode == TANGENT ? find_tangent(n, d_rows, d_unknowns)
                              : find_adjoint(n, d_unknowns, d_rows)),
          TRY(linearise_nodes(mode, &n->stiffness.unknowns, d_unknowns, d_difference)));
    return MORPH_OK;
}
