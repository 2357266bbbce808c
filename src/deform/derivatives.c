/* The tangent and the adjoint of the committed update. */
#include "deform/deformer.h"

/* Makes the motion again if its tape is not at hand. From now on every update keeps its tape. */
static morph_status recover_tape(morph_deformer *d) {
    SCRATCH(scratch);
    TRIAL(again) = {.is_replay = true, .wants_tape = true, .choices = d->committed.choices};
    bool is_lost = !d->committed.has_tape;
    double *xyz;
    d->committed.wants_tape = true;
    TRY(comm_any(d->job.comm, &is_lost));
    if (!is_lost)
        return MORPH_OK;
    update_release(&d->committed);
    NEW(&scratch, xyz, xyz_length(d));
    TRY(stages_run(&d->stages, &again, d->control_xyz, xyz));
    d->committed = again;
    again.pool = (struct pool){0};
    return MORPH_OK;
}

/* A rank may move more nodes than the host gave it. A shared node's seed counts on its owner. */
static void linearise_host_nodes(enum mode mode, const morph_mesh *mesh, double *d_host,
                                 double *d_all) {
    for (int32_t node = 0; d_host && node < mesh->n_nodes; node++)
        if (mode == TANGENT)
            vec_store(mesh->dim, d_host, node, vec_load(mesh->dim, d_all, node));
        else if (owns_node(mesh, node))
            vec_store(mesh->dim, d_all, node, vec_load(mesh->dim, d_host, node));
}

static morph_status linearise_update(enum mode mode, const morph_deformer *d, double *d_control_xyz,
                                     double *d_xyz) {
    SCRATCH(scratch);
    double *d_all;
    if (!d->job.comm)
        return stages_linearise(mode, &d->stages, &d->committed, d_control_xyz, d_xyz);
    NEW_ZEROED(&scratch, d_all, xyz_length(d));
    CHAIN(mode, TRY(stages_linearise(mode, &d->stages, &d->committed, d_control_xyz, d_all)),
          linearise_host_nodes(mode, d->mesh, d_xyz, d_all));
    return MORPH_OK;
}

morph_status differentiate(enum mode mode, morph_deformer *d, int64_t n_seeds, const double *seeds,
                           double *results) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->mesh;
    int64_t n_in = mode == TANGENT ? d->controls.count : mesh->n_nodes;
    int64_t n_out = mode == TANGENT ? mesh->n_nodes : d->controls.count;
    double *trial, start = job_clock();
    TRY(check_seeds(mode == TANGENT ? "control point" : "node", mesh->base, mesh->dim, n_in,
                    n_seeds, seeds));
    TRY(comm_require_same(d->job.comm, 2 * (uint64_t)n_seeds, "the number of seeds"));
    if (mode == TANGENT)
        TRY(require_same_controls(&d->controls, n_seeds, seeds,
                                  "the changes of the control points"));
    choose_threads(d);
    TRY(recover_tape(d));
    NEW_ZEROED(&scratch, trial, n_seeds * mesh->dim * n_out);
    for (int64_t seed = 0; seed < n_seeds; seed++) {
        double *in = seeds ? (double *)seeds + seed * mesh->dim * n_in : NULL; /* only read */
        double *out = trial + seed * mesh->dim * n_out;
        TRY(job_report(&d->job, "differentiating", (double)seed / (double)n_seeds));
        TRY(linearise_update(mode, d, mode == TANGENT ? in : out, mode == TANGENT ? out : in));
    }
    TRY(comm_check_errors(d->job.comm));
    copy_reals(results, trial, n_seeds * mesh->dim * n_out);
    figure_set(&d->figures, "derivative_seconds", job_clock() - start);
    return MORPH_OK;
}

morph_status morph_deformer_tangent(morph_deformer *deformer, int64_t n_seeds,
                                    const double *d_control, double *d_xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, d_control, deformer->controls.count);
    REQUIRE_ON(comm, d_xyz, deformer->mesh->n_nodes);
    return comm_agree_status(comm, differentiate(TANGENT, deformer, n_seeds, d_control, d_xyz));
}

morph_status morph_deformer_adjoint(morph_deformer *deformer, int64_t n_seeds,
                                    const double *dj_dxyz, double *dj_dcontrol) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, dj_dxyz, deformer->mesh->n_nodes);
    REQUIRE_ON(comm, dj_dcontrol, deformer->controls.count);
    return comm_agree_status(comm, differentiate(ADJOINT, deformer, n_seeds, dj_dxyz, dj_dcontrol));
}
