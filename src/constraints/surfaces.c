/* Enters slip surfaces into the table, and finds those of the symmetry markers. */
#include "constraints/setup.h"

/* A junction may be off a curved surface by this much of the nearest facet, since the host's
 * surface is not quite the one that is made from the mesh. */
#define CURVED_TOLERANCE 0.02

morph_status measure_flatness(const struct table_setup *s, int32_t count, const int32_t *list,
                              struct flatness *f) {
    SCRATCH(scratch);
    vec *points;
    struct plane plane;
    NEW(&scratch, points, count);
    for (int32_t i = 0; i < count; i++)
        points[i] = s->boundary->points[list[i]];
    *f = (struct flatness){.distance = -1, .farthest = list[0]};
    if (!fit_plane(s->boundary->dim, count, points, &plane))
        return MORPH_OK;
    for (int32_t i = 0; i < count; i++) {
        double distance = fabs(vec_dot(vec_sub(points[i], plane.origin), plane.normal));
        f->farthest = distance > f->distance ? list[i] : f->farthest;
        f->distance = real_max(f->distance, distance);
    }
    struct box box = box_of(3, count, (const double *)points);
    f->normal = plane.normal;
    if (f->distance <= role_tolerance(vec_norm(box_extent(box)), box))
        f->distance = 0;
    return MORPH_OK;
}

/* The sine of the angle between a normal and the span of a node's normals so far. */
static double independence(const vec known[3], int count, vec normal) {
    if (count == 0)
        return 1;
    return count == 1 ? vec_norm(vec_cross(known[0], normal))
                      : fabs(vec_dot(vec_unit(vec_cross(known[0], known[1])), normal));
}

/* A surface that is tangent to those that a node is on already adds nothing. The normals of curved
 * ones are only estimates. */
static void constrain_node(const struct table_setup *s, int32_t merged, int32_t surface,
                           vec normal) {
    const struct slip_surface *surfaces = s->constraints->surfaces;
    struct constraint *c = &s->constraints->of_merged[merged];
    bool is_curved = surfaces[surface].facets.at;
    for (int k = 0; k < c->n_surfaces; k++)
        is_curved |= surfaces[c->surface[k]].facets.at != NULL;
    double least = is_curved
                       ? real_min(0.05, sin(s->options->value[OPTION_FEATURE_ANGLE] * PI / 360))
                       : ROLE_TOLERANCE;
    if (c->n_surfaces < s->boundary->dim &&
        independence(s->normals[merged], c->n_surfaces, normal) > least) {
        s->normals[merged][c->n_surfaces] = normal;
        c->surface[c->n_surfaces++] = surface;
    }
    if (surfaces[surface].slides && c->level > ON_SURFACES)
        c->level = ON_SURFACES;
}

morph_status add_slip_surface(struct table_setup *s, struct slip_surface surface, int32_t count,
                              const int32_t *list, const vec *normals) {
    struct constraints *c = s->constraints;
    surface.direction = -1;
    for (const struct slip_surface *other = c->surfaces;
         !normals && surface.direction < 0 && other < c->surfaces + c->n_surfaces; other++)
        if (!other->facets.at &&
            vec_norm(vec_cross(other->normal, surface.normal)) <= ROLE_TOLERANCE) {
            surface.direction = other->direction;
            surface.normal = other->normal;
        }
    if (!normals && surface.direction < 0)
        surface.direction = c->n_directions++;
    RESERVE(s->pool, c->surfaces, s->surfaces_capacity, c->n_surfaces + 1);
    c->surfaces[c->n_surfaces] = surface;
    for (int32_t i = 0; i < count; i++)
        constrain_node(s, list[i], c->n_surfaces, normals ? normals[list[i]] : surface.normal);
    c->n_surfaces++;
    return MORPH_OK;
}

static morph_status add_plane(struct table_setup *s, const char *marker, int32_t count,
                              const int32_t *list) {
    struct flatness f;
    TRY(measure_flatness(s, count, list, &f));
    long long node = node_number(s->boundary->mesh, s->boundary->node_at[f.farthest]);
    if (f.distance < 0)
        return FAIL(
            MORPH_ERR_GEOMETRY,
            "the part of the symmetry marker '%s' at node %lld has too few nodes to give a plane",
            marker, node);
    if (f.distance > 0)
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the symmetry marker '%s' is not flat: node %lld is %.3g from its plane; give "
                    "each plane a marker of its own, or let the marker slide",
                    marker, node, f.distance);
    return add_slip_surface(s, (struct slip_surface){marker, .normal = f.normal}, count, list,
                            NULL);
}

/* One marker often has both sides of an extruded mesh, so each connected part is a plane. */
morph_status add_symmetry_planes(struct table_setup *s) {
    for (const struct patch *p = s->boundary->patches;
         p < s->boundary->patches + s->boundary->n_patches; p++) {
        SCRATCH(scratch);
        struct parts parts = {0};
        if (p->role == MORPH_SYMMETRY)
            TRY(connected_parts(&scratch, s->boundary, p, &parts));
        for (int32_t i = 0; i < parts.count; i++)
            TRY(add_plane(s, p->name, parts.start[i + 1] - parts.start[i],
                          parts.list + parts.start[i]));
    }
    return MORPH_OK;
}

double junction_tolerance(const struct constraints *c, const struct projected_point *p, int k,
                          vec u, double *distance) {
    const struct walls *walls = &c->dirichlet->walls;
    const struct slip_surface *surface = &c->surfaces[c->of_merged[p->merged].surface[k]];
    double tolerance = role_tolerance(walls_size(walls), walls->moving_box);
    *distance = fabs(vec_dot(u, surface->normal));
    if (!surface->facets.at)
        return tolerance;
    vec at = vec_add(p->at, u);
    struct projection projection = locate_projection(&surface->facets, at, p->facet[k]);
    const vec *corner = surface->facets.at[projection.nearest.facet].corner;
    *distance = fabs(signed_distance_at(&surface->facets, &projection, at, NULL).height);
    return tolerance + CURVED_TOLERANCE * real_max(vec_distance(corner[0], corner[1]),
                                                   vec_distance(corner[0], corner[2]));
}
