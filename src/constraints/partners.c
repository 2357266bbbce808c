/* Nodes that copy the displacements of others: across a periodic pair, or an extruded 2D mesh. */
#include "constraints/setup.h"

static morph_status add_partner(struct pool *pool, struct partners *list, struct partner partner) {
    RESERVE(pool, list->at, list->capacity, list->count + 1);
    list->at[list->count++] = partner;
    return MORPH_OK;
}

/* 1 or -1 if the transform is the known period or its inverse, and otherwise 0. */
static int direction_of(struct box box, const struct isometry *known, const struct isometry *p) {
    double radius = vec_norm(box_extent(box)) / 2;
    for (int direction = 1; direction >= -1; direction -= 2) {
        double gap = 0;
        for (int k = 0; k < 4; k++) {
            vec x = vec_add_scaled(box_centre(box), radius, vec_axis(k));
            gap = real_max(
                gap, vec_distance(isometry_apply(known, direction, x), isometry_apply(p, 1, x)));
        }
        if (gap < 100 * ROLE_TOLERANCE * radius)
            return direction;
    }
    return 0;
}

static morph_status add_pair(const struct table_setup *s, const struct periodic_pair *pair) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    struct isometry period;
    int32_t *partner_of, p = 0;
    NEW(&scratch, partner_of, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        partner_of[merged] = -1;
    TRY(match_pair(b, pair, &period, partner_of));
    while (p < c->n_periods && direction_of(b->box, &c->periods[p], &period) == 0)
        p++;
    TRY(check_count("different periodic transforms", p + 1, 1, MAX_PERIODS));
    if (p == c->n_periods)
        c->periods[c->n_periods++] = period;
    bool is_inverse = direction_of(b->box, &c->periods[p], &period) < 0;
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (partner_of[merged] >= 0 && is_in_zone(b, merged, b->zone[partner_of[merged]]))
            TRY(add_partner(s->pool, &c->merged_partners,
                            is_inverse ? (struct partner){partner_of[merged], merged, p}
                                       : (struct partner){merged, partner_of[merged], p}));
    return MORPH_OK;
}

morph_status add_periodic_partners(struct table_setup *s) {
    for (int32_t i = 0; i < s->roles->n_pairs; i++)
        TRY(add_pair(s, &s->roles->pairs[i]));
    return MORPH_OK;
}

/* Ties each chosen node on the upper side to the one below it, if all have one. */
static morph_status pair_across(const struct table_setup *s, vec normal, const bool *chosen) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->boundary;
    struct partners *partners = &s->constraints->merged_partners;
    int64_t n_before = partners->count;
    for (int32_t zone = 0; zone < b->n_zones; zone++) {
        struct tree tree;
        int32_t count, *list, kept = 0;
        vec *points;
        TRY(list_merged(&scratch, b, chosen, &count, &list, &points));
        for (int32_t i = 0; i < count; i++)
            if (b->zone[list[i]] == zone) {
                points[kept] = vec_add_scaled(points[i], -vec_dot(points[i], normal), normal);
                list[kept++] = list[i];
            }
        TRY(tree_build(&scratch, kept, points, &tree));
        for (int32_t i = 0; i < kept; i++) {
            struct neighbour near[2];
            if (tree_k_nearest(&tree, points[i], 1e-2 * b->spacing[list[i]], kept, 2, near) < 2) {
                if (vec_square(s->constraints->mirror) > 0)
                    continue; /* on a wedge's axis */
                partners->count = n_before;
                return MORPH_OK;
            }
            int32_t other = list[near[near[0].index == i].index];
            if (vec_dot(vec_sub(b->points[list[i]], b->points[other]), normal) > 0)
                TRY(add_partner(s->pool, partners, (struct partner){list[i], other, -1}));
        }
        pool_release(&scratch);
    }
    return MORPH_OK;
}

static bool is_on_direction(const struct constraints *c, int32_t merged, int32_t direction) {
    bool is_on = false;
    for (int k = 0; merged >= 0 && k < c->of_merged[merged].n_surfaces; k++)
        is_on |= c->surfaces[c->of_merged[merged].surface[k]].direction == direction;
    return is_on;
}

/* The plane that all of a marker's nodes are on, or NULL. */
static const struct slip_surface *plane_of(const struct constraints *c,
                                           const struct elements *faces) {
    const struct constraint *first = &c->of_merged[faces->data[0]];
    for (int k = 0; k < first->n_surfaces; k++) {
        const struct slip_surface *plane = &c->surfaces[first->surface[k]];
        int64_t i = 0;
        while (i < elements_length(faces) && is_on_direction(c, faces->data[i], plane->direction))
            i++;
        if (plane->direction >= 0 && i == elements_length(faces))
            return plane;
    }
    return NULL;
}

/* The two sides of an OpenFOAM wedge are tied as mirror images. */
static morph_status pair_across_wedge(const struct table_setup *s, bool *chosen) {
    const morph_mesh *mesh = s->boundary->mesh;
    int n_sides = 0;
    vec normal[2];
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct patch *patch = patch_of(s->boundary, m);
        if (mesh->markers[m].kind != WEDGE_SIDE || patch->role != MORPH_SYMMETRY ||
            patch->faces.count == 0)
            continue;
        const struct slip_surface *plane = plane_of(s->constraints, &patch->faces);
        if (!plane || n_sides == 2)
            return MORPH_OK;
        normal[n_sides++] = plane->normal;
        for (int64_t k = 0; k < elements_length(&patch->faces); k++)
            chosen[patch->faces.data[k]] = true;
    }
    if (n_sides < 2)
        return MORPH_OK;
    s->constraints->mirror =
        vec_unit(vec_add_scaled(normal[0], copysign(1, vec_dot(normal[0], normal[1])), normal[1]));
    return pair_across(s, s->constraints->mirror, chosen);
}

/* A mesh whose every node lies on planes of one direction is a 2D mesh, one cell thick. */
morph_status add_extrusion_partners(struct table_setup *s) {
    const struct merged_boundary *b = s->boundary;
    const struct constraints *c = s->constraints;
    const morph_mesh *mesh = b->mesh;
    bool *chosen, has_all = !mesh->distribution || mesh->distribution->n_nodes == mesh->n_nodes;
    NEW_ZEROED(s->scratch, chosen, b->n_merged);
    for (int k = 0; has_all && mesh->n_nodes > 0 && b->merged_of[0] >= 0 &&
                    k < c->of_merged[b->merged_of[0]].n_surfaces;
         k++) {
        const struct slip_surface *plane = &c->surfaces[c->of_merged[b->merged_of[0]].surface[k]];
        int32_t node = 0;
        while (node < mesh->n_nodes && is_on_direction(c, b->merged_of[node], plane->direction))
            node++;
        if (plane->direction < 0 || node < mesh->n_nodes)
            continue;
        for (node = 0; node < mesh->n_nodes; node++)
            chosen[b->merged_of[node]] = true;
        s->constraints->across = plane->normal;
        return pair_across(s, plane->normal, chosen);
    }
    return pair_across_wedge(s, chosen);
}

/* Partners among the wall points are not moved but checked, since the host moves them. */
static morph_status list_point_partners(const struct table_setup *s, struct partner p) {
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    struct partner own = {b->point_of[p.item], b->point_of[p.source], p.period};
    if (is_on_wall(b, p.item) != is_on_wall(b, p.source) || own.item < 0 || own.source < 0)
        return MORPH_OK;
    if (!is_on_wall(b, p.item))
        return add_partner(s->pool, &c->point_partners[c->of_merged[p.item].level], own);
    return is_moving(b, p.item) || is_moving(b, p.source)
               ? add_partner(s->pool, &c->wall_partners, own)
               : MORPH_OK;
}

morph_status list_partners(const struct table_setup *s) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    int32_t *first, *next; /* 1 + a node of each merged node, and 1 + the next after each node */
    if (c->merged_partners.count == 0)
        return MORPH_OK;
    NEW_ZEROED(&scratch, first, b->n_merged);
    NEW(&scratch, next, b->mesh->n_nodes);
    for (int32_t node = 0; node < b->mesh->n_nodes; node++)
        if (b->merged_of[node] >= 0) {
            next[node] = first[b->merged_of[node]];
            first[b->merged_of[node]] = node + 1;
        }
    for (const struct partner *p = c->merged_partners.at;
         p < c->merged_partners.at + c->merged_partners.count; p++) {
        TRY(list_point_partners(s, *p));
        if (is_on_wall(b, p->item) || is_on_wall(b, p->source))
            continue;
        for (int32_t node = first[p->item] - 1; node >= 0; node = next[node] - 1)
            TRY(add_partner(s->pool, &c->node_partners,
                            (struct partner){node,
                                             p->item == p->source ? node : b->node_at[p->source],
                                             p->period}));
    }
    return MORPH_OK;
}

/* Takes the source's displacement to the partner's, or in the direction -1 back. */
static vec transfer(const struct constraints *c, struct partner p, int direction, vec u) {
    return p.period >= 0 ? isometry_rotate(&c->periods[p.period], direction, u)
                         : vec_moved(u, vec_scale(-2 * vec_dot(u, c->mirror), c->mirror));
}

struct matrix partner_transform(const struct constraints *c, struct partner p) {
    return matrix_of_columns(transfer(c, p, 1, vec_axis(0)), transfer(c, p, 1, vec_axis(1)),
                             transfer(c, p, 1, vec_axis(2)));
}

/* The periodic, or else the extruded, pair of wall points whose displacements differ most, if by
 * more than the tolerance. */
static const struct partner *worst_mismatch(const struct constraints *c, bool periodic,
                                            const vec *displacement, double *gap) {
    const struct walls *walls = &c->dirichlet->walls;
    const struct partner *worst = NULL;
    *gap = role_tolerance(walls_size(walls), walls->moving_box);
    for (int64_t i = 0; i < c->wall_partners.count; i++) {
        const struct partner *p = &c->wall_partners.at[i];
        double own =
            vec_distance(displacement[p->item], transfer(c, *p, 1, displacement[p->source]));
        if ((p->period >= 0) == periodic && own > *gap) {
            worst = p;
            *gap = own;
        }
    }
    return worst;
}

morph_status periodic_check(const struct constraints *c, const vec *displacement) {
    double gap;
    const struct partner *worst = worst_mismatch(c, true, displacement, &gap);
    if (!worst)
        return MORPH_OK;
    int32_t point = worst->item < c->dirichlet->walls.n_moving ? worst->item : worst->source;
    return FAIL(MORPH_ERR_GEOMETRY,
                "the new position of the moving %s %lld is %.3g from the image of its periodic "
                "partner; move the two alike",
                NAME_OF_POINT(c->dirichlet, point), gap);
}

bool keeps_extrusion(const struct constraints *c, const vec *displacement) {
    double gap;
    return !worst_mismatch(c, false, displacement, &gap);
}

void copy_to_partners(enum mode mode, const struct constraints *c, const struct partners *partners,
                      bool with_extrusion, int32_t limit, vec *u) {
    CHAIN_LOOP(mode, i, partners->count) {
        struct partner p = partners->at[i];
        if (p.item >= limit || (p.period < 0 && !with_extrusion))
            continue;
        if (p.item == p.source) {
            vec axis = vec_unit(c->periods[p.period].rotation.v);
            u[p.item] = vec_scale(vec_dot(u[p.item], axis), axis);
        } else if (mode == TANGENT) {
            u[p.item] = transfer(c, p, 1, u[p.source]);
        } else {
            u[p.source] = vec_add(u[p.source], transfer(c, p, -1, u[p.item]));
            u[p.item] = (vec){0, 0, 0};
        }
    }
}
