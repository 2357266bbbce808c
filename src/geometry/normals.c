#include "geometry/normals.h"

enum { TERMS = 5, MAX_ITERATIONS = 12 };

/* Gaussian elimination of a symmetric positive definite system, whose last column is the right
 * side. */
static void solve(double a[TERMS][TERMS + 1], double x[TERMS]) {
    for (int k = 0; k < TERMS; k++)
        for (int i = k + 1; i < TERMS; i++) {
            double factor = ratio_or(a[i][k], a[k][k], 0);
            for (int j = k; j <= TERMS; j++)
                a[i][j] -= factor * a[k][j];
        }
    for (int i = TERMS - 1; i >= 0; i--) {
        for (int j = i + 1; j < TERMS; j++)
            a[i][TERMS] -= a[i][j] * x[j];
        x[i] = ratio_or(a[i][TERMS], a[i][i], 0);
    }
}

/* In a frame whose z axis is the normal so far, least squares give the coefficients of
 *     z - k z^2 = c0 x + c1 y + c2 x^2 + c3 x y + c4 y^2.
 * The normal is then tilted by the slopes c0 and c1, and k becomes the eigenvalue of the quadratic
 * form that is largest in size. A cylinder and a sphere have just this equation once the slopes
 * vanish. */
vec fit_normal(vec normal, int count, const struct neighbour_offset *neighbours) {
    const vec first = normal;
    double size = 0, k = 0;
    for (int i = 0; i < count; i++)
        size = real_max(size, vec_norm(neighbours[i].offset));
    for (int iteration = 0; size > 0 && iteration < MAX_ITERATIONS; iteration++) {
        vec u = vec_unit(vec_cross(normal, vec_axis(fabs(normal.x) > 0.6))),
            v = vec_cross(normal, u);
        double a[TERMS][TERMS + 1] = {{0}}, c[TERMS];
        for (int i = 0; i < count; i++) {
            vec d = vec_scale(1 / size, neighbours[i].offset);
            double x = vec_dot(d, u), y = vec_dot(d, v), z = vec_dot(d, normal);
            const double row[TERMS + 1] = {x, y, x * x, x * y, y * y, z - k * z * z};
            double weight = ratio_or(neighbours[i].weight, vec_square(d), 0);
            for (int r = 0; r < TERMS; r++)
                for (int j = 0; j <= TERMS; j++)
                    a[r][j] += weight * row[r] * row[j];
        }
        for (int r = 0; r < TERMS; r++) /* what the nodes leave open stays zero */
            a[r][r] += r < 2 ? 1e-6 : 1e-10;
        solve(a, c);
        double mean = (c[2] + c[4]) / 2, before = k;
        k = real_min(real_max(mean + copysign(hypot(c[2] - mean, c[3] / 2), mean), -2), 2);
        normal = vec_unit(vec_add_scaled(vec_add_scaled(normal, -c[0], u), -c[1], v));
        if (hypot(c[0], c[1]) + 1e-3 * fabs(k - before) < 1e-9)
            break;
    }
    return vec_dot(normal, first) > 0.9 ? normal : first;
}
