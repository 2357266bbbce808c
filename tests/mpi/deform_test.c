/* A distributed mesh moves as the whole one does. */
#include "aerofoil.h"
#include "mpi/pairing.h"
#include "mpi/rounding.h"

static void check_nodes(const struct pairing *p, const double *whole, const double *part) {
    CHECK(same_bits(rows_of(whole, p->part.dim, p->part.n_nodes, p->piece.node, NULL), part,
                    p->part.dim * p->part.n_nodes));
}

struct serial_derivatives {
    double *direction, *tangent, *seed;
    struct reference_gradient gradient;
};

static void deformer_adjoint(const void *context, const double *seed, double *gradient) {
    const struct trial *t = context;
    OK(morph_deformer_adjoint(t->deformer, 1, seed, gradient));
}

static struct serial_derivatives differentiate_whole(const struct trial *whole) {
    int64_t n_values = whole->dim * whole->n_nodes;
    struct serial_derivatives d = {.direction = rough_direction(whole, NULL),
                                   .tangent = keep(n_values, sizeof(double)),
                                   .seed = random_values(n_values, 5)};
    struct serial_adjoint adjoint = {deformer_adjoint, whole, n_values,
                                     whole->dim * whole->n_controls};
    OK(morph_deformer_tangent(whole->deformer, 1, d.direction, d.tangent));
    d.gradient = reference_gradient_of(adjoint, d.seed);
    return d;
}

static void compare_derivatives(const struct pairing *p, const struct serial_derivatives *serial) {
    const struct trial *t = &p->part;
    const double *expected = at_controls(p, serial->gradient.values);
    double *gradient = keep(t->dim * t->n_controls, sizeof *gradient);
    OK(morph_deformer_tangent(t->deformer, 1, at_controls(p, serial->direction), t->after));
    check_nodes(p, serial->tangent, t->after);
    deformer_adjoint(
        t, rows_of(serial->seed, t->dim, t->n_nodes, p->piece.node, p->piece.owns_node), gradient);
    for (int64_t i = 0; i < t->dim * t->n_controls; i++)
        NEAR(gradient[i], expected[i], serial->gradient.tolerance);
}

/* Returns the steps taken. */
static double compare_method(const struct problem *problem, int32_t method) {
    struct trial whole = trial_for(problem, copy_of(problem->mesh, NULL, NULL, false), method);
    OK(deform(&whole, problem->move, problem->amount));
    struct serial_derivatives serial = differentiate_whole(&whole);
    for (enum cut cut = 0; cut < N_CUTS; cut++) {
        printf("%s: method %d, cut %d\n", problem->settings, method, cut);
        struct pairing p = pair_with(problem, &whole, method, cut);
        OK(morph_deformer_apply(p.part.deformer, at_controls(&p, whole.targets), p.part.after));
        check_nodes(&p, whole.after, p.part.after);
        CHECK(figure_of(&p.part, "steps") == figure_of(&whole, "steps"));
        CHECK(figure_of(&p.part, "unmarked_faces") == figure_of(&whole, "unmarked_faces"));
        compare_derivatives(&p, &serial);
        end_trial(&p.part);
    }
    double steps = figure_of(&whole, "steps");
    end_trial(&whole);
    return steps;
}

static void compare(struct problem problem, int32_t first_method, int32_t last_method) {
    for (int32_t method = first_method; method <= last_method; method++)
        compare_method(&problem, method);
    morph_mesh_destroy(&problem.mesh);
}

static void compare_interpolating(struct problem problem) {
    for (int m = 0; m < LENGTH(methods); m++)
        compare_method(&problem, methods[m]);
    morph_mesh_destroy(&problem.mesh);
}

static void compare_walls(morph_mesh *mesh, const char *settings,
                          void (*move)(double *x, double amount), double amount) {
    compare_interpolating((struct problem){mesh, settings, move, amount, 0});
}

static morph_mesh *aerofoil(int64_t around, int64_t out) {
    morph_mesh *mesh;
    OK(aerofoil_mesh(around, out, 1e-6, &mesh));
    return mesh;
}

static void wobble(double *x, double amount) {
    wave_by(x, 0.1 * amount);
    pitch_by(x, 20 * amount);
}

TEST(ranks_move_a_wing_whose_walls_they_share_out) {
    compare_walls(wing_mesh(49, 25, 9), "moving:wing symmetry:symmetry check=off steps=1", bend_by,
                  0.05);
    compare_walls(wing_mesh(17, 7, 13), "moving:wing symmetry:symmetry check=off steps=2 threads=2",
                  bend_by, 0.1);
}

TEST(ranks_agree_on_the_steps) {
    struct problem problem = {aerofoil(65, 33), "moving:wall", pitch_by, 100, 0};
    CHECK(compare_method(&problem, MORPH_RBF) > 1);
    problem.move = wave_by;
    problem.amount = 0.15;
    CHECK(compare_method(&problem, MORPH_AUTO) > 1);
    CHECK(compare_method(&problem, MORPH_DELAUNAY) > 1);
    morph_mesh_destroy(&problem.mesh);
}

static void annulus(double *x) {
    double angle = 0.6 * x[0] + 0.1 * x[1], radius = 1 + 0.5 * x[2];
    x[0] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

static void oblique(double *x) {
    x[0] += 0.4 * x[1];
}

TEST(ranks_keep_planes_periods_and_sliding_walls) {
    compare_walls(holed_mesh(2, 12, 1, INTS(2, 5, 5, 8), NULL),
                  "moving:hole0 periodic:x0:x1 periodic:y1:y0", wobble, 0.3);
    compare_walls(holed_mesh(3, 6, 1, INTS(2, 4, 2, 4), annulus),
                  "moving:hole0 periodic:x0:x1 sliding:z0 sliding:z1 steps=2", lift_by, 0.05);
    compare_walls(holed_mesh(3, 6, 1, INTS(2, 4, 2, 4), oblique),
                  "moving:hole0 symmetry:y0 symmetry:x0 symmetry:z0 sliding:z1", wobble, 0.2);
}

static void restagger_row(double *x, double amount) {
    double angle = amount * (x[0] - 0.5), y = x[1];
    x[1] = cos(angle) * y + sin(angle) * x[2];
    x[2] = cos(angle) * x[2] - sin(angle) * y;
}

TEST(ranks_slide_a_blade_in_a_wall_resolved_passage) {
    compare(
        (struct problem){
            row_mesh(18, 12, 10, true),
            "moving:blade periodic:low:high sliding:hub sliding:shroud project_junctions=on",
            restagger_row, 0.02, 0},
        MORPH_AUTO, MORPH_AUTO);
}

static void beside(double *x) {
    x[0] += 1;
}

TEST(ranks_find_the_same_zones) {
    const char *settings[] = {"moving:hole0 sliding:x1 steps=2",
                              "moving:hole0 moving:second_hole0 symmetry:second_y0",
                              "moving:hole0 free:x1 free:second_x0"};
    morph_mesh *first = holed_mesh(2, 12, 1, INTS(5, 8, 5, 8), NULL),
               *second = holed_mesh(2, 12, 1, INTS(2, 4, 3, 5), beside);
    for (int i = 0; i < LENGTH(settings); i++)
        compare_walls(joined_meshes(first, second), settings[i], lift_by, 0.03);
    morph_mesh_destroy(&first);
    morph_mesh_destroy(&second);
}

TEST(ranks_keep_rigid_markers_extrusions_limits_and_centres) {
    compare_walls(holed_mesh(2, 10, 2, INTS(2, 4, 3, 5, 5, 7, 3, 4), NULL),
                  "moving:y0 rigid:hole0 rigid:hole1 free:x0 free:x1 steps=2", wobble, 0.3);
    compare_walls(extruded_aerofoil(aerofoil(33, 17), 33, 17, 0.5),
                  "moving:wall symmetry:sides limit=5 check=off", wobble, 0.3);
    compare_interpolating((struct problem){holed_mesh(3, 5, 1, INTS(2, 3, 2, 3), NULL),
                                           "moving:hole0", wobble, 0.1, 3});
    compare((struct problem){aerofoil(1101, 9),
                             "moving:wall rbf.greedy=1e-3 rbf.radius=2 check=off", wobble, 0.1, 0},
            MORPH_RBF, MORPH_RBF);
}

TEST(ranks_follow_cages_and_lattices) {
    compare((struct problem){aerofoil(49, 25), "moving:wall", wobble, 0.1, 0}, MORPH_CAGE,
            MORPH_LATTICE);
    compare((struct problem){aerofoil(49, 25), "moving:wall volume=auto", wobble, 0.1, 0},
            MORPH_CAGE, MORPH_LATTICE);
    compare((struct problem){row_mesh(12, 6, 3, true),
                             "moving:blade periodic:low:high sliding:hub sliding:shroud check=off",
                             lift_by, 0.01, 0},
            MORPH_LATTICE, MORPH_LATTICE);
    compare((struct problem){row_mesh(24, 10, 0, false), "moving:blade periodic:low:high", wave_by,
                             0.01, 0},
            MORPH_CAGE, MORPH_CAGE);
}

TEST(ranks_refuse_bisect_scale_and_verify_together) {
    struct problem problem = {.settings = "moving:wall max_steps=2"};
    struct trial whole = trial_for(&problem, aerofoil(49, 25), MORPH_DELAUNAY);
    int64_t n_inverted, count, *cells = keep(1200, sizeof *cells), *own = keep(1200, sizeof *own);
    double fraction[2], scale[2], product[2], difference[2],
        *valid = keep(2 * whole.n_nodes, sizeof *valid);
    FAILS(deform(&whole, lift_by, 40), MORPH_ERR_INVERTED, "");
    OK(morph_deformer_get_inverted(whole.deformer, 1200, cells, &n_inverted));
    OK(morph_deformer_find_valid_fraction(whole.deformer, whole.targets, &fraction[0], valid));
    OK(morph_deformer_scale_step(whole.deformer, whole.targets, 0, 0.1, &scale[0]));
    OK(morph_deformer_check_derivatives(whole.deformer, NULL, &product[0], &difference[0]));
    for (enum cut cut = 0; cut < N_CUTS; cut++) {
        struct pairing p = pair_with(&problem, &whole, MORPH_DELAUNAY, cut);
        const struct trial *t = &p.part;
        const double *targets = at_controls(&p, whole.targets);
        FAILS(morph_deformer_apply(t->deformer, targets, t->after), MORPH_ERR_INVERTED,
              " of rank ");
        check_same_message();
        CHECK(dot_product(2 * t->n_nodes, t->after, t->after) == 0);
        OK(morph_deformer_get_inverted(t->deformer, 1200, own, &count));
        for (int64_t i = 0, k = 0; i < count; i++)
            while (cells[k] != p.piece.cell[own[i]])
                CHECK(++k < n_inverted);
        MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
        OK(morph_deformer_find_valid_fraction(t->deformer, targets, &fraction[1], t->targets));
        OK(morph_deformer_scale_step(t->deformer, targets, 0, 0.1, &scale[1]));
        OK(morph_deformer_check_derivatives(t->deformer, NULL, &product[1], &difference[1]));
        CHECK(count == n_inverted && fraction[1] == fraction[0] && scale[1] == scale[0]);
        /* The Delaunay graph solves nothing, so only its sums over the nodes round. */
        NEAR(product[1], 0, typical_reordering_error(2 * whole.n_nodes));
        CHECK(same_bits(t->targets, at_controls(&p, valid), 2 * t->n_controls));
        /* This is the root of the ratio of two sums of squares, whose terms have the same bits. */
        NEAR(difference[1], difference[0], reordering_bound(2 * whole.n_nodes) * difference[0]);
        end_trial(&p.part);
    }
    end_trial(&whole);
}

TEST(a_cloud_of_points_can_be_distributed) {
    morph_mesh *cells = aerofoil(33, 9), *mesh;
    struct trial whole = trial_of(copy_of(cells, NULL, NULL, true), MORPH_AUTO, "moving:wall");
    int64_t *numbers = keep(whole.n_nodes, sizeof *numbers), count = 0;
    OK(deform(&whole, pitch_by, 10));
    for (int64_t node = own_rank(); node < whole.n_nodes; node += count_ranks())
        numbers[count++] = node;
    OK(morph_mesh_create(2, count, rows_of(whole.before, 2, count, numbers, NULL), &mesh));
    for (int64_t i = 0; i < count; i++)
        if (numbers[i] < 33 || numbers[i] >= whole.n_nodes - 33)
            OK(morph_mesh_add_marker(mesh, numbers[i] < 33 ? "wall" : "far", MORPH_VERTEX, 1, &i));
    int64_t *sparse = keep(count, sizeof *sparse);
    for (int64_t i = 0; i < count; i++)
        sparse[i] = numbers[i] << 40;
    OK(morph_mpi_distribute(mesh, MPI_COMM_WORLD, sparse, NULL, NULL));
    struct trial part = trial_of(mesh, MORPH_AUTO, "moving:wall");
    OK(deform(&part, pitch_by, 10));
    CHECK(same_bits(part.after, rows_of(whole.after, 2, count, numbers, NULL), 2 * count));
    morph_mesh_destroy(&cells);
    end_trial(&whole);
    end_trial(&part);
}
