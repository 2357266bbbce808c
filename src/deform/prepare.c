/* Turns a control set into a deformer's list of stages. */
#include "deform/deformer.h"
#include "deform/design_stages.h"
#include "deform/volume.h"

static morph_status check_design(const morph_controls *c) {
    const struct method *volume = volume_method(c);
    if (list_movable(&c->design, NULL) == 0)
        return FAIL(MORPH_ERR_STATE,
                    c->design.n_parts > 0 ? "every point of the %s is frozen"
                                          : "there is no %s yet; add, propose or read one",
                    method_name(c->method));
    return options_check_volume(&c->options, volume ? volume->name : method_name(c->method));
}

/* What several stages share: the Dirichlet nodes, the control points and the constraints. */
static morph_status prepare_boundary(struct pool *pool, const morph_controls *controls,
                                     morph_deformer *d) {
    SCRATCH(scratch);
    struct roles roles;
    struct merged_boundary boundary;
    struct design_lengths lengths = {0, 0};
    TRY(agree_on_roles(pool, controls, &roles));
    if (has_design(controls))
        TRY(check_design(controls));
    roles.design_moves_volume = !volume_method(controls);
    TRY(merged_boundary_create(&scratch, &roles, d->job.threads, &boundary));
    figure_set(&d->figures, "unmarked_faces", boundary.n_unmarked);
    TRY(dirichlet_create(pool, &roles, &boundary, &d->dirichlet));
    TRY(control_points_create(pool, controls, &d->dirichlet, &d->controls));
    TRY(job_report(&d->job, "preparing", 0.2));
    if (has_design(controls)) {
        lengths.size =
            2 * principal_axes_of(d->mesh->dim, d->controls.count, d->controls.reference).radius;
        lengths.spacing = d->design_spacing = design_spacing(&controls->design);
    }
    return constraints_create(pool, &roles, &d->options, &boundary, &d->dirichlet, lengths, &d->job,
                              &d->constraints);
}

static morph_status add_design_stage(struct pool *pool, const morph_controls *controls,
                                     morph_deformer *d) {
    bool has_only_walls = volume_method(controls) != NULL;
    struct design_domain domain = {&controls->design,
                                   &d->options,
                                   has_only_walls ? &d->job_on_this_rank : &d->job,
                                   &d->figures,
                                   .periods = d->constraints.periods,
                                   .n_periods = d->constraints.n_periods,
                                   .base = d->mesh->base};
    struct stage stage;
    TRY((has_only_walls ? wall_design_stage : volume_design_stage)(pool, domain, &d->constraints,
                                                                   &d->design, &stage));
    stages_add(&d->stages, stage);
    return MORPH_OK;
}

morph_status prepare_stages(struct pool *pool, const morph_controls *controls, morph_deformer *d) {
    const struct method *method = volume_method(controls);
    TRY(job_report(&d->job, "preparing", 0));
    TRY(prepare_boundary(pool, controls, d));
    d->check.job = &d->job;
    if (d->options.value[OPTION_CHECK] != 0 && has_cells(d->mesh))
        TRY(validity_create(pool, d->constraints.mesh, d->job.threads, &d->check.validity));
    figure_set(&d->figures, "checked", d->check.validity.mesh != NULL);
    figure_set(&d->figures, "flawed_cells", (double)d->check.validity.n_flawed);
    TRY(job_report(&d->job, "preparing", 0.5));

    d->stages.dim = d->mesh->dim;
    d->is_stepped = method != NULL;
    if (d->job.comm)
        stages_add(&d->stages, ranks_stage(&d->controls));
    if (has_design(controls))
        TRY(add_design_stage(pool, controls, d));
    if (method) {
        struct stage volume;
        TRY(volume_stage(pool, method, &d->options, &d->constraints, &d->check, &d->figures,
                         &volume));
        stages_add(&d->stages, wall_check_stage(&d->constraints));
        stages_add(&d->stages, volume);
    }
    stages_add(&d->stages, cell_check_stage(&d->check));
    return job_report(&d->job, "preparing", 1);
}
