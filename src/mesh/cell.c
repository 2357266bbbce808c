#include "mesh/cell.h"

/* Sums are taken from a nearby origin, so that thin cells far from (0, 0, 0) keep their digits. */
ALWAYS_INLINE vec average_of(int dim, const double *xyz, struct node_list nodes) {
    vec first = vec_load(dim, xyz, nodes.at[0]), sum = {0, 0, 0};
    UNROLLED
    for (int k = 1; k < nodes.size; k++)
        sum = vec_add(sum, vec_sub(vec_load(dim, xyz, nodes.at[k]), first));
    return vec_add_scaled(first, 1.0 / nodes.size, sum);
}

vec node_average(int dim, const double *xyz, struct node_list nodes) {
    return dim == 3 ? average_of(3, xyz, nodes) : average_of(2, xyz, nodes);
}

/* With a and b from the nodes' average to the ends of each edge, the area vector is S = sum a x
 * b / 2. The centroid is the mean of the triangles' centroids, with the weights (a x b) . S. */
static struct face_geometry polygon_geometry(int dim, const double *xyz, struct node_list face) {
    vec middle = node_average(dim, xyz, face);
    if (dim == 2) {
        vec along = vec_sub(vec_load(2, xyz, face.at[face.size - 1]), vec_load(2, xyz, face.at[0]));
        return (struct face_geometry){middle, {along.y, -along.x, 0}};
    }
    vec area = {0, 0, 0}, moment = {0, 0, 0};
    vec a = vec_sub(vec_load(3, xyz, face.at[face.size - 1]), middle);
    double total = 0;
    for (int k = 0; k < face.size; k++) {
        vec b = vec_sub(vec_load(3, xyz, face.at[k]), middle), part = vec_cross(a, b);
        area = vec_add(area, part);
        a = b;
    }
    for (int k = 0; k < face.size; k++) { /* signed weights, for faces that are not convex */
        vec b = vec_sub(vec_load(3, xyz, face.at[k]), middle);
        double weight = vec_triple(a, b, area);
        moment = vec_add_scaled(moment, weight, vec_add(a, b));
        total += weight;
        a = b;
    }
    return (struct face_geometry){
        vec_add_scaled(middle, total > 1e-300 ? 1 / (3 * total) : 0, moment), vec_scale(0.5, area)};
}

/* The same in closed form, for a triangle or a quadrilateral. */
ALWAYS_INLINE struct face_geometry small_face_geometry(const double *xyz, struct node_list face) {
    vec first = vec_load(3, xyz, face.at[0]), b = vec_sub(vec_load(3, xyz, face.at[1]), first),
        c = vec_sub(vec_load(3, xyz, face.at[2]), first);
    if (face.size == 3)
        return (struct face_geometry){vec_add_scaled(first, 1.0 / 3, vec_add(b, c)),
                                      vec_scale(0.5, vec_cross(b, c))};
    vec d = vec_sub(vec_load(3, xyz, face.at[3]), first);
    /* From the middle, the nodes are at twist - p, -twist - q, twist + p and -twist + q. */
    vec p = vec_scale(0.5, c), q = vec_scale(0.5, vec_sub(d, b)), area = vec_cross(p, q);
    vec twist = vec_scale(0.25, vec_sub(c, vec_add(b, d)));
    double total = 3 * vec_square(area), scale = total > 1e-300 ? 1 / total : 0;
    vec moment =
        vec_add_scaled(vec_scale(vec_triple(twist, q, area), p), -vec_triple(p, twist, area), q);
    return (struct face_geometry){vec_add(first, vec_add_scaled(vec_sub(p, twist), scale, moment)),
                                  vec_scale(2, area)};
}

struct face_geometry face_geometry(int dim, const double *xyz, struct node_list face) {
    return dim == 3 && (face.size == 3 || face.size == 4) ? small_face_geometry(xyz, face)
                                                          : polygon_geometry(dim, xyz, face);
}

struct cell_geometry cell_geometry(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    int dim = mesh->dim;
    struct face_walk w = faces_of(&mesh->cells, cell);
    vec apex = node_average(dim, xyz, w.nodes), moment = {0, 0, 0};
    double total = 0, size = 0;
    while (next_face(&w)) {
        struct face_geometry face = face_geometry(dim, xyz, w.face);
        vec arm = vec_sub(face.centre, apex);
        double part = vec_dot(face.area, arm);
        moment = vec_add_scaled(moment, part, arm);
        total += part;
        size += fabs(part);
    }
    bool has_volume = fabs(total) > 1e-12 * size + 1e-300;
    return (struct cell_geometry){
        vec_add_scaled(apex, has_volume ? dim / (dim + 1.0) / total : 0, moment), total / dim,
        !has_volume};
}

void edge_range(const morph_mesh *mesh, const double *xyz, int32_t cell, double *shortest,
                double *longest) {
    double least = DBL_MAX, most = 0;
    for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w);)
        for (int k = 0; k < w.face.size; k++) {
            double square = vec_square(vec_sub(vec_load(mesh->dim, xyz, w.face.at[k]),
                                               vec_load(mesh->dim, xyz, node_after(w.face, k))));
            least = square > 0 ? real_min(least, square) : least;
            most = real_max(most, square);
        }
    *shortest = sqrt(real_min(least, most));
    *longest = sqrt(most);
}

struct jacobian_walk jacobians_of(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    struct jacobian_walk w = {.dim = mesh->dim, .xyz = xyz, .faces = faces_of(&mesh->cells, cell)};
    if (w.faces.shape->n_corners == 0)
        w.centre = cell_geometry(mesh, xyz, cell).centre;
    return w;
}

bool next_jacobian(struct jacobian_walk *w) {
    const struct shape *shape = w->faces.shape;
    double value, scale;
    if (shape->n_corners > 0) {
        if (++w->faces.index == shape->n_corners)
            return false;
        struct corner c = corner_of(shape, w->xyz, w->faces.nodes.at, w->faces.index);
        value = corner_jacobian(w->dim, c);
        scale = sqrt(vec_square(c.edge[0]) * vec_square(c.edge[1]) * vec_square(c.edge[2]));
        w->collapsed = scale == 0;
    } else {
        if (!next_face(&w->faces))
            return false;
        struct face_geometry face = face_geometry(w->dim, w->xyz, w->faces.face);
        value = vec_dot(face.area, vec_sub(face.centre, w->centre));
        scale = vec_norm(face.area) * vec_distance(face.centre, w->centre);
        w->collapsed = vec_square(face.area) == 0;
    }
    w->jacobian = ratio_or(value, scale, 0);
    return true;
}
