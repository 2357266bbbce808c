/* The default method's step. auto.h gives the formula. */
#include "interpolate/auto/auto.h"

#define COARSEST_RADIUS 4.0 /* times the moving walls' size */

/* The layer correction is linear, so a step may bend the walls' normals only this far, in radians
 * and as a root mean square. */
#define MAX_BENDING 0.2

/* Nor may it close or shear a gap between walls by more than this fraction. */
#define MAX_GAP_STRAIN 0.4

static morph_status prepare(struct pool *pool, const struct configuration *configuration,
                            const void **prepared) {
    const struct walls *walls = configuration->walls;
    const struct prepared_auto *reference = configuration->first_prepared;
    struct prepared_auto *a;
    NEW_ZEROED(pool, a, 1);
    a->configuration = configuration;
    a->settings = (struct solver_settings){.job = configuration->job,
                                           .dim = walls->dim,
                                           .spacings_per_radius = 8,
                                           .largest_dense = SMALL_ORDER,
                                           .preconditioner = PRECONDITION_FACTORISED,
                                           .drops_isolated = walls->is_constrained,
                                           .row_entries = 30,
                                           .max_iterations = 2000,
                                           .tolerance = 1e-13};
    if (reference) {
        a->reference_nodes = reference->reference_nodes;
        a->order = reference->order;
        a->centres = reference->centres;
        a->grouped = reference->grouped;
        a->weights = reference->weights;
    } else {
        a->reference_nodes = configuration->nodes;
        TRY(order_walls(pool, configuration->job, walls, &a->order));
        TRY(order_centres(pool, walls, &a->order, &a->centres));
        TRY(group_free_bodies(pool, walls, &a->grouped));
        TRY(blending_weights_create(pool, configuration, &a->grouped, &a->order, &a->weights));
    }
    TRY(measure_clearances(configuration, &a->grouped, &a->order, &a->clearances));
    struct kernel kernel = {WENDLAND_C2, COARSEST_RADIUS * walls_size(walls)};
    TRY(multilevel_create(pool, &a->settings, kernel, false, walls->n_points, configuration->points,
                          &a->centres, &a->multilevel));
    *prepared = a;
    return patch_hierarchy_create(pool, configuration, &a->order, a->weights.layer_depth,
                                  reference ? &reference->hierarchy : NULL, &a->hierarchy);
}

/* Fits the interpolant to the walls' residual, and then the layer correction to the interpolant. */
static morph_status fit_residual(struct pool *pool, const struct prepared_auto *a,
                                 struct auto_tape *t, double *bending) {
    SCRATCH(scratch);
    const struct data_points points = {a->configuration->walls->n_points, a->configuration->points,
                                       .directions = a->hierarchy.normals};
    vec *values, *minus_ds_dn;
    NEW(&scratch, values, points.count);
    NEW_ZEROED(&scratch, minus_ds_dn, points.count);
    for (int32_t i = 0; i < points.count; i++)
        values[i] = t->wall_residual[i];
    TRY(multilevel_fit(pool, &a->multilevel, points.count, points.at, values, &t->interpolant));
    TRY(subtract_directional_derivatives(&t->interpolant, points, minus_ds_dn));
    TRY(fit_layer_correction(pool, &a->hierarchy, a->configuration, t->wall_residual, minus_ds_dn,
                             &t->layers, bending));

    /* In the reduction buffer, the rigid motion and each patch must lie within one block. */
    _Static_assert((int)RIGID_ENTRIES == PATCH_ENTRIES && REDUCTION_BLOCK % PATCH_ENTRIES == 0, "");
    t->rigid_entry = (t->interpolant.n_entries / REDUCTION_BLOCK + 1) * REDUCTION_BLOCK;
    t->layers.first_entry = t->rigid_entry + RIGID_ENTRIES;
    return MORPH_OK;
}

static void move_batch(const struct prepared_auto *a, struct auto_tape *t, int32_t first,
                       const struct node_output *output) {
    const struct configuration *configuration = a->configuration;
    const struct node_weights *weights = a->weights.of_node + first;
    int dim = configuration->walls->dim;
    struct batch batch, storage;
    batch_load(&batch, dim, output->from, configuration->node_order, first, configuration->n_nodes);
    batch_add_interpolant(&t->interpolant, &batch);
    batch_add_layers(&t->layers, configuration->job->simd, weights,
                     reference_batch(a, &batch, first, &storage), &batch);
    for (int i = 0; i < batch.count; i++) {
        vec residual = t->node_residual[first + i] = batch_sum(&batch, i);
        output_node(dim, output, configuration->node_order[first + i],
                    blended_displacement(&t->rigid, &weights[i], batch_point(&batch, i), residual));
    }
}

static morph_status apply(struct pool *pool, const void *prepared, const vec *wall_displacement,
                          const struct node_output *output, bool *too_far, const void **tape) {
    const struct prepared_auto *a = prepared;
    const struct configuration *configuration = a->configuration;
    struct auto_tape *t;
    double bending;
    NEW_ZEROED(pool, t, 1);
    NEW(pool, t->wall_residual, configuration->walls->n_points);
    *tape = t;
    TRY(fit_rigid_motion(&a->grouped, configuration->points, wall_displacement, &t->rigid,
                         t->wall_residual));
    if (too_far && gap_strain(&t->rigid, &a->clearances) > MAX_GAP_STRAIN) {
        *too_far = true;
        return MORPH_OK;
    }
    TRY(fit_residual(pool, a, t, &bending));
    if (too_far && bending > MAX_BENDING) {
        *too_far = true;
        return MORPH_OK;
    }
    NEW(pool, t->node_residual, configuration->n_nodes);
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < configuration->n_nodes; first += BATCH)
        move_batch(a, t, first, output);
    return MORPH_OK;
}

const struct method auto_method = {"auto", prepare, apply, linearise_auto};
