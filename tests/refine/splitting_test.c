/* Conformity, quality, coarsening and the transfer of fields. */
#include "support/adapting.h"
#include "support/trial.h"

static const int32_t simplices[] = {MORPH_TRIANGLE, MORPH_TETRAHEDRON};
static const char *const sides[] = {"x0", "x1", "y0", "y1", "z0", "z1"};

static morph_mesh *one_tetrahedron(const double *xyz) {
    morph_mesh *mesh;
    OK(morph_mesh_create(3, 4, xyz, &mesh));
    OK(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 1, INTS(0, 1, 2, 3)));
    OK(morph_mesh_add_marker(mesh, "skin", MORPH_TRIANGLE, 4,
                             INTS(0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3)));
    return mesh;
}

TEST(all_64_edge_patterns_split_by_the_table) {
    static const int64_t ends[6][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};
    uint64_t seed = 1;
    int with_children[9] = {0};
    for (int mask = 0; mask < 64; mask++) {
        double xyz[12];
        for (int k = 0; k < 12; k++)
            xyz[k] = random_real(&seed);
        struct adapting a = adapting_of(one_tetrahedron(xyz));
        double area = marker_area(&a, "skin"), volume = signed_volume(&a.is, 0);
        for (int k = 0; k < 6; k++)
            if (mask >> k & 1)
                OK(morph_refiner_mark_edges(a.refiner, MORPH_REFINE, 1, ends[k]));
        adapt_at(&a, NULL);
        check_conforming(&a);
        with_children[a.is.n_cells]++;
        for (int64_t cell = 0; cell < a.is.n_cells; cell++)
            NEAR(signed_volume(&a.is, cell) * (double)a.is.n_cells / volume, 1, 1e-11);
        NEAR(marker_area(&a, "skin"), area, 1e-12);
        int64_t parents[10][2], found = 0;
        OK(morph_refiner_get_node_parents(a.refiner, *parents));
        for (int node = 4; node < a.is.n_nodes; node++)
            for (int k = 0; k < 6; k++)
                found |= (memcmp(parents[node], ends[k], sizeof ends[k]) == 0) << k;
        CHECK((found & mask) == mask);
        end_adapting(&a);
    }
    CHECK(with_children[1] == 1 && with_children[2] == 6);
    CHECK(with_children[4] == 16 && with_children[8] == 41);
}

TEST(the_inner_octahedron_is_cut_along_its_shortest_diagonal) {
    for (int partner = 1; partner < 4; partner++) {
        /* A flat cell, whose edge from node 0 to the partner passes 0.1 above the opposite one. */
        double xyz[4][3] = {{-1, 0, 0.1}};
        for (int k = 1, others = 0; k < 4; k++)
            memcpy(xyz[k], k == partner ? REALS(1, 0, 0.1) : REALS(0, others++ ? 1 : -1, 0),
                   sizeof xyz[k]);
        struct adapting a = adapting_of(one_tetrahedron(*xyz));
        adapt_all(&a, MORPH_REFINE);
        check_conforming(&a);
        int around_axis = 0;
        for (int64_t cell = 0; cell < 8; cell++) {
            int on_axis = 0;
            for (int k = 0; k < 4; k++) {
                const double *x = a.is.xyz + 3 * a.is.cells[cell][k];
                on_axis += x[0] == 0 && x[1] == 0;
            }
            around_axis += on_axis == 2;
            CHECK(signed_volume(&a.is, cell) * signed_volume(&a.was, 0) > 0);
        }
        CHECK(around_axis == 4);
        end_adapting(&a);
    }
}

/* Keeps the unit box. */
static void warp(double *x) {
    const double was[3] = {x[0], x[1], x[2]};
    for (int k = 0; k < 3; k++)
        x[k] += 0.4 * was[k] * (1 - was[k]) * sin(5 * was[(k + 1) % 3] + 3 * was[(k + 2) % 3] + k);
}

static double *linear_field(const struct snapshot *s) {
    double *field = keep(2 * s->n_nodes, sizeof *field);
    for (int64_t i = 0; i < 2 * s->n_nodes; i++)
        for (int k = 0; k < s->dim; k++)
            field[i] += (double)(i % 2 ? -3 : k + 1) * s->xyz[s->dim * (i / 2) + k] + 1;
    return field;
}

static double *random_field(int64_t count, uint64_t *seed) {
    double *field = keep(count, sizeof *field);
    for (int64_t i = 0; i < count; i++)
        field[i] = random_real(seed);
    return field;
}

static double integral_of(const struct snapshot *s, const double *field, bool is_on_nodes) {
    double sum = 0;
    for (int64_t cell = 0; cell < s->n_cells; cell++)
        for (int k = 0; k <= s->dim; k++)
            sum += fabs(signed_volume(s, cell)) * field[is_on_nodes ? s->cells[cell][k] : cell];
    return sum / (s->dim + 1);
}

static void check_transfers(const struct adapting *a, uint64_t *seed) {
    double *field = keep(2 * a->is.n_nodes + a->is.n_cells, sizeof *field);
    const double *exact = linear_field(&a->is);
    OK(morph_refiner_transfer_nodes(a->refiner, MORPH_CONSERVE, 2, linear_field(&a->was), field));
    for (int64_t i = 0; i < 2 * a->is.n_nodes; i++)
        NEAR(field[i], exact[i], 1e-12);
    int64_t(*parents)[2] = keep(a->is.n_nodes, sizeof *parents);
    const double *rough = random_field(a->was.n_nodes, seed);
    OK(morph_refiner_get_node_parents(a->refiner, *parents));
    OK(morph_refiner_transfer_nodes(a->refiner, MORPH_INTERPOLATE, 1, rough, field));
    for (int64_t i = 0; i < a->is.n_nodes; i++)
        CHECK(field[i] == (rough[parents[i][0]] + rough[parents[i][1]]) / 2);
    for (int is_on_nodes = 0; is_on_nodes < 2; is_on_nodes++) {
        const double *former = random_field(is_on_nodes ? a->was.n_nodes : a->was.n_cells, seed);
        OK(is_on_nodes ? morph_refiner_transfer_nodes(a->refiner, MORPH_CONSERVE, 1, former, field)
                       : morph_refiner_transfer_cells(a->refiner, 1, former, field));
        NEAR(integral_of(&a->is, field, is_on_nodes), integral_of(&a->was, former, is_on_nodes),
             1e-12);
        for (int64_t i = 0; i < (is_on_nodes ? a->is.n_nodes : a->is.n_cells); i++)
            CHECK(field[i] > -1e-12 && field[i] < 1 + 1e-12);
    }
}

/* A cell has its parents' winding, and the children of the same parents have their volume. */
static void check_cell_parents(const struct adapting *a) {
    int64_t(*parents)[2] = keep(a->is.n_cells, sizeof *parents), next = 0;
    OK(morph_refiner_get_cell_parents(a->refiner, *parents));
    for (int64_t cell = 0; cell < a->is.n_cells;) {
        double whole = 0, parts = 0;
        int64_t first = next;
        for (CHECK(parents[cell][0] == first); next <= parents[cell][1]; next++)
            whole += signed_volume(&a->was, next);
        for (; cell < a->is.n_cells && parents[cell][0] == first; cell++) {
            CHECK(signed_volume(&a->is, cell) * whole > 0);
            parts += signed_volume(&a->is, cell);
        }
        NEAR(parts / whole, 1, 1e-9);
    }
    CHECK(next == a->was.n_cells);
}

static void check_box(const struct adapting *a, uint64_t *seed) {
    check_conforming(a);
    check_cell_parents(a);
    check_transfers(a, seed);
    NEAR(total_volume(&a->is), 1, 1e-11);
    for (int k = 0; k < 2 * a->is.dim; k++)
        NEAR(marker_area(a, sides[k]), 1, 1e-11);
}

static void mark_some_edges(const struct adapting *a, int32_t mark, int count, uint64_t *seed) {
    for (int i = 0; i < count; i++) {
        const int64_t *cell = a->is.cells[(int64_t)(random_real(seed) * (double)a->is.n_cells)];
        OK(morph_refiner_mark_edges(a->refiner, mark, 1, cell + i % a->is.dim));
    }
}

static void check_restored(struct adapting *a, struct snapshot first, uint64_t *seed) {
    for (int pass = 0; a->is.n_nodes > first.n_nodes; pass++) {
        CHECK(pass < 20);
        adapt_all(a, MORPH_COARSEN);
        check_box(a, seed);
    }
    CHECK(a->is.n_cells == first.n_cells);
    CHECK(same_bits(a->is.xyz, first.xyz, first.dim * first.n_nodes));
    CHECK(memcmp(a->is.cells, first.cells, (size_t)first.n_cells * sizeof *first.cells) == 0);
}

TEST(ten_random_passes_conform_conserve_and_can_be_undone) {
    for (uint64_t trial = 0; trial < 6; trial++) {
        uint64_t seed = trial;
        struct adapting a = adapting_of(box_mesh(simplices[trial % 2], trial % 2 ? 2 : 4, warp));
        struct snapshot first = a.is;
        for (int pass = 0; pass < 10; pass++) {
            if (trial >= 2) {
                OK(morph_refiner_mark_cells(a.refiner, MORPH_COARSEN, -1, NULL));
                mark_some_edges(&a, MORPH_KEEP, trial < 4 ? 5 : 200, &seed);
            }
            mark_some_edges(&a, MORPH_REFINE, 6, &seed);
            adapt_at(&a, NULL);
            CHECK(pass_figure(&a, "added_nodes") > 0);
            check_box(&a, &seed);
        }
        check_restored(&a, first, &seed);
        end_adapting(&a);
    }
}

TEST(the_worst_mean_ratio_stops_falling) {
    for (int i = 0; i < LENGTH(simplices); i++) {
        struct adapting a = adapting_of(box_mesh(simplices[i], 3, warp));
        uint64_t seed = 5;
        double first = worst_mean_ratio(&a.is), early = 1;
        for (int pass = 0; pass < 14; pass++) {
            /* Ever finer around a point, with stray edges that make every kind of partial split. */
            double *closeness = keep(a.is.n_nodes, sizeof *closeness);
            for (int64_t k = 0; k < a.is.dim * a.is.n_nodes; k++)
                closeness[k / a.is.dim] -= fabs(a.is.xyz[k] - 0.41);
            OK(morph_refiner_mark_field(a.refiner, MORPH_REFINE, MORPH_VALUE, 1, closeness,
                                        MORPH_ABSOLUTE, -0.6 * pow(0.5, pass), 0));
            mark_some_edges(&a, MORPH_REFINE, 20, &seed);
            adapt_at(&a, NULL);
            if (pass < 6)
                early = fmin(early, worst_mean_ratio(&a.is));
            CHECK(worst_mean_ratio(&a.is) > 0.95 * early);
        }
        double least = 1;
        for (int64_t cell = 0; cell < a.is.n_cells; cell++)
            least = fmin(least, fabs(signed_volume(&a.is, cell)));
        CHECK(least < pow(0.5, 12 * a.is.dim) && early > 0.3 * first);
        end_adapting(&a);
    }
}

TEST(refinement_follows_a_moving_feature) {
    for (int i = 0; i < LENGTH(simplices); i++) {
        struct adapting a = adapting_of(box_mesh(simplices[i], 6, NULL));
        uint64_t seed = 2;
        int64_t counts[2];
        for (int pass = 0; pass < 6; pass++) {
            double at = pass < 3 ? 0 : 1;
            adapt_around(&a, REALS(at, at, at), 0.01);
            check_box(&a, &seed);
            counts[pass / 3] = a.is.n_cells;
        }
        CHECK(counts[0] == counts[1] && counts[0] > (i ? 1296 : 72));
        end_adapting(&a);
    }
}

TEST(faces_know_their_parents_and_numbers_follow_the_base) {
    morph_mesh *mesh = box_mesh(MORPH_TRIANGLE, 2, NULL);
    morph_refiner *refiner;
    int64_t parents[32], count;
    OK(morph_mesh_set_index_base(mesh, 1));
    OK(morph_refiner_create(mesh, &refiner));
    morph_mesh_destroy(&mesh);
    OK(morph_refiner_mark_edges(refiner, MORPH_REFINE, 1, INTS(3, 2)));
    OK(morph_refiner_adapt(refiner, NULL, 0));
    OK(morph_refiner_get_face_parents(refiner, "y0", 16, parents, &count));
    CHECK(count == 3 && memcmp(parents, INTS(1, 1, 2, 2, 2, 2), 6 * sizeof *parents) == 0);
    OK(morph_refiner_get_node_parents(refiner, parents));
    CHECK(parents[0] == 1 && parents[1] == 1 && parents[18] == 2 && parents[19] == 3);
    OK(morph_refiner_mark_cells(refiner, MORPH_COARSEN, -1, NULL));
    OK(morph_refiner_adapt(refiner, NULL, 0));
    OK(morph_refiner_get_face_parents(refiner, "y0", 16, parents, &count));
    CHECK(count == 2 && memcmp(parents, INTS(1, 1, 2, 3), 4 * sizeof *parents) == 0);
    morph_refiner_destroy(&refiner);
}

TEST(a_refined_mesh_deforms_and_adapts_where_it_has_gone) {
    struct adapting a = adapting_of(squares_mesh());
    for (int pass = 0; pass < 2; pass++) {
        OK(morph_refiner_mark_marker(a.refiner, MORPH_REFINE, "inner", 2));
        adapt_at(&a, NULL);
    }
    morph_mesh *mesh;
    OK(morph_refiner_get_mesh(a.refiner, &mesh));
    struct trial t = trial_of(mesh, MORPH_AUTO, "moving:inner");
    OK(deform(&t, pitch_by, 25));
    check_boundaries(&t, "outer");
    OK(morph_refiner_mark_cells(a.refiner, MORPH_COARSEN, -1, NULL));
    OK(morph_refiner_mark_marker(a.refiner, MORPH_REFINE, "inner", 0));
    adapt_at(&a, t.after);
    check_conforming(&a);
    NEAR(marker_area(&a, "inner"), 4, 1e-12);
    int64_t(*parents)[2] = keep(a.is.n_nodes, sizeof *parents);
    OK(morph_refiner_get_node_parents(a.refiner, *parents));
    for (int64_t i = 0; i < 2 * a.is.n_nodes; i++)
        CHECK(a.is.xyz[i] ==
              (t.after[2 * parents[i / 2][0] + i % 2] + t.after[2 * parents[i / 2][1] + i % 2]) /
                  2);
    a.is.xyz[2 * a.is.cells[0][0]] += 9;
    FAILS(morph_refiner_adapt(a.refiner, a.is.xyz, 0), MORPH_ERR_INVERTED, "invert cell");
    end_trial(&t);
    end_adapting(&a);
}
