#include "geometry/exact.h"

#include <limits.h>
#include <string.h>

__extension__ typedef unsigned __int128 uint128;

/* The integers are arrays of 64-bit limbs. A coordinate spans at most 128 + 1074 bits, or 19 limbs,
 * and a determinant has degree 5. */
enum { LIMBS = 5 * 19 + 2 };

struct big {
    int size; /* limbs in use, the highest not zero */
    bool negative;
    uint64_t limb[LIMBS];
};

static void trim(struct big *a) {
    while (a->size > 0 && a->limb[a->size - 1] == 0)
        a->size--;
}

static bool smaller_in_size(const struct big *a, const struct big *b) {
    if (a->size != b->size)
        return a->size < b->size;
    for (int i = a->size - 1; i >= 0; i--)
        if (a->limb[i] != b->limb[i])
            return a->limb[i] < b->limb[i];
    return false;
}

/* sum = a + b, or a - b. The sum may be a or b. */
static void add(struct big *sum, const struct big *a, const struct big *b, bool subtract) {
    bool b_negative = b->negative != subtract, alike = a->negative == b_negative;
    bool swap = smaller_in_size(a, b);
    const struct big *large = swap ? b : a, *small = swap ? a : b;
    int size = large->size, small_size = small->size;
    uint64_t carry = 0;
    for (int i = 0; i < size; i++) {
        uint128 other = (uint128)(i < small_size ? small->limb[i] : 0) + carry;
        uint128 result = alike ? large->limb[i] + other : large->limb[i] - other;
        sum->limb[i] = (uint64_t)result;
        carry = (uint64_t)(result >> 64) & 1;
    }
    sum->negative = swap ? b_negative : a->negative;
    sum->limb[size] = carry;
    sum->size = size + 1;
    trim(sum);
}

static void multiply(struct big *product, const struct big *a, const struct big *b) {
    product->negative = a->negative != b->negative;
    product->size = a->size > 0 && b->size > 0 ? a->size + b->size : 0;
    if (product->size == 0)
        return;
    for (int i = 0; i < a->size; i++) {
        uint64_t carry = 0;
        for (int j = 0; j < b->size; j++) {
            uint128 term = (uint128)a->limb[i] * b->limb[j] + carry;
            term += i > 0 ? product->limb[i + j] : 0;
            product->limb[i + j] = (uint64_t)term;
            carry = (uint64_t)(term >> 64);
        }
        product->limb[i + b->size] = carry;
    }
    trim(product);
}

/* sum += a b, or sum -= a b */
static void add_product(struct big *sum, const struct big *a, const struct big *b, bool subtract) {
    struct big product;
    multiply(&product, a, b);
    add(sum, sum, &product, subtract);
}

/* A double as odd * 2^exponent. Zero has the exponent INT_MAX. */
struct binary {
    uint64_t odd;
    int exponent;
    bool negative;
};

static struct binary decompose(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int biased = (int)(bits >> 52 & 0x7ff);
    uint64_t whole = (bits & 0xfffffffffffffU) | (uint64_t)(biased > 0) << 52;
    if (whole == 0)
        return (struct binary){0, INT_MAX, false};
    int zeros = __builtin_ctzll(whole);
    return (struct binary){whole >> zeros, (biased > 0 ? biased : 1) - 1075 + zeros, bits >> 63};
}

/* a = value / 2^unit */
static void load(struct big *a, struct binary value, int unit) {
    a->negative = value.negative;
    a->size = 0;
    if (value.odd == 0)
        return;
    int shift = value.exponent - unit;
    while (a->size < shift / 64)
        a->limb[a->size++] = 0;
    uint128 shifted = (uint128)value.odd << shift % 64;
    a->limb[a->size++] = (uint64_t)shifted;
    a->limb[a->size++] = (uint64_t)(shifted >> 64);
    trim(a);
}

struct row {
    struct big at[3];
};

/* rows[i] = p[i] - origin, in whole multiples of 2^unit. Returns that unit. */
static int load_rows(int dim, int count, const vec *p, vec origin, struct row *rows) {
    struct binary parts[5][3];
    int unit = 0;
    for (int i = 0; i <= count; i++)
        for (int k = 0; k < dim; k++) {
            parts[i][k] = decompose(vec_at(i < count ? p[i] : origin, k));
            unit = parts[i][k].exponent < unit ? parts[i][k].exponent : unit;
        }
    for (int k = 0; k < dim; k++) {
        struct big from;
        load(&from, parts[count][k], unit);
        for (int i = 0; i < count; i++) {
            load(&rows[i].at[k], parts[i][k], unit);
            add(&rows[i].at[k], &rows[i].at[k], &from, true);
        }
    }
    return unit;
}

static void minor_xy(struct big *minor, const struct row *a, const struct row *b) {
    multiply(minor, &a->at[0], &b->at[1]);
    add_product(minor, &a->at[1], &b->at[0], true);
}

/* The determinant of the first dim + 1 rows without row `omit`, from their minors in x and y. */
static const struct big *cofactor(int dim, const struct row *rows, struct big minors[4][4],
                                  int omit, struct big *room) {
    int a = omit < 1 ? 1 : 0, b = omit < 2 ? 2 : 1, c = omit < 3 ? 3 : 2;
    if (dim == 2)
        return &minors[a][b];
    multiply(room, &rows[a].at[2], &minors[b][c]);
    add_product(room, &rows[b].at[2], &minors[a][c], true);
    add_product(room, &rows[c].at[2], &minors[a][b], false);
    return room;
}

static void all_minors(int count, const struct row *rows, struct big minors[4][4]) {
    for (int i = 0; i < count; i++)
        for (int j = i + 1; j < count; j++)
            minor_xy(&minors[i][j], &rows[i], &rows[j]);
}

/* The commonest degeneracies need no arithmetic: a repeated point, and an axis-aligned plane. */
static bool is_trivially_flat(int dim, const vec *p) {
    bool x = true, y = true, z = dim == 3;
    for (int i = 1; i <= dim; i++) {
        x &= p[i].x == p[0].x;
        y &= p[i].y == p[0].y;
        z &= p[i].z == p[0].z;
        for (int j = 0; j < i; j++)
            if (vec_equal(p[i], p[j]))
                return true;
    }
    return x || y || z;
}

struct scaled exact_orientation(int dim, const vec *p) {
    dim = dim == 2 ? 2 : 3;
    if (is_trivially_flat(dim, p))
        return (struct scaled){0, 0};
    struct row rows[3];
    struct big minors[4][4], room;
    int unit = load_rows(dim, dim, p + 1, p[0], rows);
    all_minors(dim, rows, minors);
    const struct big *det = cofactor(dim, rows, minors, dim, &room);
    if (det->size == 0)
        return (struct scaled){0, 0};
    int top = det->size - 1, exponent;
    double size = (double)det->limb[top] + (top > 0 ? (double)det->limb[top - 1] * 0x1p-64 : 0);
    double fraction = frexp(det->negative ? -size : size, &exponent);
    return (struct scaled){fraction, exponent + 64 * top + dim * unit};
}

int exact_in_sphere(int dim, const vec *p, vec q) {
    dim = dim == 2 ? 2 : 3;
    struct row rows[4];
    struct big minors[4][4], room, lift, det;
    load_rows(dim, dim + 1, p, q, rows);
    all_minors(dim + 1, rows, minors);
    det.size = 0;
    det.negative = false;
    for (int i = 0; i <= dim; i++) {
        multiply(&lift, &rows[i].at[0], &rows[i].at[0]);
        for (int k = 1; k < dim; k++)
            add_product(&lift, &rows[i].at[k], &rows[i].at[k], false);
        add_product(&det, &lift, cofactor(dim, rows, minors, i, &room), i % 2);
    }
    return det.size == 0 ? 0 : det.negative ? -1 : 1;
}
