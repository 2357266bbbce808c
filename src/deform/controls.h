/* The control set: everything that the host chooses before a deformer is made. */
#ifndef MORPH_DEFORM_CONTROLS_H
#define MORPH_DEFORM_CONTROLS_H

#include "mesh/mesh.h"
#include "methods/method.h"

struct morph_controls {
    struct pool pool;
    morph_mesh *mesh;
    const struct method *method;
    int8_t *role; /* of each marker */
    struct options options;
    vec *anchors;
    int32_t n_anchors;
    morph_progress callback;
    void *context;
};

/* The nodes of the moving markers, in ascending order. */
morph_status list_control_nodes(struct pool *pool, const morph_controls *controls, int32_t **nodes,
                                int32_t *count);

/* The name of a marker with this role that has the node. For messages. */
const char *marker_with_node(const morph_controls *controls, int role, int32_t node);

/* A copy in `pool` that borrows the original's mesh. */
morph_status copy_controls(struct pool *pool, const morph_controls *controls, morph_controls *copy);

#endif
