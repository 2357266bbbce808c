#include "geometry/tree.h"

#include <string.h>

#include "base/hash.h"

enum { TASK_SIZE = 2048 };

static double coordinate(const struct tree_point *p, int axis) {
    double value;
    memcpy(&value, (const char *)&p->at + (size_t)axis * sizeof value, sizeof value);
    return value;
}

/* Moves the points below the bound to the front, without branches, and gives where they end. */
static int32_t partition(struct tree_point *p, int32_t first, int32_t end, int axis, double bound) {
    for (int32_t i = first; i < end; i++) {
        bool is_below = coordinate(&p[i], axis) < bound;
        struct tree_point own = p[i];
        p[i] = p[first];
        p[first] = own;
        first += is_below;
    }
    return first;
}

/* Quickselect. Afterwards no point before `middle` has a larger coordinate than any from there
 * on. */
static void select_median(struct tree_point *p, int32_t first, int32_t end, int32_t middle,
                          int axis) {
    for (uint64_t draw = 0; first < middle && middle < end;) {
        double x[3];
        draw = hash_mix(draw);
        for (int k = 0; k < 3; k++)
            x[k] = coordinate(
                &p[first + (int32_t)((draw >> 21 * k & 0x1fffff) * (uint64_t)(end - first) >> 21)],
                axis);
        double pivot = real_max(real_min(x[0], x[1]), real_min(real_max(x[0], x[1]), x[2]));
        int32_t cut = partition(p, first, end, axis, pivot);
        if (cut == first) {
            cut = partition(p, first, end, axis, nextafter(pivot, DBL_MAX));
            if (cut >= middle)
                return;
        }
        first = cut <= middle ? cut : first;
        end = cut <= middle ? end : cut;
    }
}

/* Fits the range's box, and halves its points unless it is a leaf. */
static void split(struct tree *tree, struct tree_range r) {
    struct box box = box_around(tree->points[r.first].at);
    for (int32_t i = r.first + 1; i < r.end; i++)
        box = box_with(box, tree->points[i].at);
    tree->boxes[r.node] = box;
    vec size = box_extent(box);
    int axis = size.x == vec_largest(size) ? 0 : size.y == vec_largest(size) ? 1 : 2;
    if (!tree_is_leaf(r))
        select_median(tree->points, r.first, r.end, tree_half(r, 1).first, axis);
}

/* Divides the building among the ranks by recursive bisection, and returns this rank's range. A
 * range that is too small to divide goes to the first of the ranks that share it. */
static struct tree_range range_of_this_rank(struct tree *tree, struct tree_range r,
                                            const struct comm *comm) {
    int rank = comm_rank(comm), first = 0, end = comm_size(comm);
    while (end - first > 1 && r.end - r.first > TASK_SIZE) {
        int middle = (first + end) / 2;
        split(tree, r);
        r = tree_half(r, rank >= middle);
        first = rank >= middle ? middle : first;
        end = rank >= middle ? end : middle;
    }
    r.end = rank == first ? r.end : r.first;
    return r;
}

static void build(struct tree *tree, struct tree_range r) {
    split(tree, r);
    if (tree_is_leaf(r))
        return;
    if (r.end - r.first > TASK_SIZE) {
#pragma omp task
        build(tree, tree_half(r, 0));
    } else {
        build(tree, tree_half(r, 0));
    }
    build(tree, tree_half(r, 1));
}

static struct box fit_boxes(struct tree *tree, struct tree_range r) {
    if (tree_is_leaf(r)) {
        split(tree, r);
        return tree->boxes[r.node];
    }
    struct box low = fit_boxes(tree, tree_half(r, 0)), high = fit_boxes(tree, tree_half(r, 1));
    return tree->boxes[r.node] = box_with(box_with(low, high.low), high.high);
}

morph_status tree_build_on(const struct job *job, struct pool *pool, int32_t count,
                           const vec *points, struct tree *tree) {
    struct comm *comm = count > TASK_SIZE ? comm_for_blocks(job->comm, count) : NULL;
    struct tree_range whole = {0, 0, count}, own = {0};
    int64_t leaves = 1, total;
    while (leaves * LEAF_SIZE < count)
        leaves *= 2;
    tree->count = count;
    NEW(pool, tree->points, count);
    NEW(pool, tree->boxes, 2 * leaves);
    tree->boxes[0] = box_around((vec){0, 0, 0});
#pragma omp parallel num_threads(count > TASK_SIZE ? job->threads : 1)
    {
#pragma omp for
        for (int32_t i = 0; i < count; i++)
            tree->points[i] = (struct tree_point){points[i], i};
#pragma omp single
        {
            own = range_of_this_rank(tree, whole, comm);
            if (own.end > own.first)
                build(tree, own);
        }
    }
    if (!comm)
        return MORPH_OK;
    struct tree_point *mine = tree->points;
    TRY(comm_allgather(pool, comm, own.end - own.first, sizeof *mine, mine + own.first,
                       (void **)&tree->points, &total));
    pool_drop(pool, mine);
    fit_boxes(tree, whole);
    return MORPH_OK;
}

/* Pops a range and follows its nearer halves down, pushing the others. Gives an empty range if
 * nothing there is nearer than the squared bound. */
ALWAYS_INLINE struct tree_range next_nearest_leaf(const struct tree *tree, vec q, double bound,
                                                  struct tree_range *pending, double *gaps,
                                                  int *top) {
    struct tree_range r = pending[--*top];
    double gap = gaps[*top];
    while (gap < bound && !tree_is_leaf(r)) {
        double left = box_square_distance(tree->boxes[2 * r.node + 1], q);
        double right = box_square_distance(tree->boxes[2 * r.node + 2], q);
        pending[*top] = tree_half(r, left <= right);
        gaps[*top] = real_max(left, right);
        *top += gaps[*top] < bound;
        r = tree_half(r, left > right);
        gap = real_min(left, right);
    }
    r.end = gap < bound ? r.end : r.first;
    return r;
}

const struct tree_point *tree_nearest(const struct tree *tree, vec q,
                                      const struct tree_point *hint) {
    const struct tree_point *nearest = hint ? hint : tree->points;
    double best = vec_square(vec_sub(nearest->at, q)), gaps[MAX_TREE_DEPTH] = {0};
    struct tree_range pending[MAX_TREE_DEPTH] = {{0, 0, tree->count}};
    for (int top = 1; top > 0;) {
        struct tree_range r = next_nearest_leaf(tree, q, best, pending, gaps, &top);
        for (int32_t i = r.first; i < r.end; i++) {
            double square = vec_square(vec_sub(tree->points[i].at, q));
            nearest = square < best ? &tree->points[i] : nearest;
            best = real_min(square, best);
        }
    }
    return nearest;
}

int tree_k_nearest(const struct tree *tree, vec q, double radius, int32_t below, int most,
                   struct neighbour *found) {
    int count = 0;
    double bound = radius * radius, gaps[MAX_TREE_DEPTH] = {0};
    struct tree_range pending[MAX_TREE_DEPTH] = {{0, 0, tree->count}};
    for (int top = 1; top > 0 && most > 0;) {
        struct tree_range r = next_nearest_leaf(tree, q, bound, pending, gaps, &top);
        for (int32_t i = r.first; i < r.end; i++) {
            struct neighbour n = {vec_square(vec_sub(tree->points[i].at, q)),
                                  tree->points[i].index};
            if (!((n.square < bound) & (n.index < below)))
                continue;
            int k = count < most ? count++ : most - 1;
            for (; k > 0 && found[k - 1].square > n.square; k--)
                found[k] = found[k - 1];
            found[k] = n;
            bound = count == most ? found[most - 1].square : bound;
        }
    }
    return count;
}

void walk_leaves_near(struct leaf_walk *w, const struct tree *tree, struct box box, double radius) {
    w->tree = tree;
    w->box = box;
    w->square = radius * radius;
    w->top = box_square_gap(tree->boxes[0], box) <= w->square;
    w->pending[0] = (struct tree_range){0, 0, tree->count};
}

bool next_leaf(struct leaf_walk *w) {
    for (int top = w->top; top > 0;) {
        struct tree_range r = w->pending[--top];
        bool is_near = true;
        while (is_near && !tree_is_leaf(r)) {
            const struct box *halves = &w->tree->boxes[2 * r.node + 1];
            bool is_second_near = box_square_gap(halves[1], w->box) <= w->square;
            is_near = box_square_gap(halves[0], w->box) <= w->square;
            w->pending[top] = tree_half(r, 1);
            top += is_near && is_second_near;
            r = tree_half(r, !is_near);
            is_near |= is_second_near;
        }
        if (is_near) {
            w->leaf = r;
            w->top = top;
            return true;
        }
    }
    w->top = 0;
    return false;
}

void tree_within(const struct tree *tree, vec q, double radius, tree_visitor *visit,
                 void *context) {
    struct leaf_walk w;
    for (walk_leaves_near(&w, tree, box_around(q), radius); next_leaf(&w);)
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++)
            if (vec_square(vec_sub(tree->points[i].at, q)) <= w.square)
                visit(context, &tree->points[i]);
}
