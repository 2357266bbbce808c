/* The nodes whose positions are prescribed, and the walls that they make for the methods. */
#ifndef MORPH_DEFORM_BOUNDARY_H
#define MORPH_DEFORM_BOUNDARY_H

#include "deform/surface.h"

/* A node that goes with a point of the walls. */
struct pin {
    int32_t node, point;
};

struct boundary {
    const morph_mesh *mesh;
    struct walls walls;
    struct pin *pins; /* the control points in their order, then the others */
    int32_t n_controls, n_pins;
    vec *pinned_at;  /* their reference positions, together for speed */
    int32_t *leader; /* for each moving point, the control point that it follows */
};

/* Also gives each site's point of the walls, or -1, in `point_of`. */
morph_status boundary_create(struct pool *pool, const morph_controls *controls,
                             const struct surface *surface, int32_t *point_of,
                             struct boundary *boundary);

/* The displacement of each moving point. */
void boundary_displacements(const struct boundary *boundary, const double *control_xyz,
                            vec *displacement);

/* Refuses to part control points that coincide. */
morph_status boundary_check(const struct boundary *boundary, const double *control_xyz,
                            const vec *displacement);

/* Puts the prescribed nodes where the walls' points are shifted to, and the control points, if
 * given, at exactly their positions. */
void boundary_pin(const struct boundary *boundary, const vec *displacement,
                  const double *control_xyz, double *xyz);

/* The derivative of boundary_displacements. */
void linearise_displacements(enum mode mode, const struct boundary *boundary, vec *displacement,
                             double *control_xyz);

/* Of boundary_pin, for changes of the nodes that have `width` values each and are zero at the pins.
 */
void linearise_pins(enum mode mode, const struct boundary *boundary, int width, double *xyz,
                    vec *displacement, double *control_xyz);

/* Not so a point of the host's, or a node that only other ranks move. */
static inline bool is_moved_here(const struct boundary *b, struct pin pin) {
    return pin.node < b->mesh->n_nodes;
}

#endif
