/* Finds by bisection how much of a motion leaves the mesh valid. */
#include "deform/deformer.h"
#include "deform/volume.h"

/* The path of wall nodes is the one that steps take. Without one, points move in straight lines. */
static void positions_on_path(const morph_deformer *d, const struct wall_path *path,
                              const double *control_xyz, double fraction, double *part_xyz) {
    for (int32_t i = 0; i < d->controls.count; i++) {
        vec start = d->controls.reference[i], end = vec_load(d->mesh->dim, control_xyz, i);
        vec part = path->walls ? wall_path_at(path, wall_point_of(d, i), fraction)
                               : vec_scale(fraction, vec_sub(end, start));
        vec_store(d->mesh->dim, part_xyz, i, fraction == 1 ? end : vec_moved(start, part));
    }
}

static morph_status find_path(struct pool *pool, const morph_deformer *d, const double *control_xyz,
                              struct wall_path *path) {
    double *gathered;
    vec *displacement;
    NEW(pool, gathered, d->mesh->dim * (int64_t)d->dirichlet.n_controls);
    TRY(gather_controls(&d->controls, control_xyz, gathered));
    TRY(wall_displacements(pool, &d->dirichlet, gathered, &displacement));
    return wall_path_create(pool, &d->dirichlet.walls, displacement, path);
}

static morph_status bisect(morph_deformer *d, const double *control_xyz, double *fraction,
                           double *valid_xyz) {
    SCRATCH(scratch);
    struct wall_path path = {0};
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
        TRIAL(trial) = {0};
        positions_on_path(d, &path, control_xyz, tried / 100.0, part);
        TRY(stages_run(&d->stages, &trial, part, xyz));
        if (trial.n_inverted > 0)
            invalid = tried;
        else
            valid = tried;
    }
    TRY(comm_check_errors(d->job.comm));
    positions_on_path(d, &path, control_xyz, valid / 100.0, part);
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
