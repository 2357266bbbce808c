#include "linalg/block_matrix.h"

#include "linalg/block_rows.h"
#include "linalg/lines.h"

enum { DOT_PARTS = 64 };

static morph_status make_pattern(struct pool *pool, const struct adjacency *graph,
                                 const int32_t *order, const int32_t *number,
                                 struct block_matrix *a) {
    NEW_ZEROED(pool, a->start, a->n_rows + 1);
    NEW(pool, a->column, graph->start[graph->count] / 2);
    for (int32_t i = 0; i < a->n_rows; i++) {
        int64_t end = a->start[i];
        for (int64_t k = graph->start[order[i]]; k < graph->start[order[i] + 1]; k++) {
            int32_t j = number[graph->neighbour[k]];
            if (j < i)
                continue;
            int64_t place = end++;
            for (; place > a->start[i] && a->column[place - 1] > j; place--)
                a->column[place] = a->column[place - 1];
            a->column[place] = j;
        }
        a->start[i + 1] = end;
    }
    return MORPH_OK;
}

morph_status block_matrix_create(struct pool *pool, const struct job *job,
                                 const struct adjacency *graph, struct halo halo, int32_t *number,
                                 struct block_matrix *a) {
    SCRATCH(scratch);
    int32_t *order;
    *a = (struct block_matrix){job, graph->count, .halo = halo};
    NEW(&scratch, order, a->n_rows);
    NEW(pool, a->continues, a->n_rows);
    TRY(order_in_lines(pool, graph, &halo, order, a->continues, &a->colouring));
    NEW(pool, a->subspace, a->n_rows);
    for (int32_t i = 0; i < a->n_rows; i++) {
        number[order[i]] = i;
        a->n_shared += is_shared(&halo, i);
        a->subspace[i] = UNCONSTRAINED;
    }
    TRY(halo_renumber(number, &a->halo));
    TRY(make_pattern(pool, graph, order, number, a));
    NEW(pool, a->blocks, a->start[a->n_rows] + 1);
    a->blocks[a->start[a->n_rows]] = scaled_identity(0);
    NEW(pool, a->row_sum, a->n_rows);
    return MORPH_OK;
}

void block_matrix_clear(const struct block_matrix *a) {
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t first = 0; first < a->n_rows; first += 1024) {
        int32_t end = a->n_rows - first > 1024 ? first + 1024 : a->n_rows;
        memset(a->blocks + a->start[first], 0,
               (size_t)(a->start[end] - a->start[first]) * sizeof *a->blocks);
        memset(a->row_sum + first, 0, (size_t)(end - first) * sizeof *a->row_sum);
    }
}

int32_t block_offset(const struct block_matrix *a, int32_t i, int32_t j) {
    int32_t row = i < j ? i : j, column = i < j ? j : i, offset = 0;
    const int32_t *columns = a->column + a->start[row];
    for (int32_t length = (int32_t)(a->start[row + 1] - a->start[row]); length > 1;) {
        int32_t half = length / 2;
        offset += columns[offset + half] <= column ? half : 0;
        length -= half;
    }
    return offset;
}

static struct matrix transform_of(struct coupled_point p) {
    return p.row < 0 ? scaled_identity(0) : p.transform ? *p.transform : scaled_identity(1);
}

/* With the transforms P and Q, the block is P^T k Q. What that leaves of P^T k (Q x[q] - P x[p])
 * goes to the row sum. */
void add_transformed_coupling(const struct block_matrix *a, struct coupled_point p,
                              struct coupled_point q, int32_t offset, struct matrix k) {
    struct matrix at_p = transform_of(p), at_q = transform_of(q);
    struct matrix difference = matrix_add_scaled(at_q, -1, at_p);
    struct matrix left = matrix_product(transposed(at_p), k), right = matrix_product(k, at_q);
    bool is_alike = p.transform == q.transform && p.row >= 0 && q.row >= 0;
    if (p.row >= 0 && !is_alike)
        a->row_sum[p.row] = matrix_add(a->row_sum[p.row], matrix_product(left, difference));
    if (q.row >= 0 && !is_alike)
        a->row_sum[q.row] =
            matrix_add_scaled(a->row_sum[q.row], -1, matrix_product(transposed(right), difference));
    if (p.row >= 0 && q.row >= 0)
        add_coupling(a, (struct coupled_point){p.row, NULL}, (struct coupled_point){q.row, NULL},
                     offset, matrix_product(left, at_q));
}

struct product {
    const struct block_matrix *a;
    const vec *x;
    vec *y;
};

ALWAYS_INLINE void multiply_rows(const void *context, int32_t number, struct chunk chunk) {
    const struct product *p = context;
    (void)number;
    for (int32_t i = chunk.first; i < chunk.end; i++)
        multiply_row(p->a, i, p->x, p->y);
}

FOR_EACH_SIMD(multiply_rows, (const void *context, int32_t number, struct chunk chunk),
              (context, number, chunk))

void block_multiply(const struct block_matrix *a, const vec *x, vec *y) {
    const struct product p = {a, x, y};
#pragma omp parallel for num_threads(threads_for(a))
    for (int32_t i = 0; i < a->n_rows; i++)
        y[i] = (vec){0, 0, 0};
    WITH_SIMD(a->job->simd, multiply_rows)(&p, 0, (struct chunk){0, a->n_shared});
    colouring_run(&a->colouring, a->job->threads, false, WITH_SIMD(a->job->simd, multiply_rows),
                  &p);
}

morph_status block_dots(const struct block_matrix *a, const vec *x, int count, const vec *const y[],
                        double *products) {
    double parts[DOT_PARTS][3];
    int n_parts = a->n_rows > 4096 ? DOT_PARTS : 1;
#pragma omp parallel for num_threads(threads_for(a))
    for (int part = 0; part < n_parts; part++)
        for (int k = 0; k < count; k++) {
            vec sum = {0, 0, 0};
            for (int64_t i = (int64_t)a->n_rows * part / n_parts,
                         end = (int64_t)a->n_rows * (part + 1) / n_parts;
                 i < end; i++)
                sum = (vec){sum.x + x[i].x * y[k][i].x, sum.y + x[i].y * y[k][i].y,
                            sum.z + x[i].z * y[k][i].z};
            parts[part][k] = sum.x + sum.y + sum.z;
        }
    for (int k = 0; k < count; k++) {
        products[k] = 0;
        for (int part = 0; part < n_parts; part++)
            products[k] += parts[part][k];
    }
    return comm_sum(a->halo.comm, count, products);
}
