/* The records of Tecplot's text format that bear on reading it as a table. */
#ifndef MORPH_IO_TECPLOT_H
#define MORPH_IO_TECPLOT_H

#include "io/fields.h"

struct tecplot_zone {
    bool is_open, has_elements;
    int64_t n_nodes, n_rows; /* as stated, and so far */
};

/* Whether the line starts with the word, in any case. If so, takes it and any = off. */
bool take_keyword(struct span *line, const char *word);

/* Appends the names in one line of a VARIABLES record. */
void add_variables(struct span line, struct fields *names);

/* Takes in a line that is not a row. Refuses a zone that does not have a line for each node. */
morph_status read_zone_line(const struct text *text, struct span line, struct tecplot_zone *zone);

/* Counts a line of numbers. False if it is of the elements, which follow the nodes. */
bool count_zone_row(struct tecplot_zone *zone);

#endif
