#include "mesh/validity.h"

#include "mesh/cell.h"
#include "mesh/split.h"

struct jacobian_range {
    double least, most;
};

ALWAYS_INLINE struct jacobian_range range_in(int number, const double *xyz, const int32_t *nodes) {
    const struct shape *shape = shape_of(number);
    int count = shape->n_nodes == shape->dim + 1 ? 1 : shape->n_corners; /* a simplex has one */
    struct jacobian_range range = {DBL_MAX, -DBL_MAX};
    UNROLLED
    for (int i = 0; i < count; i++) {
        double jacobian = corner_jacobian(shape->dim, corner_of(shape, xyz, nodes, i));
        range =
            (struct jacobian_range){lesser(range.least, jacobian), greater(range.most, jacobian)};
    }
    return range;
}

/* The sign that all the cell's corners share, or 0. */
static int common_sign(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    const int32_t *nodes = mesh->cells.data + mesh->cells.start[cell];
    struct jacobian_range range = {DBL_MAX, -DBL_MAX};
    switch (mesh->cells.shape[cell]) {
    case MORPH_TRIANGLE:
        range = range_in(MORPH_TRIANGLE, xyz, nodes);
        break;
    case MORPH_QUADRILATERAL:
        range = range_in(MORPH_QUADRILATERAL, xyz, nodes);
        break;
    case MORPH_TETRAHEDRON:
        range = range_in(MORPH_TETRAHEDRON, xyz, nodes);
        break;
    case MORPH_PYRAMID:
        range = range_in(MORPH_PYRAMID, xyz, nodes);
        break;
    case MORPH_PRISM:
        range = range_in(MORPH_PRISM, xyz, nodes);
        break;
    case MORPH_HEXAHEDRON:
        range = range_in(MORPH_HEXAHEDRON, xyz, nodes);
        break;
    default:
        for (struct sine_walk w = sines_of(mesh, xyz, cell); next_sine(&w);)
            range =
                (struct jacobian_range){lesser(range.least, w.sine), greater(range.most, w.sine)};
    }
    return (range.least > 0) - (range.most < 0);
}

static int winding_of_irregular(const morph_mesh *mesh, int32_t cell, bool *flawed) {
    double volume = cell_geometry(mesh, mesh->xyz, cell).volume;
    int sign = (volume > 0) - (volume < 0);
    *flawed = sign == 0;
    for (struct sine_walk w = sines_of(mesh, mesh->xyz, cell); next_sine(&w);)
        *flawed |= !w.collapsed && sign * w.sine <= 0;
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
        int common = common_sign(mesh, mesh->xyz, cell);
        sign[cell] = (int8_t)(common != 0 ? common : winding_of_irregular(mesh, cell, &flawed));
        n_flawed += flawed && owns_cell(mesh, cell);
    }
    *validity = (struct validity){mesh, sign, n_flawed};
    return team_count(team_of(mesh), &validity->n_flawed);
}

bool is_inverted(const struct validity *validity, const double *xyz, int32_t cell) {
    const morph_mesh *mesh = validity->mesh;
    double sign = validity->sign[cell];
    if (!owns_cell(mesh, cell) || sign * common_sign(mesh, xyz, cell) > 0)
        return false;
    struct sine_walk was = sines_of(mesh, mesh->xyz, cell), is = sines_of(mesh, xyz, cell);
    while (next_sine(&was) && next_sine(&is))
        if (sign * was.sine > FLAT_SINE && sign * is.sine <= 0)
            return true;
    return false;
}

int64_t count_inverted(const struct validity *validity, int threads, const double *xyz) {
    int64_t count = 0;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 8192) reduction(+ : count)
    for (int32_t cell = 0; cell < validity->mesh->cells.count; cell++)
        count += is_inverted(validity, xyz, cell);
    return count;
}
