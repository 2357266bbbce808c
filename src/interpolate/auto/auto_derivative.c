/* The derivative of the default method's step, stage by stage as auto.c takes it. */
#include "interpolate/auto/auto.h"

/* The arrays are changes, one for each point of the walls. */
struct auto_links {
    struct auto_state *a;
    const struct step_perturbations *perturbations;
    struct reduction reduction; /* of the levels, then the screw, then the patches */
    int64_t screw;
    vec *rest, *missed, *ebb, *wanted;
    vec *normals; /* NULL in the first step */
};

/* Of the unit sums of sum_normals. */
static morph_status linearise_normals(enum mode mode, vec *out, const struct auto_state *a,
                                      const struct wall_motion *m) {
    SCRATCH(scratch);
    const struct walls *walls = a->configuration->walls;
    vec *sums, *d_sums;
    NEW(&scratch, sums, walls->n_points);
    NEW_ZEROED(&scratch, d_sums, walls->n_points);
    sum_normals(&a->layers, a->configuration, m->displacement, sums);
    IN_ORDER(mode, phase, 2) {
        for (int32_t f = 0; phase == 0 && f < walls->faces.count; f++) {
            struct node_list face = element_nodes(&walls->faces, f);
            vec area = face_normal(face, m->from, m->displacement), change = {0, 0, 0};
            struct matrix across = plane_projector(vec_unit(area));
            IN_ORDER(mode, part, 2) {
                if (part == 0)
                    linearise_face_normal(mode, &change, ratio_or(1, vec_norm(area), 0), face, m);
                for (int k = 0; part == 1 && k < face.size; k++)
                    linear_matrix(mode, &d_sums[face.at[k]],
                                  matrix_scale(a->layers.side[walls->faces.start[f] + k], across),
                                  &change);
            }
        }
        for (int32_t i = 0; phase == 1 && i < walls->n_points; i++)
            linear_matrix(mode, &out[i], unit_jacobian(sums[i]), &d_sums[i]);
    }
    return MORPH_OK;
}

static morph_status linearise_levels(enum mode mode, const struct auto_links *l) {
    struct auto_state *a = l->a;
    struct changing_points points = {a->configuration->walls->n_points, a->configuration->points,
                                     l->perturbations->walls.d_from, a->layers.normals, l->normals};
    IN_ORDER(mode, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < points.count; i++)
            linear_scale(mode, &l->missed[i], 1, &l->rest[i]);
        if (phase == 1)
            TRY(linearise_multilevel_fit(&a->stack, &l->reduction, points, l->missed, l->ebb));
    }
    return MORPH_OK;
}

static vec *patch_entries(const struct auto_links *l, const struct scale *s, int32_t patch) {
    return l->reduction.entries + s->first_entry + PATCH_ENTRIES * (int64_t)patch;
}

static void linearise_point_patch(enum mode mode, const struct auto_links *l, int32_t place) {
    const struct layers *layers = &l->a->layers;
    int32_t i = layers->scales->tree.points[place].index;
    vec gap = {0, 0, 0}, *entries = patch_entries(l, layers->scales, place);
    IN_ORDER(mode, phase, 2) {
        if (phase == 1) {
            linear_to_columns(mode, entries, layers->normals[i], &gap);
            continue;
        }
        linear_scale(mode, &gap, 1, &l->wanted[i]);
        linear_scale(mode, &gap, -1, perturbation_at(l->normals, i));
        linear_scale(mode, &gap, 1, &l->ebb[i]);
    }
    linear_to_rows(mode, entries,
                   matrix_times(&layers->scales->patches[place].map, layers->normals[i]),
                   perturbation_at(l->normals, i));
    linear_scale(mode, &entries[3], 1, perturbation_at(l->perturbations->walls.d_from, i));
}

static morph_status linearise_patches(enum mode mode, const struct auto_links *l) {
    const struct layers *layers = &l->a->layers;
    const struct wall_motion m = {l->perturbations->walls.from, l->a->wall_rest,
                                  l->perturbations->walls.d_from, l->rest};
    IN_ORDER(mode, phase, 1 + layers->n_scales) {
        if (phase == 0)
            TRY(linearise_normals(mode, l->wanted, l->a, &m));
        for (int32_t i = 0; phase == 1 && i < layers->scales->tree.count; i++)
            linearise_point_patch(mode, l, i);
        if (phase < 2)
            continue;
        const struct scale *s = &layers->scales[phase - 2];
        for (int32_t i = 0; i < s->tree.count; i++)
            for (int k = 0; k < PATCH_ENTRIES; k++)
                linear_scale(mode, patch_entries(l, s + 1, s->parent[i]) + k,
                             s->patches[i].area / s[1].patches[s->parent[i]].area,
                             patch_entries(l, s, i) + k);
    }
    return MORPH_OK;
}

/* Node i of the batch, which has place `first` + i in the order. */
ALWAYS_INLINE void linearise_delivery(enum mode mode, const struct auto_links *l, vec *screw,
                                      int32_t first, struct batch_perturbations *s, int i) {
    const struct auto_state *a = l->a;
    int32_t node = a->configuration->node_order[first + i];
    vec rest = {0, 0, 0}, displacement = rest;
    UNROLLED
    IN_ORDER(mode, phase, 3) {
        if (phase == 0)
            linear_from_sum(mode, &rest, &s->batch, i);
        else if (phase == 1)
            linearise_carried(mode, &displacement, &a->screw, &a->survey.exposure[first + i],
                              batch_point(&s->batch, i), a->node_rest[first + i], screw,
                              perturbation_at(l->perturbations->nodes, node), &rest);
        else
            linearise_output(mode, &l->perturbations->output, node, &displacement);
    }
}

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct auto_links *l = context;
    const struct auto_state *a = l->a;
    const struct configuration *configuration = a->configuration;
    bool later = l->perturbations->nodes != NULL;
    vec *screw = view_entry(mode, view, l->screw);
    for (; first < end; first += BATCH) {
        struct batch_perturbations s;
        struct batch room;
        batch_perturbations_load(&s, configuration->walls->dim, configuration->nodes,
                                 configuration->node_order, first, end);
        IN_ORDER(mode, phase, 3) {
            if (phase == 0)
                linearise_batch_points(mode, &s, configuration->node_order, first,
                                       l->perturbations->nodes);
            for (int64_t i = 0; phase == 1 && i < a->stack.count; i++)
                batch_linearise_level(mode, &a->stack.levels[i], view, later, &s, NULL);
            if (phase == 1)
                linearise_layers_add(mode, &a->layers, configuration->job->simd,
                                     a->survey.exposure + first, home_of(a, &s.batch, first, &room),
                                     view, later, &s);
            for (int i = 0; phase == 2 && i < s.batch.count; i++)
                WITH_CONSTANT_MODE(linearise_delivery, mode, l, screw, first, &s, i);
        }
    }
}

/* The screw and each patch lie within one block. */
static morph_status open_reduction(struct pool *pool, enum mode mode, struct auto_links *l) {
    struct layers *layers = &l->a->layers;
    _Static_assert((int)SCREW_ENTRIES == PATCH_ENTRIES && REDUCTION_BLOCK % PATCH_ENTRIES == 0, "");
    l->screw = (multilevel_entries(&l->a->stack) / REDUCTION_BLOCK + 1) * REDUCTION_BLOCK;
    int64_t count = l->screw + SCREW_ENTRIES;
    for (struct scale *s = layers->scales; s < layers->scales + layers->n_scales; s++) {
        s->first_entry = count;
        count += PATCH_ENTRIES * (int64_t)s->tree.count;
    }
    return reduction_create(pool, mode, l->a->configuration->job->threads, 1, count, &l->reduction);
}

morph_status linearise_auto(enum mode mode, const void *prepared, const void *tape,
                            const struct step_perturbations *perturbations) {
    void *state = (void *)prepared;
    (void)tape;
    SCRATCH(scratch);
    struct auto_state *a = state;
    struct auto_links l = {.a = a, .perturbations = perturbations};
    vec **arrays[] = {&l.rest, &l.missed, &l.ebb, &l.wanted, &l.normals};
    for (int i = 0; i < (perturbations->nodes ? 5 : 4); i++)
        NEW_ZEROED(&scratch, *arrays[i], a->configuration->walls->n_points);
    TRY(open_reduction(&scratch, mode, &l));
    IN_ORDER(mode, phase, 5) {
        if (phase == 0)
            TRY(linearise_carrier(mode, l.reduction.entries + l.screw, l.rest, &a->carrier,
                                  &a->screw, &perturbations->walls));
        if (phase == 1 && perturbations->nodes)
            TRY(linearise_normals(mode, l.normals, a,
                                  &(struct wall_motion){perturbations->walls.from,
                                                        .d_from = perturbations->walls.d_from}));
        if (phase == 2)
            TRY(linearise_levels(mode, &l));
        if (phase == 3)
            TRY(linearise_patches(mode, &l));
        if (phase == 4)

            reduction_sweep(&l.reduction, a->configuration->n_nodes, SHEETS_IN_CHUNK * BATCH,
                            linearise_chunk, &l);
    }
    return MORPH_OK;
}
