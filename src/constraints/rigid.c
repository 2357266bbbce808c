/* Rigid regions. Each takes the best rigid fit of the motion that it would have had if free, and
 * the nodes around it blend towards that: u becomes u + w (t + (R - I)(x - c) - u). */
#include "constraints/setup.h"
#include "geometry/rotation.h"

#define BLENDING_RANGE 4.0 /* times a region's radius */

static morph_status add_region(struct constraint_setup *s, const char *marker, int32_t count,
                               const int32_t *list) {
    struct constraints *r = s->constraints;
    struct walls *w = &r->regions;
    int32_t region = w->n_bodies++;
    w->bodies[region] = (struct body){0};
    for (int32_t i = 0; i < count; i++) {
        if (s->boundary->wall_point[list[i]] >= 0)
            return FAIL(
                MORPH_ERR_GEOMETRY,
                "node %lld of the rigid marker '%s' is also moving or fixed; a rigid region "
                "must float in the mesh",
                node_number(s->mesh, s->boundary->node_at[list[i]]), marker);
        for (int j = 0; j < r->n_slips; j++) {
            if (!(s->on_slips[list[i]] >> j & 1))
                continue;
            if (r->slips[j].facets.at)
                return FAIL(
                    MORPH_ERR_GEOMETRY,
                    "node %lld of the rigid marker '%s' is on a curved sliding marker, which "
                    "it could not follow; let it slide too",
                    node_number(s->mesh, s->boundary->node_at[list[i]]), marker);
            keep_body_on_plane(&w->bodies[region], r->slips[j].normal);
        }
        r->region_nodes[w->n_moving] = s->boundary->node_at[list[i]];
        w->points[w->n_moving] = s->boundary->points[list[i]];
        w->area[w->n_moving] = 1;
        w->body[w->n_moving++] = region;
    }
    return MORPH_OK;
}

/* The weight is 1 on the region, and falls to 0 at the walls, at other regions and at the range. */
static morph_status add_rigid_shares(struct constraint_setup *s, int32_t first, int32_t end,
                                     const double *walls, const double *regions,
                                     int64_t *capacity) {
    struct constraints *r = s->constraints;
    double *own,
        range = BLENDING_RANGE *
                principal_axes_of(s->mesh->dim, end - first, r->regions.points + first).radius;
    TRY(distances_to_nodes(s, end - first, r->regions.points + first, s->mesh->n_nodes, &own));
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        double weight = ratio_or(walls[node], walls[node] + own[node], 0) *
                        falloff(ratio_or(sqrt(own[node]), range, 1)) *
                        falloff(1 - ratio_or(regions[node], own[node], 1));
        if (weight == 0)
            continue;
        RESERVE(s->pool, r->rigid_shares, *capacity, r->n_rigid_shares + 1);
        r->rigid_shares[r->n_rigid_shares++] =
            (struct rigid_share){node, r->regions.body[first], weight};
    }
    pool_drop(s->scratch, own);
    return MORPH_OK;
}

morph_status rigid_create(struct constraint_setup *s) {
    struct walls *w = &s->constraints->regions;
    struct patch all = {.name = ""};
    struct parts parts;
    int64_t capacity = 0;
    for (const struct patch *p = s->boundary->patches;
         p < s->boundary->patches + s->boundary->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_RIGID && k < elements_length(&p->faces); k++) {
            const int32_t edge[2] = {p->faces.data[0],
                                     p->faces.data[k]}; /* a marker is one piece */
            TRY(elements_add(s->scratch, &all.faces, MORPH_LINE, 2, edge));
        }
    if (all.faces.count == 0)
        return MORPH_OK;
    TRY(connected_parts(s->scratch, s->boundary, &all, &parts));
    int32_t count = parts.start[parts.count];
    w->dim = s->mesh->dim;
    NEW(s->pool, w->bodies, parts.count);
    NEW(s->pool, w->points, count);
    NEW(s->pool, w->area, count);
    NEW(s->pool, w->body, count);
    NEW(s->pool, s->constraints->region_nodes, count);
    for (int32_t i = 0; i < parts.count; i++)
        TRY(add_region(s,
                       marker_with_node(s->roles, MORPH_RIGID,
                                        s->boundary->node_at[parts.list[parts.start[i]]]),
                       parts.start[i + 1] - parts.start[i], parts.list + parts.start[i]));
    double *walls, *regions;
    TRY(distances_from_walls(s, s->walls->n_points, &walls));
    TRY(distances_to_nodes(s, count, w->points, s->mesh->n_nodes, &regions));
    for (int32_t i = 0; i < parts.count; i++)
        TRY(add_rigid_shares(s, parts.start[i], parts.start[i + 1], walls, regions, &capacity));
    return MORPH_OK;
}

morph_status rigid_blend(struct pool *pool, const struct constraints *constraints,
                         struct move *move, vec *displacements) {
    const struct walls *w = &constraints->regions;
    if (w->n_bodies == 0)
        return MORPH_OK;
    NEW(pool, move->region_fits, w->n_bodies);
    NEW(pool, move->region_points, w->n_moving);
    NEW(pool, move->region_displacements, w->n_moving);
    for (int32_t i = 0; i < w->n_moving; i++) {
        move->region_points[i] = vec_load(w->dim, move->from, constraints->region_nodes[i]);
        move->region_displacements[i] = displacements[constraints->region_nodes[i]];
    }
    TRY(fit_bodies(w, move->region_points, move->region_displacements, move->region_fits));
    for (int64_t i = 0; i < constraints->n_rigid_shares; i++) {
        struct rigid_share share = constraints->rigid_shares[i];
        struct rigid fit = move->region_fits[share.region];
        struct rotation rotation = rotation_of(fit.rotation);
        vec arm = vec_sub(vec_load(w->dim, move->from, share.node), fit.centre);
        vec rigid = vec_add(fit.translation, rotation_term(&rotation, R_MINUS_I, arm));
        displacements[share.node] = vec_add_scaled(displacements[share.node], share.weight,
                                                   vec_sub(rigid, displacements[share.node]));
    }
    return MORPH_OK;
}

/* out += w d(t + (R - I)(x - c)), for the region's translation t, rotation R and centre c. */
static void linearise_rigid_term(enum mode mode, vec *out, double w, struct rigid fit, vec x,
                                 struct rigid *d_fit, vec *dx) {
    struct rotation rotation = rotation_of(fit.rotation);
    linear_scale(mode, out, w, &d_fit->translation);
    linearise_rotation_term(mode, out, &rotation, R_MINUS_I, vec_scale(w, vec_sub(x, fit.centre)),
                            &d_fit->rotation);
    linear_rotation_term(mode, out, 0, w, &rotation, R_MINUS_I, dx);
    linear_rotation_term(mode, out, 0, -w, &rotation, R_MINUS_I, &d_fit->centre);
}

static void linearise_shares(enum mode mode, const struct constraints *c, const struct move *move,
                             struct rigid *d_fits, const struct move_perturbations *p) {
    CHAIN_LOOP(mode, i, c->n_rigid_shares) {
        struct rigid_share share = c->rigid_shares[i];
        vec *du = &p->displacements[share.node], x = vec_load(c->mesh->dim, move->from, share.node);
        CHAIN(mode, *du = vec_scale(1 - share.weight, *du),
              linearise_rigid_term(mode, du, share.weight, move->region_fits[share.region], x,
                                   &d_fits[share.region], perturbation_at(p->from, share.node)));
    }
}

static void linearise_region_points(enum mode mode, const struct constraints *c,
                                    const struct wall_motion *m,
                                    const struct move_perturbations *p) {
    for (int32_t i = 0; i < c->regions.n_moving; i++) {
        linear_scale(mode, &m->d_displacement[i], 1, &p->displacements[c->region_nodes[i]]);
        if (p->from)
            linear_scale(mode, &m->d_from[i], 1, &p->from[c->region_nodes[i]]);
    }
}

morph_status linearise_rigid_blend(enum mode mode, const struct constraints *constraints,
                                   const struct move *move,
                                   const struct move_perturbations *perturbations) {
    SCRATCH(scratch);
    const struct walls *w = &constraints->regions;
    struct wall_motion m = {move->region_points, move->region_displacements, NULL, NULL};
    struct rigid *d_fits;
    if (w->n_bodies == 0)
        return MORPH_OK;
    NEW_ZEROED(&scratch, d_fits, w->n_bodies);
    NEW_ZEROED(&scratch, m.d_displacement, w->n_moving);
    if (perturbations->from)
        NEW_ZEROED(&scratch, m.d_from, w->n_moving);
    CHAIN(mode, linearise_region_points(mode, constraints, &m, perturbations),
          TRY(linearise_body_fits(mode, d_fits, w, &m)),
          linearise_shares(mode, constraints, move, d_fits, perturbations));
    return MORPH_OK;
}
