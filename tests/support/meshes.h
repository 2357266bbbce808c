/* Generated meshes and motions for the tests and benchmarks. Any failure here ends the program. */
#ifndef TESTS_SUPPORT_MESHES_H
#define TESTS_SUPPORT_MESHES_H

#include <morph.h>

#ifdef __cplusplus
extern "C" {
#endif

void must(morph_status status);

/* Uniform in [0, 1). */
double random_real(uint64_t *seed);

/* The unit square or cube, n cells a side, split into cells of the shape. Its markers are "x0",
 * "x1", "y0", "y1", "z0" and "z1". `place`, if given, moves each node first. */
morph_mesh *box_mesh(int32_t shape, int64_t n, void (*place)(double *x));

/* The same in quadrilaterals or hexahedra, without the cells of some rectangles in x and y. Each is
 * four indices of grid lines, {x from, x to, y from, y to}, and has the marker "hole0", "hole1"...
 */
morph_mesh *holed_mesh(int dim, int64_t n, int n_holes, const int64_t *holes,
                       void (*place)(double *x));

/* Half a swept, cambered wing of span 4 and root chord 2 in a hemisphere, with a boundary layer
 * from 1e-6. Its markers are "wing", "symmetry" (z = 0) and "farfield". */
morph_mesh *wing_mesh(int64_t around, int64_t along, int64_t out);

/* The passage between two twisted turbine blades of axial chord 1, along x, resolved to 1e-6 at all
 * walls. `n` is a multiple of 3. The span runs from z = 2 to 3, or in an annular row of 18 blades,
 * the radius about x does; with no cells along it the mesh is 2D. Its markers are "blade", the
 * periodic "low" and "high", "inlet", "outlet", "hub" and "shroud". */
morph_mesh *row_mesh(int64_t n, int64_t across, int64_t span, int is_annular);

/* Triangles with sides near 0.1 between a unit square ("inner") and a square of side 4 ("outer"),
 * both about the origin. */
morph_mesh *squares_mesh(void);

/* Raises the tip by `rise` spans and twists it, both as the square of z / span. */
void bend_and_twist(double *x, double span, double rise, double degrees);

#ifdef __cplusplus
}
#endif

#endif
