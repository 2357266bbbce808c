/* Chooses the levels, and fits them in turn. */
#include "interpolate/rbf/multilevel.h"

#include "base/sets.h"

#define RADIUS_RATIO 3.0 /* of one level's radius to the next's */

enum { MIN_FOR_POLYNOMIAL = 16, MAX_RBF_LEVELS = 64 /* which span 30 decades */ };

/* Chooses a level's centres among the `count` candidates, of which those from `first_new` on were
 * in no coarser level. Points are connected if their leaves of the search tree are within the
 * radius of each other. A connected part without a new point is left out: its residual is zero
 * already, and no other centre reaches it. `chosen` may be the candidates' own array. */
static morph_status choose_centres(const vec *points, const int32_t *order, int32_t first_new,
                                   double radius, int32_t *count, int32_t *chosen) {
    SCRATCH(scratch);
    vec *centres;
    int32_t *parent, n = *count;
    bool *has_new_point;
    struct tree tree;
    struct leaf_walk all, near;
    NEW(&scratch, centres, n);
    NEW(&scratch, parent, n);
    NEW_ZEROED(&scratch, has_new_point, n);
    for (int32_t k = 0; k < n; k++)
        centres[k] = points[order[k]];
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
    for (int32_t k = first_new; k < n; k++)
        has_new_point[sets_find(parent, k)] = true;
    *count = 0;
    for (int32_t k = 0; k < n; k++)
        if (has_new_point[sets_find(parent, k)])
            chosen[(*count)++] = order[k];
    return MORPH_OK;
}

struct level_plan {
    double radius;
    int32_t n_coarser, first_new, count, *chosen;
};

/* The distance from each point to the nearest other. */
static morph_status find_isolation(struct pool *pool, const struct job *job, int32_t count,
                                   const vec *points, double **isolation) {
    SCRATCH(scratch);
    struct tree tree;
    TRY(tree_build_on(job, &scratch, count, points, &tree));
    NEW(pool, *isolation, count);
#pragma omp parallel for num_threads(job->threads)
    for (int32_t i = 0; i < count; i++) {
        struct neighbour near[2];
        (*isolation)[i] =
            tree_k_nearest(&tree, points[i], 1e100, count, 2, near) == 2 ? sqrt(near[1].square) : 0;
    }
    return MORPH_OK;
}

/* An old point that has no other within the radius is a connected part by itself. */
static void list_candidates(const int32_t *order, const double *isolation,
                            struct level_plan *plan) {
    int32_t kept = 0;
    for (int32_t k = 0; k < plan->count; k++)
        if (!isolation || k >= plan->first_new || isolation[order[k]] < plan->radius)
            plan->chosen[kept++] = order[k];
    plan->first_new -= plan->count - kept;
    plan->count = kept;
}

morph_status multilevel_create(struct pool *pool, const struct solver_settings *settings,
                               struct kernel kernel, bool with_polynomial, int32_t count,
                               const vec *points, const struct farthest_order *order,
                               struct multilevel *multilevel) {
    SCRATCH(scratch);
    struct level_plan plans[MAX_RBF_LEVELS];
    int n_plans = 0, failures = 0;
    double *isolation = NULL;
    if (settings->drops_isolated)
        TRY(find_isolation(&scratch, settings->job, count, points, &isolation));
    int32_t first_new = 0,
            end = with_polynomial ? (count < MIN_FOR_POLYNOMIAL ? count : MIN_FOR_POLYNOMIAL) : 0;
    for (int level = 0; level < MAX_RBF_LEVELS && first_new < count; level++, first_new = end) {
        double radius = kernel.radius / pow(RADIUS_RATIO, level);
        while (end < count && order->gap[end] >= radius / settings->spacings_per_radius)
            end++;
        if (end == first_new)
            continue;
        plans[n_plans] = (struct level_plan){radius, first_new, first_new, end, NULL};
        NEW(&scratch, plans[n_plans].chosen, end);
        list_candidates(order->point, isolation, &plans[n_plans++]);
    }
#pragma omp parallel for num_threads(settings->job->threads) schedule(dynamic) reduction(+ : failures)
    for (int i = n_plans - 1; i >= 0; i--)
        failures += choose_centres(points, plans[i].chosen, plans[i].first_new, plans[i].radius,
                                   &plans[i].count, plans[i].chosen) != MORPH_OK;
    if (failures > 0)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for the levels' centres");
    NEW(pool, multilevel->levels, n_plans);
    multilevel->count = n_plans;
    for (int i = 0; i < n_plans; i++) {
        TRY(job_report(settings->job, "preparing levels", (double)plans[i].n_coarser / count));
        TRY(level_create(pool, settings, (struct kernel){kernel.kind, plans[i].radius},
                         with_polynomial && i == 0, points, plans[i].count, plans[i].chosen,
                         &multilevel->levels[i]));
    }
    return MORPH_OK;
}

morph_status multilevel_fit(struct pool *pool, const struct multilevel *multilevel, int32_t count,
                            const vec *points, vec *values, struct interpolant *interpolant) {
    RESIZE(pool, interpolant->fits, interpolant->count + multilevel->count);
    for (int64_t i = 0; i < multilevel->count; i++) {
        struct level_fit *fit = &interpolant->fits[interpolant->count++];
        TRY(level_solve(pool, &multilevel->levels[i], values, fit));
        TRY(level_subtract(fit, count, points, values));
        fit->first_entry = interpolant->n_entries;
        interpolant->n_entries = end_of_entries(fit);
    }
    return MORPH_OK;
}

void batch_add_interpolant(const struct interpolant *interpolant, struct batch *batch) {
    for (int64_t i = 0; i < interpolant->count; i++)
        batch_add_level(&interpolant->fits[i], batch);
}
