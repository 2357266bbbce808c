/* The refiner. Its family tree is not stored: the first mesh's simplices and the two parents of
 * each later node determine it, and it is walked from those roots. */
#ifndef MORPH_REFINE_REFINER_H
#define MORPH_REFINE_REFINER_H

#include "deform/controls.h"
#include "geometry/isometry.h"
#include "refine/edges.h"

/* A marker of the first mesh, and where its new nodes go. */
struct root_marker {
    struct elements between; /* the unmarked boundary faces between its bare nodes */
    double feature_angle;    /* in degrees; 0 if it is straight */
    morph_projection callback;
    void *context;
    bool is_paired; /* by the host */
    int32_t partner;
};

/* Faces of the first mesh that must split alike, across a period or a seam. */
struct twin_faces {
    struct simplex side[2];
    struct quaternion rotation;
};

struct roots {
    morph_mesh *mesh;
    struct root_marker *markers;
    bool *is_pinned; /* no edge at such a node may be split */
    struct twin_faces *twins;
    int64_t n_twins, twins_capacity;
};

/* Family f was the elements former[f] to former[f + 1], and is those from present[f]. */
struct families {
    int32_t count, *former, *present;
};

/* What a pass makes. */
struct generation {
    struct pool pool;
    morph_mesh *mesh;
    int32_t (*parents)[2]; /* of each node after the first mesh's; they come before it */
    double *plain_xyz;     /* the first mesh's positions, and midpoints from there on */
    bool is_plain;         /* those are the mesh's positions */
    struct edges edges;    /* once they are needed */

    morph_mesh *former; /* NULL before the first pass */
    double *former_xyz;
    int32_t (*origins)[2]; /* of each node in the former mesh */
    bool *has_twin;
    struct families cells, *faces;
    int64_t n_passes, n_added, n_refused, n_held_back;
};

struct morph_refiner {
    struct pool pool;
    struct roots roots;
    struct generation now;
};

void generation_release(struct generation *g);

/* Makes sure of now.edges. */
morph_status need_edges(morph_refiner *refiner);

/* ---- roots.c ---- */

morph_status roots_create(struct pool *pool, struct roots *roots);

/* Changes nothing if it fails. */
morph_status add_periodic_twins(struct pool *pool, const morph_controls *controls,
                                const struct periodic_pair *pair, struct roots *roots);

#endif
