/* Points that are near each other, laid out for vector instructions. */
#ifndef MORPH_GEOMETRY_TILE_H
#define MORPH_GEOMETRY_TILE_H

#include "base/cpu.h"
#include "geometry/link.h"
#include "geometry/tree.h"

enum { TILE = 32, TILES_IN_SHEET = 8, SHEET = TILE * TILES_IN_SHEET };

#define EACH_LANE _Pragma("omp simd") for (int lane = 0; lane < TILE; lane++)

/* Lanes past `count` repeat the last. */
struct tile {
    _Alignas(64) double at[3][TILE];
    double sum[3][TILE];
    struct box box;
    int count;
};

/* Tiles that share one search. */
struct sheet {
    struct tile tiles[TILES_IN_SHEET];
    struct box box;
    int count, n_tiles;
};

/* Takes the next points, up to a sheet of them: of those from `first` to `end` - 1 in the order, or
 * as they are numbered if that is NULL. Clears the sums. */
void sheet_load(struct sheet *sheet, int dim, const double *xyz, const int32_t *order,
                int32_t first, int32_t end);

static inline vec lane_point(const struct tile *tile, int lane) {
    return (vec){tile->at[0][lane], tile->at[1][lane], tile->at[2][lane]};
}

static inline vec sheet_point(const struct sheet *sheet, int i) {
    return lane_point(&sheet->tiles[i / TILE], i % TILE);
}

static inline vec sheet_sum(const struct sheet *sheet, int i) {
    const struct tile *tile = &sheet->tiles[i / TILE];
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

/* The changes of a tile's points. */
struct lane_changes {
    _Alignas(64) double of[3][TILE];
};

/* A sheet whose sums stand for their changes. */
struct sheet_changes {
    struct sheet sheet;
    struct lane_changes points[TILES_IN_SHEET];
};

/* Like sheet_load; also clears the points' changes. */
void sheet_changes_load(struct sheet_changes *s, int dim, const double *xyz, const int32_t *order,
                        int32_t first, int32_t end);

/* Links the changes of the points that the sheet was loaded from, unless they are NULL.  */
void link_sheet_points(enum way way, struct sheet_changes *s, const int32_t *order, int32_t first,
                       vec *changes);

/* Lane += in */
ALWAYS_INLINE void link_to_lane(enum way way, double (*lanes)[TILE], int lane, vec *in) {
    vec out = {lanes[0][lane], lanes[1][lane], lanes[2][lane]};
    link_scaled(way, &out, 1, in);
    for (int k = 0; way == TANGENT && k < 3; k++)
        lanes[k][lane] = vec_at(out, k);
}

/* out += the sheet's sum i */
ALWAYS_INLINE void link_from_sum(enum way way, vec *out, struct sheet *sheet, int i) {
    link_to_lane(opposite(way), sheet->tiles[i / TILE].sum, i % TILE, out);
}

/* Each lane's squared distance from the nearest point of the tree, or 1e100 if that is empty. */
void tile_distances(const struct tile *tile, const struct tree *tree, enum simd simd,
                    double *squares);

/* The same for a whole sheet. */
static inline void sheet_distances(const struct sheet *sheet, const struct tree *tree,
                                   enum simd simd, double *squares) {
    for (int t = 0; t < sheet->n_tiles; t++, squares += TILE)
        tile_distances(&sheet->tiles[t], tree, simd, squares);
}

#endif
