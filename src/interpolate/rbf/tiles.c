/* Evaluation. One search of the tree finds the centres that can reach a batch; each of its tiles
 * then lists those that can reach it. */
#include "interpolate/rbf/level.h"

enum { MAX_CANDIDATES = 512 };

struct candidates {
    _Alignas(64) double at[3][MAX_CANDIDATES + LEAF_SIZE];
    const struct tree_point *centre[MAX_CANDIDATES + LEAF_SIZE];
    int count;
};

ALWAYS_INLINE void measure_gaps(const struct candidates *c, struct box box,
                                double *restrict squares) {
#pragma omp simd
    for (int i = 0; i < c->count; i++)
        squares[i] = box_square_distance(box, (vec){c->at[0][i], c->at[1][i], c->at[2][i]});
}

FOR_EACH_SIMD(measure_gaps, (const struct candidates *c, struct box box, double *squares),
              (c, box, squares))

/* A sum over the centres: of the weights, or if there is a way, its derivative. */
struct summing {
    struct centre_perturbations centres;
    enum mode mode;
    struct reduction_view view;
    struct lane_perturbations *points;
    struct lane_directions *directions; /* given if it is the slopes along them that are summed */
};

static void add_candidates(const struct rbf_level *level, const struct summing *s, double square,
                           const struct candidates *c, struct batch *batch) {
    enum simd simd = level->settings->job->simd;
    for (struct tile *tile = batch->tiles; tile < batch->tiles + batch->n_tiles; tile++) {
        const struct tree_point *list[MAX_CANDIDATES + LEAF_SIZE];
        double gaps[MAX_CANDIDATES + LEAF_SIZE];
        int count = 0;
        WITH_SIMD(simd, measure_gaps)(c, tile->box, gaps);
        UNROLLED
        for (int i = 0, end = c->count; i < end; i++) {
            list[count] = c->centre[i];
            count += gaps[i] <= square;
        }
        int64_t t = tile - batch->tiles;
        if (count > 0 && s->directions)
            kernels_for(simd)->linearise_slopes(s->mode, level->kernel.radius, count, list,
                                                &s->centres, tile, s->points + t,
                                                s->directions + t);
        else if (count > 0 && s->mode)
            kernels_for(simd)->link(s->mode, level->kernel, count, list, &s->centres, tile,
                                    s->points + t);
        else if (count > 0)
            kernels_for(simd)->add(level->kernel, count, list, s->centres.weights, tile);
    }
}

static void sum_centres(const struct rbf_level *level, const struct summing *s,
                        struct batch *batch) {
    /* The margin covers rounding, so that every centre left out would have added exactly zero. */
    double reach = is_compact(level->kernel.kind) ? (1 + 1e-12) * level->kernel.radius : 1e100;
    struct candidates c;
    struct leaf_walk w;
    c.count = 0;
    for (walk_leaves_near(&w, &level->tree, batch->box, reach); next_leaf(&w);) {
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++, c.count++) {
            const struct tree_point *centre = c.centre[c.count] = &level->tree.points[i];
            c.at[0][c.count] = centre->at.x;
            c.at[1][c.count] = centre->at.y;
            c.at[2][c.count] = centre->at.z;
            for (int k = 0; s->mode == ADJOINT && k < (s->centres.d_centres ? 2 : 1); k++)
                view_entry(ADJOINT, s->view,
                           level->first_entry + k * (int64_t)level->count + centre->index);
        }
        if (c.count >= MAX_CANDIDATES) {
            add_candidates(level, s, w.square, &c, batch);
            c.count = 0;
        }
    }
    if (c.count > 0)
        add_candidates(level, s, w.square, &c, batch);
}

void batch_add_kernels(const struct rbf_level *level, const vec *weights, struct batch *batch) {
    sum_centres(level, &(struct summing){.centres.weights = weights}, batch);
}

void batch_add_level(const struct rbf_level *level, struct batch *batch) {
    batch_add_kernels(level, level->weights, batch);
    const struct linear_term *linear = level->linear;
    for (int i = 0; linear && i < batch->count; i++) {
        vec local = matrix_times(&linear->axes, vec_sub(batch_point(batch, i), linear->origin));
        vec value = linear->coefficients[0];
        for (int k = 0; k < linear->rank; k++)
            value = vec_add_scaled(value, vec_at(local, k), linear->coefficients[1 + k]);
        for (int k = 0; k < 3; k++)
            batch->tiles[i / TILE].sum[k][i % TILE] += vec_at(value, k);
    }
}

static void linearise_linear_term(enum mode mode, const struct rbf_level *level,
                                  struct reduction_view view, bool later,
                                  struct batch_perturbations *perturbations) {
    const struct linear_term *linear = level->linear;
    struct matrix gradient = {0};
    for (int k = 0; k < linear->rank; k++)
        matrix_add_outer(&gradient, 1, linear->coefficients[1 + k], linear->axes.row[k]);
    for (int i = 0; i < perturbations->batch.count; i++) {
        vec local = matrix_times(&linear->axes,
                                 vec_sub(batch_point(&perturbations->batch, i), linear->origin));
        vec value = {0, 0, 0}, point = value;
        IN_ORDER(mode, phase, 3) {
            if (phase == 0 && later)
                linear_to_lane(opposite(mode), perturbations->points[i / TILE].of, i % TILE,
                               &point);
            for (int k = 0; phase == 1 && k <= linear->rank; k++)
                linear_scale(mode, &value, k ? vec_at(local, k - 1) : 1,
                             view_entry(mode, view, linear_entry(level) + k));
            if (phase == 1)
                linear_matrix(mode, &value, gradient, &point);
            if (phase == 2)
                linear_to_lane(mode, perturbations->batch.tiles[i / TILE].sum, i % TILE, &value);
        }
    }
}

void batch_linearise_level(enum mode mode, const struct rbf_level *level,
                           struct reduction_view view, bool later,
                           struct batch_perturbations *perturbations,
                           struct lane_directions *directions) {
    vec *own = view.entries + level->first_entry;
    struct summing s = {{level->weights, own, later ? own + level->count : NULL},
                        mode,
                        view,
                        perturbations->points,
                        directions};
    sum_centres(level, &s, &perturbations->batch);
    if (level->linear)
        linearise_linear_term(mode, level, view, later, perturbations);
}
