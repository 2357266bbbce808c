#include "io/foam/syntax.h"

#include <inttypes.h>

#include "base/number.h"

static const struct encoding as_text = {.type = AS_TEXT};

static const char *past_blanks(const char *at, const char *end) {
    for (;;) {
        while (at < end && (unsigned char)*at <= ' ')
            at++;
        if (end - at < 2 || at[0] != '/' || (at[1] != '/' && at[1] != '*'))
            return at;
        if (at[1] == '/') {
            while (at < end && *at != '\n' && *at != '\r')
                at++;
        } else {
            at += 2;
            while (at < end && !(at[0] == '*' && at[1] == '/'))
                at++;
            at = at < end ? at + 2 : end;
        }
    }
}

static bool is_sign(char c) {
    return c == '(' || c == ')' || c == '{' || c == '}' || c == ';';
}

/* A word that begins with a letter may have brackets in it. */
static const char *past_word(const char *at) {
    bool is_name = (unsigned char)*at >= 'A';
    int64_t depth = 0;
    for (at++; (unsigned char)*at > ' ' && *at != '"' && *at != '/'; at++)
        if (*at == '(' && is_name)
            depth++;
        else if (is_sign(*at) && (*at != ')' || depth-- == 0))
            break;
    return at;
}

static const char *past_string(const char *at, const char *end) {
    for (at++; at < end && *at != '"'; at++)
        at += *at == '\\' && at + 1 < end;
    return at + (at < end);
}

struct span foam_token(struct scanner *s) {
    const char *at = s->last = past_blanks(s->at, s->end);
    s->at = at == s->end   ? at
            : is_sign(*at) ? at + 1
            : *at == '"'   ? past_string(at, s->end)
                           : past_word(at);
    return (struct span){at, s->at};
}

struct span foam_unquoted(struct span token) {
    bool is_quoted = token.end - token.begin >= 2 && *token.begin == '"';
    return (struct span){token.begin + is_quoted, token.end - is_quoted};
}

static morph_status unexpected(const struct foam_file *f, const char *wanted, struct span found) {
    if (found.begin == f->s.end)
        return FAIL_IN(&f->s, "the file ends where %s should be; is it cut short?", wanted);
    return FAIL_IN(&f->s, "expected %s but found '%.*s'", wanted, QUOTED(found));
}

bool foam_accept(struct foam_file *f, char sign) {
    f->s.at = past_blanks(f->s.at, f->s.end);
    if (*f->s.at != sign)
        return false;
    f->s.last = f->s.at++;
    return true;
}

morph_status foam_expect(struct foam_file *f, char sign) {
    return foam_accept(f, sign) ? MORPH_OK
                                : unexpected(f, (char[]){'\'', sign, '\'', 0}, foam_token(&f->s));
}

morph_status foam_end(struct foam_file *f) {
    (void)foam_accept(f, ';');
    struct span token = foam_token(&f->s);
    return token.begin == token.end ? MORPH_OK : unexpected(f, "the end of the file", token);
}

static int nesting_of(struct span token) {
    return (*token.begin == '(' || *token.begin == '{') -
           (*token.begin == ')' || *token.begin == '}');
}

/* In a binary file a dictionary may hold raw numbers, after their type. */
static morph_status pass_raw_list(struct foam_file *f, struct span type) {
    int bytes = span_is(type, "List<label>")    ? encoded_size(f->label)
                : span_is(type, "List<scalar>") ? encoded_size(f->scalar)
                : span_is(type, "List<vector>") ? 3 * encoded_size(f->scalar)
                                                : 0;
    int64_t count;
    if (bytes == 0 || f->label.type == AS_TEXT)
        return MORPH_OK;
    TRY(foam_open_list(f, "values", INT32_MAX, bytes, &count));
    f->s.at += count * bytes;
    return foam_close_list(f, "values", count);
}

morph_status foam_entry(struct foam_file *f, struct span *key, struct span *value) {
    do
        *key = foam_token(&f->s);
    while (*key->begin == ';');
    if (*key->begin == '}') {
        key->end = key->begin;
        return MORPH_OK;
    }
    if (key->begin == key->end || is_sign(*key->begin))
        return unexpected(f, "a keyword or '}'", *key);
    struct span token = *value = foam_token(&f->s);
    if (*key->begin == '#' || *key->begin == '$' || *value->begin == '#' || *value->begin == '$')
        return FAIL_IN(&f->s, "macros and directives, as in '%.*s %.*s', are not expanded",
                       QUOTED(*key), QUOTED(*value));
    for (int64_t depth = 0;; token = foam_token(&f->s)) {
        depth += nesting_of(token);
        if (depth < 0 || token.begin == token.end)
            return unexpected(f, "';'", token);
        if (depth == 0 && (*token.begin == ';' || *value->begin == '{'))
            return MORPH_OK;
        TRY(pass_raw_list(f, token));
    }
}

/* Such as "LSB;label=32;scalar=64". */
static morph_status read_arch(struct foam_file *f, struct span arch) {
    struct scanner s = {&f->input, arch.begin, arch.end, arch.begin};
    f->label.type = INT32;
    f->scalar.type = FLOAT64;
    for (struct span word; scan_word(&s, &word);)
        if (span_is(word, "MSB"))
            f->label.is_big_endian = f->scalar.is_big_endian = true;
        else if (span_is(word, "label=64"))
            f->label.type = INT64;
        else if (span_is(word, "scalar=32"))
            f->scalar.type = FLOAT32;
        else if (!span_is(word, "LSB") && !span_is(word, "label=32") && !span_is(word, "scalar=64"))
            return FAIL_IN(&s,
                           "the arch has '%.*s'; labels and scalars must have 32 or 64 bits, and "
                           "be LSB or MSB",
                           QUOTED(word));
    return MORPH_OK;
}

/* Whether the rest of the file is binary lists with items of this size, or one list of such. */
static bool has_items_of(struct foam_file f, int bytes, bool is_nested) {
    if (is_nested) {
        (void)foam_token(&f.s);
        (void)foam_accept(&f, '(');
    }
    for (int64_t count;;) {
        struct span token = foam_token(&f.s);
        if (!parse_integer(token.begin, token.end, &count))
            return is_nested ? *token.begin == ')'
                             : token.begin == token.end || *token.begin == ';';
        if (!foam_accept(&f, '('))
            continue;
        if (count < 0 || count > (f.s.end - f.s.at) / bytes || f.s.at[count * bytes] != ')')
            return false;
        f.s.at += count * bytes + 1;
    }
}

/* Many versions write no arch, whatever sizes they were built with. */
static morph_status find_sizes(struct foam_file *f, struct span arch, struct span class) {
    bool is_nested = span_is(class, "faceList");
    TRY(read_arch(f, arch));
    if (arch.begin < arch.end)
        return MORPH_OK;
    if (!has_items_of(*f, 4, is_nested) && has_items_of(*f, 8, is_nested))
        f->label.type = INT64;
    if (!has_items_of(*f, 24, false) && has_items_of(*f, 12, false))
        f->scalar.type = FLOAT32;
    return MORPH_OK;
}

morph_status foam_begin(struct foam_file *f) {
    f->s = scanner_of(&f->input);
    f->label = f->scalar = as_text;
    f->is_compact = false;
    struct span key = foam_token(&f->s), value, arch = {key.begin, key.begin}, class = arch;
    bool is_binary = false;
    if (!span_is(key, "FoamFile"))
        return unexpected(f, "the header 'FoamFile'", key);
    TRY(foam_expect(f, '{'));
    for (;;) {
        TRY(foam_entry(f, &key, &value));
        if (key.begin == key.end)
            return is_binary ? find_sizes(f, arch, class) : MORPH_OK;
        value = foam_unquoted(value);
        if (span_is(key, "format") && !span_is(value, "ascii") && !span_is(value, "binary"))
            return unexpected(f, "the format 'ascii' or 'binary'", value);
        is_binary |= span_is(key, "format") && span_is(value, "binary");
        class = span_is(key, "class") ? value : class;
        if (span_is(class, "decomposedBlockData"))
            return FAIL_IN(&f->s, "this is a collated file of a decomposed case; use the whole "
                                  "mesh, which reconstructParMesh makes");
        f->is_compact = span_is(class, "faceCompactList");
        arch = span_is(key, "arch") ? value : arch;
    }
}

morph_status foam_integer(struct foam_file *f, struct encoding encoding, const char *what,
                          int64_t least, int64_t most, int64_t *value) {
    if (encoding.type != AS_TEXT)
        return scan_integer(&f->s, encoding, what, least, most, value);
    struct span token = foam_token(&f->s);
    if (!parse_integer(token.begin, token.end, value))
        return unexpected(f, what, token);
    if (*value >= least && *value <= most)
        return MORPH_OK;
    struct scanner again = {&f->input, token.begin, token.end, token.begin}; /* for its message */
    return scan_integer(&again, encoding, what, least, most, value);
}

morph_status foam_real(struct foam_file *f, const char *what, double *value) {
    if (f->scalar.type != AS_TEXT)
        return scan_real(&f->s, f->scalar, what, value);
    struct span token = foam_token(&f->s);
    if (parse_real(token.begin, token.end, value) && is_within(*value, MAX_COORDINATE))
        return MORPH_OK;
    (void)unexpected(f, what, token);
    if (token.begin < token.end)
        error_append("; it must be a number of size at most 1e30, with a decimal point");
    return MORPH_ERR_FORMAT;
}

/* Up to the closing bracket: the groups in brackets or, if there are none, the words. */
static int64_t count_items(struct scanner s) {
    int64_t words = 0, groups = 0, depth = 0;
    for (struct span token; token = foam_token(&s), token.begin < token.end; words++) {
        groups += depth == 0 && nesting_of(token) > 0;
        depth += nesting_of(token);
        if (depth < 0)
            break;
    }
    return groups > 0 ? groups : words;
}

static morph_status check_length(const struct foam_file *f, const char *items, int64_t count,
                                 int64_t most) {
    return count <= most
               ? MORPH_OK
               : FAIL_IN(&f->s, "there are %" PRId64 " %s, but there can be at most %" PRId64,
                         count, items, most);
}

/* An empty binary list may have no brackets. */
morph_status foam_open_list(struct foam_file *f, const char *items, int64_t most, int bytes,
                            int64_t *count) {
    if (foam_accept(f, '(')) {
        *count = count_items(f->s);
    } else {
        TRY(foam_integer(f, as_text, "the length of a list", 0, INT64_MAX, count));
        if (*count > 0)
            TRY(foam_expect(f, '('));
        else if (!foam_accept(f, '('))
            return MORPH_OK;
    }
    if (*count == 0)
        return foam_expect(f, ')');
    struct scanner inside = f->s;
    inside.end--;
    TRY(scan_check_room(&inside, items, *count, bytes));
    return check_length(f, items, *count, most);
}

morph_status foam_close_list(struct foam_file *f, const char *items, int64_t count) {
    if (count == 0 || foam_expect(f, ')') == MORPH_OK)
        return MORPH_OK;
    error_append(" (after %" PRId64 " %s)", count, items);
    return MORPH_ERR_FORMAT;
}

static morph_status repeat_label(struct pool *pool, struct foam_file *f, struct label_limits limits,
                                 struct foam_labels *labels) {
    int64_t value;
    TRY(foam_integer(f, as_text, "the length of a list", 0, INT64_MAX, &labels->count));
    TRY(check_length(f, limits.items, labels->count, limits.most_items));
    TRY(foam_expect(f, '{'));
    TRY(foam_integer(f, as_text, limits.item, limits.least, limits.most, &value));
    RESERVE(pool, labels->at, labels->capacity, labels->count);
    for (int64_t i = 0; i < labels->count; i++)
        labels->at[i] = (int32_t)value;
    return foam_expect(f, '}');
}

morph_status foam_labels(struct pool *pool, struct foam_file *f, struct label_limits limits,
                         struct foam_labels *labels) {
    struct scanner ahead = f->s;
    if (*foam_token(&ahead).begin != '(' && *past_blanks(ahead.at, ahead.end) == '{')
        return repeat_label(pool, f, limits, labels);
    TRY(foam_open_list(f, limits.items, limits.most_items, encoded_size(f->label), &labels->count));
    RESERVE(pool, labels->at, labels->capacity, labels->count);
    for (int64_t i = 0, value; i < labels->count; i++) {
        TRY(foam_integer(f, f->label, limits.item, limits.least, limits.most, &value));
        labels->at[i] = (int32_t)value;
    }
    return foam_close_list(f, limits.items, labels->count);
}
