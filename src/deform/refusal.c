#include "deform/refusal.h"

#include <inttypes.h>

#include "mesh/cell.h"

/* Of the angle between two facets that a refusal calls a fold. */
#define FOLD_COSINE 0.7

struct first_inverted {
    int64_t cell;
    vec at;
};

static morph_status name_cells(const struct cell_check *check, const struct update *update,
                               const double *xyz, int32_t *cells, vec *at) {
    SCRATCH(scratch);
    const morph_mesh *mesh = check->validity.mesh;
    struct first_inverted own = {.cell = NO_CELL}, *all;
    int64_t rank = 0, n_ranks;
    char place[POSITION_TEXT];
    for (int32_t cell = 0, count = 0; count < update->n_inverted_here; cell++)
        if (is_refused(&check->validity, xyz, cell))
            cells[count++] = cell;
    if (update->n_inverted_here > 0)
        own = (struct first_inverted){
            *cells, node_average(mesh->dim, mesh->xyz, element_nodes(&mesh->cells, *cells))};
    TRY(comm_allgather(&scratch, check->job->comm, 1, sizeof own, &own, (void **)&all, &n_ranks));
    while (rank + 1 < n_ranks && all[rank].cell == NO_CELL)
        rank++;
    *at = all[rank].at;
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
    error_append(", at %s in the reference mesh", position_text(mesh->dim, *at, place));
    return MORPH_OK;
}

static bool name_fold(const struct wall_clearances *c, const vec *displacement) {
    struct fold fold = find_fold(c, displacement, FOLD_COSINE);
    if (fold.marker)
        error_append("; the marker '%s' is folded over at node %lld, so check the order of its new "
                     "positions",
                     fold.marker, node_number(c->boundary->mesh, fold.node));
    return fold.marker;
}

/* Of the fixed markers that a moving node has pulled along, the one that was pulled nearest to
 * `at`. */
static void name_pulled_marker(const struct merged_boundary *b, const vec *displacement, vec at) {
    const struct patch *nearest = NULL;
    double least = DBL_MAX;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_FIXED && k < elements_length(&p->faces); k++) {
            int32_t merged = p->faces.data[k];
            if (is_moving(b, merged) && vec_square(displacement[b->point_of[merged]]) > 0 &&
                vec_distance(b->points[merged], at) < least) {
                least = vec_distance(b->points[merged], at);
                nearest = p;
            }
        }
    if (nearest && *nearest->name)
        error_append("; a moving wall meets the fixed marker '%s', so let that one slide, or make "
                     "it a symmetry plane",
                     nearest->name);
    else if (nearest)
        error_append("; a moving wall meets fixed faces that are in no marker, so give them a "
                     "marker and let that one slide");
}

morph_status explain_refusal(const morph_deformer *d, const struct update *update,
                             const double *xyz, int32_t *cells) {
    const morph_mesh *mesh = d->check.validity.mesh;
    vec at = update->crossing.at;
    char text[CROSSING_TEXT];
    if (update->n_inverted > 0)
        TRY(name_cells(&d->check, update, xyz, cells, &at));
    else
        error_set("the motion would make the mesh overlap itself");
    if (update->crossing.moving)
        error_append("; %s", crossing_text(mesh, &update->crossing, text));
    if (update->elastic_failure)
        error_append("; %s", update->elastic_failure);
    if (d->check.validity.n_flawed > 0)
        error_append("; %" PRId64 " cells of the reference mesh already have a flat or reversed "
                     "corner, so check the order of their nodes, or repair the mesh",
                     d->check.validity.n_flawed);
    if (update->wall_displacement && update->n_inverted > 0 &&
        !name_fold(&d->wall_check.clearances, update->wall_displacement))
        name_pulled_marker(&d->boundary, update->wall_displacement, at);
    error_append("; reduce the motion%s", d->volume.options && d->options.value[OPTION_STEPS] > 0
                                              ? ", or allow more steps"
                                              : "");
    return MORPH_OK;
}
