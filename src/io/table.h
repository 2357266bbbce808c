/* Tables of points, one a line, from a script or a spreadsheet. docs/formats.md has the rules. */
#ifndef MORPH_IO_TABLE_H
#define MORPH_IO_TABLE_H

#include "geometry/vec.h"
#include "io/text.h"

struct table_row {
    int64_t line, node;
    vec at;
};

struct table {
    struct table_row *rows;
    int64_t count;
};

/* With `numbered`, each line starts with a node's number. */
morph_status read_table(struct pool *pool, const char *path, int dim, bool numbered,
                        struct table *table);

#endif
