/* The words, dictionaries and lists of OpenFOAM's files. */
#ifndef MORPH_IO_FOAM_SYNTAX_H
#define MORPH_IO_FOAM_SYNTAX_H

#include "io/scan.h"

struct foam_file {
    struct input input;
    struct scanner s;
    struct encoding label, scalar; /* within lists */
    bool is_compact;               /* its faces are a list of offsets and a list of points */
};

/* Reads the header of the file's input. */
morph_status foam_begin(struct foam_file *f);

/* Refuses anything further. */
morph_status foam_end(struct foam_file *f);

/* A bracket, a semicolon, a string with its quotes, or a word. Empty at the end. */
struct span foam_token(struct scanner *s);
struct span foam_unquoted(struct span token);

/* Takes the next token if it is this sign. */
bool foam_accept(struct foam_file *f, char sign);
morph_status foam_expect(struct foam_file *f, char sign);

/* Takes a dictionary's next entry, and gives the first token of its value. At the closing brace the
 * key is empty. */
morph_status foam_entry(struct foam_file *f, struct span *key, struct span *value);

/* Like scan_integer and scan_real, for values that are parted in OpenFOAM's way. */
morph_status foam_integer(struct foam_file *f, struct encoding encoding, const char *what,
                          int64_t least, int64_t most, int64_t *value);
morph_status foam_real(struct foam_file *f, const char *what, double *value);

/* Takes a list's count, if it has one, and its opening bracket. An item takes at least `bytes`. */
morph_status foam_open_list(struct foam_file *f, const char *items, int64_t most, int bytes,
                            int64_t *count);
morph_status foam_close_list(struct foam_file *f, const char *items, int64_t count);

/* A list of labels, in any form. The array is kept from call to call and grows in the pool. */
struct foam_labels {
    int32_t *at;
    int64_t count, capacity;
};
struct label_limits {
    const char *items, *item; /* for messages */
    int64_t most_items;
    int32_t least, most;
};
morph_status foam_labels(struct pool *pool, struct foam_file *f, struct label_limits limits,
                         struct foam_labels *labels);

#endif
