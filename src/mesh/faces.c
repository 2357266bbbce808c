#include "mesh/faces.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/sets.h"
#include "geometry/tree.h"
#include "mesh/cell.h"
#include "mesh/distribution.h"

/* One cell's side of a face. */
struct side {
    uint64_t key;
    int32_t cell;
    int16_t index;
    bool ascending;
};

/* A hash of the face's set of nodes, or 0 if it has collapsed to an edge or a point. Sides are
 * compared only with the few that share their lowest node, so 64 bits tell them apart. */
static uint64_t key_of(int dim, struct node_list face) {
    uint64_t sum = 0;
    int distinct = 0;
    for (int k = 0; k < face.size; k++)
        if (face.at[k] != node_after(face, k)) {
            sum += hash_mix((uint64_t)face.at[k]);
            distinct++;
        }
    return distinct < dim ? 0 : hash_mix(sum) | 1;
}

static int place_of_lowest(struct node_list face) {
    int lowest = 0;
    for (int k = 1; k < face.size; k++)
        lowest = face.at[k] < face.at[lowest] ? k : lowest;
    return lowest;
}

/* Whether the face leaves its lowest node towards the lower of that node's neighbours. */
static bool ascends(struct node_list face, int lowest) {
    int after = 1, before = 1;
    while (after < face.size && face.at[(lowest + after) % face.size] == face.at[lowest])
        after++;
    while (before < face.size &&
           face.at[(lowest + face.size - before) % face.size] == face.at[lowest])
        before++;
    return face.size == 2 ? lowest == 0
                          : face.at[(lowest + after) % face.size] <
                                face.at[(lowest + face.size - before) % face.size];
}

static int count_among(struct node_list nodes, const uint64_t *flags) {
    int count = 0;
    for (int k = 0; k < nodes.size; k++)
        count += flags[nodes.at[k]] != 0;
    return count;
}

/* One pass of a bucket sort of the sides by their lowest nodes: it counts them or, given `sides`,
 * stores them. With `among`, it takes only the sides whose nodes are all non-zero in that array. */
static void bucket_sides(const morph_mesh *mesh, const uint64_t *among, int64_t *next,
                         struct side *sides) {
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct face_walk w = faces_of(&mesh->cells, cell);
        if (!owns_cell(mesh, cell) || (among && count_among(w.nodes, among) == 0))
            continue;
        while (next_face(&w)) {
            if (among && count_among(w.face, among) < w.face.size)
                continue;
            int lowest = place_of_lowest(w.face);
            int64_t at = next[w.face.at[lowest]]++;
            if (sides)
                sides[at] = (struct side){key_of(mesh->dim, w.face), cell, (int16_t)w.index,
                                          ascends(w.face, lowest)};
        }
    }
}

static int compare_sides(const void *left, const void *right) {
    const struct side *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->cell - b->cell;
}

/* Pairs the sides that share a lowest node. A large bucket is sorted, to avoid quadratic time. */
static void pair_sides(struct side *sides, int64_t count, struct faces *faces) {
    bool sorted = count > 256;
    if (sorted)
        qsort(sides, (size_t)count, sizeof *sides, compare_sides);
    for (int64_t i = 0; i < count; i++) {
        if (sides[i].key == 0)
            continue;
        struct face face = {sides[i].cell, NO_CELL, sides[i].index, false};
        for (int64_t j = i + 1; j < count && (!sorted || j == i + 1); j++)
            if (sides[j].key == sides[i].key) {
                face.neighbour = sides[j].cell;
                face.wound_alike = sides[j].ascending != sides[i].ascending;
                sides[j].key = 0;
                break;
            }
        faces->at[faces->count++] = face;
    }
}

static morph_status match_sides(struct pool *pool, const morph_mesh *mesh, const uint64_t *among,
                                struct faces *faces) {
    SCRATCH(scratch);
    int64_t *end;
    NEW_ZEROED(&scratch, end, (int64_t)mesh->n_nodes + 1);
    bucket_sides(mesh, among, end + 1, NULL);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        end[node + 1] += end[node];
    struct side *sides;
    NEW(&scratch, sides, end[mesh->n_nodes]);
    NEW(pool, faces->at, end[mesh->n_nodes]);
    bucket_sides(mesh, among, end, sides);
    faces->count = 0;
    for (int64_t node = 0, first = 0; node < mesh->n_nodes; first = end[node++])
        pair_sides(sides + first, end[node] - first, faces);
    RESIZE(pool, faces->at, faces->count);
    return MORPH_OK;
}

morph_status find_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces) {
    return match_sides(pool, mesh, NULL, faces);
}

static void add_key(int dim, struct node_list face, uint64_t *checksum) {
    uint64_t key = key_of(dim, face);
    for (int k = 0; k < face.size; k++)
        checksum[face.at[k]] ^= face.at[k] != node_after(face, k) ? key : 0;
}

/* Each node's checksum is the exclusive or of the keys of its sides and marker faces. Pairs cancel,
 * so only the nodes of unpaired faces are left non-zero, and only their sides need matching. */
static morph_status find_unpaired_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                        struct faces *faces) {
    SCRATCH(scratch);
    int64_t n = mesh->n_nodes, n_chunks = threads < 4 ? threads : 4;
    uint64_t *checksum, any = 0;
    NEW_ZEROED(&scratch, checksum, n * n_chunks);
#pragma omp parallel for num_threads(threads)
    for (int64_t chunk = 0; chunk < n_chunks; chunk++)
        for (int64_t cell = mesh->cells.count * chunk / n_chunks;
             cell < mesh->cells.count * (chunk + 1) / n_chunks; cell++)
            for (struct face_walk w = faces_of(&mesh->cells, (int32_t)cell);
                 owns_cell(mesh, (int32_t)cell) && next_face(&w);)
                add_key(mesh->dim, w.face, checksum + n * chunk);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        for (int32_t f = 0; f < mesh->markers[m].faces.count; f++)
            add_key(mesh->dim, element_nodes(&mesh->markers[m].faces, f), checksum);

#pragma omp parallel for num_threads(threads) reduction(| : any)
    for (int64_t node = 0; node < n; node++) {
        for (int64_t chunk = 1; chunk < n_chunks; chunk++)
            checksum[node] ^= checksum[n * chunk + node];
        any |= checksum[node];
    }
    return any ? match_sides(pool, mesh, checksum, faces) : MORPH_OK;
}

static int compare_keys(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

morph_status add_unmatched_side(struct pool *pool, struct unmatched_sides *unmatched,
                                struct node_list face, double shortest) {
    RESERVE(pool, unmatched->shortest, unmatched->capacity, unmatched->faces.count + 1);
    unmatched->shortest[unmatched->faces.count] = shortest;
    return elements_add(pool, &unmatched->faces, shape_of_face(face.size), face.size, face.at);
}

morph_status find_unmatched_sides(struct pool *pool, const morph_mesh *mesh, int threads,
                                  struct unmatched_sides *unmatched) {
    SCRATCH(scratch);
    struct faces faces = {0};
    *unmatched = (struct unmatched_sides){0};
    TRY(find_unpaired_faces(&scratch, mesh, threads, &faces));
    for (int64_t i = 0; i < faces.count; i++) {
        struct face_walk w;
        double shortest, longest;
        if (faces.at[i].neighbour != NO_CELL)
            continue;
        edge_range(mesh, mesh->xyz, faces.at[i].owner, &shortest, &longest);
        TRY(add_unmatched_side(pool, unmatched,
                               face_at(&w, &mesh->cells, faces.at[i].owner, faces.at[i].index),
                               shortest));
    }
    return MORPH_OK;
}

static morph_status list_unmarked_sides(const morph_mesh *mesh, const struct elements *sides,
                                        int32_t *listed, int32_t *count) {
    SCRATCH(scratch);
    uint64_t *keys;
    int64_t n_keys = 0;
    for (int32_t m = 0; m < mesh->n_markers; m++)
        n_keys += mesh->markers[m].faces.count;
    NEW(&scratch, keys, n_keys);
    n_keys = 0;
    for (int32_t m = 0; m < mesh->n_markers; m++)
        for (int32_t f = 0; f < mesh->markers[m].faces.count; f++)
            keys[n_keys++] = key_of(mesh->dim, element_nodes(&mesh->markers[m].faces, f));
    qsort(keys, (size_t)n_keys, sizeof *keys, compare_keys);
    for (int32_t i = *count = 0; i < sides->count; i++) {
        uint64_t key = key_of(mesh->dim, element_nodes(sides, i));
        if (!bsearch(&key, keys, (size_t)n_keys, sizeof *keys, compare_keys))
            listed[(*count)++] = i;
    }
    return MORPH_OK;
}

/* The distance within which two blocks' copies of a point coincide. Each copy may have been rounded
 * to single precision. */
static double interface_tolerance(vec at, double shortest) {
    double magnitude = vec_largest(vec_abs(at));
    return real_max(1e-2 * shortest, real_min(4 * FLT_EPSILON * magnitude, 0.4 * shortest)) +
           8 * DBL_EPSILON * magnitude;
}

/* A block's face that has collapsed onto an axis has no area, though its nodes have distinct
 * numbers. */
static bool has_area(const morph_mesh *mesh, struct node_list face) {
    vec first = mesh_node(mesh, face.at[0]);
    double size = 0, round_off = 8 * DBL_EPSILON * vec_largest(vec_abs(first));
    for (int k = 1; k < face.size; k++)
        size = real_max(size, vec_distance(mesh_node(mesh, face.at[k]), first));
    double area = vec_norm(face_geometry(mesh->dim, mesh->xyz, face).area);
    return area > (round_off + 1e-13 * size) * (mesh->dim == 3 ? size : 1);
}

struct side_centres {
    int32_t count, *listed;
    vec *centres;
    struct tree tree;
};

static morph_status find_side_centres(struct pool *pool, const morph_mesh *mesh,
                                      const struct unmatched_sides *unmatched,
                                      struct side_centres *c) {
    c->count = 0;
    if (unmatched->faces.count == 0)
        return MORPH_OK;
    NEW(pool, c->listed, unmatched->faces.count);
    TRY(list_unmarked_sides(mesh, &unmatched->faces, c->listed, &c->count));
    NEW(pool, c->centres, c->count);
    for (int32_t i = 0; i < c->count; i++)
        c->centres[i] =
            node_average(mesh->dim, mesh->xyz, element_nodes(&unmatched->faces, c->listed[i]));
    return tree_build(pool, c->count, c->centres, &c->tree);
}

/* The side that is looked for, and the lowest other one at its place, or -1. */
struct coincidence {
    int32_t own, other;
};

static void note_other(void *context, const struct tree_point *point) {
    struct coincidence *c = context;
    if (point->index != c->own && (c->other < 0 || point->index < c->other))
        c->other = point->index;
}

static int32_t nearest_node(const morph_mesh *mesh, struct node_list face, int32_t node) {
    vec at = mesh_node(mesh, node);
    int nearest = 0;
    for (int k = 1; k < face.size; k++)
        if (vec_distance(at, mesh_node(mesh, face.at[k])) <
            vec_distance(at, mesh_node(mesh, face.at[nearest])))
            nearest = k;
    return face.at[nearest];
}

/* Without another face, the face has collapsed, and its own nodes coincide. */
static morph_status add_seam(struct pool *pool, const morph_mesh *mesh, struct node_list face,
                             const struct node_list *other, double tolerance,
                             struct elements *seams) {
    for (int k = 0; seams && k < face.size; k++) {
        const int32_t ends[] = {face.at[k], other ? nearest_node(mesh, *other, face.at[k])
                                                  : node_after(face, k)};
        if (ends[0] != ends[1] && (other || vec_distance(mesh_node(mesh, ends[0]),
                                                         mesh_node(mesh, ends[1])) <= tolerance))
            TRY(elements_add(pool, seams, MORPH_LINE, 2, ends));
    }
    return MORPH_OK;
}

morph_status choose_unmarked_faces(struct pool *pool, const morph_mesh *mesh,
                                   const struct unmatched_sides *unmatched,
                                   struct elements *unmarked, struct elements *seams) {
    SCRATCH(scratch);
    struct side_centres c;
    *unmarked = (struct elements){0};
    if (seams)
        *seams = (struct elements){0};
    TRY(find_side_centres(&scratch, mesh, unmatched, &c));
    for (int32_t i = 0; i < c.count; i++) {
        struct node_list face = element_nodes(&unmatched->faces, c.listed[i]);
        struct coincidence found = {i, -1};
        double tolerance = interface_tolerance(c.centres[i], unmatched->shortest[c.listed[i]]);
        tree_within(&c.tree, c.centres[i], tolerance, note_other, &found);
        if (!has_area(mesh, face)) {
            TRY(add_seam(pool, mesh, face, NULL, tolerance, seams));
        } else if (found.other < 0) {
            TRY(elements_copy(pool, unmarked, &unmatched->faces, c.listed[i], NULL));
        } else {
            struct node_list other = element_nodes(&unmatched->faces, c.listed[found.other]);
            TRY(add_seam(pool, mesh, face, &other, tolerance, seams));
        }
    }
    return MORPH_OK;
}

morph_status find_unmarked_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                 struct elements *unmarked, struct elements *seams) {
    SCRATCH(scratch);
    struct unmatched_sides unmatched;
    if (mesh->unmarked) {
        *unmarked = mesh->unmarked[0];
        if (seams)
            *seams = mesh->unmarked[1];
        return MORPH_OK;
    }
    TRY(find_unmatched_sides(&scratch, mesh, threads, &unmatched));
    return choose_unmarked_faces(pool, mesh, &unmatched, unmarked, seams);
}

struct interface_search {
    const morph_mesh *mesh;
    const struct elements *faces;
    const int32_t *listed;
    int32_t own, *parent;
};

/* Joins each node of a face with the nearest node of the face that coincides with it. */
static void join_faces(void *context, const struct tree_point *point) {
    const struct interface_search *s = context;
    struct node_list own = element_nodes(s->faces, s->listed[s->own]),
                     other = element_nodes(s->faces, s->listed[point->index]);
    for (int k = 0; point->index != s->own && k < own.size; k++)
        sets_join(s->parent, own.at[k], nearest_node(s->mesh, other, own.at[k]));
}

morph_status join_block_interfaces(const morph_mesh *mesh, int32_t *parent) {
    SCRATCH(scratch);
    struct unmatched_sides unmatched;
    struct side_centres c;
    TRY(find_unmatched_sides(&scratch, mesh, 1, &unmatched));
    TRY(find_side_centres(&scratch, mesh, &unmatched, &c));
    struct interface_search s = {mesh, &unmatched.faces, c.listed, 0, parent};
    for (; s.own < c.count; s.own++)
        tree_within(&c.tree, c.centres[s.own],
                    interface_tolerance(c.centres[s.own], unmatched.shortest[c.listed[s.own]]),
                    join_faces, &s);
    return MORPH_OK;
}
