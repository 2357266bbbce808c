/* The stage that moves the volume by interpolation, in as many steps as the motion needs. */
#ifndef MORPH_DEFORM_VOLUME_H
#define MORPH_DEFORM_VOLUME_H

#include "deform/checks.h"
#include "deform/pass.h"
#include "deform/path.h"

struct volume {
    const struct options *options;
    const struct cell_check *check;
    struct passes passes;
    struct junction_map junctions; /* for the path */
};

struct stage volume_stage(const struct volume *volume);

#endif
