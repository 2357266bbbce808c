/* Where new boundary nodes go, and boundaries that must stay matched. */
#include "support/adapting.h"
#include "support/trial.h"

static const char *const sides[] = {"x0", "x1", "y0", "y1", "z0", "z1"};

static double norm(int dim, const double *x) {
    return hypot(hypot(x[0], x[1]), dim == 3 ? x[2] : 0);
}

/* The box becomes the unit disc or ball, with uneven spacing. */
static void round_off(int dim, double *x) {
    double most = 0;
    for (int k = 0; k < dim; k++)
        most = fmax(most, fabs(x[k] = 2 * x[k] - 1 + 0.3 * x[k] * (1 - x[k])));
    double scale = most / norm(dim, x);
    for (int k = 0; k < dim; k++)
        x[k] *= scale;
}

static void to_disc(double *x) {
    round_off(2, x);
}

static void to_ball(double *x) {
    round_off(3, x);
}

static void to_egg(double *x) {
    round_off(3, x);
    x[0] *= 1.5;
}

static void curve_sides(const struct adapting *a, double feature_angle) {
    for (int k = 0; k < 2 * a->is.dim; k++)
        OK(morph_refiner_set_curved(a->refiner, sides[k], feature_angle));
}

/* From the unit sphere, or the ellipsoid with that axis along x. */
static double wall_error(const struct adapting *a, double axis) {
    double worst = 0;
    for (int k = 0; k < 2 * a->is.dim; k++) {
        const bool *is_on_wall = marker_nodes(a, sides[k]);
        for (int64_t node = 0; node < a->is.n_nodes; node++) {
            const double *x = a->is.xyz + a->is.dim * node;
            if (is_on_wall[node])
                worst = fmax(
                    worst, fabs(norm(3, REALS(x[0] / axis, x[1], a->is.dim == 3 ? x[2] : 0)) - 1));
        }
    }
    return worst;
}

TEST(curved_nodes_have_at_most_a_quarter_of_the_midpoints_error) {
    void (*const shapes[])(double *) = {to_disc, to_ball, to_egg};
    for (int i = 0; i < LENGTH(shapes); i++) {
        double errors[2];
        for (int is_curved = 0; is_curved < 2; is_curved++) {
            struct adapting a =
                adapting_of(box_mesh(i ? MORPH_TETRAHEDRON : MORPH_TRIANGLE, 6, shapes[i]));
            curve_sides(&a, 50 * is_curved);
            adapt_all(&a, MORPH_REFINE);
            adapt_around(&a, REALS(0.6, 0.6, 0.5), 0.5);
            check_conforming(&a);
            errors[is_curved] = wall_error(&a, i == 2 ? 1.5 : 1);
            end_adapting(&a);
        }
        CHECK(errors[0] > 0.005 && errors[1] < errors[0] / 4);
    }
}

TEST(sharp_edges_stay_sharp_and_curve_along_themselves) {
    struct adapting a = adapting_of(box_mesh(MORPH_TETRAHEDRON, 3, NULL));
    curve_sides(&a, 40);
    adapt_all(&a, MORPH_REFINE);
    NEAR(total_volume(&a.is), 1, 1e-13);
    end_adapting(&a);
    a = adapting_of(box_mesh(MORPH_TETRAHEDRON, 6, to_disc));
    curve_sides(&a, 40);
    adapt_all(&a, MORPH_REFINE);
    const bool *is_on_lid = marker_nodes(&a, "z1"), *is_on_side = marker_nodes(&a, "x0");
    for (int64_t node = 0; node < a.is.n_nodes; node++) {
        if (is_on_lid[node])
            NEAR(a.is.xyz[3 * node + 2], 1, 1e-14);
        if (is_on_side[node])
            NEAR(norm(2, a.is.xyz + 3 * node), 1, is_on_lid[node] ? 1e-13 : 3e-3);
    }
    end_adapting(&a);
}

static int32_t to_radius(void *context, const char *marker, const int64_t *ends, int32_t dim,
                         double *xyz) {
    double radius = *(const double *)context, scale = radius / norm(dim, xyz);
    CHECK(strlen(marker) == 2 && ends[0] < ends[1]);
    for (int k = 0; k < dim; k++)
        xyz[k] *= scale;
    return radius == 0;
}

TEST(the_host_places_nodes_but_cannot_invert_a_cell) {
    struct adapting a = adapting_of(box_mesh(MORPH_TETRAHEDRON, 4, to_ball));
    double radius = 0;
    for (int k = 0; k < 6; k++)
        OK(morph_refiner_set_projection(a.refiner, sides[k], to_radius, &radius));
    OK(morph_refiner_mark_cells(a.refiner, MORPH_REFINE, -1, NULL));
    FAILS(morph_refiner_adapt(a.refiner, NULL, 0), MORPH_ERR_CANCELLED, "'x0' cancelled");
    radius = NAN;
    FAILS(morph_refiner_adapt(a.refiner, NULL, 0), MORPH_ERR_ARGUMENT, "not finite");
    radius = 1;
    adapt_at(&a, NULL);
    CHECK(wall_error(&a, 1) < 1e-15 && pass_figure(&a, "held_back_nodes") == 0);
    radius = 0.2;
    adapt_around(&a, REALS(0, 0, 1), 0.6);
    CHECK(strstr(morph_last_warning(), "held back") && pass_figure(&a, "held_back_nodes") > 0);
    check_conforming(&a);
    end_adapting(&a);
}

/* A quarter of an annulus from radius 1 to 2, with cells of 1e-5 at both walls. */
static void to_resolved_sector(double *x) {
    double radius = 1 + clustered(x[0]), angle = acos(0) * x[1];
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

TEST(curving_never_inverts_a_boundary_layer) {
    for (int dim = 2; dim < 4; dim++) {
        struct adapting a = adapting_of(
            box_mesh(dim == 2 ? MORPH_TRIANGLE : MORPH_TETRAHEDRON, 6, to_resolved_sector));
        uint64_t seed = 4;
        double held_back = 0;
        curve_sides(&a, 40);
        for (int pass = 0; pass < 8; pass++) {
            double angle = acos(0) * random_real(&seed);
            adapt_around(&a, REALS(cos(angle), sin(angle), 0.5), dim == 2 ? 0.3 : 0.12);
            check_conforming(&a);
            held_back += pass_figure(&a, "held_back_nodes");
        }
        CHECK(held_back > 0);
        end_adapting(&a);
    }
}

TEST(curving_does_not_thin_a_boundary_layer_further_in_each_pass) {
    struct adapting a = adapting_of(box_mesh(MORPH_TRIANGLE, 6, to_resolved_sector));
    double first = worst_mean_ratio(&a.is);
    curve_sides(&a, 40);
    for (int pass = 0; pass < 6; pass++) {
        OK(morph_refiner_mark_marker(a.refiner, MORPH_REFINE, "x0", 1));
        adapt_at(&a, NULL);
        CHECK(worst_mean_ratio(&a.is) > first / 10);
    }
    end_adapting(&a);
}

/* Its sides y0 and y1 are bowed, and a quarter turn apart. */
static void to_bowed_sector(double *x) {
    double radius = 1 + x[0], angle = acos(0) * x[1] + 0.3 * x[0] * x[0] + 0.1 * x[2] * x[2];
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

/* Each node of y0, rotated by that many right angles, is one of y1 with the same value. */
static void check_matched(const struct adapting *a, int right_angles, const double *field) {
    const bool *is_low = marker_nodes(a, "y0"), *is_high = marker_nodes(a, "y1");
    int dim = a->is.dim, excess = 0;
    for (int64_t i = 0; i < a->is.n_nodes; i++) {
        const double *p = a->is.xyz + dim * i;
        int matches = 0;
        for (int64_t j = 0; is_low[i] && j < a->is.n_nodes; j++) {
            const double *q = a->is.xyz + dim * j;
            matches += is_high[j] && field[i] == field[j] &&
                       norm(dim, REALS(q[0] - (right_angles ? -p[1] : p[0]),
                                       q[1] - (right_angles ? p[0] : p[1]),
                                       dim == 3 ? q[2] - p[2] : 0)) < 1e-12;
        }
        CHECK(matches == is_low[i]);
        excess += is_high[i] - is_low[i];
    }
    CHECK(excess == 0);
}

static void adapt_one_side(struct adapting *a, int right_angles) {
    double *field = keep(a->is.n_nodes, sizeof *field);
    for (int64_t node = 0; node < a->is.n_nodes; node++)
        field[node] = round(1e3 * sin(9 * norm(a->is.dim, a->is.xyz + a->is.dim * node)));
    uint64_t seed = 6;
    int64_t first = a->is.n_nodes;
    for (int pass = 0; pass < 4; pass++) {
        adapt_around(a, REALS(1 + 0.4 * random_real(&seed), 0, 0.3), a->is.dim == 2 ? 0.3 : 0.2);
        double *next = keep(a->is.n_nodes, sizeof *next);
        OK(morph_refiner_transfer_nodes(a->refiner, MORPH_CONSERVE, 1, field, next));
        check_conforming(a);
        check_matched(a, right_angles, field = next);
    }
    morph_controls *controls;
    const char *partner;
    OK(morph_controls_create(a->mesh, MORPH_AUTO, &controls));
    OK(morph_controls_get_role(controls, "y0", &(int32_t){0}, &partner));
    CHECK(a->is.n_nodes > first + 20 && strcmp(partner, right_angles ? "y1" : "") == 0);
    morph_controls_destroy(&controls);
    end_adapting(a);
}

TEST(periodic_pairs_stay_matched_even_if_only_one_side_is_curved) {
    for (int i = 0; i < 4; i++) {
        struct adapting a =
            adapting_of(box_mesh(i % 2 ? MORPH_TETRAHEDRON : MORPH_TRIANGLE, 4, to_bowed_sector));
        OK(morph_refiner_set_periodic(a.refiner, "y0", "y1", NULL));
        OK(morph_refiner_set_curved(a.refiner, "y1", i < 2 ? 0 : 40));
        adapt_one_side(&a, 1);
    }
}

static void to_ring(double *x) {
    double radius = 1 + x[0], angle = x[1] < 1 ? 4 * acos(0) * x[1] : 0;
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

TEST(the_sides_of_a_block_interface_split_alike) {
    for (int i = 0; i < 2; i++) {
        struct adapting a =
            adapting_of(box_mesh(i ? MORPH_TETRAHEDRON : MORPH_TRIANGLE, 6, to_ring));
        adapt_one_side(&a, 0);
    }
}

TEST(a_marker_of_bare_nodes_gains_those_between_them) {
    morph_mesh *mesh;
    OK(morph_mesh_create(2, 4, REALS(0, 0, 1, 0, 1, 1, 0, 1), &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 2, INTS(0, 1, 2, 0, 2, 3)));
    OK(morph_mesh_add_marker(mesh, "corner", MORPH_VERTEX, 3, INTS(0, 1, 2)));
    struct adapting a = adapting_of(mesh);
    adapt_all(&a, MORPH_REFINE);
    adapt_all(&a, MORPH_REFINE);
    const bool *is_listed = marker_nodes(&a, "corner");
    for (int64_t node = 0; node < a.is.n_nodes; node++)
        CHECK(is_listed[node] == (a.is.xyz[2 * node] == 1 || a.is.xyz[2 * node + 1] == 0));
    end_adapting(&a);
}
