/* Repairs of meshes that were tangled by moving nodes at random. */
#include "support/confined.h"

static const double *positions_to_copy;
static int64_t n_copied;
static int dim_to_copy;

static void take_position(double *x) {
    memcpy(x, positions_to_copy + dim_to_copy * n_copied++, (size_t)dim_to_copy * sizeof *x);
}

static morph_mesh *with_positions(const morph_mesh *mesh, int dim, const double *xyz) {
    positions_to_copy = xyz, n_copied = 0, dim_to_copy = dim;
    return copy_of(mesh, take_position, NULL, false);
}

static bool *boundary_nodes(const struct trial *t) {
    bool *is_on = keep(t->n_nodes, sizeof *is_on);
    const char *name;
    int64_t nodes[4], count;
    for (int64_t m = 0; morph_mesh_get_marker(t->mesh, m, &name, NULL) == MORPH_OK; m++)
        for (int64_t f = 0;
             morph_mesh_get_marker_face(t->mesh, name, f, 4, nodes, &count) == MORPH_OK; f++)
            for (int k = 0; k < count; k++)
                is_on[nodes[k]] = true;
    return is_on;
}

static bool is_on_seam(const struct trial *t, int64_t node) {
    int count = 0;
    for (int64_t other = 0; other < t->n_nodes; other++)
        count += same_bits(t->before + t->dim * node, t->before + t->dim * other, t->dim);
    return count > 1;
}

/* Moves this share of the interior nodes, by up to `size` times the distance to their neighbours.
 */
static struct trial tangled(const struct trial *good, bool is_polytopal, double share, double size,
                            uint64_t seed) {
    const bool *is_on_boundary = boundary_nodes(good);
    const double *nearest = nearest_neighbours(good->mesh);
    for (int64_t node = 0; node < good->n_nodes; node++) {
        bool moves = !is_on_boundary[node] && random_real(&seed) < share && !is_on_seam(good, node);
        for (int64_t i = good->dim * node; i < good->dim * (node + 1); i++)
            good->after[i] =
                good->before[i] + (moves ? size * nearest[node] * (2 * random_real(&seed) - 1) : 0);
    }
    morph_mesh *mesh = with_positions(good->mesh, good->dim, good->after);
    struct trial t = trial_of(is_polytopal ? as_polytopes(mesh) : mesh, MORPH_AUTO, "");
    memcpy(t.after, t.before, (size_t)(t.dim * t.n_nodes) * sizeof *t.after);
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) < 0);
    return t;
}

/* Leaves the repaired positions in the good mesh's trial, and returns how many nodes have moved. */
static int64_t repair(struct trial *good, bool is_polytopal, double share, double size,
                      uint64_t seed) {
    struct trial t = tangled(good, is_polytopal, share, size, seed);
    const bool *is_on_boundary = boundary_nodes(good);
    int64_t n_moved = 0;
    OK(morph_controls_repair_mesh(t.controls, good->after));
    for (int64_t node = 0; node < t.n_nodes; node++) {
        bool has_moved = !same_bits(t.before + t.dim * node, good->after + t.dim * node, t.dim);
        CHECK(!has_moved || !is_on_boundary[node]);
        n_moved += has_moved;
    }
    t.after = good->after;
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0 &&
          (is_polytopal || worst_of(good, MORPH_DISTORTION, NULL) > 0));
    end_trial(&t);
    return n_moved;
}

TEST(tangles_of_every_kind_of_cell_are_repaired) {
    const int32_t shapes[] = {MORPH_TRIANGLE,   MORPH_QUADRILATERAL, MORPH_TETRAHEDRON,
                              MORPH_HEXAHEDRON, MORPH_PRISM,         MORPH_PYRAMID};
    for (int i = 0; i < LENGTH(shapes) + 2; i++) {
        int32_t shape = shapes[i < LENGTH(shapes) ? i : 1 + 2 * (i - LENGTH(shapes))];
        struct trial good =
            trial_of(box_mesh(shape, shape <= MORPH_QUADRILATERAL ? 20 : 6, NULL), MORPH_AUTO, "");
        repair(&good, i >= LENGTH(shapes), 0.1, 3, 1);
        repair(&good, i >= LENGTH(shapes), 1, 1.5, 2);
        end_trial(&good);
    }
}

static void layered(double *x) {
    x[1] = clustered(x[1]) + 0.2 * sin(2 * x[0]);
}

/* A node that was moved without inverting a cell is left where it is, and so is its error. */
TEST(a_repair_keeps_boundary_layers_and_leaves_the_rest_alone) {
    for (int i = 0; i < 5; i++) {
        morph_mesh *mesh = i == 0   ? test_aerofoil()
                           : i == 1 ? wing_mesh(17, 7, 21)
                                    : box_mesh(i == 2   ? MORPH_TRIANGLE
                                               : i == 3 ? MORPH_PRISM
                                                        : MORPH_TETRAHEDRON,
                                               i == 2 ? 40 : 12, layered);
        struct trial good = trial_of(mesh, MORPH_AUTO, "");
        const char *wall = i == 0 ? "wall" : i == 1 ? "wing" : "y0";
        for (uint64_t seed = 1; seed <= 2; seed++) {
            struct trial t = tangled(&good, false, 0.008, seed == 1 ? 3 : 8, seed);
            double error = mean_of(&good, MORPH_WALL_HEIGHT, wall);
            end_trial(&t);
            CHECK(repair(&good, false, 0.008, seed == 1 ? 3 : 8, seed) < good.n_nodes / 2);
            CHECK(mean_of(&good, MORPH_WALL_HEIGHT, wall) < error + 0.01);
        }
        end_trial(&good);
    }
}

TEST(a_good_mesh_is_not_changed_by_a_repair) {
    morph_mesh *meshes[] = {test_aerofoil(), box_mesh(MORPH_TETRAHEDRON, 10, layered),
                            squares_mesh()};
    for (int i = 0; i < LENGTH(meshes); i++) {
        struct trial t = trial_of(meshes[i], MORPH_AUTO, "");
        OK(morph_controls_repair_mesh(t.controls, t.after));
        CHECK(same_bits(t.before, t.after, t.dim * t.n_nodes));
        end_trial(&t);
    }
}

static void nearly_flatten_a_cell(double *x) {
    if (x[0] == 0.5 && x[1] == 0.5)
        x[0] = x[1] = 0.5 + 0.49 / 8;
}

TEST(a_repair_improves_a_valid_but_very_poor_cell) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 8, nearly_flatten_a_cell), MORPH_AUTO, "");
    OK(morph_controls_repair_mesh(t.controls, t.after));
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0.95);
    end_trial(&t);
}

/* A node of the inner wall has passed its neighbour. */
static void overtake(double *x) {
    x[0] = x[1] == 0 && x[0] == 0.5 ? 0.5 + 1.2 / 16 : x[0];
}

TEST(a_tangled_wall_is_repaired_only_if_it_may_slide) {
    struct trial t = trial_of(box_mesh(MORPH_QUADRILATERAL, 16, overtake), MORPH_AUTO, "");
    t.after[0] = 7;
    FAILS(morph_controls_repair_mesh(t.controls, t.after), MORPH_ERR_INVERTED, "cell 8");
    CHECK(t.after[0] == 7);
    OK(morph_controls_set_role(t.controls, "y0", MORPH_SYMMETRY));
    OK(morph_controls_repair_mesh(t.controls, t.after));
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0.9 &&
          largest_displacement(&t, "y0", REALS(0, 1)) == 0);
    end_trial(&t);
}

static void tangled_bend(double *x) {
    x[0] += x[0] == 0.5 && x[1] == 1.0 / 16 ? 0.1 : 0;
    bend(x);
}

TEST(a_repair_keeps_sliding_nodes_on_a_curved_wall) {
    struct trial t =
        trial_of(box_mesh(MORPH_QUADRILATERAL, 16, tangled_bend), MORPH_AUTO, "sliding:y0");
    DESPITE_FAILURES(morph_controls_repair_mesh(t.controls, t.after));
    CHECK(worst_of(&t, MORPH_JACOBIAN, NULL) > 0.5 && largest_displacement(&t, "y0", NULL) > 0);
    for (int64_t node = 0; node <= 16; node++)
        NEAR(hypot(t.after[2 * node], t.after[2 * node + 1]), 1, 1e-10);
    end_trial(&t);
}
