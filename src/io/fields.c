#include "io/fields.h"

#include "base/number.h"
#include "base/vec.h"

bool contains(struct span span, char c) {
    return memchr(span.begin, c, (size_t)(span.end - span.begin)) != NULL;
}

static struct span unquoted(struct span field) {
    field = trimmed(field);
    if (field.end - field.begin >= 2 && (*field.begin == '"' || *field.begin == '\'') &&
        field.end[-1] == *field.begin)
        return trimmed((struct span){field.begin + 1, field.end - 1});
    return field;
}

static void split_at_blanks(struct span line, struct fields *fields) {
    for (struct span word; fields->count < MAX_FIELDS && next_word(&line, &word);) {
        const char *quote = *word.begin == '"'
                                ? memchr(word.begin + 1, '"', (size_t)(line.end - word.begin - 1))
                                : NULL;
        if (quote && quote >= word.end)
            word.end = line.begin = quote + 1;
        fields->at[fields->count++] = unquoted(word);
    }
}

void split_at(struct span line, char separator, struct fields *fields) {
    bool quoted = false;
    fields->count = 0;
    fields->separator = separator;
    if (separator == ' ') {
        split_at_blanks(line, fields);
        return;
    }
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

struct span without_remark(struct span line) {
    for (const char *at = line.begin + 1; at < line.end; at++)
        if ((at[-1] == ' ' || at[-1] == '\t') && is_comment((struct span){at, line.end}))
            line.end = at;
    return line;
}

void split_row(struct span line, struct fields *fields) {
    if (contains(line, ';')) {
        split_at(line, ';', fields);
        return;
    }
    bool by_blanks = !contains(line, ',');
    if (!by_blanks)
        split_at(line, ',', fields);
    for (int i = 0; !by_blanks && i < fields->count; i++) {
        struct span rest = fields->at[i], word;
        by_blanks = next_word(&rest, &word) && *word.begin <= '9' && next_word(&rest, &word);
    }
    if (by_blanks)
        split_at(line, ' ', fields);
}

bool parse_decimal(struct span field, double *value) {
    char copy[128];
    size_t length = (size_t)(field.end - field.begin);
    if (length > sizeof copy || !contains(field, ','))
        return parse_real(field.begin, field.end, value);
    for (size_t i = 0; i < length; i++)
        copy[i] = (char)(field.begin[i] == ',' ? '.' : field.begin[i]);
    return field.end[-1] != ',' && parse_real(copy, copy + length, value);
}

bool parse_count(struct span field, int64_t *count) {
    double value;
    if (!parse_real(field.begin, field.end, &value) || !is_within(value, 1e15) || value < 0 ||
        value != floor(value))
        return false;
    *count = (int64_t)value;
    return true;
}
