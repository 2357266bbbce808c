#include "io/header.h"

#include "io/tecplot.h"

enum { MAX_HEADER_LINES = 2 * MAX_FIELDS }; /* before the first row; earlier ones name nothing */

struct search {
    struct span row;
    int dim;
    bool numbered;
    struct header *best;
    int best_rank;
};

void split_under(const struct header *header, struct span line, struct fields *fields) {
    if (header->separator)
        split_at(line, header->separator, fields);
    if (!header->separator || fields->count != header->names.count)
        split_row(trimmed(line), fields);
}

int component_of(const struct header *header, int column, int axis) {
    struct meaning of = header->meanings[column];
    for (int i = 0; i < header->names.count; i++) {
        struct meaning m = header->meanings[i];
        if (m.quantity == of.quantity && m.stem == of.stem && m.axis == axis)
            return i;
    }
    return -1;
}

/* A name as vague as "label", or none, does not make a column one of numbers. */
static bool may_number_nodes(const struct header *h, const struct fields *values, int column) {
    int64_t number;
    if (h->meanings[column].quantity == NODE_NUMBER)
        return true;
    if (column >= values->count || values->at[column].begin == values->at[column].end)
        return false;
    return column == 0 || (h->names.at[column].begin < h->names.at[column].end &&
                           parse_count(values->at[column], &number));
}

/* Returns whether the header names a whole vector of a known kind. */
static bool find_meanings(struct header *h, const struct fields *values, int dim) {
    bool has_vector = false;
    for (int i = 0; i < h->names.count; i++)
        h->meanings[i] = meaning_of(h->names.at[i]);
    for (int i = 0; i < h->names.count; i++) {
        if (is_numbering(h->meanings[i].quantity) && !may_number_nodes(h, values, i))
            h->meanings[i].quantity = UNKNOWN_QUANTITY;
        for (int k = 0; k < dim && h->meanings[i].quantity >= BARE_AXIS; k++)
            if (component_of(h, i, k) < 0)
                h->meanings[i].quantity = UNKNOWN_QUANTITY;
        has_vector |=
            h->meanings[i].quantity >= BARE_AXIS && h->meanings[i].quantity != OTHER_VECTOR;
    }
    return has_vector;
}

/* Between blanks, a label such as "columns:" is no name, and a name may have several words. */
static void join_words(struct fields *names, int wanted) {
    int count = 0;
    for (int i = 0; i < names->count; i++) {
        struct span word = names->at[i];
        bool is_spare = count + names->count - i > wanted;
        if (is_spare && word.begin < word.end && (word.end[-1] == ':' || word.end[-1] == '='))
            count = 0;
        else if (is_spare && count > 0 && is_one_name(names->at[count - 1], word))
            names->at[count - 1].end = word.end;
        else
            names->at[count++] = word;
    }
    names->count = count;
}

static void split_names(struct span line, struct span row, struct header *h) {
    struct fields values;
    for (const char *separator = ";\t,"; *separator; separator++) {
        split_at(line, *separator, &h->names);
        split_at(row, *separator, &values);
        bool has_gap = false; /* tabs may only be there to align */
        for (int i = 1; *separator == '\t' && i < h->names.count; i++)
            has_gap |= h->names.at[i].begin == h->names.at[i].end;
        if (h->names.count > 1 && h->names.count == values.count && !has_gap) {
            h->separator = *separator;
            return;
        }
    }
    line = trimmed(line);
    split_row(trimmed(row), &values);
    split_at(line, '\t', &h->names);
    if (h->names.count == values.count && !contains(line, ',') && !contains(line, ';'))
        return;
    split_at(line, (char)(contains(line, ';') ? ';' : contains(line, ',') ? ',' : ' '), &h->names);
    if (h->names.separator == ' ')
        join_words(&h->names, values.count);
}

/* R, and people, leave out the name of a first column of numbers. */
static void name_first_column(struct header *h, const struct fields *values) {
    if (h->names.count + 1 != values->count || h->names.count == 0)
        return;
    memmove(h->names.at + 1, h->names.at, (size_t)h->names.count++ * sizeof *h->names.at);
    h->names.at[0].end = h->names.at[0].begin;
}

/* A comment may be prose that happens to have an x and a y in it. */
static bool fits_values(const struct search *s, const struct header *h,
                        const struct fields *values) {
    int64_t number;
    bool has_number = !s->numbered;
    for (int i = 0; i < values->count; i++) {
        enum quantity quantity = h->meanings[i].quantity;
        if (!is_numbering(quantity) && (i > 0 || quantity != UNKNOWN_QUANTITY))
            continue;
        if (parse_count(values->at[i], &number))
            has_number = true;
        else if (is_numbering(quantity) || !s->numbered)
            return false;
    }
    return has_number;
}

/* A line that names a vector is the best, and of equals the last. Any other could be a title, and
 * counts only if it starts with the name of a number. */
static void consider(struct search *s, struct header *h) {
    struct fields values;
    split_under(h, s->row, &values);
    bool has_vector = find_meanings(h, &values, s->dim), has_number = false;
    bool has_only_axes = true;
    int64_t number;
    for (int i = 0; i < h->names.count; i++) {
        has_number |= is_numbering(h->meanings[i].quantity);
        has_only_axes &= h->meanings[i].quantity == BARE_AXIS && h->meanings[i].axis == i;
    }
    if (s->numbered && has_only_axes && values.count > s->dim && parse_count(values.at[0], &number))
        return; /* it tells the order of the columns after the node's */
    if (s->numbered && has_vector && !has_number && h->meanings[0].quantity >= BARE_AXIS) {
        name_first_column(h, &values);
        (void)find_meanings(h, &values, s->dim);
    }
    h->is_exact = h->names.count == values.count && values.count > 0;
    if (!has_vector && !(h->is_exact && values.count > s->dim &&
                         is_numbering(h->meanings[0].quantity) && fits_values(s, h, &values)))
        return;
    if (h->is_comment && !(h->is_exact && fits_values(s, h, &values)))
        return;
    int rank = 1 + 4 * has_vector + 2 * !h->is_comment;
    if (!has_vector && h->meanings[0].quantity == ROW_INDEX)
        rank--; /* a row of units starts without a name too */
    if (rank >= s->best_rank) {
        *s->best = *h;
        s->best_rank = rank;
    }
}

static bool ends_variables(struct span line) {
    return !starts_with(line, "\"") && (contains(line, '=') || take_keyword(&line, "zone"));
}

static void read_variables(struct text *text, struct span line, struct span row, struct header *h) {
    struct text ahead = *text;
    do {
        *text = ahead;
        add_variables(line, &h->names);
    } while (next_line(&ahead, &line) && line.begin < row.begin && !ends_variables(line));
}

void find_header(struct text text, struct span first_row, int64_t row_line, int dim, bool numbered,
                 struct header *header) {
    struct search s = {first_row, dim, numbered, header, 0};
    struct header h = {0};
    *header = h;
    for (struct span line; next_raw_line(&text, &line) && line.begin < first_row.begin;) {
        struct span content = trimmed(line);
        if (content.begin == content.end || text.line < row_line - MAX_HEADER_LINES)
            continue;
        h.names.count = 0;
        h.names.separator = h.separator = '\0';
        h.line = text.line;
        h.is_comment = is_comment(content);
        while (h.is_comment && content.begin < content.end && is_comment(content))
            line.begin = ++content.begin;
        if (!h.is_comment && contains(content, '=') && take_keyword(&content, "variables"))
            read_variables(&text, content, first_row, &h);
        else
            split_names(h.is_comment ? line : without_remark(line), first_row, &h);
        consider(&s, &h);
    }
}
