#include "cli/shared_nodes.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "cli/cli.h"

enum { ROOM = 8192, SHARED = -1 };

struct node {
    double at[3], spacing; /* the least distance to a node of its cells, or 0 */
    int64_t original;      /* the first of the nodes at its place */
    int32_t part;          /* from 1; 0 if it is in no cell */
    bool is_on_thin_wall;
};

struct sorted {
    double key;
    int64_t index;
};

static int compare_keys(const void *left, const void *right) {
    const struct sorted *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

static double distance(const struct node *a, const struct node *b) {
    double x = a->at[0] - b->at[0], y = a->at[1] - b->at[1], z = a->at[2] - b->at[2];
    return sqrt(x * x + y * y + z * z);
}

static void join_part(struct node *node, int32_t part) {
    node->part = node->part == 0 || node->part == part ? part : SHARED;
}

static void visit_corners(struct node *nodes, const int64_t *list, int64_t count, int32_t part) {
    for (int64_t k = 0; k < count; k++) {
        struct node *node = &nodes[list[k]];
        join_part(node, part);
        for (int64_t j = 0; j < count; j++) {
            double length = distance(node, &nodes[list[j]]);
            if (length > 0 && (node->spacing == 0 || length < node->spacing))
                node->spacing = length;
        }
    }
}

static void visit_cells(const morph_mesh *mesh, const int32_t *parts, struct node *nodes) {
    int64_t n_cells, count, *list = allocate(ROOM, sizeof *list);
    int32_t shape;
    must(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    for (int64_t cell = 0; cell < n_cells; cell++) {
        must(morph_mesh_get_cell(mesh, cell, &shape, ROOM, list, &count));
        if (shape != MORPH_POLYHEDRON)
            visit_corners(nodes, list, count, parts[cell] + 1);
        for (int64_t k = 0; shape == MORPH_POLYHEDRON && k < count; k += 1 + list[k])
            visit_corners(nodes, list + k + 1, list[k], parts[cell] + 1);
    }
    free(list);
}

/* Copies of a node may differ by the rounding of a file's six digits. */
static double tolerance_of(const struct node *node) {
    double size = fmax(fabs(node->at[0]), fmax(fabs(node->at[1]), fabs(node->at[2])));
    double near = fmax(1e-2 * node->spacing, fmin(4 * FLT_EPSILON * size, 0.4 * node->spacing));
    return fmin(near, 1e-5 * (size + node->spacing)) + 8 * DBL_EPSILON * size;
}

/* Sweeps along a direction that no grid line is likely to be normal to. */
static bool find_copies(struct node *nodes, int64_t n_nodes) {
    struct sorted *order = allocate(n_nodes, sizeof *order);
    int64_t count = 0;
    bool has_copies = false;
    for (int64_t i = 0; i < n_nodes; i++)
        if (nodes[i].part != 0)
            order[count++] =
                (struct sorted){0.7390851 * nodes[i].at[0] + 0.5671433 * nodes[i].at[1] +
                                    0.3183099 * nodes[i].at[2],
                                i};
    qsort(order, (size_t)count, sizeof *order, compare_keys);
    for (int64_t i = 0; i < count; i++) {
        const struct node *node = &nodes[order[i].index];
        if (node->original != order[i].index)
            continue;
        double tolerance = tolerance_of(node);
        for (int64_t j = i + 1; j < count && order[j].key - order[i].key <= tolerance; j++)
            if (distance(node, &nodes[order[j].index]) <= tolerance) {
                nodes[order[j].index].original = node->original;
                has_copies = true;
            }
    }
    free(order);
    return has_copies;
}

struct marker_face {
    uint64_t place, own; /* hashes of its nodes' originals, and of the nodes */
    const char *marker;
    int64_t index;
};

static int compare_places(const void *left, const void *right) {
    const struct marker_face *a = left, *b = right;
    return (a->place > b->place) - (a->place < b->place);
}

static uint64_t scrambled(int64_t number) {
    uint64_t bits = ((uint64_t)number + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
    return bits ^ bits >> 32;
}

/* Faces that coincide are no seam if they are in markers. */
static void find_thin_walls(const morph_mesh *mesh, struct node *nodes) {
    int64_t n_markers, n_faces, total = 0, size, *list = allocate(ROOM, sizeof *list);
    const char *name;
    must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++, total += n_faces)
        must(morph_mesh_get_marker(mesh, m, NULL, &n_faces));
    struct marker_face *faces = allocate(total + 1, sizeof *faces), *end = faces;
    for (int64_t m = 0; m < n_markers; m++) {
        must(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        for (int64_t f = 0; f<n_faces; f++, end += size> 1) {
            must(morph_mesh_get_marker_face(mesh, name, f, ROOM, list, &size));
            *end = (struct marker_face){.marker = name, f};
            for (int64_t k = 0; k < size; k++) {
                end->place += scrambled(nodes[list[k]].original);
                end->own += scrambled(list[k]);
            }
        }
    }
    qsort(faces, (size_t)(end - faces), sizeof *faces, compare_places);
    for (const struct marker_face *f = faces; f + 1 < end; f++)
        for (int side = 0; side < 2 && f->place == f[1].place && f->own != f[1].own; side++) {
            must(
                morph_mesh_get_marker_face(mesh, f[side].marker, f[side].index, ROOM, list, &size));
            for (int64_t k = 0; k < size; k++)
                nodes[list[k]].is_on_thin_wall = true;
        }
    free(faces);
    free(list);
}

int64_t count_shared_nodes(const morph_mesh *mesh, const int32_t *parts) {
    int32_t dim;
    int64_t n_nodes, n_shared = 0;
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, NULL, NULL));
    struct node *nodes = allocate(n_nodes, sizeof *nodes);
    double *xyz = allocate(dim * n_nodes, sizeof *xyz);
    must(morph_mesh_get_points(mesh, xyz));
    for (int64_t i = 0; i < n_nodes; i++)
        nodes[i] = (struct node){{xyz[dim * i], xyz[dim * i + 1], dim == 3 ? xyz[3 * i + 2] : 0},
                                 .original = i};
    free(xyz);
    visit_cells(mesh, parts, nodes);
    if (find_copies(nodes, n_nodes))
        find_thin_walls(mesh, nodes);
    for (int64_t i = 0; i < n_nodes; i++)
        if (nodes[i].original != i && !nodes[i].is_on_thin_wall) {
            join_part(&nodes[nodes[i].original], nodes[i].part);
            nodes[i].part = 0;
        }
    for (int64_t i = 0; i < n_nodes; i++)
        n_shared += nodes[i].part == SHARED;
    free(nodes);
    return n_shared;
}
