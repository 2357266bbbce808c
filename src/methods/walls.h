/* The boundary as methods see it: distinct points in an order that depends on their positions
 * alone, so that no result depends on how the mesh is numbered. */
#ifndef MORPH_METHODS_WALLS_H
#define MORPH_METHODS_WALLS_H

#include "geometry/farthest.h"
#include "geometry/fit.h"
#include "mesh/elements.h"

/* A connected part of the moving walls. */
struct body {
    bool attached; /* to a fixed wall */
    bool cannot_turn;
    vec normal; /* of a plane that it must stay on, or zero */
};

static inline void hold_body(struct body *body, vec normal) {
    body->cannot_turn |= vec_square(body->normal) > 0 && !vec_equal(body->normal, normal);
    body->normal = normal;
}

struct rigid {
    vec centre, shift, turn; /* the last is a rotation vector about the first */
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
    struct box moving_box, box;  /* the second is around all markers */
    struct spread moving, whole; /* likewise */
    bool enclose_mesh;           /* no node can lie outside the points' convex hull */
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
morph_status order_walls(struct pool *pool, int threads, const struct walls *walls,
                         struct farthest_order *order);

/* Each body's best rigid fit that its planes allow, as the points at `from` move by `shift`. */
morph_status fit_bodies(const struct walls *walls, const vec *from, const vec *shift,
                        struct rigid *fits);

/* The wall's rotation at each moving point: the mean over its faces, or else its body's turn. */
morph_status wall_rotations(const struct walls *walls, int threads, const vec *from,
                            const vec *shift, const struct rigid *fits,
                            struct quaternion *rotations);

/* Twice the area vector of a face with its nodes at from + shift. The shift may be NULL. */
vec face_normal(struct node_list face, const vec *from, const vec *shift);

#endif
