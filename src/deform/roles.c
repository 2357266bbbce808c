#include <string.h>

#include "base/sets.h"
#include "deform/role_parts.h"
#include "geometry/order.h"
#include "geometry/tile.h"

static morph_status measure_to(const struct role_setup *s, int32_t n_points, const vec *points,
                               int dim, const double *xyz, const int32_t *order, int32_t count,
                               double **squares) {
    SCRATCH(scratch);
    struct tree tree;
    TRY(tree_build_on(s->job, &scratch, n_points, points, &tree));
    NEW(s->scratch, *squares, count);
#pragma omp parallel for num_threads(s->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < count; first += BATCH) {
        struct batch batch;
        double own[BATCH];
        batch_load(&batch, dim, xyz, order, first, count);
        batch_distances(&batch, &tree, s->job->simd, own);
        for (int i = 0; i < batch.count; i++)
            (*squares)[order ? order[first + i] : first + i] = own[i];
    }
    return MORPH_OK;
}

morph_status measure_squares(const struct role_setup *s, int32_t n_points, const vec *points,
                             int32_t count, double **squares) {
    return measure_to(s, n_points, points, s->mesh->dim, s->roles->moved_xyz,
                      count > s->mesh->n_nodes ? s->roles->order : s->order, count, squares);
}

morph_status measure_sites(const struct role_setup *s, int32_t n_points, const vec *points,
                           double **squares) {
    return measure_to(s, n_points, points, 3, (const double *)s->surface->sites, NULL,
                      s->surface->n_sites, squares);
}

morph_status measure_from_walls(const struct role_setup *s, int32_t n_points, double **squares) {
    SCRATCH(scratch);
    vec *points;
    const vec *own = s->walls->points + first_wall_point(s);
    n_points -= first_wall_point(s);
    int64_t count = n_points * (1 + 2 * (int64_t)s->roles->n_periods);
    TRY(check_count("wall points with their images", count, 0, MAX_NODES));
    NEW(&scratch, points, count);
    for (int64_t i = 0; i < count; i++) {
        int64_t image = i / n_points - 1;
        vec p = own[i % n_points];
        points[i] = image < 0 ? p : image_of(&s->roles->periods[image / 2], image % 2 ? -1 : 1, p);
    }
    return measure_squares(s, (int32_t)count, points, s->mesh->n_nodes, squares);
}

morph_status list_sites(const struct role_setup *s, const bool *chosen, int32_t *count,
                        int32_t **sites, vec **points) {
    *count = 0;
    for (int32_t site = 0; site < s->surface->n_sites; site++)
        *count += chosen[site];
    NEW(s->scratch, *sites, *count);
    NEW(s->scratch, *points, *count);
    for (int32_t site = 0, i = 0; site < s->surface->n_sites; site++)
        if (chosen[site]) {
            (*sites)[i] = site;
            (*points)[i++] = s->surface->sites[site];
        }
    return MORPH_OK;
}

morph_status split_patch(const struct role_setup *s, const struct patch *patch,
                         struct parts *parts) {
    SCRATCH(scratch);
    int32_t n = s->surface->n_sites, *parent, *part;
    NEW(&scratch, parent, n);
    NEW_ZEROED(&scratch, part, n); /* from 1, for the patch's sites */
    NEW(s->scratch, parts->sites, n);
    NEW_ZEROED(s->scratch, parts->start, (int64_t)n + 2);
    sets_reset(parent, n);
    join_patch(s->surface, patch, parent);
    for (int64_t k = 0; k < elements_length(&patch->faces); k++)
        part[patch->faces.data[k]] = 1;
    parts->count = 0;
    for (int32_t site = 0; site < n; site++)
        if (part[site]) {
            part[site] = parent[site] == site ? ++parts->count : part[sets_find(parent, site)];
            parts->start[part[site] + 1]++;
        }
    for (int32_t p = 1; p <= parts->count; p++)
        parts->start[p + 1] += parts->start[p];
    for (int32_t site = 0; site < n; site++)
        if (part[site])
            parts->sites[parts->start[part[site]]++] = site;
    return MORPH_OK;
}

morph_status add_twins(const struct role_setup *s, const int32_t *leader_of, int32_t period,
                       struct twins *t) {
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        int32_t site = s->surface->site_of[node], leader = site < 0 ? -1 : leader_of[site];
        if (leader < 0 || s->point_of[site] >= 0 || s->point_of[leader] >= 0)
            continue;
        RESERVE(s->pool, t->nodes, t->nodes_capacity, t->n_nodes + 1);
        t->nodes[t->n_nodes++] = (struct twin){node, s->node_at[leader], period};
    }
    for (int32_t site = 0; site < s->surface->n_sites; site++) {
        int32_t leader = leader_of[site];
        if (leader < 0 || s->point_of[site] < 0 || s->point_of[leader] < 0 ||
            !(is_moving_site(s, site) || is_moving_site(s, leader)))
            continue;
        RESERVE(s->pool, t->points, t->points_capacity, t->n_points + 1);
        t->points[t->n_points++] = (struct twin){s->point_of[site], s->point_of[leader], period};
    }
    return MORPH_OK;
}

/* A cage or lattice does not see the fixed walls, so its displacements also fade towards those. */
static morph_status measure_reach(struct role_setup *s, double limit) {
    struct roles *r = s->roles;
    double *moving = NULL, *fixed = NULL;
    if (limit > 0)
        TRY(measure_squares(s, s->walls->n_moving, s->walls->points, r->n_moved, &moving));
    if (has_design(s->controls) && s->walls->n_points > s->walls->n_moving)
        TRY(measure_from_walls(s, s->walls->n_points, &fixed));
    if (moving || fixed)
        NEW(s->pool, r->reach, r->n_moved);
    for (int32_t node = 0; r->reach && node < r->n_moved; node++)
        r->reach[node] = (moving ? ease(sqrt(moving[node]) / limit) : 1) *
                         (fixed ? 1 - ease(sqrt(fixed[node]) / shaped_reach(s)) : 1);
    return MORPH_OK;
}

/* The lowest number stands for a site. Nodes that others follow come first, since all ranks move
 * those. */
static morph_status find_nodes_at_sites(struct role_setup *s) {
    const morph_mesh *mesh = s->mesh;
    bool *is_followed;
    NEW_ZEROED(s->scratch, is_followed, s->surface->n_sites);
    NEW(s->scratch, s->node_at, s->surface->n_sites);
    for (int32_t site = 0; site < s->surface->n_sites; site++)
        s->node_at[site] = -1;
    for (int32_t node = 0; node < first_host_point(mesh); node++) {
        int32_t site = s->surface->site_of[node];
        if (site >= 0 &&
            (s->node_at[site] < 0 || node_number(mesh, node) < node_number(mesh, s->node_at[site])))
            s->node_at[site] = node;
    }
    for (int32_t m = 0; m < mesh->n_markers; m++)
        for (int64_t k = 0;
             has_followers(s->controls->role[m]) && k < elements_length(&mesh->markers[m].faces);
             k++) {
            int32_t node = mesh->markers[m].faces.data[k], site = s->surface->site_of[node];
            if (!is_followed[site] || node_number(mesh, node) < node_number(mesh, s->node_at[site]))
                s->node_at[site] = node;
            is_followed[site] = true;
        }
    return MORPH_OK;
}

morph_status find_first_period(const morph_controls *controls, const struct surface *surface,
                               const int32_t *point_of, const struct boundary *boundary,
                               struct isometry *period) {
    SCRATCH(scratch);
    struct role_setup s = {
        &scratch, &scratch, controls, controls->mesh, surface, point_of, .walls = &boundary->walls};
    int32_t *leader_of;
    NEW(&scratch, leader_of, surface->n_sites);
    TRY(find_nodes_at_sites(&s));
    return match_pair(&s, controls->pairs, period, leader_of);
}

morph_status roles_create(struct pool *pool, const morph_controls *controls,
                          const struct surface *surface, const int32_t *point_of,
                          const struct boundary *boundary, const struct job *job,
                          struct roles *roles) {
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    struct role_setup s = {pool,     &scratch,         controls, mesh,          surface,
                           point_of, &boundary->walls, job,      .roles = roles};
    *roles = (struct roles){.boundary = boundary, .n_moved = mesh->n_nodes, .moved_xyz = mesh->xyz};
    NEW_ZEROED(&scratch, s.on_guides, surface->n_sites);
    TRY(find_nodes_at_sites(&s));
    TRY(coarse_spatial_order(controls->n_pairs > 0 && !has_design(controls) ? &scratch : pool,
                             job->threads, mesh->dim, mesh->n_nodes, mesh->xyz, &s.order));
    roles->order = s.order;
    TRY(periods_create(&s));
    TRY(guides_create(&s));
    TRY(regions_create(&s));
    return measure_reach(&s, controls->options.value[OPTION_LIMIT]);
}

static vec mirrored(const struct roles *roles, vec a) {
    return vec_moved(a, vec_scale(-2 * vec_dot(a, roles->mirror), roles->mirror));
}

static vec displacement_for(const struct roles *roles, struct twin twin, vec leaders) {
    return twin.period < 0 ? mirrored(roles, leaders)
                           : isometry_rotate(&roles->periods[twin.period], 1, leaders);
}

/* The pair of wall points that are parted most beyond the tolerance, or NULL. */
static const struct twin *most_parted(const struct roles *roles, const struct twins *twins,
                                      const vec *displacement, double *gap) {
    const struct walls *walls = &roles->boundary->walls;
    const struct twin *worst = NULL;
    const vec still = {0, 0, 0};
    *gap = role_tolerance(walls_size(walls), walls->moving_box);
    for (int64_t i = 0; i < twins->n_points; i++) {
        struct twin t = twins->points[i];
        double own = vec_distance(
            t.node < walls->n_moving ? displacement[t.node] : still,
            displacement_for(roles, t,
                             t.leader < walls->n_moving ? displacement[t.leader] : still));
        worst = own > *gap ? &twins->points[i] : worst;
        *gap = real_max(*gap, own);
    }
    return worst;
}

morph_status roles_check(const struct roles *roles, const vec *displacement) {
    const struct boundary *b = roles->boundary;
    double gap;
    const struct twin *parted = most_parted(roles, &roles->periodic, displacement, &gap);
    if (parted)
        return FAIL(
            MORPH_ERR_GEOMETRY,
            "the new position of the moving %s %lld is %.3g from the image of its periodic "
            "partner; "
            "move the two alike",
            NAME_OF(
                b->mesh,
                b->pins[b->leader[parted->node < b->walls.n_moving ? parted->node : parted->leader]]
                    .node),
            gap);
    return guides_check(roles, displacement);
}

bool roles_fit_in_output(const struct roles *roles, struct node_output *output) {
    if (roles->n_guides > 1 || roles->clearance || roles->n_periods > 0 || roles->reach ||
        roles->n_pulls > 0 || roles->slab.n_nodes > 0)
        return false;
    output->normal = roles->guides[0].normal;
    output->weight = roles->guides[0].grip;
    return true;
}

bool keeps_slab(const struct roles *roles, const vec *displacement) {
    double gap;
    return !most_parted(roles, &roles->slab, displacement, &gap);
}

/* A node that is its own periodic twin lies on the axis, and can only move along it. Being linear,
 * this is its own tangent. */
static void copy_to_twins(enum mode mode, const struct roles *roles, const struct twins *twins,
                          vec *displacements) {
    const morph_mesh *mesh = roles->boundary->mesh;
    IN_ORDER(mode, i, twins->n_nodes) {
        struct twin t = twins->nodes[i];
        if (t.period >= 0 && vec_equal(mesh_node(mesh, t.node), mesh_node(mesh, t.leader))) {
            vec axis = vec_unit(roles->periods[t.period].rotation.v);
            displacements[t.node] = vec_scale(vec_dot(displacements[t.node], axis), axis);
        } else if (mode == TANGENT) {
            displacements[t.node] = displacement_for(roles, t, displacements[t.leader]);
        } else {
            vec own = t.period < 0
                          ? mirrored(roles, displacements[t.node])
                          : isometry_rotate(&roles->periods[t.period], -1, displacements[t.node]);
            displacements[t.node] = (vec){0, 0, 0};
            displacements[t.leader] = vec_add(displacements[t.leader], own);
        }
    }
}

static void fade_to_limit(const struct roles *roles, vec *displacements) {
    for (int32_t node = 0; roles->reach && node < roles->n_moved; node++)
        displacements[node] = vec_scale(roles->reach[node], displacements[node]);
}

morph_status roles_apply(struct pool *pool, const struct roles *roles, const struct job *job,
                         struct role_step *step, vec *displacements, double *to) {
    const morph_mesh *mesh = roles->boundary->mesh;
    fade_to_limit(roles, displacements);
    periods_blend(TANGENT, roles, job->threads, displacements);
    TRY(regions_stiffen(pool, roles, step, displacements));
    if (roles->clearance) {
        NEW(pool, step->unrestrained, mesh->n_nodes);
        memcpy(step->unrestrained, displacements, (size_t)mesh->n_nodes * sizeof *displacements);
    }
    guides_restrain(roles, job->threads, step, displacements);
    copy_to_twins(TANGENT, roles, &roles->periodic, displacements);
    if (step->keeps_slab)
        copy_to_twins(TANGENT, roles, &roles->slab, displacements);
#pragma omp parallel for num_threads(job->threads)
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        vec_store(mesh->dim, to, node,
                  vec_moved(vec_load(mesh->dim, step->from, node), displacements[node]));
    return MORPH_OK;
}

morph_status linearise_roles(enum mode mode, const struct roles *roles, const struct job *job,
                             const struct role_step *step,
                             const struct role_perturbations *perturbations) {
    IN_ORDER(mode, phase, 6) {
        if (phase == 0)
            fade_to_limit(roles, perturbations->displacements);
        else if (phase == 1)
            periods_blend(mode, roles, job->threads, perturbations->displacements);
        else if (phase == 2)
            TRY(linearise_regions(mode, roles, step, perturbations));
        else if (phase == 3)
            TRY(linearise_guides(mode, roles, job->threads, step, perturbations));
        else if (phase == 4 || step->keeps_slab)
            copy_to_twins(mode, roles, phase == 4 ? &roles->periodic : &roles->slab,
                          perturbations->displacements);
    }
    return MORPH_OK;
}
