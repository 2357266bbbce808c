/* The order of Newton's steps: with low powers and the projected Hessian while the minimum is far,
 * and then with the exact Hessian, which converges quadratically. */
#include "energy/newton.h"

#define LOOSE_FORCING 0.1

enum { MAX_STEPS = 300, MAX_STEPS_FOR_A_POWER = 20 };

const struct energy_law elastic_law = {.exponent = 6, .least_beta = 0.002};

static morph_status report(const struct newton *n) {
    return job_report(n->stiffness.matrix.job, "minimising the distortion",
                      n->n_steps / (n->n_steps + 20.0));
}

/* A step that was cut short leaves the gaps to the one after the next. */
static bool is_blocked(const struct step_outcome *o) {
    return o->had_gaps && o->length < 0.5;
}

morph_status relax(struct newton *n, const struct energy_law *law, bool to_base, int most_steps,
                   struct step_outcome *last) {
    struct step_request r = {law, PROJECTED_HESSIAN, 2 * LOOSE_FORCING, .closes_gaps = true,
                             .to_base = to_base};
    for (int k = 0; k < most_steps; k++) {
        TRY(report(n));
        TRY(newton_step(n, &r, last));
        r.closes_gaps = !is_blocked(last);
        if (last->length >= 1 ? last->decrement <= 0.05 * last->after.energy &&
                                    last->after.worst > 0.8 * last->before.worst
                              : last->length == 0 && !last->had_gaps)
            break;
    }
    return MORPH_OK;
}

morph_status close_gaps(struct newton *n, const struct energy_law *law, bool is_valid) {
    const struct step_request r = {law, PROJECTED_HESSIAN, LOOSE_FORCING, .closes_gaps = true,
                                   .to_base = true};
    struct step_outcome o = {.had_gaps = n->slip.has_curved};
    for (int k = 0; is_valid && o.had_gaps && k < MAX_STEPS / 3; k++)
        TRY(newton_step(n, &r, &o));
    if (o.had_gaps)
        memset(n->correction, 0, (size_t)n->stiffness.matrix.n_rows * sizeof *n->correction);
    return MORPH_OK;
}

/* Round-off ends the iteration once
 * steps that gain nothing stop shrinking. */
static bool has_converged(const struct step_request *r, const struct step_outcome *o,
                          const struct step_outcome *before) {
    bool is_exact = r->derivatives == EXACT_HESSIAN && !o->is_indefinite;
    double total = o->after.energy + o->after.weight;
    if (o->length < 1 || !r->closes_gaps)
        return false;
    return o->size <= 1 ||
           (o->met_tolerance && is_exact && !o->had_gaps && o->size <= LAST_STEP_SIZE) ||
           (o->decrement < 1e-20 * total && o->size > 0.5 * before->size);
}

static morph_status converge(struct newton *n, bool is_near, enum convergence *convergence) {
    struct step_request r = {&elastic_law, is_near ? EXACT_HESSIAN : PROJECTED_HESSIAN,
                             is_near ? 1e-3 : LOOSE_FORCING, .closes_gaps = true, .to_base = true};
    struct step_outcome o, before = {.size = DBL_MAX};
    int next_exact = 0, patience = 1, n_failed = 0;
    for (int k = 0; k < MAX_STEPS && n_failed < 3; k++, before = o) {
        TRY(report(n));
        TRY(newton_step(n, &r, &o));
        if (has_converged(&r, &o, &before)) {
            *convergence = CONVERGED;
            return MORPH_OK;
        }
        n_failed = o.length == 0 ? n_failed + 1 : 0;
        if (r.derivatives == EXACT_HESSIAN && (o.is_indefinite || o.length < 0.5)) {
            next_exact = k + patience;
            patience = patience < 8 ? 2 * patience : patience;
        }
        double error = sqrt(ratio_or(o.decrement, o.after.energy + o.after.weight, 1));
        bool is_quadratic = r.derivatives == EXACT_HESSIAN && !o.is_indefinite && o.length == 1;
        r.forcing =
            is_quadratic ? real_max(real_min(10 * error, LOOSE_FORCING), 1e-4) : LOOSE_FORCING;
        r.derivatives = o.length >= 1 && k >= next_exact ? EXACT_HESSIAN : PROJECTED_HESSIAN;
        r.closes_gaps = !is_blocked(&o);
    }
    *convergence = n->slip.has_curved && (o.size > 1e4 || o.length < 1) ? NO_MESH : UNCONVERGED;
    return MORPH_OK;
}

morph_status minimise(struct newton *n, bool is_near, enum convergence *convergence) {
    struct step_outcome last = {.length = 0};
    if (!is_near)
        TRY(measure_energy(n, &elastic_law, &last.after));
    for (int exponent = 2; exponent < elastic_law.exponent && last.after.worst > 1.2; exponent += 2)
        TRY(relax(n, &(struct energy_law){exponent, elastic_law.least_beta, 0}, true,
                  MAX_STEPS_FOR_A_POWER, &last));
    return converge(n, is_near, convergence);
}
