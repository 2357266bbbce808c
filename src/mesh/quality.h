/* What pictures need to know of a quality handle. */
#ifndef MORPH_MESH_QUALITY_H
#define MORPH_MESH_QUALITY_H

#include "mesh/mesh.h"

const morph_mesh *mesh_of(const morph_quality *quality);

/* Every marker counts as a wall until the host has named one. */
bool is_wall(const morph_quality *quality, int32_t marker);

/* The measure must exist. */
const char *measure_name(int32_t measure);
bool is_low_bad(int32_t measure);

static inline bool is_against_reference(int32_t measure) {
    return measure == MORPH_DISTORTION || measure == MORPH_WALL_TILT ||
           measure == MORPH_WALL_HEIGHT;
}

#endif
