/* Moves added nodes from their midpoints to the walls, as far as the cells allow. */
#include "refine/pass.h"

/* Let a cell have the volume V, the volume S with the added nodes at midpoints, and the volume R at
 * the reference positions. It must keep
 *     V > max(MIN_VOLUME_RATIO S, min(MIN_VOLUME_RATIO R, MIN_RATIO_IF_SHRUNK S)).
 * The second term stops the losses of successive passes from compounding. */
#define MIN_VOLUME_RATIO 0.25
#define MIN_RATIO_IF_SHRUNK 0.95

enum { MAX_HALVINGS = 6, MAX_ROUNDS = 100 };

struct placement {
    struct pass *p;
    int dim;
    vec *offsets; /* of the added nodes */
    double *straight_xyz;
    uint8_t *halvings;
    bool *must_relax, *has_moved; /* the initial nodes always count as moved */
};

/* The sign of a simplex's volume at the reference positions. It is 0 for other cells, and where
 * round-off would decide it. */
static double winding_of(const struct generation *g, int32_t cell) {
    struct simplex s = simplex_in(&g->mesh->cells, cell);
    if (s.size == 0)
        return 0;
    int dim = g->mesh->dim;
    struct box box = box_around(vec_load(dim, g->reference_xyz, s.node[0]));
    for (int k = 1; k < s.size; k++)
        box = box_with(box, vec_load(dim, g->reference_xyz, s.node[k]));
    double size = vec_largest(box_extent(box)),
           volume = simplex_jacobian(dim, g->reference_xyz, s.node);
    return fabs(volume) >
                   64 * DBL_EPSILON * box_largest_coordinate(box) * size * (dim == 3 ? size : 1)
               ? copysign(1, volume)
               : 0;
}

morph_status check_former_positions(const struct pass *p) {
    const morph_mesh *mesh = p->old->mesh;
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        double sign = winding_of(p->old, cell);
        if (sign != 0 &&
            sign * simplex_jacobian(mesh->dim, p->xyz, element_nodes(&mesh->cells, cell).at) <= 0)
            return FAIL(MORPH_ERR_INVERTED, "the given positions invert cell %d",
                        cell + mesh->base);
    }
    return MORPH_OK;
}

struct projecting {
    const struct pass *p;
    int32_t *seen_by, marker; /* seen_by has 1 + the last marker to list each node */
    int32_t *nodes, count;
};

static void note_added(void *context, int32_t a, int32_t b) {
    struct projecting *j = context;
    int32_t added = added_on(j->p, find_edge(j->p->edges, a, b));
    if (added != NO_NODE && j->seen_by[added] != j->marker + 1) {
        j->seen_by[added] = j->marker + 1;
        j->nodes[j->count++] = added;
    }
}

static morph_status project_marker(const struct placement *l, struct projecting *j) {
    SCRATCH(scratch);
    const struct initial_marker *marker = &l->p->initial->markers[j->marker];
    const morph_mesh *mesh = l->p->made.mesh;
    const char *name = mesh->markers[j->marker].name;
    struct elements faces = {0};
    for (int k = 0; k < 2; k++)
        TRY(list_former_leaves(&scratch, l->p, initial_list(l->p->initial, 2 * j->marker + k),
                               &faces));
    j->count = 0;
    for (int32_t f = 0; f < faces.count; f++)
        visit_edges(&faces, f, note_added, j);
    for (int32_t i = 0; i < j->count; i++) {
        int32_t node = l->p->n_kept + j->nodes[i];
        vec *offset = &l->offsets[j->nodes[i]], start = vec_add(mesh_node(mesh, node), *offset);
        double x[3] = {start.x, start.y, start.z};
        const int32_t *origins = l->p->made.origins[node];
        const int64_t ends[2] = {origins[0] + mesh->base, origins[1] + mesh->base};
        if (marker->callback(marker->context, name, ends, l->dim, x) != 0)
            return FAIL(MORPH_ERR_CANCELLED, "the projection of '%s' cancelled the pass", name);
        for (int k = 0; k < l->dim; k++)
            if (!is_within(x[k], MAX_COORDINATE))
                return FAIL(MORPH_ERR_ARGUMENT,
                            "the projection of '%s' took (%g, %g, %g) to a point that is not "
                            "finite and at most 1e30 in size",
                            name, start.x, start.y, start.z);
        *offset = vec_sub(vec_load(l->dim, x, 0), mesh_node(mesh, node));
    }
    return MORPH_OK;
}

static morph_status project_nodes(const struct placement *l) {
    SCRATCH(scratch);
    struct projecting j = {.p = l->p};
    NEW_ZEROED(&scratch, j.seen_by, l->p->made.n_added);
    NEW(&scratch, j.nodes, l->p->made.n_added);
    for (; j.marker < l->p->initial->mesh->n_markers; j.marker++)
        if (l->p->initial->markers[j.marker].callback)
            TRY(project_marker(l, &j));
    return MORPH_OK;
}

/* Partners on matched edges all take the offset, rotated, of the first of them that has one. */
static morph_status match_partner_offsets(const struct placement *l) {
    SCRATCH(scratch);
    const struct pass *p = l->p;
    int32_t *source;
    NEW(&scratch, source, p->made.n_added);
    for (int32_t i = 0; i < p->made.n_added; i++)
        source[i] = vec_square(l->offsets[i]) > 0 ? i : INT32_MAX;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (int64_t i = 0; i < 2 * p->n_matches; i++) {
            const struct matched_edges *match = &p->matches[i / 2];
            int32_t from = added_on(p, match->edge[i % 2]),
                    to = added_on(p, match->edge[1 - i % 2]);
            if (from == NO_NODE || to == NO_NODE || source[from] >= source[to])
                continue;
            source[to] = source[from];
            l->offsets[to] = rotated(i % 2 ? quaternion_inverse(match->rotation) : match->rotation,
                                     l->offsets[from]);
            has_changed = true;
        }
    }
    return MORPH_OK;
}

static bool is_offset(const struct placement *l, int32_t node) {
    return node >= l->p->n_kept && vec_square(l->offsets[node - l->p->n_kept]) > 0;
}

static void flag_ancestors(const struct placement *l, int32_t node) {
    int32_t child = node - l->p->initial->mesh->n_nodes;
    if (child < 0 || l->must_relax[node])
        return;
    l->must_relax[node] = true;
    flag_ancestors(l, l->p->made.parents[child][0]);
    flag_ancestors(l, l->p->made.parents[child][1]);
}

/* If the cell is too small, flags its offset nodes for relaxation. If it has none, a changed split
 * pattern is at fault, and the nodes of earlier passes are flagged instead. */
static bool flag_if_too_small(const struct placement *l, int32_t cell) {
    const morph_mesh *mesh = l->p->made.mesh;
    struct node_list nodes = element_nodes(&mesh->cells, cell);
    bool has_moved = false, has_offset = false;
    for (int k = 0; k < nodes.size; k++) {
        has_moved |= l->has_moved[nodes.at[k]];
        has_offset |= is_offset(l, nodes.at[k]);
    }
    double sign = has_moved ? winding_of(&l->p->made, cell) : 0;
    if (sign == 0)
        return false;
    double straight = real_max(0, sign * simplex_jacobian(l->dim, l->straight_xyz, nodes.at));
    double reference = sign * simplex_jacobian(l->dim, l->p->made.reference_xyz, nodes.at);
    if (sign * simplex_jacobian(l->dim, mesh->xyz, nodes.at) >
        real_max(MIN_VOLUME_RATIO * straight,
                 real_min(MIN_VOLUME_RATIO * reference, MIN_RATIO_IF_SHRUNK * straight)))
        return false;
    for (int k = 0; k < nodes.size; k++)
        if (has_offset)
            l->must_relax[nodes.at[k]] |= is_offset(l, nodes.at[k]);
        else
            flag_ancestors(l, nodes.at[k]);
    return true;
}

static void flag_partners(const struct placement *l) {
    const struct pass *p = l->p;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (const struct matched_edges *t = p->matches; t && t < p->matches + p->n_matches; t++) {
            if (!(p->state[t->edge[0]] & IS_SPLIT))
                continue;
            bool *a = &l->must_relax[p->number[p->mid[t->edge[0]]]];
            bool *b = &l->must_relax[p->number[p->mid[t->edge[1]]]];
            if (*a != *b)
                has_changed = *a = *b = true;
        }
    }
}

/* Halves each flagged node's distance from its edge's midpoint, and positions all the added
 * nodes. */
static void relax_nodes(const struct placement *l) {
    const struct generation *g = &l->p->made;
    for (int32_t n_initial = l->p->initial->mesh->n_nodes, node = n_initial;
         node < g->mesh->n_nodes; node++) {
        const int32_t *parents = g->parents[node - n_initial];
        vec middle = midpoint_of(l->dim, g->mesh->xyz, parents), was = mesh_node(g->mesh, node);
        vec is = l->must_relax[node] ? vec_scale(0.5, vec_add(was, middle)) : was, straight = is;
        if (node >= l->p->n_kept) {
            vec *offset = &l->offsets[node - l->p->n_kept];
            if (l->must_relax[node])
                *offset = vec_scale(l->halvings[node] < MAX_HALVINGS ? 0.5 : 0, *offset);
            is = vec_moved(straight = middle, *offset);
        }
        l->has_moved[node] = l->must_relax[node] || !vec_equal(is, was);
        if (l->must_relax[node] && !vec_equal(is, was))
            l->halvings[node]++;
        l->must_relax[node] = false;
        vec_store(l->dim, g->mesh->xyz, node, is);
        vec_store(l->dim, l->straight_xyz, node, straight);
    }
}

static morph_status relax_until_valid(struct placement *l) {
    const morph_mesh *mesh = l->p->made.mesh;
    NEW(l->p->scratch, l->straight_xyz, l->dim * (int64_t)mesh->n_nodes);
    NEW_ZEROED(l->p->scratch, l->halvings, mesh->n_nodes);
    NEW_ZEROED(l->p->scratch, l->must_relax, mesh->n_nodes);
    NEW(l->p->scratch, l->has_moved, mesh->n_nodes);
    copy_reals(l->straight_xyz, mesh->xyz, l->dim * (int64_t)mesh->n_nodes);
    relax_nodes(l);
    memset(l->has_moved, true, (size_t)mesh->n_nodes);
    for (int round = 0;; round++) {
        int32_t too_small = -1;
        for (int32_t cell = 0; cell < mesh->cells.count; cell++)
            too_small = flag_if_too_small(l, cell) ? cell : too_small;
        if (too_small < 0)
            break;
        vec at = mesh_node(mesh, element_nodes(&mesh->cells, too_small).at[0]);
        if (round == MAX_ROUNDS)
            return FAIL(MORPH_ERR_INVERTED,
                        "the pass would invert a cell at (%g, %g, %g): the mesh has moved so far "
                        "that a coarser one there would be inside out",
                        at.x, at.y, at.z);
        flag_partners(l);
        relax_nodes(l);
    }
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        l->p->made.n_held_back += l->halvings[node] > 0;
    return MORPH_OK;
}

morph_status place_added_nodes(struct pass *p) {
    struct placement l = {.p = p, .dim = p->made.mesh->dim};
    p->made.is_reference = p->old->is_reference && p->xyz == p->old->mesh->xyz;
    for (int32_t m = 0; m < p->initial->mesh->n_markers; m++)
        p->made.is_reference &=
            p->initial->markers[m].feature_angle == 0 && !p->initial->markers[m].callback;
    if (p->made.is_reference)
        return MORPH_OK;
    NEW_ZEROED(p->scratch, l.offsets, p->made.n_added);
    TRY(offset_curved_nodes(p, l.offsets));
    TRY(project_nodes(&l));
    TRY(match_partner_offsets(&l));
    return relax_until_valid(&l);
}
