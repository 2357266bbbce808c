/* Text files as people save them, line by line. */
#ifndef MORPH_IO_TEXT_H
#define MORPH_IO_TEXT_H

#include "io/input.h"

struct text {
    const char *path;
    struct span all; /* UTF-8, or whichever 8-bit encoding the file had */
    const char *next;
    int64_t line; /* the number of the line last returned */
};

/* Both refuse a file that is not text. The second is for files that people type: it also makes
 * typographic minus signs and spaces plain, and clears the warning. */
morph_status text_open(const struct input *input, struct text *text);
morph_status text_load(struct pool *pool, const char *path, struct text *text);

/* Whether a span that is not empty starts with %, # or !. A spreadsheet's error, such as #N/A,
 * stands for a value and is no comment. */
bool is_comment(struct span rest);

/* The next line that is neither blank nor a comment, without the blanks around it.
 * Lines end in LF, CRLF or CR. False at the end of the file. */
bool next_line(struct text *text, struct span *line);

/* The next line as it stands, though it be blank or a comment. */
bool next_raw_line(struct text *text, struct span *line);

/* Takes the next blank-separated word off the line. False if there is none. */
bool next_word(struct span *line, struct span *word);

struct span trimmed(struct span span);

/* Compares without regard to case. */
bool span_is(struct span span, const char *word);

/* For "%.*s": the span, cut to a length that suits a message. */
#define QUOTED(span)                                                                               \
    (int)((span).end - (span).begin < 60 ? (span).end - (span).begin : 60), (span).begin

/* Puts the file and line before the last error, which becomes a fault of the file. */
morph_status text_blame(const struct text *text, morph_status status);

#define FAIL_AT(text, ...)                                                                         \
    (text_blame(text, FAIL(MORPH_ERR_FORMAT, __VA_ARGS__)), (morph_status)MORPH_ERR_FORMAT)

#endif
