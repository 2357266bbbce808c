#include "geometry/tile.h"

#include <string.h>

void batch_load(struct batch *batch, int dim, const double *xyz, const int32_t *order,
                int32_t first, int32_t end) {
    batch->count = end - first < BATCH ? end - first : BATCH;
    batch->n_tiles = (batch->count + TILE - 1) / TILE;
    for (int t = 0; t < batch->n_tiles; t++) {
        struct tile *tile = &batch->tiles[t];
        tile->count = batch->count - t * TILE < TILE ? batch->count - t * TILE : TILE;
        for (int lane = 0; lane < TILE; lane++) {
            int32_t i = first + t * TILE + (lane < tile->count ? lane : tile->count - 1);
            vec p = vec_load(dim, xyz, order ? order[i] : i);
            tile->at[0][lane] = p.x;
            tile->at[1][lane] = p.y;
            tile->at[2][lane] = p.z;
        }
        struct box box = box_around(lane_point(tile, 0));
        for (int lane = 1; lane < TILE; lane++)
            box = box_with(box, lane_point(tile, lane));
        tile->box = box;
        batch->box = t == 0 ? box : box_with(box_with(batch->box, box.low), box.high);
        memset(tile->sum, 0, sizeof tile->sum);
    }
}

void batch_perturbations_load(struct batch_perturbations *s, int dim, const double *xyz,
                              const int32_t *order, int32_t first, int32_t end) {
    batch_load(&s->batch, dim, xyz, order, first, end);
    memset(s->points, 0, sizeof s->points);
}

void linearise_batch_points(enum mode mode, struct batch_perturbations *s, const int32_t *order,
                            int32_t first, vec *perturbations) {
    for (int i = 0; perturbations && i < s->batch.count; i++)
        linear_to_lane(mode, s->points[i / TILE].of, i % TILE,
                       &perturbations[order ? order[first + i] : first + i]);
}

/* One tree search serves the whole tile. It enters a node whose box is nearer to any lane than that
 * lane's nearest point so far. */
ALWAYS_INLINE void search(const struct tile *tile, const struct tree *tree, double *restrict best) {
    struct tree_range pending[MAX_TREE_DEPTH] = {{0, 0, tree->count}};
    vec middle = box_centre(tile->box);
    EACH_LANE best[lane] = 1e100;
    for (int top = tree->count > 0; top > 0;) {
        struct tree_range r = pending[--top];
        const struct box box = tree->boxes[r.node];
        int64_t may_be_nearer = 0;
#pragma omp simd reduction(| : may_be_nearer)
        for (int lane = 0; lane < TILE; lane++)
            may_be_nearer |= box_square_distance(box, lane_point(tile, lane)) < best[lane];
        if (may_be_nearer && !tree_is_leaf(r))
            push_halves(tree, r, middle, pending, &top);
        for (int32_t i = r.first; may_be_nearer && tree_is_leaf(r) && i < r.end; i++) {
            const vec p = tree->points[i].at;
            EACH_LANE {
                double x = tile->at[0][lane] - p.x, y = tile->at[1][lane] - p.y,
                       z = tile->at[2][lane] - p.z;
                best[lane] = real_min(x * x + y * y + z * z, best[lane]);
            }
        }
    }
}

FOR_EACH_SIMD(search, (const struct tile *tile, const struct tree *tree, double *best),
              (tile, tree, best))

void tile_distances(const struct tile *tile, const struct tree *tree, enum simd simd,
                    double *squares) {
    WITH_SIMD(simd, search)(tile, tree, squares);
}
