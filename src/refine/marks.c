/* Chooses the edges that the next pass is to refine or coarsen. */
#include <inttypes.h>

#include "refine/refiner.h"

struct marking {
    const struct edges *edges;
    int32_t mark;
};

static morph_status start_marking(morph_refiner *refiner, int32_t mark, struct marking *m) {
    if (mark < MORPH_KEEP || mark > MORPH_COARSEN)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a mark; the choices are 0 (keep), 1 (refine), 2 (coarsen)", mark);
    *m = (struct marking){&refiner->now.edges, mark};
    return ensure_edges(refiner);
}

static inline void mark_edge(void *context, int32_t a, int32_t b) {
    const struct marking *m = context;
    m->edges->mark[find_edge(m->edges, a, b)] = (uint8_t)m->mark;
}

static bool is_index(const morph_mesh *mesh, int64_t index, int32_t count) {
    return index >= mesh->base && index - mesh->base < count;
}

morph_status morph_refiner_mark_cells(morph_refiner *refiner, int32_t mark, int64_t n_cells,
                                      const int64_t *cells) {
    REQUIRE(refiner);
    TRY(check_count("cells", n_cells, -1, INT64_MAX));
    if (n_cells > 0)
        REQUIRE(cells);
    const morph_mesh *mesh = refiner->now.mesh;
    struct marking m;
    for (int64_t i = 0; i < n_cells; i++)
        if (!is_index(mesh, cells[i], mesh->cells.count))
            return FAIL(MORPH_ERR_ARGUMENT, "there is no cell %" PRId64 "; %d are numbered from %d",
                        cells[i], mesh->cells.count, mesh->base);
    TRY(start_marking(refiner, mark, &m));
    if (n_cells < 0)
        memset(m.edges->mark, mark, (size_t)m.edges->count);
    for (int64_t i = 0; i < n_cells; i++)
        visit_edges(&mesh->cells, (int32_t)(cells[i] - mesh->base), mark_edge, &m);
    return MORPH_OK;
}

morph_status morph_refiner_mark_edges(morph_refiner *refiner, int32_t mark, int64_t n_edges,
                                      const int64_t *nodes) {
    REQUIRE(refiner);
    TRY(check_count("edges", n_edges, 0, INT64_MAX / 2));
    if (n_edges > 0)
        REQUIRE(nodes);
    const morph_mesh *mesh = refiner->now.mesh;
    struct marking m;
    TRY(start_marking(refiner, mark, &m));
    for (int is_checked = 0; is_checked < 2; is_checked++)
        for (int64_t i = 0; i < n_edges; i++) {
            int64_t a = nodes[2 * i], b = nodes[2 * i + 1], edge = -1;
            if (is_index(mesh, a, mesh->n_nodes) && is_index(mesh, b, mesh->n_nodes))
                edge = find_edge(m.edges, (int32_t)(a - mesh->base), (int32_t)(b - mesh->base));
            if (edge < 0 || m.edges->mid[edge] != NO_NODE)
                return FAIL(MORPH_ERR_ARGUMENT,
                            "edge %" PRId64 " of the list joins the nodes %" PRId64 " and %" PRId64
                            ", but the latest mesh has no such edge",
                            i + mesh->base, a, b);
            if (is_checked)
                m.edges->mark[edge] = (uint8_t)mark;
        }
    return MORPH_OK;
}

/* Marks one more layer of cells. `reached` has, for each node, one more than the layer that reached
 * it. Returns false if no new node was reached. */
static bool mark_layer(const struct elements *cells, int32_t layer, int32_t *reached,
                       struct marking *m) {
    bool has_grown = false;
    for (int32_t cell = 0; cell < cells->count; cell++) {
        struct node_list nodes = element_nodes(cells, cell);
        bool touches = false;
        for (int k = 0; k < nodes.size; k++)
            touches |= reached[nodes.at[k]] == layer;
        if (touches)
            visit_edges(cells, cell, mark_edge, m);
        for (int k = 0; touches && k < nodes.size; k++)
            if (reached[nodes.at[k]] == 0) {
                reached[nodes.at[k]] = layer + 1;
                has_grown = true;
            }
    }
    return has_grown;
}

morph_status morph_refiner_mark_marker(morph_refiner *refiner, int32_t mark, const char *marker,
                                       int32_t layers) {
    REQUIRE(refiner);
    REQUIRE(marker);
    SCRATCH(scratch);
    const morph_mesh *mesh = refiner->now.mesh;
    struct marking m;
    int32_t index, *reached;
    TRY(mesh_find_marker(mesh, marker, &index));
    TRY(check_count("layers", layers, 0, INT32_MAX));
    TRY(start_marking(refiner, mark, &m));
    NEW_ZEROED(&scratch, reached, mesh->n_nodes);
    const struct elements *faces = &mesh->markers[index].faces;
    for (int32_t f = 0; f < faces->count; f++)
        visit_edges(faces, f, mark_edge, &m);
    for (int64_t k = 0; k < elements_length(faces); k++)
        reached[faces->data[k]] = 1;
    for (int32_t low = 0; is_node_set(&mesh->markers[index]) && low < mesh->n_nodes; low++)
        for (int64_t e = m.edges->start[low]; e < m.edges->start[low + 1]; e++)
            if (reached[low] && reached[m.edges->high[e]])
                m.edges->mark[e] = (uint8_t)mark;
    for (int32_t done = 0; done < layers && mark_layer(&mesh->cells, done + 1, reached, &m);)
        done++;
    return MORPH_OK;
}

struct sensor_input {
    const morph_mesh *mesh;
    int32_t sensor, width;
    const double *field;
};

/* The refinement indicator of the edge from a to b, for the field f: |f(a) - f(b)|, that over the
 * edge's length, or the larger of f(a) and f(b). A field of vectors counts by its norm. */
static double sensor_value(const struct sensor_input *s, int32_t a, int32_t b) {
    const double *p = s->field + (int64_t)s->width * a, *q = s->field + (int64_t)s->width * b;
    double difference = 0, first = 0, second = 0;
    for (int32_t k = 0; k < s->width; k++) {
        difference += (p[k] - q[k]) * (p[k] - q[k]);
        first += p[k] * p[k];
        second += q[k] * q[k];
    }
    double size = sqrt(real_max(first, second));
    if (s->sensor == MORPH_VALUE)
        return s->width == 1 ? real_max(*p, *q) : size;
    difference = sqrt(difference) > 16 * DBL_EPSILON * size ? sqrt(difference)
                                                            : 0; /* round-off is no feature */
    return s->sensor == MORPH_DIFFERENCE
               ? difference
               : ratio_or(difference, vec_distance(mesh_node(s->mesh, a), mesh_node(s->mesh, b)),
                          0);
}

morph_status morph_refiner_mark_field(morph_refiner *refiner, int32_t mark, int32_t sensor,
                                      int32_t width, const double *field, int32_t unit,
                                      double level, double deviations) {
    REQUIRE(refiner);
    REQUIRE(field);
    SCRATCH(scratch);
    struct sensor_input s = {refiner->now.mesh, sensor, width, field};
    struct marking m;
    if (sensor < MORPH_DIFFERENCE || sensor > MORPH_VALUE)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a sensor; the choices are 0 (difference), 1 (gradient), 2 (value)",
                    sensor);
    if (unit < MORPH_ABSOLUTE || unit > MORPH_OF_MEAN)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a unit; the choices are 0 (absolute), 1 (of maximum), 2 (of mean)",
                    unit);
    if (!is_within(level, MAX_COORDINATE) || !is_within(deviations, MAX_COORDINATE))
        return FAIL(MORPH_ERR_ARGUMENT, "the level and the deviations must be finite and at most "
                                        "1e30 in size");
    TRY(check_field("node", s.mesh, width, s.mesh->n_nodes, field));
    TRY(start_marking(refiner, mark, &m));
    double *values, count = 0, mean = 0, squares = 0, most = -DBL_MAX;
    NEW(&scratch, values, m.edges->count);
    for (int32_t low = 0; low < s.mesh->n_nodes; low++)
        for (int64_t e = m.edges->start[low]; e < m.edges->start[low + 1]; e++) {
            values[e] = sensor_value(&s, low, m.edges->high[e]);
            if (m.edges->mid[e] != NO_NODE)
                continue;
            double gap = values[e] - mean; /* Welford's update */
            mean += gap / ++count;
            squares += gap * (values[e] - mean);
            most = real_max(most, values[e]);
        }
    if (count == 0)
        return MORPH_OK;
    double threshold = level * (unit == MORPH_ABSOLUTE  ? 1
                                : unit == MORPH_OF_MEAN ? mean
                                                        : most) +
                       deviations * sqrt(real_max(squares, 0) / count);
    for (int64_t e = 0; e < m.edges->count; e++)
        if ((values[e] > threshold) != (mark == MORPH_COARSEN))
            m.edges->mark[e] = (uint8_t)mark;
    return MORPH_OK;
}
