#include "mesh/distortion.h"

#include "geometry/matrix.h"
#include "mesh/corners.h"
#include "mesh/distribution.h"
#include "mesh/measures.h"

enum { LANES = 8, TALLY_PARTS = 256 };

bool is_refused(const struct validity *v, const double *xyz, int32_t cell) {
    return is_inverted(v, xyz, cell) ||
           (v->limit > 0 && owns_cell(v->mesh, cell) &&
            measure_distortion(&(struct measure_context){v->mesh, .xyz = xyz}, cell) < v->limit);
}

/* F times the reference corner's determinant. */
ALWAYS_INLINE struct matrix scaled_gradient(int dim, struct corner was, struct corner is) {
    struct corner dual = dual_basis(was, 1);
    struct matrix f = {0};
    UNROLLED
    for (int k = 0; k < dim; k++)
        matrix_add_outer(&f, 1, is.edge[k], dual.edge[k]);
    return f;
}

/* Gives the power of the shortfall. With the dual bases g of the reference edges and k of the moved
 * ones, the gradient of q with respect to edge j is q (2 k[j] / d - 2 F g[j] / |F|^2). */
static double corner_shortfall(const struct corner_walk *w, struct distortion_band band,
                               double *gradient) {
    int dim = two_or_three(w->mesh->dim);
    double was = corner_jacobian(dim, w->was), is = corner_jacobian(dim, w->is);
    struct matrix f = matrix_scale(1 / was, scaled_gradient(dim, w->was, w->is));
    double ratio = real_max(is / was, 0), square = matrix_square(f);
    double q = ratio_or(dim * (dim == 2 ? ratio : cbrt(ratio) * cbrt(ratio)), square, 0);
    if (q >= band.high)
        return 0;
    double t = real_min((band.high - q) / (band.high - band.low), 2);
    double power = pow(t, SHORTFALL_POWER - 1);
    if (gradient && t < 2 && q > 0) {
        struct corner g = dual_basis(w->was, 1 / was), k = dual_basis(w->is, 1 / is);
        double scale = -2 * q * SHORTFALL_POWER * power / (band.high - band.low);
        for (int j = 0; j < dim; j++)
            k.edge[j] = vec_add_scaled(vec_scale(scale / dim, k.edge[j]), -scale / square,
                                       matrix_times(&f, g.edge[j]));
        add_edge_gradients(w, k, gradient);
    }
    return power * t;
}

static double cell_shortfall(const struct validity *v, struct distortion_band band,
                             const double *xyz, int32_t cell, double *gradient) {
    struct corner_walk w;
    double sum = 0;
    if (band.high == 0 || v->sign[cell] == 0 || !owns_cell(v->mesh, cell))
        return 0;
    for (walk_corners(&w, v->mesh, v->sign[cell], xyz, cell); next_corner(&w);)
        sum += corner_shortfall(&w, band, gradient);
    return sum;
}

void add_shortfall_gradient(const struct validity *v, struct distortion_band band,
                            const double *xyz, double *gradient) {
    for (int32_t cell = 0; cell < v->mesh->cells.count; cell++)
        cell_shortfall(v, band, xyz, cell, gradient);
}

/* ---- A quick test that clears most cells, several of one shape at a time ---- */

struct cell_lanes {
    double at[2][8][3][LANES]; /* before and after the motion, by node and axis */
    double margin[LANES];      /* positive if all corners are better than the threshold */
};

ALWAYS_INLINE vec node_in_lane(const double at[3][LANES], int dim, int lane) {
    return (vec){at[0][lane], at[1][lane], dim == 3 ? at[2][lane] : 0};
}

ALWAYS_INLINE struct corner corner_in_lane(const double at[8][3][LANES], int dim,
                                           const int8_t *points, int lane) {
    vec origin = node_in_lane(at[points[0]], dim, lane);
    return (struct corner){
        {vec_sub(node_in_lane(at[points[1]], dim, lane), origin),
         vec_sub(node_in_lane(at[points[2]], dim, lane), origin),
         dim == 3 ? vec_sub(node_in_lane(at[points[3]], dim, lane), origin) : vec_axis(2)}};
}

/* The sign of q^d - threshold^d, without roots. `power` is (threshold / d)^d. */
ALWAYS_INLINE double corner_margin(int dim, const struct cell_lanes *l, const int8_t *points,
                                   double power, int lane) {
    struct corner was = corner_in_lane(l->at[0], dim, points, lane);
    struct corner is = corner_in_lane(l->at[1], dim, points, lane);
    double volume = corner_jacobian(dim, was);
    double square = matrix_square(scaled_gradient(dim, was, is));
    double ratio =
        corner_jacobian(dim, is) * volume * (dim == 3 ? fabs(volume) : 1) / (square + 1e-250);
    return ratio * fabs(ratio) - power * (dim == 3 ? square : 1);
}

ALWAYS_INLINE void find_margins_of(const struct shape *shape, const morph_mesh *mesh,
                                   const double *xyz, int32_t first, int count, double power,
                                   struct cell_lanes *restrict l) {
    for (int lane = 0; lane < LANES; lane++) {
        const int32_t *nodes =
            mesh->cells.data + mesh->cells.start[first + (lane < count ? lane : 0)];
        l->margin[lane] = has_sub_simplices(shape) ? -1 : 1;
        UNROLLED
        for (int k = 0; k < shape->n_nodes; k++) {
            UNROLLED
            for (int axis = 0; axis < shape->dim; axis++) {
                l->at[0][k][axis][lane] = mesh->xyz[shape->dim * (int64_t)nodes[k] + axis];
                l->at[1][k][axis][lane] = xyz[shape->dim * (int64_t)nodes[k] + axis];
            }
        }
    }
    for (int i = 0; i < distinct_corners(shape); i++) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            l->margin[lane] = real_min(l->margin[lane],
                                       corner_margin(shape->dim, l, shape->corner[i], power, lane));
    }
}

ALWAYS_INLINE void find_margins(const morph_mesh *mesh, const double *xyz, int32_t first, int count,
                                double power, struct cell_lanes *l) {
    BY_SHAPE(mesh->cells.shape[first], find_margins_of, mesh, xyz, first, count, power, l);
}

FOR_EACH_SIMD(find_margins,
              (const morph_mesh *mesh, const double *xyz, int32_t first, int count, double power,
               struct cell_lanes *l),
              (mesh, xyz, first, count, power, l))

static struct cell_tally tally_range(const struct validity *v, enum simd simd,
                                     struct distortion_band band, const double *xyz, int32_t first,
                                     int32_t end) {
    const morph_mesh *mesh = v->mesh;
    double power = pow(1.001 * real_max(band.high, v->limit) / mesh->dim, mesh->dim);
    struct cell_tally tally = {0};
    struct cell_lanes lanes;
    for (int count; first < end; first += count) {
        for (count = 1; count < LANES && first + count < end &&
                        mesh->cells.shape[first + count] == mesh->cells.shape[first];)
            count++;
        WITH_SIMD(simd, find_margins)(mesh, xyz, first, count, power, &lanes);
        for (int lane = 0; lane < count; lane++)
            if (lanes.margin[lane] <= 0 || v->inner.start) {
                tally.n_refused += is_refused(v, xyz, first + lane);
                tally.powers += cell_shortfall(v, band, xyz, first + lane, NULL);
            }
    }
    return tally;
}

struct cell_tally tally_cells(const struct validity *v, const struct job *job,
                              struct distortion_band band, const double *xyz) {
    struct cell_tally parts[TALLY_PARTS], total = {0};
    int64_t n_cells = v->mesh->cells.count;
    if (band.high == 0 && v->limit == 0)
        return (struct cell_tally){count_inverted(v, job->threads, xyz), 0};
#pragma omp parallel for num_threads(job->threads) schedule(dynamic) if (n_cells > 8192)
    for (int part = 0; part < TALLY_PARTS; part++)
        parts[part] = tally_range(v, job->simd, band, xyz, (int32_t)(n_cells * part / TALLY_PARTS),
                                  (int32_t)(n_cells * (part + 1) / TALLY_PARTS));
    for (int part = 0; part < TALLY_PARTS; part++) {
        total.n_refused += parts[part].n_refused;
        total.powers += parts[part].powers;
    }
    return total;
}
