/* The boundary as methods see it: distinct points in an order that depends on their positions
 * alone, so that no result depends on how the mesh is numbered. */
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

static inline void hold_body(struct body *body, vec normal) {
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
    vec centre, translation, rotation; /* the last is a rotation vector about the first */
};

struct walls {
    int dim;
    int32_t n_moving, n_points; /* the moving points come before the fixed ones */
    vec *points;                /* in the reference mesh */
    struct elements faces;      /* likewise, the moving ones first */
    int32_t n_moving_faces;
    double *area;            /* each point's share of the faces; the mean if it has none */
    double *spacing;         /* each point's shortest edge, or 0 */
    int32_t *body, n_bodies; /* of each moving point */
    struct body *bodies;
    struct box moving_box, box;          /* the second is around all markers */
    struct principal_axes moving, whole; /* likewise */
    bool enclose_mesh;                   /* no node can lie outside the points' convex hull */
};

/* Of a gap between walls: the part at each side over which a fade across it becomes flat. */
#define ROUNDING 0.1

/* Like the distance, but flat at the wall. */
static inline double rounded(double distance, double over) {
    return ratio_or(distance * distance, sqrt(distance * distance + over * over) + over, 0);
}

/* A length that stands for the moving walls; positive even if they are a single point. */
double walls_size(const struct walls *walls);

/* The farthest-first order of the reference points, from an end of the moving walls, so that it
 * does not depend on the axes. */
morph_status order_walls(struct pool *pool, const struct job *job, const struct walls *walls,
                         struct farthest_order *order);

/* A body's means, and the mean of its old arms times its new ones. */
struct body_sums {
    double area;
    vec centre, displacement;
    struct matrix moments;
};

morph_status sum_bodies(struct pool *pool, const struct walls *walls, const vec *from,
                        const vec *displacement, struct body_sums **result);

/* Round-off would decide how far points on a line turn about it. So their moments gain this much,
 * relative to their size, of points that stay still. */
double steadying_of(int dim, struct matrix moments);

static inline struct matrix steadied_moments(int dim, struct matrix moments) {
    return matrix_add_scaled(moments, steadying_of(dim, moments),
                             scaled_identity(matrix_norm(moments)));
}

/* Each body's best rigid fit that its planes allow, as the points at `from` move by `displacement`.
 */
morph_status fit_bodies(const struct walls *walls, const vec *from, const vec *displacement,
                        struct rigid *fits);

/* The wall's rotation at each moving point: the mean over its faces, or else its body's turn. */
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

/* ---- walls_link.c ---- */

/* Points that move, and the changes of both. `d_from` is NULL in the reference mesh. */
struct wall_motion {
    const vec *from, *displacement;
    vec *d_from, *d_displacement;
};

/* The derivative of fit_bodies. */
morph_status linearise_body_fits(enum mode mode, struct rigid *fits, const struct walls *walls,
                                 const struct wall_motion *m);

/* Of scale times face_normal. */
void linearise_face_normal(enum mode mode, vec *out, double scale, struct node_list face,
                           const struct wall_motion *m);

/* Of find_wall_rotations. A spin is a small further rotation; `body_spins` has one for each point
 * too. */
void linearise_wall_rotations(enum mode mode, vec *spins, const struct walls *walls,
                              const struct wall_rotations *rotations, const struct wall_motion *m,
                              vec *body_spins);

#endif
