/* Vectors in space. 2D is the plane z = 0, so that code is written once for both. */
#ifndef MORPH_BASE_VEC_H
#define MORPH_BASE_VEC_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define PI 3.14159265358979323846

typedef struct {
    double x, y, z;
} vec;

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double real_min(double a, double b) {
    return a < b ? a : b;
}

static inline double real_max(double a, double b) {
    return a > b ? a : b;
}

/* a / b, or `otherwise` where that would be undefined or absurdly large. Never traps. */
static inline double ratio_or(double a, double b, double otherwise) {
    return fabs(b) > 1e-100 * fabs(a) ? a / b : otherwise;
}

/* Tells the compiler and the analyser what a dimension can be. */
static inline int two_or_three(int dim) {
    return dim == 2 ? 2 : 3;
}

/* Point i of an interleaved array. */
static inline vec vec_load(int dim, const double *xyz, int64_t i) {
    const double *p = xyz + dim * i;
    return (vec){p[0], p[1], dim == 3 ? p[2] : 0};
}

static inline void vec_store(int dim, double *xyz, int64_t i, vec a) {
    double *p = xyz + dim * i;
    p[0] = a.x;
    p[1] = a.y;
    if (dim == 3)
        p[2] = a.z;
}

static inline double vec_at(vec a, int axis) {
    return axis == 0 ? a.x : axis == 1 ? a.y : a.z;
}

static inline vec vec_axis(int axis) {
    return (vec){axis == 0, axis == 1, axis == 2};
}

/* A direction of about unit length with which no mesh is likely to be aligned. It breaks ties. */
static inline vec generic_direction(int dim) {
    return (vec){0.7213, 0.3719, dim == 3 ? 0.5843 : 0};
}

/* From the centre of a square or cube of side 1 to a corner. */
static inline vec child_offset(int dim, int corner) {
    return (vec){(corner & 1) - 0.5, (corner >> 1 & 1) - 0.5, dim == 3 ? (corner >> 2) - 0.5 : 0};
}

static inline bool vec_equal(vec a, vec b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* Lexicographic order. */
static inline bool vec_before(vec a, vec b) {
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

static inline vec vec_add(vec a, vec b) {
    return (vec){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline vec vec_sub(vec a, vec b) {
    return (vec){a.x - b.x, a.y - b.y, a.z - b.z};
}

/* x + displacement, written so that a displacement of zero keeps every bit, even those of -0. */
static inline double moved(double x, double displacement) {
    return x - (0.0 - displacement);
}

static inline vec vec_moved(vec a, vec displacement) {
    return (vec){moved(a.x, displacement.x), moved(a.y, displacement.y),
                 moved(a.z, displacement.z)};
}

static inline vec vec_scale(double s, vec a) {
    return (vec){s * a.x, s * a.y, s * a.z};
}

/* a + s b */
static inline vec vec_add_scaled(vec a, double s, vec b) {
    return (vec){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}

static inline vec vec_abs(vec a) {
    return (vec){fabs(a.x), fabs(a.y), fabs(a.z)};
}

static inline double vec_largest(vec a) {
    return real_max(a.x, real_max(a.y, a.z));
}

static inline double vec_dot(vec a, vec b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline vec vec_cross(vec a, vec b) {
    return (vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* The cross product with every term made positive: the scale of its rounding error. */
static inline vec vec_cross_terms(vec a, vec b) {
    return (vec){fabs(a.y * b.z) + fabs(a.z * b.y), fabs(a.z * b.x) + fabs(a.x * b.z),
                 fabs(a.x * b.y) + fabs(a.y * b.x)};
}

static inline double vec_triple(vec a, vec b, vec c) {
    return vec_dot(vec_cross(a, b), c);
}

static inline double vec_square(vec a) {
    return vec_dot(a, a);
}

static inline double vec_norm(vec a) {
    return sqrt(vec_dot(a, a));
}

static inline double vec_distance(vec a, vec b) {
    return vec_norm(vec_sub(a, b));
}

/* The zero vector stays zero. */
static inline vec vec_unit(vec a) {
    double norm = vec_norm(a);
    return vec_scale(norm > 0 ? 1 / norm : 0, a);
}

#endif
