/* The linearisation of the default method's step, term by term as auto.c takes it. */
#include "interpolate/auto/auto.h"

struct auto_linearisation {
    const struct prepared_auto *prepared;
    const struct auto_tape *tape;
    const struct step_perturbations *perturbations;
    struct reduction reduction;

    /* Perturbations at each wall point. */
    vec *d_residual, *d_values, *d_minus_ds_dn;
    vec *d_target_normals; /* of the normals after the residual displacement */
    vec *d_normals;        /* of those before it; NULL in the first step */
};

/* ---- Normals ---- */

/* Adds to each point's sum the part of a face's `d_normal` that is orthogonal to its normal. */
static void linearise_face_points(enum mode mode, vec *d_sums, struct node_list face,
                                  const int8_t *sign, vec area, vec *d_normal) {
    struct matrix projector = plane_projector(vec_unit(area));
    for (int k = 0; k < face.size; k++)
        linear_matrix(mode, &d_sums[face.at[k]], matrix_scale(sign[k], projector), d_normal);
}

/* A face with the area vector S has the unit normal n = S / |S|, so dn = (I - n n^T) dS / |S|. */
static void linearise_normal_sums(enum mode mode, vec *d_sums, const struct prepared_auto *a,
                                  const struct wall_motion *m) {
    const struct elements *faces = &a->configuration->walls->faces;
    for (int32_t f = 0; f < faces->count; f++) {
        struct node_list face = element_nodes(faces, f);
        const int8_t *sign = a->hierarchy.normal_sign + faces->start[f];
        vec area = face_normal(face, m->from, m->displacement), d_normal = {0, 0, 0};
        CHAIN(mode, linearise_face_normal(mode, &d_normal, ratio_or(1, vec_norm(area), 0), face, m),
              linearise_face_points(mode, d_sums, face, sign, area, &d_normal));
    }
}

static void linearise_borrowed_normals(enum mode mode, const struct walls *walls, vec *d_sums) {
    CHAIN_LOOP(mode, i, walls->n_points) {
        if (walls->normal_from[i] >= 0)
            linear_scale(mode, &d_sums[i], 1, &d_sums[walls->normal_from[i]]);
    }
}

static void linearise_unit_vectors(enum mode mode, vec *out, int32_t count, const vec *vectors,
                                   vec *d_vectors) {
    for (int32_t i = 0; i < count; i++)
        linear_matrix(mode, &out[i], unit_jacobian(vectors[i]), &d_vectors[i]);
}

/* The linearisation of the unit normals at the wall points, unless `d_normals` is NULL. */
static morph_status linearise_normals(enum mode mode, vec *d_normals, const struct prepared_auto *a,
                                      const struct wall_motion *m) {
    SCRATCH(scratch);
    int32_t count = a->configuration->walls->n_points;
    vec *sums, *d_sums;
    if (!d_normals)
        return MORPH_OK;
    NEW(&scratch, sums, count);
    NEW_ZEROED(&scratch, d_sums, count);
    sum_normals(&a->hierarchy, a->configuration, m->displacement, sums);
    CHAIN(mode, linearise_normal_sums(mode, d_sums, a, m),
          linearise_borrowed_normals(mode, a->configuration->walls, d_sums),
          linearise_unit_vectors(mode, d_normals, count, sums, d_sums));
    return MORPH_OK;
}

/* ---- The fits on the walls ---- */

static void linearise_copy(enum mode mode, vec *out, int32_t count, vec *in) {
    for (int32_t i = 0; i < count; i++)
        linear_scale(mode, &out[i], 1, &in[i]);
}

static morph_status linearise_interpolant_fit(enum mode mode, const struct auto_linearisation *l) {
    const struct prepared_auto *a = l->prepared;
    const struct data_points points = {a->configuration->walls->n_points, a->configuration->points,
                                       a->hierarchy.normals, l->perturbations->walls.d_from,
                                       l->d_normals};
    CHAIN(mode, linearise_copy(mode, l->d_values, points.count, l->d_residual),
          TRY(linearise_multilevel_fit(&l->tape->interpolant, &l->reduction, points, l->d_values,
                                       l->d_minus_ds_dn)));
    return MORPH_OK;
}

static vec *patch_entries(const struct auto_linearisation *l, int64_t patch) {
    return l->reduction.entries + patch_entry(&l->tape->layers, patch);
}

/* de = dn' - dn - d(ds/dn) at wall point i, in the terms of layers.c. */
static void linearise_normal_error(enum mode mode, vec *d_error, const struct auto_linearisation *l,
                                   int32_t i) {
    linear_scale(mode, d_error, 1, &l->d_target_normals[i]);
    linear_scale(mode, d_error, -1, perturbation_at(l->d_normals, i));
    linear_scale(mode, d_error, 1, &l->d_minus_ds_dn[i]);
}

/* A patch of the finest level is a wall point, with the map e n^T. So d map = de n^T + e dn^T. */
static void linearise_finest_patches(enum mode mode, const struct auto_linearisation *l) {
    const struct patch_hierarchy *h = &l->prepared->hierarchy;
    for (int32_t patch = 0; patch < h->levels->tree.count; patch++) {
        int32_t i = h->levels->tree.points[patch].index;
        vec error = matrix_times(&l->tape->layers.maps[patch], h->normals[i]);
        vec d_error = {0, 0, 0}, *entries = patch_entries(l, patch);
        CHAIN(mode, linearise_normal_error(mode, &d_error, l, i),
              linear_to_columns(mode, entries, h->normals[i], &d_error));
        linear_to_rows(mode, entries, error, perturbation_at(l->d_normals, i));
        linear_scale(mode, &entries[PATCH_CENTRE], 1,
                     perturbation_at(l->perturbations->walls.d_from, i));
    }
}

/* A coarser patch has the area-weighted means of its children's maps and centres. */
static void linearise_coarser_patches(enum mode mode, const struct auto_linearisation *l) {
    const struct patch_hierarchy *h = &l->prepared->hierarchy;
    CHAIN_LOOP(mode, level, h->n_levels - 1) {
        const struct patch_level *fine = &h->levels[level];
        for (int32_t i = 0; i < fine->tree.count; i++) {
            int64_t child = fine->first_patch + i, parent = fine[1].first_patch + fine->parent[i];
            for (int k = 0; k < PATCH_ENTRIES; k++)
                linear_scale(mode, patch_entries(l, parent) + k,
                             h->patches[child].area / h->patches[parent].area,
                             patch_entries(l, child) + k);
        }
    }
}

static morph_status linearise_layer_fit(enum mode mode, const struct auto_linearisation *l) {
    const struct wall_motion *walls = &l->perturbations->walls;
    const struct wall_motion residual = {walls->from, l->tape->wall_residual, walls->d_from,
                                         l->d_residual};
    CHAIN(mode, TRY(linearise_normals(mode, l->d_target_normals, l->prepared, &residual)),
          linearise_finest_patches(mode, l), linearise_coarser_patches(mode, l));
    return MORPH_OK;
}

/* ---- The nodes ---- */

/* Takes the perturbations of the nodes' residuals, which are the batch's sums, to the output. */
ALWAYS_INLINE void linearise_batch_output(enum mode mode, const struct auto_linearisation *l,
                                          vec *d_rigid, int32_t first, struct batch *batch) {
    const struct prepared_auto *a = l->prepared;
    for (int i = 0; i < batch->count; i++) {
        int32_t node = a->configuration->node_order[first + i];
        vec d_residual = {0, 0, 0}, du = d_residual;
        CHAIN(mode, linear_from_sum(mode, &d_residual, batch, i),
              linearise_blended_displacement(
                  mode, &du, &l->tape->rigid, &a->weights.of_node[first + i], batch_point(batch, i),
                  l->tape->node_residual[first + i], d_rigid,
                  perturbation_at(l->perturbations->d_nodes, node), &d_residual),
              linearise_output(mode, &l->perturbations->output, node, &du));
    }
}

/* The linearisation of s(x) + Layers(x). */
static void linearise_node_residuals(enum mode mode, const struct auto_linearisation *l,
                                     struct reduction_view view, int32_t first,
                                     struct batch_perturbations *d) {
    const struct prepared_auto *a = l->prepared;
    bool perturbs_points = l->perturbations->d_nodes;
    struct batch storage;
    batch_linearise_interpolant(mode, &l->tape->interpolant, view, perturbs_points, d, NULL);
    batch_linearise_layers(
        mode, &l->tape->layers, a->configuration->job->simd, a->weights.of_node + first,
        reference_batch(a, &d->batch, first, &storage), view, perturbs_points, d);
}

/* The linearisation of move_batch, for a chunk of nodes. */
static void linearise_nodes(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct auto_linearisation *l = context;
    const struct configuration *configuration = l->prepared->configuration;
    const int32_t *order = configuration->node_order;
    vec *d_rigid = view_entry(mode, view, l->tape->rigid_entry);
    for (; first < end; first += BATCH) {
        struct batch_perturbations d;
        batch_perturbations_load(&d, configuration->walls->dim, configuration->nodes, order, first,
                                 end);
        CHAIN(mode, linearise_batch_points(mode, &d, order, first, l->perturbations->d_nodes),
              linearise_node_residuals(mode, l, view, first, &d),
              WITH_CONSTANT_MODE(linearise_batch_output, mode, l, d_rigid, first, &d.batch));
    }
}

morph_status linearise_auto(enum mode mode, const void *prepared, const void *tape,
                            const struct step_perturbations *perturbations) {
    SCRATCH(scratch);
    const struct prepared_auto *a = prepared;
    const struct auto_tape *t = tape;
    const struct wall_motion *walls = &perturbations->walls;
    const struct wall_motion before_step = {walls->from, .d_from = walls->d_from};
    struct auto_linearisation l = {.prepared = a, .tape = t, .perturbations = perturbations};
    int32_t n_points = a->configuration->walls->n_points;
    NEW_ZEROED(&scratch, l.d_residual, n_points);
    NEW_ZEROED(&scratch, l.d_values, n_points);
    NEW_ZEROED(&scratch, l.d_minus_ds_dn, n_points);
    NEW_ZEROED(&scratch, l.d_target_normals, n_points);
    if (perturbations->d_nodes)
        NEW_ZEROED(&scratch, l.d_normals, n_points);
    TRY(reduction_create(&scratch, mode, a->configuration->job->threads, 1,
                         patch_entry(&t->layers, a->hierarchy.n_patches), &l.reduction));
    vec *d_rigid = l.reduction.entries + t->rigid_entry;
    CHAIN(mode,
          TRY(linearise_rigid_fit(mode, d_rigid, l.d_residual, &a->grouped, &t->rigid, walls)),
          TRY(linearise_normals(mode, l.d_normals, a, &before_step)),
          TRY(linearise_interpolant_fit(mode, &l)), TRY(linearise_layer_fit(mode, &l)),
          reduction_sweep(&l.reduction, a->configuration->n_nodes, INTERPOLANT_CHUNK,
                          linearise_nodes, &l));
    return MORPH_OK;
}
