#include "methods/walls.h"

double walls_size(const struct walls *walls) {
    double own = 2 * walls->moving.radius, all = 2 * walls->whole.radius;
    return own > 0 ? own : all > 0 ? all : 1;
}

morph_status order_walls(struct pool *pool, int threads, const struct walls *walls,
                         struct farthest_order *order) {
    int32_t start = 0;
    while (start + 1 < walls->n_moving &&
           vec_distance(walls->points[start], walls->moving.centre) < walls->moving.radius)
        start++;
    return farthest_first(pool, threads, walls->n_points, walls->points, start, order);
}

struct body_sums {
    double area;
    vec centre, shift;
    struct matrix moments;
};

morph_status fit_bodies(const struct walls *walls, const vec *from, const vec *shift,
                        struct rigid *fits) {
    SCRATCH(scratch);
    struct body_sums *sums;
    NEW_ZEROED(&scratch, sums, walls->n_bodies);
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct body_sums *s = &sums[walls->body[i]];
        s->area += walls->area[i];
        s->centre = vec_step(s->centre, walls->area[i] / s->area, vec_sub(from[i], s->centre));
        s->shift = vec_step(s->shift, walls->area[i] / s->area, vec_sub(shift[i], s->shift));
    }
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct body_sums *s = &sums[walls->body[i]];
        vec arm = vec_sub(from[i], s->centre);
        moments_add(&s->moments, walls->area[i] / s->area, arm,
                    vec_add(arm, vec_sub(shift[i], s->shift)));
    }
    for (int32_t b = 0; b < walls->n_bodies; b++) {
        const struct body *body = &walls->bodies[b];
        struct rigid fit = {sums[b].centre, sums[b].shift, fit_turn(walls->dim, &sums[b].moments)};
        fit.shift = vec_step(fit.shift, -vec_dot(fit.shift, body->normal), body->normal);
        if (body->cannot_turn || vec_square(body->normal) > 0)
            fit.turn =
                vec_scale(body->cannot_turn ? 0 : vec_dot(fit.turn, body->normal), body->normal);
        fits[b] = fit;
    }
    return MORPH_OK;
}

static vec edge_between(int32_t a, int32_t b, const vec *from, const vec *shift) {
    vec edge = vec_sub(from[b], from[a]);
    return shift ? vec_add(edge, vec_sub(shift[b], shift[a])) : edge;
}

vec face_normal(struct node_list face, const vec *from, const vec *shift) {
    vec a = edge_between(face.at[0], face.at[1], from, shift), normal = {0, 0, 0};
    if (face.size == 2)
        return (vec){2 * a.y, -2 * a.x, 0};
    for (int k = 2; k < face.size; k++) {
        vec b = edge_between(face.at[0], face.at[k], from, shift);
        normal = vec_add(normal, vec_cross(a, b));
        a = b;
    }
    return normal;
}

/* The least rotation that takes the old normal to the new, then the twist about that which best
 * aligns the edges. Zero for a face without area. */
static struct quaternion face_rotation(struct node_list face, const vec *from, const vec *shift) {
    vec was = vec_unit(face_normal(face, from, NULL)),
        is = vec_unit(face_normal(face, from, shift));
    vec sum = vec_add(was, is);
    double size = vec_norm(sum);
    if (size < 1e-8 || vec_square(was) == 0 || vec_square(is) == 0)
        return (struct quaternion){0, {0, 0, 0}};
    struct quaternion tilt = {size / 2, vec_scale(1 / size, vec_cross(was, is))};
    double along = 0, across = 0;
    for (int k = 0; face.size > 2 && k < face.size; k++) {
        vec old = edge_between(face.at[k], node_after(face, k), from, NULL);
        vec edge = edge_between(face.at[k], node_after(face, k), from, shift);
        vec tilted = vec_add(old, rotation_change(tilt, old));
        along += vec_dot(tilted, edge);
        across += vec_triple(tilted, edge, is);
    }
    if (across == 0)
        return tilt;
    double w = hypot(along, across) + along, norm = hypot(w, across);
    vec v = vec_scale(across / norm, is);
    w /= norm;
    return (struct quaternion){w * tilt.w - vec_dot(v, tilt.v),
                               vec_step(vec_step(vec_cross(v, tilt.v), w, tilt.v), tilt.w, v)};
}

morph_status wall_rotations(const struct walls *walls, int threads, const vec *from,
                            const vec *shift, const struct rigid *fits,
                            struct quaternion *rotations) {
    SCRATCH(scratch);
    struct quaternion *of_face;
    NEW(&scratch, of_face, walls->n_moving_faces);
#pragma omp parallel for num_threads(threads)
    for (int32_t f = 0; f < walls->n_moving_faces; f++)
        of_face[f] = face_rotation(element_nodes(&walls->faces, f), from, shift);
    for (int32_t i = 0; i < walls->n_moving; i++)
        rotations[i] = (struct quaternion){0, {0, 0, 0}};
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        for (int k = 0; k < face.size; k++) {
            struct quaternion *sum = &rotations[face.at[k]], q = of_face[f];
            double sign = sum->w * q.w + vec_dot(sum->v, q.v) < 0 ? -1 : 1; /* -q is q's rotation */
            *sum = (struct quaternion){sum->w + sign * q.w, vec_step(sum->v, sign, q.v)};
        }
    }
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct quaternion sum = rotations[i];
        double size = sqrt(sum.w * sum.w + vec_square(sum.v));
        rotations[i] = size > 0 ? (struct quaternion){sum.w / size, vec_scale(1 / size, sum.v)}
                                : quaternion_of_turn(fits[walls->body[i]].turn);
    }
    return MORPH_OK;
}
