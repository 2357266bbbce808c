#include <inttypes.h>

#include "base/hash.h"
#include "io/foam/foam.h"
#include "io/foam/syntax.h"

struct reader {
    struct pool *scratch;
    morph_mesh *mesh;
    struct source *source;
    int32_t n_points;
    struct foam_faces faces;
    uint64_t hashes[FOAM_POINTS];
    bool has_more_settings;
};

static morph_status read_points(struct reader *r, struct foam_file *f) {
    bool is_text = f->scalar.type == AS_TEXT;
    int64_t count;
    r->source->input.all = f->input.all;
    r->source->encoding = f->scalar;
    r->source->variant = is_text ? FOAM_ASCII : FOAM_BINARY;
    r->source->input.was_gzipped = ends_with(f->input.path, ".gz"); /* it keeps its name */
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
                                 r->n_points - 1};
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
        r->hashes[member] = hash_of_input(&f.input);
    TRY(foam_begin(&f));
    TRY(read(r, &f));
    return foam_end(&f);
}

static morph_status read_topology(struct reader *r, const char *folder) {
    TRY(read_member(r, folder, FOAM_FACES, read_faces));
    TRY(read_member(r, folder, FOAM_OWNER, read_owners));
    return read_member(r, folder, FOAM_NEIGHBOUR, read_neighbours);
}

morph_status foam_load_points(const char *folder, morph_mesh *mesh, struct source *source) {
    return read_member(&(struct reader){.mesh = mesh, .source = source}, folder, FOAM_POINTS,
                       read_points);
}

morph_status foam_load_faces(struct pool *pool, const char *folder, int32_t n_points,
                             struct elements *faces) {
    struct reader r = {.scratch = pool, .n_points = n_points};
    TRY(read_member(&r, folder, FOAM_FACES, read_faces));
    *faces = r.faces.list;
    return MORPH_OK;
}

morph_status foam_load_topology(struct pool *pool, const char *folder, int32_t n_points,
                                struct foam_faces *faces) {
    struct reader r = {.scratch = pool, .n_points = n_points};
    TRY(read_topology(&r, folder));
    *faces = r.faces;
    return MORPH_OK;
}

morph_status foam_load_addressing(struct pool *pool, const char *folder, int32_t n_whole,
                                  int32_t **number, int32_t *count) {
    SCRATCH(scratch);
    struct label_limits limits = {"points", "a point's number", n_whole, 0, n_whole - 1};
    struct foam_labels labels = {0};
    struct path path;
    struct foam_file f;
    TRY(foam_member(folder, "pointProcAddressing", &path));
    TRY(input_load(&scratch, path.text, &f.input));
    TRY(foam_begin(&f));
    TRY(foam_labels(pool, &f, limits, &labels));
    *number = labels.at;
    *count = (int32_t)labels.count;
    return foam_end(&f);
}

static uint64_t hash_of_topology(const struct foam_faces *faces) {
    const struct elements *list = &faces->list;
    uint64_t hash = hash_of(0, list->data, (size_t)elements_length(list) * sizeof *list->data);
    hash = hash_of(hash, list->start, (size_t)list->count * sizeof *list->start);
    hash = hash_of(hash, faces->owner, (size_t)list->count * sizeof *faces->owner);
    return hash_of(hash, faces->neighbour, (size_t)faces->n_internal * sizeof *faces->neighbour);
}

static morph_status compare_bytes(const struct foam_source *own, bool *are_same) {
    *are_same = true;
    for (int member = 0; member < FOAM_POINTS && *are_same; member++) {
        SCRATCH(scratch);
        struct path path;
        struct input input;
        TRY(foam_member(own->folders[member].text, foam_file_names[member], &path));
        TRY(input_load(&scratch, path.text, &input));
        *are_same = hash_of_input(&input) == own->hashes[member];
    }
    return MORPH_OK;
}

/* Only files whose bytes differ are parsed, since they may just have another encoding. */
morph_status foam_is_unchanged(const struct foam_source *own, int32_t n_points,
                               bool *is_unchanged) {
    SCRATCH(scratch);
    struct foam_faces faces;
    morph_status status = compare_bytes(own, is_unchanged);
    if (status == MORPH_OK && !*is_unchanged) {
        status = foam_load_topology(&scratch, own->folders[FOAM_FACES].text, n_points, &faces);
        *is_unchanged = status == MORPH_OK && hash_of_topology(&faces) == own->topology;
    }
    *is_unchanged &=
        status == MORPH_OK && foam_has_member(own->folders[FOAM_BOUNDARY].text, "boundary");
    return status == MORPH_ERR_MEMORY ? status : MORPH_OK;
}

static morph_status note_further_file(const char *folder, const char *name, void *has_more) {
    (void)folder;
    *(bool *)has_more |= foam_is_further_file(name);
    return MORPH_OK;
}

static morph_status note_extras(const struct reader *r, const char *folder) {
    static const char *const extras[2][2] = {
        {NULL, "further patch settings"},
        {"zones, sets and other files", "zones, sets, other files and further patch settings"}};
    bool has_more_files = false;
    TRY(visit_entries(folder, note_further_file, &has_more_files));
    r->source->extras = extras[has_more_files][r->has_more_settings];
    return MORPH_OK;
}

bool foam_recognises(const struct input *input) {
    struct scanner s = scanner_of(input);
    return span_is(foam_token(&s), "FoamFile");
}

morph_status foam_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct reader r = {.scratch = &scratch, .mesh = mesh, .source = source};
    struct foam_source *own;
    mesh->dim = 3;
    NEW_ZEROED(&mesh->pool, own, 1);
    source->own = own;
    const char *of_faces = own->folders[FOAM_FACES].text;
    TRY(foam_find_input(source->input.path, &own->place, own->folders));
    TRY(foam_load_points(own->folders[FOAM_POINTS].text, mesh, source));
    r.n_points = mesh->n_nodes;
    TRY(read_topology(&r, of_faces));
    TRY(read_member(&r, own->folders[FOAM_BOUNDARY].text, FOAM_BOUNDARY, read_boundary));
    TRY(foam_add_cells(mesh, &r.faces, of_faces));
    memcpy(own->hashes, r.hashes, sizeof own->hashes);
    own->topology = hash_of_topology(&r.faces);
    return note_extras(&r, of_faces);
}
