/* A node blends the maps of the wall within about twice its height, from patches about half as
 * large as it. Fine detail thus stays near the wall, the work for a node is bounded, and every
 * weight is continuous. The weights are those of the reference mesh in every step. */
#include <string.h>

#include "interpolate/auto/auto.h"

#define PATCH_SIZE 0.5 /* times a node's height */

/* One scale's weighted sums for a tile. A lane with no share of the scale has no range. */
struct blend {
    _Alignas(64) double share[TILE], range[TILE], softness[TILE], weight[TILE], sum[3][TILE];
    double map[3][3][TILE]; /* only for a later step's derivative */
    const struct scale *scale;
    const struct tile *home, *tile;
    struct box box;
    double radius;
    struct reduction_view view;
};

/* What a walk over the patches does: the sums themselves; the weights, or those and the maps; the
 * tangent of the sums; or the adjoint, with the sums as its seed. */
enum pass { SUMS, WEIGHTS, MAPS, SUMS_TANGENT, SUMS_ADJOINT };

/* The weight is area (1 - r^2 / range)^2 / r^2, where the range is a squared distance. */
ALWAYS_INLINE double weight_in(const struct blend *b, const struct tile *home, int lane, vec at,
                               double area) {
    double square = vec_square(vec_sub(lane_point(home, lane), at));
    double near = b->range[lane] - real_min(square, b->range[lane]);
    return area * near * (near / (square + b->softness[lane]));
}

ALWAYS_INLINE void add_patch(struct blend *restrict b, vec at, struct patch_map p, bool with_offset,
                             vec offset) {
    const struct tile *home = b->home, *tile = b->tile;
    EACH_LANE {
        double weight = weight_in(b, home, lane, at, p.area);
        vec value = matrix_times(&p.map, vec_sub(lane_point(tile, lane), p.centre));
        value = with_offset ? vec_sub(value, offset) : value;
        b->weight[lane] += weight;
        b->sum[0][lane] += weight * value.x;
        b->sum[1][lane] += weight * value.y;
        b->sum[2][lane] += weight * value.z;
    }
}

ALWAYS_INLINE void weigh_patch(struct blend *restrict b, vec at, struct patch_map p,
                               bool with_map) {
    const struct tile *home = b->home;
    EACH_LANE {
        double weight = weight_in(b, home, lane, at, p.area);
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

ALWAYS_INLINE void collect_patch(const struct blend *b, vec at, struct patch_map p, bool later,
                                 vec *entries) {
    const struct tile *home = b->home, *tile = b->tile;
    _Alignas(64) double weight[TILE], arm[3][TILE];
    EACH_LANE {
        weight[lane] = weight_in(b, home, lane, at, p.area);
        arm[0][lane] = weight[lane] * (tile->at[0][lane] - p.centre.x);
        arm[1][lane] = weight[lane] * (tile->at[1][lane] - p.centre.y);
        arm[2][lane] = weight[lane] * (tile->at[2][lane] - p.centre.z);
    }
    UNROLLED
    for (int r = 0; r < 3; r++) {
        const double *seed = b->sum[r];
        entries[r] = vec_add(entries[r], (vec){lanes_dot(seed, arm[0]), lanes_dot(seed, arm[1]),
                                               lanes_dot(seed, arm[2])});
        if (later)
            entries[3] = vec_add_scaled(entries[3], -lanes_dot(seed, weight), p.map.row[r]);
    }
}

ALWAYS_INLINE void walk_patches(enum pass pass, bool later, struct blend *b) {
    const struct scale *s = b->scale;
    struct leaf_walk w;
    for (walk_leaves_near(&w, &s->tree, b->box, b->radius); next_leaf(&w);)
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
            const vec at = s->tree.points[i].at;
            if (box_square_distance(b->box, at) > w.square)
                continue;
            struct patch_map p = s->patches[i];
            int64_t entry = s->first_entry + PATCH_ENTRIES * (int64_t)i;
            if (pass == SUMS) {
                add_patch(b, at, p, false, at);
            } else if (pass == WEIGHTS || pass == MAPS) {
                weigh_patch(b, at, p, pass == MAPS);
            } else if (pass == SUMS_TANGENT) {
                const vec *d = view_entry(TANGENT, b->view, entry);
                add_patch(b, at, (struct patch_map){p.area, p.centre, {{d[0], d[1], d[2]}}}, true,
                          matrix_times(&p.map, d[3]));
            } else {
                collect_patch(b, at, p, later, view_entry(ADJOINT, b->view, entry));
            }
        }
}

ALWAYS_INLINE void blend_patches(enum pass pass, bool later, struct blend *b) {
    if (pass == SUMS)
        walk_patches(SUMS, false, b);
    else if (pass == WEIGHTS)
        walk_patches(WEIGHTS, false, b);
    else if (pass == MAPS)
        walk_patches(MAPS, true, b);
    else if (pass == SUMS_TANGENT)
        walk_patches(SUMS_TANGENT, later, b);
    else
        walk_patches(SUMS_ADJOINT, later, b);
}

FOR_EACH_SIMD(blend_patches, (enum pass pass, bool later, struct blend *b), (pass, later, b))

/* Rises from 0 at half a scale's spacing to 1 at it, and falls to 0 at twice it. Neighbouring
 * scales' shares add up to 1. */
static double share_of_scale(const struct layers *l, int64_t scale, double height) {
    double x = PATCH_SIZE * height / l->scales[scale].spacing;
    if (x < 1)
        return scale == 0 ? 1 : real_max(2 * x - 1, 0);
    return scale == l->n_scales - 1 ? 1 : real_max(2 - x, 0);
}

/* Whether any lane has a share of the scale. */
static bool start_blend(const struct layers *l, int64_t scale, const struct exposure *e,
                        struct blend *b) {
    b->scale = &l->scales[scale];
    b->box = (struct box){{DBL_MAX, DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX, -DBL_MAX}};
    b->radius = 0;
    memset(b->sum, 0, sizeof b->sum);
    for (int lane = 0; lane < TILE; lane++) {
        b->range[lane] = b->weight[lane] = 0;
        b->softness[lane] = 1;
        b->share[lane] = lane < b->tile->count && e[lane].height > 0
                             ? e[lane].layer * share_of_scale(l, scale, e[lane].height)
                             : 0;
        if (b->share[lane] == 0)
            continue;
        double own = 1.5 * e[lane].height + 1.2 * real_min(b->scale->spacing, 2 * e[lane].height);
        b->range[lane] = own * own;
        b->softness[lane] = 1e-2 * b->range[lane] + 1e-200;
        b->radius = real_max(b->radius, (1 + 1e-12) * own);
        b->box = box_with(b->box, lane_point(b->home, lane));
    }
    return b->radius > 0;
}

/* The scales from `first` to `end` - 1 hold all that a tile has a share of. */
static void find_scales(const struct layers *l, const struct exposure *e, int count, int64_t *first,
                        int64_t *end) {
    double lowest = DBL_MAX, highest = 0;
    for (int lane = 0; lane < count; lane++) {
        lowest = e[lane].layer > 0 ? real_min(lowest, e[lane].height) : lowest;
        highest = e[lane].layer > 0 ? real_max(highest, e[lane].height) : highest;
    }
    *first = 0;
    *end = highest > 0;
    while (*end > 0 && *end < l->n_scales && PATCH_SIZE * highest > l->scales[*end - 1].spacing)
        ++*end;
    while (*first + 1 < *end && PATCH_SIZE * lowest >= l->scales[*first + 1].spacing)
        ++*first;
}

static void add_blend(const struct blend *b, struct tile *tile) {
    for (int lane = 0; lane < tile->count; lane++)
        for (int k = 0; k < 3 && b->weight[lane] > 0; k++)
            tile->sum[k][lane] += b->share[lane] * (b->sum[k][lane] / b->weight[lane]);
}

void layers_add(const struct layers *l, enum simd simd, const struct exposure *e,
                const struct batch *home, struct batch *batch) {
    for (int t = 0; t < batch->n_tiles; t++, e += TILE) {
        struct blend b;
        int64_t scale, end;
        b.home = &home->tiles[t];
        b.tile = &batch->tiles[t];
        for (find_scales(l, e, b.tile->count, &scale, &end); scale < end; scale++)
            if (start_blend(l, scale, e, &b)) {
                WITH_SIMD(simd, blend_patches)(SUMS, false, &b);
                add_blend(&b, &batch->tiles[t]);
            }
    }
}

/* A node that starts from elsewhere meets the blend of the maps. */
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

static void linearise_blend(enum mode mode, enum simd simd, bool later, struct blend *b,
                            struct tile *tile, struct lane_perturbations *points) {
    if (later) {
        memset(b->map, 0, sizeof b->map);
        WITH_SIMD(simd, blend_patches)(MAPS, later, b);
        linearise_points(mode, b, tile, points);
    }
    if (mode == TANGENT) {
        memset(b->weight, 0, sizeof b->weight);
        WITH_SIMD(simd, blend_patches)(SUMS_TANGENT, later, b);
        add_blend(b, tile);
        return;
    }
    if (!later)
        WITH_SIMD(simd, blend_patches)(WEIGHTS, later, b);
    for (int lane = 0; lane < tile->count; lane++)
        for (int k = 0; k < 3 && b->weight[lane] > 0; k++)
            b->sum[k][lane] = b->share[lane] * (tile->sum[k][lane] / b->weight[lane]);
    WITH_SIMD(simd, blend_patches)(SUMS_ADJOINT, later, b);
}

void linearise_layers_add(enum mode mode, const struct layers *l, enum simd simd,
                          const struct exposure *e, const struct batch *home,
                          struct reduction_view view, bool later,
                          struct batch_perturbations *perturbations) {
    for (int t = 0; t < perturbations->batch.n_tiles; t++, e += TILE) {
        struct blend b;
        int64_t scale, end;
        b.home = &home->tiles[t];
        b.tile = &perturbations->batch.tiles[t];
        b.view = view;
        for (find_scales(l, e, b.tile->count, &scale, &end); scale < end; scale++)
            if (start_blend(l, scale, e, &b))
                linearise_blend(mode, simd, later, &b, &perturbations->batch.tiles[t],
                                &perturbations->points[t]);
    }
}
