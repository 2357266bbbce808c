#include "support/adapting.h"

static struct snapshot snapshot_of(const morph_mesh *mesh) {
    struct snapshot s;
    OK(morph_mesh_get_size(mesh, &s.dim, &s.n_nodes, &s.n_cells, NULL));
    s.xyz = keep(s.dim * s.n_nodes, sizeof *s.xyz);
    s.cells = keep(s.n_cells, sizeof *s.cells);
    memset(s.cells, -1, (size_t)s.n_cells * sizeof *s.cells);
    OK(morph_mesh_get_points(mesh, s.xyz));
    for (int64_t cell = 0, count; cell < s.n_cells; cell++)
        OK(morph_mesh_get_cell(mesh, cell, NULL, 8, s.cells[cell], &count));
    return s;
}

struct adapting adapting_of(morph_mesh *mesh) {
    struct adapting a = {.mesh = mesh, .is = snapshot_of(mesh)};
    OK(morph_refiner_create(mesh, &a.refiner));
    return a;
}

void end_adapting(struct adapting *a) {
    morph_refiner_destroy(&a->refiner);
    morph_mesh_destroy(&a->mesh);
}

void adapt_at(struct adapting *a, const double *xyz) {
    OK(morph_refiner_adapt(a->refiner, xyz, 0));
    morph_mesh_destroy(&a->mesh);
    OK(morph_refiner_get_mesh(a->refiner, &a->mesh));
    a->was = a->is;
    a->is = snapshot_of(a->mesh);
}

void adapt_all(struct adapting *a, int32_t mark) {
    OK(morph_refiner_mark_cells(a->refiner, mark, -1, NULL));
    adapt_at(a, NULL);
}

static double distance(int dim, const double *p, const double *q) {
    return hypot(hypot(p[0] - q[0], p[1] - q[1]), dim == 3 ? p[2] - q[2] : 0);
}

void adapt_around(struct adapting *a, const double *centre, double radius) {
    const struct snapshot *s = &a->is;
    OK(morph_refiner_mark_cells(a->refiner, MORPH_COARSEN, -1, NULL));
    for (int64_t cell = 0; cell < s->n_cells; cell++)
        for (int k = 0; k <= s->dim; k++)
            if (distance(s->dim, s->xyz + s->dim * s->cells[cell][k], centre) < radius)
                OK(morph_refiner_mark_cells(a->refiner, MORPH_REFINE, 1, &cell));
    adapt_at(a, NULL);
}

double pass_figure(const struct adapting *a, const char *name) {
    double value;
    OK(morph_refiner_get_figure(a->refiner, name, &value));
    return value;
}

static double volume_between(const struct snapshot *s, const int64_t *nodes) {
    double m[3][3] = {[2] = {0, 0, 3}};
    for (int i = 0; i < s->dim; i++)
        for (int k = 0; k < s->dim; k++)
            m[i][k] = s->xyz[s->dim * nodes[i + 1] + k] - s->xyz[s->dim * nodes[0] + k];
    double sum = 0;
    for (int k = 0; k < 3; k++)
        sum += m[0][k] *
               (m[1][(k + 1) % 3] * m[2][(k + 2) % 3] - m[1][(k + 2) % 3] * m[2][(k + 1) % 3]);
    return sum / 6;
}

double signed_volume(const struct snapshot *s, int64_t cell) {
    return volume_between(s, s->cells[cell]);
}

double total_volume(const struct snapshot *s) {
    double sum = 0;
    for (int64_t cell = 0; cell < s->n_cells; cell++)
        sum += fabs(signed_volume(s, cell));
    return sum;
}

double worst_mean_ratio(const struct snapshot *s) {
    double worst = 1;
    for (int64_t cell = 0; cell < s->n_cells; cell++) {
        double squares = 0, volume = fabs(signed_volume(s, cell));
        for (int i = 0; i <= s->dim; i++)
            for (int j = 0; j < i; j++)
                squares += pow(distance(s->dim, s->xyz + s->dim * s->cells[cell][i],
                                        s->xyz + s->dim * s->cells[cell][j]),
                               2);
        worst = fmin(worst, (s->dim == 2 ? 4 * sqrt(3) * volume : 12 * pow(3 * volume, 2.0 / 3)) /
                                squares);
    }
    return worst;
}

/* A face's nodes in ascending order, and then the node across it, or -1 for a marker. */
struct side {
    int64_t node[4];
};

static int compare_nodes(const void *a, const void *b) {
    return (int)(*(const int64_t *)a - *(const int64_t *)b);
}

static int compare_sides(const void *a, const void *b) {
    return memcmp(a, b, sizeof(struct side));
}

static struct side side_of(int dim, const int64_t *nodes, int first, int count, int64_t across) {
    struct side side = {{0}};
    for (int k = 0; k < dim; k++)
        side.node[k] = nodes[(first + k) % count];
    qsort(side.node, (size_t)dim, sizeof *side.node, compare_nodes);
    side.node[dim] = across;
    return side;
}

void check_conforming(const struct adapting *a) {
    const struct snapshot *s = &a->is;
    int64_t count = 0, n_markers, n_faces, nodes[3];
    struct side *sides = keep(8 * s->n_cells, sizeof *sides);
    bool *is_used = keep(s->n_nodes, sizeof *is_used);
    for (int64_t cell = 0; cell < s->n_cells; cell++)
        for (int k = 0; k <= s->dim; k++) {
            sides[count++] = side_of(s->dim, s->cells[cell], k + 1, s->dim + 1, s->cells[cell][k]);
            is_used[s->cells[cell][k]] = true;
        }
    CHECK(!memchr(is_used, false, (size_t)s->n_nodes));
    OK(morph_mesh_get_size(a->mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        OK(morph_mesh_get_marker(a->mesh, m, &name, &n_faces));
        for (int64_t f = 0; f < n_faces; f++) {
            OK(morph_mesh_get_marker_face(a->mesh, name, f, 3, nodes, &(int64_t){0}));
            sides[count++] = side_of(s->dim, nodes, 0, s->dim, -1);
        }
    }
    qsort(sides, (size_t)count, sizeof *sides, compare_sides);
    CHECK(count % 2 == 0);
    size_t length = (size_t)s->dim * sizeof *nodes;
    for (const struct side *p = sides; p < sides + count; p += 2) {
        CHECK(memcmp(p, p + 1, length) == 0 && (p == sides || memcmp(p, p - 1, length) != 0));
        CHECK(p->node[s->dim] >= 0);
        CHECK(p[1].node[s->dim] < 0 ||
              volume_between(s, p->node) * volume_between(s, p[1].node) < 0);
    }
}

static int64_t faces_in(const struct adapting *a, const char *marker) {
    const char *name = "";
    int64_t n_faces = 0;
    for (int64_t m = 0; strcmp(name, marker) != 0; m++)
        OK(morph_mesh_get_marker(a->mesh, m, &name, &n_faces));
    return n_faces;
}

double marker_area(const struct adapting *a, const char *marker) {
    int dim = a->is.dim;
    double sum = 0, e[3] = {0};
    for (int64_t f = faces_in(a, marker), nodes[3]; f-- > 0;) {
        OK(morph_mesh_get_marker_face(a->mesh, marker, f, 3, nodes, &(int64_t){0}));
        for (int k = 0; k < dim; k++)
            e[k] =
                distance(dim, a->is.xyz + dim * nodes[k], a->is.xyz + dim * nodes[(k + 1) % dim]);
        double s = (e[0] + e[1] + e[2]) / 2;
        sum += dim == 2 ? e[0] : sqrt(s * (s - e[0]) * (s - e[1]) * (s - e[2]));
    }
    return sum;
}

bool *marker_nodes(const struct adapting *a, const char *marker) {
    bool *is_listed = keep(a->is.n_nodes, sizeof *is_listed);
    for (int64_t f = faces_in(a, marker), nodes[4], count; f-- > 0;) {
        OK(morph_mesh_get_marker_face(a->mesh, marker, f, 4, nodes, &count));
        for (int k = 0; k < count; k++)
            is_listed[nodes[k]] = true;
    }
    return is_listed;
}
