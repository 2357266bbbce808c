/* Greedy selection of centres (Rendall and Allen, 2009): fit, add centres where the error is
 * largest, and repeat. Several are added in each round. */
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "interpolate/rbf/multilevel.h"

enum { FIRST_CENTRES = 16 };

struct point_error {
    double size;
    int32_t point;
};

static int largest_first(const void *left, const void *right) {
    const struct point_error *a = left, *b = right;
    return a->size != b->size ? (a->size < b->size) - (a->size > b->size) : a->point - b->point;
}

static void exclude(void *is_excluded, const struct tree_point *point) {
    ((bool *)is_excluded)[point->index] = true;
}

/* Adds the points with the largest errors, up to a quarter more centres. A new centre will also
 * reduce the error at points that are nearer to it than it is to the old centres, so those wait for
 * the next round. Both comparisons are slightly biased. Otherwise, on a regular wall, the least
 * perturbation of the motion would decide their ties. */
static morph_status add_centres(const struct rbf_level *level, const struct tree *all,
                                const vec *points, const vec *residual, double tolerance,
                                int32_t *chosen, int32_t *n_chosen) {
    SCRATCH(scratch);
    struct point_error *errors;
    bool *is_excluded;
    int32_t n_errors = 0, limit = *n_chosen + *n_chosen / 4 + 1;
    NEW(&scratch, errors, all->count);
    NEW_ZEROED(&scratch, is_excluded, all->count);
    for (int32_t i = 0; i < *n_chosen; i++)
        is_excluded[chosen[i]] = true;
    for (int32_t i = 0; i < all->count; i++)
        if (vec_norm(residual[i]) > tolerance)
            errors[n_errors++] =
                (struct point_error){vec_norm(residual[i]) * (1 + 1e-2 * noise((uint64_t)i)), i};
    qsort(errors, (size_t)n_errors, sizeof *errors, largest_first);
    for (int32_t k = 0; k < n_errors && *n_chosen < limit; k++) {
        vec at = points[errors[k].point];
        if (is_excluded[errors[k].point])
            continue;
        chosen[(*n_chosen)++] = errors[k].point;
        tree_within(all, at, 1.0037 * vec_distance(at, tree_nearest(&level->tree, at, NULL)->at),
                    exclude, is_excluded);
    }
    return MORPH_OK;
}

morph_status greedy_fit(struct pool *pool, const struct solver_settings *settings,
                        struct kernel kernel, bool with_polynomial, double tolerance, int32_t count,
                        const vec *points, const struct farthest_order *order, vec *values,
                        struct interpolant *interpolant) {
    SCRATCH(scratch);
    struct tree all;
    struct rbf_level *level;
    vec *given;
    int32_t *chosen, n_chosen = count < FIRST_CENTRES ? count : FIRST_CENTRES;
    TRY(tree_build(&scratch, count, points, &all));
    NEW(pool, level, 1);
    NEW(&scratch, given, count);
    NEW(&scratch, chosen, count);
    memcpy(given, values, (size_t)count * sizeof *values);
    memcpy(chosen, order->point, (size_t)n_chosen * sizeof *chosen);
    for (;;) {
        SCRATCH(round);
        TRY(job_report(settings->job, "choosing centres", (double)n_chosen / count));
        TRY(level_create(&round, settings, kernel, with_polynomial, points, n_chosen, chosen,
                         level));
        memcpy(values, given, (size_t)count * sizeof *values);
        *interpolant = (struct interpolant){0};
        TRY(multilevel_fit(&round, &(struct multilevel){level, 1}, count, points, values,
                           interpolant));
        TRY(add_centres(level, &all, points, values, tolerance, chosen, &n_chosen));
        if (n_chosen == level->count) {
            pool_adopt(pool, &round);
            return MORPH_OK;
        }
    }
}
