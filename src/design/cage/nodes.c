/* The nodes of the harmonic mesh: one for each leaf of an octree, moved onto a face if it is near
 * one. */
#include <string.h>

#include "base/hash.h"
#include "design/cage/cage.h"

enum { MAX_HARMONIC_NODES = 2000000 };

/* In sides of their cells: nodes this near to an open side have an image beyond the other one. */
#define IMAGE_DEPTH(dim) ((dim) == 2 ? 8.0 : 6.5)

struct filling {
    struct pool *pool;
    const struct shells *shells;
    double resolution;
    struct harmonic_nodes *nodes;
    int32_t *candidates; /* for each depth, the faces that may matter in the current cell */
    double *distances;   /* and how far they are from its centre */
};

static bool touch(const struct shells *s, int32_t a, int32_t b) {
    double square =
        (a >= s->n_own || b >= s->n_own) * pow(2 * PITCH_TOLERANCE, 2) * vec_square(s->pitch);
    for (int k = 0; k < 9; k++)
        if (vec_square(vec_sub(s->facets[a].corner[k / 3], s->facets[b].corner[k % 3])) <= square)
            return true;
    return false;
}

/* The least sum of the distances from two faces that are not neighbours. */
static double gap_width(const struct shells *s, int32_t count, const int32_t *faces,
                        const double *distances) {
    double width = s->size;
    for (int32_t a = 0; a < count; a++)
        for (int32_t b = 0; 2 * distances[a] < width && !s->opening[faces[a]] && b < count; b++)
            if (distances[a] + distances[b] < width && !s->opening[faces[b]] &&
                !touch(s, faces[a], faces[b]))
                width = distances[a] + distances[b];
    return width;
}

static morph_status add_node(const struct filling *f, struct harmonic_node node) {
    if (f->nodes->count == MAX_HARMONIC_NODES)
        return FAIL(MORPH_ERR_LIMIT,
                    "the cage would need more than %d harmonic nodes; widen its narrowest gaps, or "
                    "lower cage.resolution",
                    MAX_HARMONIC_NODES);
    RESERVE(f->pool, f->nodes->at, f->nodes->capacity, f->nodes->count + 1);
    f->nodes->at[f->nodes->count++] = node;
    return MORPH_OK;
}

static morph_status add_with_images(const struct filling *f, struct harmonic_node node) {
    const struct shells *s = f->shells;
    bool is_near[2] = {false, false};
    node.source = (int32_t)f->nodes->count;
    TRY(add_node(f, node));
    for (int32_t i = 0; i < s->n_outer; i++)
        if (s->opening[i] &&
            closest_on(&s->facets[i], node.at).square < pow(IMAGE_DEPTH(s->dim) * node.side, 2))
            is_near[s->opening[i] > 0] = true;
    for (int k = 0; k < 2; k++) {
        struct harmonic_node image = node;
        image.at = vec_add_scaled(node.at, k ? -1 : 1, s->pitch);
        if (is_near[k])
            TRY(add_node(f, image));
    }
    return MORPH_OK;
}

/* The node is a little off the centre, so that no five are on one sphere. */
static morph_status fill_leaf(const struct filling *f, int32_t count, const int32_t *faces,
                              struct harmonic_node node) {
    const struct shells *s = f->shells;
    uint64_t key = 3 * (uint64_t)f->nodes->count;
    vec at = vec_add_scaled(node.at, 0.02 * node.side,
                            (vec){noise(key), noise(key + 1), s->dim == 3 ? noise(key + 2) : 0});
    double least = 0.25 * s->dim * node.side * node.side;
    node.at = at;
    for (int32_t i = 0; i < count; i++) {
        const struct facet *facet = &s->facets[faces[i]];
        struct closest c = closest_on(facet, at);
        if (c.square >= least || s->opening[faces[i]])
            continue;
        least = c.square;
        node.face = faces[i];
        memcpy(node.weight, c.weight, sizeof node.weight);
        node.at = vec_add_scaled(
            vec_add_scaled(vec_scale(c.weight[0], facet->corner[0]), c.weight[1], facet->corner[1]),
            c.weight[2], facet->corner[2]);
    }
    bool is_on_outer = node.face != INTERIOR && node.face < s->n_outer;
    return is_on_outer || is_in_outer(s, at) ? add_with_images(f, node) : MORPH_OK;
}

/* The candidates at this depth are those that the parent kept. */
static morph_status fill_cell(const struct filling *f, vec centre, double side, int depth,
                              int32_t count) {
    const struct shells *s = f->shells;
    int32_t *faces = f->candidates + (int64_t)depth * s->n_faces, *kept = faces + s->n_faces,
            n_kept = 0;
    double *distances = f->distances, nearest = DBL_MAX, diagonal = sqrt(s->dim) * side;
    for (int32_t i = 0; i < count; i++) {
        distances[i] = sqrt(closest_on(&s->facets[faces[i]], centre).square);
        nearest = real_min(nearest, distances[i]);
    }
    if (nearest > diagonal && !is_in_outer(s, centre))
        return MORPH_OK;
    double width = gap_width(s, count, faces, distances);
    if (side * f->resolution <= width || depth == MAX_DEPTH - 1)
        return fill_leaf(f, count, faces,
                         (struct harmonic_node){centre, side, .depth = depth, .face = INTERIOR});
    for (int32_t i = 0; i < count; i++)
        if (distances[i] <= width + 2 * diagonal)
            kept[n_kept++] = faces[i];
    for (int child = 0; child < 1 << s->dim; child++)
        TRY(fill_cell(f, vec_add_scaled(centre, side / 2, child_offset(s->dim, child)), side / 2,
                      depth + 1, n_kept));
    return MORPH_OK;
}

morph_status place_nodes(struct pool *pool, const struct shells *s, double resolution,
                         struct harmonic_nodes *nodes) {
    SCRATCH(scratch);
    struct filling f = {pool, s, resolution, nodes, NULL, NULL};
    struct box box = box_around(s->facets->corner[0]);
    NEW(&scratch, f.candidates, (int64_t)(MAX_DEPTH + 1) * s->n_faces);
    NEW(&scratch, f.distances, s->n_faces);
    for (int32_t i = 0; i < s->n_faces; i++) {
        f.candidates[i] = i;
        for (int k = 0; i < s->n_outer && k < 3; k++)
            box = box_with(box, s->facets[i].corner[k]);
    }
    *nodes = (struct harmonic_nodes){0};
    return fill_cell(&f, box_centre(box), 1.2371 * vec_largest(box_extent(box)), 0, s->n_faces);
}
