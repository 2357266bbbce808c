/* What cages and lattices share. Each is a linear field in the design's frame: the control points'
 * displacements give its values, and those give the displacements of the points that it holds. In a
 * periodic mesh it also holds the images of nodes. */
#ifndef MORPH_DESIGN_SHAPING_H
#define MORPH_DESIGN_SHAPING_H

#include "design/design.h"
#include "geometry/tile.h"
#include "interpolate/method.h"
#include "parallel/reduction.h"

/* The design in a Euclidean space: the frame's, with any angle as an arc on the mean radius. */
struct space {
    const struct configuration *configuration;
    int dim;
    double per_degree; /* 1 in a Cartesian frame */
    vec *points;
    int32_t n_movable, *movable;
    struct isometry periods[MAX_PERIODS];
};

/* Points in one part of the design, each an image of another node, in spatial order. */
struct holding {
    int32_t part, count;
    struct quaternion back; /* from the images to the nodes */
    int32_t *node;
    vec *at;       /* the field may put coordinates of its own here */
    double *extra; /* and has its `n_extra` values for each point */
};

enum whereabouts { IS_OUTSIDE, IS_INSIDE, IS_LOST };

struct field {
    int n_extra;

    /* Gives the number of values too. */
    morph_status (*prepare)(struct pool *pool, const struct space *space, void **state,
                            int64_t *n_values);

    /* Looks for up to a batch of points, each by itself. IS_LOST is inside, but who knows where. */
    void (*hold)(const void *state, const struct holding *h, int32_t first, int count,
                 uint8_t *whereabouts);

    /* For a held point on a face, the way to one just inside; otherwise zero. NULL for cages. */
    vec (*way_in)(const void *state, const struct holding *h, int32_t i);

    /* Links the values to the displacements of the movable points, and up to a batch of the held
     * points' displacements to the values. The tangent's displacements start at zero. */
    morph_status (*linearise_values)(enum mode mode, const void *state, vec *values, vec *movable);
    void (*linearise_points)(enum mode mode, const void *state, const struct holding *h,
                             int32_t first, int count, struct reduction_view values,
                             vec *displacements);
};

extern const struct field cage_field, lattice_field;

struct shaping {
    struct space space;
    const struct field *field;
    void *state;
    int64_t n_values;
    struct holding *holdings;
    int64_t n_holdings, capacity, n_held;
    vec *local; /* each node's displacement in the space, in the latest update */

    /* Of the movable points, kept since the design is not. */
    struct frame frame;
    vec *given;
    uint8_t *frozen;
};

/* Finds the holdings. */
morph_status hold_nodes(struct pool *pool, struct shaping *s);

/* The part of a change from `at` that a control point's frozen components allow, to first order. */
vec allowed_change(const struct shaping *s, int32_t control, vec at, vec change);

#endif
