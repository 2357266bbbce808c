#include "io/tecplot.h"

static bool is_separator(char c) {
    return (unsigned char)c <= ' ' || c == ',' || c == '=';
}

static bool next_token(struct span *line, struct span *token) {
    const char *at = line->begin;
    while (at < line->end && is_separator(*at))
        at++;
    if (at == line->end)
        return false;
    char quote = (char)(*at == '"' || *at == '\'' ? *at++ : '\0');
    token->begin = at;
    while (at < line->end && (quote ? *at != quote : !is_separator(*at)))
        at++;
    token->end = at;
    line->begin = at + (quote && at < line->end);
    return true;
}

bool take_keyword(struct span *line, const char *word) {
    struct span rest = *line, token;
    if (starts_with(rest, "\"") || !next_token(&rest, &token) || !span_is(token, word))
        return false;
    *line = trimmed(rest);
    line->begin += starts_with(*line, "=");
    return true;
}

void add_variables(struct span line, struct fields *names) {
    for (struct span name; names->count < MAX_FIELDS && next_token(&line, &name);)
        names->at[names->count++] = name;
}

morph_status read_zone_line(const struct text *text, struct span line, struct tecplot_zone *zone) {
    if (contains(line, '=') && take_keyword(&line, "zone"))
        *zone = (struct tecplot_zone){.is_open = true};
    for (struct span key, value; zone->is_open && next_token(&line, &key);) {
        if (!starts_with(trimmed(line), "=") || !next_token(&line, &value))
            continue;
        if (span_is(key, "n") || span_is(key, "nodes"))
            (void)parse_count(value, &zone->n_nodes);
        zone->has_elements |= span_is(key, "e") || span_is(key, "elements");
        if (span_is(key, "varsharelist") || span_is(key, "passivevarlist") ||
            ((span_is(key, "datapacking") || span_is(key, "f")) &&
             (span_is(value, "block") || span_is(value, "feblock"))))
            return FAIL_AT(text,
                           "a Tecplot zone with %.*s=%.*s does not have all of a node's values on "
                           "one line; write it with DATAPACKING=POINT and without sharing",
                           QUOTED(key), QUOTED(value));
    }
    return MORPH_OK;
}

bool count_zone_row(struct tecplot_zone *zone) {
    return zone->n_rows++ < zone->n_nodes || !zone->has_elements || zone->n_nodes == 0;
}
