/* Pitches a wall-resolved aerofoil, prints the quality of each mesh, and writes the first and last.
 *
 *     cc pitch.c aerofoil.c $(pkg-config --cflags --libs morph) -lm -o pitch
 *     ./pitch [FOLDER]
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <morph.h>

#include "aerofoil.h"

static void check(morph_status status) {
    if (status != MORPH_OK) {
        fprintf(stderr, "pitch: %s\n", morph_last_error());
        exit(EXIT_FAILURE);
    }
}

static double *new_points(int64_t count) {
    double *xy = calloc((size_t)count, 2 * sizeof *xy);
    check(xy ? MORPH_OK : morph_set_error(MORPH_ERR_MEMORY, "out of memory"));
    return xy;
}

/* Nose up about the quarter chord. */
static void pitch(int64_t count, const double *from, double degrees, double *to) {
    double angle = degrees * acos(-1.0) / 180, c = cos(angle), s = sin(angle);
    for (int64_t i = 0; i < count; i++) {
        double x = from[2 * i] - 0.25, y = from[2 * i + 1];
        to[2 * i] = 0.25 + c * x + s * y;
        to[2 * i + 1] = c * y - s * x;
    }
}

static void print_quality(morph_quality *quality, int degrees, const double *xy) {
    double jacobian, distortion, angle, tilt;
    check(morph_quality_measure(quality, MORPH_JACOBIAN, xy));
    check(morph_quality_get_summary(quality, NULL, &jacobian, NULL, NULL, NULL));
    check(morph_quality_measure(quality, MORPH_DISTORTION, xy));
    check(morph_quality_get_summary(quality, NULL, &distortion, NULL, NULL, NULL));
    check(morph_quality_measure(quality, MORPH_NON_ORTHOGONALITY, xy));
    check(morph_quality_get_summary(quality, NULL, NULL, &angle, NULL, NULL));
    check(morph_quality_measure(quality, MORPH_WALL_TILT, xy));
    check(morph_quality_get_summary(quality, NULL, NULL, &tilt, NULL, NULL));
    printf("%5d%17.3f%12.3f%19.1f%11.3f\n", degrees, jacobian, distortion, angle, tilt);
}

int main(int argc, char **argv) {
    morph_mesh *mesh;
    morph_controls *controls;
    morph_deformer *deformer;
    morph_quality *quality;
    int64_t n_nodes, n_wall;

    check(aerofoil_mesh(161, 129, 1e-6, &mesh));
    check(morph_mesh_get_size(mesh, NULL, &n_nodes, NULL, NULL));
    check(morph_quality_create(mesh, &quality));
    check(morph_quality_add_wall(quality, "wall"));

    /* Prepare once. The far field is not named, so it is fixed. */
    check(morph_controls_create(mesh, MORPH_AUTO, &controls));
    check(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    check(morph_controls_get_count(controls, &n_wall));
    check(morph_deformer_create(controls, &deformer));

    double *wall = new_points(n_wall), *pitched = new_points(n_wall);
    double *after = new_points(n_nodes);
    check(morph_controls_get_points(controls, wall));

    /* Apply often. */
    printf("The worst cell of %ld nodes at each angle:\n", (long)n_nodes);
    puts("pitch  scaled Jacobian  distortion  non-orthogonality  wall tilt");
    for (int degrees = 0; degrees <= 40; degrees += 10) {
        pitch(n_wall, wall, degrees, pitched);
        check(morph_deformer_apply(deformer, pitched, after));
        print_quality(quality, degrees, after);
    }

    char reference[4096], su2[4096], svg[4096];
    snprintf(reference, sizeof reference, "%s/aerofoil.su2", argc > 1 ? argv[1] : ".");
    snprintf(su2, sizeof su2, "%s/pitched.su2", argc > 1 ? argv[1] : ".");
    snprintf(svg, sizeof svg, "%s/pitched.svg", argc > 1 ? argv[1] : ".");
    check(morph_mesh_write(mesh, NULL, reference));
    check(morph_mesh_write(mesh, after, su2));
    check(morph_quality_draw(quality, MORPH_DISTORTION, after, MORPH_ZOOM_WALLS, NULL, svg));
    printf("Wrote %s, %s and %s\n", reference, su2, svg);

    free(wall);
    free(pitched);
    free(after);
    morph_quality_destroy(&quality);
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&controls);
    morph_mesh_destroy(&mesh);
    return EXIT_SUCCESS;
}
