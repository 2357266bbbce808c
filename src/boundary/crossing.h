/* Finds moving walls that pass through a wall of their zone. No valid mesh exists then. The test is
 * for a quick refusal, so it lets pass what the walls' facets alone could explain. */
#ifndef MORPH_BOUNDARY_CROSSING_H
#define MORPH_BOUNDARY_CROSSING_H

#include "boundary/merged.h"

struct crossing {
    const char *moving, *crossed; /* the markers; NULL if there is no crossing */
    int32_t node;                 /* of the moving one */
    vec at;
};

struct wall_positions {
    /* The displacements of the moving points at `count` places along their path, the last at its
     * end. */
    const vec *const *displacements;
    int count;
    bool has_junctions; /* some moving points lie on sliding walls */
};

morph_status find_crossing(const struct merged_boundary *boundary,
                           const struct wall_positions *path, struct crossing *crossing);

#endif
