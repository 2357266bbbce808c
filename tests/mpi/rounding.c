#include "mpi/rounding.h"

#include "support/derivatives.h"

enum { N_PERTURBATIONS = 4 };

/* A perturbation rounds each term once, whereas another order rounds each partial sum, and the
 * largest of a few random samples can be low. Together these make a factor of 2 to 3. */
#define SAFETY_FACTOR 8

/* The accuracy that the manual promises of adjoints. A noisier one must not excuse itself. */
#define LARGEST_RELATIVE_TOLERANCE 1e-10

double typical_reordering_error(int64_t n_terms) {
    return sqrt((double)n_terms) * DBL_EPSILON;
}

/* The largest change of the gradient when each entry of the seed is off by one rounding error. */
static double response_to_rounding(struct serial_adjoint adjoint, const double *seed,
                                   const double *gradient) {
    double *perturbed = keep(adjoint.seed_length, sizeof *perturbed);
    double *changed = keep(adjoint.gradient_length, sizeof *changed), response = 0;
    uint64_t state = 11;
    for (int sample = 0; sample < N_PERTURBATIONS; sample++) {
        for (int64_t i = 0; i < adjoint.seed_length; i++)
            perturbed[i] = seed[i] * (1 + copysign(DBL_EPSILON, random_real(&state) - 0.5));
        adjoint.evaluate(adjoint.context, perturbed, changed);
        for (int64_t i = 0; i < adjoint.gradient_length; i++)
            response = fmax(response, fabs(changed[i] - gradient[i]));
    }
    return response;
}

/* The tolerance has two terms. Sums over the mesh that go straight into the gradient err by the
 * rounding of their additions. Those that are the right-hand side of a solve have that error
 * amplified by its conditioning and by where its iteration stops. A reordered sum is the exact sum
 * of slightly perturbed terms, so perturbing the seed measures that amplification. */
struct reference_gradient reference_gradient_of(struct serial_adjoint adjoint, const double *seed) {
    double *gradient = keep(adjoint.gradient_length, sizeof *gradient), largest = 0;
    adjoint.evaluate(adjoint.context, seed, gradient);
    for (int64_t i = 0; i < adjoint.gradient_length; i++)
        largest = fmax(largest, fabs(gradient[i]));
    double tolerance = typical_reordering_error(adjoint.seed_length) * largest +
                       SAFETY_FACTOR * response_to_rounding(adjoint, seed, gradient);
    CHECK(tolerance <= LARGEST_RELATIVE_TOLERANCE * largest);
    return (struct reference_gradient){gradient, tolerance};
}
