#include "support/meshes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

void must(morph_status status) {
    if (status != MORPH_OK) {
        printf("unexpected failure: %s\n", morph_last_error());
        exit(EXIT_FAILURE);
    }
}

double random_real(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    uint64_t bits = (*seed ^ *seed >> 29) * 0x9e3779b97f4a7c15U;
    return (double)(bits >> 11) * 0x1p-53;
}

/* Adds cells given by the corners of a box, numbered x + 2y + 4z; 8 is its centre. */
static void add_pattern(morph_mesh *mesh, int32_t shape, int count, int size, const char *pattern,
                        const int64_t *corner) {
    int64_t nodes[32];
    for (int k = 0; k < count * size; k++)
        nodes[k] = corner[pattern[k] - '0'];
    if (shape == MORPH_POLYGON)
        must(morph_mesh_add_polygons(mesh, 1, (const int64_t[]){4}, nodes));
    else if (shape == MORPH_POLYHEDRON)
        must(morph_mesh_add_polyhedra(mesh, 1, (const int64_t[]){6},
                                      (const int64_t[]){4, 4, 4, 4, 4, 4}, nodes));
    else
        must(morph_mesh_add_cells(mesh, shape, count, nodes));
}

static void split_box(morph_mesh *mesh, int32_t shape, const int64_t *corner) {
    static const struct {
        int32_t shape;
        int count, size;
        const char *pattern; /* windings are mixed on purpose */
    } splits[] = {{MORPH_TRIANGLE, 2, 3, "013023"},
                  {MORPH_QUADRILATERAL, 1, 4, "0132"},
                  {MORPH_POLYGON, 1, 4, "0231"},
                  {MORPH_TETRAHEDRON, 6, 4, "013701570237026704570467"},
                  {MORPH_PYRAMID, 6, 5, "013284576801548237680264813758"},
                  {MORPH_PRISM, 2, 6, "013457023467"},
                  {MORPH_HEXAHEDRON, 1, 8, "01324576"},
                  {MORPH_POLYHEDRON, 6, 4, "013245760154237602641375"}};
    for (size_t i = 0; i < sizeof splits / sizeof *splits; i++)
        if (splits[i].shape == shape)
            add_pattern(mesh, shape, splits[i].count, splits[i].size, splits[i].pattern, corner);
}

static void mark_side(morph_mesh *mesh, const char *name, int dim, int32_t shape, int axis,
                      int side, const int64_t *corner) {
    int base = side << axis, u = 1 << (axis + 1) % dim, v = 1 << (axis + 2) % 3;
    int64_t a = corner[base], b = corner[base + u];
    if (dim == 2) {
        must(morph_mesh_add_marker(mesh, name, MORPH_LINE, 1, (const int64_t[]){a, b}));
        return;
    }
    int64_t c = corner[base + u + v], d = corner[base + v];
    if (shape == MORPH_TETRAHEDRON || (shape == MORPH_PRISM && axis == 2))
        must(morph_mesh_add_marker(mesh, name, MORPH_TRIANGLE, 2,
                                   (const int64_t[]){a, b, c, a, c, d}));
    else
        must(morph_mesh_add_marker(mesh, name, MORPH_QUADRILATERAL, 1,
                                   (const int64_t[]){a, b, c, d}));
}

static int hole_at(int n_holes, const int64_t *holes, int64_t i, int64_t j) {
    for (int h = 0; h < n_holes; h++, holes += 4)
        if (i >= holes[0] && i < holes[1] && j >= holes[2] && j < holes[3])
            return h;
    return -1;
}

static void mark_box(morph_mesh *mesh, int dim, int32_t shape, int64_t n, int n_holes,
                     const int64_t *holes, const int64_t *at, const int64_t *corner) {
    for (int axis = 0; axis < dim; axis++)
        for (int side = 0; side < 2; side++) {
            int step = 2 * side - 1, hole = hole_at(n_holes, holes, at[0] + (axis == 0 ? step : 0),
                                                    at[1] + (axis == 1 ? step : 0));
            const char outer[] = {"xyz"[axis], (char)('0' + side), '\0'},
                       inner[] = {'h', 'o', 'l', 'e', (char)('0' + hole), '\0'};
            if (hole >= 0 || at[axis] == side * (n - 1))
                mark_side(mesh, hole >= 0 ? inner : outer, dim, shape, axis, side, corner);
        }
}

/* The nodes inside holes stay, in no cell. */
static morph_mesh *grid_mesh(int32_t shape, int64_t n, int n_holes, const int64_t *holes,
                             void (*place)(double *x)) {
    int dim = shape < MORPH_TETRAHEDRON ? 2 : 3;
    int64_t m = n + 1, n_grid = dim == 2 ? m * m : m * m * m,
            n_boxes = dim == 2 ? n * n : n * n * n;
    int64_t n_nodes = n_grid + (shape == MORPH_PYRAMID ? n_boxes : 0);
    double *xyz = calloc((size_t)n_nodes, 3 * sizeof *xyz);
    for (int64_t node = 0; xyz && node < n_nodes; node++) {
        int64_t rest = node < n_grid ? node : node - n_grid, side = node < n_grid ? m : n;
        double x[3] = {0};
        for (int k = 0; k < dim; k++, rest /= side)
            x[k] = ((double)(rest % side) + (node < n_grid ? 0 : 0.5)) / (double)n;
        if (place)
            place(x);
        for (int k = 0; k < dim; k++)
            xyz[dim * node + k] = x[k];
    }
    morph_mesh *mesh;
    must(morph_mesh_create(dim, n_nodes, xyz, &mesh));
    free(xyz);
    for (int64_t box = 0; box < n_boxes; box++) {
        int64_t at[3] = {box % n, box / n % n, box / n / n}, corner[9] = {[8] = n_grid + box};
        for (int k = 0; k < 8; k++)
            corner[k] = at[0] + (k & 1) + m * (at[1] + (k >> 1 & 1) + m * (at[2] + (k >> 2)));
        if (hole_at(n_holes, holes, at[0], at[1]) >= 0)
            continue;
        split_box(mesh, shape, corner);
        mark_box(mesh, dim, shape, n, n_holes, holes, at, corner);
    }
    return mesh;
}

morph_mesh *box_mesh(int32_t shape, int64_t n, void (*place)(double *x)) {
    return grid_mesh(shape, n, 0, NULL, place);
}

morph_mesh *holed_mesh(int dim, int64_t n, int n_holes, const int64_t *holes,
                       void (*place)(double *x)) {
    return grid_mesh(dim == 2 ? MORPH_QUADRILATERAL : MORPH_HEXAHEDRON, n, n_holes, holes, place);
}

/* Confocal ellipsoids, sheared for sweep and camber. Each layer's nodes meet in a pole at the tip,
 * and the block closes on itself along the trailing edge. */
morph_mesh *wing_mesh(int64_t around, int64_t along, int64_t out) {
    const double pi = acos(-1.0), first = 2e-7;
    double *xyz = calloc((size_t)(around * along * out), 3 * sizeof *xyz), *x = xyz;
    for (int64_t k = 0; xyz && k < out; k++)
        for (int64_t j = 0; j < along; j++)
            for (int64_t i = 0; i < around; i++, x += 3) {
                double square = first * (pow(1600 / first, (double)k / (double)(out - 1)) - 1);
                double angle = 2 * pi * (double)(i % (around - 1)) / (double)(around - 1);
                double ring = sin(pi / 2 * (double)(along - 1 - j) / (double)(along - 1));
                x[0] = sqrt(1 + square) * ring * cos(angle);
                x[1] = sqrt(0.01 + square) * ring * sin(angle) + 0.15 * exp(-2 * x[0] * x[0]);
                x[2] = sqrt(16 + square) * sqrt(1 - ring * ring);
                x[0] += 0.3 * x[2];
            }
    morph_mesh *mesh;
    const int64_t extent[] = {around, along, out}, zero[] = {0, 0, 0};
    must(morph_mesh_create(3, around * along * out, xyz, &mesh));
    free(xyz);
    must(morph_mesh_add_block(mesh, 0, extent));
    must(morph_mesh_add_marker_patch(mesh, "wing", 0, extent, zero,
                                     (const int64_t[]){around - 1, along - 1, 0}));
    must(morph_mesh_add_marker_patch(mesh, "symmetry", 0, extent, zero,
                                     (const int64_t[]){around - 1, 0, out - 1}));
    must(morph_mesh_add_marker_patch(mesh, "farfield", 0, extent, (const int64_t[]){0, 0, out - 1},
                                     (const int64_t[]){around - 1, along - 1, out - 1}));
    return mesh;
}

void bend_and_twist(double *x, double span, double rise, double degrees) {
    double share = x[2] * x[2] / (span * span), angle = share * degrees * acos(-1.0) / 180;
    double arm = x[0] - 0.3 * x[2], y = x[1];
    x[0] += (cos(angle) - 1) * arm - sin(angle) * y;
    x[1] += (cos(angle) - 1) * y + sin(angle) * arm + rise * span * share;
}

morph_mesh *squares_mesh(void) {
    enum { N = 41, LOW = 15, HIGH = 25 };
    double xy[2 * N * N];
    int64_t number[N][N], count = 0;
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++) {
            number[j][i] = count;
            xy[2 * count] = (i - 20) / 10.0;
            xy[2 * count + 1] = (j - 20) / 10.0;
            count += i <= LOW || i >= HIGH || j <= LOW || j >= HIGH;
        }
    morph_mesh *mesh;
    must(morph_mesh_create(2, count, xy, &mesh));
    for (int j = 0; j < N - 1; j++)
        for (int i = 0; i < N - 1; i++) {
            const int64_t corner[] = {number[j][i], number[j][i + 1], number[j + 1][i],
                                      number[j + 1][i + 1]};
            if (i < LOW || i >= HIGH || j < LOW || j >= HIGH)
                add_pattern(mesh, MORPH_TRIANGLE, 2, 3, (i < 20) == (j < 20) ? "013032" : "012132",
                            corner);
        }
    for (int ring = 0; ring < 2; ring++)
        for (int low = ring ? 0 : LOW, high = N - 1 - low, k = low; k < high; k++)
            must(morph_mesh_add_marker(mesh, ring ? "outer" : "inner", MORPH_LINE, 4,
                                       (const int64_t[]){number[low][k], number[low][k + 1],
                                                         number[high][k], number[high][k + 1],
                                                         number[k][low], number[k + 1][low],
                                                         number[k][high], number[k + 1][high]}));
    return mesh;
}

static double towards_both_ends(int64_t i, int64_t n) {
    return n > 0 ? 0.5 + 0.5 * tanh(13.5 * ((double)i / (double)n - 0.5)) / tanh(6.75) : 0.5;
}

static void place_in_row(double *x, int is_annular) {
    double chord = fmin(fmax(x[0], 0), 1), slope = 1.2 + 0.5 * x[2];
    double camber = -slope * (chord * chord / 2 + fmax(x[0] - 1, 0)),
           half = 0.6 * chord * (1 - chord) * (1.1 - chord);
    double pitch = 2.5 * acos(-1.0) / 9, y = camber + half + x[1] * (pitch - 2 * half),
           radius = 2 + x[2];
    x[1] = is_annular ? radius * sin(y / 2.5) : y;
    x[2] = is_annular ? radius * cos(y / 2.5) : radius;
}

morph_mesh *row_mesh(int64_t n, int64_t across, int64_t span, int is_annular) {
    const int64_t extent[] = {n + 1, across + 1, span + 1},
                  count = extent[0] * extent[1] * extent[2];
    int dim = span > 0 ? 3 : 2;
    double *xyz = calloc((size_t)count + 1, 3 * sizeof *xyz);
    for (int64_t node = 0; xyz && node < count; node++) {
        double x[3] = {(double)(3 * (node % extent[0]) - n) / (double)n,
                       towards_both_ends(node / extent[0] % extent[1], across),
                       towards_both_ends(node / extent[0] / extent[1], span)};
        place_in_row(x, is_annular);
        for (int k = 0; k < 3; k++)
            xyz[dim * node + k] = x[k];
    }
    morph_mesh *mesh;
    must(morph_mesh_create(dim, count, xyz, &mesh));
    free(xyz);
    must(morph_mesh_add_block(mesh, 0, extent));
    for (int64_t k = 0; k < 6; k++) {
        int64_t third = k / 2, j = k % 2 * across;
        must(morph_mesh_add_marker_patch(mesh,
                                         third == 1 ? "blade"
                                         : j        ? "high"
                                                    : "low",
                                         0, extent, (const int64_t[]){third * n / 3, j, 0},
                                         (const int64_t[]){(third + 1) * n / 3, j, span}));
    }
    for (int64_t k = 0; k < 2; k++) {
        must(morph_mesh_add_marker_patch(mesh, k ? "outlet" : "inlet", 0, extent,
                                         (const int64_t[]){k * n, 0, 0},
                                         (const int64_t[]){k * n, across, span}));
        if (dim == 3)
            must(morph_mesh_add_marker_patch(mesh, k ? "shroud" : "hub", 0, extent,
                                             (const int64_t[]){0, 0, k * span},
                                             (const int64_t[]){n, across, k * span}));
    }
    return mesh;
}
