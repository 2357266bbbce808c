/* Decodes the arrays that make the mesh. The others are not looked at. */
#include <inttypes.h>

#include "base/number.h"
#include "io/vtk/outline.h"

const char *const vtu_type_names[FLOAT64 + 1] = {"",       "Int8",    "UInt8",  "Int16",
                                                 "UInt16", "Int32",   "UInt32", "Int64",
                                                 "UInt64", "Float32", "Float64"};

enum { ANY_COUNT = -1 };

struct reader {
    const struct input *input;
    struct mixed mixed;
    struct vtu_outline outline;
    struct vtu_layout *layout;
    int64_t unread; /* of the appended bytes, which arrays could otherwise share without end */
};

#define FAIL_ON(r, entry, ...) FAIL_NEAR((r)->input, (entry)->tag.name.begin, __VA_ARGS__)

/* `value` has the default, or is negative if there is none. */
static morph_status take_count(const struct reader *r, const struct vtu_entry *e, const char *name,
                               int64_t *value) {
    struct span text = trimmed(xml_attribute(&e->tag, name));
    if ((text.begin && !parse_integer(text.begin, text.end, value)) || *value < 0)
        return FAIL_ON(r, e, "%s must be given as a whole number from 0 up", name);
    return MORPH_OK;
}

static enum number_type type_of(const struct vtu_entry *e) {
    int type = FLOAT64;
    while (type > AS_TEXT && !span_is(xml_attribute(&e->tag, "type"), vtu_type_names[type]))
        type--;
    return (enum number_type)type;
}

static bool has_format(const struct vtu_entry *e, const char *format) {
    return span_is(xml_attribute(&e->tag, "format"), format);
}

static struct vtu_packing packing_of(const struct reader *r, const struct vtu_entry *e) {
    struct vtu_packing packing = r->outline.packing;
    packing.is_base64 |= !has_format(e, "appended");
    return packing;
}

static morph_status load_binary(struct reader *r, struct pool *pool, struct vtu_entry *e,
                                struct vtk_array *array) {
    struct span rest = e->text, bytes;
    bool is_appended = has_format(e, "appended");
    if (is_appended) {
        int64_t offset = -1;
        TRY(take_count(r, e, "offset", &offset));
        rest = r->outline.appended;
        if (!rest.begin || offset > rest.end - rest.begin)
            return FAIL_ON(r, e, "the offset lies past the appended data; is the file cut short?");
        e->text.begin = rest.begin += offset;
    } else if (!has_format(e, "binary")) {
        return FAIL_ON(r, e, "an array's format must be ascii, binary or appended");
    }
    TRY(vtk_blame(r->input, array->place, vtu_unpack(pool, packing_of(r, e), &rest, &bytes)));
    e->text.end = rest.begin;
    if (is_appended && (r->unread -= e->text.end - e->text.begin) < 0)
        return FAIL_ON(r, e, "the appended arrays overlap");
    array->bytes = bytes.begin;
    array->count = (bytes.end - bytes.begin) / encoded_size(array->encoding);
    return MORPH_OK;
}

/* The entry's text becomes what the values were read from. */
static morph_status load(struct reader *r, struct pool *pool, struct vtu_entry *e, int64_t count,
                         struct vtk_array *array) {
    *array = (struct vtk_array){.encoding = {type_of(e), r->outline.packing.header.is_big_endian},
                                .place = e->tag.name.begin};
    if (array->encoding.type == AS_TEXT)
        return FAIL_ON(r, e, "this array must have a type of number, such as Int32 or Float64");
    if (has_format(e, "ascii")) {
        struct scanner s = {r->input, e->text.begin, e->text.end, e->text.begin}, ahead = s;
        for (struct span word; scan_word(&ahead, &word);)
            array->count++;
        TRY(vtk_parse_array(pool, &s, array));
    } else {
        TRY(load_binary(r, pool, e, array));
    }
    if (count != ANY_COUNT && array->count != count)
        return FAIL_ON(r, e, "the array has %" PRId64 " values, but its piece needs %" PRId64,
                       array->count, count);
    return MORPH_OK;
}

static morph_status read_points(struct reader *r, struct vtu_entry *e, int64_t count) {
    SCRATCH(scratch);
    morph_mesh *mesh = r->mixed.mesh;
    struct vtu_layout *layout = r->layout;
    struct vtk_array array;
    int64_t width = 1;
    TRY(take_count(r, e, "NumberOfComponents", &width));
    if (width != 3 || type_of(e) < FLOAT32)
        return FAIL_ON(r, e, "points must have 3 components of the type Float32 or Float64");
    TRY(load(r, &scratch, e, 3 * count, &array));
    struct vtu_points points = {
        e->text,
        has_format(e, "ascii") ? IN_TEXT : has_format(e, "appended") ? APPENDED : IN_LINE,
        packing_of(r, e),
        {type_of(e), array.encoding.is_big_endian},
        mesh->n_nodes,
        (int32_t)count};
    TRY(add_nodes(mesh, count));
    double *xyz = mesh->xyz + 3 * (int64_t)points.first_node;
    for (int64_t i = 0; i < array.count; i++)
        if (!is_within(xyz[i] = decode_real(array.encoding, vtk_item(&array, i)), MAX_COORDINATE))
            return FAIL_ON(r, e, "point %" PRId64 " is not finite and of size at most 1e30", i / 3);
    RESERVE(&mesh->pool, layout->points, layout->points_capacity, layout->n_points + 1);
    layout->points[layout->n_points++] = points;
    if (points.storage != IN_TEXT) {
        r->mixed.source->variant = VTU_BINARY;
        if (points.encoding.type == FLOAT32)
            r->mixed.source->encoding = points.encoding;
    }
    return MORPH_OK;
}

struct piece {
    struct pool *pool;
    struct vtk_piece grid;
    int64_t n_cells;
    int group_rank;
};

static morph_status read_cell_array(struct reader *r, struct piece *p, struct vtu_entry *e,
                                    struct span name) {
    const struct {
        const char *name;
        struct vtk_array *array;
        int64_t count;
    } arrays[] = {{"connectivity", &p->grid.connectivity, ANY_COUNT},
                  {"offsets", &p->grid.ends, p->n_cells},
                  {"types", &p->grid.types, p->n_cells},
                  {"faces", &p->grid.faces, ANY_COUNT},
                  {"faceoffsets", &p->grid.face_ends, p->n_cells}};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        if (span_is(name, arrays[i].name))
            return load(r, p->pool, e, arrays[i].count, arrays[i].array);
    return MORPH_OK;
}

static morph_status read_array(struct reader *r, struct piece *p, struct vtu_entry *e) {
    SCRATCH(scratch);
    struct span name = xml_attribute(&e->tag, "Name");
    int64_t width = 1;
    if (e->kind == IN_POINTS || e->kind == ELSEWHERE || !name.begin)
        return MORPH_OK;
    TRY(vtk_blame(r->input, e->tag.name.begin, xml_unescape(&scratch, &name)));
    if (e->kind == IN_CELLS)
        return p->n_cells > 0 ? read_cell_array(r, p, e, name) : MORPH_OK;
    TRY(take_count(r, e, "NumberOfComponents", &width));
    if (e->kind == IN_POINT_DATA && width == 1 && starts_with(name, MARKER_PREFIX)) {
        struct vtk_array flags;
        TRY(load(r, &scratch, e, p->grid.n_nodes, &flags));
        return vtk_add_marker(&r->mixed, p->grid.first_node, name, &flags);
    }
    if (e->kind == IN_CELL_DATA && vtk_group_rank(name, type_of(e), width) > p->group_rank) {
        p->group_rank = vtk_group_rank(name, type_of(e), width);
        TRY(load(r, p->pool, e, p->n_cells, &p->grid.groups));
    }
    return mixed_note_extra(&r->mixed, "fields");
}

static morph_status read_piece(struct reader *r, struct vtu_entry *head) {
    SCRATCH(scratch);
    struct piece p = {.pool = &scratch, {.first_node = r->mixed.mesh->n_nodes}, .n_cells = -1};
    struct vtu_entry *end = head + 1, *points = NULL;
    int64_t n_points = -1;
    for (; end < r->outline.entries + r->outline.count && end->kind != A_PIECE; end++)
        points = !points && end->kind == IN_POINTS ? end : points;
    TRY(take_count(r, head, "NumberOfPoints", &n_points));
    TRY(take_count(r, head, "NumberOfCells", &p.n_cells));
    TRY(vtk_blame(r->input, head->tag.name.begin,
                  check_count("points", n_points, 0, MAX_NODES - p.grid.first_node)));
    p.grid.n_nodes = (int32_t)n_points;
    if (n_points > 0)
        TRY(points ? read_points(r, points, n_points)
                   : FAIL_ON(r, head, "the piece has no Points"));
    for (struct vtu_entry *e = head + 1; e < end; e++)
        TRY(read_array(r, &p, e));
    if (p.n_cells > 0 && !(p.grid.connectivity.place && p.grid.ends.place && p.grid.types.place))
        return FAIL_ON(r, head, "the piece's Cells need connectivity, offsets and types");
    if (p.grid.first_node > 0 && n_points > 0)
        TRY(mixed_note_extra(&r->mixed, "divisions into pieces"));
    return vtk_add_cells(&r->mixed, &p.grid);
}

static morph_status note_offset(struct reader *r, const struct vtu_entry *e) {
    struct vtu_layout *layout = r->layout;
    struct vtu_offset offset = {trimmed(xml_attribute(&e->tag, "offset")), -1};
    if (offset.text.begin == offset.text.end) /* as in an array that VTK left empty */
        return MORPH_OK;
    TRY(take_count(r, e, "offset", &offset.value));
    if (offset.value > r->outline.appended.end - r->outline.appended.begin)
        return FAIL_ON(r, e, "the offset lies past the appended data; is the file cut short?");
    RESERVE(&r->mixed.mesh->pool, layout->offsets, layout->offsets_capacity, layout->n_offsets + 1);
    layout->offsets[layout->n_offsets++] = offset;
    return MORPH_OK;
}

static morph_status keep_z(morph_mesh *mesh, struct vtu_layout *layout) {
    NEW(&mesh->pool, layout->z, mesh->n_nodes);
    for (int64_t node = 0; node < mesh->n_nodes; node++)
        layout->z[node] = mesh->xyz[3 * node + 2];
    return MORPH_OK;
}

morph_status vtu_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct reader r = {.input = &source->input, {.scratch = &scratch, mesh, source}};
    NEW_ZEROED(&mesh->pool, r.layout, 1);
    mesh->dim = 3;
    source->own = r.layout;
    source->variant = VTU_TEXT;
    TRY(vtu_find_outline(&scratch, r.input, &r.outline));
    r.layout->appended = r.outline.appended.begin;
    r.unread = r.outline.appended.end - r.outline.appended.begin;
    for (int64_t i = 0; i < r.outline.count; i++) {
        struct vtu_entry *e = &r.outline.entries[i];
        if (e->kind == A_PIECE)
            TRY(read_piece(&r, e));
        else if (has_format(e, "appended"))
            TRY(note_offset(&r, e));
        if (e->kind == ELSEWHERE)
            TRY(mixed_note_extra(&r.mixed, "fields"));
    }
    if (mesh->n_nodes == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has no piece with points", r.input->path);
    if (mesh->cells.count == 0)
        TRY(keep_z(mesh, r.layout));
    return vtk_finish(&r.mixed);
}
