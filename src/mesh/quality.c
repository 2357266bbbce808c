/* The quality handle: takes a measure's samples over the mesh, and describes them. */
#include <inttypes.h>

#include "base/sets.h"
#include "mesh/measures.h"

struct measure {
    const char *name;
    bool low_is_bad, takes_boundary;
    double ideal;
    double (*of_cell)(const struct measuring *, int32_t);
    double (*of_face)(const struct measuring *, struct face);
    double (*of_wall_edge)(const struct measuring *, struct wall_edge);
};

static const struct measure measures[] = {
    [MORPH_JACOBIAN] = {"Jacobian", true, .of_cell = measure_jacobian},
    [MORPH_VOLUME] = {"volume", true, .of_cell = measure_volume},
    [MORPH_MEAN_RATIO] = {"mean ratio", true, .of_cell = measure_mean_ratio},
    [MORPH_ASPECT_RATIO] = {"aspect ratio", .of_cell = measure_aspect_ratio},
    [MORPH_NON_ORTHOGONALITY] = {"non-orthogonality", .of_face = measure_non_orthogonality},
    [MORPH_ORTHOGONALITY] = {"orthogonality", true, .ideal = 1, .of_face = measure_orthogonality},
    [MORPH_SKEWNESS] = {"skewness", .of_face = measure_skewness},
    [MORPH_FOAM_SKEWNESS] = {"OpenFOAM skewness", .takes_boundary = true,
                             .of_face = measure_foam_skewness},
    [MORPH_FOAM_ASPECT_RATIO] = {"OpenFOAM aspect ratio", .of_cell = measure_foam_aspect_ratio},
    [MORPH_DISTORTION] = {"distortion", true, .of_cell = measure_distortion},
    [MORPH_WALL_TILT] = {"wall tilt", .of_wall_edge = measure_wall_tilt},
    [MORPH_WALL_HEIGHT] = {"wall height", .of_wall_edge = measure_wall_height},
};

struct sample {
    double value;
    int32_t cell, other; /* the other is a face's second cell, or NO_CELL */
};

struct samples {
    struct pool pool;
    const struct measure *measure;
    struct sample *at;
    int64_t count, capacity;
    int32_t worst_cell;
    vec worst_centre;
};

struct morph_quality {
    struct pool pool;
    morph_mesh *mesh;
    struct faces faces;
    int8_t *winding;
    bool *is_wall, has_walls; /* of each marker */
    struct samples latest;
};

/* A cell's own volume cannot tell the other winding from a fold. Its neighbours can: node orders
 * are matched across faces, and the total volume of each connected part settles the sign. */
static morph_status find_windings(morph_quality *q, const morph_mesh *mesh) {
    SCRATCH(scratch);
    int32_t *parent, n = mesh->cells.count; /* 2 * cell is the cell as given, + 1 is it reversed */
    double *volume, *total;
    NEW(&scratch, parent, 2 * (int64_t)n);
    NEW(&scratch, volume, n);
    NEW_ZEROED(&scratch, total, 2 * (int64_t)n);
    sets_reset(parent, 2 * n);
    for (int64_t i = 0; i < q->faces.count; i++) {
        struct face f = q->faces.at[i];
        for (int way = 0; way < 2 && f.neighbour != NO_CELL; way++)
            sets_join(parent, 2 * f.owner + way, 2 * f.neighbour + (way ^ !f.wound_alike));
    }
#pragma omp parallel for
    for (int32_t cell = 0; cell < n; cell++)
        volume[cell] = cell_geometry(mesh, mesh->xyz, cell).volume;
    for (int32_t cell = 0; cell < n; cell++) {
        total[sets_find(parent, 2 * cell)] += volume[cell];
        total[sets_find(parent, 2 * cell + 1)] -= volume[cell];
    }
    for (int32_t cell = 0; cell < n; cell++) {
        int32_t part = sets_find(parent, 2 * cell);
        bool orientable = part != sets_find(parent, 2 * cell + 1);
        q->winding[cell] = (orientable ? total[part] : volume[cell]) < 0 ? -1 : 1;
    }
    return MORPH_OK;
}

morph_status morph_quality_create(const morph_mesh *mesh, morph_quality **quality) {
    REQUIRE(mesh);
    REQUIRE(quality);
    SCRATCH(pool);
    morph_quality *made;
    NEW_ZEROED(&pool, made, 1);
    NEW_ZEROED(&pool, made->is_wall, mesh->n_markers);
    NEW(&pool, made->winding, mesh->cells.count);
    TRY(find_faces(&pool, mesh, &made->faces));
    TRY(find_windings(made, mesh));
    made->mesh = mesh_retain(mesh);
    pool_adopt(&made->pool, &pool);
    *quality = made;
    return MORPH_OK;
}

morph_status morph_quality_destroy(morph_quality **quality) {
    if (quality && *quality) {
        morph_mesh_destroy(&(*quality)->mesh);
        pool_release(&(*quality)->latest.pool);
        pool_release(&(*quality)->pool);
        *quality = NULL;
    }
    return MORPH_OK;
}

morph_status morph_quality_add_wall(morph_quality *quality, const char *marker) {
    REQUIRE(quality);
    REQUIRE(marker);
    int32_t index;
    TRY(mesh_find_marker(quality->mesh, marker, &index));
    quality->is_wall[index] = quality->has_walls = true;
    return MORPH_OK;
}

static morph_status sample_cells(struct pool *pool, const struct measuring *m, struct samples *s) {
    s->count = m->mesh->cells.count;
    NEW(pool, s->at, s->count);
#pragma omp parallel for
    for (int32_t cell = 0; cell < m->mesh->cells.count; cell++)
        s->at[cell] = (struct sample){s->measure->of_cell(m, cell), cell, NO_CELL};
    return MORPH_OK;
}

static morph_status sample_faces(struct pool *pool, const morph_quality *q, struct measuring *m,
                                 struct samples *s) {
    SCRATCH(scratch);
    vec *centres;
    NEW(&scratch, centres, m->mesh->cells.count);
    NEW(pool, s->at, q->faces.count);
#pragma omp parallel for
    for (int32_t cell = 0; cell < m->mesh->cells.count; cell++)
        centres[cell] = cell_geometry(m->mesh, m->xyz, cell).centre;
    m->centres = centres;
#pragma omp parallel for
    for (int64_t i = 0; i < q->faces.count; i++) {
        struct face f = q->faces.at[i];
        s->at[i] = (struct sample){s->measure->of_face(m, f), f.owner, f.neighbour};
    }
    for (int64_t i = 0; i < q->faces.count; i++)
        if (s->at[i].other != NO_CELL || s->measure->takes_boundary)
            s->at[s->count++] = s->at[i];
    return MORPH_OK;
}

/* Samples the cell's edges from node k of its wall face to nodes off the wall. */
static morph_status sample_edges_from(struct pool *pool, const struct measuring *m, int32_t cell,
                                      struct node_list wall, int k, struct samples *s) {
    struct wall_edge edge = {wall.at[k], node_before(wall, k), node_after(wall, k), 0};
    for (struct face_walk w = faces_of(&m->mesh->cells, cell); next_face(&w);)
        for (int j = 0; j < w.face.size; j++) {
            edge.tip = node_after(w.face, j); /* a 2D face has two nodes, so runs both ways */
            if (w.face.at[j] != edge.at || m->on_wall[edge.tip])
                continue;
            RESERVE(pool, s->at, s->capacity, s->count + 1);
            s->at[s->count++] = (struct sample){s->measure->of_wall_edge(m, edge), cell, NO_CELL};
        }
    return MORPH_OK;
}

static morph_status sample_walls(struct pool *pool, const morph_quality *q, struct measuring *m,
                                 struct samples *s) {
    SCRATCH(scratch);
    bool *on_wall;
    NEW_ZEROED(&scratch, on_wall, m->mesh->n_nodes);
    for (int32_t i = 0; i < m->mesh->n_markers; i++) {
        const struct elements *faces = &m->mesh->markers[i].faces;
        for (int64_t k = 0; k < elements_length(faces); k++)
            on_wall[faces->data[k]] |= q->is_wall[i] || !q->has_walls;
    }
    m->on_wall = on_wall;
    for (int64_t i = 0; i < q->faces.count; i++) {
        struct face face = q->faces.at[i];
        if (face.neighbour != NO_CELL)
            continue;
        struct face_walk w;
        struct node_list wall = face_at(&w, &m->mesh->cells, face.owner, face.index);
        bool is_wall = true;
        for (int k = 0; k < wall.size; k++)
            is_wall &= on_wall[wall.at[k]];
        for (int k = 0; is_wall && k < wall.size; k++)
            TRY(sample_edges_from(pool, m, face.owner, wall, k, s));
    }
    return MORPH_OK;
}

static bool is_worse(const struct measure *measure, double value, double than) {
    return measure->low_is_bad ? value < than : value > than;
}

static morph_status check_measure(int32_t measure) {
    if (measure > 0 && measure < COUNT_OF(measures))
        return MORPH_OK;
    error_set("%d is not a measure; the choices are", measure);
    for (int i = 1; i < COUNT_OF(measures); i++)
        error_append("%s %d (%s)", i > 1 ? "," : "", i, measures[i].name);
    return MORPH_ERR_ARGUMENT;
}

morph_status morph_quality_measure(morph_quality *quality, int32_t measure, const double *xyz) {
    REQUIRE(quality);
    TRY(check_measure(measure));
    const morph_mesh *mesh = quality->mesh;
    if (xyz)
        TRY(check_points("node", mesh->base, mesh->dim, mesh->n_nodes, xyz));
    SCRATCH(pool);
    struct measuring m = {.mesh = mesh, .xyz = xyz ? xyz : mesh->xyz, .winding = quality->winding};
    struct samples s = {.measure = &measures[measure]};
    TRY(s.measure->of_cell   ? sample_cells(&pool, &m, &s)
        : s.measure->of_face ? sample_faces(&pool, quality, &m, &s)
                             : sample_walls(&pool, quality, &m, &s));
    if (s.count > 0) {
        const struct sample *worst = s.at;
        for (int64_t i = 1; i < s.count; i++)
            worst = is_worse(s.measure, s.at[i].value, worst->value) ? &s.at[i] : worst;
        s.worst_cell = worst->cell;
        s.worst_centre = node_average(mesh->dim, m.xyz, element_nodes(&mesh->cells, worst->cell));
    }
    pool_adopt(&s.pool, &pool);
    pool_release(&quality->latest.pool);
    quality->latest = s;
    return MORPH_OK;
}

static morph_status check_measured(const morph_quality *quality) {
    if (!quality->latest.measure)
        return FAIL(MORPH_ERR_STATE, "no measure has been taken; call morph_quality_measure first");
    return MORPH_OK;
}

morph_status morph_quality_get_summary(const morph_quality *quality, int64_t *n_samples,
                                       double *min, double *max, double *mean, double *deviation) {
    REQUIRE(quality);
    TRY(check_measured(quality));
    const struct samples *s = &quality->latest;
    double least = s->count > 0 ? s->at[0].value : 0, most = least, sum = 0, squares = 0;
    double divisor = s->count > 0 ? (double)s->count : 1;
    for (int64_t i = 0; i < s->count; i++) {
        least = lesser(least, s->at[i].value);
        most = greater(most, s->at[i].value);
        sum += s->at[i].value;
    }
    for (int64_t i = 0; i < s->count; i++)
        squares += (s->at[i].value - sum / divisor) * (s->at[i].value - sum / divisor);
    if (n_samples)
        *n_samples = s->count;
    if (min)
        *min = least;
    if (max)
        *max = most;
    if (mean)
        *mean = sum / divisor;
    if (deviation)
        *deviation = sqrt(squares / divisor);
    return MORPH_OK;
}

morph_status morph_quality_get_worst(const morph_quality *quality, int64_t *cell, double *centre) {
    REQUIRE(quality);
    REQUIRE(cell);
    REQUIRE(centre);
    TRY(check_measured(quality));
    if (quality->latest.count == 0)
        return FAIL(MORPH_ERR_STATE, "the mesh has nothing to measure the %s of",
                    quality->latest.measure->name);
    *cell = quality->latest.worst_cell + quality->mesh->base;
    vec_store(quality->mesh->dim, centre, 0, quality->latest.worst_centre);
    return MORPH_OK;
}

morph_status morph_quality_get_histogram(const morph_quality *quality, int64_t n_edges,
                                         const double *edges, int64_t *counts) {
    REQUIRE(quality);
    REQUIRE(edges);
    REQUIRE(counts);
    TRY(check_measured(quality));
    TRY(check_count("edges", n_edges, 1, INT32_MAX));
    for (int64_t i = 0; i < n_edges; i++)
        if (!is_within(edges[i], DBL_MAX) || (i > 0 && edges[i] < edges[i - 1]))
            return FAIL(MORPH_ERR_ARGUMENT,
                        "edge %" PRId64 " of the histogram is not finite or not in ascending order",
                        i + quality->mesh->base);
    for (int64_t i = 0; i <= n_edges; i++)
        counts[i] = 0;
    for (int64_t i = 0; i < quality->latest.count; i++) {
        int64_t low = 0;
        for (int64_t high = n_edges; low < high;) {
            int64_t middle = (low + high) / 2;
            if (quality->latest.at[i].value > edges[middle])
                low = middle + 1;
            else
                high = middle;
        }
        counts[low]++;
    }
    return MORPH_OK;
}

morph_status morph_quality_get_cell_values(const morph_quality *quality, double *values) {
    REQUIRE(quality);
    REQUIRE(values);
    TRY(check_measured(quality));
    const struct samples *s = &quality->latest;
    for (int32_t cell = 0; cell < quality->mesh->cells.count; cell++)
        values[cell] = s->measure->of_cell ? s->at[cell].value : s->measure->ideal;
    for (int64_t i = 0; i < s->count; i++) {
        struct sample sample = s->at[i];
        if (is_worse(s->measure, sample.value, values[sample.cell]))
            values[sample.cell] = sample.value;
        if (sample.other != NO_CELL && is_worse(s->measure, sample.value, values[sample.other]))
            values[sample.other] = sample.value;
    }
    return MORPH_OK;
}
