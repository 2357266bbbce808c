#include "support/confined.h"

morph_mesh *body_in_box(int dim, int64_t n) {
    return holed_mesh(dim, n, 1, INTS(2 * n / 5, 3 * n / 5, 2 * n / 5, 3 * n / 5), NULL);
}

static void add_as_polytope(morph_mesh *mesh, int32_t shape, int64_t count, const int64_t *nodes) {
    static const int faces[] = {0, 3, 2, 1, 4, 5, 6, 7, 0, 1, 5, 4,
                                1, 2, 6, 5, 2, 3, 7, 6, 3, 0, 4, 7};
    int64_t listed[LENGTH(faces)];
    for (int k = 0; shape == MORPH_HEXAHEDRON && k < LENGTH(faces); k++)
        listed[k] = nodes[faces[k]];
    OK(shape == MORPH_HEXAHEDRON
           ? morph_mesh_add_polyhedra(mesh, 1, INTS(6), INTS(4, 4, 4, 4, 4, 4), listed)
           : morph_mesh_add_polygons(mesh, 1, &count, nodes));
}

morph_mesh *as_polytopes(morph_mesh *mesh) {
    int32_t dim, shape;
    int64_t n_nodes, n_markers, nodes[8], count;
    const char *name;
    morph_mesh *copy;
    OK(morph_mesh_get_size(mesh, &dim, &n_nodes, NULL, &n_markers));
    double *xyz = keep(dim * n_nodes, sizeof *xyz);
    OK(morph_mesh_get_points(mesh, xyz));
    OK(morph_mesh_create(dim, n_nodes, xyz, &copy));
    for (int64_t cell = 0; morph_mesh_get_cell(mesh, cell, &shape, 8, nodes, &count) == MORPH_OK;
         cell++)
        add_as_polytope(copy, shape, count, nodes);
    for (int64_t m = 0; m < n_markers; m++) {
        OK(morph_mesh_get_marker(mesh, m, &name, NULL));
        for (int64_t f = 0; morph_mesh_get_marker_face(mesh, name, f, 8, nodes, &count) == MORPH_OK;
             f++)
            OK(morph_mesh_add_marker(copy, name, dim == 2 ? MORPH_LINE : MORPH_QUADRILATERAL, 1,
                                     nodes));
    }
    morph_mesh_destroy(&mesh);
    return copy;
}

void bend(double *x) {
    double angle = acos(0.0) * x[0], radius = 1 + clustered(x[1]);
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}

void turn_by(double *x, double radians) {
    double first = x[0];
    x[0] = cos(radians) * first - sin(radians) * x[1];
    x[1] = sin(radians) * first + cos(radians) * x[1];
}

void push_by(double *x, double distance) {
    x[0] += distance;
}

static double distance_between(int dim, const double *a, const double *b) {
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), dim == 3 ? a[2] - b[2] : 0);
}

double *nearest_neighbours(const morph_mesh *mesh) {
    int32_t dim, shape;
    int64_t n_nodes, nodes[32], count;
    OK(morph_mesh_get_size(mesh, &dim, &n_nodes, NULL, NULL));
    double *xyz = keep(dim * n_nodes, sizeof *xyz), *nearest = keep(n_nodes, sizeof *nearest);
    OK(morph_mesh_get_points(mesh, xyz));
    for (int64_t node = 0; node < n_nodes; node++)
        nearest[node] = 1e30;
    for (int64_t cell = 0; morph_mesh_get_cell(mesh, cell, &shape, 32, nodes, &count) == MORPH_OK;
         cell++)
        for (int64_t i = 0; i < count * count; i++) {
            int64_t a = i / count, b = i % count; /* a polyhedron lists a size before each face */
            if (shape == MORPH_POLYHEDRON && (a % 5 == 0 || b % 5 == 0))
                continue;
            double distance = distance_between(dim, xyz + dim * nodes[a], xyz + dim * nodes[b]);
            nearest[nodes[a]] =
                distance > 0 ? fmin(nearest[nodes[a]], distance) : nearest[nodes[a]];
        }
    return nearest;
}

void check_agreement(const struct trial *t, const double *expected, double fraction) {
    const double *nearest = nearest_neighbours(t->mesh);
    for (int64_t node = 0; node < t->n_nodes; node++)
        NEAR(distance_between(t->dim, t->after + t->dim * node, expected + t->dim * node) /
                 nearest[node],
             0, fraction);
}

void check_elastic_derivatives(struct trial *t, const double *direction, double step) {
    int64_t n = t->dim * t->n_nodes, m = t->dim * t->n_controls;
    double *seed = random_values(n, 5), *tangent = keep(n, sizeof *tangent), *xyz[2];
    double *gradient = keep(m, sizeof *gradient), *controls = keep(m, sizeof *controls),
           largest = 0;
    OK(morph_deformer_apply(t->deformer, t->targets, t->after));
    OK(morph_deformer_tangent(t->deformer, 1, direction, tangent));
    OK(morph_deformer_adjoint(t->deformer, 1, seed, gradient));
    NEAR(dot_product(m, gradient, direction), dot_product(n, seed, tangent),
         1e-8 * sqrt(dot_product(n, tangent, tangent)));
    for (int side = 0; side < 2; side++) {
        for (int64_t i = 0; i < m; i++)
            controls[i] = t->targets[i] + (side ? step : -step) * direction[i];
        OK(morph_deformer_apply(t->deformer, controls, xyz[side] = keep(n, sizeof(double))));
    }
    for (int64_t i = 0; i < n; i++)
        largest = fmax(largest, fabs(tangent[i]));
    for (int64_t i = 0; i < n; i++)
        NEAR((xyz[1][i] - xyz[0][i]) / (2 * step), tangent[i], 1e-5 * largest);
    OK(morph_deformer_apply(t->deformer, t->targets, t->after));
}

double *direction_of(struct trial *t, void (*move)(double *x, double amount), double amount) {
    aim(t, move, amount + 1e-5);
    double *direction = keep(t->dim * t->n_controls, sizeof *direction);
    memcpy(direction, t->targets, (size_t)(t->dim * t->n_controls) * sizeof *direction);
    aim(t, move, amount - 1e-5);
    for (int64_t i = 0; i < t->dim * t->n_controls; i++)
        direction[i] = (direction[i] - t->targets[i]) / 2e-5;
    aim(t, move, amount);
    return direction;
}

double amount_for_weight(struct trial *t, void (*move)(double *x, double amount), double high,
                         double weight) {
    double low = 0;
    for (int i = 0; i < 14; i++) {
        OK(deform(t, move, (low + high) / 2));
        *(figure_of(t, "elastic_weight") < weight ? &low : &high) = (low + high) / 2;
    }
    OK(deform(t, move, high));
    return high;
}
