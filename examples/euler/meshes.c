#include "meshes.h"

#include <complex.h>

/* Node (i, j) is number i + columns * j. In a ring, column `columns` is column 0. */
struct grid {
    int columns, rows;
    bool is_ring;
    double complex *at;
    morph_mesh *mesh;
};

static struct grid grid_of(int columns, int rows, bool is_ring) {
    return (struct grid){columns, rows, is_ring,
                         allocate((int64_t)columns * rows, sizeof(double complex)), NULL};
}

static int64_t node_at(const struct grid *s, int i, int j) {
    return i % s->columns + (int64_t)s->columns * j;
}

/* Each quadrilateral is cut along its shorter diagonal. */
static void triangulate(struct grid *s) {
    check(morph_mesh_create(2, (int64_t)s->columns * s->rows, (const double *)s->at, &s->mesh));
    for (int j = 0; j < s->rows - 1; j++)
        for (int i = 0; i < s->columns - !s->is_ring; i++) {
            const int64_t q[] = {node_at(s, i, j), node_at(s, i + 1, j), node_at(s, i + 1, j + 1),
                                 node_at(s, i, j + 1)};
            int k = cabs(s->at[q[0]] - s->at[q[2]]) > cabs(s->at[q[1]] - s->at[q[3]]) + 1e-12;
            const int64_t pair[] = {q[k], q[k + 1], q[k + 2], q[k], q[k + 2], q[(k + 3) % 4]};
            check(morph_mesh_add_cells(s->mesh, MORPH_TRIANGLE, 2, pair));
        }
    free(s->at);
}

/* The grid line from node (i, j) to (to_i, to_j). */
static void mark(const struct grid *s, const char *name, int i, int j, int to_i, int to_j) {
    int di = (to_i > i) - (to_i < i), dj = (to_j > j) - (to_j < j);
    for (; i != to_i || j != to_j; i += di, j += dj)
        check(morph_mesh_add_marker(s->mesh, name, MORPH_LINE, 1,
                                    (int64_t[]){node_at(s, i, j), node_at(s, i + di, j + dj)}));
}

/* Half the thickness of NACA 0012, with a closed tail. */
static double thickness(double x) {
    return 0.6 * (0.2969 * sqrt(x) - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1036 * x))));
}

/* The Karman-Trefftz map takes the section nearly to a circle, and rays from that to grid lines. */
morph_mesh *naca_mesh(int around) {
    const double focus = 0.008, power = 2 - 16.5 / 180, centre = -0.08;
    struct grid s = grid_of(around, 3 * around / 8 + 1, true);
    for (int i = 0; i < around; i++) {
        double x = 0.5 + 0.5 * cos(360 * DEGREE * i / around);
        double complex wall = x + I * (2 * i == around || i == 0 ? 0 : thickness(x));
        double complex root = i ? cpow((wall - 1) / (wall - focus), 1 / power) : 0;
        for (int j = 0; j < s.rows; j++) {
            double t = j / (s.rows - 1.0), radius = exp(2 * t + 3.9 * t * t * t);
            double complex round = centre + radius * ((1 + root) / (1 - root) - centre);
            double complex w = j ? cpow((round - 1) / (round + 1), power) : 0;
            double complex z = j ? (1 - w * focus) / (1 - w) : wall;
            s.at[node_at(&s, i, j)] = 2 * i < around ? conj(z) : z;
        }
    }
    triangulate(&s);
    mark(&s, "wall", 0, 0, around, 0);
    mark(&s, "far", around, s.rows - 1, 0, s.rows - 1);
    return s.mesh;
}

morph_mesh *ramp_mesh(int n) {
    int ahead = n / 4, last = ahead + n;
    struct grid s = grid_of(last + 1, n + 1, false);
    for (int i = 0; i <= last; i++)
        for (int j = 0; j <= n; j++) {
            double x = (double)(i - ahead) / n, floor = fmax(0, x * tan(RAMP_ANGLE));
            s.at[node_at(&s, i, j)] = x + I * (floor + (1 - floor) * j / n);
        }
    triangulate(&s);
    mark(&s, "wall", 0, 0, last, 0);
    mark(&s, "far", last, 0, last, n);
    mark(&s, "far", last, n, 0, n);
    mark(&s, "far", 0, n, 0, 0);
    return s.mesh;
}

/* The blades turn the flow from 0 to about 50 degrees. */
morph_mesh *cascade_mesh(int n) {
    int nose = n / 3, tail = nose + n, last = tail + n / 2, top = n / 2;
    struct grid s = grid_of(last + 1, top + 1, false);
    for (int i = 0; i <= last; i++) {
        double t = (double)(i - nose) / n, beyond = fmax(-t, t - 1);
        double x = beyond > 0 ? (t > 1) + copysign(beyond * (0.3 + 4 * beyond), t)
                              : t - 0.12 * sin(360 * DEGREE * t);
        double camber = x < 0 ? 0 : x < 1 ? 0.62 * x * x : 1.24 * x - 0.62;
        double half = beyond >= 0 ? 0 : 1.6 * thickness(x);
        for (int j = 0; j <= top; j++) {
            double across = (double)j / top - 0.1 * sin(360 * DEGREE * j / top);
            s.at[node_at(&s, i, j)] = x + I * (camber + half + (PITCH - 2 * half) * across);
        }
    }
    triangulate(&s);
    mark(&s, "wall", nose, 0, tail, 0);
    mark(&s, "wall", tail, top, nose, top);
    mark(&s, "inlet", 0, top, 0, 0);
    mark(&s, "outlet", last, 0, last, top);
    for (int j = 0; j <= top; j += top) {
        mark(&s, j ? "high" : "low", 0, j, nose, j);
        mark(&s, j ? "high" : "low", tail, j, last, j);
    }
    return s.mesh;
}

/* Every side of a prism is cut from its lower-numbered node upwards, so neighbours agree. */
static void add_prism(morph_mesh *mesh, const int64_t *base, int64_t first, int64_t n) {
    int64_t a = base[0], b = base[1], c = base[2], sum = a + b + c + 3 * first;
    int64_t low = first + (a < b && a < c ? a : b < c ? b : c);
    int64_t high = first + (a > b && a > c ? a : b > c ? b : c), mid = sum - low - high;
    const int64_t cells[] = {low,     mid,      high, high + n, low,     mid,
                             mid + n, high + n, low,  low + n,  mid + n, high + n};
    check(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, 3, cells));
}

void extrude(morph_mesh **mesh, int layers, double span) {
    morph_mesh *flat = *mesh;
    int64_t n, n_cells, n_markers, n_faces, v[3], size;
    check(morph_mesh_get_size(flat, NULL, &n, &n_cells, &n_markers));
    double *xy = allocate(2 * n, sizeof *xy), *xyz = allocate(3 * n * (layers + 1), sizeof *xyz);
    check(morph_mesh_get_points(flat, xy));
    for (int64_t node = 0, layer = 0; layer <= layers; layer += ++node % n == 0) {
        memcpy(xyz + 3 * node, xy + 2 * (node % n), 2 * sizeof *xy);
        xyz[3 * node + 2] = span * (double)layer / layers;
    }
    check(morph_mesh_create(3, n * (layers + 1), xyz, mesh));
    for (int64_t cell = 0, tip = n * layers; cell < n_cells; cell++) {
        check(morph_mesh_get_cell(flat, cell, NULL, 3, v, &size));
        for (int64_t first = 0; first < tip; first += n)
            add_prism(*mesh, v, first, n);
        check(
            morph_mesh_add_marker(*mesh, "root", MORPH_TRIANGLE, 1, (int64_t[]){v[0], v[2], v[1]}));
        check(morph_mesh_add_marker(*mesh, "tip", MORPH_TRIANGLE, 1,
                                    (int64_t[]){v[0] + tip, v[1] + tip, v[2] + tip}));
    }
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        check(morph_mesh_get_marker(flat, m, &name, &n_faces));
        for (int64_t f = 0; f < n_faces * layers; f++) {
            check(morph_mesh_get_marker_face(flat, name, f % n_faces, 2, v, &size));
            int64_t a = v[0] + f / n_faces * n, b = v[1] + f / n_faces * n;
            const int64_t pair[] = {a, b, a < b ? b + n : a + n, a < b ? a : b, b + n, a + n};
            check(morph_mesh_add_marker(*mesh, name, MORPH_TRIANGLE, 2, pair));
        }
    }
    free(xy);
    free(xyz);
    morph_mesh_destroy(&flat);
}
