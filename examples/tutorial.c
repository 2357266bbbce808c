/* The program of docs/tutorial.md: cambers a 2D aerofoil, and differentiates through the mesh.
 *
 *     cc tutorial.c $(pkg-config --cflags --libs morph) -o tutorial
 *     ./tutorial MESH MARKER
 */
#include <stdio.h>
#include <stdlib.h>

#include <morph.h>

struct problem {
    morph_deformer *deformer;
    int64_t n_nodes, n_wall;
    double *reference_wall, *wall, *xy; /* x and y of each point in turn */
};

static void check(morph_status status) {
    if (status != MORPH_OK) {
        fprintf(stderr, "tutorial: %s\n", morph_last_error());
        exit(EXIT_FAILURE);
    }
}

static double *new_points(int64_t count) {
    double *xy = calloc((size_t)count, 2 * sizeof *xy);
    if (!xy) {
        fputs("tutorial: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return xy;
}

static struct problem set_up(const char *path, const char *marker) {
    struct problem p;
    morph_mesh *mesh;
    morph_controls *controls;
    int32_t dim;

    check(morph_mesh_read(path, &mesh));
    check(morph_controls_create(mesh, MORPH_AUTO, &controls));
    check(morph_controls_set_role(controls, marker, MORPH_MOVING));
    check(morph_deformer_create(controls, &p.deformer));

    check(morph_mesh_get_size(mesh, &dim, &p.n_nodes, NULL, NULL));
    check(dim == 2 ? MORPH_OK : morph_set_error(MORPH_ERR_ARGUMENT, "the mesh must be 2D"));
    check(morph_controls_get_count(controls, &p.n_wall));
    p.reference_wall = new_points(p.n_wall);
    check(morph_controls_get_points(controls, p.reference_wall));

    p.wall = new_points(p.n_wall);
    p.xy = new_points(p.n_nodes);
    morph_controls_destroy(&controls);
    morph_mesh_destroy(&mesh);
    return p;
}

/* The objective J for the camber a. A solver would compute a flow on p->xy here. */
static double objective(struct problem *p, double a) {
    for (int64_t i = 0; i < p->n_wall; i++) {
        double x = p->reference_wall[2 * i], y = p->reference_wall[2 * i + 1];
        p->wall[2 * i] = x;
        p->wall[2 * i + 1] = y - a * x * x;
    }
    check(morph_deformer_apply(p->deformer, p->wall, p->xy));

    double mean_y = 0;
    for (int64_t i = 0; i < p->n_nodes; i++)
        mean_y += p->xy[2 * i + 1] / (double)p->n_nodes;
    return mean_y;
}

/* dJ/da at the latest camber. A solver's adjoint would give dj_dxy. */
static double gradient(struct problem *p) {
    double *dj_dxy = new_points(p->n_nodes), *dj_dwall = new_points(p->n_wall), dj_da = 0;

    for (int64_t i = 0; i < p->n_nodes; i++)
        dj_dxy[2 * i + 1] = 1 / (double)p->n_nodes;
    check(morph_deformer_adjoint(p->deformer, 1, dj_dxy, dj_dwall));
    for (int64_t i = 0; i < p->n_wall; i++) {
        double x = p->reference_wall[2 * i];
        dj_da -= dj_dwall[2 * i + 1] * x * x;
    }

    free(dj_dxy);
    free(dj_dwall);
    return dj_da;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: tutorial MESH MARKER\n", stderr);
        return 2;
    }
    const double a = 0.1, h = 1e-5;
    struct problem p = set_up(argv[1], argv[2]);
    printf("J                  = %.7f\n", objective(&p, a));
    printf("dJ/da, adjoint     = %.7f\n", gradient(&p));
    printf("dJ/da, differences = %.7f\n", (objective(&p, a + h) - objective(&p, a - h)) / (2 * h));

    free(p.reference_wall);
    free(p.wall);
    free(p.xy);
    morph_deformer_destroy(&p.deformer);
    return EXIT_SUCCESS;
}
