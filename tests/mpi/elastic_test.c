/* The elastic method on a distributed mesh agrees with the whole one to the solver's tolerance. */
#include "aerofoil.h"
#include "mpi/pairing.h"
#include "support/confined.h"

static double largest_of(int64_t count, const double *values) {
    double largest = 0;
    for (int64_t i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    return largest;
}

/* Every rank that has a node has the same bits for it. */
static void check_copies(const struct pairing *p, const double *part) {
    int64_t n = p->part.dim * p->whole->n_nodes;
    double *highest = keep(n, sizeof *highest);
    for (int64_t i = 0; i < n; i++)
        highest[i] = -1e300;
    for (int64_t i = 0; i < p->part.dim * p->part.n_nodes; i++)
        highest[p->part.dim * p->piece.node[i / p->part.dim] + i % p->part.dim] = part[i];
    MPI_Allreduce(MPI_IN_PLACE, highest, (int)n, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    const double *own = rows_of(highest, p->part.dim, p->part.n_nodes, p->piece.node, NULL);
    for (int64_t i = 0; i < p->part.dim * p->part.n_nodes; i++)
        CHECK(part[i] == own[i]);
}

static void compare_positions(const struct pairing *p) {
    const struct trial *t = &p->part;
    const double *nearest = nearest_neighbours(p->whole->mesh);
    OK(morph_deformer_apply(t->deformer, at_controls(p, p->whole->targets), t->after));
    CHECK(!*morph_last_warning());
    NEAR(figure_of(t, "elastic_weight"), figure_of(p->whole, "elastic_weight"), 1e-12);
    for (int64_t i = 0; i < t->dim * t->n_nodes; i++) {
        int64_t node = p->piece.node[i / t->dim];
        NEAR((t->after[i] - p->whole->after[t->dim * node + i % t->dim]) / nearest[node], 0, 5e-7);
    }
    check_copies(p, t->after);
}

struct whole_derivatives {
    double *direction, *tangent, *seed, *gradient;
};

static struct whole_derivatives differentiate(struct trial *t, const struct problem *problem) {
    struct whole_derivatives d = {
        direction_of(t, problem->move, problem->amount), keep(t->dim * t->n_nodes, sizeof(double)),
        random_values(t->dim * t->n_nodes, 5), keep(t->dim * t->n_controls, sizeof(double))};
    OK(morph_deformer_tangent(t->deformer, 1, d.direction, d.tangent));
    OK(morph_deformer_adjoint(t->deformer, 1, d.seed, d.gradient));
    return d;
}

static void compare_derivatives(const struct pairing *p, const struct whole_derivatives *d) {
    const struct trial *t = &p->part, *w = p->whole;
    double *tangent = keep(t->dim * t->n_nodes, sizeof *tangent),
           *gradient = keep(t->dim * t->n_controls, sizeof *gradient);
    OK(morph_deformer_tangent(t->deformer, 1, at_controls(p, d->direction), tangent));
    OK(morph_deformer_adjoint(
        t->deformer, 1, rows_of(d->seed, t->dim, t->n_nodes, p->piece.node, p->piece.owns_node),
        gradient));
    const double *expected = rows_of(d->tangent, t->dim, t->n_nodes, p->piece.node, NULL);
    double tolerance = 1e-6 * largest_of(w->dim * w->n_nodes, d->tangent);
    for (int64_t i = 0; i < t->dim * t->n_nodes; i++)
        NEAR(tangent[i], expected[i], tolerance);
    check_copies(p, tangent);
    expected = at_controls(p, d->gradient);
    tolerance = 1e-5 * largest_of(w->dim * w->n_controls, d->gradient);
    for (int64_t i = 0; i < t->dim * t->n_controls; i++)
        NEAR(gradient[i], expected[i], tolerance);
}

/* Returns the elastic mesh's weight. The second update is a warm one. */
static double compare(struct problem problem, int32_t method) {
    struct trial whole = trial_for(&problem, problem.mesh, method);
    OK(deform(&whole, problem.move, problem.amount));
    double weight = figure_of(&whole, "elastic_weight");
    struct whole_derivatives derivatives = differentiate(&whole, &problem);
    for (enum cut cut = 0; cut < N_CUTS; cut++) {
        printf("%s: method %d, cut %d\n", problem.settings, method, cut);
        struct pairing p = pair_with(&problem, &whole, method, cut);
        OK(deform(&whole, problem.move, problem.amount));
        compare_positions(&p);
        compare_derivatives(&p, &derivatives);
        OK(deform(&whole, problem.move, 0.99 * problem.amount));
        compare_positions(&p);
        end_trial(&p.part);
    }
    end_trial(&whole);
    return weight;
}

TEST(ranks_find_one_elastic_mesh_with_boundary_layers) {
    morph_mesh *mesh;
    OK(aerofoil_mesh(49, 25, 1e-6, &mesh));
    compare((struct problem){mesh, "moving:wall", pitch_by, 40, 0}, MORPH_ELASTIC);
    compare((struct problem){wing_mesh(17, 9, 5), "moving:wing symmetry:symmetry threads=2",
                             bend_by, 0.05, 0},
            MORPH_ELASTIC);
    OK(aerofoil_mesh(25, 13, 1e-4, &mesh));
    compare((struct problem){extruded_aerofoil(mesh, 25, 13, 0.5),
                             "moving:wall symmetry:sides limit=5", pitch_by, 10, 0},
            MORPH_ELASTIC);
}

static void annulus(double *x) {
    double angle = 0.6 * x[0] + 0.1 * x[1], radius = 1 + 0.5 * x[2];
    x[0] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

TEST(ranks_find_one_elastic_mesh_with_every_role) {
    compare((struct problem){box_mesh(MORPH_QUADRILATERAL, 12, bend),
                             "moving:x0 sliding:y0 sliding:y1", turn_by, 1.1, 0},
            MORPH_ELASTIC);
    compare((struct problem){holed_mesh(3, 6, 1, INTS(2, 4, 2, 4), annulus),
                             "moving:hole0 periodic:x0:x1 sliding:z0 sliding:z1", lift_by, 0.15, 0},
            MORPH_ELASTIC);
    compare((struct problem){holed_mesh(2, 10, 2, INTS(2, 4, 3, 5, 5, 7, 3, 4), NULL),
                             "moving:y0 rigid:hole0 rigid:hole1 free:x0 free:x1", lift_by, 0.2, 0},
            MORPH_ELASTIC);
    compare((struct problem){body_in_box(2, 15), "moving:hole0", lift_by, 0.05, 3}, MORPH_ELASTIC);
    compare((struct problem){body_in_box(2, 15), "moving:hole0 volume=elastic", lift_by, 0.05, 0},
            MORPH_LATTICE);
}

/* The problem's amount is one beyond the band. */
static void compare_within_band(struct problem problem) {
    struct trial t = trial_for(&problem, copy_of(problem.mesh, NULL, NULL, false), MORPH_AUTO);
    problem.amount = amount_for_weight(&t, problem.move, problem.amount, 0.5);
    end_trial(&t);
    NEAR(compare(problem, MORPH_AUTO), 0.5, 0.02);
}

TEST(ranks_hand_over_together) {
    compare_within_band(
        (struct problem){body_in_box(2, 15), "moving:hole0 sliding:y1 steps=1", push_by, 0.39, 0});
    compare_within_band((struct problem){
        box_mesh(MORPH_QUADRILATERAL, 12, bend),
        "moving:x0 sliding:y0 sliding:y1 steps=4 auto.handover=0.7", turn_by, 1.4, 0});
    CHECK(compare((struct problem){body_in_box(3, 5), "moving:hole0 sliding:z0 symmetry:z1",
                                   push_by, 0.39, 0},
                  MORPH_AUTO) == 1);
}

static int32_t cancel(void *context, const char *stage, double fraction) {
    (void)fraction;
    return strstr(stage, context) != NULL;
}

TEST(ranks_refuse_and_cancel_an_elastic_update_together) {
    const struct problem problem = {.settings = "moving:hole0"};
    struct trial whole = trial_for(&problem, body_in_box(2, 15), MORPH_AUTO);
    double fraction;
    aim(&whole, NULL, 0);
    struct pairing p = pair_with(&problem, &whole, MORPH_AUTO, BY_METIS);
    FAILS(deform(&p.part, push_by, 0.53), MORPH_ERR_INVERTED,
          "'hole0' passes through the marker 'x1'");
    check_same_message();
    OK(morph_deformer_find_valid_fraction(p.part.deformer, p.part.targets, &fraction, NULL));
    NEAR(fraction, 0.75, 1e-12);
    OK(morph_controls_set_progress(p.part.controls, own_rank() == 0 ? cancel : NULL, "minimising"));
    morph_deformer_destroy(&p.part.deformer);
    FAILS(deform(&p.part, push_by, 0.39), MORPH_ERR_CANCELLED, "minimising");
    OK(deform(&p.part, push_by, 0.1));
    end_trial(&p.part);
    end_trial(&whole);
}

/* Each allocation in turn fails on the last rank. */
TEST(ranks_do_without_the_elastic_method_together) {
    const struct problem problem = {.settings = "moving:hole0 steps=1 auto.handover=0.9 threads=1"};
    struct trial whole = trial_for(&problem, body_in_box(2, 10), MORPH_AUTO);
    int n_warned = 0, has_failed = 1;
    aim(&whole, push_by, 0.2);
    struct pairing p = pair_with(&problem, &whole, MORPH_AUTO, BY_METIS);
    const double *targets = at_controls(&p, whole.targets);
    for (int64_t granted = 0; has_failed; granted++) {
        fail_allocation_after(own_rank() == count_ranks() - 1 ? granted : -1);
        morph_status status = morph_deformer_apply(p.part.deformer, targets, p.part.after);
        has_failed = allocation_has_failed();
        fail_allocation_after(-1);
        MPI_Allreduce(MPI_IN_PLACE, &has_failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
        int warns = status == MORPH_OK && *morph_last_warning(), n_warning;
        MPI_Allreduce(&warns, &n_warning, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
        CHECK(n_warning == warns * count_ranks());
        CHECK(has_failed ? status == MORPH_ERR_MEMORY || warns
                         : status == MORPH_OK && figure_of(&p.part, "elastic_weight") > 0);
        n_warned += warns;
    }
    CHECK(n_warned > 20);
    end_trial(&p.part);
    end_trial(&whole);
}
