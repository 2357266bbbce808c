#include "deform/design_stages.h"

#include "constraints/move.h"
#include "geometry/order.h"

struct prepared_design {
    struct design_domain domain;
    const struct design_map *map;
    const struct constraints *constraints;
    struct node_output planes; /* on which the ends of the walls stay, if it moves only the walls */
};

static morph_status move_walls(const void *prepared, struct update *update, const double *in,
                               double *out, const void **tape) {
    const struct prepared_design *p = prepared;
    const struct node_output output = {p->domain.nodes, NULL, out, p->planes.normal,
                                       p->planes.weight};
    const struct design_tape *own;
    TRY(design_map_apply(&update->pool, p->map, in, &output, &own));
    *tape = own;
    return MORPH_OK;
}

static morph_status linearise_walls(enum mode mode, const void *prepared, const void *tape,
                                    double *d_in, double *d_out) {
    const struct prepared_design *p = prepared;
    const struct perturbation_output output = {p->constraints->mesh->dim, d_out, p->planes.normal,
                                               p->planes.weight, NULL};
    return design_map_linearise(mode, p->map, tape, d_in, &output);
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
    TRY(keep_junctions_on_planes(pool, constraints, design_spacing(domain.design), &p->planes));
    TRY(design_map_create(pool, &p->domain, &p->map));
    *map = p->map;
    *stage = (struct stage){p, count, move_walls, linearise_walls};
    return MORPH_OK;
}

struct volume_design_tape {
    const struct design_tape *design;
    struct move move;
};

/* The map does not depend on a path, so it takes one step whatever the options say. */
static morph_status move_volume(const void *prepared, struct update *update, const double *in,
                                double *out, const void **tape) {
    SCRATCH(scratch);
    const struct prepared_design *p = prepared;
    struct volume_design_tape *t;
    struct node_output output;
    TRY(job_report(p->domain.job, "moving in 1 step", 0));
    NEW(&update->pool, t, 1);
    update->choices = (struct choices){.steps = 1, .keeps_extrusion = true};
    t->move = (struct move){p->domain.nodes, .keeps_extrusion = true};
    *tape = t;
    TRY(move_begin(&scratch, p->constraints, &t->move, out, &output));
    TRY(design_map_apply(&update->pool, p->map, in, &output, &t->design));
    return move_finish(&update->pool, p->constraints, &t->move, &output, NULL);
}

static morph_status linearise_volume(enum mode mode, const void *prepared, const void *tape,
                                     double *d_in, double *d_out) {
    SCRATCH(scratch);
    const struct prepared_design *p = prepared;
    const struct volume_design_tape *t = tape;
    struct move_perturbations perturbations = {.width = p->constraints->mesh->dim, .to = d_out};
    struct perturbation_output output;
    TRY(move_begin_linearised(&scratch, p->constraints, &perturbations, &output));
    CHAIN(mode, TRY(design_map_linearise(mode, p->map, t->design, d_in, &output)),
          TRY(linearise_move(mode, p->constraints, &t->move, &perturbations)));
    return MORPH_OK;
}

morph_status volume_design_stage(struct pool *pool, struct design_domain domain,
                                 const struct constraints *constraints,
                                 const struct design_map **map, struct stage *stage) {
    struct prepared_design *p;
    NEW(pool, p, 1);
    domain.n_nodes = constraints->n_moved;
    domain.nodes = constraints->moved_xyz;
    domain.node_order = constraints->order;
    domain.numbers = constraints->mesh->numbers;
    *p = (struct prepared_design){domain, .constraints = constraints};
    TRY(design_map_create(pool, &p->domain, &p->map));
    *map = p->map;
    *stage = (struct stage){p, constraints->mesh->n_nodes, move_volume, linearise_volume};
    return warn_of_tears(p->map, constraints->mesh);
}
