/* Meshes that must not pass as good, and the causes that a refusal names. */
#include "aerofoil.h"
#include "support/confined.h"

static morph_mesh *small_aerofoil(void) {
    morph_mesh *mesh;
    OK(aerofoil_mesh(97, 17, 1e-3, &mesh));
    return mesh;
}

/* Where the factor is above 1, the two sides change places. */
static void pinch(double *x, double factor) {
    x[1] *= 1 - factor * exp(-pow((x[0] - 0.7) / 0.15, 2));
}

TEST(a_wall_through_itself_is_refused_by_every_method) {
    for (int m = 0; m <= LENGTH(methods); m++) {
        struct trial t = trial_of(small_aerofoil(),
                                  m < LENGTH(methods) ? methods[m] : MORPH_ELASTIC, "moving:wall");
        double fraction;
        OK(deform(&t, pinch, 0.9));
        FAILS(deform(&t, pinch, 1.25), MORPH_ERR_INVERTED,
              "the marker 'wall' passes through itself");
        OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
        NEAR(fraction, 1 / 1.25, 0.03);
        end_trial(&t);
    }
}

TEST(a_wing_through_itself_is_refused_unless_the_check_is_off) {
    struct trial t = trial_of(extruded_aerofoil(small_aerofoil(), 97, 17, 0.02), MORPH_RBF,
                              "moving:wall symmetry:sides");
    FAILS(deform(&t, pinch, 1.25), MORPH_ERR_INVERTED, "passes through itself");
    end_trial(&t);
    t = trial_of(small_aerofoil(), MORPH_RBF, "moving:wall check=off");
    OK(deform(&t, pinch, 1.25));
    end_trial(&t);
}

static void mirror(double *x, double factor) {
    x[1] *= factor;
}

TEST(a_wall_that_is_turned_inside_out_is_refused) {
    struct trial t = trial_of(small_aerofoil(), MORPH_AUTO, "moving:wall");
    FAILS(deform(&t, mirror, -1), MORPH_ERR_INVERTED, "passes through itself");
    OK(deform(&t, mirror, 0.05));
    OK(deform(&t, pitch_by, 120));
    end_trial(&t);
}

static void beyond_a_gap(double *x) {
    x[0] += 1.5;
}

TEST(zones_that_come_to_overlap_get_a_warning) {
    morph_mesh *first = box_mesh(MORPH_QUADRILATERAL, 4, NULL),
               *second = box_mesh(MORPH_QUADRILATERAL, 3, beyond_a_gap);
    struct trial t = trial_of(joined_meshes(first, second), MORPH_AUTO,
                              "moving:x0 moving:x1 moving:y0 moving:y1");
    OK(deform(&t, turn_by, -0.1));
    CHECK(!*morph_last_warning());
    for (int64_t i = 0; i < t.n_controls; i++)
        t.targets[2 * i] += 0.7;
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    CHECK(strstr(morph_last_warning(), "two zones overlap") &&
          strstr(morph_last_warning(), "second_"));
    end_trial(&t);
    morph_mesh_destroy(&first);
    morph_mesh_destroy(&second);
}

TEST(a_reversed_edge_of_a_collapsed_cell_is_an_inversion) {
    const double xyz[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1};
    morph_mesh *mesh;
    OK(morph_mesh_create(3, 6, xyz, &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_HEXAHEDRON, 1, INTS(0, 1, 2, 2, 3, 4, 5, 5)));
    OK(morph_mesh_add_marker(mesh, "lid", MORPH_VERTEX, 3, INTS(3, 4, 5)));
    struct trial t = trial_of(mesh, MORPH_DELAUNAY, "moving:lid");
    OK(deform(&t, NULL, 0));
    t.targets[8] = 0.05;
    OK(morph_deformer_apply(t.deformer, t.targets, t.after));
    t.targets[8] = -0.02;
    FAILS(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_INVERTED,
          "invert 1 cell");
    end_trial(&t);
}

TEST(a_refusal_names_a_folded_marker) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 8, NULL), MORPH_DELAUNAY, "moving:y0");
    OK(deform(&t, NULL, 0));
    t.targets[6] = 4.0 / 8, t.targets[8] = 3.0 / 8;
    FAILS(morph_deformer_apply(t.deformer, t.targets, t.after), MORPH_ERR_INVERTED,
          "the marker 'y0' is folded over");
    CHECK(figure_of(&t, "steps") == 1);
    end_trial(&t);
}

TEST(a_refusal_names_the_fixed_marker_that_is_pulled_along) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 8, NULL), MORPH_DELAUNAY, "moving:y0 symmetry:x0");
    FAILS(deform(&t, lift_by, 0.13), MORPH_ERR_INVERTED, "meets the fixed marker 'x1'");
    CHECK(figure_of(&t, "steps") == 1);
    end_trial(&t);
}

static void misplace_a_node(double *x) {
    x[0] += x[0] == 0.5 && x[1] == 0.5 ? 0.2 : 0;
}

TEST(a_refusal_tells_of_flaws_in_the_reference_mesh) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 8, misplace_a_node), MORPH_DELAUNAY, "moving:y0");
    FAILS(deform(&t, lift_by, 0.13), MORPH_ERR_INVERTED,
          "2 cells of the reference mesh already have");
    end_trial(&t);
}

static void rounded_sector(double *x) {
    double angle = 0.48 * x[0], radius = 0.01 * (1 + x[1]);
    x[0] = round(1e6 * radius * cos(angle)) / 1e6;
    x[1] = round(1e6 * radius * sin(angle)) / 1e6;
}

TEST(periodic_sides_match_though_their_coordinates_are_rounded) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 7, rounded_sector), MORPH_AUTO,
                              "moving:y0 periodic:x0:x1");
    OK(deform(&t, turn_by, 0.01));
    NEAR(hypot(t.after[48], t.after[49]), hypot(t.after[62], t.after[63]), 2e-6);
    end_trial(&t);
}

TEST(a_plane_that_is_slightly_bent_gets_a_warning) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 4, NULL), MORPH_AUTO, "moving:y0 symmetry:x0");
    OK(deform(&t, push_by, 3e-7));
    CHECK(strstr(morph_last_warning(), "has left the plane of the marker 'x0' by 3e-07"));
    OK(deform(&t, lift_by, 0.01));
    CHECK(!*morph_last_warning());
    end_trial(&t);
}

TEST(a_wall_between_cells_is_measured_on_both_sides) {
    morph_mesh *mesh = box_mesh(MORPH_QUADRILATERAL, 4, NULL);
    OK(morph_mesh_add_marker(mesh, "baffle", MORPH_LINE, 2, INTS(11, 12, 13, 12)));
    struct trial t = trial_of(mesh, MORPH_AUTO, "");
    for (int64_t node = 7; node <= 17; node += 10) {
        memcpy(t.after, t.before, 50 * sizeof *t.after);
        t.after[2 * node] += 0.25;
        NEAR(worst_of(&t, MORPH_WALL_TILT, "baffle"), 45, 1e-12);
    }
    end_trial(&t);
}
