/* Points that are near each other, laid out for vector instructions. A tile is a structure of
 * arrays with one point in each SIMD lane, and a vector `sum` in which to accumulate its result. */
#ifndef MORPH_GEOMETRY_TILE_H
#define MORPH_GEOMETRY_TILE_H

#include "base/cpu.h"
#include "geometry/linear.h"
#include "geometry/tree.h"

enum { TILE = 32, TILES_IN_BATCH = 8, BATCH = TILE * TILES_IN_BATCH };

#define EACH_LANE _Pragma("omp simd") for (int lane = 0; lane < TILE; lane++)

/* Lanes past `count` repeat the last. */
struct tile {
    _Alignas(64) double at[3][TILE];
    double sum[3][TILE];
    struct box box;
    int count;
};

/* Tiles that share one search. */
struct batch {
    struct tile tiles[TILES_IN_BATCH];
    struct box box;
    int count, n_tiles;
};

/* Loads the points order[first] to order[end - 1], or as many as fit, and clears the sums. An order
 * that is NULL stands for the points' own numbering. */
void batch_load(struct batch *batch, int dim, const double *xyz, const int32_t *order,
                int32_t first, int32_t end);

static inline vec lane_point(const struct tile *tile, int lane) {
    return (vec){tile->at[0][lane], tile->at[1][lane], tile->at[2][lane]};
}

static inline vec batch_point(const struct batch *batch, int i) {
    return lane_point(&batch->tiles[i / TILE], i % TILE);
}

static inline vec batch_sum(const struct batch *batch, int i) {
    const struct tile *tile = &batch->tiles[i / TILE];
    return (vec){tile->sum[0][i % TILE], tile->sum[1][i % TILE], tile->sum[2][i % TILE]};
}

/* The sum of the lanes' products, in one order for every instruction set. */
ALWAYS_INLINE double lanes_dot(const double *a, const double *b) {
    double part[8];
#pragma omp simd
    for (int k = 0; k < 8; k++)
        part[k] =
            (a[k] * b[k] + a[k + 8] * b[k + 8]) + (a[k + 16] * b[k + 16] + a[k + 24] * b[k + 24]);
#pragma omp simd
    for (int k = 0; k < 4; k++)
        part[k] += part[k + 4];
    return (part[0] + part[2]) + (part[1] + part[3]);
}
_Static_assert(TILE == 32, "lanes_dot adds 32 lanes");

/* The perturbations of a tile's points. */
struct lane_perturbations {
    _Alignas(64) double of[3][TILE];
};

/* A batch in a linearisation. Its sums hold the perturbations of the results. */
struct batch_perturbations {
    struct batch batch;
    struct lane_perturbations points[TILES_IN_BATCH];
};

/* Like batch_load, and also clears the points' perturbations. */
void batch_perturbations_load(struct batch_perturbations *s, int dim, const double *xyz,
                              const int32_t *order, int32_t first, int32_t end);

/* The linearisation of batch_load. `perturbations` are those of all the points, or NULL. */
void linearise_batch_points(enum mode mode, struct batch_perturbations *s, const int32_t *order,
                            int32_t first, vec *perturbations);

/* Lane += in */
ALWAYS_INLINE void linear_to_lane(enum mode mode, double (*lanes)[TILE], int lane, vec *in) {
    vec out = {lanes[0][lane], lanes[1][lane], lanes[2][lane]};
    linear_scale(mode, &out, 1, in);
    for (int k = 0; mode == TANGENT && k < 3; k++)
        lanes[k][lane] = vec_at(out, k);
}

/* out += the batch's sum i */
ALWAYS_INLINE void linear_from_sum(enum mode mode, vec *out, struct batch *batch, int i) {
    linear_to_lane(opposite(mode), batch->tiles[i / TILE].sum, i % TILE, out);
}

/* Each lane's squared distance from the nearest point of the tree, or 1e100 if that is empty. */
void tile_distances(const struct tile *tile, const struct tree *tree, enum simd simd,
                    double *squares);

/* The same for a whole batch. */
static inline void batch_distances(const struct batch *batch, const struct tree *tree,
                                   enum simd simd, double *squares) {
    for (int t = 0; t < batch->n_tiles; t++, squares += TILE)
        tile_distances(&batch->tiles[t], tree, simd, squares);
}

#endif
