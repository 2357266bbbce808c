#include "geometry/facets.h"

static struct box fit_boxes_to_facets(struct tree *tree, const struct facet *at,
                                      struct tree_range r) {
    struct box box = tree->boxes[r.node];
    for (int which = 0; which < 2 && !tree_is_leaf(r); which++) {
        struct box half = fit_boxes_to_facets(tree, at, tree_half(r, which));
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
    fit_boxes_to_facets(&facets->tree, at, (struct tree_range){0, 0, count});
    return MORPH_OK;
}

static void try_weights(const struct facet *f, int32_t facet, vec q, const double weight[3],
                        struct closest *best) {
    vec offset = {0, 0, 0};
    for (int k = 0; k < 3; k++)
        offset = vec_add_scaled(offset, weight[k], vec_sub(f->corner[k], q));
    double square = vec_square(offset);
    if (square < best->square || (square == best->square && facet < best->facet))
        *best = (struct closest){square, {weight[0], weight[1], weight[2]}, facet};
}

/* The closest point is q's projection on the facet's plane if that falls inside the facet.
 * Otherwise it is on an edge whose opposite corner has a negative barycentric weight. */
static void try_facet(const struct facet *f, int32_t facet, vec q, struct closest *best) {
    vec a = vec_sub(f->corner[1], f->corner[0]), b = vec_sub(f->corner[2], f->corner[0]);
    vec p = vec_sub(q, f->corner[0]), normal = vec_cross(a, b);
    double w1 = ratio_or(vec_triple(p, b, normal), vec_square(normal), -1);
    double w2 = ratio_or(vec_triple(a, p, normal), vec_square(normal), -1);
    const double in_plane[3] = {1 - w1 - w2, w1, w2};
    if (in_plane[0] >= 0 && w1 >= 0 && w2 >= 0)
        try_weights(f, facet, q, in_plane, best);
    for (int k = 0; k < 3; k++) {
        int from = (k + 1) % 3, to = (k + 2) % 3;
        if (in_plane[k] >= 0)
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

struct closest closest_point_on_facet(const struct facet *facet, vec q) {
    struct closest best = {DBL_MAX, {1, 0, 0}, 0};
    try_facet(facet, 0, q, &best);
    return best;
}

struct closest closest_facet(const struct facets *facets, vec q, int32_t hint) {
    const struct tree *tree = &facets->tree;
    struct closest best = {DBL_MAX, {1, 0, 0}, hint};
    struct tree_range pending[MAX_TREE_DEPTH] = {{0, 0, tree->count}};
    try_facet(&facets->at[hint], hint, q, &best);
    for (int top = 1; top > 0;) {
        struct tree_range r = pending[--top];
        if (box_square_distance(tree->boxes[r.node], q) > (1 + 1e-9) * best.square)
            continue;
        for (int32_t i = r.first; i < r.end && tree_is_leaf(r); i++) {
            const struct facet *f = &facets->at[tree->points[i].index];
            if (box_square_distance(facet_box(f), q) <= (1 + 1e-9) * best.square)
                try_facet(f, tree->points[i].index, q, &best);
        }
        if (!tree_is_leaf(r))
            push_halves(tree, r, q, pending, &top);
    }
    return best;
}

/* The signed distance has discontinuous derivatives above edges and corners, which is just where
 * the nodes of a regular mesh lie. So the feature is chosen for a point `margin` to one side of
 * q. */
static struct facet_feature closest_feature(const struct facets *facets, vec q, double margin,
                                            int32_t hint) {
    struct closest best =
        closest_facet(facets, vec_add_scaled(q, margin, generic_direction(3)), hint);
    struct facet_feature feature = {best.facet, 0};
    for (int k = 0; k < 3; k++)
        feature.corners |= (unsigned)(best.weight[k] > 0) << k;
    return feature;
}

/* The barycentric weights of q's projection on the feature's plane, line or point, and their
 * gradients with respect to q. */
static void barycentric_weights(const struct facet *f, unsigned corners, vec q, double weight[3],
                                vec gradient[3]) {
    int first = __builtin_ctz(corners), last = corners > 3 ? 2 : corners > 1;
    vec a = vec_sub(f->corner[1], f->corner[0]), b = vec_sub(f->corner[last], f->corner[first]);
    gradient[0] = gradient[1] = gradient[2] = (vec){0, 0, 0};
    gradient[last] = vec_scale(ratio_or(1, vec_square(b), 0), b);
    if (corners == 7) {
        vec normal = vec_cross(a, b);
        normal = vec_scale(1 / vec_square(normal), normal);
        gradient[1] = vec_cross(b, normal);
        gradient[2] = vec_cross(normal, a);
    }
    for (int k = 0; k < 3; k++)
        weight[k] = vec_dot(gradient[k], vec_sub(q, f->corner[first]));
    weight[first] = 1 - (weight[0] + weight[1] + weight[2]);
    gradient[first] = vec_scale(-1, vec_add(vec_add(gradient[0], gradient[1]), gradient[2]));
}

/* The signed distance by one feature's formula, and the tangential part of the vector from that
 * feature to the point. The last two members are their derivatives, if those were asked for. */
struct surface_sample {
    struct signed_distance signed_distance;
    vec tangential;
    struct signed_distance_derivatives derivatives;
    struct matrix d_tangential;
};

/* With the corners x[k], their normals n[k] and q's barycentric weights w[k],
 *     n = unit(sum w[k] n[k]),
 *     height = sum w[k] (n[k] + n) . (q - x[k]) / ((n[k] + n) . n).
 * This is exact on a circle or a sphere, because a chord is perpendicular to the sum of the normals
 * at its ends. */
static struct surface_sample sample_surface(const struct facets *facets,
                                            struct facet_feature feature, vec q,
                                            bool with_derivatives) {
    const struct facet *f = &facets->at[feature.facet];
    struct surface_sample s = {0};
    double weight[3], height[3], inverse_dot[3];
    vec gradient[3], blend = {0, 0, 0}, offset = blend;
    barycentric_weights(f, feature.corners, q, weight, gradient);
    for (int k = 0; k < 3; k++) {
        blend = vec_add_scaled(blend, weight[k], f->normal[k]);
        offset = vec_add_scaled(offset, weight[k], vec_sub(q, f->corner[k]));
    }
    vec normal = s.signed_distance.normal = vec_unit(blend);
    for (int k = 0; k < 3; k++) {
        vec sum = vec_add(f->normal[k], normal);
        inverse_dot[k] = ratio_or(1, vec_dot(sum, normal), 0);
        height[k] = inverse_dot[k] * vec_dot(sum, vec_sub(q, f->corner[k]));
        s.signed_distance.height += weight[k] * height[k];
    }
    s.tangential = vec_add_scaled(offset, -vec_dot(offset, normal), normal);
    if (!with_derivatives)
        return s;
    struct matrix d_blend = {0}, d_offset = scaled_identity(1);
    for (int k = 0; k < 3; k++) {
        matrix_add_outer(&d_blend, 1, f->normal[k], gradient[k]);
        matrix_add_outer(&d_offset, 1, vec_sub(q, f->corner[k]), gradient[k]);
    }
    struct matrix d_normal = s.derivatives.normal = matrix_product(unit_jacobian(blend), d_blend);
    for (int k = 0; k < 3; k++) {
        vec arm = vec_add_scaled(vec_sub(q, f->corner[k]), -height[k], f->normal[k]);
        vec own = vec_add(vec_add(f->normal[k], normal), transpose_times(&d_normal, arm));
        s.derivatives.height =
            vec_add_scaled(vec_add_scaled(s.derivatives.height, height[k], gradient[k]),
                           weight[k] * inverse_dot[k], own);
    }
    s.d_tangential = matrix_add_scaled(matrix_product(plane_projector(normal), d_offset),
                                       -vec_dot(offset, normal), d_normal);
    matrix_add_outer(&s.d_tangential, -1, normal, transpose_times(&d_normal, offset));
    return s;
}

static unsigned all_corners(const struct facet *f) {
    return vec_equal(f->corner[1], f->corner[2]) ? 3 : 7;
}

/* Whether q's projection on the facet's plane or line lies inside it, by at least the margin. */
static bool is_inside(const struct facet *f, vec q, double margin) {
    bool is_segment = vec_equal(f->corner[1], f->corner[2]);
    vec normal =
            vec_cross(vec_sub(f->corner[1], f->corner[0]), vec_sub(f->corner[2], f->corner[0])),
        gradient[3];
    double weight[3];
    if (!is_segment && vec_square(normal) < 1e-200)
        return false;
    barycentric_weights(f, all_corners(f), q, weight, gradient);
    for (int k = 0; k < 3 - is_segment; k++)
        if (weight[k] <= margin * vec_norm(gradient[k]))
            return false;
    return true;
}

bool projection_holds(const struct facets *facets, const struct projection *projection, vec q) {
    const struct facet *f = &facets->at[projection->nearest.facet];
    return projection->nearest.corners == all_corners(f) && !projection->is_past_boundary &&
           is_inside(f, q, projection->margin);
}

struct projection locate_projection(const struct facets *facets, vec q, int32_t hint) {
    int32_t nearest = closest_facet(facets, q, hint).facet;
    const vec *corner = facets->at[nearest].corner;
    double least = vec_distance(corner[0], corner[1]);
    for (int k = 0; k < 2 && !vec_equal(corner[1], corner[2]); k++)
        least = real_min(least, vec_distance(corner[k], corner[2]));
    struct projection projection = {.margin = 1e-4 * least, .is_past_boundary = true};
    if (is_inside(&facets->at[nearest], q, projection.margin)) {
        projection.nearest = (struct facet_feature){nearest, all_corners(&facets->at[nearest])};
        projection.is_past_boundary = false;
        return projection;
    }
    projection.nearest = closest_feature(facets, q, projection.margin, nearest);
    for (int k = 0; k < 3; k++)
        projection.is_past_boundary &= !(projection.nearest.corners >> k & 1) ||
                                       facets->at[projection.nearest.facet].on_boundary[k];
    if (projection.is_past_boundary)
        projection.mirrored = closest_feature(
            facets,
            vec_add_scaled(q, -2, sample_surface(facets, projection.nearest, q, false).tangential),
            projection.margin, projection.nearest.facet);
    return projection;
}

/* Past the boundary of an open surface, as in the hole that a blade leaves in a hub, the surface is
 * extrapolated with the curvature that it has just inside. With the tangential offset t, the normal
 * n at the boundary, and the normal m at the mirror image q - 2 t,
 *     normal = unit(n + (n - m)),   height += (n - m) . t / 2. */
struct signed_distance signed_distance_at(const struct facets *facets,
                                          const struct projection *projection, vec q,
                                          struct signed_distance_derivatives *derivatives) {
    struct surface_sample s = sample_surface(facets, projection->nearest, q, derivatives);
    if (derivatives)
        *derivatives = s.derivatives;
    if (!projection->is_past_boundary)
        return s.signed_distance;
    struct surface_sample mirrored = sample_surface(
        facets, projection->mirrored, vec_add_scaled(q, -2, s.tangential), derivatives);
    vec extrapolation = vec_sub(s.signed_distance.normal, mirrored.signed_distance.normal),
        normal = vec_add(s.signed_distance.normal, extrapolation);
    if (derivatives) {
        struct matrix d_extrapolation = matrix_add_scaled(
            s.derivatives.normal, -1,
            matrix_product(mirrored.derivatives.normal,
                           matrix_add_scaled(scaled_identity(1), -2, s.d_tangential)));
        derivatives->height =
            vec_add_scaled(derivatives->height, 0.5,
                           vec_add(transpose_times(&d_extrapolation, s.tangential),
                                   transpose_times(&s.d_tangential, extrapolation)));
        derivatives->normal = matrix_product(
            unit_jacobian(normal), matrix_add_scaled(s.derivatives.normal, 1, d_extrapolation));
    }
    return (struct signed_distance){
        s.signed_distance.height + 0.5 * vec_dot(extrapolation, s.tangential), vec_unit(normal)};
}
