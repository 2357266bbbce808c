#include "deform/checks.h"

#include <inttypes.h>

#include "mesh/cell.h"

static morph_status check_walls(const void *prepared, struct update *update, const double *in,
                                double *out, const void **tape) {
    SCRATCH(scratch);
    const struct constraints *constraints = prepared;
    vec *displacement;
    (void)update, (void)out, (void)tape;
    TRY(wall_displacements(&scratch, constraints->dirichlet, in, &displacement));
    TRY(dirichlet_check(constraints->dirichlet, in, displacement));
    return constraints_check(constraints, displacement);
}

struct stage wall_check_stage(const struct constraints *constraints) {
    return (struct stage){constraints, .forward = check_walls};
}

morph_status check_cells(const struct cell_check *check, struct update *update, const double *xyz) {
    double start = job_clock();
    if (!check->validity.mesh)
        return MORPH_OK;
    update->n_inverted = update->n_inverted_here =
        count_inverted(&check->validity, check->job->threads, xyz);
    update->check_seconds += job_clock() - start;
    return comm_count(check->job->comm, &update->n_inverted);
}

static morph_status check_last(const void *prepared, struct update *update, const double *in,
                               double *out, const void **tape) {
    (void)out, (void)tape;
    return update->is_checked ? MORPH_OK : check_cells(prepared, update, in);
}

struct stage cell_check_stage(const struct cell_check *check) {
    return (struct stage){check, .forward = check_last};
}

struct first_inverted {
    int64_t cell;
    vec at;
};

morph_status name_inverted(const struct cell_check *check, const struct update *update,
                           const double *xyz, int32_t *cells) {
    SCRATCH(scratch);
    const morph_mesh *mesh = check->validity.mesh;
    struct first_inverted own = {.cell = NO_CELL}, *all;
    int64_t rank = 0, n_ranks;
    for (int32_t cell = 0, count = 0; count < update->n_inverted_here; cell++)
        if (is_inverted(&check->validity, xyz, cell))
            cells[count++] = cell;
    if (update->n_inverted_here > 0)
        own = (struct first_inverted){
            *cells, node_average(mesh->dim, mesh->xyz, element_nodes(&mesh->cells, *cells))};
    TRY(comm_allgather(&scratch, check->job->comm, 1, sizeof own, &own, (void **)&all, &n_ranks));
    while (rank + 1 < n_ranks && all[rank].cell == NO_CELL)
        rank++;
    vec at = all[rank].at;
    error_set("the motion would invert %" PRId64 " cell%s in %d step%s; the first is cell %" PRId64,
              update->n_inverted, update->n_inverted > 1 ? "s" : "", update->choices.steps,
              update->choices.steps > 1 ? "s" : "", all[rank].cell + mesh->base);
    if (check->job->comm)
        error_append(" of rank %" PRId64, rank);
    error_append(", at (%.6g, %.6g", at.x, at.y);
    if (mesh->dim == 3)
        error_append(", %.6g", at.z);
    error_append(") in the reference mesh");
    return MORPH_OK;
}
