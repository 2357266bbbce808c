#include "interpolate/rbf/multilevel.h"

#include "base/sets.h"

#define RATIO 3.0 /* of one level's radius to the next's */

enum { MIN_FOR_LINEAR = 16, MAX_RBF_LEVELS = 64 /* which span 30 decades */ };

morph_status multilevel_add(struct pool *pool, const struct solver_settings *settings,
                            struct kernel kernel, bool with_linear, const vec *points,
                            int32_t count, const int32_t *chosen, struct multilevel *stack) {
    RESERVE(pool, stack->levels, stack->capacity, stack->count + 1);
    return level_create(pool, settings, kernel, with_linear, points, count, chosen,
                        &stack->levels[stack->count++]);
}

/* Of the first `count` ranks, those whose leaves of the tree are linked to one from rank `known`
 * on, in steps shorter than the radius. The rest have nothing left to fit and nothing to resist. */
static morph_status choose_linked(const vec *points, const int32_t *ranked, int32_t known,
                                  double radius, int32_t *count, int32_t *chosen) {
    SCRATCH(scratch);
    vec *centres;
    int32_t *parent, n = *count;
    bool *is_live;
    struct tree tree;
    struct leaf_walk all, near;
    NEW(&scratch, centres, n);
    NEW(&scratch, parent, n);
    NEW_ZEROED(&scratch, is_live, n);
    for (int32_t rank = 0; rank < n; rank++)
        centres[rank] = points[ranked[rank]];
    TRY(tree_build(&scratch, n, centres, &tree));
    sets_reset(parent, n);
    for (walk_leaves_near(&all, &tree, tree.boxes[0], 0); next_leaf(&all);) {
        int32_t own = tree.points[all.leaf.first].index;
        for (int32_t i = all.leaf.first + 1; i < all.leaf.end; i++)
            sets_join(parent, own, tree.points[i].index);
        for (walk_leaves_near(&near, &tree, tree.boxes[all.leaf.node], radius);
             next_leaf(&near) && near.leaf.first < all.leaf.first;)
            sets_join(parent, own, tree.points[near.leaf.first].index);
    }
    for (int32_t rank = known; rank < n; rank++)
        is_live[sets_find(parent, rank)] = true;
    *count = 0;
    for (int32_t rank = 0; rank < n; rank++)
        if (is_live[sets_find(parent, rank)])
            chosen[(*count)++] = ranked[rank];
    return MORPH_OK;
}

struct plan {
    double radius;
    int32_t known, count, *chosen;
};

morph_status multilevel_descend(struct pool *pool, const struct solver_settings *settings,
                                struct kernel kernel, bool with_linear, int32_t count,
                                const vec *points, const struct farthest_order *order,
                                struct multilevel *stack) {
    SCRATCH(scratch);
    struct plan plans[MAX_RBF_LEVELS];
    int n_plans = 0, failures = 0;
    int32_t known = 0, end = with_linear ? (count < MIN_FOR_LINEAR ? count : MIN_FOR_LINEAR) : 0;
    for (int level = 0; level < MAX_RBF_LEVELS && known < count; level++, known = end) {
        double radius = kernel.radius / pow(RATIO, level);
        while (end < count && order->gap[end] >= radius / settings->spacings)
            end++;
        if (end == known)
            continue;
        plans[n_plans] = (struct plan){radius, known, end, NULL};
        NEW(&scratch, plans[n_plans].chosen, end);
        n_plans++;
    }
#pragma omp parallel for num_threads(settings->job->threads) schedule(dynamic) reduction(+ : failures)
    for (int i = n_plans - 1; i >= 0; i--)
        failures += choose_linked(points, order->point, plans[i].known, plans[i].radius,
                                  &plans[i].count, plans[i].chosen) != MORPH_OK;
    if (failures > 0)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for the levels' centres");
    for (int i = 0; i < n_plans; i++) {
        TRY(job_report(settings->job, "preparing levels", (double)plans[i].known / count));
        TRY(multilevel_add(pool, settings, (struct kernel){kernel.kind, plans[i].radius},
                           with_linear && i == 0, points, plans[i].count, plans[i].chosen, stack));
    }
    return MORPH_OK;
}

morph_status multilevel_fit(struct multilevel *stack, int32_t count, const vec *points,
                            vec *values) {
    for (int64_t i = 0; i < stack->count; i++) {
        TRY(level_fit(&stack->levels[i], values));
        TRY(level_subtract(&stack->levels[i], count, points, values));
    }
    return MORPH_OK;
}
