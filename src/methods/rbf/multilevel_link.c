/* The derivative of a stack's fit. As its centres and the points move, a level's old weights change
 * its field by themselves; the new weights are fitted to what that leaves. */
#include <string.h>

#include "methods/rbf/multilevel.h"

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
    struct team *team; /* among which the points are dealt */
};

static void link_directions(enum way way, struct lane_directions *lanes,
                            struct changing_points points, int32_t first, int count) {
    for (int i = 0; points.d_along && i < count; i++)
        link_to_lane(way, lanes[i / TILE].d_along.of, i % TILE, &points.d_along[first + i]);
}

static struct lane_directions *load_directions(struct lane_directions *lanes, const vec *along,
                                               int32_t first, int count) {
    if (!along)
        return NULL;
    memset(lanes, 0, TILES_IN_SHEET * sizeof *lanes);
    for (int i = 0; i < 3 * count; i++)
        lanes[i / 3 / TILE].along.of[i % 3][i / 3 % TILE] = vec_at(along[first + i / 3], i % 3);
    return lanes;
}

static void link_chunk(enum way way, const void *context, struct page page, int32_t first,
                       int32_t end) {
    const struct subtraction *job = context;
    for (; first < end; first += SHEET) {
        struct sheet_changes s;
        if (!is_dealt_here(job->team, first))
            continue;
        sheet_changes_load(&s, 3, (const double *)job->points.at, NULL, first, end);
        struct lane_directions room[TILES_IN_SHEET],
            *directions = load_directions(room, job->points.along, first, s.sheet.count);
        IN_ORDER(way, phase, 3) {
            if (phase == 0) {
                link_sheet_points(way, &s, NULL, first, job->points.changes);
                link_directions(way, room, job->points, first, s.sheet.count);
            }
            for (int64_t i = 0; phase == 1 && i < job->stack->count; i++)
                sheet_link_level(way, &job->stack->levels[i], page, job->points.changes, &s,
                                 directions);
            for (int i = 0; phase == 2 && i < s.sheet.count; i++) {
                vec field = {0, 0, 0};
                IN_ORDER(way, part, 2) {
                    if (part == 0)
                        link_from_sum(way, &field, &s.sheet, i);
                    else
                        link_scaled(way, &job->values[first + i], -1, &field);
                }
            }
        }
    }
}

/* Of subtracting the stack's field, or its slopes, from the values at the points. */
static morph_status link_subtracted(const struct multilevel *stack, const struct ledger *ledger,
                                    struct changing_points points, vec *values) {
    struct team *team = team_for(stack->levels->settings->job->team, points.count);
    vec *entries = ledger->entries + stack->levels->first_entry;
    int64_t n_entries =
        ledger->entries + linear_entry(&stack->levels[stack->count - 1]) + 4 - entries;
    if (ledger->way == ADJOINT && team_rank(team) > 0) /* so that the sum has them once */
        memset(entries, 0, (size_t)n_entries * sizeof *entries);
    ledger_sweep(ledger, points.count, SHEETS_IN_CHUNK * SHEET, link_chunk,
                 &(struct subtraction){stack, points, values, team});
    if (ledger->way == TANGENT)
        return team_share(team, points.count, sizeof *values, values);
    TRY(team_share(points.changes ? team : NULL, points.count, sizeof *values, points.changes));
    TRY(team_share(points.d_along ? team : NULL, points.count, sizeof *values, points.d_along));
    return team_sum(team, 3 * n_entries, (double *)entries);
}

/* They are linear in the weights, and so their own tangent. */
morph_status subtract_slopes(struct multilevel *stack, struct changing_points points, vec *values) {
    SCRATCH(scratch);
    struct ledger weights;
    TRY(ledger_create(&scratch, TANGENT, stack->levels->settings->job->threads, 1,
                      multilevel_entries(stack), &weights));
    for (const struct rbf_level *l = stack->levels; l < stack->levels + stack->count; l++)
        memcpy(weights.entries + l->first_entry, l->weights, (size_t)l->count * sizeof *l->weights);
    return link_subtracted(stack, &weights, points, values);
}

/* The weights' changes are still zero in the tangent, and no longer needed in the adjoint. */
static morph_status link_moving_centres(struct rbf_level *level, const struct ledger *ledger,
                                        struct changing_points points, vec *values) {
    vec *centres = ledger->entries + level->first_entry + level->count;
    IN_ORDER(ledger->way, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < level->count; i++)
            link_scaled(ledger->way, &centres[i], 1, &points.changes[level->member[i]]);
        if (phase == 1)
            TRY(link_subtracted(&(struct multilevel){level, 1, 1}, ledger, points, values));
    }
    return MORPH_OK;
}

static morph_status link_fit_and_slopes(struct multilevel *stack, const struct ledger *ledger,
                                        struct changing_points all, vec *values, vec *slopes) {
    struct changing_points still = {.count = all.count, .at = all.at},
                           points = {all.count, all.at, .changes = all.changes};
    IN_ORDER(ledger->way, i, stack->count + (slopes != NULL)) {
        if (i == stack->count) {
            TRY(link_subtracted(stack, ledger, all, slopes));
            continue;
        }
        struct rbf_level *level = &stack->levels[i];
        IN_ORDER(ledger->way, phase, 3) {
            if (phase == 0 && points.changes)
                TRY(link_moving_centres(level, ledger, points, values));
            if (phase == 1)
                TRY(link_level_fit(ledger->way, level, ledger->entries, points.changes, values));
            if (phase == 2)
                TRY(link_subtracted(&(struct multilevel){level, 1, 1}, ledger, still, values));
        }
    }
    return MORPH_OK;
}

/* The ranks solve together, for the sum of their shares. The first takes the result as its share.
 */
morph_status link_multilevel_fit(struct multilevel *stack, const struct ledger *ledger,
                                 struct changing_points points, vec *values, vec *slopes) {
    SCRATCH(scratch);
    struct team *team = stack->levels->settings->job->team;
    struct changing_points whole = points;
    if (ledger->way == TANGENT || !team)
        return link_fit_and_slopes(stack, ledger, points, values, slopes);
    if (points.changes)
        NEW_ZEROED(&scratch, whole.changes, points.count);
    if (points.d_along)
        NEW_ZEROED(&scratch, whole.d_along, points.count);
    TRY(team_sum(team, 3 * multilevel_entries(stack), (double *)ledger->entries));
    TRY(team_sum(slopes ? team : NULL, 3 * (int64_t)points.count, (double *)slopes));
    TRY(link_fit_and_slopes(stack, ledger, whole, values, slopes));
    double share = team_rank(team) == 0;
    for (int32_t i = 0; i < points.count; i++) {
        values[i] = vec_scale(share, values[i]);
        if (points.changes)
            points.changes[i] = vec_step(points.changes[i], share, whole.changes[i]);
        if (points.d_along)
            points.d_along[i] = vec_step(points.d_along[i], share, whole.d_along[i]);
    }
    return MORPH_OK;
}
