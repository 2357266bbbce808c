#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "io/foam/foam.h"
#include "io/foam/folder.h"
#include "io/foam/syntax.h"

struct reader {
    struct pool *scratch;
    morph_mesh *mesh;
    struct source *source;
    struct foam_source *own;
    struct foam_faces faces;
    bool has_more_settings;
};

static morph_status keep_text(struct pool *pool, const char *text, const char **kept) {
    char *copy;
    NEW(pool, copy, (int64_t)strlen(text) + 1);
    *kept = memcpy(copy, text, strlen(text) + 1);
    return MORPH_OK;
}

static morph_status read_points(struct reader *r, struct foam_file *f) {
    bool is_text = f->scalar.type == AS_TEXT;
    int64_t count;
    r->source->input.all = f->input.all;
    r->source->input.was_gzipped = f->input.was_gzipped;
    r->source->encoding = f->scalar;
    r->source->variant = is_text ? FOAM_ASCII : FOAM_BINARY;
    r->own->points_name = ends_with(f->input.path, ".gz") ? "points.gz" : "points";
    TRY(foam_open_list(f, "points", MAX_NODES, 3 * encoded_size(f->scalar), &count));
    if (count == 0)
        return FAIL_IN(&f->s, "there are no points");
    TRY(add_nodes(r->mesh, count));
    for (int32_t node = 0; node < count; node++) {
        if (is_text)
            TRY(foam_expect(f, '('));
        for (int axis = 0; axis < 3; axis++) {
            TRY(foam_real(f, "a coordinate", &r->mesh->xyz[3 * (int64_t)node + axis]));
            TRY(add_slot(r->mesh, r->source, f->s.last, node, axis));
        }
        if (is_text)
            TRY(foam_expect(f, ')'));
    }
    return foam_close_list(f, "points", count);
}

static morph_status add_face(struct reader *r, const struct foam_file *f, int64_t size,
                             const int32_t *nodes) {
    if (size < 3 || size > MAX_ELEMENT_SIZE)
        return FAIL_IN(&f->s, "face %d has %" PRId64 " points; it must have from 3 to %d",
                       r->faces.list.count, size, MAX_ELEMENT_SIZE);
    return elements_add(r->scratch, &r->faces.list, shape_of_face((int)size), (int)size, nodes);
}

static struct label_limits limits_of_points(const struct reader *r, int64_t most_items) {
    return (struct label_limits){"points of faces", "a point's number", most_items, 0,
                                 r->mesh->n_nodes - 1};
}

static morph_status read_compact_faces(struct reader *r, struct foam_file *f) {
    SCRATCH(scratch);
    struct foam_labels starts = {0}, nodes = {0};
    int64_t most = f->s.end - f->s.at; /* which also bounds a list of one repeated value */
    TRY(foam_labels(&scratch, f,
                    (struct label_limits){"offsets", "a face's offset", most, 0, INT32_MAX},
                    &starts));
    RESERVE(&scratch, nodes.at, nodes.capacity, 1); /* not null, even if the list is empty */
    TRY(foam_labels(&scratch, f, limits_of_points(r, most), &nodes));
    for (int64_t i = 0; i < starts.count; i++)
        if ((i == 0 && starts.at[i] != 0) || starts.at[i] > nodes.count ||
            (i == starts.count - 1 && starts.at[i] != nodes.count))
            return FAIL_IN(&f->s,
                           "offset %" PRId64 " is %d, but the offsets must run from 0 to %" PRId64,
                           i, starts.at[i], nodes.count);
    for (int64_t i = 0; i + 1 < starts.count; i++)
        TRY(add_face(r, f, starts.at[i + 1] - starts.at[i], nodes.at + starts.at[i]));
    return MORPH_OK;
}

static morph_status read_faces(struct reader *r, struct foam_file *f) {
    struct foam_labels nodes = {0};
    int64_t count;
    if (f->is_compact)
        return read_compact_faces(r, f);
    TRY(foam_open_list(f, "faces", MAX_ELEMENTS, 4, &count));
    for (int64_t i = 0; i < count; i++) {
        TRY(foam_labels(r->scratch, f, limits_of_points(r, MAX_ELEMENT_SIZE), &nodes));
        TRY(add_face(r, f, nodes.count, nodes.at));
    }
    return foam_close_list(f, "faces", count);
}

static morph_status read_owners(struct reader *r, struct foam_file *f) {
    struct foam_labels cells = {0};
    int32_t n = r->faces.list.count;
    TRY(foam_labels(r->scratch, f, (struct label_limits){"owners", "a cell's number", n, 0, n - 1},
                    &cells));
    r->faces.owner = cells.at;
    return cells.count == n
               ? MORPH_OK
               : FAIL_IN(&f->s, "there are %" PRId64 " owners for %d faces", cells.count, n);
}

/* Old files give the boundary faces the neighbour -1. */
static morph_status read_neighbours(struct reader *r, struct foam_file *f) {
    struct foam_labels cells = {0};
    int32_t n = r->faces.list.count;
    TRY(foam_labels(r->scratch, f,
                    (struct label_limits){"neighbours", "a cell's number", n, -1, n - 1}, &cells));
    while (cells.count > 0 && cells.at[cells.count - 1] < 0)
        cells.count--;
    for (int32_t i = 0; i < cells.count; i++)
        if (cells.at[i] < 0 || cells.at[i] == r->faces.owner[i])
            return FAIL(MORPH_ERR_FORMAT,
                        "%s: internal face %d has the owner %d and the neighbour %d", f->input.path,
                        i, r->faces.owner[i], cells.at[i]);
    r->faces.neighbour = cells.at;
    r->faces.n_internal = (int32_t)cells.count;
    return MORPH_OK;
}

static morph_status read_boundary(struct reader *r, struct foam_file *f) {
    return foam_read_patches(f, &r->faces, r->mesh, &r->has_more_settings);
}

static uint64_t hash_of_input(const struct input *input) {
    return hash_of(0, input->all.begin, (size_t)(input->all.end - input->all.begin));
}

/* Only the file of points stays in memory. */
static morph_status read_member(struct reader *r, const char *folder, int member,
                                morph_status (*read)(struct reader *, struct foam_file *)) {
    SCRATCH(scratch);
    struct path path;
    struct foam_file f;
    TRY(foam_member(folder, foam_file_names[member], &path));
    TRY(input_load(member == FOAM_POINTS ? &r->mesh->pool : &scratch, path.text, &f.input));
    if (member < FOAM_POINTS)
        r->own->hashes[member] = hash_of_input(&f.input);
    TRY(foam_begin(&f));
    TRY(read(r, &f));
    return foam_end(&f);
}

morph_status foam_is_unchanged(const struct foam_source *own, bool *is_unchanged) {
    *is_unchanged = true;
    for (int member = 0; member < N_FOAM_FILES && *is_unchanged; member++) {
        SCRATCH(scratch);
        struct path path;
        struct input input;
        if (member == FOAM_POINTS)
            continue;
        TRY(foam_member(own->folder, foam_file_names[member], &path));
        morph_status status = input_load(&scratch, path.text, &input);
        if (status == MORPH_ERR_MEMORY)
            return status;
        *is_unchanged = status == MORPH_OK &&
                        (member == FOAM_BOUNDARY || hash_of_input(&input) == own->hashes[member]);
    }
    return MORPH_OK;
}

static morph_status note_further_file(const char *folder, const char *name, void *has_more) {
    (void)folder;
    for (int i = 0; i < N_FOAM_FILES; i++)
        if (foam_is_member(name, foam_file_names[i]))
            return MORPH_OK;
    *(bool *)has_more = true;
    return MORPH_OK;
}

static morph_status note_origin(const struct reader *r, const char *folder) {
    static const char *const extras[2][2] = {
        {NULL, "further patch settings"},
        {"zones, sets and other files", "zones, sets, other files and further patch settings"}};
    struct path real;
    bool has_more_files = false;
    TRY(visit_entries(folder, note_further_file, &has_more_files));
    r->source->extras = extras[has_more_files][r->has_more_settings];
    if (!realpath(folder, real.text))
        return FILE_ERROR("open", folder);
    return keep_text(&r->mesh->pool, real.text, &r->own->folder);
}

bool foam_recognises(const struct input *input) {
    struct scanner s = scanner_of(input);
    return span_is(foam_token(&s), "FoamFile");
}

morph_status foam_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct reader r = {.scratch = &scratch, .mesh = mesh, .source = source};
    struct path folder;
    mesh->dim = 3;
    NEW_ZEROED(&mesh->pool, r.own, 1);
    source->own = r.own;
    TRY(foam_find_input(source->input.path, &folder));
    TRY(read_member(&r, folder.text, FOAM_POINTS, read_points));
    TRY(read_member(&r, folder.text, FOAM_FACES, read_faces));
    TRY(read_member(&r, folder.text, FOAM_OWNER, read_owners));
    TRY(read_member(&r, folder.text, FOAM_NEIGHBOUR, read_neighbours));
    TRY(read_member(&r, folder.text, FOAM_BOUNDARY, read_boundary));
    TRY(foam_add_cells(mesh, &r.faces, folder.text));
    return note_origin(&r, folder.text);
}
