/* A smooth surface through the corners of triangles, or in 2D a curve through those of segments. It
 * is the zero set of a signed distance that is built from the corners and their normals. */
#ifndef MORPH_GEOMETRY_FACETS_H
#define MORPH_GEOMETRY_FACETS_H

#include "geometry/matrix.h"
#include "geometry/tree.h"

/* A triangle, or a segment, which repeats its second corner. The unit normals are those of the
 * smooth surface at the corners, and all point to one side. `on_boundary` flags the corners that
 * lie on the boundary of an open surface. */
struct facet {
    vec corner[3], normal[3];
    bool on_boundary[3];
};

static inline vec facet_centre(const struct facet *f) {
    return vec_scale(1.0 / 3, vec_add(vec_add(f->corner[0], f->corner[1]), f->corner[2]));
}

static inline struct box facet_box(const struct facet *f) {
    return box_with(box_with(box_around(f->corner[0]), f->corner[1]), f->corner[2]);
}

struct facets {
    const struct facet *at;
    struct tree tree; /* of the facets' centres; its boxes enclose the whole facets */
};

morph_status facets_index(struct pool *pool, int32_t count, const struct facet *at,
                          struct facets *facets);

/* The closest point on the flat facets: its squared distance and its barycentric weights. */
struct closest {
    double square, weight[3];
    int32_t facet;
};

struct closest closest_point_on_facet(const struct facet *facet, vec q);

/* `hint` is any facet; one near q shortens the search. */
struct closest closest_facet(const struct facets *facets, vec q, int32_t hint);

/* The part of a facet on which a closest point lies: its interior, an edge or a corner. */
struct facet_feature {
    int32_t facet;
    unsigned corners; /* bit k is set if corner k belongs to the feature */
};

/* The signed distance is smooth piecewise, with one formula for each feature. This selects the
 * formula for a point, and stays valid while the point moves by less than `margin`. */
struct projection {
    struct facet_feature nearest, mirrored; /* closest to the point, and to its mirror image */
    bool is_past_boundary;
    double margin;
};

struct projection locate_projection(const struct facets *facets, vec q, int32_t hint);

/* Whether a point that has moved towards the surface is still over the inside of the same facet. */
bool projection_holds(const struct facets *facets, const struct projection *projection, vec q);

struct signed_distance {
    double height; /* signed distance from the surface; exact on a circle or a sphere */
    vec normal;
};

/* Their derivatives with respect to the point. */
struct signed_distance_derivatives {
    vec height;
    struct matrix normal;
};

/* `derivatives` may be NULL. */
struct signed_distance signed_distance_at(const struct facets *facets,
                                          const struct projection *projection, vec q,
                                          struct signed_distance_derivatives *derivatives);

#endif
