#include "deform/deformer.h"

#include "deform/refusal.h"

static const char *const own_figures[] = {"steps",         "setup_seconds",      "deform_seconds",
                                          "check_seconds", "derivative_seconds", "simd",
                                          "checked",       "unmarked_faces",     "flawed_cells",
                                          "bytes",         "junction_offset",    "elastic_weight",
                                          "newton_steps",  "cg_iterations"};

/* Wider instructions give other bits, so all ranks use the same. */
static morph_status choose_simd(morph_deformer *d) {
    enum simd allowed = (enum simd)d->options.value[OPTION_SIMD];
    double lack = SIMD_AVX512 - (allowed > 0 && allowed < widest_simd() ? allowed : widest_simd());
    TRY(comm_max(d->job.comm, &lack));
    d->job.simd = (enum simd)(SIMD_AVX512 - (int)lack);
    figure_set(&d->figures, "simd", d->job.simd);
    return MORPH_OK;
}

/* The fixed number of steps, or 0 if it is chosen for each update. */
static int fixed_steps(const morph_deformer *d) {
    return d->volume.options ? (int)d->options.value[OPTION_STEPS] : 1;
}

static morph_status prepare(struct pool *pool, const morph_controls *controls, morph_deformer *d) {
    TRY(prepare_stages(pool, controls, d));

    /* Until the first update, derivatives are taken at the reference mesh. */
    NEW(pool, d->control_xyz, d->mesh->dim * (int64_t)d->controls.count);
    for (int32_t i = 0; i < d->controls.count; i++)
        vec_store(d->mesh->dim, d->control_xyz, i, d->controls.reference[i]);
    d->committed.choices =
        (struct choices){fixed_steps(d) > 0 ? fixed_steps(d) : 1, true,
                         d->handover.is_always_elastic ? WHOLLY_ELASTIC : NOT_ELASTIC};
    return comm_check_errors(d->job.comm);
}

static morph_status create(const morph_controls *controls, morph_deformer **deformer) {
    SCRATCH(pool);
    warning_clear();
    double start = job_clock();
    morph_deformer *d;
    NEW_ZEROED(&pool, d, 1);
    d->mesh = controls->mesh;
    d->options = controls->options;
    d->job = (struct job){
        .callback = controls->callback, .context = controls->context, .comm = comm_of(d->mesh)};
    for (int i = 0; i < COUNT_OF(own_figures); i++)
        figure_set(&d->figures, own_figures[i], 0);
    TRY(choose_simd(d));
    choose_threads(d);
    morph_status status = prepare(&pool, controls, d);
    if (status != MORPH_OK)
        elastic_release(&d->elastic);
    TRY(status);
    figure_set(&d->figures, "setup_seconds", job_clock() - start);
    mesh_retain(d->mesh);
    pool_adopt(&d->pool, &pool);
    *deformer = d;
    return MORPH_OK;
}

morph_status morph_deformer_create(const morph_controls *controls, morph_deformer **deformer) {
    REQUIRE(controls);
    REQUIRE_ON(comm_of(controls->mesh), deformer, 1);
    return comm_agree_status(comm_of(controls->mesh), create(controls, deformer));
}

morph_status morph_deformer_destroy(morph_deformer **deformer) {
    if (deformer && *deformer) {
        morph_mesh_destroy(&(*deformer)->mesh);
        update_release(&(*deformer)->committed);
        elastic_release(&(*deformer)->elastic);
        pool_release(&(*deformer)->pool);
        *deformer = NULL;
    }
    return MORPH_OK;
}

morph_status check_positions(const morph_deformer *d, const double *control_xyz) {
    int dim = d->mesh->dim;
    if (check_points("", 0, dim, d->controls.count, control_xyz) == MORPH_OK)
        return require_same_controls(&d->controls, 1, control_xyz,
                                     "the positions of the control points");
    int32_t i = 0;
    while (check_points("control point", d->mesh->base + i, dim, 1,
                        control_xyz + (int64_t)dim * i) == MORPH_OK)
        i++;
    if (!d->design)
        error_append(
            " (it is %s %lld)",
            NAME_OF(d->dirichlet.mesh, d->dirichlet.nodes[global_control(&d->controls, i)].node));
    return MORPH_ERR_ARGUMENT;
}

morph_status replay(const morph_deformer *d, const double *control_xyz, double *xyz) {
    TRIAL(trial) = {.is_replay = true, .choices = d->committed.choices};
    return stages_run(&d->stages, &trial, control_xyz, xyz);
}

static void report(morph_deformer *d, const struct update *update) {
    d->n_inverted = update->n_inverted_here;
    figure_set(&d->figures, "steps", update->choices.steps);
    figure_set(&d->figures, "junction_offset", update->junction_offset);
    figure_set(&d->figures, "elastic_weight", update->elastic_weight);
    figure_set(&d->figures, "newton_steps", update->newton_steps);
    figure_set(&d->figures, "cg_iterations", update->cg_iterations);
    figure_set(&d->figures, "deform_seconds", update->seconds - update->check_seconds);
    figure_set(&d->figures, "check_seconds", update->check_seconds);
}

static morph_status refuse(morph_deformer *d, const struct update *trial, const double *xyz) {
    SCRATCH(scratch);
    int32_t *inverted;
    NEW(&scratch, inverted, trial->n_inverted_here);
    RESERVE(&d->pool, d->inverted, d->inverted_capacity, trial->n_inverted_here);
    TRY(explain_refusal(d, trial, xyz, inverted));
    report(d, trial);
    for (int64_t i = 0; i < d->n_inverted; i++)
        d->inverted[i] = inverted[i];
    return MORPH_ERR_INVERTED;
}

static void commit(morph_deformer *d, struct update *trial, const double *control_xyz) {
    report(d, trial);
    if (trial->elastic_failure)
        add_doubt(trial, "%s, so the mesh is only interpolated, and may have poor cells",
                  trial->elastic_failure);
    if (*trial->doubts)
        update_warning_set("%s", trial->doubts);
    copy_reals(d->control_xyz, control_xyz, d->mesh->dim * (int64_t)d->controls.count);
    d->committed = *trial;
    d->committed.pool.spare = NULL;
    trial->pool = (struct pool){0};
}

static morph_status apply(morph_deformer *d, const double *control_xyz, double *xyz) {
    SCRATCH(scratch);
    SCRATCH(old_tapes);
    TRIAL(trial) = {.wants_tape = d->committed.wants_tape, .pool.spare = &old_tapes};
    double *trial_xyz = xyz;
    update_warning_clear();
    TRY(check_positions(d, control_xyz));

    /* The host's array is written at once only if nothing can fail after the first write. */
    if (d->check.validity.mesh || d->job.comm || fixed_steps(d) != 1)
        NEW(&scratch, trial_xyz, xyz_length(d));

    /* The trial reuses the committed tapes' memory. If it fails, a derivative makes them again. */
    pool_adopt(&old_tapes, &d->committed.pool);
    d->committed.has_tape = false;
    choose_threads(d);
    TRY(stages_run(&d->stages, &trial, control_xyz, trial_xyz));
    if (is_invalid(&trial) && d->options.value[OPTION_CHECK] != 0)
        return refuse(d, &trial, trial_xyz);
    TRY(comm_check_errors(d->job.comm));
    if (trial_xyz != xyz) {
#pragma omp parallel for simd num_threads(d->job.threads)
        for (int64_t i = 0; i < d->mesh->dim * (int64_t)d->mesh->n_nodes; i++)
            xyz[i] = trial_xyz[i];
    }
    commit(d, &trial, control_xyz);
    return MORPH_OK;
}

morph_status morph_deformer_apply(morph_deformer *deformer, const double *control_xyz,
                                  double *xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, control_xyz, deformer->controls.count);
    REQUIRE_ON(comm, xyz, deformer->mesh->n_nodes);
    return comm_agree_status(comm, apply(deformer, control_xyz, xyz));
}

morph_status morph_deformer_get_inverted(const morph_deformer *deformer, int64_t capacity,
                                         int64_t *cells, int64_t *count) {
    REQUIRE(deformer);
    REQUIRE_LIST(capacity, cells, count);
    *count = deformer->n_inverted;
    for (int64_t i = 0; i < *count && i < capacity; i++)
        cells[i] = deformer->inverted[i] + deformer->mesh->base;
    return MORPH_OK;
}

morph_status morph_deformer_get_owned(const morph_deformer *deformer, int32_t *owns_control,
                                      int32_t *owns_node) {
    REQUIRE(deformer);
    for (int32_t i = 0; owns_control && i < deformer->controls.count; i++)
        owns_control[i] = is_owned_control(&deformer->controls, i);
    for (int32_t node = 0; owns_node && node < deformer->mesh->n_nodes; node++)
        owns_node[node] =
            !deformer->mesh->distribution || deformer->mesh->distribution->owns_node[node];
    return MORPH_OK;
}

morph_status morph_deformer_get_figure(const morph_deformer *deformer, const char *name,
                                       double *value) {
    REQUIRE(deformer);
    REQUIRE(name);
    REQUIRE(value);
    struct figures figures = deformer->figures;
    figure_set(&figures, "bytes",
               (double)(pool_bytes(&deformer->pool) + pool_bytes(&deformer->committed.pool) +
                        elastic_bytes(&deformer->elastic)));
    for (int i = 0; i < figures.count; i++)
        if (strcmp(figures.at[i].name, name) == 0) {
            *value = figures.at[i].value;
            return MORPH_OK;
        }
    error_set("there is no figure '%s'; the choices are", name);
    for (int i = 0; i < figures.count; i++)
        error_append("%s %s", i ? "," : "", figures.at[i].name);
    return MORPH_ERR_ARGUMENT;
}
