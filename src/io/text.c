#include "io/text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

void describe_file_error(const char *verb, const char *path) {
    char reason[200] = "unknown error";
    (void)strerror_r(errno, reason, sizeof reason);
    error_set("cannot %s '%s': %s", verb, path, reason);
}

static morph_status read_all(struct pool *pool, FILE *file, const char *path, struct span *all) {
    struct stat info;
    char *bytes = NULL;
    int64_t size = 0, capacity = 0;
    int64_t expected = fstat(fileno(file), &info) == 0 && S_ISREG(info.st_mode) ? info.st_size : 0;
    do {
        RESERVE(pool, bytes, capacity, (size > expected ? size : expected) + 4096);
        size_t got = fread(bytes + size, 1, (size_t)(capacity - size), file);
        if (ferror(file))
            return FILE_ERROR("read", path);
        size += (int64_t)got;
        if (size >= 4 && memcmp(bytes, "\0\0\0\0", 4) == 0) /* no text, and maybe no end */
            break;
    } while (!feof(file));
    *all = (struct span){bytes, bytes + size};
    return MORPH_OK;
}

static char *put_utf8(char *to, uint32_t code) {
    int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)((extra ? 0xff80U >> extra : 0) | code >> 6 * extra);
    while (extra-- > 0)
        *to++ = (char)(0x80 | (code >> 6 * extra & 0x3f));
    return to;
}

/* UTF-16 shows by its byte-order mark, or by the zero half of its first character. */
static morph_status decode_utf16(struct pool *pool, struct span *all) {
    const unsigned char *from = (const unsigned char *)all->begin;
    int64_t size = all->end - all->begin;
    if (size < 2)
        return MORPH_OK;
    bool little = (from[0] == 0xff && from[1] == 0xfe) || (from[0] != 0 && from[1] == 0);
    bool big = (from[0] == 0xfe && from[1] == 0xff) || (from[0] == 0 && from[1] != 0);
    if (!little && !big)
        return MORPH_OK;
    char *bytes, *to;
    NEW(pool, bytes, 2 * size);
    to = bytes;
    for (int64_t i = 0; i + 1 < size; i += 2) {
        uint32_t code = (uint32_t)from[i + little] << 8 | from[i + big];
        if (code >> 10 == 0x36 && i + 3 < size) {
            i += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (from[i + little] & 3U) << 8 | from[i + big]);
        }
        to = code == 0xfeff ? to : put_utf8(to, code);
    }
    *all = (struct span){bytes, to};
    return MORPH_OK;
}

static bool starts_with(struct span span, const char *prefix) {
    size_t length = strlen(prefix);
    return (size_t)(span.end - span.begin) >= length && memcmp(span.begin, prefix, length) == 0;
}

morph_status text_load(struct pool *pool, const char *path, struct text *text) {
    warning_clear();
    FILE *file = fopen(path, "rb");
    if (!file)
        return FILE_ERROR("open", path);
    *text = (struct text){.path = path};
    morph_status status = read_all(pool, file, path, &text->all);
    (void)fclose(file);
    TRY(status);
    if (starts_with(text->all, "\x1f\x8b"))
        return FAIL(MORPH_ERR_FORMAT, "%s is compressed; unpack it with gunzip", path);
    TRY(decode_utf16(pool, &text->all));
    const char *zero = memchr(text->all.begin, 0, (size_t)(text->all.end - text->all.begin));
    if (zero)
        return FAIL(MORPH_ERR_FORMAT, "%s is not text in UTF-8 or UTF-16: byte %td is zero", path,
                    zero - text->all.begin);
    text->next = text->all.begin + (starts_with(text->all, "\xef\xbb\xbf") ? 3 : 0);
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

bool next_line(struct text *text, struct span *line) {
    while (text->next < text->all.end) {
        const char *end = text->next;
        while (end < text->all.end && *end != '\n' && *end != '\r')
            end++;
        *line = trimmed((struct span){text->next, end});
        text->line++;
        text->next = end + (end < text->all.end);
        if (text->next < text->all.end && *end == '\r' && *text->next == '\n')
            text->next++;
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
