/* The boundary as methods see it: distinct points in an order that depends on their positions
 * alone, so that no result depends on how the mesh is numbered. */
#ifndef MORPH_METHODS_WALLS_H
#define MORPH_METHODS_WALLS_H

#include "geometry/fit.h"
#include "mesh/elements.h"

struct walls {
    int dim;
    int32_t n_moving, n_points;  /* the moving points come before the fixed ones */
    vec *points;                 /* in the reference mesh */
    struct elements faces;       /* between moving points */
    double *area;                /* each moving point's share of them; the mean if it has none */
    int32_t *body, n_bodies;     /* the connected part that each moving point is in */
    struct box moving_box, box;  /* the second is around all markers */
    struct spread moving, whole; /* likewise */
    bool enclose_mesh;           /* no node can lie outside the points' convex hull */
};

/* A length that stands for the moving walls; positive even if they are a single point. */
double walls_size(const struct walls *walls);

/* The rotation vector of each body's best rigid fit, as the points at `from` move by `shift`. */
morph_status body_turns(const struct walls *walls, const vec *from, const vec *shift, vec *turns);

/* The wall's rotation at each moving point: the mean over its faces, or else its body's turn. */
morph_status wall_rotations(const struct walls *walls, int threads, const vec *from,
                            const vec *shift, const vec *turns, struct quaternion *rotations);

/* Twice the area vector of a face with its nodes at from + shift. The shift may be NULL. */
vec face_normal(struct node_list face, const vec *from, const vec *shift);

#endif
