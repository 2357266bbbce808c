#include <omp.h>

#include "support/derivatives.h"

static const int32_t shapes[] = {MORPH_TRIANGLE,    MORPH_QUADRILATERAL, MORPH_POLYGON,
                                 MORPH_TETRAHEDRON, MORPH_PYRAMID,       MORPH_PRISM,
                                 MORPH_HEXAHEDRON,  MORPH_POLYHEDRON};

/* Centroids, then volumes. */
static double *cells_at(const struct trial *t, int64_t n_cells, const double *direction,
                        double step) {
    double *xyz = keep(t->dim * t->n_nodes, sizeof *xyz),
           *cells = keep((t->dim + 1) * n_cells, sizeof *cells);
    for (int64_t i = 0; i < t->dim * t->n_nodes; i++)
        xyz[i] = t->after[i] + step * direction[i];
    OK(morph_mesh_get_centroids(t->mesh, xyz, cells, cells + t->dim * n_cells));
    return cells;
}

static void check_cells(morph_mesh *mesh, double warp) {
    struct trial t = trial_of(mesh, MORPH_AUTO, "");
    int64_t n_cells, n = t.dim * t.n_nodes;
    OK(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    int64_t m = (t.dim + 1) * n_cells, split = t.dim * n_cells;
    const double *direction = random_values(n, 1), *noise = random_values(n, 2),
                 *seed = random_values(m, 3);
    double *tangent = keep(m, sizeof *tangent),
           *gradient[2] = {keep(n, sizeof(double)), keep(n, sizeof(double))};
    for (int64_t i = 0; i < n; i++)
        t.after[i] = t.before[i] + warp * noise[i];
    OK(morph_mesh_centroids_tangent(mesh, t.after, 1, direction, tangent, tangent + split));
    for (int k = 0; k < 2; k++) {
        omp_set_num_threads(1 + 2 * k);
        OK(morph_mesh_centroids_adjoint(mesh, t.after, 1, seed, seed + split, gradient[k]));
    }
    CHECK(same_bits(gradient[0], gradient[1], n));
    NEAR(dot_product(n, gradient[0], direction) / dot_product(m, seed, tangent), 1, 1e-12);
    const double *ahead = cells_at(&t, n_cells, direction, 1e-6),
                 *behind = cells_at(&t, n_cells, direction, -1e-6);
    for (int64_t i = 0; i < m; i++)
        NEAR((ahead[i] - behind[i]) / 2e-6, tangent[i], i < split ? 1e-8 : 1e-9);
    end_trial(&t);
}

TEST(centroids_and_volumes_have_exact_derivatives) {
    for (int i = 0; i < 2 * LENGTH(shapes); i++)
        check_cells(box_mesh(shapes[i / 2], i % 2 ? 14 : 2, NULL), 0.01 * (i % 2));
}

/* A prism on an L, whose ends are not convex. Its centroid is that of three unit cubes. */
TEST(a_concave_polyhedron_has_the_centroid_of_its_parts) {
    const double corners[] = {0, 0, 2, 0, 2, 1, 1, 1, 1, 2, 0, 2};
    double xyz[36], centroid[3], volume;
    int64_t nodes[36];
    for (int64_t k = 0; k < 12; k++) {
        memcpy(xyz + 3 * k, REALS(corners[k % 6 * 2], corners[k % 6 * 2 + 1], k >= 6),
               3 * sizeof *xyz);
        nodes[k] = k;
        memcpy(nodes + 12 + k % 6 * 4, INTS(k % 6, (k + 1) % 6, (k + 1) % 6 + 6, k % 6 + 6),
               4 * sizeof *nodes);
    }
    morph_mesh *mesh;
    OK(morph_mesh_create(3, 12, xyz, &mesh));
    OK(morph_mesh_add_polyhedra(mesh, 1, INTS(8), INTS(6, 6, 4, 4, 4, 4, 4, 4), nodes));
    OK(morph_mesh_get_centroids(mesh, NULL, centroid, &volume));
    NEAR(volume, 3, 1e-14);
    for (int k = 0; k < 3; k++)
        NEAR(centroid[k], k < 2 ? 2.5 / 3 : 0.5, 1e-14);
    for (int k = 2; k < 36; k += 3)
        xyz[k] *= -2;
    OK(morph_mesh_get_centroids(mesh, xyz, NULL, &volume));
    NEAR(volume, -6, 1e-14);
    FAILS(morph_mesh_centroids_adjoint(mesh, NULL, 1, NULL, REALS(NAN), xyz), MORPH_ERR_ARGUMENT,
          "in seed 0, the volume of cell 0 is not");
    check_cells(mesh, 0.1);
}
