#include "constraints/setup.h"
#include "geometry/order.h"

/* Displacements fade to zero at the distance `limit` from the moving walls. A cage or lattice does
 * not see the fixed walls, so its displacements also fade towards those. */
static morph_status find_fade(struct constraint_setup *s, double limit) {
    struct constraints *r = s->constraints;
    double *moving = NULL, *fixed = NULL;
    if (limit > 0)
        TRY(distances_to_nodes(s, s->walls->n_moving, s->walls->points, r->n_moved, &moving));
    if (s->roles->design_moves_volume && s->walls->n_points > s->walls->n_moving)
        TRY(distances_from_walls(s, s->walls->n_points, &fixed));
    if (moving || fixed)
        NEW(s->pool, r->fade, r->n_moved);
    for (int32_t node = 0; r->fade && node < r->n_moved; node++)
        r->fade[node] = (moving ? falloff(sqrt(moving[node]) / limit) : 1) *
                        (fixed ? 1 - falloff(sqrt(fixed[node]) / s->design_spacing) : 1);
    return MORPH_OK;
}

morph_status constraints_create(struct pool *pool, const struct roles *roles,
                                const struct options *options,
                                const struct merged_boundary *boundary,
                                const struct dirichlet *dirichlet, struct design_lengths design,
                                const struct job *job, struct constraints *constraints) {
    SCRATCH(scratch);
    const morph_mesh *mesh = roles->mesh;
    const struct walls *walls = &dirichlet->walls;
    struct constraint_setup s = {
        pool,
        &scratch,
        roles,
        options,
        mesh,
        boundary,
        walls,
        job,
        .size = roles->design_moves_volume && design.size > 0 ? design.size : walls_size(walls),
        .design_spacing = real_max(design.spacing, 1e-30),
        .constraints = constraints};
    bool has_images = roles->n_pairs > 0 && !roles->design_moves_volume;
    *constraints = (struct constraints){
        mesh, dirichlet, walls, job, .n_moved = mesh->n_nodes, .moved_xyz = mesh->xyz};
    NEW_ZEROED(&scratch, s.on_slips, boundary->n_merged);
    TRY(coarse_spatial_order(has_images ? &scratch : pool, job->threads, mesh->dim, mesh->n_nodes,
                             mesh->xyz, &s.order));
    constraints->order = s.order;
    TRY(periodic_create(&s));
    TRY(slip_create(&s));
    TRY(rigid_create(&s));
    return find_fade(&s, options->value[OPTION_LIMIT]);
}

morph_status constraints_check(const struct constraints *constraints,
                               const vec *wall_displacement) {
    TRY(periodic_check(constraints, wall_displacement));
    return slip_check(constraints, wall_displacement);
}

morph_status keep_junctions_on_planes(struct pool *pool, const struct constraints *c, double width,
                                      struct node_output *output) {
    double low = DBL_MAX, high = -DBL_MAX, *weight;
    if (c->n_junctions == 0)
        return MORPH_OK;
    const struct slip_surface *slip = &c->slips[c->junctions->slip];
    for (const struct junction *j = c->junctions; j < c->junctions + c->n_junctions; j++) {
        if (&c->slips[j->slip] != slip || slip->facets.at)
            return MORPH_OK;
        low = real_min(low, vec_dot(c->walls->points[j->point], slip->normal));
        high = real_max(high, vec_dot(c->walls->points[j->point], slip->normal));
    }
    NEW(pool, weight, c->dirichlet->n_controls);
    for (int32_t i = 0; i < c->dirichlet->n_controls; i++) {
        double height = vec_dot(c->dirichlet->reference[i], slip->normal);
        weight[i] = falloff(ratio_or(real_min(fabs(height - low), fabs(high - height)), width, 1));
    }
    output->normal = slip->normal;
    output->weight = weight;
    return MORPH_OK;
}
