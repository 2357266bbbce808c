/* The derivative of a stack's fit. As its centres and the points move, a level's old weights change
 * its field by themselves; the new weights are fitted to what that leaves. */
#include <string.h>

#include "interpolate/rbf/multilevel.h"

int64_t multilevel_entries(struct multilevel *stack) {
    int64_t count = 0;
    for (int64_t i = 0; i < stack->count; i++) {
        stack->levels[i].first_entry = count;
        count = linear_entry(&stack->levels[i]) + 4;
    }
    return count;
}

struct subtraction {
    const struct multilevel *stack;
    struct changing_points points;
    vec *values;
    struct comm *comm; /* among which the points are dealt */
};

static void linearise_directions(enum mode mode, struct lane_directions *lanes,
                                 struct changing_points points, int32_t first, int count) {
    for (int i = 0; points.d_along && i < count; i++)
        linear_to_lane(mode, lanes[i / TILE].d_along.of, i % TILE, &points.d_along[first + i]);
}

static struct lane_directions *load_directions(struct lane_directions *lanes, const vec *along,
                                               int32_t first, int count) {
    if (!along)
        return NULL;
    memset(lanes, 0, TILES_IN_BATCH * sizeof *lanes);
    for (int i = 0; i < 3 * count; i++)
        lanes[i / 3 / TILE].along.of[i % 3][i / 3 % TILE] = vec_at(along[first + i / 3], i % 3);
    return lanes;
}

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct subtraction *job = context;
    for (; first < end; first += BATCH) {
        struct batch_perturbations s;
        if (!owns_block(job->comm, first))
            continue;
        batch_perturbations_load(&s, 3, (const double *)job->points.at, NULL, first, end);
        struct lane_directions room[TILES_IN_BATCH],
            *directions = load_directions(room, job->points.along, first, s.batch.count);
        IN_ORDER(mode, phase, 3) {
            if (phase == 0) {
                linearise_batch_points(mode, &s, NULL, first, job->points.perturbations);
                linearise_directions(mode, room, job->points, first, s.batch.count);
            }
            for (int64_t i = 0; phase == 1 && i < job->stack->count; i++)
                batch_linearise_level(mode, &job->stack->levels[i], view, job->points.perturbations,
                                      &s, directions);
            for (int i = 0; phase == 2 && i < s.batch.count; i++) {
                vec field = {0, 0, 0};
                IN_ORDER(mode, part, 2) {
                    if (part == 0)
                        linear_from_sum(mode, &field, &s.batch, i);
                    else
                        linear_scale(mode, &job->values[first + i], -1, &field);
                }
            }
        }
    }
}

/* Of subtracting the stack's field, or its slopes, from the values at the points. */
static morph_status linearise_subtracted(const struct multilevel *stack,
                                         const struct reduction *reduction,
                                         struct changing_points points, vec *values) {
    struct comm *comm = comm_for_blocks(stack->levels->settings->job->comm, points.count);
    vec *entries = reduction->entries + stack->levels->first_entry;
    int64_t n_entries =
        reduction->entries + linear_entry(&stack->levels[stack->count - 1]) + 4 - entries;
    if (reduction->mode == ADJOINT && comm_rank(comm) > 0) /* so that the sum has them once */
        memset(entries, 0, (size_t)n_entries * sizeof *entries);
    reduction_sweep(reduction, points.count, SHEETS_IN_CHUNK * BATCH, linearise_chunk,
                    &(struct subtraction){stack, points, values, comm});
    if (reduction->mode == TANGENT)
        return comm_allgather_blocks(comm, points.count, sizeof *values, values);
    TRY(comm_allgather_blocks(points.perturbations ? comm : NULL, points.count, sizeof *values,
                              points.perturbations));
    TRY(comm_allgather_blocks(points.d_along ? comm : NULL, points.count, sizeof *values,
                              points.d_along));
    return comm_sum(comm, 3 * n_entries, (double *)entries);
}

/* They are linear in the weights, and so their own tangent. */
morph_status subtract_slopes(struct multilevel *stack, struct changing_points points, vec *values) {
    SCRATCH(scratch);
    struct reduction weights;
    TRY(reduction_create(&scratch, TANGENT, stack->levels->settings->job->threads, 1,
                         multilevel_entries(stack), &weights));
    for (const struct rbf_level *l = stack->levels; l < stack->levels + stack->count; l++)
        memcpy(weights.entries + l->first_entry, l->weights, (size_t)l->count * sizeof *l->weights);
    return linearise_subtracted(stack, &weights, points, values);
}

/* The weights' changes are still zero in the tangent, and no longer needed in the adjoint. */
static morph_status linearise_moving_centres(struct rbf_level *level,
                                             const struct reduction *reduction,
                                             struct changing_points points, vec *values) {
    vec *centres = reduction->entries + level->first_entry + level->count;
    IN_ORDER(reduction->mode, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < level->count; i++)
            linear_scale(reduction->mode, &centres[i], 1, &points.perturbations[level->member[i]]);
        if (phase == 1)
            TRY(linearise_subtracted(&(struct multilevel){level, 1, 1}, reduction, points, values));
    }
    return MORPH_OK;
}

static morph_status linearise_fit_and_slopes(struct multilevel *stack,
                                             const struct reduction *reduction,
                                             struct changing_points all, vec *values, vec *slopes) {
    struct changing_points still = {.count = all.count, .at = all.at},
                           points = {all.count, all.at, .perturbations = all.perturbations};
    IN_ORDER(reduction->mode, i, stack->count + (slopes != NULL)) {
        if (i == stack->count) {
            TRY(linearise_subtracted(stack, reduction, all, slopes));
            continue;
        }
        struct rbf_level *level = &stack->levels[i];
        IN_ORDER(reduction->mode, phase, 3) {
            if (phase == 0 && points.perturbations)
                TRY(linearise_moving_centres(level, reduction, points, values));
            if (phase == 1)
                TRY(linearise_level_fit(reduction->mode, level, reduction->entries,
                                        points.perturbations, values));
            if (phase == 2)
                TRY(linearise_subtracted(&(struct multilevel){level, 1, 1}, reduction, still,
                                         values));
        }
    }
    return MORPH_OK;
}

/* The ranks solve together, for the sum of their shares. The first takes the result as its share.
 */
morph_status linearise_multilevel_fit(struct multilevel *stack, const struct reduction *reduction,
                                      struct changing_points points, vec *values, vec *slopes) {
    SCRATCH(scratch);
    struct comm *comm = stack->levels->settings->job->comm;
    struct changing_points whole = points;
    if (reduction->mode == TANGENT || !comm)
        return linearise_fit_and_slopes(stack, reduction, points, values, slopes);
    if (points.perturbations)
        NEW_ZEROED(&scratch, whole.perturbations, points.count);
    if (points.d_along)
        NEW_ZEROED(&scratch, whole.d_along, points.count);
    TRY(comm_sum(comm, 3 * multilevel_entries(stack), (double *)reduction->entries));
    TRY(comm_sum(slopes ? comm : NULL, 3 * (int64_t)points.count, (double *)slopes));
    TRY(linearise_fit_and_slopes(stack, reduction, whole, values, slopes));
    double share = comm_rank(comm) == 0;
    for (int32_t i = 0; i < points.count; i++) {
        values[i] = vec_scale(share, values[i]);
        if (points.perturbations)
            points.perturbations[i] =
                vec_add_scaled(points.perturbations[i], share, whole.perturbations[i]);
        if (points.d_along)
            points.d_along[i] = vec_add_scaled(points.d_along[i], share, whole.d_along[i]);
    }
    return MORPH_OK;
}
