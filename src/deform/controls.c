#include "deform/controls.h"

#include <string.h>

enum { MAX_HOST_POINTS = 50000000 }; /* twice this and MAX_NODES fit in 31 bits */

static const struct method *const methods[] = {[MORPH_AUTO] = &auto_method,
                                               [MORPH_DELAUNAY] = &graph_method,
                                               [MORPH_RBF] = &rbf_method,
                                               [MORPH_CAGE] = &cage_method,
                                               [MORPH_LATTICE] = &lattice_method};

const char *const role_names[N_ROLES] = {
    [MORPH_FIXED] = "fixed", [MORPH_MOVING] = "moving",   [MORPH_SYMMETRY] = "symmetry",
    [MORPH_FREE] = "free",   [MORPH_SLIDING] = "sliding", [MORPH_RIGID] = "rigid"};

static void take_roles_from_file(morph_controls *c) {
    static const int8_t roles[] = {
        [UNKNOWN_KIND] = ROLE_UNNAMED,     [WALL] = ROLE_UNNAMED,
        [SYMMETRY_PLANE] = MORPH_SYMMETRY, [CURVED_SYMMETRY] = MORPH_SLIDING,
        [EMPTY_SIDE] = MORPH_SYMMETRY,     [WEDGE_SIDE] = MORPH_SYMMETRY,
        [PERIODIC_SIDE] = ROLE_PERIODIC,   [INTERNAL] = MORPH_FREE};
    for (int32_t m = 0; m < c->mesh->n_markers; m++) {
        const struct marker *marker = &c->mesh->markers[m];
        c->role[m] = roles[marker->kind];
        if (marker->kind == PERIODIC_SIDE && marker->partner > m)
            c->pairs[c->n_pairs++] = (struct periodic_pair){m, marker->partner, .is_given = false};
    }
}

morph_status morph_controls_create(const morph_mesh *mesh, int32_t method,
                                   morph_controls **controls) {
    REQUIRE(mesh);
    REQUIRE(controls);
    if (method < 0 || method >= COUNT_OF(methods) || !methods[method]) {
        error_set("%d is not a method; the choices are:", method);
        for (int i = 0; i < COUNT_OF(methods); i++)
            if (methods[i])
                error_append(" %d (%s)", i, methods[i]->name);
        return MORPH_ERR_ARGUMENT;
    }
    SCRATCH(pool);
    morph_controls *made;
    NEW_ZEROED(&pool, made, 1);
    NEW(&pool, made->role, mesh->n_markers);

    NEW(&pool, made->pairs, mesh->n_markers);
    made->method = methods[method];
    made->design =
        (struct design){mesh->dim, method == MORPH_CAGE, .frame.axes = scaled_identity(1)};
    options_reset(&made->options);
    made->mesh = mesh_retain(mesh);
    take_roles_from_file(made);
    pool_adopt(&made->pool, &pool);
    *controls = made;
    return MORPH_OK;
}

morph_status morph_controls_destroy(morph_controls **controls) {
    if (controls && *controls) {
        morph_mesh_destroy(&(*controls)->mesh);
        pool_release(&(*controls)->pool);
        *controls = NULL;
    }
    return MORPH_OK;
}

static morph_status copy_points(struct pool *pool, struct host_points *points) {
    const vec *old = points->at;
    NEW(pool, points->at, points->count);
    for (int32_t i = 0; i < points->count; i++)
        points->at[i] = old[i];
    return MORPH_OK;
}

morph_status copy_controls(struct pool *pool, const morph_controls *controls,
                           morph_controls *copy) {
    *copy = *controls;
    copy->pool = (struct pool){NULL};
    NEW(pool, copy->role, controls->mesh->n_markers);
    memcpy(copy->role, controls->role, (size_t)controls->mesh->n_markers);
    NEW(pool, copy->pairs, controls->n_pairs);
    memcpy(copy->pairs, controls->pairs, (size_t)controls->n_pairs * sizeof *copy->pairs);
    TRY(copy_points(pool, &copy->centres));
    return copy_points(pool, &copy->anchors);
}

/* A marker that gets a new role leaves its pair, whose other marker has none again. */
static void give_role(morph_controls *controls, int32_t marker, int role) {
    int32_t kept = 0;
    for (int32_t i = 0; i < controls->n_pairs; i++) {
        struct periodic_pair pair = controls->pairs[i];
        if (pair.first == marker || pair.second == marker)
            controls->role[pair.first] = controls->role[pair.second] = ROLE_UNNAMED;
        else
            controls->pairs[kept++] = pair;
    }
    controls->n_pairs = kept;
    controls->role[marker] = (int8_t)role;
}

morph_status morph_controls_set_periodic(morph_controls *controls, const char *first,
                                         const char *second, const double *transform) {
    REQUIRE(controls);
    REQUIRE(first);
    REQUIRE(second);
    const morph_mesh *mesh = controls->mesh;
    struct periodic_pair pair = {.is_given = transform != NULL};
    TRY(mesh_find_marker(mesh, first, &pair.first));
    TRY(mesh_find_marker(mesh, second, &pair.second));
    if (pair.first == pair.second)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the marker '%s' cannot be its own periodic partner; give each side a marker",
                    first);
    if (transform) {
        TRY(check_points("the transform's column", mesh->base, mesh->dim, mesh->dim + 1,
                         transform));
        memcpy(pair.transform, transform,
               (size_t)(mesh->dim * (mesh->dim + 1)) * sizeof *transform);
    }
    give_role(controls, pair.first, ROLE_PERIODIC);
    give_role(controls, pair.second, ROLE_PERIODIC);
    controls->pairs[controls->n_pairs++] = pair;
    return MORPH_OK;
}

morph_status morph_controls_set_role(morph_controls *controls, const char *marker, int32_t role) {
    REQUIRE(controls);
    REQUIRE(marker);
    int32_t index;
    TRY(mesh_find_marker(controls->mesh, marker, &index));
    if (role < 0 || role >= COUNT_OF(role_names)) {
        error_set("%d is not a role; the choices are", role);
        for (int i = 0; i < COUNT_OF(role_names); i++)
            error_append("%s %d (%s)", i ? "," : "", i, role_names[i]);
        return MORPH_ERR_ARGUMENT;
    }
    give_role(controls, index, role);
    return MORPH_OK;
}

morph_status morph_controls_set_integer(morph_controls *controls, const char *option,
                                        int64_t value) {
    REQUIRE(controls);
    REQUIRE(option);
    return options_set_number(&controls->options, controls->method->name, option, (double)value);
}

morph_status morph_controls_set_real(morph_controls *controls, const char *option, double value) {
    REQUIRE(controls);
    REQUIRE(option);
    return options_set_number(&controls->options, controls->method->name, option, value);
}

morph_status morph_controls_set_text(morph_controls *controls, const char *option,
                                     const char *value) {
    REQUIRE(controls);
    REQUIRE(option);
    REQUIRE(value);
    return options_set_text(&controls->options, controls->method->name, option, value);
}

static morph_status set_points(morph_controls *controls, const char *what, int64_t count,
                               const double *xyz, struct host_points *points) {
    const morph_mesh *mesh = controls->mesh;
    TRY(check_count("points", count, 0, MAX_HOST_POINTS));
    if (count > 0 && !xyz)
        return FAIL(MORPH_ERR_ARGUMENT, "the array of each %s's coordinates is null", what);
    TRY(check_points(what, mesh->base, mesh->dim, count, xyz));
    RESIZE(&controls->pool, points->at, count);
    points->count = (int32_t)count;
    for (int64_t i = 0; i < count; i++)
        points->at[i] = vec_load(mesh->dim, xyz, i);
    return MORPH_OK;
}

morph_status morph_controls_set_centres(morph_controls *controls, int64_t n_points,
                                        const double *xyz) {
    REQUIRE(controls);
    if (has_design(controls))
        return FAIL(MORPH_ERR_STATE, "a %s has control points of its own, and takes no centres",
                    controls->method->name);
    return set_points(controls, "centre", n_points, xyz, &controls->centres);
}

morph_status morph_controls_set_anchors(morph_controls *controls, int64_t n_points,
                                        const double *xyz) {
    REQUIRE(controls);
    return set_points(controls, "anchor", n_points, xyz, &controls->anchors);
}

morph_status morph_controls_set_progress(morph_controls *controls, morph_progress callback,
                                         void *context) {
    REQUIRE(controls);
    controls->callback = callback;
    controls->context = context;
    return MORPH_OK;
}

morph_status list_control_nodes(struct pool *pool, const morph_controls *controls, int32_t **nodes,
                                int32_t *count) {
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    if (has_free_points(controls)) {
        *count =
            has_design(controls) ? list_movable(&controls->design, NULL) : controls->centres.count;
        NEW(pool, *nodes, *count);
        for (int32_t i = 0; i < *count; i++)
            (*nodes)[i] = first_host_point(mesh) + i;
        return MORPH_OK;
    }
    bool *moves;
    NEW_ZEROED(&scratch, moves, first_host_point(mesh));
    *count = 0;
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        for (int64_t k = 0; controls->role[m] == MORPH_MOVING && k < elements_length(faces); k++) {
            *count += !moves[faces->data[k]];
            moves[faces->data[k]] = true;
        }
    }
    NEW(pool, *nodes, *count);
    for (int32_t i = 0, listed = 0; listed < *count; i++) {
        int32_t node = mesh->of_replicated ? mesh->of_replicated[i] : i;
        if (moves[node])
            (*nodes)[listed++] = node;
    }
    return MORPH_OK;
}

morph_status list_control_points(struct pool *pool, const morph_controls *controls, vec **points,
                                 int32_t *count) {
    SCRATCH(scratch);
    const struct design *design = &controls->design;
    int32_t *numbers;
    TRY(list_control_nodes(&scratch, controls, &numbers, count));
    NEW(pool, *points, *count);
    if (has_design(controls))
        list_movable(design, numbers);
    for (int32_t i = 0; i < *count; i++)
        (*points)[i] = has_design(controls)
                           ? out_of_frame(&design->frame, design->points[numbers[i]])
                           : any_node(controls, numbers[i]);
    return MORPH_OK;
}

const char *marker_with_node(const morph_controls *controls, int role, int32_t node) {
    for (int32_t m = 0; m < controls->mesh->n_markers; m++) {
        const struct marker *marker = &controls->mesh->markers[m];
        for (int64_t k = 0; controls->role[m] == role && k < elements_length(&marker->faces); k++)
            if (marker->faces.data[k] == node)
                return marker->name;
    }
    return "";
}

morph_status morph_controls_get_count(const morph_controls *controls, int64_t *n_points) {
    REQUIRE(controls);
    REQUIRE(n_points);
    SCRATCH(scratch);
    int32_t *nodes, count;
    TRY(list_control_nodes(&scratch, controls, &nodes, &count));
    *n_points = count;
    return MORPH_OK;
}

morph_status morph_controls_get_points(const morph_controls *controls, double *control_xyz) {
    REQUIRE(controls);

    SCRATCH(scratch);
    vec *points;
    int32_t count;
    TRY(list_control_points(&scratch, controls, &points, &count));
    REQUIRE_ON(NULL, control_xyz, count);
    for (int32_t i = 0; i < count; i++)
        vec_store(controls->mesh->dim, control_xyz, i, points[i]);
    return MORPH_OK;
}

morph_status morph_controls_get_nodes(const morph_controls *controls, int64_t *nodes) {
    REQUIRE(controls);

    if (has_free_points(controls))
        return FAIL(MORPH_ERR_STATE, "the control points are %s, not nodes",
                    has_design(controls) ? "those of a cage or lattice" : "the host's centres");
    SCRATCH(scratch);
    int32_t *listed, count;
    TRY(list_control_nodes(&scratch, controls, &listed, &count));
    REQUIRE_ON(NULL, nodes, count);
    for (int32_t i = 0; i < count; i++)
        nodes[i] = listed[i] + controls->mesh->base;
    return MORPH_OK;
}

morph_status morph_controls_get_method(const morph_controls *controls, int32_t *method) {
    REQUIRE(controls);
    REQUIRE(method);
    for (int32_t i = 0; i < COUNT_OF(methods); i++)
        if (methods[i] == controls->method)
            *method = i;
    return MORPH_OK;
}

morph_status morph_controls_get_role(const morph_controls *controls, const char *marker,
                                     int32_t *role, const char **partner) {
    REQUIRE(controls);
    REQUIRE(marker);
    REQUIRE(role);
    REQUIRE(partner);
    int32_t m;
    TRY(mesh_find_marker(controls->mesh, marker, &m));
    *role = controls->role[m] >= 0                                       ? controls->role[m]
            : controls->role[m] == ROLE_PERIODIC || has_design(controls) ? MORPH_FREE
                                                                         : MORPH_FIXED;
    *partner = "";
    for (const struct periodic_pair *p = controls->pairs; p < controls->pairs + controls->n_pairs;
         p++)
        if (p->first == m || p->second == m)
            *partner = controls->mesh->markers[p->first + p->second - m].name;
    return MORPH_OK;
}
