#include "mesh/validity.h"
#include "support/trial.h"

static const int32_t shapes[] = {MORPH_TRIANGLE,    MORPH_QUADRILATERAL, MORPH_POLYGON,
                                 MORPH_TETRAHEDRON, MORPH_PYRAMID,       MORPH_PRISM,
                                 MORPH_HEXAHEDRON,  MORPH_POLYHEDRON};

struct summary {
    int64_t count;
    double min, max, mean, deviation;
};

static struct summary measured(const morph_mesh *mesh, int32_t measure, const double *xyz) {
    morph_quality *quality;
    struct summary s;
    OK(morph_quality_create(mesh, &quality));
    OK(morph_quality_measure(quality, measure, xyz));
    OK(morph_quality_get_summary(quality, &s.count, &s.min, &s.max, &s.mean, &s.deviation));
    morph_quality_destroy(&quality);
    return s;
}

static double of_one_cell(int32_t shape, int64_t n_nodes, const double *xyz, int32_t measure) {
    morph_mesh *mesh;
    const int64_t *nodes = INTS(0, 1, 2, 3, 4, 5, 6, 7);
    OK(morph_mesh_create(shape < MORPH_TETRAHEDRON ? 2 : 3, n_nodes, xyz, &mesh));
    OK(shape == MORPH_POLYGON ? morph_mesh_add_polygons(mesh, 1, &n_nodes, nodes)
                              : morph_mesh_add_cells(mesh, shape, 1, nodes));
    double value = measured(mesh, measure, NULL).min;
    morph_mesh_destroy(&mesh);
    return value;
}

TEST(ideal_cells_have_a_mean_ratio_of_one) {
    double h = sqrt(0.75);
    NEAR(of_one_cell(MORPH_TRIANGLE, 3, REALS(0, 0, 1, 0, 0.5, h), MORPH_MEAN_RATIO), 1, 1e-15);
    NEAR(of_one_cell(MORPH_TETRAHEDRON, 4, REALS(1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1),
                     MORPH_MEAN_RATIO),
         1, 1e-15);
    NEAR(of_one_cell(MORPH_PYRAMID, 5, REALS(1, 0, 0, 0, 1, 0, -1, 0, 0, 0, -1, 0, 0, 0, 1),
                     MORPH_MEAN_RATIO),
         1, 1e-15);
    NEAR(of_one_cell(MORPH_PRISM, 6,
                     REALS(0, 0, 0, 1, 0, 0, 0.5, h, 0, 0, 0, 1, 1, 0, 1, 0.5, h, 1),
                     MORPH_MEAN_RATIO),
         1, 1e-15);
    NEAR(of_one_cell(MORPH_POLYGON, 6, REALS(1, 0, 0.5, h, -0.5, h, -1, 0, -0.5, -h, 0.5, -h),
                     MORPH_MEAN_RATIO),
         1, 1e-15);
    /* A triangle's is 4 sqrt(3) area / sum of squared edges. */
    NEAR(of_one_cell(MORPH_TRIANGLE, 3, REALS(0, 0, 1, 0.2, 1.8, 0.6), MORPH_MEAN_RATIO),
         4 * sqrt(3) * 0.12 / 5.44, 1e-15);
}

static void shear(double *x) {
    x[0] = 2 * x[0] + x[1] + 1e3;
}

/* The map has the matrix ((2, 1), (0, 1)), with a third axis unchanged. */
TEST(measures_of_a_sheared_box_match_their_closed_forms) {
    for (int i = 0; i < LENGTH(shapes); i++) {
        morph_mesh *box = box_mesh(shapes[i], 3, NULL), *sheared = box_mesh(shapes[i], 3, shear);
        bool is_flat = box->dim == 2;
        double ratio = is_flat ? 2.0 * 2 / 6 : 3 * cbrt(4) / 7;
        struct summary volume = measured(sheared, MORPH_VOLUME, NULL);
        NEAR(volume.mean * (double)volume.count, 2, 1e-11);
        NEAR(volume.deviation, 0, 1e-12);
        CHECK(measured(sheared, MORPH_JACOBIAN, NULL).min > 0);
        NEAR(measured(box, MORPH_DISTORTION, sheared->xyz).min, ratio, 1e-11);
        NEAR(measured(box, MORPH_DISTORTION, sheared->xyz).max, ratio, 1e-11);
        if (box->cells.count == (is_flat ? 9 : 27)) {
            NEAR(measured(sheared, MORPH_MEAN_RATIO, NULL).mean, ratio, 1e-11);
            NEAR(measured(sheared, MORPH_ASPECT_RATIO, NULL).mean, is_flat ? sqrt(2) : 2, 1e-11);
            NEAR(measured(sheared, MORPH_NON_ORTHOGONALITY, NULL).max, 45, 1e-9);
            NEAR(measured(sheared, MORPH_ORTHOGONALITY, NULL).min, sqrt(0.5), 1e-11);
            NEAR(measured(sheared, MORPH_SKEWNESS, NULL).max, 0, 1e-11);
            NEAR(measured(sheared, MORPH_FOAM_ASPECT_RATIO, NULL).mean, 3, 1e-10);
            CHECK(measured(box, MORPH_SKEWNESS, NULL).count == (is_flat ? 12 : 54));
            CHECK(measured(box, MORPH_FOAM_SKEWNESS, NULL).count == (is_flat ? 24 : 108));
        }
        morph_mesh_destroy(&box);
        morph_mesh_destroy(&sheared);
    }
}

/* The centroids (-1, 0) and (1, 2) are joined through (0, 1); the face's centre is (0, 0). */
TEST(skewness_is_the_offset_of_the_face_centre_over_a_length) {
    morph_mesh *mesh;
    morph_quality *quality;
    double values[2], centre[2];
    int64_t counts[3], cell;
    OK(morph_mesh_create(2, 4, REALS(0, -2, 0, 2, -3, 0, 3, 6), &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 2, INTS(0, 1, 2, 0, 1, 3)));
    NEAR(measured(mesh, MORPH_SKEWNESS, NULL).max, 1 / sqrt(8), 1e-15);
    OK(morph_quality_create(mesh, &quality));
    FAILS(morph_quality_get_cell_values(quality, values), MORPH_ERR_STATE, "morph_quality_measure");
    FAILS(morph_quality_measure(quality, 99, NULL), MORPH_ERR_ARGUMENT, "7 (skewness)");
    OK(morph_quality_measure(quality, MORPH_FOAM_SKEWNESS, NULL));
    OK(morph_quality_get_cell_values(quality, values));
    NEAR(values[0], 1.0 / 2, 1e-15); /* over the face's half-length */
    OK(morph_quality_measure(quality, MORPH_ASPECT_RATIO, NULL));
    OK(morph_quality_get_cell_values(quality, values));
    NEAR(values[0], 4 / sqrt(13), 1e-15);
    OK(morph_quality_get_worst(quality, &cell, centre));
    CHECK(cell == 1 && centre[0] == 1 && centre[1] == 2);
    OK(morph_quality_get_histogram(quality, 2, REALS(values[0], 2), counts));
    CHECK(counts[0] == 1 && counts[1] == 0 && counts[2] == 1);
    FAILS(morph_quality_get_histogram(quality, 2, REALS(2, 1), counts), MORPH_ERR_ARGUMENT,
          "ascending");
    morph_quality_destroy(&quality);
    morph_mesh_destroy(&mesh);
}

static void lean_and_stretch(double *x) {
    x[0] += 1.5 * x[1];
    x[1] *= 1.5;
}

TEST(wall_measures_see_tilt_and_height) {
    for (int i = 0; i < LENGTH(shapes); i++) {
        struct trial t = trial_of(box_mesh(shapes[i], 3, NULL), MORPH_DELAUNAY, "");
        morph_mesh *leaning = box_mesh(shapes[i], 3, lean_and_stretch);
        OK(morph_mesh_get_points(leaning, t.after));
        NEAR(worst_of(&t, MORPH_WALL_HEIGHT, "y0"), 0.5, 1e-14);
        if (shapes[i] != MORPH_PYRAMID)
            NEAR(worst_of(&t, MORPH_WALL_TILT, "y0"), 45, 1e-12);
        morph_mesh_destroy(&leaning);
        end_trial(&t);
    }
}

TEST(inversion_is_judged_against_each_cell_s_own_winding) {
    for (int i = 0; i < LENGTH(shapes); i++) {
        SCRATCH(pool);
        morph_mesh *mesh = box_mesh(shapes[i], 2, NULL);
        struct validity validity;
        double *xyz = keep(3 * (int64_t)mesh->n_nodes, sizeof *xyz);
        OK(validity_create(&pool, mesh, 2, &validity));
        OK(morph_mesh_get_points(mesh, xyz));
        CHECK(validity.n_flawed == 0 && count_inverted(&validity, 2, xyz) == 0);
        xyz[mesh->dim == 2 ? 8 : 39] = 2.5; /* the middle node, through the side */
        morph_mesh *tangled = box_mesh(shapes[i], 2, NULL);
        memcpy(tangled->xyz, xyz, (size_t)(mesh->dim * mesh->n_nodes) * sizeof *xyz);
        int64_t count = count_inverted(&validity, 2, xyz);
        CHECK(count > 0 && count < mesh->cells.count);
        CHECK(measured(mesh, MORPH_JACOBIAN, xyz).min < 0 &&
              measured(tangled, MORPH_JACOBIAN, NULL).min < 0);
        OK(morph_mesh_get_points(mesh, xyz));
        for (int64_t node = 0; node < mesh->n_nodes; node++)
            xyz[mesh->dim * node] *= -1;
        CHECK(count_inverted(&validity, 2, xyz) == mesh->cells.count);
        morph_mesh_destroy(&mesh);
        morph_mesh_destroy(&tangled);
    }
}

TEST(flaws_of_the_input_are_not_blamed_on_the_motion) {
    SCRATCH(pool);
    morph_mesh *dart;
    struct validity validity;
    OK(morph_mesh_create(2, 4, REALS(0, 0, 1, 0, 0.3, 0.3, 0, 1), &dart));
    OK(morph_mesh_add_cells(dart, MORPH_QUADRILATERAL, 1, INTS(0, 1, 2, 3)));
    OK(validity_create(&pool, dart, 1, &validity));
    CHECK(validity.n_flawed == 1 && !is_inverted(&validity, dart->xyz, 0));
    CHECK(!is_inverted(&validity, REALS(0, 0, 1, 0, 1, 1, 0, 1), 0));
    CHECK(is_inverted(&validity, REALS(0, 0, 1, 0, 0.3, -0.1, 0, 1), 0));
    morph_mesh_destroy(&dart);
}
