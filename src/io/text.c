#include "io/text.h"

#include <inttypes.h>

#include "base/number.h"

morph_status text_open(const struct input *input, struct text *text) {
    const char *zero = memchr(input->all.begin, 0, (size_t)(input->all.end - input->all.begin));
    if (zero)
        return FAIL(MORPH_ERR_FORMAT, "%s is not text in UTF-8 or UTF-16: byte %td is zero",
                    input->path, zero - input->all.begin);
    *text = (struct text){input->path, input->all, content_of(input).begin, 0};
    return MORPH_OK;
}

static bool is_alphanumeric(char c) {
    return is_digit(c) || ((c | ' ') >= 'a' && (c | ' ') <= 'z');
}

/* Text pasted from a document has minus signs and no-break spaces. Such a space stays inside a
 * word, where it may group digits, and names in quotes keep every byte. Returns the new end. */
static char *undo_typography(char *begin, const char *end) {
    char *to = begin;
    bool quoted = false;
    for (const char *at = begin; at < end; at++) {
        char c = *at;
        quoted = c != '\n' && c != '\r' && quoted != (c == '"');
        if ((unsigned char)c >= 0x80 && !quoted) {
            struct span rest = {at, end};
            if (starts_with(rest, "\xe2\x88\x92") && (is_digit(at[3]) || at[3] == '.')) {
                c = '-';
                at += 2;
            } else if (starts_with(rest, "\xc2\xa0") &&
                       !(to > begin && is_alphanumeric(to[-1]) && is_alphanumeric(at[2]))) {
                c = ' ';
                at++;
            }
        }
        *to++ = c;
    }
    *to = '\0';
    return to;
}

morph_status text_load(struct pool *pool, const char *path, struct text *text) {
    struct input input;
    warning_clear();
    TRY(input_load(pool, path, &input));
    TRY(text_open(&input, text));
    text->all.end = undo_typography((char *)text->next, text->all.end);
    return MORPH_OK;
}

/* Includes the control characters, such as the end-of-file mark of DOS. */
static bool is_blank(char c) {
    return (unsigned char)c <= ' ';
}

struct span trimmed(struct span span) {
    while (span.begin < span.end && is_blank(*span.begin))
        span.begin++;
    while (span.begin < span.end && is_blank(span.end[-1]))
        span.end--;
    return span;
}

bool is_comment(struct span rest) {
    static const char *const errors[] = {"#N/A", "#DIV/0", "#VALUE", "#REF",
                                         "#NUM", "#NAME",  "#NULL"};
    for (int i = 0; *rest.begin == '#' && i < COUNT_OF(errors); i++)
        if (starts_with(rest, errors[i]))
            return false;
    return *rest.begin == '%' || *rest.begin == '#' || *rest.begin == '!';
}

bool next_raw_line(struct text *text, struct span *line) {
    if (text->next >= text->all.end)
        return false;
    const char *end = text->next + strcspn(text->next, "\r\n");
    *line = (struct span){text->next, end};
    text->line++;
    text->next = end + (end < text->all.end);
    if (text->next < text->all.end && *end == '\r' && *text->next == '\n')
        text->next++;
    return true;
}

bool next_line(struct text *text, struct span *line) {
    while (next_raw_line(text, line)) {
        *line = trimmed(*line);
        if (line->begin < line->end && !is_comment(*line))
            return true;
    }
    return false;
}

bool next_word(struct span *line, struct span *word) {
    const char *at = line->begin;
    while (at < line->end && is_blank(*at))
        at++;
    word->begin = at;
    while (at < line->end && !is_blank(*at))
        at++;
    word->end = line->begin = at;
    return word->begin < word->end;
}

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool span_is(struct span span, const char *word) {
    while (span.begin < span.end && *word && lower(*span.begin) == lower(*word)) {
        span.begin++;
        word++;
    }
    return span.begin == span.end && !*word;
}

morph_status text_blame(const struct text *text, morph_status status) {
    if (status == MORPH_OK || status == MORPH_ERR_MEMORY)
        return status;
    error_prepend("%s:%" PRId64 ": ", text->path, text->line);
    return status == MORPH_ERR_LIMIT ? status : MORPH_ERR_FORMAT;
}
