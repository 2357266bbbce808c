/* The linearisation of a multilevel fit. For each level, with the residual r of those before it,
 *     dw = A^-1 (dr - dA w),    and then    dr -= dA w + A dw    at all points.
 * The term dA w is what perturbing the centres and the points does with the weights held fixed. */
#include "interpolate/rbf/multilevel.h"

void batch_linearise_interpolant(enum mode mode, const struct interpolant *interpolant,
                                 struct reduction_view view, bool perturbs_points,
                                 struct batch_perturbations *perturbations,
                                 struct lane_directions *directions) {
    for (int64_t i = 0; i < interpolant->count; i++)
        batch_linearise_level(mode, &interpolant->fits[i], view, perturbs_points, perturbations,
                              directions);
}

/* NULL if the points have no directions. */
static struct lane_directions *load_directions(struct lane_directions *lanes, const vec *directions,
                                               int32_t first, int count) {
    if (!directions)
        return NULL;
    memset(lanes, 0, TILES_IN_BATCH * sizeof *lanes);
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            lanes[i / TILE].along.of[k][i % TILE] = vec_at(directions[first + i], k);
    return lanes;
}

static void linearise_directions(enum mode mode, struct lane_directions *lanes, vec *d_directions,
                                 int32_t first, int count) {
    for (int i = 0; d_directions && i < count; i++)
        linear_to_lane(mode, lanes[i / TILE].d_along.of, i % TILE, &d_directions[first + i]);
}

/* out[i] -= the batch's sum i */
static void linear_subtract_sums(enum mode mode, vec *out, struct batch *batch) {
    for (int i = 0; i < batch->count; i++) {
        vec sum = {0, 0, 0};
        CHAIN(mode, linear_from_sum(mode, &sum, batch, i), linear_scale(mode, &out[i], -1, &sum));
    }
}

struct subtraction {
    const struct interpolant *interpolant;
    struct data_points points;
    vec *d_values;
};

static void linearise_batch(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct subtraction *s = context;
    struct batch_perturbations d;
    struct lane_directions lanes[TILES_IN_BATCH];
    struct lane_directions *directions =
        load_directions(lanes, s->points.directions, first, end - first);
    batch_perturbations_load(&d, 3, (const double *)s->points.at, NULL, first, end);
    CHAIN(mode, linearise_batch_points(mode, &d, NULL, first, s->points.d_at),
          linearise_directions(mode, lanes, s->points.d_directions, first, end - first),
          batch_linearise_interpolant(mode, s->interpolant, view, s->points.d_at, &d, directions),
          linear_subtract_sums(mode, s->d_values + first, &d.batch));
}

static const struct job *job_of(const struct interpolant *interpolant) {
    return interpolant->fits->level->settings->job;
}

/* The linearisation of subtracting the interpolant from values at the points. If the points have
 * directions, it is its derivatives along them that are subtracted. */
static morph_status linearise_subtraction(const struct interpolant *interpolant,
                                          const struct reduction *reduction,
                                          struct data_points points, vec *d_values) {
    const struct subtraction subtraction = {interpolant, points, d_values};
    const struct replicated_sweep sweep = {.count = points.count,
                                           .chunk = INTERPOLANT_CHUNK,
                                           .work = linearise_batch,
                                           .context = &subtraction,
                                           .first_entry = interpolant->fits->first_entry,
                                           .end_entry = interpolant->n_entries,
                                           .inputs = {points.d_at, points.d_directions},
                                           .outputs = d_values};
    return reduction_sweep_replicated(reduction, job_of(interpolant), &sweep);
}

/* The derivatives are linear in the weights, so they are the tangent for dw = w. */
morph_status subtract_directional_derivatives(const struct interpolant *interpolant,
                                              struct data_points points, vec *derivatives) {
    SCRATCH(scratch);
    struct reduction weights;
    TRY(reduction_create(&scratch, TANGENT, job_of(interpolant)->threads, 1, interpolant->n_entries,
                         &weights));
    for (int64_t i = 0; i < interpolant->count; i++) {
        const struct level_fit *fit = &interpolant->fits[i];
        memcpy(weights.entries + fit->first_entry, fit->weights,
               (size_t)fit->level->count * sizeof *fit->weights);
    }
    return linearise_subtraction(interpolant, &weights, points, derivatives);
}

static void linearise_centres(enum mode mode, vec *entries, const struct level_fit *fit,
                              vec *d_points) {
    for (int32_t i = 0; i < fit->level->count; i++)
        linear_scale(mode, &entries[first_centre_entry(fit) + i], 1,
                     &d_points[fit->level->point_of_centre[i]]);
}

/* dr -= dA w, for an interpolant of one level. The subtraction also has a term in dw, which does no
 * harm: here dw is still zero in the tangent, and no longer needed in the adjoint. */
static morph_status linearise_kernel_matrix(const struct interpolant *level,
                                            const struct reduction *reduction,
                                            struct data_points points, vec *d_residual) {
    if (points.d_at)
        CHAIN(reduction->mode,
              linearise_centres(reduction->mode, reduction->entries, level->fits, points.d_at),
              TRY(linearise_subtraction(level, reduction, points, d_residual)));
    return MORPH_OK;
}

static morph_status linearise_levels(const struct interpolant *interpolant,
                                     const struct reduction *reduction, struct data_points points,
                                     vec *d_residual) {
    enum mode mode = reduction->mode;
    const struct data_points fixed = {points.count, .at = points.at};
    const struct data_points perturbed = {points.count, points.at, .d_at = points.d_at};
    CHAIN_LOOP(mode, i, interpolant->count) {
        struct level_fit *fit = &interpolant->fits[i];
        const struct interpolant level = {fit, 1, end_of_entries(fit)};
        CHAIN(mode, TRY(linearise_kernel_matrix(&level, reduction, perturbed, d_residual)),
              TRY(linearise_level_solve(mode, fit, reduction->entries, points.d_at, d_residual)),
              TRY(linearise_subtraction(&level, reduction, fixed, d_residual)));
    }
    return MORPH_OK;
}

static morph_status linearise_directional_derivatives(const struct interpolant *interpolant,
                                                      const struct reduction *reduction,
                                                      struct data_points points,
                                                      vec *d_derivatives) {
    return d_derivatives ? linearise_subtraction(interpolant, reduction, points, d_derivatives)
                         : MORPH_OK;
}

/* The solves are collective and need the same right-hand side everywhere, so the adjoints are total
 * while they last. */
morph_status linearise_multilevel_fit(const struct interpolant *interpolant,
                                      const struct reduction *reduction, struct data_points points,
                                      vec *d_values, vec *d_derivatives) {
    const struct job *job = job_of(interpolant);
    if (reduction->mode == ADJOINT) {
        TRY(reduction_to_total(job, interpolant->n_entries, reduction->entries));
        TRY(reduction_to_total(job, points.count, d_derivatives));
        TRY(reduction_to_total(job, points.count, points.d_at));
        TRY(reduction_to_total(job, points.count, points.d_directions));
    }
    CHAIN(reduction->mode, TRY(linearise_levels(interpolant, reduction, points, d_values)),
          TRY(linearise_directional_derivatives(interpolant, reduction, points, d_derivatives)));
    if (reduction->mode == ADJOINT) {
        reduction_to_partial(job, points.count, d_values);
        reduction_to_partial(job, points.count, points.d_at);
        reduction_to_partial(job, points.count, points.d_directions);
    }
    return MORPH_OK;
}
