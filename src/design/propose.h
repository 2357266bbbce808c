/* Proposes a pair of cages or a lattice around a body, as a starting point for a design. */
#ifndef MORPH_DESIGN_PROPOSE_H
#define MORPH_DESIGN_PROPOSE_H

#include "base/options.h"
#include "boundary/roles.h"
#include "design/design.h"
#include "geometry/isometry.h"

/* The body and the walls around it. A proposal overwrites the points. */
struct surroundings {
    int32_t n_body, n_obstacles, n_junctions;
    vec *body;
    vec *obstacles;                    /* the nodes of the walls that do not touch the body */
    vec *junctions, *junction_normals; /* where the others meet it, and their normals there */
    const struct isometry *period;     /* or NULL */
    vec across; /* the normal of the middle plane, if the mesh is one cell thick; otherwise zero */
};

morph_status find_surroundings(struct pool *pool, const struct roles *roles,
                               const struct options *options, int threads, struct surroundings *s);

/* The markers without a role that the body stands on, and that are taken for symmetry planes. */
morph_status find_end_planes(struct pool *pool, const struct roles *roles, int threads,
                             const char ***names, int32_t *count);

/* Fills an empty design. `extent` counts points along the chord, the thickness and the span, or is
 * NULL. */
morph_status design_propose(struct pool *pool, const struct surroundings *s, const int64_t *extent,
                            struct design *design);

/* ---- body_frame.c ---- */

/* Coordinates along the chord (x), the thickness or the pitch (y), and the span (z). */
struct body_frame {
    struct frame frame;
    int axis[3]; /* the axis of the frame that each of x, y and z runs along */
    double arc_per_degree, pitch;
};

/* Also transforms the points of the body and the obstacles into the body frame. */
struct body_frame find_body_frame(int dim, const struct surroundings *s);

/* Converts a point from (chord, thickness, span) to the coordinates of the design's frame. */
vec out_of_body_frame(const struct body_frame *body_frame, vec p);

/* ---- envelope.c ---- */

enum { MAX_STATIONS = 24 };

/* A function that is bilinear between stations evenly spread over the unit square. */
struct envelope {
    int n[2];
    double at[MAX_STATIONS][MAX_STATIONS];
};

double envelope_at(const struct envelope *e, double x, double y);

/* Fits an envelope that lies closely above (side 1) or below (side -1) the samples z(x, y). */
void fit_envelope(int32_t count, const vec *samples, int side, struct envelope *e);

#endif
