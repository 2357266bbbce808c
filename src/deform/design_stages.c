#include "deform/design_stages.h"

#include "deform/reprojection.h"

struct prepared_design {
    struct design_domain domain;
    const struct design_map *map;
    const struct constraints *constraints;
    struct blending blending;
};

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
