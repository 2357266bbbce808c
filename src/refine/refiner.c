/* A refiner's life, its settings, and what hosts can ask of it. */
#include "refine/refiner.h"

void generation_release(struct generation *g) {
    morph_mesh_destroy(&g->mesh);
    morph_mesh_destroy(&g->former);
    pool_release(&g->pool);
}

morph_status ensure_edges(morph_refiner *refiner) {
    struct generation *g = &refiner->now;
    return g->edges.start
               ? MORPH_OK
               : edges_create(&g->pool, g->mesh, g->mesh->n_nodes - refiner->initial.mesh->n_nodes,
                              g->parents, &g->edges);
}

morph_status morph_refiner_create(const morph_mesh *mesh, morph_refiner **refiner) {
    REQUIRE(mesh);
    REQUIRE(refiner);
    if (mesh->distribution || mesh->cells.count == 0)
        return FAIL(MORPH_ERR_STATE,
                    "only a mesh that has cells and is not distributed can be refined");
    if (mesh->is_high_order)
        return FAIL(MORPH_ERR_STATE, "high-order cells cannot be refined; first convert the mesh "
                                     "to another format, which keeps their corners");
    SCRATCH(pool);
    morph_refiner *made;
    NEW_ZEROED(&pool, made, 1);
    made->initial.mesh = mesh_retain(mesh);
    made->now = (struct generation){
        .mesh = mesh_retain(mesh), .reference_xyz = mesh->xyz, .is_reference = true};
    pool_adopt(&made->pool, &pool);
    morph_status status = initial_mesh_create(&made->pool, &made->initial);
    if (status == MORPH_OK)
        *refiner = made;
    else
        morph_refiner_destroy(&made);
    return status;
}

morph_status morph_refiner_destroy(morph_refiner **refiner) {
    if (refiner && *refiner) {
        generation_release(&(*refiner)->now);
        morph_mesh_destroy(&(*refiner)->initial.mesh);
        pool_release(&(*refiner)->pool);
        *refiner = NULL;
    }
    return MORPH_OK;
}

/* A mesh's marker has only one partner, so the first stands. */
static void note_pair(struct initial_mesh *initial, int32_t first, int32_t second) {
    struct initial_marker *a = &initial->markers[first], *b = &initial->markers[second];
    if (a->is_paired || b->is_paired || initial->mesh->markers[first].kind == PERIODIC_SIDE ||
        initial->mesh->markers[second].kind == PERIODIC_SIDE)
        return;
    a->is_paired = b->is_paired = true;
    a->partner = second;
    b->partner = first;
}

morph_status morph_refiner_set_periodic(morph_refiner *refiner, const char *first,
                                        const char *second, const double *transform) {
    REQUIRE(refiner);
    REQUIRE(first);
    REQUIRE(second);
    if (refiner->now.former)
        return FAIL(MORPH_ERR_STATE, "periodic pairs must be given before the first pass");
    morph_controls *controls;
    TRY(morph_controls_create(refiner->initial.mesh, MORPH_AUTO, &controls));
    morph_status status = morph_controls_set_periodic(controls, first, second, transform);
    const struct periodic_pair *pair =
        status == MORPH_OK ? &controls->roles.pairs[controls->roles.n_pairs - 1] : NULL;
    if (pair)
        status = match_periodic_faces(&refiner->pool, &controls->roles, pair, &refiner->initial);
    if (pair && status == MORPH_OK)
        note_pair(&refiner->initial, pair->first, pair->second);
    morph_controls_destroy(&controls);
    return status;
}

morph_status morph_refiner_set_curved(morph_refiner *refiner, const char *marker,
                                      double feature_angle) {
    REQUIRE(refiner);
    REQUIRE(marker);
    int32_t m;
    TRY(mesh_find_marker(refiner->initial.mesh, marker, &m));
    if (!is_within(feature_angle, 89) || feature_angle < 0)
        return FAIL(MORPH_ERR_ARGUMENT, "the feature angle is %g; it must be 0 to 89 degrees",
                    feature_angle);
    refiner->initial.markers[m].feature_angle = feature_angle;
    return MORPH_OK;
}

morph_status morph_refiner_set_projection(morph_refiner *refiner, const char *marker,
                                          morph_projection callback, void *context) {
    REQUIRE(refiner);
    REQUIRE(marker);
    int32_t m;
    TRY(mesh_find_marker(refiner->initial.mesh, marker, &m));
    refiner->initial.markers[m].callback = callback;
    refiner->initial.markers[m].context = context;
    return MORPH_OK;
}

morph_status morph_refiner_get_mesh(const morph_refiner *refiner, morph_mesh **mesh) {
    REQUIRE(refiner);
    REQUIRE(mesh);
    *mesh = mesh_retain(refiner->now.mesh);
    return MORPH_OK;
}

morph_status morph_refiner_get_figure(const morph_refiner *refiner, const char *name,
                                      double *value) {
    REQUIRE(refiner);
    REQUIRE(name);
    REQUIRE(value);
    const struct generation *g = &refiner->now;
    const morph_mesh *former = g->former ? g->former : g->mesh;
    const struct {
        const char *name;
        int64_t value;
    } figures[] = {{"passes", g->n_passes},
                   {"former_nodes", former->n_nodes},
                   {"former_cells", former->cells.count},
                   {"added_nodes", g->n_added},
                   {"refused_edges", g->n_refused},
                   {"held_back_nodes", g->n_held_back}};
    for (int i = 0; i < COUNT_OF(figures); i++)
        if (strcmp(name, figures[i].name) == 0) {
            *value = (double)figures[i].value;
            return MORPH_OK;
        }
    error_set("a refiner has no figure '%s'; it has", name);
    for (int i = 0; i < COUNT_OF(figures); i++)
        error_append("%s %s", i ? "," : "", figures[i].name);
    return MORPH_ERR_ARGUMENT;
}
