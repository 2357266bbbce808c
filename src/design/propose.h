/* A starting cage pair or lattice around a body. */
#ifndef MORPH_DESIGN_PROPOSE_H
#define MORPH_DESIGN_PROPOSE_H

#include "boundary/roles.h"
#include "design/design.h"
#include "geometry/isometry.h"

/* The points are overwritten. */
struct surroundings {
    int32_t n_body, n_others, n_feet;
    vec *body;
    vec *others;                   /* of the walls that do not touch it */
    vec *feet, *foot_normals;      /* of those that do, where they do */
    const struct isometry *period; /* or NULL */
};

morph_status find_surroundings(struct pool *pool, const struct roles *roles, int threads,
                               struct surroundings *s);

/* Fills an empty design. `extent` counts points along the chord, the thickness and the span, or is
 * NULL. */
morph_status design_propose(struct pool *pool, const struct surroundings *s, const int64_t *extent,
                            struct design *design);

/* ---- pose.c ---- */

/* Coordinates along the chord (x), the thickness or the pitch (y), and the span (z). */
struct pose {
    struct frame frame;
    int axis[3]; /* the frame's for each */
    double per_degree, pitch;
};

/* Also puts the body's and the other walls' points into it. */
struct pose find_pose(int dim, const struct surroundings *s);

/* The frame's coordinates of a point of the pose. */
vec pose_to_frame(const struct pose *pose, vec p);

/* ---- envelope.c ---- */

enum { MAX_STATIONS = 24 };

/* A function that is bilinear between stations evenly spread over the unit square. */
struct envelope {
    int n[2];
    double at[MAX_STATIONS][MAX_STATIONS];
};

double envelope_at(const struct envelope *e, double x, double y);

/* One close above (side 1) or below (-1) each sample's z, at its x and y. */
void fit_envelope(int32_t count, const vec *samples, int side, struct envelope *e);

#endif
