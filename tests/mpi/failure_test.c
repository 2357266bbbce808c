/* A failure on one rank is every rank's, and the next call works. */
#include "mpi/ranks.h"

#define ALL_FAIL(call, status, message_part)                                                       \
    (FAILS(call, status, message_part), check_same_message())

static bool is_last(void) {
    return own_rank() == count_ranks() - 1;
}

static struct trial part_of_box(int32_t method, const char *settings) {
    morph_mesh *whole = holed_mesh(2, 8, 1, INTS(3, 5, 3, 5), NULL);
    struct piece p = piece_of(whole, AT_RANDOM);
    morph_mesh_destroy(&whole);
    return trial_of(p.mesh, method, settings);
}

static int32_t cancel(void *context, const char *stage, double fraction) {
    (void)fraction;
    return strstr(stage, context) != NULL;
}

TEST(one_rank_s_bad_input_fails_on_all) {
    struct trial t =
        part_of_box(MORPH_AUTO, "moving:hole0 moving:y0 symmetry:x0 free:x1 auto.handover=off");
    OK(morph_controls_set_progress(t.controls, is_last() ? cancel : NULL, "preparing"));
    ALL_FAIL(deform(&t, NULL, 0), MORPH_ERR_CANCELLED, "preparing");
    OK(morph_controls_set_progress(t.controls, is_last() ? cancel : NULL, "2 steps"));
    OK(deform(&t, lift_by, 0.01));
    const double *good =
        memcpy(keep(2 * t.n_nodes, sizeof *good), t.after, 2 * (size_t)t.n_nodes * sizeof *good);
    ALL_FAIL(deform(&t, lift_by, 0.33), MORPH_ERR_CANCELLED, "2 steps");
    ALL_FAIL(deform(&t, shear_by, 0.01), MORPH_ERR_GEOMETRY,
             "the moving node 0 lies on the marker 'x0'");
    CHECK(t.n_controls > 0);
    t.targets[1] = is_last() ? NAN : 0;
    ALL_FAIL(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_ARGUMENT,
             "y of control point 0");
    CHECK((strstr(morph_last_error(), "on rank ") != NULL) == (count_ranks() > 1));
    aim(&t, NULL, 0);
    ALL_FAIL(morph_deformer_apply(t.deformer, t.targets, is_last() ? NULL : t.after),
             MORPH_ERR_ARGUMENT, "'xyz' is null");
    ALL_FAIL(is_last() ? morph_mesh_abandon_call(t.mesh,
                                                 morph_set_error(MORPH_ERR_FILE, "no restart file"))
                       : morph_deformer_adjoint(t.deformer, 1, t.before, t.targets),
             MORPH_ERR_FILE, "no restart file");
    CHECK(same_bits(t.after, good, 2 * t.n_nodes));
    FAILS(morph_controls_read_positions(t.controls, "any", 0, t.targets), MORPH_ERR_STATE,
          "distributed");
    FAILS(morph_mesh_add_marker(t.mesh, "more", MORPH_VERTEX, 1, INTS(0)), MORPH_ERR_STATE,
          "already distributed");
    OK(deform(&t, lift_by, 0.01));
    CHECK(same_bits(t.after, good, 2 * t.n_nodes));
    end_trial(&t);
}

TEST(ranks_that_disagree_are_told_so) {
    if (count_ranks() == 1)
        return;
    struct trial t = part_of_box(MORPH_RBF, is_last() ? "moving:hole0 free:x1" : "moving:hole0");
    double fraction;
    ALL_FAIL(deform(&t, NULL, 0), MORPH_ERR_ARGUMENT, "differ in the method, roles");
    OK(morph_controls_set_role(t.controls, "x1", MORPH_FREE));
    OK(deform(&t, NULL, 0));
    ALL_FAIL(morph_deformer_adjoint(t.deformer, is_last(), t.before, t.targets), MORPH_ERR_ARGUMENT,
             "number of seeds");
    ALL_FAIL(is_last() ? morph_deformer_scale_step(t.deformer, t.targets, 1, 0, &fraction)
                       : deform(&t, NULL, 0),
             MORPH_ERR_STATE, "out of step");
    OK(deform(&t, NULL, 0));
    end_trial(&t);
    t = part_of_box(MORPH_LATTICE, "moving:hole0");
    OK(morph_controls_propose(t.controls, NULL));
    ALL_FAIL(deform(&t, lift_by, 1e-3 * own_rank()), MORPH_ERR_ARGUMENT, "differ in the positions");
    end_trial(&t);
}

/* Every rank has the same triangle, and the last may describe it otherwise. */
static morph_status distribute_triangle(double x, const int64_t *numbers, int32_t owns,
                                        int32_t base) {
    morph_mesh *mesh;
    OK(morph_mesh_create(2, 3, REALS(0, 0, 1, 0, is_last() ? x : 0, 1), &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 1, INTS(0, 1, 2)));
    OK(morph_mesh_set_index_base(mesh, is_last() ? base : 0));
    morph_status status =
        morph_mpi_distribute(mesh, MPI_COMM_WORLD, is_last() ? numbers : INTS(4, 5, 6),
                             (const int32_t[]){1, 1, owns}, NULL);
    if (status != MORPH_OK) {
        check_same_message();
        OK(morph_mesh_set_index_base(mesh, 0));
        OK(morph_mpi_distribute(mesh, MPI_COMM_WORLD,
                                INTS(own_rank(), own_rank() + 10, own_rank() + 20), NULL, NULL));
    }
    morph_mesh_destroy(&mesh);
    return status;
}

TEST(parts_that_do_not_fit_together_are_refused) {
    FAILS(morph_mpi_distribute(NULL, MPI_COMM_WORLD, NULL, NULL, NULL), MORPH_ERR_STATE,
          "MPI_Init");
    OK(distribute_triangle(-0.0, INTS(4, 5, 6), 1, 0));
    FAILS(morph_mpi_distribute(NULL, MPI_COMM_NULL, NULL, NULL, NULL), MORPH_ERR_ARGUMENT,
          "communicator is null");
    FAILS(morph_mpi_distribute(NULL, MPI_COMM_WORLD, NULL, NULL, NULL), MORPH_ERR_ARGUMENT,
          "mesh is null");
    FAILS(distribute_triangle(0, NULL, 1, 0), MORPH_ERR_ARGUMENT, "global numbers are null");
    FAILS(distribute_triangle(0, INTS(4, -5, 6), 1, 0), MORPH_ERR_ARGUMENT,
          "node 1 has the global number -5");
    FAILS(distribute_triangle(0, INTS(4, 9, 9), 1, 0), MORPH_ERR_ARGUMENT,
          "global node 9 has other coordinates");
    FAILS(distribute_triangle(0, INTS(4, 5, 6), 0, 0), MORPH_ERR_ARGUMENT,
          "global node 6 is owned by no rank");
    if (count_ranks() == 1)
        return;
    FAILS(distribute_triangle(1e-9, INTS(4, 5, 6), 1, 0), MORPH_ERR_ARGUMENT,
          "global node 6 has other coordinates");
    FAILS(distribute_triangle(0, INTS(4, 5, 6), 1, 1), MORPH_ERR_ARGUMENT, "index base");
}

TEST(halves_of_the_ranks_work_apart) {
    morph_mesh *whole = box_mesh(MORPH_QUADRILATERAL, 8, NULL), *mesh;
    MPI_Comm half;
    int32_t parts[64];
    int size, colour = own_rank() % 2;
    MPI_Comm_split(MPI_COMM_WORLD, colour, 0, &half);
    MPI_Comm_size(half, &size);
    OK(morph_mesh_partition(whole, size, parts));
    OK(morph_mesh_extract(whole, parts, own_rank() / 2, &mesh));
    OK(morph_mpi_distribute(mesh, half, NULL, NULL, NULL));
    MPI_Comm_free(&half);
    struct trial t = trial_of(mesh, MORPH_DELAUNAY, "moving:y0 free:x0 free:x1");
    CHECK(deform(&t, lift_by, colour ? 2 : 0.1) == (colour ? MORPH_ERR_INVERTED : MORPH_OK));
    morph_mesh_destroy(&whole);
    end_trial(&t);
}

static morph_status whole_life(morph_mesh *mesh, double *xyz) {
    morph_controls *controls = NULL;
    morph_deformer *deformer = NULL;
    morph_quality *quality = NULL;
    double wall[200] = {0};
    morph_status status = morph_mpi_distribute(mesh, MPI_COMM_WORLD, NULL, NULL, NULL);
    if (status != MORPH_OK)
        return status;
    status = morph_controls_create(mesh, MORPH_RBF, &controls);
    status = status ? status : morph_controls_set_role(controls, "hole0", MORPH_MOVING);
    status = status ? status : morph_controls_set_periodic(controls, "x0", "x1", NULL);
    status = status ? status : morph_controls_get_points(controls, wall);
    status =
        status ? morph_mesh_abandon_call(mesh, status) : morph_deformer_create(controls, &deformer);
    status = status ? status : morph_deformer_apply(deformer, wall, xyz);
    status = status ? status : morph_deformer_adjoint(deformer, 1, xyz, wall);
    status = status ? status : morph_quality_create(mesh, &quality);
    status = status ? status : morph_quality_measure(quality, MORPH_SKEWNESS, xyz);
    morph_quality_destroy(&quality);
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&controls);
    return status;
}

TEST(no_failed_allocation_leaves_a_rank_waiting) {
    morph_mesh *whole = holed_mesh(2, 6, 1, INTS(2, 4, 2, 4), NULL), *mesh;
    int32_t parts[32];
    int count = 0;
    OK(morph_mesh_partition(whole, count_ranks(), parts));
    for (int failed = 1; failed; count++) {
        double xyz[98];
        OK(morph_mesh_extract(whole, parts, own_rank(), &mesh));
        fail_allocation_after(own_rank() == count_ranks() / 2 ? count : -1);
        morph_status status = whole_life(mesh, xyz);
        failed = allocation_has_failed();
        fail_allocation_after(-1);
        MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
        CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK));
        check_same_message();
        morph_mesh_destroy(&mesh);
    }
    CHECK(count > 200);
    morph_mesh_destroy(&whole);
}
