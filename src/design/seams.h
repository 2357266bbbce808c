/* Where a design that shapes only the moving walls would leave a step in a wall: at the nodes that
 * they share with a fixed wall, and where a face of the design cuts them.
 *
 * The displacements u_s at these seams are taken off the wall nearby,
 *
 *     u'(x) = u(x) - falloff(d / width) sum_s w_s(x) u_s,
 *
 * where d is the distance from the nearest seam, and the w_s are Shepard's weights. So a motion
 * that leaves the seams in place is not changed. */
#ifndef MORPH_DESIGN_SEAMS_H
#define MORPH_DESIGN_SEAMS_H

#include "boundary/dirichlet.h"
#include "design/map.h"

enum seam_kind {
    AT_FIXED_MARKER,   /* held, as the host asked */
    AT_UNNAMED_MARKER, /* held, since that marker continues the wall */
    AT_CORNER,         /* with an unnamed marker; not held */
    AT_FACE,           /* held */
    BETWEEN_PARTS      /* not held */
};

struct seam {
    enum seam_kind kind;
    const char *marker; /* the fixed one, or else the one that is cut */
    int32_t node;       /* a control node on or beside it */
    int32_t side[2];    /* the points of the map on either side; the second may be -1 */
};

struct seam_term {
    int32_t node, source;
    double weight;
};

struct seams {
    const struct dirichlet *dirichlet;
    const struct design_map *map; /* of the control nodes, followed by points at the cuts */
    int32_t n_points;
    double width;
    struct seam *at;
    int64_t count, capacity;
    struct seam_term *terms;
    int64_t n_terms;
};

/* `map` is that of the control nodes, in `domain`. Lists only seams that the design can move. */
morph_status seams_create(struct pool *pool, const struct merged_boundary *boundary,
                          const struct dirichlet *dirichlet, const struct design_domain *domain,
                          const struct design_map *map, struct seams *seams);

/* From u, at the map's points, to u' at the control nodes. Its tangent mode is the map itself. */
void close_seams(enum mode mode, const struct seams *seams, vec *closed, vec *u);

/* Describes the seam that u opens most, if the host should hear of one. Otherwise it gives NULL. */
morph_status describe_open_seam(struct pool *pool, const struct seams *seams, const vec *u,
                                const char **text);

/* ---- cuts.c ---- */

/* Appends the seams at the design's faces, and extends the map to the points on their sides. */
morph_status add_cuts(struct pool *pool, const struct merged_boundary *boundary,
                      const struct design_domain *domain, struct seams *seams);

#endif
