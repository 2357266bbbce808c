/* What cages and lattices share. Each is a linear field in the design's frame: the control points'
 * displacements give its values, and those give the displacements of the points that it holds. In a
 * periodic mesh it also holds the images of nodes. */
#ifndef MORPH_DESIGN_MAP_H
#define MORPH_DESIGN_MAP_H

#include "base/figures.h"
#include "base/options.h"
#include "boundary/periodic.h"
#include "constraints/output.h"
#include "design/design.h"
#include "geometry/tile.h"
#include "parallel/reduction.h"

/* The nodes that a design moves: all those of the mesh, or only those of the moving markers. */
struct design_domain {
    const struct design *design; /* lasts only while the map is made */
    const struct options *options;
    const struct job *job;
    struct figures *figures;
    int32_t n_nodes;
    const double *nodes;
    const int32_t *node_order; /* along a space-filling curve */
    const struct isometry *periods;
    int n_periods;
    const int64_t *numbers; /* for messages: of the nodes in the whole mesh, from 0; or NULL */
    int base;
    bool has_only_walls;
};

/* The design in a Euclidean space: the frame's, with any angle as an arc on the mean radius. */
struct space {
    const struct design_domain *domain;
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

struct design_map {
    struct space space;
    const struct field *field;
    void *state;
    int64_t n_values;
    struct holding *holdings;
    int64_t n_holdings, capacity, n_held;

    /* Of the movable points, kept since the design is not. */
    struct frame frame;
    vec *given;
    uint8_t *frozen;
};

struct design_tape;

/* The domain must outlive the map. */
morph_status design_map_create(struct pool *pool, const struct design_domain *domain,
                               const struct design_map **map);

/* Passes each node's displacement to output_node, given the positions of the movable points. It
 * fails before it gives any node, or not at all. */
morph_status design_map_apply(struct pool *pool, const struct design_map *map,
                              const double *control_xyz, const struct node_output *output,
                              const struct design_tape **tape);
morph_status design_map_linearise(enum mode mode, const struct design_map *map,
                                  const struct design_tape *tape, double *d_control_xyz,
                                  const struct perturbation_output *output);

/* Warns of cells that would tear, because they cross a face of the design that is free to move. */
morph_status warn_of_tears(const struct design_map *map, const morph_mesh *mesh);

/* Finds the holdings. */
morph_status hold_nodes(struct pool *pool, struct design_map *s);

/* The part of a change from `at` that a control point's frozen components allow, to first order. */
vec design_map_allowed(const struct design_map *s, int32_t control, vec at, vec change);

#endif
