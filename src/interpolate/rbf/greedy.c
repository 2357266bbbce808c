/* Greedy choice of centres (Rendall and Allen, 2009), several a round. */
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "interpolate/rbf/multilevel.h"

enum { FIRST_CENTRES = 16 };

struct miss {
    double size;
    int32_t point;
};

static int worst_first(const void *left, const void *right) {
    const struct miss *a = left, *b = right;
    return a->size != b->size ? (a->size < b->size) - (a->size > b->size) : a->point - b->point;
}

static void pass_over(void *passed, const struct tree_point *point) {
    ((bool *)passed)[point->index] = true;
}

/* Adds the worst misses, up to a quarter more centres. Each will also mend the points that are
 * nearer to it than the old centres are, so those wait for the next round. Both comparisons are
 * slightly biased, or on a regular wall the least change of the motion would decide their ties. */
static morph_status add_worst(const struct rbf_level *level, const struct tree *all,
                              const vec *points, const vec *values, double tolerance,
                              int32_t *chosen, int32_t *n_chosen) {
    SCRATCH(scratch);
    struct miss *misses;
    bool *passed;
    int32_t n_misses = 0, most = *n_chosen + *n_chosen / 4 + 1;
    NEW(&scratch, misses, all->count);
    NEW_ZEROED(&scratch, passed, all->count);
    for (int32_t i = 0; i < *n_chosen; i++)
        passed[chosen[i]] = true;
    for (int32_t i = 0; i < all->count; i++)
        if (vec_norm(values[i]) > tolerance)
            misses[n_misses++] =
                (struct miss){vec_norm(values[i]) * (1 + 1e-2 * noise((uint64_t)i)), i};
    qsort(misses, (size_t)n_misses, sizeof *misses, worst_first);
    for (int32_t k = 0; k < n_misses && *n_chosen < most; k++) {
        vec at = points[misses[k].point];
        if (passed[misses[k].point])
            continue;
        chosen[(*n_chosen)++] = misses[k].point;
        tree_within(all, at, 1.0037 * vec_distance(at, tree_nearest(&level->tree, at, NULL)->at),
                    pass_over, passed);
    }
    return MORPH_OK;
}

morph_status greedy_fit(struct pool *pool, const struct solver_settings *settings,
                        struct kernel kernel, bool with_linear, double tolerance, int32_t count,
                        const vec *points, const struct farthest_order *order, vec *values,
                        struct rbf_level *level) {
    SCRATCH(scratch);
    struct tree all;
    vec *wanted;
    int32_t *chosen, n_chosen = count < FIRST_CENTRES ? count : FIRST_CENTRES;
    TRY(tree_build(&scratch, count, points, &all));
    NEW(&scratch, wanted, count);
    NEW(&scratch, chosen, count);
    memcpy(wanted, values, (size_t)count * sizeof *values);
    memcpy(chosen, order->point, (size_t)n_chosen * sizeof *chosen);
    for (;;) {
        SCRATCH(round);
        TRY(job_report(settings->job, "choosing centres", (double)n_chosen / count));
        TRY(level_create(&round, settings, kernel, with_linear, points, n_chosen, chosen, level));
        TRY(level_fit(level, wanted));
        memcpy(values, wanted, (size_t)count * sizeof *values);
        TRY(level_subtract(level, count, points, values));
        TRY(add_worst(level, &all, points, values, tolerance, chosen, &n_chosen));
        if (n_chosen == level->count) {
            pool_adopt(pool, &round);
            return MORPH_OK;
        }
    }
}
