#include "linalg/sparse.h"

morph_status sparse_from_rows(struct pool *pool, int32_t n, int width, struct sparse_entry *rows,
                              struct sparse *a) {
    *a = (struct sparse){.n = n, .entries = rows};
    NEW(pool, a->start, (int64_t)n + 1);
    int64_t count = a->start[0] = 0;
    for (int64_t i = 0; i < n; i++) {
        for (int k = 0; k < width && rows[width * i + k].column >= 0; k++)
            rows[count++] = rows[width * i + k];
        a->start[i + 1] = count;
    }
    RESIZE(pool, a->entries, count);
    return MORPH_OK;
}

morph_status sparse_transpose(struct pool *pool, const struct sparse *a, struct sparse *t) {
    t->n = a->n;
    NEW_ZEROED(pool, t->start, (int64_t)a->n + 2);
    NEW(pool, t->entries, a->start[a->n]);
    for (int64_t k = 0; k < a->start[a->n]; k++)
        t->start[a->entries[k].column + 2]++;
    for (int32_t i = 0; i < a->n; i++)
        t->start[i + 2] += t->start[i + 1];
    for (int32_t i = 0; i < a->n; i++)
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++)
            t->entries[t->start[a->entries[k].column + 1]++] =
                (struct sparse_entry){i, a->entries[k].value};
    return MORPH_OK;
}

morph_status sparse_keep_own_rows(struct pool *pool, const struct job *job, struct sparse *a) {
    const struct comm *comm = comm_for_blocks(job->comm, a->n);
    if (!comm)
        return MORPH_OK;
    int64_t kept = 0;
    for (int64_t i = 0, k = 0; i < a->n; a->start[++i] = kept)
        for (; k < a->start[i + 1]; k++)
            if (owns_block(comm, i))
                a->entries[kept++] = a->entries[k];
    RESIZE(pool, a->entries, kept);
    return MORPH_OK;
}

struct product {
    const struct sparse *a;
    const vec *x;
    vec *y;
};

static morph_status multiply_rows(const void *context, int32_t first, int32_t end) {
    const struct product p = *(const struct product *)context;
    for (int32_t i = first; i < end; i++) {
        vec sum = {0, 0, 0};
        for (int64_t k = p.a->start[i]; k < p.a->start[i + 1]; k++)
            sum = vec_add_scaled(sum, p.a->entries[k].value, p.x[p.a->entries[k].column]);
        p.y[i] = sum;
    }
    return MORPH_OK;
}

morph_status sparse_multiply(const struct sparse *a, const struct job *job, const vec *x, vec *y) {
    struct job sized = *job;
    sized.threads = a->n > 1024 ? job->threads : 1;
    return job_compute_replicated(&sized, a->n, multiply_rows, &(struct product){a, x, y},
                                  sizeof *y, y);
}
