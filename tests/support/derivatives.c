#include "support/derivatives.h"

double *random_values(int64_t count, uint64_t seed) {
    double *values = keep(count, sizeof *values);
    for (int64_t i = 0; i < count; i++)
        values[i] = 2 * random_real(&seed) - 1;
    return values;
}

double dot_product(int64_t count, const double *a, const double *b) {
    long double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += (long double)a[i] * b[i];
    return (double)sum;
}

double *rough_direction(const struct trial *t, void (*restrict_to)(double *x, double *size)) {
    double *direction = keep(t->dim * t->n_controls, sizeof *direction);
    OK(morph_controls_get_points(t->controls, direction));
    for (double *own = direction; own < direction + t->dim * t->n_controls; own += t->dim) {
        double x[3] = {own[0], own[1], t->dim == 3 ? own[2] : 0}, size[3] = {1, 1, 1};
        uint64_t seed = 1;
        if (restrict_to)
            restrict_to(x, size);
        for (int k = 0; k < 3; k++) {
            seed += (uint64_t)llround(1e9 * x[k]);
            random_real(&seed);
        }
        for (int k = 0; k < 3; k++)
            x[k] = size[k] * (2 * random_real(&seed) - 1);
        memcpy(own, x, (size_t)t->dim * sizeof *x);
    }
    return direction;
}

/* The change of the nodes for a step along the direction. */
static double *change_for(struct trial *t, const double *direction, double step) {
    double *controls = keep(t->dim * t->n_controls, sizeof *controls);
    double *xyz = keep(t->dim * t->n_nodes, sizeof *xyz);
    for (int64_t i = 0; i < t->dim * t->n_controls; i++)
        controls[i] = t->targets[i] + step * direction[i];
    OK(morph_deformer_apply(t->deformer, controls, xyz));
    for (int64_t i = 0; i < t->dim * t->n_nodes; i++)
        xyz[i] -= t->after[i];
    return xyz;
}

/* |a + s b + r c| / |c| */
static double relative_miss(int64_t count, const double *a, double s, const double *b, double r,
                            const double *c) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += pow(a[i] + s * b[i] + r * c[i], 2);
    return sqrt(sum / dot_product(count, c, c));
}

void check_derivatives(struct trial *t, const double *direction, double length) {
    int64_t n = t->dim * t->n_nodes, m = t->dim * t->n_controls;
    double *seed = random_values(n, 5), *tangent = keep(n, sizeof *tangent),
           *gradient = keep(m, sizeof *gradient);
    OK(morph_deformer_tangent(t->deformer, 1, direction, tangent));
    OK(morph_deformer_adjoint(t->deformer, 1, seed, gradient));
    NEAR(dot_product(m, gradient, direction) / dot_product(n, seed, tangent), 1, 1e-10);

    /* The map is smooth in pieces, so a long step may cross a seam; a short one meets round-off. */
    double least = INFINITY, order = 0, remainder = 0, step = 1e-3 * length;
    for (int i = 0; i < 8 && (least > 1e-6 || fabs(order - 2) > 0.05); i++, step /= 4) {
        const double *ahead = change_for(t, direction, step),
                     *behind = change_for(t, direction, -step);
        double longer = remainder;
        double error = relative_miss(n, ahead, -1, behind, -2 * step, tangent) / (2 * step);
        least = fmin(least, error);
        remainder = relative_miss(n, ahead, 0, ahead, -step, tangent);
        printf("step %.3g: central differences miss by %.3g, one-sided ones by %.3g\n", step, error,
               remainder / step);
        if (remainder < 1e-8 * step) /* the map is linear */
            return;
        if (i > 0 && fabs(order - 2) > 0.05)
            order = log(longer / remainder) / log(4);
    }
    NEAR(least, 0, 1e-6);
    NEAR(order, 2, 0.05);
}
