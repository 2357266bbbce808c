#include "linalg/aggregation.h"

#include "base/sort.h"

/* A coupling is strong if it has this fraction of the strongest one at each of its ends. */
#define STRONG 0.25

/* A vertex whose row sum is this many times its couplings is left to the smoother. */
#define DOMINANT 4.0

/* The smoother must be able to move one half of an aggregate against the other, since no coarse
 * grid does. So their coupling must be at least this fraction of that half's diagonal. */
#define SMOOTHABLE 0.05

enum { NO_AGGREGATE = -1, UNDECIDED = -2, DECIDED_ELSEWHERE = -3 };

/* A scalar stand-in for the matrix, made of its blocks' traces. */
struct scalar_matrix {
    struct adjacency graph;
    double *row_sum;  /* unassembled */
    double *diagonal; /* of a pair, as the rows' smoother has it; or NULL */
    struct halo halo;
};

static double trace(const struct matrix *m) {
    return m->row[0].x + m->row[1].y + m->row[2].z;
}

/* A row that is held in one direction alone, as above a sliding wall, still needs a coarse
 * correction in the others. So this is the harmonic mean of the eigenvalues, on the scale of a
 * trace. */
static double least_row_sum(const struct block_matrix *a, int32_t row) {
    struct matrix sum = matrix_add(a->row_sum[row], transposed(a->row_sum[row]));
    const struct matrix *projector = projector_of(a, row);
    double size = matrix_norm(sum);
    if (size < 1e-150)
        return 0;
    sum = matrix_scale(1 / size, sum);
    if (projector)
        sum = matrix_add(matrix_product(*projector, matrix_product(sum, *projector)),
                         matrix_add_scaled(scaled_identity(1), -1, *projector));
    struct matrix adjugate = matrix_adjugate(sum);
    double determinant = matrix_determinant(sum);
    return determinant > 0 && trace(&adjugate) > 0 && trace(&sum) > 0
               ? 4.5 * size * ratio_or(determinant, trace(&adjugate), 0)
               : 0;
}

static void add_blocks(const void *context, struct adjacency *graph) {
    const struct block_matrix *a = context;
    for (int32_t i = 0; i < a->n_rows; i++)
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++)
            add_edge(graph, i, a->column[k], graph->weight ? -trace(&a->blocks[k]) : 0);
}

struct matching {
    const struct scalar_matrix *m;
    double *strongest; /* of each vertex's couplings, on any rank */
    int32_t count, *aggregate_of;
};

/* A shared vertex is matched by the first rank that has a strong coupling of it. A dominant pair
 * stays alone, since the smoother may be unable to move it as a whole. */
static morph_status find_strongest(const struct matching *p) {
    SCRATCH(scratch);
    const struct adjacency *g = &p->m->graph;
    const struct halo *halo = &p->m->halo;
    double *own, *dominance, bid = comm_size(halo->comm) - comm_rank(halo->comm);
    NEW_ZEROED(&scratch, own, g->count);
    NEW(&scratch, dominance, g->count);
    for (int32_t v = 0; v < g->count; v++) {
        dominance[v] = p->m->row_sum[v];
        for (int64_t k = g->start[v]; k < g->start[v + 1]; k++)
            if (p->aggregate_of[g->neighbour[k]] == NO_AGGREGATE) {
                dominance[v] += g->weight[k];
            } else {
                dominance[v] -= DOMINANT * fabs(g->weight[k]);
                own[v] = real_max(own[v], g->weight[k]);
            }
        p->strongest[v] = own[v];
    }
    TRY(halo_exchange(halo, HALO_MAX, 1, p->strongest));
    TRY(halo_exchange(halo, HALO_SUM, 1, dominance));
    for (int32_t v = 0; v < g->count; v++)
        own[v] = own[v] >= 0.5 * p->strongest[v] ? bid : 0;
    TRY(halo_exchange(halo, HALO_MAX, 1, own));
    for (int32_t v = 0; v < g->count; v++) {
        bool is_dominant = dominance[v] >= 0 || p->strongest[v] == 0;
        if (p->aggregate_of[v] == UNDECIDED)
            p->aggregate_of[v] = is_dominant && !p->m->diagonal ? NO_AGGREGATE
                                 : own[v] == bid                ? UNDECIDED
                                                                : DECIDED_ELSEWHERE;
        p->strongest[v] = is_dominant ? DBL_MAX / 2 : p->strongest[v];
    }
    return MORPH_OK;
}

static bool is_smoothable(const struct scalar_matrix *m, int32_t v, int64_t edge) {
    return !m->diagonal || m->graph.weight[edge] >= SMOOTHABLE * m->diagonal[v];
}

/* The best undecided neighbour to pair with, or else the best neighbour in an aggregate to join. A
 * slight preference for the first of equals keeps the aggregates of a regular grid regular. */
static int32_t best_neighbour(const struct matching *p, int32_t v, bool is_pairing) {
    const struct adjacency *g = &p->m->graph;
    int32_t best = -1;
    double most = STRONG;
    for (int64_t k = g->start[v]; k < g->start[v + 1]; k++) {
        int32_t u = g->neighbour[k];
        double scale = real_max(p->strongest[v], is_pairing ? p->strongest[u] : 0);
        if ((is_pairing ? p->aggregate_of[u] == UNDECIDED : p->aggregate_of[u] >= 0) &&
            (is_smoothable(p->m, v, k) || (is_pairing && is_smoothable(p->m, u, k))) &&
            g->weight[k] > most * scale) {
            best = u;
            most = 1.01 * g->weight[k] / scale;
        }
    }
    return best;
}

/* Aggregates are numbered in the order of their first vertices. */
static morph_status match(struct matching *p) {
    SCRATCH(scratch);
    int32_t n = p->m->graph.count, *number;
    for (int32_t v = 0, u; v < n; v++)
        if (p->aggregate_of[v] == UNDECIDED && (u = best_neighbour(p, v, true)) >= 0)
            p->aggregate_of[v] = p->aggregate_of[u] = v;
    for (int32_t v = 0; v < n; v++)
        if (p->aggregate_of[v] == UNDECIDED) {
            int32_t u = best_neighbour(p, v, false);
            p->aggregate_of[v] = u >= 0 ? p->aggregate_of[u] : v;
        }
    NEW_ZEROED(&scratch, number, n);
    for (int32_t *own = p->aggregate_of; own < p->aggregate_of + n; own++)
        if (*own >= 0) {
            number[*own] = number[*own] ? number[*own] : ++p->count;
            *own = number[*own] - 1;
        }
    return MORPH_OK;
}

/* The aggregates that other ranks chose come after this rank's own. */
static morph_status share_aggregates(struct pool *pool, struct matching *p, struct halo *coarse) {
    SCRATCH(scratch);
    const struct halo *halo = &p->m->halo;
    int64_t *foreign, n_foreign = 0, *keys;
    double *key_of;
    if (!halo->comm)
        return halo_create(pool, NULL, p->count, NULL, NULL, coarse);
    NEW(&scratch, key_of, halo->count);
    NEW(&scratch, foreign, halo->count);
    for (int32_t v = 0; v < halo->count; v++)
        key_of[v] = p->aggregate_of[v] < 0 ? -1
                                           : (double)p->aggregate_of[v] * comm_size(halo->comm) +
                                                 comm_rank(halo->comm);
    TRY(halo_exchange(halo, HALO_MAX, 1, key_of));
    for (int32_t v = 0; v < halo->count; v++)
        if (p->aggregate_of[v] == DECIDED_ELSEWHERE)
            foreign[n_foreign++] = (int64_t)key_of[v];
    n_foreign = sort_distinct(foreign, n_foreign, sizeof *foreign, compare_int64);
    NEW(&scratch, keys, p->count + n_foreign);
    for (int64_t i = 0; i < p->count + n_foreign; i++)
        keys[i] = -1;
    for (int32_t v = 0; v < halo->count; v++) {
        if (p->aggregate_of[v] == DECIDED_ELSEWHERE)
            p->aggregate_of[v] = p->count + place_in_sorted(foreign, n_foreign, (int64_t)key_of[v]);
        if (is_shared(halo, v) && p->aggregate_of[v] >= 0)
            keys[p->aggregate_of[v]] = (int64_t)key_of[v];
    }
    p->count += (int32_t)n_foreign;
    return halo_create(pool, halo->comm, p->count, keys, NULL, coarse);
}

static void add_coarse_edges(const void *context, struct adjacency *coarse) {
    const struct matching *p = context;
    const struct adjacency *g = &p->m->graph;
    for (int32_t v = 0; v < g->count; v++)
        for (int64_t k = g->start[v]; k < g->start[v + 1]; k++)
            if (p->aggregate_of[g->neighbour[k]] > p->aggregate_of[v])
                add_edge(coarse, p->aggregate_of[v], p->aggregate_of[g->neighbour[k]],
                         g->weight[k]);
}

/* `aggregate_of` comes with UNDECIDED or NO_AGGREGATE for each vertex. */
static morph_status pair_vertices(struct pool *halo_pool, struct pool *pool,
                                  const struct scalar_matrix *m, int32_t *aggregate_of,
                                  struct scalar_matrix *coarse) {
    SCRATCH(scratch);
    const struct adjacency *g = &m->graph;
    struct matching p = {m, .aggregate_of = aggregate_of};
    NEW(&scratch, p.strongest, g->count);
    TRY(find_strongest(&p));
    TRY(match(&p));
    coarse->diagonal = NULL;
    TRY(share_aggregates(halo_pool, &p, &coarse->halo));
    NEW_ZEROED(pool, coarse->row_sum, p.count);
    for (int32_t v = 0; v < g->count; v++) {
        double sum = m->row_sum[v];
        for (int64_t k = g->start[v]; k < g->start[v + 1]; k++)
            sum += aggregate_of[g->neighbour[k]] < 0 ? g->weight[k] : 0;
        if (aggregate_of[v] >= 0)
            coarse->row_sum[aggregate_of[v]] += sum;
    }
    return adjacency_create(pool, p.count, add_coarse_edges, &p, &coarse->graph);
}

/* The most that each row's subspace differs from a neighbour's, as a square. */
static void find_bends(const struct block_matrix *a, double *bend) {
    for (int32_t i = 0; i < a->n_rows; i++)
        for (int64_t k = a->start[i]; a->subspace[i] >= 0 && k < a->start[i + 1]; k++) {
            int32_t j = a->column[k];
            double square = a->subspace[j] < 0 ? 0
                                               : matrix_square(matrix_add_scaled(
                                                     *projector_of(a, i), -1, *projector_of(a, j)));
            bend[i] = real_max(bend[i], square);
            bend[j] = real_max(bend[j], square);
        }
}

/* A line is solved at once, so its own couplings do not count. But where a wall bends, two lines
 * that slide on it cannot have the same correction without straining them. */
static morph_status find_diagonals(struct pool *pool, const struct block_matrix *a,
                                   const int32_t *pair_of, struct scalar_matrix *pairs) {
    SCRATCH(scratch);
    double *bend;
    NEW_ZEROED(&scratch, bend, a->n_rows);
    NEW_ZEROED(pool, pairs->diagonal, pairs->graph.count);
    find_bends(a, bend);
    for (int32_t i = 0; i < a->n_rows; i++)
        for (int64_t k = a->start[i]; k < a->start[i + 1]; k++) {
            int32_t j = a->column[k];
            double share =
                k == a->start[i] && a->continues[i] ? real_min(real_max(bend[i], bend[j]), 1) : 1;
            for (int end = 0; end < 2; end++)
                if (pair_of[end ? j : i] >= 0)
                    pairs->diagonal[pair_of[end ? j : i]] -= share * trace(&a->blocks[k]);
        }
    return halo_exchange(&pairs->halo, HALO_SUM, 1, pairs->diagonal);
}

morph_status aggregate_rows(struct pool *pool, struct pool *scratch, const struct block_matrix *a,
                            int32_t *aggregate_of, struct adjacency *graph, struct halo *halo) {
    SCRATCH(of_rows);
    SCRATCH(of_pairs);
    struct scalar_matrix rows = {.halo = a->halo}, pairs, pairs_of_pairs;
    int32_t *aggregate_of_pair;
    TRY(adjacency_create(&of_rows, a->n_rows, add_blocks, a, &rows.graph));
    NEW(&of_rows, rows.row_sum, a->n_rows);
    for (int32_t i = 0; i < a->n_rows; i++) {
        rows.row_sum[i] = least_row_sum(a, i);
        aggregate_of[i] = a->subspace[i] == PRESCRIBED ? NO_AGGREGATE : UNDECIDED;
    }
    TRY(pair_vertices(&of_pairs, &of_pairs, &rows, aggregate_of, &pairs));
    pool_release(&of_rows);
    TRY(find_diagonals(&of_pairs, a, aggregate_of, &pairs));
    NEW(&of_pairs, aggregate_of_pair, pairs.graph.count);
    for (int32_t v = 0; v < pairs.graph.count; v++)
        aggregate_of_pair[v] = UNDECIDED;
    TRY(pair_vertices(pool, scratch, &pairs, aggregate_of_pair, &pairs_of_pairs));
    for (int32_t i = 0; i < a->n_rows; i++)
        aggregate_of[i] = aggregate_of[i] < 0 ? NO_AGGREGATE : aggregate_of_pair[aggregate_of[i]];
    *graph = pairs_of_pairs.graph;
    *halo = pairs_of_pairs.halo;
    return MORPH_OK;
}
