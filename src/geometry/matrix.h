/* Matrices of order 3. */
#ifndef MORPH_GEOMETRY_MATRIX_H
#define MORPH_GEOMETRY_MATRIX_H

#include "base/vec.h"

struct matrix {
    vec row[3];
};

static inline struct matrix scaled_identity(double s) {
    return (struct matrix){{{s, 0, 0}, {0, s, 0}, {0, 0, s}}};
}

/* The skew-symmetric matrix K with K b = a x b. */
static inline struct matrix cross_matrix(vec a) {
    return (struct matrix){{{0, -a.z, a.y}, {a.z, 0, -a.x}, {-a.y, a.x, 0}}};
}

/* a b^T */
static inline struct matrix outer_product(vec a, vec b) {
    return (struct matrix){{vec_scale(a.x, b), vec_scale(a.y, b), vec_scale(a.z, b)}};
}

/* Adds weight a b^T, which for a = b is symmetric to the bit. */
static inline void matrix_add_outer(struct matrix *m, double weight, vec a, vec b) {
    m->row[0] = vec_add_scaled(m->row[0], weight, vec_scale(a.x, b));
    m->row[1] = vec_add_scaled(m->row[1], weight, vec_scale(a.y, b));
    m->row[2] = vec_add_scaled(m->row[2], weight, vec_scale(a.z, b));
}

/* I - n n^T, which removes the component along the unit vector n. */
static inline struct matrix plane_projector(vec unit) {
    struct matrix m = scaled_identity(1);
    matrix_add_outer(&m, -1, unit, unit);
    return m;
}

static inline struct matrix matrix_add(struct matrix a, struct matrix b) {
    return (struct matrix){
        {vec_add(a.row[0], b.row[0]), vec_add(a.row[1], b.row[1]), vec_add(a.row[2], b.row[2])}};
}

/* a + s b */
static inline struct matrix matrix_add_scaled(struct matrix a, double s, struct matrix b) {
    return (struct matrix){{vec_add_scaled(a.row[0], s, b.row[0]),
                            vec_add_scaled(a.row[1], s, b.row[1]),
                            vec_add_scaled(a.row[2], s, b.row[2])}};
}

static inline struct matrix matrix_scale(double s, struct matrix a) {
    return (struct matrix){
        {vec_scale(s, a.row[0]), vec_scale(s, a.row[1]), vec_scale(s, a.row[2])}};
}

/* The Jacobian of n = a / |a|, which is (I - n n^T) / |a|. */
static inline struct matrix unit_jacobian(vec a) {
    return matrix_scale(ratio_or(1, vec_norm(a), 0), plane_projector(vec_unit(a)));
}

static inline vec matrix_times(const struct matrix *m, vec a) {
    return (vec){vec_dot(m->row[0], a), vec_dot(m->row[1], a), vec_dot(m->row[2], a)};
}

static inline vec transpose_times(const struct matrix *m, vec a) {
    return vec_add_scaled(vec_add_scaled(vec_scale(a.x, m->row[0]), a.y, m->row[1]), a.z,
                          m->row[2]);
}

static inline struct matrix matrix_product(struct matrix a, struct matrix b) {
    return (struct matrix){{transpose_times(&b, a.row[0]), transpose_times(&b, a.row[1]),
                            transpose_times(&b, a.row[2])}};
}

static inline struct matrix matrix_of_columns(vec a, vec b, vec c) {
    return (struct matrix){{{a.x, b.x, c.x}, {a.y, b.y, c.y}, {a.z, b.z, c.z}}};
}

static inline struct matrix transposed(struct matrix m) {
    return matrix_of_columns(m.row[0], m.row[1], m.row[2]);
}

/* The Frobenius norm, and its square. */
static inline double matrix_square(struct matrix m) {
    return vec_square(m.row[0]) + vec_square(m.row[1]) + vec_square(m.row[2]);
}

static inline double matrix_norm(struct matrix m) {
    return sqrt(matrix_square(m));
}

static inline double matrix_determinant(struct matrix m) {
    return vec_triple(m.row[0], m.row[1], m.row[2]);
}

/* The inverse times the determinant. */
static inline struct matrix matrix_adjugate(struct matrix m) {
    return matrix_of_columns(vec_cross(m.row[1], m.row[2]), vec_cross(m.row[2], m.row[0]),
                             vec_cross(m.row[0], m.row[1]));
}

/* Gives zero for a singular matrix. */
static inline struct matrix matrix_inverse(struct matrix m) {
    double scale = ratio_or(1, matrix_norm(m), 0);
    m = matrix_scale(scale, m);
    double determinant = matrix_determinant(m);
    return matrix_scale(fabs(determinant) > 1e-40 ? scale / determinant : 0, matrix_adjugate(m));
}

#endif
