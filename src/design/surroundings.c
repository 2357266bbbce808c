/* Finds the body that a design is proposed for, and the walls around it. */
#include "boundary/dirichlet.h"
#include "boundary/periodic.h"
#include "constraints/table.h"
#include "design/propose.h"
#include "geometry/tree.h"

/* A wall that shares nodes with the body gives junctions. Any other wall is an obstacle. */
static morph_status add_patch(struct pool *pool, const struct merged_boundary *boundary,
                              const struct patch *patch, struct surroundings *s) {
    struct merged_boundary alone = *boundary;
    struct elements faces = {0};
    int64_t length = elements_length(&patch->faces);
    int32_t n_junctions = s->n_junctions;
    alone.patches = (struct patch *)patch;
    alone.n_patches = 1;
    TRY(gather_faces(pool, &alone, patch->role, NULL, 0, &faces));
    RESIZE(pool, s->junctions, s->n_junctions + length);
    RESIZE(pool, s->junction_normals, s->n_junctions + length);
    RESIZE(pool, s->obstacles, s->n_obstacles + length);
    for (int32_t f = 0; f < faces.count; f++) {
        struct node_list face = element_nodes(&faces, f);
        for (int k = 0; k < face.size; k++)
            if (is_moving(boundary, face.at[k])) {
                s->junctions[s->n_junctions] = boundary->points[face.at[k]];
                s->junction_normals[s->n_junctions++] =
                    vec_unit(face_normal(face, boundary->points, NULL));
            }
    }
    /* A marker of bare nodes has no normals. */
    for (int64_t k = 0; s->n_junctions == n_junctions && k < length; k++)
        if (is_moving(boundary, patch->faces.data[k])) {
            s->junctions[s->n_junctions] = boundary->points[patch->faces.data[k]];
            s->junction_normals[s->n_junctions++] = (vec){0, 0, 0};
        }
    for (int64_t k = 0; s->n_junctions == n_junctions && k < length; k++)
        s->obstacles[s->n_obstacles++] = boundary->points[patch->faces.data[k]];
    return MORPH_OK;
}

/* A mesh of one passage has half a blade on each side. A body whose periodic image touches an
 * earlier body is replaced by that image. */
static morph_status join_halves(const struct isometry *period, struct walls *walls) {
    SCRATCH(scratch);
    struct tree tree;
    int8_t *direction;
    TRY(tree_build(&scratch, walls->n_moving, walls->points, &tree));
    NEW_ZEROED(&scratch, direction, walls->n_bodies);
    for (int32_t k = 0; k < 2 * walls->n_moving; k++) {
        int32_t body = walls->body[k / 2];
        vec image = isometry_apply(period, k % 2 ? 1 : -1, walls->points[k / 2]);
        const struct tree_point *other = tree_nearest(&tree, image, NULL);
        if (walls->body[other->index] < body &&
            vec_distance(other->at, image) < 1e-4 * walls_size(walls))
            direction[body] = k % 2 ? 1 : -1;
    }
    for (int32_t i = 0; i < walls->n_moving; i++)
        if (direction[walls->body[i]])
            walls->points[i] = isometry_apply(period, direction[walls->body[i]], walls->points[i]);
    return MORPH_OK;
}

/* Faults of the roles are left for the deformer to report, since the host may yet mend them. */
static morph_status find_across(const struct roles *roles, const struct options *options,
                                int threads, vec *across) {
    SCRATCH(scratch);
    struct merged_boundary boundary;
    struct dirichlet dirichlet;
    struct constraints c;
    const struct job job = {.threads = threads, .comm = comm_of(roles->mesh)};
    if (roles->mesh->dim == 2 ||
        !memchr(roles->of_marker, MORPH_SYMMETRY, (size_t)roles->mesh->n_markers))
        return MORPH_OK;
    TRY(merged_boundary_create(&scratch, roles, threads, &boundary));
    morph_status status =
        constraints_create(&scratch, roles, options, &boundary, &job, &dirichlet, &c);
    if (status != MORPH_OK)
        return status == MORPH_ERR_GEOMETRY && !job.comm ? MORPH_OK : status;
    for (int64_t i = 0; i < c.merged_partners.count; i++)
        if (c.merged_partners.at[i].period < 0)
            *across = vec_add(c.across, c.mirror);
    return MORPH_OK;
}

morph_status find_surroundings(struct pool *pool, const struct roles *roles,
                               const struct options *options, int threads, struct surroundings *s) {
    struct merged_boundary boundary;
    struct dirichlet dirichlet;
    struct isometry *period = NULL;
    int32_t *partner_of;
    TRY(merged_boundary_create(pool, roles, threads, &boundary));
    TRY(dirichlet_create(pool, roles, &boundary, &dirichlet));
    if (roles->n_pairs > 0) {
        NEW(pool, period, 1);
        NEW(pool, partner_of, boundary.n_merged);
        TRY(match_pair(&boundary, roles->pairs, period, partner_of));
        TRY(join_halves(period, &dirichlet.walls));
    }
    *s = (struct surroundings){boundary.n_moving, .body = dirichlet.walls.points, .period = period};
    for (const struct patch *p = boundary.patches; p < boundary.patches + boundary.n_patches; p++)
        if (p->role != MORPH_MOVING && p->role != ROLE_PERIODIC)
            TRY(add_patch(pool, &boundary, p, s));
    return find_across(roles, options, threads, &s->across);
}
