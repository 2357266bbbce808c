/* A smooth surface through the corners of triangles, or in 2D a curve through those of segments. */
#ifndef MORPH_GEOMETRY_FACETS_H
#define MORPH_GEOMETRY_FACETS_H

#include "geometry/matrix.h"
#include "geometry/tree.h"

/* A segment repeats its second corner. The surface's unit normals all point to one side. */
struct facet {
    vec corner[3], normal[3];
    bool on_rim[3];
};

static inline vec facet_centre(const struct facet *f) {
    return vec_scale(1.0 / 3, vec_add(vec_add(f->corner[0], f->corner[1]), f->corner[2]));
}

struct facets {
    const struct facet *at;
    struct tree tree; /* of their centres, with boxes that hold them whole */
};

morph_status facets_index(struct pool *pool, int32_t count, const struct facet *at,
                          struct facets *facets);

/* The nearest point of flat facets, by its squared distance and the weights of the corners. */
struct closest {
    double square, weight[3];
    int32_t facet;
};

struct closest closest_on(const struct facet *facet, vec q);

/* `hint` is any facet; one near q shortens the search. */
struct closest closest_facet(const struct facets *facets, vec q, int32_t hint);

/* A facet's inside, one of its edges or a corner. */
struct foot {
    int32_t facet;
    unsigned corners; /* a bit for each */
};

/* Which of the surface's smooth formulas holds at a point, and within `margin` of it. */
struct projection {
    struct foot own, inner; /* the second is as far inside the rim as the point is past it */
    bool past_rim;
    double margin;
};

struct projection locate_projection(const struct facets *facets, vec q, int32_t hint);

struct signed_distance {
    double height; /* signed distance from the surface; exact on a circle or a sphere */
    vec normal;
};

/* Their derivatives by the point. */
struct signed_distance_derivatives {
    vec height;
    struct matrix normal;
};

/* `slopes` may be NULL. */
struct signed_distance signed_distance_at(const struct facets *facets,
                                          const struct projection *hold, vec q,
                                          struct signed_distance_derivatives *slopes);

#endif
