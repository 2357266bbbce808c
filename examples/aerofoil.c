#include "aerofoil.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

/* The Joukowski map z + 1/z takes circles around this one to the lines of an orthogonal grid. */
static void place_nodes(int64_t around, int64_t out, double first_height, double *xy) {
    const double complex centre = -0.1 + 0.08 * I, tail = 1.02 - centre;
    const double two_pi = 2 * acos(-1.0), chord = 4.04, offset = 8 * first_height;
    for (int64_t j = 0; j < out; j++) {
        double growth = pow(1 + 90 / offset, (double)j / (double)(out - 1));
        double radius = 1 + offset * (growth - 1);
        for (int64_t i = 0; i < around; i++, xy += 2) {
            double angle = two_pi * (double)(i % (around - 1)) / (double)(around - 1);
            double complex z = centre + tail * radius * cexp(I * angle);
            xy[0] = 1 + (creal(z + 1 / z) - 2) / chord;
            xy[1] = cimag(z + 1 / z) / chord;
        }
    }
}

morph_status aerofoil_mesh(int64_t around, int64_t out, double first_height, morph_mesh **mesh) {
    double *xy = malloc((size_t)(2 * around * out) * sizeof *xy);
    if (!xy)
        return morph_set_error(MORPH_ERR_MEMORY, "out of memory");
    place_nodes(around, out, first_height, xy);
    morph_status status = morph_mesh_create(2, around * out, xy, mesh);
    free(xy);

    /* The first and last columns coincide. libmorph sees the seam, and keeps it closed. */
    const int64_t extent[] = {around, out};
    const int64_t wall[][2] = {{0, 0}, {around - 1, 0}};
    const int64_t far[][2] = {{0, out - 1}, {around - 1, out - 1}};
    if (status == MORPH_OK)
        status = morph_mesh_add_block(*mesh, 0, extent);
    if (status == MORPH_OK)
        status = morph_mesh_add_marker_patch(*mesh, "wall", 0, extent, wall[0], wall[1]);
    if (status == MORPH_OK)
        status = morph_mesh_add_marker_patch(*mesh, "far", 0, extent, far[0], far[1]);
    return status;
}
