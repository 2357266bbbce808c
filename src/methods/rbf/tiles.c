/* Evaluation: each tile of points gets a list of the centres that can reach it. */
#include <string.h>

#include "methods/rbf/level.h"

enum { LIST_SIZE = 512 };

void tile_put(struct tile *tile, int lane, vec point) {
    tile->at[0][lane] = point.x;
    tile->at[1][lane] = point.y;
    tile->at[2][lane] = point.z;
}

static vec tile_point(const struct tile *tile, int lane) {
    return (vec){tile->at[0][lane], tile->at[1][lane], tile->at[2][lane]};
}

void tile_close(struct tile *tile, int count) {
    struct box box = box_around(tile_point(tile, 0));
    for (int lane = 1; lane < count; lane++)
        box = box_with(box, tile_point(tile, lane));
    for (int lane = count; lane < TILE; lane++)
        tile_put(tile, lane, tile_point(tile, count - 1));
    tile->box = box;
    tile->count = count;
    memset(tile->sum, 0, sizeof tile->sum);
}

void tile_add_kernels(const struct rbf_level *level, const vec *weights, struct tile *tile) {
    const struct kernel_code *code = kernels_for(level->settings->job->simd);
    const struct tree_point *list[LIST_SIZE + LEAF_SIZE];
    const struct box box = tile->box;
    /* The margin covers rounding, so that every centre left out would have added exactly zero. */
    double reach = is_compact(level->kernel.kind) ? (1 + 1e-12) * level->kernel.radius : 1e100;
    struct leaf_walk w;
    int count = 0;
    for (walk_leaves_near(&w, &level->tree, box, reach); next_leaf(&w);) {
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
            list[count] = &level->tree.points[i];
            count += box_square_distance(box, level->tree.points[i].at) <= reach * reach;
        }
        if (count >= LIST_SIZE) {
            code->add(level->kernel, count, list, weights, tile);
            count = 0;
        }
    }
    if (count > 0)
        code->add(level->kernel, count, list, weights, tile);
}

void tile_add_level(const struct rbf_level *level, struct tile *tile) {
    tile_add_kernels(level, level->weights, tile);
    const struct linear_term *linear = level->linear;
    for (int lane = 0; linear && lane < tile->count; lane++) {
        vec local = matrix_times(&linear->axes, vec_sub(tile_point(tile, lane), linear->origin));
        vec value = linear->coefficients[0];
        for (int k = 0; k < linear->rank; k++)
            value = vec_step(value, vec_at(local, k), linear->coefficients[1 + k]);
        for (int k = 0; k < 3; k++)
            tile->sum[k][lane] += vec_at(value, k);
    }
}
