/* What the roles other than moving and fixed ask of the nodes, for every method alike. Each role
 * corrects the displacements that a method gives: wholly on its own nodes, not at all on the
 * prescribed walls, and smoothly in between. Its blending weights are found once, on the reference
 * mesh. docs/roles.md has the formulas. */
#ifndef MORPH_CONSTRAINTS_CONSTRAINTS_H
#define MORPH_CONSTRAINTS_CONSTRAINTS_H

#include "base/options.h"
#include "boundary/dirichlet.h"
#include "boundary/periodic.h"
#include "constraints/output.h"
#include "geometry/facets.h"

enum { MAX_SLIPS = 32 };

/* All the planes that have one normal, or one smooth curved piece of the sliding markers. */
struct slip_surface {
    vec normal;
    struct facets facets; /* none for planes */
    double *weight;       /* with which the constraint acts on each node, from 0 to 1 */
    double *height;       /* of each node above a curved surface */
};

/* A moving point of the walls that lies on a slip surface. */
struct junction {
    int32_t point, slip;
    const char *marker;
};

/* A node that takes the displacement of `source`, rotated by a period. If `period` is negative the
 * two are the ends of an edge across an extruded 2D mesh. */
struct partner {
    int32_t node, source, period;
};

/* Partners among the points of the walls are not moved but checked, since the host moves them. */
struct partners {
    struct partner *nodes, *points;
    int64_t n_nodes, n_points, nodes_capacity, points_capacity;
};

/* How much of a rigid region's motion a node near it takes. */
struct rigid_share {
    int32_t node, region;
    double weight;
};

struct constraints {
    const morph_mesh *mesh;
    const struct dirichlet *dirichlet;
    const struct walls *walls;
    const struct job *job;

    /* The nodes that methods move: the mesh's, then for each blended period an image of all before.
     */
    int32_t n_moved;
    double *moved_xyz;
    int32_t *order; /* along a space-filling curve */

    double *fade; /* a factor for each moved node's displacement, or NULL */

    struct slip_surface slips[MAX_SLIPS];
    int n_slips;
    struct junction *junctions;
    int64_t n_junctions, junctions_capacity;
    double *wall_distance; /* of each node from the moving walls, if a slip surface is curved */

    struct isometry periods[MAX_PERIODS];
    int n_periods, n_blended; /* the second is 0 under a design, which is periodic by itself */
    double *image_weights[MAX_PERIODS]; /* of each node; negative for the inverse image */
    struct partners periodic, extrusion;
    vec mirror; /* the normal of a wedge's middle plane, in which partners are reflected; or 0 */

    struct walls regions;  /* the rigid ones, as bodies */
    int32_t *region_nodes; /* a node for each of their points */
    struct rigid_share *rigid_shares;
    int64_t n_rigid_shares;
};

/* A cage or lattice that moves the volume has no moving walls for the constraints to blend towards.
 * They then act as far as its control points are apart. */
struct design_lengths {
    double size, spacing;
};

/* Also restricts the rigid fits of the walls' bodies to the motions that the roles allow them. */
morph_status constraints_create(struct pool *pool, const struct roles *roles,
                                const struct options *options,
                                const struct merged_boundary *boundary,
                                const struct dirichlet *dirichlet, struct design_lengths design,
                                const struct job *job, struct constraints *constraints);

/* Refuses displacements of the moving points that contradict a role. */
morph_status constraints_check(const struct constraints *constraints, const vec *wall_displacement);

/* Whether these displacements leave a mesh that is one cell thick an extrusion. */
bool keeps_extrusion(const struct constraints *constraints, const vec *wall_displacement);

/* If the moving walls end on planes of one direction, gives the output blending weights for the
 * control nodes that keep those ends on their planes. The weights fall to 0 over the width. */
morph_status keep_junctions_on_planes(struct pool *pool, const struct constraints *constraints,
                                      double width, struct node_output *output);

/* The moved nodes for these positions of the mesh's: `nodes` itself if there are no images. */
morph_status with_images(struct pool *pool, const struct constraints *constraints, double *nodes,
                         double **moved);

/* The perturbations of the images start at zero. `d_moved` is NULL if the nodes are constant. */
void linearise_images(enum mode mode, const struct constraints *constraints, vec *d_moved);

#endif
