/* What the writers of meshes share. */
#include "base/sets.h"
#include "io/format.h"
#include "mesh/cell.h"
#include "mesh/faces.h"

struct node_list positive_nodes(const morph_mesh *mesh, int32_t cell, int32_t *room) {
    struct node_list nodes = element_nodes(&mesh->cells, cell);
    if (cell_geometry(mesh, mesh->xyz, cell).volume >= 0)
        return nodes;
    int shape = mesh->cells.shape[cell];
    bool has_lid = shape == MORPH_PRISM || shape == MORPH_HEXAHEDRON;
    int base = has_lid ? nodes.size / 2 : nodes.size - (mesh->dim == 3);
    for (int k = 0; k < nodes.size; k++)
        room[k] = nodes.at[k < base || has_lid ? k - k % base + (base - k % base) % base : k];
    return (struct node_list){nodes.size, room};
}

int plain_shape(const struct elements *list, int32_t i) {
    return list->shape[i] == MORPH_POLYGON ? shape_of_face(element_nodes(list, i).size)
                                           : list->shape[i];
}

bool is_structured(const morph_mesh *mesh) {
    int64_t n_nodes = 0, n_cells = 0;
    for (int64_t b = 0; b < mesh->n_blocks && mesh->blocks[b].first_node == n_nodes; b++) {
        const int32_t *n = mesh->blocks[b].extent;
        n_nodes += (int64_t)n[0] * n[1] * n[2];
        n_cells += (n[0] - 1LL) * (n[1] - 1) * (mesh->dim == 3 ? n[2] - 1 : 1);
    }
    return n_cells > 0 && n_nodes == mesh->n_nodes && n_cells == mesh->cells.count;
}

void warn_of_lost_roles(const morph_mesh *mesh) {
    for (int32_t m = 0; m < mesh->n_markers; m++)
        if (mesh->markers[m].kind > WALL) {
            warning_add("the types of markers such as '%s' are left out", mesh->markers[m].name);
            return;
        }
}

morph_status simplify_mesh(const morph_mesh *mesh, const double *xyz, bool keeps_blocks,
                           morph_mesh *copy, double **copy_xyz) {
    SCRATCH(scratch);
    bool keeps_all = !mesh->source || !mesh->source->is_high_order;
    int32_t *number, *coincident; /* in the copy, or -1; and sets of nodes that are one there */
    NEW(&scratch, coincident, mesh->n_nodes);
    sets_reset(coincident, mesh->n_nodes);
    if (mesh->n_blocks > 0 && !keeps_blocks)
        TRY(join_block_interfaces(mesh, coincident));
    NEW_ZEROED(&scratch, number, mesh->n_nodes);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        for (int k = 0; k < nodes.size; k++)
            number[nodes.at[k]] = 1;
    }
    copy->dim = mesh->dim;
    copy->base = mesh->base;
    copy->blocks = mesh->blocks;
    copy->n_blocks = keeps_blocks ? mesh->n_blocks : 0;
    NEW(&copy->pool, copy->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    NEW(&copy->pool, *copy_xyz, mesh->dim * (int64_t)mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        vec_store(mesh->dim, copy->xyz, copy->n_nodes, mesh_node(mesh, node));
        vec_store(mesh->dim, *copy_xyz, copy->n_nodes, vec_load(mesh->dim, xyz, node));
        number[node] = sets_find(coincident, node) < node ? number[sets_find(coincident, node)]
                       : number[node] || keeps_all        ? copy->n_nodes++
                                                          : -1;
    }
    TRY(elements_append(&copy->pool, &copy->cells, &mesh->cells, number));
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++) {
        struct marker *own;
        TRY(mesh_copy_marker(copy, m, &own));
        TRY(elements_append(&copy->pool, &own->faces, &m->faces, number));
    }
    return give_markers_faces(copy);
}
