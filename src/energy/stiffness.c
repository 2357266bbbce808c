/* Lists the elements, and makes the matrix's pattern. */
#include "energy/stiffness.h"

#include "energy/layers.h"
#include "geometry/order.h"

#define LAYER_WEIGHT 1000.0

static bool is_prescribed_node(const struct stiffness *s, int32_t node) {
    return s->unknowns.is_prescribed[s->unknowns.of_node[node]];
}

/* A corner whose nodes are all prescribed adds a constant, and is left out. The element has no
 * weight if that leaves none. */
static struct element element_of(const struct stiffness *s, const struct wall_layers *layers,
                                 int32_t cell) {
    const morph_mesh *mesh = s->unknowns.mesh;
    struct node_list nodes = element_nodes(&mesh->cells, cell);
    struct element e = {.cell = cell};
    struct corner_walk w;
    double n_sound = 0;
    bool can_move = false;
    for (int k = 0; k < nodes.size; k++)
        can_move |= !is_prescribed_node(s, nodes.at[k]);
    if (!can_move || !has_energy(&s->domain, cell))
        return e;
    for (walk_corners(&w, mesh, sign_for_corners(&s->domain, cell), mesh->xyz, cell);
         next_corner(&w); n_sound++)
        for (int k = 0; !w.takes_sub_simplices && k <= mesh->dim; k++)
            if (!is_prescribed_node(s, nodes.at[w.faces.shape->corner[w.index][k]]) &&
                !is_collapsed(w.was))
                e.corners |= (uint8_t)(1 << w.index);
    e.takes_sub_simplices = w.takes_sub_simplices;
    e.near = s->domain.may_move ? 0 : nearness(layers, cell);
    e.weight = ratio_or(1 + LAYER_WEIGHT * e.near, n_sound, 0);
    return e;
}

static morph_status list_elements(struct pool *pool, const int32_t *order, struct stiffness *s) {
    SCRATCH(scratch);
    const morph_mesh *mesh = s->unknowns.mesh;
    struct wall_layers layers = {0};
    if (!s->domain.may_move)
        TRY(find_layers(&scratch, &s->domain, order, &layers));
    NEW(pool, s->elements, mesh->cells.count);
#pragma omp parallel for num_threads(s->domain.constraints->job->threads) schedule(dynamic, 1024)
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        s->elements[cell] = element_of(s, &layers, cell);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        if (s->elements[cell].weight > 0)
            s->elements[s->n_elements++] = s->elements[cell];
    return MORPH_OK;
}

/* A bit for each pair of the element's nodes that share a corner, by pair_index. */
static uint32_t coupled_pairs(const struct shape *shape, const struct element *e) {
    uint32_t pairs = 0;
    for (int i = 0; i < shape->n_corners; i++)
        for (int k = 0; e->corners >> i & 1 && k < count_corner_pairs(shape->dim); k++)
            pairs |= 1U << pair_index(shape->corner[i][corner_pairs[k][0]],
                                      shape->corner[i][corner_pairs[k][1]]);
    return pairs;
}

/* Short edges are the strong ones. */
static void add_couplings(const void *context, struct adjacency *graph) {
    const struct stiffness *s = context;
    const morph_mesh *mesh = s->unknowns.mesh;
    const struct shape *shape = NULL;
    uint32_t pairs = 0;
    for (const struct element *e = s->elements; e < s->elements + s->n_elements; e++) {
        struct node_list nodes = element_nodes(&mesh->cells, e->cell);
        if (shape != shape_of(mesh->cells.shape[e->cell]) || e->corners != e[-1].corners)
            pairs = coupled_pairs(shape = shape_of(mesh->cells.shape[e->cell]), e);
        for (int b = 1; b < nodes.size; b++)
            for (int a = 0; a < b; a++) {
                if (!e->takes_sub_simplices && !(pairs >> pair_index(a, b) & 1))
                    continue;
                double square = graph->weight ? vec_square(vec_sub(mesh_node(mesh, nodes.at[a]),
                                                                   mesh_node(mesh, nodes.at[b])))
                                              : 0;
                add_edge(graph, s->unknowns.of_node[nodes.at[a]], s->unknowns.of_node[nodes.at[b]],
                         square > 1e-200 ? 1 / square : 0);
            }
    }
}

/* A node of no sound corner has no equation. The weights give each row's shortest edge to within a
 * small factor, as they count an edge once for each of its cells. */
static morph_status measure_rows(const struct adjacency *graph, const struct halo *halo,
                                 double *shortest, bool *is_prescribed) {
    for (int32_t i = 0; i < graph->count; i++) {
        shortest[i] = 0;
        for (int64_t k = graph->start[i]; k < graph->start[i + 1]; k++)
            shortest[i] = real_max(shortest[i], graph->weight[k]);
    }
    TRY(halo_exchange(halo, HALO_MAX, 1, shortest));
    for (int32_t i = 0; i < graph->count; i++) {
        is_prescribed[i] |= shortest[i] == 0;
        shortest[i] = shortest[i] > 0 ? 2 / sqrt(shortest[i]) : MAX_COORDINATE;
    }
    return MORPH_OK;
}

static morph_status make_matrix(struct pool *pool, struct halo halo, struct stiffness *s) {
    SCRATCH(scratch);
    struct adjacency graph;
    int32_t n = s->unknowns.n_rows, *number;
    double *shortest;
    NEW(&scratch, number, n);
    NEW(&scratch, shortest, n);
    NEW(pool, s->shortest, n);
    TRY(adjacency_create(&scratch, n, add_couplings, s, &graph));
    TRY(measure_rows(&graph, &halo, shortest, s->unknowns.is_prescribed));
    TRY(block_matrix_create(pool, s->domain.constraints->job, &graph, halo, number, &s->matrix));
    TRY(unknowns_renumber(number, &s->unknowns));
    for (int32_t i = 0; i < n; i++) {
        s->shortest[number[i]] = shortest[i];
        s->matrix.subspace[i] = s->unknowns.is_prescribed[i] ? PRESCRIBED : UNCONSTRAINED;
    }
    return MORPH_OK;
}

static int32_t first_row(const struct stiffness *s, const struct element *e) {
    return s->unknowns.of_node[element_nodes(&s->unknowns.mesh->cells, e->cell).at[0]];
}

/* In the order of the rows, so that the assembly stays in the cache. */
static morph_status sort_elements(struct pool *pool, struct stiffness *s) {
    SCRATCH(scratch);
    struct element *old = s->elements;
    int32_t *next;
    NEW_ZEROED(&scratch, next, s->unknowns.n_rows + 1);
    NEW(pool, s->elements, s->n_elements);
    for (int32_t i = 0; i < s->n_elements; i++)
        next[first_row(s, &old[i]) + 1]++;
    for (int32_t row = 0; row < s->unknowns.n_rows; row++)
        next[row + 1] += next[row];
    for (int32_t i = 0; i < s->n_elements; i++)
        s->elements[next[first_row(s, &old[i])]++] = old[i];
    pool_drop(pool, old);
    return MORPH_OK;
}

static morph_status find_offsets(struct pool *pool, struct stiffness *s) {
    const struct elements *cells = &s->unknowns.mesh->cells;
    const int32_t *row = s->unknowns.of_node;
    int64_t total = 0;
    for (int32_t i = 0; i < s->matrix.n_rows; i++)
        TRY(check_count("neighbours of one node", s->matrix.start[i + 1] - s->matrix.start[i], 0,
                        UINT16_MAX));
    for (struct element *e = s->elements; e < s->elements + s->n_elements; e++) {
        e->first_offset = total;
        total += pair_index(0, element_nodes(cells, e->cell).size);
    }
    NEW(pool, s->offsets, total);
#pragma omp parallel for num_threads(threads_for(&s->matrix))
    for (int32_t i = 0; i < s->n_elements; i++) {
        struct node_list nodes = element_nodes(cells, s->elements[i].cell);
        uint16_t *offset = s->offsets + s->elements[i].first_offset;
        for (int b = 1; b < nodes.size; b++)
            for (int a = 0; a < b; a++)
                *offset++ = (uint16_t)block_offset(&s->matrix, row[nodes.at[a]], row[nodes.at[b]]);
    }
    return MORPH_OK;
}

static uint64_t flag_rows(const void *context, struct chunk chunk, uint64_t *flags,
                          uint64_t added) {
    const struct stiffness *s = context;
    uint64_t used = 0;
    for (int32_t i = chunk.first; i < chunk.end; i++) {
        struct node_list nodes = element_nodes(&s->unknowns.mesh->cells, s->elements[i].cell);
        for (int k = 0; k < nodes.size; k++)
            used |= flag_target(flags, s->unknowns.of_node[nodes.at[k]], added);
    }
    return used;
}

morph_status stiffness_create(struct pool *pool, const struct energy_domain *domain,
                              struct stiffness *s) {
    SCRATCH(scratch);
    const morph_mesh *mesh = domain->boundary->mesh;
    struct halo halo;
    int32_t *order;
    *s = (struct stiffness){.domain = *domain};
    TRY(coarse_spatial_order(&scratch, domain->constraints->job->threads, mesh->dim, mesh->n_nodes,
                             mesh->xyz, &order));
    TRY(unknowns_create(pool, domain, order, &s->unknowns, &halo));
    TRY(list_elements(pool, order, s));
    TRY(make_matrix(pool, halo, s));
    TRY(sort_elements(pool, s));
    TRY(find_offsets(pool, s));
    TRY(colouring_create(pool, s->n_elements, NULL, s->matrix.n_rows, flag_rows, s, &s->colouring));
    NEW(pool, s->chunk_sums, s->colouring.n_chunks);
    return MORPH_OK;
}
