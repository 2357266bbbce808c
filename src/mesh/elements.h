/* Lists of cells or faces of mixed shapes, and what each shape consists of. */
#ifndef MORPH_MESH_ELEMENTS_H
#define MORPH_MESH_ELEMENTS_H

#include "base/pool.h"

enum { MAX_NODES = 2000000000, MAX_ELEMENTS = 1000000000, MAX_ELEMENT_SIZE = 4096 };

/* Element i is data[start[i] .. start[i + 1]): its nodes. A polyhedron has the number of its
 * distinct nodes, those nodes, and then for each face a size and the nodes, all wound one way. */
struct elements {
    int32_t count;
    uint8_t *shape;
    int64_t *start;
    int32_t *data;
    int64_t capacity, data_capacity;
};

struct node_list {
    int size;
    const int32_t *at;
};

/* Appends one element. If this fails the list is as it was. */
morph_status elements_add(struct pool *pool, struct elements *list, int shape, int size,
                          const int32_t *data);

/* Appends element i of another list, with its nodes renamed by `number` unless that is NULL. One
 * with a node whose number is negative is left out. */
morph_status elements_copy(struct pool *pool, struct elements *list, const struct elements *from,
                           int32_t i, const int32_t *number);

/* The same for all the elements of the other list. */
morph_status elements_append(struct pool *pool, struct elements *list, const struct elements *from,
                             const int32_t *number);

/* Appends a polyhedron given as its faces' sizes and nodes, wound any way. */
morph_status elements_add_polyhedron(struct pool *pool, struct elements *list, int n_faces,
                                     const int64_t *sizes, const int32_t *nodes);

static inline struct node_list element_nodes(const struct elements *list, int32_t i) {
    const int32_t *data = list->data + list->start[i];
    if (list->shape[i] == MORPH_POLYHEDRON)
        return (struct node_list){data[0], data + 1};
    return (struct node_list){(int)(list->start[i + 1] - list->start[i]), data};
}

/* The length of `data`. For faces, that lists the nodes of them all. */
static inline int64_t elements_length(const struct elements *list) {
    return list->count > 0 ? list->start[list->count] : 0;
}

struct shape {
    const char *name;
    int dim;
    int n_nodes; /* 0 if that varies */
    int n_corners, n_faces;
    /* A corner is a node and the far ends of its edges, positively oriented in a positive cell. */
    int8_t corner[8][4];
    /* In 3D, wound outwards in a positive cell; triangles end in -1. */
    int8_t face[6][4];
};

/* An unknown number gives a shape without nodes. The tables are in this header so that the compiler
 * can unroll loops over a known shape. */
static inline const struct shape *shape_of(int64_t number) {
    // clang-format off
    static const struct shape vertex = {.name = "vertex", 0, 1}, line = {.name = "line", 1, 2},
        none = {.name = "none", -1}, polygon = {.name = "polygon", 2},
        polyhedron = {.name = "polyhedron", 3},
        triangle = {.name = "triangle", 2, 3, 3, 0, {{0, 1, 2}, {1, 2, 0}, {2, 0, 1}}},
        quadrilateral = {.name = "quadrilateral", 2, 4, 4, 0,
            {{0, 1, 3}, {1, 2, 0}, {2, 3, 1}, {3, 0, 2}}},
        tetrahedron = {"tetrahedron", 3, 4, 4, 4,
            {{0, 1, 2, 3}, {1, 0, 3, 2}, {2, 3, 0, 1}, {3, 2, 1, 0}},
            {{0, 2, 1, -1}, {0, 1, 3, -1}, {1, 2, 3, -1}, {2, 0, 3, -1}}},
        pyramid = {"pyramid", 3, 5, 4, 5,
            {{0, 1, 3, 4}, {1, 2, 0, 4}, {2, 3, 1, 4}, {3, 0, 2, 4}},
            {{0, 3, 2, 1}, {0, 1, 4, -1}, {1, 2, 4, -1}, {2, 3, 4, -1}, {3, 0, 4, -1}}},
        prism = {"prism", 3, 6, 6, 5,
            {{0, 2, 1, 3}, {1, 0, 2, 4}, {2, 1, 0, 5}, {3, 4, 5, 0}, {4, 5, 3, 1}, {5, 3, 4, 2}},
            {{0, 1, 2, -1}, {3, 5, 4, -1}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}}},
        hexahedron = {"hexahedron", 3, 8, 8, 6,
            {{0, 1, 3, 4}, {1, 2, 0, 5}, {2, 3, 1, 6}, {3, 0, 2, 7},
             {4, 7, 5, 0}, {5, 4, 6, 1}, {6, 5, 7, 2}, {7, 6, 4, 3}},
            {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}};
    switch (number) {
    case MORPH_VERTEX: return &vertex;
    case MORPH_LINE: return &line;
    case MORPH_TRIANGLE: return &triangle;
    case MORPH_POLYGON: return &polygon;
    case MORPH_QUADRILATERAL: return &quadrilateral;
    case MORPH_TETRAHEDRON: return &tetrahedron;
    case MORPH_HEXAHEDRON: return &hexahedron;
    case MORPH_PRISM: return &prism;
    case MORPH_PYRAMID: return &pyramid;
    case MORPH_POLYHEDRON: return &polyhedron;
    default: return &none;
    }
    // clang-format on
}

/* Refuses all but the fixed-size shapes of a cell, or of a marker's face, in `dim` dimensions. */
morph_status check_shape(int64_t number, int dim, bool is_face);

/* Steps through a cell's faces, which in 2D are its edges:
 *     for (struct face_walk w = faces_of(cells, i); next_face(&w);) use(w.face); */
struct face_walk {
    struct node_list face, nodes;
    int index; /* of the current face */
    const struct shape *shape;
    const int32_t *stream, *end;
    int32_t room[4];
};

static inline struct face_walk faces_of(const struct elements *cells, int32_t i) {
    struct node_list nodes = element_nodes(cells, i);
    return (struct face_walk){.face = nodes,
                              .nodes = nodes,
                              .index = -1,
                              .shape = shape_of(cells->shape[i]),
                              .stream = nodes.at + nodes.size,
                              .end = cells->data + cells->start[i + 1]};
}

static inline bool next_face(struct face_walk *w) {
    int i = ++w->index;
    if (w->shape->dim == 2) {
        if (i == w->nodes.size)
            return false;
        w->room[0] = w->nodes.at[i];
        w->room[1] = w->nodes.at[i + 1 < w->nodes.size ? i + 1 : 0];
        w->face = (struct node_list){2, w->room};
    } else if (i < w->shape->n_faces) {
        w->face = (struct node_list){w->shape->face[i][3] < 0 ? 3 : 4, w->room};
        for (int k = 0; k < w->face.size; k++)
            w->room[k] = w->nodes.at[w->shape->face[i][k]];
    } else {
        if (w->stream == w->end)
            return false;
        w->face = (struct node_list){w->stream[0], w->stream + 1};
        w->stream += 1 + w->face.size;
    }
    return true;
}

/* Leaves the walk at face `index` of the cell. */
static inline struct node_list face_at(struct face_walk *w, const struct elements *cells,
                                       int32_t cell, int index) {
    *w = faces_of(cells, cell);
    if (w->shape->n_nodes > 0)
        w->index = index - 1;
    while (w->index < index)
        next_face(w);
    return w->face;
}

/* The node after node k of a face or polygon. */
static inline int32_t node_after(struct node_list face, int k) {
    return face.at[k + 1 < face.size ? k + 1 : 0];
}

static inline int32_t node_before(struct node_list face, int k) {
    return face.at[k > 0 ? k - 1 : face.size - 1];
}

static inline int shape_of_face(int size) {
    return size == 1   ? MORPH_VERTEX
           : size == 2 ? MORPH_LINE
           : size == 3 ? MORPH_TRIANGLE
           : size == 4 ? MORPH_QUADRILATERAL
                       : MORPH_POLYGON;
}

#endif
