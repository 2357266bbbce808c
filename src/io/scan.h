/* Reads a mesh file as a stream of words, numbers and binary values. Errors name the place. */
#ifndef MORPH_IO_SCAN_H
#define MORPH_IO_SCAN_H

#include "io/text.h"

/* How a value is stored. */
enum number_type {
    AS_TEXT,
    INT8,
    UINT8,
    INT16,
    UINT16,
    INT32,
    UINT32,
    INT64,
    UINT64,
    FLOAT32,
    FLOAT64
};
struct encoding {
    enum number_type type;
    bool is_big_endian;
};

/* For text, the least: a digit and a blank. */
int encoded_size(struct encoding encoding);

/* Of binary values. An integer that does not fit becomes INT64_MIN. A real may be NaN. */
int64_t decode_integer(struct encoding encoding, const char *bytes);
double decode_real(struct encoding encoding, const char *bytes);
void encode_integer(struct encoding encoding, int64_t value, char *bytes);
void encode_real(struct encoding encoding, double value, char *bytes);

/* Words are parted by blanks, commas and semicolons, and %, # or ! begins a comment. */
struct scanner {
    const struct input *input;
    const char *at, *end;
    const char *last; /* where the latest word or value began */
};

struct scanner scanner_of(const struct input *input);

/* False at the end. */
bool scan_word(struct scanner *s, struct span *word);

/* Takes the next word if it is this one, in any case. */
bool scan_keyword(struct scanner *s, const char *keyword);

/* What is left of the line, trimmed. Moves past the line's end. */
struct span scan_line(struct scanner *s);

/* `what` names the value in messages, as in "a node's number". */
morph_status scan_integer(struct scanner *s, struct encoding encoding, const char *what,
                          int64_t least, int64_t most, int64_t *value);

/* Finite, and at most MAX_COORDINATE in size. */
morph_status scan_real(struct scanner *s, struct encoding encoding, const char *what,
                       double *value);

/* Refuses `count` items of at least `bytes` each, if the rest of the file cannot hold them. */
morph_status scan_check_room(const struct scanner *s, const char *what, int64_t count,
                             int64_t bytes);

/* Like text_blame, with the line of the latest value, or past binary data its byte. */
morph_status scan_blame(const struct scanner *s, morph_status status);

#define FAIL_IN(scanner, ...)                                                                      \
    (scan_blame(scanner, FAIL(MORPH_ERR_FORMAT, __VA_ARGS__)), (morph_status)MORPH_ERR_FORMAT)

#endif
