/* Deformation by radial basis functions (de Boer, van der Schoot and Bijl, 2007). docs/rbf.md
 * describes the method. */
#include <string.h>

#include "linalg/cg.h"
#include "methods/method.h"
#include "methods/rbf/multilevel.h"

#define TOP_RADIUS 8.0 /* times the moving walls' size */

/* The correction after a greedy fit spreads each miss over this many times the tolerance. */
#define CORRECTION_RADIUS 50.0

enum { LARGEST_DENSE_ALONE = 2000 };

struct rbf_state {
    const struct stage *stage;
    struct solver_settings settings, first_settings; /* of a descent, and of a level before it */
    struct kernel kernel;
    double greedy_tolerance; /* 0 to use all centres */
    int32_t n_points;
    const vec *points;
    struct farthest_order order; /* in the reference mesh, so that every step has the same levels */
    struct multilevel stack;
    struct multilevel fitted; /* in the latest step: any greedy level, and then the stack's */

    struct {
        double levels, centres, iterations, total_iterations, residual, miss;
    } latest;
};

static morph_status choose_settings(struct rbf_state *r) {
    const struct stage *stage = r->stage;
    const double *option = stage->options->value;
    r->kernel = (struct kernel){(enum kernel_kind)option[OPTION_KERNEL], option[OPTION_RADIUS]};
    r->greedy_tolerance = option[OPTION_GREEDY];
    struct solver_settings *s = &r->settings;
    *s = (struct solver_settings){.job = stage->job,
                                  .dim = stage->walls->dim,
                                  .has_options = true,
                                  .spacings = 10,
                                  .preconditioner =
                                      (enum preconditioner)option[OPTION_PRECONDITIONER],
                                  .row_entries = (int)option[OPTION_ROW_ENTRIES],
                                  .max_iterations = (int)option[OPTION_MAX_ITERATIONS],
                                  .threshold = option[OPTION_THRESHOLD],
                                  .tolerance = option[OPTION_TOLERANCE]};
    enum solver solver = (enum solver)option[OPTION_SOLVER];
    bool compact = is_compact(r->kernel.kind);
    if (solver == SOLVER_AUTO && s->preconditioner != PRECONDITION_FACTORISED)
        solver = SOLVER_CG;
    if (solver == SOLVER_CG && !compact)
        return FAIL(MORPH_ERR_ARGUMENT, "CG needs a compact rbf.kernel; for this one leave "
                                        "rbf.solver and rbf.preconditioner at their defaults");
    s->largest_dense = solver == SOLVER_AUTO ? SMALL_ORDER : solver == SOLVER_CG ? 0 : INT32_MAX;
    r->first_settings = *s;
    if (solver == SOLVER_AUTO)
        r->first_settings.largest_dense = compact ? LARGEST_DENSE_ALONE : INT32_MAX;
    int32_t dense =
        solver == SOLVER_LAPACK || (!compact && r->greedy_tolerance == 0) ? r->n_points : 0;
    if (dense_check_size(dense) != MORPH_OK)
        return FAIL(MORPH_ERR_LIMIT,
                    "%s; for %d centres use a compact rbf.kernel with CG, which are the defaults, "
                    "or rbf.greedy",
                    morph_last_error(), dense);
    if (!compact && r->kernel.radius == 0)
        return FAIL(MORPH_ERR_ARGUMENT, "a global rbf.kernel needs an rbf.radius; try a few times "
                                        "the spacing of the wall's nodes");
    return MORPH_OK;
}

static morph_status make_levels(struct pool *pool, struct rbf_state *r) {
    bool linear = r->stage->options->value[OPTION_POLYNOMIAL] != 0, classic = r->kernel.radius > 0;
    if (!classic)
        r->kernel.radius = TOP_RADIUS * walls_size(r->stage->walls);
    if (r->greedy_tolerance > 0)
        return multilevel_descend(
            pool, &r->settings,
            (struct kernel){WENDLAND_C2, CORRECTION_RADIUS * r->greedy_tolerance}, false,
            r->n_points, r->points, &r->order, &r->stack);
    if (classic)
        return multilevel_add(pool, &r->first_settings, r->kernel, linear, r->points, r->n_points,
                              r->order.point, &r->stack);
    return multilevel_descend(pool, &r->settings, r->kernel, linear, r->n_points, r->points,
                              &r->order, &r->stack);
}

static morph_status prepare(struct pool *pool, const struct stage *stage, void **state) {
    const struct rbf_state *first = stage->first;
    struct rbf_state *r;
    NEW_ZEROED(pool, r, 1);
    r->stage = stage;
    r->n_points = stage->walls->n_points;
    r->points = stage->points;
    TRY(choose_settings(r));
    if (first)
        r->order = first->order;
    else
        TRY(order_walls(pool, stage->job, stage->walls, &r->order));
    *state = r;
    return make_levels(pool, r);
}

static void move_sheet(const struct rbf_state *r, int32_t first, const struct node_sink *sink) {
    const struct stage *stage = r->stage;
    struct sheet sheet;
    sheet_load(&sheet, r->settings.dim, sink->from, stage->node_order, first, stage->n_nodes);
    for (int64_t i = 0; i < r->fitted.count; i++)
        sheet_add_level(&r->fitted.levels[i], &sheet);
    for (int i = 0; i < sheet.count; i++)
        deliver(r->settings.dim, sink, stage->node_order[first + i], sheet_sum(&sheet, i));
}

static void note_level(struct rbf_state *r, const struct rbf_level *level) {
    r->latest.levels++;
    r->latest.iterations = greater(r->latest.iterations, level->iterations);
    r->latest.total_iterations += level->iterations;
    r->latest.residual = greater(r->latest.residual, level->residual);
}

static morph_status apply(struct pool *pool, void *state, const vec *shift,
                          const struct node_sink *sink, bool *too_far) {
    SCRATCH(scratch);
    (void)too_far;
    struct rbf_state *r = state;
    int n_greedy = r->greedy_tolerance > 0;
    r->fitted.count = n_greedy + r->stack.count;
    NEW(pool, r->fitted.levels, r->fitted.count);
    struct rbf_level *greedy = n_greedy > 0 ? r->fitted.levels : NULL;
    vec *values;
    NEW_ZEROED(&scratch, values, r->n_points);
    for (int32_t i = 0; i < r->stage->walls->n_moving; i++)
        values[i] = shift[i];
    if (greedy)
        TRY(greedy_fit(pool, &r->first_settings, r->kernel,
                       r->stage->options->value[OPTION_POLYNOMIAL] != 0, r->greedy_tolerance,
                       r->n_points, r->points, &r->order, values, greedy));
    TRY(multilevel_fit(&r->stack, r->n_points, r->points, values));
    memset(&r->latest, 0, sizeof r->latest);
    r->latest.centres = greedy ? greedy->count : r->n_points;
    r->latest.miss = largest_entry(r->n_points, values);
    for (int64_t i = 0; i < r->stack.count; i++)
        r->fitted.levels[n_greedy + i] = r->stack.levels[i];
    for (int64_t i = 0; i < r->fitted.count; i++)
        note_level(r, &r->fitted.levels[i]);
#pragma omp parallel for num_threads(r->stage->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < r->stage->n_nodes; first += SHEET)
        move_sheet(r, first, sink);
    return MORPH_OK;
}

struct rbf_links {
    const struct rbf_state *r;
    const struct step_changes *changes;
};

static void link_chunk(enum way way, const void *context, struct page page, int32_t first,
                       int32_t end) {
    const struct rbf_links *l = context;
    const struct stage *stage = l->r->stage;
    for (; first < end; first += SHEET) {
        struct sheet_changes s;
        sheet_changes_load(&s, stage->walls->dim, stage->nodes, stage->node_order, first, end);
        IN_ORDER(way, phase, 3) {
            if (phase == 0)
                link_sheet_points(way, &s, stage->node_order, first, l->changes->nodes);
            for (int64_t i = 0; phase == 1 && i < l->r->fitted.count; i++)
                sheet_link_level(way, &l->r->fitted.levels[i], page, l->changes->nodes, &s, NULL);
            for (int i = 0; phase == 2 && i < s.sheet.count; i++) {
                vec shift = sheet_sum(&s.sheet, i);
                link_node(way, &l->changes->sink, stage->node_order[first + i], &shift);
                link_from_sum(way, &shift, &s.sheet, i);
            }
        }
    }
}

/* A greedy level keeps the centres that it has. */
static morph_status link_step(enum way way, void *state, const struct step_changes *changes) {
    SCRATCH(scratch);
    struct rbf_state *r = state;
    struct ledger ledger;
    struct changing_points points = {r->n_points, r->points, .changes = changes->walls.d_from};
    vec *values;
    TRY(ledger_create(&scratch, way, r->stage->job->threads, 1, multilevel_entries(&r->fitted),
                      &ledger));
    NEW_ZEROED(&scratch, values, r->n_points);
    IN_ORDER(way, phase, 3) {
        for (int32_t i = 0; phase == 0 && i < r->stage->walls->n_moving; i++)
            link_scaled(way, &values[i], 1, &changes->walls.d_shift[i]);
        if (phase == 1)
            TRY(link_multilevel_fit(&r->fitted, &ledger, points, values, NULL));
        if (phase == 2)

            ledger_sweep(&ledger, r->stage->n_nodes, SHEETS_IN_CHUNK * SHEET, link_chunk,
                         &(struct rbf_links){r, changes});
    }
    return MORPH_OK;
}

static struct figure figure(const void *state, int index) {
    const struct rbf_state *r = state;
    const struct figure figures[] = {{"rbf.levels", r->latest.levels},
                                     {"rbf.centres", r->latest.centres},
                                     {"rbf.iterations", r->latest.iterations},
                                     {"rbf.total_iterations", r->latest.total_iterations},
                                     {"rbf.residual", r->latest.residual},
                                     {"rbf.miss", r->latest.miss}};
    return index < COUNT_OF(figures) ? figures[index] : (struct figure){0};
}

const struct method rbf_method = {"rbf", prepare, apply, link_step, figure};
