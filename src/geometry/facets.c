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
        centres[i] = facet_centre(&at[i]);
    facets->at = at;
    TRY(tree_build(pool, count, centres, &facets->tree));
    widen(&facets->tree, at, (struct tree_range){0, 0, count});
    return MORPH_OK;
}

static void try_weights(const struct facet *f, int32_t facet, vec q, const double weight[3],
                        struct closest *best) {
    vec gap = {0, 0, 0};
    for (int k = 0; k < 3; k++)
        gap = vec_add_scaled(gap, weight[k], vec_sub(f->corner[k], q));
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
        weight[to] = real_min(
            real_max(ratio_or(vec_dot(vec_sub(q, f->corner[from]), edge), vec_square(edge), 0), 0),
            1);
        weight[from] = 1 - weight[to];
        try_weights(f, facet, q, weight, best);
    }
}

struct closest closest_on(const struct facet *facet, vec q) {
    struct closest best = {DBL_MAX, {1, 0, 0}, 0};
    try_facet(facet, 0, q, &best);
    return best;
}

struct closest closest_facet(const struct facets *facets, vec q, int32_t hint) {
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
    return best;
}

/* The formulas meet with kinks above edges and corners, which is just where the nodes of a regular
 * mesh lie. So the choice is made a margin to one side. */
static struct foot foot_beside(const struct facets *facets, vec q, double margin, int32_t hint) {
    struct closest best =
        closest_facet(facets, vec_add_scaled(q, margin, generic_direction(3)), hint);
    struct foot foot = {best.facet, 0};
    for (int k = 0; k < 3; k++)
        foot.corners |= (unsigned)(best.weight[k] > 0) << k;
    return foot;
}

/* The weights of q's shadow on the foot's plane, line or point, and their gradients. */
static void weigh_corners(const struct facet *f, unsigned corners, vec q, double weight[3],
                          vec slope[3]) {
    int first = __builtin_ctz(corners), last = corners > 3 ? 2 : corners > 1;
    vec a = vec_sub(f->corner[1], f->corner[0]), b = vec_sub(f->corner[last], f->corner[first]);
    slope[0] = slope[1] = slope[2] = (vec){0, 0, 0};
    slope[last] = vec_scale(ratio_or(1, vec_square(b), 0), b);
    if (corners == 7) {
        vec normal = vec_cross(a, b);
        normal = vec_scale(1 / vec_square(normal), normal);
        slope[1] = vec_cross(b, normal);
        slope[2] = vec_cross(normal, a);
    }
    for (int k = 0; k < 3; k++)
        weight[k] = vec_dot(slope[k], vec_sub(q, f->corner[first]));
    weight[first] = 1 - (weight[0] + weight[1] + weight[2]);
    slope[first] = vec_scale(-1, vec_add(vec_add(slope[0], slope[1]), slope[2]));
}

/* A footing on one foot, and how far the point is to its side; `slopes` and `spill` are their
 * derivatives, if asked for. */
struct stance {
    struct signed_distance signed_distance;
    vec overhang;
    struct signed_distance_derivatives slopes;
    struct matrix spill;
};

/* A chord of a circle is at right angles to the sum of the normals at its ends. So each corner
 * gives q's height along the sum of its own normal and the one at q's foot. */
static struct stance stand_on(const struct facets *facets, struct foot foot, vec q,
                              bool with_slopes) {
    const struct facet *f = &facets->at[foot.facet];
    struct stance s = {0};
    double weight[3], height[3], per_lean[3];
    vec slope[3], blend = {0, 0, 0}, gap = blend;
    weigh_corners(f, foot.corners, q, weight, slope);
    for (int k = 0; k < 3; k++) {
        blend = vec_add_scaled(blend, weight[k], f->normal[k]);
        gap = vec_add_scaled(gap, weight[k], vec_sub(q, f->corner[k]));
    }
    vec normal = s.signed_distance.normal = vec_unit(blend);
    for (int k = 0; k < 3; k++) {
        vec sum = vec_add(f->normal[k], normal);
        per_lean[k] = ratio_or(1, vec_dot(sum, normal), 0);
        height[k] = per_lean[k] * vec_dot(sum, vec_sub(q, f->corner[k]));
        s.signed_distance.height += weight[k] * height[k];
    }
    s.overhang = vec_add_scaled(gap, -vec_dot(gap, normal), normal);
    if (!with_slopes)
        return s;
    struct matrix d_blend = {0}, d_gap = scaled_identity(1);
    for (int k = 0; k < 3; k++) {
        matrix_add_outer(&d_blend, 1, f->normal[k], slope[k]);
        matrix_add_outer(&d_gap, 1, vec_sub(q, f->corner[k]), slope[k]);
    }
    struct matrix bend = s.slopes.normal = matrix_product(unit_jacobian(blend), d_blend);
    for (int k = 0; k < 3; k++) {
        vec arm = vec_add_scaled(vec_sub(q, f->corner[k]), -height[k], f->normal[k]);
        vec own = vec_add(vec_add(f->normal[k], normal), transpose_times(&bend, arm));
        s.slopes.height = vec_add_scaled(vec_add_scaled(s.slopes.height, height[k], slope[k]),
                                         weight[k] * per_lean[k], own);
    }
    s.spill = matrix_add_scaled(matrix_product(plane_projector(normal), d_gap),
                                -vec_dot(gap, normal), bend);
    matrix_add_outer(&s.spill, -1, normal, transpose_times(&bend, gap));
    return s;
}

struct projection locate_projection(const struct facets *facets, vec q, int32_t hint) {
    int32_t nearest = closest_facet(facets, q, hint).facet;
    const vec *corner = facets->at[nearest].corner;
    double least = vec_distance(corner[0], corner[1]);
    for (int k = 0; k < 2 && !vec_equal(corner[1], corner[2]); k++)
        least = real_min(least, vec_distance(corner[k], corner[2]));
    struct projection hold = {.margin = 1e-3 * least, .past_rim = true};
    hold.own = foot_beside(facets, q, hold.margin, nearest);
    for (int k = 0; k < 3; k++)
        hold.past_rim &= !(hold.own.corners >> k & 1) || facets->at[hold.own.facet].on_rim[k];
    if (hold.past_rim)
        hold.inner = foot_beside(
            facets, vec_add_scaled(q, -2, stand_on(facets, hold.own, q, false).overhang),
            hold.margin, hold.own.facet);
    return hold;
}

/* Past the rim, as in the footprint that a blade leaves, the surface goes on curving as it does
 * over the same distance inside. */
struct signed_distance signed_distance_at(const struct facets *facets,
                                          const struct projection *hold, vec q,
                                          struct signed_distance_derivatives *slopes) {
    struct stance s = stand_on(facets, hold->own, q, slopes);
    if (slopes)
        *slopes = s.slopes;
    if (!hold->past_rim)
        return s.signed_distance;
    struct stance inner = stand_on(facets, hold->inner, vec_add_scaled(q, -2, s.overhang), slopes);
    vec change = vec_sub(s.signed_distance.normal, inner.signed_distance.normal),
        normal = vec_add(s.signed_distance.normal, change);
    if (slopes) {
        struct matrix d_change =
            matrix_add_scaled(s.slopes.normal, -1,
                              matrix_product(inner.slopes.normal,
                                             matrix_add_scaled(scaled_identity(1), -2, s.spill)));
        slopes->height = vec_add_scaled(
            slopes->height, 0.5,
            vec_add(transpose_times(&d_change, s.overhang), transpose_times(&s.spill, change)));
        slopes->normal =
            matrix_product(unit_jacobian(normal), matrix_add_scaled(s.slopes.normal, 1, d_change));
    }
    return (struct signed_distance){s.signed_distance.height + 0.5 * vec_dot(change, s.overhang),
                                    vec_unit(normal)};
}
