#include "geometry/predicates.h"

#include "geometry/exact.h"

static int sign(double value) {
    return (value > 0) - (value < 0);
}

static double minor_terms(vec a, vec b) {
    return fabs(a.x * b.y) + fabs(a.y * b.x);
}

int orientation(int dim, const vec *p) {
    vec a = vec_sub(p[1], p[0]), b = vec_sub(p[2], p[0]);
    double terms =
        dim == 2 ? minor_terms(a, b) : vec_dot(vec_cross_terms(a, b), vec_abs(vec_sub(p[3], p[0])));
    double estimate = orientation_estimate(dim, p);
    if (fabs(estimate) > ORIENTATION_ERROR * terms + UNDERFLOW_ERROR)
        return sign(estimate);
    return sign(exact_orientation(dim, p).fraction);
}

static double in_sphere_terms(int dim, const vec *p, vec q) {
    vec a = vec_sub(p[0], q), b = vec_sub(p[1], q), c = vec_sub(p[2], q);
    double ab = minor_terms(a, b), ac = minor_terms(a, c), bc = minor_terms(b, c);
    if (dim == 2)
        return vec_square(a) * bc + vec_square(b) * ac + vec_square(c) * ab;
    vec d = vec_sub(p[3], q);
    double ad = minor_terms(a, d), bd = minor_terms(b, d), cd = minor_terms(c, d);
    return vec_square(a) * (fabs(b.z) * cd + fabs(c.z) * bd + fabs(d.z) * bc) +
           vec_square(b) * (fabs(a.z) * cd + fabs(c.z) * ad + fabs(d.z) * ac) +
           vec_square(c) * (fabs(a.z) * bd + fabs(b.z) * ad + fabs(d.z) * ab) +
           vec_square(d) * (fabs(a.z) * bc + fabs(b.z) * ac + fabs(c.z) * ab);
}

/* Symbolic perturbation, for q exactly on the sphere. Lifting q on the paraboloid puts it outside.
 * Lifting a vertex puts q inside if q's barycentric weight for that vertex is positive, and outside
 * if it is negative. Of the points whose lifting has an effect, the lexicographically last
 * decides. */
static bool break_tie(int dim, const vec *p, vec q) {
    int latest = -1, side = -1;
    for (int i = 0; i <= dim; i++) {
        if (!vec_before(latest < 0 ? q : p[latest], p[i]))
            continue;
        vec swapped[4] = {p[0], p[1], p[2], p[dim]};
        swapped[i] = q;
        int weight = orientation(dim, swapped);
        if (weight != 0) {
            latest = i;
            side = weight;
        }
    }
    return side > 0;
}

bool in_sphere(int dim, const vec *p, vec q) {
    double estimate = in_sphere_estimate(dim, p, q);
    if (fabs(estimate) > IN_SPHERE_ERROR * in_sphere_terms(dim, p, q) + UNDERFLOW_ERROR)
        return estimate > 0;
    int side = exact_in_sphere(dim, p, q);
    return side != 0 ? side > 0 : break_tie(dim, p, q);
}

double orientation_bound(int dim, struct box box) {
    vec size = box_extent(box);
    double terms = dim == 2 ? 2 * size.x * size.y : 6 * size.x * size.y * size.z;
    return ORIENTATION_ERROR * terms + UNDERFLOW_ERROR;
}
