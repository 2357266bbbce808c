/* A k-d tree of points with tight boxes, for neighbour searches. */
#ifndef MORPH_GEOMETRY_TREE_H
#define MORPH_GEOMETRY_TREE_H

#include "geometry/box.h"
#include "parallel/job.h"

struct tree_point {
    vec at;
    int32_t index; /* in the input */
};

/* Node i has the children 2i + 1 and 2i + 2, which halve its range of points. */
struct tree {
    int32_t count;
    struct tree_point *points;
    struct box *boxes;
};

enum { LEAF_SIZE = 16, MAX_TREE_DEPTH = 32 };

struct tree_range {
    int32_t node, first, end;
};

static inline bool tree_is_leaf(struct tree_range r) {
    return r.end - r.first <= LEAF_SIZE;
}

static inline struct tree_range tree_half(struct tree_range r, int which) {
    int32_t middle = r.first + (r.end - r.first) / 2;
    return (struct tree_range){2 * r.node + 1 + which, which ? middle : r.first,
                               which ? r.end : middle};
}

/* Pushes both halves of a range, so that the one nearer to q is popped first. */
ALWAYS_INLINE void push_halves(const struct tree *tree, struct tree_range r, vec q,
                               struct tree_range *pending, int *top) {
    int nearer = box_square_distance(tree->boxes[2 * r.node + 1], q) >
                 box_square_distance(tree->boxes[2 * r.node + 2], q);
    pending[(*top)++] = tree_half(r, !nearer);
    pending[(*top)++] = tree_half(r, nearer);
}

morph_status tree_build_on(const struct job *job, struct pool *pool, int32_t count,
                           const vec *points, struct tree *tree);

static inline morph_status tree_build(struct pool *pool, int32_t count, const vec *points,
                                      struct tree *tree) {
    return tree_build_on(&(struct job){.threads = 1}, pool, count, points, tree);
}

/* The point nearest to q in a tree that is not empty. `hint` is any earlier answer, or NULL; one
 * for a point near q shortens the search. */
const struct tree_point *tree_nearest(const struct tree *tree, vec q,
                                      const struct tree_point *hint);

/* Visits every point no farther from q than the radius. */
typedef void tree_visitor(void *context, const struct tree_point *point);
void tree_within(const struct tree *tree, vec q, double radius, tree_visitor *visit, void *context);

/* Up to `most` points with an index below `below` that are nearest to q and within the radius,
 * nearest first. Returns how many there are. */
struct neighbour {
    double square; /* of the distance */
    int32_t index;
};
int tree_k_nearest(const struct tree *tree, vec q, double radius, int32_t below, int most,
                   struct neighbour *found);

/* Steps through the leaves whose boxes come within a radius of a box, always in the tree's order:
 *     for (walk_leaves_near(&w, tree, box, radius); next_leaf(&w);) use(w.leaf); */
struct leaf_walk {
    struct tree_range leaf;
    const struct tree *tree;
    struct box box;
    double square;
    int top;
    struct tree_range pending[MAX_TREE_DEPTH];
};
void walk_leaves_near(struct leaf_walk *w, const struct tree *tree, struct box box, double radius);
bool next_leaf(struct leaf_walk *w);

#endif
