#include "linalg/orderings.h"

#include <fenv.h>
#include <metis.h>
#include <signal.h>
#include <stdlib.h>

/* What METIS would disturb: it seeds rand, replaces two signal handlers, and may divide by zero. */
struct host_state {
    char *random;
    struct sigaction handlers[2];
    fenv_t arithmetic;
    int32_t own_random[32];
};

static const int trapped_signals[] = {SIGABRT, SIGTERM};

static void save_host_state(struct host_state *host) {
    host->random = initstate(1, (char *)host->own_random, sizeof host->own_random);
    for (int i = 0; i < 2; i++)
        sigaction(trapped_signals[i], NULL, &host->handlers[i]);
    feholdexcept(&host->arithmetic);
}

static void restore_host_state(struct host_state *host) {
    setstate(host->random);
    for (int i = 0; i < 2; i++)
        sigaction(trapped_signals[i], &host->handlers[i], NULL);
    feclearexcept(FE_ALL_EXCEPT);
    feupdateenv(&host->arithmetic);
}

struct metis_graph {
    idx_t count, *start, *neighbour, options[METIS_NOPTIONS];
};

static morph_status convert(struct pool *pool, const struct adjacency *graph,
                            struct metis_graph *g) {
    int64_t length = graph->start[graph->count];
    TRY(check_count("edges for METIS", length, 0, IDX_MAX));
    g->count = graph->count;
    NEW(pool, g->start, (int64_t)graph->count + 1);
    NEW(pool, g->neighbour, length);
    for (int32_t i = 0; i <= graph->count; i++)
        g->start[i] = (idx_t)graph->start[i];
    for (int64_t k = 0; k < length; k++)
        g->neighbour[k] = graph->neighbour[k];
    METIS_SetDefaultOptions(g->options);
    return MORPH_OK;
}

static morph_status status_of(int result) {
    if (result == METIS_ERROR_MEMORY)
        return FAIL(MORPH_ERR_MEMORY, "METIS ran out of memory");
    return result == METIS_OK ? MORPH_OK
                              : FAIL(MORPH_ERR_SOLVER, "METIS failed with the status %d", result);
}

morph_status nested_dissection(const struct adjacency *graph, int32_t *order) {
    SCRATCH(scratch);
    struct metis_graph g;
    idx_t *vertex, *position;
    int result = METIS_OK;
    TRY(convert(&scratch, graph, &g));
    NEW(&scratch, vertex, g.count);
    NEW(&scratch, position, g.count);
#pragma omp critical(metis)
    if (g.count > 0) {
        struct host_state host;
        save_host_state(&host);
        result = METIS_NodeND(&g.count, g.start, g.neighbour, NULL, g.options, vertex, position);
        restore_host_state(&host);
    }
    TRY(status_of(result));
    for (int32_t i = 0; i < graph->count; i++)
        order[i] = (int32_t)vertex[i];
    return MORPH_OK;
}

morph_status partition_graph(const struct adjacency *graph, int32_t n_parts, int32_t *parts) {
    SCRATCH(scratch);
    struct metis_graph g;
    idx_t *found, wanted = n_parts, n_weights = 1, cut;
    int result = METIS_OK;
    bool is_trivial =
        n_parts == 1 || graph->count / 8 < n_parts; /* where METIS crashes or prints */
    TRY(convert(&scratch, graph, &g));
    NEW(&scratch, found, g.count);
#pragma omp critical(metis)
    if (!is_trivial) {
        struct host_state host;
        save_host_state(&host);
        result = METIS_PartGraphKway(&g.count, &n_weights, g.start, g.neighbour, NULL, NULL, NULL,
                                     &wanted, NULL, NULL, g.options, &cut, found);
        restore_host_state(&host);
    }
    TRY(status_of(result));
    for (int64_t i = 0; i < graph->count; i++)
        parts[i] = (int32_t)(is_trivial ? i * n_parts / graph->count : found[i]);
    return MORPH_OK;
}
