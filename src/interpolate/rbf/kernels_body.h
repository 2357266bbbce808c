/* The kernels, written once for any vector width. The file that includes this defines
 *   WIDTH, GROUP    the lanes of a vector, and how many vectors the registers hold sums for
 *   TARGET          the attribute that allows its instructions
 *   real, integer   a vector of doubles, and one of 64-bit integers
 *   SQRT, FMA, MAXIMUM   sqrt(a), a b + c and max(a, b)
 *   SUM_LANES       the sum of the lanes
 *   KERNEL_CODE     the name of the result */
#include <string.h>

#include "interpolate/rbf/kernels.h"

#define INLINE TARGET ALWAYS_INLINE

INLINE real broadcast(double value) {
    return value - (real){0};
}

INLINE integer bits_of(real value) {
    integer bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE real from_bits(integer bits) {
    real value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* c[0] + c[1] x + ... + c[degree] x^degree */
INLINE real polynomial(real x, int degree, const double *c) {
    real sum = broadcast(c[degree]);
    _Pragma("GCC unroll 16") for (int k = degree - 1; k >= 0; k--) sum =
        FMA(sum, x, broadcast(c[k]));
    return sum;
}

/* For a positive normal x = m 2^e with m near 1, ln x = e ln 2 + 2 artanh((m - 1) / (m + 1)). */
INLINE real logarithm(real x) {
    static const double series[] = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    integer biased = bits_of(x * 1.4142135623730951) >> 52;
    real m = from_bits(bits_of(x) - ((biased - 1023) << 52)), s = (m - 1) / (m + 1);
    real e = from_bits(biased | bits_of(broadcast(0x1p52))) - (0x1p52 + 1023);
    return FMA(e, broadcast(0.6931471805599453), s * polynomial(s * s, 10, series));
}

/* For x <= 0, exp(x) = 2^k exp(r) with |r| <= ln(2) / 2. It stops falling at exp(-300). */
INLINE real exponential(real x) {
    static const double series[] = {1.0,
                                    1.0,
                                    1.0 / 2,
                                    1.0 / 6,
                                    1.0 / 24,
                                    1.0 / 120,
                                    1.0 / 720,
                                    1.0 / 5040,
                                    1.0 / 40320,
                                    1.0 / 362880,
                                    1.0 / 3628800,
                                    1.0 / 39916800,
                                    1.0 / 479001600,
                                    1.0 / 6227020800};
    x = MAXIMUM(x, broadcast(-300));
    real shifted = x * 1.4426950408889634 + 0x1.8p52, k = shifted - 0x1.8p52;
    real r = FMA(k, broadcast(-0x1.a39ef35793c76p-33), FMA(k, broadcast(-0x1.62e42feep-1), x));
    return from_bits(bits_of(polynomial(r, 13, series)) + (bits_of(shifted) << 52));
}

/* p(x) + factor x^power ln x for x = 1 - t, and exactly 0 where t is. */
INLINE real thin_plate(real t, const double *p, double factor, int power) {
    real x = MAXIMUM(1 - t, broadcast(1e-30)), term = factor * logarithm(x);
    for (int k = 0; k < power; k++)
        term *= x;
    integer inside = 0 - ((0 - bits_of(t)) >> 63);
    return from_bits(bits_of(polynomial(x, 5, p) + term) & inside);
}

/* The kernel phi at a squared distance r^2, with x = r / radius and t = max(1 - x, 0). docs/rbf.md
 * lists the formulas, which are those of Wendland (1995) and of de Boer et al. (2007). */
INLINE real kernel_at(enum kernel_kind kind, real square, double inverse_radius) {
    real scaled = square * (inverse_radius * inverse_radius);
    real t = MAXIMUM(FMA(SQRT(square), broadcast(-inverse_radius), broadcast(1)), broadcast(0));
    real x = 1 - t, t2 = t * t, t4 = t2 * t2;
    switch (kind) {
    case WENDLAND_C0:
        return t2;
    case WENDLAND_C2:
        return t4 * FMA(t, broadcast(-4), broadcast(5));
    case WENDLAND_C4:
        return t4 * t2 * polynomial(x, 2, (const double[]){1, 6, 35.0 / 3});
    case WENDLAND_C6:
        return t4 * t4 * polynomial(x, 3, (const double[]){1, 8, 25, 32});
    case CTPS_C0:
        return t4 * t;
    case CTPS_C1:
        return thin_plate(t, (const double[]){1, 0, 80.0 / 3, -40, 15, -8.0 / 3}, 20, 2);
    case CTPS_C2A:
        return thin_plate(t, (const double[]){1, 0, -30, -10, 45, -6}, -60, 3);
    case CTPS_C2B:
        return thin_plate(t, (const double[]){1, 0, -20, 80, -45, -16}, 60, 4);
    case GAUSSIAN:
        return exponential(-scaled);
    case MULTIQUADRIC:
        return SQRT(1 + scaled);
    case INVERSE_MULTIQUADRIC:
        return 1 / SQRT(1 + scaled);
    default:
        return 1 / (1 + scaled);
    }
}

/* psi = phi'(r) / r, so that the kernel's gradient is psi times the offset. A kernel with a cusp at
 * r = 0 gets a large number there, which only ever multiplies an offset of zero. */
INLINE real derivative_over_r(enum kernel_kind kind, real square, double inverse_radius) {
    double inverse_square = inverse_radius * inverse_radius;
    real root = SQRT(square),
         t = MAXIMUM(FMA(root, broadcast(-inverse_radius), broadcast(1)), broadcast(0));
    real x = MAXIMUM(root * inverse_radius, broadcast(1e-30)), t2 = t * t, value;
    switch (kind) {
    case WENDLAND_C0:
        return -2 * inverse_square * t / x;
    case WENDLAND_C2:
        return -20 * inverse_square * t * t2;
    case WENDLAND_C4:
        return -56.0 / 3 * inverse_square * t * t2 * t2 * (1 + 5 * x);
    case WENDLAND_C6:
        return -22 * inverse_square * t * t2 * t2 * t2 *
               polynomial(1 - t, 2, (const double[]){1, 7, 16});
    case CTPS_C0:
        return -5 * inverse_square * t2 * t2 / x;
    case CTPS_C1:
        return inverse_square *
               thin_plate(t, (const double[]){220.0 / 3, -120, 60, -40.0 / 3, 0, 0}, 40, 0);
    case CTPS_C2A:
        return inverse_square * thin_plate(t, (const double[]){-60, -90, 180, -30, 0, 0}, -180, 1);
    case CTPS_C2B:
        return inverse_square * thin_plate(t, (const double[]){-40, 240, -120, -80, 0, 0}, 240, 2);
    default:
        value = kernel_at(kind, square, inverse_radius);
        return kind == GAUSSIAN               ? -2 * inverse_square * value
               : kind == MULTIQUADRIC         ? inverse_square / value
               : kind == INVERSE_MULTIQUADRIC ? -inverse_square * value * value * value
                                              : -2 * inverse_square * value * value;
    }
}

/* As many lanes of a tile as fit in the registers. */
struct group {
    real of[3][GROUP];
};

INLINE struct group load_group(double (*lanes)[TILE], int first) {
    struct group group;
    UNROLLED
    for (int k = 0; k < 3; k++) {
        UNROLLED
        for (int g = 0; g < GROUP; g++)
            memcpy(&group.of[k][g], &lanes[k][first + g * WIDTH], sizeof(real));
    }
    return group;
}

INLINE void store_group(double (*lanes)[TILE], int first, const struct group *group) {
    UNROLLED
    for (int k = 0; k < 3; k++) {
        UNROLLED
        for (int g = 0; g < GROUP; g++)
            memcpy(&lanes[k][first + g * WIDTH], &group->of[k][g], sizeof(real));
    }
}

/* A vec in each lane. */
struct lane_vec {
    real x, y, z;
};

INLINE struct lane_vec broadcast_vec(vec a) {
    return (struct lane_vec){broadcast(a.x), broadcast(a.y), broadcast(a.z)};
}

INLINE struct lane_vec group_part(const struct group *group, int g) {
    return (struct lane_vec){group->of[0][g], group->of[1][g], group->of[2][g]};
}

INLINE struct lane_vec offset_from(const struct group *group, int g, vec a) {
    return (struct lane_vec){group->of[0][g] - a.x, group->of[1][g] - a.y, group->of[2][g] - a.z};
}

INLINE real dot(struct lane_vec a, struct lane_vec b) {
    return FMA(a.z, b.z, FMA(a.y, b.y, a.x * b.x));
}

INLINE struct lane_vec add_scaled(struct lane_vec a, real s, struct lane_vec b) {
    return (struct lane_vec){FMA(s, b.x, a.x), FMA(s, b.y, a.y), FMA(s, b.z, a.z)};
}

INLINE void add_to_group(struct group *group, int g, real s, struct lane_vec b) {
    struct lane_vec sum = add_scaled(group_part(group, g), s, b);
    group->of[0][g] = sum.x;
    group->of[1][g] = sum.y;
    group->of[2][g] = sum.z;
}

INLINE vec sum_lanes(struct lane_vec a) {
    return (vec){SUM_LANES(a.x), SUM_LANES(a.y), SUM_LANES(a.z)};
}

/* sum += w_j phi(|x - c_j|) */
INLINE void add_group(enum kernel_kind kind, double inverse_radius, int count,
                      const struct tree_point *const *centres, const vec *weights,
                      struct tile *tile, int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    for (int j = 0; j < count; j++) {
        vec centre = centres[j]->at, weight = weights[centres[j]->index];
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct lane_vec offset = offset_from(&at, g, centre);
            add_to_group(&sum, g, kernel_at(kind, dot(offset, offset), inverse_radius),
                         broadcast_vec(weight));
        }
    }
    store_group(tile->sum, first, &sum);
}

/* The tangent where the centres and points are perturbed too. With the offset d = x - c_j,
 *     d sum += phi dw_j + psi (d . (dx - dc_j)) w_j. */
INLINE void tangent_group(enum kernel_kind kind, double inverse_radius, int count,
                          const struct tree_point *const *centres,
                          const struct centre_perturbations *c, struct tile *tile,
                          struct lane_perturbations *points, int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    struct group d_points = load_group(points->of, first);
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct lane_vec offset = offset_from(&at, g, centres[j]->at);
            real square = dot(offset, offset),
                 d_half_square = dot(offset, offset_from(&d_points, g, c->d_centres[i]));
            add_to_group(&sum, g, kernel_at(kind, square, inverse_radius),
                         broadcast_vec(c->d_weights[i]));
            add_to_group(&sum, g, derivative_over_r(kind, square, inverse_radius) * d_half_square,
                         broadcast_vec(c->weights[i]));
        }
    }
    store_group(tile->sum, first, &sum);
}

/* The transpose of that. The tile's sums are the seeds. */
INLINE void adjoint_group(enum kernel_kind kind, bool perturbs_points, double inverse_radius,
                          int count, const struct tree_point *const *centres,
                          const struct centre_perturbations *c, struct tile *tile,
                          struct lane_perturbations *points, int first) {
    struct group at = load_group(tile->at, first), seed = load_group(tile->sum, first);
    struct group d_points = perturbs_points ? load_group(points->of, first) : at;
    vec *d_weights = c->d_weights, *d_centres = c->d_centres;
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        struct lane_vec d_weight = {0}, d_centre = {0};
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct lane_vec offset = offset_from(&at, g, centres[j]->at);
            real square = dot(offset, offset);
            d_weight =
                add_scaled(d_weight, kernel_at(kind, square, inverse_radius), group_part(&seed, g));
            if (!perturbs_points)
                continue;
            real factor = derivative_over_r(kind, square, inverse_radius) *
                          dot(group_part(&seed, g), broadcast_vec(c->weights[i]));
            d_centre = add_scaled(d_centre, factor, offset);
            add_to_group(&d_points, g, factor, offset);
        }
        d_weights[i] = vec_add(d_weights[i], sum_lanes(d_weight));
        if (perturbs_points)
            d_centres[i] = vec_sub(d_centres[i], sum_lanes(d_centre));
    }
    if (perturbs_points)
        store_group(points->of, first, &d_points);
}

/* The linearisation of the derivative along n. A centre at the offset d adds w psi (d . n) to that
 * derivative, and the gradient of psi (d . n) with respect to d is
 *     psi n + (psi' / r) (d . n) d. */
INLINE void directional_group(enum mode mode, bool perturbs_points, double inverse_radius,
                              int count, const struct tree_point *const *centres,
                              const struct centre_perturbations *c, struct tile *tile,
                              struct lane_perturbations *points, struct lane_directions *directions,
                              int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    struct group along = load_group(directions->along.of, first),
                 d_points = load_group(points->of, first);
    struct group d_along = load_group(directions->d_along.of, first);
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        struct lane_vec d_weight = {0}, d_centre = {0};
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct lane_vec offset = offset_from(&at, g, centres[j]->at), gradient = {0};
            real square = dot(offset, offset), projection = dot(offset, group_part(&along, g));
            real psi = derivative_over_r(WENDLAND_C2, square, inverse_radius);
            if (mode == TANGENT)
                add_to_group(&sum, g, psi * projection, broadcast_vec(c->d_weights[i]));
            else
                d_weight = add_scaled(d_weight, psi * projection, group_part(&sum, g));
            if (!perturbs_points)
                continue;
            real x = MAXIMUM(SQRT(square) * inverse_radius, broadcast(1e-30)),
                 t = MAXIMUM(1 - x, broadcast(0));
            real radial = 60 * inverse_radius * inverse_radius * t * t *
                          (projection * inverse_radius * inverse_radius / x);
            gradient = add_scaled(add_scaled(gradient, psi, group_part(&along, g)), radial, offset);
            if (mode == TANGENT) {
                real d_term = FMA(psi, dot(offset, group_part(&d_along, g)),
                                  dot(gradient, offset_from(&d_points, g, c->d_centres[i])));
                add_to_group(&sum, g, d_term, broadcast_vec(c->weights[i]));
                continue;
            }
            real factor = dot(group_part(&sum, g), broadcast_vec(c->weights[i]));
            add_to_group(&d_along, g, factor * psi, offset);
            add_to_group(&d_points, g, factor, gradient);
            d_centre = add_scaled(d_centre, factor, gradient);
        }
        if (mode == ADJOINT)
            c->d_weights[i] = vec_add(c->d_weights[i], sum_lanes(d_weight));
        if (mode == ADJOINT && perturbs_points)
            c->d_centres[i] = vec_sub(c->d_centres[i], sum_lanes(d_centre));
    }
    store_group(tile->sum, first, &sum);
    store_group(points->of, first, &d_points);
    store_group(directions->d_along.of, first, &d_along);
}

TARGET static void linearise_directional(enum mode mode, double radius, int count,
                                         const struct tree_point *const *centres,
                                         const struct centre_perturbations *c, struct tile *tile,
                                         struct lane_perturbations *points,
                                         struct lane_directions *directions) {
    for (int first = 0; first < tile->count; first += GROUP * WIDTH)
        if (c->d_centres)
            WITH_CONSTANT_MODE(directional_group, mode, true, 1 / radius, count, centres, c, tile,
                               points, directions, first);
        else
            WITH_CONSTANT_MODE(directional_group, mode, false, 1 / radius, count, centres, c, tile,
                               points, directions, first);
}

/* The default kernel has a loop of its own; the others choose inside theirs. */
TARGET static void add(struct kernel kernel, int count, const struct tree_point *const *centres,
                       const vec *weights, struct tile *tile) {
    for (int first = 0; first < tile->count; first += GROUP * WIDTH)
        if (kernel.kind == WENDLAND_C2)
            add_group(WENDLAND_C2, 1 / kernel.radius, count, centres, weights, tile, first);
        else
            add_group(kernel.kind, 1 / kernel.radius, count, centres, weights, tile, first);
}

INLINE void linearise_kind(enum kernel_kind kind, enum mode mode, double inverse_radius, int count,
                           const struct tree_point *const *centres,
                           const struct centre_perturbations *c, struct tile *tile,
                           struct lane_perturbations *points) {
    for (int first = 0; first < tile->count; first += GROUP * WIDTH)
        if (mode == TANGENT)
            tangent_group(kind, inverse_radius, count, centres, c, tile, points, first);
        else if (c->d_centres)
            adjoint_group(kind, true, inverse_radius, count, centres, c, tile, points, first);
        else
            adjoint_group(kind, false, inverse_radius, count, centres, c, tile, points, first);
}

TARGET static void linearise_tile(enum mode mode, struct kernel kernel, int count,
                                  const struct tree_point *const *centres,
                                  const struct centre_perturbations *c, struct tile *tile,
                                  struct lane_perturbations *points) {
    if (mode == TANGENT && !c->d_centres)
        add(kernel, count, centres, c->d_weights, tile);
    else if (kernel.kind == WENDLAND_C2)
        linearise_kind(WENDLAND_C2, mode, 1 / kernel.radius, count, centres, c, tile, points);
    else
        linearise_kind(kernel.kind, mode, 1 / kernel.radius, count, centres, c, tile, points);
}

TARGET static void values(struct kernel kernel, int64_t count, double *squares) {
    double inverse_radius = 1 / kernel.radius;
    for (int64_t i = 0; i < count; i += WIDTH) {
        real lanes = broadcast(0);
        if (i + WIDTH <= count)
            memcpy(&lanes, squares + i, sizeof lanes);
        else
            memcpy(&lanes, squares + i, (size_t)(count - i) * sizeof *squares);
        lanes = kernel_at(kernel.kind, lanes, inverse_radius);
        if (i + WIDTH <= count)
            memcpy(squares + i, &lanes, sizeof lanes);
        else
            memcpy(squares + i, &lanes, (size_t)(count - i) * sizeof *squares);
    }
}

const struct kernel_code KERNEL_CODE = {add, linearise_tile, linearise_directional, values};
