/* The moving and fixed walls as methods see them: distinct points in an order that depends on their
 * positions alone, so that no result depends on how the mesh is numbered. */
#ifndef MORPH_BOUNDARY_WALLS_H
#define MORPH_BOUNDARY_WALLS_H

#include "geometry/box.h"
#include "geometry/farthest.h"
#include "geometry/fit.h"
#include "geometry/linear.h"
#include "mesh/elements.h"

/* A connected part of the moving walls. */
struct body {
    bool attached; /* to a fixed wall */
    bool cannot_rotate;
    vec normal; /* of a plane that it must stay on, or zero */
};

static inline void keep_body_on_plane(struct body *body, vec normal) {
    body->cannot_rotate |= vec_square(body->normal) > 0 && !vec_equal(body->normal, normal);
    body->normal = normal;
}

static inline vec allowed_rotation(const struct body *body, vec rotation) {
    if (body->cannot_rotate)
        return (vec){0, 0, 0};
    return vec_square(body->normal) > 0 ? vec_scale(vec_dot(rotation, body->normal), body->normal)
                                        : rotation;
}

struct rigid {
    vec centre, translation, rotation; /* the last is a rotation vector about the centre */
};

struct walls {
    int dim;
    int32_t n_moving, n_points; /* the moving points come before the fixed ones */
    vec *points;                /* in the reference mesh */
    struct elements faces;      /* likewise, the moving ones first */
    int32_t n_moving_faces;
    double *area;         /* each point's share of the faces; the mean if it has none */
    double *spacing;      /* each point's shortest edge, or 0 */
    int32_t *normal_from; /* for a point that lies among faces but is in none, the nearest that is;
                             or -1 */
    int32_t *body, n_bodies; /* of each moving point */
    struct body *bodies;
    const bool
        *is_constrained; /* of each point: it slides or floats; NULL if no node of the mesh does */
    struct box moving_box, all_box; /* the second is around all markers */
    struct principal_axes moving_axes, all_axes;
    double driven_size; /* walls_size, without the points that slide or float */
    bool enclose_mesh;  /* no node can lie outside the points' convex hull */
};

/* A blending weight between two walls becomes flat over this fraction of the gap at each side. */
#define ROUNDING 0.1

/* sqrt(distance^2 + over^2) - over: like the distance, but with a zero gradient at the wall. */
static inline double rounded(double distance, double over) {
    return ratio_or(distance * distance, sqrt(distance * distance + over * over) + over, 0);
}

/* A length that stands for the moving walls; positive even if they are a single point. */
double walls_size(const struct walls *walls);

/* The farthest-first order of the reference points, from an end of the moving walls, so that it
 * does not depend on the axes. */
morph_status order_walls(struct pool *pool, const struct job *job, const struct walls *walls,
                         struct farthest_order *order);

/* The order in which points become the centres of a multilevel interpolant. In 3D, sliding and
 * floating points count as half as far apart as they are, and so come later. Their displacements
 * were interpolated themselves, and are smooth enough for fewer centres. In 2D that saves little,
 * and costs accuracy in corners. */
morph_status order_centres(struct pool *pool, const struct walls *walls,
                           const struct farthest_order *order, struct farthest_order *centres);

/* A body's mean position and displacement, weighted by area, and the mean of a b^T, where a and b
 * are a point's offsets from the centre before and after the motion. */
struct body_sums {
    double area;
    vec centre, displacement;
    struct matrix moments;
};

morph_status sum_bodies(struct pool *pool, const struct walls *walls, const vec *from,
                        const vec *displacement, struct body_sums **result);

/* Round-off would decide how far points on a line rotate about that line. So their moments gain
 * this multiple of the identity, relative to their norm, which prefers no rotation. */
double regularisation_of(int dim, struct matrix moments);

static inline struct matrix regularised_moments(int dim, struct matrix moments) {
    return matrix_add_scaled(moments, regularisation_of(dim, moments),
                             scaled_identity(matrix_norm(moments)));
}

/* Each body's least-squares rigid motion (Horn, 1987), restricted to what its planes allow, as the
 * points at `from` move by `displacement`.
 */
morph_status fit_bodies(const struct walls *walls, const vec *from, const vec *displacement,
                        struct rigid *fits);

/* The wall's rotation at each moving point: the mean over its faces, or else its body's rotation.
 */
struct wall_rotations {
    struct quaternion *of_point, *of_face;
    int8_t *sign; /* with which each face counts at each of its points, as -q is q's rotation */
    double *size; /* of each point's sum */
};

morph_status find_wall_rotations(struct pool *pool, const struct walls *walls, int threads,
                                 const vec *from, const vec *displacement, const struct rigid *fits,
                                 struct wall_rotations *rotations);

/* With the points at from + displacement. Here and below the displacement may be NULL. */
static inline vec edge_between(int32_t a, int32_t b, const vec *from, const vec *displacement) {
    vec edge = vec_sub(from[b], from[a]);
    return displacement ? vec_add(edge, vec_sub(displacement[b], displacement[a])) : edge;
}

/* Twice the area vector. */
vec face_normal(struct node_list face, const vec *from, const vec *displacement);

/* ---- walls_derivative.c ---- */

/* Points, their displacements, and the perturbations of both. `d_from` is NULL in the reference
 * mesh. */
struct wall_motion {
    const vec *from, *displacement;
    vec *d_from, *d_displacement;
};

/* The linearisation of fit_bodies. */
morph_status linearise_body_fits(enum mode mode, struct rigid *fits, const struct walls *walls,
                                 const struct wall_motion *m);

/* Of scale times face_normal. */
void linearise_face_normal(enum mode mode, vec *out, double scale, struct node_list face,
                           const struct wall_motion *m);

/* Of find_wall_rotations. A spin is the infinitesimal rotation s in dR = s x R; `body_spins` has
 * one for each point too. */
void linearise_wall_rotations(enum mode mode, vec *spins, const struct walls *walls,
                              const struct wall_rotations *rotations, const struct wall_motion *m,
                              vec *body_spins);

#endif
