/* Rigid regions. Each takes the best rigid fit of the motion that it would have had if free, and
 * pulls the nodes around it towards that. */
#include "deform/role_parts.h"
#include "geometry/rotation.h"

#define PULL_RANGE 4.0 /* times a region's radius */

static morph_status add_region(struct role_setup *s, const char *marker, int32_t count,
                               const int32_t *sites) {
    struct roles *r = s->roles;
    struct walls *w = &r->regions;
    int32_t region = w->n_bodies++;
    w->bodies[region] = (struct body){0};
    for (int32_t i = 0; i < count; i++) {
        if (s->point_of[sites[i]] >= 0)
            return FAIL(
                MORPH_ERR_GEOMETRY,
                "node %lld of the rigid marker '%s' is also moving or fixed; a rigid region "
                "must float in the mesh",
                node_number(s->mesh, s->node_at[sites[i]]), marker);
        for (int j = 0; j < r->n_guides; j++) {
            if (!(s->on_guides[sites[i]] >> j & 1))
                continue;
            if (r->guides[j].surface.at)
                return FAIL(
                    MORPH_ERR_GEOMETRY,
                    "node %lld of the rigid marker '%s' is on a curved sliding marker, which "
                    "it could not follow; let it slide too",
                    node_number(s->mesh, s->node_at[sites[i]]), marker);
            hold_body(&w->bodies[region], r->guides[j].normal);
        }
        r->region_nodes[w->n_moving] = s->node_at[sites[i]];
        w->points[w->n_moving] = s->surface->sites[sites[i]];
        w->area[w->n_moving] = 1;
        w->body[w->n_moving++] = region;
    }
    return MORPH_OK;
}

/* A pull gives way to the walls, and to whichever other region is nearer. */
static morph_status add_pulls(struct role_setup *s, int32_t first, int32_t end, const double *walls,
                              const double *regions, int64_t *capacity) {
    struct roles *r = s->roles;
    double *own,
        range = PULL_RANGE *
                principal_axes_of(s->mesh->dim, end - first, r->regions.points + first).radius;
    TRY(measure_squares(s, end - first, r->regions.points + first, s->mesh->n_nodes, &own));
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        double weight = ratio_or(walls[node], walls[node] + own[node], 0) *
                        ease(ratio_or(sqrt(own[node]), range, 1)) *
                        ease(1 - ratio_or(regions[node], own[node], 1));
        if (weight == 0)
            continue;
        RESERVE(s->pool, r->pulls, *capacity, r->n_pulls + 1);
        r->pulls[r->n_pulls++] = (struct pull){node, r->regions.body[first], weight};
    }
    pool_drop(s->scratch, own);
    return MORPH_OK;
}

morph_status regions_create(struct role_setup *s) {
    struct walls *w = &s->roles->regions;
    struct patch all = {.name = ""};
    struct parts parts;
    int64_t capacity = 0;
    for (const struct patch *p = s->surface->patches;
         p < s->surface->patches + s->surface->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_RIGID && k < elements_length(&p->faces); k++) {
            const int32_t link[2] = {p->faces.data[0],
                                     p->faces.data[k]}; /* a marker is one piece */
            TRY(elements_add(s->scratch, &all.faces, MORPH_LINE, 2, link));
        }
    if (all.faces.count == 0)
        return MORPH_OK;
    TRY(split_patch(s, &all, &parts));
    int32_t count = parts.start[parts.count];
    w->dim = s->mesh->dim;
    NEW(s->pool, w->bodies, parts.count);
    NEW(s->pool, w->points, count);
    NEW(s->pool, w->area, count);
    NEW(s->pool, w->body, count);
    NEW(s->pool, s->roles->region_nodes, count);
    for (int32_t i = 0; i < parts.count; i++)
        TRY(add_region(
            s, marker_with_node(s->controls, MORPH_RIGID, s->node_at[parts.sites[parts.start[i]]]),
            parts.start[i + 1] - parts.start[i], parts.sites + parts.start[i]));
    double *walls, *regions;
    TRY(measure_from_walls(s, s->walls->n_points, &walls));
    TRY(measure_squares(s, count, w->points, s->mesh->n_nodes, &regions));
    for (int32_t i = 0; i < parts.count; i++)
        TRY(add_pulls(s, parts.start[i], parts.start[i + 1], walls, regions, &capacity));
    return MORPH_OK;
}

morph_status regions_stiffen(struct pool *pool, const struct roles *roles, struct role_step *step,
                             vec *displacements) {
    const struct walls *w = &roles->regions;
    if (w->n_bodies == 0)
        return MORPH_OK;
    NEW(pool, step->region_fits, w->n_bodies);
    NEW(pool, step->region_points, w->n_moving);
    NEW(pool, step->region_displacements, w->n_moving);
    for (int32_t i = 0; i < w->n_moving; i++) {
        step->region_points[i] = vec_load(w->dim, step->from, roles->region_nodes[i]);
        step->region_displacements[i] = displacements[roles->region_nodes[i]];
    }
    TRY(fit_bodies(w, step->region_points, step->region_displacements, step->region_fits));
    for (int64_t i = 0; i < roles->n_pulls; i++) {
        struct pull pull = roles->pulls[i];
        struct rigid fit = step->region_fits[pull.region];
        struct rotation rotation = rotation_of(fit.rotation);
        vec arm = vec_sub(vec_load(w->dim, step->from, pull.node), fit.centre);
        vec rigid = vec_add(fit.translation, rotation_term(&rotation, R_MINUS_I, arm));
        displacements[pull.node] = vec_add_scaled(displacements[pull.node], pull.weight,
                                                  vec_sub(rigid, displacements[pull.node]));
    }
    return MORPH_OK;
}

static void linearise_pull(enum mode mode, struct pull pull, struct rigid fit, vec from,
                           struct rigid *d_fit, const struct role_perturbations *perturbations) {
    struct rotation rotation = rotation_of(fit.rotation);
    vec *out = &perturbations->displacements[pull.node];
    IN_ORDER(mode, phase, 2) {
        if (phase == 0) {
            *out = vec_scale(1 - pull.weight, *out);
            continue;
        }
        linear_scale(mode, out, pull.weight, &d_fit->translation);
        linearise_rotation_term(mode, out, &rotation, R_MINUS_I,
                                vec_scale(pull.weight, vec_sub(from, fit.centre)),
                                &d_fit->rotation);
        linear_rotation_term(mode, out, 0, pull.weight, &rotation, R_MINUS_I,
                             perturbation_at(perturbations->from, pull.node));
        linear_rotation_term(mode, out, 0, -pull.weight, &rotation, R_MINUS_I, &d_fit->centre);
    }
}

morph_status linearise_regions(enum mode mode, const struct roles *roles,
                               const struct role_step *step,
                               const struct role_perturbations *perturbations) {
    SCRATCH(scratch);
    const struct walls *w = &roles->regions;
    struct wall_motion m = {step->region_points, step->region_displacements, NULL, NULL};
    struct rigid *fits;
    if (w->n_bodies == 0)
        return MORPH_OK;
    NEW_ZEROED(&scratch, fits, w->n_bodies);
    NEW_ZEROED(&scratch, m.d_displacement, w->n_moving);
    if (perturbations->from)
        NEW_ZEROED(&scratch, m.d_from, w->n_moving);
    IN_ORDER(mode, phase, 2 + roles->n_pulls) {
        for (int32_t i = 0; phase == 0 && i < w->n_moving; i++) {
            linear_scale(mode, &m.d_displacement[i], 1,
                         &perturbations->displacements[roles->region_nodes[i]]);
            if (m.d_from)
                linear_scale(mode, &m.d_from[i], 1, &perturbations->from[roles->region_nodes[i]]);
        }
        if (phase == 1)
            TRY(linearise_body_fits(mode, fits, w, &m));
        if (phase < 2)
            continue;
        struct pull pull = roles->pulls[phase - 2];
        linearise_pull(mode, pull, step->region_fits[pull.region],
                       vec_load(w->dim, step->from, pull.node), &fits[pull.region], perturbations);
    }
    return MORPH_OK;
}
