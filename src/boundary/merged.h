/* The whole boundary of a mesh, with the nodes that coincide merged into one, as at the seams of
 * blocks or a C-grid's wake. Merged nodes are numbered along a space-filling curve, so nothing that
 * is made from them depends on the mesh's own numbering. It exists only during set-up. */
#ifndef MORPH_BOUNDARY_MERGED_H
#define MORPH_BOUNDARY_MERGED_H

#include "boundary/roles.h"
#include "boundary/walls.h"

/* A marker, the boundary faces that are in none, or the host's centres or anchors. */
struct patch {
    const char *name;
    int role;
    struct elements faces; /* between merged nodes; a node that is listed by itself is a vertex */
};

struct merged_boundary {
    const morph_mesh *mesh;
    int dim;
    struct patch *patches; /* the markers first, sorted by name */
    int32_t n_patches;
    int32_t n_unmarked;          /* fixed boundary faces that are in no marker */
    int32_t n_nodes, *merged_of; /* of each node and each of the host's points, or -1 */
    struct box box;

    /* Of each merged node: */
    int32_t n_merged;
    vec *points;
    double *spacing;          /* its shortest edge, or 0 if it has none */
    int32_t *nearest_in_face; /* if it is in no face, the patch's nearest node that is; or -1 */
    int32_t *node_at;         /* a node of the mesh that stands for it, or -1 */
    int32_t *wall_point;      /* its number in the walls (walls.h), or -1 */
    int32_t n_moving, n_wall_points;
};

morph_status merged_boundary_create(struct pool *pool, const struct roles *roles, int threads,
                                    struct merged_boundary *boundary);

static inline bool is_moving(const struct merged_boundary *boundary, int32_t merged) {
    return boundary->wall_point[merged] >= 0 && boundary->wall_point[merged] < boundary->n_moving;
}

/* ---- walls_create.c ---- */

/* Under a cage or lattice that moves the volume, the walls have no moving point. */
morph_status walls_create(struct pool *pool, const struct merged_boundary *boundary,
                          struct walls *walls);

/* ---- patches.c ---- */

/* The merged nodes for which `chosen` is true, and their positions. */
morph_status list_merged(struct pool *pool, const struct merged_boundary *boundary,
                         const bool *chosen, int32_t *count, int32_t **list, vec **points);

/* Joins the sets (base/sets.h) of the merged nodes that a patch connects. All its nodes that are
 * neither in a face nor near one count as connected. */
void join_patch(const struct merged_boundary *boundary, const struct patch *patch, int32_t *parent);

/* The merged nodes of a patch by connected part: part p is list[start[p] .. start[p + 1]). */
struct parts {
    int32_t count, *start, *list;
};
morph_status connected_parts(struct pool *pool, const struct merged_boundary *boundary,
                             const struct patch *patch, struct parts *parts);

/* Appends the faces of one role, each once, in an order that does not depend on the mesh's. Their
 * nodes are renumbered by `point_of` unless that is NULL. */
morph_status gather_faces(struct pool *pool, const struct merged_boundary *boundary, int role,
                          const int32_t *point_of, struct elements *list);

#endif
