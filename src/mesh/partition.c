/* Cuts a mesh into parts, for hosts that have no partitioner of their own. */
#include <string.h>

#include "base/sets.h"
#include "linalg/orderings.h"
#include "mesh/distribution.h"

/* The faces that the mesh would have if its blocks shared the nodes on their seams. */
static morph_status find_faces_across_seams(struct pool *pool, const morph_mesh *mesh,
                                            struct faces *faces) {
    SCRATCH(scratch);
    int32_t *number;
    NEW(&scratch, number, mesh->n_nodes);
    sets_reset(number, mesh->n_nodes);
    TRY(join_block_interfaces(mesh, number));
    morph_mesh joined = {.dim = mesh->dim, .n_nodes = sets_number(number, mesh->n_nodes)};
    if (joined.n_nodes == mesh->n_nodes)
        return find_faces(pool, mesh, faces);
    TRY(elements_append(&scratch, &joined.cells, &mesh->cells, number));
    return find_faces(pool, &joined, faces);
}

/* Builds the dual graph, in which cells are neighbours if they share one or more faces. */
static morph_status find_neighbours(struct pool *pool, const morph_mesh *mesh,
                                    struct adjacency *g) {
    SCRATCH(scratch);
    struct faces faces;
    int64_t *end, length = 0;
    TRY(find_faces_across_seams(&scratch, mesh, &faces));
    g->count = mesh->cells.count;
    NEW_ZEROED(&scratch, end, (int64_t)g->count + 1);
    NEW_ZEROED(pool, g->start, (int64_t)g->count + 1);
    NEW(pool, g->neighbour, 2 * faces.count);
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t cell = 0; pass == 1 && cell < g->count; cell++)
            end[cell + 1] += end[cell];
        for (int64_t k = 0; k < 2 * faces.count; k++) {
            const int32_t cells[2] = {faces.at[k / 2].owner, faces.at[k / 2].neighbour};
            if (cells[1] != NO_CELL && cells[0] != cells[1] && pass == 0)
                end[cells[k % 2] + 1]++;
            else if (cells[1] != NO_CELL && cells[0] != cells[1])
                g->neighbour[end[cells[k % 2]]++] = cells[1 - k % 2];
        }
    }
    for (int64_t cell = 0, k = 0; cell < g->count; g->start[++cell] = length)
        for (; k < end[cell]; k++) {
            int64_t earlier = g->start[cell];
            while (earlier < length && g->neighbour[earlier] != g->neighbour[k])
                earlier++;
            if (earlier == length)
                g->neighbour[length++] = g->neighbour[k];
        }
    return MORPH_OK;
}

static morph_status check_whole(const morph_mesh *mesh) {
    if (mesh->distribution || mesh->cells.count == 0)
        return FAIL(MORPH_ERR_STATE,
                    "only a mesh that has cells and is not yet distributed can be cut into parts");
    return MORPH_OK;
}

morph_status morph_mesh_partition(const morph_mesh *mesh, int32_t n_parts, int32_t *parts) {
    REQUIRE(mesh);
    REQUIRE(parts);
    SCRATCH(scratch);
    struct adjacency graph;
    TRY(check_whole(mesh));
    TRY(check_count("parts", n_parts, 1, INT32_MAX));
    TRY(find_neighbours(&scratch, mesh, &graph));
    return partition_graph(&graph, n_parts, parts);
}

struct extraction {
    struct pool *scratch;
    const morph_mesh *mesh;
    const int32_t *parts;
    int32_t part;
    int32_t *number; /* of each node in the part, or -1 */
    int64_t *start;  /* of each marker node's cells */
    int32_t *cells;
};

static morph_status list_cells_at_markers(struct extraction *x) {
    const morph_mesh *mesh = x->mesh;
    bool *is_marked;
    NEW_ZEROED(x->scratch, is_marked, mesh->n_nodes);
    NEW_ZEROED(x->scratch, x->start, (int64_t)mesh->n_nodes + 2);
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++)
        for (int32_t f = 0; f < m->faces.count; f++)
            is_marked[element_nodes(&m->faces, f).at[0]] = true;
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t node = 0; pass == 1 && node < mesh->n_nodes; node++)
            x->start[node + 2] += x->start[node + 1];
        if (pass == 1)
            NEW(x->scratch, x->cells, x->start[mesh->n_nodes + 1]);
        for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
            struct node_list nodes = element_nodes(&mesh->cells, cell);
            for (int k = 0; k < nodes.size; k++)
                if (is_marked[nodes.at[k]] && pass == 0)
                    x->start[nodes.at[k] + 2]++;
                else if (is_marked[nodes.at[k]])
                    x->cells[x->start[nodes.at[k] + 1]++] = cell;
        }
    }
    return MORPH_OK;
}

static bool contains(struct node_list cell, struct node_list face) {
    for (int k = 0; k < face.size; k++) {
        int j = 0;
        while (j < cell.size && cell.at[j] != face.at[k])
            j++;
        if (j == cell.size)
            return false;
    }
    return true;
}

/* A marker's face goes to the parts of the cells that have it, or to part 0 if no cell does. */
static bool has_face(const struct extraction *x, struct node_list face) {
    bool is_loose = true;
    for (int64_t k = x->start[face.at[0]]; k < x->start[face.at[0] + 1]; k++)
        if (contains(element_nodes(&x->mesh->cells, x->cells[k]), face)) {
            if (x->parts[x->cells[k]] == x->part)
                return true;
            is_loose = false;
        }
    return is_loose && x->part == 0;
}

/* A node goes to the parts of the cells and faces that have it, or to part 0 if none does. */
static morph_status choose_nodes(struct extraction *x, morph_mesh *piece) {
    const morph_mesh *mesh = x->mesh;
    enum { ELSEWHERE = 1, HERE = 2 };
    NEW_ZEROED(x->scratch, x->number, mesh->n_nodes);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        for (int k = 0; k < nodes.size; k++)
            x->number[nodes.at[k]] |= x->parts[cell] == x->part ? HERE : ELSEWHERE;
    }
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++)
        for (int32_t f = 0; f < m->faces.count; f++) {
            struct node_list face = element_nodes(&m->faces, f);
            for (int k = has_face(x, face) ? 0 : face.size; k < face.size; k++)
                x->number[face.at[k]] |= HERE;
        }
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        x->number[node] = x->number[node] & HERE || (x->number[node] == 0 && x->part == 0)
                              ? piece->n_nodes++
                              : -1;
    NEW(&piece->pool, piece->xyz, mesh->dim * (int64_t)piece->n_nodes);
    NEW(&piece->pool, piece->numbers, piece->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (x->number[node] >= 0) {
            vec_store(mesh->dim, piece->xyz, x->number[node], mesh_node(mesh, node));
            piece->numbers[x->number[node]] = node_number(mesh, node) - mesh->base;
        }
    return MORPH_OK;
}

static morph_status extract(struct extraction *x, morph_mesh *piece) {
    const morph_mesh *mesh = x->mesh;
    piece->dim = mesh->dim;
    piece->base = mesh->base;
    TRY(list_cells_at_markers(x));
    TRY(choose_nodes(x, piece));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        if (x->parts[cell] == x->part)
            TRY(elements_copy(&piece->pool, &piece->cells, &mesh->cells, cell, x->number));
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++) {
        struct marker *own;
        TRY(mesh_copy_marker(piece, m, &own));
        for (int32_t f = 0; f < m->faces.count; f++)
            if (has_face(x, element_nodes(&m->faces, f)))
                TRY(elements_copy(&piece->pool, &own->faces, &m->faces, f, x->number));
    }
    return MORPH_OK;
}

morph_status morph_mesh_extract(const morph_mesh *mesh, const int32_t *parts, int32_t part,
                                morph_mesh **piece) {
    REQUIRE(mesh);
    REQUIRE(parts);
    REQUIRE(piece);
    SCRATCH(scratch);
    morph_mesh *made;
    TRY(check_whole(mesh));
    TRY(mesh_create_empty(&made));
    morph_status status =
        extract(&(struct extraction){&scratch, mesh, parts, part, NULL, NULL, NULL}, made);
    if (status == MORPH_OK)
        *piece = made;
    else
        morph_mesh_destroy(&made);
    return status;
}

morph_status morph_mesh_get_global_nodes(const morph_mesh *mesh, int64_t *global_nodes) {
    REQUIRE(mesh);
    REQUIRE_ON(NULL, global_nodes, mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        global_nodes[node] = node_number(mesh, node);
    return MORPH_OK;
}
