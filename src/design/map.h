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
};

struct design_map;
struct design_tape;

/* Embeds the nodes in the cages or lattices. The domain must outlive the map. */
morph_status design_map_create(struct pool *pool, const struct design_domain *domain,
                               const struct design_map **result);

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
