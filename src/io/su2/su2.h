/* SU2's ASCII mesh format. */
#ifndef MORPH_IO_SU2_SU2_H
#define MORPH_IO_SU2_SU2_H

#include "io/format.h"

/* The source's extras, if it has these. */
extern const char su2_ffd_boxes[];

bool su2_recognises(const struct input *input);
morph_status su2_read(morph_mesh *mesh, struct source *source);

#endif
