/* What every method promises. */
#include "support/trial.h"

static struct trial wing_trial(morph_mesh *mesh, int32_t method) {
    return trial_of(mesh ? mesh : wing_mesh(33, 13, 25), method, "moving:wing symmetry:symmetry");
}

/* The height of node n + i over the wall's tangent at node i of the aerofoil. */
static double first_height(const double *xy, int64_t n, int64_t i) {
    const double *at = xy + 2 * i, *above = at + 2 * n, *next = at + 2,
                 *previous = xy + 2 * (i > 0 ? i - 1 : n - 2);
    double dx = next[0] - previous[0], dy = next[1] - previous[1];
    return (dy * (above[0] - at[0]) - dx * (above[1] - at[1])) / hypot(dx, dy);
}

/* The greatest factor by which a first cell's height has grown or shrunk. */
static double first_height_factor(const struct trial *t) {
    double most = 1;
    for (int64_t i = 0; i + 1 < t->n_controls; i++) {
        double ratio =
            first_height(t->after, t->n_controls, i) / first_height(t->before, t->n_controls, i);
        CHECK(ratio > 0);
        most = fmax(most, fmax(ratio, 1 / ratio));
    }
    return most;
}

/* How far the first ten layers are from moving as the wall does, relative to their heights. */
static double lag_of_layers(const struct trial *t, void (*move)(double *, double), double amount) {
    double most = 0;
    for (int64_t node = t->n_controls; node < 11 * t->n_controls; node++) {
        const double *wall = t->before + 2 * (node % t->n_controls), *is = t->after + 2 * node;
        double x[3] = {t->before[2 * node], t->before[2 * node + 1]},
               height = hypot(x[0] - wall[0], x[1] - wall[1]);
        move(x, amount);
        most = fmax(most, hypot(is[0] - x[0], is[1] - x[1]) / height);
    }
    return most;
}

/* No corner may come near to collapse, and the first cells must keep their height. Under a rigid
 * motion the layers should move with the wall, which plain RBF interpolation does only roughly. */
TEST(large_motions_keep_boundary_layers_valid) {
    const struct {
        void (*move)(double *, double);
        double amount;
        bool is_rigid;
    } motions[] = {{pitch_by, 100, true},
                   {pitch_by, -60, true},
                   {lift_by, 8, true},
                   {camber_by, 0.8, false},
                   {wave_by, 0.15, false}};
    const struct {
        int32_t method;
        double jacobian, height, lag;
    } bounds[] = {{MORPH_AUTO, 0.5, 1.25, 1e-4},
                  {MORPH_DELAUNAY, 0.25, 1.7, 1e-4},
                  {MORPH_RBF, 0.05, 2.25, 0.25}};
    for (int m = 0; m < LENGTH(bounds); m++) {
        struct trial t = trial_of(test_aerofoil(), bounds[m].method, "moving:wall");
        for (int i = 0; i < LENGTH(motions); i++) {
            printf("method %d, motion %d\n", bounds[m].method, i);
            OK(deform(&t, motions[i].move, motions[i].amount));
            check_boundaries(&t, "far");
            CHECK(least_jacobian_ratio(&t) > bounds[m].jacobian);
            CHECK(first_height_factor(&t) < bounds[m].height);
            if (motions[i].is_rigid)
                NEAR(lag_of_layers(&t, motions[i].move, motions[i].amount), 0, bounds[m].lag);
        }
        end_trial(&t);
        t = wing_trial(NULL, bounds[m].method);
        OK(deform(&t, bend_by, 0.3));
        check_boundaries(&t, "farfield");
        CHECK(least_jacobian_ratio(&t) > bounds[m].jacobian);
        NEAR(worst_of(&t, MORPH_WALL_HEIGHT, "wing"), 0,
             bounds[m].method == MORPH_RBF ? 0.5 : 0.25);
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
        aim(&t, pitch_by, 30);
        t.targets[1] += 1e-3 * hypot(t.before[2] - t.before[0], t.before[3] - t.before[1]);
        FAILS(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_GEOMETRY, "coincide");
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

        /* The graph's repair vertices are cospherical, and round-off decides those ties. */
        for (int64_t node = 0; methods[i / 3] != MORPH_DELAUNAY && node < t.n_nodes; node++) {
            double *x = t.after + 2 * node;
            reframe(x);
            NEAR(hypot(x[0] - other.after[2 * node], x[1] - other.after[2 * node + 1]), 0,
                 1e-10 * scale);
        }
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
