/* Point location by walking. The points are sorted along a Hilbert curve. Fast walks in plain
 * floating point lead from the hierarchy to the first point, and from each point to the next. A
 * walk with exact predicates then confirms or corrects each result. */
#include <omp.h>

#include "delaunay/triangulation.h"
#include "geometry/exact.h"
#include "geometry/order.h"
#include "geometry/predicates.h"

enum {
    LARGEST_BATCH = 1 << 16, /* is sorted within the cache */
    MIN_POINTS_PER_THREAD = 1 << 10,
    GRAIN = 12,
    LANES = 8,
    SHORTEST_LANE = 64,
    MAX_WALK_STEPS = 256
};

/* Weights whose error bound is larger than this come from exact arithmetic. */
#define WEIGHT_TOLERANCE 1e-9

/* A simplex, prepared for computing barycentric weights. Edges are taken from an end of the
 * shortest one, which keeps the weights accurate in needles that run from a fine wall to the far
 * field. Each `terms` is the sum of the sizes of the terms, which bounds the rounding error. */
struct frame {
    int32_t simplex;
    int corner[4]; /* an even permutation of the simplex's vertices, the origin first */
    vec origin;
    vec normal[3], terms[3]; /* corner k + 1 has the weight normal[k] . (q - origin) / volume */
    double volume, volume_terms;
};

/* A point's barycentric weights times the volume, in the order of the frame's corners, and bounds
 * on their errors. */
struct subvolumes {
    double part[4], error[4];
};

ALWAYS_INLINE void corners_of(const struct triangulation *t, const struct simplex *s, vec p[4]) {
    UNROLLED
    for (int i = 0; i < 4; i++)
        p[i] = t->vertices[s->vertex[i]];
}

ALWAYS_INLINE void set_frame(int dim, const struct triangulation *t, const struct level *level,
                             int32_t simplex, struct frame *f) {
    vec p[4];
    corners_of(t, &level->simplices[simplex], p);
    double from0 = real_min(vec_square(vec_sub(p[1], p[0])), vec_square(vec_sub(p[2], p[0])));
    double from1 = vec_square(vec_sub(p[2], p[1])), from2 = DBL_MAX;
    if (dim == 3) {
        from0 = real_min(from0, vec_square(vec_sub(p[3], p[0])));
        from1 = real_min(from1, vec_square(vec_sub(p[3], p[1])));
        from2 = vec_square(vec_sub(p[3], p[2]));
    }
    int first = (real_min(from1, from2) < from0) * (1 + (from2 < from1));
    const int32_t *vertex = level->simplices[simplex].vertex;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        f->corner[k] = dim == 3 ? first ^ k : (first + k) % 3;
        p[k] = t->vertices[vertex[f->corner[k]]];
    }
    f->simplex = simplex;
    f->origin = p[0];
    vec a = vec_sub(p[1], p[0]), b = vec_sub(p[2], p[0]);
    vec c = dim == 3 ? vec_sub(p[3], p[0]) : vec_axis(2);
    f->normal[0] = vec_cross(b, c);
    f->normal[1] = vec_cross(c, a);
    f->normal[2] = vec_cross(a, b);
    f->terms[0] = vec_cross_terms(b, c);
    f->terms[1] = vec_cross_terms(c, a);
    f->terms[2] = vec_cross_terms(a, b);
    f->volume = vec_dot(f->normal[0], a);
    f->volume_terms = vec_dot(f->terms[0], vec_abs(a));
}

ALWAYS_INLINE struct subvolumes subvolumes_at(int dim, const struct frame *f, vec q) {
    struct subvolumes v = {{f->volume}, {2 * ORIENTATION_ERROR * f->volume_terms}};
    vec offset = vec_sub(q, f->origin), size = vec_abs(offset);
    UNROLLED
    for (int k = 0; k < dim; k++) {
        v.part[k + 1] = vec_dot(f->normal[k], offset);
        v.error[k + 1] = ORIENTATION_ERROR * vec_dot(f->terms[k], size) + UNDERFLOW_ERROR;
        v.part[0] -= v.part[k + 1];
        v.error[0] += 2 * v.error[k + 1];
    }
    return v;
}

static int exact_side(const struct triangulation *t, const struct simplex *s, int face, vec q) {
    vec p[4];
    corners_of(t, s, p);
    p[face] = q;
    return orientation(t->dim, p);
}

/* The face through which to leave for q, or -1 if the simplex contains it. `on_faces` then has a
 * bit for each face that q lies on. */
static int exact_exit_face(const struct triangulation *t, const struct simplex *s,
                           const struct frame *f, const struct subvolumes *v, vec q,
                           unsigned *on_faces) {
    *on_faces = 0;
    for (int k = 0; k <= t->dim; k++) {
        if (v->part[k] > v->error[k])
            continue;
        int side = v->part[k] < -v->error[k] ? -1 : exact_side(t, s, f->corner[k], q);
        if (side < 0)
            return f->corner[k];
        *on_faces |= (unsigned)(side == 0) << f->corner[k];
    }
    return -1;
}

/* Walks the frame to a simplex that contains q. Returns false, at the hull, if none does. */
ALWAYS_INLINE bool walk(int dim, const struct triangulation *t, const struct level *level, vec q,
                        struct frame *f, struct subvolumes *v, unsigned *on_faces) {
    for (;;) {
        *v = subvolumes_at(dim, f, q);
        double inside = v->part[0] - v->error[0], outside = v->part[0] + v->error[0];
        int lowest = 0;
        UNROLLED
        for (int k = 1; k <= dim; k++) {
            inside = real_min(inside, v->part[k] - v->error[k]);
            lowest += (k - lowest) * (v->part[k] + v->error[k] < outside);
            outside = real_min(outside, v->part[k] + v->error[k]);
        }
        *on_faces = 0;
        if (inside > 0)
            return true;
        const struct simplex *s = &level->simplices[f->simplex];
        int exit = outside < 0 ? f->corner[lowest] : exact_exit_face(t, s, f, v, q, on_faces);
        if (exit < 0)
            return true;
        if (adjacent_simplex(s->adjacent[exit]) >= level->n_finite)
            return false;
        set_frame(dim, t, level, adjacent_simplex(s->adjacent[exit]), f);
    }
}

/* A simplex of the finest level near q: on each level, the nearest vertex of the simplex found
 * starts the walk on the next. */
static int32_t descend_hierarchy(const struct triangulation *t, vec q) {
    int32_t start = 0;
    for (const struct level *level = t->levels; level != finest_level(t); level++) {
        struct frame f;
        struct subvolumes v;
        unsigned on_faces;
        int dim = t->dim == 2 ? 2 : 3;
        set_frame(dim, t, level, start, &f);
        walk(dim, t, level, q, &f, &v, &on_faces);
        const int32_t *vertex = level->simplices[f.simplex].vertex;
        int32_t nearest = vertex[0];
        for (int i = 1; i <= t->dim; i++)
            if (vec_square(vec_sub(t->vertices[vertex[i]], q)) <
                vec_square(vec_sub(t->vertices[nearest], q)))
                nearest = vertex[i];
        start = level[1].simplex_at[nearest];
    }
    return start;
}

/* A point on a face lies in several simplices. To make the result unique, this finds the one with
 * the lowest number, and updates `on_faces` to that simplex's faces. */
static int32_t lowest_containing_simplex(const struct triangulation *t, int32_t simplex,
                                         unsigned *on_faces) {
    const struct level *level = finest_level(t);
    int32_t support[4] = {-2, -2, -2, -2}, lowest = simplex; /* the vertices with weight */
    int n_support = 0;
    for (int i = 0; i <= t->dim; i++)
        if (!(*on_faces >> i & 1))
            support[n_support++] = level->simplices[simplex].vertex[i];
    uint32_t half = level->simplices[simplex].adjacent[__builtin_ctz(*on_faces)];
    if (n_support == 1)
        lowest = level->simplex_at[support[0]];
    while (n_support > 1 &&
           adjacent_simplex(half) != simplex) { /* across the face, round the edge */
        const struct simplex *s = &level->simplices[adjacent_simplex(half)];
        lowest = adjacent_simplex(half) < lowest ? adjacent_simplex(half) : lowest;
        if (n_support == t->dim)
            break;
        unsigned i = 0;
        while (i == (half & 3) || s->vertex[i] == support[0] || s->vertex[i] == support[1])
            i++;
        half = s->adjacent[i];
    }
    *on_faces = 0;
    for (int i = 0; i <= t->dim; i++) {
        int32_t vertex = level->simplices[lowest].vertex[i];
        *on_faces |=
            (unsigned)(vertex != support[0] && vertex != support[1] && vertex != support[2]) << i;
    }
    return lowest;
}

static void exact_weights(const struct triangulation *t, int32_t simplex, vec q, double *weights) {
    vec p[4];
    corners_of(t, &finest_level(t)->simplices[simplex], p);
    struct scaled whole = exact_orientation(t->dim, p);
    for (int i = 0; i <= t->dim; i++) {
        vec corner = p[i];
        p[i] = q;
        struct scaled part = exact_orientation(t->dim, p);
        weights[i] = ldexp(part.fraction / whole.fraction, part.exponent - whole.exponent);
        p[i] = corner;
    }
}

/* Finds q's simplex and weights, by an exact walk from a simplex near it. */
ALWAYS_INLINE int32_t locate(int dim, const struct triangulation *t, vec q, int32_t start,
                             double *weights) {
    struct frame f;
    struct subvolumes v;
    unsigned on_faces;
    set_frame(dim, t, finest_level(t), start, &f);
    if (!walk(dim, t, finest_level(t), q, &f, &v, &on_faces))
        return OUTSIDE;
    if (on_faces) {
        set_frame(dim, t, finest_level(t), lowest_containing_simplex(t, f.simplex, &on_faces), &f);
        v = subvolumes_at(dim, &f, q);
    }
    if (!(v.error[0] <= WEIGHT_TOLERANCE * f.volume)) {
        exact_weights(t, f.simplex, q, weights);
        return f.simplex;
    }
    double sum = 0;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        v.part[k] = on_faces >> f.corner[k] & 1 ? 0 : real_max(v.part[k], 0);
        sum += v.part[k];
    }
    UNROLLED
    for (int k = 0; k <= dim; k++)
        weights[f.corner[k]] = v.part[k] / sum;
    return f.simplex;
}

/* One of several inexact walks. They are interleaved, which hides the latency of memory. */
struct lane {
    int32_t next, end; /* its share of the sorted points */
    int32_t simplex, previous, steps_left;
};

/* The face with the most negative barycentric weight for q, or -1 if none is negative. It uses
 * plain floating point, and no branches. */
ALWAYS_INLINE int inexact_exit_face(int dim, const vec *vertices, const struct simplex *s, vec q) {
    vec a = vec_sub(vertices[s->vertex[0]], q), b = vec_sub(vertices[s->vertex[1]], q);
    vec c = vec_sub(vertices[s->vertex[2]], q), d = vec_sub(vertices[s->vertex[3]], q);
    vec ab = vec_cross(a, b), cd = vec_cross(c, d);
    double w0 = dim == 3 ? vec_dot(b, cd) : vec_cross(b, c).z;
    double w1 = dim == 3 ? -vec_dot(a, cd) : vec_cross(c, a).z;
    double w2 = dim == 3 ? vec_dot(d, ab) : ab.z, w3 = dim == 3 ? -vec_dot(c, ab) : w2;
    double low = real_min(w0, w1), high = real_min(w2, w3);
    int upper = high < low, odd = (upper & (w3 < w2)) | (~upper & (w1 < w0));
    return (2 * upper + odd) | -(real_min(low, high) >= 0);
}

/* Gives each point a simplex that very likely contains it. */
ALWAYS_INLINE void inexact_walks(int dim, const struct triangulation *t, int32_t count,
                                 const double *xyz, const int32_t *order, int32_t *guess) {
    const struct level *level = finest_level(t);
    struct lane lanes[LANES];
    int n_lanes = count / SHORTEST_LANE < LANES ? count / SHORTEST_LANE + 1 : LANES;
    for (int i = 0; i < n_lanes; i++) {
        int32_t first = count * i / n_lanes;
        lanes[i] = (struct lane){first, count * (i + 1) / n_lanes,
                                 descend_hierarchy(t, vec_load(dim, xyz, order[first])), -1,
                                 MAX_WALK_STEPS};
    }
    while (n_lanes > 0)
        for (struct lane *l = lanes; l < lanes + n_lanes; l++) {
            const struct simplex *s = &level->simplices[l->simplex];
            int32_t point = order[l->next];
            int exit = inexact_exit_face(dim, t->vertices, s, vec_load(dim, xyz, point));
            int32_t beyond = adjacent_simplex(s->adjacent[exit & 3]);
            /* A mask: all ones to step, and zero to stop. Rounding can make a walk cycle, so it may
             * not step straight back, and its steps are limited. */
            int32_t step = -((exit >= 0) & (beyond < level->n_finite) & (beyond != l->previous) &
                             (l->steps_left > 0));
            guess[point] = l->simplex;
            l->previous = l->simplex | ~step;
            l->simplex = (beyond & step) | (l->simplex & ~step);
            l->steps_left = ((l->steps_left - 1) & step) | (MAX_WALK_STEPS & ~step);
            l->next += 1 + step;
            __builtin_prefetch(&level->simplices[l->simplex]);
            if (l->next == l->end)
                *l = lanes[--n_lanes];
        }
}

struct query {
    const struct triangulation *t;
    location_sink *sink;
    void *context;
};

ALWAYS_INLINE void locate_batch(int dim, const struct query *b, int64_t first, int32_t count,
                                const double *xyz, int32_t *order, uint64_t *work) {
    int32_t *guess = order + count;
    spatial_order_in(dim, count, xyz, GRAIN, order, work);
    inexact_walks(dim, b->t, count, xyz, order, guess);
    for (int32_t i = 0; i < count; i++) {
        double weights[4] = {0};
        int32_t simplex = locate(dim, b->t, vec_load(dim, xyz, i), guess[i], weights);
        b->sink(b->context, first + i, simplex, weights);
    }
}

morph_status locate_points(const struct triangulation *t, int threads, int64_t count,
                           const double *xyz, location_sink *sink, void *context) {
    if (count == 0)
        return MORPH_OK;
    if (count < (int64_t)threads * MIN_POINTS_PER_THREAD)
        threads = (int)(count / MIN_POINTS_PER_THREAD) + 1;
    int64_t n_batches = ((count - 1) / ((int64_t)threads * LARGEST_BATCH) + 1) * threads;
    int64_t size = (count - 1) / n_batches + 1;
    SCRATCH(scratch);
    uint64_t *work;
    int32_t *orders;
    NEW(&scratch, work, 2 * size * threads);
    NEW(&scratch, orders, 2 * size * threads);
    struct query query = {t, sink, context};
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int64_t first = 0; first < count; first += size) {
        int32_t n = (int32_t)(count - first < size ? count - first : size);
        int64_t own = 2 * size * omp_get_thread_num();
        if (t->dim == 2)
            locate_batch(2, &query, first, n, xyz + 2 * first, orders + own, work + own);
        else
            locate_batch(3, &query, first, n, xyz + 3 * first, orders + own, work + own);
    }
    return MORPH_OK;
}
