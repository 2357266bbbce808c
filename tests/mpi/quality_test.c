/* Statistics and centroids of a distributed mesh are the whole one's. */
#include "mpi/ranks.h"
#include "mpi/rounding.h"

struct report {
    int64_t count, worst, bins[3];
    double figures[4], centre[3], *values;
};

static struct report report_on(const morph_mesh *mesh, int32_t measure, const double *xyz,
                               const double *edges) {
    morph_quality *quality;
    int64_t n_cells;
    OK(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    struct report r = {.values = keep(n_cells, sizeof(double))};
    OK(morph_quality_create(mesh, &quality));
    OK(morph_quality_add_wall(quality, "y0"));
    OK(morph_quality_measure(quality, measure, xyz));
    OK(morph_quality_get_summary(quality, &r.count, r.figures, r.figures + 1, r.figures + 2,
                                 r.figures + 3));
    OK(morph_quality_get_worst(quality, &r.worst, r.centre));
    OK(morph_quality_get_histogram(quality, 2, edges ? edges : REALS(0, r.figures[2]), r.bins));
    OK(morph_quality_get_cell_values(quality, r.values));
    morph_quality_destroy(&quality);
    return r;
}

static void compare_measure(const struct trial *whole, const struct piece *p, int32_t measure) {
    const double *own = rows_of(whole->after, whole->dim, p->n_nodes, p->node, NULL);
    struct report all = report_on(whole->mesh, measure, whole->after, NULL);
    struct report part = report_on(p->mesh, measure, own, REALS(0, all.figures[2]));
    /* The mean and the deviation are sums over the samples. That also covers the few roundings by
     * which a face's sample differs when it is taken from the cell on its other side. */
    double tolerance =
        reordering_bound(all.count) * fmax(fabs(all.figures[0]), fabs(all.figures[1]));
    int n_owners = part.worst >= 0;
    printf("measure %d\n", measure);
    CHECK(part.count == all.count && memcmp(part.bins, all.bins, sizeof all.bins) == 0);
    for (int k = 0; k < 4; k++)
        NEAR(part.figures[k], all.figures[k], tolerance);
    for (int64_t i = 0; i < p->n_cells; i++)
        if (!p->owns_cell || p->owns_cell[i])
            NEAR(part.values[i], all.values[p->cell[i]], tolerance);
    if (n_owners)
        NEAR(part.values[part.worst], all.values[all.worst], tolerance);
    MPI_Allreduce(MPI_IN_PLACE, &n_owners, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    CHECK(n_owners == 1 && (measure > MORPH_VOLUME || same_bits(part.centre, all.centre, 3)));
}

/* The seed of the centroids also serves for the volumes. */
static void centroids_adjoint(const void *mesh, const double *seed, double *gradient) {
    OK(morph_mesh_centroids_adjoint(mesh, NULL, 1, seed, seed, gradient));
}

static void compare_centroids(const struct trial *whole, const struct piece *p) {
    int dim = whole->dim;
    int64_t n_cells;
    OK(morph_mesh_get_size(whole->mesh, NULL, NULL, &n_cells, NULL));
    const double *seeds = random_values(dim * n_cells, 2);
    struct serial_adjoint adjoint = {centroids_adjoint, whole->mesh, dim * n_cells,
                                     dim * whole->n_nodes};
    struct reference_gradient all = reference_gradient_of(adjoint, seeds);
    double *own = keep(dim * p->n_nodes, sizeof *own);
    OK(morph_mesh_centroids_adjoint(p->mesh, NULL, 1,
                                    rows_of(seeds, dim, p->n_cells, p->cell, p->owns_cell),
                                    rows_of(seeds, 1, p->n_cells, p->cell, p->owns_cell), own));
    for (int64_t i = 0; i < dim * p->n_nodes; i++)
        NEAR(own[i], all.values[dim * p->node[i / dim] + i % dim], all.tolerance);
}

/* One node is pushed through its neighbours, so some cells are folded to begin with. */
static void uneven_and_folded(double *x) {
    bool is_pushed = fabs(x[0] - 0.5) + fabs(x[1] - 0.5) < 0.01;
    x[0] += 0.03 * sin(5 * x[1] + 3 * x[2]) + 0.3 * is_pushed;
    x[1] += 0.02 * sin(7 * x[0] + x[2]);
}

TEST(ranks_measure_what_the_whole_mesh_has) {
    for (int dim = 2; dim <= 3; dim++) {
        struct trial whole =
            trial_of(box_mesh(dim == 2 ? MORPH_TRIANGLE : MORPH_PRISM, 6, uneven_and_folded),
                     MORPH_AUTO, "");
        const double *noise = random_values(dim * whole.n_nodes, 1);
        for (int64_t i = 0; i < dim * whole.n_nodes; i++)
            whole.after[i] = whole.before[i] + 0.01 * noise[i];
        CHECK(worst_of(&whole, MORPH_JACOBIAN, NULL) < 0);
        for (enum cut cut = 0; cut < N_CUTS; cut++) {
            struct piece p = piece_of(whole.mesh, cut);
            for (int32_t measure = MORPH_JACOBIAN; measure <= MORPH_FOAM_NON_ORTHOGONALITY;
                 measure++)
                compare_measure(&whole, &p, measure);
            compare_centroids(&whole, &p);
            morph_mesh_destroy(&p.mesh);
        }
        end_trial(&whole);
    }
}
