#include "constraints/planes.h"

#include "geometry/matrix.h"

/* How much freedom along plane i's normal the other planes leave: the root of the product of their
 * 1 - w cos^2. It is bounded below, so that two planes that almost coincide stay well conditioned.
 */
static double freedom_left(const struct planes *planes, int32_t node, int32_t i) {
    double left = 1;
    for (int32_t j = 0; j < planes->count; j++) {
        double cosine = vec_dot(planes->at[j].normal, planes->at[i].normal);
        left *= j == i ? 1 : 1 - planes->at[j].weight[node] * cosine * cosine;
    }
    return sqrt(real_max(left, 0.02));
}

/* The v that minimises |v - u|^2 + sum w / ((1 - w) freedom) (v . n)^2. The planes are taken in one
 * by one, by recursive least squares. Dividing by the freedom makes a shallow corner hold as a
 * square one does. */
vec keep_to_several_planes(const struct planes *planes, int32_t node, vec u) {
    struct matrix covariance = scaled_identity(1);
    for (int32_t i = 0; i < planes->count; i++) {
        double w = planes->at[i].weight[node];
        if (w == 0)
            continue;
        vec normal = planes->at[i].normal, direction = matrix_times(&covariance, normal);
        double variance = w * vec_dot(direction, normal) + (1 - w) * freedom_left(planes, node, i);
        if (variance < 1e-12)
            continue;
        u = vec_add_scaled(u, -w * vec_dot(u, normal), vec_scale(1 / variance, direction));
        matrix_add_outer(&covariance, -w / variance, direction, direction);
    }
    return u;
}
