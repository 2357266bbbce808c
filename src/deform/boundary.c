#include "deform/boundary.h"

#include "base/sets.h"

/* Gives the next numbers to the sites of this role's patches that have none yet. */
static void number_points(const struct surface *s, int role, int32_t *point_of, int32_t *count) {
    enum { CHOSEN = -2 };
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int64_t k = 0; p->role == role && k < elements_length(&p->faces); k++)
            if (point_of[p->faces.data[k]] < 0)
                point_of[p->faces.data[k]] = CHOSEN;
    for (int32_t site = 0; site < s->n_sites; site++)
        if (point_of[site] == CHOSEN)
            point_of[site] = (*count)++;
}

static morph_status share_areas(struct pool *pool, struct walls *walls) {
    NEW_ZEROED(pool, walls->area, walls->n_points);
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        double share = vec_norm(face_normal(face, walls->points, NULL)) / (2 * face.size);
        for (int k = 0; k < face.size; k++)
            walls->area[face.at[k]] +=
                f < walls->n_moving_faces || face.at[k] >= walls->n_moving ? share : 0;
    }
    double mean = 0;
    for (int32_t i = 0; i < walls->n_points; i++)
        mean += walls->area[i] / walls->n_points;
    for (int32_t i = 0; i < walls->n_points; i++)
        walls->area[i] = walls->area[i] > 0 ? walls->area[i] : mean > 0 ? mean : 1;
    return MORPH_OK;
}

static morph_status find_bodies(struct pool *pool, const struct surface *s, const int32_t *point_of,
                                struct walls *walls) {
    SCRATCH(scratch);
    int32_t *parent;
    NEW(&scratch, parent, s->n_sites);
    NEW(pool, walls->body, walls->n_moving);
    sets_reset(parent, s->n_sites);
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        if (p->role == MORPH_MOVING)
            join_patch(s, p, parent);
    for (int32_t site = 0; site < s->n_sites; site++)
        if (point_of[site] >= 0 && point_of[site] < walls->n_moving)
            walls->body[point_of[site]] = point_of[sets_find(parent, site)];
    walls->n_bodies = sets_number(walls->body, walls->n_moving);
    NEW_ZEROED(pool, walls->bodies, walls->n_bodies);
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_FIXED && k < elements_length(&p->faces); k++)
            if (point_of[p->faces.data[k]] < walls->n_moving)
                walls->bodies[walls->body[point_of[p->faces.data[k]]]].attached = true;
    return MORPH_OK;
}

/* The moving points are `own`, with that spacing, if those are given. */
static morph_status make_walls(struct pool *pool, const struct surface *s, int32_t *point_of,
                               const vec *own, double spacing, struct boundary *b) {
    struct walls *walls = &b->walls;
    walls->n_points = own ? b->n_controls : 0;
    for (int32_t site = 0; site < s->n_sites; site++)
        point_of[site] = -1;
    number_points(s, MORPH_MOVING, point_of, &walls->n_points);
    walls->n_moving = walls->n_points;
    number_points(s, MORPH_FIXED, point_of, &walls->n_points);
    walls->dim = s->dim;
    walls->enclose_mesh = has_cells(b->mesh);
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        walls->enclose_mesh &= p->role == MORPH_MOVING || p->role == MORPH_FIXED;
    NEW(pool, walls->points, walls->n_points);
    NEW(pool, walls->spacing, walls->n_points);
    for (int32_t i = 0; own && i < walls->n_moving; i++) {
        walls->points[i] = own[i];
        walls->spacing[i] = spacing;
    }
    for (int32_t site = 0; site < s->n_sites; site++)
        if (point_of[site] >= 0) {
            walls->points[point_of[site]] = s->sites[site];
            walls->spacing[point_of[site]] = s->spacing[site];
        }
    walls->moving_box = box_of(3, walls->n_moving, (const double *)walls->points);
    walls->moving = principal_axes_of(s->dim, walls->n_moving, walls->points);
    walls->box =
        s->n_sites > 0 ? box_of(3, s->n_sites, (const double *)s->sites) : walls->moving_box;
    walls->whole = s->n_sites > 0 ? principal_axes_of(s->dim, s->n_sites, s->sites) : walls->moving;
    TRY(gather_faces(pool, s, MORPH_MOVING, point_of, &walls->faces));
    walls->n_moving_faces = walls->faces.count;
    TRY(gather_faces(pool, s, MORPH_FIXED, point_of, &walls->faces));
    TRY(share_areas(pool, walls));
    for (int32_t site = 0; site < s->n_sites; site++)
        if (point_of[site] >= 0 &&
            s->beside[site] >= 0) /* the faces have all the area, and the normals */
            walls->area[point_of[site]] = 1e-9 * s->spacing[s->beside[site]] *
                                          (s->dim == 3 ? s->spacing[s->beside[site]] : 1);
    if (!own)
        return find_bodies(pool, s, point_of, walls);
    NEW_ZEROED(pool, walls->body, walls->n_moving);
    NEW(pool, walls->bodies, walls->n_bodies = 1);
    *walls->bodies = (struct body){.cannot_rotate = true};
    return MORPH_OK;
}

/* Markers that meet share nodes, and moving wins. Sharing whole faces is more likely a surprise. */
static void warn_of_overlap(const struct surface *s, const int32_t *point_of, int32_t n_moving) {
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int32_t f = 0; p->role == MORPH_FIXED && *p->name && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            int k = 0;
            while (k < face.size && point_of[face.at[k]] < n_moving)
                k++;
            if (k == face.size && k > 1) {
                warning_set("the fixed marker '%s' has faces whose nodes all coincide with moving "
                            "ones, and move with them",
                            p->name);
                return;
            }
        }
}

morph_status boundary_create(struct pool *pool, const morph_controls *controls,
                             const struct surface *s, int32_t *point_of, struct boundary *b) {
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    int32_t *control_nodes;
    *b = (struct boundary){.mesh = mesh};
    TRY(list_control_nodes(&scratch, controls, &control_nodes, &b->n_controls));
    if (b->n_controls == 0)
        return FAIL(MORPH_ERR_STATE, "no node moves; give a marker that has faces the moving role");
    vec *own = NULL;
    if (has_design(controls))
        TRY(list_control_points(&scratch, controls, &own, &b->n_controls));
    TRY(make_walls(pool, s, point_of, own, own ? design_spacing(&controls->design) : 0, b));
    warn_of_overlap(s, point_of, b->walls.n_moving);
    bool *is_control;
    NEW_ZEROED(&scratch, is_control, s->n_nodes);
    NEW(pool, b->pins, b->n_controls);
    NEW(pool, b->leader, b->walls.n_moving);
    for (int32_t i = 0; i < b->n_controls; i++) {
        b->pins[i] =
            (struct pin){control_nodes[i], own ? i : point_of[s->site_of[control_nodes[i]]]};
        b->leader[b->pins[i].point] = i;
        if (!own)
            is_control[control_nodes[i]] = true;
    }
    int64_t capacity = b->n_pins = b->n_controls;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (s->site_of[node] >= 0 && point_of[s->site_of[node]] >= 0 && !is_control[node]) {
            RESERVE(pool, b->pins, capacity, b->n_pins + 1);
            b->pins[b->n_pins++] = (struct pin){node, point_of[s->site_of[node]]};
        }
    NEW(pool, b->pinned_at, b->n_pins);
    for (int32_t i = 0; i < b->n_pins; i++)
        b->pinned_at[i] = own && i < b->n_controls ? own[i] : any_node(controls, b->pins[i].node);
    return MORPH_OK;
}

static inline vec displacement_of(const struct boundary *b, const double *control_xyz,
                                  int32_t control) {
    return vec_sub(vec_load(b->mesh->dim, control_xyz, control), b->pinned_at[control]);
}

void boundary_displacements(const struct boundary *b, const double *control_xyz,
                            vec *displacement) {
    for (int32_t point = 0; point < b->walls.n_moving; point++)
        displacement[point] = displacement_of(b, control_xyz, b->leader[point]);
}

morph_status boundary_check(const struct boundary *b, const double *control_xyz,
                            const vec *displacement) {
    for (int32_t control = 0; b->n_controls > b->walls.n_moving && control < b->n_controls;
         control++) {
        struct pin pin = b->pins[control];
        double gap =
            vec_distance(displacement_of(b, control_xyz, control), displacement[pin.point]);
        double size =
            box_largest_coordinate(b->walls.moving_box) + vec_norm(displacement[pin.point]);
        if (gap > 1e-4 * b->walls.spacing[pin.point] + 1e-12 * size)
            return FAIL(
                MORPH_ERR_GEOMETRY,
                "%s %lld and %s %lld coincide, but their new positions are %.3g apart; give "
                "them the same one",
                NAME_OF(b->mesh, pin.node), NAME_OF(b->mesh, b->pins[b->leader[pin.point]].node),
                gap);
    }
    return MORPH_OK;
}

void boundary_pin(const struct boundary *b, const vec *displacement, const double *control_xyz,
                  double *xyz) {
    int dim = b->mesh->dim;
    for (int32_t i = 0; i < b->n_pins; i++) {
        struct pin pin = b->pins[i];
        if (!is_moved_here(b, pin))
            continue;
        if (i + 32 < b->n_pins && is_moved_here(b, b->pins[i + 32]))
            __builtin_prefetch(xyz + dim * (int64_t)b->pins[i + 32].node, 1);
        if (control_xyz && i < b->n_controls) {
            vec_store(dim, xyz, pin.node, vec_load(dim, control_xyz, i));
            continue;
        }
        vec at = b->pinned_at[i];
        if (pin.point < b->walls.n_moving) {
            int32_t leader = b->leader[pin.point];
            bool with_leader = control_xyz && vec_equal(at, b->pinned_at[leader]);
            at = with_leader ? vec_load(dim, control_xyz, leader)
                             : vec_moved(at, displacement[pin.point]);
        }
        vec_store(dim, xyz, pin.node, at);
    }
}

void linearise_displacements(enum mode mode, const struct boundary *b, vec *displacement,
                             double *control_xyz) {
    for (int32_t point = 0; point < b->walls.n_moving; point++)
        linear_from_point(mode, &displacement[point], b->mesh->dim, control_xyz, b->leader[point]);
}

void linearise_pins(enum mode mode, const struct boundary *b, int width, double *xyz,
                    vec *displacement, double *control_xyz) {
    for (int32_t i = 0; i < b->n_pins; i++) {
        struct pin pin = b->pins[i];
        vec own = {0, 0, 0};
        if (pin.point >= b->walls.n_moving || !is_moved_here(b, pin))
            continue;
        IN_ORDER(mode, phase, 2) {
            if (phase == 1)
                linear_to_point(mode, width, xyz, pin.node, &own);
            else if (control_xyz && i < b->n_controls)
                linear_from_point(mode, &own, b->mesh->dim, control_xyz, i);
            else
                linear_scale(mode, &own, 1, &displacement[pin.point]);
        }
    }
}
