#include "design/lattice/spline.h"

#include <string.h>

enum { MAX_SAMPLES = 48, MAX_STARTS = 6, MAX_ITERATIONS = 50, MAX_HALVINGS = 12 };

/* A point that is outside a face by less than this fraction of the lattice's size counts as
 * lying on it, since coordinates may have only six digits. */
#define FACE_TOLERANCE 1e-6

/* Finds the knot span by bisection, and raises the degree p by the Cox-de Boor recurrence (de
 * Boor, 1972). With the knots t and the terms T_i = N_i,p-1 / (t_i+p - t_i),
 *
 *     N_i,p = (u - t_i) T_i + (t_i+p+1 - u) T_i+1,    dN_i,p/du = p (T_i - T_i+1). */
void basis_at(const struct part *lattice, int axis, double u, struct basis *b) {
    const double *t = lattice->knots[axis];
    int degree = lattice->degree[axis], span = degree;
    for (int end = lattice->extent[axis]; end - span > 1;) {
        int middle = (span + end) / 2;
        span = t[middle] <= u ? middle : span;
        end = t[middle] <= u ? end : middle;
    }
    b->first = span - degree;
    b->value[0] = 1;
    b->derivative[0] = 0;
    for (int p = 1; p <= degree; p++) {
        double carried = 0, previous_term = 0;
        for (int k = 0; k < p; k++) {
            double low = t[span + k + 1 - p], high = t[span + k + 1],
                   term = b->value[k] / (high - low);
            b->value[k] = carried + (high - u) * term;
            b->derivative[k] = p * (previous_term - term);
            carried = (u - low) * term;
            previous_term = term;
        }
        b->value[p] = carried;
        b->derivative[p] = p * previous_term;
    }
}

ALWAYS_INLINE void add_scaled(double *restrict sum, double s, const double *restrict a) {
#pragma omp simd
    for (int c = 0; c < 4; c++)
        sum[c] += s * a[c];
}

/* Sums the homogeneous point (X, W) = sum_ijk N_i N_j N_k (w x, w)_ijk and its derivatives. Then
 * x = X / W, and dx/du = (dX/du - x dW/du) / W. */
vec spline_at(const struct spline *s, vec u, struct matrix *jacobian) {
    const struct part *p = &s->part;
    struct basis b[3];
    double sum[4][4] = {{0}}; /* the point and its three derivatives */
    for (int axis = 0; axis < 3; axis++)
        basis_at(p, axis, vec_at(u, axis), &b[axis]);
    for (int k = 0; k <= p->degree[2]; k++)
        for (int j = 0; j <= p->degree[1]; j++) {
            double row[2][4] = {{0}};
            int32_t first =
                b[0].first + p->extent[0] * (b[1].first + j + p->extent[1] * (b[2].first + k));
            for (int i = 0; i <= p->degree[0]; i++) {
                add_scaled(row[0], b[0].value[i], s->points[first + i]);
                add_scaled(row[1], b[0].derivative[i], s->points[first + i]);
            }
            add_scaled(sum[0], b[1].value[j] * b[2].value[k], row[0]);
            add_scaled(sum[1], b[1].value[j] * b[2].value[k], row[1]);
            add_scaled(sum[2], b[1].derivative[j] * b[2].value[k], row[0]);
            add_scaled(sum[3], b[1].value[j] * b[2].derivative[k], row[0]);
        }
    double inverse_weight = 1 / real_max(sum[0][3], 1e-12);
    vec x = vec_scale(inverse_weight, vec_load(3, sum[0], 0)), tangent[3];
    for (int axis = 0; axis < 3; axis++)
        tangent[axis] = vec_scale(
            inverse_weight, vec_add_scaled(vec_load(3, sum[1 + axis], 0), -sum[1 + axis][3], x));
    *jacobian =
        matrix_of_columns(tangent[0], tangent[1], s->dim == 3 ? tangent[2] : (vec){0, 0, s->size});
    return x;
}

/* Interpolates the Greville abscissae linearly, at a fraction of the range of the points'
 * indices. */
static double parameter_along(const struct part *p, int axis, double fraction) {
    int below = (int)real_min(fraction * (p->extent[axis] - 1), p->extent[axis] - 2);
    double low = greville(p, axis, below), high = greville(p, axis, below + 1);
    return low + (fraction * (p->extent[axis] - 1) - below) * (high - low);
}

/* Samples the volume at the cell centres of a parametric grid that is refined where the knots
 * are. The orientation is the sign of the sum of det J. A sample at which det J is zero or has
 * the other sign is a fold. */
static morph_status take_samples(struct pool *pool, struct spline *s) {
    SCRATCH(scratch);
    int n[3];
    vec *positions;
    double *volumes, total = 0;
    for (int axis = 0; axis < 3; axis++)
        n[axis] = axis < s->dim
                      ? (int)real_min(3 * s->part.extent[axis], MAX_SAMPLES * (s->dim == 2 ? 8 : 1))
                      : 1;
    int32_t count = n[0] * n[1] * n[2];
    NEW(pool, s->samples, count);
    NEW(&scratch, positions, count);
    NEW(&scratch, volumes, count);
    for (int32_t i = 0; i < count; i++) {
        const int index[3] = {i % n[0], i / n[0] % n[1], i / n[0] / n[1]};
        double low[3] = {0}, high[3] = {0};
        for (int axis = 0; axis < two_or_three(s->dim); axis++) {
            low[axis] = parameter_along(&s->part, axis, (double)index[axis] / n[axis]);
            high[axis] = parameter_along(&s->part, axis, (index[axis] + 1.0) / n[axis]);
        }
        vec cell = vec_sub(vec_load(3, high, 0), vec_load(3, low, 0)),
            u = vec_add_scaled(vec_load(3, low, 0), 0.5, cell);
        struct matrix jacobian;
        positions[i] = spline_at(s, u, &jacobian);
        s->samples[i] = (struct sample){u, positions[i], matrix_inverse(jacobian)};
        total += volumes[i] = matrix_determinant(jacobian);
        for (int r = 0; r < 3; r++)
            jacobian.row[r] = vec_abs(jacobian.row[r]);
        s->sample_radius =
            real_max(s->sample_radius, 1.5 * vec_norm(matrix_times(&jacobian, cell)));
    }
    s->orientation = total < 0 ? -1 : 1;
    TRY(tree_build(pool, count, positions, &s->tree));
    int32_t n_folded = 0;
    for (int32_t i = 0; i < count; i++)
        if (s->orientation * volumes[i] <= 1e-12 * fabs(total) / count)
            positions[n_folded++] = positions[i];
    return tree_build(pool, n_folded, positions, &s->folds);
}

static morph_status keep_copy(struct pool *pool, double **values, int64_t count) {
    const double *original = *values;
    if (original) {
        NEW(pool, *values, count);
        memcpy(*values, original, (size_t)count * sizeof *original);
    }
    return MORPH_OK;
}

static vec within_dimension(int dim, vec x) {
    return (vec){x.x, x.y, dim == 3 ? x.z : 0};
}

morph_status spline_create(struct pool *pool, int dim, const struct part *part, const vec *points,
                           struct spline *s) {
    struct box box = box_of(3, part->count, (const double *)points);
    box = (struct box){within_dimension(dim, box.low), within_dimension(dim, box.high)};
    *s = (struct spline){dim, *part, box_centre(box), .size = vec_norm(box_extent(box))};
    s->tolerance = 1e-13 * s->size;
    for (int axis = 0; axis < 3; axis++)
        TRY(keep_copy(pool, &s->part.knots[axis], part->extent[axis] + part->degree[axis] + 1));
    TRY(keep_copy(pool, &s->part.weights, part->count));
    NEW(pool, s->points, part->count);
    for (int32_t i = 0; i < part->count; i++) {
        s->points[i][3] = part->weights ? part->weights[i] : 1;
        vec_store(3, s->points[i], 0,
                  vec_scale(s->points[i][3], vec_sub(within_dimension(dim, points[i]), s->centre)));
    }
    return take_samples(pool, s);
}

static vec clamped(vec u) {
    return (vec){real_min(real_max(u.x, 0), 1), real_min(real_max(u.y, 0), 1),
                 real_min(real_max(u.z, 0), 1)};
}

/* Damped Newton iteration for x(u) = x. The step J^-1 (x - x(u)) is clamped to the unit cube,
 * and halved until the residual r falls in the norm |J^-1 r|. Unlike |r|, this norm also falls
 * along a clamped step. The point is outside if a face stops all progress. */
static enum location newton_inversion(const struct spline *s, vec x, vec *u) {
    struct matrix jacobian;
    vec residual = vec_sub(x, spline_at(s, *u, &jacobian));
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        struct matrix inverse = matrix_inverse(jacobian);
        vec step = matrix_times(&inverse, residual),
            clamped_step = vec_sub(clamped(vec_add(*u, step)), *u);
        double progress = vec_norm(matrix_times(&jacobian, clamped_step)),
               distance = vec_norm(residual);
        bool is_near = distance <= FACE_TOLERANCE * s->size;
        if (distance <= s->tolerance || (is_near && progress <= s->tolerance))
            return s->orientation * matrix_determinant(jacobian) >= -1e-9 * pow(s->size, 3)
                       ? IS_INSIDE
                       : INVERSION_FAILED;
        if (!is_near && progress < 1e-3 * distance)
            return vec_square(step) > 0 ? IS_OUTSIDE : INVERSION_FAILED;
        vec next = *u;
        for (int halving = 0; halving < MAX_HALVINGS;
             halving++, clamped_step = vec_scale(0.5, clamped_step)) {
            next = clamped(vec_add(*u, clamped_step));
            residual = vec_sub(x, spline_at(s, next, &jacobian));
            if (is_near || vec_square(matrix_times(&inverse, residual)) < vec_square(step))
                break;
        }
        *u = next;
    }
    bool on_face =
        vec_largest(*u) > 0.99 || u->x < 0.01 || u->y < 0.01 || (s->dim == 3 && u->z < 0.01);
    return vec_norm(residual) <= FACE_TOLERANCE * s->size ? IS_INSIDE
           : on_face                                      ? IS_OUTSIDE
                                                          : INVERSION_FAILED;
}

/* A curved face can stop the iteration short of a point that is inside, so it is restarted from
 * the next nearest samples. A point near a fold has no unique parametric coordinates. */
enum location spline_invert(const struct spline *s, vec x, vec *u) {
    struct neighbour near[MAX_STARTS];
    enum location result = IS_OUTSIDE;
    x = vec_sub(within_dimension(s->dim, x), s->centre);
    int count = tree_k_nearest(&s->tree, x, s->sample_radius, s->tree.count, 1, near);
    if (count > 0 && s->folds.count > 0 &&
        vec_distance(x, tree_nearest(&s->folds, x, NULL)->at) < s->sample_radius / 3)
        return INVERSION_FAILED;
    for (int i = 0; i < count; i++) {
        const struct sample *start = &s->samples[near[i].index];
        *u = clamped(
            vec_add(start->u, matrix_times(&start->inverse_jacobian, vec_sub(x, start->at))));
        enum location location = newton_inversion(s, x, u);
        if (location == IS_INSIDE)
            return IS_INSIDE;
        result = i == 0 || location == IS_OUTSIDE ? location : result;
        if (i == 0)
            count = tree_k_nearest(&s->tree, x, s->sample_radius, s->tree.count, MAX_STARTS, near);
    }
    return result;
}
