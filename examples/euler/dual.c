#include "dual.h"

struct source {
    const morph_mesh *mesh;
    const double *xyz, *velocity;
    int dim;
};

static void arm(const struct source *s, int64_t from, int64_t to, double *result) {
    for (int k = 0; k < 3; k++)
        result[k] = k < s->dim ? s->xyz[s->dim * to + k] - s->xyz[s->dim * from + k] : 0;
}

/* Of a line or triangle, as long as that is large. */
static void normal_of(const struct source *s, const int64_t *nodes, double *normal) {
    double a[3], b[3] = {0, 0, 2};
    arm(s, nodes[0], nodes[1], a);
    if (s->dim == 3)
        arm(s, nodes[0], nodes[2], b);
    for (int k = 0; k < 3; k++)
        normal[k] = (a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]) / 2;
}

static double sweep_of(const struct source *s, int64_t node, const double *normal) {
    double sweep = 0;
    for (int k = 0; s->velocity && k < s->dim; k++)
        sweep += s->velocity[s->dim * node + k] * normal[k];
    return sweep;
}

static void normalise(struct face *face) {
    face->area = sqrt(dot(face->normal, face->normal));
    for (int k = 0; k < 3; k++)
        face->normal[k] /= face->area;
}

/* The face between two nodes is a difference of the cell's faces across from them. Its centre has
 * the barycentric weights below, so the sweeps add up to the exact growth of each volume. */
static void add_cell(const struct source *s, const int64_t *nodes, struct dual *d) {
    int size = s->dim + 1;
    double inward[4][3] = {{0}}, height[3], volume = 0;
    const double of_ends = s->dim == 2 ? 5.0 / 12 : 13.0 / 36,
                 of_rest = (1 - 2 * of_ends) / (size - 2);
    for (int i = 0; i < size; i++) {
        const int64_t face[] = {nodes[(i + 1) % size], nodes[(i + 2) % size],
                                nodes[(i + 3) % size]};
        normal_of(s, face, inward[i]);
        arm(s, face[0], nodes[i], height);
        volume = dot(inward[i], height) / s->dim;
        for (int k = 0; k < 3; k++)
            inward[i][k] *= copysign(1, volume);
    }
    for (int i = 0; i < size; i++) {
        d->volume[d->volume_of[nodes[i]]] += fabs(volume) / size;
        for (int j = 0; j < size; j++) {
            struct edge e = {.from = d->volume_of[nodes[i]], .to = d->volume_of[nodes[j]]};
            if (e.from >= e.to)
                continue;
            arm(s, nodes[i], nodes[j], e.span);
            for (int k = 0; k < 3; k++)
                e.face.normal[k] = (inward[j][k] - inward[i][k]) / (s->dim * size);
            for (int k = 0; k < size; k++)
                e.face.sweep +=
                    (k == i || k == j ? of_ends : of_rest) * sweep_of(s, nodes[k], e.face.normal);
            d->edges[d->n_edges++] = e;
        }
    }
}

static int compare_edges(const void *left, const void *right) {
    const struct edge *a = left, *b = right;
    return (int)(a->from != b->from ? a->from - b->from : a->to - b->to);
}

static void merge_edges(struct dual *d) {
    struct edge *sum = d->edges;
    qsort(d->edges, (size_t)d->n_edges, sizeof *d->edges, compare_edges);
    for (const struct edge *e = sum + 1; e < d->edges + d->n_edges; e++) {
        if (compare_edges(e, sum) != 0) {
            *++sum = *e;
            continue;
        }
        for (int k = 0; k < 3; k++)
            sum->face.normal[k] += e->face.normal[k];
        sum->face.sweep += e->face.sweep;
    }
    d->n_edges = sum + 1 - d->edges;
    for (int64_t i = 0; i < d->n_volumes; i++)
        d->shortest[i] = HUGE_VAL;
    for (struct edge *e = d->edges; e <= sum; e++) {
        normalise(&e->face);
        d->shortest[e->from] = fmin(d->shortest[e->from], sqrt(dot(e->span, e->span)));
        d->shortest[e->to] = fmin(d->shortest[e->to], sqrt(dot(e->span, e->span)));
    }
}

static void add_patches(const struct source *s, const char *name, int64_t n_faces, struct dual *d) {
    static const struct {
        const char *name;
        enum boundary kind;
    } kinds[] = {{"wall", WALL}, {"root", SIDE},   {"tip", SIDE},
                 {"far", FAR},   {"inlet", INLET}, {"outlet", OUTLET}};
    const double of_others = s->dim == 2 ? 1.0 / 4 : 7.0 / 36;
    for (size_t m = 0; m < sizeof kinds / sizeof *kinds; m++)
        for (int64_t i = 0; strcmp(name, kinds[m].name) == 0 && i < n_faces * s->dim; i++) {
            int64_t nodes[3], size;
            struct patch *p = &d->patches[d->n_patches++];
            check(morph_mesh_get_marker_face(s->mesh, name, i / s->dim, 3, nodes, &size));
            normal_of(s, nodes, p->face.normal);
            for (int k = 0; k < 3; k++)
                p->face.normal[k] /= s->dim;
            for (int k = 0; k < s->dim; k++) {
                p->node[k] = d->volume_of[nodes[(i + k) % s->dim]];
                p->face.sweep += (k ? of_others : 1 - (s->dim - 1) * of_others) *
                                 sweep_of(s, nodes[(i + k) % s->dim], p->face.normal);
            }
            p->kind = kinds[m].kind;
            normalise(&p->face);
        }
}

/* A node of "high" takes the volume of its partner on "low", which has a lower number. */
static void number_volumes(const struct source *s, int64_t n_periodic_faces, struct dual *d) {
    int64_t low[2], high[2], size;
    for (int64_t node = 0; node < d->n_nodes; node++)
        d->volume_of[node] = node;
    for (int64_t f = 0; f < n_periodic_faces; f++) {
        check(morph_mesh_get_marker_face(s->mesh, "low", f, 2, low, &size));
        check(morph_mesh_get_marker_face(s->mesh, "high", f, 2, high, &size));
        d->volume_of[high[0]] = low[0];
        d->volume_of[high[1]] = low[1];
    }
    for (int64_t node = 0; node < d->n_nodes; node++) {
        int64_t partner = d->volume_of[node];
        d->volume_of[node] = partner == node ? d->n_volumes++ : d->volume_of[partner];
        memcpy(d->xyz[node], s->xyz + s->dim * node, (size_t)s->dim * sizeof *s->xyz);
    }
}

struct dual dual_of(const morph_mesh *mesh, const double *xyz, const double *velocity) {
    struct dual d = {0};
    int64_t n_cells, n_markers, n_faces, n_boundary = 0, n_periodic = 0, nodes[4], size;
    const char *name;
    check(morph_mesh_get_size(mesh, &d.dim, &d.n_nodes, &n_cells, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        check(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        n_boundary += n_faces;
        n_periodic += strcmp(name, "high") == 0 ? n_faces : 0;
    }
    double *own = allocate(d.dim * d.n_nodes, sizeof *own);
    check(morph_mesh_get_points(mesh, own));
    const struct source s = {mesh, xyz ? xyz : own, velocity, d.dim == 2 ? 2 : 3};
    d.volume_of = allocate(d.n_nodes, sizeof *d.volume_of);
    d.xyz = allocate(d.n_nodes, sizeof *d.xyz);
    d.volume = allocate(d.n_nodes, sizeof *d.volume);
    d.shortest = allocate(d.n_nodes, sizeof *d.shortest);
    d.edges = allocate(n_cells * 3 * (d.dim - 1), sizeof *d.edges);
    d.patches = allocate(n_boundary * d.dim, sizeof *d.patches);
    number_volumes(&s, n_periodic, &d);
    for (int64_t cell = 0; cell < n_cells; cell++) {
        check(morph_mesh_get_cell(mesh, cell, NULL, 4, nodes, &size));
        add_cell(&s, nodes, &d);
    }
    merge_edges(&d);
    for (int64_t m = 0; m < n_markers; m++) {
        check(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        add_patches(&s, name, n_faces, &d);
    }
    free(own);
    return d;
}

void free_dual(struct dual *dual) {
    free(dual->volume_of);
    free(dual->xyz);
    free(dual->volume);
    free(dual->shortest);
    free(dual->edges);
    free(dual->patches);
}
