/* The control set: everything that the host chooses before a deformer is made. */
#ifndef MORPH_DEFORM_CONTROLS_H
#define MORPH_DEFORM_CONTROLS_H

#include "boundary/roles.h"
#include "design/design.h"
#include "interpolate/method.h"

struct morph_controls {
    struct pool pool;
    morph_mesh *mesh;
    int32_t method; /* as in morph.h */
    struct roles roles;
    struct options options;
    struct design design;
    morph_progress callback;
    void *context;
};

static inline bool has_design(const morph_controls *c) {
    return c->method == MORPH_CAGE || c->method == MORPH_LATTICE;
}

/* Whether the control points are points in space, and not nodes. */
static inline bool has_free_points(const morph_controls *c) {
    return has_design(c) || c->roles.centres.count > 0;
}

/* Why the energy cannot move the mesh, or NULL. */
static inline const char *obstacle_to_energy(const morph_mesh *mesh) {
    return !has_cells(mesh)      ? "it has no cells"
           : mesh->is_high_order ? "it has high-order cells, whose further nodes are in no corner"
                                 : NULL;
}

/* NULL if there is no such method. */
const char *method_name(int32_t method);

/* The method that moves the volume, and how it interpolates: NULL for a cage or lattice. */
int32_t volume_method_number(const morph_controls *controls);
const struct method *volume_method(const morph_controls *controls);

/* The nodes of the moving markers, ascending; or for free points, the numbers after the mesh's. */
morph_status list_control_nodes(struct pool *pool, const morph_controls *controls, int32_t **nodes,
                                int32_t *count);

/* Their positions in the reference mesh. */
morph_status list_control_points(struct pool *pool, const morph_controls *controls, vec **points,
                                 int32_t *count);

/* The roles on the mesh that this rank deforms (roles_extend). Fails unless all ranks have made the
 * same choices. */
morph_status agree_on_roles(struct pool *pool, const morph_controls *controls,
                            bool design_moves_volume, struct roles *roles);

#endif
