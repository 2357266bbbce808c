/* Makes an interpolated field agree with the constraints that are not walls to it, smoothly and at
 * little cost. In this order:
 *  - The option `limit` fades the displacements out with distance from the moving walls.
 *  - The method also moves each node's image across its nearer periodic side, and the two
 *    displacements are averaged. The weights go by nearness to the walls, so both sides get the
 * same, and the walls of the neighbouring passage have their say.
 *  - Symmetry planes hold back the part of a displacement that would cross them (planes.h).
 * All weights are found once, on the reference mesh. docs/roles.md has their formulas. */
#ifndef MORPH_CONSTRAINTS_BLENDING_H
#define MORPH_CONSTRAINTS_BLENDING_H

#include "constraints/planes.h"
#include "constraints/table.h"

struct blending {
    const struct constraints *constraints;

    /* What a method moves: the nodes, after which each period appends the images of all so far. */
    int32_t n_nodes, n_with_images;
    double *xyz;
    int32_t *order; /* along a space-filling curve */

    double *limit_weight; /* of each node and image, or NULL */
    int n_periods;
    double *image_weights[MAX_PERIODS]; /* of each node; negative for the inverse image */
    struct planes planes;
};

struct blending_request {
    const struct merged_boundary *boundary;
    const struct walls *walls;
    int32_t zone, n_nodes;
    double *xyz;              /* which must outlive the blending */
    const int32_t *merged_of; /* of each node, or -1 */

    double limit;           /* or 0 */
    const bool *sets_limit; /* whether the limit is measured from each moving point; NULL for all */

    /* For the field of a cage or lattice, which is periodic by itself and knows no walls. It fades
     * out towards fixed walls and symmetry planes over this length. Otherwise 0. */
    double design_spacing;
};

morph_status blending_create(struct pool *pool, const struct constraints *constraints,
                             const struct blending_request *request, struct blending *blending);

/* The squared distance of each of `count` points from the nearest source, or from its periodic
 * images too. `order`, which may be NULL, lists the points along a space-filling curve. */
morph_status squared_distances(struct pool *pool, const struct constraints *c, int32_t n_sources,
                               const vec *sources, bool with_images, int dim, int32_t count,
                               const double *xyz, const int32_t *order, double **squares);

/* ---- blend.c ---- */

/* Whether a node_output can do all of it. */
static inline bool has_only_planes(const struct blending *b) {
    return b->n_periods == 0 && !b->limit_weight;
}

/* The nodes and their images, for other positions of the nodes: those themselves if there are none.
 */
morph_status with_images(struct pool *pool, const struct blending *blending, const double *nodes,
                         const double **all);

/* In both modes the images' perturbations start at zero. `d_all` is NULL if the nodes are constant.
 */
void linearise_images(enum mode mode, const struct blending *blending, vec *d_all);

/* It is linear, so its tangent mode is the function itself. */
void blend(enum mode mode, const struct blending *blending, vec *displacements);

#endif
