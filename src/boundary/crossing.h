/* Finds moving walls that pass through other walls. It lets pass what the walls' facets alone could
 * explain. */
#ifndef MORPH_BOUNDARY_CROSSING_H
#define MORPH_BOUNDARY_CROSSING_H

#include "boundary/merged.h"

/* Both ends of an edge must be this far from the facet that it crosses, in their sizes. */
#define CROSSING_DEPTH 0.05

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

/* The first two look at the moving and fixed walls where the path ends. The last also takes in
 * sliding and symmetry markers and the whole path, and so only explains cells that have inverted.
 */
enum crossing_scope { WITHIN_ZONES, BETWEEN_ZONES, ALONG_PATH };

morph_status find_crossing(const struct merged_boundary *boundary,
                           const struct wall_positions *path, enum crossing_scope scope,
                           struct crossing *crossing);

/* These write into `text`, and return it. */
enum { POSITION_TEXT = 64, CROSSING_TEXT = 400 };
const char *position_text(int dim, vec at, char *text);
const char *crossing_text(const morph_mesh *mesh, const struct crossing *crossing, char *text);

#endif
