/* SU2 takes the markers of a CGNS file from its sections, and not from its boundary conditions. */
#include <stdlib.h>
#include <string.h>

#include "cli/su2_settings.h"

/* False beyond the last face, or if there is no such marker or section. */
static bool get_face(const morph_mesh *mesh, const char *name, int64_t face, int64_t *nodes,
                     int64_t *count) {
    return morph_mesh_get_marker_face(mesh, name, face, MAX_CELL_NODES, nodes, count) == MORPH_OK &&
           *count <= MAX_CELL_NODES;
}

/* The same for any order of the nodes. The mixing is that of SplitMix64. */
static uint64_t key_of(const int64_t *nodes, int64_t count) {
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t x = (uint64_t)nodes[i] + 0x9e3779b97f4a7c15U;
        x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
        x = (x ^ x >> 27) * 0x94d049bb133111ebU;
        sum += x ^ x >> 31;
    }
    return sum;
}

static int compare_keys(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void add_face(morph_mesh *mesh, const char *name, const int64_t *nodes, int64_t count) {
    static const int32_t shapes[] = {MORPH_VERTEX, MORPH_LINE, MORPH_TRIANGLE, MORPH_QUADRILATERAL};
    must(count >= 1 && count <= 4 ? morph_mesh_add_marker(mesh, name, shapes[count - 1], 1, nodes)
                                  : morph_mesh_add_marker_polygons(mesh, name, 1, &count, nodes));
}

static morph_mesh *without_markers(const morph_mesh *mesh) {
    int32_t dim, shape;
    int64_t n_nodes, n_cells, nodes[MAX_CELL_NODES], count;
    morph_mesh *copy;
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, &n_cells, NULL));
    double *xyz = allocate(dim * n_nodes, sizeof *xyz);
    must(morph_mesh_get_points(mesh, xyz));
    must(morph_mesh_create(dim, n_nodes, xyz, &copy));
    free(xyz);
    for (int64_t cell = 0; cell < n_cells; cell++) {
        must(morph_mesh_get_cell(mesh, cell, &shape, MAX_CELL_NODES, nodes, &count));
        if (shape == MORPH_POLYGON || shape == MORPH_POLYHEDRON)
            die(EXIT_FAILED, "the mesh has polygons or polyhedra, which SU2 does not read");
        must(morph_mesh_add_cells(copy, shape, 1, nodes));
    }
    return copy;
}

/* Keeps the faces that no named section has in their markers. */
static void add_other_faces(const morph_mesh *mesh, const uint64_t *keys, size_t n_keys,
                            morph_mesh *copy) {
    int64_t n_markers, nodes[MAX_CELL_NODES], count;
    must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        must(morph_mesh_get_marker(mesh, m, &name, NULL));
        for (int64_t f = 0; get_face(mesh, name, f, nodes, &count); f++) {
            uint64_t key = key_of(nodes, count);
            if (!bsearch(&key, keys, n_keys, sizeof key, compare_keys))
                add_face(copy, name, nodes, count);
        }
    }
}

void mark_named_sections(morph_mesh **mesh, int64_t n_names, char *const *names) {
    const char *format;
    int64_t nodes[MAX_CELL_NODES], count, n_faces = 0;
    must(morph_mesh_get_format(*mesh, &format));
    for (int64_t i = 0; i < n_names && strncmp(format, "cgns", 4) == 0; i++) {
        bool is_marker = marker_for(*mesh, names[i]) != NULL;
        for (int64_t f = 0; !is_marker && get_face(*mesh, names[i], f, nodes, &count); f++)
            n_faces++;
    }
    if (n_faces == 0)
        return;
    morph_mesh *copy = without_markers(*mesh);
    uint64_t *keys = allocate(n_faces, sizeof *keys);
    size_t n_keys = 0;
    for (int64_t i = 0; i < n_names; i++) {
        if (marker_for(*mesh, names[i]) || marker_for(copy, names[i]))
            continue;
        for (int64_t f = 0; get_face(*mesh, names[i], f, nodes, &count); f++) {
            add_face(copy, names[i], nodes, count);
            keys[n_keys++] = key_of(nodes, count);
        }
    }
    qsort(keys, n_keys, sizeof *keys, compare_keys);
    add_other_faces(*mesh, keys, n_keys, copy);
    free(keys);
    morph_mesh_destroy(mesh);
    *mesh = copy;
}
