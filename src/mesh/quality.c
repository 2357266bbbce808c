/* The quality handle: evaluates a measure over the mesh, and gives the statistics of the
 * samples. */
#include "mesh/quality.h"

#include <inttypes.h>

#include "base/hash.h"
#include "base/sort.h"
#include "mesh/measures.h"
#include "mesh/windings.h"

struct measure {
    const char *name;
    bool low_is_bad, takes_boundary, as_foam;
    double ideal;
    double (*of_cell)(const struct measure_context *, int32_t);
    double (*of_face)(const struct measure_context *, struct face);
    double (*of_wall_edge)(const struct measure_context *, struct wall_edge);
};

static const struct measure measures[] = {
    [MORPH_JACOBIAN] = {"Jacobian", true, .of_cell = measure_jacobian},
    [MORPH_VOLUME] = {"volume", true, .of_cell = measure_volume},
    [MORPH_MEAN_RATIO] = {"mean ratio", true, .of_cell = measure_mean_ratio},
    [MORPH_ASPECT_RATIO] = {"aspect ratio", .of_cell = measure_aspect_ratio},
    [MORPH_NON_ORTHOGONALITY] = {"non-orthogonality", .of_face = measure_non_orthogonality},
    [MORPH_ORTHOGONALITY] = {"orthogonality", true, .ideal = 1, .of_face = measure_orthogonality},
    [MORPH_SKEWNESS] = {"skewness", .of_face = measure_skewness},
    [MORPH_FOAM_SKEWNESS] = {"OpenFOAM skewness", .takes_boundary = true, .as_foam = true,
                             .of_face = measure_foam_skewness},
    [MORPH_FOAM_ASPECT_RATIO] = {"OpenFOAM aspect ratio", .of_cell = measure_foam_aspect_ratio},
    [MORPH_DISTORTION] = {"distortion", true, .of_cell = measure_distortion},
    [MORPH_WALL_TILT] = {"wall tilt", .of_wall_edge = measure_wall_tilt},
    [MORPH_WALL_HEIGHT] = {"wall height", .of_wall_edge = measure_wall_height},
    [MORPH_FOAM_NON_ORTHOGONALITY] = {"OpenFOAM non-orthogonality", .as_foam = true,
                                      .of_face = measure_non_orthogonality},
};

struct sample {
    double value;
    int32_t cell, other; /* the other is a face's second cell, NO_CELL or ELSEWHERE */
};

enum { ELSEWHERE = -2 }; /* another rank counts the sample */

struct statistics {
    int64_t count, worst_cell;
    double least, most, sum, squares; /* squares is the sum of (value - mean)^2 */
    vec worst_centre;
};

struct samples {
    struct pool pool;
    const struct measure *measure;
    struct sample *at;
    int64_t count, capacity;
    struct statistics whole; /* of all ranks */
};

struct morph_quality {
    struct pool pool;
    morph_mesh *mesh;
    struct faces faces;
    struct processor_faces processor_faces;
    int8_t *winding;
    bool *is_wall, has_walls; /* of each marker */
    struct samples latest;
};

const morph_mesh *mesh_of(const morph_quality *quality) {
    return quality->mesh;
}

bool is_wall(const morph_quality *quality, int32_t marker) {
    return quality->is_wall[marker] || !quality->has_walls;
}

const char *measure_name(int32_t measure) {
    return measures[measure].name;
}

bool is_low_bad(int32_t measure) {
    return measures[measure].low_is_bad;
}

static morph_status create(const morph_mesh *mesh, morph_quality **quality) {
    SCRATCH(pool);
    morph_quality *made;
    NEW_ZEROED(&pool, made, 1);
    NEW_ZEROED(&pool, made->is_wall, mesh->n_markers);
    NEW(&pool, made->winding, mesh->cells.count);
    TRY(find_faces(&pool, mesh, &made->faces));
    TRY(find_processor_faces(&pool, mesh, &made->faces, &made->processor_faces));
    TRY(find_windings(mesh, &made->faces, &made->processor_faces, made->winding));
    made->mesh = mesh_retain(mesh);
    pool_adopt(&made->pool, &pool);
    *quality = made;
    return MORPH_OK;
}

morph_status morph_quality_create(const morph_mesh *mesh, morph_quality **quality) {
    REQUIRE(mesh);
    REQUIRE_ON(comm_of(mesh), quality, 1);
    return comm_agree_status(comm_of(mesh), create(mesh, quality));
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

static morph_status sample_cells(struct pool *pool, const struct measure_context *m,
                                 struct samples *s) {
    s->count = m->mesh->cells.count;
    NEW(pool, s->at, s->count);
#pragma omp parallel for
    for (int32_t cell = 0; cell < m->mesh->cells.count; cell++)
        s->at[cell] = (struct sample){s->measure->of_cell(m, cell), cell,
                                      owns_cell(m->mesh, cell) ? NO_CELL : ELSEWHERE};
    return MORPH_OK;
}

/* The centres of the cells, and then of the ghost cells beyond the processor faces. */
static morph_status find_centres(struct pool *pool, const morph_quality *q,
                                 struct measure_context *m) {
    int32_t n_cells = m->mesh->cells.count;
    struct shared_side *sides;
    vec *centres;
    NEW(pool, centres, n_cells + q->processor_faces.count);
    NEW(pool, sides, q->processor_faces.count);
#pragma omp parallel for
    for (int32_t cell = 0; cell < n_cells; cell++)
        centres[cell] = cell_centre(m, cell);
    for (int64_t k = 0; k < q->processor_faces.count; k++)
        sides[k] =
            (struct shared_side){q->processor_faces.at[k].at,
                                 centres[q->faces.at[q->processor_faces.at[k].face].owner], 0};
    TRY(exchange_sides(m->mesh, q->processor_faces.count, sides));
    for (int64_t k = 0; k < q->processor_faces.count; k++)
        centres[n_cells + k] = sides[k].vector;
    m->centres = centres;
    return MORPH_OK;
}

static morph_status sample_faces(struct pool *pool, const morph_quality *q,
                                 struct measure_context *m, struct samples *s) {
    SCRATCH(scratch);
    TRY(find_centres(&scratch, q, m));
    NEW(pool, s->at, q->faces.count);
#pragma omp parallel for
    for (int64_t i = 0; i < q->faces.count; i++) {
        struct face f = q->faces.at[i];
        s->at[i] = (struct sample){s->measure->of_face(m, f), f.owner, f.neighbour};
    }
    for (int64_t i = 0; i < q->faces.count; i++) {
        struct sample sample = s->at[i];
        int32_t processor_face = sample.other - m->mesh->cells.count;
        if (processor_face >= 0)
            sample.other =
                q->processor_faces.at[processor_face].at.note == COUNTED_HERE ? NO_CELL : ELSEWHERE;
        if (s->at[i].other != NO_CELL || s->measure->takes_boundary)
            s->at[s->count++] = sample;
    }
    return MORPH_OK;
}

/* Samples the cell's edges from node k of its wall face to nodes off the wall. */
static morph_status sample_edges_from(struct pool *pool, const struct measure_context *m,
                                      int32_t cell, struct node_list wall, int k,
                                      struct samples *s) {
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

/* The same in any order of the nodes. */
static int64_t key_of_face(struct node_list face) {
    uint64_t key = 0;
    for (int k = 0; k < face.size; k++)
        key += hash_mix((uint64_t)face.at[k] + 1);
    return (int64_t)key;
}

static morph_status list_wall_keys(struct pool *pool, const morph_quality *q, int64_t **keys,
                                   int64_t *count) {
    int64_t capacity = 0;
    RESERVE(pool, *keys, capacity, 1);
    for (int32_t i = 0; i < q->mesh->n_markers; i++)
        for (int32_t f = 0; is_wall(q, i) && f < q->mesh->markers[i].faces.count; f++) {
            RESERVE(pool, *keys, capacity, *count + 1);
            (*keys)[(*count)++] = key_of_face(element_nodes(&q->mesh->markers[i].faces, f));
        }
    *count = sort_distinct(*keys, *count, sizeof **keys, compare_int64);
    return MORPH_OK;
}

/* A face between two cells is a wall, such as a baffle, only if a marker lists it. */
static morph_status sample_walls(struct pool *pool, const morph_quality *q,
                                 struct measure_context *m, struct samples *s) {
    SCRATCH(scratch);
    bool *on_wall;
    int64_t *keys = NULL, n_keys = 0;
    NEW_ZEROED(&scratch, on_wall, m->mesh->n_nodes);
    for (int32_t i = 0; i < m->mesh->n_markers; i++)
        if (is_wall(q, i))
            TRY(flag_marker_nodes(m->mesh, i, on_wall));
    TRY(list_wall_keys(&scratch, q, &keys, &n_keys));
    m->on_wall = on_wall;
    for (const struct face *face = q->faces.at; face < q->faces.at + q->faces.count; face++) {
        struct face_walk w;
        struct node_list wall = face_at(&w, &m->mesh->cells, face->owner, face->index);
        bool on_walls = true;
        for (int k = 0; on_walls && k < wall.size; k++)
            on_walls = on_wall[wall.at[k]];
        if (!on_walls ||
            (face->neighbour != NO_CELL && place_in_sorted(keys, n_keys, key_of_face(wall)) < 0))
            continue;
        for (int k = 0; k < 2 * wall.size; k++) {
            int32_t cell = k < wall.size ? face->owner : face->neighbour;
            if (cell != NO_CELL && cell < m->mesh->cells.count &&
                (face->neighbour == NO_CELL || owns_cell(m->mesh, cell)))
                TRY(sample_edges_from(pool, m, cell, wall, k % wall.size, s));
        }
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

static struct statistics local_statistics(const struct measure_context *m,
                                          const struct samples *s) {
    struct statistics t = {.worst_cell = NO_CELL};
    double worst = 0;
    for (const struct sample *p = s->at; p && p < s->at + s->count; p++) {
        if (p->other == ELSEWHERE)
            continue;
        if (t.count == 0 || is_worse(s->measure, p->value, worst)) {
            worst = p->value;
            t.worst_cell = p->cell;
        }
        t.least = t.count > 0 ? real_min(t.least, p->value) : p->value;
        t.most = t.count++ > 0 ? real_max(t.most, p->value) : p->value;
        t.sum += p->value;
    }
    if (t.count == 0)
        return t;
    for (const struct sample *p = s->at; p < s->at + s->count; p++)
        t.squares += p->other == ELSEWHERE ? 0 : pow(p->value - t.sum / (double)t.count, 2);
    t.worst_centre =
        node_average(m->mesh->dim, m->xyz, element_nodes(&m->mesh->cells, (int32_t)t.worst_cell));
    return t;
}

/* The pairwise update of Chan, Golub and LeVeque (1979). For m and n samples whose means differ by
 * d, the sums of squares add up with the further term d^2 m n / (m + n). */
static struct statistics merge_statistics(const struct measure *measure, struct statistics a,
                                          struct statistics b) {
    if (a.count == 0 || b.count == 0)
        return b.count == 0 ? a : b;
    struct statistics t = (measure->low_is_bad ? b.least < a.least : b.most > a.most) ? b : a;
    double m = (double)a.count, n = (double)b.count, gap = a.sum / m - b.sum / n;
    return (struct statistics){a.count + b.count,
                               t.worst_cell,
                               real_min(a.least, b.least),
                               real_max(a.most, b.most),
                               a.sum + b.sum,
                               a.squares + b.squares + gap * gap * (m * n / (m + n)),
                               t.worst_centre};
}

static morph_status gather_statistics(const struct measure_context *m, struct samples *s) {
    SCRATCH(scratch);
    struct statistics own = local_statistics(m, s), *all;
    int64_t n_ranks;
    TRY(comm_allgather(&scratch, comm_of(m->mesh), 1, sizeof own, &own, (void **)&all, &n_ranks));
    for (int64_t rank = 0; rank < n_ranks; rank++) {
        all[rank].worst_cell = rank == comm_rank(comm_of(m->mesh)) ? own.worst_cell : NO_CELL;
        s->whole = merge_statistics(s->measure, s->whole, all[rank]);
    }
    return MORPH_OK;
}

static morph_status take_measure(morph_quality *quality, int32_t measure, const double *xyz) {
    TRY(check_measure(measure));
    TRY(comm_require_same(comm_of(quality->mesh), 2 * (uint64_t)measure, "the measure"));
    const morph_mesh *mesh = quality->mesh;
    if (xyz)
        TRY(check_points("node", mesh->base, mesh->dim, mesh->n_nodes, xyz));
    SCRATCH(pool);
    struct measure_context m = {.mesh = mesh,
                                .xyz = xyz ? xyz : mesh->xyz,
                                .winding = quality->winding,
                                .as_foam = measures[measure].as_foam};
    struct samples s = {.measure = &measures[measure]};
    TRY(s.measure->of_cell   ? sample_cells(&pool, &m, &s)
        : s.measure->of_face ? sample_faces(&pool, quality, &m, &s)
                             : sample_walls(&pool, quality, &m, &s));
    TRY(gather_statistics(&m, &s));
    pool_adopt(&s.pool, &pool);
    pool_release(&quality->latest.pool);
    quality->latest = s;
    return MORPH_OK;
}

morph_status morph_quality_measure(morph_quality *quality, int32_t measure, const double *xyz) {
    REQUIRE(quality);
    return comm_agree_status(comm_of(quality->mesh), take_measure(quality, measure, xyz));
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
    const struct statistics *t = &quality->latest.whole;
    double divisor = t->count > 0 ? (double)t->count : 1;
    if (n_samples)
        *n_samples = t->count;
    if (min)
        *min = t->least;
    if (max)
        *max = t->most;
    if (mean)
        *mean = t->sum / divisor;
    if (deviation)
        *deviation = sqrt(t->squares / divisor);
    return MORPH_OK;
}

morph_status morph_quality_get_worst(const morph_quality *quality, int64_t *cell, double *centre) {
    REQUIRE(quality);
    REQUIRE(cell);
    REQUIRE(centre);
    TRY(check_measured(quality));
    if (quality->latest.whole.count == 0)
        return FAIL(MORPH_ERR_STATE, "the mesh has nothing to measure the %s of",
                    quality->latest.measure->name);
    *cell = quality->latest.whole.worst_cell + quality->mesh->base;
    vec_store(quality->mesh->dim, centre, 0, quality->latest.whole.worst_centre);
    return MORPH_OK;
}

static morph_status count_in_bins(const morph_quality *quality, int64_t n_edges,
                                  const double *edges, int64_t *counts) {
    SCRATCH(scratch);
    double *bins;
    TRY(check_measured(quality));
    TRY(check_count("edges", n_edges, 1, INT32_MAX));
    for (int64_t i = 0; i < n_edges; i++)
        if (!is_within(edges[i], DBL_MAX) || (i > 0 && edges[i] < edges[i - 1]))
            return FAIL(MORPH_ERR_ARGUMENT,
                        "edge %" PRId64 " of the histogram is not finite or not in ascending order",
                        i + quality->mesh->base);
    TRY(comm_require_same(comm_of(quality->mesh),
                          hash_of(0, edges, (size_t)n_edges * sizeof *edges), "the edges"));
    NEW_ZEROED(&scratch, bins, n_edges + 1);
    for (int64_t i = 0; i < quality->latest.count; i++) {
        int64_t low = 0;
        for (int64_t high = n_edges; low < high;) {
            int64_t middle = (low + high) / 2;
            if (quality->latest.at[i].value > edges[middle])
                low = middle + 1;
            else
                high = middle;
        }
        bins[low] += quality->latest.at[i].other != ELSEWHERE;
    }
    TRY(comm_sum(comm_of(quality->mesh), n_edges + 1, bins));
    for (int64_t i = 0; i <= n_edges; i++)
        counts[i] = (int64_t)bins[i];
    return MORPH_OK;
}

morph_status morph_quality_get_histogram(const morph_quality *quality, int64_t n_edges,
                                         const double *edges, int64_t *counts) {
    REQUIRE(quality);
    struct comm *comm = comm_of(quality->mesh);
    REQUIRE_ON(comm, edges, 1);
    REQUIRE_ON(comm, counts, 1);
    return comm_agree_status(comm, count_in_bins(quality, n_edges, edges, counts));
}

morph_status morph_quality_get_cell_values(const morph_quality *quality, double *values) {
    REQUIRE(quality);
    REQUIRE_ON(NULL, values, quality->mesh->cells.count);
    TRY(check_measured(quality));
    const struct samples *s = &quality->latest;
    for (int32_t cell = 0; cell < quality->mesh->cells.count; cell++)
        values[cell] = s->measure->of_cell ? s->at[cell].value : s->measure->ideal;
    for (int64_t i = 0; i < s->count; i++) {
        struct sample sample = s->at[i];
        if (is_worse(s->measure, sample.value, values[sample.cell]))
            values[sample.cell] = sample.value;
        if (sample.other >= 0 && is_worse(s->measure, sample.value, values[sample.other]))
            values[sample.other] = sample.value;
    }
    return MORPH_OK;
}
