/* Finds a body's chord, thickness and span, and a frame that has them as its axes. */
#include "design/propose.h"
#include "geometry/fit.h"

#define NEARLY_PARALLEL 0.95

static int main_axis(vec a) {
    a = vec_abs(a);
    return a.x == vec_largest(a) ? 0 : a.y == vec_largest(a) ? 1 : 2;
}

/* The nearest coordinate axis, if the cosine of the angle to it exceeds `cosine`. */
static vec snapped_to_axis(vec unit, double cosine) {
    return vec_largest(vec_abs(unit)) > cosine ? vec_axis(main_axis(unit)) : unit;
}

/* a - (a . unit) unit */
static vec normal_part(vec a, vec unit) {
    return vec_add_scaled(a, -vec_dot(a, unit), unit);
}

/* The frame about the axis of a rotational period, with the angle 0 at the body. If the period
 * turns by alpha about n and moves the centre by the chord c, the axis passes through
 *
 *     centre + (c + cot(alpha / 2) n x c) / 2. */
static struct frame cylindrical_frame_of_row(const struct isometry *period, vec centre) {
    vec rotation = vector_of_quaternion(period->rotation), axis = vec_unit(rotation);
    vec chord = normal_part(vec_sub(isometry_apply(period, 1, centre), centre), axis);
    vec inwards = vec_add_scaled(vec_scale(0.5, chord), 0.5 / tan(vec_norm(rotation) / 2),
                                 vec_cross(axis, chord));
    axis = snapped_to_axis(axis, 1 - 1e-14);
    vec radial = vec_unit(normal_part(vec_scale(-1, inwards), axis));
    radial = vec_square(radial) > 0 ? radial : vec_unit(normal_part(generic_direction(2), axis));
    return (struct frame){true,
                          {{radial, vec_cross(axis, radial), axis}},
                          normal_part(vec_add(centre, inwards), axis)};
}

/* The body's principal axis in the plane normal to `other`, or in space if that is zero. */
static vec longest_normal_to(const struct principal_axes *body, vec other) {
    struct matrix moments = {0};
    for (int k = 0; k < 3; k++)
        matrix_add_outer(&moments, body->variance[k], normal_part(body->axes.row[k], other),
                         normal_part(body->axes.row[k], other));
    vec longest = principal_axis(moments);
    return vec_square(normal_part(longest, other)) > 0.5
               ? longest
               : vec_unit(normal_part(generic_direction(3), other));
}

/* The span is the principal direction of the wall normals at the junctions. Without junctions,
 * it is the body's longest direction normal to the pitch. */
static vec find_span(int dim, const struct surroundings *s, const struct frame *frame,
                     const struct principal_axes *body, vec pitch) {
    struct matrix moments = {0};
    if (vec_square(s->across) > 0)
        return snapped_to_axis(frame->is_cylindrical ? vec_axis(2) : s->across, 1 - 1e-14);
    for (int32_t i = 0; i < s->n_junctions; i++) {
        struct matrix directions = frame_directions(frame, into_frame(frame, s->junctions[i]).y);
        vec normal = normal_part(matrix_times(&directions, s->junction_normals[i]), pitch);
        matrix_add_outer(&moments, 1, normal, normal);
    }
    vec span = dim == 2                                       ? vec_axis(2)
               : matrix_norm(moments) > 1e-3 * s->n_junctions ? principal_axis(moments)
                                                              : longest_normal_to(body, pitch);
    return snapped_to_axis(
        vec_unit(
            normal_part(snapped_to_axis(span, frame->is_cylindrical ? 0 : NEARLY_PARALLEL), pitch)),
        1 - 1e-14);
}

static void into_body_frame(const struct body_frame *body_frame, int32_t count, vec *points) {
    for (int32_t i = 0; i < count; i++) {
        vec p = into_frame(&body_frame->frame, points[i]);
        p.y *= body_frame->arc_per_degree;
        points[i] = (vec){vec_at(p, body_frame->axis[0]), vec_at(p, body_frame->axis[1]),
                          vec_at(p, body_frame->axis[2])};
    }
}

vec out_of_body_frame(const struct body_frame *body_frame, vec p) {
    double x[3];
    for (int k = 0; k < 3; k++)
        x[body_frame->axis[k]] = vec_at(p, k);
    return (vec){x[0], x[1] / body_frame->arc_per_degree, x[2]};
}

struct body_frame find_body_frame(int dim, const struct surroundings *s) {
    struct body_frame body_frame = {{.axes = scaled_identity(1)}, {0, 1, 2}, 1, 0};
    struct principal_axes body = principal_axes_of(dim, s->n_body, s->body);
    double angle = s->period ? vec_norm(vector_of_quaternion(s->period->rotation)) : 0;
    vec pitch = s->period ? vec_sub(isometry_apply(s->period, 1, body.centre), body.centre)
                          : (vec){0, 0, 0};
    if (s->period && angle > 1e-6) {
        body_frame.frame = cylindrical_frame_of_row(s->period, body.centre);
        double radius = 0;
        for (int32_t i = 0; i < s->n_body; i++)
            radius += into_frame(&body_frame.frame, s->body[i]).x / s->n_body;
        body_frame.arc_per_degree = DEGREE * radius;
        pitch = (vec){0, radius * angle, 0};
        for (int k = 0; k < 3; k++)
            body.axes.row[k] = matrix_times(&body_frame.frame.axes, body.axes.row[k]);
    }
    body_frame.pitch = vec_norm(pitch);
    vec thickness = snapped_to_axis(vec_unit(pitch), 1 - 1e-12),
        span = find_span(dim, s, &body_frame.frame, &body, thickness);
    if (!s->period)
        thickness = vec_unit(normal_part(
            snapped_to_axis(vec_cross(span, longest_normal_to(&body, span)), NEARLY_PARALLEL),
            span));
    const vec directions[3] = {vec_cross(thickness, span), thickness, span};
    /* A flat lattice needs the span as the frame's third axis. */
    bool is_aligned = vec_square(s->across) == 0 || main_axis(span) == 2;
    for (int k = 0; k < 3; k++)
        is_aligned &= vec_largest(vec_abs(directions[k])) > 1 - 1e-14;
    for (int k = 0; k < 3; k++)
        if (is_aligned)
            body_frame.axis[k] = main_axis(directions[k]);
        else
            body_frame.frame.axes.row[k] = directions[k];
    into_body_frame(&body_frame, s->n_body, s->body);
    into_body_frame(&body_frame, s->n_obstacles, s->obstacles);
    return body_frame;
}
