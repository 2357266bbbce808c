/* The rows that slide. One on planes has a constant subspace. One on a curved surface moves in its
 * tangent space, and so leaves the surface a little. The next Newton step closes that gap, which
 * carries the thin cells above it along: this is sequential quadratic programming. */
#ifndef MORPH_ENERGY_SLIP_H
#define MORPH_ENERGY_SLIP_H

#include "energy/stiffness.h"

/* A row on curved surfaces, which this rank owns. Its vectors are those of the unknown, and its
 * matrices have a row for each surface, as in struct linearised_surfaces. */
struct curved_row {
    int32_t row, node;
    struct projected_point point;
    vec base_heights; /* in the interpolated mesh, where a junction's offset may be shared */
    struct matrix base_gradients;

    struct matrix normals, gradients;
    struct matrix closure;   /* N^T (grad h N^T)^-1, which takes heights to a displacement */
    vec multipliers;         /* l, for which N^T l balances the force on the row */
    struct matrix curvature; /* sum l[k] dn[k] */
};

struct slip {
    const struct stiffness *stiffness;
    bool has_curved; /* on any rank */
    struct curved_row *curved;
    int32_t n_curved;
    struct matrix *shared_projectors;
};

/* Gives the matrix its subspaces. */
morph_status slip_create(struct pool *pool, struct stiffness *stiffness, struct slip *slip);

void slip_set_base(const struct slip *slip, const double *base);

/* Finds the tangent spaces with the nodes at xyz, and the gap of each row: the displacement that
 * would put it back on its surfaces, or with `to_base` at its heights in the base. The forces must
 * be consistent. */
morph_status slip_linearise(const struct slip *slip, const double *xyz, bool to_base,
                            const vec *forces, vec *gaps);

/* Adds the symmetric, tangential part of the curvature to the matrix. */
void slip_add_curvature(const struct slip *slip);

static inline struct matrix symmetric_curvature(const struct slip *slip,
                                                const struct curved_row *r) {
    const struct matrix *projector = projector_of(&slip->stiffness->matrix, r->row);
    struct matrix k = matrix_scale(0.5, matrix_add(r->curvature, transposed(r->curvature)));
    return matrix_product(*projector, matrix_product(k, *projector));
}

/* The term sum l . h that makes the energy a Lagrangian, and the most that a normal has turned
 * since the linearisation. */
morph_status slip_measure(const struct slip *slip, const double *xyz, double *term, double *turn);

/* The term's derivative along a step. */
morph_status slip_slope(const struct slip *slip, const vec *step, double *slope);

#endif
