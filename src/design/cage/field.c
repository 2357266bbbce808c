/* The displacements of the harmonic nodes. With few control points, each one's harmonic coordinate
 * is solved for once and stored. With many, that table would grow as the square of their number, so
 * the factor is kept instead, and each motion is solved for. */
#include "design/cage/cage.h"

enum { MAX_TABULATED_CONTROLS = 64 };

struct harmonic_field {
    const struct local_design *local;
    int32_t count;
    double *coordinates; /* h_k(x_j) is entry n_controls j + k; or NULL, and then: */
    struct laplace_system system;
};

static void add_to_columns(const struct control_terms *terms, int64_t n_columns, double *table) {
    for (int64_t i = 0; i < terms->count; i++)
        table[n_columns * terms->at[i].target + terms->at[i].control] += terms->at[i].weight;
}

static morph_status tabulate(struct pool *pool, const struct laplace_system *system,
                             struct harmonic_field *f) {
    SCRATCH(scratch);
    int64_t n = f->local->n_controls;
    double *solved;
    NEW_ZEROED(&scratch, solved, n * system->factor.n);
    add_to_columns(&system->right_side, n, solved);
    TRY(cholesky_solve(&system->factor, f->local->n_controls, solved));
    NEW_ZEROED(pool, f->coordinates, n * f->count);
    add_to_columns(&system->on_faces, n, f->coordinates);
    for (int32_t i = 0; i < f->count; i++)
        if (system->row[i] >= 0)
            copy_reals(f->coordinates + n * i, solved + n * system->row[i], n);
    return MORPH_OK;
}

morph_status harmonic_field_create(struct pool *pool, const struct local_design *local,
                                   const struct cage_surface *surface,
                                   const struct harmonic_nodes *nodes,
                                   const struct harmonic_field **field) {
    SCRATCH(scratch);
    struct harmonic_field *f;
    struct laplace_system system;
    NEW(pool, f, 1);
    *f = (struct harmonic_field){local, (int32_t)nodes->count, .coordinates = NULL};
    *field = f;
    if (local->n_controls > MAX_TABULATED_CONTROLS)
        return laplace_system_create(pool, local, surface, nodes, &f->system);
    TRY(laplace_system_create(&scratch, local, surface, nodes, &system));
    return tabulate(pool, &system, f);
}

struct table_sweep {
    const struct harmonic_field *f;
    vec *d_nodes;
};

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view d_controls,
                            int32_t first, int32_t end) {
    const struct table_sweep *sweep = context;
    int64_t n_controls = sweep->f->local->n_controls;
    for (int32_t i = first; i < end; i++)
        for (int64_t k = 0; k < n_controls; k++)
            linear_scale(mode, &sweep->d_nodes[i], sweep->f->coordinates[n_controls * i + k],
                         view_entry(mode, d_controls, k));
}

static morph_status linearise_table(enum mode mode, const struct harmonic_field *f, vec *d_nodes,
                                    vec *d_controls) {
    SCRATCH(scratch);
    struct reduction reduction;
    TRY(reduction_create(&scratch, mode, f->local->domain->job->threads, 1, f->local->n_controls,
                         &reduction));
    reduction.entries = d_controls;
    reduction_sweep(&reduction, f->count, 4096, linearise_chunk, &(struct table_sweep){f, d_nodes});
    return MORPH_OK;
}

static void linearise_terms(enum mode mode, const struct control_terms *terms, vec *d_targets,
                            vec *d_controls) {
    for (int64_t i = 0; i < terms->count; i++)
        linear_scale(mode, &d_targets[terms->at[i].target], terms->at[i].weight,
                     &d_controls[terms->at[i].control]);
}

static void linearise_interior(enum mode mode, const struct harmonic_field *f, vec *d_nodes,
                               vec *d_rows) {
    for (int32_t i = 0; i < f->count; i++)
        if (f->system.row[i] >= 0)
            linear_scale(mode, &d_nodes[i], 1, &d_rows[f->system.row[i]]);
}

/* The matrix is symmetric, so the adjoint solves the same system. */
morph_status linearise_harmonic_field(enum mode mode, const struct harmonic_field *f, vec *d_nodes,
                                      vec *d_controls) {
    if (f->coordinates)
        return linearise_table(mode, f, d_nodes, d_controls);
    SCRATCH(scratch);
    vec *d_rows;
    NEW_ZEROED(&scratch, d_rows, f->system.factor.n);
    CHAIN(mode, linearise_terms(mode, &f->system.right_side, d_rows, d_controls),
          TRY(cholesky_solve(&f->system.factor, 3, (double *)d_rows)),
          linearise_interior(mode, f, d_nodes, d_rows));
    linearise_terms(mode, &f->system.on_faces, d_nodes, d_controls);
    return MORPH_OK;
}
