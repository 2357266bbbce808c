/* The roles other than moving and fixed, for every method alike. Each corrects the displacements
 * that a method gives: wholly on its own nodes, not at all on the prescribed walls, and smoothly
 * between. Its weights are found once, on the reference mesh. docs/roles.md has the formulas. */
#ifndef MORPH_DEFORM_ROLES_H
#define MORPH_DEFORM_ROLES_H

#include "deform/boundary.h"
#include "geometry/facets.h"

enum { MAX_GUIDES = 32 };

/* All the planes that have one normal, or one smooth curved piece of the sliding markers. */
struct guide {
    vec normal;
    struct facets surface; /* without facets for planes */
    double *grip;          /* on each node, from 0 to 1 */
    double *height;        /* of each node above a curved surface */
};

/* A moving point that lies on a guide. */
struct contact {
    int32_t point, guide;
    const char *marker;
};

/* A node whose displacement is another's, turned by a period or, if that is negative, as it is. */
struct twin {
    int32_t node, leader, period;
};

/* The same for points of the walls, where it is the host that must keep to it. */
struct twins {
    struct twin *nodes, *points;
    int64_t n_nodes, n_points, nodes_capacity, points_capacity;
};

/* A rigid region's pull on a node near it. */
struct pull {
    int32_t node, region;
    double weight;
};

struct roles {
    const struct boundary *boundary;
    struct guide guides[MAX_GUIDES];
    struct isometry periods[MAX_PERIODS];
    double *shares[MAX_PERIODS]; /* for each node, of its image's displacement; negative for the
                                     inverse image */
    int n_guides, n_periods, n_blended; /* the last is 0 if the method sees to periodicity itself */
    struct contact *contacts;
    struct pull *pulls; /* by region */
    int64_t n_contacts, contacts_capacity, n_pulls;
    struct twins periodic, slab;
    vec mirror; /* the normal of a wedge's middle plane, in which its twins are reflected; or 0 */
    struct walls regions;  /* the rigid ones, as bodies */
    int32_t *region_nodes; /* a node for each of their points */
    double *clearance;     /* of each node from the moving walls, if there are curved guides */
    double *reach; /* of each node and image: 1 on the moving walls, and 0 from the limit on */

    /* The nodes that methods move: the mesh's, then for each period an image of all before. */
    int32_t n_moved;
    double *moved_xyz;
    int32_t *order; /* spatial */
};

morph_status roles_create(struct pool *pool, const morph_controls *controls,
                          const struct surface *surface, const int32_t *point_of,
                          const struct boundary *boundary, const struct job *job,
                          struct roles *roles);

/* The transform of the first periodic pair alone. */
morph_status find_first_period(const morph_controls *controls, const struct surface *surface,
                               const int32_t *point_of, const struct boundary *boundary,
                               struct isometry *period);

/* Refuses displacements of the moving points that contradict a role. */
morph_status roles_check(const struct roles *roles, const vec *displacement);

/* Whether the sink's own inline code can do all that the roles need; if so, sets it up. */
bool roles_fit_in_output(const struct roles *roles, struct node_output *output);

/* The moved nodes for these positions of the mesh's: `nodes` itself if there are no images. */
morph_status with_images(struct pool *pool, const struct roles *roles, double *nodes,
                         double **moved);

/* Whether these displacements keep a mesh of one cell's thickness an extrusion. */
bool keeps_slab(const struct roles *roles, const vec *displacement);

struct role_step {
    const double *from;           /* the moved nodes */
    const vec *wall_displacement; /* the moving points' whole displacement after this step */
    bool keeps_slab;

    /* What roles_apply keeps in its pool for the derivative. */
    vec *region_points, *region_displacements;
    struct rigid *region_fits;
    vec *unrestrained; /* if there are curved guides */
};

/* Corrects the displacements of the moved nodes, and writes the mesh's new positions to `to`, which
 * may be the step's `from`. */
morph_status roles_apply(struct pool *pool, const struct roles *roles, const struct job *job,
                         struct role_step *step, vec *displacements, double *to);

/* The changes of a step's inputs. Those of the displacements are corrected in place. */
struct role_perturbations {
    vec *from; /* NULL in the first step */
    vec *wall_displacement, *displacements;
};

/* The derivative of that correction. */
morph_status linearise_roles(enum mode mode, const struct roles *roles, const struct job *job,
                             const struct role_step *step,
                             const struct role_perturbations *perturbations);

/* Of with_images, whose images' changes start at zero. */
void linearise_images(enum mode mode, const struct roles *roles, vec *moved);

#endif
