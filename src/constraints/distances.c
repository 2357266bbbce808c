/* The distances from which the blending weights are made. */
#include "constraints/setup.h"
#include "geometry/tile.h"

static morph_status distances_to(const struct constraint_setup *s, int32_t n_points,
                                 const vec *points, int dim, const double *xyz,
                                 const int32_t *order, int32_t count, double **squares) {
    SCRATCH(scratch);
    struct tree tree;
    TRY(tree_build_on(s->job, &scratch, n_points, points, &tree));
    NEW(s->scratch, *squares, count);
#pragma omp parallel for num_threads(s->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < count; first += BATCH) {
        struct batch batch;
        double own[BATCH];
        batch_load(&batch, dim, xyz, order, first, count);
        batch_distances(&batch, &tree, s->job->simd, own);
        for (int i = 0; i < batch.count; i++)
            (*squares)[order ? order[first + i] : first + i] = own[i];
    }
    return MORPH_OK;
}

morph_status distances_to_nodes(const struct constraint_setup *s, int32_t n_points,
                                const vec *points, int32_t count, double **squares) {
    return distances_to(s, n_points, points, s->mesh->dim, s->constraints->moved_xyz,
                        count > s->mesh->n_nodes ? s->constraints->order : s->order, count,
                        squares);
}

morph_status distances_to_boundary(const struct constraint_setup *s, int32_t n_points,
                                   const vec *points, double **squares) {
    return distances_to(s, n_points, points, 3, (const double *)s->boundary->points, NULL,
                        s->boundary->n_merged, squares);
}

morph_status distances_from_walls(const struct constraint_setup *s, int32_t n_points,
                                  double **squares) {
    SCRATCH(scratch);
    vec *points;
    const vec *own = s->walls->points;
    int64_t count = n_points * (1 + 2 * (int64_t)s->constraints->n_periods);
    TRY(check_count("wall points with their images", count, 0, MAX_NODES));
    NEW(&scratch, points, count);
    for (int64_t i = 0; i < count; i++) {
        int64_t image = i / n_points - 1;
        vec p = own[i % n_points];
        points[i] =
            image < 0 ? p
                      : isometry_apply(&s->constraints->periods[image / 2], image % 2 ? -1 : 1, p);
    }
    return distances_to_nodes(s, (int32_t)count, points, s->mesh->n_nodes, squares);
}
