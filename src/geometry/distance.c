#include "geometry/distance.h"

morph_status distance_field_build(struct pool *pool, const struct job *job, int32_t count,
                                  const vec *points, double factor,
                                  struct distance_field *distance_field) {
    distance_field->n_samples = 0;
    for (int64_t size = 128;; size *= 4) {
        bool is_whole_set = 2 * size > count || distance_field->n_samples == MAX_SAMPLES - 1;
        struct tree *tree = &distance_field->trees[distance_field->n_samples];
        TRY(tree_build_on(job, pool, is_whole_set ? count : (int32_t)size, points, tree));
        double spacing = 0;

#pragma omp parallel for num_threads(job->threads) reduction(max : spacing)
        for (int32_t i = tree->count + comm_rank(job->comm); i < count; i += comm_size(job->comm))
            spacing =
                real_max(spacing, vec_distance(points[i], tree_nearest(tree, points[i], NULL)->at));
        TRY(comm_max(job->comm, &spacing));
        distance_field->beyond[distance_field->n_samples++] = factor * spacing;
        if (is_whole_set)
            return MORPH_OK;
    }
}

void distance_field_at(const struct distance_field *distance_field, const struct batch *batch,
                       enum simd simd, double *distances) {
    for (int t = 0; t < batch->n_tiles; t++, distances += TILE) {
        double squares[TILE], remaining[TILE], unfinished = 1;
        for (int lane = 0; lane < TILE; lane++) {
            distances[lane] = 0;
            remaining[lane] = 1;
        }
        for (int sample = 0; sample < distance_field->n_samples && unfinished > 0; sample++) {
            tile_distances(&batch->tiles[t], &distance_field->trees[sample], simd, squares);
            unfinished = 0;
            for (int lane = 0; lane < TILE; lane++) {
                double distance = sqrt(squares[lane]);
                double weight = real_min(
                    real_max(3 * (ratio_or(distance, distance_field->beyond[sample], 2) - 1), 0),
                    1);
                distances[lane] += remaining[lane] * weight * distance;
                remaining[lane] *= 1 - weight;
                unfinished += remaining[lane];
            }
        }
    }
}
