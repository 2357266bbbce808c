/* The hosts' check of the derivatives: the dot-product test, w . (J v) = (J^T w) . v, and a
 * comparison of the tangent with central differences. The differences serve for nothing else. */
#include "base/hash.h"
#include "deform/deformer.h"

enum { STEP_SIZES = 5 }; /* from 1e-3 of the walls' spacing down, by tens */

struct verification {
    morph_deformer *d;
    int64_t n_controls, n_values; /* the lengths of the two kinds of array */
    double *direction, *tangent;
};

/* The length over which the map is far from linear at a control point. */
static double spacing_at(const morph_deformer *d, int32_t control) {
    const struct walls *walls = &d->dirichlet.walls;
    if (d->design && d->design_spacing > 0)
        return d->design_spacing;
    double own = d->design ? 0 : walls->spacing[wall_point_of(d, control)];
    return own > 0 ? own : walls_size(walls) / sqrt(real_max(walls->n_moving, 1));
}

/* Scales the direction so that no control point moves by more than its spacing. */
static morph_status choose_direction(const struct verification *v, const double *given) {
    double most = 0;
    for (int64_t i = 0; i < v->n_controls; i++) {
        int32_t dim = v->d->mesh->dim, control = (int32_t)(i / dim);
        double spacing = spacing_at(v->d, control);
        v->direction[i] =
            given ? given[i]
                  : spacing *
                        noise((uint64_t)(dim * (int64_t)global_control(&v->d->controls, control) +
                                         i % dim));
        most = real_max(most, fabs(v->direction[i]) / spacing);
    }
    TRY(comm_max(v->d->job.comm, &most));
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
    const morph_mesh *mesh = v->d->mesh;
    for (int64_t i = 0; i < v->n_values; i++) {
        int32_t node = (int32_t)(i / mesh->dim);
        seed[i] = copysign(
            noise(~(uint64_t)(mesh->dim * (node_number(mesh, node) - mesh->base) + i % mesh->dim)),
            v->tangent[i]);
        forward += owns_node(mesh, node) ? seed[i] * v->tangent[i] : 0;
    }
    TRY(differentiate(ADJOINT, v->d, 1, seed, gradient));
    for (int64_t i = 0; i < v->n_controls; i++)
        backward += is_owned_control(&v->d->controls, (int32_t)(i / mesh->dim))
                        ? gradient[i] * v->direction[i]
                        : 0;
    double sums[] = {(double)(forward - backward), (double)forward, (double)backward};
    TRY(comm_sum(v->d->job.comm, COUNT_OF(sums), sums));
    *error = ratio_or(fabs(sums[0]), real_max(sums[1], fabs(sums[2])), 0);
    return MORPH_OK;
}

static morph_status compare_differences(const struct verification *v, double step, double *error) {
    SCRATCH(scratch);
    double *controls, *xyz[2], squares[2] = {0, 0}; /* of the miss, and of the larger */
    int dim = v->d->mesh->dim;
    NEW(&scratch, controls, v->n_controls);
    for (int side = 0; side < 2; side++) {
        NEW(&scratch, xyz[side], dim * (int64_t)v->d->constraints.mesh->n_nodes);
        for (int64_t i = 0; i < v->n_controls; i++)
            controls[i] = v->d->control_xyz[i] + (side ? step : -step) * v->direction[i];
        TRY(replay(v->d, controls, xyz[side]));
    }
    for (int64_t i = 0; i < v->n_values; i++) {
        if (!owns_node(v->d->mesh, (int32_t)(i / dim)))
            continue;
        double difference = (xyz[1][i] - xyz[0][i]) / (2 * step);
        squares[0] += (difference - v->tangent[i]) * (difference - v->tangent[i]);
        squares[1] += real_max(difference * difference, v->tangent[i] * v->tangent[i]);
    }
    TRY(comm_sum(v->d->job.comm, 2, squares));
    *error = sqrt(ratio_or(squares[0], squares[1], 0));
    return MORPH_OK;
}

static morph_status verify(morph_deformer *deformer, const double *d_control, double *product_error,
                           double *difference_error) {
    SCRATCH(scratch);
    int64_t dim = deformer->mesh->dim;
    struct verification v = {deformer, dim * deformer->controls.count,
                             dim * deformer->mesh->n_nodes, NULL, NULL};
    double product, least = DBL_MAX, error;
    TRY(check_seeds("control point", deformer->mesh->base, deformer->mesh->dim,
                    deformer->controls.count, 1, d_control));
    NEW(&scratch, v.direction, v.n_controls);
    NEW(&scratch, v.tangent, v.n_values);
    TRY(choose_direction(&v, d_control));
    TRY(differentiate(TANGENT, deformer, 1, v.direction, v.tangent));
    TRY(compare_products(&v, &product));
    for (int i = 0; i < STEP_SIZES && least > 1e-8; i++) {
        TRY(compare_differences(&v, pow(10, -3 - i), &error));
        least = real_min(least, error);
    }
    *product_error = product;
    *difference_error = least;
    return MORPH_OK;
}

morph_status morph_deformer_check_derivatives(morph_deformer *deformer, const double *d_control,
                                              double *product_error, double *difference_error) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, product_error, 1);
    REQUIRE_ON(comm, difference_error, 1);
    return comm_agree_status(comm, verify(deformer, d_control, product_error, difference_error));
}
