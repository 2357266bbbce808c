#include "constraints/setup.h"

/* Whether the output itself can apply all the constraints there are. */
static bool has_only_parallel_planes(const struct constraints *c) {
    return c->n_slips <= 1 && !c->wall_distance && c->n_periods == 0 && !c->fade &&
           c->n_rigid_shares == 0 && c->extrusion.n_nodes == 0;
}

morph_status move_begin(struct pool *scratch, const struct constraints *c, const struct move *move,
                        double *to, struct node_output *output) {
    *output = (struct node_output){move->from, NULL, to, c->slips[0].normal, c->slips[0].weight};
    if (!has_only_parallel_planes(c))
        NEW(scratch, output->displacements, c->n_moved);
    return MORPH_OK;
}

static void fade(const struct constraints *c, vec *displacements) {
    for (int32_t node = 0; c->fade && node < c->n_moved; node++)
        displacements[node] = vec_scale(c->fade[node], displacements[node]);
}

static morph_status constrain(struct pool *pool, const struct constraints *c, struct move *move,
                              vec *displacements) {
    fade(c, displacements);
    periodic_blend(TANGENT, c, displacements);
    TRY(rigid_blend(pool, c, move, displacements));
    if (c->wall_distance) {
        NEW(pool, move->unprojected, c->mesh->n_nodes);
        memcpy(move->unprojected, displacements, (size_t)c->mesh->n_nodes * sizeof *displacements);
    }
    slip_project(c, move, displacements);
    copy_to_partners(TANGENT, c, move, displacements);
    return MORPH_OK;
}

morph_status move_finish(struct pool *pool, const struct constraints *c, struct move *move,
                         const struct node_output *output, const double *control_xyz) {
    int dim = c->mesh->dim;
    if (output->displacements) {
        TRY(constrain(pool, c, move, output->displacements));
#pragma omp parallel for num_threads(c->job->threads)
        for (int32_t node = 0; node < c->mesh->n_nodes; node++)
            vec_store(dim, output->to, node,
                      vec_moved(vec_load(dim, move->from, node), output->displacements[node]));
    }
    dirichlet_impose(c->dirichlet, move->wall_displacement, control_xyz, output->to);
    return MORPH_OK;
}

morph_status move_begin_linearised(struct pool *scratch, const struct constraints *c,
                                   struct move_perturbations *p,
                                   struct perturbation_output *output) {
    *output = (struct perturbation_output){p->width, p->to, c->slips[0].normal, c->slips[0].weight,
                                           c->dirichlet->is_dirichlet};
    if (!p->from && has_only_parallel_planes(c))
        return MORPH_OK;
    NEW(scratch, p->displacements, c->n_moved);
    *output = (struct perturbation_output){3, (double *)p->displacements, .weight = NULL};
    return MORPH_OK;
}

/* dx' = dx + du, except at Dirichlet nodes, which forget both. */
static void linearise_sum(enum mode mode, const struct constraints *c,
                          const struct move_perturbations *p) {
    const vec zero = {0, 0, 0};
#pragma omp parallel for num_threads(c->job->threads)
    for (int32_t node = 0; node < c->mesh->n_nodes; node++) {
        bool is_free = !c->dirichlet->is_dirichlet[node];
        if (mode == TANGENT) {
            vec sum = vec_add(p->from ? p->from[node] : zero, p->displacements[node]);
            vec_store(p->width, p->to, node, is_free ? sum : zero);
        } else {
            p->displacements[node] = is_free ? vec_load(p->width, p->to, node) : zero;
            if (p->from)
                p->from[node] = p->displacements[node];
        }
    }
}

static morph_status linearise_constrained_sum(enum mode mode, const struct constraints *c,
                                              const struct move *move,
                                              const struct move_perturbations *p) {
    if (p->displacements)
        CHAIN(mode, fade(c, p->displacements), periodic_blend(mode, c, p->displacements),
              TRY(linearise_rigid_blend(mode, c, move, p)),
              TRY(linearise_slip_projection(mode, c, move, p)),
              copy_to_partners(mode, c, move, p->displacements), linearise_sum(mode, c, p));
    return MORPH_OK;
}

morph_status linearise_move(enum mode mode, const struct constraints *c, const struct move *move,
                            const struct move_perturbations *p) {
    CHAIN(mode, TRY(linearise_constrained_sum(mode, c, move, p)),
          linearise_dirichlet(mode, c->dirichlet, p->width, p->to, p->wall_displacement,
                              p->control_xyz));
    return MORPH_OK;
}
