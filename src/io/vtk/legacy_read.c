/* The points and cells of a legacy file. */
#include "io/vtk/legacy.h"

/* The source's `own`, if its points are text that declares single precision. */
static const char single_text[] = "float";

static morph_status read_points(struct legacy_reader *r) {
    struct source *source = r->mixed.source;
    enum number_type type;
    int64_t count;
    TRY(legacy_take_count(r, "the number of points", &count));
    if (count == 0)
        return FAIL_IN(&r->s, "there are no points");
    TRY(legacy_take_type(r, &type));
    if (type < FLOAT32)
        return FAIL_IN(&r->s, "points that can move must be of the type float or double");
    source->encoding = (struct encoding){r->is_binary ? type : AS_TEXT, true};
    source->own = !r->is_binary && type == FLOAT32 ? (void *)single_text : NULL;
    TRY(scan_check_room(&r->s, "points", count, 3 * (int64_t)encoded_size(source->encoding)));
    TRY(scan_blame(&r->s, add_nodes(r->mixed.mesh, count)));
    if (r->is_binary)
        scan_line(&r->s);
    for (int64_t i = 0; i < 3 * count; i++)
        TRY(scan_coordinate(&r->s, r->mixed.mesh, source, (int32_t)(i / 3), (int)(i % 3)));
    r->piece.n_nodes = (int32_t)count;
    r->has_points = true;
    r->latest_width = 3;
    return MORPH_OK;
}

/* From version 5, the first count is of offsets, which begin with a zero. */
static morph_status read_cells(struct legacy_reader *r, int64_t *n_cells) {
    struct vtk_array *ends = &r->piece.ends;
    enum number_type type = INT32;
    int64_t size;
    TRY(legacy_take_count(r, "the number of cells", n_cells));
    TRY(legacy_take_count(r, "the size of the cells' list", &size));
    if (scan_keyword(&r->s, "OFFSETS")) {
        TRY(legacy_take_type(r, &type));
        TRY(legacy_take_values(r, r->mixed.scratch, type, *n_cells, ends));
        if (ends->count > 0 && vtk_integer(ends, 0) != 0)
            return FAIL_NEAR(r->s.input, ends->place, "the first offset must be 0");
        if (ends->count > 0) {
            ends->bytes = vtk_item(ends, 1);
            *n_cells = --ends->count;
        }
        TRY(legacy_expect(r, "CONNECTIVITY"));
        TRY(legacy_take_type(r, &type));
    }
    return legacy_take_values(r, r->mixed.scratch, type, size, &r->piece.connectivity);
}

static morph_status read_topology(struct legacy_reader *r) {
    int64_t n_cells, n_types;
    TRY(read_cells(r, &n_cells));
    TRY(legacy_expect(r, "CELL_TYPES"));
    TRY(scan_integer(&r->s, (struct encoding){AS_TEXT, false}, "the number of cell types", n_cells,
                     n_cells, &n_types));
    return legacy_take_values(r, r->mixed.scratch, INT32, n_types, &r->piece.types);
}

static morph_status read_extent(struct legacy_reader *r) {
    for (int axis = 0; axis < 3; axis++)
        TRY(scan_integer(&r->s, (struct encoding){AS_TEXT, false}, "a dimension", 1, MAX_NODES,
                         &r->extent[axis]));
    return MORPH_OK;
}

/* A grid's cells are not counted. */
static morph_status begin_arrays(struct legacy_reader *r, bool of_points) {
    int64_t count = of_points ? r->piece.n_nodes : r->piece.types.count;
    bool is_known = of_points || !r->is_structured;
    r->owner = of_points ? OF_POINTS : OF_CELLS;
    return scan_integer(&r->s, (struct encoding){AS_TEXT, false},
                        of_points ? "the count of POINT_DATA" : "the count of CELL_DATA",
                        is_known ? count : 0, is_known ? count : MAX_ELEMENTS, &r->n_tuples);
}

static morph_status read_section(struct legacy_reader *r, struct span keyword) {
    bool in_dataset = r->owner == OF_DATASET;
    if (in_dataset && !r->has_points && span_is(keyword, "POINTS"))
        return read_points(r);
    if (in_dataset && !r->is_structured && !r->piece.types.place && span_is(keyword, "CELLS"))
        return read_topology(r);
    if (in_dataset && r->is_structured && span_is(keyword, "DIMENSIONS"))
        return read_extent(r);
    if (span_is(keyword, "POINT_DATA") || span_is(keyword, "CELL_DATA"))
        return begin_arrays(r, span_is(keyword, "POINT_DATA"));
    if (span_is(keyword, "FIELD"))
        return legacy_read_field(r);
    if (!span_is(keyword, "METADATA"))
        return legacy_read_attribute(r, keyword);
    legacy_pass_metadata(r);
    return MORPH_OK;
}

static morph_status read_header(struct legacy_reader *r) {
    struct span kind;
    if (!vtk_recognises(r->s.input))
        return FAIL_IN(&r->s, "a legacy VTK file must begin with '# vtk DataFile'");
    r->s.at = trimmed((struct span){r->s.at, r->s.end}).begin;
    scan_line(&r->s);
    scan_line(&r->s); /* the title */
    r->is_binary = scan_keyword(&r->s, "BINARY");
    if (!r->is_binary && !scan_keyword(&r->s, "ASCII"))
        return FAIL_IN(&r->s, "ASCII or BINARY must follow this line, the title");
    TRY(legacy_expect(r, "DATASET"));
    TRY(legacy_take_name(r, &kind));
    r->is_structured = span_is(kind, "STRUCTURED_GRID");
    if (!r->is_structured && !span_is(kind, "UNSTRUCTURED_GRID"))
        return FAIL_IN(&r->s, "a %.*s is not read; save it as an UNSTRUCTURED_GRID", QUOTED(kind));
    return MORPH_OK;
}

static morph_status make_block(struct legacy_reader *r) {
    morph_mesh *mesh = r->mixed.mesh;
    const int64_t *n = r->extent;
    int64_t extent[3] = {1, 1, 1};
    int dim = 0;
    for (int axis = 0; axis < 3; axis++)
        if (n[axis] > 1)
            extent[dim++] = n[axis];
    if (dim < 2 || n[0] * n[1] > MAX_NODES || n[0] * n[1] * n[2] != mesh->n_nodes)
        return FAIL(MORPH_ERR_FORMAT, "%s: DIMENSIONS %d %d %d make no 2D or 3D grid of %d points",
                    r->s.input->path, (int)n[0], (int)n[1], (int)n[2], mesh->n_nodes);
    if (dim == 2)
        TRY(flatten_mesh(mesh, r->s.input->path, &r->mixed.source->depth));
    TRY(morph_mesh_add_block(mesh, 0, extent));
    TRY(give_markers_faces(mesh));
    return mark_block_sides(mesh);
}

bool vtk_recognises(const struct input *input) {
    struct span start = trimmed(content_of(input)), word;
    if (!starts_with(start, "#"))
        return false;
    start.begin++;
    return next_word(&start, &word) && span_is(word, "vtk") && next_word(&start, &word) &&
           span_is(word, "DataFile");
}

morph_status vtk_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct legacy_reader r = {.s = scanner_of(&source->input),
                              .mixed = {.scratch = &scratch, mesh, source},
                              .piece.has_faces_inline = true};
    mesh->dim = 3;
    TRY(read_header(&r));
    source->variant = r.is_binary;
    for (struct span keyword; scan_word(&r.s, &keyword);)
        TRY(read_section(&r, keyword));
    if (!r.has_points || !(r.is_structured || r.piece.types.place))
        return FAIL_IN(&r.s, "the file ends without %s; is it cut short?",
                       r.has_points ? "CELLS" : "POINTS");
    if (r.is_structured)
        return make_block(&r);
    TRY(vtk_add_cells(&r.mixed, &r.piece));
    return vtk_finish(&r.mixed);
}

morph_status vtk_rewrite(const struct writing *w) {
    if (w->mesh->source->own == single_text)
        vtk_warn_of_single_text(w);
    return write_file(w->path, write_over_source, w);
}
