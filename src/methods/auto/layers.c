/* At each wall point, the gap between where the unit normal should go and where the field sends it
 * gives a linear map of the offset from the wall. A node blends the maps of the wall within about
 * twice its height, from patches about half as large as it. Fine detail thus stays near the
 * wall, the work for a node is bounded, and every weight is continuous. */
#include "methods/auto/auto.h"

/* Of a point's shortest edge. */
#define PROBE_REACH 1e-2

#define PATCH_SIZE 0.5 /* times a node's height */

/* The sum of the unit normals of each point's faces, with the points shifted if `shift` is given.
 * Faces have no agreed side, so each counts with the sign that suits the point's first face before
 * the shift. A sharp trailing edge then gets the normal of its camber line. */
static morph_status sum_normals(const struct stage *stage, const vec *shift, vec *normals) {
    SCRATCH(scratch);
    const struct walls *walls = stage->walls;
    vec *first;
    NEW_ZEROED(&scratch, first, walls->n_points);
    for (int32_t i = 0; i < walls->n_points; i++)
        normals[i] = (vec){0, 0, 0};
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec was = vec_unit(face_normal(face, stage->points, NULL));
        vec is = shift ? vec_unit(face_normal(face, stage->points, shift)) : was;
        for (int k = 0; k < face.size; k++) {
            int32_t i = face.at[k];
            if (f >= walls->n_moving_faces && i < walls->n_moving)
                continue;
            first[i] = vec_square(first[i]) > 0 ? first[i] : was;
            normals[i] = vec_step(normals[i], vec_dot(first[i], was) < -0.1 ? -1 : 1, is);
        }
    }
    for (int32_t i = 0; i < walls->n_points; i++)
        normals[i] = vec_unit(normals[i]);
    return MORPH_OK;
}

static morph_status place_probes(struct pool *pool, const struct stage *stage, struct layers *l) {
    const struct walls *walls = stage->walls;
    NEW(pool, l->normals, walls->n_points);
    NEW(pool, l->probes, walls->n_points);
    NEW(pool, l->reach, walls->n_points);
    TRY(sum_normals(stage, NULL, l->normals));
    for (int32_t i = 0; i < walls->n_points; i++) {
        l->reach[i] = PROBE_REACH * walls->spacing[i];
        l->probes[i] = vec_step(stage->points[i], l->reach[i], l->normals[i]);
    }
    return MORPH_OK;
}

/* Gives each patch of the finer scale to the nearest point of the coarser. */
static morph_status gather_patches(struct pool *pool, int threads, struct scale *fine,
                                   struct scale *coarse) {
    NEW(pool, fine->parent, fine->tree.count);
    NEW(pool, coarse->patches, coarse->tree.count);
#pragma omp parallel for num_threads(threads)
    for (int32_t i = 0; i < coarse->tree.count; i++)
        coarse->patches[i] = (struct patch_map){0};

#pragma omp parallel for num_threads(threads)
    for (int32_t i = 0; i < fine->tree.count; i++)
        fine->parent[fine->tree.points[i].index] =
            tree_nearest(&coarse->tree, fine->tree.points[i].at, NULL)->index;
    for (int32_t i = 0; i < fine->tree.count; i++) {
        struct patch_map *own = &fine->patches[i], *parent = &coarse->patches[fine->parent[i]];
        parent->area += own->area;
        parent->centre = vec_step(parent->centre, own->area, own->centre);
    }
    for (struct patch_map *p = coarse->patches; p < coarse->patches + coarse->tree.count; p++)
        p->centre = vec_scale(ratio_or(1, p->area, 0), p->centre);
    return MORPH_OK;
}

morph_status layers_create(struct pool *pool, const struct stage *stage,
                           const struct farthest_order *order, double thickest, struct layers *l) {
    SCRATCH(scratch);
    const struct walls *walls = stage->walls;
    int32_t count = walls->n_points;
    vec *ranked;
    TRY(place_probes(pool, stage, l));
    NEW(&scratch, ranked, count);
    for (int32_t rank = 0; rank < count; rank++)
        ranked[rank] = stage->points[order->point[rank]];
    /* Scales start where a tenth of the moving points have merged. */
    double spacing = thickest;
    for (int32_t rank = count - 1, merged = 0; rank > 0 && 10 * merged <= walls->n_moving; rank--) {
        spacing = lesser(order->gap[rank] / 2, thickest);
        merged += order->point[rank] < walls->n_moving;
    }
    spacing = greater(spacing, 1e-12 * thickest);
    l->n_scales = 2 + (int)log2(thickest / spacing);
    NEW_ZEROED(pool, l->scales, l->n_scales);
    NEW(pool, l->scales->patches, count);
#pragma omp parallel for num_threads(stage->job->threads)
    for (int32_t i = 0; i < count; i++)
        l->scales->patches[i] =
            (struct patch_map){.area = walls->area[i], .centre = stage->points[i]};
    for (struct scale *s = l->scales; s < l->scales + l->n_scales; s++, spacing *= 2) {
        while (s > l->scales && count > 1 && order->gap[count - 1] < spacing)
            count--;
        s->spacing = spacing;
        TRY(tree_build_on(stage->job->threads, pool, count, s > l->scales ? ranked : stage->points,
                          &s->tree));
        if (s > l->scales)
            TRY(gather_patches(pool, stage->job->threads, s - 1, s));
    }
    return MORPH_OK;
}

morph_status layers_fit(struct layers *l, const struct stage *stage, const vec *rest,
                        const vec *probed, double *bending) {
    SCRATCH(scratch);
    int32_t count = stage->walls->n_points;
    vec *wanted;
    NEW(&scratch, wanted, count);
    TRY(sum_normals(stage, rest, wanted));
    double square = 0, area = 0;
    for (int32_t i = 0; i < count; i++) {
        vec gap = vec_step(vec_sub(wanted[i], l->normals[i]), -ratio_or(1, l->reach[i], 0),
                           vec_sub(probed[i], rest[i]));
        l->scales->patches[i].map = (struct matrix){0};
        moments_add(&l->scales->patches[i].map, 1, gap, l->normals[i]);
        if (i < stage->walls->n_moving) {
            square += stage->walls->area[i] * lesser(vec_square(gap), 4);
            area += stage->walls->area[i];
        }
    }
    *bending = sqrt(ratio_or(square, area, 0));
    for (struct scale *s = l->scales; s + 1 < l->scales + l->n_scales; s++) {
        for (int32_t i = 0; i < s[1].tree.count; i++)
            s[1].patches[i].map = (struct matrix){0};
        for (int32_t i = 0; i < s->tree.count; i++) {
            struct patch_map *parent = &s[1].patches[s->parent[i]];
            double share = s->patches[i].area / parent->area;
            for (int k = 0; k < 3; k++)
                parent->map.row[k] = vec_step(parent->map.row[k], share, s->patches[i].map.row[k]);
        }
    }
    return MORPH_OK;
}

/* One scale's weighted sums for a tile. A lane with no share of the scale has no range. */
struct blend {
    _Alignas(64) double share[TILE], range[TILE], softness[TILE], weight[TILE], sum[3][TILE];
};

/* The weight is area (1 - r^2 / range)^2 / r^2, where the range is a squared distance. */
ALWAYS_INLINE void blend_patches(const struct scale *s, const struct tile *tile, struct box box,
                                 double radius, struct blend *restrict b) {
    struct leaf_walk w;
    for (walk_leaves_near(&w, &s->tree, box, radius); next_leaf(&w);)
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
            const vec at = s->tree.points[i].at;
            if (box_square_distance(box, at) > w.square)
                continue;
            const struct patch_map p = s->patches[s->tree.points[i].index];
            EACH_LANE {
                double x = tile->at[0][lane], y = tile->at[1][lane], z = tile->at[2][lane];
                double square =
                    (x - at.x) * (x - at.x) + (y - at.y) * (y - at.y) + (z - at.z) * (z - at.z);
                double near = b->range[lane] - lesser(square, b->range[lane]);
                double weight = p.area * near * (near / (square + b->softness[lane]));
                x -= p.centre.x;
                y -= p.centre.y;
                z -= p.centre.z;
                b->weight[lane] += weight;
                b->sum[0][lane] +=
                    weight * (p.map.row[0].x * x + p.map.row[0].y * y + p.map.row[0].z * z);
                b->sum[1][lane] +=
                    weight * (p.map.row[1].x * x + p.map.row[1].y * y + p.map.row[1].z * z);
                b->sum[2][lane] +=
                    weight * (p.map.row[2].x * x + p.map.row[2].y * y + p.map.row[2].z * z);
            }
        }
}

FOR_EACH_SIMD(blend_patches,
              (const struct scale *s, const struct tile *tile, struct box box, double radius,
               struct blend *b),
              (s, tile, box, radius, b))

/* Rises from 0 at half a scale's spacing to 1 at it, and falls to 0 at twice it. Neighbouring
 * scales' shares add up to 1. */
static double share_of_scale(const struct layers *l, int64_t scale, double height) {
    double x = PATCH_SIZE * height / l->scales[scale].spacing;
    if (x < 1)
        return scale == 0 ? 1 : greater(2 * x - 1, 0);
    return scale == l->n_scales - 1 ? 1 : greater(2 - x, 0);
}

static void add_scale(const struct layers *l, int64_t scale, enum simd simd,
                      const struct exposure *e, struct tile *tile) {
    const struct scale *s = &l->scales[scale];
    struct blend b = {0};
    struct box box = {{DBL_MAX, DBL_MAX, DBL_MAX}, {-DBL_MAX, -DBL_MAX, -DBL_MAX}};
    double radius = 0;
    for (int lane = 0; lane < TILE; lane++) {
        b.softness[lane] = 1;
        b.share[lane] = lane < tile->count && e[lane].height > 0
                            ? e[lane].layer * share_of_scale(l, scale, e[lane].height)
                            : 0;
        if (b.share[lane] == 0)
            continue;
        double own = 1.5 * e[lane].height + 1.2 * lesser(s->spacing, 2 * e[lane].height);
        b.range[lane] = own * own;
        b.softness[lane] = 1e-2 * b.range[lane] + 1e-200;
        radius = greater(radius, own);
        box = box_with(box, lane_point(tile, lane));
    }
    if (radius == 0)
        return;
    WITH_SIMD(simd, blend_patches)(s, tile, box, (1 + 1e-12) * radius, &b);
    for (int lane = 0; lane < tile->count; lane++)
        for (int k = 0; k < 3 && b.weight[lane] > 0; k++)
            tile->sum[k][lane] += b.share[lane] * (b.sum[k][lane] / b.weight[lane]);
}

void layers_add(const struct layers *l, enum simd simd, const struct exposure *e,
                struct sheet *sheet) {
    for (struct tile *tile = sheet->tiles; tile < sheet->tiles + sheet->n_tiles;
         tile++, e += TILE) {
        double lowest = DBL_MAX, highest = 0;
        for (int lane = 0; lane < tile->count; lane++) {
            lowest = e[lane].layer > 0 ? lesser(lowest, e[lane].height) : lowest;
            highest = e[lane].layer > 0 ? greater(highest, e[lane].height) : highest;
        }
        for (int64_t scale = 0; scale < l->n_scales && highest > 0; scale++)
            if ((scale == 0 || PATCH_SIZE * highest > l->scales[scale - 1].spacing) &&
                (scale == l->n_scales - 1 || PATCH_SIZE * lowest < l->scales[scale + 1].spacing))
                add_scale(l, scale, simd, e, tile);
    }
}
