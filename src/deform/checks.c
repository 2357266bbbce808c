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
    struct cell_tally tally = tally_cells(&check->validity, check->job, check->band, xyz);
    double sums[] = {(double)tally.n_refused, tally.powers};
    update->check_seconds += job_clock() - start;
    TRY(comm_sum(check->job->comm, COUNT_OF(sums), sums));
    update->n_inverted_here = tally.n_refused;
    update->n_inverted = (int64_t)sums[0];
    update->shortfall_powers = sums[1];
    return MORPH_OK;
}

static morph_status check_last(const void *prepared, struct update *update, const double *in,
                               double *out, const void **tape) {
    (void)out, (void)tape;
    return update->is_checked ? MORPH_OK : check_cells(prepared, update, in);
}

struct stage cell_check_stage(const struct cell_check *check) {
    return (struct stage){check, .forward = check_last};
}

static void append_position(int dim, vec at) {
    error_append(dim == 3 ? ", at (%.6g, %.6g, %.6g)" : ", at (%.6g, %.6g)", at.x, at.y, at.z);
}

static void name_crossing(const morph_mesh *mesh, const struct crossing *c) {
    error_append("; the marker '%s' passes through ", c->moving);
    if (c->crossed == c->moving)
        error_append("itself");
    else if (*c->crossed)
        error_append("the marker '%s'", c->crossed);
    else
        error_append("boundary faces that are in no marker");
    error_append(" near node %lld", node_number(mesh, c->node));
    append_position(mesh->dim, c->at);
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
        if (is_refused(&check->validity, xyz, cell))
            cells[count++] = cell;
    if (update->n_inverted_here > 0)
        own = (struct first_inverted){
            *cells, node_average(mesh->dim, mesh->xyz, element_nodes(&mesh->cells, *cells))};
    TRY(comm_allgather(&scratch, check->job->comm, 1, sizeof own, &own, (void **)&all, &n_ranks));
    while (rank + 1 < n_ranks && all[rank].cell == NO_CELL)
        rank++;
    vec at = all[rank].at;
    error_set("the motion would %s %" PRId64 " cell%s",
              check->validity.limit > 0 ? "leave" : "invert", update->n_inverted,
              update->n_inverted > 1 ? "s" : "");
    if (check->validity.limit > 0)
        error_append(" inverted or below the quality limit %g", check->validity.limit);
    if (update->choices.elastic_share == NOT_ELASTIC)
        error_append(" in %d step%s", update->choices.steps, update->choices.steps > 1 ? "s" : "");
    error_append("; the first is cell %" PRId64, all[rank].cell + mesh->base);
    if (check->job->comm)
        error_append(" of rank %" PRId64, rank);
    append_position(mesh->dim, at);
    error_append(" in the reference mesh");
    if (update->crossing.moving)
        name_crossing(mesh, &update->crossing);
    if (update->elastic_failure)
        error_append("; %s", update->elastic_failure);
    return MORPH_OK;
}
