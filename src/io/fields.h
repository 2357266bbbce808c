/* The fields of one line of a table. */
#ifndef MORPH_IO_FIELDS_H
#define MORPH_IO_FIELDS_H

#include "io/text.h"

enum { MAX_FIELDS = 512 }; /* further ones are dropped */

/* Without their quotes, and without the empty ones at the end of the line. */
struct fields {
    int count;
    char separator; /* a blank stands for any run of blanks and tabs */
    struct span at[MAX_FIELDS];
};

void split_at(struct span line, char separator, struct fields *fields);

/* Semicolons separate if there are any. Commas do unless blanks separate numbers as well, which
 * makes them decimal commas. */
void split_row(struct span line, struct fields *fields);

/* Cuts off a comment that follows a blank. */
struct span without_remark(struct span line);

bool contains(struct span span, char c);

/* With a decimal point or a decimal comma. */
bool parse_decimal(struct span field, double *value);

/* A whole number from 0 up, which scripts often write as a real. */
bool parse_count(struct span field, int64_t *count);

#endif
