#include "deform/checks.h"

/* A plane that is bent by more than this fraction of the walls' size is too rough for some solvers,
 * as the side of an OpenFOAM wedge is. */
#define FLATNESS 2e-9

static void doubt_planes(const struct constraints *c, struct update *update) {
    double most = FLATNESS * walls_size(&c->dirichlet->walls);
    const char *marker = NULL;
    int32_t point = 0;
    for (const struct projected_point *p = c->projected; p < c->projected + c->n_junctions; p++)
        for (int k = 0; k < c->of_merged[p->merged].n_surfaces; k++) {
            const struct slip_surface *surface = &c->surfaces[c->of_merged[p->merged].surface[k]];
            double distance = fabs(vec_dot(update->wall_displacement[p->point], surface->normal));
            if (!surface->facets.at && distance > most) {
                most = distance;
                marker = surface->marker;
                point = p->point;
            }
        }
    if (marker)
        add_doubt(update,
                  "the moving %s %lld has left the plane of the marker '%s' by %.2g; give more "
                  "digits, or set project_junctions=on",
                  NAME_OF_POINT(c->dirichlet, point), marker, most);
}

/* Zones may overlap on purpose, as overset grids do, so that is no reason to refuse. */
static morph_status doubt_zones(const struct merged_boundary *b, struct update *update) {
    struct crossing crossing = {0};
    char text[CROSSING_TEXT];
    if (b && b->n_zones > 1)
        TRY(find_crossing(b, &(struct wall_positions){&update->wall_displacement, 1, false},
                          BETWEEN_ZONES, &crossing));
    if (crossing.moving)
        add_doubt(update, "two zones overlap: %s", crossing_text(b->mesh, &crossing, text));
    return MORPH_OK;
}

static morph_status check_walls(const void *prepared, struct update *update, const double *in,
                                double *out, const void **tape) {
    const struct wall_check *check = prepared;
    const struct constraints *c = check->constraints;
    vec *displacement;
    (void)out, (void)tape;
    TRY(wall_displacements(&update->pool, c->dirichlet, in, &displacement));
    TRY(dirichlet_check(c->dirichlet, in, displacement));
    TRY(constraints_check(c, displacement));
    update->wall_displacement = displacement;
    double start = job_clock();
    TRY(find_wall_crossing(&check->clearances, c->job->threads, displacement, &update->crossing));
    update->is_hopeless = inverts_held_corner(check->boundary, &check->held, displacement);
    if (check->boundary)
        TRY(comm_any(c->job->comm, &update->is_hopeless));
    doubt_planes(c, update);
    if (!update->asks_only_validity)
        TRY(doubt_zones(check->boundary, update));
    update->check_seconds += job_clock() - start;
    return MORPH_OK;
}

struct stage wall_check_stage(const struct wall_check *check) {
    return (struct stage){check, .forward = check_walls};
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
