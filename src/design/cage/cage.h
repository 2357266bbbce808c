/* Harmonic cages (Joshi and others, 2007). docs/designs.md describes the method. */
#ifndef MORPH_DESIGN_CAGE_CAGE_H
#define MORPH_DESIGN_CAGE_CAGE_H

#include "design/map.h"
#include "geometry/facets.h"

/* ---- shells.c ---- */

/* The faces of all cages, the outer one's first. If that is frozen and tiles a row, its periodic
 * sides are open, and the other faces' images to either side follow. */
struct shells {
    int dim;
    int32_t n_outer, n_own, n_faces;
    struct facet *facets;
    int32_t (*vertices)[3];
    int8_t
        *opening; /* 1 or -1 if a face leads to the next or the previous passage, and otherwise 0 */
    vec pitch;
    double size; /* the outer one's radius */
};

/* Of the pitch: how far sides may miss each other's images. */
#define PITCH_TOLERANCE 1e-3

/* Refuses cages that cross, that are not nested or that have the wrong pitch. */
morph_status shells_create(struct pool *pool, const struct space *space, struct shells *shells);

bool is_in_outer(const struct shells *shells, vec point);

/* ---- nodes.c ---- */

enum { INTERIOR = -1, MAX_DEPTH = 24 };

struct harmonic_node {
    vec at;
    double side; /* of its cell in the octree */

    int depth;
    int32_t face;     /* that it lies on, or INTERIOR */
    double weight[3]; /* of that face's vertices */
    int32_t source;   /* itself, or the node of which it is an image beyond an open side */
};

struct harmonic_nodes {
    struct harmonic_node *at;
    int64_t count, capacity;
};

/* Fills the cages with nodes, about `resolution` across each gap between faces. */
morph_status place_nodes(struct pool *pool, const struct shells *shells, double resolution,
                         struct harmonic_nodes *nodes);

/* ---- laplace.c ---- */

/* For each node, the harmonic weights of the movable vertices. */
morph_status solve_weights(struct pool *pool, const struct space *space,
                           const struct shells *shells, const struct harmonic_nodes *nodes,
                           double **weights);

#endif
