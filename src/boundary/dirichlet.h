/* The Dirichlet boundary: the nodes at the boundary points (merged.h), whose positions are known
 * before the volume moves. The nodes of the moving markers are the control nodes, whose positions
 * come in the array `control_xyz`. Several nodes that coincide go with one point. */
#ifndef MORPH_BOUNDARY_DIRICHLET_H
#define MORPH_BOUNDARY_DIRICHLET_H

#include "boundary/merged.h"

struct dirichlet_node {
    int32_t node, point;
};

struct dirichlet {
    const morph_mesh *mesh;
    struct walls walls; /* of the moving and the fixed points */
    int32_t n_points;
    struct dirichlet_node *nodes; /* the control nodes in their order, then the others */
    int32_t n_controls, count;
    vec *reference;        /* their positions in the reference mesh, kept together for speed */
    int32_t *control_of;   /* for each moving point, the control node that it follows */
    uint8_t *is_dirichlet; /* for each node of the mesh: 0, or one of these */
};

enum { ON_WALL = 1, CONSTRAINED };

morph_status dirichlet_create(struct pool *pool, const struct roles *roles,
                              const struct merged_boundary *boundary, struct dirichlet *dirichlet);

/* For "%s %lld" in a message: the control node that a moving point follows. */
#define NAME_OF_POINT(dirichlet, point)                                                            \
    NAME_OF((dirichlet)->mesh, (dirichlet)->nodes[(dirichlet)->control_of[point]].node)

/* The displacement of each boundary point from the reference mesh: zero but for the moving ones. */
morph_status wall_displacements(struct pool *pool, const struct dirichlet *dirichlet,
                                const double *control_xyz, vec **displacement);
void linearise_wall_displacements(enum mode mode, const struct dirichlet *dirichlet,
                                  vec *d_displacement, double *d_control_xyz);

/* Refuses to separate control nodes that coincide. */
morph_status dirichlet_check(const struct dirichlet *dirichlet, const double *control_xyz,
                             const vec *displacement);

/* Puts the Dirichlet nodes where their points are displaced to. Without displacements it puts only
 * the fixed nodes. If `control_xyz` is given, the control nodes get exactly those positions,
 * without the round-off of x + (x' - x). */
void dirichlet_impose(const struct dirichlet *dirichlet, const vec *displacement,
                      const double *control_xyz, double *xyz);

/* `d_xyz` has `width` values for each node. In tangent mode it must be zero at Dirichlet nodes. */
void linearise_dirichlet(enum mode mode, const struct dirichlet *dirichlet, int width,
                         double *d_xyz, vec *d_displacement, double *d_control_xyz);

#endif
