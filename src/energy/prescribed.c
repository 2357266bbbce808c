/* Which nodes the energy leaves where the interpolation has put them. */
#include "constraints/blending.h"
#include "energy/unknowns.h"
#include "mesh/cell.h"

/* No cell ties a free marker to the part of the mesh beyond it, or to the host's centres. A repair
 * keeps the shape of the domain. */
static bool keeps_interpolation(const struct energy_domain *d, const struct patch *p) {
    const struct merged_boundary *b = d->boundary;
    return p->follows_centres || (p->role == MORPH_FREE && (d->may_move || b->has_separate_parts ||
                                                            centres_of(b)->faces.count > 0));
}

void flag_prescribed_boundary(const struct energy_domain *d, bool *is_prescribed) {
    const struct merged_boundary *b = d->boundary;
    for (int32_t node = 0; node < first_host_point(b->mesh); node++)
        if (b->merged_of[node] >= 0)
            is_prescribed[node] = is_on_wall(b, b->merged_of[node]) ||
                                  d->constraints->of_merged[b->merged_of[node]].level < ON_CURVES;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; keeps_interpolation(d, p) && k < elements_length(&p->faces); k++)
            is_prescribed[b->node_at[p->faces.data[k]]] = true;
}

static morph_status flag_still_zones(const struct merged_boundary *b, bool *is_prescribed) {
    SCRATCH(scratch);
    bool *moves;
    NEW_ZEROED(&scratch, moves, b->n_zones);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_moving(b, merged) && b->zone[merged] >= 0)
            moves[b->zone[merged]] = true;
    for (int32_t node = 0; b->n_zones > 1 && node < b->mesh->n_nodes; node++)
        is_prescribed[node] |= !moves[b->zone_of_node[node]];
    return MORPH_OK;
}

static morph_status flag_beyond_limit(const struct energy_domain *d, const int32_t *order,
                                      bool *is_prescribed) {
    SCRATCH(scratch);
    const struct walls *walls = &d->constraints->dirichlet->walls;
    const morph_mesh *mesh = d->boundary->mesh;
    double *squares;
    TRY(squared_distances(&scratch, d->constraints, walls->n_moving, walls->points, true, mesh->dim,
                          mesh->n_nodes, mesh->xyz, order, &squares));
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        is_prescribed[node] |= sqrt(squares[node]) >= d->limit;
    return MORPH_OK;
}

/* A point in space acts on the nodes that are nearer to it than their cells are long. */
static morph_status flag_near_points(const struct energy_domain *d, const struct patch *patch,
                                     const int32_t *order, bool *is_prescribed) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->boundary->mesh;
    double *squares, shortest, longest;
    vec *points;
    if (patch->faces.count == 0)
        return MORPH_OK;
    NEW(&scratch, points, patch->faces.count);
    for (int32_t i = 0; i < patch->faces.count; i++)
        points[i] = d->boundary->points[patch->faces.data[i]];
    TRY(squared_distances(&scratch, d->constraints, patch->faces.count, points, false, mesh->dim,
                          mesh->n_nodes, mesh->xyz, order, &squares));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        edge_range(mesh, mesh->xyz, cell, &shortest, &longest);
        for (int k = 0; k < nodes.size; k++)
            is_prescribed[nodes.at[k]] |= squares[nodes.at[k]] < longest * longest;
    }
    return MORPH_OK;
}

morph_status flag_prescribed_volume(const struct energy_domain *d, const int32_t *order,
                                    bool *is_prescribed) {
    const struct merged_boundary *b = d->boundary;
    bool has_walls_to_follow = false;
    if (d->may_move) {
        for (int32_t node = 0; node < b->mesh->n_nodes; node++)
            is_prescribed[node] |= !d->may_move[node];
        return MORPH_OK;
    }
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        has_walls_to_follow |= p->follows_centres;
    TRY(flag_still_zones(b, is_prescribed));
    if (d->limit > 0)
        TRY(flag_beyond_limit(d, order, is_prescribed));
    TRY(flag_near_points(d, anchors_of(b), order, is_prescribed));
    return has_walls_to_follow ? MORPH_OK
                               : flag_near_points(d, centres_of(b), order, is_prescribed);
}
