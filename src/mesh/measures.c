#include "mesh/measures.h"

#include "geometry/fit.h"
#include "mesh/corners.h"

#define DEGREES (180 / PI)

double measure_jacobian(const struct measure_context *m, int32_t cell) {
    double least = DBL_MAX;
    for (struct jacobian_walk w = jacobians_of(m->mesh, m->xyz, cell); next_jacobian(&w);)
        least = w.collapsed ? least : real_min(least, m->winding[cell] * w.jacobian);
    return least == DBL_MAX ? 0 : least;
}

double measure_volume(const struct measure_context *m, int32_t cell) {
    return m->winding[cell] * cell_geometry(m->mesh, m->xyz, cell).volume;
}

/* det S / |S|^d, where the matrix S takes the edges of one corner to those of the other, and |S| is
 * its Frobenius norm. This rises with the mean ratio, so only a cell's least value needs a root. */
ALWAYS_INLINE double det_ratio(int dim, struct corner from, struct corner to) {
    struct matrix s = {0};
    double volume = corner_jacobian(dim, from), square = 0;
    UNROLLED
    for (int k = 0; k < dim; k++) {
        vec dual = vec_cross(from.edge[(k + 1) % 3], from.edge[(k + 2) % 3]);
        matrix_add_outer(&s, 1 / volume, to.edge[k], dual);
    }
    for (int k = 0; k < dim; k++)
        square += vec_square(s.row[k]);
    double ratio = ratio_or(corner_jacobian(dim, to) / volume, square, 0);
    return dim == 2 ? ratio : ratio_or(ratio, sqrt(square), 0);
}

/* The mean ratio d det(S)^(2/d) / |S|^2 (Knupp, 2001), with the sign of det S. */
static double mean_ratio_at(int dim, double det_ratio) {
    double root = dim == 2 ? det_ratio : cbrt(det_ratio);
    return real_min(1, dim * root * (dim == 2 ? 1 : fabs(root)));
}

double corner_mean_ratio(int dim, struct corner ideal, struct corner corner) {
    return mean_ratio_at(dim, det_ratio(two_or_three(dim), ideal, corner));
}

/* A polygon or polyhedron has no ideal corner, so S S^T is taken to be the covariance of its nodes.
 * For an affine image of a regular polygon or solid, that gives the same value. */
static double mean_ratio_by_covariance(const struct measure_context *m, int32_t cell) {
    int dim = m->mesh->dim;
    struct node_list nodes = element_nodes(&m->mesh->cells, cell);
    vec centre = node_average(dim, m->xyz, nodes);
    struct matrix s = {0};
    for (int k = 0; k < nodes.size; k++) {
        vec arm = vec_sub(vec_load(dim, m->xyz, nodes.at[k]), centre);
        matrix_add_outer(&s, 1, arm, arm);
    }
    double det = real_max(corner_jacobian(dim, (struct corner){{s.row[0], s.row[1], s.row[2]}}), 0);
    double ratio = ratio_or(dim * pow(det, 1.0 / dim), s.row[0].x + s.row[1].y + s.row[2].z, 0);
    return measure_jacobian(m, cell) < 0 ? -ratio : ratio;
}

ALWAYS_INLINE double mean_ratio_in(const struct shape *shape, const struct measure_context *m,
                                   int32_t cell) {
    if (shape->n_corners == 0)
        return mean_ratio_by_covariance(m, cell);
    const int32_t *nodes = element_nodes(&m->mesh->cells, cell).at;
    double least = 1;
    int count = distinct_corners(shape);
    UNROLLED
    for (int i = 0; i < count; i++)
        least = real_min(least, m->winding[cell] * det_ratio(shape->dim, ideal_corner(shape),
                                                             corner_of(shape, m->xyz, nodes, i)));
    return mean_ratio_at(shape->dim, least);
}

double measure_mean_ratio(const struct measure_context *m, int32_t cell) {
    return BY_SHAPE(m->mesh->cells.shape[cell], mean_ratio_in, m, cell);
}

double measure_aspect_ratio(const struct measure_context *m, int32_t cell) {
    double shortest, longest;
    edge_range(m->mesh, m->xyz, cell, &shortest, &longest);
    return ratio_or(longest, shortest, UNBOUNDED);
}

/* The axis in which the mesh is one cell thick, or -1. */
static int empty_axis(const morph_mesh *mesh) {
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++)
        if (mesh->dim == 3 && m->kind == EMPTY_SIDE && m->faces.count > 0) {
            vec a = vec_abs(face_geometry(3, mesh->xyz, element_nodes(&m->faces, 0)).area);
            return a.x == vec_largest(a) ? 0 : a.y == vec_largest(a) ? 1 : 2;
        }
    return mesh->dim == 2 ? 2 : -1;
}

/* As in OpenFOAM's checkMesh. With a[k] the sum over the faces of |area vector . axis k|, it is max
 * a / min a, or in 3D sum a / (6 volume^(2/3)) if that is larger. An empty axis is left out. */
double measure_foam_aspect_ratio(const struct measure_context *m, int32_t cell) {
    vec sum = {0, 0, 0};
    for (struct face_walk w = faces_of(&m->mesh->cells, cell); next_face(&w);)
        sum = vec_add(sum, vec_abs(face_geometry(m->mesh->dim, m->xyz, w.face).area));
    int empty = empty_axis(m->mesh);
    if (empty >= 0) {
        double a = vec_at(sum, (empty + 1) % 3), b = vec_at(sum, (empty + 2) % 3);
        return ratio_or(real_max(a, b), real_min(a, b), UNBOUNDED);
    }
    double side = cbrt(cell_geometry(m->mesh, m->xyz, cell).volume);
    return real_max(ratio_or(vec_largest(sum), real_min(sum.x, real_min(sum.y, sum.z)), UNBOUNDED),
                    ratio_or(sum.x + sum.y + sum.z, 6 * side * side, UNBOUNDED));
}

ALWAYS_INLINE double det_ratio_unless_flat(int dim, struct corner was, struct corner is) {
    double scale =
        sqrt(vec_square(was.edge[0]) * vec_square(was.edge[1]) * vec_square(was.edge[2]));
    bool flat = fabs(corner_jacobian(dim, was)) <= FLAT_JACOBIAN * scale + 1e-100;
    return flat ? 1 : det_ratio(dim, was, is);
}

double measure_distortion(const struct measure_context *m, int32_t cell) {
    struct corner_walk w;
    double least = 1;
    for (walk_corners(&w, m->mesh, 0, m->xyz, cell); next_corner(&w);)
        least = real_min(least, det_ratio_unless_flat(two_or_three(m->mesh->dim), w.was, w.is));
    return mean_ratio_at(m->mesh->dim, least);
}

/* OpenFOAM weights the triangles of a warped face by their unsigned areas. */
static struct face_geometry foam_face(int dim, const double *xyz, struct node_list face) {
    struct face_geometry geometry = face_geometry(dim, xyz, face);
    vec middle = node_average(dim, xyz, face), moment = {0, 0, 0};
    double total = 0;
    for (int k = 0; face.size > 3 && k < face.size; k++) {
        vec a = vec_sub(vec_load(3, xyz, face.at[k]), middle),
            b = vec_sub(vec_load(3, xyz, node_after(face, k)), middle);
        moment = vec_add_scaled(moment, vec_norm(vec_cross(a, b)), vec_add(a, b));
        total += vec_norm(vec_cross(a, b));
    }
    geometry.centre = vec_add_scaled(middle, ratio_or(1, 3 * total, 0), moment);
    return geometry;
}

/* OpenFOAM puts the apex of a cell's pyramids at the mean of its faces' centres. */
vec cell_centre(const struct measure_context *m, int32_t cell) {
    const morph_mesh *mesh = m->mesh;
    if (!m->as_foam || mesh->dim == 2)
        return cell_geometry(mesh, m->xyz, cell).centre;
    struct face_walk w = faces_of(&mesh->cells, cell);
    vec first = vec_load(3, m->xyz, w.nodes.at[0]), sum = {0, 0, 0}, moment = sum;
    double total = 0;
    while (next_face(&w))
        sum = vec_add(sum, vec_sub(foam_face(3, m->xyz, w.face).centre, first));
    vec apex = vec_add_scaled(first, 1.0 / w.index, sum);
    for (w = faces_of(&mesh->cells, cell); next_face(&w);) {
        struct face_geometry face = foam_face(3, m->xyz, w.face);
        vec arm = vec_sub(face.centre, apex);
        moment = vec_add_scaled(moment, vec_dot(face.area, arm), arm);
        total += vec_dot(face.area, arm);
    }
    return vec_add_scaled(apex, ratio_or(0.75, total, 0), moment);
}

/* The sign that the volumes of all the cell's pyramids share, or 0. Faces without area have none.
 */
static int sign_of_pyramids(const morph_mesh *mesh, const double *xyz, int32_t cell) {
    vec centre = cell_centre(&(struct measure_context){mesh, xyz, .as_foam = true}, cell);
    bool has_sign[2] = {false, false};
    for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w);) {
        struct face_geometry face = foam_face(3, xyz, w.face);
        has_sign[vec_dot(face.area, vec_sub(face.centre, centre)) > 0] |= vec_square(face.area) > 0;
    }
    return has_sign[1] - has_sign[0];
}

int64_t count_failed_pyramids(const morph_mesh *mesh, const double *xyz, int32_t *first) {
    int64_t count = 0;
    int32_t lowest = mesh->cells.count;
#pragma omp parallel for reduction(+ : count) reduction(min : lowest) if (mesh->cells.count > 8192)
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        if (sign_of_pyramids(mesh, xyz, cell) == 0 &&
            sign_of_pyramids(mesh, mesh->xyz, cell) != 0) {
            count++;
            lowest = cell < lowest ? cell : lowest;
        }
    *first = lowest;
    return count;
}

/* A face seen from its owner's centre. */
struct face_stencil {
    struct face_walk walk;
    vec centre, normal; /* the face's; the normal leaves the owner */
    vec to_face;
    vec across; /* to the neighbour's centre, or straight to the face on the boundary */
};

static void find_stencil(const struct measure_context *m, struct face face,
                         struct face_stencil *c) {
    struct node_list nodes = face_at(&c->walk, &m->mesh->cells, face.owner, face.index);
    struct face_geometry geometry =
        (m->as_foam ? foam_face : face_geometry)(m->mesh->dim, m->xyz, nodes);
    c->centre = geometry.centre;
    c->normal = vec_scale(m->winding[face.owner], vec_unit(geometry.area));
    c->to_face = vec_sub(geometry.centre, m->centres[face.owner]);
    c->across = face.neighbour == NO_CELL
                    ? vec_scale(vec_dot(c->normal, c->to_face), c->normal)
                    : vec_sub(m->centres[face.neighbour], m->centres[face.owner]);
}

static double angle_between(vec a, vec b) {
    double sine = vec_norm(vec_cross(a, b)), cosine = vec_dot(a, b);
    return sine == 0 && cosine == 0 ? PI / 2 : atan2(sine, cosine);
}

double measure_non_orthogonality(const struct measure_context *m, struct face face) {
    struct face_stencil c;
    find_stencil(m, face, &c);
    return DEGREES * angle_between(c.normal, c.across);
}

double measure_orthogonality(const struct measure_context *m, struct face face) {
    return cos(measure_non_orthogonality(m, face) / DEGREES);
}

/* From where the line between the centres meets the face's plane to the face's centre. */
static vec skewness_vector(const struct face_stencil *c) {
    double fraction = ratio_or(vec_dot(c->normal, c->to_face), vec_dot(c->normal, c->across), 0);
    return vec_add_scaled(c->to_face, -fraction, c->across);
}

double measure_skewness(const struct measure_context *m, struct face face) {
    struct face_stencil c;
    find_stencil(m, face, &c);
    return ratio_or(vec_norm(skewness_vector(&c)), vec_norm(c.across), UNBOUNDED);
}

/* As in OpenFOAM's checkMesh: |s| over the face's extent along s, or over 0.2 |d| if that is
 * larger. On the boundary the factor is 0.4. */
double measure_foam_skewness(const struct measure_context *m, struct face face) {
    struct face_stencil c;
    find_stencil(m, face, &c);
    vec skew = skewness_vector(&c), direction = vec_unit(skew);
    double scale = (face.neighbour == NO_CELL ? 0.4 : 0.2) * vec_norm(c.across);
    for (int k = 0; k < c.walk.face.size; k++) {
        vec arm = vec_sub(vec_load(m->mesh->dim, m->xyz, c.walk.face.at[k]), c.centre);
        scale = real_max(scale, fabs(vec_dot(direction, arm)));
    }
    return ratio_or(vec_norm(skew), scale, UNBOUNDED);
}

/* An edge that leaves a wall, and the wall's unit normal at that corner. */
struct wall_vectors {
    vec edge, normal;
};

static struct wall_vectors wall_vectors_of(int dim, const double *xyz, struct wall_edge e) {
    vec at = vec_load(dim, xyz, e.at);
    vec side = dim == 3 ? vec_sub(vec_load(3, xyz, e.before), at) : vec_axis(2);
    return (struct wall_vectors){
        vec_sub(vec_load(dim, xyz, e.tip), at),
        vec_unit(vec_cross(vec_sub(vec_load(dim, xyz, e.after), at), side))};
}

double measure_wall_tilt(const struct measure_context *m, struct wall_edge edge) {
    struct wall_vectors was = wall_vectors_of(m->mesh->dim, m->mesh->xyz, edge);
    struct wall_vectors is = wall_vectors_of(m->mesh->dim, m->xyz, edge);
    return DEGREES * fabs(angle_between(is.edge, is.normal) - angle_between(was.edge, was.normal));
}

double measure_wall_height(const struct measure_context *m, struct wall_edge edge) {
    struct wall_vectors was = wall_vectors_of(m->mesh->dim, m->mesh->xyz, edge);
    struct wall_vectors is = wall_vectors_of(m->mesh->dim, m->xyz, edge);
    return fabs(ratio_or(vec_dot(is.edge, is.normal), vec_dot(was.edge, was.normal), 1) - 1);
}
