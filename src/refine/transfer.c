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

/* Interpolation changes a node field's integral where a split is undone. The difference goes back
 * to the family's nodes, to each by its distance from the family's extreme, so none passes that.
 * Twins are spared, and stay equal. This is for one component. */
struct mending {
    const struct generation *g;
    int64_t width;
    const double *former;
    double *field;
    double *mass, *gain; /* each node's share of the volume, and of the difference */
    bool *is_mended;
    double low, high, unplaced;
};

struct tally {
    double volume, integral, low, high;
};

static struct tally tally_of(const morph_mesh *mesh, const double *xyz, const int32_t *range,
                             const double *field, int64_t width, double datum) {
    struct tally t = {0, 0, DBL_MAX, -DBL_MAX};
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

/* Moves a family's nodes this fraction of the way to a bound. Returns what all the way would add.
 */
static double approach(const struct mending *m, int32_t family, double bound, double fraction) {
    const morph_mesh *mesh = m->g->mesh;
    double room = 0;
    for (int32_t cell = m->g->cells.present[family]; cell < m->g->cells.present[family + 1];
         cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double share = volume_of(mesh, mesh->xyz, cell) / nodes.size;
        for (const int32_t *node = nodes.at; node < nodes.at + nodes.size; node++)
            if (!m->g->has_twin[*node]) {
                room += share * (bound - m->field[m->width * *node]);
                m->gain[*node] += fraction * share * (bound - m->field[m->width * *node]);
                m->is_mended[*node] = true;
            }
    }
    return room;
}

static void mend_family(struct mending *m, int32_t family) {
    const struct generation *g = m->g;
    double datum =
        m->former[m->width * *element_nodes(&g->former->cells, g->cells.former[family]).at];
    struct tally was =
        tally_of(g->former, g->former_xyz, g->cells.former + family, m->former, m->width, datum);
    struct tally is =
        tally_of(g->mesh, g->mesh->xyz, g->cells.present + family, m->field, m->width, datum);
    double lack = was.integral * ratio_or(is.volume, was.volume, 1) - is.integral;
    double bound = lack > 0 ? was.high : was.low, room = approach(m, family, bound, 0);
    bool fits = fabs(lack) <= fabs(room);
    approach(m, family, bound, fits ? ratio_or(lack, room, 0) : 1);
    m->unplaced += fits ? 0 : lack - room;
    m->low = real_min(m->low, was.low);
    m->high = real_max(m->high, was.high);
}

/* What a family with twins had no room for goes to all the others. */
static void mend_component(struct mending *m) {
    const struct generation *g = m->g;
    m->low = DBL_MAX;
    m->high = -DBL_MAX;
    m->unplaced = 0;
    for (int32_t f = 0; f < g->cells.count; f++)
        if (g->cells.former[f + 1] - g->cells.former[f] > 1)
            mend_family(m, f);
    double bound = m->unplaced > 0 ? m->high : m->low, room = 0;
    for (int32_t node = 0; node < g->mesh->n_nodes; node++)
        if (m->is_mended[node]) {
            m->field[m->width * node] += ratio_or(m->gain[node], m->mass[node], 0);
            room += m->mass[node] * (bound - m->field[m->width * node]);
            m->gain[node] = 0;
        }
    double fraction = real_min(1, fabs(ratio_or(m->unplaced, room, 0)));
    for (int32_t node = 0; fraction > 0 && node < g->mesh->n_nodes; node++)
        if (m->is_mended[node])
            m->field[m->width * node] += fraction * (bound - m->field[m->width * node]);
}

static morph_status start_mending(struct pool *pool, struct mending *m) {
    const morph_mesh *mesh = m->g->mesh;
    NEW_ZEROED(pool, m->mass, mesh->n_nodes);
    NEW_ZEROED(pool, m->gain, mesh->n_nodes);
    NEW_ZEROED(pool, m->is_mended, mesh->n_nodes);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double share = volume_of(mesh, mesh->xyz, cell) / nodes.size;
        for (int k = 0; k < nodes.size; k++)
            m->mass[nodes.at[k]] += share;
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
    struct mending m = {.g = g, .width = width};
    if (scheme != MORPH_INTERPOLATE && scheme != MORPH_CONSERVE)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a scheme; the choices are 0 (interpolate), 1 (conserve)", scheme);
    bool must_mend = scheme == MORPH_CONSERVE && g->cells.count < g->former->cells.count;
    TRY(check_field("node", g->former, width, g->former->n_nodes, former));
    if (must_mend)
        TRY(start_mending(&scratch, &m));
    for (int32_t node = 0; node < g->mesh->n_nodes; node++)
        for (int32_t k = 0; k < width; k++)
            field[m.width * node + k] = 0.5 * (former[m.width * g->origins[node][0] + k] +
                                               former[m.width * g->origins[node][1] + k]);
    for (int32_t k = 0; must_mend && k < width; k++) {
        m.former = former + k;
        m.field = field + k;
        mend_component(&m);
    }
    return MORPH_OK;
}
