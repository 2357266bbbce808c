/* What a method implements: one step of a motion. Roles, stepping and the validity check are the
 * deformer's. */
#ifndef MORPH_METHODS_METHOD_H
#define MORPH_METHODS_METHOD_H

#include "base/job.h"
#include "base/options.h"
#include "methods/walls.h"

/* Where a step starts. It outlives the state that is prepared from it. */
struct stage {
    const struct walls *walls;
    const struct options *options;
    const struct job *job;
    const vec *anchors; /* the host's */
    int32_t n_anchors, n_nodes;
    const vec *points;   /* where the walls' points are now */
    const double *nodes; /* and the mesh's nodes */
    const void *first;   /* the state prepared on the reference mesh, or NULL if this is it */
};

/* Takes the displacements of the nodes first to first + count - 1, interleaved, and may change the
 * array. Each node must be delivered once; threads may deliver at the same time. */
struct node_sink {
    void (*take)(const struct node_sink *sink, int32_t first, int32_t count, double *shifts);
};

struct method {
    const char *name;

    /* Allocates the state in the pool, whose release ends it. */
    morph_status (*prepare)(struct pool *pool, const struct stage *stage, void **state);

    /* Moves the nodes as the moving points shift. Sets *folded if the method knows that its map is
     * not one to one. Fails before it delivers a node, or not at all. */
    morph_status (*apply)(void *state, const vec *shift, const struct node_sink *sink,
                          bool *folded);

    /* The name and value of the method's figure number `index`, or NULL past the last. */
    const char *(*figure)(const void *state, int index, double *value);
};

extern const struct method graph_method;

#endif
