/* A refiner with a plain copy of its latest mesh, and checks that share nothing with it. */
#ifndef TESTS_SUPPORT_ADAPTING_H
#define TESTS_SUPPORT_ADAPTING_H

#include "support/check.h"

struct snapshot {
    int32_t dim;
    int64_t n_nodes, n_cells;
    double *xyz;
    int64_t (*cells)[8]; /* those of fewer nodes end in -1 */
};

struct adapting {
    morph_refiner *refiner;
    morph_mesh *mesh;
    struct snapshot was, is;
};

/* Takes over the mesh. */
struct adapting adapting_of(morph_mesh *mesh);
void end_adapting(struct adapting *a);

/* Makes a pass at the positions xyz, or the mesh's own. */
void adapt_at(struct adapting *a, const double *xyz);

/* Marks everything, and makes a pass. */
void adapt_all(struct adapting *a, int32_t mark);

/* Refines the edges of cells that have a node within `radius` of a point; coarsens the others. */
void adapt_around(struct adapting *a, const double *centre, double radius);

double pass_figure(const struct adapting *a, const char *name);

/* Of a simplex. */
double signed_volume(const struct snapshot *s, int64_t cell);
double total_volume(const struct snapshot *s);
double worst_mean_ratio(const struct snapshot *s);

/* Of a mesh of simplices: each face is in two cells, on opposite sides, or in one and a marker. */
void check_conforming(const struct adapting *a);

double marker_area(const struct adapting *a, const char *marker);

/* Whether each node is in the marker. */
bool *marker_nodes(const struct adapting *a, const char *marker);

#endif
