/* Finds a body's chord, thickness and span, and a frame that has them as its axes. */
#include "design/propose.h"
#include "geometry/fit.h"

#define NEARLY_PARALLEL 0.95

static int main_axis(vec a) {
    a = vec_abs(a);
    return a.x == vec_largest(a) ? 0 : a.y == vec_largest(a) ? 1 : 2;
}

static vec snapped(vec unit, double cosine) {
    return vec_largest(vec_abs(unit)) > cosine ? vec_axis(main_axis(unit)) : unit;
}

static vec across(vec a, vec unit) {
    return vec_add_scaled(a, -vec_dot(a, unit), unit);
}

/* About the period's own axis, with the angle 0 at the body. */
static struct frame frame_of_row(const struct isometry *period, vec centre) {
    vec rotation = vector_of_quaternion(period->rotation), axis = vec_unit(rotation);
    vec chord = across(vec_sub(image_of(period, 1, centre), centre), axis);
    vec inwards = vec_add_scaled(vec_scale(0.5, chord), 0.5 / tan(vec_norm(rotation) / 2),
                                 vec_cross(axis, chord));
    axis = snapped(axis, 1 - 1e-14);
    vec out = vec_unit(across(vec_scale(-1, inwards), axis));
    out = vec_square(out) > 0 ? out : vec_unit(across(generic_direction(2), axis));
    return (struct frame){
        true, {{out, vec_cross(axis, out), axis}}, across(vec_add(centre, inwards), axis)};
}

/* The direction, at right angles to another or to none, in which the body is longest. */
static vec longest_across(const struct principal_axes *body, vec other) {
    struct matrix moments = {0};
    for (int k = 0; k < 3; k++)
        matrix_add_outer(&moments, body->variance[k], across(body->axes.row[k], other),
                         across(body->axes.row[k], other));
    vec longest = principal_axis(moments);
    return vec_square(across(longest, other)) > 0.5 ? longest
                                                    : vec_unit(across(generic_direction(3), other));
}

/* The span runs into the walls that the body stands on. */
static vec find_span(int dim, const struct surroundings *s, const struct frame *frame,
                     const struct principal_axes *body, vec pitch) {
    struct matrix moments = {0};
    for (int32_t i = 0; i < s->n_feet; i++) {
        struct matrix directions = frame_directions(frame, into_frame(frame, s->feet[i]).y);
        vec normal = across(matrix_times(&directions, s->foot_normals[i]), pitch);
        matrix_add_outer(&moments, 1, normal, normal);
    }
    vec span = dim == 2                                  ? vec_axis(2)
               : matrix_norm(moments) > 1e-3 * s->n_feet ? principal_axis(moments)
                                                         : longest_across(body, pitch);
    return snapped(
        vec_unit(across(snapped(span, frame->is_cylindrical ? 0 : NEARLY_PARALLEL), pitch)),
        1 - 1e-14);
}

static void into_pose(const struct pose *pose, int32_t count, vec *points) {
    for (int32_t i = 0; i < count; i++) {
        vec p = into_frame(&pose->frame, points[i]);
        p.y *= pose->per_degree;
        points[i] =
            (vec){vec_at(p, pose->axis[0]), vec_at(p, pose->axis[1]), vec_at(p, pose->axis[2])};
    }
}

vec pose_to_frame(const struct pose *pose, vec p) {
    double x[3];
    for (int k = 0; k < 3; k++)
        x[pose->axis[k]] = vec_at(p, k);
    return (vec){x[0], x[1] / pose->per_degree, x[2]};
}

struct pose find_pose(int dim, const struct surroundings *s) {
    struct pose pose = {{.axes = scaled_identity(1)}, {0, 1, 2}, 1, 0};
    struct principal_axes body = principal_axes_of(dim, s->n_body, s->body);
    double angle = s->period ? vec_norm(vector_of_quaternion(s->period->rotation)) : 0;
    vec pitch =
        s->period ? vec_sub(image_of(s->period, 1, body.centre), body.centre) : (vec){0, 0, 0};
    if (s->period && angle > 1e-6) {
        pose.frame = frame_of_row(s->period, body.centre);
        double radius = 0;
        for (int32_t i = 0; i < s->n_body; i++)
            radius += into_frame(&pose.frame, s->body[i]).x / s->n_body;
        pose.per_degree = DEGREE * radius;
        pitch = (vec){0, radius * angle, 0};
        for (int k = 0; k < 3; k++)
            body.axes.row[k] = matrix_times(&pose.frame.axes, body.axes.row[k]);
    }
    pose.pitch = vec_norm(pitch);
    vec up = snapped(vec_unit(pitch), 1 - 1e-12), span = find_span(dim, s, &pose.frame, &body, up);
    if (!s->period)
        up = vec_unit(
            across(snapped(vec_cross(span, longest_across(&body, span)), NEARLY_PARALLEL), span));
    const vec directions[3] = {vec_cross(up, span), up, span};
    bool is_aligned = true;
    for (int k = 0; k < 3; k++)
        is_aligned &= vec_largest(vec_abs(directions[k])) > 1 - 1e-14;
    for (int k = 0; k < 3; k++)
        if (is_aligned)
            pose.axis[k] = main_axis(directions[k]);
        else
            pose.frame.axes.row[k] = directions[k];
    into_pose(&pose, s->n_body, s->body);
    into_pose(&pose, s->n_others, s->others);
    return pose;
}
