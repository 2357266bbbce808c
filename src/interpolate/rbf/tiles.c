/* Evaluates a level. One search of the tree finds the centres that can reach a batch of points, and
 * each tile of the batch then lists those that can reach it. */
#include "interpolate/rbf/level.h"

enum { MAX_CANDIDATES = 512 };

struct candidates {
    _Alignas(64) double at[3][MAX_CANDIDATES + LEAF_SIZE];
    const struct tree_point *centre[MAX_CANDIDATES + LEAF_SIZE];
    int count;
};

ALWAYS_INLINE void distances_to_box(const struct candidates *c, struct box box,
                                    double *restrict squares) {
#pragma omp simd
    for (int i = 0; i < c->count; i++)
        squares[i] = box_square_distance(box, (vec){c->at[0][i], c->at[1][i], c->at[2][i]});
}

FOR_EACH_SIMD(distances_to_box, (const struct candidates *c, struct box box, double *squares),
              (c, box, squares))

/* A sum over a level's centres, or its linearisation. */
struct kernel_sum {
    struct centre_perturbations centres;
    const struct level_fit
        *linearised; /* NULL for the sum itself, which needs no more than weights */
    enum mode mode;
    struct reduction_view view;
    struct lane_perturbations *points;
    struct lane_directions *directions; /* given if the sum is of derivatives along them */
};

static void add_candidates(const struct rbf_level *level, const struct kernel_sum *s,
                           double reach_square, const struct candidates *c, struct batch *batch) {
    enum simd simd = level->settings->job->simd;
    for (struct tile *tile = batch->tiles; tile < batch->tiles + batch->n_tiles; tile++) {
        const struct tree_point *list[MAX_CANDIDATES + LEAF_SIZE];
        double squares[MAX_CANDIDATES + LEAF_SIZE];
        int count = 0;
        WITH_SIMD(simd, distances_to_box)(c, tile->box, squares);
        UNROLLED
        for (int i = 0, end = c->count; i < end; i++) {
            list[count] = c->centre[i];
            count += squares[i] <= reach_square;
        }
        int64_t t = tile - batch->tiles;
        if (count > 0 && s->directions)
            kernels_for(simd)->linearise_directional(s->mode, level->kernel.radius, count, list,
                                                     &s->centres, tile, s->points + t,
                                                     s->directions + t);
        else if (count > 0 && s->linearised)
            kernels_for(simd)->linearise(s->mode, level->kernel, count, list, &s->centres, tile,
                                         s->points + t);
        else if (count > 0)
            kernels_for(simd)->add(level->kernel, count, list, s->centres.weights, tile);
    }
}

static void sum_centres(const struct rbf_level *level, const struct kernel_sum *s,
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
            if (s->mode == ADJOINT)
                view_entry(ADJOINT, s->view, s->linearised->first_entry + centre->index);
            if (s->mode == ADJOINT && s->centres.d_centres)
                view_entry(ADJOINT, s->view, first_centre_entry(s->linearised) + centre->index);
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
    sum_centres(level, &(struct kernel_sum){.centres.weights = weights}, batch);
}

void batch_add_level(const struct level_fit *fit, struct batch *batch) {
    batch_add_kernels(fit->level, fit->weights, batch);
    const struct polynomial_basis *p = fit->level->polynomial;
    for (int i = 0; p && i < batch->count; i++) {
        vec local = matrix_times(&p->axes, vec_sub(batch_point(batch, i), p->origin));
        vec value = fit->coefficients[0];
        for (int k = 0; k < p->rank; k++)
            value = vec_add_scaled(value, vec_at(local, k), fit->coefficients[1 + k]);
        for (int k = 0; k < 3; k++)
            batch->tiles[i / TILE].sum[k][i % TILE] += vec_at(value, k);
    }
}

/* out += sum_k P_k(x) da_k, for the basis functions P_k and the coefficients a_k. */
static void linearise_coefficients(enum mode mode, vec *out, const struct level_fit *fit, vec x,
                                   struct reduction_view view) {
    const struct polynomial_basis *p = fit->level->polynomial;
    vec local = matrix_times(&p->axes, vec_sub(x, p->origin));
    for (int k = 0; k <= p->rank; k++)
        linear_scale(mode, out, k ? vec_at(local, k - 1) : 1,
                     view_entry(mode, view, first_coefficient_entry(fit) + k));
}

/* dp = sum_k P_k(x) da_k + (grad p) dx. Where the points are constant, their lanes stay unused. */
static void linearise_polynomial(enum mode mode, const struct level_fit *fit,
                                 struct reduction_view view, struct batch_perturbations *d) {
    const struct polynomial_basis *p = fit->level->polynomial;
    struct matrix gradient = {0};
    for (int k = 0; k < p->rank; k++)
        matrix_add_outer(&gradient, 1, fit->coefficients[1 + k], p->axes.row[k]);
    for (int i = 0; i < d->batch.count; i++) {
        vec dp = {0, 0, 0}, dx = dp;
        CHAIN(mode, linear_to_lane(opposite(mode), d->points[i / TILE].of, i % TILE, &dx),
              linearise_coefficients(mode, &dp, fit, batch_point(&d->batch, i), view),
              linear_matrix(mode, &dp, gradient, &dx),
              linear_to_lane(mode, d->batch.tiles[i / TILE].sum, i % TILE, &dp));
    }
}

void batch_linearise_level(enum mode mode, const struct level_fit *fit, struct reduction_view view,
                           bool perturbs_points, struct batch_perturbations *perturbations,
                           struct lane_directions *directions) {
    struct centre_perturbations centres = {fit->weights, view.entries + fit->first_entry,
                                           perturbs_points ? view.entries + first_centre_entry(fit)
                                                           : NULL};
    struct kernel_sum sum = {centres, fit, mode, view, perturbations->points, directions};
    sum_centres(fit->level, &sum, &perturbations->batch);
    if (fit->level->polynomial)
        linearise_polynomial(mode, fit, view, perturbations);
}

_Static_assert((int)BATCH == CYCLIC_BLOCK, "a block of a replicated loop is loaded as one batch");

struct evaluation {
    const struct level_fit *fit;
    const vec *points;
    vec *values;
};

static morph_status subtract_batch(const void *context, int32_t first, int32_t end) {
    const struct evaluation *e = context;
    struct batch batch;
    batch_load(&batch, 3, (const double *)e->points, NULL, first, end);
    batch_add_level(e->fit, &batch);
    for (int i = 0; i < batch.count; i++)
        e->values[first + i] = vec_sub(e->values[first + i], batch_sum(&batch, i));
    return MORPH_OK;
}

morph_status level_subtract(const struct level_fit *fit, int32_t count, const vec *points,
                            vec *values) {
    return job_compute_replicated(fit->level->settings->job, count, subtract_batch,
                                  &(struct evaluation){fit, points, values}, sizeof *values,
                                  values);
}

struct kernel_product {
    const struct rbf_level *level;
    const vec *x;
    vec *y;
};

static morph_status multiply_batch(const void *context, int32_t first, int32_t end) {
    const struct kernel_product *p = context;
    struct batch batch;
    batch_load(&batch, 3, (const double *)p->level->centres, NULL, first, end);
    batch_add_kernels(p->level, p->x, &batch);
    for (int i = 0; i < batch.count; i++)
        p->y[first + i] = batch_sum(&batch, i);
    return MORPH_OK;
}

/* The matrix is never stored: the SIMD kernels compute its entries faster than memory could deliver
 * them. */
morph_status level_multiply(const struct rbf_level *level, const vec *x, vec *y) {
    return job_compute_replicated(level->settings->job, level->count, multiply_batch,
                                  &(struct kernel_product){level, x, y}, sizeof *y, y);
}
