#include "mesh/closure.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "mesh/cell.h"

/* `excess` counts the faces that run from the low node to the high one, less those that run back.
 */
struct edge {
    int32_t low, high, excess;
};

static int compare_edges(const void *left, const void *right) {
    const struct edge *a = left, *b = right;
    return a->low != b->low ? (a->low > b->low) - (a->low < b->low)
                            : (a->high > b->high) - (a->high < b->high);
}

/* The edges with an excess. */
struct loose_edges {
    int count;
    struct edge at[MAX_ELEMENT_SIZE];
};

static void find_loose_edges(const struct elements *cells, int32_t cell,
                             struct loose_edges *loose) {
    int count = 0;
    for (struct face_walk w = faces_of(cells, cell); next_face(&w);)
        for (int k = 0; k < w.face.size && count < MAX_ELEMENT_SIZE; k++) {
            int32_t a = w.face.at[k], b = node_after(w.face, k);
            if (a != b)
                loose->at[count++] = a < b ? (struct edge){a, b, 1} : (struct edge){b, a, -1};
        }
    qsort(loose->at, (size_t)count, sizeof *loose->at, compare_edges);
    loose->count = 0;
    for (int i = 0; i < count;) {
        struct edge sum = loose->at[i++];
        while (i < count && compare_edges(&sum, &loose->at[i]) == 0)
            sum.excess += loose->at[i++].excess;
        if (sum.excess != 0)
            loose->at[loose->count++] = sum;
    }
}

static vec vector_of(struct edge edge, const double *xyz) {
    return vec_sub(vec_load(3, xyz, edge.high), vec_load(3, xyz, edge.low));
}

/* Whether another loose edge runs along this one, as on the two sides of a hanging node. It is
 * tried at a point at which no mesher would put a node. */
static bool is_covered(const struct loose_edges *loose, int i, const double *xyz) {
    vec own = vector_of(loose->at[i], xyz);
    vec point = vec_add_scaled(vec_load(3, xyz, loose->at[i].low), 0.381966, own);
    double length = vec_norm(own);
    for (int j = 0; j < loose->count; j++) {
        vec other = vector_of(loose->at[j], xyz);
        vec arm = vec_sub(point, vec_load(3, xyz, loose->at[j].low));
        double span = vec_norm(other), along = vec_dot(arm, other);
        if (j != i && fabs(vec_dot(own, other)) > 0.9 * length * span && along >= 0 &&
            along <= span * span &&
            vec_norm(vec_cross(arm, other)) <= 1e-2 * real_max(length, span) * span)
            return true;
    }
    return false;
}

/* The first loose edge from `first` on that has a length and is not covered, or their count. */
static int next_gap(const struct loose_edges *loose, int first, const double *xyz) {
    double longest = 0;
    for (int i = 0; i < loose->count; i++)
        longest = real_max(longest, vec_norm(vector_of(loose->at[i], xyz)));
    for (; first < loose->count; first++) {
        double magnitude = vec_largest(vec_abs(vec_load(3, xyz, loose->at[first].low)));
        if (vec_norm(vector_of(loose->at[first], xyz)) > 1e-9 * longest + 1e-14 * magnitude &&
            !is_covered(loose, first, xyz))
            break;
    }
    return first;
}

static bool meets_edge_for_edge(const struct elements *cells, int32_t cell) {
    uint64_t sum = 0;
    for (struct face_walk w = faces_of(cells, cell); next_face(&w);)
        for (int k = 0; k < w.face.size; k++) {
            uint64_t a = (uint64_t)w.face.at[k], b = (uint64_t)node_after(w.face, k);
            sum += hash_mix(a << 32 | b) - hash_mix(b << 32 | a);
        }
    return sum == 0;
}

/* The areas alone would miss a small hole, and two holes that face each other. */
bool is_closed(const struct elements *cells, int32_t cell, const double *xyz) {
    if (meets_edge_for_edge(cells, cell))
        return true;
    struct loose_edges loose;
    vec sum = {0, 0, 0};
    double size = 0;
    for (struct face_walk w = faces_of(cells, cell); next_face(&w);) {
        vec area = face_geometry(3, xyz, w.face).area;
        sum = vec_add(sum, area);
        size += vec_norm(area);
    }
    find_loose_edges(cells, cell, &loose);
    return vec_norm(sum) <= 1e-4 * size && next_gap(&loose, 0, xyz) == loose.count;
}

/* An even excess comes from a face that is wound the wrong way, and not from a hole. */
void append_open_edge(const struct elements *cells, int32_t cell, const double *xyz,
                      int64_t shift) {
    struct loose_edges loose;
    int count = 0;
    find_loose_edges(cells, cell, &loose);
    for (int i = 0; i < loose.count; i++)
        if (loose.at[i].excess % 2 != 0)
            loose.at[count++] = loose.at[i];
    if ((loose.count = count) == 0)
        return;
    int gap = next_gap(&loose, 0, xyz);
    struct edge edge = loose.at[gap < count ? gap : 0];
    error_append("; it is open at the edge between the nodes %" PRId64 " and %" PRId64,
                 edge.low + shift, edge.high + shift);
}

/* Lays the faces out as they are wound, in the form of `struct elements`. Returns the length. */
static int lay_out(int n_faces, const int64_t *sizes, const int32_t *nodes, int32_t *data) {
    int64_t total = 0;
    int size = 1;
    for (int f = 0; f < n_faces; f++)
        total += sizes[f];
    for (int64_t k = 0; k < total; k++) {
        int seen = 1;
        for (data[size] = nodes[k]; data[seen] != nodes[k];)
            seen++;
        size += seen == size;
    }
    data[0] = size - 1;
    for (int f = 0; f < n_faces; f++) {
        data[size++] = (int32_t)sizes[f];
        for (int64_t k = 0; k < sizes[f]; k++)
            data[size++] = *nodes++;
    }
    return size;
}

morph_status mesh_add_polyhedron(morph_mesh *mesh, int n_faces, const int64_t *sizes,
                                 const int32_t *nodes, bool trusts_windings, int64_t shift) {
    morph_status status = elements_add_polyhedron(&mesh->pool, &mesh->cells, n_faces, sizes, nodes);
    if (status != MORPH_ERR_ARGUMENT)
        return status;
    int32_t data[3 * MAX_ELEMENT_SIZE];
    int size = lay_out(n_faces, sizes, nodes, data);
    const struct elements alone = {1, &(uint8_t){MORPH_POLYHEDRON}, (int64_t[]){0, size},
                                   .data = data};
    if (trusts_windings && is_closed(&alone, 0, mesh->xyz))
        return elements_add(&mesh->pool, &mesh->cells, MORPH_POLYHEDRON, size, data);
    if (trusts_windings)
        error_set("its faces do not close");
    append_open_edge(&alone, 0, mesh->xyz, shift);
    return status;
}
