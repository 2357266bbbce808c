/* Compiles the roles into the table. */
#include "constraints/setup.h"

/* The points that share a junction's offset lie within this many times the largest one allowed. */
#define JUNCTION_WIDTH 50.0

enum { NEAREST_JUNCTIONS = 4 };

/* Where a sliding surface meets a symmetry plane at a right angle, the projection onto it keeps
 * what the blending with the plane has done. Such a curve needs no pass of its own. */
static bool meets_plane_squarely(const struct table_setup *s, int32_t merged) {
    const struct constraints *c = s->constraints;
    return !c->surfaces[c->of_merged[merged].surface[0]].slides &&
           fabs(vec_dot(s->normals[merged][0], s->normals[merged][1])) < 0.2;
}

/* A sliding node's level follows from the freedom that its surfaces leave. Partners move together.
 */
static void assign_levels(const struct table_setup *s) {
    const struct merged_boundary *b = s->boundary;
    const struct constraints *c = s->constraints;
    for (int32_t merged = 0; merged < b->n_merged; merged++) {
        struct constraint *own = &c->of_merged[merged];
        if (own->level == ON_SURFACES && own->n_surfaces == b->dim)
            own->level = AT_CORNERS;
        else if (own->level == ON_SURFACES && own->n_surfaces == 2 &&
                 !meets_plane_squarely(s, merged))
            own->level = ON_CURVES;
    }
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (int64_t i = 0; i < c->merged_partners.count; i++) {
            struct partner p = c->merged_partners.at[i];
            uint8_t *own = &c->of_merged[p.item].level, *other = &c->of_merged[p.source].level;
            if (*own != *other && !is_on_wall(b, p.item) && !is_on_wall(b, p.source)) {
                *own = *other = (uint8_t)(*own < *other ? *own : *other);
                has_changed = true;
            }
        }
    }
}

static void add_projected(const struct table_setup *s, int32_t merged, int32_t *count) {
    struct merged_boundary *b = s->boundary;
    if (b->point_of[merged] < 0)
        b->point_of[merged] = b->n_points++;
    s->constraints->projected[(*count)++] = (struct projected_point){
        b->point_of[merged], merged, b->node_at[merged], b->points[merged], .junction = -1};
}

/* Each search starts from the facet of the point before, which is near. */
static void locate_on_surfaces(const struct constraints *c, int32_t *hints,
                               struct projected_point *p) {
    const struct constraint *own = &c->of_merged[p->merged];
    for (int k = 0; k < own->n_surfaces; k++) {
        const struct facets *facets = &c->surfaces[own->surface[k]].facets;
        if (!facets->at)
            continue;
        struct projection projection = locate_projection(facets, p->at, hints[own->surface[k]]);
        p->facet[k] = hints[own->surface[k]] = projection.nearest.facet;
        p->height[k] = signed_distance_at(facets, &projection, p->at, NULL).height;
    }
}

static morph_status list_projected(const struct table_setup *s) {
    const struct merged_boundary *b = s->boundary;
    struct constraints *c = s->constraints;
    int32_t count = 0, *hints;
    NEW(s->pool, c->projected, b->n_merged);
    NEW_ZEROED(s->scratch, hints, c->n_surfaces);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_moving(b, merged) && c->of_merged[merged].n_surfaces > 0)
            add_projected(s, merged, &count);
    c->n_junctions = count;
    for (int level = 0; level < IN_VOLUME; level++) {
        c->first_of_level[level] = count;
        for (int in_group = 1; in_group >= 0; in_group--)
            for (int32_t merged = 0; merged < b->n_merged; merged++)
                if (c->of_merged[merged].level == level && b->point_of[merged] < 0 &&
                    (c->of_merged[merged].group >= 0) == in_group)
                    add_projected(s, merged, &count);
    }
    c->first_of_level[IN_VOLUME] = count;
    RESIZE(s->pool, c->projected, count);
    for (int32_t i = 0; i < count; i++)
        locate_on_surfaces(c, hints, &c->projected[i]);
    return MORPH_OK;
}

/* Which of a's surfaces b is on too, or -1. */
static int common_surface(const struct constraint *a, const struct constraint *b) {
    for (int k = 0; k < a->n_surfaces; k++)
        for (int j = 0; j < b->n_surfaces; j++)
            if (a->surface[k] == b->surface[j])
                return k;
    return -1;
}

/* Gives each sliding point a share of the offset of the nearest junction on one of its surfaces. */
static morph_status share_offsets(const struct table_setup *s) {
    const struct constraints *c = s->constraints;
    struct tree tree;
    vec *points;
    double(*width)[3], widest = 0, distance;
    if (c->n_junctions == 0 || !has_levels(c))
        return MORPH_OK;
    NEW(s->scratch, points, c->n_junctions);
    NEW(s->scratch, width, c->n_junctions);
    for (int32_t j = 0; j < c->n_junctions; j++) {
        points[j] = c->projected[j].at;
        for (int k = 0; k < c->of_merged[c->projected[j].merged].n_surfaces; k++) {
            width[j][k] = JUNCTION_WIDTH *
                          junction_tolerance(c, &c->projected[j], k, (vec){0, 0, 0}, &distance);
            widest = real_max(widest, width[j][k]);
        }
    }
    TRY(tree_build(s->scratch, c->n_junctions, points, &tree));
    for (int32_t i = c->first_of_level[ON_CURVES]; i < c->first_of_level[IN_VOLUME]; i++) {
        struct projected_point *p = &c->projected[i];
        struct neighbour near[NEAREST_JUNCTIONS];
        int count = tree_k_nearest(&tree, p->at, widest, c->n_junctions, NEAREST_JUNCTIONS, near);
        for (int n = 0; n < count && p->junction < 0; n++) {
            int k = common_surface(&c->of_merged[c->projected[near[n].index].merged],
                                   &c->of_merged[p->merged]);
            if (k >= 0) {
                p->junction = near[n].index;
                p->junction_weight = falloff(sqrt(near[n].square) / width[p->junction][k]);
            }
        }
    }
    return MORPH_OK;
}

/* A body's own rotation would separate its two periodic sides between steps. */
void restrict_bodies(const struct constraints *c, int32_t n_merged, const int32_t *point_of,
                     const struct walls *walls) {
    for (int32_t merged = 0; merged < n_merged; merged++)
        for (int k = 0; point_of[merged] >= 0 && point_of[merged] < walls->n_moving &&
                        k < c->of_merged[merged].n_surfaces;
             k++) {
            const struct slip_surface *surface = &c->surfaces[c->of_merged[merged].surface[k]];
            if (!surface->facets.at)
                keep_body_on_plane(&walls->bodies[walls->body[point_of[merged]]], surface->normal);
        }
    for (int64_t i = 0; i < 2 * c->merged_partners.count; i++) {
        struct partner p = c->merged_partners.at[i / 2];
        int32_t point = point_of[i % 2 ? p.item : p.source];
        if (p.period >= 0 && point >= 0 && point < walls->n_moving)
            walls->bodies[walls->body[point]].cannot_rotate = true;
    }
}

morph_status constraints_create(struct pool *pool, const struct roles *roles,
                                const struct options *options, struct merged_boundary *boundary,
                                const struct job *job, struct dirichlet *dirichlet,
                                struct constraints *c) {
    SCRATCH(scratch);
    struct table_setup s = {pool, &scratch, roles, options, boundary, c, .normals = NULL};
    *c = (struct constraints){roles->mesh, dirichlet, job, .of_merged = NULL};
    NEW(pool, c->of_merged, boundary->n_merged);
    NEW(&scratch, s.normals, boundary->n_merged);
    for (int32_t merged = 0; merged < boundary->n_merged; merged++)
        c->of_merged[merged] = (struct constraint){.group = -1, .level = IN_VOLUME};
    TRY(add_periodic_partners(&s));
    TRY(add_symmetry_planes(&s));
    TRY(add_sliding_surfaces(&s));
    TRY(add_extrusion_partners(&s));
    TRY(add_rigid_groups(&s));
    assign_levels(&s);
    TRY(list_projected(&s));
    TRY(list_group_points(&s));
    TRY(list_partners(&s));
    TRY(dirichlet_create(pool, roles, boundary, dirichlet));
    restrict_bodies(c, boundary->n_merged, boundary->point_of, &dirichlet->walls);
    return share_offsets(&s);
}

morph_status constraints_check(const struct constraints *c, const vec *displacement) {
    const struct projected_point *worst = NULL;
    const char *marker = NULL;
    double largest = 0, distance;
    TRY(periodic_check(c, displacement));
    for (const struct projected_point *p = c->projected; p < c->projected + c->n_junctions; p++)
        for (int k = 0; k < c->of_merged[p->merged].n_surfaces; k++) {
            double tolerance = junction_tolerance(c, p, k, displacement[p->point], &distance);
            if (distance > tolerance && distance > largest) {
                worst = p;
                marker = c->surfaces[c->of_merged[p->merged].surface[k]].marker;
                largest = distance;
            }
        }
    if (!worst)
        return MORPH_OK;
    return FAIL(
        MORPH_ERR_GEOMETRY,
        "the moving %s %lld lies on the marker '%s', but its new position is %.3g from that "
        "surface; keep it on the surface, or set project_junctions=on if it is only slightly off",
        NAME_OF_POINT(c->dirichlet, worst->point), marker, largest);
}
