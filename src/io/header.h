/* Finds the names of a table's columns among the lines before its first row. */
#ifndef MORPH_IO_HEADER_H
#define MORPH_IO_HEADER_H

#include "io/column_names.h"
#include "io/fields.h"

struct header {
    struct fields names; /* none if no line names the columns */
    struct meaning meanings[MAX_FIELDS];
    int64_t line;
    bool is_comment;
    bool is_exact;  /* it has as many names as the first row has values */
    char separator; /* one that splits it and the first row alike, or 0 */
};

/* `text` is at the start of the file. A column keeps a vector's meaning only if the vector has all
 * `dim` components. */
void find_header(struct text text, struct span first_row, int64_t row_line, int dim, bool numbered,
                 struct header *header);

/* As the header is split, if that gives a value for each name, and otherwise as split_row does. */
void split_under(const struct header *header, struct span line, struct fields *fields);

/* The first column with this component of the vector that `column` is of, or -1. */
int component_of(const struct header *header, int column, int axis);

#endif
