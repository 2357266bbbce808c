/* Takes fields from the mesh before a pass to the one after it, and tells hosts the parents. */
#include "mesh/cell.h"
#include "refine/refiner.h"

static morph_status check_passed(const morph_refiner *refiner) {
    return refiner->now.former ? MORPH_OK
                               : FAIL(MORPH_ERR_STATE, "the refiner has made no pass yet");
}

morph_status morph_refiner_get_node_parents(const morph_refiner *refiner, int64_t *parents) {
    REQUIRE(refiner);
    REQUIRE(parents);
    TRY(check_passed(refiner));
    const struct generation *g = &refiner->now;
    for (int64_t i = 0; i < 2 * (int64_t)g->mesh->n_nodes; i++)
        parents[i] = g->origins[i / 2][i % 2] + g->mesh->base;
    return MORPH_OK;
}

static void list_parents(const struct families *f, int32_t count, int base, int64_t *parents) {
    for (int64_t i = 0, family = 0; i < count; i++) {
        family += family < f->count && i == f->present[family + 1];
        parents[2 * i] = (family < f->count ? f->former[family] : -1) + base;
        parents[2 * i + 1] = (family < f->count ? f->former[family + 1] - 1 : -1) + base;
    }
}

morph_status morph_refiner_get_cell_parents(const morph_refiner *refiner, int64_t *parents) {
    REQUIRE(refiner);
    REQUIRE(parents);
    TRY(check_passed(refiner));
    const struct generation *g = &refiner->now;
    list_parents(&g->cells, g->mesh->cells.count, g->mesh->base, parents);
    return MORPH_OK;
}

morph_status morph_refiner_get_face_parents(const morph_refiner *refiner, const char *marker,
                                            int64_t capacity, int64_t *parents, int64_t *count) {
    REQUIRE(refiner);
    REQUIRE(marker);
    REQUIRE_LIST(capacity, parents, count);
    TRY(check_passed(refiner));
    const struct generation *g = &refiner->now;
    int32_t m;
    TRY(mesh_find_marker(g->mesh, marker, &m));
    *count = g->mesh->markers[m].faces.count;
    list_parents(&g->faces[m], (int32_t)(capacity < *count ? capacity : *count), g->mesh->base,
                 parents);
    return MORPH_OK;
}

static morph_status check_separate(const double *former, const double *field) {
    return former != field ? MORPH_OK
                           : FAIL(MORPH_ERR_ARGUMENT, "a field cannot be transferred in place");
}

static double volume_of(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    struct simplex s = simplex_in(&mesh->cells, cell);
    return s.size > 0 ? fabs(simplex_jacobian(mesh->dim, xyz, s.node)) / (mesh->dim == 2 ? 2 : 6)
                      : fabs(cell_geometry(mesh, xyz, cell).volume);
}

morph_status morph_refiner_transfer_cells(const morph_refiner *refiner, int32_t width,
                                          const double *former, double *field) {
    REQUIRE(refiner);
    REQUIRE(former);
    REQUIRE(field);
    TRY(check_separate(former, field));
    TRY(check_passed(refiner));
    const struct generation *g = &refiner->now;
    TRY(check_field("cell", g->former, width, g->former->cells.count, former));
    for (int32_t f = 0; f < g->cells.count; f++) {
        double *mean = field + (int64_t)width * g->cells.present[f], total = 0;
        copy_reals(mean, former + (int64_t)width * g->cells.former[f], width);
        for (int32_t cell = g->cells.former[f];
             g->cells.former[f + 1] - g->cells.former[f] > 1 && cell < g->cells.former[f + 1];
             cell++) {
            double volume = volume_of(g->former, g->former_xyz, cell);
            total += volume;
            for (int32_t k = 0; k < width; k++)
                mean[k] +=
                    ratio_or(volume, total, 0) * (former[(int64_t)width * cell + k] - mean[k]);
        }
        for (int32_t cell = g->cells.present[f] + 1; cell < g->cells.present[f + 1]; cell++)
            copy_reals(field + (int64_t)width * cell, mean, width);
    }
    return MORPH_OK;
}

/* The conservative correction of one component of a node field. Coarsening changes the field's
 * integral over a family of cells. That defect is given back to the family's nodes in proportion to
 * their distance from its former maximum or minimum, so no new extremum appears. Nodes that have a
 * periodic or interface partner are not corrected, so that partners stay equal. */
struct correction {
    const struct generation *g;
    int64_t width;
    const double *former;
    double *field;
    double *mass, *gain; /* each node's lumped volume, and its share of the defect */
    bool *is_corrected;
    double low, high, remainder;
};

struct field_summary {
    double volume, integral, low, high;
};

static struct field_summary summarise(const morph_mesh *mesh, const double *xyz,
                                      const int32_t *range, const double *field, int64_t width,
                                      double datum) {
    struct field_summary t = {0, 0, DBL_MAX, -DBL_MAX};
    for (int32_t cell = range[0]; cell < range[1]; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double volume = volume_of(mesh, xyz, cell);
        t.volume += volume;
        for (int k = 0; k < nodes.size; k++) {
            double value = field[width * nodes.at[k]];
            t.integral += volume / nodes.size * (value - datum);
            t.low = real_min(t.low, value);
            t.high = real_max(t.high, value);
        }
    }
    return t;
}

/* Adds to `gain` what moving a family's nodes by this fraction of their distance from the bound
 * adds to the integral. Returns what a fraction of 1 would add. */
static double move_towards_bound(const struct correction *c, int32_t family, double bound,
                                 double fraction) {
    const morph_mesh *mesh = c->g->mesh;
    double capacity = 0;
    for (int32_t cell = c->g->cells.present[family]; cell < c->g->cells.present[family + 1];
         cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double share = volume_of(mesh, mesh->xyz, cell) / nodes.size;
        for (const int32_t *node = nodes.at; node < nodes.at + nodes.size; node++)
            if (!c->g->has_partner[*node]) {
                capacity += share * (bound - c->field[c->width * *node]);
                c->gain[*node] += fraction * share * (bound - c->field[c->width * *node]);
                c->is_corrected[*node] = true;
            }
    }
    return capacity;
}

static void correct_family(struct correction *c, int32_t family) {
    const struct generation *g = c->g;
    double datum =
        c->former[c->width * *element_nodes(&g->former->cells, g->cells.former[family]).at];
    struct field_summary was =
        summarise(g->former, g->former_xyz, g->cells.former + family, c->former, c->width, datum);
    struct field_summary is =
        summarise(g->mesh, g->mesh->xyz, g->cells.present + family, c->field, c->width, datum);
    double defect = was.integral * ratio_or(is.volume, was.volume, 1) - is.integral;
    double bound = defect > 0 ? was.high : was.low,
           capacity = move_towards_bound(c, family, bound, 0);
    bool fits = fabs(defect) <= fabs(capacity);
    move_towards_bound(c, family, bound, fits ? ratio_or(defect, capacity, 0) : 1);
    c->remainder += fits ? 0 : defect - capacity;
    c->low = real_min(c->low, was.low);
    c->high = real_max(c->high, was.high);
}

/* Any defect that a family could not absorb is spread over all the corrected nodes. */
static void correct_component(struct correction *c) {
    const struct generation *g = c->g;
    c->low = DBL_MAX;
    c->high = -DBL_MAX;
    c->remainder = 0;
    for (int32_t f = 0; f < g->cells.count; f++)
        if (g->cells.former[f + 1] - g->cells.former[f] > 1)
            correct_family(c, f);
    double bound = c->remainder > 0 ? c->high : c->low, capacity = 0;
    for (int32_t node = 0; node < g->mesh->n_nodes; node++)
        if (c->is_corrected[node]) {
            c->field[c->width * node] += ratio_or(c->gain[node], c->mass[node], 0);
            capacity += c->mass[node] * (bound - c->field[c->width * node]);
            c->gain[node] = 0;
        }
    double fraction = real_min(1, fabs(ratio_or(c->remainder, capacity, 0)));
    for (int32_t node = 0; fraction > 0 && node < g->mesh->n_nodes; node++)
        if (c->is_corrected[node])
            c->field[c->width * node] += fraction * (bound - c->field[c->width * node]);
}

static morph_status start_correction(struct pool *pool, struct correction *c) {
    const morph_mesh *mesh = c->g->mesh;
    NEW_ZEROED(pool, c->mass, mesh->n_nodes);
    NEW_ZEROED(pool, c->gain, mesh->n_nodes);
    NEW_ZEROED(pool, c->is_corrected, mesh->n_nodes);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double share = volume_of(mesh, mesh->xyz, cell) / nodes.size;
        for (int k = 0; k < nodes.size; k++)
            c->mass[nodes.at[k]] += share;
    }
    return MORPH_OK;
}

morph_status morph_refiner_transfer_nodes(const morph_refiner *refiner, int32_t scheme,
                                          int32_t width, const double *former, double *field) {
    REQUIRE(refiner);
    REQUIRE(former);
    REQUIRE(field);
    TRY(check_separate(former, field));
    SCRATCH(scratch);
    TRY(check_passed(refiner));
    const struct generation *g = &refiner->now;
    struct correction c = {.g = g, .width = width};
    if (scheme != MORPH_INTERPOLATE && scheme != MORPH_CONSERVE)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a scheme; the choices are 0 (interpolate), 1 (conserve)", scheme);
    bool must_correct = scheme == MORPH_CONSERVE && g->cells.count < g->former->cells.count;
    TRY(check_field("node", g->former, width, g->former->n_nodes, former));
    if (must_correct)
        TRY(start_correction(&scratch, &c));
    for (int32_t node = 0; node < g->mesh->n_nodes; node++)
        for (int32_t k = 0; k < width; k++)
            field[c.width * node + k] = 0.5 * (former[c.width * g->origins[node][0] + k] +
                                               former[c.width * g->origins[node][1] + k]);
    for (int32_t k = 0; must_correct && k < width; k++) {
        c.former = former + k;
        c.field = field + k;
        correct_component(&c);
    }
    return MORPH_OK;
}
