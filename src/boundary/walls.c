#include "boundary/walls.h"

double walls_size(const struct walls *walls) {
    double own = 2 * walls->moving_axes.radius, all = 2 * walls->all_axes.radius;
    return own > 0 ? own : all > 0 ? all : 1;
}

morph_status order_walls(struct pool *pool, const struct job *job, const struct walls *walls,
                         struct farthest_order *order) {
    int32_t start = 0;
    while (start + 1 < walls->n_moving &&
           vec_distance(walls->points[start], walls->moving_axes.centre) <
               walls->moving_axes.radius)
        start++;
    return farthest_first(pool, job, walls->n_points, walls->points, start, order);
}

/* Merges the two kinds of point, each of which is in order already. */
morph_status order_centres(struct pool *pool, const struct walls *walls,
                           const struct farthest_order *order, struct farthest_order *centres) {
    int32_t n = walls->n_points, next[2] = {0, 0};
    *centres = *order;
    if (!walls->is_constrained || walls->dim == 2)
        return MORPH_OK;
    NEW(pool, centres->point, n);
    NEW(pool, centres->gap, n);
    for (int32_t k = 0; k < n; k++) {
        double gap[2];
        for (int kind = 0; kind < 2; kind++) {
            while (next[kind] < n && walls->is_constrained[order->point[next[kind]]] != kind)
                next[kind]++;
            gap[kind] = next[kind] < n ? order->gap[next[kind]] / (1 + kind) : -1;
        }
        int kind = gap[1] > gap[0];
        centres->point[k] = order->point[next[kind]++];
        centres->gap[k] = gap[kind];
    }
    return MORPH_OK;
}

morph_status sum_bodies(struct pool *pool, const struct walls *walls, const vec *from,
                        const vec *displacement, struct body_sums **result) {
    NEW_ZEROED(pool, *result, walls->n_bodies);
    struct body_sums *sums = *result;
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct body_sums *s = &sums[walls->body[i]];
        s->area += walls->area[i];
        s->centre =
            vec_add_scaled(s->centre, walls->area[i] / s->area, vec_sub(from[i], s->centre));
        s->displacement = vec_add_scaled(s->displacement, walls->area[i] / s->area,
                                         vec_sub(displacement[i], s->displacement));
    }
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct body_sums *s = &sums[walls->body[i]];
        vec arm = vec_sub(from[i], s->centre);
        matrix_add_outer(&s->moments, walls->area[i] / s->area, arm,
                         vec_add(arm, vec_sub(displacement[i], s->displacement)));
    }
    return MORPH_OK;
}

double regularisation_of(int dim, struct matrix moments) {
    struct matrix unit = matrix_scale(ratio_or(1, matrix_norm(moments), 0), moments);
    return dim == 3 && matrix_norm(matrix_adjugate(unit)) < 1e-8 ? 1e-4 : 0;
}

morph_status fit_bodies(const struct walls *walls, const vec *from, const vec *displacement,
                        struct rigid *fits) {
    SCRATCH(scratch);
    struct body_sums *sums;
    TRY(sum_bodies(&scratch, walls, from, displacement, &sums));
    for (int32_t b = 0; b < walls->n_bodies; b++) {
        const struct body *body = &walls->bodies[b];
        struct matrix moments = regularised_moments(walls->dim, sums[b].moments);
        fits[b] = (struct rigid){sums[b].centre,
                                 vec_add_scaled(sums[b].displacement,
                                                -vec_dot(sums[b].displacement, body->normal),
                                                body->normal),
                                 allowed_rotation(body, fit_rotation(walls->dim, &moments))};
    }
    return MORPH_OK;
}

vec face_normal(struct node_list face, const vec *from, const vec *displacement) {
    vec a = edge_between(face.at[0], face.at[1], from, displacement), normal = {0, 0, 0};
    if (face.size == 2)
        return (vec){2 * a.y, -2 * a.x, 0};
    for (int k = 2; k < face.size; k++) {
        vec b = edge_between(face.at[0], face.at[k], from, displacement);
        normal = vec_add(normal, vec_cross(a, b));
        a = b;
    }
    return normal;
}

/* The least rotation that takes the old normal to the new, then the twist about that which best
 * aligns the edges. Zero for a face without area. */
static struct quaternion face_rotation(struct node_list face, const vec *from,
                                       const vec *displacement) {
    vec was = vec_unit(face_normal(face, from, NULL)),
        is = vec_unit(face_normal(face, from, displacement));
    vec sum = vec_add(was, is);
    double size = vec_norm(sum);
    if (size < 1e-8 || vec_square(was) == 0 || vec_square(is) == 0)
        return (struct quaternion){0, {0, 0, 0}};
    struct quaternion tilt = {size / 2, vec_scale(1 / size, vec_cross(was, is))};
    double along = 0, across = 0;
    for (int k = 0; face.size > 2 && k < face.size; k++) {
        vec old = edge_between(face.at[k], node_after(face, k), from, NULL);
        vec edge = edge_between(face.at[k], node_after(face, k), from, displacement);
        vec tilted = rotated(tilt, old);
        along += vec_dot(tilted, edge) - vec_dot(tilted, is) * vec_dot(edge, is);
        across += vec_triple(tilted, edge, is);
    }
    if (across == 0)
        return tilt;
    double w = hypot(along, across) + along, norm = hypot(w, across);
    return quaternion_product((struct quaternion){w / norm, vec_scale(across / norm, is)}, tilt);
}

morph_status find_wall_rotations(struct pool *pool, const struct walls *walls, int threads,
                                 const vec *from, const vec *displacement, const struct rigid *fits,
                                 struct wall_rotations *rotations) {
    NEW(pool, rotations->of_face, walls->n_moving_faces);
    NEW(pool, rotations->sign, elements_length(&walls->faces));
    NEW_ZEROED(pool, rotations->of_point, walls->n_moving);
    NEW(pool, rotations->size, walls->n_moving);
#pragma omp parallel for num_threads(threads)
    for (int32_t f = 0; f < walls->n_moving_faces; f++)
        rotations->of_face[f] = face_rotation(element_nodes(&walls->faces, f), from, displacement);
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        for (int k = 0; k < face.size; k++) {
            struct quaternion *sum = &rotations->of_point[face.at[k]], q = rotations->of_face[f];
            int8_t sign = sum->w * q.w + vec_dot(sum->v, q.v) < 0 ? -1 : 1;
            rotations->sign[walls->faces.start[f] + k] = sign;
            *sum = (struct quaternion){sum->w + sign * q.w, vec_add_scaled(sum->v, sign, q.v)};
        }
    }
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct quaternion sum = rotations->of_point[i];
        double size = rotations->size[i] = sqrt(sum.w * sum.w + vec_square(sum.v));
        rotations->of_point[i] = size > 0
                                     ? (struct quaternion){sum.w / size, vec_scale(1 / size, sum.v)}
                                     : quaternion_of_vector(fits[walls->body[i]].rotation);
    }
    return MORPH_OK;
}
