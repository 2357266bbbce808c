/* The derivatives of the bodies' fits and of the walls' normals and rotations. */
#include "boundary/walls.h"
#include "geometry/rotation.h"

/* The best rotation R leaves no torque, sum R a x b = 0, where the moments M are sum a b^T. So a
 * perturbation of M that brings the torque t rotates it further by (trace(R M) I - R M)^-1 t. Gives
 * the Jacobian of the rotation vector with respect to each row of M. */
static void rotation_jacobians(int dim, const struct body_sums *sums, struct matrix jacobians[3]) {
    struct matrix moments = regularised_moments(dim, sums->moments);
    struct rotation rotation = rotation_of(fit_rotation(dim, &moments));
    vec axes[3], own_torque = {0, 0, 0};
    for (int r = 0; r < 3; r++) {
        axes[r] = vec_add(vec_axis(r), rotation_term(&rotation, R_MINUS_I, vec_axis(r)));
        own_torque = vec_add(own_torque, vec_cross(axes[r], vec_axis(r)));
    }
    struct matrix rotated_moments =
        matrix_product(matrix_of_columns(axes[0], axes[1], axes[2]), moments);
    struct matrix stiffness = scaled_identity(rotated_moments.row[0].x + rotated_moments.row[1].y +
                                              rotated_moments.row[2].z);
    stiffness = matrix_add_scaled(stiffness, dim == 3 ? -1 : 0, rotated_moments);
    struct matrix per_torque =
        matrix_product(inverse_jacobian(&rotation), matrix_inverse(stiffness));
    double regularisation =
        ratio_or(regularisation_of(dim, sums->moments), matrix_norm(sums->moments), 0);
    for (int r = 0; r < 3; r++) {
        struct matrix torque = cross_matrix(axes[r]);
        matrix_add_outer(&torque, regularisation, own_torque, sums->moments.row[r]);
        jacobians[r] = matrix_product(per_torque, torque);
    }
}

static void linearise_fit(enum mode mode, struct rigid *fit, int dim, const struct body *body,
                          const struct body_sums *sums, struct body_sums *perturbations) {
    struct matrix jacobians[3];
    struct matrix allowed =
        matrix_of_columns(allowed_rotation(body, vec_axis(0)), allowed_rotation(body, vec_axis(1)),
                          allowed_rotation(body, vec_axis(2)));
    rotation_jacobians(dim, sums, jacobians);
    linear_scale(mode, &fit->centre, 1, &perturbations->centre);
    linear_matrix(mode, &fit->translation, plane_projector(body->normal),
                  &perturbations->displacement);
    for (int r = 0; r < 3; r++)
        linear_matrix(mode, &fit->rotation, matrix_product(allowed, jacobians[r]),
                      &perturbations->moments.row[r]);
}

static void linearise_fits(enum mode mode, struct rigid *fits, const struct walls *walls,
                           const struct body_sums *sums, struct body_sums *perturbations) {
    for (int32_t b = 0; b < walls->n_bodies; b++)
        linearise_fit(mode, &fits[b], walls->dim, &walls->bodies[b], &sums[b], &perturbations[b]);
}

/* The means drop out of the moments' perturbation, since the arms about them add up to zero. */
ALWAYS_INLINE void linearise_sums(enum mode mode, struct body_sums *perturbations,
                                  const struct walls *walls, const struct body_sums *sums,
                                  const struct wall_motion *m) {
    for (int32_t i = 0; i < walls->n_moving; i++) {
        const struct body_sums *s = &sums[walls->body[i]];
        struct body_sums *out = &perturbations[walls->body[i]];
        double share = walls->area[i] / s->area;
        vec arm = vec_scale(share, vec_sub(m->from[i], s->centre));
        linear_scale(mode, &out->displacement, share, &m->d_displacement[i]);
        linear_to_rows(mode, out->moments.row, arm, &m->d_displacement[i]);
        if (!m->d_from)
            continue;
        linear_scale(mode, &out->centre, share, &m->d_from[i]);
        linear_to_rows(mode, out->moments.row, arm, &m->d_from[i]);
        linear_to_columns(mode, out->moments.row,
                          vec_add_scaled(arm, share, vec_sub(m->displacement[i], s->displacement)),
                          &m->d_from[i]);
    }
}

morph_status linearise_body_fits(enum mode mode, struct rigid *fits, const struct walls *walls,
                                 const struct wall_motion *m) {
    SCRATCH(scratch);
    struct body_sums *sums, *perturbations;
    TRY(sum_bodies(&scratch, walls, m->from, m->displacement, &sums));
    NEW_ZEROED(&scratch, perturbations, walls->n_bodies);
    CHAIN(mode, WITH_CONSTANT_MODE(linearise_sums, mode, perturbations, walls, sums, m),
          linearise_fits(mode, fits, walls, sums, perturbations));
    return MORPH_OK;
}

void linearise_face_normal(enum mode mode, vec *out, double scale, struct node_list face,
                           const struct wall_motion *m) {
    for (int k = 0; k < face.size; k++) {
        vec lever = face.size == 2 ? (vec){0, 0, k ? -2 : 2}
                                   : edge_between(node_after(face, k), node_before(face, k),
                                                  m->from, m->displacement);
        linear_cross(mode, out, vec_scale(scale, lever), perturbation_at(m->d_from, face.at[k]));
        linear_cross(mode, out, vec_scale(scale, lever),
                     perturbation_at(m->d_displacement, face.at[k]));
    }
}

/* The twist keeps sum (f x e) . n at zero, for the new edges e, the rotated old ones f, and the new
 * normal n. These are the sums in that condition's derivative. */
struct twist {
    vec per_along;    /* n / sum f . e, within the face */
    vec warp, torque; /* sum (f . n) e and sum f x e */
};

static struct twist twist_of(struct node_list face, struct quaternion q, vec normal,
                             const struct wall_motion *m) {
    struct twist t = {0};
    double along = 0;
    for (int k = 0; face.size > 2 && k < face.size; k++) {
        vec f = rotated(q, edge_between(face.at[k], node_after(face, k), m->from, NULL));
        vec e = edge_between(face.at[k], node_after(face, k), m->from, m->displacement);
        along += vec_dot(f, e) - vec_dot(f, normal) * vec_dot(e, normal);
        t.warp = vec_add_scaled(t.warp, vec_dot(f, normal), e);
        t.torque = vec_add(t.torque, vec_cross(f, e));
    }
    t.per_along = vec_scale(ratio_or(1, along, 0), normal);
    return t;
}

/* The second difference 2 x[k] - x[k - 1] - x[k + 1] around a face. */
static vec second_difference(struct node_list face, int k, const vec *from,
                             const vec *displacement) {
    return vec_add(edge_between(node_before(face, k), face.at[k], from, displacement),
                   edge_between(node_after(face, k), face.at[k], from, displacement));
}

/* The perturbations of a face's unit normal after and before the motion, but for parts along it. */
ALWAYS_INLINE void linearise_normals(enum mode mode, vec *after, vec *before, struct node_list face,
                                     vec area, const struct wall_motion *m) {
    linearise_face_normal(mode, after, ratio_or(1, vec_norm(area), 0), face, m);
    if (m->d_from)
        linearise_face_normal(mode, before,
                              ratio_or(1, vec_norm(face_normal(face, m->from, NULL)), 0), face,
                              &(struct wall_motion){m->from, NULL, m->d_from, NULL});
}

/* The face tilts by n x (dn - R dn_0), and twists about n to keep its edges aligned. */
ALWAYS_INLINE void linearise_face_spin(enum mode mode, vec *spin, struct node_list face,
                                       struct quaternion q, const struct wall_motion *m) {
    vec area = face_normal(face, m->from, m->displacement), normal = vec_unit(area);
    struct twist t = twist_of(face, q, normal, m);
    vec dn = {0, 0, 0}, dn_0 = dn, gap = dn;
    CHAIN(mode, linearise_normals(mode, &dn, &dn_0, face, area, m),
          (linear_scale(mode, &gap, 1, &dn), linear_rotate(mode, &gap, -1, q, &dn_0)),
          linear_cross(mode, spin, normal, &gap),
          linear_outer(mode, spin, t.per_along, vec_cross(t.warp, normal), &gap),
          linear_outer(mode, spin, t.per_along, t.torque, &dn));
    for (int k = 0; face.size > 2 && k < face.size; k++) {
        vec by_new = vec_cross(normal, rotated(q, second_difference(face, k, m->from, NULL)));
        linear_outer(mode, spin, t.per_along, by_new, &m->d_displacement[face.at[k]]);
        if (!m->d_from)
            continue;
        vec by_old = vec_cross(second_difference(face, k, m->from, m->displacement), normal);
        linear_outer(mode, spin, t.per_along,
                     vec_add(by_new, rotated(quaternion_inverse(q), by_old)),
                     &m->d_from[face.at[k]]);
    }
}

/* A face's spin s perturbs its quaternion q by s q / 2, and so the normalised sums at its points.
 */
ALWAYS_INLINE void linearise_point_means(enum mode mode, vec *spins, const struct walls *walls,
                                         const struct wall_rotations *rotations, int32_t f,
                                         vec *spin) {
    struct node_list face = element_nodes(&walls->faces, f);
    for (int k = 0; k < face.size; k++) {
        int32_t i = face.at[k];
        double share = ratio_or(rotations->sign[walls->faces.start[f] + k], rotations->size[i], 0);
        struct quaternion r =
            quaternion_product(rotations->of_face[f], quaternion_inverse(rotations->of_point[i]));
        linear_scale(mode, &spins[i], share * r.w, spin);
        linear_cross(mode, &spins[i], vec_scale(-share, r.v), spin);
    }
}

ALWAYS_INLINE void linearise_spins(enum mode mode, vec *spins, const struct walls *walls,
                                   const struct wall_rotations *rotations,
                                   const struct wall_motion *m) {
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        vec spin = {0, 0, 0};
        CHAIN(mode,
              linearise_face_spin(mode, &spin, element_nodes(&walls->faces, f),
                                  rotations->of_face[f], m),
              linearise_point_means(mode, spins, walls, rotations, f, &spin));
    }
}

void linearise_wall_rotations(enum mode mode, vec *spins, const struct walls *walls,
                              const struct wall_rotations *rotations, const struct wall_motion *m,
                              vec *body_spins) {
    WITH_CONSTANT_MODE(linearise_spins, mode, spins, walls, rotations, m);
    for (int32_t i = 0; i < walls->n_moving; i++)
        if (rotations->size[i] == 0)
            linear_scale(mode, &spins[i], 1, &body_spins[i]);
}
