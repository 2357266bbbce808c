/* Chooses the order of insertion, starts the triangulation, and keeps its stages as levels. */
#include <string.h>

#include "base/hash.h"
#include "delaunay/builder.h"
#include "geometry/order.h"

/* Two rounds make a level, so each round has about 1 / sqrt(32) of the points of the next. */
enum { ROUNDS = 2 * MAX_LEVELS, MIN_IN_LEVEL = 16 };

static int round_of(int32_t rank) {
    int zeros = __builtin_clzll(hash_mix((uint64_t)rank) | 1);
    int from_last = zeros / 5 * 2 + (zeros % 5 >= 3);
    return from_last < ROUNDS ? ROUNDS - 1 - from_last : 0;
}

/* Biased randomised insertion order (Amenta, Choi and Rote, 2003): random rounds of growing size,
 * each along the Hilbert curve. Drops repeated points. */
static morph_status order_vertices(struct triangulation *t, int32_t count, const double *xyz,
                                   int32_t round_end[ROUNDS]) {
    SCRATCH(scratch);
    int32_t *order, next[ROUNDS + 1] = {0}, n = 0;
    TRY(spatial_order(&scratch, t->dim, count, xyz, &order));
    vec *sorted;
    NEW(&scratch, sorted, count);
    for (int32_t i = 0; i < count; i++)
        sorted[i] = vec_load(t->dim, xyz, order[i]);
    for (int32_t i = 0; i < count; i++)
        if (n == 0 || !vec_equal(sorted[i], sorted[n - 1])) {
            next[round_of(n) + 1]++;
            sorted[n] = sorted[i];
            order[n++] = order[i];
        }
    for (int round = 0; round < ROUNDS; round++)
        round_end[round] = next[round + 1] += next[round];
    for (int32_t i = 0; i < n; i++) {
        int32_t vertex = next[round_of(i)]++;
        t->vertices[vertex] = sorted[i];
        t->point[vertex] = order[i];
    }
    t->n_vertices = n;
    return MORPH_OK;
}

/* Whether p[0..count) are affinely independent, given that all but the last are. */
static bool independent(int dim, int count, const vec *p) {
    if (count == 2)
        return !vec_equal(p[0], p[1]);
    if (count == dim + 1)
        return orientation(dim, p) != 0;
    for (int axis = 0; axis < 3; axis++) {
        vec projected[3];
        for (int i = 0; i < 3; i++)
            projected[i] = (vec){vec_at(p[i], axis), vec_at(p[i], (axis + 1) % 3), 0};
        if (orientation(2, projected) != 0)
            return true;
    }
    return false;
}

static void swap_vertices(struct triangulation *t, int32_t a, int32_t b) {
    vec vertex = t->vertices[a];
    int32_t point = t->point[a];
    t->vertices[a] = t->vertices[b];
    t->point[a] = t->point[b];
    t->vertices[b] = vertex;
    t->point[b] = point;
}

/* Brings a positively oriented simplex to the front. Flat input gets auxiliary vertices at `length`
 * from its plane or line; the simplices are then cones over its own Delaunay triangulation. */
static void choose_first_simplex(struct triangulation *t, double length) {
    vec p[4] = {t->vertices[0]};
    int32_t candidate = 1;
    for (int found = 1, axis = 0; found <= t->dim; candidate++) {
        bool is_auxiliary = candidate >= t->n_vertices;
        p[found] = is_auxiliary ? vec_add_scaled(p[0], length > 0 ? length : 1, vec_axis(axis++))
                                : t->vertices[candidate];
        if (!independent(t->dim, found + 1, p))
            continue;
        if (is_auxiliary) {
            candidate = t->n_vertices++;
            t->vertices[candidate] = p[found];
            t->point[candidate] = -1;
        }
        swap_vertices(t, found++, candidate);
    }
    if (orientation(t->dim, p) < 0)
        swap_vertices(t, 0, 1);
}

static int index_of(const struct simplex *s, int32_t vertex) {
    int i = 0;
    while (i < 3 && s->vertex[i] != vertex)
        i++;
    return i;
}

/* Simplex 0, and an infinite simplex 1 + i on each of its faces. */
static morph_status start_triangulation(struct builder *b, int dim) {
    b->capacity = dim + 2;
    NEW(b->pool, b->simplices, b->capacity);
    struct simplex *s = b->simplices;
    s[0] = (struct simplex){{0, 1, 2, dim == 3 ? 3 : 0}, {0}};
    for (int i = 0; i <= dim; i++) {
        int other = (i + 1) % (dim + 1);
        s[1 + i] = s[0];
        s[1 + i].vertex[i] = other;
        s[1 + i].vertex[other] = INFINITE_VERTEX;
        connect(s, half_face(0, i), half_face(1 + i, other));
    }
    for (int i = 0; i <= dim; i++)
        for (int j = 0; j < i; j++)
            connect(s, half_face(1 + i, index_of(&s[1 + i], j)),
                    half_face(1 + j, index_of(&s[1 + j], i)));
    b->n_simplices = dim + 2;
    return MORPH_OK;
}

static void move_simplex(int dim, struct simplex *s, int32_t from, int32_t to) {
    s[to] = s[from];
    for (int i = 0; i <= dim && s[to].vertex[0] != UNUSED_VERTEX; i++)
        connect(s, half_face(to, i), s[to].adjacent[i]);
}

/* Swaps simplex i, which is not finite, with the last that may be, or drops it if it is unused.
 * The infinite ones collect from there to the end. Needs room for one more simplex. */
static void move_behind_finite(int dim, struct builder *b, int32_t i, int32_t last) {
    struct simplex *s = b->simplices;
    bool unused = s[i].vertex[0] == UNUSED_VERTEX;
    int32_t filler = (int32_t)(unused ? --b->n_simplices : b->n_simplices);
    if (!unused)
        move_simplex(dim, s, i, filler);
    if (i != last)
        move_simplex(dim, s, last, i);
    if (filler != last)
        move_simplex(dim, s, filler, last);
}

/* The last level takes the builder's simplices; the others copy them. */
static morph_status add_level(struct pool *pool, struct triangulation *t, struct builder *b,
                              int32_t n_vertices) {
    struct level *level = &t->levels[t->n_levels++];
    TRY(builder_reserve(b, 1));
    NEW(pool, level->simplex_at, n_vertices);
    for (int32_t v = 0; v < n_vertices; v++)
        level->simplex_at[v] = INT32_MAX;
    int32_t n_finite = (int32_t)b->n_simplices;
    for (int32_t i = 0; i < n_finite;) {
        if (is_infinite(&b->simplices[i])) {
            move_behind_finite(t->dim, b, i, --n_finite);
            continue;
        }
        for (int k = 0; k <= t->dim; k++) {
            int32_t *lowest = &level->simplex_at[b->simplices[i].vertex[k]];
            *lowest = i < *lowest ? i : *lowest;
        }
        i++;
    }
    b->recent = 0;
    level->n_finite = n_finite;
    level->n_simplices = (int32_t)b->n_simplices;
    if (n_vertices == t->n_vertices) {
        RESIZE(pool, b->simplices, b->n_simplices);
        level->simplices = b->simplices;
    } else {
        NEW(pool, level->simplices, b->n_simplices);
        memcpy(level->simplices, b->simplices, (size_t)b->n_simplices * sizeof *b->simplices);
    }
    return MORPH_OK;
}

morph_status triangulate(struct pool *pool, int dim, int32_t count, const double *xyz,
                         struct triangulation *t) {
    TRY(check_count("points to triangulate", count, 1, MAX_TRIANGULATED_POINTS));
    *t = (struct triangulation){.dim = dim};
    NEW(pool, t->vertices, count + dim);
    NEW(pool, t->point, count + dim);
    int32_t round_end[ROUNDS];
    TRY(order_vertices(t, count, xyz, round_end));
    struct box box = box_of(dim, count, xyz);
    choose_first_simplex(t, box_largest_coordinate(box));
    for (int i = 0; i <= dim; i++)
        box = box_with(box, t->vertices[i]);

    struct builder b = {
        .pool = pool, .vertices = t->vertices, .orientation_bound = orientation_bound(dim, box)};
    TRY(start_triangulation(&b, dim));
    int32_t done = dim + 1;
    for (int round = 1; round < ROUNDS; round += 2) {
        bool last = round == ROUNDS - 1;
        int32_t end = last ? t->n_vertices : round_end[round];
        if (!last && (end < done + MIN_IN_LEVEL || end == t->n_vertices))
            continue;
        TRY(dim == 2 ? insert_by_flips(&b, done, end) : insert_by_cavities(&b, done, end));
        TRY(add_level(pool, t, &b, end));
        done = end;
    }
    return MORPH_OK;
}
