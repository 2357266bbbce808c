#include "geometry/facets.h"

static struct box widen(struct tree *tree, const struct facet *at, struct tree_range r) {
    struct box box = tree->boxes[r.node];
    for (int which = 0; which < 2 && !tree_is_leaf(r); which++) {
        struct box half = widen(tree, at, tree_half(r, which));
        box = box_with(box_with(box, half.low), half.high);
    }
    for (int32_t i = r.first; i < r.end && tree_is_leaf(r); i++)
        for (int k = 0; k < 3; k++)
            box = box_with(box, at[tree->points[i].index].corner[k]);
    return tree->boxes[r.node] = box;
}

morph_status facets_index(struct pool *pool, int32_t count, const struct facet *at,
                          struct facets *facets) {
    SCRATCH(scratch);
    vec *centres;
    NEW(&scratch, centres, count);
    for (int32_t i = 0; i < count; i++)
        centres[i] =
            vec_scale(1.0 / 3, vec_add(vec_add(at[i].corner[0], at[i].corner[1]), at[i].corner[2]));
    facets->at = at;
    TRY(tree_build(pool, count, centres, &facets->tree));
    widen(&facets->tree, at, (struct tree_range){0, 0, count});
    return MORPH_OK;
}

struct closest {
    double square, weight[3];
    int32_t facet;
};

static void try_weights(const struct facet *f, int32_t facet, vec q, const double weight[3],
                        struct closest *best) {
    vec gap = {0, 0, 0};
    for (int k = 0; k < 3; k++)
        gap = vec_step(gap, weight[k], vec_sub(f->corner[k], q));
    double square = vec_square(gap);
    if (square < best->square || (square == best->square && facet < best->facet))
        *best = (struct closest){square, {weight[0], weight[1], weight[2]}, facet};
}

/* The nearest point is q's shadow if that falls inside, and otherwise on an edge that hides it. */
static void try_facet(const struct facet *f, int32_t facet, vec q, struct closest *best) {
    vec a = vec_sub(f->corner[1], f->corner[0]), b = vec_sub(f->corner[2], f->corner[0]);
    vec p = vec_sub(q, f->corner[0]), normal = vec_cross(a, b);
    double w1 = ratio_or(vec_triple(p, b, normal), vec_square(normal), -1);
    double w2 = ratio_or(vec_triple(a, p, normal), vec_square(normal), -1);
    const double shadow[3] = {1 - w1 - w2, w1, w2};
    if (shadow[0] >= 0 && w1 >= 0 && w2 >= 0)
        try_weights(f, facet, q, shadow, best);
    for (int k = 0; k < 3; k++) {
        int from = (k + 1) % 3, to = (k + 2) % 3;
        if (shadow[k] >= 0)
            continue;
        vec edge = vec_sub(f->corner[to], f->corner[from]);
        double weight[3] = {0};
        weight[to] = lesser(
            greater(ratio_or(vec_dot(vec_sub(q, f->corner[from]), edge), vec_square(edge), 0), 0),
            1);
        weight[from] = 1 - weight[to];
        try_weights(f, facet, q, weight, best);
    }
}

/* A chord of a circle is at right angles to the sum of the normals at its ends. So each corner
 * gives q's height along the sum of its own normal and the one at q's foot. */
static struct footing footing_within(const struct facets *facets, vec q, int32_t hint,
                                     vec *overhang) {
    const struct tree *tree = &facets->tree;
    struct closest best = {DBL_MAX, {1, 0, 0}, hint};
    struct tree_range pending[DEEPEST] = {{0, 0, tree->count}};
    try_facet(&facets->at[hint], hint, q, &best);
    for (int top = 1; top > 0;) {
        struct tree_range r = pending[--top];
        if (box_square_distance(tree->boxes[r.node], q) > (1 + 1e-9) * best.square)
            continue;
        for (int32_t i = r.first; i < r.end && tree_is_leaf(r); i++)
            try_facet(&facets->at[tree->points[i].index], tree->points[i].index, q, &best);
        if (!tree_is_leaf(r))
            push_halves(tree, r, q, pending, &top);
    }
    const struct facet *f = &facets->at[best.facet];
    struct footing footing = {.facet = best.facet};
    for (int k = 0; k < 3; k++)
        footing.normal = vec_step(footing.normal, best.weight[k], f->normal[k]);
    footing.normal = vec_unit(footing.normal);
    for (int k = 0; k < 3; k++) {
        vec sum = vec_add(f->normal[k], footing.normal);
        footing.height += best.weight[k] * ratio_or(vec_dot(sum, vec_sub(q, f->corner[k])),
                                                    vec_dot(sum, footing.normal), 0);
    }
    *overhang = (vec){0, 0, 0};
    bool on_rim = true;
    for (int k = 0; k < 3; k++) {
        *overhang = vec_step(*overhang, best.weight[k], vec_sub(q, f->corner[k]));
        on_rim &= best.weight[k] == 0 || f->on_rim[k];
    }
    *overhang =
        vec_scale(on_rim, vec_step(*overhang, -vec_dot(*overhang, footing.normal), footing.normal));
    return footing;
}

/* Past the rim, as in the footprint that a blade leaves, the surface goes on curving as it does
 * over the same distance inside. */
struct footing footing_of(const struct facets *facets, vec q, int32_t hint) {
    vec overhang, unused;
    struct footing footing = footing_within(facets, q, hint, &overhang);
    if (vec_square(overhang) == 0)
        return footing;
    vec inside = footing_within(facets, vec_step(q, -2, overhang), footing.facet, &unused).normal;
    vec change = vec_sub(footing.normal, inside);
    footing.height += 0.5 * vec_dot(change, overhang);
    footing.normal = vec_unit(vec_add(footing.normal, change));
    return footing;
}
