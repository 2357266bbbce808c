/* Finds the blending weights. */
#include "constraints/blending.h"

#include "geometry/order.h"
#include "geometry/tile.h"

morph_status squared_distances(struct pool *pool, const struct constraints *c, int32_t n_sources,
                               const vec *sources, bool with_images, int dim, int32_t count,
                               const double *xyz, const int32_t *order, double **squares) {
    SCRATCH(scratch);
    int64_t total = n_sources * (1 + 2 * (int64_t)(with_images ? c->n_periods : 0));
    struct tree tree;
    vec *all;
    TRY(check_count("wall points with their images", total, 0, MAX_NODES));
    NEW(&scratch, all, total);
    for (int64_t i = 0; i < total; i++) {
        int64_t image = i / n_sources - 1;
        all[i] = image < 0 ? sources[i]
                           : isometry_apply(&c->periods[image / 2], image % 2 ? -1 : 1,
                                            sources[i % n_sources]);
    }
    TRY(tree_build_on(c->job, &scratch, (int32_t)total, all, &tree));
    NEW(pool, *squares, count);
#pragma omp parallel for num_threads(c->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < count; first += BATCH) {
        struct batch batch;
        double own[BATCH];
        batch_load(&batch, dim, xyz, order, first, count);
        batch_distances(&batch, &tree, c->job->simd, own);
        for (int i = 0; i < batch.count; i++)
            (*squares)[order ? order[first + i] : first + i] = own[i];
    }
    return MORPH_OK;
}

struct blending_setup {
    struct pool *pool;
    const struct blending_request *request;
    struct blending *blending;
    const int32_t *node_order; /* without the images */
};

enum targets { TO_NODES, TO_NODES_AND_IMAGES };

static morph_status measure(struct pool *pool, const struct blending_setup *s, int32_t n_sources,
                            const vec *sources, bool with_images, enum targets targets,
                            double **squares) {
    const struct blending *b = s->blending;
    return squared_distances(pool, b->constraints, n_sources, sources, with_images,
                             s->request->walls->dim,
                             targets == TO_NODES ? b->n_nodes : b->n_with_images, b->xyz,
                             targets == TO_NODES ? s->node_order : b->order, squares);
}

/* From the chosen merged nodes that are in the zone. */
static morph_status measure_from_chosen(struct pool *pool, const struct blending_setup *s,
                                        bool *chosen, double **squares) {
    SCRATCH(scratch);
    const struct merged_boundary *boundary = s->request->boundary;
    int32_t count, *list;
    vec *points;
    for (int32_t merged = 0; merged < boundary->n_merged; merged++)
        chosen[merged] &= is_in_zone(boundary, merged, s->request->zone);
    TRY(list_merged(&scratch, boundary, chosen, &count, &list, &points));
    *squares = NULL;
    return count > 0 ? measure(pool, s, count, points, false, TO_NODES, squares) : MORPH_OK;
}

/* A node's nearness to the sides of a period: 1 on the first, -1 on the second, and 0 midway. */
static morph_status find_nearness(const struct blending_setup *s, int period, double **nearness) {
    SCRATCH(scratch);
    const struct partners *partners = &s->blending->constraints->merged_partners;
    double *squares[2];
    for (int side = 0; side < 2; side++) {
        bool *chosen;
        NEW_ZEROED(&scratch, chosen, s->request->boundary->n_merged);
        for (int64_t i = 0; i < partners->count; i++)
            chosen[side ? partners->at[i].item : partners->at[i].source] |=
                partners->at[i].period == period;
        TRY(measure_from_chosen(&scratch, s, chosen, &squares[side]));
    }
    NEW_ZEROED(s->pool, *nearness, s->blending->n_nodes);
    for (int32_t node = 0; squares[0] && squares[1] && node < s->blending->n_nodes; node++) {
        double a = sqrt(squares[0][node]), b = sqrt(squares[1][node]);
        (*nearness)[node] = copysign(falloff(ratio_or(2 * real_min(a, b), a + b, 1)), b - a);
    }
    return MORPH_OK;
}

static bool has_periodic_sides(const struct blending_setup *s) {
    const struct partners *partners = &s->blending->constraints->merged_partners;
    for (int64_t i = 0; i < partners->count; i++)
        if (partners->at[i].period >= 0 &&
            is_in_zone(s->request->boundary, partners->at[i].item, s->request->zone))
            return true;
    return false;
}

/* With the wall distances d of a node and e of its image, the image's weight is
 * nearness d^2 / (nearness d^2 + e^2). */
static morph_status add_images(const struct blending_setup *s) {
    SCRATCH(scratch);
    struct blending *b = s->blending;
    const struct walls *walls = s->request->walls;
    const double *all;
    double *squares;
    b->n_periods = b->constraints->n_periods;
    for (int p = 0; p < b->n_periods; p++)
        TRY(find_nearness(s, p, &b->image_weights[p]));
    TRY(check_count("nodes with their periodic images", (int64_t)b->n_nodes << b->n_periods, 0,
                    MAX_NODES));
    b->n_with_images = b->n_nodes << b->n_periods;
    TRY(with_images(s->pool, b, b->xyz, &all));
    b->xyz = (double *)all;
    TRY(coarse_spatial_order(s->pool, b->constraints->job->threads, walls->dim, b->n_with_images,
                             b->xyz, &b->order));
    TRY(measure(&scratch, s, walls->n_points, walls->points, false, TO_NODES_AND_IMAGES, &squares));
    for (int p = 0; p < b->n_periods; p++)
        for (int32_t node = 0; node < b->n_nodes; node++) {
            double *weight = &b->image_weights[p][node], own = fabs(*weight) * squares[node];
            *weight = copysign(ratio_or(own, own + squares[(b->n_nodes << p) + node], 0), *weight);
        }
    return MORPH_OK;
}

/* m / (m + p), for the distances m from the moving walls and p from the planes. Both are rounded,
 * so that the weight stretches no boundary layer. */
static double plane_weight(double m, double p) {
    double over = ROUNDING * (m + p);
    return ratio_or(rounded(m, over), rounded(m, over) + rounded(p, over), 1);
}

/* `from_walls` has the squares of m once the first planes have needed them. */
static morph_status add_planes(struct pool *scratch, const struct blending_setup *s,
                               int32_t direction, double **from_walls) {
    const struct blending_request *r = s->request;
    const struct constraints *c = s->blending->constraints;
    struct plane_direction planes = {0};
    bool *chosen;
    NEW_ZEROED(scratch, chosen, r->boundary->n_merged);
    for (int32_t merged = 0; merged < r->boundary->n_merged; merged++)
        for (int k = 0; k < c->of_merged[merged].n_surfaces; k++) {
            const struct slip_surface *surface = &c->surfaces[c->of_merged[merged].surface[k]];
            if (surface->direction == direction && !surface->slides) {
                chosen[merged] = true;
                planes.normal = surface->normal;
            }
        }
    TRY(measure_from_chosen(s->pool, s, chosen, &planes.weight));
    if (!planes.weight)
        return MORPH_OK;
    if (!*from_walls)
        TRY(measure(scratch, s, r->walls->n_moving, r->walls->points, true, TO_NODES, from_walls));
#pragma omp parallel for num_threads(c->job->threads)
    for (int32_t node = 0; node < r->n_nodes; node++) {
        double p = sqrt(planes.weight[node]);
        double m =
            r->design_spacing > 0 ? real_max(r->design_spacing - p, 0) : sqrt((*from_walls)[node]);
        planes.weight[node] =
            r->merged_of[node] >= 0 && chosen[r->merged_of[node]] ? 1 : plane_weight(m, p);
    }
    s->blending->planes.at[s->blending->planes.count++] = planes;
    return MORPH_OK;
}

static morph_status measure_from_moving(struct pool *pool, const struct blending_setup *s,
                                        bool sets_limit, bool with_images, double **squares) {
    const struct blending_request *r = s->request;
    int32_t count = 0;
    vec *points;
    NEW(pool, points, r->walls->n_moving);
    for (int32_t i = 0; i < r->walls->n_moving; i++)
        if ((!r->sets_limit || r->sets_limit[i]) == sets_limit)
            points[count++] = r->walls->points[i];
    return measure(pool, s, count, points, with_images, TO_NODES_AND_IMAGES, squares);
}

/* The weight is falloff(m / limit). Sliding points were faded in their own pass, and must not be
 * again. So towards them it rises to 1, over the room that is left before the limit. */
static morph_status add_limit(const struct blending_setup *s) {
    SCRATCH(scratch);
    const struct blending_request *r = s->request;
    double *m, *m_with_images = NULL, *from_sliding = NULL, *weight;
    TRY(measure_from_moving(&scratch, s, true, false, &m));
    if (r->sets_limit) {
        TRY(measure_from_moving(&scratch, s, true, true, &m_with_images));
        TRY(measure_from_moving(&scratch, s, false, true, &from_sliding));
    }
    NEW(s->pool, weight, s->blending->n_with_images);
    for (int32_t node = 0; node < s->blending->n_with_images; node++) {
        weight[node] = falloff(sqrt(m[node]) / r->limit);
        double room = m_with_images ? r->limit - sqrt(m_with_images[node]) : 0;
        if (from_sliding && room > 0)
            weight[node] +=
                (1 - weight[node]) * falloff(ratio_or(sqrt(from_sliding[node]), room, 1));
    }
    s->blending->limit_weight = weight;
    return MORPH_OK;
}

static morph_status fade_towards_fixed_walls(const struct blending_setup *s) {
    const struct walls *walls = s->request->walls;
    double *weight;
    TRY(measure(s->pool, s, walls->n_points, walls->points, true, TO_NODES, &weight));
    for (int32_t node = 0; node < s->blending->n_nodes; node++)
        weight[node] = 1 - falloff(sqrt(weight[node]) / s->request->design_spacing);
    s->blending->limit_weight = weight;
    return MORPH_OK;
}

morph_status blending_create(struct pool *pool, const struct constraints *c,
                             const struct blending_request *r, struct blending *b) {
    SCRATCH(scratch);
    struct blending_setup s = {pool, r, b, NULL};
    double *from_walls = NULL;
    *b = (struct blending){c, r->n_nodes, r->n_nodes, r->xyz, .order = NULL};
    bool has_images = r->design_spacing == 0 && has_periodic_sides(&s);
    TRY(coarse_spatial_order(has_images ? &scratch : pool, c->job->threads, r->walls->dim,
                             r->n_nodes, r->xyz, &b->order));
    s.node_order = b->order;
    if (has_images)
        TRY(add_images(&s));
    bool *is_blended;
    NEW_ZEROED(&scratch, is_blended, c->n_directions);
    NEW(pool, b->planes.at, c->n_directions);
    for (int32_t i = 0; i < c->n_surfaces; i++)
        if (!c->surfaces[i].slides)
            is_blended[c->surfaces[i].direction] = true;
    for (int32_t direction = 0; direction < c->n_directions; direction++)
        if (is_blended[direction])
            TRY(add_planes(&scratch, &s, direction, &from_walls));
    if (r->design_spacing > 0 && r->walls->n_points > 0)
        return fade_towards_fixed_walls(&s);
    return r->limit > 0 ? add_limit(&s) : MORPH_OK;
}
