/* Free-form deformation (Sederberg and Parry, 1986) with B-spline or NURBS volumes. A point with
 * the parametric coordinates (r, s, t) is displaced by
 *
 *     u = sum_ijk N_i(r) N_j(s) N_k(t) w_ijk d_ijk / W,
 *     W = sum_ijk N_i(r) N_j(s) N_k(t) w_ijk.
 *
 * The coefficients d are the displacements of all lattice points, and w are the NURBS weights.
 * An embedded point stores (r, s, t), and 1 / W as its weight data. */
#include "design/lattice/spline.h"
#include "design/parameterisation.h"

struct lattices {
    const struct local_design *local;
    struct spline *splines;
};

static morph_status prepare(struct pool *pool, const struct local_design *local, void **state,
                            int64_t *n_coefficients) {
    const struct design *design = local->domain->design;
    struct lattices *lattices;
    NEW(pool, lattices, 1);
    NEW(pool, lattices->splines, design->n_parts);
    lattices->local = local;
    for (int32_t p = 0; p < design->n_parts; p++)
        TRY(spline_create(pool, n_directions(&design->parts[p]), &design->parts[p],
                          local->points + design->parts[p].first, &lattices->splines[p]));
    *state = lattices;
    *n_coefficients = design->n_points;
    return MORPH_OK;
}

/* Linearises the sum for u, with `scale` in place of 1 / W, unless d_point is NULL. Returns
 * scale W. */
ALWAYS_INLINE double linearise_point(enum mode mode, const struct part *p, vec rst, double scale,
                                     struct reduction_view d_coefficients, vec *d_point) {
    struct basis b[3];
    double sum = 0;
    vec du = d_point ? *d_point : (vec){0, 0, 0};
    for (int axis = 0; axis < 3; axis++)
        basis_at(p, axis, vec_at(rst, axis), &b[axis]);
    for (int k = 0; k <= p->degree[2]; k++)
        for (int j = 0; j <= p->degree[1]; j++) {
            int32_t first =
                b[0].first + p->extent[0] * (b[1].first + j + p->extent[1] * (b[2].first + k));
            double outer = scale * b[1].value[j] * b[2].value[k];
            for (int i = 0; i <= p->degree[0]; i++) {
                double weight = outer * b[0].value[i] * (p->weights ? p->weights[first + i] : 1);
                sum += weight;
                if (d_point)
                    linear_scale(mode, &du, weight,
                                 view_entry(mode, d_coefficients, p->first + first + i));
            }
        }
    if (d_point)
        *d_point = du;
    return sum;
}

static void embed(const void *state, const struct embedding *e, int32_t first, int count,
                  uint8_t *locations) {
    const struct spline *s = &((const struct lattices *)state)->splines[e->part];
    for (int i = 0; i < count; i++) {
        vec *at = &e->points[first + i];
        locations[i] = (uint8_t)spline_invert(s, *at, at);
        bool is_rational = locations[i] == IS_INSIDE && s->part.weights;
        e->weight_data[first + i] =
            is_rational
                ? 1 / linearise_point(TANGENT, &s->part, *at, 1, (struct reduction_view){0}, NULL)
                : 1;
    }
}

/* The offset is J du, where du is 0.001 inwards in each parametric coordinate that is at 0 or 1. */
static vec inward_offset(const void *state, const struct embedding *e, int32_t i) {
    const struct spline *s = &((const struct lattices *)state)->splines[e->part];
    double u[3], step[3] = {0};
    struct matrix jacobian;
    vec_store(3, u, 0, e->points[i]);
    for (int k = 0; k < two_or_three(s->dim); k++)
        step[k] = 1e-3 * ((u[k] < 1e-5) - (u[k] > 1 - 1e-5));
    if (vec_square(vec_load(3, step, 0)) == 0)
        return (vec){0, 0, 0};
    spline_at(s, e->points[i], &jacobian);
    return matrix_times(&jacobian, vec_load(3, step, 0));
}

static morph_status linearise_coefficients(enum mode mode, const void *state, vec *d_coefficients,
                                           vec *d_controls) {
    const struct local_design *local = ((const struct lattices *)state)->local;
    for (int32_t i = 0; i < local->n_controls; i++)
        linear_scale(mode, &d_coefficients[local->point_of_control[i]], 1, &d_controls[i]);
    return MORPH_OK;
}

static void linearise_points(enum mode mode, const void *state, const struct embedding *e,
                             int32_t first, int count, struct reduction_view d_coefficients,
                             vec *d_points) {
    const struct part *p = &((const struct lattices *)state)->splines[e->part].part;
    for (int i = 0; i < count; i++)
        WITH_CONSTANT_MODE(linearise_point, mode, p, e->points[first + i],
                           e->weight_data[first + i], d_coefficients, &d_points[i]);
}

const struct parameterisation lattice_parameterisation = {
    1, prepare, embed, inward_offset, linearise_coefficients, linearise_points};
