#include "geometry/fit.h"
#include "geometry/quaternion.h"

/* A Givens rotation. */
static void rotate(double *a, double *b, double cosine, double sine) {
    double first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* The cyclic Jacobi eigenvalue method for a symmetric matrix of order up to 4. The diagonal becomes
 * the eigenvalues, and row i of `vectors` the eigenvector of a[i][i]. A call of LAPACK would start
 * its threads, which costs more than the work. */
static void diagonalise(int n, double a[4][4], double vectors[4][4]) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            vectors[i][j] = i == j;
    for (int sweep = 0; sweep < 12; sweep++)
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++) {
                if (fabs(a[p][q]) <= 1e-20 * (fabs(a[p][p]) + fabs(a[q][q])))
                    continue;
                double gap = a[q][q] - a[p][p];
                double tangent = 2 * a[p][q] / (gap + copysign(hypot(gap, 2 * a[p][q]), gap));
                double cosine = 1 / hypot(1, tangent), sine = tangent * cosine;
                for (int k = 0; k < n; k++)
                    rotate(&a[k][p], &a[k][q], cosine, sine);
                for (int k = 0; k < n; k++) {
                    rotate(&a[p][k], &a[q][k], cosine, sine);
                    rotate(&vectors[p][k], &vectors[q][k], cosine, sine);
                }
            }
}

/* The index of the largest eigenvalue, or of the smallest if `sign` is -1. */
static int extreme(int n, double a[4][4], double sign) {
    int best = 0;
    for (int i = 1; i < n; i++)
        best = sign * a[i][i] > sign * a[best][best] ? i : best;
    return best;
}

struct principal_axes principal_axes_of(int dim, int32_t count, const vec *points) {
    struct principal_axes s = {.axes = {{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}}};
    for (int32_t i = 0; i < count; i++)
        s.centre = vec_add_scaled(s.centre, 1.0 / count, vec_sub(points[i], points[0]));
    s.centre = vec_add(points[0], s.centre);
    struct matrix covariance = {0};
    for (int32_t i = 0; i < count; i++) {
        vec arm = vec_sub(points[i], s.centre);
        matrix_add_outer(&covariance, 1.0 / count, arm, arm);
        s.radius = real_max(s.radius, vec_norm(arm));
    }
    double a[4][4] = {{0}}, vectors[4][4] = {{0}};
    for (int i = 0; i < 3; i++)
        vec_store(3, a[i], 0, covariance.row[i]);
    diagonalise(dim, a, vectors);
    for (int i = 0; i < dim; i++) {
        int least = extreme(dim, a, -1);
        s.axes.row[i] = vec_unit(vec_load(dim, vectors[least], 0));
        s.variance[i] = a[least][least];
        a[least][least] = DBL_MAX;
    }
    return s;
}

vec principal_axis(struct matrix m) {
    double a[4][4] = {{0}}, vectors[4][4] = {{0}};
    for (int i = 0; i < 3; i++)
        vec_store(3, a[i], 0, m.row[i]);
    diagonalise(3, a, vectors);
    return vec_unit(vec_load(3, vectors[extreme(3, a, 1)], 0));
}

bool fit_plane(int dim, int32_t count, const vec *points, struct plane *plane) {
    struct principal_axes s = principal_axes_of(dim, count, points);
    if (s.variance[1] <= 1e-14 * s.variance[dim - 1])
        return false;
    *plane = (struct plane){s.centre, s.axes.row[0]};
    for (int axis = 0; axis < dim; axis++) /* nodes on such a plane then keep that coordinate */
        if (vec_norm(vec_cross(plane->normal, vec_axis(axis))) < 1e-14)
            plane->normal = vec_axis(axis);
    return true;
}

vec fit_rotation(int dim, const struct matrix *m) {
    vec x = m->row[0], y = m->row[1], z = m->row[2];
    vec skew = {y.z - z.y, z.x - x.z, x.y - y.x};
    double trace = x.x + y.y + z.z;
    if (dim == 2)
        return (vec){0, 0, skew.z == 0 && trace == 0 ? 0 : atan2(skew.z, trace)};
    double bias = 1e-13 * (vec_norm(x) + vec_norm(y) + vec_norm(z)); /* towards no rotation */
    double n[4][4] = {{trace + bias, skew.x, skew.y, skew.z},
                      {skew.x, 2 * x.x - trace, x.y + y.x, z.x + x.z},
                      {skew.y, x.y + y.x, 2 * y.y - trace, y.z + z.y},
                      {skew.z, z.x + x.z, y.z + z.y, 2 * z.z - trace}};
    double vectors[4][4];
    diagonalise(4, n, vectors);
    const double *q = vectors[extreme(4, n, 1)];
    return vector_of_quaternion((struct quaternion){q[0], vec_load(3, q + 1, 0)});
}
