/* Finds which nodes, or images of nodes, lie in each part of a design. */
#include <string.h>

#include "design/map.h"

/* In periods to either side. A strongly staggered passage spans several. */
#define FARTHEST_IMAGE(n_periods) ((n_periods) == 1 ? 6 : 1)

struct search {
    struct pool *pool;
    struct design_map *s;
    vec *nodes;    /* in the space, and in spatial order */
    bool *is_held; /* of each node; a cage holds only one of its images */
    vec *way_in;   /* to the first lattice that has a node on its face, if there can be a second */
};

static struct box box_of_part(const struct space *space, const struct part *part) {
    struct box box = box_of(3, part->count, (const double *)(space->points + part->first));
    double margin = 2e-3 * vec_norm(box_extent(box));
    return (struct box){vec_sub(box.low, (vec){margin, margin, margin}),
                        vec_add(box.high, (vec){margin, margin, margin})};
}

/* An angle is taken in the revolution that starts where the box does. */
static vec image_near(const struct design_map *s, const struct isometry *image, struct box box,
                      vec at) {
    at = image_of(image, 1, at);
    double revolution = 360 * s->space.per_degree;
    if (s->frame.is_cylindrical)
        at.y -= revolution * floor((at.y - box.low.y) / revolution);
    return at;
}

static morph_status report_lost(const struct design_map *s, const struct holding *h, int32_t node) {
    const struct design_domain *domain = s->space.domain;
    vec at = vec_load(s->space.dim, domain->nodes, node);
    error_set("node %lld, at (%.6g, %.6g",
              (long long)(domain->numbers ? domain->numbers[node] : node) + domain->base, at.x,
              at.y);
    if (s->space.dim == 3)
        error_append(", %.6g", at.z);
    error_append(
        "), is inside lattice %d but cannot be inverted: the lattice is folded or flat there",
        h->part + domain->base);
    return MORPH_ERR_GEOMETRY;
}

/* A node on the faces of two lattices takes both displacements only if they overlap there. */
static bool only_touches(const struct search *search, const struct holding *h, int32_t i,
                         vec place) {
    const struct design_map *s = search->s;
    vec own = s->field->way_in(s->state, h, i), *first = &search->way_in[h->node[i]];
    uint8_t whereabouts = IS_INSIDE;
    double extra;
    if (vec_square(own) > 0 && vec_square(*first) > 0) {
        place = vec_add(place, rotated(quaternion_inverse(h->back), *first));
        s->field->hold(s->state, &(struct holding){h->part, 1, .at = &place, .extra = &extra}, 0, 1,
                       &whereabouts);
    } else if (vec_square(own) > 0) {
        *first = rotated(h->back, own);
    }
    return whereabouts != IS_INSIDE;
}

static morph_status keep_inside(struct pool *pool, const struct search *search, struct holding *h) {
    SCRATCH(scratch);
    const struct design_map *s = search->s;
    vec *places = NULL;
    if (search->way_in) {
        NEW(&scratch, places, h->count);
        memcpy(places, h->at, (size_t)h->count * sizeof *places);
    }
    int64_t n_extra = s->field->n_extra;
    int32_t kept = 0, lost = INT32_MAX;
    uint8_t *whereabouts;
    NEW(&scratch, whereabouts, h->count);
    NEW(pool, h->extra, n_extra * h->count);
#pragma omp parallel for num_threads(s->space.domain->job->threads) schedule(dynamic)
    for (int32_t first = 0; first < h->count; first += BATCH)
        s->field->hold(s->state, h, first, h->count - first < BATCH ? h->count - first : BATCH,
                       whereabouts + first);
    for (int32_t i = 0; i < h->count; i++) {
        lost = whereabouts[i] == IS_LOST && h->node[i] < lost ? h->node[i] : lost;
        if (whereabouts[i] != IS_INSIDE || (places && only_touches(search, h, i, places[i])))
            continue;
        memmove(h->extra + n_extra * kept, h->extra + n_extra * i,
                (size_t)n_extra * sizeof *h->extra);
        h->node[kept] = h->node[i];
        h->at[kept++] = h->at[i];
    }
    if (lost < INT32_MAX)
        return report_lost(s, h, lost);
    h->count = kept;
    RESIZE(pool, h->node, kept);
    RESIZE(pool, h->at, kept);
    RESIZE(pool, h->extra, n_extra * kept);
    return MORPH_OK;
}

static morph_status add_holding(const struct search *search, int32_t part,
                                const struct isometry *image) {
    SCRATCH(own);
    struct design_map *s = search->s;
    const struct design_domain *domain = s->space.domain;
    struct box box = box_of_part(&s->space, &domain->design->parts[part]);
    struct holding h = {part, 0, quaternion_inverse(image->rotation), NULL, NULL, NULL};
    NEW(&own, h.node, domain->n_nodes);
    NEW(&own, h.at, domain->n_nodes);
    for (int32_t i = 0; i < domain->n_nodes; i++) {
        h.node[h.count] = domain->node_order[i];
        h.at[h.count] = image_near(s, image, box, search->nodes[i]);
        h.count +=
            !search->is_held[h.node[h.count]] && box_square_distance(box, h.at[h.count]) == 0;
    }
    TRY(keep_inside(&own, search, &h));
    if (h.count == 0)
        return MORPH_OK;
    for (int32_t i = 0; domain->design->is_cage && i < h.count; i++)
        search->is_held[h.node[i]] = true;
    RESERVE(search->pool, s->holdings, s->capacity, s->n_holdings + 1);
    s->holdings[s->n_holdings++] = h;
    s->n_held += h.count;
    pool_adopt(search->pool, &own);
    return MORPH_OK;
}

/* Whether so many periods make more than half a revolution, where the images repeat. */
static bool goes_round(const struct design_map *s, const struct isometry *period, int count) {
    double degrees = vec_norm(vector_of_quaternion(period->rotation)) / DEGREE;
    if (s->frame.is_cylindrical && fabs(period->translation.z) < 1e-4 * fabs(period->translation.y))
        degrees = fabs(period->translation.y) / s->space.per_degree;
    return count * degrees > 180.01 || count * degrees < -179.99;
}

/* Adds the images of `image` under the periods from number `p` on. */
static morph_status add_images(const struct search *search, int32_t part, int p,
                               struct isometry image) {
    const struct space *space = &search->s->space;
    if (p == space->domain->n_periods)
        return add_holding(search, part, &image);
    TRY(add_images(search, part, p + 1, image));
    for (int direction = -1; direction <= 1; direction += 2) {
        struct isometry further = image;
        for (int k = 1; k <= FARTHEST_IMAGE(space->domain->n_periods) &&
                        !goes_round(search->s, &space->periods[p], direction * k);
             k++) {
            further.rotation = quaternion_product(isometry_rotation(&space->periods[p], direction),
                                                  further.rotation);
            further.translation = image_of(&space->periods[p], direction, further.translation);
            TRY(add_images(search, part, p + 1, further));
        }
    }
    return MORPH_OK;
}

morph_status hold_nodes(struct pool *pool, struct design_map *s) {
    SCRATCH(scratch);
    const struct design_domain *domain = s->space.domain;
    const struct design *design = domain->design;
    struct search search = {pool, s, NULL, NULL, NULL};
    if (s->field->way_in && design->n_parts + domain->n_periods > 1)
        NEW_ZEROED(&scratch, search.way_in, domain->n_nodes);
    NEW_ZEROED(&scratch, search.is_held, domain->n_nodes);
    NEW(&scratch, search.nodes, domain->n_nodes);
#pragma omp parallel for num_threads(domain->job->threads)
    for (int32_t i = 0; i < domain->n_nodes; i++) {
        search.nodes[i] =
            into_frame(&s->frame, vec_load(design->dim, domain->nodes, domain->node_order[i]));
        search.nodes[i].y *= s->space.per_degree;
    }
    for (int32_t part = 0; part < (design->is_cage ? 1 : design->n_parts); part++) {
        int64_t before = s->n_held;
        TRY(job_report(domain->job, "locating nodes", (double)part / design->n_parts));
        TRY(add_images(&search, part, 0, (struct isometry){.rotation.w = 1}));
        bool holds_any = s->n_held > before;
        TRY(comm_any(domain->job->comm, &holds_any));
        if (!holds_any)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "%s %d holds no node%s; check its place, units and frame",
                        design->is_cage ? "cage" : "lattice", part + domain->base,
                        domain->has_only_walls ? " of the moving markers" : "");
    }
    return MORPH_OK;
}
