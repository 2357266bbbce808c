/* Interpolating subdivision by circular arcs. Each end of an edge has a tangent, from the sphere or
 * circle through its neighbours (Max, 1999), and the new node is the middle of the arc that leaves
 * along it. Unlike a butterfly stencil, that needs no regular valence. */
#include "refine/pass.h"

/* Where faces meet: an edge, or in 2D a node. Each face's remaining node is an apex. */
struct hinge {
    int32_t count, apex[2];
    float cosine; /* of the feature angle */
};

struct curving {
    const struct pass *p;
    int dim;
    struct hinge *hinges;
    vec *offsets;
};

static struct hinge *hinge_at(const struct curving *c, int32_t node, int32_t other) {
    return &c->hinges[c->dim == 2 ? node : find_edge(c->p->edges, node, other)];
}

static vec edge_vector(const struct curving *c, int32_t from, int32_t to) {
    return vec_sub(vec_load(c->dim, c->p->xyz, to), vec_load(c->dim, c->p->xyz, from));
}

/* a / |a|^2 for the edge a. Inversion about a node takes the spheres through it to planes, and the
 * circles to lines. */
static vec inverted_edge(const struct curving *c, int32_t from, int32_t to) {
    vec a = edge_vector(c, from, to);
    return vec_scale(ratio_or(1, vec_square(a), 0), a);
}

static bool is_crease(const struct curving *c, int32_t node, int32_t other) {
    const struct hinge *h = hinge_at(c, node, other);
    vec along = edge_vector(c, node, other);
    return h->count != 2 || vec_dot(vec_unit(vec_cross(along, edge_vector(c, node, h->apex[0]))),
                                    vec_unit(vec_cross(edge_vector(c, node, h->apex[1]), along))) <
                                (double)h->cosine;
}

/* The faces around a node from one edge to the next crease, or back to that edge. With Max's
 * weights, the normal is the sum of a x b / (|a|^2 |b|^2) over consecutive edges a and b. */
struct fan {
    vec normal;
    int32_t last;
};

static struct fan fan_from(const struct curving *c, int32_t node, int32_t first, int side) {
    struct fan fan = {.last = hinge_at(c, node, first)->apex[side]};
    for (int32_t previous = first;;) {
        fan.normal = vec_add(fan.normal, vec_cross(inverted_edge(c, node, previous),
                                                   inverted_edge(c, node, fan.last)));
        if (fan.last == first || is_crease(c, node, fan.last))
            return fan;
        const struct hinge *h = hinge_at(c, node, fan.last);
        int32_t next = h->apex[h->apex[0] == previous];
        previous = fan.last;
        fan.last = next;
    }
}

enum tangent_kind { AT_CORNER, ONE_SIDED, SMOOTH };

/* The unit tangent with which the surface, or a crease, leaves a node for another. */
static enum tangent_kind find_tangent(const struct curving *c, int32_t node, int32_t other,
                                      vec *tangent) {
    const struct hinge *h = hinge_at(c, node, other);
    vec chord = vec_unit(edge_vector(c, node, other));
    if (c->dim == 3 && !is_crease(c, node, other)) {
        struct fan fan = fan_from(c, node, other, 0);
        vec normal =
            vec_unit(fan.last == other ? fan.normal
                                       : vec_sub(fan.normal, fan_from(c, node, other, 1).normal));
        *tangent = vec_unit(vec_add_scaled(chord, -vec_dot(chord, normal), normal));
        return vec_dot(*tangent, chord) < (double)h->cosine ? AT_CORNER
               : fan.last == other                          ? SMOOTH
                                                            : ONE_SIDED;
    }
    for (int side = 0; side < h->count && h->count <= 2; side++) {
        int32_t before = c->dim == 2 ? h->apex[side] : fan_from(c, node, other, side).last;
        *tangent = vec_unit(vec_sub(inverted_edge(c, node, other), inverted_edge(c, node, before)));
        if (vec_dot(vec_unit(edge_vector(c, before, node)), chord) >= (double)h->cosine)
            return SMOOTH;
    }
    return AT_CORNER;
}

/* An arc that leaves a chord of length L at the angle t has its middle at (L / 2) tan(t / 2) from
 * the chord's. The offset is that of the end with the better kind of tangent, or the mean of
 * both. */
static void offset_edge(void *context, int32_t a, int32_t b) {
    const struct curving *c = context;
    int32_t added = added_on(c->p, find_edge(c->p->edges, a, b));
    if (added == NO_NODE)
        return;
    vec tangents[2], offset = {0, 0, 0};
    const enum tangent_kind kind[2] = {find_tangent(c, a, b, &tangents[0]),
                                       find_tangent(c, b, a, &tangents[1])};
    for (int k = 0; k < 2; k++)
        if (kind[k] != AT_CORNER && kind[k] >= kind[1 - k]) {
            vec chord = k ? edge_vector(c, b, a) : edge_vector(c, a, b), along = vec_unit(chord);
            double cosine = vec_dot(tangents[k], along), weight = kind[0] == kind[1] ? 0.5 : 1;
            offset = vec_add_scaled(offset, weight * vec_norm(chord) / (2 + 2 * cosine),
                                    vec_add_scaled(tangents[k], -cosine, along));
        }
    c->offsets[added] = offset;
}

static void add_hinges(const struct curving *c, struct node_list face, double cosine) {
    for (int k = 0; k < face.size; k++) {
        struct hinge *h = hinge_at(c, face.at[k], node_after(face, k));
        int32_t apex = node_before(face, k);
        h->cosine = (float)real_max((double)h->cosine, cosine);
        if ((h->count > 0 && h->apex[0] == apex) || (h->count > 1 && h->apex[1] == apex))
            continue;
        if (h->count < 2)
            h->apex[h->count] = apex;
        h->count++;
    }
}

morph_status offset_curved_nodes(const struct pass *p, vec *offsets) {
    SCRATCH(scratch);
    struct curving c = {p, p->old->mesh->dim, NULL, offsets};
    struct elements faces = {0};
    for (int32_t list = 0; list < end_of_initial_lists(p->initial); list++) {
        double angle = p->initial->markers[list / 2].feature_angle;
        if (angle == 0)
            continue;
        int32_t first = faces.count;
        if (!c.hinges)
            NEW_ZEROED(&scratch, c.hinges, c.dim == 2 ? p->n_former : p->edges->count);
        TRY(list_former_leaves(&scratch, p, initial_list(p->initial, list), &faces));
        for (int32_t f = first; f < faces.count; f++)
            add_hinges(&c, element_nodes(&faces, f), cos(angle * PI / 180));
    }
    for (int32_t f = 0; c.hinges && f < faces.count; f++)
        visit_edges(&faces, f, offset_edge, &c);
    return MORPH_OK;
}
