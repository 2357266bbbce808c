/* A trial update that is not committed leaves no trace in the derivatives. */
#include "aerofoil.h"
#include "support/derivatives.h"

struct derivatives {
    double *tangent, *adjoint;
};

static int32_t count_motions(void *count, const char *stage, double fraction) {
    (void)fraction;
    *(int *)count += strncmp(stage, "moving", 6) == 0;
    return 0;
}

static struct derivatives derivatives_of(const struct trial *t) {
    int64_t n = t->dim * t->n_nodes, m = t->dim * t->n_controls;
    struct derivatives d = {keep(n, sizeof(double)), keep(m, sizeof(double))};
    OK(morph_deformer_tangent(t->deformer, 1, rough_direction(t, NULL), d.tangent));
    OK(morph_deformer_adjoint(t->deformer, 1, random_values(n, 4), d.adjoint));
    return d;
}

/* Returns the number of steps of motion that taking the derivatives cost. */
static int check_unchanged(const struct trial *t, struct derivatives expected, int *n_motions) {
    *n_motions = 0;
    struct derivatives d = derivatives_of(t);
    CHECK(same_bits(d.tangent, expected.tangent, t->dim * t->n_nodes));
    CHECK(same_bits(d.adjoint, expected.adjoint, t->dim * t->n_controls));
    return *n_motions;
}

/* The committed update takes `steps` steps. */
static void check_trial_updates(int32_t method, const char *settings, int steps) {
    morph_mesh *mesh;
    int n_motions = 0;
    double fraction, scale, product, difference;
    printf("method %d: %s\n", method, settings);
    OK(aerofoil_mesh(33, 21, 1e-5, &mesh));
    struct trial t = trial_of(mesh, method, settings);
    if (is_design(method))
        OK(morph_controls_propose(t.controls, NULL));
    OK(morph_controls_set_progress(t.controls, count_motions, &n_motions));
    OK(deform(&t, camber_by, 0.05));
    CHECK(n_motions == steps);
    const struct derivatives expected = derivatives_of(&t);
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);

    aim(&t, lift_by, 100);
    OK(morph_deformer_find_valid_fraction(t.deformer, t.targets, &fraction, NULL));
    CHECK(fraction < 1 && n_motions >= steps);
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);

    OK(morph_deformer_scale_step(t.deformer, rough_direction(&t, NULL), 0, 1e-4, &scale));
    CHECK(n_motions >= steps);
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);

    OK(morph_deformer_check_derivatives(t.deformer, NULL, &product, &difference));
    CHECK(product < 1e-10 && difference < 1e-6 && n_motions >= steps);
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);

    /* A refused update may reuse the tapes' memory, so the motion may be made again, but once. */
    FAILS(deform(&t, lift_by, 100), MORPH_ERR_INVERTED, "");
    CHECK(check_unchanged(&t, expected, &n_motions) <= steps);
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);

    /* Once derivatives have been asked for, every update keeps its tapes. */
    OK(deform(&t, camber_by, 0.05));
    CHECK(check_unchanged(&t, expected, &n_motions) == 0);
    end_trial(&t);
}

TEST(trial_updates_leave_the_derivatives_of_every_method_alone) {
    for (int m = 0; m < LENGTH(methods); m++) {
        check_trial_updates(methods[m], "moving:wall steps=1", 1);
        check_trial_updates(methods[m], "moving:wall steps=3", 3);
        check_trial_updates(methods[m], "moving:wall max_steps=2", 1); /* the trials take two */
    }
}

TEST(trial_updates_leave_the_derivatives_of_cages_and_lattices_alone) {
    const int32_t kinds[] = {MORPH_CAGE, MORPH_LATTICE};
    for (int i = 0; i < LENGTH(kinds); i++) {
        check_trial_updates(kinds[i], "moving:wall", 1);
        check_trial_updates(kinds[i], "moving:wall volume=auto steps=1", 1);
        check_trial_updates(kinds[i], "moving:wall volume=auto steps=3", 3);
    }
}
