/* Zones that share no node move independently. */
#include "support/derivatives.h"

static void beside(double *x) {
    x[0] += 1;
}

static void around(double *x) {
    x[0] = 3 * x[0] - 1.013;
    x[1] = 3 * x[1] - 1.017;
}

static void warp(double *x) {
    x[0] += 0.02 * sin(3 * x[1] + 2 * x[0]);
    x[1] += 0.03 * sin(2 * x[0] + x[1]);
}

static morph_mesh *square(int64_t n, void (*place)(double *x)) {
    morph_mesh *regular = holed_mesh(2, n, 1, INTS(n / 3, n / 2, n / 3, n / 2), place);
    morph_mesh *mesh = copy_of(regular, warp, NULL, false);
    morph_mesh_destroy(&regular);
    return mesh;
}

static void wobble(double *x, double amount) {
    x[0] += amount * sin(3 * x[1]);
    x[1] += 0.5 * amount;
}

/* Each zone's nodes get the bits that they would in a mesh of their own. */
static void check_independent(morph_mesh *first, morph_mesh *second, const char *settings[3],
                              int32_t method) {
    struct trial both = trial_of(joined_meshes(first, second), method, settings[2]);
    OK(deform(&both, wobble, 0.03));
    const double *after = both.after;
    for (int i = 0; i < 2; i++) {
        struct trial alone =
            trial_of(i ? second : first, method, settings[i] ? settings[i] : "moving:x0");
        OK(deform(&alone, settings[i] ? wobble : NULL, 0.03));
        int64_t nodes[4], count;
        int32_t shape;
        for (int64_t cell = 0;
             morph_mesh_get_cell(alone.mesh, cell, &shape, 4, nodes, &count) == MORPH_OK; cell++)
            for (int k = 0; k < count; k++)
                CHECK(same_bits(after + 2 * nodes[k], alone.after + 2 * nodes[k], 2));
        after += 2 * alone.n_nodes;
        end_trial(&alone);
    }
    check_derivatives(&both, rough_direction(&both, NULL), 1e-3);
    end_trial(&both);
}

TEST(a_zone_behind_a_fixed_marker_keeps_its_bits) {
    for (int i = 0; i < 2 * LENGTH(methods); i++) { /* matching nodes at the interface, and not */
        const char *roles =
            i % 2 ? "moving:x1 free:y0 free:y1 steps=1" : "moving:hole0 sliding:x1 steps=1";
        check_independent(square(12, NULL), square(i < 3 ? 12 : 17, beside),
                          (const char *[]){roles, NULL, roles}, methods[i / 2]);
    }
}

TEST(an_overset_grid_does_not_feel_its_background) {
    const char *roles = "moving:hole0 free:x0 free:x1 free:y0 free:y1 steps=1";
    for (int m = 0; m < LENGTH(methods); m++)
        check_independent(square(12, NULL), square(15, around),
                          (const char *[]){roles, NULL, roles}, methods[m]);
}

TEST(two_zones_move_each_by_its_own_walls) {
    for (int m = 0; m < LENGTH(methods); m++)
        check_independent(
            square(12, NULL), square(12, beside),
            (const char *[]){"moving:hole0 steps=1", "moving:hole0 sliding:y0 steps=1",
                             "moving:hole0 moving:second_hole0 sliding:second_y0 steps=1"},
            methods[m]);
}

TEST(motion_passes_through_free_markers) {
    const char *settings[] = {
        "moving:hole0 free:x1 free:second_x0 steps=2",
        "moving:x1 free:y0 free:y1 free:second_x0 free:second_y0 free:second_y1"};
    for (int i = 0; i < LENGTH(settings); i++) {
        morph_mesh *first = square(12, NULL), *second = square(12, beside);
        struct trial t = trial_of(joined_meshes(first, second), MORPH_AUTO, settings[i]);
        OK(deform(&t, wobble, 0.03));
        for (int64_t row = 0; row <= 12; row++)
            CHECK(same_bits(t.after + 2 * (13 * row + 12), t.after + 2 * (169 + 13 * row), 2));
        CHECK(largest_displacement(&t, "second_x0", NULL) > 1e-3);
        end_trial(&t);
        morph_mesh_destroy(&first);
        morph_mesh_destroy(&second);
    }
}

TEST(a_centre_moves_the_zone_that_it_lies_in) {
    const char *const settings[] = {"", "moving:x0", "free:x0"};
    for (int i = 0; i < LENGTH(settings); i++) {
        morph_mesh *first = square(12, NULL), *second = square(17, beside);
        int64_t n_first;
        OK(morph_mesh_get_size(first, NULL, &n_first, NULL, NULL));
        struct trial t = trial_of(joined_meshes(first, second), MORPH_AUTO, settings[i]);
        OK(morph_controls_set_centres(t.controls, 1, REALS(1.7, 0.7)));
        OK(deform(&t, lift_by, 0.05));
        double farthest = 0;
        for (int64_t node = n_first; node < t.n_nodes; node++)
            farthest = fmax(farthest, t.after[2 * node + 1] - t.before[2 * node + 1]);
        CHECK(farthest > 0.04);
        end_trial(&t);
        morph_mesh_destroy(&first);
        morph_mesh_destroy(&second);
    }
}
