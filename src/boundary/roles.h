/* What the host has said of the boundary: each marker's role, the periodic pairs, and any points in
 * space that move or stay as walls do. */
#ifndef MORPH_BOUNDARY_ROLES_H
#define MORPH_BOUNDARY_ROLES_H

#include "mesh/distribution.h"

/* Besides the public roles. A marker that the host has not named is fixed, unless a cage or lattice
 * moves the volume. */
enum { ROLE_PERIODIC = -1, ROLE_UNNAMED = -2 };

enum { N_ROLES = MORPH_RIGID + 1 };
extern const char *const role_names[N_ROLES];

struct periodic_pair {
    int32_t first, second; /* markers */
    bool is_given;         /* otherwise the transform is found by matching the markers */
    double transform[12];
};

struct host_points {
    vec *at;
    int32_t count;
};

struct roles {
    const morph_mesh *mesh;
    int8_t *of_marker;
    struct periodic_pair *pairs; /* with room for one for each marker */
    int32_t n_pairs;
    struct host_points centres, anchors; /* the centres move in place of the moving markers */
    bool may_all_stay;                   /* no marker need move, as in a repair */
    bool design_moves_volume; /* a cage or lattice does, so no wall prescribes a motion */
};

/* The roles that the mesh's file gave its markers. */
morph_status roles_create(struct pool *pool, const morph_mesh *mesh, struct roles *roles);

/* A marker that gets a new role leaves its periodic pair, whose other marker becomes unnamed. */
void roles_set(struct roles *roles, int32_t marker, int role);

/* On a distributed mesh, makes the roles refer to this rank's nodes together with the whole
 * boundary (extend_mesh). The old arrays are left as they are. */
morph_status roles_extend(struct pool *pool, struct roles *roles);

/* The role that a marker with this role has in an update. It is never ROLE_UNNAMED. */
int role_in_effect(const struct roles *roles, int role);

/* Whether other nodes take their displacements from the nodes of such a marker. */
static inline bool drives_other_nodes(const struct roles *roles, int role) {
    return role == ROLE_PERIODIC ||
           (roles->design_moves_volume && (role == MORPH_RIGID || role == MORPH_SLIDING));
}

/* The host's centres, then its anchors, are numbered as further nodes after the mesh's. */
static inline int32_t first_host_point(const morph_mesh *mesh) {
    return mesh->n_nodes + mesh->n_remote;
}

static inline vec any_node(const struct roles *roles, int32_t node) {
    int32_t extra = node - first_host_point(roles->mesh);
    return extra < 0                      ? mesh_node(roles->mesh, node)
           : extra < roles->centres.count ? roles->centres.at[extra]
                                          : roles->anchors.at[extra - roles->centres.count];
}

/* For "%s %lld" in a message. */
#define NAME_OF(mesh, node)                                                                        \
    ((node) < first_host_point(mesh) ? "node" : "centre"),                                         \
        ((node) < first_host_point(mesh) ? node_number(mesh, node)                                 \
                                         : (node)-first_host_point(mesh) + (mesh)->base)

/* The centres if there are any, and otherwise the nodes of the markers that move. They are in
 * ascending order, which in an extended mesh is that of their global numbers. */
morph_status list_moving_nodes(struct pool *pool, const struct roles *roles, int32_t **nodes,
                               int32_t *count);

/* The name of a marker with this role that has the node. For messages. */
const char *marker_with_node(const struct roles *roles, int role, int32_t node);

#define ROLE_TOLERANCE 1e-6

/* How far a node may miss its role on something of this size. Coordinates in the box may have been
 * rounded to six digits, which is allowed for as long as it is small against the size. */
static inline double role_tolerance(double size, struct box box) {
    double largest = box_largest_coordinate(box);
    return ROLE_TOLERANCE * size + real_min(1e-5 * largest, 1e-4 * size) +
           16 * DBL_EPSILON * largest;
}

#endif
