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
            sum += scramble((uint64_t)face.at[k]);
            distinct++;
        }
    return distinct < dim ? 0 : scramble(sum) | 1;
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

/* Counts each side at its lowest node or, given `sides`, files it there. With `among`, only the
 * sides whose nodes are all non-zero in it. */
static void file_sides(const morph_mesh *mesh, const uint64_t *among, int64_t *next,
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

/* Pairs the sides that share a lowest node. A hub of very many is sorted, to stay linear. */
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
    file_sides(mesh, among, end + 1, NULL);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        end[node + 1] += end[node];
    struct side *sides;
    NEW(&scratch, sides, end[mesh->n_nodes]);
    NEW(pool, faces->at, end[mesh->n_nodes]);
    file_sides(mesh, among, end, sides);
    faces->count = 0;
    for (int64_t node = 0, first = 0; node < mesh->n_nodes; first = end[node++])
        pair_sides(sides + first, end[node] - first, faces);
    RESIZE(pool, faces->at, faces->count);
    return MORPH_OK;
}

morph_status find_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces) {
    return match_sides(pool, mesh, NULL, faces);
}

static void add_key(int dim, struct node_list face, uint64_t *residue) {
    uint64_t key = key_of(dim, face);
    for (int k = 0; k < face.size; k++)
        residue[face.at[k]] ^= face.at[k] != node_after(face, k) ? key : 0;
}

/* Adds the key of each side and marker face to its nodes without carry. Pairs cancel, so only the
 * nodes of the odd faces out are left non-zero, and only their sides need matching. */
static morph_status find_odd_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                   struct faces *faces) {
    SCRATCH(scratch);
    int64_t n = mesh->n_nodes, n_shares = threads < 4 ? threads : 4;
    uint64_t *residue, any = 0;
    NEW_ZEROED(&scratch, residue, n * n_shares);
#pragma omp parallel for num_threads(threads)
    for (int64_t share = 0; share < n_shares; share++)
        for (int64_t cell = mesh->cells.count * share / n_shares;
             cell < mesh->cells.count * (share + 1) / n_shares; cell++)
            for (struct face_walk w = faces_of(&mesh->cells, (int32_t)cell);
                 owns_cell(mesh, (int32_t)cell) && next_face(&w);)
                add_key(mesh->dim, w.face, residue + n * share);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        for (int32_t f = 0; f < mesh->markers[m].faces.count; f++)
            add_key(mesh->dim, element_nodes(&mesh->markers[m].faces, f), residue);

#pragma omp parallel for num_threads(threads) reduction(| : any)
    for (int64_t node = 0; node < n; node++) {
        for (int64_t share = 1; share < n_shares; share++)
            residue[node] ^= residue[n * share + node];
        any |= residue[node];
    }
    return any ? match_sides(pool, mesh, residue, faces) : MORPH_OK;
}

static int compare_keys(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

morph_status add_open_side(struct pool *pool, struct open_sides *open, struct node_list face,
                           double shortest) {
    RESERVE(pool, open->shortest, open->capacity, open->faces.count + 1);
    open->shortest[open->faces.count] = shortest;
    return elements_add(pool, &open->faces, shape_of_face(face.size), face.size, face.at);
}

morph_status find_open_sides(struct pool *pool, const morph_mesh *mesh, int threads,
                             struct open_sides *open) {
    SCRATCH(scratch);
    struct faces faces = {0};
    *open = (struct open_sides){0};
    TRY(find_odd_faces(&scratch, mesh, threads, &faces));
    for (int64_t i = 0; i < faces.count; i++) {
        struct face_walk w;
        double shortest, longest;
        if (faces.at[i].neighbour != NO_CELL)
            continue;
        edge_range(mesh, mesh->xyz, faces.at[i].owner, &shortest, &longest);
        TRY(add_open_side(
            pool, open, face_at(&w, &mesh->cells, faces.at[i].owner, faces.at[i].index), shortest));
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

static void count_point(void *count, const struct tree_point *point) {
    (void)point;
    ++*(int *)count;
}

/* Within which two blocks' copies of a point lie. Each may have been rounded to single precision.
 */
static double seam_tolerance(vec at, double shortest) {
    double reach = vec_largest(vec_abs(at));
    return real_max(1e-2 * shortest, real_min(4 * FLT_EPSILON * reach, 0.4 * shortest)) +
           8 * DBL_EPSILON * reach;
}

/* A block's face along an axis has none, though its nodes are numbered apart. */
static bool has_area(const morph_mesh *mesh, struct node_list face) {
    vec first = mesh_node(mesh, face.at[0]);
    double size = 0, round_off = 8 * DBL_EPSILON * vec_largest(vec_abs(first));
    for (int k = 1; k < face.size; k++)
        size = real_max(size, vec_distance(mesh_node(mesh, face.at[k]), first));
    double area = vec_norm(face_geometry(mesh->dim, mesh->xyz, face).area);
    return area > (round_off + 1e-13 * size) * (mesh->dim == 3 ? size : 1);
}

struct centred_sides {
    int32_t count, *listed;
    vec *centres;
    struct tree tree;
};

static morph_status centre_unmarked_sides(struct pool *pool, const morph_mesh *mesh,
                                          const struct open_sides *open, struct centred_sides *c) {
    c->count = 0;
    if (open->faces.count == 0)
        return MORPH_OK;
    NEW(pool, c->listed, open->faces.count);
    TRY(list_unmarked_sides(mesh, &open->faces, c->listed, &c->count));
    NEW(pool, c->centres, c->count);
    for (int32_t i = 0; i < c->count; i++)
        c->centres[i] =
            node_average(mesh->dim, mesh->xyz, element_nodes(&open->faces, c->listed[i]));
    return tree_build(pool, c->count, c->centres, &c->tree);
}

morph_status choose_unmarked_faces(struct pool *pool, const morph_mesh *mesh,
                                   const struct open_sides *open, struct elements *unmarked) {
    SCRATCH(scratch);
    struct centred_sides c;
    *unmarked = (struct elements){0};
    TRY(centre_unmarked_sides(&scratch, mesh, open, &c));
    for (int32_t i = 0; i < c.count; i++) {
        int here = 0;
        tree_within(&c.tree, c.centres[i],
                    seam_tolerance(c.centres[i], open->shortest[c.listed[i]]), count_point, &here);
        if (here == 1 && has_area(mesh, element_nodes(&open->faces, c.listed[i])))
            TRY(elements_copy(pool, unmarked, &open->faces, c.listed[i], NULL));
    }
    return MORPH_OK;
}

morph_status find_unmarked_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                 struct elements *unmarked) {
    SCRATCH(scratch);
    struct open_sides open;
    if (mesh->unmarked) {
        *unmarked = *mesh->unmarked;
        return MORPH_OK;
    }
    TRY(find_open_sides(&scratch, mesh, threads, &open));
    return choose_unmarked_faces(pool, mesh, &open, unmarked);
}

struct seam {
    const morph_mesh *mesh;
    const struct elements *faces;
    const int32_t *listed;
    int32_t own, *parent;
};

/* Each node of the face goes with the nearest of the other's. */
static void join_faces(void *context, const struct tree_point *point) {
    const struct seam *s = context;
    struct node_list own = element_nodes(s->faces, s->listed[s->own]),
                     other = element_nodes(s->faces, s->listed[point->index]);
    for (int k = 0; point->index != s->own && k < own.size; k++) {
        vec at = mesh_node(s->mesh, own.at[k]);
        int nearest = 0;
        for (int j = 1; j < other.size; j++)
            if (vec_distance(at, mesh_node(s->mesh, other.at[j])) <
                vec_distance(at, mesh_node(s->mesh, other.at[nearest])))
                nearest = j;
        sets_join(s->parent, own.at[k], other.at[nearest]);
    }
}

morph_status join_seams(const morph_mesh *mesh, int32_t *parent) {
    SCRATCH(scratch);
    struct open_sides open;
    struct centred_sides c;
    TRY(find_open_sides(&scratch, mesh, 1, &open));
    TRY(centre_unmarked_sides(&scratch, mesh, &open, &c));
    struct seam s = {mesh, &open.faces, c.listed, 0, parent};
    for (; s.own < c.count; s.own++)
        tree_within(&c.tree, c.centres[s.own],
                    seam_tolerance(c.centres[s.own], open.shortest[c.listed[s.own]]), join_faces,
                    &s);
    return MORPH_OK;
}
