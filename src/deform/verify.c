/* The hosts' check of the derivatives. The differences here serve for nothing else. */
#include "base/noise.h"
#include "deform/deformer.h"

enum { STEP_SIZES = 5 }; /* from 1e-3 of the walls' spacing down, by tens */

struct verification {
    morph_deformer *d;
    int64_t n_controls, n_values; /* the lengths of the two kinds of array */
    double *direction, *tangent;
};

/* The length over which the map is far from linear at a control point. */
static double spacing_at(const morph_deformer *d, int64_t control) {
    const struct boundary *b = &d->boundary;
    double own = d->shaper.method ? d->shaper.spacing : b->walls.spacing[b->pins[control].point];
    return own > 0 ? own : walls_size(&b->walls) / sqrt(b->walls.n_moving);
}

/* Scales the direction so that no control point moves by more than its spacing. */
static morph_status choose_direction(const struct verification *v, const double *given) {
    const struct boundary *b = &v->d->boundary;
    double most = 0;
    for (int64_t i = 0; i < v->n_controls; i++) {
        double spacing = spacing_at(v->d, i / b->mesh->dim);
        v->direction[i] = given ? given[i] : spacing * noise((uint64_t)i);
        most = greater(most, fabs(v->direction[i]) / spacing);
    }
    if (most < 1e-100)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the direction to check along is zero; pass none for a random one");
    for (int64_t i = 0; i < v->n_controls; i++)
        v->direction[i] /= most;
    return MORPH_OK;
}

/* Each seed has the tangent's sign, so that the products are not small by chance. */
static morph_status compare_products(const struct verification *v, double *error) {
    SCRATCH(scratch);
    double *seed, *gradient;
    long double forward = 0, backward = 0;
    NEW(&scratch, seed, v->n_values);
    NEW(&scratch, gradient, v->n_controls);
    for (int64_t i = 0; i < v->n_values; i++) {
        seed[i] = copysign(noise((uint64_t)(v->n_controls + i)), v->tangent[i]);
        forward += seed[i] * v->tangent[i];
    }
    TRY(morph_deformer_adjoint(v->d, 1, seed, gradient));
    for (int64_t i = 0; i < v->n_controls; i++)
        backward += gradient[i] * v->direction[i];
    *error = ratio_or(fabs((double)(forward - backward)),
                      greater((double)forward, fabs((double)backward)), 0);
    return MORPH_OK;
}

static morph_status compare_differences(const struct verification *v, double step, double *error) {
    SCRATCH(scratch);
    double *controls, *xyz[2], miss = 0, size = 0;
    NEW(&scratch, controls, v->n_controls);
    for (int side = 0; side < 2; side++) {
        NEW(&scratch, xyz[side], v->n_values);
        for (int64_t i = 0; i < v->n_controls; i++)
            controls[i] = v->d->applied[i] + (side ? step : -step) * v->direction[i];
        TRY(retrace(v->d, controls, xyz[side]));
    }
    for (int64_t i = 0; i < v->n_values; i++) {
        double difference = (xyz[1][i] - xyz[0][i]) / (2 * step);
        miss += (difference - v->tangent[i]) * (difference - v->tangent[i]);
        size += greater(difference * difference, v->tangent[i] * v->tangent[i]);
    }
    *error = sqrt(ratio_or(miss, size, 0));
    return MORPH_OK;
}

morph_status morph_deformer_check_derivatives(morph_deformer *deformer, const double *d_control,
                                              double *product_error, double *difference_error) {
    REQUIRE(deformer);
    REQUIRE(product_error);
    REQUIRE(difference_error);
    SCRATCH(scratch);
    const struct boundary *b = &deformer->boundary;
    int64_t dim = b->mesh->dim;
    struct verification v = {deformer, dim * deformer->n_controls, dim * b->mesh->n_nodes, NULL,
                             NULL};
    double product, least = DBL_MAX, error;
    TRY(check_seeds("control point", b->mesh->base, b->mesh->dim, deformer->n_controls, 1,
                    d_control));
    NEW(&scratch, v.direction, v.n_controls);
    NEW(&scratch, v.tangent, v.n_values);
    TRY(choose_direction(&v, d_control));
    TRY(morph_deformer_tangent(deformer, 1, v.direction, v.tangent));
    TRY(compare_products(&v, &product));
    for (int i = 0; i < STEP_SIZES && least > 1e-8; i++) {
        TRY(compare_differences(&v, pow(10, -3 - i), &error));
        least = lesser(least, error);
    }
    *product_error = product;
    *difference_error = least;
    return MORPH_OK;
}
