#include "deform/design_stages.h"

#include "deform/reprojection.h"
#include "geometry/order.h"

struct prepared_design {
    struct design_domain domain;
    const struct design_map *map;
    const struct constraints *constraints;
    struct blending blending; /* only planes, if it moves only the walls */
};

static morph_status move_walls(const void *prepared, struct update *update, const double *in,
                               double *out, const void **tape) {
    const struct prepared_design *p = prepared;
    const struct node_output output = {p->domain.nodes, NULL, out, p->blending.planes};
    const struct design_tape *own;
    TRY(design_map_apply(&update->pool, p->map, in, &output, &own));
    *tape = own;
    return MORPH_OK;
}

static morph_status linearise_walls(enum mode mode, const void *prepared, const void *tape,
                                    double *d_in, double *d_out) {
    const struct prepared_design *p = prepared;
    const struct perturbation_output output = {p->constraints->mesh->dim, d_out, p->blending.planes,
                                               NULL};
    return design_map_linearise(mode, p->map, tape, d_in, &output);
}

/* If the walls end on planes of one direction, they keep to those as they would with the whole
 * volume. The weight falls to 0 over the width. */
static morph_status keep_ends_on_planes(struct pool *pool, const struct constraints *c,
                                        double width, struct planes *planes) {
    const struct slip_surface *plane = NULL;
    double low = DBL_MAX, high = -DBL_MAX;
    for (const struct projected_point *p = c->projected; p < c->projected + c->n_junctions; p++) {
        const struct slip_surface *own = &c->surfaces[c->of_merged[p->merged].surface[0]];
        if (c->of_merged[p->merged].n_surfaces > 1 || own->facets.at ||
            (plane && plane->direction != own->direction))
            return MORPH_OK;
        plane = own;
        low = real_min(low, vec_dot(p->at, plane->normal));
        high = real_max(high, vec_dot(p->at, plane->normal));
    }
    if (!plane)
        return MORPH_OK;
    NEW(pool, planes->at, planes->count = 1);
    NEW(pool, planes->at->weight, c->dirichlet->n_controls);
    planes->at->normal = plane->normal;
    for (int32_t i = 0; i < c->dirichlet->n_controls; i++) {
        double height = vec_dot(c->dirichlet->reference[i], plane->normal);
        planes->at->weight[i] =
            falloff(ratio_or(real_min(fabs(height - low), fabs(high - height)), width, 1));
    }
    return MORPH_OK;
}

morph_status wall_design_stage(struct pool *pool, struct design_domain domain,
                               const struct constraints *constraints, const struct design_map **map,
                               struct stage *stage) {
    const struct dirichlet *dirichlet = constraints->dirichlet;
    const morph_mesh *mesh = constraints->mesh;
    int32_t count = dirichlet->n_controls, *order;
    struct prepared_design *p;
    double *nodes;
    int64_t *numbers;
    NEW(pool, p, 1);
    NEW(pool, nodes, mesh->dim * (int64_t)count);
    NEW(pool, numbers, count);
    for (int32_t i = 0; i < count; i++) {
        vec_store(mesh->dim, nodes, i, dirichlet->reference[i]);
        numbers[i] = node_number(mesh, dirichlet->nodes[i].node) - mesh->base;
    }
    TRY(coarse_spatial_order(pool, domain.job->threads, mesh->dim, count, nodes, &order));
    domain.n_nodes = count;
    domain.nodes = nodes;
    domain.node_order = order;
    domain.numbers = numbers;
    domain.has_only_walls = true;
    *p = (struct prepared_design){domain, .constraints = constraints};
    TRY(keep_ends_on_planes(pool, constraints, design_spacing(domain.design), &p->blending.planes));
    TRY(design_map_create(pool, &p->domain, &p->map));
    *map = p->map;
    *stage = (struct stage){p, count, move_walls, linearise_walls};
    return MORPH_OK;
}

static struct move move_of(const struct prepared_design *p) {
    return (struct move){p->constraints, &p->blending, NULL, .keeps_extrusion = true};
}

/* The map does not depend on a path, so it takes one step whatever the options say. */
static morph_status move_with_design(const void *prepared, struct update *update, const double *in,
                                     double *out, const void **tape) {
    SCRATCH(scratch);
    const struct prepared_design *p = prepared;
    const struct move move = move_of(p);
    const struct design_tape *own;
    struct node_output output;
    TRY(job_report(p->domain.job, "moving in 1 step", 0));
    update->choices = (struct choices){.steps = 1, .keeps_extrusion = true};
    TRY(move_begin(&scratch, &move, p->domain.nodes, out, &output));
    TRY(design_map_apply(&update->pool, p->map, in, &output, &own));
    move_finish(&move, &output, NULL);
    *tape = own;
    return MORPH_OK;
}

static morph_status linearise_with_design(enum mode mode, const void *prepared, const void *tape,
                                          double *d_in, double *d_out) {
    SCRATCH(scratch);
    const struct prepared_design *p = prepared;
    const struct move move = move_of(p);
    struct move_perturbations perturbations = {.width = p->constraints->mesh->dim, .d_to = d_out};
    struct perturbation_output output;
    TRY(move_begin_linearised(&scratch, &move, &perturbations, &output));
    CHAIN(mode, TRY(design_map_linearise(mode, p->map, tape, d_in, &output)),
          linearise_move(mode, &move, &perturbations));
    return MORPH_OK;
}

morph_status volume_design_stage(struct pool *pool, struct design_domain domain,
                                 const struct merged_boundary *boundary,
                                 const struct constraints *constraints,
                                 const struct design_map **map, struct stage *stage) {
    const morph_mesh *mesh = constraints->mesh;
    const struct blending_request request = {boundary,
                                             &constraints->dirichlet->walls,
                                             ALL_ZONES,
                                             mesh->n_nodes,
                                             mesh->xyz,
                                             boundary->merged_of,
                                             .design_spacing =
                                                 real_max(design_spacing(domain.design), 1e-30)};
    struct prepared_design *p;
    NEW(pool, p, 1);
    *p = (struct prepared_design){domain, .constraints = constraints};
    TRY(blending_create(pool, constraints, &request, &p->blending));
    p->domain.n_nodes = mesh->n_nodes;
    p->domain.nodes = mesh->xyz;
    p->domain.node_order = p->blending.order;
    p->domain.numbers = mesh->numbers;
    TRY(design_map_create(pool, &p->domain, &p->map));
    *map = p->map;
    *stage = (struct stage){p, mesh->n_nodes, move_with_design, linearise_with_design};
    return warn_of_tears(p->map, mesh);
}

struct reprojection {
    struct options options;
    struct passes passes;
};

static morph_status mend(const void *prepared, struct update *update, const double *in, double *out,
                         const void **tape) {
    const struct step *step = NULL;
    morph_status status = reproject(&update->pool, &((const struct reprojection *)prepared)->passes,
                                    true, NULL, in, out, &step);
    update->is_too_far = step && step->projections.failed;
    *tape = step;
    return status;
}

static morph_status linearise_mending(enum mode mode, const void *prepared, const void *tape,
                                      double *d_in, double *d_out) {
    return linearise_reprojection(mode, &((const struct reprojection *)prepared)->passes, tape,
                                  NULL, d_in, d_out);
}

morph_status reprojection_stage(struct pool *pool, double design_spacing,
                                const struct merged_boundary *boundary,
                                const struct constraints *constraints, struct stage *stage) {
    struct reprojection *m;
    NEW(pool, m, 1);
    options_reset(&m->options);
    const struct pass_settings settings = {&auto_method, &m->options, NULL,
                                           real_max(design_spacing, 1e-30)};
    *stage = (struct stage){m, constraints->mesh->n_nodes, mend, linearise_mending};
    return passes_create(pool, &settings, boundary, constraints, &m->passes);
}
