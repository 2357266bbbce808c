/* The formulas of the quality measures, for one cell or face each. docs/quality.md defines them. */
#ifndef MORPH_MESH_MEASURES_H
#define MORPH_MESH_MEASURES_H

#include "mesh/cell.h"
#include "mesh/faces.h"

/* Stands for a ratio whose denominator is zero. */
#define UNBOUNDED 1e100

struct measure_context {
    const morph_mesh *mesh;
    const double *xyz;
    const int8_t *winding; /* of each cell: the sign that its volume has when it is valid */
    const vec *centres;    /* of the cells, for the measures of faces */
    const bool *on_wall;   /* of each node, for the measures of walls */
    bool as_foam;          /* centres are found as OpenFOAM finds them */
};

vec cell_centre(const struct measure_context *m, int32_t cell);

/* Counts the cells that pass OpenFOAM's test of face pyramids in the 3D reference mesh, but not at
 * xyz. The test is that the cell's centre lies behind each of its faces. */
int64_t count_failed_pyramids(const morph_mesh *mesh, const double *xyz, int32_t *first);

/* With the sign of the determinant of the map from the ideal corner, which must not be flat. */
double corner_mean_ratio(int dim, struct corner ideal, struct corner corner);

/* Measures of a cell. The Jacobian is the least of the scaled Jacobians of cell.h. The distortion
 * is the mean ratio with the cell in the reference mesh as the ideal. */
double measure_jacobian(const struct measure_context *m, int32_t cell);
double measure_volume(const struct measure_context *m, int32_t cell);
double measure_mean_ratio(const struct measure_context *m, int32_t cell);
double measure_aspect_ratio(const struct measure_context *m, int32_t cell);
double measure_foam_aspect_ratio(const struct measure_context *m, int32_t cell);
double measure_distortion(const struct measure_context *m, int32_t cell);

/* Measures of a face. With d between the two cells' centres, the non-orthogonality is the angle in
 * degrees from d to the normal. The skewness is |s| / |d|, where s goes from the point at which d
 * crosses the face's plane to the face's centre. */
double measure_non_orthogonality(const struct measure_context *m, struct face face);
double measure_orthogonality(const struct measure_context *m, struct face face);
double measure_skewness(const struct measure_context *m, struct face face);
double measure_foam_skewness(const struct measure_context *m, struct face face);

/* An edge that leaves a wall face: from its node `at`, between `before` and `after`, to `tip`. */
struct wall_edge {
    int32_t at, before, after, tip;
};
/* How the edge differs from the reference mesh: in its angle to the wall's normal, in degrees, and
 * in its height above the wall, as a fraction. */
double measure_wall_tilt(const struct measure_context *m, struct wall_edge edge);
double measure_wall_height(const struct measure_context *m, struct wall_edge edge);

#endif
