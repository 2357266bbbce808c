#include "boundary/dirichlet.h"

/* Markers that meet share nodes, and moving wins. Sharing whole faces is more likely a surprise. */
static void warn_of_overlap(const struct merged_boundary *b) {
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; p->role == MORPH_FIXED && *p->name && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            int k = 0;
            while (k < face.size && is_moving(b, face.at[k]))
                k++;
            if (k == face.size && k > 1) {
                warning_set("the fixed marker '%s' has faces whose nodes all coincide with moving "
                            "ones, and move with them",
                            p->name);
                return;
            }
        }
}

static morph_status make_walls(struct pool *pool, const struct merged_boundary *b,
                               struct walls *walls) {
    SCRATCH(scratch);
    int32_t *point_of;
    NEW(&scratch, point_of, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        point_of[merged] = is_moving(b, merged)    ? MOVING_WALL
                           : is_on_wall(b, merged) ? FIXED_WALL
                                                   : NO_WALL;
    warn_of_overlap(b);
    return walls_create(pool, b, ALL_ZONES, point_of, walls);
}

morph_status dirichlet_create(struct pool *pool, const struct roles *roles,
                              const struct merged_boundary *b, struct dirichlet *d) {
    SCRATCH(scratch);
    const morph_mesh *mesh = roles->mesh;
    int32_t *control_nodes;
    *d = (struct dirichlet){.mesh = mesh, .n_points = b->n_points};
    TRY(list_moving_nodes(&scratch, roles, &control_nodes, &d->n_controls));
    if (d->n_controls == 0 && !roles->design_moves_volume && !roles->may_all_stay)
        return FAIL(MORPH_ERR_STATE, "no node moves; give a marker that has faces the moving role");
    TRY(make_walls(pool, b, &d->walls));
    NEW_ZEROED(pool, d->is_dirichlet, b->n_nodes);
    NEW(pool, d->nodes, d->n_controls);
    NEW(pool, d->control_of, d->walls.n_moving);
    for (int32_t i = 0; i < d->n_controls; i++) {
        d->nodes[i] =
            (struct dirichlet_node){control_nodes[i], b->point_of[b->merged_of[control_nodes[i]]]};
        d->control_of[d->nodes[i].point] = i;
        d->is_dirichlet[control_nodes[i]] = ON_WALL;
    }
    int64_t capacity = d->count = d->n_controls;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (b->merged_of[node] >= 0 && b->point_of[b->merged_of[node]] >= 0 &&
            !d->is_dirichlet[node]) {
            RESERVE(pool, d->nodes, capacity, d->count + 1);
            d->nodes[d->count++] = (struct dirichlet_node){node, b->point_of[b->merged_of[node]]};
            d->is_dirichlet[node] = is_on_wall(b, b->merged_of[node]) ? ON_WALL : CONSTRAINED;
        }
    NEW(pool, d->reference, d->count);
    for (int32_t i = 0; i < d->count; i++)
        d->reference[i] = any_node(roles, d->nodes[i].node);
    return MORPH_OK;
}

static vec displacement_of(const struct dirichlet *d, const double *control_xyz, int32_t control) {
    return vec_sub(vec_load(d->mesh->dim, control_xyz, control), d->reference[control]);
}

morph_status wall_displacements(struct pool *pool, const struct dirichlet *d,
                                const double *control_xyz, vec **displacement) {
    NEW_ZEROED(pool, *displacement, d->n_points);
    for (int32_t point = 0; point < d->walls.n_moving; point++)
        (*displacement)[point] = displacement_of(d, control_xyz, d->control_of[point]);
    return MORPH_OK;
}

void linearise_wall_displacements(enum mode mode, const struct dirichlet *d, vec *d_displacement,
                                  double *d_control_xyz) {
    for (int32_t point = 0; point < d->walls.n_moving; point++)
        linear_from_point(mode, &d_displacement[point], d->mesh->dim, d_control_xyz,
                          d->control_of[point]);
}

morph_status dirichlet_check(const struct dirichlet *d, const double *control_xyz,
                             const vec *displacement) {
    for (int32_t control = 0; d->n_controls > d->walls.n_moving && control < d->n_controls;
         control++) {
        struct dirichlet_node own = d->nodes[control];
        double gap =
            vec_distance(displacement_of(d, control_xyz, control), displacement[own.point]);
        double size =
            box_largest_coordinate(d->walls.moving_box) + vec_norm(displacement[own.point]);
        if (gap > 1e-4 * d->walls.spacing[own.point] + 1e-12 * size)
            return FAIL(
                MORPH_ERR_GEOMETRY,
                "%s %lld and %s %lld coincide, but their new positions are %.3g apart; give "
                "them the same one",
                NAME_OF(d->mesh, own.node), NAME_OF_POINT(d, own.point), gap);
    }
    return MORPH_OK;
}

/* False for a point of the host's, and for a node that only other ranks move. */
static bool is_moved_here(const struct dirichlet *d, int32_t i) {
    return i < d->count && d->nodes[i].node < d->mesh->n_nodes;
}

void dirichlet_impose(const struct dirichlet *d, const vec *displacement, const double *control_xyz,
                      double *xyz) {
    int dim = d->mesh->dim;
    for (int32_t i = 0; i < d->count; i++) {
        struct dirichlet_node own = d->nodes[i];
        if (!is_moved_here(d, i) || (!displacement && own.point >= d->walls.n_points))
            continue;
        if (is_moved_here(d, i + 32))
            __builtin_prefetch(xyz + dim * (int64_t)d->nodes[i + 32].node, 1);
        vec at = d->reference[i];
        if (displacement && own.point < d->walls.n_moving) {
            int32_t control = i < d->n_controls ? i : d->control_of[own.point];
            bool is_exact = control_xyz && (control == i || vec_equal(at, d->reference[control]));
            at = is_exact ? vec_load(dim, control_xyz, control)
                          : vec_moved(at, displacement[own.point]);
        } else if (displacement && own.point >= d->walls.n_points) {
            at = vec_moved(at, displacement[own.point]);
        }
        vec_store(dim, xyz, own.node, at);
    }
}

void linearise_dirichlet(enum mode mode, const struct dirichlet *d, int width, double *d_xyz,
                         vec *d_displacement, double *d_control_xyz) {
    for (int32_t i = 0; i < d->count; i++) {
        struct dirichlet_node own = d->nodes[i];
        vec dx = {0, 0, 0};
        if (!d_displacement || (own.point >= d->walls.n_moving && own.point < d->walls.n_points) ||
            !is_moved_here(d, i))
            continue;
        if (d_control_xyz && i < d->n_controls)
            CHAIN(mode, linear_from_point(mode, &dx, d->mesh->dim, d_control_xyz, i),
                  linear_to_point(mode, width, d_xyz, own.node, &dx));
        else
            linear_to_point(mode, width, d_xyz, own.node, &d_displacement[own.point]);
    }
}
