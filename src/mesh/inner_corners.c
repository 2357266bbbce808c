#include "mesh/inner_corners.h"

#include "mesh/cell.h"

/* Of the angle between an edge and the line or plane of those before it. */
#define LEAST_SINE 0.5

static double jacobian_at(int dim, const double *xyz, const int32_t nodes[4]) {
    struct corner c = {{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}};
    for (int k = 0; k < two_or_three(dim); k++)
        c.edge[k] = vec_sub(vec_load(dim, xyz, nodes[k + 1]), vec_load(dim, xyz, nodes[0]));
    return corner_jacobian(dim, c);
}

/* `cell` has `count` entries, whose first nodes are all of the cell's. A corner that lacks an edge
 * ends with the node -1. */
static void find_corner(const morph_mesh *mesh, int32_t (*cell)[4], int64_t count, int32_t own[4]) {
    vec basis[3];
    own[3] = own[0];
    for (int k = 0; k < two_or_three(mesh->dim); k++) {
        double least = DBL_MAX;
        for (int64_t j = 0; j < count; j++) {
            vec edge = vec_sub(mesh_node(mesh, cell[j][0]), mesh_node(mesh, own[0])), rest = edge;
            for (int i = 0; i < k; i++)
                rest = vec_add_scaled(rest, -vec_dot(rest, basis[i]), basis[i]);
            if (vec_square(edge) < least &&
                vec_square(rest) > LEAST_SINE * LEAST_SINE * vec_square(edge)) {
                least = vec_square(edge);
                basis[k] = vec_unit(rest);
                own[k + 1] = cell[j][0];
            }
        }
        if (least == DBL_MAX) {
            own[3] = -1;
            return;
        }
    }
    if (jacobian_at(mesh->dim, mesh->xyz, own) < 0) {
        int32_t first = own[1];
        own[1] = own[2];
        own[2] = first;
    }
}

morph_status inner_corners_create(struct pool *pool, const morph_mesh *mesh, int threads,
                                  struct inner_corners *c) {
    int64_t count = 0;
    *c = (struct inner_corners){NULL, NULL};
    if (mesh->n_further == 0)
        return MORPH_OK;
    const struct further_node *further = mesh->further, *end = further + mesh->n_further;
    NEW(pool, c->start, mesh->cells.count + 1);
    NEW(pool, c->nodes, mesh->n_further + elements_length(&mesh->cells));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list corners = element_nodes(&mesh->cells, cell);
        c->start[cell] = count;
        for (; further < end && further->cell == cell; further++)
            c->nodes[count++][0] = further->node;
        for (int k = 0; count > c->start[cell] && k < corners.size; k++)
            c->nodes[count++][0] = corners.at[k];
    }
    c->start[mesh->cells.count] = count;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 256)
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        for (int64_t i = c->start[cell]; i < c->start[cell + 1]; i++)
            find_corner(mesh, c->nodes + c->start[cell], c->start[cell + 1] - c->start[cell],
                        c->nodes[i]);
    return MORPH_OK;
}

bool has_inverted_inner_corner(const struct inner_corners *c, int dim, const double *xyz,
                               int32_t cell) {
    for (int64_t i = c->start ? c->start[cell] : 0; c->start && i < c->start[cell + 1]; i++)
        if (c->nodes[i][3] >= 0 && jacobian_at(dim, xyz, c->nodes[i]) <= 0)
            return true;
    return false;
}
