/* Places the harmonic nodes: one in each leaf of an octree, projected onto a face if it is near
 * one. */
#include <string.h>

#include "base/hash.h"
#include "design/cage/cage.h"

enum { MAX_HARMONIC_NODES = 2000000 };

/* A node within this many cell sizes of a periodic side has a ghost node beyond the other side. */
#define GHOST_DEPTH(dim) ((dim) == 2 ? 8.0 : 6.5)

struct octree {
    struct pool *pool;
    const struct cage_surface *surface;
    double resolution;
    struct harmonic_nodes *nodes;
    int32_t *candidates; /* for each depth, the faces that may matter in the current cell */
    double *distances;   /* and how far they are from its centre */
};

/* Whether two faces share a corner. Periodic images need only match to the tolerance of the
 * pitch. */
static bool are_neighbours(const struct cage_surface *s, int32_t a, int32_t b) {
    double square = (a >= s->n_original || b >= s->n_original) * pow(2 * PITCH_TOLERANCE, 2) *
                    vec_square(s->pitch);
    for (int k = 0; k < 9; k++)
        if (vec_square(vec_sub(s->facets[a].corner[k / 3], s->facets[b].corner[k % 3])) <= square)
            return true;
    return false;
}

/* The local feature size: the least sum of the distances from two faces that are not neighbours. */
static double gap_width(const struct cage_surface *s, int32_t count, const int32_t *faces,
                        const double *distances) {
    double width = s->size;
    int32_t nearest = 0; /* which is tried first, since that rules out most others */
    for (int32_t a = 1; a < count; a++)
        nearest = distances[a] < distances[nearest] ? a : nearest;
    for (int32_t k = 0; k < count; k++)
        for (int32_t a = k == 0         ? nearest
                         : k == nearest ? 0
                                        : k,
                     b = 0;
             2 * distances[a] < width && !s->periodic_side[faces[a]] && b < count; b++)
            if (distances[a] + distances[b] < width && !s->periodic_side[faces[b]] &&
                !are_neighbours(s, faces[a], faces[b]))
                width = distances[a] + distances[b];
    return width;
}

static morph_status add_node(const struct octree *octree, struct harmonic_node node) {
    if (octree->nodes->count == MAX_HARMONIC_NODES)
        return FAIL(MORPH_ERR_LIMIT,
                    "the cage would need more than %d harmonic nodes; widen its narrowest gaps, or "
                    "lower cage.resolution",
                    MAX_HARMONIC_NODES);
    RESERVE(octree->pool, octree->nodes->at, octree->nodes->capacity, octree->nodes->count + 1);
    octree->nodes->at[octree->nodes->count++] = node;
    return MORPH_OK;
}

static morph_status add_with_ghosts(const struct octree *octree, struct harmonic_node node) {
    const struct cage_surface *s = octree->surface;
    bool is_near[2] = {false, false};
    node.source = (int32_t)octree->nodes->count;
    TRY(add_node(octree, node));
    for (int32_t i = 0; s->n_faces > s->n_original && i < s->n_outer; i++)
        if (s->periodic_side[i] && closest_point_on_facet(&s->facets[i], node.at).square <
                                       pow(GHOST_DEPTH(s->dim) * node.cell_size, 2))
            is_near[s->periodic_side[i] > 0] = true;
    for (int k = 0; k < 2; k++) {
        struct harmonic_node ghost = node;
        ghost.at = vec_add_scaled(node.at, k ? -1 : 1, s->pitch);
        if (is_near[k])
            TRY(add_node(octree, ghost));
    }
    return MORPH_OK;
}

/* Jitters the node off the cell's centre, so that the Delaunay triangulation is not degenerate.
 * If a face is within half a diagonal, the node is projected onto the nearest. */
static morph_status fill_leaf(const struct octree *octree, int32_t count, const int32_t *faces,
                              struct harmonic_node node) {
    const struct cage_surface *s = octree->surface;
    uint64_t key = 3 * (uint64_t)octree->nodes->count;
    vec at = vec_add_scaled(node.at, 0.02 * node.cell_size,
                            (vec){noise(key), noise(key + 1), s->dim == 3 ? noise(key + 2) : 0});
    double least = 0.25 * s->dim * node.cell_size * node.cell_size;
    node.at = at;
    for (int32_t i = 0; i < count; i++) {
        const struct facet *facet = &s->facets[faces[i]];
        struct closest c = closest_point_on_facet(facet, at);
        if (c.square >= least || s->periodic_side[faces[i]])
            continue;
        least = c.square;
        node.face = faces[i];
        memcpy(node.barycentric, c.weight, sizeof node.barycentric);
        node.at = vec_add_scaled(
            vec_add_scaled(vec_scale(c.weight[0], facet->corner[0]), c.weight[1], facet->corner[1]),
            c.weight[2], facet->corner[2]);
    }
    bool is_on_outer = node.face != INTERIOR && node.face < s->n_outer;
    return is_on_outer || is_inside_outer_cage(s, at) ? add_with_ghosts(octree, node) : MORPH_OK;
}

/* Subdivides a cell until resolution * cell_size <= gap_width. The `count` candidate faces at
 * this depth are those that the parent cell kept. */
static morph_status refine_cell(const struct octree *octree, vec centre, double cell_size,
                                int depth, int32_t count) {
    const struct cage_surface *s = octree->surface;
    int32_t *faces = octree->candidates + (int64_t)depth * s->n_faces, *kept = faces + s->n_faces,
            n_kept = 0;
    double *distances = octree->distances, nearest = DBL_MAX, diagonal = sqrt(s->dim) * cell_size;
    for (int32_t i = 0; i < count; i++) {
        distances[i] = sqrt(closest_point_on_facet(&s->facets[faces[i]], centre).square);
        nearest = real_min(nearest, distances[i]);
    }
    if (nearest > diagonal && !is_inside_outer_cage(s, centre))
        return MORPH_OK;
    double width = gap_width(s, count, faces, distances);
    if (cell_size * octree->resolution <= width || depth == MAX_DEPTH - 1)
        return fill_leaf(
            octree, count, faces,
            (struct harmonic_node){centre, cell_size, .depth = depth, .face = INTERIOR});
    for (int32_t i = 0; i < count; i++)
        if (distances[i] <= width + 2 * diagonal)
            kept[n_kept++] = faces[i];
    for (int child = 0; child < 1 << s->dim; child++)
        TRY(refine_cell(octree, vec_add_scaled(centre, cell_size / 2, child_offset(s->dim, child)),
                        cell_size / 2, depth + 1, n_kept));
    return MORPH_OK;
}

morph_status place_harmonic_nodes(struct pool *pool, const struct cage_surface *s,
                                  double resolution, struct harmonic_nodes *nodes) {
    SCRATCH(scratch);
    struct octree octree = {pool, s, resolution, nodes, NULL, NULL};
    struct box box = box_around(s->facets->corner[0]);
    NEW(&scratch, octree.candidates, (int64_t)(MAX_DEPTH + 1) * s->n_faces);
    NEW(&scratch, octree.distances, s->n_faces);
    for (int32_t i = 0; i < s->n_faces; i++) {
        octree.candidates[i] = i;
        for (int k = 0; i < s->n_outer && k < 3; k++)
            box = box_with(box, s->facets[i].corner[k]);
    }
    *nodes = (struct harmonic_nodes){0};
    return refine_cell(&octree, box_centre(box), 1.2371 * vec_largest(box_extent(box)), 0,
                       s->n_faces);
}
