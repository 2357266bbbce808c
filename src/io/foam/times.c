#include "io/foam/times.h"

#include <stdio.h>

#include "base/number.h"
#include "io/foam/syntax.h"

bool foam_parse_time(const char *name, double *time) {
    *time = CONSTANT_TIME;
    if (strcmp(name, "constant") == 0)
        return true;
    for (const char *at = name; *at; at++) /* parse_real would take "2024-05" for Fortran's */
        if (!strchr(at == name || (at[-1] | ' ') == 'e' ? "0123456789.+-" : "0123456789.eE", *at))
            return false;
    return parse_real(name, name + strlen(name), time);
}

struct search {
    const char *region, *file;
    double limit, time;
    char *name;
};

static morph_status note_later(const char *part, const char *name, void *search) {
    struct search *s = search;
    struct path path;
    double time;
    if (!foam_parse_time(name, &time) || time <= s->time || time > s->limit)
        return MORPH_OK;
    TRY(make_path(&path, "%s/%s/%s/polyMesh", part, name, s->region));
    if (foam_has_member(path.text, s->file)) {
        s->time = time;
        (void)snprintf(s->name, NAME_MAX + 1, "%s", name);
    }
    return MORPH_OK;
}

morph_status foam_latest_time(const char *part, const char *region, const char *file, double limit,
                              char *name) {
    (void)snprintf(name, NAME_MAX + 1, "constant");
    if (limit == CONSTANT_TIME || !is_folder(part))
        return MORPH_OK;
    return visit_entries(part, note_later,
                         &(struct search){region, file, limit, CONSTANT_TIME, name});
}

static morph_status note_earlier(const char *part, const char *name, void *earliest) {
    double time, *first = earliest;
    (void)part;
    if (foam_parse_time(name, &time) && time > CONSTANT_TIME && time < *first)
        *first = time;
    return MORPH_OK;
}

/* Of the last such entry outside all brackets, or empty. It passes over directives. */
static struct span value_of(const struct input *dictionary, const char *key) {
    struct scanner s = scanner_of(dictionary);
    struct span value = {s.end, s.end};
    int64_t depth = 0;
    for (struct span token, before = value; token = foam_token(&s), token.begin < token.end;
         before = token) {
        if (depth == 0 && span_is(before, key) && *token.begin != ';')
            value = foam_unquoted(token);
        depth += (*token.begin == '{') - (*token.begin == '}');
    }
    return value;
}

morph_status foam_start_time(const char *root, const char *part, double *start, bool *is_stated) {
    SCRATCH(scratch);
    struct path path;
    struct input controls;
    double time;
    *start = LATEST_TIME;
    *is_stated = false;
    TRY(foam_member(root, "system/controlDict", &path));
    if (!exists(path.text))
        return MORPH_OK;
    TRY(input_load(&scratch, path.text, &controls));
    struct span from = value_of(&controls, "startFrom"), value = value_of(&controls, "startTime");
    bool is_given = span_is(from, "startTime") && parse_real(value.begin, value.end, &time);
    *is_stated = is_given || span_is(from, "firstTime") || span_is(from, "latestTime");
    if (is_given)
        *start = time;
    return span_is(from, "firstTime") ? visit_entries(part, note_earlier, start) : MORPH_OK;
}
