/* Finds the symmetry planes and sliding surfaces, and their grip on each node. */
#include "deform/role_parts.h"

/* A moving point may be off a curved guide by this much of the nearest facet, since the host's
 * surface is not quite the one that is made from the mesh. */
#define CURVED_TOLERANCE 0.02

/* How far the sites are from their plane, and which is farthest; or -1 if they give no plane. */
static morph_status measure_flatness(const struct role_setup *s, int32_t count,
                                     const int32_t *sites, vec *normal, double *most,
                                     int32_t *worst) {
    SCRATCH(scratch);
    vec *points;
    struct plane plane;
    NEW(&scratch, points, count);
    struct box box = box_around(s->surface->sites[sites[0]]);
    for (int32_t i = 0; i < count; i++) {
        points[i] = s->surface->sites[sites[i]];
        box = box_with(box, points[i]);
    }
    *worst = sites[0];
    *most = -1;
    if (!fit_plane(s->mesh->dim, count, points, &plane))
        return MORPH_OK;
    for (int32_t i = 0; i < count; i++) {
        double off = fabs(vec_dot(vec_sub(points[i], plane.origin), plane.normal));
        *worst = off > *most ? sites[i] : *worst;
        *most = real_max(*most, off);
    }
    *normal = plane.normal;
    if (*most <= role_tolerance(vec_norm(box_extent(box)), box))
        *most = 0;
    return MORPH_OK;
}

static morph_status add_contact(struct role_setup *s, struct contact contact) {
    struct roles *r = s->roles;
    const struct guide *guide = &r->guides[contact.guide];
    if (!guide->surface.at)
        hold_body(&s->walls->bodies[s->walls->body[contact.point]], guide->normal);
    RESERVE(s->pool, r->contacts, r->contacts_capacity, r->n_contacts + 1);
    r->contacts[r->n_contacts++] = contact;
    return MORPH_OK;
}

morph_status add_guide(struct role_setup *s, const char *marker, int32_t count,
                       const int32_t *sites, const struct facets *curved) {
    struct roles *r = s->roles;
    struct guide own = {0};
    double off;
    int32_t worst, j = 0;
    TRY(measure_flatness(s, count, sites, &own.normal, &off, &worst));
    if (off < 0 && !curved)
        return FAIL(
            MORPH_ERR_GEOMETRY,
            "the part of the symmetry marker '%s' at node %lld has too few nodes to give a plane",
            marker, node_number(s->mesh, s->node_at[worst]));
    if (off > 0 && !curved)
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the symmetry marker '%s' is not flat: node %lld is %.3g from its plane; give "
                    "each plane a marker of its own, or let the marker slide",
                    marker, node_number(s->mesh, s->node_at[worst]), off);
    if (off != 0 && curved)
        own = (struct guide){.surface = *curved};
    while (j < r->n_guides &&
           (own.surface.at || r->guides[j].surface.at ||
            vec_norm(vec_cross(r->guides[j].normal, own.normal)) > ROLE_TOLERANCE))
        j++;
    if (j == MAX_GUIDES)
        return FAIL(MORPH_ERR_LIMIT,
                    "with the marker '%s' there are more than %d directions of planes and smooth "
                    "sliding pieces; let fewer slide, or raise feature_angle",
                    marker, MAX_GUIDES);
    if (j == r->n_guides)
        r->guides[r->n_guides++] = own;
    for (int32_t i = 0; i < count; i++) {
        s->on_guides[sites[i]] |= 1U << j;
        if (is_moving_site(s, sites[i]))
            TRY(add_contact(s, (struct contact){s->point_of[sites[i]], j, marker}));
    }
    return MORPH_OK;
}

/* A mesh whose every node lies on planes of one direction is a 2D mesh, one cell thick. Each node
 * of the upper side is tied to the one below it. */
static morph_status find_slab(struct role_setup *s, vec normal, int32_t count, const int32_t *sites,
                              vec *points) {
    SCRATCH(scratch);
    struct tree tree;
    int32_t *leader_of;
    NEW(&scratch, leader_of, s->surface->n_sites);
    for (int32_t site = 0; site < s->surface->n_sites; site++)
        leader_of[site] = -1;
    for (int32_t i = 0; i < count; i++)
        points[i] = vec_add_scaled(points[i], -vec_dot(points[i], normal), normal);
    TRY(tree_build(&scratch, count, points, &tree));
    for (int32_t i = 0; i < count; i++) {
        struct neighbour near[2];
        if (tree_nearest_few(&tree, points[i], 1e-2 * s->surface->spacing[sites[i]], count, 2,
                             near) < 2) {
            if (vec_square(s->roles->mirror) > 0)
                continue; /* on a wedge's axis */
            return MORPH_OK;
        }
        int32_t other = sites[near[near[0].index == i].index];
        if (vec_dot(vec_sub(s->surface->sites[sites[i]], s->surface->sites[other]), normal) > 0)
            leader_of[sites[i]] = other;
    }
    return add_twins(s, leader_of, -1, &s->roles->slab);
}

/* The two sides of a wedge are tied likewise, as mirror images. */
static morph_status find_wedge(struct role_setup *s) {
    const morph_mesh *mesh = s->mesh;
    int32_t count, *sites, n_sides = 0;
    vec normal[2], *points;
    bool *chosen;
    NEW_ZEROED(s->scratch, chosen, s->surface->n_sites);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        uint32_t guides = ~0U;
        if (mesh->markers[m].kind != WEDGE_SIDE || s->controls->role[m] != MORPH_SYMMETRY ||
            faces->count == 0)
            continue;
        for (int64_t k = 0; k < elements_length(faces); k++) {
            chosen[s->surface->site_of[faces->data[k]]] = true;
            guides &= s->on_guides[s->surface->site_of[faces->data[k]]];
        }
        if (!guides || n_sides == 2)
            return MORPH_OK;
        normal[n_sides++] = s->roles->guides[__builtin_ctz(guides)].normal;
    }
    if (n_sides < 2 || s->roles->slab.n_nodes > 0)
        return MORPH_OK;
    s->roles->mirror =
        vec_unit(vec_add_scaled(normal[0], copysign(1, vec_dot(normal[0], normal[1])), normal[1]));
    TRY(list_sites(s, chosen, &count, &sites, &points));
    return find_slab(s, s->roles->mirror, count, sites, points);
}

/* Falls evenly from 1 on the guide to 0 on the moving walls, and is flat at both, so that it
 * stretches neither's boundary layer. It also ends at the range, as on the axis of a pipe, where
 * height above the wall has no direction. */
static double grip_between(double from_walls, double from_guide, double range) {
    double over = ROUNDING * (from_walls + from_guide), m = rounded(from_walls, over);
    return ratio_or(m, m + rounded(from_guide, over), 1) *
           ease(real_max(ratio_or(5 * from_guide, range, 5) - 4, 0));
}

/* Widens the range to the farthest that the boundary is from the points. */
static morph_status reach_all_sites(const struct role_setup *s, int32_t count, const vec *points,
                                    double *range) {
    double *squares;
    TRY(measure_sites(s, count, points, &squares));
    for (int32_t site = 0; site < s->surface->n_sites; site++)
        *range = s->node_at[site] < 0 ? *range : real_max(*range, sqrt(squares[site]));
    pool_drop(s->scratch, squares);
    return MORPH_OK;
}

static morph_status measure_grip(struct role_setup *s, int j, const double *m) {
    struct guide *guide = &s->roles->guides[j];
    int32_t count, *sites, n_nodes = s->mesh->n_nodes, n_on_guide = 0;
    bool *chosen;
    vec *points;
    double *p, range = guide->surface.at ? walls_size(s->walls) / 100 : 1e100;
    NEW(s->scratch, chosen, s->surface->n_sites);
    for (int32_t site = 0; site < s->surface->n_sites; site++)
        chosen[site] = s->on_guides[site] >> j & 1;
    TRY(list_sites(s, chosen, &count, &sites, &points));
    TRY(measure_squares(s, count, points, n_nodes, &p));
    if (guide->surface.at)
        TRY(reach_all_sites(s, count, points, &range));
    NEW(s->pool, guide->grip, n_nodes);
    if (guide->surface.at)
        NEW_ZEROED(s->pool, guide->height, n_nodes);
#pragma omp parallel for num_threads(s->job->threads) schedule(dynamic, 1024) reduction(+ : n_on_guide)
    for (int32_t node = 0; node < n_nodes; node++) {
        bool on_guide = s->surface->site_of[node] >= 0 && chosen[s->surface->site_of[node]];
        n_on_guide += on_guide;
        double from_walls =
            has_design(s->controls) ? real_max(shaped_reach(s) - sqrt(p[node]), 0) : sqrt(m[node]);
        guide->grip[node] = on_guide ? 1 : grip_between(from_walls, sqrt(p[node]), range);
        if (guide->surface.at && guide->grip[node] > 0)
            guide->height[node] = height_above(guide, mesh_node(s->mesh, node), 0, NULL);
    }
    pool_drop(s->scratch, p);
    return n_on_guide == (s->mesh->distribution ? s->mesh->distribution->n_nodes : n_nodes) &&
                   !guide->surface.at
               ? find_slab(s, guide->normal, count, sites, points)
               : MORPH_OK;
}

morph_status guides_create(struct role_setup *s) {
    struct roles *r = s->roles;
    for (const struct patch *p = s->surface->patches;
         p < s->surface->patches + s->surface->n_patches; p++) {
        struct parts parts = {0}; /* one marker often has both sides of a slab */
        if (p->role == MORPH_SYMMETRY)
            TRY(split_patch(s, p, &parts));
        for (int32_t i = 0; i < parts.count; i++)
            TRY(add_guide(s, p->name, parts.start[i + 1] - parts.start[i],
                          parts.sites + parts.start[i], NULL));
    }
    TRY(add_sliding_guides(s));
    if (r->n_guides == 0)
        return MORPH_OK;
    double *m;
    bool any_curved = false;
    TRY(measure_from_walls(s, s->walls->n_moving, &m));
    for (int j = 0; j < r->n_guides; j++) {
        TRY(measure_grip(s, j, m));
        any_curved |= r->guides[j].surface.at != NULL;
    }
    if (any_curved)
        NEW(s->pool, r->clearance, s->mesh->n_nodes);
    for (int32_t node = 0; any_curved && node < s->mesh->n_nodes; node++)
        r->clearance[node] = sqrt(m[node]);
    return find_wedge(s);
}

/* How far a displacement takes a moving point off its guide, and how far it may. */
static double departure(const struct roles *roles, struct contact c, const vec *displacement,
                        double *allowed) {
    const struct walls *walls = &roles->boundary->walls;
    const struct guide *guide = &roles->guides[c.guide];
    *allowed = role_tolerance(walls_size(walls), walls->moving_box);
    if (!guide->surface.at)
        return fabs(vec_dot(displacement[c.point], guide->normal));
    vec at = vec_add(walls->points[c.point], displacement[c.point]);
    struct projection hold = locate_projection(&guide->surface, at, 0);
    const vec *corner = guide->surface.at[hold.own.facet].corner;
    *allowed += CURVED_TOLERANCE *
                real_max(vec_distance(corner[0], corner[1]), vec_distance(corner[0], corner[2]));
    return fabs(signed_distance_at(&guide->surface, &hold, at, NULL).height);
}

morph_status guides_check(const struct roles *roles, const vec *displacement) {
    const struct boundary *b = roles->boundary;
    const struct contact *worst = NULL;
    double most = 0, allowed;
    for (int64_t i = 0; i < roles->n_contacts; i++) {
        double off = departure(roles, roles->contacts[i], displacement, &allowed);
        if (off > allowed && off > most) {
            worst = &roles->contacts[i];
            most = off;
        }
    }
    if (!worst)
        return MORPH_OK;
    return FAIL(
        MORPH_ERR_GEOMETRY,
        "the moving %s %lld lies on the marker '%s', but its new position is %.3g from that "
        "surface; keep it on the surface",
        NAME_OF(b->mesh, b->pins[b->leader[worst->point]].node), worst->marker, most);
}
