#include "deform/controls.h"

#include <string.h>

#include "base/hash.h"

enum { MAX_HOST_POINTS = 50000000 }; /* twice this and MAX_NODES fit in 31 bits */

/* By their constants in morph.h. The elastic method starts from an interpolated mesh. */
static const struct {
    const char *name;
    const struct method *interpolation;
} methods[] = {
    [MORPH_AUTO] = {"auto", &auto_method}, [MORPH_DELAUNAY] = {"delaunay", &delaunay_method},
    [MORPH_RBF] = {"rbf", &rbf_method},    [MORPH_CAGE] = {"cage", NULL},
    [MORPH_LATTICE] = {"lattice", NULL},   [MORPH_ELASTIC] = {"elastic", &auto_method}};

const char *method_name(int32_t method) {
    return method >= 0 && method < COUNT_OF(methods) ? methods[method].name : NULL;
}

int32_t volume_method_number(const morph_controls *controls) {
    for (int i = 0; has_design(controls) && i < COUNT_OF(methods); i++)
        if (option_is(&controls->options, OPTION_VOLUME, methods[i].name))
            return i;
    return controls->method;
}

const struct method *volume_method(const morph_controls *controls) {
    return methods[volume_method_number(controls)].interpolation;
}

morph_status morph_controls_create(const morph_mesh *mesh, int32_t method,
                                   morph_controls **controls) {
    REQUIRE(mesh);
    REQUIRE(controls);
    if (!method_name(method)) {
        error_set("%d is not a method; the choices are:", method);
        for (int i = 0; method_name(i); i++)
            error_append(" %d (%s)", i, method_name(i));
        return MORPH_ERR_ARGUMENT;
    }
    SCRATCH(pool);
    morph_controls *made;
    NEW_ZEROED(&pool, made, 1);
    TRY(roles_create(&pool, mesh, &made->roles));
    made->method = method;
    made->design =
        (struct design){mesh->dim, method == MORPH_CAGE, .frame.axes = scaled_identity(1)};
    options_reset(&made->options);
    made->mesh = mesh_retain(mesh);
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
    roles_set(&controls->roles, pair.first, ROLE_PERIODIC);
    roles_set(&controls->roles, pair.second, ROLE_PERIODIC);
    controls->roles.pairs[controls->roles.n_pairs++] = pair;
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
    roles_set(&controls->roles, index, role);
    return MORPH_OK;
}

morph_status morph_controls_set_integer(morph_controls *controls, const char *option,
                                        int64_t value) {
    REQUIRE(controls);
    REQUIRE(option);
    return options_set_number(&controls->options, method_name(controls->method), option,
                              (double)value);
}

morph_status morph_controls_set_real(morph_controls *controls, const char *option, double value) {
    REQUIRE(controls);
    REQUIRE(option);
    return options_set_number(&controls->options, method_name(controls->method), option, value);
}

morph_status morph_controls_set_text(morph_controls *controls, const char *option,
                                     const char *value) {
    REQUIRE(controls);
    REQUIRE(option);
    REQUIRE(value);
    return options_set_text(&controls->options, method_name(controls->method), option, value);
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
                    method_name(controls->method));
    return set_points(controls, "centre", n_points, xyz, &controls->roles.centres);
}

morph_status morph_controls_set_anchors(morph_controls *controls, int64_t n_points,
                                        const double *xyz) {
    REQUIRE(controls);
    return set_points(controls, "anchor", n_points, xyz, &controls->roles.anchors);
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
    if (!has_design(controls))
        return list_moving_nodes(pool, &controls->roles, nodes, count);
    *count = list_movable(&controls->design, NULL);
    NEW(pool, *nodes, *count);
    for (int32_t i = 0; i < *count; i++)
        (*nodes)[i] = first_host_point(controls->mesh) + i;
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
                           : any_node(&controls->roles, numbers[i]);
    return MORPH_OK;
}

/* Of all that must be the same on every rank. */
static uint64_t hash_choices(const morph_controls *c, const struct roles *roles) {
    struct options options = c->options;
    const struct design *d = &c->design;
    options.value[OPTION_THREADS] = options.value[OPTION_SIMD] = 0;
    uint64_t hash = hash_of((uint64_t)c->method, &options, sizeof options);
    hash = hash_of(hash, roles->of_marker, (size_t)roles->mesh->n_markers);
    for (const struct periodic_pair *p = roles->pairs; p < roles->pairs + roles->n_pairs; p++)
        hash = hash_of(hash_of(hash, (const int32_t[]){p->first, p->second}, 2 * sizeof(int32_t)),
                       p->transform, sizeof p->transform);
    hash = hash_of(hash, roles->centres.at, (size_t)roles->centres.count * sizeof(vec));
    hash = hash_of(hash, roles->anchors.at, (size_t)roles->anchors.count * sizeof(vec));
    hash =
        hash_of(hash_of(hash, &d->frame.axes, sizeof d->frame.axes), &d->frame.origin, sizeof(vec));
    return hash_of(hash_of(hash, d->points, (size_t)d->n_points * sizeof(vec)), d->frozen,
                   (size_t)d->n_points);
}

morph_status agree_on_roles(struct pool *pool, const morph_controls *controls,
                            bool design_moves_volume, struct roles *roles) {
    struct comm *comm = comm_of(controls->mesh);
    *roles = controls->roles;
    roles->design_moves_volume = design_moves_volume;
    TRY(roles_extend(pool, roles));
    return comm_require_same(comm, comm ? hash_choices(controls, roles) : 0,
                             "the method, roles, options or points of their controls");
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
    *method = controls->method;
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
    *role = controls->roles.of_marker[m] >= 0 ? controls->roles.of_marker[m]
            : controls->roles.of_marker[m] == ROLE_PERIODIC || has_design(controls) ? MORPH_FREE
                                                                                    : MORPH_FIXED;
    *partner = "";
    for (const struct periodic_pair *p = controls->roles.pairs;
         p < controls->roles.pairs + controls->roles.n_pairs; p++)
        if (p->first == m || p->second == m)
            *partner = controls->mesh->markers[p->first + p->second - m].name;
    return MORPH_OK;
}
