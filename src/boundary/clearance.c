#include "boundary/clearance.h"

/* A node is near its opposite facet if it has less than this share of its height left. */
#define NEAR_SHARE 0.25

/* A facet is not opposite if the ray meets it at an angle with a smaller sine than this. */
#define GRAZING 0.1

struct ray {
    const struct wall_clearances *c;
    const struct facets *facets;
    int32_t merged;
    vec from, direction;
    double length; /* to the nearest hit so far */
    struct opposite_facet hit;
    vec inverse; /* of the direction's components */
};

static double height_above(int dim, const struct facet *f, vec q) {
    return vec_dot(vec_sub(q, f->corner[0]), facet_normal(dim, f));
}

struct interval {
    double near, far;
};

ALWAYS_INLINE struct interval clipped(struct interval t, double low, double high, double slope,
                                      double inverse) {
    if (slope == 0)
        return (struct interval){t.near, low <= 0 && high >= 0 ? t.far : -1};
    return (struct interval){real_max(t.near, real_min(low * inverse, high * inverse)),
                             real_min(t.far, real_max(low * inverse, high * inverse))};
}

/* The slab test. */
ALWAYS_INLINE bool meets_box(const struct ray *r, struct box box) {
    vec low = vec_sub(box.low, r->from), high = vec_sub(box.high, r->from);
    struct interval t =
        clipped((struct interval){0, r->length}, low.x, high.x, r->direction.x, r->inverse.x);
    t = clipped(t, low.y, high.y, r->direction.y, r->inverse.y);
    t = clipped(t, low.z, high.z, r->direction.z, r->inverse.z);
    return t.near <= t.far * (1 + 1e-9);
}

static void try_facet(struct ray *r, int32_t facet) {
    const struct merged_boundary *b = r->c->boundary;
    const struct facet *f = &r->facets->at[facet];
    const int32_t *corners = r->c->facets[facet].merged;
    if (!meets_box(r, facet_box(f)) || corners[0] == r->merged || corners[1] == r->merged ||
        corners[2] == r->merged || !is_in_zone(b, r->merged, b->zone[corners[0]]))
        return;
    vec normal = facet_normal(b->dim, f);
    double height = vec_dot(vec_sub(r->from, f->corner[0]), normal), size = facet_size(f);
    double length = ratio_or(-height, vec_dot(r->direction, normal), -1);
    if (length > 0 && length < r->length && fabs(height) > 1e-9 * size + GRAZING * length &&
        closest_point_on_facet(f, vec_add_scaled(r->from, length, r->direction)).square <=
            1e-12 * size * size) {
        r->length = length;
        r->hit = (struct opposite_facet){facet, height};
    }
}

static struct opposite_facet cast_ray(struct ray r) {
    const struct tree *tree = &r.facets->tree;
    struct tree_range pending[MAX_TREE_DEPTH] = {{0, 0, tree->count}};
    r.inverse = (vec){ratio_or(1, r.direction.x, 1e100), ratio_or(1, r.direction.y, 1e100),
                      ratio_or(1, r.direction.z, 1e100)};
    for (int top = 1; top > 0;) {
        struct tree_range range = pending[--top];
        if (!meets_box(&r, tree->boxes[range.node]))
            continue;
        for (int32_t i = range.first; i < range.end && tree_is_leaf(range); i++)
            try_facet(&r, tree->points[i].index);
        if (!tree_is_leaf(range))
            push_halves(tree, range, r.from, pending, &top);
    }
    return r.hit;
}

morph_status wall_clearances_create(struct pool *pool, const struct merged_boundary *b, int threads,
                                    struct wall_clearances *c) {
    SCRATCH(scratch);
    struct facets facets;
    int32_t count;
    bool *is_wanted;
    *c = (struct wall_clearances){.boundary = NULL};
    NEW(&scratch, is_wanted, b->n_patches);
    for (int32_t i = 0; i < b->n_patches; i++)
        is_wanted[i] = b->patches[i].role == MORPH_MOVING || b->patches[i].role == MORPH_FIXED;
    TRY(list_wall_facets(pool, b, ALL_ZONES, is_wanted, &c->facets, &count));
    if (count == 0 || b->has_separate_parts)
        return MORPH_OK;
    RESIZE(pool, c->facets, count);
    TRY(index_wall_facets(&scratch, count, c->facets, b->points, &facets));
    NEW(pool, c->nodes, b->n_moving);
    c->boundary = b;
    c->n_facets = count;
    for (int32_t i = 0; i < b->n_moving; i++)
        c->nodes[i] = (struct watched_node){-1, -1, {{-1, 0}, {-1, 0}}};
    for (int32_t f = 0; f < count; f++)
        for (int k = 0; c->facets[f].patch->role == MORPH_MOVING && k < 3; k++)
            if (is_moving(b, c->facets[f].merged[k])) {
                struct watched_node *node = &c->nodes[b->point_of[c->facets[f].merged[k]]];
                node->merged = c->facets[f].merged[k];
                node->own_facet = f;
            }
#pragma omp parallel for num_threads(threads) schedule(dynamic, 256) if (b->n_moving > 1024)
    for (int32_t i = 0; i < b->n_moving; i++)
        for (int side = 0; c->nodes[i].merged >= 0 && side < 2; side++) {
            struct watched_node *node = &c->nodes[i];
            vec normal = facet_normal(b->dim, &facets.at[node->own_facet]);
            node->opposite[side] = cast_ray(
                (struct ray){c, &facets, node->merged, b->points[node->merged],
                             vec_scale(side ? 1 : -1, normal), 4 * MAX_COORDINATE, .hit = {-1, 0}});
        }
    return MORPH_OK;
}

enum approach { CLEAR, NEAR, THROUGH };

/* A node that has moved far along the facet no longer tells anything. */
static enum approach approach_of(const struct wall_clearances *c, const vec *displacement,
                                 int32_t merged, struct opposite_facet opposite) {
    const struct merged_boundary *b = c->boundary;
    if (opposite.facet < 0)
        return CLEAR;
    struct facet f = displaced_facet(b, displacement, &c->facets[opposite.facet]);
    vec q = displaced_node(b, displacement, merged);
    double height = copysign(1, opposite.height) * height_above(b->dim, &f, q),
           size = facet_size(&f);
    if (height > NEAR_SHARE * fabs(opposite.height))
        return vec_distance(q, f.corner[0]) < 2 * size + 2 * height / GRAZING ? CLEAR : NEAR;
    double aside = closest_point_on_facet(&f, q).square - height * height;
    return height < -CROSSING_DEPTH * size && aside < pow(CROSSING_DEPTH * size, 2) ? THROUGH
                                                                                    : NEAR;
}

morph_status find_wall_crossing(const struct wall_clearances *c, int threads,
                                const vec *displacement, struct crossing *crossing) {
    const struct merged_boundary *b = c->boundary;
    int64_t first_through = INT64_MAX;
    bool is_near = false;
    *crossing = (struct crossing){0};
    if (!b)
        return MORPH_OK;
#pragma omp parallel for num_threads(threads) reduction(min                                        \
                                                        : first_through)                           \
    reduction(|                                                                                    \
              : is_near) if (b->n_moving > 4096)
    for (int64_t i = 0; i < 2 * (int64_t)b->n_moving; i++) {
        const struct watched_node *node = &c->nodes[i / 2];
        enum approach approach = approach_of(c, displacement, node->merged, node->opposite[i % 2]);
        is_near |= approach == NEAR;
        first_through = approach == THROUGH && i < first_through ? i : first_through;
    }
    if (first_through == INT64_MAX)
        return is_near ? find_crossing(b, &(struct wall_positions){&displacement, 1, false},
                                       WITHIN_ZONES, crossing)
                       : MORPH_OK;
    const struct watched_node *node = &c->nodes[first_through / 2];
    *crossing =
        (struct crossing){c->facets[node->own_facet].patch->name,
                          c->facets[node->opposite[first_through % 2].facet].patch->name,
                          b->node_at[node->merged], displaced_node(b, displacement, node->merged)};
    return MORPH_OK;
}

/* Each facet is compared with the own facet of each of its nodes. */
struct fold find_fold(const struct wall_clearances *c, const vec *displacement, double cosine) {
    const struct merged_boundary *b = c->boundary;
    for (int64_t i = 0; b && i < 3 * (int64_t)c->n_facets; i++) {
        int32_t merged = c->facets[i / 3].merged[i % 3];
        if (c->facets[i / 3].patch->role != MORPH_MOVING || !is_moving(b, merged))
            continue;
        const struct wall_facet *pair[2] = {&c->facets[i / 3],
                                            &c->facets[c->nodes[b->point_of[merged]].own_facet]};
        vec was[2], is[2];
        for (int k = 0; k < 2; k++) {
            struct facet before = displaced_facet(b, NULL, pair[k]),
                         after = displaced_facet(b, displacement, pair[k]);
            was[k] = facet_normal(b->dim, &before);
            is[k] = facet_normal(b->dim, &after);
        }
        double agreement = vec_dot(was[0], was[1]);
        if (fabs(agreement) > cosine && copysign(1, agreement) * vec_dot(is[0], is[1]) < -cosine)
            return (struct fold){pair[0]->patch->name, b->node_at[merged]};
    }
    return (struct fold){NULL, 0};
}
