#include "deform/symmetry.h"

#include "base/sets.h"
#include "geometry/fit.h"
#include "geometry/tile.h"

/* Of the marker's or the walls' size. Coordinates that were once single precision pass. */
#define PLANE_TOLERANCE 1e-6

enum { MAX_GUIDES = 16 };

struct gathering {
    struct pool *pool, *scratch;
    const struct surface *surface;
    const int32_t *point_of;
    const struct boundary *boundary;
    struct symmetry *symmetry;
    int64_t contacts_capacity;
    uint16_t *on_guides; /* for each site, a bit for each guide */
};

static int32_t node_at_site(const struct gathering *g, int32_t site) {
    int32_t node = 0;
    while (g->surface->site_of[node] != site)
        node++;
    return node + g->boundary->mesh->base;
}

static morph_status fit_flat(const struct gathering *g, const char *marker, int32_t count,
                             const int32_t *sites, vec *normal) {
    SCRATCH(scratch);
    vec *points;
    NEW(&scratch, points, count);
    struct box box = box_around(g->surface->sites[sites[0]]);
    for (int32_t i = 0; i < count; i++) {
        points[i] = g->surface->sites[sites[i]];
        box = box_with(box, points[i]);
    }
    struct plane plane;
    if (!fit_plane(g->surface->dim, count, points, &plane))
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the part of the symmetry marker '%s' at node %d has too few nodes to give a "
                    "plane",
                    marker, node_at_site(g, sites[0]));
    double most = 0;
    int32_t worst = 0;
    for (int32_t i = 0; i < count; i++) {
        double off = fabs(vec_dot(vec_sub(points[i], plane.origin), plane.normal));
        worst = off > most ? i : worst;
        most = greater(most, off);
    }
    if (most > PLANE_TOLERANCE * vec_norm(box_extent(box)) + 16 * DBL_EPSILON * box_reach(box))
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the symmetry marker '%s' is not flat: node %d is %.3g from its plane; give "
                    "each plane a marker of its own",
                    marker, node_at_site(g, sites[worst]), most);
    *normal = plane.normal;
    return MORPH_OK;
}

static morph_status add_plane(struct gathering *g, const char *marker, int32_t count,
                              const int32_t *sites) {
    struct symmetry *s = g->symmetry;
    vec normal;
    TRY(fit_flat(g, marker, count, sites, &normal));
    int32_t guide = 0;
    while (guide < s->n_guides &&
           vec_norm(vec_cross(s->guides[guide].normal, normal)) > PLANE_TOLERANCE)
        guide++;
    TRY(check_count("directions of symmetry planes", guide + 1, 1, MAX_GUIDES));
    if (guide == s->n_guides)
        s->guides[s->n_guides++].normal = normal;
    for (int32_t i = 0; i < count; i++) {
        int32_t point = g->point_of[sites[i]];
        g->on_guides[sites[i]] |= (uint16_t)(1U << guide);
        if (point < 0 || point >= g->boundary->walls.n_moving)
            continue;
        struct body *body = &g->boundary->walls.bodies[g->boundary->walls.body[point]];
        body->n_holds += !vec_equal(body->normal, s->guides[guide].normal);
        body->normal = s->guides[guide].normal;
        RESERVE(g->pool, s->contacts, g->contacts_capacity, s->n_contacts + 1);
        s->contacts[s->n_contacts++] = (struct contact){point, guide, marker};
    }
    return MORPH_OK;
}

/* One marker often has both sides of a slab, so each connected part is a plane. */
static morph_status add_planes(struct gathering *g, const struct patch *patch) {
    SCRATCH(scratch);
    int32_t n = g->surface->n_sites, *part, *end, *sites;
    bool *member;
    NEW(&scratch, part, n);
    NEW(&scratch, sites, n);
    NEW_ZEROED(&scratch, end, (int64_t)n + 1);
    NEW_ZEROED(&scratch, member, n);
    sets_reset(part, n);
    join_patch(g->surface, patch, part);
    int32_t n_parts = sets_number(part, n);
    for (int64_t k = 0; k < elements_length(&patch->faces); k++)
        member[patch->faces.data[k]] = true;
    for (int32_t site = 0; site < n; site++)
        end[part[site] + 1] += member[site];
    for (int32_t p = 0; p < n_parts; p++)
        end[p + 1] += end[p];
    for (int32_t site = 0; site < n; site++)
        if (member[site])
            sites[end[part[site]]++] = site;
    for (int32_t p = 0, first = 0; p < n_parts; first = end[p++])
        if (end[p] > first)
            TRY(add_plane(g, patch->name, end[p] - first, sites + first));
    return MORPH_OK;
}

static morph_status tree_of_guide(const struct gathering *g, int32_t guide, struct tree *tree) {
    vec *points;
    int32_t count = 0;
    NEW(g->scratch, points, g->surface->n_sites);
    for (int32_t site = 0; site < g->surface->n_sites; site++)
        if (g->on_guides[site] >> guide & 1)
            points[count++] = g->surface->sites[site];
    return tree_build(g->scratch, count, points, tree);
}

/* grip = m^2 / (m^2 + p^2), for the distances m to the moving walls and p to the planes. It is
 * flat at both, so that it stretches neither's boundary layer. */
static morph_status measure_grips(const struct gathering *g, const int32_t *order,
                                  const struct job *job) {
    const morph_mesh *mesh = g->boundary->mesh;
    const struct walls *walls = &g->boundary->walls;
    struct symmetry *s = g->symmetry;
    struct tree moving, planes[MAX_GUIDES];
    TRY(tree_build(g->scratch, walls->n_moving, walls->points, &moving));
    for (int32_t j = 0; j < s->n_guides; j++) {
        TRY(tree_of_guide(g, j, &planes[j]));
        NEW(g->pool, s->guides[j].grip, mesh->n_nodes);
    }
#pragma omp parallel for num_threads(job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < mesh->n_nodes; first += SHEET) {
        struct sheet sheet;
        double m[SHEET], p[SHEET];
        sheet_load(&sheet, mesh->dim, mesh->xyz, order, first, mesh->n_nodes);
        sheet_distances(&sheet, &moving, job->simd, m);
        for (int32_t j = 0; j < s->n_guides; j++) {
            sheet_distances(&sheet, &planes[j], job->simd, p);
            for (int i = 0; i < sheet.count; i++) {
                int32_t node = order[first + i], site = g->surface->site_of[node];
                bool on_plane = site >= 0 && g->on_guides[site] >> j & 1;
                s->guides[j].grip[node] = on_plane ? 1 : ratio_or(m[i], m[i] + p[i], 1);
            }
        }
    }
    return MORPH_OK;
}

morph_status symmetry_create(struct pool *pool, const struct surface *surface,
                             const int32_t *point_of, const struct boundary *boundary,
                             const int32_t *order, const struct job *job,
                             struct symmetry *symmetry) {
    SCRATCH(scratch);
    struct gathering g = {pool, &scratch, surface, point_of, boundary, symmetry, 0, NULL};
    *symmetry = (struct symmetry){0};
    NEW(pool, symmetry->guides, MAX_GUIDES);
    NEW_ZEROED(&scratch, g.on_guides, surface->n_sites);
    for (int32_t p = 0; p < surface->n_patches; p++)
        if (surface->patches[p].role == MORPH_SYMMETRY)
            TRY(add_planes(&g, &surface->patches[p]));
    return symmetry->n_guides > 0 ? measure_grips(&g, order, job) : MORPH_OK;
}

morph_status symmetry_check(const struct symmetry *symmetry, const struct boundary *boundary,
                            const vec *shift) {
    const struct walls *walls = &boundary->walls;
    double allowed = PLANE_TOLERANCE * walls_size(walls) + 16 * DBL_EPSILON * box_reach(walls->box);
    const struct contact *worst = NULL;
    for (const struct contact *c = symmetry->contacts;
         c && c < symmetry->contacts + symmetry->n_contacts; c++) {
        double off = fabs(vec_dot(shift[c->point], symmetry->guides[c->guide].normal));
        worst = off > allowed ? c : worst;
        allowed = greater(allowed, off);
    }
    if (!worst)
        return MORPH_OK;
    return FAIL(MORPH_ERR_GEOMETRY,
                "the moving %s %d lies on the symmetry marker '%s', but its new position is %.3g "
                "from that plane; keep it in the plane",
                NAME_OF(boundary->mesh, boundary->pins[boundary->leader[worst->point]].node),
                worst->marker, allowed);
}

/* The v that minimises |v - shift|^2 + sum (n . v)^2 grip / (1 - grip), taking in the planes one
 * by one as a Kalman filter would. `freedom` is what the earlier ones have left. */
static vec restrained(const void *context, int32_t node, vec shift) {
    const struct symmetry *symmetry = context;
    struct matrix freedom = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int32_t j = 0; j < symmetry->n_guides; j++) {
        vec normal = symmetry->guides[j].normal, way = matrix_times(&freedom, normal);
        double grip = symmetry->guides[j].grip[node];
        double room = grip * vec_dot(way, normal) + (1 - grip);
        if (room < 1e-14)
            continue;
        shift = vec_step(shift, -grip * vec_dot(shift, normal), vec_scale(1 / room, way));
        moments_add(&freedom, -grip / room, way, way);
    }
    return shift;
}

void symmetry_restrain(const struct symmetry *symmetry, struct node_sink *sink) {
    if (symmetry->n_guides == 1) {
        sink->normal = symmetry->guides[0].normal;
        sink->grip = symmetry->guides[0].grip;
    } else if (symmetry->n_guides > 1) {
        sink->restrain = restrained;
        sink->context = symmetry;
    }
}
