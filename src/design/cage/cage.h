/* Harmonic cages (Joshi and others, 2007). docs/designs.md describes the method. */
#ifndef MORPH_DESIGN_CAGE_CAGE_H
#define MORPH_DESIGN_CAGE_CAGE_H

#include "design/parameterisation.h"
#include "geometry/facets.h"

/* ---- surface.c ---- */

/* The faces of all cages, those of the outer cage first. If that is frozen and one pitch wide,
 * the periodic images of the faces follow, to either side, except those of the periodic sides. */
struct cage_surface {
    int dim;
    int32_t n_outer, n_original, n_faces;
    struct facet *facets;
    int32_t (*vertices)[3];
    int8_t *periodic_side; /* 1 or -1 if a face borders the next or previous passage, or else 0 */
    vec pitch;
    double size; /* the radius of the outer cage */
};

/* The fraction of the pitch by which the periodic sides may miss each other's images. */
#define PITCH_TOLERANCE 1e-3

/* Refuses cages that cross, that are not nested or that have the wrong pitch. */
morph_status cage_surface_create(struct pool *pool, const struct local_design *local,
                                 struct cage_surface *surface);

bool is_inside_outer_cage(const struct cage_surface *surface, vec point);

/* ---- octree.c ---- */

enum { INTERIOR = -1, MAX_DEPTH = 24 };

/* A node of the auxiliary mesh on which Laplace's equation is solved. */
struct harmonic_node {
    vec at;
    double cell_size; /* the edge length of its octree cell */

    int depth;
    int32_t face;          /* that it lies on, or INTERIOR */
    double barycentric[3]; /* its coordinates in that face */
    int32_t source; /* itself, or for a ghost node the node of which it is the periodic image */
};

struct harmonic_nodes {
    struct harmonic_node *at;
    int64_t count, capacity;
};

/* Fills the cages with nodes, about `resolution` across each gap between faces. */
morph_status place_harmonic_nodes(struct pool *pool, const struct cage_surface *surface,
                                  double resolution, struct harmonic_nodes *nodes);

/* ---- laplace.c ---- */

/* Gives the harmonic coordinate of control point k at node i as coordinates[n_controls i + k]. */
morph_status solve_harmonic_coordinates(struct pool *pool, const struct local_design *local,
                                        const struct cage_surface *surface,
                                        const struct harmonic_nodes *nodes, double **coordinates);

#endif
