#include "linalg/cholesky.h"

#include <stdlib.h>
#include <string.h>

#include "base/machine.h"
#include "linalg/lapack.h"

enum { MAX_FRONT = 46340 }; /* whose square a 32-bit LAPACK can index */

/* The elimination tree, in which each subtree is a range of columns that ends in its root. */
struct elimination {
    const struct adjacency *graph;
    int32_t *order, *position; /* inverses of each other */
    int32_t *parent;           /* or -1 */
    int32_t *count;            /* of each column's entries */
};

/* The parent of column j is the first row below the diagonal in which the factor has an entry. This
 * is Liu's algorithm (1986), with path compression through `ancestor`. */
static void build_elimination_tree(struct elimination *e, int32_t *ancestor) {
    const struct adjacency *g = e->graph;
    for (int32_t i = 0; i < g->count; i++)
        e->position[e->order[i]] = i;
    for (int32_t i = 0; i < g->count; i++) {
        e->parent[i] = ancestor[i] = -1;
        for (int64_t k = g->start[e->order[i]]; k < g->start[e->order[i] + 1]; k++)
            for (int32_t j = e->position[g->neighbour[k]], next; j >= 0 && j < i; j = next) {
                next = ancestor[j];
                ancestor[j] = i;
                e->parent[j] = next < 0 ? i : e->parent[j];
            }
    }
}

/* Renumbers the columns so that each subtree is contiguous and ends in its root. */
static void postorder(struct elimination *e, int32_t *end) {
    int32_t n = e->graph->count, *size = e->count, roots_end = n;
    for (int32_t j = 0; j < n; j++)
        size[j] = 1;
    for (int32_t j = 0; j < n; j++)
        if (e->parent[j] >= 0)
            size[e->parent[j]] += size[j];
    for (int32_t j = n - 1; j >= 0; j--) {
        int32_t *free_end = e->parent[j] < 0 ? &roots_end : &end[e->parent[j]];
        e->position[e->order[j]] = end[j] = *free_end - 1;
        *free_end -= size[j];
    }
    for (int32_t row = 0; row < n; row++)
        e->order[e->position[row]] = row;
}

/* Row i of the factor has an entry in every column on the tree's paths from i's neighbours to i. */
static void count_column_entries(struct elimination *e, int32_t *seen_by) {
    const struct adjacency *g = e->graph;
    for (int32_t i = 0; i < g->count; i++) {
        e->count[i] = 1;
        seen_by[i] = i;
        for (int64_t k = g->start[e->order[i]]; k < g->start[e->order[i] + 1]; k++)
            for (int32_t j = e->position[g->neighbour[k]]; j < i && seen_by[j] != i;
                 j = e->parent[j]) {
                seen_by[j] = i;
                e->count[j]++;
            }
    }
}

/* Relaxed supernodes: a column joins its child's supernode if that stores few explicit zeros. */
static morph_status find_supernodes(struct pool *pool, const struct elimination *e,
                                    struct cholesky *f) {
    int64_t capacity = 0, entries = 0;
    for (int32_t j = 0; j < f->n; j++) {
        struct supernode *last = j > 0 ? &f->supernodes[f->n_supernodes - 1] : NULL;
        int64_t width = last ? last->width + 1 : 0,
                full = width * e->count[j] + width * (width - 1) / 2;
        entries += e->count[j];
        if (last && e->parent[j - 1] == j && full <= entries + entries / 16 + 16) {
            last->height = last->width++ + e->count[j];
            continue;
        }
        RESERVE(pool, f->supernodes, capacity, f->n_supernodes + 1);
        f->supernodes[f->n_supernodes++] = (struct supernode){j, 1, e->count[j], NULL, NULL};
        entries = e->count[j];
    }
    return MORPH_OK;
}

/* A supernode's update matrix (Schur complement), which waits on a stack for its parent. */
struct update {
    const struct supernode *from;
    double *lower;
};

struct factorisation {
    struct pool *scratch;
    const struct symmetric *a;
    struct elimination e;
    struct update *stack;
    int32_t depth;
    int32_t *local; /* of each row: its place in the current front, or -1 */
};

static int ascending(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static void add_row(const struct factorisation *f, struct supernode *s, int *count, int32_t row) {
    if (row >= s->first && f->local[row] < 0) {
        f->local[row] = 0;
        s->rows[(*count)++] = row;
    }
}

/* The children's updates are those from `lowest` up on the stack. */
static void gather_rows(const struct factorisation *f, struct supernode *s, int32_t lowest) {
    const struct adjacency *g = &f->a->graph;
    int count = 0;
    for (int32_t j = s->first; j < s->first + s->width; j++) {
        add_row(f, s, &count, j);
        for (int64_t k = g->start[f->e.order[j]]; k < g->start[f->e.order[j] + 1]; k++)
            add_row(f, s, &count, f->e.position[g->neighbour[k]]);
    }
    for (const struct update *u = f->stack + lowest; u < f->stack + f->depth; u++)
        for (int k = u->from->width; k < u->from->height; k++)
            add_row(f, s, &count, u->from->rows[k]);
    qsort(s->rows, (size_t)count, sizeof *s->rows, ascending);
    for (int k = 0; k < count; k++)
        f->local[s->rows[k]] = k;
}

static void assemble_matrix(const struct factorisation *f, const struct supernode *s) {
    const struct adjacency *g = &f->a->graph;
    for (int c = 0; c < s->width; c++) {
        int32_t row = f->e.order[s->first + c];
        double *column = s->panel + (int64_t)s->height * c;
        column[c] = f->a->diagonal[row];
        for (int64_t k = g->start[row]; k < g->start[row + 1]; k++)
            if (f->e.position[g->neighbour[k]] > s->first + c)
                column[f->local[f->e.position[g->neighbour[k]]]] = f->a->value[k];
    }
}

static void extend_add(const struct factorisation *f, const struct supernode *s, double *lower,
                       struct update u) {
    const int32_t *rows = u.from->rows + u.from->width;
    int64_t size = u.from->height - u.from->width, below = s->height - s->width;
    for (int64_t c = 0; c < size; c++) {
        int64_t own = f->local[rows[c]], skip = own < s->width ? 0 : s->width;
        double *column = skip ? lower + below * (own - skip) : s->panel + s->height * own;
        for (int64_t k = c; k < size; k++)
            column[f->local[rows[k]] - skip] += u.lower[size * c + k];
    }
}

static morph_status check_front(int order) {
    double bytes = 8.0 * order * order;
    if (order > MAX_FRONT || !has_memory_for(bytes))
        return FAIL(MORPH_ERR_LIMIT,
                    "a sparse factor's dense block of order %d would take %.3g GB; the limits are "
                    "order %d and the %.3g GB that are free",
                    order, bytes / 1e9, MAX_FRONT, (double)available_memory() / 1e9);
    return MORPH_OK;
}

/* Most supernodes are tiny, so they share two arrays. */
static morph_status allocate_supernodes(struct pool *pool, const struct cholesky *f) {
    int64_t n_rows = 0, n_entries = 0;
    int32_t *rows;
    double *entries;
    for (int32_t i = 0; i < f->n_supernodes; i++) {
        TRY(check_front(f->supernodes[i].height));
        n_rows += f->supernodes[i].height;
        n_entries += (int64_t)f->supernodes[i].height * f->supernodes[i].width;
    }
    if (!has_memory_for(8.0 * (double)n_entries))
        return FAIL(MORPH_ERR_LIMIT,
                    "the sparse factor of order %d would take %.3g GB, and only %.3g GB are free",
                    f->n, 8e-9 * (double)n_entries, (double)available_memory() / 1e9);
    NEW(pool, rows, n_rows);
    NEW_ZEROED(pool, entries, n_entries);
    for (int32_t i = 0; i < f->n_supernodes; i++) {
        struct supernode *s = &f->supernodes[i];
        s->rows = rows;
        s->panel = entries;
        rows += s->height;
        entries += (int64_t)s->height * s->width;
    }
    return MORPH_OK;
}

/* Assembles the frontal matrix [F11 F21^T; F21 F22] and factors it: F11 = L11 L11^T and
 * L21 = F21 L11^-T. The update matrix is F22 - L21 L21^T. */
static morph_status eliminate(struct factorisation *f, struct supernode *s) {
    const double one = 1, minus_one = -1;
    blas_int height = s->height, width = s->width, below = height - width, info = 0;
    int32_t lowest = f->depth;
    double *lower;
    while (lowest > 0 &&
           f->stack[lowest - 1].from->rows[f->stack[lowest - 1].from->width] < s->first + s->width)
        lowest--;
    NEW_ZEROED(f->scratch, lower, (int64_t)below * below);
    gather_rows(f, s, lowest);
    assemble_matrix(f, s);
    while (f->depth > lowest) {
        extend_add(f, s, lower, f->stack[--f->depth]);
        pool_drop(f->scratch, f->stack[f->depth].lower);
    }
    for (int k = 0; k < s->height; k++)
        f->local[s->rows[k]] = -1;
    dpotrf_("L", &width, s->panel, &height, &info, 1);
    if (info != 0)
        return FAIL(MORPH_ERR_SOLVER, "the sparse matrix of order %d is not positive definite",
                    f->a->graph.count);
    if (below == 0)
        return MORPH_OK;
    dtrsm_("R", "L", "T", "N", &below, &width, &one, s->panel, &height, s->panel + s->width,
           &height, 1, 1, 1, 1);
    dsyrk_("L", "N", &below, &width, &minus_one, s->panel + s->width, &height, &one, lower, &below,
           1, 1);
    f->stack[f->depth++] = (struct update){s, lower};
    return MORPH_OK;
}

morph_status cholesky_factor(struct pool *pool, const struct symmetric *a, const struct job *job,
                             struct cholesky *factor) {
    SCRATCH(scratch);
    int32_t n = a->graph.count;
    struct factorisation f = {&scratch, a, {.graph = &a->graph}, NULL, 0, NULL};
    *factor = (struct cholesky){.n = n};
    TRY(lapack_check_integers());
    NEW(pool, f.e.order, n);
    NEW(&scratch, f.e.position, n);
    NEW(&scratch, f.e.parent, n);
    NEW(&scratch, f.e.count, n);
    NEW(&scratch, f.local, n);
    factor->order = f.e.order;
    TRY(nested_dissection(&a->graph, f.e.order));
    build_elimination_tree(&f.e, f.local);
    postorder(&f.e, f.local);
    build_elimination_tree(&f.e, f.local);
    count_column_entries(&f.e, f.local);
    TRY(find_supernodes(pool, &f.e, factor));
    TRY(allocate_supernodes(pool, factor));
    NEW(&scratch, f.stack, factor->n_supernodes);
    for (int32_t i = 0; i < n; i++)
        f.local[i] = -1;
    for (struct supernode *s = factor->supernodes; s < factor->supernodes + factor->n_supernodes;
         s++) {
        if (s->width > 100)
            TRY(job_report(job, "factoring", (double)s->first / n));
        TRY(eliminate(&f, s));
    }
    return MORPH_OK;
}

static void copy_rows(const struct cholesky *f, const struct supernode *s, int count, int n_sides,
                      double *b, double *front, bool back) {
    for (int64_t k = 0; k < count; k++) {
        double *row = b + (int64_t)n_sides * f->order[s->rows[k]], *own = front + n_sides * k;
        memcpy(back ? row : own, back ? own : row, (size_t)n_sides * sizeof *b);
    }
}

/* Forward substitution with L, and then back substitution with L^T. BLAS sees the right-hand sides
 * as rows, so the factor multiplies from the right. */
morph_status cholesky_solve(const struct cholesky *f, int n_sides, double *b) {
    SCRATCH(scratch);
    const double one = 1, minus_one = -1;
    double *front;
    int64_t highest = 0;
    for (int32_t i = 0; i < f->n_supernodes; i++)
        highest = f->supernodes[i].height > highest ? f->supernodes[i].height : highest;
    NEW(&scratch, front, highest * n_sides);
    for (int32_t pass = 0; pass < 2 * f->n_supernodes; pass++) {
        bool is_forward = pass < f->n_supernodes;
        const struct supernode *s =
            &f->supernodes[is_forward ? pass : 2 * f->n_supernodes - 1 - pass];
        blas_int height = s->height, width = s->width, below = height - width, sides = n_sides;
        double *tail = front + (int64_t)n_sides * s->width;
        copy_rows(f, s, s->height, n_sides, b, front, false);
        if (!is_forward && below > 0)
            dgemm_("N", "N", &sides, &width, &below, &minus_one, tail, &sides, s->panel + s->width,
                   &height, &one, front, &sides, 1, 1);
        dtrsm_("R", "L", is_forward ? "T" : "N", "N", &sides, &width, &one, s->panel, &height,
               front, &sides, 1, 1, 1, 1);
        if (is_forward && below > 0)
            dgemm_("N", "T", &sides, &below, &width, &minus_one, front, &sides, s->panel + s->width,
                   &height, &one, tail, &sides, 1, 1);
        copy_rows(f, s, is_forward ? s->height : s->width, n_sides, b, front, true);
    }
    return MORPH_OK;
}
