/* Periodic sides. A method also moves each node's image across its nearer side. Blending the two
 * displacements by nearness to the walls gives both sides the same, and lets the neighbouring
 * passage's walls have their say. */
#include <string.h>

#include "constraints/setup.h"
#include "geometry/order.h"

/* 1 or -1 if the motion is that period or its inverse, and otherwise 0. */
static int direction_of(const struct walls *walls, const struct isometry *known,
                        const struct isometry *p) {
    for (int direction = 1; direction >= -1; direction -= 2) {
        double gap = 0;
        for (int k = 0; k < 4; k++) {
            vec x = vec_add_scaled(walls->whole.centre, walls->whole.radius, vec_axis(k));
            gap = real_max(
                gap, vec_distance(isometry_apply(known, direction, x), isometry_apply(p, 1, x)));
        }
        if (gap < 100 * ROLE_TOLERANCE * walls->whole.radius)
            return direction;
    }
    return 0;
}

/* `sides` notes, for each period, the merged nodes of its first and of its second side. */
static morph_status add_pair(struct constraint_setup *s, const struct periodic_pair *pair,
                             bool *sides[][2]) {
    SCRATCH(scratch);
    struct constraints *r = s->constraints;
    struct isometry period;
    int32_t n = s->boundary->n_merged, *partner_of, *inverse_partner_of, p = 0;
    NEW(&scratch, partner_of, n);
    NEW(&scratch, inverse_partner_of, n);
    for (int32_t merged = 0; merged < n; merged++)
        partner_of[merged] = inverse_partner_of[merged] = -1;
    TRY(match_pair(s->boundary, pair, &period, partner_of));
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
    for (int32_t merged = 0; merged < n; merged++) {
        if (partner_of[merged] < 0)
            continue;
        inverse_partner_of[partner_of[merged]] = merged;
        sides[p][reversed][partner_of[merged]] = sides[p][!reversed][merged] = true;
        for (int k = 0; k < 2;
             k++) { /* a body's own rotation would separate its two sides between steps */
            int32_t end = k ? merged : partner_of[merged];
            if (is_moving(s->boundary, end))
                s->walls->bodies[s->walls->body[s->boundary->wall_point[end]]].cannot_rotate = true;
        }
    }
    return add_partners(s, reversed ? inverse_partner_of : partner_of, p, &r->periodic);
}

/* Begins each weight as the nearness to a side: 1 on the first, -1 on the second, 0 midway. */
static morph_status measure_nearness(struct constraint_setup *s, bool *const *sides,
                                     double **weight) {
    double *squares[2];
    for (int k = 0; k < 2; k++) {
        int32_t count, *list;
        vec *points;
        TRY(list_merged(s->scratch, s->boundary, sides[k], &count, &list, &points));
        TRY(distances_to_nodes(s, count, points, s->mesh->n_nodes, &squares[k]));
    }
    NEW(s->pool, *weight, s->mesh->n_nodes);
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        double a = sqrt(squares[0][node]), b = sqrt(squares[1][node]);
        (*weight)[node] = copysign(falloff(ratio_or(2 * real_min(a, b), a + b, 1)), b - a);
    }
    return MORPH_OK;
}

static int direction_for(const double *weight, int32_t node) {
    return signbit(weight[node]) ? -1 : 1;
}

morph_status with_images(struct pool *pool, const struct constraints *constraints, double *nodes,
                         double **moved) {
    const morph_mesh *mesh = constraints->mesh;
    *moved = nodes;
    if (constraints->n_blended == 0)
        return MORPH_OK;
    NEW(pool, *moved, mesh->dim * (int64_t)constraints->n_moved);
    double *xyz = memcpy(*moved, nodes, (size_t)mesh->dim * (size_t)mesh->n_nodes * sizeof *nodes);
    for (int p = 0; p < constraints->n_blended; p++)
        for (int32_t i = 0, count = mesh->n_nodes << p; i < count; i++)
            vec_store(
                mesh->dim, xyz, count + i,
                isometry_apply(&constraints->periods[p],
                               direction_for(constraints->image_weights[p], i % mesh->n_nodes),
                               vec_load(mesh->dim, xyz, i)));
    return MORPH_OK;
}

morph_status periodic_create(struct constraint_setup *s) {
    struct constraints *r = s->constraints;
    const morph_mesh *mesh = s->mesh;
    bool *sides[MAX_PERIODS][2] = {{NULL}};
    if (s->roles->n_pairs == 0)
        return MORPH_OK;
    for (int32_t i = 0; i < s->roles->n_pairs; i++)
        TRY(add_pair(s, &s->roles->pairs[i], sides));
    if (s->roles->design_moves_volume)
        return MORPH_OK;
    r->n_blended = r->n_periods;
    for (int p = 0; p < r->n_periods; p++)
        TRY(measure_nearness(s, sides[p], &r->image_weights[p]));
    TRY(check_count("nodes with their periodic images", (int64_t)mesh->n_nodes << r->n_periods, 0,
                    MAX_NODES));
    r->n_moved = mesh->n_nodes << r->n_periods;
    TRY(with_images(s->pool, r, mesh->xyz, &r->moved_xyz));
    TRY(coarse_spatial_order(s->pool, s->job->threads, mesh->dim, r->n_moved, r->moved_xyz,
                             &r->order));
    double *squares;
    TRY(distances_to_nodes(s, s->walls->n_points, s->walls->points, r->n_moved, &squares));
    for (int p = 0; p < r->n_periods; p++)
        for (int32_t node = 0; node < mesh->n_nodes; node++) {
            double *weight = &r->image_weights[p][node], own = fabs(*weight) * squares[node];
            *weight =
                copysign(ratio_or(own, own + squares[(mesh->n_nodes << p) + node], 0), *weight);
        }
    return MORPH_OK;
}

void linearise_images(enum mode mode, const struct constraints *constraints, vec *d_moved) {
    int32_t n_nodes = constraints->mesh->n_nodes;
    CHAIN_LOOP(mode, p, d_moved ? constraints->n_blended : 0) {
        const struct isometry *period = &constraints->periods[p];
        for (int32_t i = 0, count = n_nodes << p; i < count; i++)
            linear_rotate(mode, &d_moved[count + i], 1,
                          isometry_rotation(
                              period, direction_for(constraints->image_weights[p], i % n_nodes)),
                          &d_moved[i]);
    }
}

void periodic_blend(enum mode mode, const struct constraints *constraints, vec *displacements) {
    int32_t n_nodes = constraints->mesh->n_nodes;
    CHAIN_LOOP(opposite(mode), p, constraints->n_blended) {
        const struct isometry *period = &constraints->periods[p];
#pragma omp parallel for num_threads(constraints->job->threads)
        for (int32_t i = 0; i < n_nodes << p; i++) {
            double weight = fabs(constraints->image_weights[p][i % n_nodes]);
            int across = direction_for(constraints->image_weights[p], i % n_nodes);
            vec *image = &displacements[(n_nodes << p) + i], own = displacements[i];
            if (mode == ADJOINT)
                *image = vec_scale(weight, isometry_rotate(period, across, own));
            vec other = mode == TANGENT ? isometry_rotate(period, -across, *image) : (vec){0, 0, 0};
            displacements[i] = vec_add_scaled(own, weight, vec_sub(other, own));
        }
    }
}
