/* Finds the symmetry planes and sliding surfaces, and their weight on each node. */
#include "constraints/setup.h"

/* A moving point may be off a curved slip surface by this much of the nearest facet, since the
 * host's surface is not quite the one that is made from the mesh. */
#define CURVED_TOLERANCE 0.02

/* How far the merged nodes are from their plane, and which is farthest; or -1 if they give no
 * plane. */
static morph_status measure_flatness(const struct constraint_setup *s, int32_t count,
                                     const int32_t *list, vec *normal, double *most,
                                     int32_t *worst) {
    SCRATCH(scratch);
    vec *points;
    struct plane plane;
    NEW(&scratch, points, count);
    struct box box = box_around(s->boundary->points[list[0]]);
    for (int32_t i = 0; i < count; i++) {
        points[i] = s->boundary->points[list[i]];
        box = box_with(box, points[i]);
    }
    *worst = list[0];
    *most = -1;
    if (!fit_plane(s->mesh->dim, count, points, &plane))
        return MORPH_OK;
    for (int32_t i = 0; i < count; i++) {
        double off = fabs(vec_dot(vec_sub(points[i], plane.origin), plane.normal));
        *worst = off > *most ? list[i] : *worst;
        *most = real_max(*most, off);
    }
    *normal = plane.normal;
    if (*most <= role_tolerance(vec_norm(box_extent(box)), box))
        *most = 0;
    return MORPH_OK;
}

static morph_status add_junction(struct constraint_setup *s, struct junction junction) {
    struct constraints *r = s->constraints;
    const struct slip_surface *slip = &r->slips[junction.slip];
    if (!slip->facets.at)
        keep_body_on_plane(&s->walls->bodies[s->walls->body[junction.point]], slip->normal);
    RESERVE(s->pool, r->junctions, r->junctions_capacity, r->n_junctions + 1);
    r->junctions[r->n_junctions++] = junction;
    return MORPH_OK;
}

morph_status add_slip_surface(struct constraint_setup *s, const char *marker, int32_t count,
                              const int32_t *list, const struct facets *curved) {
    struct constraints *r = s->constraints;
    struct slip_surface own = {0};
    double off;
    int32_t worst, j = 0;
    TRY(measure_flatness(s, count, list, &own.normal, &off, &worst));
    if (off < 0 && !curved)
        return FAIL(
            MORPH_ERR_GEOMETRY,
            "the part of the symmetry marker '%s' at node %lld has too few nodes to give a plane",
            marker, node_number(s->mesh, s->boundary->node_at[worst]));
    if (off > 0 && !curved)
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the symmetry marker '%s' is not flat: node %lld is %.3g from its plane; give "
                    "each plane a marker of its own, or let the marker slide",
                    marker, node_number(s->mesh, s->boundary->node_at[worst]), off);
    if (off != 0 && curved)
        own = (struct slip_surface){.facets = *curved};
    while (j < r->n_slips && (own.facets.at || r->slips[j].facets.at ||
                              vec_norm(vec_cross(r->slips[j].normal, own.normal)) > ROLE_TOLERANCE))
        j++;
    if (j == MAX_SLIPS)
        return FAIL(MORPH_ERR_LIMIT,
                    "with the marker '%s' there are more than %d directions of planes and smooth "
                    "sliding pieces; let fewer slide, or raise feature_angle",
                    marker, MAX_SLIPS);
    if (j == r->n_slips)
        r->slips[r->n_slips++] = own;
    for (int32_t i = 0; i < count; i++) {
        s->on_slips[list[i]] |= 1U << j;
        if (is_moving(s->boundary, list[i]))
            TRY(add_junction(s, (struct junction){s->boundary->wall_point[list[i]], j, marker}));
    }
    return MORPH_OK;
}

/* A mesh whose every node lies on planes of one direction is a 2D mesh, one cell thick. Each node
 * of the upper side is tied to the one below it. */
static morph_status find_extrusion(struct constraint_setup *s, vec normal, int32_t count,
                                   const int32_t *list, vec *points) {
    SCRATCH(scratch);
    struct tree tree;
    int32_t *partner_of;
    NEW(&scratch, partner_of, s->boundary->n_merged);
    for (int32_t merged = 0; merged < s->boundary->n_merged; merged++)
        partner_of[merged] = -1;
    for (int32_t i = 0; i < count; i++)
        points[i] = vec_add_scaled(points[i], -vec_dot(points[i], normal), normal);
    TRY(tree_build(&scratch, count, points, &tree));
    for (int32_t i = 0; i < count; i++) {
        struct neighbour near[2];
        if (tree_k_nearest(&tree, points[i], 1e-2 * s->boundary->spacing[list[i]], count, 2, near) <
            2) {
            if (vec_square(s->constraints->mirror) > 0)
                continue; /* on a wedge's axis */
            return MORPH_OK;
        }
        int32_t other = list[near[near[0].index == i].index];
        if (vec_dot(vec_sub(s->boundary->points[list[i]], s->boundary->points[other]), normal) > 0)
            partner_of[list[i]] = other;
    }
    return add_partners(s, partner_of, -1, &s->constraints->extrusion);
}

/* The two sides of a wedge are tied likewise, as mirror images. */
static morph_status find_wedge(struct constraint_setup *s) {
    const morph_mesh *mesh = s->mesh;
    int32_t count, *list, n_sides = 0;
    vec normal[2], *points;
    bool *chosen;
    NEW_ZEROED(s->scratch, chosen, s->boundary->n_merged);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        uint32_t slips = ~0U;
        if (mesh->markers[m].kind != WEDGE_SIDE || s->roles->of_marker[m] != MORPH_SYMMETRY ||
            faces->count == 0)
            continue;
        for (int64_t k = 0; k < elements_length(faces); k++) {
            chosen[s->boundary->merged_of[faces->data[k]]] = true;
            slips &= s->on_slips[s->boundary->merged_of[faces->data[k]]];
        }
        if (!slips || n_sides == 2)
            return MORPH_OK;
        normal[n_sides++] = s->constraints->slips[__builtin_ctz(slips)].normal;
    }
    if (n_sides < 2 || s->constraints->extrusion.n_nodes > 0)
        return MORPH_OK;
    s->constraints->mirror =
        vec_unit(vec_add_scaled(normal[0], copysign(1, vec_dot(normal[0], normal[1])), normal[1]));
    TRY(list_merged(s->scratch, s->boundary, chosen, &count, &list, &points));
    return find_extrusion(s, s->constraints->mirror, count, list, points);
}

/* Falls evenly from 1 on the slip surface to 0 on the moving walls, and is flat at both, so that it
 * stretches neither's boundary layer. It also ends at the range, as on the axis of a pipe, where
 * height above the wall has no direction. */
static double blending_weight(double from_walls, double from_slip, double range) {
    double over = ROUNDING * (from_walls + from_slip), m = rounded(from_walls, over);
    return ratio_or(m, m + rounded(from_slip, over), 1) *
           falloff(real_max(ratio_or(5 * from_slip, range, 5) - 4, 0));
}

/* Widens the range to the farthest that the boundary is from the points. */
static morph_status widen_range(const struct constraint_setup *s, int32_t count, const vec *points,
                                double *range) {
    double *squares;
    TRY(distances_to_boundary(s, count, points, &squares));
    for (int32_t merged = 0; merged < s->boundary->n_merged; merged++)
        *range =
            s->boundary->node_at[merged] < 0 ? *range : real_max(*range, sqrt(squares[merged]));
    pool_drop(s->scratch, squares);
    return MORPH_OK;
}

static morph_status find_blending_weights(struct constraint_setup *s, int j, const double *m) {
    struct slip_surface *slip = &s->constraints->slips[j];
    int32_t count, *list, n_nodes = s->mesh->n_nodes, n_on_slip = 0;
    bool *chosen;
    vec *points;
    double *p, range = slip->facets.at ? s->size / 100 : 1e100;
    NEW(s->scratch, chosen, s->boundary->n_merged);
    for (int32_t merged = 0; merged < s->boundary->n_merged; merged++)
        chosen[merged] = s->on_slips[merged] >> j & 1;
    TRY(list_merged(s->scratch, s->boundary, chosen, &count, &list, &points));
    TRY(distances_to_nodes(s, count, points, n_nodes, &p));
    if (slip->facets.at)
        TRY(widen_range(s, count, points, &range));
    NEW(s->pool, slip->weight, n_nodes);
    if (slip->facets.at)
        NEW_ZEROED(s->pool, slip->height, n_nodes);
#pragma omp parallel for num_threads(s->job->threads) schedule(dynamic, 1024) reduction(+ : n_on_slip)
    for (int32_t node = 0; node < n_nodes; node++) {
        bool on_slip = s->boundary->merged_of[node] >= 0 && chosen[s->boundary->merged_of[node]];
        n_on_slip += on_slip;
        double from_walls = s->roles->design_moves_volume
                                ? real_max(s->design_spacing - sqrt(p[node]), 0)
                                : sqrt(m[node]);
        slip->weight[node] = on_slip ? 1 : blending_weight(from_walls, sqrt(p[node]), range);
        if (slip->facets.at && slip->weight[node] > 0)
            slip->height[node] = height_above(slip, mesh_node(s->mesh, node), 0, NULL);
    }
    pool_drop(s->scratch, p);
    return n_on_slip == (s->mesh->distribution ? s->mesh->distribution->n_nodes : n_nodes) &&
                   !slip->facets.at
               ? find_extrusion(s, slip->normal, count, list, points)
               : MORPH_OK;
}

morph_status slip_create(struct constraint_setup *s) {
    struct constraints *r = s->constraints;
    for (const struct patch *p = s->boundary->patches;
         p < s->boundary->patches + s->boundary->n_patches; p++) {
        struct parts parts = {0}; /* one marker often has both sides of an extruded mesh */
        if (p->role == MORPH_SYMMETRY)
            TRY(connected_parts(s->scratch, s->boundary, p, &parts));
        for (int32_t i = 0; i < parts.count; i++)
            TRY(add_slip_surface(s, p->name, parts.start[i + 1] - parts.start[i],
                                 parts.list + parts.start[i], NULL));
    }
    TRY(add_sliding_surfaces(s));
    if (r->n_slips == 0)
        return MORPH_OK;
    double *m;
    bool any_curved = false;
    TRY(distances_from_walls(s, s->walls->n_moving, &m));
    for (int j = 0; j < r->n_slips; j++) {
        TRY(find_blending_weights(s, j, m));
        any_curved |= r->slips[j].facets.at != NULL;
    }
    if (any_curved)
        NEW(s->pool, r->wall_distance, s->mesh->n_nodes);
    for (int32_t node = 0; any_curved && node < s->mesh->n_nodes; node++)
        r->wall_distance[node] = sqrt(m[node]);
    return find_wedge(s);
}

/* How far a displacement takes a moving point off its slip surface, and how far it may. */
static double departure(const struct constraints *constraints, struct junction c,
                        const vec *wall_displacement, double *allowed) {
    const struct walls *walls = constraints->walls;
    const struct slip_surface *slip = &constraints->slips[c.slip];
    *allowed = role_tolerance(walls_size(walls), walls->moving_box);
    if (!slip->facets.at)
        return fabs(vec_dot(wall_displacement[c.point], slip->normal));
    vec at = vec_add(walls->points[c.point], wall_displacement[c.point]);
    struct projection projection = locate_projection(&slip->facets, at, 0);
    const vec *corner = slip->facets.at[projection.nearest.facet].corner;
    *allowed += CURVED_TOLERANCE *
                real_max(vec_distance(corner[0], corner[1]), vec_distance(corner[0], corner[2]));
    return fabs(signed_distance_at(&slip->facets, &projection, at, NULL).height);
}

morph_status slip_check(const struct constraints *constraints, const vec *wall_displacement) {
    const struct junction *worst = NULL;
    double most = 0, allowed;
    for (int64_t i = 0; i < constraints->n_junctions; i++) {
        double off = departure(constraints, constraints->junctions[i], wall_displacement, &allowed);
        if (off > allowed && off > most) {
            worst = &constraints->junctions[i];
            most = off;
        }
    }
    if (!worst)
        return MORPH_OK;
    return FAIL(
        MORPH_ERR_GEOMETRY,
        "the moving %s %lld lies on the marker '%s', but its new position is %.3g from that "
        "surface; keep it on the surface",
        NAME_OF_POINT(constraints->dirichlet, worst->point), worst->marker, most);
}
