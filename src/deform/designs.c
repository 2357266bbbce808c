/* Giving a control set its cages or lattices. */
#include "deform/roles.h"
#include "design/propose.h"

static morph_status check_kind(const morph_controls *controls, const struct method *wanted) {
    if (wanted ? controls->method == wanted : has_design(controls))
        return MORPH_OK;
    return FAIL(MORPH_ERR_STATE, "these controls have the method %s; create them with %s",
                controls->method->name,
                !wanted                  ? "MORPH_CAGE or MORPH_LATTICE"
                : wanted == &cage_method ? "MORPH_CAGE"
                                         : "MORPH_LATTICE");
}

morph_status morph_controls_set_frame(morph_controls *controls, int32_t kind, const double *axes) {
    REQUIRE(controls);
    TRY(check_kind(controls, NULL));
    int dim = controls->mesh->dim;
    struct frame frame = {kind == MORPH_CYLINDRICAL, scaled_identity(1), {0, 0, 0}};
    if (kind != MORPH_CARTESIAN && kind != MORPH_CYLINDRICAL)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a kind of frame; the choices are 0 (Cartesian) and 1 (cylindrical)",
                    kind);
    if (axes) {
        TRY(check_points("the frame's column", controls->mesh->base, dim, dim + 1, axes));
        frame.origin = vec_load(dim, axes, dim);
    }
    for (int k = 0; axes && k < dim; k++) { /* axes that are right to round-off keep their bits */
        vec *own = &frame.axes.row[k], given = *own = vec_load(dim, axes, k);
        for (int j = 0; j < k; j++)
            *own = vec_add_scaled(*own, -vec_dot(*own, frame.axes.row[j]), frame.axes.row[j]);
        *own = vec_distance(vec_unit(*own), given) < 1e-15 ? given : vec_unit(*own);
        if (vec_square(*own) == 0 || vec_distance(*own, given) > 1e-4 ||
            (k == dim - 1 && matrix_determinant(frame.axes) < 0))
            return FAIL(
                MORPH_ERR_ARGUMENT,
                "the frame's axes must have unit length, be at right angles and be right-handed");
    }
    controls->design.frame = frame;
    return MORPH_OK;
}

morph_status morph_controls_add_cage(morph_controls *controls, int64_t n_vertices,
                                     const double *points, int64_t n_triangles,
                                     const int64_t *triangles) {
    REQUIRE(controls);
    REQUIRE(points);
    TRY(check_kind(controls, &cage_method));
    return design_add_cage(&controls->pool, &controls->design, controls->mesh->base, n_vertices,
                           points, n_triangles, triangles);
}

morph_status morph_controls_add_lattice(morph_controls *controls, const int64_t *extent,
                                        const int64_t *degree, const int64_t *layers,
                                        int64_t n_points, const double *points,
                                        const double *weights, const double *knots) {
    REQUIRE(controls);
    REQUIRE(extent);
    REQUIRE(degree);
    REQUIRE(points);
    TRY(check_kind(controls, &lattice_method));
    return design_add_lattice(&controls->pool, &controls->design, controls->mesh->base, extent,
                              degree, layers, n_points, points, weights, knots);
}

morph_status morph_controls_freeze(morph_controls *controls, int32_t components, int64_t n_points,
                                   const int64_t *points) {
    REQUIRE(controls);
    TRY(check_kind(controls, NULL));
    return design_freeze(&controls->design, controls->mesh->base, components, n_points, points);
}

/* A wall that shares a node with the body is one that it stands on. */
static morph_status survey_patch(struct pool *pool, const struct surface *surface,
                                 const struct patch *patch, const bool *on_body,
                                 struct surroundings *s) {
    struct surface alone = *surface;
    struct elements faces = {0};
    int64_t length = elements_length(&patch->faces);
    int32_t n_feet = s->n_feet;
    alone.patches = (struct patch *)patch;
    alone.n_patches = 1;
    TRY(gather_faces(pool, &alone, patch->role, NULL, &faces));
    RESIZE(pool, s->feet, s->n_feet + length);
    RESIZE(pool, s->foot_normals, s->n_feet + length);
    RESIZE(pool, s->others, s->n_others + length);
    for (int32_t f = 0; f < faces.count; f++) {
        struct node_list face = element_nodes(&faces, f);
        for (int k = 0; k < face.size; k++)
            if (on_body[face.at[k]]) {
                s->feet[s->n_feet] = surface->sites[face.at[k]];
                s->foot_normals[s->n_feet++] = vec_unit(face_normal(face, surface->sites, NULL));
            }
    }
    for (int64_t k = 0; s->n_feet == n_feet && k < length;
         k++) /* one of bare nodes has no normal */
        if (on_body[patch->faces.data[k]]) {
            s->feet[s->n_feet] = surface->sites[patch->faces.data[k]];
            s->foot_normals[s->n_feet++] = (vec){0, 0, 0};
        }
    for (int64_t k = 0; s->n_feet == n_feet && k < length; k++)
        s->others[s->n_others++] = surface->sites[patch->faces.data[k]];
    return MORPH_OK;
}

/* A passage between two blades has half of each. A body whose image touches the first is moved
 * there. */
static morph_status join_halves(const struct isometry *period, struct walls *walls) {
    SCRATCH(scratch);
    struct tree tree;
    int8_t *direction;
    TRY(tree_build(&scratch, walls->n_moving, walls->points, &tree));
    NEW_ZEROED(&scratch, direction, walls->n_bodies);
    for (int32_t k = 0; k < 2 * walls->n_moving; k++) {
        int32_t body = walls->body[k / 2];
        vec image = image_of(period, k % 2 ? 1 : -1, walls->points[k / 2]);
        const struct tree_point *other = tree_nearest(&tree, image, NULL);
        if (walls->body[other->index] < body &&
            vec_distance(other->at, image) < 1e-4 * walls_size(walls))
            direction[body] = k % 2 ? 1 : -1;
    }
    for (int32_t i = 0; i < walls->n_moving; i++)
        if (direction[walls->body[i]])
            walls->points[i] = image_of(period, direction[walls->body[i]], walls->points[i]);
    return MORPH_OK;
}

static morph_status propose(morph_controls *controls, const int64_t *extent) {
    TRY(check_kind(controls, NULL));
    if (controls->design.n_parts > 0)
        return FAIL(MORPH_ERR_STATE, "these controls already have a %s", controls->method->name);
    SCRATCH(scratch);
    SCRATCH(own);
    morph_controls plain = *controls;
    struct design design = controls->design;
    struct surface surface;
    struct boundary boundary;
    struct isometry period;
    int32_t *point_of;
    bool *on_body;
    plain.method = &auto_method;
    TRY(extend_controls(&scratch, &plain));
    TRY(surface_create(&scratch, &plain, job_threads((int)plain.options.value[OPTION_THREADS]),
                       &surface));
    NEW(&scratch, point_of, surface.n_sites);
    NEW(&scratch, on_body, surface.n_sites);
    TRY(boundary_create(&scratch, &plain, &surface, point_of, &boundary));
    if (plain.n_pairs > 0) {
        TRY(find_first_period(&plain, &surface, point_of, &boundary, &period));
        TRY(join_halves(&period, &boundary.walls));
    }
    struct surroundings s = {boundary.walls.n_moving, .body = boundary.walls.points,
                             .period = plain.n_pairs > 0 ? &period : NULL};
    for (int32_t site = 0; site < surface.n_sites; site++)
        on_body[site] = point_of[site] >= 0 && point_of[site] < s.n_body;
    for (const struct patch *p = surface.patches; p < surface.patches + surface.n_patches; p++)
        if (p->role != MORPH_MOVING && p->role != ROLE_PERIODIC)
            TRY(survey_patch(&scratch, &surface, p, on_body, &s));
    design.parts = NULL;
    design.points = NULL;
    design.frozen = NULL;
    TRY(design_propose(&own, &s, extent, &design));
    TRY(comm_check_errors(comm_of(controls->mesh)));
    pool_adopt(&controls->pool, &own);
    controls->design = design;
    return MORPH_OK;
}

morph_status morph_controls_propose(morph_controls *controls, const int64_t *extent) {
    REQUIRE(controls);
    return comm_agree_status(comm_of(controls->mesh), propose(controls, extent));
}
