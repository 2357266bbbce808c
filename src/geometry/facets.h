/* A smooth surface through the corners of triangles, or in 2D a curve through those of segments. */
#ifndef MORPH_GEOMETRY_FACETS_H
#define MORPH_GEOMETRY_FACETS_H

#include "geometry/tree.h"

/* A segment repeats its second corner. The surface's unit normals all point to one side. */
struct facet {
    vec corner[3], normal[3];
    bool on_rim[3];
};

struct facets {
    const struct facet *at;
    struct tree tree; /* of their centres, with boxes that hold them whole */
};

morph_status facets_index(struct pool *pool, int32_t count, const struct facet *at,
                          struct facets *facets);

struct footing {
    double height; /* signed distance from the surface; exact on a circle or a sphere */
    vec normal;
    int32_t facet; /* the nearest */
};

/* `hint` is any facet; one near q shortens the search. */
struct footing footing_of(const struct facets *facets, vec q, int32_t hint);

#endif
