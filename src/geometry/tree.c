#include "geometry/tree.h"

enum { LEAF_SIZE = 16, DEEPEST = 32 };

struct range {
    int32_t node, first, end;
};

static bool is_leaf(struct range r) {
    return r.end - r.first <= LEAF_SIZE;
}

static struct range half(struct range r, int which) {
    int32_t middle = r.first + (r.end - r.first) / 2;
    return (struct range){2 * r.node + 1 + which, which ? middle : r.first, which ? r.end : middle};
}

/* Hoare's selection: afterwards nothing before `middle` is farther along than anything after. */
static void select_middle(struct tree_point *p, int32_t low, int32_t high, int32_t middle,
                          int axis) {
    while (low < high) {
        double pivot = vec_at(p[middle].at, axis);
        int32_t i = low, j = high;
        while (i <= j) {
            while (vec_at(p[i].at, axis) < pivot)
                i++;
            while (vec_at(p[j].at, axis) > pivot)
                j--;
            if (i <= j) {
                struct tree_point swapped = p[i];
                p[i++] = p[j];
                p[j--] = swapped;
            }
        }
        low = j < middle ? i : low;
        high = i > middle ? j : high;
    }
}

static void build(struct tree *tree, struct range r) {
    struct box box = box_around(tree->points[r.first].at);
    for (int32_t i = r.first + 1; i < r.end; i++)
        box = box_with(box, tree->points[i].at);
    tree->boxes[r.node] = box;
    if (is_leaf(r))
        return;
    vec size = box_extent(box);
    int axis = size.x == vec_largest(size) ? 0 : size.y == vec_largest(size) ? 1 : 2;
    select_middle(tree->points, r.first, r.end - 1, half(r, 1).first, axis);
    build(tree, half(r, 0));
    build(tree, half(r, 1));
}

morph_status tree_build(struct pool *pool, int32_t count, const vec *points, struct tree *tree) {
    int64_t leaves = 1;
    while (leaves * LEAF_SIZE < count)
        leaves *= 2;
    tree->count = count;
    NEW(pool, tree->points, count);
    NEW_ZEROED(pool, tree->boxes, 2 * leaves);
    for (int32_t i = 0; i < count; i++)
        tree->points[i] = (struct tree_point){points[i], i};
    if (count > 0)
        build(tree, (struct range){0, 0, count});
    return MORPH_OK;
}

const struct tree_point *tree_nearest(const struct tree *tree, vec q,
                                      const struct tree_point *hint) {
    const struct tree_point *nearest = hint ? hint : tree->points;
    double best = vec_square(vec_sub(nearest->at, q)), gaps[DEEPEST] = {0};
    struct range pending[DEEPEST] = {{0, 0, tree->count}};
    for (int top = 1; top > 0;) {
        struct range r = pending[--top];
        double gap = gaps[top];
        while (gap < best && !is_leaf(r)) {
            double left = box_square_distance(tree->boxes[2 * r.node + 1], q);
            double right = box_square_distance(tree->boxes[2 * r.node + 2], q);
            pending[top] = half(r, left <= right);
            gaps[top] = greater(left, right);
            top += gaps[top] < best;
            r = half(r, left > right);
            gap = lesser(left, right);
        }
        for (int32_t i = r.first; gap < best && i < r.end; i++) {
            double square = vec_square(vec_sub(tree->points[i].at, q));
            nearest = square < best ? &tree->points[i] : nearest;
            best = lesser(square, best);
        }
    }
    return nearest;
}

void tree_within(const struct tree *tree, vec q, double radius, tree_visitor *visit,
                 void *context) {
    struct range pending[DEEPEST] = {{0, 0, tree->count}};
    for (int top = 1; top > 0;) {
        struct range r = pending[--top];
        if (box_square_distance(tree->boxes[r.node], q) > radius * radius)
            continue;
        if (!is_leaf(r)) {
            pending[top++] = half(r, 1);
            pending[top++] = half(r, 0);
            continue;
        }
        for (int32_t i = r.first; i < r.end; i++)
            if (vec_square(vec_sub(tree->points[i].at, q)) <= radius * radius)
                visit(context, &tree->points[i]);
    }
}
