#include "design/design.h"

#include <inttypes.h>
#include <stdlib.h>

/* The part's points are left for the caller to fill in. */
static morph_status append_part(struct pool *pool, struct design *d, struct part part) {
    TRY(check_count("points of cages and lattices", (int64_t)part.first + part.count, 0,
                    MAX_DESIGN_POINTS));
    RESIZE(pool, d->points, part.first + part.count);
    RESIZE(pool, d->frozen, part.first + part.count);
    RESIZE(pool, d->parts, d->n_parts + 1);
    for (int32_t i = 0; i < part.count; i++)
        d->frozen[part.first + i] = 0;
    d->parts[d->n_parts++] = part;
    d->n_points += part.count;
    return MORPH_OK;
}

static int ascending(const void *left, const void *right) {
    const int64_t *a = left, *b = right;
    return (*a > *b) - (*a < *b);
}

/* A surface is closed if each of its edges is in exactly two triangles. */
static morph_status check_closed(int base, int64_t n_vertices, int64_t n_triangles,
                                 const int64_t *triangles) {
    SCRATCH(scratch);
    int64_t *edges, count = 3 * n_triangles;
    bool *is_used;
    NEW(&scratch, edges, count);
    NEW_ZEROED(&scratch, is_used, n_vertices);
    for (int64_t k = 0; k < count; k++)
        if (triangles[k] < base || triangles[k] >= n_vertices + base)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "triangle %" PRId64 " of the cage has the vertex %" PRId64
                        ", which is not one of %d to %" PRId64,
                        k / 3 + base, triangles[k], base, n_vertices - 1 + base);
    for (int64_t k = 0; k < count; k++) {
        int64_t a = triangles[k] - base, b = triangles[k - k % 3 + (k + 1) % 3] - base;
        edges[k] = a < b ? a * n_vertices + b : b * n_vertices + a;
        is_used[a] = true;
    }
    qsort(edges, (size_t)count, sizeof *edges, ascending);
    for (int64_t k = 0, end = 0; k < count; k = end) {
        while (end < count && edges[end] == edges[k])
            end++;
        if (end - k != 2)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "the cage is not closed: the edge between its vertices %" PRId64
                        " and %" PRId64 " is in %" PRId64 " triangle%s instead of 2",
                        edges[k] / n_vertices + base, edges[k] % n_vertices + base, end - k,
                        end - k > 1 ? "s" : "");
    }
    for (int64_t v = 0; v < n_vertices; v++)
        if (!is_used[v])
            return FAIL(MORPH_ERR_GEOMETRY, "vertex %" PRId64 " of the cage is in no triangle",
                        v + base);
    return MORPH_OK;
}

morph_status design_add_cage(struct pool *pool, struct design *d, int base, int64_t n_vertices,
                             const double *points, int64_t n_triangles, const int64_t *triangles) {
    SCRATCH(own);
    int64_t n_faces = d->dim == 2 ? n_vertices : n_triangles, faces_left = MAX_CAGE_FACES;
    for (int32_t p = 0; p < d->n_parts; p++)
        faces_left -= d->parts[p].n_faces;
    TRY(check_count("a cage's vertices", n_vertices, d->dim + 1, MAX_CAGE_FACES));
    TRY(check_count("a cage's faces", n_faces, d->dim + 1, faces_left));
    TRY(check_points("the cage's vertex", base, d->dim, n_vertices, points));
    if (d->dim == 2 ? n_triangles != 0 : !triangles)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "a cage has triangles in 3D, and in 2D only its vertices, in order");
    if (d->dim == 3)
        TRY(check_closed(base, n_vertices, n_triangles, triangles));
    struct part part = {d->n_points, (int32_t)n_vertices, (int32_t)n_faces, .faces = NULL};
    NEW(&own, part.faces, n_faces);
    for (int64_t k = 0; k < 3 * n_faces; k++)
        part.faces[k / 3][k % 3] =
            part.first +
            (int32_t)(d->dim == 3 ? triangles[k] - base : (k / 3 + (k % 3 > 0)) % n_vertices);
    TRY(append_part(pool, d, part));
    pool_adopt(pool, &own);
    for (int32_t i = 0; i < part.count; i++)
        d->points[part.first + i] = vec_load(d->dim, points, i);
    return MORPH_OK;
}

/* Makes a clamped knot vector from 0 to 1: the host's, rescaled, or else a uniform one. */
static morph_status make_knots(struct pool *pool, int base, int axis, const double *host_knots,
                               struct part *p) {
    int degree = p->degree[axis], n = p->extent[axis], count = n + degree + 1;
    NEW(pool, p->knots[axis], count);
    double *t = p->knots[axis];
    if (host_knots)
        TRY(check_points("knot", base, 1, count, host_knots));
    for (int k = 0; k < count; k++)
        t[k] = host_knots ? ratio_or(host_knots[k] - host_knots[0],
                                     host_knots[count - 1] - host_knots[0], 0)
                          : real_min(real_max((double)(k - degree) / (n - degree), 0), 1);
    for (int k = 1; host_knots && k < count; k++) {
        bool is_end = k <= degree || k >= n;
        bool fits =
            is_end ? t[k] == (k >= n) : t[k] >= t[k - 1] && t[k] > t[k - degree] && t[k] < 1;
        if (!fits || (t[k] > t[k - 1] && t[k] < t[k - 1] + 1e-12))
            return FAIL(MORPH_ERR_ARGUMENT,
                        "knot %d in direction %d does not fit: knots ascend, with %d equal ones at "
                        "each end and at most %d elsewhere",
                        k + base, axis + base, degree + 1, degree);
    }
    return MORPH_OK;
}

static morph_status set_lattice_shape(struct pool *pool, int dim, int base, const int64_t *extent,
                                      const int64_t *degree, const int64_t *layers,
                                      const double *knots, struct part *p) {
    int64_t count = 1;
    if (dim == 3 && extent[2] == 1 && degree[2] == 0)
        dim = 2;
    for (int k = 0; k < dim; k++) {
        if (degree[k] < 1 || extent[k] <= degree[k])
            return FAIL(
                MORPH_ERR_ARGUMENT,
                "the lattice has %" PRId64 " points of degree %" PRId64
                " in direction %d; the degree must be at least 1, and below the number of points",
                extent[k], degree[k], k + base);
        TRY(check_count("a lattice's degree", degree[k], 1, MAX_DEGREE));
        TRY(check_count("a lattice's points in one direction", extent[k], 2, MAX_DESIGN_POINTS));
        TRY(check_count("a lattice's points", count *= extent[k], 2, MAX_DESIGN_POINTS));
        for (int side = 0; layers && side < 2; side++) {
            TRY(check_count("frozen layers", layers[2 * k + side], 0, extent[k]));
            p->layers[k][side] = (int)layers[2 * k + side];
        }
        p->extent[k] = (int)extent[k];
        p->degree[k] = (int)degree[k];
        TRY(make_knots(pool, base, k, knots, p));
        knots = knots ? knots + extent[k] + degree[k] + 1 : NULL;
    }
    p->count = (int32_t)count;
    return dim == 2 ? make_knots(pool, base, 2, NULL, p) : MORPH_OK;
}

double greville(const struct part *lattice, int axis, int index) {
    double sum = 0;
    for (int k = 1; k <= lattice->degree[axis]; k++)
        sum += lattice->knots[axis][index + k];
    return ratio_or(sum, lattice->degree[axis], 0);
}

int index_along(const struct part *lattice, int axis, int32_t point) {
    for (int k = 0; k < axis; k++)
        point /= lattice->extent[k];
    return point % lattice->extent[axis];
}

/* Interpolates the corners multilinearly, at the Greville abscissae of a point. */
static vec point_in_box(int dim, const struct part *p, const double *corners, int32_t point) {
    vec at[8];
    for (int c = 0; c < 8; c++)
        at[c] = vec_load(dim, corners, c % (1 << dim));
    for (int axis = 2; axis >= 0; axis--) {
        double u = greville(p, axis, index_along(p, axis, point));
        for (int c = 0; c < 1 << axis; c++)
            at[c] = u == 1 ? at[c + (1 << axis)]
                           : vec_add_scaled(at[c], u, vec_sub(at[c + (1 << axis)], at[c]));
    }
    return at[0];
}

morph_status design_add_lattice(struct pool *pool, struct design *d, int base,
                                const int64_t *extent, const int64_t *degree, const int64_t *layers,
                                int64_t n_points, const double *points, const double *weights,
                                const double *knots) {
    SCRATCH(own);
    struct part part = {.first = d->n_points, .extent = {1, 1, 1}, .has_own_knots = knots != NULL};
    TRY(set_lattice_shape(&own, d->dim, base, extent, degree, layers, knots, &part));
    bool is_flat = n_directions(&part) < d->dim;
    part.is_box = n_points == 1 << d->dim && !(is_flat && part.count == n_points);
    if (n_points != part.count && !part.is_box)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the lattice is given %" PRId64 " points; it needs all %d, or its %d corners",
                    n_points, part.count, 1 << d->dim);
    TRY(check_points("the lattice's point", base, d->dim, n_points, points));
    if (weights) {
        TRY(check_points("the lattice's weight", base, 1, part.count, weights));
        NEW(&own, part.weights, part.count);
    }
    for (int32_t i = 0; weights && i < part.count; i++) {
        if (weights[i] < 1e-2 || weights[i] > 1e2)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the lattice's weight %d is %g; it must be from 0.01 to 100", i + base,
                        weights[i]);
        part.weights[i] = weights[i];
    }
    TRY(append_part(pool, d, part));
    pool_adopt(pool, &own);
    for (int32_t i = 0; i < part.count; i++)
        d->points[part.first + i] =
            part.is_box ? point_in_box(d->dim, &part, points, i) : vec_load(d->dim, points, i);
    d->parts[d->n_parts - 1].is_box &= !is_flat;
    return MORPH_OK;
}

morph_status design_freeze(struct design *d, int base, int32_t components, int64_t n_points,
                           const int64_t *points) {
    if (d->n_parts == 0)
        return FAIL(MORPH_ERR_STATE,
                    "there is nothing to freeze yet; add a cage or a lattice first");
    if (components < 1 || components > 7 || !((unsigned)components & all_components(d->dim)))
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d names no components here; it must be a sum of 1, 2 and 4", components);
    const struct part *part = &d->parts[d->n_parts - 1];
    TRY(check_count("points to freeze", n_points, ALL_POINTS, INT64_MAX));
    if (n_points > 0 && !points)
        return FAIL(MORPH_ERR_ARGUMENT, "the array of the points to freeze is null");
    for (int64_t i = 0; i < n_points; i++)
        if (points[i] < base || points[i] >= part->count + base)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the point %" PRId64 " to freeze is not one of %d to %d", points[i], base,
                        part->count - 1 + base);
    for (int64_t i = 0; i < (n_points == ALL_POINTS ? part->count : n_points); i++)
        d->frozen[part->first + (n_points == ALL_POINTS ? i : points[i] - base)] |=
            (uint8_t)((unsigned)components & all_components(d->dim));
    return MORPH_OK;
}

unsigned frozen_components(const struct design *d, const struct part *part, int32_t point) {
    bool is_wholly_frozen = d->is_cage && d->n_parts > 1 && part == d->parts;
    for (int k = 0; !d->is_cage && k < d->dim; k++) {
        int index = index_along(part, k, point - part->first);
        is_wholly_frozen |=
            index < part->layers[k][0] || index >= part->extent[k] - part->layers[k][1];
    }
    return is_wholly_frozen ? all_components(d->dim) : d->frozen[point];
}

int32_t list_movable(const struct design *d, int32_t *movable) {
    int32_t count = 0;
    for (const struct part *p = d->parts; p < d->parts + d->n_parts; p++)
        for (int32_t i = p->first; i < p->first + p->count; i++) {
            if (frozen_components(d, p, i) == all_components(d->dim))
                continue;
            if (movable)
                movable[count] = i;
            count++;
        }
    return count;
}

/* Adds an edge's length to sums[0] and counts it in sums[1], unless both its ends are frozen. */
static void add_edge(const struct design *d, const struct part *p, int32_t a, int32_t b,
                     double sums[2]) {
    if (a != b &&
        (frozen_components(d, p, a) & frozen_components(d, p, b)) != all_components(d->dim)) {
        sums[0] += vec_distance(out_of_frame(&d->frame, d->points[a]),
                                out_of_frame(&d->frame, d->points[b]));
        sums[1]++;
    }
}

double design_spacing(const struct design *d) {
    double sums[2] = {0, 0};
    for (const struct part *p = d->parts; p < d->parts + d->n_parts; p++) {
        for (int k = 0; k < 3 * p->n_faces; k++)
            add_edge(d, p, p->faces[k / 3][k % 3], p->faces[k / 3][(k + 1) % 3], sums);
        for (int32_t axis = 0, stride = 1; !d->is_cage && axis < d->dim;
             stride *= p->extent[axis++])
            for (int32_t i = 0; i < p->count; i++)
                if (index_along(p, axis, i) > 0)
                    add_edge(d, p, p->first + i, p->first + i - stride, sums);
    }
    return ratio_or(sums[0], sums[1], 0);
}
