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

/* The METIS that the host links may have another width of idx_t than the header had. So every
 * integer is stored in the width that is found when the program runs. */
struct metis_graph {
    size_t width;
    void *count, *start, *neighbour;
    int64_t options[2 * METIS_NOPTIONS];
};

static void put_index(const struct metis_graph *g, void *array, int64_t i, int64_t value) {
    if (g->width == sizeof(int64_t))
        ((int64_t *)array)[i] = value;
    else
        ((int32_t *)array)[i] = (int32_t)value;
}

static int32_t index_at(const struct metis_graph *g, const void *array, int64_t i) {
    return g->width == sizeof(int64_t) ? (int32_t)((const int64_t *)array)[i]
                                       : ((const int32_t *)array)[i];
}

static morph_status new_indices(struct pool *pool, const struct metis_graph *g, int64_t count,
                                void **array) {
    ASSIGN_OR_RETURN(*array, pool_take(pool, count, g->width, false));
    return MORPH_OK;
}

static morph_status new_scalar(struct pool *pool, const struct metis_graph *g, int64_t value,
                               void **scalar) {
    TRY(new_indices(pool, g, 1, scalar));
    put_index(g, *scalar, 0, value);
    return MORPH_OK;
}

/* The default options are all -1, so how far they reach tells the width. */
static morph_status convert(struct pool *pool, const struct adjacency *graph,
                            struct metis_graph *g) {
    int64_t length = graph->start[graph->count];
    *g = (struct metis_graph){0};
    METIS_SetDefaultOptions((void *)g->options);
    g->width = g->options[METIS_NOPTIONS - 1] != 0 ? sizeof(int64_t) : sizeof(int32_t);
    TRY(check_count("edges for METIS", length, 0,
                    g->width == sizeof(int64_t) ? INT64_MAX : INT32_MAX));
    TRY(new_scalar(pool, g, graph->count, &g->count));
    TRY(new_indices(pool, g, (int64_t)graph->count + 1, &g->start));
    TRY(new_indices(pool, g, length, &g->neighbour));
    for (int32_t i = 0; i <= graph->count; i++)
        put_index(g, g->start, i, graph->start[i]);
    for (int64_t k = 0; k < length; k++)
        put_index(g, g->neighbour, k, graph->neighbour[k]);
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
    void *vertex, *position;
    int result = METIS_OK;
    TRY(convert(&scratch, graph, &g));
    TRY(new_indices(&scratch, &g, graph->count, &vertex));
    TRY(new_indices(&scratch, &g, graph->count, &position));
#pragma omp critical(metis)
    if (graph->count > 0) {
        struct host_state host;
        save_host_state(&host);
        result =
            METIS_NodeND(g.count, g.start, g.neighbour, NULL, (void *)g.options, vertex, position);
        restore_host_state(&host);
    }
    TRY(status_of(result));
    for (int32_t i = 0; i < graph->count; i++)
        order[i] = index_at(&g, vertex, i);
    return MORPH_OK;
}

morph_status partition_graph(const struct adjacency *graph, int32_t n_parts, int32_t *parts) {
    SCRATCH(scratch);
    struct metis_graph g;
    void *found, *wanted, *n_weights, *cut;
    int result = METIS_OK;
    bool is_trivial =
        n_parts == 1 || graph->count / 8 < n_parts; /* where METIS crashes or prints */
    TRY(convert(&scratch, graph, &g));
    TRY(new_indices(&scratch, &g, graph->count, &found));
    TRY(new_scalar(&scratch, &g, n_parts, &wanted));
    TRY(new_scalar(&scratch, &g, 1, &n_weights));
    TRY(new_scalar(&scratch, &g, 0, &cut));
#pragma omp critical(metis)
    if (!is_trivial) {
        struct host_state host;
        save_host_state(&host);
        result = METIS_PartGraphKway(g.count, n_weights, g.start, g.neighbour, NULL, NULL, NULL,
                                     wanted, NULL, NULL, (void *)g.options, cut, found);
        restore_host_state(&host);
    }
    TRY(status_of(result));
    for (int64_t i = 0; i < graph->count; i++)
        parts[i] = (int32_t)(is_trivial ? i * n_parts / graph->count : index_at(&g, found, i));
    return MORPH_OK;
}
