/* Which edges are split, which cannot be, and what is refused. */
#include "support/adapting.h"
#include "support/trial.h"

/* The edges of a strip of triangles between x = 0, 1, 3 and 7. A field of x has the same sensor on
 * the three edges across each interval. */
static struct adapting strip(void) {
    morph_mesh *mesh;
    OK(morph_mesh_create(2, 8, REALS(0, 0, 1, 0, 3, 0, 7, 0, 0, 1, 1, 1, 3, 1, 7, 1), &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, 6,
                            INTS(0, 1, 5, 0, 5, 4, 1, 2, 6, 1, 6, 5, 2, 3, 7, 2, 7, 6)));
    return adapting_of(mesh);
}

/* As bits, the intervals whose lower edge has been split. */
static int split_intervals(const struct adapting *a) {
    int bits = 0;
    for (const double *x = a->is.xyz + 16; x < a->is.xyz + 2 * a->is.n_nodes; x += 2)
        bits |= x[1] != 0 ? 0 : x[0] == 0.5 ? 1 : x[0] == 2 ? 2 : 4;
    return bits;
}

TEST(sensors_and_thresholds_choose_the_edges) {
    /* Differences are 3, 4 and 1 across the intervals: over all 13 edges, with the four of 0, their
     * mean is 24/13 = 1.846 and their deviation 1.610. Gradients along y = 0 are 3, 2 and 0.25. */
    const double field[] = {0, 3, 7, 6, 0, 3, 7, 6};
    const struct {
        int32_t sensor, unit;
        double level, deviations;
        int intervals;
    } cases[] = {{MORPH_DIFFERENCE, MORPH_ABSOLUTE, 3, 0, 2},
                 {MORPH_DIFFERENCE, MORPH_OF_MAXIMUM, 0.74, 0, 3},
                 {MORPH_DIFFERENCE, MORPH_OF_MAXIMUM, 0.24, 0, 7},
                 {MORPH_DIFFERENCE, MORPH_OF_MAXIMUM, 1, 0, 0},
                 {MORPH_DIFFERENCE, MORPH_OF_MEAN, 1, 0.71, 3},
                 {MORPH_DIFFERENCE, MORPH_OF_MEAN, 1, 0.72, 2},
                 {MORPH_GRADIENT, MORPH_OF_MAXIMUM, 0.9, 0, 1},
                 {MORPH_GRADIENT, MORPH_ABSOLUTE, 0.3, 0, 3},
                 {MORPH_VALUE, MORPH_ABSOLUTE, 6.5, 0, 6}};
    for (int i = 0; i < LENGTH(cases); i++) {
        struct adapting a = strip();
        OK(morph_refiner_mark_field(a.refiner, MORPH_REFINE, cases[i].sensor, 1, field,
                                    cases[i].unit, cases[i].level, cases[i].deviations));
        adapt_at(&a, NULL);
        NEAR(split_intervals(&a), cases[i].intervals, 0);
        end_adapting(&a);
    }
}

TEST(vectors_count_by_their_norm_and_uniform_flow_marks_nothing) {
    struct adapting a = strip();
    double field[16];
    for (int i = 0; i < 16; i++)
        field[i] = i % 3 ? 0.3 : nextafter(0.3, 1);
    OK(morph_refiner_mark_field(a.refiner, MORPH_REFINE, MORPH_GRADIENT, 2, field, MORPH_OF_MAXIMUM,
                                0.1, 0));
    adapt_at(&a, NULL);
    CHECK(a.is.n_cells == 6);
    field[6] += 3;
    field[7] += 4;
    for (int i = 0; i < 2; i++) {
        OK(morph_refiner_mark_field(a.refiner, MORPH_REFINE, MORPH_DIFFERENCE, 2, field,
                                    MORPH_ABSOLUTE, i ? 4.99 : 5.01, 0));
        adapt_at(&a, NULL);
        CHECK(split_intervals(&a) == 4 * i);
    }
    end_adapting(&a);
}

TEST(a_field_coarsens_where_it_is_smooth) {
    struct adapting a = strip();
    adapt_all(&a, MORPH_REFINE);
    double *field = keep(a.is.n_nodes, sizeof *field);
    for (int64_t node = 0; node < a.is.n_nodes; node++)
        field[node] = a.is.xyz[2 * node] > 6;
    OK(morph_refiner_mark_field(a.refiner, MORPH_COARSEN, MORPH_DIFFERENCE, 1, field,
                                MORPH_OF_MAXIMUM, 0.1, 0));
    adapt_at(&a, NULL);
    CHECK(split_intervals(&a) == 4);
    end_adapting(&a);
}

TEST(markers_are_refined_by_layers) {
    for (int layers = 0; layers < 4; layers++) {
        struct adapting a = adapting_of(box_mesh(MORPH_TRIANGLE, 8, NULL));
        OK(morph_refiner_mark_marker(a.refiner, MORPH_REFINE, "y0", layers));
        adapt_at(&a, NULL);
        CHECK(pass_figure(&a, "added_nodes") == 8 + 25 * layers);
        for (int64_t node = a.was.n_nodes; node < a.is.n_nodes; node++)
            CHECK(a.is.xyz[2 * node + 1] <= layers / 8.0);
        end_adapting(&a);
    }
}

/* The unit cube in tetrahedra, on one layer of prisms. */
static morph_mesh *hybrid_mesh(int64_t n) {
    struct adapting a = adapting_of(box_mesh(MORPH_TETRAHEDRON, n, NULL));
    int64_t on_floor = (n + 1) * (n + 1), first = a.is.n_nodes, nodes[6];
    double *xyz = keep(3 * (first + on_floor), sizeof *xyz);
    memcpy(xyz, a.is.xyz, (size_t)first * 3 * sizeof *xyz);
    for (int64_t i = 0; i < 3 * on_floor; i++)
        xyz[3 * first + i] = i % 3 == 2 ? -0.01 : xyz[i];
    morph_mesh *mesh;
    OK(morph_mesh_create(3, first + on_floor, xyz, &mesh));
    for (int64_t f = 0; f < 2 * n * n; f++) {
        OK(morph_mesh_get_marker_face(a.mesh, "z0", f, 3, nodes, &(int64_t){0}));
        for (int k = 0; k < 3; k++)
            nodes[3 + k] = first + nodes[k];
        OK(morph_mesh_add_cells(mesh, MORPH_PRISM, 1, nodes));
    }
    for (int64_t cell = 0; cell < a.is.n_cells; cell++)
        OK(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 1, a.is.cells[cell]));
    end_adapting(&a);
    return mesh;
}

/* Faces that only one cell has must lie on the outside. */
static void check_hybrid(const struct adapting *a, int64_t n_prisms) {
    int64_t n_open = 0, n_inner;
    double volume = 0;
    CHECK(memcmp(a->is.cells, a->was.cells, (size_t)n_prisms * sizeof *a->is.cells) == 0);
    for (int64_t cell = n_prisms; cell < a->is.n_cells; cell++) {
        volume += fabs(signed_volume(&a->is, cell));
        for (int plane = 0; plane < 6; plane++) {
            int on_it = 0;
            for (int k = 0; k < 4; k++)
                on_it += a->is.xyz[3 * a->is.cells[cell][k] + plane / 2] == plane % 2;
            n_open += on_it == 3 && plane != 4;
        }
    }
    NEAR(volume, 1, 1e-11);
    morph_quality *quality;
    OK(morph_quality_create(a->mesh, &quality));
    OK(morph_quality_measure(quality, MORPH_SKEWNESS, NULL));
    OK(morph_quality_get_summary(quality, &n_inner, NULL, NULL, NULL, NULL));
    n_open += n_prisms + 4 * lround(sqrt((double)n_prisms / 2));
    CHECK(2 * n_inner + n_open == 4 * a->is.n_cells + n_prisms);
    morph_quality_destroy(&quality);
}

TEST(other_cells_stay_whole_and_that_is_reported) {
    struct adapting a = adapting_of(hybrid_mesh(3));
    for (int pass = 0; pass < 2; pass++) {
        adapt_all(&a, MORPH_REFINE);
        CHECK(strstr(morph_last_warning(), "marked edges stay whole"));
        CHECK(pass_figure(&a, "refused_edges") > 0 && a.is.n_cells > 5 * a.was.n_cells);
        check_hybrid(&a, 18);
    }
    uint64_t seed = 3;
    for (int pass = 0; pass < 10; pass++) {
        adapt_around(&a, REALS(random_real(&seed), random_real(&seed), 0.3), 0.2);
        check_hybrid(&a, 18);
    }
    end_adapting(&a);
    a = adapting_of(box_mesh(MORPH_QUADRILATERAL, 3, NULL));
    adapt_all(&a, MORPH_REFINE);
    CHECK(a.is.n_cells == 9 && pass_figure(&a, "refused_edges") == 24);
    end_adapting(&a);
}

TEST(edges_too_short_for_their_digits_stay_whole) {
    struct adapting a = adapting_of(box_mesh(MORPH_TRIANGLE, 1, NULL));
    for (int pass = 0; pass < 60; pass++)
        adapt_around(&a, REALS(1, 1), 1e-20);
    CHECK(pass_figure(&a, "refused_edges") > 0 && worst_mean_ratio(&a.is) > 0.4);
    check_conforming(&a);
    end_adapting(&a);
}

TEST(a_pass_over_budget_is_refused_with_its_count_and_changes_nothing) {
    struct adapting a = adapting_of(box_mesh(MORPH_TETRAHEDRON, 2, NULL));
    morph_mesh *latest;
    OK(morph_refiner_mark_cells(a.refiner, MORPH_REFINE, -1, NULL));
    FAILS(morph_refiner_adapt(a.refiner, NULL, 383), MORPH_ERR_LIMIT,
          "the pass would make 384 cells: the budget is 383");
    OK(morph_refiner_get_mesh(a.refiner, &latest));
    CHECK(latest == a.mesh);
    morph_mesh_destroy(&latest);
    OK(morph_refiner_adapt(a.refiner, NULL, 384));
    CHECK(pass_figure(&a, "added_nodes") == 125 - 27);
    end_adapting(&a);
}

TEST(a_pass_that_memory_cannot_hold_is_refused_beforehand) {
    struct adapting a = adapting_of(box_mesh(MORPH_TRIANGLE, 200, NULL));
    OK(morph_refiner_mark_cells(a.refiner, MORPH_REFINE, -1, NULL));
    pretend_free_memory(5000000);
    FAILS(morph_refiner_adapt(a.refiner, NULL, 0), MORPH_ERR_MEMORY,
          "the pass would make 320000 cells: they need 29 MB, and 5 MB are free");
    pretend_free_memory(30000000);
    adapt_at(&a, NULL);
    CHECK(a.was.n_cells == 80000 && a.is.n_cells == 320000);
    end_adapting(&a);
}

TEST(a_refiner_survives_each_failed_allocation) {
    struct adapting plain = adapting_of(box_mesh(MORPH_TETRAHEDRON, 2, NULL));
    struct adapting a = {.is = plain.is};
    double *field = keep(1000, sizeof *field);
    DESPITE_FAILURES(morph_refiner_create(plain.mesh, &a.refiner));
    DESPITE_FAILURES(morph_refiner_set_periodic(a.refiner, "x0", "x1", NULL));
    OK(morph_refiner_set_periodic(plain.refiner, "x0", "x1", NULL));
    OK(morph_refiner_set_curved(a.refiner, "y0", 30));
    OK(morph_refiner_set_curved(plain.refiner, "y0", 30));
    for (int pass = 0; pass < 3; pass++) {
        OK(morph_refiner_mark_edges(plain.refiner, MORPH_REFINE, 1, plain.is.cells[0]));
        DESPITE_FAILURES(morph_refiner_mark_edges(a.refiner, MORPH_REFINE, 1, plain.is.cells[0]));
        DESPITE_FAILURES(morph_refiner_adapt(a.refiner, plain.is.xyz, 0));
        DESPITE_FAILURES(
            morph_refiner_transfer_nodes(a.refiner, MORPH_CONSERVE, 1, plain.is.xyz, field));
        adapt_at(&plain, NULL);
    }
    adapt_at(&a, NULL);
    CHECK(a.is.n_nodes == plain.is.n_nodes && same_bits(a.is.xyz, plain.is.xyz, 3 * a.is.n_nodes));
    end_adapting(&a);
    end_adapting(&plain);
}

TEST(a_refiner_names_bad_input) {
    struct adapting a = strip();
    morph_refiner *r = a.refiner;
    double field[16] = {[5] = NAN};
    FAILS(morph_refiner_mark_edges(r, MORPH_REFINE, 2, INTS(0, 1, 0, 2)), MORPH_ERR_ARGUMENT,
          "edge 1 of the list joins the nodes 0 and 2");
    FAILS(morph_refiner_mark_cells(r, MORPH_REFINE, 2, INTS(0, 6)), MORPH_ERR_ARGUMENT,
          "no cell 6");
    FAILS(morph_refiner_mark_cells(r, 3, -1, NULL), MORPH_ERR_ARGUMENT, "3 is not a mark");
    FAILS(morph_refiner_mark_marker(r, MORPH_REFINE, "wing", 1), MORPH_ERR_ARGUMENT, "wing");
    FAILS(morph_refiner_mark_field(r, MORPH_REFINE, MORPH_VALUE, 2, field, MORPH_ABSOLUTE, -1, 0),
          MORPH_ERR_ARGUMENT, "node 2");
    FAILS(morph_refiner_transfer_cells(r, 1, field, field + 8), MORPH_ERR_STATE, "no pass yet");
    FAILS(morph_refiner_get_figure(r, "speed", field), MORPH_ERR_ARGUMENT, "refused_edges");
    adapt_at(&a, NULL);
    CHECK(a.is.n_cells == 6);
    FAILS(morph_refiner_transfer_cells(r, 1, field, field), MORPH_ERR_ARGUMENT, "in place");
    FAILS(morph_refiner_set_periodic(r, "a", "b", NULL), MORPH_ERR_STATE, "before the first pass");
    morph_mesh *cloud = copy_of(a.mesh, NULL, NULL, true);
    FAILS(morph_refiner_create(cloud, &r), MORPH_ERR_STATE, "has cells");
    morph_mesh_destroy(&cloud);
    end_adapting(&a);
}
