/* The derivatives of the bodies' fits and of the walls' normals and rotations. */
#include "geometry/turn.h"
#include "methods/walls.h"

/* The best rotation R leaves no torque, sum R a x b = 0, where the moments M are sum a b^T. So a
 * change of M that brings the torque t turns it further by (trace(R M) I - R M)^-1 t. Gives the
 * change of the rotation vector for that of each row of M. */
static void turn_slopes(int dim, const struct body_sums *sums, struct matrix slopes[3]) {
    struct matrix moments = steadied_moments(dim, sums->moments);
    struct turn turn = turn_of(fit_turn(dim, &moments));
    vec axes[3], own_torque = {0, 0, 0};
    for (int r = 0; r < 3; r++) {
        axes[r] = vec_add(vec_axis(r), turn_change(&turn, ROTATION, vec_axis(r)));
        own_torque = vec_add(own_torque, vec_cross(axes[r], vec_axis(r)));
    }
    struct matrix turned = matrix_product(matrix_of_columns(axes[0], axes[1], axes[2]), moments);
    struct matrix stiffness = scaled_identity(turned.row[0].x + turned.row[1].y + turned.row[2].z);
    stiffness = matrix_step(stiffness, dim == 3 ? -1 : 0, turned);
    struct matrix per_torque = matrix_product(inverse_mean(&turn), matrix_inverse(stiffness));
    double steadying = ratio_or(steadying_of(dim, sums->moments), matrix_norm(sums->moments), 0);
    for (int r = 0; r < 3; r++) {
        struct matrix torque = cross_matrix(axes[r]);
        moments_add(&torque, steadying, own_torque, sums->moments.row[r]);
        slopes[r] = matrix_product(per_torque, torque);
    }
}

static void link_fit(enum way way, struct rigid *fit, const struct walls *walls, int32_t b,
                     const struct body_sums *sums, struct body_sums *changes) {
    const struct body *body = &walls->bodies[b];
    struct matrix slopes[3];
    struct matrix allowed =
        matrix_of_columns(allowed_turn(body, vec_axis(0)), allowed_turn(body, vec_axis(1)),
                          allowed_turn(body, vec_axis(2)));
    turn_slopes(walls->dim, sums, slopes);
    link_scaled(way, &fit->centre, 1, &changes->centre);
    link_matrix(way, &fit->shift, across_matrix(body->normal), &changes->shift);
    for (int r = 0; r < 3; r++)
        link_matrix(way, &fit->turn, matrix_product(allowed, slopes[r]), &changes->moments.row[r]);
}

/* The means drop out of the moments' change, since the arms about them add up to zero. */
ALWAYS_INLINE void link_sums(enum way way, struct body_sums *changes, const struct walls *walls,
                             const struct body_sums *sums, const struct wall_motion *m) {
    for (int32_t i = 0; i < walls->n_moving; i++) {
        const struct body_sums *s = &sums[walls->body[i]];
        struct body_sums *out = &changes[walls->body[i]];
        double share = walls->area[i] / s->area;
        vec arm = vec_scale(share, vec_sub(m->from[i], s->centre));
        link_scaled(way, &out->shift, share, &m->d_shift[i]);
        link_to_rows(way, out->moments.row, arm, &m->d_shift[i]);
        if (!m->d_from)
            continue;
        link_scaled(way, &out->centre, share, &m->d_from[i]);
        link_to_rows(way, out->moments.row, arm, &m->d_from[i]);
        link_to_columns(way, out->moments.row, vec_step(arm, share, vec_sub(m->shift[i], s->shift)),
                        &m->d_from[i]);
    }
}

morph_status link_bodies(enum way way, struct rigid *fits, const struct walls *walls,
                         const struct wall_motion *m) {
    SCRATCH(scratch);
    struct body_sums *sums, *changes;
    TRY(sum_bodies(&scratch, walls, m->from, m->shift, &sums));
    NEW_ZEROED(&scratch, changes, walls->n_bodies);
    IN_ORDER(way, phase, 2) {
        if (phase == 0)
            EITHER_WAY(link_sums, way, changes, walls, sums, m);
        for (int32_t b = 0; phase == 1 && b < walls->n_bodies; b++)
            link_fit(way, &fits[b], walls, b, &sums[b], &changes[b]);
    }
    return MORPH_OK;
}

void link_face_normal(enum way way, vec *out, double scale, struct node_list face,
                      const struct wall_motion *m) {
    for (int k = 0; k < face.size; k++) {
        vec lever = face.size == 2 ? (vec){0, 0, k ? -2 : 2}
                                   : edge_between(node_after(face, k), node_before(face, k),
                                                  m->from, m->shift);
        link_cross(way, out, vec_scale(scale, lever), change_at(m->d_from, face.at[k]));
        link_cross(way, out, vec_scale(scale, lever), change_at(m->d_shift, face.at[k]));
    }
}

/* The twist keeps sum (f x e) . n at zero, for the new edges e, the old ones turned f, and the new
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
        vec e = edge_between(face.at[k], node_after(face, k), m->from, m->shift);
        along += vec_dot(f, e) - vec_dot(f, normal) * vec_dot(e, normal);
        t.warp = vec_step(t.warp, vec_dot(f, normal), e);
        t.torque = vec_add(t.torque, vec_cross(f, e));
    }
    t.per_along = vec_scale(ratio_or(1, along, 0), normal);
    return t;
}

/* How much an edge's change exceeds that of the edge before it, seen from their common node. */
static vec bend_at(struct node_list face, int k, const vec *from, const vec *shift) {
    return vec_add(edge_between(node_before(face, k), face.at[k], from, shift),
                   edge_between(node_after(face, k), face.at[k], from, shift));
}

ALWAYS_INLINE void link_face_spin(enum way way, vec *spin, struct node_list face,
                                  struct quaternion q, const struct wall_motion *m) {
    const struct wall_motion before = {m->from, NULL, m->d_from, NULL};
    vec area = face_normal(face, m->from, m->shift), normal = vec_unit(area);
    struct twist t = twist_of(face, q, normal, m);
    vec is = {0, 0, 0}, was = is, parting = is; /* changes of the normals, and of their gap */
    IN_ORDER(way, phase, 3) {
        if (phase == 0) {
            link_face_normal(way, &is, ratio_or(1, vec_norm(area), 0), face, m);
            if (m->d_from)
                link_face_normal(way, &was,
                                 ratio_or(1, vec_norm(face_normal(face, m->from, NULL)), 0), face,
                                 &before);
        } else if (phase == 1) {
            link_scaled(way, &parting, 1, &is);
            link_rotated(way, &parting, -1, q, &was);
        } else {
            link_cross(way, spin, normal, &parting);
            link_outer(way, spin, t.per_along, vec_cross(t.warp, normal), &parting);
            link_outer(way, spin, t.per_along, t.torque, &is);
        }
    }
    for (int k = 0; face.size > 2 && k < face.size; k++) {
        vec pull = vec_cross(normal, rotated(q, bend_at(face, k, m->from, NULL)));
        link_outer(way, spin, t.per_along, pull, &m->d_shift[face.at[k]]);
        if (!m->d_from)
            continue;
        vec back = vec_cross(bend_at(face, k, m->from, m->shift), normal);
        link_outer(way, spin, t.per_along, vec_add(pull, rotated(quaternion_inverse(q), back)),
                   &m->d_from[face.at[k]]);
    }
}

/* A face's spin s changes its quaternion q by s q / 2. */
ALWAYS_INLINE void link_spins(enum way way, vec *spins, const struct walls *walls,
                              const struct wall_turns *turns, const struct wall_motion *m) {
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        struct quaternion q = turns->of_face[f];
        vec spin = {0, 0, 0};
        IN_ORDER(way, phase, 2) {
            if (phase == 0)
                link_face_spin(way, &spin, face, q, m);
            for (int k = 0; phase == 1 && k < face.size; k++) {
                int32_t i = face.at[k];
                double share = ratio_or(turns->sign[walls->faces.start[f] + k], turns->size[i], 0);
                struct quaternion r = quaternion_product(q, quaternion_inverse(turns->of_point[i]));
                link_scaled(way, &spins[i], share * r.w, &spin);
                link_cross(way, &spins[i], vec_scale(-share, r.v), &spin);
            }
        }
    }
}

void link_wall_turns(enum way way, vec *spins, const struct walls *walls,
                     const struct wall_turns *turns, const struct wall_motion *m, vec *body_spins) {
    EITHER_WAY(link_spins, way, spins, walls, turns, m);
    for (int32_t i = 0; i < walls->n_moving; i++)
        if (turns->size[i] == 0)
            link_scaled(way, &spins[i], 1, &body_spins[i]);
}
