/* Copies a VTU file with other points. Appended arrays after those move if their size changes.
 * Points whose bytes another array also uses leave those alone, and go after all the arrays. */
#include "io/vtk/vtu.h"

struct edit {
    struct span old;
    enum { NEW_BYTES, NEW_OFFSET, NEW_TEXT } kind;
    struct span bytes;
    int64_t offset;
    const struct vtu_points *points;
};

struct editing {
    const struct writing *w;
    struct edit *edits;
    struct lookup order;  /* from a place in the input to its edit */
    struct lookup growth; /* from an offset, to how much the appended data before that grows */
    struct lookup starts; /* from an offset to the arrays that have it */
    int64_t
        first_overrun; /* the offset of the first array that runs into the next, or -1 if unknown */
    struct lookup tail; /* from the place of an offset's text, to its array's after the old data */
    int64_t tail_size;
};

static bool have_moved(const struct writing *w, const struct vtu_points *points) {
    int64_t first = w->mesh->dim * (int64_t)points->first_node;
    return memcmp(w->xyz + first, w->mesh->xyz + first,
                  (size_t)w->mesh->dim * (size_t)points->n_nodes * sizeof *w->xyz) != 0;
}

static morph_status pack_points(struct pool *pool, const struct writing *w,
                                const struct vtu_points *points, struct span *stored) {
    SCRATCH(scratch);
    const struct vtu_layout *layout = w->mesh->source->own;
    int dim = w->mesh->dim, size = encoded_size(points->encoding);
    char *bytes, *to;
    NEW(&scratch, bytes, 3 * (int64_t)points->n_nodes * size);
    to = bytes;
    for (int64_t node = points->first_node; node < points->first_node + points->n_nodes; node++)
        for (int k = 0; k < 3; k++, to += size)
            encode_real(points->encoding, k < dim ? w->xyz[dim * node + k] : layout->z[node], to);
    return vtu_pack(pool, points->packing, (struct span){bytes, to}, stored);
}

static morph_status add_edit(struct pool *pool, struct editing *e, struct edit edit) {
    e->edits[e->order.count] = edit;
    return lookup_add(pool, &e->order, edit.old.begin - e->w->mesh->source->input.all.begin,
                      e->order.count);
}

static morph_status survey_arrays(struct pool *pool, struct editing *e,
                                  struct vtu_packing packing) {
    const struct vtu_layout *layout = e->w->mesh->source->own;
    const char *data = layout->appended.begin;
    bool fits = true;
    for (int64_t i = 0; i < layout->n_offsets; i++)
        TRY(lookup_add(pool, &e->starts, layout->offsets[i].value, i));
    lookup_sort(&e->starts);
    for (int64_t i = 1; i < e->starts.count && fits; i++) {
        int64_t start = e->starts.at[i - 1].key, next = e->starts.at[i].key;
        if (start < next)
            TRY(vtu_fits(packing, (struct span){data + start, data + next}, &fits));
        e->first_overrun = start;
    }
    e->first_overrun = fits ? INT64_MAX : e->first_overrun;
    return MORPH_OK;
}

static bool may_share_bytes(const struct editing *e, int64_t start, int64_t end) {
    return e->first_overrun < end ||
           lookup_find(&e->starts, end) - lookup_find(&e->starts, start) > 1;
}

static morph_status edit_points(struct pool *pool, struct editing *e,
                                const struct vtu_points *points) {
    const struct source *source = e->w->mesh->source;
    struct span data = ((const struct vtu_layout *)source->own)->appended;
    struct span old = points->stored, bytes;
    if (points->storage == IN_TEXT)
        return add_edit(pool, e, (struct edit){old, NEW_TEXT, .points = points});
    TRY(pack_points(pool, e->w, points, &bytes));
    if (points->storage == APPENDED && e->first_overrun < 0)
        TRY(survey_arrays(pool, e, points->packing));
    if (points->storage == APPENDED &&
        may_share_bytes(e, old.begin - data.begin, old.end - data.begin)) {
        TRY(lookup_add(pool, &e->tail, points->offset - source->input.all.begin, e->tail_size));
        e->tail_size += bytes.end - bytes.begin;
        old = (struct span){data.end, data.end};
    } else if (points->storage == APPENDED) {
        TRY(lookup_add(pool, &e->growth, old.end - data.begin,
                       (bytes.end - bytes.begin) - (old.end - old.begin)));
    }
    return add_edit(pool, e, (struct edit){old, NEW_BYTES, .bytes = bytes});
}

static int64_t shifted(const struct editing *e, int64_t offset) {
    int64_t n_before = lookup_find(&e->growth, offset + 1);
    return offset + (n_before > 0 ? e->growth.at[n_before - 1].value : 0);
}

static morph_status edit_offsets(struct pool *pool, struct editing *e) {
    const struct source *source = e->w->mesh->source;
    const struct vtu_layout *layout = source->own;
    lookup_sort(&e->growth);
    lookup_sort(&e->tail);
    for (int64_t i = 1; i < e->growth.count; i++)
        e->growth.at[i].value += e->growth.at[i - 1].value;
    for (int64_t i = 0; i < layout->n_offsets; i++) {
        struct vtu_offset old = layout->offsets[i];
        int64_t place = old.text.begin - source->input.all.begin, k = lookup_find(&e->tail, place);
        int64_t offset =
            lookup_has(&e->tail, k, place)
                ? shifted(e, layout->appended.end - layout->appended.begin) + e->tail.at[k].value
                : shifted(e, old.value);
        if (offset != old.value)
            TRY(add_edit(pool, e, (struct edit){old.text, NEW_OFFSET, .offset = offset}));
    }
    return MORPH_OK;
}

static void put_text_points(FILE *file, const struct writing *w, const struct vtu_points *points) {
    struct scanner s = {.at = points->stored.begin, .end = points->stored.end};
    const char *copied = s.at;
    struct span word;
    for (int64_t i = 0; scan_word(&s, &word); i++) {
        int64_t value = (points->first_node + i / 3) * w->mesh->dim + i % 3;
        if (i % 3 >= w->mesh->dim || w->xyz[value] == w->mesh->xyz[value])
            continue;
        put_span(file, (struct span){copied, word.begin});
        put_real(file, w->xyz[value], 0);
        copied = word.end;
    }
    put_span(file, (struct span){copied, s.end});
}

static void put_edited(FILE *file, const void *context) {
    const struct editing *e = context;
    struct span rest = e->w->mesh->source->input.all;
    for (int64_t i = 0; i < e->order.count; i++) {
        const struct edit *edit = &e->edits[e->order.at[i].value];
        put_span(file, (struct span){rest.begin, edit->old.begin});
        if (edit->kind == NEW_TEXT)
            put_text_points(file, e->w, edit->points);
        else if (edit->kind == NEW_OFFSET)
            put_integer(file, edit->offset, 0);
        else
            put_span(file, edit->bytes);
        rest.begin = edit->old.end;
    }
    put_span(file, rest);
}

morph_status vtu_rewrite(const struct writing *w) {
    SCRATCH(scratch);
    const struct vtu_layout *layout = w->mesh->source->own;
    struct editing e = {.w = w, .first_overrun = -1};
    bool has_single_text = false;
    NEW(&scratch, e.edits, layout->n_points + layout->n_offsets);
    for (const struct vtu_points *p = layout->points; p < layout->points + layout->n_points; p++) {
        if (have_moved(w, p))
            TRY(edit_points(&scratch, &e, p));
        has_single_text |= p->storage == IN_TEXT && p->encoding.type == FLOAT32;
    }
    TRY(edit_offsets(&scratch, &e));
    lookup_sort(&e.order);
    if (has_single_text)
        vtk_warn_of_single_text(w);
    return write_file(w->path, put_edited, &e);
}
