/* Sparse approximate inverses of a level's matrix. Their rows are independent of each other. */
#include "interpolate/rbf/level.h"
#include "linalg/inverse_rows.h"

struct inverse_rows {
    const struct rbf_level *level;
    int width;
    struct sparse_entry *entries; /* `width` for each centre */

    /* For the factorised inverse. */
    const int32_t *coarse_to_fine;
    int32_t *position;     /* of each centre in that order */
    struct tree trees[32]; /* of the first n, n / 2, n / 4 ... centres in that order */
};

static void end_row(const struct inverse_rows *rows, int32_t centre, int length) {
    if (length < rows->width)
        rows->entries[(int64_t)rows->width * centre + length].column = -1;
}

/* With these trees, at least half of what a search for earlier centres meets is earlier. */
static morph_status build_trees(struct pool *pool, struct inverse_rows *rows) {
    const struct rbf_level *level = rows->level;
    vec *ordered;
    NEW(pool, ordered, level->count);
    NEW(pool, rows->position, level->count);
    for (int32_t k = 0; k < level->count; k++) {
        ordered[k] = level->centres[rows->coarse_to_fine[k]];
        rows->position[rows->coarse_to_fine[k]] = k;
    }
    for (int32_t t = 0, count = level->count; count > 0; t++, count = count > 64 ? count / 2 : 0)
        TRY(tree_build_on(level->settings->job, pool, count, ordered, &rows->trees[t]));
    return MORPH_OK;
}

/* Lists the positions of the centre itself and of the nearest earlier ones, and counts them. */
static int find_row_pattern(const struct inverse_rows *rows, int32_t centre,
                            struct neighbour *found) {
    const struct tree *tree = rows->trees;
    found[0].index = rows->position[centre];
    while (tree[1].count > found[0].index)
        tree++;
    return 1 + tree_k_nearest(tree, rows->level->centres[centre], rows->level->kernel.radius,
                              found[0].index, rows->width - 1, found + 1);
}

/* Finds the rows of G for `count` centres from `first` on, one in each lane. Each row's small
 * matrix has its own centre last. Short rows are padded in front with points that reach nothing. */
static void factorised_group(const struct inverse_rows *rows, int32_t first, int count,
                             row_lanes *a) {
    const struct rbf_level *level = rows->level;
    struct neighbour found[ROW_LANES][MAX_ROW_ENTRIES];
    row_lanes at[MAX_ROW_ENTRIES][3], g[MAX_ROW_ENTRIES];
    int length[ROW_LANES] = {0}, m = 1;
    for (int l = 0; l < count; l++) {
        length[l] = find_row_pattern(rows, first + l, found[l]);
        m = length[l] > m ? length[l] : m;
    }
    for (int k = 0; k < m; k++)
        for (int l = 0; l < ROW_LANES; l++) {
            vec p = k < length[l] ? level->centres[rows->coarse_to_fine[found[l][k].index]]
                                  : (vec){1e40 * (k + 1), 0, 0};
            for (int axis = 0; axis < 3; axis++)
                at[m - 1 - k][axis][l] = vec_at(p, axis);
        }
    row_lanes *entry = a;
    for (int i = 0; i < m; i++)
        for (int j = 0; j <= i; j++, entry++)
#pragma omp simd
            for (int l = 0; l < ROW_LANES; l++)
                (*entry)[l] = vec_square((vec){at[i][0][l] - at[j][0][l], at[i][1][l] - at[j][1][l],
                                               at[i][2][l] - at[j][2][l]});
    kernels_for(level->settings->job->simd)->values(level->kernel, (entry - a) * ROW_LANES, a[0]);
    factorised_rows(m, a, g);
    for (int l = 0; l < count; l++) {
        struct sparse_entry *row = rows->entries + (int64_t)rows->width * (first + l);
        for (int k = 0; k < length[l]; k++)
            row[k] = (struct sparse_entry){rows->coarse_to_fine[found[l][k].index],
                                           (float)g[m - 1 - k][l]};
        end_row(rows, first + l, length[l]);
    }
}

static morph_status factorised_block(const void *context, int32_t first, int32_t end) {
    SCRATCH(scratch);
    const struct inverse_rows *rows = context;
    row_lanes *work;
    NEW(&scratch, work, rows->width * (rows->width + 1) / 2);
    for (; first < end; first += ROW_LANES)
        factorised_group(rows, first, end - first < ROW_LANES ? end - first : ROW_LANES, work);
    return MORPH_OK;
}

struct gathered {
    vec *at;
    int64_t count;
};

static void gather(void *context, const struct tree_point *point) {
    struct gathered *g = context;
    if (g->at)
        g->at[g->count] = point->at;
    g->count++;
}

/* The row of P that minimises that of I - P A in the 2-norm. Its pattern is that of the largest
 * entries of A that pass the threshold. */
static morph_status least_squares_row(const struct inverse_rows *rows, int32_t centre) {
    SCRATCH(scratch);
    const struct rbf_level *level = rows->level;
    const struct kernel_code *code = kernels_for(level->settings->job->simd);
    struct neighbour found[MAX_ROW_ENTRIES];
    double x[MAX_ROW_ENTRIES], *a;
    vec own = level->centres[centre];
    int m =
        tree_k_nearest(&level->tree, own, level->kernel.radius, level->count, rows->width, found);
    for (int k = 0; k < m; k++)
        x[k] = found[k].square;
    code->values(level->kernel, m, x);
    while (m > 1 && x[m - 1] < level->settings->threshold)
        m--;
    struct gathered reached = {NULL, 0};
    double reach = level->kernel.radius + sqrt(m > 0 ? found[m - 1].square : 0);
    tree_within(&level->tree, own, reach, gather, &reached);
    int64_t n = reached.count;
    NEW(&scratch, reached.at, n);
    NEW(&scratch, a, n * (m + 1));
    reached.count = 0;
    tree_within(&level->tree, own, reach, gather, &reached);
    for (int64_t i = 0; i < n; i++) {
        for (int k = 0; k < m; k++)
            a[n * k + i] = vec_square(vec_sub(reached.at[i], level->centres[found[k].index]));
        a[n * m + i] = vec_equal(reached.at[i], own);
    }
    code->values(level->kernel, n * m, a);
    least_squares(n, m, a, x);
    for (int k = 0; k < m; k++)
        rows->entries[(int64_t)rows->width * centre + k] =
            (struct sparse_entry){found[k].index, (float)real_min(real_max(x[k], -1e30), 1e30)};
    end_row(rows, centre, m);
    return MORPH_OK;
}

static morph_status least_squares_block(const void *rows, int32_t first, int32_t end) {
    for (int32_t centre = first; centre < end; centre++)
        TRY(least_squares_row(rows, centre));
    return MORPH_OK;
}

morph_status level_precondition(struct pool *pool, struct rbf_level *level,
                                const int32_t *coarse_to_fine) {
    SCRATCH(scratch);
    const struct job *job = level->settings->job;
    enum preconditioner kind = level->settings->preconditioner;
    struct inverse_rows rows = {level, level->settings->row_entries,
                                .coarse_to_fine = coarse_to_fine};
    if (kind == PRECONDITION_NONE)
        return MORPH_OK;
    NEW(pool, rows.entries, (int64_t)rows.width * level->count);
    if (kind == PRECONDITION_FACTORISED)
        TRY(build_trees(&scratch, &rows));
    TRY(job_compute_replicated(
        job, level->count, kind == PRECONDITION_FACTORISED ? factorised_block : least_squares_block,
        &rows, (size_t)rows.width * sizeof *rows.entries, rows.entries));
    pool_release(&scratch);
    TRY(sparse_from_rows(pool, level->count, rows.width, rows.entries, &level->inverse[0]));
    TRY(sparse_transpose(pool, &level->inverse[0], &level->inverse[1]));
    TRY(sparse_keep_own_rows(pool, job, &level->inverse[0]));
    return sparse_keep_own_rows(pool, job, &level->inverse[1]);
}
