#include "io/table.h"

#include <inttypes.h>
#include <stdio.h>

#include "io/columns.h"
#include "io/tecplot.h"

/* A value in a column that is not read. */
struct sighting {
    int64_t line; /* 0 if there was none */
    int column;
};

struct reader {
    struct text text;
    int dim;
    enum table_kind kind;
    struct header header;
    struct columns columns;
    struct tecplot_zone zone;
    bool has_points, has_commas;
    int n_values; /* in the first row */
    struct sighting spare, unnamed_rival;
    int64_t ragged_line;
};

struct label {
    char text[80];
};

/* For messages. Columns count from 1, as people count them. */
static struct label label_of(const struct reader *r, int column) {
    struct label label;
    const struct span *name = &r->header.names.at[column];
    if (column < r->header.names.count && name->begin < name->end)
        (void)snprintf(label.text, sizeof label.text, "%d ('%.*s')", column + 1, QUOTED(*name));
    else
        (void)snprintf(label.text, sizeof label.text, "%d", column + 1);
    return label;
}

/* How pandas heads columns that have no names: 0, 1, 2 and so on, from this field on. */
static bool counts_columns(const struct fields *fields, int from) {
    int64_t number;
    for (int i = from; i < fields->count; i++)
        if (!parse_count(fields->at[i], &number) || number != i - from ||
            contains(fields->at[i], '.'))
            return false;
    return fields->count > from + 1 && fields->separator != ' ';
}

/* Whether the line is a title or a header. A row with a bad first value must not pass for one. */
static bool is_text(const struct reader *r, const struct fields *fields) {
    struct span first = fields->at[0];
    double value;
    if (first.begin == first.end && counts_columns(fields, 1))
        return true;
    if ((*first.begin >= '0' && *first.begin <= '9') || parse_decimal(first, &value))
        return false;
    return fields->count < 2 || !parse_decimal(fields->at[1], &value) || contains(first, '=') ||
           (r->kind != BARE_POINTS && fields->count == 2);
}

/* Keeps the tabs at its ends, which may stand for empty cells. Passes over Markdown's fences. */
static bool next_content(struct text *text, struct span *line) {
    while (next_raw_line(text, line)) {
        struct span content = trimmed(*line);
        if (content.begin < content.end && !is_comment(content) && !starts_with(content, "```")) {
            *line = without_remark(*line);
            return true;
        }
    }
    return false;
}

static morph_status refuse_rivals(const struct reader *r, int first, int second) {
    return FAIL_AT(&r->text,
                   "columns %s and %s differ, and either could be meant; remove or rename one",
                   label_of(r, first).text, label_of(r, second).text);
}

/* Values may have been rounded to five digits, but numbers of nodes not. */
static bool agree(const struct reader *r, const struct fields *fields, int read, int other) {
    double a, b;
    return !parse_decimal(fields->at[read], &a) || !parse_decimal(fields->at[other], &b) ||
           fabs(a - b) <= (read == r->columns.of[NODE_COLUMN] ? 0 : 5e-5 * fabs(a));
}

static morph_status refuse_spare(const struct reader *r, int n_values, int column) {
    return FAIL_AT(&r->text,
                   "expected %s%d values, but the line has %d in all, and the meaning of column %s "
                   "is in doubt; leave out the other columns, or name the right ones %s and so on "
                   "in a header",
                   r->kind == BARE_POINTS ? "" : "a node's number and ", r->dim, n_values,
                   label_of(r, column).text, plain_names(r->kind));
}

static morph_status check_other_columns(struct reader *r, const struct fields *fields) {
    const struct columns *c = &r->columns;
    for (int i = 0; i < fields->count; i++) {
        double value;
        if (c->rival[i] >= 0 && !agree(r, fields, c->rival[i], i))
            return refuse_rivals(r, c->rival[i], i);
        if (i == c->unnamed_rival && !r->unnamed_rival.line &&
            !agree(r, fields, c->of[NODE_COLUMN], i))
            r->unnamed_rival = (struct sighting){r->text.line, i};
        if (!c->spare[i] || c->rule == IGNORE_SPARE || r->spare.line ||
            (parse_decimal(fields->at[i], &value) ? value == 0 : r->kind != SENSITIVITIES))
            continue;
        if (c->rule == REFUSE_SPARE)
            return refuse_spare(r, fields->count, i);
        r->spare = (struct sighting){r->text.line, i};
    }
    /* Between blanks, an empty cell moves the later values to other columns. */
    if (fields->separator == ' ' && fields->count != r->n_values && c->is_named && !r->ragged_line)
        r->ragged_line = r->text.line;
    return MORPH_OK;
}

static morph_status read_row(struct reader *r, const struct fields *fields, struct table_row *row) {
    const int *column = r->columns.of;
    bool numbered = r->kind != BARE_POINTS;
    double x[3] = {0};
    for (int k = 0; k < 4; k++)
        if (column[k] >= fields->count)
            return FAIL_AT(&r->text,
                           "expected %s%d coordinates, but the line has %d value%s and so no "
                           "column %s",
                           numbered ? "a node's number and " : "", r->dim, fields->count,
                           fields->count == 1 ? "" : "s", label_of(r, column[k]).text);
    *row = (struct table_row){.line = r->text.line};
    if (numbered && !parse_count(fields->at[column[NODE_COLUMN]], &row->node))
        return FAIL_AT(&r->text,
                       "expected a node's number, a whole number from 0 up, but found '%.*s' in "
                       "column %s",
                       QUOTED(fields->at[column[NODE_COLUMN]]),
                       label_of(r, column[NODE_COLUMN]).text);
    for (int k = 0; k < r->dim; k++) {
        struct span field = fields->at[column[k]];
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
    return check_other_columns(r, fields);
}

/* Chooses the columns, and leaves the text before the first row. */
static morph_status read_head(struct reader *r, bool *starts_by_counting) {
    struct text start = r->text, ahead = r->text;
    struct fields fields;
    for (struct span line; next_content(&ahead, &line); r->text = ahead) {
        split_row(trimmed(line), &fields);
        if (fields.count == 0 || is_text(r, &fields)) {
            TRY(read_zone_line(&ahead, trimmed(line), &r->zone));
            continue;
        }
        find_header(start, line, ahead.line, r->dim, r->kind != BARE_POINTS, &r->header);
        split_under(&r->header, line, &fields);
        r->n_values = fields.count;
        *starts_by_counting = r->header.names.count == 0 && counts_columns(&fields, 0);
        start.line = r->header.line;
        return choose_columns(&start, &r->header, &fields, r->dim, r->kind, &r->columns);
    }
    return FAIL(MORPH_ERR_FORMAT, "%s has no lines of numbers", start.path);
}

static morph_status read_rows(struct pool *pool, struct reader *r, struct table *table) {
    int64_t capacity = 0;
    struct fields fields;
    *table = (struct table){0};
    for (struct span line; next_content(&r->text, &line);) {
        split_under(&r->header, line, &fields);
        if (fields.count == 0)
            continue;
        if (r->zone.is_open && contains(line, '=')) {
            TRY(read_zone_line(&r->text, trimmed(line), &r->zone));
        } else if (count_zone_row(&r->zone)) {
            RESERVE(pool, table->rows, capacity, table->count + 1);
            TRY(read_row(r, &fields, &table->rows[table->count++]));
        }
    }
    if (table->count == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has no lines of numbers", r->text.path);
    return MORPH_OK;
}

enum numbering { NOT_NUMBERS, SOME_NUMBERS, ROW_NUMBERS };

/* What the nodes' numbers look like, or in a list of points the first coordinates. */
static enum numbering numbering_of(const struct reader *r, const struct table *table) {
    enum numbering numbering = ROW_NUMBERS;
    double last = -1;
    for (int64_t i = 0; i < table->count; i++) {
        double x = r->kind == BARE_POINTS ? table->rows[i].at.x : (double)table->rows[i].node;
        if (x < 0 || x != floor(x) || x == last)
            return NOT_NUMBERS;
        if (i == 0 ? x > 1 : x != last + 1)
            numbering = SOME_NUMBERS;
        last = x;
    }
    return numbering;
}

/* Points without a header may have their numbers in front. `text` is before the first row. */
static morph_status pass_over_numbers(struct pool *pool, struct reader *r, struct text text,
                                      struct table *table) {
    enum numbering numbering = numbering_of(r, table);
    if (numbering == NOT_NUMBERS || r->n_values <= r->dim)
        return MORPH_OK;
    if (!r->spare.line) {
        if (numbering == ROW_NUMBERS && table->count > 2)
            warning_add("%s: column 1 is read as x, though it counts the rows; a header such as "
                        "'x y z' or 'id x y' says which it is",
                        text.path);
        return MORPH_OK;
    }
    if (numbering == SOME_NUMBERS)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s:%" PRId64 ": there are more than %d columns, and column 1 could be x or "
                    "the points' numbers; name the columns in a header, such as 'id x y z'",
                    text.path, table->rows[0].line, r->dim);
    warning_add("%s: column 1 counts the rows, and is passed over; if it is x, name the columns "
                "in a header",
                text.path);
    for (int k = 0; k < r->dim; k++)
        r->columns.of[k]++;
    r->columns.spare[r->dim] = false;
    r->spare.line = r->zone.n_rows = 0;
    r->text = text;
    pool_drop(pool, table->rows);
    return read_rows(pool, r, table);
}

static void warn_of_doubts(const struct reader *r, const struct table *table) {
    const char *path = r->text.path;
    if (r->spare.line)
        warning_add("%s:%" PRId64 ": columns %d to %d are read and column %s is not; leave it out, "
                    "or name the right ones %s and so on in a header",
                    path, r->spare.line, r->columns.of[0] + 1, r->columns.of[r->dim - 1] + 1,
                    label_of(r, r->spare.column).text, plain_names(r->kind));
    if (r->ragged_line)
        warning_add("%s:%" PRId64 ": the line does not have %d values, as the first row does; "
                    "check that no cell is empty",
                    path, r->ragged_line, r->n_values);
    if (table->rows[table->count - 1].line == r->text.line && r->text.all.end[-1] > ' ')
        warning_add("%s:%" PRId64
                    ": the last line has no line end; check that the file is not cut short",
                    path, r->text.line);
}

morph_status read_table(struct pool *pool, const char *path, int dim, enum table_kind kind,
                        struct table *table) {
    SCRATCH(scratch);
    struct reader *r;
    bool starts_by_counting = false;
    NEW_ZEROED(&scratch, r, 1);
    r->dim = dim;
    r->kind = kind;
    TRY(text_load(&scratch, path, &r->text));
    TRY(read_head(r, &starts_by_counting));
    struct text body = r->text;
    TRY(read_rows(pool, r, table));
    if (kind == BARE_POINTS && r->header.names.count == 0)
        TRY(pass_over_numbers(pool, r, body, table));
    if (r->unnamed_rival.line && numbering_of(r, table) == ROW_NUMBERS) {
        r->text.line = r->unnamed_rival.line;
        return refuse_rivals(r, r->columns.of[NODE_COLUMN], r->unnamed_rival.column);
    }
    if (starts_by_counting && r->has_points)
        warning_add("%s:%" PRId64 ": the line 0, 1, ... is read as a row; remove it if it only "
                    "numbers the columns",
                    path, table->rows[0].line);
    warn_of_doubts(r, table);
    for (int i = 0; i < r->header.names.count; i++)
        table->has_adjoint_state |= starts_with(r->header.names.at[i], "Adjoint_");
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
