/* Turns a control set into a deformer's list of stages. */
#include "deform/deformer.h"
#include "deform/design_stages.h"

static morph_status check_design(const morph_controls *c) {
    if (list_movable(&c->design, NULL) == 0)
        return FAIL(MORPH_ERR_STATE,
                    c->design.n_parts > 0 ? "every point of the %s is frozen"
                                          : "there is no %s yet; add, propose or read one",
                    method_name(c->method));
    if (volume_method(c) && !memchr(c->roles.of_marker, MORPH_MOVING, (size_t)c->mesh->n_markers))
        return FAIL(MORPH_ERR_STATE,
                    "no node moves: with volume=%s the %s shapes only the moving markers; give a "
                    "marker the moving role, which in the morph command is --move",
                    method_name(volume_method_number(c)), method_name(c->method));
    return options_check_volume(&c->options, method_name(volume_method_number(c)));
}

static bool may_hand_over(const morph_controls *c) {
    return volume_method_number(c) == MORPH_ELASTIC ||
           (volume_method_number(c) == MORPH_AUTO && c->options.value[OPTION_HANDOVER] > 0 &&
            c->options.value[OPTION_CHECK] != 0 && !obstacle_to_energy(c->mesh));
}

static bool checks_walls(const morph_controls *c) {
    return may_hand_over(c) ||
           (volume_method(c) && c->options.value[OPTION_CHECK] != 0 && has_cells(c->mesh));
}

static morph_status prepare_check(struct pool *pool, const morph_controls *c, morph_deformer *d) {
    double limit = d->options.value[OPTION_QUALITY_LIMIT];
    bool is_elastic = volume_method_number(c) == MORPH_ELASTIC;
    d->check.job = &d->job;
    if ((d->options.value[OPTION_CHECK] != 0 || is_elastic) && has_cells(d->mesh))
        TRY(validity_create(pool, d->constraints.mesh, d->job.threads, &d->check.validity));
    if (limit > 0 && !d->check.validity.mesh)
        return FAIL(MORPH_ERR_STATE,
                    "the quality limit cannot be kept: the mesh has no cells, or check is off");
    d->check.validity.limit = limit;
    if (may_hand_over(c) && !is_elastic)
        d->check.band = handover_band(&d->options);
    figure_set(&d->figures, "checked", d->check.validity.mesh != NULL);
    figure_set(&d->figures, "flawed_cells", (double)d->check.validity.n_flawed);
    return MORPH_OK;
}

/* What several stages share: the constraints, the Dirichlet nodes and the control points. */
static morph_status prepare_boundary(struct pool *pool, struct pool *boundary_pool,
                                     const morph_controls *controls, morph_deformer *d,
                                     struct merged_boundary *boundary) {
    struct roles roles;
    TRY(agree_on_roles(pool, controls, !volume_method(controls), &roles));
    if (has_design(controls))
        TRY(check_design(controls));
    TRY(merged_boundary_create(boundary_pool, &roles, d->job.threads, boundary));
    figure_set(&d->figures, "unmarked_faces", boundary->n_unmarked);
    TRY(job_report(&d->job, "preparing", 0.2));
    TRY(constraints_create(pool, &roles, &d->options, boundary, &d->job, &d->dirichlet,
                           &d->constraints));
    return control_points_create(pool, controls, &d->dirichlet, &d->controls);
}

static struct stage *next_stage(morph_deformer *d) {
    return &d->stages.at[d->stages.count++];
}

static morph_status add_design_stages(struct pool *pool, const morph_controls *controls,
                                      const struct merged_boundary *boundary, morph_deformer *d) {
    const struct constraints *c = &d->constraints;
    struct design_domain domain = {
        &controls->design,    &d->options,           &d->job,
        &d->figures,          .periods = c->periods, .n_periods = c->n_periods,
        .base = d->mesh->base};
    d->design_spacing = design_spacing(&controls->design);
    if (volume_method(controls)) {
        domain.job = &d->job_on_this_rank;
        return wall_design_stage(pool, domain, boundary, c, &d->design, next_stage(d));
    }
    TRY(volume_design_stage(pool, domain, boundary, c, &d->design, next_stage(d)));
    return has_levels(c) ? reprojection_stage(pool, d->design_spacing, boundary, c, next_stage(d))
                         : MORPH_OK;
}

static morph_status add_volume_stages(struct pool *pool, const morph_controls *controls,
                                      const struct merged_boundary *boundary, morph_deformer *d) {
    const struct pass_settings settings = {volume_method(controls), &d->options, &d->figures, 0};
    if (d->options.value[OPTION_PROJECT_JUNCTIONS] != 0)
        TRY(junction_stage(pool, boundary, &d->constraints, &d->job_on_this_rank, next_stage(d)));
    d->wall_check.constraints = &d->constraints;
    *next_stage(d) = wall_check_stage(&d->wall_check);
    d->volume = (struct volume){&d->options, .check = &d->check, .walls = &d->wall_check};
    if (checks_walls(controls)) {
        TRY(wall_clearances_create(pool, boundary, d->job.threads, &d->wall_check.clearances));
        TRY(held_corners_create(pool, boundary, &d->check.validity, &d->wall_check.held));
        d->wall_check.boundary = boundary;
    }
    TRY(junction_map_create(pool, boundary, &d->constraints, &d->job_on_this_rank, false,
                            &d->volume.junctions));
    TRY(passes_create(pool, &settings, boundary, &d->constraints, &d->volume.passes));
    if (!may_hand_over(controls)) {
        *next_stage(d) = volume_stage(&d->volume);
        return MORPH_OK;
    }
    d->elastic.domain = (struct energy_domain){boundary, &d->constraints, &d->check.validity,
                                               .limit = d->options.value[OPTION_LIMIT]};
    d->handover =
        (struct handover){&d->volume, volume_method_number(controls) == MORPH_ELASTIC, &d->elastic};
    *next_stage(d) = handover_stage(&d->handover);
    return d->handover.is_always_elastic ? elastic_prepare(&d->elastic, true) : MORPH_OK;
}

/* The check of the walls needs none of these. */
static void keep_only_walls(struct pool *pool, struct merged_boundary *b) {
    pool_drop(pool, b->merged_of);
    pool_drop(pool, b->spacing);
    pool_drop(pool, b->nearest_in_face);
    b->merged_of = b->nearest_in_face = NULL;
    b->spacing = NULL;
}

morph_status prepare_stages(struct pool *pool, const morph_controls *controls, morph_deformer *d) {
    SCRATCH(scratch);
    if (volume_method_number(controls) == MORPH_ELASTIC && obstacle_to_energy(d->mesh))
        return FAIL(MORPH_ERR_STATE,
                    "the elastic method cannot move this mesh: %s; use the method auto",
                    obstacle_to_energy(d->mesh));
    TRY(job_report(&d->job, "preparing", 0));
    TRY(prepare_boundary(pool, checks_walls(controls) ? pool : &scratch, controls, d,
                         &d->boundary));
    TRY(prepare_check(pool, controls, d));
    TRY(job_report(&d->job, "preparing", 0.5));

    d->stages.dim = d->mesh->dim;
    if (d->job.comm)
        *next_stage(d) = ranks_stage(&d->controls);
    if (has_design(controls))
        TRY(add_design_stages(pool, controls, &d->boundary, d));
    if (volume_method(controls))
        TRY(add_volume_stages(pool, controls, &d->boundary, d));
    *next_stage(d) = cell_check_stage(&d->check);
    if (checks_walls(controls) && !may_hand_over(controls))
        keep_only_walls(pool, &d->boundary);
    return job_report(&d->job, "preparing", 1);
}
