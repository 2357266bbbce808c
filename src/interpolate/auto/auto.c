#include "interpolate/auto/auto.h"

#define TOP_RADIUS 4.0 /* times the moving walls' size */

/* The correction of the layers is linear, so a step may bend the walls' normals only this far, in
 * radians and in the mean square. */
#define MAX_BENDING 0.2

/* Nor may it close or shear a gap between walls by more than this fraction. */
#define MAX_GAP_STRAIN 0.4

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **state) {
    const struct walls *walls = configuration->walls;
    struct auto_state *a;
    NEW_ZEROED(pool, a, 1);
    a->configuration = configuration;
    a->settings = (struct solver_settings){.job = configuration->job,
                                           .dim = walls->dim,
                                           .spacings = 8,
                                           .largest_dense = SMALL_ORDER,
                                           .preconditioner = PRECONDITION_FACTORISED,
                                           .row_entries = 30,
                                           .max_iterations = 2000,
                                           .tolerance = 1e-13};
    const struct auto_state *first = configuration->reference;
    a->home = first ? first->home : configuration->nodes;
    if (first) {
        a->order = first->order;
        a->carrier = first->carrier;
        a->survey = first->survey;
    } else {
        TRY(order_walls(pool, configuration->job, walls, &a->order));
        TRY(carrier_create(pool, walls, &a->carrier));
        TRY(survey_create(pool, configuration, &a->carrier, &a->order, &a->survey));
    }
    TRY(place_gauges(configuration, &a->carrier, &a->order, &a->gauges));
    NEW(pool, a->wall_rest, walls->n_points);
    NEW(pool, a->node_rest, configuration->n_nodes);
    struct kernel kernel = {WENDLAND_C2, TOP_RADIUS * walls_size(walls)};
    TRY(multilevel_descend(pool, &a->settings, kernel, false, walls->n_points,
                           configuration->points, &a->order, &a->stack));
    *state = a;
    return layers_create(pool, configuration, &a->order, a->survey.thickest,
                         first ? &first->layers : NULL, &a->layers);
}

static void move_batch(const struct auto_state *a, int32_t first,
                       const struct node_output *output) {
    const struct configuration *configuration = a->configuration;
    int dim = configuration->walls->dim;
    struct batch batch, room;
    batch_load(&batch, dim, output->from, configuration->node_order, first, configuration->n_nodes);
    for (int64_t i = 0; i < a->stack.count; i++)
        batch_add_level(&a->stack.levels[i], &batch);
    layers_add(&a->layers, configuration->job->simd, a->survey.exposure + first,
               home_of(a, &batch, first, &room), &batch);
    for (int i = 0; i < batch.count; i++) {
        a->node_rest[first + i] = batch_sum(&batch, i);
        output_node(dim, output, configuration->node_order[first + i],
                    carried_displacement(&a->screw, &a->survey.exposure[first + i],
                                         batch_point(&batch, i), batch_sum(&batch, i)));
    }
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    SCRATCH(scratch);
    void *state = (void *)prepared;
    *tape = NULL;
    (void)pool;
    struct auto_state *a = state;
    const struct configuration *configuration = a->configuration;
    int32_t count = configuration->walls->n_points;
    vec *rest = a->wall_rest, *missed, *ebb;
    double bending;

    NEW(&scratch, missed, count);
    NEW_ZEROED(&scratch, ebb, count);
    TRY(carrier_fit(&a->carrier, configuration->points, displacement, &a->screw, rest));
    if (too_far && gap_strain(&a->screw, &a->gauges) > MAX_GAP_STRAIN) {
        *too_far = true;
        return MORPH_OK;
    }
    for (int32_t i = 0; i < count; i++)
        missed[i] = rest[i];
    TRY(multilevel_fit(&a->stack, count, configuration->points, missed));
    TRY(subtract_slopes(
        &a->stack,
        (struct changing_points){count, configuration->points, .along = a->layers.normals}, ebb));
    TRY(layers_fit(&a->layers, configuration, rest, ebb, &bending));
    if (too_far && bending > MAX_BENDING) {
        *too_far = true;
        return MORPH_OK;
    }
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < configuration->n_nodes; first += BATCH)
        move_batch(a, first, output);
    return MORPH_OK;
}

const struct method auto_method = {"auto", prepare, apply, linearise_auto};
