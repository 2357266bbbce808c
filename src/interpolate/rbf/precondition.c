/* Sparse approximate inverses of a level's matrix. Their rows are independent of each other. */
#include <omp.h>

#include "interpolate/rbf/level.h"
#include "linalg/inverse_rows.h"

struct rows {
    const struct rbf_level *level;
    int width;
    struct entry *entries; /* `width` for each centre */
    struct comm *comm;     /* among which the centres are dealt */
};

static void end_row(const struct rows *rows, int32_t centre, int length) {
    if (length < rows->width)
        rows->entries[(int64_t)rows->width * centre + length].column = -1;
}

/* The rows of these ranks, one in each lane. A row has the nearest earlier centres, and its own
 * last. Short rows are padded in front by points that reach nothing. */
static void factorised_group(const struct rows *rows, const struct tree *earlier,
                             const int32_t *place, const int32_t *ranks, int count, row_lanes *a) {
    const struct rbf_level *level = rows->level;
    struct neighbour found[ROW_LANES][MAX_ROW_ENTRIES];
    row_lanes at[MAX_ROW_ENTRIES][3], g[MAX_ROW_ENTRIES];
    int length[ROW_LANES] = {0}, m = 1;
    for (int l = 0; l < count; l++) {
        found[l][0].index = ranks[l];
        length[l] =
            1 + tree_nearest_few(earlier, level->centres[place[ranks[l]]], level->kernel.radius,
                                 ranks[l], rows->width - 1, found[l] + 1);
        m = length[l] > m ? length[l] : m;
    }
    for (int k = 0; k < m; k++)
        for (int l = 0; l < ROW_LANES; l++) {
            vec p = k < length[l] ? level->centres[place[found[l][k].index]]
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
        struct entry *row = rows->entries + (int64_t)rows->width * place[ranks[l]];
        for (int k = 0; k < length[l]; k++)
            row[k] = (struct entry){place[found[l][k].index], (float)g[m - 1 - k][l]};
        end_row(rows, place[ranks[l]], length[l]);
    }
}

/* Ranks are taken in blocks that double, each with a tree of all up to its end, so that at least
 * half of what a search meets is earlier. */
static morph_status factorised(const struct rows *rows, const int32_t *place) {
    SCRATCH(scratch);
    const struct rbf_level *level = rows->level;
    int threads = level->settings->job->threads;
    int64_t room = rows->width * (rows->width + 1) / 2;
    vec *ranked;
    row_lanes *work;
    int32_t *own;
    NEW(&scratch, own, level->count);
    NEW(&scratch, ranked, level->count);
    NEW(&scratch, work, room * threads);
    for (int32_t rank = 0; rank < level->count; rank++)
        ranked[rank] = level->centres[place[rank]];
    for (int32_t end = level->count, start; end > 0; end = start) {
        SCRATCH(block);
        struct tree earlier;
        start = end > 64 ? end / 2 : 0;
        int32_t count = 0;
        for (int32_t rank = start; rank < end; rank++)
            if (owns_block(rows->comm, place[rank]))
                own[count++] = rank;
        TRY(tree_build_on(level->settings->job, &block, end, ranked, &earlier));
#pragma omp parallel for num_threads(threads) schedule(dynamic, 8)
        for (int32_t first = 0; first < count; first += ROW_LANES)
            factorised_group(rows, &earlier, place, own + first,
                             count - first < ROW_LANES ? count - first : ROW_LANES,
                             work + room * omp_get_thread_num());
    }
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

/* Minimises the row of I - P A, on the largest entries of A that pass the threshold. */
static morph_status least_squares_row(const struct rows *rows, int32_t centre) {
    SCRATCH(scratch);
    const struct rbf_level *level = rows->level;
    const struct kernel_code *code = kernels_for(level->settings->job->simd);
    struct neighbour found[MAX_ROW_ENTRIES];
    double x[MAX_ROW_ENTRIES], *a;
    vec own = level->centres[centre];
    int m =
        tree_nearest_few(&level->tree, own, level->kernel.radius, level->count, rows->width, found);
    for (int k = 0; k < m; k++)
        x[k] = found[k].square;
    code->values(level->kernel, m, x);
    while (m > 1 && x[m - 1] < level->settings->threshold)
        m--;
    struct gathered touched = {NULL, 0};
    double reach = level->kernel.radius + sqrt(m > 0 ? found[m - 1].square : 0);
    tree_within(&level->tree, own, reach, gather, &touched);
    int64_t n = touched.count;
    NEW(&scratch, touched.at, n);
    NEW(&scratch, a, n * (m + 1));
    touched.count = 0;
    tree_within(&level->tree, own, reach, gather, &touched);
    for (int64_t i = 0; i < n; i++) {
        for (int k = 0; k < m; k++)
            a[n * k + i] = vec_square(vec_sub(touched.at[i], level->centres[found[k].index]));
        a[n * m + i] = vec_equal(touched.at[i], own);
    }
    code->values(level->kernel, n * m, a);
    least_squares(n, m, a, x);
    for (int k = 0; k < m; k++)
        rows->entries[(int64_t)rows->width * centre + k] =
            (struct entry){found[k].index, (float)real_min(real_max(x[k], -1e30), 1e30)};
    end_row(rows, centre, m);
    return MORPH_OK;
}

static morph_status averaged(const struct rows *rows) {
    int failures = 0;
#pragma omp parallel for num_threads(rows->level->settings->job->threads) schedule(dynamic, 16) reduction(+ : failures)
    for (int32_t centre = 0; centre < rows->level->count; centre++)
        failures += owns_block(rows->comm, centre) && least_squares_row(rows, centre) != MORPH_OK;
    return failures > 0 ? FAIL(MORPH_ERR_MEMORY, "out of memory for the preconditioner's rows")
                        : MORPH_OK;
}

morph_status level_precondition(struct pool *pool, struct rbf_level *level, const int32_t *place) {
    enum preconditioner kind = level->settings->preconditioner;
    struct rows rows = {level, level->settings->row_entries, NULL,
                        comm_for_blocks(level->settings->job->comm, level->count)};
    if (kind == PRECONDITION_NONE)
        return MORPH_OK;
    NEW(pool, rows.entries, (int64_t)rows.width * level->count);
    TRY(kind == PRECONDITION_FACTORISED ? factorised(&rows, place) : averaged(&rows));
    TRY(comm_allgather_blocks(rows.comm, level->count, (size_t)rows.width * sizeof *rows.entries,
                              rows.entries));
    TRY(sparse_from_rows(pool, level->count, rows.width, rows.entries, &level->inverse[0]));
    TRY(sparse_transpose(pool, &level->inverse[0], &level->inverse[1]));
    for (int k = 0; rows.comm && k < 2; k++)
        TRY(sparse_keep_share(pool, rows.comm, &level->inverse[k]));
    return MORPH_OK;
}
