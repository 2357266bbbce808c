/* What the files that make up the roles share. */
#ifndef MORPH_DEFORM_ROLE_PARTS_H
#define MORPH_DEFORM_ROLE_PARTS_H

#include "deform/roles.h"

struct role_setup {
    struct pool *pool, *scratch;
    const morph_controls *controls;
    const morph_mesh *mesh;
    const struct surface *surface;
    const int32_t *point_of;
    const struct walls *walls;
    const struct job *job;
    struct roles *roles;
    int32_t *node_at;    /* a node for each site, or -1 for a point of the host's */
    int32_t *order;      /* of the mesh's nodes */
    uint32_t *on_guides; /* for each site, a bit for each guide */
};

#define ROLE_TOLERANCE 1e-6

/* How far a node may miss its role on something of this size. Coordinates in the box may have been
 * rounded to six digits, which is allowed for as long as it is small against the size. */
static inline double role_tolerance(double size, struct box box) {
    return ROLE_TOLERANCE * size + real_min(1e-5 * box_largest_coordinate(box), 1e-4 * size) +
           16 * DBL_EPSILON * box_largest_coordinate(box);
}

/* 1 at 0 and 0 from 1 on, and flat at both. */
static inline double ease(double x) {
    return x < 1 ? (1 - x) * (1 - x) * (1 + 2 * x) : 0;
}

static inline double ease_slope(double x) {
    return x < 1 ? -6 * x * (1 - x) : 0;
}

static inline bool is_moving_site(const struct role_setup *s, int32_t site) {
    return s->point_of[site] >= 0 && s->point_of[site] < s->walls->n_moving;
}

/* The movable points of a cage or lattice are no walls. Under one the roles reach as far as its
 * points are apart. */
static inline int32_t first_wall_point(const struct role_setup *s) {
    return has_design(s->controls) ? s->walls->n_moving : 0;
}

static inline double shaped_reach(const struct role_setup *s) {
    return real_max(s->walls->spacing[0], 1e-30);
}

/* ---- roles.c ---- */

/* The squared distance from the points to the first `count` moved nodes, in s->scratch. */
morph_status measure_squares(const struct role_setup *s, int32_t n_points, const vec *points,
                             int32_t count, double **squares);

/* To the sites instead. */
morph_status measure_sites(const struct role_setup *s, int32_t n_points, const vec *points,
                           double **squares);

/* From the first points of the walls, with their images, to the mesh's nodes. */
morph_status measure_from_walls(const struct role_setup *s, int32_t n_points, double **squares);

/* The sites for which `chosen` is true, in s->scratch. */
morph_status list_sites(const struct role_setup *s, const bool *chosen, int32_t *count,
                        int32_t **sites, vec **points);

/* The sites of a patch by connected part: part p is sites[start[p] .. start[p + 1]). */
struct parts {
    int32_t count, *start, *sites;
};
morph_status split_patch(const struct role_setup *s, const struct patch *patch,
                         struct parts *parts);

/* Ties the nodes at `site` to the one at `leader`. `leader_of` is -1 for a site with none. */
morph_status add_twins(const struct role_setup *s, const int32_t *leader_of, int32_t period,
                       struct twins *twins);

/* ---- guides.c, sliding.c ---- */

morph_status guides_create(struct role_setup *s);

/* A plane if the sites are flat, and otherwise the curved surface given, or an error without one.
 */
morph_status add_guide(struct role_setup *s, const char *marker, int32_t count,
                       const int32_t *sites, const struct facets *curved);
morph_status add_sliding_guides(struct role_setup *s);

morph_status guides_check(const struct roles *roles, const vec *displacement);

/* Of a curved guide. `gradient` may be NULL. */
static inline double height_above(const struct guide *guide, vec q, int32_t hint, vec *gradient) {
    struct projection hold = locate_projection(&guide->surface, q, hint);
    struct signed_distance_derivatives slopes;
    double height = signed_distance_at(&guide->surface, &hold, q, gradient ? &slopes : NULL).height;
    if (gradient)
        *gradient = slopes.height;
    return height;
}

/* ---- restrain.c ---- */

/* Here and below, each link is the derivative of the function before it. */
void guides_restrain(const struct roles *roles, int threads, const struct role_step *step,
                     vec *displacements);
morph_status linearise_guides(enum mode mode, const struct roles *roles, int threads,
                              const struct role_step *step,
                              const struct role_perturbations *perturbations);

/* ---- pairs.c, periods.c ---- */

/* The transform from the first patch to the second, and for each site of the second the one of the
 * first that it matches. */
morph_status match_pair(const struct role_setup *s, const struct periodic_pair *pair,
                        struct isometry *period, int32_t *leader_of);

/* Also makes the moved nodes. */
morph_status periods_create(struct role_setup *s);

/* Being linear, this is its own tangent. */
void periods_blend(enum mode mode, const struct roles *roles, int threads, vec *displacements);

/* ---- regions.c ---- */

morph_status regions_create(struct role_setup *s);
morph_status regions_stiffen(struct pool *pool, const struct roles *roles, struct role_step *step,
                             vec *displacements);
morph_status linearise_regions(enum mode mode, const struct roles *roles,
                               const struct role_step *step,
                               const struct role_perturbations *perturbations);

#endif
