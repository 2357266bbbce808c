/* Periodic sides. A method also moves each node's image across its nearer side. Blending the two
 * displacements by nearness to the walls gives both sides the same, and lets the neighbouring
 * passage's walls have their say. */
#include <string.h>

#include "deform/role_parts.h"
#include "geometry/order.h"

/* 1 or -1 if the motion is that period or its inverse, and otherwise 0. */
static int direction_of(const struct walls *walls, const struct isometry *known,
                        const struct isometry *p) {
    for (int direction = 1; direction >= -1; direction -= 2) {
        double gap = 0;
        for (int k = 0; k < 4; k++) {
            vec x = vec_add_scaled(walls->whole.centre, walls->whole.radius, vec_axis(k));
            gap = real_max(gap, vec_distance(image_of(known, direction, x), image_of(p, 1, x)));
        }
        if (gap < 100 * ROLE_TOLERANCE * walls->whole.radius)
            return direction;
    }
    return 0;
}

/* `sides` notes, for each period, the sites of its first and of its second side. */
static morph_status add_pair(struct role_setup *s, const struct periodic_pair *pair,
                             bool *sides[][2]) {
    SCRATCH(scratch);
    struct roles *r = s->roles;
    struct isometry period;
    int32_t n = s->surface->n_sites, *leader_of, *follower_of, p = 0;
    NEW(&scratch, leader_of, n);
    NEW(&scratch, follower_of, n);
    for (int32_t site = 0; site < n; site++)
        leader_of[site] = follower_of[site] = -1;
    TRY(match_pair(s, pair, &period, leader_of));
    while (p < r->n_periods && direction_of(s->walls, &r->periods[p], &period) == 0)
        p++;
    TRY(check_count("different periodic transforms", p + 1, 1, MAX_PERIODS));
    if (p == r->n_periods)
        r->periods[r->n_periods++] = period;
    if (!sides[p][0] || !sides[p][1]) {
        NEW_ZEROED(s->scratch, sides[p][0], n);
        NEW_ZEROED(s->scratch, sides[p][1], n);
    }
    bool reversed = direction_of(s->walls, &r->periods[p], &period) < 0;
    for (int32_t site = 0; site < n; site++) {
        if (leader_of[site] < 0)
            continue;
        follower_of[leader_of[site]] = site;
        sides[p][reversed][leader_of[site]] = sides[p][!reversed][site] = true;
        for (int k = 0; k < 2; k++) { /* a body's own turn would part its two sides between steps */
            int32_t end = k ? site : leader_of[site];
            if (is_moving_site(s, end))
                s->walls->bodies[s->walls->body[s->point_of[end]]].cannot_rotate = true;
        }
    }
    return add_twins(s, reversed ? follower_of : leader_of, p, &r->periodic);
}

/* Begins each share as the nearness to a side: 1 on the first, -1 on the second, 0 midway. */
static morph_status measure_nearness(struct role_setup *s, bool *const *sides, double **share) {
    double *squares[2];
    for (int k = 0; k < 2; k++) {
        int32_t count, *sites;
        vec *points;
        TRY(list_sites(s, sides[k], &count, &sites, &points));
        TRY(measure_squares(s, count, points, s->mesh->n_nodes, &squares[k]));
    }
    NEW(s->pool, *share, s->mesh->n_nodes);
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        double a = sqrt(squares[0][node]), b = sqrt(squares[1][node]);
        (*share)[node] = copysign(ease(ratio_or(2 * real_min(a, b), a + b, 1)), b - a);
    }
    return MORPH_OK;
}

static int direction_for(const double *share, int32_t node) {
    return signbit(share[node]) ? -1 : 1;
}

morph_status with_images(struct pool *pool, const struct roles *roles, double *nodes,
                         double **moved) {
    const morph_mesh *mesh = roles->boundary->mesh;
    *moved = nodes;
    if (roles->n_blended == 0)
        return MORPH_OK;
    NEW(pool, *moved, mesh->dim * (int64_t)roles->n_moved);
    double *xyz = memcpy(*moved, nodes, (size_t)mesh->dim * (size_t)mesh->n_nodes * sizeof *nodes);
    for (int p = 0; p < roles->n_blended; p++)
        for (int32_t i = 0, count = mesh->n_nodes << p; i < count; i++)
            vec_store(mesh->dim, xyz, count + i,
                      image_of(&roles->periods[p],
                               direction_for(roles->shares[p], i % mesh->n_nodes),
                               vec_load(mesh->dim, xyz, i)));
    return MORPH_OK;
}

morph_status periods_create(struct role_setup *s) {
    struct roles *r = s->roles;
    const morph_mesh *mesh = s->mesh;
    bool *sides[MAX_PERIODS][2] = {{NULL}};
    if (s->controls->n_pairs == 0)
        return MORPH_OK;
    for (int32_t i = 0; i < s->controls->n_pairs; i++)
        TRY(add_pair(s, &s->controls->pairs[i], sides));
    if (has_design(s->controls))
        return MORPH_OK;
    r->n_blended = r->n_periods;
    for (int p = 0; p < r->n_periods; p++)
        TRY(measure_nearness(s, sides[p], &r->shares[p]));
    TRY(check_count("nodes with their periodic images", (int64_t)mesh->n_nodes << r->n_periods, 0,
                    MAX_NODES));
    r->n_moved = mesh->n_nodes << r->n_periods;
    TRY(with_images(s->pool, r, mesh->xyz, &r->moved_xyz));
    TRY(coarse_spatial_order(s->pool, s->job->threads, mesh->dim, r->n_moved, r->moved_xyz,
                             &r->order));
    double *squares;
    TRY(measure_squares(s, s->walls->n_points, s->walls->points, r->n_moved, &squares));
    for (int p = 0; p < r->n_periods; p++)
        for (int32_t node = 0; node < mesh->n_nodes; node++) {
            double *share = &r->shares[p][node], own = fabs(*share) * squares[node];
            *share = copysign(ratio_or(own, own + squares[(mesh->n_nodes << p) + node], 0), *share);
        }
    return MORPH_OK;
}

void linearise_images(enum mode mode, const struct roles *roles, vec *moved) {
    int32_t n_nodes = roles->boundary->mesh->n_nodes;
    IN_ORDER(mode, p, roles->n_blended) {
        const struct isometry *period = &roles->periods[p];
        for (int32_t i = 0, count = n_nodes << p; i < count; i++)
            linear_rotate(mode, &moved[count + i], 1,
                          isometry_rotation(period, direction_for(roles->shares[p], i % n_nodes)),
                          &moved[i]);
    }
}

void periods_blend(enum mode mode, const struct roles *roles, int threads, vec *displacements) {
    int32_t n_nodes = roles->boundary->mesh->n_nodes;
    IN_ORDER(opposite(mode), p, roles->n_blended) {
        const struct isometry *period = &roles->periods[p];
#pragma omp parallel for num_threads(threads)
        for (int32_t i = 0; i < n_nodes << p; i++) {
            double share = fabs(roles->shares[p][i % n_nodes]);
            int across = direction_for(roles->shares[p], i % n_nodes);
            vec *image = &displacements[(n_nodes << p) + i], own = displacements[i];
            if (mode == ADJOINT)
                *image = vec_scale(share, isometry_rotate(period, across, own));
            vec other = mode == TANGENT ? isometry_rotate(period, -across, *image) : (vec){0, 0, 0};
            displacements[i] = vec_add_scaled(own, share, vec_sub(other, own));
        }
    }
}
