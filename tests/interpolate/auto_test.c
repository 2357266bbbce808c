#include "support/trial.h"

static void check_layers(const struct trial *t, const char *wall, double degrees, double height) {
    NEAR(worst_of(t, MORPH_WALL_TILT, wall), 0, degrees);
    NEAR(worst_of(t, MORPH_WALL_HEIGHT, wall), 0, height);
}

TEST(an_aerofoil_rotates_by_170_degrees_with_its_layers) {
    struct trial t = trial_of(test_aerofoil(), MORPH_AUTO, "moving:wall");
    OK(deform(&t, pitch_by, 170));
    check_boundaries(&t, "far");
    check_layers(&t, "wall", 1e-3, 1e-4);
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.4);
    end_trial(&t);
}

/* In the mean, since at a sharp edge the wall's own angle changes. */
TEST(layers_follow_a_bending_wall_far_better_than_by_interpolation_alone) {
    for (int dim = 2; dim <= 3; dim++) {
        double tilt[2], height[2];
        for (int i = 0; i < 2; i++) {
            int32_t method = i ? MORPH_RBF : MORPH_AUTO;
            struct trial t =
                dim == 2 ? trial_of(test_aerofoil(), method, "moving:wall")
                         : trial_of(wing_mesh(49, 21, 25), method, "moving:wing symmetry:symmetry");
            OK(deform(&t, dim == 2 ? camber_by : bend_by, 0.2));
            tilt[i] = mean_of(&t, MORPH_WALL_TILT, dim == 2 ? "wall" : "wing");
            height[i] = mean_of(&t, MORPH_WALL_HEIGHT, dim == 2 ? "wall" : "wing");
            end_trial(&t);
        }
        NEAR(tilt[0], 0, tilt[1] / 5);
        NEAR(height[0], 0, height[1] / 5);
    }
}

static void duct(double *x) {
    x[0] = 3 * x[0] - 1;
    x[1] = clustered(x[1]);
}

static void bump(double *x, double height) {
    x[1] += x[0] > 0 && x[0] < 1 ? height * pow(sin(acos(-1.0) * x[0]), 4) : 0;
}

TEST(a_bump_grows_in_a_duct_and_both_walls_keep_their_layers) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 90, duct);
    OK(morph_mesh_add_marker_patch(mesh, "bump", 0, INTS(91, 91), INTS(30, 0), INTS(60, 0)));
    struct trial t = trial_of(mesh, MORPH_AUTO, "moving:bump");
    OK(deform(&t, bump, 0.15));
    check_boundaries(&t, "y1");
    check_layers(&t, "y1", 0.1, 0.01);
    check_layers(&t, "y0", 5.7, 0.01); /* half the angle between the crest's own faces */
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.5);
    end_trial(&t);
    t = trial_of(box_mesh(MORPH_HEXAHEDRON, 24, duct), MORPH_AUTO,
                 "moving:y0 symmetry:z0 symmetry:z1");
    OK(deform(&t, bump, 0.1));
    check_layers(&t, "y1", 0.1, 0.01);
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.5);
    end_trial(&t);
}

static double between_walls(double x, const double *walls, int n_spans) {
    while (--n_spans > 0 && x > walls[1])
        walls++;
    return walls[0] + (walls[1] - walls[0]) * clustered((x - walls[0]) / (walls[1] - walls[0]));
}

static void resolve_bodies(double *x) {
    x[0] = between_walls(x[0], REALS(0, 0.3, 0.4, 0.6, 0.7, 1), 5);
    x[1] = between_walls(x[1], REALS(0, 0.45, 0.55, 1), 3);
}

/* Squares at x from 0.3 to 0.4 and from 0.6 to 0.7. */
static morph_mesh *two_bodies(void (*place)(double *x)) {
    return holed_mesh(2, 100, 2, INTS(30, 40, 45, 55, 60, 70, 45, 55), place);
}

static void approach(double *x, double distance) {
    double sign = x[0] < 0.5 ? 1 : -1, middle = 0.5 - 0.15 * sign;
    x[0] += 0.25 - middle;
    x[1] -= 0.5;
    pitch_by(x, 300 * sign * distance);
    x[0] += middle - 0.25 + sign * distance;
    x[1] += 0.5 + 0.5 * sign * distance;
}

TEST(two_bodies_move_against_each_other) {
    struct trial t = trial_of(two_bodies(resolve_bodies), MORPH_AUTO, "moving:hole0 moving:hole1");
    OK(deform(&t, approach, 0.05));
    check_boundaries(&t, "x0");
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.3);
    check_layers(&t, "hole0", 0.5, 0.01);
    check_layers(&t, "hole1", 0.5, 0.01);
    end_trial(&t);
}

static void push(double *x, double distance) {
    x[0] -= distance;
}

TEST(a_body_pushed_through_another_is_refused_with_the_place_and_the_fraction) {
    struct trial t = trial_of(two_bodies(NULL), MORPH_AUTO, "moving:hole1 max_steps=8");
    int64_t cells[4000], count, nodes[4], size, in_gap = 0;
    int32_t shape;
    double fraction;
    FAILS(deform(&t, push, 0.25), MORPH_ERR_INVERTED, "in the reference mesh");
    OK(morph_deformer_get_inverted(t.deformer, LENGTH(cells), cells, &count));
    for (int64_t i = 0; i < count; i++) {
        OK(morph_mesh_get_cell(t.mesh, cells[i], &shape, 4, nodes, &size));
        in_gap += fabs(t.before[2 * nodes[0]] - 0.5) < 0.11 &&
                  fabs(t.before[2 * nodes[0] + 1] - 0.5) < 0.1;
    }
    CHECK(count > 0 && 2 * in_gap > count);
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
    CHECK(fraction > 0.55 && fraction < 0.8); /* they touch at 0.8 */
    OK(deform(&t, push, 0.25 * fraction));
    end_trial(&t);
}

static void long_duct(double *x) {
    x[0] = 10 * x[0] - 5;
    x[1] = clustered(x[1]);
}

static void throat(double *x, double height) {
    x[1] += (1 - 2 * x[1]) * height * (exp(-x[0] * x[0]) - exp(-25));
}

/* The two walls' corrections must not meet in the middle, whether they are one body or two. */
TEST(a_long_duct_is_squeezed_evenly) {
    const char *const roles[] = {"moving:y0", "moving:y0 moving:y1",
                                 "moving:y0 moving:y1 moving:x0 moving:x1"};
    for (int i = 0; i < LENGTH(roles); i++) {
        struct trial t =
            trial_of(box_mesh(MORPH_QUADRILATERAL, 100, long_duct), MORPH_AUTO, roles[i]);
        OK(deform(&t, throat, i == 0 ? 0.4 : 0.2));
        NEAR(worst_of(&t, MORPH_DISTORTION, NULL), 0.88, 0.15); /* that of an even squeeze to 0.6 */
        end_trial(&t);
    }
}

static void rotate_each(double *x, double degrees) {
    double centre[2] = {(floor(4 * x[0] - 0.5) + 1) / 4, (floor(4 * x[1] - 0.5) + 1) / 4};
    x[0] += 0.25 - centre[0];
    x[1] -= centre[1];
    pitch_by(x, degrees);
    x[0] += centre[0] - 0.25;
    x[1] += centre[1];
}

TEST(nine_bodies_each_rotate_about_their_own_centres) {
    int64_t holes[36];
    struct trial t;
    for (int k = 0; k < 36; k++)
        holes[k] = 20 * (k % 4 < 2 ? k / 4 % 3 + 1 : k / 12 + 1) + (k % 2 ? 3 : -3);
    t = trial_of(holed_mesh(2, 80, 9, holes, NULL), MORPH_AUTO,
                 "moving:hole0 moving:hole1 moving:hole2 moving:hole3 moving:hole4 moving:hole5 "
                 "moving:hole6 moving:hole7 moving:hole8");
    OK(deform(&t, rotate_each, 45));
    CHECK(worst_of(&t, MORPH_DISTORTION, NULL) > 0.3);
    end_trial(&t);
}

/* As a mesh of high order has them. */
TEST(bare_nodes_between_a_wall_s_own_belong_to_it) {
    struct trial plain = trial_of(test_aerofoil(), MORPH_AUTO, "moving:wall");
    morph_mesh *mesh;
    double *xy = memcpy(keep(2 * (plain.n_nodes + 128), sizeof *xy), plain.before,
                        2 * (size_t)plain.n_nodes * sizeof *xy);
    for (int64_t i = 0; i < 256; i++)
        xy[2 * plain.n_nodes + i] = (xy[i] + xy[i + 2]) / 2;
    OK(morph_mesh_create(2, plain.n_nodes + 128, xy, &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(129, 65)));
    OK(morph_mesh_add_marker_patch(mesh, "wall", 0, INTS(129, 65), INTS(0, 0), INTS(128, 0)));
    for (int64_t node = plain.n_nodes; node < plain.n_nodes + 128; node++)
        OK(morph_mesh_add_marker(mesh, "wall", MORPH_VERTEX, 1, &node));
    struct trial t = trial_of(mesh, MORPH_AUTO, "moving:wall");
    OK(deform(&plain, camber_by, 0.2));
    OK(deform(&t, camber_by, 0.2));
    check_boundaries(&t, NULL);
    NEAR(worst_of(&t, MORPH_DISTORTION, NULL), worst_of(&plain, MORPH_DISTORTION, NULL), 0.02);
    CHECK(worst_of(&t, MORPH_WALL_HEIGHT, "wall") <
          2 * worst_of(&plain, MORPH_WALL_HEIGHT, "wall"));
    end_trial(&plain);
    end_trial(&t);
}
