/* The elastic method: its minimum, its roles, its warm starts and its derivatives. */
#include "support/confined.h"

static const int32_t shapes[] = {MORPH_TRIANGLE,   MORPH_QUADRILATERAL, MORPH_TETRAHEDRON,
                                 MORPH_HEXAHEDRON, MORPH_PRISM,         MORPH_PYRAMID};

static void move_rigidly(double *x, double amount) {
    turn_by(x, amount);
    x[0] += 3 * amount;
}

/* The interpolation that it starts from also fits a rigid motion, so the first step is a bent one.
 */
TEST(a_mesh_with_free_sides_follows_a_rigid_motion_exactly) {
    for (int i = 0; i < LENGTH(shapes); i++) {
        struct trial t = trial_of(box_mesh(shapes[i], 4, NULL), MORPH_ELASTIC,
                                  i < 2 ? "moving:y0 free:y1 free:x0 free:x1"
                                        : "moving:y0 free:y1 free:x0 free:x1 free:z0 free:z1");
        double *expected = keep(t.dim * t.n_nodes + 1, sizeof *expected);
        OK(deform(&t, wave_by, 0.05));
        OK(deform(&t, move_rigidly, 0.8));
        memcpy(expected, t.before, (size_t)(t.dim * t.n_nodes) * sizeof *expected);
        for (int64_t node = 0; node < t.n_nodes; node++)
            move_rigidly(expected + t.dim * node, 0.8);
        check_agreement(&t, expected, 1e-6);
        end_trial(&t);
    }
}

static double stretch_under(double weight, double beta, double stress) {
    double low = 1e-3, high = 1; /* of the stretch at which d energy / d stretch = stress */
    for (int i = 0; i < 100; i++) {
        double s = (low + high) / 2, size = (2 + s * s + 1 / (s * s)) / 4, shape = (s + 1 / s) / 2;
        double slope = beta * (s - 1 / (s * s * s)) / 2 + (1 - beta) * (1 - 1 / (s * s)) / 2;
        *(weight * 6 * pow(beta * size + (1 - beta) * shape, 5) * slope < stress ? &low : &high) =
            s;
    }
    return low;
}

/* Between symmetry planes each row of cells is squeezed uniformly, and all bear the same force.
 * That gives the rows' heights from the formulas in the manual by bisection. */
TEST(a_squeezed_column_has_the_heights_of_least_energy) {
    enum { N = 10 };
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, N, NULL), MORPH_ELASTIC,
                              "moving:y0 symmetry:x0 symmetry:x1");
    double low = -1e9, high = 0, top[N];
    OK(deform(&t, lift_by, 0.7));
    for (int i = 0; i < 200; i++) {
        for (int row = 0; row < N; row++) {
            double near = 1 / (1 + fmin(row + 0.5, N - 0.5 - row) / 0.003);
            top[row] = (row > 0 ? top[row - 1] : 0.7) +
                       stretch_under(1 + 1000 * near, 0.002 + 0.998 * near, (low + high) / 2) / N;
        }
        *(top[N - 1] < 1 ? &low : &high) = (low + high) / 2;
    }
    for (int64_t node = N + 1; node < t.n_nodes; node++) {
        NEAR(t.after[2 * node], t.before[2 * node], 1e-8);
        NEAR(t.after[2 * node + 1], top[node / (N + 1) - 1], 1e-8);
    }
    end_trial(&t);
}

static void dent(double *x, double depth) {
    x[1] += depth * pow(sin(acos(-1.0) * x[0]), 2);
}

static void check_dent(morph_mesh *mesh) {
    struct trial t = trial_of(mesh, MORPH_ELASTIC, "moving:y0");
    OK(deform(&t, dent, 0.9));
    check_boundaries(&t, "y1");
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0 && worst_of(&t, MORPH_DISTORTION, NULL) > 0.02);
    CHECK(figure_of(&t, "elastic_weight") == 1 && !*morph_last_warning());
    check_elastic_derivatives(&t, direction_of(&t, dent, 0.9), 1e-5);
    end_trial(&t);
}

TEST(every_kind_of_cell_survives_a_deep_dent) {
    for (int i = 0; i < 2; i++)
        check_dent(box_mesh(shapes[i], 12, NULL));
    check_dent(as_polytopes(box_mesh(MORPH_QUADRILATERAL, 12, NULL)));
    for (int i = 2; i <= LENGTH(shapes); i++) {
        struct trial t =
            trial_of(i < LENGTH(shapes) ? box_mesh(shapes[i], 5, NULL)
                                        : as_polytopes(box_mesh(MORPH_HEXAHEDRON, 5, NULL)),
                     MORPH_ELASTIC, "moving:y0 symmetry:z0 sliding:z1");
        OK(deform(&t, dent, 0.95));
        check_boundaries(&t, "y1");
        CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0 && !*morph_last_warning());
        CHECK(largest_displacement(&t, "z0", REALS(0, 0, 1)) == 0 &&
              largest_displacement(&t, "z1", REALS(0, 0, 1)) == 0);
        check_elastic_derivatives(&t, direction_of(&t, dent, 0.95), 1e-5);
        end_trial(&t);
    }
}

TEST(boundary_layers_move_rigidly_with_their_wall) {
    struct trial t = trial_of(test_aerofoil(), MORPH_ELASTIC, "moving:wall");
    OK(deform(&t, pitch_by, 60));
    CHECK(worst_of(&t, MORPH_WALL_TILT, "wall") < 0.2 &&
          worst_of(&t, MORPH_WALL_HEIGHT, "wall") < 0.01);
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.7);
    OK(deform(&t, NULL, 0));
    CHECK(same_bits(t.after, t.before, 2 * t.n_nodes));
    end_trial(&t);
}

TEST(a_piston_in_a_bend_keeps_its_walls_on_their_circles) {
    for (int dim = 2; dim <= 3; dim++) {
        struct trial t = trial_of(
            box_mesh(dim == 2 ? MORPH_QUADRILATERAL : MORPH_HEXAHEDRON, dim == 2 ? 24 : 8, bend),
            MORPH_ELASTIC,
            dim == 2 ? "moving:x0 sliding:y0 sliding:y1"
                     : "moving:x0 sliding:y0 sliding:y1 symmetry:z0 sliding:z1");
        OK(deform(&t, turn_by, 1.3));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double radius = hypot(t.before[dim * node], t.before[dim * node + 1]);
            if (fabs(fabs(radius - 1.5) - 0.5) < 1e-12)
                NEAR(hypot(t.after[dim * node], t.after[dim * node + 1]), radius, 1e-6);
        }
        CHECK(least_jacobian_ratio(&t) > 0 && !*morph_last_warning());
        check_elastic_derivatives(&t, direction_of(&t, turn_by, 1.3), 1e-5);
        end_trial(&t);
    }
}

static void wavy_channel(double *x) {
    x[1] = clustered(x[1]) + 0.1 * sin(5 * x[0]) + 0.03 * sin(13 * x[0]);
}

/* On a wall that is no circle, the height's gradient is not the normal. */
TEST(elastic_derivatives_on_a_wavy_sliding_wall) {
    struct trial t = trial_of(holed_mesh(2, 20, 1, INTS(8, 12, 9, 11), wavy_channel), MORPH_ELASTIC,
                              "moving:hole0 sliding:y0 sliding:y1");
    OK(deform(&t, push_by, 0.17));
    CHECK(largest_displacement(&t, "y0", NULL) > 0.001);
    check_elastic_derivatives(&t, rough_direction(&t, NULL), 1e-6);
    end_trial(&t);
}

static void restagger(double *x, double slope) {
    double radius = hypot(x[1], x[2]), angle = atan2(x[1], x[2]) + slope * (x[0] - 0.5) / radius;
    x[1] = radius * sin(angle);
    x[2] = radius * cos(angle);
}

TEST(elastic_derivatives_in_a_periodic_passage_with_sliding_walls) {
    enum { N = 18, ACROSS = 12 };
    struct trial t = trial_of(row_mesh(N, ACROSS, 8, true), MORPH_ELASTIC,
                              "moving:blade periodic:low:high sliding:hub sliding:shroud");
    OK(deform(&t, restagger, 0.15));
    for (int64_t low = 0; low < t.n_nodes; low++) {
        const double *a = t.after + 3 * low, *b = a + 3 * (int64_t)ACROSS * (N + 1);
        if (low / (N + 1) % (ACROSS + 1) > 0 ||
            (low % (N + 1) >= N / 3 && low % (N + 1) <= 2 * N / 3))
            continue;
        NEAR(a[0], b[0], 1e-13);
        NEAR(hypot(a[1], a[2]), hypot(b[1], b[2]), 1e-13);
        NEAR(fabs(atan2(a[1], a[2]) - atan2(b[1], b[2])), acos(-1.0) / 9, 1e-13);
    }
    CHECK(least_jacobian_ratio(&t) > 0.5 && !*morph_last_warning());
    CHECK(figure_of(&t, "cg_iterations") < 20 * figure_of(&t, "newton_steps"));
    check_elastic_derivatives(&t, direction_of(&t, restagger, 0.15), 1e-4);
    end_trial(&t);
}

TEST(seams_stay_closed_under_the_elastic_method) {
    enum { N = 24 };
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, N, ring), MORPH_ELASTIC,
                              "moving:y0 free:x0 free:x1");
    OK(deform(&t, lift_by, 1.5));
    for (int64_t first = 0; first < t.n_nodes; first += N + 1)
        CHECK(same_bits(t.after + 2 * first, t.after + 2 * (first + N), 2));
    CHECK(least_jacobian_ratio(&t) > 0);
    end_trial(&t);
}

TEST(blocks_move_as_the_mesh_that_they_were_cut_from) {
    enum { N = 9, HALF = 5 };
    struct trial whole =
        trial_of(box_mesh(MORPH_QUADRILATERAL, N - 1, NULL), MORPH_ELASTIC, "moving:y0");
    double xyz[2 * 2 * N * HALF];
    morph_mesh *mesh;
    for (int64_t i = 0; i < 2 * (int64_t)N * HALF; i++)
        memcpy(xyz + 2 * i, whole.before + 2 * (i < (int64_t)N * HALF ? i : i - N),
               2 * sizeof *xyz);
    OK(morph_mesh_create(2, 2 * (int64_t)N * HALF, xyz, &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(N, HALF)));
    OK(morph_mesh_add_block(mesh, (int64_t)N * HALF, INTS(N, HALF)));
    OK(morph_mesh_add_marker_patch(mesh, "y0", 0, INTS(N, HALF), INTS(0, 0), INTS(N - 1, 0)));
    struct trial blocks = trial_of(mesh, MORPH_ELASTIC, "moving:y0");
    OK(deform(&whole, dent, 0.8));
    OK(deform(&blocks, dent, 0.8));
    CHECK(same_bits(blocks.after + 2 * (int64_t)N * (HALF - 1),
                    blocks.after + 2 * (int64_t)N * HALF, 2 * (int64_t)N));
    for (int64_t i = 0; i < 2 * blocks.n_nodes; i++)
        NEAR(blocks.after[i], whole.after[i < 2 * (int64_t)N * HALF ? i : i - 2 * (int64_t)N],
             1e-7);
    end_trial(&whole);
    end_trial(&blocks);
}

TEST(an_extruded_mesh_stays_one_whatever_its_depth) {
    double *first = NULL;
    for (int k = 0; k < 2; k++) {
        struct trial t = trial_of(extruded_aerofoil(test_aerofoil(), 129, 65, k ? 50 : 0.1),
                                  MORPH_ELASTIC, "moving:wall symmetry:sides");
        OK(deform(&t, pitch_by, 30));
        first = k ? first : t.after;
        for (int64_t node = 0; node < t.n_nodes / 2; node++) {
            CHECK(same_bits(t.after + 3 * node, t.after + 3 * (node + t.n_nodes / 2), 2));
            NEAR(t.after[3 * node + 1], first[3 * node + 1],
                 1e-6 * hypot(t.before[3 * node] - 0.25, t.before[3 * node + 1]));
        }
        CHECK(largest_displacement(&t, "sides", REALS(0, 0, 1)) == 0);
        end_trial(&t);
    }
}

TEST(rigid_markers_limits_and_anchors_hold_under_the_elastic_method) {
    struct trial t = trial_of(holed_mesh(2, 30, 2, INTS(6, 9, 13, 17, 13, 16, 13, 17), NULL),
                              MORPH_ELASTIC, "moving:hole0 rigid:hole1 limit=0.3");
    OK(morph_controls_set_anchors(t.controls, 1, REALS(8.0 / 30, 25.0 / 30)));
    OK(deform(&t, lift_by, 0.08));
    const double *a = t.after + 2 * (13 * (int64_t)31 + 13),
                 *b = t.after + 2 * (17 * (int64_t)31 + 16);
    NEAR(hypot(a[0] - b[0], a[1] - b[1]), 5.0 / 30, 1e-14);
    NEAR(t.after[2 * (25 * 31 + 8) + 1], 25.0 / 30, 1e-9);
    CHECK(largest_displacement(&t, "hole1", NULL) > 0.01);
    for (int64_t node = 0; node < t.n_nodes; node++)
        CHECK(t.before[2 * node] < 0.84 || same_bits(t.before + 2 * node, t.after + 2 * node, 2));
    check_elastic_derivatives(&t, rough_direction(&t, NULL), 1e-6);
    end_trial(&t);
}

static void beside(double *x) {
    x[0] += 1;
}

TEST(the_elastic_method_leaves_a_still_zone_alone) {
    morph_mesh *first = body_in_box(2, 10), *second = box_mesh(MORPH_TRIANGLE, 7, beside);
    struct trial t =
        trial_of(joined_meshes(first, second), MORPH_ELASTIC, "moving:hole0 sliding:x1");
    OK(deform(&t, push_by, 0.35));
    CHECK(same_bits(t.before + 2 * (t.n_nodes - 64), t.after + 2 * (t.n_nodes - 64), 128));
    end_trial(&t);
    morph_mesh_destroy(&first);
    morph_mesh_destroy(&second);
}

TEST(the_elastic_method_moves_the_volume_under_a_design_or_centres) {
    for (int32_t method = MORPH_CAGE; method <= MORPH_ELASTIC; method++) {
        struct trial t =
            trial_of(body_in_box(2, 20), method,
                     is_design(method) ? "moving:hole0 volume=elastic" : "moving:hole0");
        OK(is_design(method)
               ? morph_controls_propose(t.controls, NULL)
               : morph_controls_set_centres(t.controls, 2, REALS(0.45, 0.5, 0.55, 0.5)));
        OK(deform(&t, lift_by, 0.04));
        CHECK(figure_of(&t, "elastic_weight") == 1 && figure_of(&t, "newton_steps") > 0);
        CHECK(largest_displacement(&t, "hole0", NULL) > 0.01 &&
              largest_displacement(&t, "y1", NULL) == 0);
        check_elastic_derivatives(&t, rough_direction(&t, NULL), 1e-6);
        end_trial(&t);
    }
}

TEST(the_elastic_method_refuses_a_point_cloud) {
    morph_mesh *mesh = body_in_box(2, 10);
    struct trial t = trial_of(copy_of(mesh, NULL, NULL, true), MORPH_ELASTIC, "moving:hole0");
    FAILS(deform(&t, push_by, 0.1), MORPH_ERR_STATE, "has no cells");
    end_trial(&t);
    morph_mesh_destroy(&mesh);
}

static void turn_body(double *x, double radians) {
    x[0] -= 0.5, x[1] -= 0.5;
    turn_by(x, radians);
    x[0] += 0.5, x[1] += 0.5;
}

static void swing(double *x, double phase) {
    turn_body(x, 0.5 * sin(phase));
    x[0] += 0.2 * cos(phase);
}

static void check_against_cold_start(struct trial *t, void (*move)(double *x, double amount),
                                     double amount, double *cold_iterations) {
    struct trial cold =
        trial_of(copy_of(t->mesh, NULL, NULL, false), MORPH_ELASTIC, "moving:hole0");
    OK(deform(&cold, move, amount));
    check_agreement(t, cold.after, 1e-6);
    *cold_iterations = figure_of(&cold, "cg_iterations");
    end_trial(&cold);
}

TEST(warm_starts_save_work_and_change_no_result) {
    struct trial t = trial_of(body_in_box(2, 30), MORPH_ELASTIC, "moving:hole0");
    double cold;
    for (int k = 0; k <= 12; k++)
        OK(deform(&t, swing, 0.05 * k));
    check_against_cold_start(&t, swing, 0.6, &cold);
    CHECK(figure_of(&t, "cg_iterations") < cold / 2);
    OK(deform(&t, swing, 3.5));
    check_against_cold_start(&t, swing, 3.5, &cold);
    end_trial(&t);
}

TEST(a_body_that_has_turned_right_round_has_no_wound_mesh) {
    struct trial t =
        trial_of(holed_mesh(2, 40, 1, INTS(18, 22, 18, 22), NULL), MORPH_ELASTIC, "moving:hole0");
    double cold;
    for (int k = 1; k <= 14; k++) {
        morph_status status = deform(&t, turn_body, 0.4 * k);
        CHECK(status == MORPH_OK || (status == MORPH_ERR_INVERTED && k > 3 && k < 12));
    }
    check_against_cold_start(&t, turn_body, 0.4 * 14, &cold);
    end_trial(&t);
}

static void far_and_small(double *x) {
    turn_by(x, 0.7);
    x[0] = 1e-3 * x[0] + 0.02;
    x[1] *= 1e-3;
}

TEST(elastic_results_do_not_depend_on_threads_numbering_or_units) {
    struct trial t =
        trial_of(body_in_box(2, 80), MORPH_ELASTIC, "moving:hole0 sliding:y0 threads=1");
    struct trial threaded =
        trial_of(body_in_box(2, 80), MORPH_ELASTIC, "moving:hole0 sliding:y0 threads=3");
    OK(deform(&t, lift_by, -0.33));
    OK(deform(&threaded, lift_by, -0.33));
    CHECK(same_bits(t.after, threaded.after, 2 * t.n_nodes));
    const int64_t *number = shuffled(t.n_nodes, 3);
    struct trial other = trial_of(copy_of(t.mesh, far_and_small, number, false), MORPH_ELASTIC,
                                  "moving:hole0 sliding:y0");
    aim(&other, NULL, 0);
    for (int64_t i = 0; i < other.n_controls; i++) {
        other.targets[2 * i] += 0.33e-3 * sin(0.7);
        other.targets[2 * i + 1] -= 0.33e-3 * cos(0.7);
    }
    OK(morph_deformer_create(other.controls, &other.deformer));
    OK(morph_deformer_apply(other.deformer, other.targets, other.after));
    for (int64_t i = 0; i < t.n_nodes; i++) {
        far_and_small(t.after + 2 * i);
        for (int k = 0; k < 2 && (fabs(t.before[2 * i] - 0.5) > 0.099 ||
                                  fabs(t.before[2 * i + 1] - 0.5) > 0.099);
             k++)
            NEAR(other.after[2 * number[i] + k], t.after[2 * i + k], 1e-6 * 1e-3 / 80);
    }
    end_trial(&t);
    end_trial(&threaded);
    end_trial(&other);
}

static int32_t cancel_at(void *context, const char *stage, double fraction) {
    CHECK(fraction >= 0 && fraction <= 1);
    return *(const char **)context && strstr(stage, *(const char **)context);
}

TEST(a_cancelled_elastic_update_changes_nothing) {
    const char *const stages[] = {"minimising", "continuation"}, *stage = NULL;
    struct trial t = trial_of(body_in_box(2, 20), MORPH_ELASTIC, "moving:hole0");
    OK(morph_controls_set_progress(t.controls, cancel_at, &stage));
    OK(deform(&t, push_by, 0.1));
    double *direction = rough_direction(&t, NULL), *tangent[2],
           *kept = keep(2 * t.n_nodes, sizeof *kept);
    memcpy(kept, t.after, 2 * (size_t)t.n_nodes * sizeof *kept);
    OK(morph_deformer_tangent(t.deformer, 1, direction,
                              tangent[0] = keep(2 * t.n_nodes, sizeof(double))));
    for (int i = 0; i < LENGTH(stages); i++) {
        stage = stages[i];
        FAILS(deform(&t, push_by, 0.39), MORPH_ERR_CANCELLED, stage);
        CHECK(same_bits(kept, t.after, 2 * t.n_nodes));
    }
    stage = NULL;
    OK(morph_deformer_tangent(t.deformer, 1, direction,
                              tangent[1] = keep(2 * t.n_nodes, sizeof(double))));
    for (int64_t i = 0; i < 2 * t.n_nodes; i++)
        NEAR(tangent[1][i], tangent[0][i], 1e-8);
    end_trial(&t);
}

TEST(failed_allocations_spoil_no_elastic_update) {
    struct trial t = trial_of(as_polytopes(box_mesh(MORPH_QUADRILATERAL, 6, bend)), MORPH_ELASTIC,
                              "moving:x0 sliding:y0 sliding:y1 threads=1");
    aim(&t, turn_by, 0.2);
    DESPITE_FAILURES(morph_deformer_create(t.controls, &t.deformer));
    DESPITE_FAILURES(morph_deformer_apply(t.deformer, t.targets, t.after));
    double *gradient = keep(2 * t.n_controls, sizeof *gradient);
    DESPITE_FAILURES(morph_deformer_adjoint(t.deformer, 1, t.after, gradient));
    check_elastic_derivatives(&t, direction_of(&t, turn_by, 0.2), 1e-5);
    end_trial(&t);
}
