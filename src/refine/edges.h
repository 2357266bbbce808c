/* A mesh's edges, and those that were split to make it, in compressed rows by their lower nodes. */
#ifndef MORPH_REFINE_EDGES_H
#define MORPH_REFINE_EDGES_H

#include "refine/simplex.h"

enum { NO_NODE = -1 };

struct edges {
    int64_t count, *start;
    int32_t *high; /* ascending for each lower node */
    int32_t *mid;  /* the node that splits the edge, or NO_NODE */
    uint8_t *mark;
};

/* `parents` has the edges on which the mesh's last n_children nodes lie. */
morph_status edges_create(struct pool *pool, const morph_mesh *mesh, int32_t n_children,
                          int32_t (*parents)[2], struct edges *edges);

/* The index of the edge between two nodes, or -1. */
static inline int64_t find_edge(const struct edges *edges, int32_t a, int32_t b) {
    int32_t low = a < b ? a : b, high = a < b ? b : a;
    int64_t first = edges->start[low], count = edges->start[low + 1] - first;
    for (; count > 1; count -= count / 2)
        first += edges->high[first + count / 2] <= high ? count / 2 : 0;
    return count > 0 && edges->high[first] == high ? first : -1;
}

/* Visits each edge of a cell or face at least once. */
typedef void edge_visitor(void *context, int32_t a, int32_t b);
ALWAYS_INLINE void visit_edges(const struct elements *list, int32_t i, edge_visitor *visit,
                               void *context) {
    struct simplex s = simplex_in(list, i);
    for (int k = 0; k < count_edges(&s); k++)
        visit(context, s.node[end_of_edge(k, 0)], s.node[end_of_edge(k, 1)]);
    if (s.size > 0 || shape_of(list->shape[i])->dim < 2)
        return;
    for (struct face_walk w = faces_of(list, i); next_face(&w);)
        for (int k = w.face.size == 2; k < w.face.size; k++)
            if (w.face.at[k] != node_after(w.face, k))
                visit(context, w.face.at[k], node_after(w.face, k));
}

#endif
