/* The whole boundary of a mesh, with the nodes that coincide within a zone merged into one, as at
 * the seams of blocks or a C-grid's wake. Merged nodes are numbered along a space-filling curve, so
 * nothing that is made from them depends on the mesh's own numbering.
 * After the set-up the energy and the check of the walls still need it. */
#ifndef MORPH_BOUNDARY_MERGED_H
#define MORPH_BOUNDARY_MERGED_H

#include "boundary/roles.h"
#include "boundary/walls.h"

/* A marker, the boundary faces that are in none, or the host's centres or anchors. */
struct patch {
    const char *name;
    int role;
    bool is_unnamed;       /* neither the host nor the file gave it a role */
    bool follows_centres;  /* it was given the moving role, and is free since there are centres */
    struct elements faces; /* between merged nodes; a node that is listed by itself is a vertex */
};

struct merged_boundary {
    const morph_mesh *mesh;
    int dim;
    struct patch *patches; /* the markers first, sorted by name */
    int32_t n_patches;
    int32_t n_unmarked;             /* fixed boundary faces that are in no marker */
    int32_t n_nodes, *merged_of;    /* of each node and each of the host's points, or -1 */
    int32_t n_zones, *zone_of_node; /* the second may be NULL if there is one zone */
    bool has_separate_parts;        /* some zone has parts that no cell or seam joins */
    struct elements seams;          /* lines between nodes that coincide, and are in no patch */
    struct box box;

    /* Of each merged node: */
    int32_t n_merged;
    vec *points;
    double *spacing;          /* its shortest edge, or 0 if it has none */
    int32_t *nearest_in_face; /* if it is in no face, the patch's nearest node that is; or -1 */
    int32_t *node_at;         /* a node of the mesh that stands for it, or -1 */
    int32_t *zone;

    /* Its number among the boundary points, or -1. Those are the merged nodes whose displacements
     * are known before the volume moves: first the moving ones, then the fixed ones, and then any
     * that the constraints add. */
    int32_t *point_of;
    int32_t n_moving, n_wall_points, n_points;
};

enum { ALL_ZONES = -1 }; /* the zone of the host's anchors */

morph_status merged_boundary_create(struct pool *pool, const struct roles *roles, int threads,
                                    struct merged_boundary *boundary);

static inline bool is_moving(const struct merged_boundary *boundary, int32_t merged) {
    return boundary->point_of[merged] >= 0 && boundary->point_of[merged] < boundary->n_moving;
}

/* Whether it is moving or fixed. */
static inline bool is_on_wall(const struct merged_boundary *boundary, int32_t merged) {
    return boundary->point_of[merged] >= 0 && boundary->point_of[merged] < boundary->n_wall_points;
}

/* Either zone may be ALL_ZONES. */
static inline bool is_in_zone(const struct merged_boundary *boundary, int32_t merged,
                              int32_t zone) {
    return zone == ALL_ZONES || boundary->zone[merged] == zone ||
           boundary->zone[merged] == ALL_ZONES;
}

const struct patch *patch_of(const struct merged_boundary *boundary, int32_t marker);

/* The host's points, as patches of vertices. */
static inline const struct patch *anchors_of(const struct merged_boundary *boundary) {
    return &boundary->patches[boundary->n_patches - 2];
}

static inline const struct patch *centres_of(const struct merged_boundary *boundary) {
    return &boundary->patches[boundary->n_patches - 1];
}

/* ---- zones.c ---- */

/* Sets the zones of the nodes, while the patches are still between those and not merged ones. */
morph_status find_zones(struct pool *pool, const struct roles *roles,
                        struct merged_boundary *boundary);

/* ---- walls_create.c ---- */

/* `point_of` has one of these for each merged node, and gets its number in the walls, or -1. The
 * walls have those faces of the moving, sliding, rigid and fixed patches whose nodes are all in
 * them. */
enum { NO_WALL = -1, MOVING_WALL = -2, FIXED_WALL = -3 };
morph_status walls_create(struct pool *pool, const struct merged_boundary *boundary, int32_t zone,
                          int32_t *point_of, struct walls *walls);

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
 * nodes are renumbered by `point_of` unless that is NULL. A face is then left out unless all their
 * numbers are from 0 to `limit` - 1. */
morph_status gather_faces(struct pool *pool, const struct merged_boundary *boundary, int role,
                          const int32_t *point_of, int32_t limit, struct elements *list);

#endif
