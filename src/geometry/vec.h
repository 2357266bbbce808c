/* Vectors and boxes in space. 2D is the plane z = 0, so that code is written once for both. */
#ifndef MORPH_GEOMETRY_VEC_H
#define MORPH_GEOMETRY_VEC_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define PI 3.14159265358979323846

typedef struct {
    double x, y, z;
} vec;

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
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

/* Of about unit length, and followed by no mesh. For breaking ties. */
static inline vec odd_direction(int dim) {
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

/* x + shift, written so that a shift of zero keeps every bit, even those of -0. */
static inline double moved(double x, double shift) {
    return x - (0.0 - shift);
}

static inline vec vec_moved(vec a, vec shift) {
    return (vec){moved(a.x, shift.x), moved(a.y, shift.y), moved(a.z, shift.z)};
}

static inline vec vec_scale(double s, vec a) {
    return (vec){s * a.x, s * a.y, s * a.z};
}

/* a + s b */
static inline vec vec_step(vec a, double s, vec b) {
    return (vec){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}

static inline vec vec_abs(vec a) {
    return (vec){fabs(a.x), fabs(a.y), fabs(a.z)};
}

static inline double vec_largest(vec a) {
    return greater(a.x, greater(a.y, a.z));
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

/* A rotation, if it has unit length. */
struct quaternion {
    double w;
    vec v;
};

/* From a rotation vector: the axis times the angle. */
static inline struct quaternion quaternion_of_turn(vec turn) {
    double angle = vec_norm(turn);
    return (struct quaternion){cos(angle / 2),
                               vec_scale(angle > 0 ? sin(angle / 2) / angle : 0, turn)};
}

/* The shorter rotation vector of a quaternion of any length. */
static inline vec turn_of_quaternion(struct quaternion q) {
    double size = vec_norm(q.v);
    return vec_scale(size > 0 ? copysign(2, q.w) * atan2(size, fabs(q.w)) / size : 0, q.v);
}

/* The change in a vector when it is rotated. */
static inline vec rotation_change(struct quaternion q, vec a) {
    vec across = vec_scale(2, vec_cross(q.v, a));
    return vec_step(vec_cross(q.v, across), q.w, across);
}

static inline vec rotated(struct quaternion q, vec a) {
    return vec_add(a, rotation_change(q, a));
}

static inline struct quaternion quaternion_inverse(struct quaternion q) {
    return (struct quaternion){q.w, vec_scale(-1, q.v)};
}

/* The rotation b, and then a. */
static inline struct quaternion quaternion_product(struct quaternion a, struct quaternion b) {
    return (struct quaternion){a.w * b.w - vec_dot(a.v, b.v),
                               vec_step(vec_step(vec_cross(a.v, b.v), a.w, b.v), b.w, a.v)};
}

struct box {
    vec low, high;
};

static inline struct box box_around(vec a) {
    return (struct box){a, a};
}

static inline struct box box_with(struct box box, vec a) {
    return (struct box){
        {lesser(box.low.x, a.x), lesser(box.low.y, a.y), lesser(box.low.z, a.z)},
        {greater(box.high.x, a.x), greater(box.high.y, a.y), greater(box.high.z, a.z)}};
}

/* Of at least one point. */
static inline struct box box_of(int dim, int64_t count, const double *xyz) {
    struct box box = box_around(vec_load(dim, xyz, 0));
    for (int64_t i = 1; i < count; i++)
        box = box_with(box, vec_load(dim, xyz, i));
    return box;
}

static inline vec box_extent(struct box box) {
    return vec_sub(box.high, box.low);
}

static inline vec box_centre(struct box box) {
    return vec_scale(0.5, vec_add(box.low, box.high));
}

/* The largest size of a coordinate in the box, which sets the round-off of positions. */
static inline double box_reach(struct box box) {
    return greater(vec_largest(vec_abs(box.low)), vec_largest(vec_abs(box.high)));
}

/* The squared distance between the nearest points of two boxes. */
static inline double box_square_gap(struct box a, struct box b) {
    vec gap = {greater(a.low.x, b.low.x) - lesser(a.high.x, b.high.x),
               greater(a.low.y, b.low.y) - lesser(a.high.y, b.high.y),
               greater(a.low.z, b.low.z) - lesser(a.high.z, b.high.z)};
    return 0.25 * vec_square(vec_add(gap, vec_abs(gap)));
}

static inline double box_square_distance(struct box box, vec a) {
    vec nearest = {lesser(greater(a.x, box.low.x), box.high.x),
                   lesser(greater(a.y, box.low.y), box.high.y),
                   lesser(greater(a.z, box.low.z), box.high.z)};
    return vec_square(vec_sub(a, nearest));
}

#endif
