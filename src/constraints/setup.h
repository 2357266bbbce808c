/* What the files of this folder share. */
#ifndef MORPH_CONSTRAINTS_SETUP_H
#define MORPH_CONSTRAINTS_SETUP_H

#include "constraints/move.h"

struct constraint_setup {
    struct pool *pool, *scratch;
    const struct roles *roles;
    const struct options *options;
    const morph_mesh *mesh;
    const struct merged_boundary *boundary;
    const struct walls *walls;
    const struct job *job;
    double size, design_spacing; /* the size is that of whatever moves */
    struct constraints *constraints;
    int32_t *order;     /* of the mesh's nodes */
    uint32_t *on_slips; /* for each merged node, a bit for each slip surface that it lies on */
};

/* The cubic 1 - 3 x^2 + 2 x^3, which falls from 1 at x = 0 to 0 at x = 1 and is flat at both. */
static inline double falloff(double x) {
    return x < 1 ? (1 - x) * (1 - x) * (1 + 2 * x) : 0;
}

static inline double falloff_derivative(double x) {
    return x < 1 ? -6 * x * (1 - x) : 0;
}

/* ---- distances.c: all are squared, and allocated in the scratch pool ---- */

/* From the nearest of the points to each of the first `count` moved nodes. */
morph_status distances_to_nodes(const struct constraint_setup *s, int32_t n_points,
                                const vec *points, int32_t count, double **squares);

/* The same to each merged node. */
morph_status distances_to_boundary(const struct constraint_setup *s, int32_t n_points,
                                   const vec *points, double **squares);

/* From the first points of the walls, and their periodic images, to each node of the mesh. */
morph_status distances_from_walls(const struct constraint_setup *s, int32_t n_points,
                                  double **squares);

/* ---- partners.c ---- */

/* Makes the nodes of each merged node follow its partner, unless that is -1. */
morph_status add_partners(const struct constraint_setup *s, const int32_t *partner_of,
                          int32_t period, struct partners *partners);

morph_status periodic_check(const struct constraints *constraints, const vec *wall_displacement);

/* It is linear, so its tangent mode is the function itself. */
void copy_to_partners(enum mode mode, const struct constraints *constraints,
                      const struct move *move, vec *displacements);

/* ---- slip.c, sliding.c ---- */

morph_status slip_create(struct constraint_setup *s);

/* Adds a plane if these merged nodes lie in one, and otherwise the curved surface given. Without
 * one that is an error. */
morph_status add_slip_surface(struct constraint_setup *s, const char *marker, int32_t count,
                              const int32_t *list, const struct facets *curved);
morph_status add_sliding_surfaces(struct constraint_setup *s);

morph_status slip_check(const struct constraints *constraints, const vec *wall_displacement);

/* The signed distance from a curved slip surface. `gradient` may be NULL. */
static inline double height_above(const struct slip_surface *slip, vec q, int32_t hint,
                                  vec *gradient) {
    struct projection projection = locate_projection(&slip->facets, q, hint);
    struct signed_distance_derivatives derivatives;
    double height =
        signed_distance_at(&slip->facets, &projection, q, gradient ? &derivatives : NULL).height;
    if (gradient)
        *gradient = derivatives.height;
    return height;
}

/* ---- project.c ---- */

void slip_project(const struct constraints *constraints, const struct move *move,
                  vec *displacements);
morph_status linearise_slip_projection(enum mode mode, const struct constraints *constraints,
                                       const struct move *move,
                                       const struct move_perturbations *perturbations);

/* ---- periodic.c ---- */

/* Also makes the moved nodes. */
morph_status periodic_create(struct constraint_setup *s);

/* It is linear, so its tangent mode is the function itself. */
void periodic_blend(enum mode mode, const struct constraints *constraints, vec *displacements);

/* ---- rigid.c ---- */

morph_status rigid_create(struct constraint_setup *s);
morph_status rigid_blend(struct pool *pool, const struct constraints *constraints,
                         struct move *move, vec *displacements);
morph_status linearise_rigid_blend(enum mode mode, const struct constraints *constraints,
                                   const struct move *move,
                                   const struct move_perturbations *perturbations);

#endif
