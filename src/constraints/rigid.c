/* Rigid groups. Each takes the best rigid fit of the motion that it would have had if it were free:
 * a point at x gets the displacement t + (R - I)(x - c). */
#include "constraints/setup.h"
#include "geometry/rotation.h"

static morph_status add_to_group(const struct table_setup *s, int32_t group, int32_t merged) {
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    struct constraint *own = &c->of_merged[merged], *planes = &c->group_planes[group];
    long long node = node_number(b->mesh, b->node_at[merged]);
    if (is_on_wall(b, merged))
        return FAIL(MORPH_ERR_GEOMETRY,
                    "node %lld of the rigid marker '%s' is also moving or fixed; a rigid region "
                    "must float in the mesh",
                    node, marker_with_node(s->roles, MORPH_RIGID, b->node_at[merged]));
    for (int k = 0; k < own->n_surfaces; k++) {
        const struct slip_surface *surface = &c->surfaces[own->surface[k]];
        if (surface->facets.at)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "node %lld of the rigid marker '%s' is on a curved sliding marker, which "
                        "it could not follow; let it slide too",
                        node, marker_with_node(s->roles, MORPH_RIGID, b->node_at[merged]));
        int j = 0;
        while (j < planes->n_surfaces &&
               c->surfaces[planes->surface[j]].direction != surface->direction)
            j++;
        if (j == planes->n_surfaces && j < b->dim)
            planes->surface[planes->n_surfaces++] = own->surface[k];
        keep_body_on_plane(&c->groups.bodies[group], surface->normal);
    }
    own->group = group;
    own->level = IN_RIGID_GROUPS;
    return MORPH_OK;
}

/* A marker is one group, and so are markers that share nodes. */
morph_status add_rigid_groups(struct table_setup *s) {
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    struct patch all = {.name = ""};
    struct parts parts;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_RIGID && k < elements_length(&p->faces); k++)
            TRY(elements_add(s->scratch, &all.faces, MORPH_LINE, 2,
                             (const int32_t[]){p->faces.data[0], p->faces.data[k]}));
    if (all.faces.count == 0)
        return MORPH_OK;
    TRY(connected_parts(s->scratch, b, &all, &parts));
    c->groups = (struct walls){b->dim, .n_bodies = parts.count};
    NEW_ZEROED(s->pool, c->groups.bodies, parts.count);
    NEW_ZEROED(s->pool, c->group_planes, parts.count);
    for (int32_t group = 0; group < parts.count; group++)
        for (int32_t i = parts.start[group]; i < parts.start[group + 1]; i++)
            TRY(add_to_group(s, group, parts.list[i]));
    return MORPH_OK;
}

/* The groups' points come first in their level. Any after them are partners of those. */
static const struct projected_point *group_points(const struct constraints *c) {
    return c->projected + c->first_of_level[IN_RIGID_GROUPS];
}

morph_status list_group_points(const struct table_setup *s) {
    const struct constraints *c = s->constraints;
    struct walls *w = &s->constraints->groups;
    int32_t count = c->first_of_level[IN_RIGID_GROUPS + 1] - c->first_of_level[IN_RIGID_GROUPS];
    NEW(s->pool, w->points, count);
    NEW(s->pool, w->area, count);
    NEW(s->pool, w->body, count);
    for (const struct projected_point *p = group_points(c);
         w->n_moving < count && c->of_merged[p->merged].group >= 0; p++) {
        w->points[w->n_moving] = p->at;
        w->area[w->n_moving] = 1;
        w->body[w->n_moving++] = c->of_merged[p->merged].group;
    }
    return MORPH_OK;
}

/* Removes from a translation what would leave the group's planes. */
static struct matrix allowed_translations(const struct constraints *c, int32_t group) {
    const struct constraint *planes = &c->group_planes[group];
    struct matrix allowed = scaled_identity(1);
    for (int k = 0; k < planes->n_surfaces; k++) {
        vec normal = matrix_times(&allowed, c->surfaces[planes->surface[k]].normal);
        if (vec_norm(normal) > ROLE_TOLERANCE)
            matrix_add_outer(&allowed, -1 / vec_square(normal), normal, normal);
    }
    return allowed;
}

morph_status fit_groups(struct pool *pool, const struct constraints *c, vec *displacement,
                        struct projections *t) {
    const struct walls *w = &c->groups;
    NEW(pool, t->group_fits, w->n_bodies);
    NEW(pool, t->group_displacement, w->n_moving);
    for (int32_t i = 0; i < w->n_moving; i++)
        t->group_displacement[i] = displacement[group_points(c)[i].point];
    TRY(fit_bodies(w, w->points, t->group_displacement, t->group_fits));
    for (int32_t i = 0; i < w->n_moving; i++) {
        const struct rigid *fit = &t->group_fits[w->body[i]];
        struct rotation rotation = rotation_of(fit->rotation);
        struct matrix allowed = allowed_translations(c, w->body[i]);
        displacement[group_points(c)[i].point] =
            vec_add(matrix_times(&allowed, fit->translation),
                    rotation_term(&rotation, R_MINUS_I, vec_sub(w->points[i], fit->centre)));
    }
    return MORPH_OK;
}

/* Moves the points' perturbations out of the array, which the fits then fill anew. */
static void take_perturbations(enum mode mode, const struct constraints *c, vec *taken,
                               vec *d_displacement) {
    for (int32_t i = 0; i < c->groups.n_moving; i++) {
        vec *own = &d_displacement[group_points(c)[i].point];
        if (mode == TANGENT)
            taken[i] = *own;
        *own = mode == TANGENT ? (vec){0, 0, 0} : taken[i];
    }
}

static void linearise_rigid_motions(enum mode mode, const struct constraints *c,
                                    const struct projections *t, vec *d_displacement,
                                    struct rigid *d_fits) {
    const struct walls *w = &c->groups;
    for (int32_t i = 0; i < w->n_moving; i++) {
        const struct rigid *fit = &t->group_fits[w->body[i]];
        struct rotation rotation = rotation_of(fit->rotation);
        vec *du = &d_displacement[group_points(c)[i].point];
        linear_matrix(mode, du, allowed_translations(c, w->body[i]),
                      &d_fits[w->body[i]].translation);
        linearise_rotation_term(mode, du, &rotation, R_MINUS_I, vec_sub(w->points[i], fit->centre),
                                &d_fits[w->body[i]].rotation);
    }
}

morph_status linearise_group_fits(enum mode mode, const struct constraints *c,
                                  const struct projections *t, vec *d_displacement) {
    SCRATCH(scratch);
    struct wall_motion m = {c->groups.points, t->group_displacement, NULL, NULL};
    struct rigid *d_fits;
    NEW_ZEROED(&scratch, d_fits, c->groups.n_bodies);
    NEW_ZEROED(&scratch, m.d_displacement, c->groups.n_moving);
    CHAIN(mode, take_perturbations(mode, c, m.d_displacement, d_displacement),
          TRY(linearise_body_fits(mode, d_fits, &c->groups, &m)),
          linearise_rigid_motions(mode, c, t, d_displacement, d_fits));
    return MORPH_OK;
}
