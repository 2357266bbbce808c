/* Where a method puts the displacements of the nodes, and their perturbations. The commonest
 * constraint, symmetry planes of one direction, is applied on the way, to save a pass over the
 * mesh: u becomes u - w (u . n) n, with the normal n and each node's blending weight w. */
#ifndef MORPH_CONSTRAINTS_OUTPUT_H
#define MORPH_CONSTRAINTS_OUTPUT_H

#include "base/linearisation.h"
#include "base/vec.h"

struct node_output {
    const double *from; /* the nodes before the step */
    vec *displacements; /* for further constraints to correct; if NULL, the nodes are moved into: */
    double *to;
    vec normal;
    const double *weight; /* NULL without symmetry planes */
};

/* Each node must be given once. Threads may give different nodes at the same time. */
ALWAYS_INLINE void output_node(int dim, const struct node_output *output, int32_t node, vec u) {
    if (output->displacements) {
        output->displacements[node] = u;
        return;
    }
    if (output->weight)
        u = vec_add_scaled(u, -output->weight[node] * vec_dot(u, output->normal), output->normal);
    vec_store(dim, output->to, node, vec_moved(vec_load(dim, output->from, node), u));
}

struct perturbation_output {
    int width; /* the values for each node: 3, or the dimension */
    double *perturbations;
    vec normal;
    const double *weight;
    const bool *is_dirichlet; /* nodes that ignore the method's displacement, or NULL */
};

/* The linearisation of output_node. It assigns: tangent mode stores du, and adjoint mode loads it.
 */
ALWAYS_INLINE void linearise_output(enum mode mode, const struct perturbation_output *output,
                                    int32_t node, vec *du) {
    vec u = mode == TANGENT ? *du : vec_load(output->width, output->perturbations, node);
    if (output->weight)
        u = vec_add_scaled(u, -output->weight[node] * vec_dot(u, output->normal), output->normal);
    if (output->is_dirichlet && output->is_dirichlet[node])
        u = (vec){0, 0, 0};
    if (mode == TANGENT)
        vec_store(output->width, output->perturbations, node, u);
    else
        *du = u;
}

#endif
