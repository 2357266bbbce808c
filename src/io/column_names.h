/* What the name of a table's column says about its values. */
#ifndef MORPH_IO_COLUMN_NAMES_H
#define MORPH_IO_COLUMN_NAMES_H

#include "io/text.h"

enum quantity {
    UNKNOWN_QUANTITY,
    /* Numbers, from the least to the most likely to be a node's. */
    ROW_INDEX,
    IDENTIFIER,
    NODE_NUMBER,
    /* Vectors. */
    BARE_AXIS, /* x, y or z, which may be of any vector */
    POSITION,
    NEW_POSITION,
    OLD_POSITION,
    DISPLACEMENT,
    SENSITIVITY,
    GRADIENT,
    NORMAL,
    FLOW_VECTOR,
    OTHER_VECTOR /* any other name that starts or ends with an axis */
};

struct meaning {
    enum quantity quantity;
    int axis;
    int stem; /* the same for the components of one vector */
};

/* Case, punctuation and units in brackets have no effect. */
struct meaning meaning_of(struct span name);

/* Whether two words between blanks are one name, as are "Point ID" and "x [m]". */
bool is_one_name(struct span first, struct span second);

static inline bool is_numbering(enum quantity quantity) {
    return quantity >= ROW_INDEX && quantity <= NODE_NUMBER;
}

#endif
