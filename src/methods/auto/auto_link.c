/* The derivative of the default method's step, stage by stage as auto.c takes it. */
#include "methods/auto/auto.h"

/* The arrays are changes, one for each point of the walls. */
struct auto_links {
    struct auto_state *a;
    const struct step_changes *changes;
    struct ledger ledger; /* of the levels, then the screw, then the patches */
    int64_t screw;
    vec *rest, *missed, *ebb, *wanted;
    vec *normals; /* NULL in the first step */
};

/* Of the unit sums of sum_normals. */
static morph_status link_normals(enum way way, vec *out, const struct auto_state *a,
                                 const struct wall_motion *m) {
    SCRATCH(scratch);
    const struct walls *walls = a->stage->walls;
    vec *sums, *d_sums;
    NEW(&scratch, sums, walls->n_points);
    NEW_ZEROED(&scratch, d_sums, walls->n_points);
    sum_normals(&a->layers, a->stage, m->shift, sums);
    IN_ORDER(way, phase, 2) {
        for (int32_t f = 0; phase == 0 && f < walls->faces.count; f++) {
            struct node_list face = element_nodes(&walls->faces, f);
            vec area = face_normal(face, m->from, m->shift), change = {0, 0, 0};
            struct matrix across = across_matrix(vec_unit(area));
            IN_ORDER(way, part, 2) {
                if (part == 0)
                    link_face_normal(way, &change, ratio_or(1, vec_norm(area), 0), face, m);
                for (int k = 0; part == 1 && k < face.size; k++)
                    link_matrix(way, &d_sums[face.at[k]],
                                matrix_scale(a->layers.side[walls->faces.start[f] + k], across),
                                &change);
            }
        }
        for (int32_t i = 0; phase == 1 && i < walls->n_points; i++)
            link_matrix(way, &out[i], unit_slope(sums[i]), &d_sums[i]);
    }
    return MORPH_OK;
}

static morph_status link_levels(enum way way, const struct auto_links *l) {
    struct auto_state *a = l->a;
    struct changing_points points = {a->stage->walls->n_points, a->stage->points,
                                     l->changes->walls.d_from, a->layers.normals, l->normals};
    IN_ORDER(way, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < points.count; i++)
            link_scaled(way, &l->missed[i], 1, &l->rest[i]);
        if (phase == 1)
            TRY(link_multilevel_fit(&a->stack, &l->ledger, points, l->missed, l->ebb));
    }
    return MORPH_OK;
}

static vec *patch_entries(const struct auto_links *l, const struct scale *s, int32_t patch) {
    return l->ledger.entries + s->first_entry + PATCH_ENTRIES * (int64_t)patch;
}

static void link_point_patch(enum way way, const struct auto_links *l, int32_t place) {
    const struct layers *layers = &l->a->layers;
    int32_t i = layers->scales->tree.points[place].index;
    vec gap = {0, 0, 0}, *entries = patch_entries(l, layers->scales, place);
    IN_ORDER(way, phase, 2) {
        if (phase == 1) {
            link_to_columns(way, entries, layers->normals[i], &gap);
            continue;
        }
        link_scaled(way, &gap, 1, &l->wanted[i]);
        link_scaled(way, &gap, -1, change_at(l->normals, i));
        link_scaled(way, &gap, 1, &l->ebb[i]);
    }
    link_to_rows(way, entries,
                 matrix_times(&layers->scales->patches[place].map, layers->normals[i]),
                 change_at(l->normals, i));
    link_scaled(way, &entries[3], 1, change_at(l->changes->walls.d_from, i));
}

static morph_status link_patches(enum way way, const struct auto_links *l) {
    const struct layers *layers = &l->a->layers;
    const struct wall_motion m = {l->changes->walls.from, l->a->wall_rest, l->changes->walls.d_from,
                                  l->rest};
    IN_ORDER(way, phase, 1 + layers->n_scales) {
        if (phase == 0)
            TRY(link_normals(way, l->wanted, l->a, &m));
        for (int32_t i = 0; phase == 1 && i < layers->scales->tree.count; i++)
            link_point_patch(way, l, i);
        if (phase < 2)
            continue;
        const struct scale *s = &layers->scales[phase - 2];
        for (int32_t i = 0; i < s->tree.count; i++)
            for (int k = 0; k < PATCH_ENTRIES; k++)
                link_scaled(way, patch_entries(l, s + 1, s->parent[i]) + k,
                            s->patches[i].area / s[1].patches[s->parent[i]].area,
                            patch_entries(l, s, i) + k);
    }
    return MORPH_OK;
}

/* Node i of the sheet, which has place `first` + i in the order. */
ALWAYS_INLINE void link_delivery(enum way way, const struct auto_links *l, vec *screw,
                                 int32_t first, struct sheet_changes *s, int i) {
    const struct auto_state *a = l->a;
    int32_t node = a->stage->node_order[first + i];
    vec rest = {0, 0, 0}, shift = rest;
    UNROLLED
    IN_ORDER(way, phase, 3) {
        if (phase == 0)
            link_from_sum(way, &rest, &s->sheet, i);
        else if (phase == 1)
            link_carried(way, &shift, &a->screw, &a->survey.exposure[first + i],
                         sheet_point(&s->sheet, i), a->node_rest[first + i], screw,
                         change_at(l->changes->nodes, node), &rest);
        else
            link_node(way, &l->changes->sink, node, &shift);
    }
}

static void link_chunk(enum way way, const void *context, struct page page, int32_t first,
                       int32_t end) {
    const struct auto_links *l = context;
    const struct auto_state *a = l->a;
    const struct stage *stage = a->stage;
    bool later = l->changes->nodes != NULL;
    vec *screw = page_entry(way, page, l->screw);
    for (; first < end; first += SHEET) {
        struct sheet_changes s;
        struct sheet room;
        sheet_changes_load(&s, stage->walls->dim, stage->nodes, stage->node_order, first, end);
        IN_ORDER(way, phase, 3) {
            if (phase == 0)
                link_sheet_points(way, &s, stage->node_order, first, l->changes->nodes);
            for (int64_t i = 0; phase == 1 && i < a->stack.count; i++)
                sheet_link_level(way, &a->stack.levels[i], page, later, &s, NULL);
            if (phase == 1)
                link_layers_add(way, &a->layers, stage->job->simd, a->survey.exposure + first,
                                home_of(a, &s.sheet, first, &room), page, later, &s);
            for (int i = 0; phase == 2 && i < s.sheet.count; i++)
                EITHER_WAY(link_delivery, way, l, screw, first, &s, i);
        }
    }
}

/* The screw and each patch lie within one block. */
static morph_status open_ledger(struct pool *pool, enum way way, struct auto_links *l) {
    struct layers *layers = &l->a->layers;
    _Static_assert((int)SCREW_ENTRIES == PATCH_ENTRIES && LEDGER_BLOCK % PATCH_ENTRIES == 0, "");
    l->screw = (multilevel_entries(&l->a->stack) / LEDGER_BLOCK + 1) * LEDGER_BLOCK;
    int64_t count = l->screw + SCREW_ENTRIES;
    for (struct scale *s = layers->scales; s < layers->scales + layers->n_scales; s++) {
        s->first_entry = count;
        count += PATCH_ENTRIES * (int64_t)s->tree.count;
    }
    return ledger_create(pool, way, l->a->stage->job->threads, 1, count, &l->ledger);
}

morph_status link_auto(enum way way, void *state, const struct step_changes *changes) {
    SCRATCH(scratch);
    struct auto_state *a = state;
    struct auto_links l = {.a = a, .changes = changes};
    vec **arrays[] = {&l.rest, &l.missed, &l.ebb, &l.wanted, &l.normals};
    for (int i = 0; i < (changes->nodes ? 5 : 4); i++)
        NEW_ZEROED(&scratch, *arrays[i], a->stage->walls->n_points);
    TRY(open_ledger(&scratch, way, &l));
    IN_ORDER(way, phase, 5) {
        if (phase == 0)
            TRY(link_carrier(way, l.ledger.entries + l.screw, l.rest, &a->carrier, &a->screw,
                             &changes->walls));
        if (phase == 1 && changes->nodes)
            TRY(link_normals(
                way, l.normals, a,
                &(struct wall_motion){changes->walls.from, .d_from = changes->walls.d_from}));
        if (phase == 2)
            TRY(link_levels(way, &l));
        if (phase == 3)
            TRY(link_patches(way, &l));
        if (phase == 4)

            ledger_sweep(&l.ledger, a->stage->n_nodes, SHEETS_IN_CHUNK * SHEET, link_chunk, &l);
    }
    return MORPH_OK;
}
