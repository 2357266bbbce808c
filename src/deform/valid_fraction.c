/* Finds by bisection how much of a motion leaves the mesh valid. */
#include "deform/deformer.h"

/* Wall nodes take the path that steps do. The points of a design move in straight lines, and have
 * no path. False in `exists` if the path cannot be followed that far. */
static morph_status positions_on_path(const morph_deformer *d, const struct path *path,
                                      const double *control_xyz, double fraction, double *part_xyz,
                                      bool *exists) {
    SCRATCH(scratch);
    struct junction_tape tape = {0};
    vec *walls = NULL;
    if (!d->design && fraction < 1)
        TRY(path_at(&scratch, path, fraction, &walls, &tape));
    *exists = !tape.failed;
    for (int32_t i = 0; i < d->controls.count; i++) {
        vec start = d->controls.reference[i], end = vec_load(d->mesh->dim, control_xyz, i);
        vec part = walls ? walls[wall_point_of(d, i)] : vec_scale(fraction, vec_sub(end, start));
        vec_store(d->mesh->dim, part_xyz, i, fraction == 1 ? end : vec_moved(start, part));
    }
    return MORPH_OK;
}

static morph_status find_path(struct pool *pool, const morph_deformer *d, const double *control_xyz,
                              struct path *path) {
    double *gathered;
    vec *displacement;
    NEW(pool, gathered, d->mesh->dim * (int64_t)d->dirichlet.n_controls);
    TRY(gather_controls(&d->controls, control_xyz, gathered));
    TRY(wall_displacements(pool, &d->dirichlet, gathered, &displacement));
    return path_to(pool, &d->volume, gathered, keeps_extrusion(&d->constraints, displacement),
                   path);
}

static morph_status try_positions(const morph_deformer *d, const double *control_xyz, double *xyz,
                                  bool *is_valid) {
    TRIAL(trial) = {.asks_only_validity = d->check.validity.limit == 0};
    morph_status status = stages_run(&d->stages, &trial, control_xyz, xyz);
    *is_valid = status == MORPH_OK && !is_invalid(&trial);
    return trial.is_too_far ? MORPH_OK : status;
}

static morph_status bisect(morph_deformer *d, const double *control_xyz, double *fraction,
                           double *valid_xyz) {
    SCRATCH(scratch);
    struct path path = {0};
    bool is_valid;
    int valid = 0, invalid = 101; /* in per cent */
    double *xyz, *part;
    TRY(check_positions(d, control_xyz));
    if (!d->check.validity.mesh)
        return FAIL(MORPH_ERR_STATE,
                    "no fraction is known to be valid: the mesh has no cells, or check is off");
    NEW(&scratch, xyz, xyz_length(d));
    NEW(&scratch, part, d->mesh->dim * (int64_t)d->controls.count);
    choose_threads(d);
    if (!d->design)
        TRY(find_path(&scratch, d, control_xyz, &path));
    for (int tried = 100; tried > valid; tried = (valid + invalid) / 2) {
        TRY(positions_on_path(d, &path, control_xyz, tried / 100.0, part, &is_valid));
        if (is_valid)
            TRY(try_positions(d, part, xyz, &is_valid));
        if (is_valid)
            valid = tried;
        else
            invalid = tried;
    }
    TRY(positions_on_path(d, &path, control_xyz, valid / 100.0, part, &is_valid));
    TRY(comm_check_errors(d->job.comm));
    if (valid_xyz)
        copy_reals(valid_xyz, part, d->mesh->dim * (int64_t)d->controls.count);
    *fraction = valid / 100.0;
    return MORPH_OK;
}

morph_status morph_deformer_find_valid_fraction(morph_deformer *deformer, const double *control_xyz,
                                                double *fraction, double *valid_xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, control_xyz, deformer->controls.count);
    REQUIRE_ON(comm, fraction, 1);
    return comm_agree_status(comm, bisect(deformer, control_xyz, fraction, valid_xyz));
}
