#include "io/plot3d/plot3d.h"

enum { LONGEST_RECORD = 2147483639, REALS_PER_LINE = 4 }; /* the former is gfortran's */

static int64_t nodes_in(const struct block *block) {
    return (int64_t)block->extent[0] * block->extent[1] * block->extent[2];
}

/* A file does not state its layout, and its sizes and coordinates may happen to fit another. */
static morph_status check_layout(const struct input *written, const struct layout *meant) {
    struct layout l;
    if (plot3d_find_layout(written, &l) == MORPH_OK && l.variant == meant->variant &&
        l.rank == meant->rank && l.n_nodes == meant->n_nodes &&
        l.counts_blocks == meant->counts_blocks && l.has_iblank == meant->has_iblank)
        return MORPH_OK;
    return FAIL(MORPH_ERR_FORMAT,
                "cannot write '%s': its numbers would fit another Plot3D layout as well; choose "
                "another format, such as plot3d-fortran",
                written->path);
}

/* ---- Afresh: with a count of blocks, little-endian, and without iblank ---- */

struct record {
    FILE *file;
    int variant;
    int64_t size, done; /* in bytes */
};

static void put_mark(const struct record *r, int64_t length) {
    char bytes[4];
    encode_integer((struct encoding){INT32, false}, length, bytes);
    if (r->variant == PLOT3D_RECORDS)
        put_span(r->file, (struct span){bytes, bytes + 4});
}

/* A long record is split. A negative mark says that it goes on beyond that end of the piece. */
static void put_bytes(struct record *r, const char *bytes, int64_t size) {
    for (int64_t count; size > 0; size -= count, bytes += count) {
        int64_t start = r->done - r->done % LONGEST_RECORD;
        int64_t end = r->size - start < LONGEST_RECORD ? r->size : start + LONGEST_RECORD;
        if (r->done == start)
            put_mark(r, end < r->size ? start - end : end - start);
        count = size < end - r->done ? size : end - r->done;
        put_span(r->file, (struct span){bytes, bytes + count});
        r->done += count;
        if (r->done == end)
            put_mark(r, start > 0 ? start - end : end - start);
    }
}

static void put_value(struct record *r, enum number_type type, double value, bool ends_line) {
    struct encoding encoding = {type, false};
    char bytes[8];
    if (r->variant == PLOT3D_TEXT) {
        put_real(r->file, value, ends_line ? '\n' : ' ');
        return;
    }
    if (type == INT32)
        encode_integer(encoding, (int64_t)value, bytes);
    else
        encode_real(encoding, value, bytes);
    put_bytes(r, bytes, encoded_size(encoding));
}

static void put_grid(FILE *file, const void *context) {
    const struct writing *w = context;
    const struct block *blocks = w->mesh->blocks, *end = blocks + w->mesh->n_blocks;
    int dim = w->mesh->dim;
    struct record r = {file, w->variant, 4, 0};
    put_value(&r, INT32, (double)w->mesh->n_blocks, true);
    r = (struct record){file, w->variant, 4 * w->mesh->n_blocks * dim, 0};
    for (const struct block *b = blocks; b < end; b++)
        for (int axis = 0; axis < dim; axis++)
            put_value(&r, INT32, b->extent[axis], axis == dim - 1);
    for (const struct block *b = blocks; b < end; b++) {
        int64_t count = nodes_in(b);
        r = (struct record){file, w->variant, 8 * count * dim, 0};
        for (int axis = 0; axis < dim; axis++)
            for (int64_t i = 0; i < count; i++)
                put_value(&r, FLOAT64, w->xyz[dim * (b->first_node + i) + axis],
                          (i + 1) % REALS_PER_LINE == 0 || i + 1 == count);
    }
}

static morph_status check_grid(const struct input *written, const void *context) {
    const struct writing *w = context;
    return check_layout(written, &(struct layout){w->variant, w->mesh->dim, .counts_blocks = true,
                                                  .n_nodes = w->mesh->n_nodes});
}

static morph_status write_grid(const struct writing *w) {
    const morph_mesh *mesh = w->mesh;
    if (!is_structured(mesh))
        return FAIL(MORPH_ERR_ARGUMENT,
                    "cannot write '%s': Plot3D files hold only structured blocks, and this mesh is "
                    "not made of them",
                    w->path);
    if (mesh->n_markers > 0 && !(mesh->source && mesh->source->format == &plot3d_format))
        warning_add("markers such as '%s' are left out, since Plot3D files name none",
                    mesh->markers[0].name);
    return write_checked_file(w->path, put_grid, check_grid, w);
}

/* ---- Over the source ---- */

struct rewriting {
    struct values data;
    char *copy;         /* of a binary file */
    FILE *file;         /* for text */
    const char *copied; /* up to here */
    const char *word;   /* where the latest word began */
    int64_t n_passed;   /* of its repeats */
};

/* A word with a repeat count is spelt out from its first change on. */
static void pass_word(struct rewriting *r, const double *value) {
    next_repeat(&r->data);
    r->n_passed = r->word == r->data.s.last ? r->n_passed + 1 : 0;
    r->word = r->data.s.last;
    if (r->copied == r->data.word.end) {
        (void)fputc(' ', r->file);
        if (!value)
            put_span(r->file, r->data.word);
    } else if (value) {
        put_span(r->file, (struct span){r->copied, r->word});
        r->copied = r->data.word.end;
        if (r->n_passed > 0) {
            put_integer(r->file, r->n_passed, '*');
            put_span(r->file, r->data.word);
            (void)fputc(' ', r->file);
        }
    }
    if (value)
        put_real(r->file, *value, 0);
}

/* Replaces the next value, unless `value` is null. */
static void pass(struct rewriting *r, struct encoding encoding, const double *value) {
    if (!r->copy)
        pass_word(r, value);
    else if (value)
        replace_real(&r->data, *value, r->copy);
    else
        skip_values(&r->data, encoding, 1);
}

static void pass_all(struct rewriting *r, const struct writing *w) {
    const morph_mesh *mesh = w->mesh;
    const struct plot3d_source *own = mesh->source->own;
    const struct layout *l = &own->layout;
    struct values header, unused;
    int64_t extent[3];
    plot3d_open(&mesh->source->input, l, &header, &unused);
    r->data = values_of(&mesh->source->input, l);
    for (int64_t i = 0; i < l->counts_blocks + l->rank * l->n_blocks; i++)
        pass(r, integers_of(l), NULL);
    for (int64_t b = 0, first = 0; b < l->n_blocks; b++) {
        int64_t end = first + next_extent(&header, extent);
        for (int64_t run = run_of(l, extent); first < end; first += run) {
            for (int k = 0; k < l->rank; k++)
                for (int64_t node = first; node < first + run; node++) {
                    int64_t at = mesh->dim * node + own->axis[k];
                    bool has_changed = own->axis[k] < mesh->dim && w->xyz[at] != mesh->xyz[at];
                    pass(r, l->reals, has_changed ? &w->xyz[at] : NULL);
                }
            for (int64_t i = 0; l->has_iblank && i < run; i++)
                pass(r, integers_of(l), NULL);
        }
    }
}

static void put_changed_text(FILE *file, const void *context) {
    const struct writing *w = context;
    struct rewriting r = {.file = file, .copied = w->mesh->source->input.all.begin};
    pass_all(&r, w);
    put_span(file, (struct span){r.copied, w->mesh->source->input.all.end});
}

static void put_copy(FILE *file, const void *span) {
    put_span(file, *(const struct span *)span);
}

static morph_status check_rewritten(const struct input *written, const void *context) {
    const struct writing *w = context;
    const struct plot3d_source *own = w->mesh->source->own;
    return check_layout(written, &own->layout);
}

static morph_status rewrite(const struct writing *w) {
    SCRATCH(scratch);
    struct span all = w->mesh->source->input.all;
    struct rewriting r = {0};
    if (w->variant == PLOT3D_TEXT)
        return write_checked_file(w->path, put_changed_text, check_rewritten, w);
    NEW(&scratch, r.copy, all.end - all.begin + 1);
    memcpy(r.copy, all.begin, (size_t)(all.end - all.begin) + 1);
    pass_all(&r, w);
    struct input copy = {.path = w->path, .all = {r.copy, r.copy + (all.end - all.begin)}};
    TRY(check_rewritten(&copy, w));
    return write_file(w->path, put_copy, &copy.all);
}

const struct format plot3d_format = {"Plot3D",
                                     {"plot3d", "plot3d-binary", "plot3d-fortran"},
                                     {".xyz", ".x", ".p3d", ".p2dfmt", ".p3dfmt", ".g"},
                                     .holds_blocks = true,
                                     .recognises = plot3d_recognises,
                                     .read = plot3d_read,
                                     .write = write_grid,
                                     .rewrite = rewrite};
