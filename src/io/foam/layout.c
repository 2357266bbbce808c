/* Turns a mesh of cells into OpenFOAM's ordered faces. */
#include <stdlib.h>

#include "base/sets.h"
#include "io/foam/builder.h"
#include "mesh/windings.h"

static void join_collapsed_edges(const morph_mesh *mesh, const double *xyz, int32_t *coincident) {
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w);)
            for (int k = 0; k < w.face.size; k++) {
                vec a = vec_load(mesh->dim, xyz, w.face.at[k]);
                vec b = vec_load(mesh->dim, xyz, node_after(w.face, k));
                if (vec_largest(vec_abs(vec_sub(a, b))) <=
                    8 * DBL_EPSILON * vec_largest(vec_abs(a)))
                    sets_join(coincident, w.face.at[k], node_after(w.face, k));
            }
}

static morph_status number_nodes(struct builder *b, const double *xyz) {
    const morph_mesh *given = b->given;
    int32_t *coincident, n_unused = 0;
    NEW(b->scratch, coincident, given->n_nodes);
    NEW_ZEROED(b->scratch, b->number, given->n_nodes);
    sets_reset(coincident, given->n_nodes);
    if (given->n_blocks > 0)
        TRY(join_block_interfaces(given, coincident));
    join_collapsed_edges(given, xyz, coincident);
    for (int32_t cell = 0; cell < given->cells.count; cell++) {
        struct node_list nodes = element_nodes(&given->cells, cell);
        for (int k = 0; k < nodes.size; k++)
            b->number[nodes.at[k]] = 1;
    }
    for (int32_t node = 0; node < given->n_nodes; node++) {
        n_unused += !b->number[node];
        b->number[node] = !b->number[node] ? -1
                          : sets_find(coincident, node) < node
                              ? b->number[sets_find(coincident, node)]
                              : b->mesh.n_nodes++;
    }
    if (n_unused > 0)
        warning_add("%d nodes that are in no cell are left out", n_unused);
    if (b->mesh.n_nodes + n_unused < given->n_nodes)
        warning_add("%d nodes on collapsed edges or seams are merged with others",
                    given->n_nodes - n_unused - b->mesh.n_nodes);
    return MORPH_OK;
}

/* A 2D mesh gets a second layer of points after the first. */
static morph_status place_points(struct builder *b, const double *xyz) {
    int dim = b->given->dim;
    int64_t n = b->mesh.n_nodes, n_points = dim == 2 ? 2 * n : n;
    TRY(check_count("points", n_points, 0, MAX_NODES));
    NEW(b->scratch, b->mesh.xyz, dim * n);
    NEW(b->pool, b->layout->xyz, 3 * n_points);
    b->layout->n_points = (int32_t)n_points;
    for (int32_t node = b->given->n_nodes - 1; node >= 0; node--) {
        vec at = vec_load(dim, xyz, node);
        if (b->number[node] < 0)
            continue;
        vec_store(dim, b->mesh.xyz, b->number[node], mesh_node(b->given, node));
        vec_store(3, b->layout->xyz, b->number[node], at);
        if (dim == 2)
            vec_store(3, b->layout->xyz, n + b->number[node], (vec){at.x, at.y, 1});
    }
    return MORPH_OK;
}

static int by_cells(const void *left, const void *right) {
    const struct face *a = left, *b = right;
    return a->neighbour != b->neighbour ? a->neighbour - b->neighbour : a->index - b->index;
}

/* By owner, which is the lower cell, and then by neighbour. */
static morph_status sort_faces(struct builder *b) {
    SCRATCH(scratch);
    struct faces found;
    int32_t n = b->mesh.cells.count, *end, *n_sides;
    TRY(find_faces(&scratch, &b->mesh, &found));
    TRY(check_count("faces", found.count + (b->mesh.dim == 2 ? 2 * n : 0), 0, MAX_ELEMENTS));
    NEW_ZEROED(&scratch, end, n + 1);
    NEW_ZEROED(&scratch, n_sides, n);
    NEW(b->scratch, b->faces.at, b->faces.count = found.count);
    for (const struct face *f = found.at; f < found.at + found.count; f++) {
        if (f->neighbour == f->owner)
            return FAIL(MORPH_ERR_GEOMETRY, "cell %d is its own neighbour, which OpenFOAM forbids",
                        f->owner + b->given->base);
        end[f->owner + 1]++;
        n_sides[f->owner]++;
        if (f->neighbour != NO_CELL)
            n_sides[f->neighbour]++;
    }
    for (int32_t cell = 0; cell < n; cell++) {
        if (n_sides[cell] <= b->mesh.dim)
            return FAIL(MORPH_ERR_GEOMETRY, "cell %d has collapsed flat, which OpenFOAM forbids",
                        cell + b->given->base);
        end[cell + 1] += end[cell];
    }
    for (int64_t i = 0; i < found.count; i++)
        b->faces.at[end[found.at[i].owner]++] = found.at[i];
    for (int32_t cell = 0, first = 0; cell < n; first = end[cell++])
        qsort(b->faces.at + first, (size_t)(end[cell] - first), sizeof *found.at, by_cells);
    return MORPH_OK;
}

static morph_status add_face(struct builder *b, struct node_list face, int32_t owner) {
    struct foam_faces *faces = &b->layout->faces;
    faces->owner[faces->list.count] = owner;
    return elements_add(b->pool, &faces->list, shape_of_face(face.size), face.size, face.at);
}

static morph_status add_side(struct builder *b, int32_t side) {
    int32_t room[MAX_ELEMENT_SIZE];
    struct face face = b->faces.at[side / 2];
    struct node_list nodes = side_nodes(b, side, room);
    if (nodes.size == 2) {
        room[nodes.size++] = room[1] + b->mesh.n_nodes;
        room[nodes.size++] = room[0] + b->mesh.n_nodes;
    }
    return add_face(b, nodes, side % 2 ? face.neighbour : face.owner);
}

static morph_status add_front_and_back(struct builder *b) {
    int32_t room[MAX_ELEMENT_SIZE];
    for (int layer = 0; layer < 2; layer++)
        for (int32_t cell = 0; cell < b->mesh.cells.count; cell++) {
            struct node_list face = without_collapsed_edges(
                element_nodes(&b->mesh.cells, cell), b->winding[cell] * (2 * layer - 1), room);
            for (int k = 0; k < face.size; k++)
                room[k] += layer * b->mesh.n_nodes;
            TRY(add_face(b, face, cell));
        }
    return MORPH_OK;
}

static morph_status add_internal_faces(struct builder *b) {
    struct foam_faces *faces = &b->layout->faces;
    NEW(b->pool, faces->owner,
        b->faces.count + b->n_claims + (b->mesh.dim == 2 ? 2LL * b->mesh.cells.count : 0));
    NEW(b->pool, faces->neighbour, b->faces.count);
    for (int32_t i = 0; i < b->faces.count; i++)
        if (b->patch_of[i][0] == UNCLAIMED) {
            faces->neighbour[faces->n_internal++] = b->faces.at[i].neighbour;
            TRY(add_side(b, 2 * i));
        }
    return MORPH_OK;
}

/* Each keeps its marker's order of faces. */
static morph_status add_patches(struct builder *b) {
    struct foam_layout *l = b->layout;
    int32_t n = b->given->n_markers, *first, *next;
    NEW_ZEROED(b->pool, l->patches, l->n_patches = n + 2);
    NEW(b->scratch, first, n + 1);
    NEW(b->scratch, next, b->n_claims);
    memset(first, -1, (size_t)(n + 1) * sizeof *first);
    for (int32_t i = b->n_claims - 1; i >= 0; i--) {
        int32_t m = b->patch_of[b->claims[i] / 2][b->claims[i] % 2];
        if (m != UNCLAIMED) {
            next[i] = first[m];
            first[m] = i;
        }
    }
    for (int32_t m = 0; m < l->n_patches; m++) {
        struct foam_patch *p = &l->patches[m];
        const struct marker *marker = m < n ? &b->given->markers[m] : NULL;
        *p = marker   ? (struct foam_patch){marker->name, marker->kind, .partner = marker->partner}
             : m == n ? (struct foam_patch){.name = "defaultFaces"}
                      : (struct foam_patch){.name = "frontAndBack", EMPTY_SIDE};
        p->start = l->faces.list.count;
        for (int32_t i = m <= n ? first[m] : -1; i >= 0; i = next[i])
            TRY(add_side(b, b->claims[i]));
        if (m > n && b->mesh.dim == 2)
            TRY(add_front_and_back(b));
        p->count = l->faces.list.count - p->start;
        p->name = p->count > 0 || (marker && marker->faces.count == 0) ? p->name : NULL;
    }
    return MORPH_OK;
}

morph_status foam_lay_out(struct pool *pool, const struct writing *w, struct foam_layout *layout) {
    SCRATCH(scratch);
    struct builder b = {pool, &scratch, w->mesh, .mesh.dim = w->mesh->dim, .layout = layout};
    *layout = (struct foam_layout){.n_cells = w->mesh->cells.count};
    TRY(number_nodes(&b, w->xyz));
    TRY(place_points(&b, w->xyz));
    TRY(elements_append(&scratch, &b.mesh.cells, &w->mesh->cells, b.number));
    TRY(sort_faces(&b));
    NEW(&scratch, b.winding, layout->n_cells);
    TRY(find_windings(&b.mesh, &b.faces, &(struct processor_faces){0}, b.winding));
    TRY(foam_claim_faces(&b));
    TRY(add_internal_faces(&b));
    return add_patches(&b);
}
