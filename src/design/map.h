/* The map from the control points of cages or lattices to the displacements of the nodes, and
 * its linearisation. docs/designs.md describes the methods. */
#ifndef MORPH_DESIGN_MAP_H
#define MORPH_DESIGN_MAP_H

#include "base/figures.h"
#include "base/options.h"
#include "boundary/periodic.h"
#include "constraints/output.h"
#include "design/design.h"
#include "parallel/job.h"

/* The nodes that a design moves: all those of the mesh, or only those of the moving markers. */
struct design_domain {
    const struct design *design; /* valid only during the set-up */
    const struct options *options;
    const struct job *job;
    struct figures *figures;
    int32_t n_nodes;
    const double *nodes;
    const int32_t *node_order; /* along a space-filling curve */
    const struct isometry *periods;
    int n_periods;
    const int64_t *numbers; /* for messages: global node numbers from 0, or NULL */
    int base;
    bool has_only_walls;
    bool is_probe; /* the points are no nodes, and it is no error if none can be embedded */
};

struct design_map;
struct design_tape;

/* Embeds the nodes in the cages or lattices. The domain must outlive the map. */
morph_status design_map_create(struct pool *pool, const struct design_domain *domain,
                               const struct design_map **result);

/* The map of the same design for the points of another domain. It must not outlive the first. */
morph_status design_map_share(struct pool *pool, const struct design_map *map,
                              const struct design_domain *domain, const struct design_map **result);

vec design_map_node(const struct design_map *map, int32_t node);

/* For each node, a hash of the parts that hold it, which is 0 if none does. */
morph_status design_map_parts(struct pool *pool, const struct design_map *map, uint64_t **parts);

/* The nodes' displacements if all control points are translated by a small `length`, in a direction
 * that is along no axis. Only for the set-up. */
morph_status design_map_translate(struct pool *pool, const struct design_map *map,
                                  vec **displacements, double *length);

/* Passes each node's displacement to output_node, given the positions of the control points. If
 * it fails, it has passed none. */
morph_status design_map_apply(struct pool *pool, const struct design_map *map,
                              const double *control_xyz, const struct node_output *output,
                              const struct design_tape **tape);
morph_status design_map_linearise(enum mode mode, const struct design_map *map,
                                  const struct design_tape *tape, double *d_control_xyz,
                                  const struct perturbation_output *output);

/* Warns of cells that would tear, because they cross a face of the design that is free to move. */
morph_status warn_of_tears(const struct design_map *map, const morph_mesh *mesh);

/* Projects a perturbation of a control point, which is now at `at`, onto the directions in which
 * the point is not frozen. */
vec design_map_allowed(const struct design_map *map, int32_t control, vec at, vec perturbation);

#endif
