/* Lattices as a field. Its values are the displacements of all their points, and a held point keeps
 * its parameters and the reciprocal of its weights' sum. */
#include "design/lattice/spline.h"
#include "design/map.h"

struct lattices {
    const struct space *space;
    struct spline *splines;
};

static morph_status prepare(struct pool *pool, const struct space *space, void **state,
                            int64_t *n_values) {
    const struct design *design = space->domain->design;
    struct lattices *l;
    NEW(pool, l, 1);
    NEW(pool, l->splines, design->n_parts);
    l->space = space;
    for (int32_t p = 0; p < design->n_parts; p++)
        TRY(spline_create(pool, space->dim, &design->parts[p],
                          space->points + design->parts[p].first, &l->splines[p]));
    *state = l;
    *n_values = design->n_points;
    return MORPH_OK;
}

/* Returns the sum of the weights, and links their terms if there is a displacement. */
ALWAYS_INLINE double linearise_terms(enum mode mode, const struct part *p, vec u, double scale,
                                     struct reduction_view values, vec *displacement) {
    struct basis b[3];
    double sum = 0;
    vec own = displacement ? *displacement : (vec){0, 0, 0};
    for (int axis = 0; axis < 3; axis++)
        basis_at(p, axis, vec_at(u, axis), &b[axis]);
    for (int k = 0; k <= p->degree[2]; k++)
        for (int j = 0; j <= p->degree[1]; j++) {
            int32_t first =
                b[0].first + p->extent[0] * (b[1].first + j + p->extent[1] * (b[2].first + k));
            double outer = scale * b[1].value[j] * b[2].value[k];
            for (int i = 0; i <= p->degree[0]; i++) {
                double weight = outer * b[0].value[i] * (p->weights ? p->weights[first + i] : 1);
                sum += weight;
                if (displacement)
                    linear_scale(mode, &own, weight,
                                 view_entry(mode, values, p->first + first + i));
            }
        }
    if (displacement)
        *displacement = own;
    return sum;
}

static void hold(const void *state, const struct holding *h, int32_t first, int count,
                 uint8_t *whereabouts) {
    const struct spline *s = &((const struct lattices *)state)->splines[h->part];
    for (int i = 0; i < count; i++) {
        vec *at = &h->at[first + i];
        enum inversion result = spline_invert(s, *at, at);
        whereabouts[i] = result == INVERTED        ? IS_INSIDE
                         : result == BEYOND_A_FACE ? IS_OUTSIDE
                                                   : IS_LOST;
        bool is_rational = result == INVERTED && s->part.weights;
        h->extra[first + i] = is_rational ? 1 / linearise_terms(TANGENT, &s->part, *at, 1,
                                                                (struct reduction_view){0}, NULL)
                                          : 1;
    }
}

static vec way_in(const void *state, const struct holding *h, int32_t i) {
    const struct spline *s = &((const struct lattices *)state)->splines[h->part];
    double u[3], step[3] = {0};
    struct matrix jacobian;
    vec_store(3, u, 0, h->at[i]);
    for (int k = 0; k < two_or_three(s->dim); k++)
        step[k] = 1e-3 * ((u[k] < 1e-5) - (u[k] > 1 - 1e-5));
    if (vec_square(vec_load(3, step, 0)) == 0)
        return (vec){0, 0, 0};
    spline_at(s, h->at[i], &jacobian);
    return matrix_times(&jacobian, vec_load(3, step, 0));
}

static morph_status linearise_values(enum mode mode, const void *state, vec *values, vec *movable) {
    const struct space *space = ((const struct lattices *)state)->space;
    for (int32_t i = 0; i < space->n_movable; i++)
        linear_scale(mode, &values[space->movable[i]], 1, &movable[i]);
    return MORPH_OK;
}

static void linearise_points(enum mode mode, const void *state, const struct holding *h,
                             int32_t first, int count, struct reduction_view values,
                             vec *displacements) {
    const struct part *p = &((const struct lattices *)state)->splines[h->part].part;
    for (int i = 0; i < count; i++)
        WITH_CONSTANT_MODE(linearise_terms, mode, p, h->at[first + i], h->extra[first + i], values,
                           &displacements[i]);
}

const struct field lattice_field = {1, prepare, hold, way_in, linearise_values, linearise_points};
