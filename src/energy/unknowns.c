#include "energy/unknowns.h"

#include "base/sets.h"
#include "mesh/corners.h"

/* Not 1, since a whole sheet of nodes often lies just half way between two periodic sides. */
#define NEAR_RATIO 3.14

enum { MAX_TRANSFORMS = 256 };

/* The nodes, remote ones too, in sets that have one unknown. Every rank has the whole boundary, so
 * all find the same sets. A node's displacement is its transform times that of its parent. */
struct node_sets {
    const struct energy_domain *domain;
    struct unknowns *u;
    int32_t count, *parent;
    uint8_t *transform;
    int n_transforms;
    int64_t *key; /* of a root: the lowest global number in its set */
    bool *is_prescribed, *is_joined;
};

static morph_status find_transform(struct node_sets *s, struct matrix t, uint8_t *number) {
    int i = 0;
    while (i < s->n_transforms && matrix_norm(matrix_add_scaled(t, -1, s->u->transforms[i])) > 1e-9)
        i++;
    TRY(check_count("different periodic rotations of nodes", i + 1, 1, MAX_TRANSFORMS));
    if (i == s->n_transforms)
        s->u->transforms[s->n_transforms++] = t;
    *number = (uint8_t)i;
    return MORPH_OK;
}

static int32_t find_root(const struct node_sets *s, int32_t node, struct matrix *transform) {
    *transform = scaled_identity(1);
    for (; s->parent[node] != node; node = s->parent[node])
        if (s->transform[node])
            *transform = matrix_product(*transform, s->u->transforms[s->transform[node]]);
    return node;
}

static int64_t global_number(const morph_mesh *mesh, int32_t node) {
    return mesh->numbers ? mesh->numbers[node] : node;
}

static void join_coincident(const struct node_sets *s) {
    const struct merged_boundary *b = s->domain->boundary;
    sets_reset(s->parent, s->count);
    for (int32_t f = 0; f < b->seams.count; f++)
        sets_join(s->parent, element_nodes(&b->seams, f).at[0], element_nodes(&b->seams, f).at[1]);
    for (int32_t node = 0; node < s->count; node++) {
        s->key[node] = global_number(b->mesh, node);
        if (b->merged_of[node] >= 0)
            sets_join(s->parent, node, b->node_at[b->merged_of[node]]);
    }
    for (int32_t node = 0; node < s->count; node++) {
        int32_t root = s->parent[node] = sets_find(s->parent, node);
        s->key[root] = s->key[node] < s->key[root] ? s->key[node] : s->key[root];
        s->is_prescribed[root] |= s->is_prescribed[node];
        s->is_joined[root] |= root != node;
    }
}

/* The source stays a root. Walls are not joined with their partners, since the
 * host's positions for them match only to a tolerance. */
static morph_status join_partners(struct node_sets *s, struct partner p) {
    const struct constraints *c = s->domain->constraints;
    const int32_t *node_at = s->domain->boundary->node_at;
    struct matrix of_item, of_source;
    int32_t item = find_root(s, node_at[p.item], &of_item);
    int32_t source = find_root(s, node_at[p.source], &of_source);
    if (s->is_prescribed[item] || s->is_prescribed[source]) {
        s->is_prescribed[item] = s->is_prescribed[source] = true;
        return MORPH_OK;
    }
    if (item == source)
        return MORPH_OK;
    struct matrix t =
        matrix_product(transposed(of_item), matrix_product(partner_transform(c, p), of_source));
    s->parent[item] = source;
    return find_transform(s, t, &s->transform[item]);
}

/* Each prescribed node follows its own position in the base, and so has its own derivative. */
static void separate_prescribed(const struct node_sets *s) {
    struct matrix transform;
    for (int32_t node = 0; node < s->count; node++)
        s->is_prescribed[node] = s->is_prescribed[find_root(s, node, &transform)];
    for (int32_t node = 0; node < s->count; node++)
        if (s->is_prescribed[node]) {
            s->parent[node] = node;
            s->key[node] = global_number(s->u->mesh, node);
        }
}

static morph_status make_sets(struct pool *pool, struct node_sets *s) {
    const struct partners *partners = &s->domain->constraints->merged_partners;
    NEW(pool, s->parent, s->count);
    NEW(pool, s->key, s->count);
    NEW_ZEROED(pool, s->transform, s->count);
    NEW_ZEROED(pool, s->is_prescribed, s->count);
    NEW_ZEROED(pool, s->is_joined, s->count);
    s->u->transforms[s->n_transforms++] = scaled_identity(1);
    flag_prescribed_boundary(s->domain, s->is_prescribed);
    join_coincident(s);
    for (const struct partner *p = partners->at; p < partners->at + partners->count; p++)
        if (p->period >= 0 || s->domain->keeps_extrusion)
            TRY(join_partners(s, *p));
    separate_prescribed(s);
    return MORPH_OK;
}

bool has_energy(const struct energy_domain *d, int32_t cell) {
    if (!d->may_move)
        return owns_cell(d->boundary->mesh, cell) && d->validity->sign[cell] != 0;
    struct node_list nodes = element_nodes(&d->boundary->mesh->cells, cell);
    int k = 0;
    while (k < nodes.size && !d->may_move[nodes.at[k]])
        k++;
    return k < nodes.size;
}

static void flag_nodes_of_corners(const struct energy_domain *d, bool *is_in_corner) {
    const morph_mesh *mesh = d->boundary->mesh;
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        for (int k = has_energy(d, cell) ? 0 : nodes.size; k < nodes.size; k++)
            is_in_corner[nodes.at[k]] = true;
    }
}

static bool may_be_shared(const struct node_sets *s, int32_t node, int32_t root) {
    const struct distribution *distribution = s->u->mesh->distribution;
    return distribution && (s->domain->boundary->merged_of[node] >= 0 || s->is_joined[root] ||
                            node >= distribution->n_own_nodes || distribution->is_shared[node]);
}

/* Numbers the sets that have a node of the wanted kind. A boundary node stands for its set. */
static morph_status number_sets(struct node_sets *s, const int32_t *order, const bool *is_in_corner,
                                bool wanted, int32_t *number, int64_t *keys) {
    struct unknowns *u = s->u;
    for (const int32_t *node = order; node < order + u->mesh->n_nodes; node++) {
        if (is_in_corner[*node] != wanted)
            continue;
        struct matrix transform;
        int32_t root = find_root(s, *node, &transform);
        if (number[root] == 0) {
            u->node_of[u->count] = *node;
            u->is_prescribed[u->count] = s->is_prescribed[root];
            keys[u->count] = may_be_shared(s, *node, root) ? s->key[root] : -1;
            number[root] = ++u->count;
        }
        u->of_node[*node] = number[root] - 1;
        if (wanted && s->domain->boundary->merged_of[*node] >= 0)
            u->node_of[number[root] - 1] = *node;
        if (root != *node)
            TRY(find_transform(s, transform, &u->transform_of[*node]));
    }
    return MORPH_OK;
}

/* Flags the merged nodes of a period's two sides, and indexes each side. */
static morph_status index_sides(struct pool *pool, const struct energy_domain *d, int period,
                                bool *is_periodic, struct tree sides[2]) {
    const struct partners *partners = &d->constraints->merged_partners;
    vec *points;
    NEW(pool, points, partners->count);
    for (int side = 0; side < 2; side++) {
        int32_t count = 0;
        for (const struct partner *p = partners->at; p < partners->at + partners->count; p++) {
            is_periodic[side ? p->item : p->source] |= p->period >= 0;
            if (p->period == period)
                points[count++] = d->boundary->points[side ? p->item : p->source];
        }
        TRY(tree_build(pool, count, points, &sides[side]));
    }
    return MORPH_OK;
}

/* The nodes near a period's rotated side get its rotation too. This changes no result. But the
 * multigrid, which gives neighbours equal corrections, could not otherwise move thin cells there.
 */
static morph_status rotate_near_side(struct node_sets *s, int period) {
    SCRATCH(scratch);
    const struct unknowns *u = s->u;
    struct matrix rotation =
        partner_transform(s->domain->constraints, (struct partner){.period = period});
    struct tree sides[2];
    const struct tree_point *nearest[2] = {NULL, NULL};
    bool *is_periodic;
    double *is_near;
    NEW_ZEROED(&scratch, is_periodic, s->domain->boundary->n_merged);
    NEW_ZEROED(&scratch, is_near, u->count);
    TRY(index_sides(&scratch, s->domain, period, is_periodic, sides));
    for (int32_t i = 0; sides[0].count > 0 && i < u->n_rows; i++) {
        int32_t merged = s->domain->boundary->merged_of[u->node_of[i]];
        vec at = mesh_node(u->mesh, u->node_of[i]);
        for (int side = 0; side < 2; side++)
            nearest[side] = tree_nearest(&sides[side], at, nearest[side]);
        is_near[i] =
            (merged < 0 || !is_periodic[merged] || u->is_prescribed[i]) &&
            NEAR_RATIO * vec_distance(at, nearest[1]->at) < vec_distance(at, nearest[0]->at);
    }
    TRY(halo_exchange(&u->halo, HALO_FROM_OWNER, 1, is_near));
    for (int32_t node = 0; node < u->mesh->n_nodes; node++)
        if (is_near[u->of_node[node]] > 0)
            TRY(find_transform(s, matrix_product(u->transforms[u->transform_of[node]], rotation),
                               &u->transform_of[node]));
    return MORPH_OK;
}

static morph_status prescribe_volume(const struct energy_domain *d, const int32_t *order,
                                     const struct unknowns *u) {
    SCRATCH(scratch);
    bool *of_node;
    double *of_unknown;
    NEW_ZEROED(&scratch, of_node, u->mesh->n_nodes);
    NEW_ZEROED(&scratch, of_unknown, u->count);
    TRY(flag_prescribed_volume(d, order, of_node));
    for (int32_t node = 0; node < u->mesh->n_nodes; node++)
        of_unknown[u->of_node[node]] += of_node[node];
    TRY(halo_exchange(&u->halo, HALO_MAX, 1, of_unknown));
    for (int32_t i = 0; i < u->count; i++)
        u->is_prescribed[i] |= of_unknown[i] > 0;
    return MORPH_OK;
}

morph_status unknowns_create(struct pool *pool, const struct energy_domain *d, const int32_t *order,
                             struct unknowns *u, struct halo *rows) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->boundary->mesh;
    struct node_sets s = {d, u, .count = first_host_point(mesh)};
    int32_t n = mesh->n_nodes, *number; /* 1 + the unknown of each root */
    int64_t *keys;
    bool *is_in_corner, *is_row;
    *u = (struct unknowns){.mesh = mesh};
    NEW(pool, u->transforms, MAX_TRANSFORMS);
    NEW(pool, u->of_node, n);
    NEW_ZEROED(pool, u->transform_of, n);
    NEW(pool, u->node_of, n);
    NEW(pool, u->is_prescribed, n);
    TRY(make_sets(&scratch, &s));
    NEW_ZEROED(&scratch, number, s.count);
    NEW_ZEROED(&scratch, is_in_corner, n);
    NEW(&scratch, keys, n);
    NEW(&scratch, is_row, n);
    flag_nodes_of_corners(d, is_in_corner);
    TRY(number_sets(&s, order, is_in_corner, true, number, keys));
    u->n_rows = u->count;
    TRY(number_sets(&s, order, is_in_corner, false, number, keys));
    for (int32_t i = 0; i < u->count; i++)
        is_row[i] = i < u->n_rows;
    TRY(halo_create(pool, comm_of(mesh), u->count, keys, is_row, &u->halo));
    TRY(halo_create(pool, comm_of(mesh), u->n_rows, keys, NULL, rows));
    for (int period = 0; period < d->constraints->n_periods; period++)
        if (vec_square(d->constraints->periods[period].rotation.v) > 0)
            TRY(rotate_near_side(&s, period));
    return prescribe_volume(d, order, u);
}

morph_status unknowns_renumber(const int32_t *row_number, struct unknowns *u) {
    SCRATCH(scratch);
    int32_t *number, *node_of;
    bool *is_prescribed;
    NEW(&scratch, number, u->count);
    NEW(&scratch, node_of, u->count);
    NEW(&scratch, is_prescribed, u->count);
    for (int32_t i = 0; i < u->count; i++) {
        number[i] = i < u->n_rows ? row_number[i] : i;
        node_of[number[i]] = u->node_of[i];
        is_prescribed[number[i]] = u->is_prescribed[i];
    }
    memcpy(u->node_of, node_of, (size_t)u->count * sizeof *node_of);
    memcpy(u->is_prescribed, is_prescribed, (size_t)u->count * sizeof *is_prescribed);
    for (int32_t node = 0; node < u->mesh->n_nodes; node++)
        u->of_node[node] = number[u->of_node[node]];
    return halo_renumber(number, &u->halo);
}
