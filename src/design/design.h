/* The cages or lattices of a control set, as the host gave them. */
#ifndef MORPH_DESIGN_DESIGN_H
#define MORPH_DESIGN_DESIGN_H

#include "base/pool.h"
#include "design/frame.h"

enum { MAX_DEGREE = 31, MAX_CAGE_FACES = 4000, MAX_DESIGN_POINTS = 10000000 };

/* One cage or lattice. */
struct part {
    int32_t first, count; /* its range of the design's points */

    /* A cage's faces, as indices of the design's points. An edge in 2D repeats its second end. */
    int32_t n_faces;
    int32_t (*faces)[3];

    /* A lattice. A flat one, as all are in 2D, has one point and the degree 0 in its third
     * direction, and displaces alike all points that differ only in the frame's third coordinate.
     */
    int extent[3], degree[3], layers[3][2];
    double *knots[3]; /* from 0 to 1 */
    double *weights;  /* or NULL */
    bool has_own_knots, is_box;
};

struct design {
    int dim;
    bool is_cage;
    struct frame frame;
    struct part *parts;
    int32_t n_parts, n_points;
    vec *points;     /* in the frame's coordinates */
    uint8_t *frozen; /* a bit for each component that the host froze by number */
};

/* These are morph_controls_add_cage, _add_lattice and _freeze. A failure changes nothing. */
morph_status design_add_cage(struct pool *pool, struct design *design, int base, int64_t n_vertices,
                             const double *points, int64_t n_triangles, const int64_t *triangles);
morph_status design_add_lattice(struct pool *pool, struct design *design, int base,
                                const int64_t *extent, const int64_t *degree, const int64_t *layers,
                                int64_t n_points, const double *points, const double *weights,
                                const double *knots);
enum { ALL_POINTS = -1 }; /* as n_points */
morph_status design_freeze(struct design *design, int base, int32_t components, int64_t n_points,
                           const int64_t *points);

static inline int n_directions(const struct part *lattice) {
    return lattice->extent[2] > 1 ? 3 : 2;
}

static inline unsigned all_components(int dim) {
    return (1U << dim) - 1;
}

/* The bits of the components that are frozen for any reason. */
unsigned frozen_components(const struct design *design, const struct part *part, int32_t point);

/* Counts the control points, which are those with a free component, and lists their indices in
 * `movable` unless that is NULL. */
int32_t list_movable(const struct design *design, int32_t *movable);

/* The mean distance between neighbouring points of which one is movable, or 0. */
double design_spacing(const struct design *design);

/* The index i, j or k of a point, given its number within its lattice. */
int index_along(const struct part *lattice, int axis, int32_t point);

/* The Greville abscissa (t_i+1 + ... + t_i+p) / p, for the knots t and the degree p. Points that
 * are placed at these abscissae make the lattice's map linear. */
double greville(const struct part *lattice, int axis, int index);

#endif
