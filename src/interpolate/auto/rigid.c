/* The free bodies' common rigid motion, and the share of it that a node takes. It rotates by the
 * rotation vector omega, with the matrix R, about the centre c, and then translates by t. */
#include "interpolate/auto/auto.h"

/* A body on a fixed wall is left out, because its rigid motion could not fade at the junction. */
morph_status group_free_bodies(struct pool *pool, const struct walls *walls,
                               struct walls *grouped) {
    *grouped = *walls;
    grouped->n_bodies = 2;
    NEW(pool, grouped->body, walls->n_moving);
    NEW_ZEROED(pool, grouped->bodies, 2);
    for (int32_t i = 0; i < walls->n_moving; i++)
        grouped->body[i] = walls->bodies[walls->body[i]].attached;
    for (const struct body *b = walls->bodies; b < walls->bodies + walls->n_bodies; b++) {
        if (!b->attached && vec_square(b->normal) > 0)
            keep_body_on_plane(grouped->bodies, b->normal);
        grouped->bodies->cannot_rotate |= !b->attached && b->cannot_rotate;
    }
    return MORPH_OK;
}

/* A point x of a free body with the displacement u has the residual R^T (x - c + u - t) - (x - c).
 * On the other walls the rigid motion has faded out, and the residual is u. */
morph_status fit_rigid_motion(const struct walls *grouped, const vec *points,
                              const vec *displacement, struct rigid_motion *rigid, vec *residual) {
    struct rigid fits[2];
    TRY(fit_bodies(grouped, points, displacement, fits));
    struct rigid fit = fits[0];
    struct quaternion inverse = quaternion_of_vector(vec_scale(-1, fit.rotation));
    for (int32_t i = 0; i < grouped->n_points; i++) {
        residual[i] = i < grouped->n_moving ? displacement[i] : (vec){0, 0, 0};
        if (!is_on_free_body(grouped, i))
            continue;
        vec relative = vec_sub(residual[i], fit.translation);
        vec arm = vec_add(vec_sub(points[i], fit.centre), relative);
        residual[i] = vec_add(relative, rotation_displacement(inverse, arm));
    }
    *rigid = (struct rigid_motion){fit, screw_path_of(fit.rotation, fit.translation)};
    return MORPH_OK;
}

static void linearise_residuals(enum mode mode, vec *d_residual, const struct walls *grouped,
                                const struct rigid *fit, const struct wall_motion *m,
                                vec *d_rigid) {
    struct rotation inverse = rotation_of(vec_scale(-1, fit->rotation));
    for (int32_t i = 0; i < grouped->n_moving; i++) {
        vec *out = &d_residual[i];
        if (!is_on_free_body(grouped, i)) {
            linear_scale(mode, out, 1, &m->d_displacement[i]);
            continue;
        }
        vec arm = vec_add(vec_sub(m->from[i], fit->centre),
                          vec_sub(m->displacement[i], fit->translation));
        linear_rotation_term(mode, out, 1, 1, &inverse, R_MINUS_I, &m->d_displacement[i]);
        linear_rotation_term(mode, out, -1, -1, &inverse, R_MINUS_I, &d_rigid[RIGID_TRANSLATION]);
        linear_rotation_term(mode, out, 0, 1, &inverse, R_MINUS_I, perturbation_at(m->d_from, i));
        linear_rotation_term(mode, out, 0, -1, &inverse, R_MINUS_I, &d_rigid[RIGID_CENTRE]);
        linearise_rotation_term(mode, out, &inverse, R_MINUS_I, vec_scale(-1, arm),
                                &d_rigid[RIGID_ROTATION]);
    }
}

static void linearise_rigid_entries(enum mode mode, vec *d_rigid, struct rigid *d_fit) {
    linear_scale(mode, &d_rigid[RIGID_CENTRE], 1, &d_fit->centre);
    linear_scale(mode, &d_rigid[RIGID_TRANSLATION], 1, &d_fit->translation);
    linear_scale(mode, &d_rigid[RIGID_ROTATION], 1, &d_fit->rotation);
}

morph_status linearise_rigid_fit(enum mode mode, vec *d_rigid, vec *d_residual,
                                 const struct walls *grouped, const struct rigid_motion *rigid,
                                 const struct wall_motion *m) {
    struct rigid d_fits[2] = {0};
    CHAIN(mode, TRY(linearise_body_fits(mode, d_fits, grouped, m)),
          linearise_rigid_entries(mode, d_rigid, &d_fits[0]),
          linearise_residuals(mode, d_residual, grouped, &rigid->fit, m, d_rigid),
          linearise_screw_velocity(mode, &d_rigid[RIGID_VELOCITY], &rigid->path,
                                   &d_rigid[RIGID_ROTATION], &d_rigid[RIGID_TRANSLATION]));
    return MORPH_OK;
}

/* With the residual r, and the weights a for rotation, b for translation and g for the screw,
 *     u = r + (R(a omega) - I) (x - c + r) + b t + g (screw(a) - a t).
 * screw(a) is the centre's displacement after the fraction a of the screw motion. So in the open
 * the rotation is about the bodies' centre, and in a narrow gap it is about the motion's own axis,
 * which keeps a hinge in place. It is the angle that is blended, since a blend of rotation matrices
 * would collapse at large angles. */
vec blended_displacement(const struct rigid_motion *rigid, const struct node_weights *w, vec x,
                         vec residual) {
    const struct rigid *fit = &rigid->fit;
    if (w->rotation == 0 && w->translation == 0)
        return residual;
    struct rotation rotation = rotation_of(vec_scale(w->rotation, fit->rotation));
    vec u = rotation_term(&rotation, R_MINUS_I, vec_add(vec_sub(x, fit->centre), residual));
    vec screw_term = vec_add_scaled(screw_displacement(&rigid->path, &rotation, w->rotation),
                                    -w->rotation, fit->translation);
    u = vec_add_scaled(u, w->translation, fit->translation);
    return vec_add(residual, vec_add_scaled(u, w->screw, screw_term));
}

ALWAYS_INLINE void linearise_with_arm(enum mode mode, vec *du, const struct rigid_motion *rigid,
                                      const struct node_weights *w, vec arm, vec *d_rigid, vec *dx,
                                      vec *d_residual) {
    struct rotation rotation = rotation_of(vec_scale(w->rotation, rigid->fit.rotation));
    linear_rotation_term(mode, du, 1, 1, &rotation, R_MINUS_I, d_residual);
    linear_rotation_term(mode, du, 0, 1, &rotation, R_MINUS_I, dx);
    linear_rotation_term(mode, du, 0, -1, &rotation, R_MINUS_I, dx ? &d_rigid[RIGID_CENTRE] : NULL);
    linearise_rotation_term(mode, du, &rotation, R_MINUS_I, vec_scale(w->rotation, arm),
                            &d_rigid[RIGID_ROTATION]);
    linear_scale(mode, du, w->translation - w->screw * w->rotation, &d_rigid[RIGID_TRANSLATION]);
    linearise_screw_displacement(mode, du, w->screw, &rigid->path, &rotation, w->rotation,
                                 &d_rigid[RIGID_ROTATION], &d_rigid[RIGID_VELOCITY]);
}

void linearise_blended_displacement(enum mode mode, vec *du, const struct rigid_motion *rigid,
                                    const struct node_weights *w, vec x, vec residual, vec *d_rigid,
                                    vec *dx, vec *d_residual) {
    vec arm = vec_add(vec_sub(x, rigid->fit.centre), residual);
    WITH_CONSTANT_MODE(linearise_with_arm, mode, du, rigid, w, arm, d_rigid, dx, d_residual);
}

morph_status measure_clearances(const struct configuration *configuration,
                                const struct walls *grouped, const struct farthest_order *order,
                                struct clearances *clearances) {
    SCRATCH(scratch);
    struct tree tree;
    struct batch batch;
    vec *others;
    int32_t n_others = 0;
    NEW(&scratch, others, grouped->n_points);
    clearances->count = 0;
    for (int32_t k = 0; k < grouped->n_points; k++)
        if (!is_on_free_body(grouped, order->point[k]))
            others[n_others++] = configuration->points[order->point[k]];
        else if (clearances->count < BATCH)
            clearances->at[clearances->count++] = configuration->points[order->point[k]];
    if (clearances->count == 0)
        return MORPH_OK;
    TRY(tree_build_on(configuration->job, &scratch, n_others, others, &tree));
    batch_load(&batch, 3, (const double *)clearances->at, NULL, 0, clearances->count);
    batch_distances(&batch, &tree, configuration->job->simd, clearances->distance);
    for (int i = 0; i < clearances->count; i++)
        clearances->distance[i] = sqrt(clearances->distance[i]);
    return MORPH_OK;
}

double gap_strain(const struct rigid_motion *rigid, const struct clearances *clearances) {
    const struct node_weights on_body = {.rotation = 1, .translation = 1};
    double largest = 0;
    for (int i = 0; i < clearances->count; i++) {
        vec u = blended_displacement(rigid, &on_body, clearances->at[i], (vec){0, 0, 0});
        largest = real_max(largest, ratio_or(vec_norm(u), clearances->distance[i], 0));
    }
    return largest;
}
