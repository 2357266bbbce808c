/* Files of cages and lattices. docs/formats.md describes them. */
#ifndef MORPH_IO_CONTROLS_FILE_H
#define MORPH_IO_CONTROLS_FILE_H

#include "deform/controls.h"
#include "io/text.h"

#define CONTROLS_SIGNATURE "morph-controls"
enum { CONTROLS_VERSION = 1 };

/* A few lines must not ask for millions of points, so only the lattices within a file's first so
 * many points may be given by their corners. */
enum { MAX_POINTS_BY_CORNERS = 64 * 64 * 64 };

/* Refuses a lattice past that, blaming the text's line. */
morph_status check_corners(const struct text *text, const struct design *design,
                           const int64_t *extent);

/* Adds the FFD boxes in the text of an SU2 mesh. */
morph_status read_ffd_boxes(struct text *text, morph_controls *controls);

/* Takes the next value off a line: a word, up to a blank, a comma or a semicolon, or else what is
 * in quotes, with them. False at the line's end or at a comment. */
bool next_value(struct span *line, struct span *value);

/* The line's next `count` numbers. `what` names them for a message. */
morph_status take_reals(const struct text *text, struct span *line, const char *what, int64_t count,
                        double *values);

#endif
