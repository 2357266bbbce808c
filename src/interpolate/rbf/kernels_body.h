/* The kernels, written once for any vector width. The file that includes this defines
 *   WIDTH, GROUP    the lanes of a vector, and how many vectors the registers hold sums for
 *   TARGET          the attribute that allows its instructions
 *   real, whole     a vector of doubles, and one of 64-bit integers
 *   ROOT, FUSED, LARGER   sqrt(a), a b + c and max(a, b)
 *   TOTAL           the sum of the lanes
 *   KERNEL_CODE     the name of the result */
#include <string.h>

#include "interpolate/rbf/kernels.h"

#define INLINE TARGET ALWAYS_INLINE

INLINE real all(double value) {
    return value - (real){0};
}

INLINE whole bits_of(real value) {
    whole bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE real from_bits(whole bits) {
    real value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* c[0] + c[1] x + ... + c[degree] x^degree */
INLINE real polynomial(real x, int degree, const double *c) {
    real sum = all(c[degree]);
    _Pragma("GCC unroll 16") for (int k = degree - 1; k >= 0; k--) sum = FUSED(sum, x, all(c[k]));
    return sum;
}

/* Of a positive normal x = m 2^e with m near 1: ln m = 2 artanh((m - 1) / (m + 1)). */
INLINE real logarithm(real x) {
    static const double series[] = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    whole biased = bits_of(x * 1.4142135623730951) >> 52;
    real m = from_bits(bits_of(x) - ((biased - 1023) << 52)), s = (m - 1) / (m + 1);
    real e = from_bits(biased | bits_of(all(0x1p52))) - (0x1p52 + 1023);
    return FUSED(e, all(0.6931471805599453), s * polynomial(s * s, 10, series));
}

/* Of x <= 0, as 2^k exp(r) with |r| <= ln(2) / 2. Stops falling at exp(-300). */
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
    x = LARGER(x, all(-300));
    real shifted = x * 1.4426950408889634 + 0x1.8p52, k = shifted - 0x1.8p52;
    real r = FUSED(k, all(-0x1.a39ef35793c76p-33), FUSED(k, all(-0x1.62e42feep-1), x));
    return from_bits(bits_of(polynomial(r, 13, series)) + (bits_of(shifted) << 52));
}

/* p(x) + factor x^power ln x for x = 1 - t, and exactly 0 where t is. */
INLINE real thin_plate(real t, const double *p, double factor, int power) {
    real x = LARGER(1 - t, all(1e-30)), term = factor * logarithm(x);
    for (int k = 0; k < power; k++)
        term *= x;
    whole inside = 0 - ((0 - bits_of(t)) >> 63);
    return from_bits(bits_of(polynomial(x, 5, p) + term) & inside);
}

INLINE real kernel_at(enum kernel_kind kind, real square, double reciprocal) {
    real scaled = square * (reciprocal * reciprocal);
    real t = LARGER(FUSED(ROOT(square), all(-reciprocal), all(1)), all(0));
    real x = 1 - t, t2 = t * t, t4 = t2 * t2;
    switch (kind) {
    case WENDLAND_C0:
        return t2;
    case WENDLAND_C2:
        return t4 * FUSED(t, all(-4), all(5));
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
        return ROOT(1 + scaled);
    case INVERSE_MULTIQUADRIC:
        return 1 / ROOT(1 + scaled);
    default:
        return 1 / (1 + scaled);
    }
}

/* The kernel's derivative by the distance, over the distance. A cusp at 0 has none, and gets a
 * large number that only ever multiplies an offset of zero. */
INLINE real slope_at(enum kernel_kind kind, real square, double reciprocal) {
    double unit = reciprocal * reciprocal;
    real root = ROOT(square), t = LARGER(FUSED(root, all(-reciprocal), all(1)), all(0));
    real x = LARGER(root * reciprocal, all(1e-30)), t2 = t * t, value;
    switch (kind) {
    case WENDLAND_C0:
        return -2 * unit * t / x;
    case WENDLAND_C2:
        return -20 * unit * t * t2;
    case WENDLAND_C4:
        return -56.0 / 3 * unit * t * t2 * t2 * (1 + 5 * x);
    case WENDLAND_C6:
        return -22 * unit * t * t2 * t2 * t2 * polynomial(1 - t, 2, (const double[]){1, 7, 16});
    case CTPS_C0:
        return -5 * unit * t2 * t2 / x;
    case CTPS_C1:
        return unit * thin_plate(t, (const double[]){220.0 / 3, -120, 60, -40.0 / 3, 0, 0}, 40, 0);
    case CTPS_C2A:
        return unit * thin_plate(t, (const double[]){-60, -90, 180, -30, 0, 0}, -180, 1);
    case CTPS_C2B:
        return unit * thin_plate(t, (const double[]){-40, 240, -120, -80, 0, 0}, 240, 2);
    default:
        value = kernel_at(kind, square, reciprocal);
        return kind == GAUSSIAN               ? -2 * unit * value
               : kind == MULTIQUADRIC         ? unit / value
               : kind == INVERSE_MULTIQUADRIC ? -unit * value * value * value
                                              : -2 * unit * value * value;
    }
}

/* The lanes of a tile that the registers hold. */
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

/* Three vectors of lanes. */
struct reals {
    real x, y, z;
};

INLINE struct reals all_three(vec a) {
    return (struct reals){all(a.x), all(a.y), all(a.z)};
}

INLINE struct reals part_of(const struct group *group, int g) {
    return (struct reals){group->of[0][g], group->of[1][g], group->of[2][g]};
}

INLINE struct reals offset_from(const struct group *group, int g, vec a) {
    return (struct reals){group->of[0][g] - a.x, group->of[1][g] - a.y, group->of[2][g] - a.z};
}

INLINE real dot(struct reals a, struct reals b) {
    return FUSED(a.z, b.z, FUSED(a.y, b.y, a.x * b.x));
}

INLINE struct reals step(struct reals a, real s, struct reals b) {
    return (struct reals){FUSED(s, b.x, a.x), FUSED(s, b.y, a.y), FUSED(s, b.z, a.z)};
}

INLINE void step_group(struct group *group, int g, real s, struct reals b) {
    struct reals sum = step(part_of(group, g), s, b);
    group->of[0][g] = sum.x;
    group->of[1][g] = sum.y;
    group->of[2][g] = sum.z;
}

INLINE vec totals(struct reals a) {
    return (vec){TOTAL(a.x), TOTAL(a.y), TOTAL(a.z)};
}

INLINE void add_group(enum kernel_kind kind, double reciprocal, int count,
                      const struct tree_point *const *centres, const vec *weights,
                      struct tile *tile, int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    for (int j = 0; j < count; j++) {
        vec centre = centres[j]->at, weight = weights[centres[j]->index];
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct reals offset = offset_from(&at, g, centre);
            step_group(&sum, g, kernel_at(kind, dot(offset, offset), reciprocal),
                       all_three(weight));
        }
    }
    store_group(tile->sum, first, &sum);
}

/* The tangent where the centres and points change too. */
INLINE void tangent_group(enum kernel_kind kind, double reciprocal, int count,
                          const struct tree_point *const *centres,
                          const struct centre_perturbations *c, struct tile *tile,
                          struct lane_perturbations *points, int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    struct group moves = load_group(points->of, first);
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct reals offset = offset_from(&at, g, centres[j]->at);
            real square = dot(offset, offset),
                 parting = dot(offset, offset_from(&moves, g, c->d_centres[i]));
            step_group(&sum, g, kernel_at(kind, square, reciprocal), all_three(c->d_weights[i]));
            step_group(&sum, g, slope_at(kind, square, reciprocal) * parting,
                       all_three(c->weights[i]));
        }
    }
    store_group(tile->sum, first, &sum);
}

INLINE void adjoint_group(enum kernel_kind kind, bool later, double reciprocal, int count,
                          const struct tree_point *const *centres,
                          const struct centre_perturbations *c, struct tile *tile,
                          struct lane_perturbations *points, int first) {
    struct group at = load_group(tile->at, first), seed = load_group(tile->sum, first);
    struct group moves = later ? load_group(points->of, first) : at;
    vec *d_weights = c->d_weights, *d_centres = c->d_centres;
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        struct reals weight = {0}, centre = {0};
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct reals offset = offset_from(&at, g, centres[j]->at);
            real square = dot(offset, offset);
            weight = step(weight, kernel_at(kind, square, reciprocal), part_of(&seed, g));
            if (!later)
                continue;
            real pull = slope_at(kind, square, reciprocal) *
                        dot(part_of(&seed, g), all_three(c->weights[i]));
            centre = step(centre, pull, offset);
            step_group(&moves, g, pull, offset);
        }
        d_weights[i] = vec_add(d_weights[i], totals(weight));
        if (later)
            d_centres[i] = vec_sub(d_centres[i], totals(centre));
    }
    if (later)
        store_group(points->of, first, &moves);
}

/* A centre at the offset d adds  weight slope (d . along)  to a sum's slope. */
INLINE void slopes_group(enum mode mode, bool later, double reciprocal, int count,
                         const struct tree_point *const *centres,
                         const struct centre_perturbations *c, struct tile *tile,
                         struct lane_perturbations *points, struct lane_directions *directions,
                         int first) {
    struct group at = load_group(tile->at, first), sum = load_group(tile->sum, first);
    struct group along = load_group(directions->along.of, first),
                 moves = load_group(points->of, first);
    struct group rotations = load_group(directions->d_along.of, first);
    for (int j = 0; j < count; j++) {
        int32_t i = centres[j]->index;
        struct reals weight = {0}, centre = {0};
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            struct reals offset = offset_from(&at, g, centres[j]->at), by_offset = {0};
            real square = dot(offset, offset), ahead = dot(offset, part_of(&along, g));
            real slope = slope_at(WENDLAND_C2, square, reciprocal);
            if (mode == TANGENT)
                step_group(&sum, g, slope * ahead, all_three(c->d_weights[i]));
            else
                weight = step(weight, slope * ahead, part_of(&sum, g));
            if (!later)
                continue;
            real x = LARGER(ROOT(square) * reciprocal, all(1e-30)), t = LARGER(1 - x, all(0));
            real bend =
                60 * reciprocal * reciprocal * t * t * (ahead * reciprocal * reciprocal / x);
            by_offset = step(step(by_offset, slope, part_of(&along, g)), bend, offset);
            if (mode == TANGENT) {
                real change = FUSED(slope, dot(offset, part_of(&rotations, g)),
                                    dot(by_offset, offset_from(&moves, g, c->d_centres[i])));
                step_group(&sum, g, change, all_three(c->weights[i]));
                continue;
            }
            real pull = dot(part_of(&sum, g), all_three(c->weights[i]));
            step_group(&rotations, g, pull * slope, offset);
            step_group(&moves, g, pull, by_offset);
            centre = step(centre, pull, by_offset);
        }
        if (mode == ADJOINT)
            c->d_weights[i] = vec_add(c->d_weights[i], totals(weight));
        if (mode == ADJOINT && later)
            c->d_centres[i] = vec_sub(c->d_centres[i], totals(centre));
    }
    store_group(tile->sum, first, &sum);
    store_group(points->of, first, &moves);
    store_group(directions->d_along.of, first, &rotations);
}

TARGET static void linearise_slopes(enum mode mode, double radius, int count,
                                    const struct tree_point *const *centres,
                                    const struct centre_perturbations *c, struct tile *tile,
                                    struct lane_perturbations *points,
                                    struct lane_directions *directions) {
    for (int first = 0; first < tile->count; first += GROUP * WIDTH)
        if (c->d_centres)
            WITH_CONSTANT_MODE(slopes_group, mode, true, 1 / radius, count, centres, c, tile,
                               points, directions, first);
        else
            WITH_CONSTANT_MODE(slopes_group, mode, false, 1 / radius, count, centres, c, tile,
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

INLINE void linearise_kind(enum kernel_kind kind, enum mode mode, double reciprocal, int count,
                           const struct tree_point *const *centres,
                           const struct centre_perturbations *c, struct tile *tile,
                           struct lane_perturbations *points) {
    for (int first = 0; first < tile->count; first += GROUP * WIDTH)
        if (mode == TANGENT)
            tangent_group(kind, reciprocal, count, centres, c, tile, points, first);
        else if (c->d_centres)
            adjoint_group(kind, true, reciprocal, count, centres, c, tile, points, first);
        else
            adjoint_group(kind, false, reciprocal, count, centres, c, tile, points, first);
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
    double reciprocal = 1 / kernel.radius;
    for (int64_t i = 0; i < count; i += WIDTH) {
        real lanes = all(0);
        if (i + WIDTH <= count)
            memcpy(&lanes, squares + i, sizeof lanes);
        else
            memcpy(&lanes, squares + i, (size_t)(count - i) * sizeof *squares);
        lanes = kernel_at(kernel.kind, lanes, reciprocal);
        if (i + WIDTH <= count)
            memcpy(squares + i, &lanes, sizeof lanes);
        else
            memcpy(squares + i, &lanes, (size_t)(count - i) * sizeof *squares);
    }
}

const struct kernel_code KERNEL_CODE = {add, linearise_tile, linearise_slopes, values};
