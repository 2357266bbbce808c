/* The faces of the walls, cut into triangles, and the distance of each node from them. */
#ifndef MORPH_BOUNDARY_WALL_FACETS_H
#define MORPH_BOUNDARY_WALL_FACETS_H

#include "boundary/merged.h"
#include "geometry/facets.h"

/* In 2D a segment, which repeats its second merged node. */
struct wall_facet {
    int32_t merged[3];
    const struct patch *patch;
};

/* With the displacements of the moving points, or with NULL in the reference mesh. */
static inline vec displaced_node(const struct merged_boundary *b, const vec *displacement,
                                 int32_t merged) {
    return displacement && is_moving(b, merged)
               ? vec_add(b->points[merged], displacement[b->point_of[merged]])
               : b->points[merged];
}

static inline struct facet displaced_facet(const struct merged_boundary *b, const vec *displacement,
                                           const struct wall_facet *facet) {
    struct facet f = {0};
    for (int k = 0; k < 3; k++)
        f.corner[k] = displaced_node(b, displacement, facet->merged[k]);
    return f;
}

static inline vec facet_normal(int dim, const struct facet *f) {
    return vec_unit(vec_cross(vec_sub(f->corner[1], f->corner[0]),
                              dim == 2 ? vec_axis(2) : vec_sub(f->corner[2], f->corner[0])));
}

/* Its longest edge. */
static inline double facet_size(const struct facet *f) {
    return sqrt(real_max(vec_square(vec_sub(f->corner[0], f->corner[1])),
                         real_max(vec_square(vec_sub(f->corner[0], f->corner[2])),
                                  vec_square(vec_sub(f->corner[1], f->corner[2])))));
}

/* Of the patches for which `is_wanted` is true, within a zone or ALL_ZONES. */
morph_status list_wall_facets(struct pool *pool, const struct merged_boundary *boundary,
                              int32_t zone, const bool *is_wanted, struct wall_facet **facets,
                              int32_t *count);

/* Indexes at least one such facet, with the merged nodes at the given positions. */
morph_status index_wall_facets(struct pool *pool, int32_t count, const struct wall_facet *list,
                               const vec *positions, struct facets *facets);

/* From the wanted patches in the node's zone, in the reference mesh, or MAX_COORDINATE if there are
 * none. Beyond `exact_within` it is the distance from their nearest node, which is far quicker.
 * `order` lists the nodes along a space-filling curve. */
morph_status find_wall_distances(const struct merged_boundary *boundary, const struct job *job,
                                 const bool *is_wanted, double exact_within, const int32_t *order,
                                 double *distance);

#endif
