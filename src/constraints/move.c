#include "constraints/move.h"

/* Whether the output itself can do all but put the Dirichlet nodes in their places. */
static bool is_direct(const struct move *move) {
    const struct constraints *c = move->constraints;
    return move->blending && has_only_planes(move->blending) && c->node_partners.count == 0 &&
           (move->displacement || !has_levels(c));
}

static morph_status new_displacements(struct pool *pool, const struct move *move, vec **u) {
    if (move->blending)
        NEW(pool, *u, move->blending->n_with_images);
    else
        NEW_ZEROED(pool, *u, move->constraints->mesh->n_nodes);
    return MORPH_OK;
}

morph_status move_begin(struct pool *scratch, const struct move *move, const double *from,
                        double *to, struct node_output *output) {
    *output = (struct node_output){from, NULL, to, {0}};
    if (!is_direct(move))
        return new_displacements(scratch, move, &output->displacements);
    output->planes = move->blending->planes;
    return MORPH_OK;
}

/* It is linear. */
static void constrain(enum mode mode, const struct move *move, vec *u) {
    const struct constraints *c = move->constraints;
    CHAIN(mode, if (move->blending) blend(mode, move->blending, u),
          copy_to_partners(mode, c, &c->node_partners, move->keeps_extrusion, INT32_MAX, u));
}

void move_finish(const struct move *move, const struct node_output *output,
                 const double *control_xyz) {
    const struct constraints *c = move->constraints;
    int dim = c->mesh->dim;
    if (output->displacements) {
        constrain(TANGENT, move, output->displacements);
#pragma omp parallel for num_threads(c->job->threads)
        for (int32_t node = 0; node < c->mesh->n_nodes; node++)
            vec_store(dim, output->to, node,
                      vec_moved(vec_load(dim, output->from, node), output->displacements[node]));
    }
    dirichlet_impose(c->dirichlet, move->displacement, control_xyz, output->to);
}

morph_status move_begin_linearised(struct pool *scratch, const struct move *move,
                                   struct move_perturbations *p,
                                   struct perturbation_output *output) {
    if (!p->d_from && is_direct(move)) {
        *output = (struct perturbation_output){p->width, p->d_to, move->blending->planes,
                                               move->constraints->dirichlet->is_dirichlet};
        return MORPH_OK;
    }
    TRY(new_displacements(scratch, move, &p->d_nodes));
    *output = (struct perturbation_output){3, (double *)p->d_nodes, .is_dirichlet = NULL};
    return MORPH_OK;
}

/* dx' = dx + du, except at the nodes that are put in their places, which forget both. */
static void linearise_sum(enum mode mode, const struct move *move,
                          const struct move_perturbations *p) {
    const struct constraints *c = move->constraints;
    const vec zero = {0, 0, 0};
#pragma omp parallel for num_threads(c->job->threads)
    for (int32_t node = 0; node < c->mesh->n_nodes; node++) {
        uint8_t kind = c->dirichlet->is_dirichlet[node];
        bool is_free = !kind || (kind == CONSTRAINED && !move->displacement);
        if (mode == TANGENT) {
            vec sum = vec_add(p->d_from ? p->d_from[node] : zero, p->d_nodes[node]);
            vec_store(p->width, p->d_to, node, is_free ? sum : zero);
        } else {
            p->d_nodes[node] = is_free ? vec_load(p->width, p->d_to, node) : zero;
            if (p->d_from)
                p->d_from[node] = p->d_nodes[node];
        }
    }
}

void linearise_move(enum mode mode, const struct move *move, const struct move_perturbations *p) {
    CHAIN(mode, if (p->d_nodes) constrain(mode, move, p->d_nodes),
          if (p->d_nodes) linearise_sum(mode, move, p),
          linearise_dirichlet(mode, move->constraints->dirichlet, p->width, p->d_to,
                              p->d_displacement, p->d_control_xyz));
}
