/* SU2's configuration files: lines of KEY= value. */
#include <inttypes.h>

#include "io/text.h"

static struct span before_comment(struct span line) {
    const char *sign = memchr(line.begin, '%', (size_t)(line.end - line.begin));
    return trimmed((struct span){line.begin, sign ? sign : line.end});
}

/* Appends a value, and the lines that backslashes add to it. */
static void take_value(struct text *text, struct span part, char *value, int64_t *length) {
    for (bool goes_on = true; goes_on;) {
        part = trimmed(part);
        goes_on = part.begin < part.end && part.end[-1] == '\\';
        for (const char *at = part.begin; at < part.end; at++)
            value[(*length)++] = (char)(goes_on && at + 1 == part.end ? ' ' : *at);
        goes_on = goes_on && next_line(text, &part);
        part = before_comment(part);
    }
    value[(*length)++] = '\0';
}

/* Whether so many insertions, deletions and changes of a letter turn one into the other. */
static bool is_within_edits(struct span word, const char *key, int n_edits) {
    while (word.begin < word.end && *key && (*word.begin | ' ') == (*key | ' ')) {
        word.begin++;
        key++;
    }
    bool has_letter = word.begin < word.end;
    if (n_edits == 0 || (!has_letter && !*key))
        return !has_letter && !*key;
    struct span rest = {word.begin + has_letter, word.end};
    return (has_letter && is_within_edits(rest, key, n_edits - 1)) ||
           (*key && (is_within_edits(word, key + 1, n_edits - 1) ||
                     is_within_edits(rest, key + 1, n_edits - 1)));
}

/* Mistyped, or with its last word spelt out. */
static bool resembles(struct span word, const char *key) {
    size_t length = strlen(key), size = (size_t)(word.end - word.begin);
    return length > 6 && (is_within_edits(word, key, 2) ||
                          (size > length && !memchr(word.begin + length, '_', size - length) &&
                           span_is((struct span){word.begin, word.begin + length}, key)));
}

morph_status morph_su2_read_setting(const char *path, const char *key, int64_t capacity,
                                    char *value, int64_t *count) {
    REQUIRE(path);
    REQUIRE(key);
    REQUIRE_LIST(capacity, value, count);
    SCRATCH(scratch);
    struct text text;
    int64_t length = 0;
    char *found;
    struct span similar = {0};
    int64_t similar_line = 0;
    TRY(text_load(&scratch, path, &text));
    NEW(&scratch, found, text.all.end - text.all.begin + 2);
    for (struct span line; next_line(&text, &line);) {
        line = before_comment(line);
        const char *sign = memchr(line.begin, '=', (size_t)(line.end - line.begin));
        if (!sign)
            return FAIL_AT(
                &text,
                "expected KEY= value but found '%.*s'; a line that goes on must end in a backslash",
                QUOTED(line));
        struct span name = trimmed((struct span){line.begin, sign});
        bool is_wanted = span_is(name, key);
        if (!is_wanted && resembles(name, key)) {
            similar = name;
            similar_line = text.line;
        }
        int64_t end = length;
        if (is_wanted && length > 0)
            return FAIL_AT(&text, "%s is given a second time", key);
        take_value(&text, (struct span){sign + 1, line.end}, found, &end);
        length = is_wanted ? end : length;
    }
    if (length == 0 && similar_line > 0)
        warning_set("%s:%" PRId64 ": %.*s has no effect on %s, which is not set; is it misspelt?",
                    path, similar_line, QUOTED(similar), key);
    for (int64_t i = 0; i < length && i < capacity; i++)
        value[i] = found[i];
    *count = length;
    return MORPH_OK;
}
