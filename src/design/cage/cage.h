/* Harmonic cages (Joshi and others, 2007). docs/designs.md describes the method. */
#ifndef MORPH_DESIGN_CAGE_CAGE_H
#define MORPH_DESIGN_CAGE_CAGE_H

#include "design/parameterisation.h"
#include "geometry/facets.h"
#include "linalg/cholesky.h"

/* ---- surface.c ---- */

enum { N_SLABS = 512 };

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

    /* Slabs along the rays of is_inside_outer_cage. Slab i meets the outer faces
     * in_slab[slab_start[i] .. slab_start[i + 1]). */
    vec slab_normal;
    double slab_low, slab_width;
    int32_t slab_start[N_SLABS + 2], *in_slab;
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

/* A term of the linear map from the control points to a list of values. */
struct control_term {
    int32_t target, control;
    double weight;
};

struct control_terms {
    struct control_term *at;
    int64_t count, capacity;
};

/* A h = b at the interior nodes. The control points give b, and h at the other nodes. */
struct laplace_system {
    int32_t *row; /* of each harmonic node, or -1 if it is on a face */
    struct cholesky factor;
    struct control_terms right_side, on_faces;
};

morph_status laplace_system_create(struct pool *pool, const struct local_design *local,
                                   const struct cage_surface *surface,
                                   const struct harmonic_nodes *nodes,
                                   struct laplace_system *system);

/* ---- field.c ---- */

/* The linear map from the displacements of the control points to those of the harmonic nodes. */
struct harmonic_field;

morph_status harmonic_field_create(struct pool *pool, const struct local_design *local,
                                   const struct cage_surface *surface,
                                   const struct harmonic_nodes *nodes,
                                   const struct harmonic_field **field);

morph_status linearise_harmonic_field(enum mode mode, const struct harmonic_field *field,
                                      vec *d_nodes, vec *d_controls);

#endif
