/* Deformation by radial basis functions (de Boer, van der Schoot and Bijl, 2007). docs/rbf.md
 * describes the method. */
#include <string.h>

#include "interpolate/method.h"
#include "interpolate/rbf/multilevel.h"
#include "linalg/cg.h"

#define TOP_RADIUS 8.0 /* times the moving walls' size */

/* The correction after a greedy fit spreads each miss over this many times the tolerance. */
#define CORRECTION_RADIUS 50.0

enum { LARGEST_DENSE_ALONE = 2000 };

struct rbf_state {
    const struct configuration *configuration;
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
    const struct configuration *configuration = r->configuration;
    const double *option = configuration->options->value;
    r->kernel = (struct kernel){(enum kernel_kind)option[OPTION_KERNEL], option[OPTION_RADIUS]};
    r->greedy_tolerance = option[OPTION_GREEDY];
    struct solver_settings *s = &r->settings;
    *s = (struct solver_settings){.job = configuration->job,
                                  .dim = configuration->walls->dim,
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
    bool linear = r->configuration->options->value[OPTION_POLYNOMIAL] != 0,
         classic = r->kernel.radius > 0;
    if (!classic)
        r->kernel.radius = TOP_RADIUS * walls_size(r->configuration->walls);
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

static void report(const struct rbf_state *r) {
    struct figures *figures = r->configuration->figures;
    figure_set(figures, "rbf.levels", r->latest.levels);
    figure_set(figures, "rbf.centres", r->latest.centres);
    figure_set(figures, "rbf.iterations", r->latest.iterations);
    figure_set(figures, "rbf.total_iterations", r->latest.total_iterations);
    figure_set(figures, "rbf.residual", r->latest.residual);
    figure_set(figures, "rbf.miss", r->latest.miss);
}

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **state) {
    const struct rbf_state *first = configuration->reference;
    struct rbf_state *r;
    NEW_ZEROED(pool, r, 1);
    r->configuration = configuration;
    r->n_points = configuration->walls->n_points;
    r->points = configuration->points;
    TRY(choose_settings(r));
    if (first)
        r->order = first->order;
    else
        TRY(order_walls(pool, configuration->job, configuration->walls, &r->order));
    *state = r;
    report(r);
    return make_levels(pool, r);
}

static void move_batch(const struct rbf_state *r, int32_t first, const struct node_output *output) {
    const struct configuration *configuration = r->configuration;
    struct batch batch;
    batch_load(&batch, r->settings.dim, output->from, configuration->node_order, first,
               configuration->n_nodes);
    for (int64_t i = 0; i < r->fitted.count; i++)
        batch_add_level(&r->fitted.levels[i], &batch);
    for (int i = 0; i < batch.count; i++)
        output_node(r->settings.dim, output, configuration->node_order[first + i],
                    batch_sum(&batch, i));
}

static void note_level(struct rbf_state *r, const struct rbf_level *level) {
    r->latest.levels++;
    r->latest.iterations = real_max(r->latest.iterations, level->iterations);
    r->latest.total_iterations += level->iterations;
    r->latest.residual = real_max(r->latest.residual, level->residual);
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    SCRATCH(scratch);
    void *state = (void *)prepared;
    *tape = NULL;
    (void)too_far;
    struct rbf_state *r = state;
    int n_greedy = r->greedy_tolerance > 0;
    r->fitted.count = n_greedy + r->stack.count;
    NEW(pool, r->fitted.levels, r->fitted.count);
    struct rbf_level *greedy = n_greedy > 0 ? r->fitted.levels : NULL;
    vec *values;
    NEW_ZEROED(&scratch, values, r->n_points);
    for (int32_t i = 0; i < r->configuration->walls->n_moving; i++)
        values[i] = displacement[i];
    if (greedy)
        TRY(greedy_fit(pool, &r->first_settings, r->kernel,
                       r->configuration->options->value[OPTION_POLYNOMIAL] != 0,
                       r->greedy_tolerance, r->n_points, r->points, &r->order, values, greedy));
    TRY(multilevel_fit(&r->stack, r->n_points, r->points, values));
    memset(&r->latest, 0, sizeof r->latest);
    r->latest.centres = greedy ? greedy->count : r->n_points;
    r->latest.miss = largest_entry(r->n_points, values);
    for (int64_t i = 0; i < r->stack.count; i++)
        r->fitted.levels[n_greedy + i] = r->stack.levels[i];
    for (int64_t i = 0; i < r->fitted.count; i++)
        note_level(r, &r->fitted.levels[i]);
    report(r);
#pragma omp parallel for num_threads(r->configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < r->configuration->n_nodes; first += BATCH)
        move_batch(r, first, output);
    return MORPH_OK;
}

struct rbf_links {
    const struct rbf_state *r;
    const struct step_perturbations *perturbations;
};

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct rbf_links *l = context;
    const struct configuration *configuration = l->r->configuration;
    for (; first < end; first += BATCH) {
        struct batch_perturbations s;
        batch_perturbations_load(&s, configuration->walls->dim, configuration->nodes,
                                 configuration->node_order, first, end);
        IN_ORDER(mode, phase, 3) {
            if (phase == 0)
                linearise_batch_points(mode, &s, configuration->node_order, first,
                                       l->perturbations->nodes);
            for (int64_t i = 0; phase == 1 && i < l->r->fitted.count; i++)
                batch_linearise_level(mode, &l->r->fitted.levels[i], view, l->perturbations->nodes,
                                      &s, NULL);
            for (int i = 0; phase == 2 && i < s.batch.count; i++) {
                vec displacement = batch_sum(&s.batch, i);
                linearise_output(mode, &l->perturbations->output,
                                 configuration->node_order[first + i], &displacement);
                linear_from_sum(mode, &displacement, &s.batch, i);
            }
        }
    }
}

/* A greedy level keeps the centres that it has. */
static morph_status linearise_step(enum mode mode, const void *prepared, const void *tape,
                                   const struct step_perturbations *perturbations) {
    void *state = (void *)prepared;
    (void)tape;
    SCRATCH(scratch);
    struct rbf_state *r = state;
    struct reduction reduction;
    struct changing_points points = {r->n_points, r->points,
                                     .perturbations = perturbations->walls.d_from};
    vec *values;
    TRY(reduction_create(&scratch, mode, r->configuration->job->threads, 1,
                         multilevel_entries(&r->fitted), &reduction));
    NEW_ZEROED(&scratch, values, r->n_points);
    IN_ORDER(mode, phase, 3) {
        for (int32_t i = 0; phase == 0 && i < r->configuration->walls->n_moving; i++)
            linear_scale(mode, &values[i], 1, &perturbations->walls.d_displacement[i]);
        if (phase == 1)
            TRY(linearise_multilevel_fit(&r->fitted, &reduction, points, values, NULL));
        if (phase == 2)

            reduction_sweep(&reduction, r->configuration->n_nodes, SHEETS_IN_CHUNK * BATCH,
                            linearise_chunk, &(struct rbf_links){r, perturbations});
    }
    return MORPH_OK;
}

const struct method rbf_method = {"rbf", prepare, apply, linearise_step};
