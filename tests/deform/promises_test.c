/* What every method promises. */
#include "support/trial.h"

static const int32_t methods[] = {MORPH_AUTO, MORPH_DELAUNAY, MORPH_RBF};

static struct trial wing_trial(morph_mesh *mesh, int32_t method) {
    return trial_of(mesh ? mesh : wing_mesh(33, 13, 25), method, "moving:wing symmetry:symmetry");
}

TEST(large_motions_keep_boundary_layers_valid) {
    const struct {
        void (*move)(double *, double);
        double amount;
    } motions[] = {
        {pitch_by, 100}, {pitch_by, -60}, {camber_by, 0.8}, {wave_by, 0.15}, {lift_by, 8}};
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(test_aerofoil(), methods[m], "moving:wall");
        for (int i = 0; i < LENGTH(motions); i++) {
            OK(deform(&t, motions[i].move, motions[i].amount));
            check_boundaries(&t, "far");
            CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0);
        }
        end_trial(&t);
        t = wing_trial(NULL, methods[m]);
        OK(deform(&t, bend_by, 0.3));
        check_boundaries(&t, "farfield");
        CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0);
        CHECK(largest_displacement(&t, "symmetry", REALS(0, 0, 1)) == 0);
        end_trial(&t);
    }
}

static void with_negative_zeros(double *x) {
    x[2] = -x[2];
}

TEST(unmoved_controls_return_the_reference_to_the_bit) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) {
        morph_mesh *wing = wing_mesh(17, 7, 13);
        struct trial t =
            wing_trial(copy_of(wing, with_negative_zeros, NULL, false), methods[i / 2]);
        OK(morph_controls_set_integer(t.controls, "steps", i % 2 ? 3 : 1));
        OK(deform(&t, pitch_by, 3));
        OK(deform(&t, NULL, 0));
        CHECK(same_bits(t.before, t.after, 3 * t.n_nodes));
        end_trial(&t);
        morph_mesh_destroy(&wing);
    }
}

TEST(threads_and_numbering_do_not_change_a_bit) {
    for (int m = 0; m < LENGTH(methods); m++) {
        const char *settings = "moving:wing symmetry:symmetry steps=2";
        struct trial t = trial_of(wing_mesh(33, 13, 25), methods[m], settings);
        check_threads_and_numbering(&t, methods[m], settings, 12, bend_by, 0.1);
        end_trial(&t);
    }
}

TEST(coincident_nodes_stay_together) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(test_aerofoil(), methods[m], "moving:wall steps=3");
        OK(deform(&t, pitch_by, 30));
        for (int64_t row = 0; row < 65; row++)
            CHECK(same_bits(t.after + 2 * (129 * row), t.after + 2 * (129 * row + 128), 2));
        int64_t on_seam = 129 * (int64_t)40;
        CHECK(fabs(t.after[2 * on_seam + 1] - t.before[2 * on_seam + 1]) > 0.1);
        t.targets[1] += 1e-3;
        FAILS(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_GEOMETRY,
              "node 0 and node 128 coincide, but their new positions are 0.001 apart");
        end_trial(&t);
    }
}

TEST(a_point_cloud_moves_like_the_mesh) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(test_aerofoil(), methods[m], "moving:wall");
        struct trial cloud = trial_of(copy_of(t.mesh, NULL, NULL, true), methods[m], "moving:wall");
        OK(deform(&cloud, pitch_by, 30));
        check_boundaries(&cloud, "far");
        t.after = cloud.after;
        CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.5);
        end_trial(&t);
        end_trial(&cloud);
    }
}

static double scale, offset;

static void reframe(double *x) {
    double y = x[1];
    x[1] = scale * (0.6 * x[0] + 0.8 * y - offset);
    x[0] = scale * (0.8 * x[0] - 0.6 * y + offset);
}

TEST(units_and_position_do_not_matter) {
    for (int i = 0; i < 3 * LENGTH(methods); i++) {
        struct trial t = trial_of(test_aerofoil(), methods[i / 3], "moving:wall");
        OK(deform(&t, camber_by, 0.3));
        scale = i % 3 == 0 ? 1e-6 : i % 3 == 1 ? 1e6 : 1;
        offset = i % 3 == 2 ? 1e3 : 0;
        struct trial other =
            trial_of(copy_of(t.mesh, reframe, NULL, false), methods[i / 3], "moving:wall");
        OK(deform(&other, NULL, 0));
        for (int64_t c = 0; c < t.n_controls; c++)
            reframe(t.targets + 2 * c);
        OK(morph_deformer_apply(other.deformer, t.targets, other.after));
        NEAR(worst_of(&other, MORPH_DISTORTION, NULL), worst_of(&t, MORPH_DISTORTION, NULL), 1e-3);
        end_trial(&t);
        end_trial(&other);
    }
}

static morph_status whole_job(int32_t method, morph_mesh **mesh, morph_controls **controls,
                              morph_deformer **deformer, double *targets, double *xyz) {
    morph_status status = *mesh ? MORPH_OK : morph_mesh_read("wing.su2", mesh);
    if (status == MORPH_OK && !*controls)
        status = morph_controls_create(*mesh, method, controls);
    if (status != MORPH_OK)
        return status;
    OK(morph_controls_set_role(*controls, "wing", MORPH_MOVING));
    OK(morph_controls_set_role(*controls, "symmetry", MORPH_SYMMETRY));
    OK(morph_controls_set_integer(*controls, "steps", 2));
    if (!*deformer)
        status = morph_deformer_create(*controls, deformer);
    return status != MORPH_OK ? status : morph_deformer_apply(*deformer, targets, xyz);
}

TEST(every_failed_allocation_is_reported_and_can_be_retried) {
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = wing_trial(wing_mesh(7, 3, 4), methods[m]);
        double *xyz = keep(3 * t.n_nodes, sizeof *xyz);
        OK(morph_controls_set_integer(t.controls, "steps", 2));
        OK(deform(&t, bend_by, 0.01));
        OK(morph_mesh_write(t.mesh, NULL, "wing.su2"));
        int64_t count = 0;
        for (bool failed = true; failed; count++) {
            struct trial u = {0};
            xyz[0] = -7;
            fail_allocation_after(count);
            morph_status status =
                whole_job(methods[m], &u.mesh, &u.controls, &u.deformer, t.targets, xyz);
            failed = allocation_has_failed();
            fail_allocation_after(-1);
            CHECK(status == (failed ? MORPH_ERR_MEMORY : MORPH_OK) && (xyz[0] == -7) == failed);
            OK(whole_job(methods[m], &u.mesh, &u.controls, &u.deformer, t.targets, xyz));
            CHECK(same_bits(xyz, t.after, 3 * t.n_nodes));
            end_trial(&u);
        }
        CHECK(count > 50);
        end_trial(&t);
    }
}
