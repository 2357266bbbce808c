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
        TRY(order_walls(pool, stage->job->threads, stage->walls, &r->order));
    *state = r;
    return make_levels(pool, r);
}

static void move_sheet(const struct rbf_state *r, const struct rbf_level *greedy, int32_t first,
                       const struct node_sink *sink) {
    const struct stage *stage = r->stage;
    struct sheet sheet;
    sheet_load(&sheet, r->settings.dim, sink->from, stage->node_order, first, stage->n_nodes);
    if (greedy)
        sheet_add_level(greedy, &sheet);
    for (int64_t i = 0; i < r->stack.count; i++)
        sheet_add_level(&r->stack.levels[i], &sheet);
    for (int i = 0; i < sheet.count; i++)
        deliver(r->settings.dim, sink, stage->node_order[first + i], sheet_sum(&sheet, i));
}

static void note_level(struct rbf_state *r, const struct rbf_level *level) {
    r->latest.levels++;
    r->latest.iterations = greater(r->latest.iterations, level->iterations);
    r->latest.total_iterations += level->iterations;
    r->latest.residual = greater(r->latest.residual, level->residual);
}

static morph_status apply(void *state, const vec *shift, const struct node_sink *sink,
                          bool *too_far) {
    SCRATCH(scratch);
    (void)too_far;
    struct rbf_state *r = state;
    struct rbf_level chosen, *greedy = r->greedy_tolerance > 0 ? &chosen : NULL;
    vec *values;
    NEW_ZEROED(&scratch, values, r->n_points);
    for (int32_t i = 0; i < r->stage->walls->n_moving; i++)
        values[i] = shift[i];
    if (greedy)
        TRY(greedy_fit(&scratch, &r->first_settings, r->kernel,
                       r->stage->options->value[OPTION_POLYNOMIAL] != 0, r->greedy_tolerance,
                       r->n_points, r->points, &r->order, values, greedy));
    TRY(multilevel_fit(&r->stack, r->n_points, r->points, values));
    memset(&r->latest, 0, sizeof r->latest);
    r->latest.centres = greedy ? greedy->count : r->n_points;
    r->latest.miss = largest_entry(r->n_points, values);
    if (greedy)
        note_level(r, greedy);
    for (int64_t i = 0; i < r->stack.count; i++)
        note_level(r, &r->stack.levels[i]);
#pragma omp parallel for num_threads(r->stage->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < r->stage->n_nodes; first += SHEET)
        move_sheet(r, greedy, first, sink);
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

const struct method rbf_method = {"rbf", prepare, apply, figure};
