/* Deformation by radial basis functions (de Boer, van der Schoot and Bijl, 2007). docs/rbf.md
 * describes the method. */
#include "interpolate/method.h"
#include "interpolate/rbf/multilevel.h"

#define COARSEST_RADIUS 8.0 /* times the moving walls' size */

/* The levels that remove the residual of a greedy fit start at this many times its tolerance. */
#define CORRECTION_RADIUS 50.0

enum { LARGEST_DENSE_SINGLE_LEVEL = 2000 };

/* What `prepare` makes. The tape is a struct interpolant: any greedy level, and then these. */
struct prepared_rbf {
    const struct configuration *configuration;
    struct solver_settings settings;
    struct solver_settings single_level_settings; /* for a given rbf.radius, or a greedy level */
    struct kernel kernel;
    bool with_polynomial;
    double greedy_tolerance;     /* 0 to use all centres */
    struct farthest_order order; /* in the reference mesh, so that every step has the same levels */
    struct multilevel multilevel;
};

/* Whether a point is moving or fixed, and neither slides nor floats. */
static bool is_prescribed(const struct walls *walls, int32_t point) {
    return !walls->is_constrained || !walls->is_constrained[point];
}

static morph_status choose_settings(struct prepared_rbf *r) {
    const struct configuration *configuration = r->configuration;
    const double *option = configuration->options->value;
    r->kernel = (struct kernel){(enum kernel_kind)option[OPTION_KERNEL], option[OPTION_RADIUS]};
    r->with_polynomial = option[OPTION_POLYNOMIAL] != 0;
    r->greedy_tolerance = option[OPTION_GREEDY];
    struct solver_settings *s = &r->settings;
    *s = (struct solver_settings){.job = configuration->job,
                                  .dim = configuration->walls->dim,
                                  .has_options = true,
                                  .drops_isolated = configuration->walls->is_constrained,
                                  .spacings_per_radius = 10,
                                  .preconditioner =
                                      (enum preconditioner)option[OPTION_PRECONDITIONER],
                                  .row_entries = (int)option[OPTION_ROW_ENTRIES],
                                  .max_iterations = (int)option[OPTION_MAX_ITERATIONS],
                                  .threshold = option[OPTION_THRESHOLD],
                                  .tolerance = option[OPTION_TOLERANCE]};
    enum solver solver = (enum solver)option[OPTION_SOLVER];
    int32_t n_prescribed = 0;
    for (int32_t i = 0; i < configuration->walls->n_points; i++)
        n_prescribed += is_prescribed(configuration->walls, i);
    bool compact = is_compact(r->kernel.kind);
    if (solver == SOLVER_AUTO && s->preconditioner != PRECONDITION_FACTORISED)
        solver = SOLVER_CG;
    if (solver == SOLVER_CG && !compact)
        return FAIL(MORPH_ERR_ARGUMENT, "CG needs a compact rbf.kernel; for this one leave "
                                        "rbf.solver and rbf.preconditioner at their defaults");
    s->largest_dense = solver == SOLVER_AUTO ? SMALL_ORDER : solver == SOLVER_CG ? 0 : n_prescribed;
    r->single_level_settings = *s;
    if (solver == SOLVER_AUTO)
        r->single_level_settings.largest_dense = compact ? LARGEST_DENSE_SINGLE_LEVEL : INT32_MAX;
    int32_t dense =
        solver == SOLVER_LAPACK || (!compact && r->greedy_tolerance == 0) ? n_prescribed : 0;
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

/* The host chose the radius for its walls. The nodes of a sliding wall may be far too close
 * together for that, so the level takes only a sample of those, and further levels make up the
 * rest. */
static morph_status make_single_level(struct pool *pool, struct prepared_rbf *r) {
    const struct configuration *configuration = r->configuration;
    const struct walls *walls = configuration->walls;
    struct multilevel further = {NULL, 0};
    struct kernel kernel = {WENDLAND_C2, is_compact(r->kernel.kind)
                                             ? r->kernel.radius
                                             : COARSEST_RADIUS * walls_size(walls)};
    int32_t *centres, count = 0;
    NEW(pool, centres, walls->n_points);
    double least_gap =
        is_compact(r->kernel.kind) ? r->kernel.radius / r->settings.spacings_per_radius : INFINITY;
    for (int32_t k = 0; k < walls->n_points; k++)
        if (is_prescribed(walls, r->order.point[k]) || r->order.gap[k] > least_gap)
            centres[count++] = r->order.point[k];
    if (count < walls->n_points)
        TRY(multilevel_create(pool, &r->settings, kernel, false, walls->n_points,
                              configuration->points, &r->order, &further));
    r->multilevel.count = 1 + further.count;
    NEW(pool, r->multilevel.levels, r->multilevel.count);
    for (int64_t i = 0; i < further.count; i++)
        r->multilevel.levels[1 + i] = further.levels[i];
    return level_create(pool, &r->single_level_settings, r->kernel, r->with_polynomial,
                        configuration->points, count, centres, r->multilevel.levels);
}

static morph_status make_levels(struct pool *pool, struct prepared_rbf *r) {
    const vec *points = r->configuration->points;
    int32_t count = r->configuration->walls->n_points;
    bool has_radius = r->kernel.radius > 0;
    if (!has_radius)
        r->kernel.radius = COARSEST_RADIUS * walls_size(r->configuration->walls);
    if (r->greedy_tolerance > 0) {
        struct kernel correction = {WENDLAND_C2, CORRECTION_RADIUS * r->greedy_tolerance};
        return multilevel_create(pool, &r->settings, correction, false, count, points, &r->order,
                                 &r->multilevel);
    }
    if (!has_radius)
        return multilevel_create(pool, &r->settings, r->kernel, r->with_polynomial, count, points,
                                 &r->order, &r->multilevel);
    return make_single_level(pool, r);
}

static void set_figures(struct figures *figures, const struct interpolant *interpolant,
                        int32_t n_centres, double largest_error) {
    double iterations = 0, total_iterations = 0, residual = 0;
    for (int64_t i = 0; i < interpolant->count; i++) {
        const struct cg_result *convergence = &interpolant->fits[i].convergence;
        iterations = real_max(iterations, convergence->iterations);
        total_iterations += convergence->iterations;
        residual = real_max(residual, convergence->residual);
    }
    figure_set(figures, "rbf.levels", (double)interpolant->count);
    figure_set(figures, "rbf.centres", n_centres);
    figure_set(figures, "rbf.iterations", iterations);
    figure_set(figures, "rbf.total_iterations", total_iterations);
    figure_set(figures, "rbf.residual", residual);
    figure_set(figures, "rbf.miss", largest_error);
}

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **prepared) {
    const struct prepared_rbf *reference = configuration->first_prepared;
    struct prepared_rbf *r;
    NEW_ZEROED(pool, r, 1);
    r->configuration = configuration;
    TRY(choose_settings(r));
    if (reference)
        r->order = reference->order;
    else
        TRY(order_walls(pool, configuration->job, configuration->walls, &r->order));
    *prepared = r;
    set_figures(configuration->figures, &(struct interpolant){0}, 0, 0);
    return make_levels(pool, r);
}

static void move_batch(const struct configuration *configuration,
                       const struct interpolant *interpolant, int32_t first,
                       const struct node_output *output) {
    int dim = configuration->walls->dim;
    struct batch batch;
    batch_load(&batch, dim, output->from, configuration->node_order, first, configuration->n_nodes);
    batch_add_interpolant(interpolant, &batch);
    for (int i = 0; i < batch.count; i++)
        output_node(dim, output, configuration->node_order[first + i], batch_sum(&batch, i));
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *wall_displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    SCRATCH(scratch);
    (void)too_far;
    const struct prepared_rbf *r = prepared;
    const struct configuration *configuration = r->configuration;
    int32_t count = configuration->walls->n_points, n_centres = count;
    struct interpolant *interpolant;
    vec *residual;
    NEW_ZEROED(pool, interpolant, 1);
    NEW_ZEROED(&scratch, residual, count);
    *tape = interpolant;
    for (int32_t i = 0; i < configuration->walls->n_moving; i++)
        residual[i] = wall_displacement[i];
    if (r->greedy_tolerance > 0) {
        TRY(greedy_fit(pool, &r->single_level_settings, r->kernel, r->with_polynomial,
                       r->greedy_tolerance, count, configuration->points, &r->order, residual,
                       interpolant));
        n_centres = interpolant->fits->level->count;
    }
    TRY(multilevel_fit(pool, &r->multilevel, count, configuration->points, residual, interpolant));
    set_figures(configuration->figures, interpolant, n_centres, largest_entry(count, residual));
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < configuration->n_nodes; first += BATCH)
        move_batch(configuration, interpolant, first, output);
    return MORPH_OK;
}

struct rbf_linearisation {
    const struct configuration *configuration;
    const struct interpolant *interpolant;
    const struct step_perturbations *perturbations;
};

static void linearise_batch_output(enum mode mode, const struct perturbation_output *output,
                                   const int32_t *nodes, struct batch *batch) {
    for (int i = 0; i < batch->count; i++) {
        vec du = {0, 0, 0};
        CHAIN(mode, linear_from_sum(mode, &du, batch, i),
              linearise_output(mode, output, nodes[i], &du));
    }
}

/* The linearisation of move_batch, for a chunk of nodes. */
static void linearise_nodes(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct rbf_linearisation *l = context;
    const struct configuration *configuration = l->configuration;
    const int32_t *order = configuration->node_order;
    vec *d_nodes = l->perturbations->d_nodes;
    for (; first < end; first += BATCH) {
        struct batch_perturbations d;
        batch_perturbations_load(&d, configuration->walls->dim, configuration->nodes, order, first,
                                 end);
        CHAIN(mode, linearise_batch_points(mode, &d, order, first, d_nodes),
              batch_linearise_interpolant(mode, l->interpolant, view, d_nodes, &d, NULL),
              linearise_batch_output(mode, &l->perturbations->output, order + first, &d.batch));
    }
}

static void linearise_wall_values(enum mode mode, vec *d_values, const struct walls *walls,
                                  vec *d_displacement) {
    for (int32_t i = 0; i < walls->n_moving; i++)
        linear_scale(mode, &d_values[i], 1, &d_displacement[i]);
}

/* The greedy selection of centres is held fixed. */
static morph_status linearise(enum mode mode, const void *prepared, const void *tape,
                              const struct step_perturbations *perturbations) {
    SCRATCH(scratch);
    const struct prepared_rbf *r = prepared;
    const struct configuration *configuration = r->configuration;
    const struct walls *walls = configuration->walls;
    const struct rbf_linearisation l = {configuration, tape, perturbations};
    const struct data_points points = {walls->n_points, configuration->points,
                                       .d_at = perturbations->walls.d_from};
    struct reduction reduction;
    vec *d_values;
    TRY(reduction_create(&scratch, mode, configuration->job->threads, 1, l.interpolant->n_entries,
                         &reduction));
    NEW_ZEROED(&scratch, d_values, walls->n_points);
    CHAIN(mode, linearise_wall_values(mode, d_values, walls, perturbations->walls.d_displacement),
          TRY(linearise_multilevel_fit(l.interpolant, &reduction, points, d_values, NULL)),
          reduction_sweep(&reduction, configuration->n_nodes, INTERPOLANT_CHUNK, linearise_nodes,
                          &l));
    return MORPH_OK;
}

const struct method rbf_method = {"rbf", prepare, apply, linearise};
