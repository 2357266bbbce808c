#include "boundary/roles.h"

const char *const role_names[N_ROLES] = {
    [MORPH_FIXED] = "fixed", [MORPH_MOVING] = "moving",   [MORPH_SYMMETRY] = "symmetry",
    [MORPH_FREE] = "free",   [MORPH_SLIDING] = "sliding", [MORPH_RIGID] = "rigid"};

morph_status roles_create(struct pool *pool, const morph_mesh *mesh, struct roles *roles) {
    static const int8_t of_kind[] = {
        [UNKNOWN_KIND] = ROLE_UNNAMED,     [WALL] = ROLE_UNNAMED,
        [SYMMETRY_PLANE] = MORPH_SYMMETRY, [CURVED_SYMMETRY] = MORPH_SLIDING,
        [EMPTY_SIDE] = MORPH_SYMMETRY,     [WEDGE_SIDE] = MORPH_SYMMETRY,
        [PERIODIC_SIDE] = ROLE_PERIODIC,   [INTERNAL] = MORPH_FREE};
    *roles = (struct roles){.mesh = mesh};
    NEW(pool, roles->of_marker, mesh->n_markers);
    NEW(pool, roles->pairs, mesh->n_markers);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct marker *marker = &mesh->markers[m];
        roles->of_marker[m] = of_kind[marker->kind];
        if (marker->kind == PERIODIC_SIDE && marker->partner > m)
            roles->pairs[roles->n_pairs++] =
                (struct periodic_pair){m, marker->partner, .is_given = false};
    }
    return MORPH_OK;
}

void roles_set(struct roles *roles, int32_t marker, int role) {
    int32_t kept = 0;
    for (int32_t i = 0; i < roles->n_pairs; i++) {
        struct periodic_pair pair = roles->pairs[i];
        if (pair.first == marker || pair.second == marker)
            roles->of_marker[pair.first] = roles->of_marker[pair.second] = ROLE_UNNAMED;
        else
            roles->pairs[kept++] = pair;
    }
    roles->n_pairs = kept;
    roles->of_marker[marker] = (int8_t)role;
}

/* Every rank moves the nodes that drive others, and all nodes if the mesh is one cell thick. */
static void mark_needed(const struct distribution *distribution, const struct roles *roles,
                        bool *needed) {
    const morph_mesh *boundary = &distribution->replicated;
    for (int32_t i = 0; i < boundary->n_nodes; i++)
        needed[i] = boundary->n_nodes == distribution->n_nodes;
    for (int32_t m = 0; m < boundary->n_markers; m++) {
        const struct elements *faces = &boundary->markers[m].faces;
        for (int64_t k = 0;
             drives_other_nodes(roles, roles->of_marker[m]) && k < elements_length(faces); k++)
            needed[faces->data[k]] = true;
    }
}

morph_status roles_extend(struct pool *pool, struct roles *roles) {
    SCRATCH(scratch);
    const struct roles old = *roles;
    const morph_mesh *own = old.mesh;
    if (!own->distribution)
        return MORPH_OK;
    morph_mesh *extended;
    int32_t *place; /* of each marker in the replicated boundary */
    bool *needed;
    NEW(&scratch, place, own->n_markers);
    NEW(&scratch, needed, own->distribution->replicated.n_nodes);
    NEW(pool, roles->of_marker, own->n_markers);
    NEW(pool, roles->pairs, old.n_pairs);
    for (int32_t m = 0; m < own->n_markers; m++) {
        TRY(mesh_find_marker(&own->distribution->replicated, own->markers[m].name, &place[m]));
        roles->of_marker[place[m]] = old.of_marker[m];
    }
    for (int32_t i = 0; i < old.n_pairs; i++) {
        roles->pairs[i] = old.pairs[i];
        roles->pairs[i].first = place[old.pairs[i].first];
        roles->pairs[i].second = place[old.pairs[i].second];
    }
    mark_needed(own->distribution, roles, needed);
    TRY(extend_mesh(pool, own, needed, &extended));
    for (int32_t m = 0; m < own->n_markers; m++)
        extended->markers[place[m]].kind = own->markers[m].kind;
    roles->mesh = extended;
    return MORPH_OK;
}

int role_in_effect(const struct roles *roles, int role) {
    if (role == ROLE_UNNAMED)
        return roles->design_moves_volume ? MORPH_FREE : MORPH_FIXED;
    bool is_carried = roles->design_moves_volume || roles->centres.count > 0;
    return role == MORPH_MOVING && is_carried ? MORPH_FREE : role;
}

morph_status list_moving_nodes(struct pool *pool, const struct roles *roles, int32_t **nodes,
                               int32_t *count) {
    SCRATCH(scratch);
    const morph_mesh *mesh = roles->mesh;
    bool *moves;
    NEW_ZEROED(&scratch, moves, first_host_point(mesh));
    *count = 0;
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        if (role_in_effect(roles, roles->of_marker[m]) != MORPH_MOVING)
            continue;
        for (int64_t k = 0; k < elements_length(faces); k++) {
            *count += !moves[faces->data[k]];
            moves[faces->data[k]] = true;
        }
    }
    NEW(pool, *nodes, *count + roles->centres.count);
    for (int32_t i = 0, listed = 0; listed < *count; i++) {
        int32_t node = mesh->of_replicated ? mesh->of_replicated[i] : i;
        if (moves[node])
            (*nodes)[listed++] = node;
    }
    for (int32_t i = 0; i < roles->centres.count; i++)
        (*nodes)[(*count)++] = first_host_point(mesh) + i;
    return MORPH_OK;
}

const char *marker_with_node(const struct roles *roles, int role, int32_t node) {
    for (int32_t m = 0; m < roles->mesh->n_markers; m++) {
        const struct marker *marker = &roles->mesh->markers[m];
        for (int64_t k = 0; roles->of_marker[m] == role && k < elements_length(&marker->faces); k++)
            if (marker->faces.data[k] == node)
                return marker->name;
    }
    return "";
}
