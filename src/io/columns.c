#include "io/columns.h"

#include <inttypes.h>

#define SET(quantity) (1U << (quantity))

/* For each kind of table, the sets of quantities that it may be read from, the best first. */
static const unsigned preferred[][3] = {
    [BARE_POINTS] = {SET(BARE_AXIS) | SET(POSITION), SET(OLD_POSITION)},
    [POSITIONS] = {SET(NEW_POSITION), SET(BARE_AXIS) | SET(POSITION)},
    [DISPLACEMENTS] = {SET(DISPLACEMENT), SET(BARE_AXIS)},
    [SENSITIVITIES] = {SET(SENSITIVITY), SET(GRADIENT), SET(BARE_AXIS)}};

const char *plain_names(enum table_kind kind) {
    return kind == SENSITIVITIES   ? "node, Sensitivity_x, Sensitivity_y"
           : kind == DISPLACEMENTS ? "node, dx, dy"
           : kind == POSITIONS     ? "node, x, y"
                                   : "x, y";
}

static enum quantity quantity_of(const struct header *h, int column) {
    return column >= 0 && column < h->names.count ? h->meanings[column].quantity : UNKNOWN_QUANTITY;
}

static int first_of(const struct header *h, unsigned set) {
    for (int i = 0; i < h->names.count; i++)
        if (set & SET(quantity_of(h, i)))
            return i;
    return -1;
}

static void choose_vector(const struct header *h, int dim, enum table_kind kind,
                          struct columns *c) {
    for (int choice = 0; choice < 3 && !c->is_named; choice++) {
        unsigned set = preferred[kind][choice];
        int first = first_of(h, set);
        c->is_named = first >= 0;
        for (int k = 0; k < dim && c->is_named; k++)
            c->of[k] = component_of(h, first, k);
        for (int i = 0; i < h->names.count; i++)
            if (set & SET(quantity_of(h, i)) && h->meanings[i].axis < dim &&
                i != c->of[h->meanings[i].axis])
                c->rival[i] = c->of[h->meanings[i].axis];
    }
}

/* The best name for a number wins. Without one it is the first column that is of no vector. */
static void choose_node(const struct header *h, const struct fields *row, struct columns *c) {
    int node = -1;
    for (enum quantity q = NODE_NUMBER; node < 0 && q >= ROW_INDEX; q--)
        node = first_of(h, SET(q));
    enum quantity best = quantity_of(h, node);
    c->of[NODE_COLUMN] = node;
    for (int i = 0; c->of[NODE_COLUMN] < 0 && i < row->count; i++)
        if (h->names.count == 0 || (quantity_of(h, i) == UNKNOWN_QUANTITY && i < h->names.count &&
                                    h->names.at[i].begin < h->names.at[i].end))
            c->of[NODE_COLUMN] = i;
    for (int i = 0; node >= 0 && i < h->names.count && i < row->count; i++) {
        int64_t number;
        bool may_number = quantity_of(h, i) == UNKNOWN_QUANTITY && !contains(row->at[i], '.') &&
                          parse_count(row->at[i], &number);
        if ((i != node && best > ROW_INDEX && quantity_of(h, i) == best) ||
            (may_number && best < NODE_NUMBER && i == 0))
            c->rival[i] = node;
        else if (may_number && best == ROW_INDEX && i < c->of[0] && c->unnamed_rival < 0)
            c->unnamed_rival = i;
    }
}

/* The first columns that could hold a vector, in the order of their axes if they name any. */
static void choose_by_place(const struct header *h, int dim, struct columns *c) {
    for (int i = 0, k = 0; k < dim && i < MAX_FIELDS; i++) {
        enum quantity q = quantity_of(h, i);
        if (i != c->of[NODE_COLUMN] && !is_numbering(q) && (q != NORMAL || h->names.count <= 4))
            c->of[k++] = i;
    }
    int first = c->of[0];
    for (int k = 0; k < dim && quantity_of(h, first) >= BARE_AXIS; k++)
        c->of[k] = component_of(h, first, k);
}

/* A second set of coordinates, such as x_opt beside x, may be the new ones. */
static void warn_of_other_coordinates(const struct text *text, const struct header *h,
                                      const struct columns *c) {
    for (int i = 0; i < h->names.count; i++)
        if (quantity_of(h, i) == OTHER_VECTOR && (*h->names.at[i].begin | ' ') == 'x') {
            warning_add("%s:%" PRId64 ": the column '%.*s' is read and '%.*s' is not", text->path,
                        text->line, QUOTED(h->names.at[c->of[0]]), QUOTED(h->names.at[i]));
            return;
        }
}

/* Returns how many of the named columns are spare. */
static int find_spare(const struct header *h, int dim, enum table_kind kind, struct columns *c) {
    int count = 0;
    for (int i = 0; i < MAX_FIELDS; i++) {
        enum quantity q = quantity_of(h, i);
        if (i == c->of[NODE_COLUMN] || is_numbering(q))
            continue;
        bool is_other_axis = q >= BARE_AXIS && q == quantity_of(h, c->of[0]) && c->rival[i] < 0 &&
                             h->meanings[i].axis >= dim;
        c->spare[i] = i != c->of[0] && i != c->of[1] && i != c->of[2] &&
                      (kind == SENSITIVITIES || (q != NORMAL && !is_other_axis));
        count += c->spare[i] && i < h->names.count;
    }
    return count;
}

static enum spare_rule choose_rule(const struct header *h, int dim, enum table_kind kind,
                                   const struct columns *c, int n_spare) {
    bool is_bare = quantity_of(h, c->of[0]) == BARE_AXIS;
    if (c->is_named && !(is_bare && (kind == DISPLACEMENTS || kind == SENSITIVITIES)))
        return IGNORE_SPARE;
    if (kind == SENSITIVITIES || n_spare >= dim)
        return h->is_comment && !c->is_named && kind != SENSITIVITIES ? WARN_OF_SPARE
                                                                      : REFUSE_SPARE;
    return !c->is_named && quantity_of(h, c->of[NODE_COLUMN]) == ROW_INDEX && n_spare > 0 &&
                   h->names.at[0].begin == h->names.at[0].end
               ? REFUSE_SPARE
               : WARN_OF_SPARE;
}

/* If there are more words than values, a name has a blank, and those after it are out of place. */
static morph_status check_alignment(const struct text *text, const struct header *h,
                                    const struct fields *row, const struct columns *c) {
    if (h->names.separator != ' ' || h->names.count <= row->count)
        return MORPH_OK;
    for (int i = 1; i < h->names.count; i++)
        for (int k = 0; k < 4 && quantity_of(h, i) == UNKNOWN_QUANTITY; k++)
            if (c->of[k] > i)
                return FAIL_AT(text,
                               "the header has %d words for %d columns, so it is in doubt which "
                               "column '%.*s' is; put quotes around names that have blanks",
                               h->names.count, row->count, QUOTED(h->names.at[c->of[k]]));
    return MORPH_OK;
}

morph_status choose_columns(const struct text *text, const struct header *h,
                            const struct fields *first_row, int dim, enum table_kind kind,
                            struct columns *c) {
    *c = (struct columns){.of = {-1, -1, -1, -1}, .unnamed_rival = -1};
    for (int i = 0; i < MAX_FIELDS; i++)
        c->rival[i] = -1;
    choose_vector(h, dim, kind, c);
    if (kind != BARE_POINTS)
        choose_node(h, first_row, c);
    if (kind != BARE_POINTS && c->of[NODE_COLUMN] < 0)
        return FAIL_AT(text, "the header names no column of node numbers; add one, named node");
    if (!c->is_named)
        choose_by_place(h, dim, c);
    c->rule = choose_rule(h, dim, kind, c, find_spare(h, dim, kind, c));
    if (c->of[dim - 1] < 0)
        return FAIL_AT(text, "the header names no coordinates; name them %s", plain_names(kind));
    int other = first_of(h, SET(DISPLACEMENT));
    if (kind == POSITIONS && !c->is_named && other >= 0)
        return FAIL_AT(text,
                       "the column '%.*s' holds displacements, but new positions were asked for; "
                       "read the file as displacements, or name its columns %s",
                       QUOTED(h->names.at[other]), plain_names(kind));
    enum quantity taken = quantity_of(h, c->of[0]);
    if ((kind == DISPLACEMENTS || kind == SENSITIVITIES) && taken >= POSITION &&
        taken <= OLD_POSITION)
        warning_add("%s:%" PRId64 ": the column '%.*s' is named as a position, but is read as a %s",
                    text->path, text->line, QUOTED(h->names.at[c->of[0]]),
                    kind == DISPLACEMENTS ? "displacement" : "sensitivity");
    if (kind == POSITIONS && c->is_named && taken != NEW_POSITION)
        warn_of_other_coordinates(text, h, c);
    return check_alignment(text, h, first_row, c);
}
