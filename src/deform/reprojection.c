#include "deform/reprojection.h"

static int32_t count_constrained(const struct constraints *c) {
    return c->first_of_level[IN_VOLUME] - c->n_junctions;
}

/* The displacements of the points that slide or float, from their nodes. A rank has only some of
 * those nodes, so each gives the ones that it owns to a sum. */
static morph_status gather_points(enum mode mode, const struct constraints *c, const double *origin,
                                  double *xyz, vec *displacement) {
    const morph_mesh *mesh = c->mesh;
    int32_t n_own = mesh->distribution ? mesh->distribution->n_own_nodes : mesh->n_nodes;
    double *values = (double *)(displacement + c->dirichlet->walls.n_points);
    if (mode == ADJOINT)
        TRY(comm_sum(c->job->comm, 3 * (int64_t)count_constrained(c), values));
    for (const struct projected_point *p = c->projected + c->n_junctions;
         p < c->projected + c->first_of_level[IN_VOLUME]; p++) {
        if (p->node >= n_own || !owns_node(mesh, p->node))
            continue;
        linear_from_point(mode, &displacement[p->point], mesh->dim, xyz, p->node);
        if (origin)
            displacement[p->point] =
                vec_sub(displacement[p->point], vec_load(mesh->dim, origin, p->node));
    }
    return mode == TANGENT ? comm_sum(c->job->comm, 3 * (int64_t)count_constrained(c), values)
                           : MORPH_OK;
}

morph_status reproject(struct pool *pool, const struct passes *passes, bool keeps_extrusion,
                       const double *control_xyz, const double *from, double *to,
                       const struct step **tape) {
    const struct constraints *c = passes->constraints;
    struct step *step;
    vec *before;
    NEW(pool, step, 1);
    TRY(wall_displacements(pool, c->dirichlet, control_xyz, &before));
    *step = (struct step){from, before, .keeps_extrusion = keeps_extrusion, .keeps_tape = true};
    TRY(wall_displacements(pool, c->dirichlet, control_xyz, &step->after));
    TRY(gather_points(TANGENT, c, c->mesh->xyz, (double *)from, before));
    *tape = step;
    return step_take(pool, passes, step, to, control_xyz, NULL);
}

static morph_status linearise_start(enum mode mode, const struct constraints *c,
                                    const struct move_perturbations *move, vec *d_before,
                                    double *d_from) {
    for (int32_t node = 0; node < c->mesh->n_nodes; node++)
        linear_from_point(mode, &move->d_from[node], c->mesh->dim, d_from, node);
    linearise_wall_displacements(mode, c->dirichlet, d_before, move->d_control_xyz);
    linearise_wall_displacements(mode, c->dirichlet, move->d_displacement, move->d_control_xyz);
    return gather_points(mode, c, NULL, d_from, d_before);
}

morph_status linearise_reprojection(enum mode mode, const struct passes *passes,
                                    const struct step *step, double *d_control_xyz, double *d_from,
                                    double *d_to) {
    SCRATCH(scratch);
    const struct constraints *c = passes->constraints;
    struct move_perturbations move = {
        .d_control_xyz = d_control_xyz, .width = c->mesh->dim, .d_to = d_to};
    vec *d_before;
    NEW_ZEROED(&scratch, move.d_from, step_room(passes));
    NEW_ZEROED(&scratch, move.d_displacement, c->dirichlet->n_points);
    NEW_ZEROED(&scratch, d_before, c->dirichlet->n_points);
    CHAIN(mode, TRY(linearise_start(mode, c, &move, d_before, d_from)),
          TRY(step_linearise(mode, passes, step, d_before, move)));
    return MORPH_OK;
}
