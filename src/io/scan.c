#include "io/scan.h"

#include <float.h>
#include <inttypes.h>

#include "base/number.h"

int encoded_size(struct encoding encoding) {
    static const int sizes[] = {2, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
    return sizes[encoding.type];
}

static uint64_t bits_at(struct encoding encoding, const char *bytes) {
    uint64_t bits = 0;
    for (int k = 0, size = encoded_size(encoding); k < size; k++)
        bits = bits << 8 | (unsigned char)bytes[encoding.is_big_endian ? k : size - 1 - k];
    return bits;
}

static void put_bits(struct encoding encoding, uint64_t bits, char *bytes) {
    for (int k = 0, size = encoded_size(encoding); k < size; k++, bits >>= 8)
        bytes[encoding.is_big_endian ? size - 1 - k : k] = (char)(bits & 0xff);
}

int64_t decode_integer(struct encoding encoding, const char *bytes) {
    if (encoding.type >= FLOAT32) {
        double value = decode_real(encoding, bytes);
        return is_within(value, 1e18) && value == (double)(int64_t)value ? (int64_t)value
                                                                         : INT64_MIN;
    }
    uint64_t bits = bits_at(encoding, bytes);
    switch (encoding.type) {
    case INT8:
        return (int64_t)(bits ^ 0x80) - 0x80;
    case INT16:
        return (int16_t)bits;
    case INT32:
        return (int32_t)bits;
    default:
        return encoding.type == UINT64 && bits >> 63 ? INT64_MIN : (int64_t)bits;
    }
}

double decode_real(struct encoding encoding, const char *bytes) {
    uint64_t bits = bits_at(encoding, bytes);
    if (encoding.type < FLOAT32)
        return (double)decode_integer(encoding, bytes);
    if (encoding.type == FLOAT32 && (bits >> 23 & 0xff) != 0xff) {
        float narrow;
        memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
        return narrow;
    }
    double value; /* widening a signalling NaN would spring a trap */
    memcpy(&value, encoding.type == FLOAT32 ? &(uint64_t){0x7ff8000000000000} : &bits,
           sizeof value);
    return value;
}

void encode_integer(struct encoding encoding, int64_t value, char *bytes) {
    put_bits(encoding, (uint64_t)value, bytes);
}

void encode_real(struct encoding encoding, double value, char *bytes) {
    uint64_t wide;
    uint32_t narrow = 0;
    memcpy(&wide, &value, sizeof wide);
    if (encoding.type == FLOAT32)
        memcpy(&narrow, &(float){(float)value}, sizeof narrow);
    put_bits(encoding, encoding.type == FLOAT32 ? narrow : wide, bytes);
}

struct scanner scanner_of(const struct input *input) {
    struct span all = content_of(input);
    return (struct scanner){input, all.begin, all.end, all.begin};
}

static bool parts_words(char c) {
    return (unsigned char)c <= ' ' || c == ',' || c == ';';
}

struct span scan_line(struct scanner *s) {
    const char *begin = s->last = s->at;
    while (s->at < s->end && *s->at != '\n' && *s->at != '\r')
        s->at++;
    struct span line = trimmed((struct span){begin, s->at});
    s->at += s->at + 1 < s->end && s->at[0] == '\r' && s->at[1] == '\n' ? 2 : s->at < s->end;
    return line;
}

bool scan_word(struct scanner *s, struct span *word) {
    const char *at = s->at;
    while (at < s->end &&
           (parts_words(*at) || (*at <= '%' && is_comment((struct span){at, s->end}))))
        if (!parts_words(*at++))
            while (at < s->end && *at != '\n' && *at != '\r')
                at++;
    word->begin = s->last = at;
    while (at < s->end && !parts_words(*at))
        at++;
    word->end = s->at = at;
    return word->begin < word->end;
}

bool scan_keyword(struct scanner *s, const char *keyword) {
    struct scanner ahead = *s;
    struct span word;
    if (!scan_word(&ahead, &word) || !span_is(word, keyword))
        return false;
    *s = ahead;
    return true;
}

static morph_status take_value(struct scanner *s, struct encoding encoding, const char *what,
                               struct span *value) {
    if (encoding.type == AS_TEXT && scan_word(s, value))
        return MORPH_OK;
    s->last = s->at;
    if (encoding.type == AS_TEXT || s->end - s->at < encoded_size(encoding))
        return FAIL_IN(s, "the data ends where %s should be; is the file cut short?", what);
    s->at += encoded_size(encoding);
    *value = (struct span){s->last, s->at};
    return MORPH_OK;
}

morph_status scan_integer(struct scanner *s, struct encoding encoding, const char *what,
                          int64_t least, int64_t most, int64_t *value) {
    struct span word;
    TRY(take_value(s, encoding, what, &word));
    if (encoding.type != AS_TEXT)
        *value = decode_integer(encoding, word.begin);
    else if (!parse_integer(word.begin, word.end, value))
        return FAIL_IN(s, "expected %s, a whole number, but found '%.*s'", what, QUOTED(word));
    if (*value < least || *value > most)
        return FAIL_IN(s, "%s is %" PRId64 "; it must be from %" PRId64 " to %" PRId64, what,
                       *value, least, most);
    return MORPH_OK;
}

morph_status scan_real(struct scanner *s, struct encoding encoding, const char *what,
                       double *value) {
    struct span word;
    TRY(take_value(s, encoding, what, &word));
    if (encoding.type != AS_TEXT)
        *value = decode_real(encoding, word.begin);
    else if (!parse_real(word.begin, word.end, value))
        return FAIL_IN(s, "expected %s, a number, but found '%.*s'", what, QUOTED(word));
    return is_within(*value, MAX_COORDINATE)
               ? MORPH_OK
               : FAIL_IN(s, "%s is not a finite number of size at most 1e30", what);
}

morph_status scan_check_room(const struct scanner *s, const char *what, int64_t count,
                             int64_t bytes) {
    if (count < 0 || (bytes > 0 && count > (s->end - s->at + 1) / bytes))
        return FAIL_IN(
            s, "%" PRId64 " %s are more than the rest of the file can hold; is it cut short?",
            count, what);
    return MORPH_OK;
}

morph_status scan_blame(const struct scanner *s, morph_status status) {
    struct text text = {.path = s->input->path, .line = 1};
    const char *at = s->input->all.begin;
    if (status == MORPH_OK || status == MORPH_ERR_MEMORY)
        return status;
    for (; at < s->last && *at; at++)
        text.line += *at == '\n' || (*at == '\r' && at[1] != '\n');
    if (at == s->last && (*at || at == s->input->all.end))
        return text_blame(&text, status);
    error_prepend("%s, at byte %td: ", text.path, s->last - s->input->all.begin);
    return status == MORPH_ERR_LIMIT ? status : MORPH_ERR_FORMAT;
}
