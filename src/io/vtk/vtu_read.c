/* Reads the arrays that make the mesh. The others are not looked at. */
#include <inttypes.h>

#include "io/vtk/arrays.h"

struct reader {
    struct vtu_arrays arrays;
    struct mixed mixed;
    struct vtu_layout *layout;
};

static morph_status read_points(struct reader *r, struct vtu_entry *e, int64_t count) {
    SCRATCH(scratch);
    morph_mesh *mesh = r->mixed.mesh;
    struct vtu_layout *layout = r->layout;
    struct vtk_array array;
    int64_t width = 1;
    TRY(vtu_take_count(&r->arrays, e, "NumberOfComponents", &width));
    if (width != 3 || vtu_type_of(e) < FLOAT32)
        return FAIL_ON(&r->arrays, e,
                       "points must have 3 components of the type Float32 or Float64");
    TRY(vtu_load(&r->arrays, &scratch, e, 3 * count, &array));
    struct vtu_points points = {e->text,
                                vtu_has_format(e, "ascii")      ? IN_TEXT
                                : vtu_has_format(e, "appended") ? APPENDED
                                                                : IN_LINE,
                                vtu_packing_of(&r->arrays, e),
                                {vtu_type_of(e), array.encoding.is_big_endian},
                                mesh->n_nodes,
                                (int32_t)count,
                                trimmed(xml_attribute(&e->tag, "offset")).begin};
    TRY(add_nodes(mesh, count));
    double *xyz = mesh->xyz + 3 * (int64_t)points.first_node;
    for (int64_t i = 0; i < array.count; i++)
        if (!is_within(xyz[i] = decode_real(array.encoding, vtk_item(&array, i)), MAX_COORDINATE))
            return FAIL_ON(&r->arrays, e,
                           "point %" PRId64 " is not finite and of size at most 1e30", i / 3);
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
            return vtu_load(&r->arrays, p->pool, e, arrays[i].count, arrays[i].array);
    return MORPH_OK;
}

static morph_status read_array(struct reader *r, struct piece *p, struct vtu_entry *e) {
    SCRATCH(scratch);
    struct span name = xml_attribute(&e->tag, "Name");
    int64_t width = 1;
    if (e->kind == IN_POINTS || e->kind == ELSEWHERE || !name.begin)
        return MORPH_OK;
    TRY(vtk_blame(r->arrays.input, e->tag.name.begin, xml_unescape(&scratch, &name)));
    if (e->kind == IN_CELLS)
        return p->n_cells > 0 ? read_cell_array(r, p, e, name) : MORPH_OK;
    TRY(vtu_take_count(&r->arrays, e, "NumberOfComponents", &width));
    if (e->kind == IN_POINT_DATA && width == 1 && starts_with(name, MARKER_PREFIX)) {
        struct vtk_array flags;
        TRY(vtu_load(&r->arrays, &scratch, e, p->grid.n_nodes, &flags));
        return vtk_add_marker(&r->mixed, p->grid.first_node, name, &flags);
    }
    if (e->kind == IN_CELL_DATA && vtk_group_rank(name, vtu_type_of(e), width) > p->group_rank) {
        p->group_rank = vtk_group_rank(name, vtu_type_of(e), width);
        TRY(vtu_load(&r->arrays, p->pool, e, p->n_cells, &p->grid.groups));
    }
    return mixed_note_extra(&r->mixed, "fields");
}

static bool has_polyhedra(const struct vtk_piece *grid) {
    for (int64_t i = 0; i < grid->types.count; i++)
        if (vtk_integer(&grid->types, i) == MORPH_POLYHEDRON)
            return true;
    return false;
}

/* Leaves the piece as it is unless it has all four arrays. */
static morph_status read_face_table(struct reader *r, struct piece *p, struct vtu_entry *head,
                                    const struct vtu_entry *end) {
    static const char *const names[] = {"face_connectivity", "face_offsets", "polyhedron_to_faces",
                                        "polyhedron_offsets"};
    struct vtu_entry *found[COUNT_OF(names)];
    for (int i = 0; i < COUNT_OF(names); i++) {
        struct vtu_entry *e = head + 1;
        while (e < end && !(e->kind == IN_CELLS && xml_attribute(&e->tag, "Name").begin &&
                            span_is(xml_attribute(&e->tag, "Name"), names[i])))
            e++;
        if ((found[i] = e) == end)
            return MORPH_OK;
    }
    TRY(vtu_load(&r->arrays, p->pool, found[0], ANY_COUNT, &p->grid.table.nodes));
    TRY(vtu_load(&r->arrays, p->pool, found[1], ANY_COUNT, &p->grid.table.ends));
    TRY(vtu_load(&r->arrays, p->pool, found[2], ANY_COUNT, &p->grid.faces));
    return vtu_load(&r->arrays, p->pool, found[3], p->n_cells, &p->grid.face_ends);
}

static morph_status read_piece(struct reader *r, struct vtu_entry *head) {
    SCRATCH(scratch);
    struct piece p = {.pool = &scratch, {.first_node = r->mixed.mesh->n_nodes}, .n_cells = -1};
    struct vtu_entry *end = head + 1, *points = NULL;
    int64_t n_points = -1;
    for (; end < r->arrays.outline.entries + r->arrays.outline.count && end->kind != A_PIECE; end++)
        points = !points && end->kind == IN_POINTS ? end : points;
    TRY(vtu_take_count(&r->arrays, head, "NumberOfPoints", &n_points));
    TRY(vtu_take_count(&r->arrays, head, "NumberOfCells", &p.n_cells));
    TRY(vtk_blame(r->arrays.input, head->tag.name.begin,
                  check_count("points", n_points, 0, MAX_NODES - p.grid.first_node)));
    p.grid.n_nodes = (int32_t)n_points;
    if (n_points > 0)
        TRY(points ? read_points(r, points, n_points)
                   : FAIL_ON(&r->arrays, head, "the piece has no Points"));
    for (struct vtu_entry *e = head + 1; e < end; e++)
        TRY(read_array(r, &p, e));
    if (p.n_cells > 0 && !(p.grid.connectivity.place && p.grid.ends.place && p.grid.types.place))
        return FAIL_ON(&r->arrays, head, "the piece's Cells need connectivity, offsets and types");
    if (!p.grid.face_ends.place && has_polyhedra(&p.grid))
        TRY(read_face_table(r, &p, head, end));
    if (p.grid.first_node > 0 && n_points > 0)
        TRY(mixed_note_extra(&r->mixed, "divisions into pieces"));
    return vtk_add_cells(&r->mixed, &p.grid);
}

static morph_status note_offset(struct reader *r, const struct vtu_entry *e) {
    struct vtu_layout *layout = r->layout;
    struct vtu_offset offset = {trimmed(xml_attribute(&e->tag, "offset")), -1};
    if (offset.text.begin == offset.text.end) /* as in an array that VTK left empty */
        return MORPH_OK;
    TRY(vtu_take_count(&r->arrays, e, "offset", &offset.value));
    if (offset.value > r->arrays.outline.appended.end - r->arrays.outline.appended.begin)
        return FAIL_ON(&r->arrays, e,
                       "the offset lies past the appended data; is the file cut short?");
    RESERVE(&r->mixed.mesh->pool, layout->offsets, layout->offsets_capacity, layout->n_offsets + 1);
    layout->offsets[layout->n_offsets++] = offset;
    return MORPH_OK;
}

/* The outline's span also has the closing tag, before which a rewrite may add arrays. */
static void trim_appended(struct vtu_layout *layout) {
    const char *least = layout->appended.begin, *at = layout->appended.end;
    for (int64_t i = 0; i < layout->n_points; i++)
        if (layout->points[i].storage == APPENDED && layout->points[i].stored.end > least)
            least = layout->points[i].stored.end;
    while (at > least)
        if (starts_with((struct span){--at, layout->appended.end}, "</AppendedData")) {
            layout->appended.end = at;
            return;
        }
}

static morph_status keep_z(morph_mesh *mesh, struct vtu_layout *layout) {
    NEW(&mesh->pool, layout->z, mesh->n_nodes);
    for (int64_t node = 0; node < mesh->n_nodes; node++)
        layout->z[node] = mesh->xyz[3 * node + 2];
    return MORPH_OK;
}

morph_status vtu_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct reader r = {.mixed = {.scratch = &scratch, mesh, source}};
    NEW_ZEROED(&mesh->pool, r.layout, 1);
    mesh->dim = 3;
    source->own = r.layout;
    source->variant = VTU_TEXT;
    TRY(vtu_open_arrays(&scratch, &source->input, &r.arrays));
    r.layout->appended = r.arrays.outline.appended;
    for (int64_t i = 0; i < r.arrays.outline.count; i++) {
        struct vtu_entry *e = &r.arrays.outline.entries[i];
        if (e->kind == A_PIECE)
            TRY(read_piece(&r, e));
        else if (vtu_has_format(e, "appended"))
            TRY(note_offset(&r, e));
        if (e->kind == ELSEWHERE)
            TRY(mixed_note_extra(&r.mixed, "fields"));
    }
    if (mesh->n_nodes == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has no piece with points", r.arrays.input->path);
    if (r.layout->appended.begin)
        trim_appended(r.layout);
    if (mesh->cells.count == 0)
        TRY(keep_z(mesh, r.layout));
    return vtk_finish(&r.mixed);
}
