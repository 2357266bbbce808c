/* The table of constraints, into which the roles other than moving and fixed are compiled. It has
 * an entry for each merged boundary node, which says where that node may go: on a plane or a curved
 * surface, on the curve where two meet, with a periodic partner, or with a rigid group.
 *
 * Nodes that slide or float are moved before the volume, in passes. Each pass interpolates the
 * displacements of one level's nodes from the walls and from the levels before, and projects them
 * onto what the table allows. The volume then treats them as walls, and so keeps their boundary
 * layers. Symmetry planes and periodic sides have no layers, and need no pass (blending.h). */
#ifndef MORPH_CONSTRAINTS_TABLE_H
#define MORPH_CONSTRAINTS_TABLE_H

#include "base/options.h"
#include "boundary/dirichlet.h"
#include "boundary/periodic.h"
#include "geometry/facets.h"

/* A connected plane of a symmetry marker, or a smooth piece of the sliding markers. */
struct slip_surface {
    const char *marker;
    struct facets facets; /* none if it is a plane, which has: */
    vec normal;
    int32_t direction; /* a number that parallel planes share, or -1 */
    bool slides;       /* its nodes are moved in a pass */
};

/* Nodes with less freedom move first. */
enum level { AT_CORNERS, IN_RIGID_GROUPS, ON_CURVES, ON_SURFACES, IN_VOLUME };

struct constraint {
    int32_t surface[3]; /* those that the node lies on, as far as their normals are independent */
    int32_t group;      /* its rigid group, or -1 */
    uint8_t n_surfaces, level;
};

/* An item that takes the displacement of `source`, rotated by a period. If `period` is negative the
 * two are the ends of an edge across an extruded 2D mesh. One that is its own source lies on the
 * axis of the period. */
struct partner {
    int32_t item, source, period;
};

struct partners {
    struct partner *at;
    int64_t count, capacity;
};

/* A boundary point that is projected: one of a level before the volume, or a junction. A junction
 * is a moving point that lies on a slip surface. */
struct projected_point {
    int32_t point, merged, node;
    vec at;           /* in the reference mesh */
    double height[3]; /* above each of its curved surfaces there, which is zero but for round-off */
    int32_t facet[3]; /* where to start looking for it */

    /* A junction may be a little off its surface, and the points near it share that offset. */
    int32_t junction;
    double junction_weight;
};

struct constraints {
    const morph_mesh *mesh;
    const struct dirichlet *dirichlet;
    const struct job *job;

    struct constraint *of_merged;
    struct slip_surface *surfaces;
    int32_t n_surfaces, n_directions;

    /* The junctions, and then each level's points, from first_of_level[level] on. */
    struct projected_point *projected;
    int32_t n_junctions, first_of_level[IN_VOLUME + 1];

    struct isometry periods[MAX_PERIODS];
    int n_periods;
    vec across; /* the normal of the planes between which the mesh is one cell thick, or 0 */
    vec mirror; /* the normal of a wedge's middle plane, in which partners are reflected; or 0 */
    struct partners merged_partners, node_partners; /* those of periods come first */
    struct partners point_partners[IN_VOLUME], wall_partners;

    struct walls groups;             /* the rigid ones as bodies, with the points of their level */
    struct constraint *group_planes; /* that each must stay on */
};

/* Also numbers the boundary points that the levels add, and makes the Dirichlet boundary. */
morph_status constraints_create(struct pool *pool, const struct roles *roles,
                                const struct options *options, struct merged_boundary *boundary,
                                const struct job *job, struct dirichlet *dirichlet,
                                struct constraints *constraints);

/* The cubic 1 - 3 x^2 + 2 x^3, which falls from 1 at x = 0 to 0 at x = 1 and is flat at both. */
static inline double falloff(double x) {
    return x < 1 ? (1 - x) * (1 - x) * (1 + 2 * x) : 0;
}

/* Whether any node moves in a pass before the volume. */
static inline bool has_levels(const struct constraints *c) {
    return c->first_of_level[IN_VOLUME] > c->n_junctions;
}

static inline bool is_on_curved_surface(const struct constraints *c, int32_t merged) {
    bool is_curved = false;
    for (int k = 0; k < c->of_merged[merged].n_surfaces; k++)
        is_curved |= c->surfaces[c->of_merged[merged].surface[k]].facets.at != NULL;
    return is_curved;
}

/* The entry of a boundary point that slides or floats. */
static inline const struct projected_point *sliding_point(const struct constraints *c,
                                                          int32_t point) {
    return &c->projected[c->n_junctions + point - c->dirichlet->walls.n_points];
}

/* Restricts the rigid fits of the walls' bodies to the motions that their points' constraints
 * allow. `point_of` is as walls_create leaves it. */
void restrict_bodies(const struct constraints *c, int32_t n_merged, const int32_t *point_of,
                     const struct walls *walls);

/* Here and below, `displacement` is that of each boundary point from the reference mesh. Refuses
 * those of the moving points if they contradict a constraint. */
morph_status constraints_check(const struct constraints *c, const vec *displacement);

/* ---- partners.c ---- */

/* Whether the moving points leave a mesh that is one cell thick an extrusion. */
bool keeps_extrusion(const struct constraints *c, const vec *displacement);

/* The rotation or reflection that takes the source's displacement to the partner's. */
struct matrix partner_transform(const struct constraints *c, struct partner p);

/* Gives each partner below the number `limit` its source's displacement. It is linear, so its
 * tangent mode is the function itself. */
void copy_to_partners(enum mode mode, const struct constraints *c, const struct partners *partners,
                      bool with_extrusion, int32_t limit, vec *u);

/* ---- project.c ---- */

/* A point's surfaces, linearised where it is. Each has a row of the matrices, and the rest are 0.
 */
struct linearised_surfaces {
    double height[3];
    struct matrix normals, gradients; /* the second is of the heights, and nearly the first */
    struct matrix d_normal[3];
};

/* With the point displaced by u. It notes in the point where to start looking next time. */
struct linearised_surfaces linearise_constraint(const struct constraints *c,
                                                struct projected_point *p, vec u);

/* (A N^T)^-1, for the first `count` rows of A and of the normals N. */
struct matrix inverse_gram(struct matrix a, struct matrix normals, int count);

/* Changes a point's displacement to the nearest one that its slip surfaces allow, and gives the
 * Jacobian of that map. False if the iteration does not converge. */
bool project_point(const struct constraints *c, const struct projected_point *p, vec *u,
                   struct matrix *jacobian);

/* The error for that case. */
morph_status report_not_projected(const struct constraints *c, const struct projected_point *p);

/* The tape of one step's projections. */
struct projections {
    bool keeps_extrusion;
    vec *offset;             /* of each junction from its surfaces */
    struct matrix *jacobian; /* of each projected point */
    vec *group_displacement; /* before the fit */
    struct rigid *group_fits;
    const struct projected_point *failed; /* or NULL */
};

/* Starts a step's projections, by finding the junctions' offsets. */
morph_status projections_begin(struct pool *pool, const struct constraints *c,
                               const vec *displacement, struct projections *tape);
void linearise_offsets(enum mode mode, const struct constraints *c, const struct projections *tape,
                       vec *d_offset, vec *d_displacement);

/* Makes the displacements of one level's points meet their constraints, or notes a failure. */
morph_status project_level(struct pool *pool, const struct constraints *c, enum level level,
                           vec *displacement, struct projections *tape);
morph_status linearise_level(enum mode mode, const struct constraints *c, enum level level,
                             const struct projections *tape, vec *d_displacement, vec *d_offset);

#endif
