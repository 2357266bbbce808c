#include "geometry/ladder.h"

morph_status ladder_build(struct pool *pool, const struct job *job, int32_t count,
                          const vec *points, double factor, struct ladder *ladder) {
    ladder->n_rungs = 0;
    for (int64_t size = 128;; size *= 4) {
        bool whole = 2 * size > count || ladder->n_rungs == MOST_RUNGS - 1;
        struct tree *tree = &ladder->trees[ladder->n_rungs];
        TRY(tree_build_on(job, pool, whole ? count : (int32_t)size, points, tree));
        double spacing = 0;

#pragma omp parallel for num_threads(job->threads) reduction(max : spacing)
        for (int32_t i = tree->count + team_rank(job->team); i < count; i += team_size(job->team))
            spacing =
                greater(spacing, vec_distance(points[i], tree_nearest(tree, points[i], NULL)->at));
        TRY(team_max(job->team, &spacing));
        ladder->beyond[ladder->n_rungs++] = factor * spacing;
        if (whole)
            return MORPH_OK;
    }
}

void ladder_distances(const struct ladder *ladder, const struct sheet *sheet, enum simd simd,
                      double *distances) {
    for (int t = 0; t < sheet->n_tiles; t++, distances += TILE) {
        double squares[TILE], left[TILE], open = 1;
        for (int lane = 0; lane < TILE; lane++) {
            distances[lane] = 0;
            left[lane] = 1;
        }
        for (int rung = 0; rung < ladder->n_rungs && open > 0; rung++) {
            tile_distances(&sheet->tiles[t], &ladder->trees[rung], simd, squares);
            open = 0;
            for (int lane = 0; lane < TILE; lane++) {
                double distance = sqrt(squares[lane]);
                double share =
                    lesser(greater(3 * (ratio_or(distance, ladder->beyond[rung], 2) - 1), 0), 1);
                distances[lane] += left[lane] * share * distance;
                left[lane] *= 1 - share;
                open += left[lane];
            }
        }
    }
}
