#include "mesh/validity.h"

#include "mesh/corners.h"
#include "mesh/distribution.h"

struct jacobian_range {
    double least, most;
};

static inline struct jacobian_range widened(struct jacobian_range range, double value) {
    return (struct jacobian_range){real_min(range.least, value), real_max(range.most, value)};
}

ALWAYS_INLINE struct jacobian_range range_in(const struct shape *shape, const morph_mesh *mesh,
                                             const double *xyz, int32_t cell) {
    const int32_t *nodes = mesh->cells.data + mesh->cells.start[cell];
    struct jacobian_range range = {DBL_MAX, -DBL_MAX};
    int count = distinct_corners(shape);
    UNROLLED
    for (int i = 0; i < count; i++)
        range = widened(range, corner_jacobian(shape->dim, corner_of(shape, xyz, nodes, i)));
    if (count == 0)
        for (struct jacobian_walk w = jacobians_of(mesh, xyz, cell); next_jacobian(&w);)
            range = widened(range, w.jacobian);
    return range;
}

/* The sign that all the cell's corners share, or 0. */
static int common_jacobian_sign(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    struct jacobian_range range = BY_SHAPE(mesh->cells.shape[cell], range_in, mesh, xyz, cell);
    return (range.least > 0) - (range.most < 0);
}

static int winding_of_irregular(const morph_mesh *mesh, int32_t cell, bool *flawed) {
    double volume = cell_geometry(mesh, mesh->xyz, cell).volume;
    int sign = (volume > 0) - (volume < 0);
    *flawed = sign == 0;
    for (struct jacobian_walk w = jacobians_of(mesh, mesh->xyz, cell); next_jacobian(&w);)
        *flawed |= !w.collapsed && sign * w.jacobian <= 0;
    return sign;
}

morph_status validity_create(struct pool *pool, const morph_mesh *mesh, int threads,
                             struct validity *validity) {
    int8_t *sign;
    int64_t n_flawed = 0;
    NEW(pool, sign, mesh->cells.count);
#pragma omp parallel for num_threads(threads) schedule(dynamic, 8192) reduction(+ : n_flawed)
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        bool flawed = false;
        int common = common_jacobian_sign(mesh, mesh->xyz, cell);
        sign[cell] = (int8_t)(common != 0 ? common : winding_of_irregular(mesh, cell, &flawed));
        n_flawed += flawed && owns_cell(mesh, cell);
    }
    *validity = (struct validity){mesh, sign, n_flawed, .limit = 0};
    TRY(inner_corners_create(pool, mesh, threads, &validity->inner));
    return comm_count(comm_of(mesh), &validity->n_flawed);
}

/* The corners at a collapsed edge have no Jacobian, so the cell's sub-simplices stand in for them.
 */
static bool has_inverted_sub_simplex(const struct validity *validity, const double *xyz,
                                     int32_t cell) {
    struct corner_walk w;
    for (walk_corners(&w, validity->mesh, validity->sign[cell], xyz, cell);
         w.takes_sub_simplices && next_corner(&w);)
        if (w.sign * corner_jacobian(validity->mesh->dim, w.is) <= 0)
            return true;
    return false;
}

bool is_inverted(const struct validity *validity, const double *xyz, int32_t cell) {
    const morph_mesh *mesh = validity->mesh;
    double sign = validity->sign[cell];
    if (owns_cell(mesh, cell) && has_inverted_inner_corner(&validity->inner, mesh->dim, xyz, cell))
        return true;
    if (!owns_cell(mesh, cell) || sign * common_jacobian_sign(mesh, xyz, cell) > 0)
        return false;
    struct jacobian_walk was = jacobians_of(mesh, mesh->xyz, cell),
                         is = jacobians_of(mesh, xyz, cell);
    while (next_jacobian(&was) && next_jacobian(&is))
        if (sign * was.jacobian > FLAT_JACOBIAN && sign * is.jacobian <= 0)
            return true;
    return sign != 0 && !has_sub_simplices(was.faces.shape) &&
           has_inverted_sub_simplex(validity, xyz, cell);
}

int64_t count_inverted(const struct validity *validity, int threads, const double *xyz) {
    int64_t count = 0;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 8192) reduction(+ : count)
    for (int32_t cell = 0; cell < validity->mesh->cells.count; cell++)
        count += is_inverted(validity, xyz, cell);
    return count;
}
