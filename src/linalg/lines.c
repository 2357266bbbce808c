#include "linalg/lines.h"

enum { MAX_LINE = 128 };

struct lines {
    const struct adjacency *graph;
    int32_t (*strongest)[2]; /* each vertex's two neighbours with the greatest weights, or -1 */
    int32_t *line_of;        /* 1 + the place of its line's first vertex, or 0 */
    int32_t count, *order;
    bool *continues;
};

static void find_strongest(const struct lines *l, const struct halo *halo) {
    const struct adjacency *g = l->graph;
    for (int32_t v = 0; v < g->count; v++) {
        double weight[2] = {0, 0};
        l->strongest[v][0] = l->strongest[v][1] = -1;
        for (int64_t k = g->start[v]; !is_shared(halo, v) && k < g->start[v + 1]; k++) {
            int weaker = weight[1] <= weight[0];
            if (g->weight[k] > weight[weaker]) {
                weight[weaker] = g->weight[k];
                l->strongest[v][weaker] = g->neighbour[k];
            }
        }
    }
}

/* A neighbour that is not `from` and in no line, of which v is one of the strongest too; or -1. */
static int32_t next_in_line(const struct lines *l, int32_t from, int32_t v) {
    for (int k = 0; k < 2; k++) {
        int32_t next = l->strongest[v][k];
        if (next >= 0 && next != from && !l->line_of[next] &&
            (l->strongest[next][0] == v || l->strongest[next][1] == v))
            return next;
    }
    return -1;
}

static int count_neighbours_in(const struct lines *l, int32_t line, int32_t v) {
    int count = 0;
    for (int64_t k = l->graph->start[v]; k < l->graph->start[v + 1]; k++)
        count += l->line_of[l->graph->neighbour[k]] == line;
    return count;
}

/* Walks from v to one end of its path, and makes a line from there. That may stop short of v. */
static void add_line(struct lines *l, int32_t v) {
    int32_t line = l->count + 1;
    for (int32_t from = -1, next, k = 1; k < MAX_LINE && (next = next_in_line(l, from, v)) >= 0;
         k++) {
        from = v;
        v = next;
    }
    do {
        l->line_of[v] = line;
        l->continues[l->count] = true;
        l->order[l->count++] = v;
        v = next_in_line(l, -1, v);
    } while (v >= 0 && l->count - line + 1 < MAX_LINE && count_neighbours_in(l, line, v) == 1);
    l->continues[l->count - 1] = false;
}

static uint64_t flag_neighbours(const void *context, struct chunk chunk, uint64_t *flags,
                                uint64_t added) {
    const struct lines *l = context;
    uint64_t used = 0;
    for (const int32_t *v = l->order + chunk.first; v < l->order + chunk.end; v++) {
        used |= flag_target(flags, *v, added);
        for (int64_t k = l->graph->start[*v]; k < l->graph->start[*v + 1]; k++)
            used |= flag_target(flags, l->graph->neighbour[k], added);
    }
    return used;
}

morph_status order_in_lines(struct pool *pool, const struct adjacency *graph,
                            const struct halo *halo, int32_t *order, bool *continues,
                            struct colouring *colouring) {
    SCRATCH(scratch);
    int32_t n = graph->count, size = chunk_size_for(n), n_chunks = 0, placed = 0;
    struct lines l = {.graph = graph};
    struct chunk *chunks;
    NEW(&scratch, l.strongest, n);
    NEW_ZEROED(&scratch, l.line_of, n);
    NEW(&scratch, l.order, n);
    NEW(&scratch, l.continues, n);
    NEW(&scratch, chunks, n / size + 1);
    find_strongest(&l, halo);
    for (int32_t v = 0, first = 0; v < n; v++) {
        if (is_shared(halo, v)) {
            continues[placed] = false;
            order[placed++] = v;
        }
        while (!is_shared(halo, v) && !l.line_of[v])
            add_line(&l, v);
        if (l.count - first >= size || (v == n - 1 && l.count > first)) {
            chunks[n_chunks++] = (struct chunk){first, l.count};
            first = l.count;
        }
    }
    TRY(colouring_create(pool, n_chunks, chunks, n, flag_neighbours, &l, colouring));
    for (struct chunk *chunk = colouring->chunks; chunk < colouring->chunks + n_chunks; chunk++) {
        int32_t first = placed;
        for (int32_t i = chunk->first; i < chunk->end; i++) {
            continues[placed] = l.continues[i];
            order[placed++] = l.order[i];
        }
        *chunk = (struct chunk){first, placed};
    }
    return MORPH_OK;
}
