/* The layer correction in the volume, by inverse distance weighting (Shepard, 1968) of the patches'
 * maps M_p about their centres c_p:
 *     Layers(x) = sum over levels of  share (sum_p w_p M_p (x - c_p)) / (sum_p w_p).
 * A node takes the patches within about twice its wall distance, from the levels whose spacing is
 * about half that distance. Fine detail thus stays near the wall, the work for a node is bounded,
 * and every weight is continuous. The weights are those of the reference mesh in every step. */
#include <string.h>

#include "interpolate/auto/auto.h"

#define PATCH_SIZE 0.5 /* times a node's wall distance */

/* A patch together with its map, or with the perturbation of that. */
struct patch_map {
    double area;
    vec centre;
    struct matrix map;
};

/* One level's weighted sums for a tile. A lane with no share of the level has a support of zero. */
struct blend {
    _Alignas(64) double share[TILE];
    double support_square[TILE], softening[TILE], weight[TILE], sum[3][TILE];
    double map[3][3][TILE]; /* sum w_p M_p, only where the points are perturbed */
    const struct layer_correction *correction;
    const struct patch_level *level;
    const struct tile *reference, *tile;
    struct box box;
    double radius;
    struct reduction_view view;
};

/* What a pass over the patches computes. */
enum pass {
    SUMS,         /* sum w_p M_p (x - c_p), and sum w_p */
    WEIGHTS,      /* only sum w_p */
    MAPS,         /* sum w_p M_p, and sum w_p */
    SUMS_TANGENT, /* sum w_p (dM_p (x - c_p) - M_p dc_p), and sum w_p */
    SUMS_ADJOINT  /* the transpose of that, from the adjoints in `sum` */
};

/* w_p = area max(R^2 - r^2, 0)^2 / (r^2 + softening), at the distance r from the patch's seed point
 * and with the support radius R. */
ALWAYS_INLINE double patch_weight(const struct blend *b, const struct tile *reference, int lane,
                                  vec seed, double area) {
    double square = vec_square(vec_sub(lane_point(reference, lane), seed));
    double near = b->support_square[lane] - real_min(square, b->support_square[lane]);
    return area * near * (near / (square + b->softening[lane]));
}

ALWAYS_INLINE void add_patch(struct blend *restrict b, vec seed, struct patch_map p,
                             bool with_offset, vec offset) {
    const struct tile *reference = b->reference, *tile = b->tile;
    EACH_LANE {
        double weight = patch_weight(b, reference, lane, seed, p.area);
        vec value = matrix_times(&p.map, vec_sub(lane_point(tile, lane), p.centre));
        value = with_offset ? vec_sub(value, offset) : value;
        b->weight[lane] += weight;
        b->sum[0][lane] += weight * value.x;
        b->sum[1][lane] += weight * value.y;
        b->sum[2][lane] += weight * value.z;
    }
}

ALWAYS_INLINE void weigh_patch(struct blend *restrict b, vec seed, struct patch_map p,
                               bool with_map) {
    const struct tile *reference = b->reference;
    EACH_LANE {
        double weight = patch_weight(b, reference, lane, seed, p.area);
        b->weight[lane] += weight;
        if (!with_map)
            continue;
        UNROLLED
        for (int r = 0; r < 3; r++) {
            b->map[r][0][lane] += weight * p.map.row[r].x;
            b->map[r][1][lane] += weight * p.map.row[r].y;
            b->map[r][2][lane] += weight * p.map.row[r].z;
        }
    }
}

ALWAYS_INLINE void add_patch_adjoint(const struct blend *b, vec seed, struct patch_map p,
                                     bool perturbs_points, vec *entries) {
    const struct tile *reference = b->reference, *tile = b->tile;
    _Alignas(64) double weight[TILE], arm[3][TILE];
    EACH_LANE {
        weight[lane] = patch_weight(b, reference, lane, seed, p.area);
        arm[0][lane] = weight[lane] * (tile->at[0][lane] - p.centre.x);
        arm[1][lane] = weight[lane] * (tile->at[1][lane] - p.centre.y);
        arm[2][lane] = weight[lane] * (tile->at[2][lane] - p.centre.z);
    }
    UNROLLED
    for (int r = 0; r < 3; r++) {
        const double *adjoint = b->sum[r];
        entries[r] =
            vec_add(entries[r], (vec){lanes_dot(adjoint, arm[0]), lanes_dot(adjoint, arm[1]),
                                      lanes_dot(adjoint, arm[2])});
        if (perturbs_points)
            entries[PATCH_CENTRE] =
                vec_add_scaled(entries[PATCH_CENTRE], -lanes_dot(adjoint, weight), p.map.row[r]);
    }
}

ALWAYS_INLINE void walk_patches(enum pass pass, bool perturbs_points, struct blend *b) {
    const struct patch_level *s = b->level;
    const struct layer_correction *c = b->correction;
    struct leaf_walk w;
    for (walk_leaves_near(&w, &s->tree, b->box, b->radius); next_leaf(&w);)
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
            const vec seed = s->tree.points[i].at;
            if (box_square_distance(b->box, seed) > w.square)
                continue;
            int64_t patch = s->first_patch + i, entry = patch_entry(c, patch);
            const struct wall_patch *own = &c->hierarchy->patches[patch];
            struct patch_map p = {own->area, own->centre, c->maps[patch]};
            if (pass == SUMS) {
                add_patch(b, seed, p, false, seed);
            } else if (pass == WEIGHTS || pass == MAPS) {
                weigh_patch(b, seed, p, pass == MAPS);
            } else if (pass == SUMS_TANGENT) {
                const vec *d = view_entry(TANGENT, b->view, entry);
                add_patch(b, seed, (struct patch_map){p.area, p.centre, {{d[0], d[1], d[2]}}}, true,
                          matrix_times(&p.map, d[PATCH_CENTRE]));
            } else {
                add_patch_adjoint(b, seed, p, perturbs_points, view_entry(ADJOINT, b->view, entry));
            }
        }
}

ALWAYS_INLINE void blend_patches(enum pass pass, bool perturbs_points, struct blend *b) {
    if (pass == SUMS)
        walk_patches(SUMS, false, b);
    else if (pass == WEIGHTS)
        walk_patches(WEIGHTS, false, b);
    else if (pass == MAPS)
        walk_patches(MAPS, true, b);
    else if (pass == SUMS_TANGENT)
        walk_patches(SUMS_TANGENT, perturbs_points, b);
    else
        walk_patches(SUMS_ADJOINT, perturbs_points, b);
}

FOR_EACH_SIMD(blend_patches, (enum pass pass, bool perturbs_points, struct blend *b),
              (pass, perturbs_points, b))

/* A hat function of the wanted patch size: 0 at half the level's spacing, 1 at that spacing, and 0
 * at twice it. The shares of all levels add up to 1. */
static double share_of_level(const struct patch_hierarchy *h, int64_t level, double wall_distance) {
    double x = PATCH_SIZE * wall_distance / h->levels[level].spacing;
    if (x < 1)
        return level == 0 ? 1 : real_max(2 * x - 1, 0);
    return level == h->n_levels - 1 ? 1 : real_max(2 - x, 0);
}

/* Sets up the lanes for a level, and returns whether any has a share of it. */
static bool start_blend(const struct patch_hierarchy *h, int64_t level,
                        const struct node_weights *w, struct blend *b) {
    b->level = &h->levels[level];
    b->box = (struct box){{DBL_MAX, DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX, -DBL_MAX}};
    b->radius = 0;
    memset(b->sum, 0, sizeof b->sum);
    for (int lane = 0; lane < TILE; lane++) {
        b->support_square[lane] = b->weight[lane] = 0;
        b->softening[lane] = 1;
        b->share[lane] = lane < b->tile->count && w[lane].wall_distance > 0
                             ? w[lane].layer * share_of_level(h, level, w[lane].wall_distance)
                             : 0;
        if (b->share[lane] == 0)
            continue;
        double support = 1.5 * w[lane].wall_distance +
                         1.2 * real_min(b->level->spacing, 2 * w[lane].wall_distance);
        b->support_square[lane] = support * support;
        b->softening[lane] = 1e-2 * b->support_square[lane] + 1e-200;
        b->radius = real_max(b->radius, (1 + 1e-12) * support);
        b->box = box_with(b->box, lane_point(b->reference, lane));
    }
    return b->radius > 0;
}

/* Finds the levels, from `first` to `end` - 1, that a tile can have a share of. */
static void find_levels(const struct patch_hierarchy *h, const struct node_weights *w, int count,
                        int64_t *first, int64_t *end) {
    double lowest = DBL_MAX, highest = 0;
    for (int lane = 0; lane < count; lane++) {
        lowest = w[lane].layer > 0 ? real_min(lowest, w[lane].wall_distance) : lowest;
        highest = w[lane].layer > 0 ? real_max(highest, w[lane].wall_distance) : highest;
    }
    *first = 0;
    *end = highest > 0;
    while (*end > 0 && *end < h->n_levels && PATCH_SIZE * highest > h->levels[*end - 1].spacing)
        ++*end;
    while (*first + 1 < *end && PATCH_SIZE * lowest >= h->levels[*first + 1].spacing)
        ++*first;
}

static void add_blend(const struct blend *b, struct tile *tile) {
    for (int lane = 0; lane < tile->count; lane++)
        for (int k = 0; k < 3 && b->weight[lane] > 0; k++)
            tile->sum[k][lane] += b->share[lane] * (b->sum[k][lane] / b->weight[lane]);
}

void batch_add_layers(const struct layer_correction *c, enum simd simd,
                      const struct node_weights *weights, const struct batch *reference,
                      struct batch *batch) {
    for (int t = 0; t < batch->n_tiles; t++, weights += TILE) {
        struct blend b;
        int64_t level, end;
        b.correction = c;
        b.reference = &reference->tiles[t];
        b.tile = &batch->tiles[t];
        for (find_levels(c->hierarchy, weights, b.tile->count, &level, &end); level < end; level++)
            if (start_blend(c->hierarchy, level, weights, &b)) {
                WITH_SIMD(simd, blend_patches)(SUMS, false, &b);
                add_blend(&b, &batch->tiles[t]);
            }
    }
}

/* The term from perturbing the node's position:  share (sum w_p M_p / sum w_p) dx. */
static void linearise_points(enum mode mode, const struct blend *b, struct tile *tile,
                             struct lane_perturbations *points) {
    for (int lane = 0; lane < tile->count; lane++) {
        double share = b->weight[lane] > 1e-290 ? b->share[lane] / b->weight[lane] : 0;
        for (int r = 0; r < 3; r++)
            for (int c = 0; c < 3; c++)
                if (mode == TANGENT)
                    tile->sum[r][lane] += share * b->map[r][c][lane] * points->of[c][lane];
                else
                    points->of[c][lane] += share * b->map[r][c][lane] * tile->sum[r][lane];
    }
}

static void linearise_blend(enum mode mode, enum simd simd, bool perturbs_points, struct blend *b,
                            struct tile *tile, struct lane_perturbations *points) {
    if (perturbs_points) {
        memset(b->map, 0, sizeof b->map);
        WITH_SIMD(simd, blend_patches)(MAPS, perturbs_points, b);
        linearise_points(mode, b, tile, points);
    }
    if (mode == TANGENT) {
        memset(b->weight, 0, sizeof b->weight);
        WITH_SIMD(simd, blend_patches)(SUMS_TANGENT, perturbs_points, b);
        add_blend(b, tile);
        return;
    }
    if (!perturbs_points)
        WITH_SIMD(simd, blend_patches)(WEIGHTS, perturbs_points, b);
    for (int lane = 0; lane < tile->count; lane++)
        for (int k = 0; k < 3 && b->weight[lane] > 0; k++)
            b->sum[k][lane] = b->share[lane] * (tile->sum[k][lane] / b->weight[lane]);
    WITH_SIMD(simd, blend_patches)(SUMS_ADJOINT, perturbs_points, b);
}

void batch_linearise_layers(enum mode mode, const struct layer_correction *c, enum simd simd,
                            const struct node_weights *weights, const struct batch *reference,
                            struct reduction_view view, bool perturbs_points,
                            struct batch_perturbations *perturbations) {
    for (int t = 0; t < perturbations->batch.n_tiles; t++, weights += TILE) {
        struct blend b;
        int64_t level, end;
        b.correction = c;
        b.reference = &reference->tiles[t];
        b.tile = &perturbations->batch.tiles[t];
        b.view = view;
        for (find_levels(c->hierarchy, weights, b.tile->count, &level, &end); level < end; level++)
            if (start_blend(c->hierarchy, level, weights, &b))
                linearise_blend(mode, simd, perturbs_points, &b, &perturbations->batch.tiles[t],
                                &perturbations->points[t]);
    }
}
