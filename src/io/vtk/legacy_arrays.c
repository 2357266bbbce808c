/* The arrays of a legacy file. All must be walked, since markers may come last. */
#include <inttypes.h>

#include "io/vtk/legacy.h"

morph_status legacy_take_count(struct legacy_reader *r, const char *what, int64_t *count) {
    return scan_integer(&r->s, (struct encoding){AS_TEXT, false}, what, 0, INT64_MAX, count);
}

morph_status legacy_take_name(struct legacy_reader *r, struct span *name) {
    struct span rest = {r->s.at, r->s.end};
    bool is_there = next_word(&rest, name);
    r->s.last = name->begin;
    r->s.at = name->end;
    return is_there ? MORPH_OK : FAIL_IN(&r->s, "a name is missing; is the file cut short?");
}

morph_status legacy_expect(struct legacy_reader *r, const char *keyword) {
    return scan_keyword(&r->s, keyword) ? MORPH_OK : FAIL_IN(&r->s, "%s must come next", keyword);
}

static morph_status type_named(struct legacy_reader *r, struct span name, enum number_type *type) {
    static const char *const names[][3] = {[INT8] = {"char", "signed_char", "vtktypeint8"},
                                           [UINT8] = {"unsigned_char", "vtktypeuint8"},
                                           [INT16] = {"short", "vtktypeint16"},
                                           [UINT16] = {"unsigned_short", "vtktypeuint16"},
                                           [INT32] = {"int", "vtkIdType", "vtktypeint32"},
                                           [UINT32] = {"unsigned_int", "vtktypeuint32"},
                                           [INT64] = {"long", "vtktypeint64"},
                                           [UINT64] = {"unsigned_long", "vtktypeuint64"},
                                           [FLOAT32] = {"float"},
                                           [FLOAT64] = {"double"}};
    for (int i = 0; i < 3 * COUNT_OF(names); i++)
        if (names[i / 3][i % 3] && span_is(name, names[i / 3][i % 3])) {
            *type = (enum number_type)(i / 3);
            return MORPH_OK;
        }
    return FAIL_IN(&r->s, "values of the type '%.*s' are not read", QUOTED(name));
}

morph_status legacy_take_type(struct legacy_reader *r, enum number_type *type) {
    struct span name;
    TRY(legacy_take_name(r, &name));
    return type_named(r, name, type);
}

morph_status legacy_take_values(struct legacy_reader *r, struct pool *pool, enum number_type type,
                                int64_t count, struct vtk_array *array) {
    struct span word;
    *array = (struct vtk_array){NULL, {type, true}, count, r->s.last};
    if (r->is_binary) {
        scan_line(&r->s);
        if (count > (r->s.end - r->s.at) / encoded_size(array->encoding))
            return FAIL_IN(&r->s, "the file ends within these %" PRId64 " values", count);
        array->bytes = r->s.at;
        r->s.at = vtk_item(array, count);
    } else if (pool) {
        return vtk_parse_array(pool, &r->s, array);
    }
    for (int64_t i = 0; !r->is_binary && i < count; i++)
        if (!scan_word(&r->s, &word))
            return FAIL_IN(&r->s, "the file ends after %" PRId64 " of %" PRId64 " values", i,
                           count);
    return MORPH_OK;
}

/* In binary, the top two bits of a string's length say how many bytes that has. */
static morph_status pass_strings(struct legacy_reader *r, int64_t count) {
    struct scanner *s = &r->s;
    for (scan_line(s); count > 0 && s->at < s->end; count--) {
        if (!r->is_binary) {
            scan_line(s);
            continue;
        }
        int more = (8 >> ((unsigned char)*s->at >> 6)) - 1;
        int64_t length = *s->at++ & 0x3f;
        for (; more > 0 && s->at < s->end; more--)
            length = length << 8 | (unsigned char)*s->at++;
        if (more > 0 || length > s->end - s->at)
            break;
        s->at += length;
    }
    return count > 0 ? FAIL_IN(s, "the file ends within these strings") : MORPH_OK;
}

static int hex_digit(char c) {
    return c >= '0' && c <= '9'                   ? c - '0'
           : (c | ' ') >= 'a' && (c | ' ') <= 'f' ? (c | ' ') - 'a' + 10
                                                  : -1;
}

static morph_status decode_name(struct pool *pool, struct span *name) {
    char *plain, *to;
    NEW(pool, plain, name->end - name->begin);
    to = plain;
    for (const char *at = name->begin; at < name->end; at++) {
        bool is_code =
            *at == '%' && name->end - at > 2 && hex_digit(at[1]) >= 0 && hex_digit(at[2]) >= 0;
        *to++ = (char)(is_code ? 16 * hex_digit(at[1]) + hex_digit(at[2]) : *at);
        at += is_code ? 2 : 0;
    }
    *name = (struct span){plain, to};
    return MORPH_OK;
}

static morph_status read_array(struct legacy_reader *r, struct span name, struct span type_name,
                               int64_t width, int64_t n_tuples) {
    SCRATCH(scratch);
    struct vtk_array array;
    enum number_type type = UINT8;
    if (width > 0 && n_tuples > INT64_MAX / 2 / width)
        return FAIL_IN(&r->s, "the array has more values than a file can hold");
    int64_t count = width * n_tuples;
    bool is_bits = span_is(type_name, "bit");
    r->latest_width = width;
    if (span_is(type_name, "string") || span_is(type_name, "utf8_string")) {
        TRY(mixed_note_extra(&r->mixed, "fields"));
        return pass_strings(r, count);
    }
    if (!is_bits)
        TRY(type_named(r, type_name, &type));
    TRY(decode_name(&scratch, &name));
    bool is_plain = !is_bits && width == 1 && n_tuples == r->n_tuples;
    if (is_plain && r->owner == OF_POINTS && starts_with(name, MARKER_PREFIX)) {
        TRY(legacy_take_values(r, &scratch, type, count, &array));
        return vtk_add_marker(&r->mixed, 0, name, &array);
    }
    TRY(mixed_note_extra(&r->mixed, "fields"));
    if (is_plain && r->owner == OF_CELLS && vtk_group_rank(name, type, width) > r->group_rank) {
        r->group_rank = vtk_group_rank(name, type, width);
        return legacy_take_values(r, r->mixed.scratch, type, count, &r->piece.groups);
    }
    return legacy_take_values(r, NULL, type, is_bits && r->is_binary ? (count + 7) / 8 : count,
                              &array);
}

void legacy_pass_metadata(struct legacy_reader *r) {
    scan_line(&r->s);
    for (struct span line; line = scan_line(&r->s), line.begin < line.end;)
        if (span_is(line, "COMPONENT_NAMES"))
            for (int64_t k = 0; k < r->latest_width && r->s.at < r->s.end; k++)
                scan_line(&r->s);
}

morph_status legacy_read_field(struct legacy_reader *r) {
    struct span name, type;
    int64_t n_arrays, width, n_tuples;
    TRY(legacy_take_name(r, &name));
    TRY(legacy_take_count(r, "the number of arrays", &n_arrays));
    for (int64_t i = 0; i < n_arrays; i++) {
        TRY(legacy_take_name(r, &name));
        if (span_is(name, "NULL_ARRAY"))
            continue;
        TRY(legacy_take_count(r, "the number of components", &width));
        TRY(legacy_take_count(r, "the number of tuples", &n_tuples));
        TRY(legacy_take_name(r, &type));
        TRY(read_array(r, name, type, width, n_tuples));
        if (scan_keyword(&r->s, "METADATA"))
            legacy_pass_metadata(r);
    }
    return MORPH_OK;
}

morph_status legacy_read_attribute(struct legacy_reader *r, struct span keyword) {
    static const struct {
        const char *keyword;
        int width; /* 0 if the file gives it before any type */
    } kinds[] = {{"SCALARS", 1},       {"VECTORS", 3},     {"NORMALS", 3},
                 {"TENSORS", 9},       {"TENSORS6", 6},    {"GLOBAL_IDS", 1},
                 {"PEDIGREE_IDS", 1},  {"EDGE_FLAGS", 1},  {"TEXTURE_COORDINATES", 0},
                 {"COLOR_SCALARS", 0}, {"LOOKUP_TABLE", 0}};
    const char *colour = r->is_binary ? "unsigned_char" : "float";
    struct span name, table, type = {colour, colour + strlen(colour)};
    int k = 0;
    while (k < COUNT_OF(kinds) && !span_is(keyword, kinds[k].keyword))
        k++;
    if (k == COUNT_OF(kinds) || r->owner == OF_DATASET)
        return FAIL_IN(&r->s, "'%.*s' is no keyword that is read here; check the counts above",
                       QUOTED(keyword));
    int64_t width = kinds[k].width;
    TRY(legacy_take_name(r, &name));
    if (width == 0)
        TRY(legacy_take_count(r, "a count", &width));
    if (span_is(keyword, "LOOKUP_TABLE"))
        return read_array(r, name, type, 4, width);
    if (!span_is(keyword, "COLOR_SCALARS"))
        TRY(legacy_take_name(r, &type));
    if (span_is(keyword, "SCALARS")) {
        if (!scan_keyword(&r->s, "LOOKUP_TABLE")) {
            TRY(legacy_take_count(r, "the number of components", &width));
            TRY(legacy_expect(r, "LOOKUP_TABLE"));
        }
        TRY(legacy_take_name(r, &table));
    }
    return read_array(r, name, type, width, r->n_tuples);
}
