/* What cages and lattices share. Both give the displacement of an embedded point x as
 *
 *     u(x) = sum_j phi_j(x) c_j,
 *
 * where the basis functions phi_j are fixed at the set-up, and the coefficients c_j are linear in
 * the displacements of the control points. So the tangent mode also serves as the forward map. */
#ifndef MORPH_DESIGN_PARAMETERISATION_H
#define MORPH_DESIGN_PARAMETERISATION_H

#include "design/map.h"
#include "geometry/tile.h"
#include "parallel/reduction.h"

/* The design in local coordinates. These are the frame's, except that a cylindrical frame is
 * unrolled to (r, R theta, z), where R is the mean radius of the control points. */
struct local_design {
    const struct design_domain *domain;
    int dim;
    double arc_per_degree; /* R pi / 180, or 1 in a Cartesian frame */
    vec *points;
    int32_t n_controls, *point_of_control; /* the points that are not wholly frozen */
    struct isometry periods[MAX_PERIODS];
};

/* The nodes whose images under one periodic transformation, which may be the identity, lie in one
 * cage or lattice. They are in spatial order. */
struct embedding {
    int32_t part, count;
    struct quaternion image_to_node; /* rotates the displacement of an image to that of its node */
    int32_t *node;
    vec *points;         /* the images; a lattice replaces them by their parametric coordinates */
    double *weight_data; /* n_weight_data numbers for each point, to evaluate the phi_j with */
};

/* INVERSION_FAILED means inside a lattice, but where that is folded or flat. */
enum location { IS_OUTSIDE, IS_INSIDE, INVERSION_FAILED };

struct parameterisation {
    int n_weight_data;

    morph_status (*prepare)(struct pool *pool, const struct local_design *local, void **state,
                            int64_t *n_coefficients);

    /* Locates at most BATCH points, and fills in the weight data of those that are inside. */
    void (*embed)(const void *state, const struct embedding *e, int32_t first, int count,
                  uint8_t *locations);

    /* A short step inwards from an embedded point on a face, or zero elsewhere. NULL for cages. */
    vec (*inward_offset)(const void *state, const struct embedding *e, int32_t i);

    /* The coefficients c_j as a function of the displacements of the control points. */
    morph_status (*linearise_coefficients)(enum mode mode, const void *state, vec *d_coefficients,
                                           vec *d_controls);

    /* The displacements u of at most BATCH embedded points as a function of the coefficients. */
    void (*linearise_points)(enum mode mode, const void *state, const struct embedding *e,
                             int32_t first, int count, struct reduction_view d_coefficients,
                             vec *d_points);
};

extern const struct parameterisation cage_parameterisation, lattice_parameterisation;

struct design_map {
    struct local_design local;
    const struct parameterisation *parameterisation;
    void *state; /* of the parameterisation */
    int64_t n_coefficients;
    struct embedding *embeddings;
    int64_t n_embeddings, capacity, n_embedded;

    /* Copies, since the map outlives the design. */
    struct frame frame;
    vec *reference;  /* each control point's reference position, in the frame's coordinates */
    uint8_t *frozen; /* a bit for each of its frozen components */
};

/* Fills in the map's embeddings. */
morph_status embed_nodes(struct pool *pool, struct design_map *map);

#endif
