#include "io/vtk/arrays.h"

#include <inttypes.h>

#include "base/number.h"

const char *const vtu_type_names[FLOAT64 + 1] = {"",       "Int8",    "UInt8",  "Int16",
                                                 "UInt16", "Int32",   "UInt32", "Int64",
                                                 "UInt64", "Float32", "Float64"};

morph_status vtu_open_arrays(struct pool *pool, const struct input *input, struct vtu_arrays *r) {
    r->input = input;
    TRY(vtu_find_outline(pool, input, &r->outline));
    r->unread = r->outline.appended.end - r->outline.appended.begin;
    return MORPH_OK;
}

morph_status vtu_take_count(const struct vtu_arrays *r, const struct vtu_entry *e, const char *name,
                            int64_t *value) {
    struct span text = trimmed(xml_attribute(&e->tag, name));
    if ((text.begin && !parse_integer(text.begin, text.end, value)) || *value < 0)
        return FAIL_ON(r, e, "%s must be given as a whole number from 0 up", name);
    return MORPH_OK;
}

enum number_type vtu_type_of(const struct vtu_entry *e) {
    int type = FLOAT64;
    while (type > AS_TEXT && !span_is(xml_attribute(&e->tag, "type"), vtu_type_names[type]))
        type--;
    return (enum number_type)type;
}

bool vtu_has_format(const struct vtu_entry *e, const char *format) {
    return span_is(xml_attribute(&e->tag, "format"), format);
}

struct vtu_packing vtu_packing_of(const struct vtu_arrays *r, const struct vtu_entry *e) {
    struct vtu_packing packing = r->outline.packing;
    packing.is_base64 |= !vtu_has_format(e, "appended");
    return packing;
}

static morph_status load_binary(struct vtu_arrays *r, struct pool *pool, struct vtu_entry *e,
                                struct vtk_array *array) {
    struct span rest = e->text, bytes;
    bool is_appended = vtu_has_format(e, "appended");
    if (is_appended) {
        int64_t offset = -1;
        TRY(vtu_take_count(r, e, "offset", &offset));
        rest = r->outline.appended;
        if (!rest.begin || offset > rest.end - rest.begin)
            return FAIL_ON(r, e, "the offset lies past the appended data; is the file cut short?");
        e->text.begin = rest.begin += offset;
    } else if (!vtu_has_format(e, "binary")) {
        return FAIL_ON(r, e, "an array's format must be ascii, binary or appended");
    }
    TRY(vtk_blame(r->input, array->place, vtu_unpack(pool, vtu_packing_of(r, e), &rest, &bytes)));
    e->text.end = rest.begin;
    if (is_appended && (r->unread -= e->text.end - e->text.begin) < 0)
        return FAIL_ON(r, e, "the appended arrays overlap");
    array->bytes = bytes.begin;
    array->count = (bytes.end - bytes.begin) / encoded_size(array->encoding);
    return MORPH_OK;
}

morph_status vtu_load(struct vtu_arrays *r, struct pool *pool, struct vtu_entry *e, int64_t count,
                      struct vtk_array *array) {
    *array =
        (struct vtk_array){.encoding = {vtu_type_of(e), r->outline.packing.header.is_big_endian},
                           .place = e->tag.name.begin};
    if (array->encoding.type == AS_TEXT)
        return FAIL_ON(r, e, "this array must have a type of number, such as Int32 or Float64");
    if (vtu_has_format(e, "ascii")) {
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
