#include "io/vtk/outline.h"

enum { DEEPEST = 32 };

struct walk {
    struct scanner s;
    struct pool *pool;
    struct vtu_outline *outline;
    struct span open[DEEPEST]; /* the names of the elements that it is in */
    int depth;
    int array_depth; /* inside the latest array while that is open, and otherwise 0 */
};

static morph_status read_root(struct walk *w, const struct xml_tag *tag) {
    struct span type = xml_attribute(tag, "type"), order = xml_attribute(tag, "byte_order");
    struct span header = xml_attribute(tag, "header_type"),
                codec = xml_attribute(tag, "compressor");
    struct vtu_packing *packing = &w->outline->packing;
    if (!tag->opens || !span_is(tag->name, "VTKFile") || !type.begin)
        return FAIL_IN(&w->s, "a VTU file must begin with <VTKFile type=...>");
    if (!span_is(type, "UnstructuredGrid"))
        return FAIL_IN(&w->s, "a %.*s is not read; save it as one UnstructuredGrid", QUOTED(type));
    packing->header =
        (struct encoding){span_is(header, "UInt64") ? UINT64 : UINT32, span_is(order, "BigEndian")};
    packing->is_compressed = codec.begin != codec.end;
    if (header.begin && packing->header.type == UINT32 && !span_is(header, "UInt32"))
        return FAIL_IN(&w->s, "the header_type '%.*s' is not UInt32 or UInt64", QUOTED(header));
    if (order.begin && !packing->header.is_big_endian && !span_is(order, "LittleEndian"))
        return FAIL_IN(&w->s, "'%.*s' is no byte_order", QUOTED(order));
    if (packing->is_compressed && !span_is(codec, "vtkZLibDataCompressor"))
        return FAIL_IN(&w->s, "the compressor %.*s is not read; save the file with zlib or none",
                       QUOTED(codec));
    return MORPH_OK;
}

/* What follows is not XML, so the walk ends here. */
static morph_status find_appended(struct walk *w, const struct xml_tag *tag) {
    struct span encoding = xml_attribute(tag, "encoding"), rest = {w->s.at, w->s.end};
    w->outline->packing.is_base64 = span_is(encoding, "base64");
    if (!w->outline->packing.is_base64 && !span_is(encoding, "raw"))
        return FAIL_IN(&w->s, "the encoding of appended data must be raw or base64");
    struct span data = trimmed(rest);
    const char *last_tag = data.end - strlen("</VTKFile>");
    if (data.end - data.begin < (int64_t)strlen("</VTKFile>") ||
        !span_is((struct span){last_tag, data.end}, "</VTKFile>"))
        return FAIL_IN(&w->s, "no </VTKFile> ends this data; is the file cut short?");
    if (*data.begin == '_')
        w->outline->appended = (struct span){data.begin + 1, last_tag};
    w->depth = 0;
    return MORPH_OK;
}

static enum vtu_kind kind_of_array(const struct walk *w) {
    static const char *const parents[] = {[IN_POINTS] = "Points",
                                          [IN_CELLS] = "Cells",
                                          [IN_POINT_DATA] = "PointData",
                                          [IN_CELL_DATA] = "CellData"};
    for (int kind = IN_POINTS; kind < ELSEWHERE; kind++)
        if (w->depth == 4 && span_is(w->open[2], "Piece") && span_is(w->open[3], parents[kind]))
            return (enum vtu_kind)kind;
    return ELSEWHERE;
}

static morph_status open_element(struct walk *w, const struct xml_tag *tag) {
    struct vtu_outline *o = w->outline;
    bool is_piece = w->depth == 2 && span_is(tag->name, "Piece");
    bool is_array = span_is(tag->name, "DataArray") || span_is(tag->name, "Array");
    if (w->depth == 1 && !tag->closes && span_is(tag->name, "AppendedData"))
        return find_appended(w, tag);
    if (w->depth == DEEPEST)
        return FAIL_IN(&w->s, "the elements are nested more than %d deep", DEEPEST);
    if (is_piece || is_array) {
        RESERVE(w->pool, o->entries, o->capacity, o->count + 1);
        o->entries[o->count++] =
            (struct vtu_entry){*tag, is_piece ? A_PIECE : kind_of_array(w), {w->s.at, w->s.at}};
        w->array_depth = is_array && !tag->closes ? w->depth + 1 : 0;
    }
    w->open[w->depth] = tag->name;
    w->depth += !tag->closes;
    return MORPH_OK;
}

static morph_status close_element(struct walk *w, const struct xml_tag *tag) {
    struct span name = w->open[--w->depth];
    if (name.end - name.begin != tag->name.end - tag->name.begin ||
        memcmp(name.begin, tag->name.begin, (size_t)(name.end - name.begin)) != 0)
        return FAIL_IN(&w->s, "expected </%.*s>; is the file cut short?", QUOTED(name));
    w->array_depth = w->depth < w->array_depth ? 0 : w->array_depth;
    return MORPH_OK;
}

morph_status vtu_find_outline(struct pool *pool, const struct input *input,
                              struct vtu_outline *outline) {
    struct walk w = {.s = scanner_of(input), pool, outline};
    struct xml_tag tag;
    *outline = (struct vtu_outline){0};
    TRY(xml_next_tag(&w.s, &tag));
    TRY(read_root(&w, &tag));
    TRY(open_element(&w, &tag));
    while (w.depth > 0) {
        TRY(xml_next_tag(&w.s, &tag));
        struct span *text =
            w.depth == w.array_depth ? &outline->entries[outline->count - 1].text : NULL;
        if (text && text->begin == text->end) /* keys of information may come first */
            *text = tag.before;
        TRY(tag.opens ? open_element(&w, &tag) : close_element(&w, &tag));
    }
    return MORPH_OK;
}

bool vtu_recognises(const struct input *input) {
    enum { LONGEST_PROLOGUE = 4096 };
    struct span rest = trimmed(content_of(input));
    if (!starts_with(rest, "<"))
        return false;
    for (int i = 0; i < LONGEST_PROLOGUE && rest.begin < rest.end; i++, rest.begin++)
        if (starts_with(rest, "<VTKFile"))
            return true;
    return false;
}
