/* The kernels, written once for any vector width. The file that includes this defines
 *   WIDTH, GROUP    the lanes of a vector, and how many vectors the registers hold sums for
 *   TARGET          the attribute that allows its instructions
 *   real, whole     a vector of doubles, and one of 64-bit integers
 *   ROOT, FUSED, LARGER   sqrt(a), a b + c and max(a, b)
 *   KERNEL_CODE     the name of the result */
#include <string.h>

#include "methods/rbf/kernels.h"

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
    real x = LARGER(1 - t, all(1e-30)), term = factor * x * x * logarithm(x);
    for (int k = 2; k < power; k++)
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

INLINE void add_group(enum kernel_kind kind, double reciprocal, int count,
                      const struct tree_point *const *centres, const vec *weights,
                      struct tile *tile, int first) {
    real at[3][GROUP], sum[3][GROUP];
    UNROLLED
    for (int k = 0; k < 3; k++) {
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            memcpy(&at[k][g], &tile->at[k][first + g * WIDTH], sizeof(real));
            memcpy(&sum[k][g], &tile->sum[k][first + g * WIDTH], sizeof(real));
        }
    }
    for (int j = 0; j < count; j++) {
        vec centre = centres[j]->at, weight = weights[centres[j]->index];
        UNROLLED
        for (int g = 0; g < GROUP; g++) {
            real x = at[0][g] - centre.x, y = at[1][g] - centre.y, z = at[2][g] - centre.z;
            real value = kernel_at(kind, FUSED(z, z, FUSED(y, y, x * x)), reciprocal);
            sum[0][g] = FUSED(value, all(weight.x), sum[0][g]);
            sum[1][g] = FUSED(value, all(weight.y), sum[1][g]);
            sum[2][g] = FUSED(value, all(weight.z), sum[2][g]);
        }
    }
    UNROLLED
    for (int k = 0; k < 3; k++) {
        UNROLLED
        for (int g = 0; g < GROUP; g++)
            memcpy(&tile->sum[k][first + g * WIDTH], &sum[k][g], sizeof(real));
    }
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

const struct kernel_code KERNEL_CODE = {add, values};
