#include "methods/auto/auto.h"

#define TOP_RADIUS 4.0 /* times the moving walls' size */

/* The correction of the layers is linear, so a step may bend the walls' normals only this far, in
 * radians and in the mean square. */
#define MOST_BENDING 0.2

/* Nor may it close or shear a gap between walls by more than this fraction. */
#define MOST_GAP_STRAIN 0.4

static morph_status prepare(struct pool *pool, const struct stage *stage, void **state) {
    const struct walls *walls = stage->walls;
    struct auto_state *a;
    NEW_ZEROED(pool, a, 1);
    a->stage = stage;
    a->settings = (struct solver_settings){.job = stage->job,
                                           .dim = walls->dim,
                                           .spacings = 8,
                                           .largest_dense = SMALL_ORDER,
                                           .preconditioner = PRECONDITION_FACTORISED,
                                           .row_entries = 30,
                                           .max_iterations = 2000,
                                           .tolerance = 1e-13};
    const struct auto_state *first = stage->first;
    a->home = first ? first->home : stage->nodes;
    if (first) {
        a->order = first->order;
        a->carrier = first->carrier;
        a->survey = first->survey;
    } else {
        TRY(order_walls(pool, stage->job, walls, &a->order));
        TRY(carrier_create(pool, walls, &a->carrier));
        TRY(survey_create(pool, stage, &a->carrier, &a->order, &a->survey));
    }
    TRY(place_gauges(stage, &a->carrier, &a->order, &a->gauges));
    NEW(pool, a->wall_rest, walls->n_points);
    NEW(pool, a->node_rest, stage->n_nodes);
    struct kernel kernel = {WENDLAND_C2, TOP_RADIUS * walls_size(walls)};
    TRY(multilevel_descend(pool, &a->settings, kernel, false, walls->n_points, stage->points,
                           &a->order, &a->stack));
    *state = a;
    return layers_create(pool, stage, &a->order, a->survey.thickest, first ? &first->layers : NULL,
                         &a->layers);
}

static void move_sheet(const struct auto_state *a, int32_t first, const struct node_sink *sink) {
    const struct stage *stage = a->stage;
    int dim = stage->walls->dim;
    struct sheet sheet, room;
    sheet_load(&sheet, dim, sink->from, stage->node_order, first, stage->n_nodes);
    for (int64_t i = 0; i < a->stack.count; i++)
        sheet_add_level(&a->stack.levels[i], &sheet);
    layers_add(&a->layers, stage->job->simd, a->survey.exposure + first,
               home_of(a, &sheet, first, &room), &sheet);
    for (int i = 0; i < sheet.count; i++) {
        a->node_rest[first + i] = sheet_sum(&sheet, i);
        deliver(dim, sink, stage->node_order[first + i],
                carried_shift(&a->screw, &a->survey.exposure[first + i], sheet_point(&sheet, i),
                              sheet_sum(&sheet, i)));
    }
}

static morph_status apply(struct pool *pool, void *state, const vec *shift,
                          const struct node_sink *sink, bool *too_far) {
    SCRATCH(scratch);
    (void)pool;
    struct auto_state *a = state;
    const struct stage *stage = a->stage;
    int32_t count = stage->walls->n_points;
    vec *rest = a->wall_rest, *missed, *ebb;
    double bending;

    NEW(&scratch, missed, count);
    NEW_ZEROED(&scratch, ebb, count);
    TRY(carrier_fit(&a->carrier, stage->points, shift, &a->screw, rest));
    if (too_far && gap_strain(&a->screw, &a->gauges) > MOST_GAP_STRAIN) {
        *too_far = true;
        return MORPH_OK;
    }
    for (int32_t i = 0; i < count; i++)
        missed[i] = rest[i];
    TRY(multilevel_fit(&a->stack, count, stage->points, missed));
    TRY(subtract_slopes(&a->stack,
                        (struct changing_points){count, stage->points, .along = a->layers.normals},
                        ebb));
    TRY(layers_fit(&a->layers, stage, rest, ebb, &bending));
    if (too_far && bending > MOST_BENDING) {
        *too_far = true;
        return MORPH_OK;
    }
#pragma omp parallel for num_threads(stage->job->threads) schedule(dynamic, 4)
    for (int32_t first = 0; first < stage->n_nodes; first += SHEET)
        move_sheet(a, first, sink);
    return MORPH_OK;
}

static struct figure figure(const void *state, int index) {
    (void)state;
    (void)index;
    return (struct figure){0};
}

const struct method auto_method = {"auto", prepare, apply, link_auto, figure};
