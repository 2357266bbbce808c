/* Giving a control set its cages or lattices. */
#include "deform/controls.h"
#include "design/propose.h"

enum { EITHER_KIND = -1 };

static morph_status check_kind(const morph_controls *controls, int32_t wanted) {
    if (wanted == EITHER_KIND ? has_design(controls) : controls->method == wanted)
        return MORPH_OK;
    return FAIL(MORPH_ERR_STATE, "these controls have the method %s; create them with %s",
                method_name(controls->method),
                wanted == EITHER_KIND  ? "MORPH_CAGE or MORPH_LATTICE"
                : wanted == MORPH_CAGE ? "MORPH_CAGE"
                                       : "MORPH_LATTICE");
}

morph_status morph_controls_set_frame(morph_controls *controls, int32_t kind, const double *axes) {
    REQUIRE(controls);
    TRY(check_kind(controls, EITHER_KIND));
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
    TRY(check_kind(controls, MORPH_CAGE));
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
    TRY(check_kind(controls, MORPH_LATTICE));
    return design_add_lattice(&controls->pool, &controls->design, controls->mesh->base, extent,
                              degree, layers, n_points, points, weights, knots);
}

morph_status morph_controls_freeze(morph_controls *controls, int32_t components, int64_t n_points,
                                   const int64_t *points) {
    REQUIRE(controls);
    TRY(check_kind(controls, EITHER_KIND));
    return design_freeze(&controls->design, controls->mesh->base, components, n_points, points);
}

/* Gives `trial`, which is a copy of the controls, roles of its own with the body's end planes. */
static morph_status add_end_planes(struct pool *pool, int threads, morph_controls *trial) {
    struct roles roles;
    const char **names;
    int32_t count, marker;
    int8_t *of_marker;
    NEW(pool, of_marker, trial->mesh->n_markers);
    trial->roles.of_marker =
        memcpy(of_marker, trial->roles.of_marker, (size_t)trial->mesh->n_markers);
    TRY(agree_on_roles(pool, trial, false, &roles));
    TRY(find_end_planes(pool, &roles, threads, &names, &count));
    for (int32_t i = 0; i < count; i++) {
        TRY(mesh_find_marker(trial->mesh, names[i], &marker));
        of_marker[marker] = MORPH_SYMMETRY;
    }
    return MORPH_OK;
}

static morph_status propose(morph_controls *controls, const int64_t *extent) {
    TRY(check_kind(controls, EITHER_KIND));
    if (controls->design.n_parts > 0)
        return FAIL(MORPH_ERR_STATE, "these controls already have a %s",
                    method_name(controls->method));
    SCRATCH(scratch);
    SCRATCH(own);
    morph_controls trial = *controls;
    struct design design = controls->design;
    struct roles roles;
    struct surroundings s;
    int threads = job_threads((int)controls->options.value[OPTION_THREADS]);
    TRY(add_end_planes(&scratch, threads, &trial));
    TRY(agree_on_roles(&scratch, &trial, false, &roles));
    TRY(find_surroundings(&scratch, &roles, &controls->options, threads, &s));
    design.parts = NULL;
    design.points = NULL;
    design.frozen = NULL;
    TRY(design_propose(&own, &s, extent, &design));
    TRY(comm_check_errors(comm_of(controls->mesh)));
    pool_adopt(&controls->pool, &own);
    controls->design = design;
    memcpy(controls->roles.of_marker, trial.roles.of_marker, (size_t)controls->mesh->n_markers);
    return MORPH_OK;
}

morph_status morph_controls_propose(morph_controls *controls, const int64_t *extent) {
    REQUIRE(controls);
    return comm_agree_status(comm_of(controls->mesh), propose(controls, extent));
}
