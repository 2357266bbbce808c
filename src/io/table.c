#include "io/table.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"

enum { MAX_FIELDS = 32, MAX_HEADER_LINES = 8 };

struct fields {
    int count;
    struct span at[MAX_FIELDS];
};

struct reader {
    struct text text;
    int dim;
    bool numbered;
    int column[4]; /* of x, y, z and the node */
    bool has_points, has_commas;
    bool is_strict; /* no further column may have a value other than 0 */
};

static bool contains(struct span span, char c) {
    return memchr(span.begin, c, (size_t)(span.end - span.begin)) != NULL;
}

static struct span unquoted(struct span field) {
    field = trimmed(field);
    if (field.end - field.begin >= 2 && *field.begin == '"' && field.end[-1] == '"')
        return trimmed((struct span){field.begin + 1, field.end - 1});
    return field;
}

static void split_at(struct span line, char separator, struct fields *fields) {
    bool quoted = false;
    fields->count = 0;
    for (const char *at = line.begin; at <= line.end && fields->count < MAX_FIELDS; at++) {
        quoted ^= at < line.end && *at == '"';
        if (at == line.end || (*at == separator && !quoted)) {
            fields->at[fields->count++] = unquoted((struct span){line.begin, at});
            line.begin = at + 1;
        }
    }
    while (fields->count > 0 &&
           fields->at[fields->count - 1].begin == fields->at[fields->count - 1].end)
        fields->count--;
}

/* Semicolons separate if there are any. Commas do unless blanks separate numbers as well, which
 * makes them decimal commas. */
static void split(struct span line, struct fields *fields) {
    for (const char *at = line.begin + 1; at < line.end; at++)
        if ((at[-1] == ' ' || at[-1] == '\t') && is_comment((struct span){at, line.end}))
            line.end = at;
    if (contains(line, ';')) {
        split_at(line, ';', fields);
        return;
    }
    split_at(line, ',', fields);
    bool by_blanks = !contains(line, ',');
    for (int i = 0; i < fields->count; i++) {
        struct span rest = fields->at[i], word;
        by_blanks |= next_word(&rest, &word) && *word.begin <= '9' && next_word(&rest, &word);
    }
    if (!by_blanks)
        return;
    fields->count = 0;
    for (struct span word; fields->count < MAX_FIELDS && next_word(&line, &word);)
        fields->at[fields->count++] = unquoted(word);
}

static bool parse_decimal(struct span field, double *value) {
    char copy[128];
    size_t length = (size_t)(field.end - field.begin);
    if (length > sizeof copy || !contains(field, ','))
        return parse_real(field.begin, field.end, value);
    for (size_t i = 0; i < length; i++)
        copy[i] = (char)(field.begin[i] == ',' ? '.' : field.begin[i]);
    return field.end[-1] != ',' && parse_real(copy, copy + length, value);
}

static bool is_header(const struct fields *fields) {
    char first = *fields->at[0].begin;
    double value;
    return !(first >= '0' && first <= '9') && !parse_decimal(fields->at[0], &value) &&
           !(fields->count > 1 && parse_decimal(fields->at[1], &value));
}

/* A header that has these names says where the values are; the node is the first other column. */
static bool read_header(struct reader *r, const struct fields *fields, const char *const names[3]) {
    int column[4] = {-1, -1, -1, -1};
    for (int i = fields->count - 1; i >= 0; i--) {
        int k = 0;
        while (k < 3 && !span_is(fields->at[i], names[k]))
            k++;
        column[k] = i;
    }
    if (column[0] < 0 || column[1] < 0 || column[r->dim - 1] < 0 || (column[3] < 0 && r->numbered))
        return false;
    memcpy(r->column, column, sizeof column);
    return true;
}

static morph_status read_node(const struct reader *r, struct span field, int64_t *node) {
    double value; /* scripts often write whole numbers as reals */
    if (!parse_real(field.begin, field.end, &value) || !is_within(value, 1e15) || value < 0 ||
        value != floor(value))
        return FAIL_AT(&r->text,
                       "expected a node's number, a whole number from 0 up, but found '%.*s'",
                       QUOTED(field));
    *node = (int64_t)value;
    return MORPH_OK;
}

static morph_status read_row(struct reader *r, const struct fields *fields, struct table_row *row) {
    double x[3] = {0};
    bool complete = !r->numbered || r->column[3] < fields->count;
    for (int k = 0; k < r->dim; k++)
        complete &= r->column[k] < fields->count;
    if (!complete)
        return FAIL_AT(&r->text, "expected %s%d coordinates, but the line has %d value%s",
                       r->numbered ? "a node's number and " : "", r->dim, fields->count,
                       fields->count == 1 ? "" : "s");
    for (int i = r->dim + 1; r->is_strict && i < fields->count; i++)
        if (!parse_decimal(fields->at[i], x) || x[0] != 0)
            return FAIL_AT(
                &r->text,
                "expected a node's number and %d values, but the line has %d in all; leave out the "
                "other columns, or name the right ones Sensitivity_x and so on in a header",
                r->dim, fields->count);
    *row = (struct table_row){.line = r->text.line};
    if (r->numbered)
        TRY(read_node(r, fields->at[r->column[3]], &row->node));
    for (int k = 0; k < r->dim; k++) {
        struct span field = fields->at[r->column[k]];
        if (!parse_decimal(field, &x[k]) || !is_within(x[k], MAX_COORDINATE))
            return FAIL_AT(&r->text, "%c is '%.*s', not a finite number of size at most 1e30",
                           "xyz"[k], QUOTED(field));
        r->has_points |= contains(field, '.');
        r->has_commas |= contains(field, ',');
        if (r->has_points && r->has_commas)
            return FAIL_AT(&r->text,
                           "'%.*s' is ambiguous, as the file's numbers have both points and "
                           "commas; write them with decimal points and no grouping",
                           QUOTED(field));
    }
    row->at = vec_load(3, x, 0);
    return MORPH_OK;
}

morph_status read_table(struct pool *pool, const char *path, int dim, enum table_kind kind,
                        struct table *table) {
    SCRATCH(scratch);
    bool numbered = kind != BARE_POINTS;
    struct reader r = {.dim = dim,
                       .numbered = numbered,
                       .column = {numbered, 1 + numbered, 2 + numbered, 0},
                       .is_strict = kind == SENSITIVITIES};
    TRY(text_load(&scratch, path, &r.text));
    *table = (struct table){0};
    int64_t capacity = 0, n_headers = 0;
    for (struct span line; next_line(&r.text, &line);) {
        struct fields fields;
        split(line, &fields);
        if (fields.count == 0)
            continue;
        if (table->count == 0 && is_header(&fields) && n_headers++ < MAX_HEADER_LINES) {
            if (kind == SENSITIVITIES &&
                read_header(&r, &fields,
                            (const char *[]){"sensitivity_x", "sensitivity_y", "sensitivity_z"}))
                r.is_strict = false;
            else if (kind != DISPLACEMENTS ||
                     !read_header(&r, &fields, (const char *[]){"dx", "dy", "dz"}))
                read_header(&r, &fields, (const char *[]){"x", "y", "z"});
            continue;
        }
        RESERVE(pool, table->rows, capacity, table->count + 1);
        TRY(read_row(&r, &fields, &table->rows[table->count++]));
    }
    if (table->count == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has no lines of numbers", path);
    if (table->rows[table->count - 1].line == r.text.line && r.text.all.end[-1] > ' ')
        warning_set("%s:%" PRId64
                    ": the last line has no line end; check that the file is not cut short",
                    path, r.text.line);
    return MORPH_OK;
}

morph_status morph_points_read(const char *path, int32_t dim, int64_t capacity, double *xyz,
                               int64_t *count) {
    REQUIRE(path);
    REQUIRE_LIST(capacity, xyz, count);
    TRY(check_dimension(dim));
    SCRATCH(scratch);
    struct table table;
    TRY(read_table(&scratch, path, dim, BARE_POINTS, &table));
    for (int64_t i = 0; i < table.count && i < capacity; i++)
        vec_store(dim, xyz, i, table.rows[i].at);
    *count = table.count;
    return MORPH_OK;
}
