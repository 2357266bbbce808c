/* What a method implements: one step of a motion. Roles, stepping and the validity check are the
 * deformer's. */
#ifndef MORPH_METHODS_METHOD_H
#define MORPH_METHODS_METHOD_H

#include "base/job.h"
#include "base/options.h"
#include "geometry/isometry.h"
#include "methods/walls.h"

enum { MOST_PERIODS = 3 };

/* Where a step starts. It outlives the state that is prepared from it. */
struct stage {
    const struct walls *walls;
    const struct options *options;
    const struct job *job;
    int32_t n_nodes;
    const vec *points;         /* where the walls' points are now */
    const double *nodes;       /* and the mesh's nodes */
    const int32_t *node_order; /* spatial, in the reference mesh */
    const void *first;         /* the state prepared on the reference mesh, or NULL if this is it */

    /* For cages and lattices. The design lasts only while the method is prepared. */
    const struct design *design;
    const struct isometry *periods;
    int n_periods, base;
    const int64_t *numbers; /* of the nodes in the whole mesh, from 0; or NULL */
    bool has_only_walls;
};

/* Where a step's displacements go: into an array for the roles to correct, or straight to new
 * positions if there is no more to it than one direction of symmetry. */
struct node_sink {
    const double *from;
    vec *shifts; /* or NULL, and then: */
    double *to;
    vec normal;
    const double *grip; /* how much of each node's shift along the normal is held back, or NULL */
};

/* Each node must be delivered once. Threads may deliver at the same time. */
ALWAYS_INLINE void deliver(int dim, const struct node_sink *sink, int32_t node, vec shift) {
    if (sink->shifts) {
        sink->shifts[node] = shift;
        return;
    }
    if (sink->grip)
        shift = vec_step(shift, -sink->grip[node] * vec_dot(shift, sink->normal), sink->normal);
    vec_store(dim, sink->to, node, vec_moved(vec_load(dim, sink->from, node), shift));
}

/* The same for the changes of the nodes' shifts. */
struct change_sink {
    int width; /* 3, or the dimension */
    double *changes;
    vec normal;
    const double *grip;
    const bool *pinned; /* nodes that do not take their shift, or NULL */
};

/* The tangent delivers `shift`, and the adjoint fetches it. */
ALWAYS_INLINE void link_node(enum way way, const struct change_sink *sink, int32_t node,
                             vec *shift) {
    vec own = way == TANGENT ? *shift : vec_load(sink->width, sink->changes, node);
    if (sink->grip)
        own = vec_step(own, -sink->grip[node] * vec_dot(own, sink->normal), sink->normal);
    if (sink->pinned && sink->pinned[node])
        own = (vec){0, 0, 0};
    if (way == TANGENT)
        vec_store(sink->width, sink->changes, node, own);
    else
        *shift = own;
}

/* The changes of what goes into a step and of what comes out. See geometry/link.h. */
struct step_changes {
    struct wall_motion walls;
    vec *nodes; /* NULL in the first step, like the walls' `d_from` */
    struct change_sink sink;
};

struct figure {
    const char *name;
    double value;
};

struct method {
    const char *name;

    /* Allocates the state in the pool, whose release ends it. */
    morph_status (*prepare)(struct pool *pool, const struct stage *stage, void **state);

    /* Moves the nodes as the moving points shift. Given `too_far`, it may set that instead, to ask
     * for smaller steps. Fails before it delivers a node, or not at all. What `link` will need can
     * be kept in the pool. */
    morph_status (*apply)(struct pool *pool, void *state, const vec *shift,
                          const struct node_sink *sink, bool *too_far);

    /* The derivative of the latest `apply`, and in a later step of `prepare` too. Fails before it
     * links a node, or in the adjoint at any time. Each rank's adjoint is a share of their sum. */
    morph_status (*link)(enum way way, void *state, const struct step_changes *changes);

    /* The method's figure number `index` in its latest step; past the last, one without a name. */
    struct figure (*figure)(const void *state, int index);
};

extern const struct method auto_method, graph_method, rbf_method, cage_method, lattice_method;

#endif
