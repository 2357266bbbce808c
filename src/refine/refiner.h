/* The refiner adapts triangles and tetrahedra by bisecting edges, with red-green closure. The
 * refinement tree is not stored. The initial mesh and the two parents of each later node determine
 * it, so it is traversed by splitting the initial simplices recursively. Its leaves are the
 * cells. */
#ifndef MORPH_REFINE_REFINER_H
#define MORPH_REFINE_REFINER_H

#include "deform/controls.h"
#include "geometry/isometry.h"
#include "refine/edges.h"

/* A marker of the initial mesh, and how its new nodes are placed. */
struct initial_marker {
    struct elements between; /* the unmarked boundary faces between its bare nodes */
    double feature_angle;    /* in degrees; 0 if it is straight */
    morph_projection callback;
    void *context;
    bool is_paired; /* by the host */
    int32_t partner;
};

/* Two faces of the initial mesh that must be split alike: periodic partners, or the two sides of a
 * block interface. Their nodes correspond in order. */
struct matched_faces {
    struct simplex side[2];
    struct quaternion rotation;
};

/* The mesh that the refiner was created with, and what it imposes on every pass. */
struct initial_mesh {
    morph_mesh *mesh;
    struct initial_marker *markers;
    bool *is_frozen; /* no edge at such a node may be split */
    struct matched_faces *matches;
    int64_t n_matches, matches_capacity;
};

/* A family is a run of elements that cover the same region before and after a pass. Family f was
 * the elements former[f] to former[f + 1] - 1, and is now present[f] to present[f + 1] - 1. */
struct families {
    int32_t count, *former, *present;
};

/* The mesh that a pass makes, and how it relates to the one before. */
struct generation {
    struct pool pool;
    morph_mesh *mesh;
    int32_t (*parents)[2]; /* of each node that the initial mesh lacks; they precede it */
    double *reference_xyz; /* the initial positions, with all later nodes at midpoints */
    bool is_reference;     /* the mesh has exactly those positions */
    struct edges edges;    /* once they are needed */

    morph_mesh *former; /* NULL before the first pass */
    double *former_xyz;
    int32_t (*origins)[2]; /* each node's edge in the former mesh, or itself twice */
    bool *has_partner;
    struct families cells, *faces;
    int64_t n_passes, n_added, n_refused, n_held_back;
};

struct morph_refiner {
    struct pool pool;
    struct initial_mesh initial;
    struct generation now;
};

void generation_release(struct generation *g);

/* Builds now.edges, unless they exist. */
morph_status ensure_edges(morph_refiner *refiner);

/* ---- initial_mesh.c ---- */

morph_status initial_mesh_create(struct pool *pool, struct initial_mesh *initial);

/* Changes nothing if it fails. */
morph_status match_periodic_faces(struct pool *pool, const struct roles *roles,
                                  const struct periodic_pair *pair, struct initial_mesh *initial);

#endif
