/* The one place that reads files: whole, unpacked, and with text in UTF-8 or an 8-bit encoding. */
#ifndef MORPH_IO_INPUT_H
#define MORPH_IO_INPUT_H

#include "base/pool.h"

struct span {
    const char *begin, *end;
};

struct input {
    const char *path;
    struct span all; /* a zero byte follows it */
    bool was_gzipped;
};

/* Undoes gzip and UTF-16. A UTF-8 byte-order mark stays; content_of passes it. */
morph_status input_load(struct pool *pool, const char *path, struct input *input);

bool is_folder(const char *path);

bool starts_with(struct span span, const char *prefix);

static inline struct span content_of(const struct input *input) {
    return (struct span){input->all.begin + (starts_with(input->all, "\xef\xbb\xbf") ? 3 : 0),
                         input->all.end};
}

/* Fails with the system's description of errno. */
#define FILE_ERROR(verb, path) (describe_file_error(verb, path), (morph_status)MORPH_ERR_FILE)
void describe_file_error(const char *verb, const char *path);

#endif
