/* Tables of points, one a line, from a script or a spreadsheet. docs/formats.md has the rules. */
#ifndef MORPH_IO_TABLE_H
#define MORPH_IO_TABLE_H

#include "base/vec.h"
#include "io/text.h"

struct table_row {
    int64_t line, node;
    vec at;
};

struct table {
    struct table_row *rows;
    int64_t count;
    bool has_adjoint_state; /* columns that SU2's adjoint solver writes, and SU2_DOT does not */
};

/* All but bare points have a node's number. */
enum table_kind { BARE_POINTS, POSITIONS, DISPLACEMENTS, SENSITIVITIES };

morph_status read_table(struct pool *pool, const char *path, int dim, enum table_kind kind,
                        struct table *table);

#endif
