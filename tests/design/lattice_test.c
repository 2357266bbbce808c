#include "design/lattice/spline.h"
#include "support/derivatives.h"

static const double cube[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0,
                              0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1},
                    square[] = {0, 0, 1, 0, 0, 1, 1, 1};

static struct trial grid_trial(int dim, int64_t n, void (*place)(double *x)) {
    return trial_of(box_mesh(dim == 2 ? MORPH_QUADRILATERAL : MORPH_HEXAHEDRON, n, place),
                    MORPH_LATTICE, "check=off");
}

TEST(the_cubic_basis_has_its_known_values) {
    SCRATCH(pool);
    struct design design = {.dim = 2};
    struct basis b;
    struct spline spline;
    struct matrix jacobian;
    OK(design_add_lattice(&pool, &design, 0, INTS(9, 9), INTS(3, 3), NULL, 4, square, NULL, NULL));
    basis_at(design.parts, 0, 0.5, &b);
    CHECK(b.first == 3);
    for (int k = 0; k < 4; k++)
        NEAR(b.value[k], REALS(1, 4, 1, 0)[k] / 6, 1e-15);
    basis_at(design.parts, 1, 0.25, &b);
    CHECK(b.first == 1);
    for (int k = 0; k < 4; k++)
        NEAR(b.value[k], REALS(3, 45, 46, 2)[k] / 96, 1e-15);
    for (int i = 0; i < 9; i++)
        NEAR(design.points[i].x, REALS(0, 1, 3, 6, 9, 12, 15, 17, 18)[i] / 18, 1e-15);
    for (int is_uniform = 0; is_uniform < 2; is_uniform++) {
        for (int i = 0; is_uniform && i < 81; i++)
            design.points[i].x = i % 9 / 8.0;
        OK(spline_create(&pool, 2, design.parts, design.points, &spline));
        NEAR(spline_at(&spline, (vec){0.25, 0.6, 0}, &jacobian).x + spline.centre.x,
             is_uniform ? 0.3111979167 : 0.25, 1e-10);
    }
}

/* Three quarters of a twisted ring, with any degrees and weights. */
TEST(inversion_round_trips_also_on_faces_and_corners) {
    uint64_t seed = 5;
    for (int trial = 0; trial < 8; trial++) {
        SCRATCH(pool);
        int dim = 2 + trial % 2;
        struct design design = {.dim = dim};
        const int64_t extent[] = {12, 3 + trial, 4},
                      degree[] = {2 + trial, 1 + trial, 1 + trial % 3};
        double *weights = random_values(48 * extent[1], 3);
        for (int64_t i = 0; i < 48 * extent[1]; i++)
            weights[i] = 1 + 0.2 * weights[i];
        OK(design_add_lattice(&pool, &design, 0, extent, degree, NULL, 1 << dim,
                              dim == 2 ? square : cube, trial & 2 ? weights : NULL, NULL));
        for (vec *p = design.points; p < design.points + design.n_points; p++)
            *p = (vec){(1 + p->y) * cos(4.7 * p->x + 0.5 * p->z),
                       (1 + p->y) * sin(4.7 * p->x + 0.5 * p->z), p->z * (1 + p->y)};
        struct spline spline;
        OK(spline_create(&pool, dim, design.parts, design.points, &spline));
        for (int i = 0; i < 3000; i++) {
            double x[3] = {0};
            for (int k = 0; k < dim; k++)
                x[k] = fmin(fmax(1.4 * random_real(&seed) - 0.2, 0), 1);
            struct matrix jacobian;
            vec u = vec_load(3, x, 0), found,
                at = vec_add(spline_at(&spline, u, &jacobian), spline.centre);
            CHECK(spline_invert(&spline, at, &found) == IS_INSIDE);
            NEAR(vec_distance(u, found), 0, 1e-10);
            vec beyond = vec_add(at, matrix_times(&jacobian, (vec){0, u.y == 1 ? 1e-3 : -1e-3, 0}));
            CHECK((u.y > 0 && u.y < 1) || spline_invert(&spline, beyond, &found) == IS_OUTSIDE);
        }
    }
}

static void in_a_quarter_ring(double *x) {
    double radius = 1 + x[1], angle = acos(0.0) * x[0];
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

/* With these weights its sides are circles, so every node is embedded. */
TEST(a_nurbs_lattice_reproduces_affine_motion) {
    struct trial t = grid_trial(2, 15, in_a_quarter_ring);
    OK(morph_controls_add_lattice(
        t.controls, INTS(3, 2), INTS(2, 1), NULL, 6, REALS(1, 0, 1, 1, 0, 1, 2, 0, 2, 2, 0, 2),
        REALS(1, sqrt(0.5), 1, 1, sqrt(0.5), 1), REALS(2, 2, 2, 5, 5, 5, 0, 0, 1, 1)));
    OK(deform(&t, shear_by, 0.2));
    for (int64_t node = 0; node < t.n_nodes; node++) {
        double x[3] = {t.before[2 * node], t.before[2 * node + 1]};
        shear_by(x, 0.2);
        NEAR(hypot(t.after[2 * node] - x[0], t.after[2 * node + 1] - x[1]), 0, 1e-12);
    }
    end_trial(&t);
}

static void near_the_faces(double *x) {
    for (int k = 0; k < 3; k++)
        x[k] = REALS(-0.1, 0, 1e-4, 0.4, 1 - 1e-4, 1, 1.1)[lround(6 * x[k])];
}

TEST(frozen_layers_give_continuity_at_the_faces) {
    for (int64_t layers = 1; layers <= 3; layers++) {
        struct trial t = grid_trial(3, 6, near_the_faces);
        OK(morph_controls_add_lattice(t.controls, INTS(9, 9, 9), INTS(3, 3, 3),
                                      INTS(layers, layers, layers, layers, layers, layers), 8, cube,
                                      NULL, NULL));
        OK(deform(&t, lift_by, 1));
        CHECK(t.n_controls == (9 - 2 * layers) * (9 - 2 * layers) * (9 - 2 * layers));
        for (int64_t node = 0; node < t.n_nodes; node++) {
            double depth = 1, displacement = t.after[3 * node + 1] - t.before[3 * node + 1];
            for (int k = 0; k < 3; k++)
                depth = fmin(depth, fmin(t.before[3 * node + k], 1 - t.before[3 * node + k]));
            NEAR(displacement, 0, depth < 0 ? 0 : pow(18 * depth, (double)layers) + 1e-14);
            CHECK(depth < 0.3 || displacement > 0.5);
        }
        end_trial(&t);
    }
}

TEST(several_boxes_add_up_and_frozen_components_stay) {
    struct trial t = grid_trial(2, 10, NULL);
    OK(morph_controls_add_lattice(t.controls, INTS(2, 2), INTS(1, 1), NULL, 4, square, NULL, NULL));
    OK(morph_controls_freeze(t.controls, 3, 2, INTS(0, 2)));
    OK(morph_controls_add_lattice(t.controls, INTS(3, 2), INTS(1, 1), INTS(1, 1, 0, 0), 4,
                                  REALS(0.2, 0, 0.6, 0, 0.2, 1, 0.6, 1), NULL, NULL));
    OK(morph_controls_freeze(t.controls, 2, 0, NULL));
    OK(morph_controls_freeze(t.controls, 1, -1, NULL));
    aim(&t, NULL, 0);
    for (int k = 0; k < 8; k++)
        t.targets[k] += 0.1;
    OK(morph_deformer_create(t.controls, &t.deformer));
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    for (int64_t node = 0; node < t.n_nodes; node++) {
        double x = t.before[2 * node];
        NEAR(t.after[2 * node], 1.1 * x, 1e-13);
        NEAR(t.after[2 * node + 1] - t.before[2 * node + 1],
             0.1 * x + 0.1 * fmax(1 - 5 * fabs(x - 0.4), 0), 1e-13);
    }
    end_trial(&t);
}

static void wide_sector(double *x) {
    double radius = 1 + x[1], angle = 0.5 + 5 * x[0];
    x[0] = 3 + radius * cos(angle);
    x[1] = radius * sin(angle);
}

static void rotate_about_axis(double *x, double degrees) {
    x[0] -= 2.75;
    pitch_by(x, degrees);
    x[0] += 2.75;
}

TEST(a_cylindrical_lattice_rotates_a_sector_across_the_branch_cut) {
    struct trial t = grid_trial(2, 30, wide_sector);
    OK(morph_controls_set_frame(t.controls, MORPH_CYLINDRICAL, REALS(1, 0, 0, 1, 3, 0)));
    OK(morph_controls_add_lattice(t.controls, INTS(2, 3), INTS(1, 2), NULL, 4,
                                  REALS(1, 20, 2, 20, 1, 330, 2, 330), NULL, NULL));
    OK(deform(&t, rotate_about_axis, 70));
    for (int64_t node = 0; node < t.n_nodes; node++) {
        double x[3] = {t.before[2 * node], t.before[2 * node + 1]};
        rotate_about_axis(x, 70);
        NEAR(hypot(t.after[2 * node] - x[0], t.after[2 * node + 1] - x[1]), 0, 1e-13);
    }
    FAILS(morph_controls_set_frame(t.controls, MORPH_CARTESIAN, REALS(0, 1, 1, 0, 0, 0)),
          MORPH_ERR_ARGUMENT, "right-handed");
    end_trial(&t);
}

TEST(faulty_lattices_are_refused_with_the_reason) {
    struct trial t = grid_trial(2, 10, NULL);
    FAILS(
        morph_controls_add_lattice(t.controls, INTS(3, 3), INTS(2, 3), NULL, 4, square, NULL, NULL),
        MORPH_ERR_ARGUMENT, "3 points of degree 3 in direction 1");
    FAILS(morph_controls_add_lattice(t.controls, INTS(3, 3), INTS(2, 2), NULL, 5, cube, NULL, NULL),
          MORPH_ERR_ARGUMENT, "all 9, or its 4 corners");
    FAILS(morph_controls_add_lattice(t.controls, INTS(2, 2), INTS(1, 1), NULL, 4, square,
                                     REALS(1, 0, 1, 1), NULL),
          MORPH_ERR_ARGUMENT, "weight 1 is 0");
    FAILS(morph_controls_add_lattice(t.controls, INTS(2, 2), INTS(1, 1), NULL, 4, square, NULL,
                                     REALS(0, 0, 1, 1, 0, 0.5, 1, 1)),
          MORPH_ERR_ARGUMENT, "knot 1 in direction 1");
    FAILS(morph_controls_add_lattice(t.controls, INTS(100000, 100000), INTS(1, 1), NULL, 4, square,
                                     NULL, NULL),
          MORPH_ERR_LIMIT, "the limit is");
    OK(morph_controls_add_lattice(t.controls, INTS(4, 2), INTS(1, 1), NULL, 8,
                                  REALS(0, 0, 0.65, 0, 0.35, 0, 1, 0, 0, 1, 0.65, 1, 0.35, 1, 1, 1),
                                  NULL, NULL));
    FAILS(morph_controls_freeze(t.controls, 1, 1, INTS(8)), MORPH_ERR_ARGUMENT,
          "not one of 0 to 7");
    FAILS(deform(&t, NULL, 0), MORPH_ERR_GEOMETRY,
          "node 4, at (0.4, 0), is inside lattice 0 but cannot be inverted");
    end_trial(&t);
}

/* Moves all the points alike, and checks how many lattices displace each node. */
static void check_overlap_count(struct trial *t, double expected) {
    OK(deform(t, lift_by, 0.01));
    for (int64_t node = 0; node < t->n_nodes; node++)
        NEAR(t->after[2 * node + 1] - t->before[2 * node + 1], 0.01 * expected, 1e-14);
    end_trial(t);
}

TEST(lattices_add_up_where_they_overlap_and_not_where_they_touch) {
    struct trial t = grid_trial(2, 8, NULL);
    for (int i = 0; i < 4; i++) {
        double x = i & 1 ? 0.5 : 0, y = i & 2 ? 0.5 : 0;
        OK(morph_controls_add_lattice(t.controls, INTS(3, 2), INTS(2, 1), NULL, 4,
                                      REALS(x, y, x + 0.5, y, x, y + 0.5, x + 0.5, y + 0.5), NULL,
                                      NULL));
    }
    check_overlap_count(&t, 1);
    for (int count = 1; count <= 2; count++) {
        t = grid_trial(2, 8, NULL);
        OK(morph_controls_set_periodic(t.controls, "x0", "x1", NULL));
        for (int i = 0; i < count; i++)
            OK(morph_controls_add_lattice(t.controls, INTS(4, 4), INTS(3, 2), NULL, 4, square, NULL,
                                          NULL));
        check_overlap_count(&t, count);
    }
}

TEST(crowded_knots_and_extreme_weights_lose_no_node) {
    const double knots[] = {0, 0, 0, 0, .01, .02, .03,  1, 1, 1, 1,
                            0, 0, 0, 0, .9,  .99, .999, 1, 1, 1, 1};
    double points[49][2], weights[49];
    uint64_t seed = 3;
    for (int trial = 0; trial < 8; trial++) {
        struct trial t = grid_trial(2, 60, NULL);
        for (int i = 0; i < 49; i++) {
            points[i][0] = i % 7 / 6.0;
            points[i][1] = floor(i / 7.0) / 6;
            weights[i] = trial < 4 ? (i == 24) == (trial == 2) ? 100 : 0.01
                                   : pow(10, 2 * random_real(&seed) - 1);
        }
        OK(morph_controls_add_lattice(t.controls, INTS(7, 7), INTS(3, 3), NULL, 49, points[0],
                                      trial < 2 ? NULL : weights, trial == 0 ? knots : NULL));
        printf("trial %d\n", trial);
        check_overlap_count(&t, 1);
    }
}
