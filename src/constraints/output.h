/* Where a method puts the displacements of the nodes, and their perturbations. Symmetry planes are
 * applied on the way if nothing else remains to be done, which saves a pass over the mesh. */
#ifndef MORPH_CONSTRAINTS_OUTPUT_H
#define MORPH_CONSTRAINTS_OUTPUT_H

#include "base/linearisation.h"
#include "constraints/planes.h"

struct node_output {
    const double *from; /* the nodes before the step, as in the configuration */
    vec *displacements; /* if not NULL, they are only stored here */
    double *to;         /* and otherwise the new positions are. It may be `from`. */
    struct planes planes;
};

/* Each node must be given once, and not be read from `from` afterwards. Threads may give different
 * nodes at the same time. */
ALWAYS_INLINE void output_node(int dim, const struct node_output *output, int32_t node, vec u) {
    if (output->displacements)
        output->displacements[node] = u;
    else
        vec_store(
            dim, output->to, node,
            vec_moved(vec_load(dim, output->from, node), keep_to_planes(&output->planes, node, u)));
}

struct perturbation_output {
    int width; /* the values for each node: 3, or the dimension */
    double *perturbations;
    struct planes planes;
    const uint8_t *is_dirichlet; /* nodes that ignore the method's displacement, or NULL */
};

/* The linearisation of output_node. Unlike others it assigns and does not add: tangent mode stores
 * du, and adjoint mode loads it. */
ALWAYS_INLINE void linearise_output(enum mode mode, const struct perturbation_output *output,
                                    int32_t node, vec *du) {
    vec u = mode == TANGENT ? *du : vec_load(output->width, output->perturbations, node);
    u = keep_to_planes(&output->planes, node, u);
    if (output->is_dirichlet && output->is_dirichlet[node])
        u = (vec){0, 0, 0};
    if (mode == TANGENT)
        vec_store(output->width, output->perturbations, node, u);
    else
        *du = u;
}

#endif
