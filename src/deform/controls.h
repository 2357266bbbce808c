/* The control set: everything that the host chooses before a deformer is made. */
#ifndef MORPH_DEFORM_CONTROLS_H
#define MORPH_DEFORM_CONTROLS_H

#include "design/design.h"
#include "geometry/isometry.h"
#include "interpolate/method.h"
#include "mesh/distribution.h"

struct host_points {
    vec *at;
    int32_t count;
};

/* The first is given by morph_controls_set_periodic. The second is fixed, except under a cage or
 * lattice that moves the volume. */
enum { ROLE_PERIODIC = -1, ROLE_UNNAMED = -2 };

enum { N_ROLES = MORPH_RIGID + 1 };
extern const char *const role_names[N_ROLES];

/* Whether other nodes' displacements are taken from those of such a marker's nodes. */
static inline bool has_followers(int role) {
    return role == ROLE_PERIODIC || role == MORPH_RIGID;
}

struct periodic_pair {
    int32_t first, second; /* markers */
    bool is_given;
    double transform[12];
};

struct morph_controls {
    struct pool pool;
    morph_mesh *mesh;
    const struct method *method;
    int8_t *role;                /* of each marker */
    struct periodic_pair *pairs; /* room for one for each marker */
    int32_t n_pairs;
    struct options options;
    struct host_points centres, anchors;
    struct design design; /* a copy borrows it */
    morph_progress callback;
    void *context;
};

static inline bool has_design(const morph_controls *c) {
    return c->method == &cage_method || c->method == &lattice_method;
}

/* Whether the control points are points in space, and not nodes. */
static inline bool has_free_points(const morph_controls *c) {
    return has_design(c) || c->centres.count > 0;
}

/* The host's centres, then its anchors, count as further nodes after the mesh's. */
static inline int32_t first_host_point(const morph_mesh *mesh) {
    return mesh->n_nodes + mesh->n_remote;
}

static inline int32_t count_all_nodes(const morph_controls *c) {
    return first_host_point(c->mesh) + c->centres.count + c->anchors.count;
}

static inline vec any_node(const morph_controls *c, int32_t node) {
    int32_t extra = node - first_host_point(c->mesh);
    return extra < 0                  ? mesh_node(c->mesh, node)
           : extra < c->centres.count ? c->centres.at[extra]
                                      : c->anchors.at[extra - c->centres.count];
}

/* For "%s %lld" in a message. */
#define NAME_OF(mesh, node)                                                                        \
    ((node) < first_host_point(mesh) ? "node" : "centre"),                                         \
        ((node) < first_host_point(mesh) ? node_number(mesh, node)                                 \
                                         : (node)-first_host_point(mesh) + (mesh)->base)

/* The nodes of the moving markers, ascending (in an extended mesh, by their global numbers); or for
 * free points, the numbers after the mesh's. */
morph_status list_control_nodes(struct pool *pool, const morph_controls *controls, int32_t **nodes,
                                int32_t *count);

morph_status list_control_points(struct pool *pool, const morph_controls *controls, vec **points,
                                 int32_t *count);

/* The name of a marker with this role that has the node. For messages. */
const char *marker_with_node(const morph_controls *controls, int role, int32_t node);

/* Finds a pair's transform, and labels the nodes of each of its markers so that partners have the
 * same. In pairs.c. */
morph_status label_pair(struct pool *pool, const morph_controls *controls,
                        const struct periodic_pair *pair, struct isometry *period,
                        int32_t *labels[2]);

/* A copy in `pool` that borrows the original's mesh. */
morph_status copy_controls(struct pool *pool, const morph_controls *controls, morph_controls *copy);

/* On a distributed mesh, makes a copy of the controls refer to the extended one, in `pool`. */
morph_status extend_controls(struct pool *pool, morph_controls *c);

#endif
