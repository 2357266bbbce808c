/* Chooses the columns of a table that are read. */
#ifndef MORPH_IO_COLUMNS_H
#define MORPH_IO_COLUMNS_H

#include "io/header.h"
#include "io/table.h"

enum { NODE_COLUMN = 3 };

/* What a value other than 0 in a column that is not read leads to. */
enum spare_rule { IGNORE_SPARE, WARN_OF_SPARE, REFUSE_SPARE };

struct columns {
    int of[4];              /* x, y, z and the node; -1 if it is not read */
    int rival[MAX_FIELDS];  /* for each column, the one read whose values it must repeat, or -1 */
    bool spare[MAX_FIELDS]; /* not read, though it might be what was meant */
    enum spare_rule rule;
    int unnamed_rival; /* a column that may number the nodes, if the one read only counts rows */
    bool is_named;     /* the vector was found by its name */
};

/* `text` is at the header. Refuses one that names only something else than the kind asks for. */
morph_status choose_columns(const struct text *text, const struct header *header,
                            const struct fields *first_row, int dim, enum table_kind kind,
                            struct columns *columns);

/* The names that leave no doubt, for messages. */
const char *plain_names(enum table_kind kind);

#endif
