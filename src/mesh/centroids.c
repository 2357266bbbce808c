/* The cells' centroids and volumes for hosts, and the linearisation of their formulas in cell.c. */

#include "geometry/linear.h"
#include "mesh/cell.h"
#include "mesh/distribution.h"
#include "parallel/job.h"
#include "parallel/reduction.h"

struct cell_perturbations {
    const morph_mesh *mesh;
    const double *xyz;
    double *centroids, *volumes; /* their perturbations; either may be NULL */
};

/* The sign that makes the cell's volume positive in the reference mesh. */
static double winding_of(const morph_mesh *mesh, const double *xyz, int32_t cell, double volume) {
    return (xyz == mesh->xyz ? volume : cell_geometry(mesh, mesh->xyz, cell).volume) < 0 ? -1 : 1;
}

static void linearise_average(enum mode mode, vec *out, struct node_list nodes,
                              struct reduction_view view) {
    for (int k = 0; k < nodes.size; k++)
        linear_scale(mode, out, 1.0 / nodes.size, view_entry(mode, view, nodes.at[k]));
}

/* In 3D the area vector is S = sum x[k] x x[k + 1] / 2, so dS = sum (x[k - 1] - x[k + 1]) x
 * dx[k] / 2. In 2D it is (x[1] - x[0]) x z. */
static void linearise_area(enum mode mode, vec *out, int dim, const double *xyz,
                           struct node_list face, struct reduction_view view) {
    for (int k = 0; k < face.size; k++) {
        vec lever = dim == 2 ? (vec){0, 0, k ? -1 : 1}
                             : vec_scale(0.5, vec_sub(vec_load(3, xyz, node_before(face, k)),
                                                      vec_load(3, xyz, node_after(face, k))));
        linear_cross(mode, out, lever, view_entry(mode, view, face.at[k]));
    }
}

/* The pyramid from a cell's apex to one face, and the perturbations of the average of the face's
 * nodes, of its area vector S, and of the arm r from the apex to its centroid. */
struct pyramid {
    struct node_list face;
    struct face_geometry geometry;
    vec d_middle, d_area, d_arm;
};

/* r = middle - apex + sum w (a + b) / 3. The sum is over the triangles (middle, middle + a,
 * middle + b) of the face's fan, whose weights w = (a x b) . S / (2 S . S) add up to 1. It is zero
 * for an edge or a triangle. */
static void linearise_arm(enum mode mode, struct pyramid *p, const double *xyz, vec *d_apex,
                          struct reduction_view view) {
    linear_scale(mode, &p->d_arm, 1, &p->d_middle);
    linear_scale(mode, &p->d_arm, -1, d_apex);
    if (p->face.size <= 3)
        return;
    vec middle = node_average(3, xyz, p->face), offset = vec_sub(p->geometry.centre, middle);
    double square = vec_square(p->geometry.area), scale = square > 1e-300 ? 1 / (2 * square) : 0;
    vec dual = vec_scale(scale, p->geometry.area), *out = &p->d_arm;
    for (int k = 0; k < p->face.size; k++) {
        int32_t node[2] = {node_before(p->face, k), p->face.at[k]};
        vec a = vec_sub(vec_load(3, xyz, node[0]), middle),
            b = vec_sub(vec_load(3, xyz, node[1]), middle);
        vec arm = vec_add_scaled(vec_scale(-1, offset), 1.0 / 3, vec_add(a, b));
        double third = vec_triple(a, b, dual) / 3;
        linear_outer(mode, out, arm, vec_scale(scale, vec_cross(a, b)), &p->d_area);
        linear_scale(mode, out, -2 * third, &p->d_middle);
        linear_outer(mode, out, arm, vec_cross(vec_sub(a, b), dual), &p->d_middle);
        for (int end = 0; end < 2; end++) {
            vec *entry = view_entry(mode, view, node[end]);
            linear_scale(mode, out, third, entry);
            linear_outer(mode, out, arm, end ? vec_cross(dual, a) : vec_cross(b, dual), entry);
        }
    }
}

/* A cell, and the perturbations of its apex, its centroid and its volume, which is d_volume.x. */
struct linearised_cell {
    struct cell_geometry geometry;
    vec apex, d_apex, d_centre, d_volume;
    double per_volume, winding;
};

/* A pyramid has the volume v = S . r / dim, and its centroid is g = apex + r dim / (dim + 1). It
 * adds (v dg + (g - centroid) dv) / volume to the perturbation of the cell's centroid. The apex's
 * part in dg is left to the caller. */
static void linearise_moments(enum mode mode, int dim, struct linearised_cell *c,
                              struct pyramid *p) {
    vec area = p->geometry.area, arm = vec_sub(p->geometry.centre, c->apex);
    vec lever = vec_add_scaled(vec_sub(c->apex, c->geometry.centre), dim / (dim + 1.0), arm);
    lever = vec_scale(c->per_volume / dim, lever);
    vec to_volume = {c->winding / dim, 0, 0};
    linear_scale(mode, &c->d_centre, c->per_volume * vec_dot(area, arm) / (dim + 1), &p->d_arm);
    linear_outer(mode, &c->d_centre, lever, arm, &p->d_area);
    linear_outer(mode, &c->d_centre, lever, area, &p->d_arm);
    linear_outer(mode, &c->d_volume, to_volume, arm, &p->d_area);
    linear_outer(mode, &c->d_volume, to_volume, area, &p->d_arm);
}

static void linearise_pyramids(enum mode mode, struct linearised_cell *c, int dim,
                               const double *xyz, struct face_walk *w, struct reduction_view view) {
    linear_scale(mode, &c->d_centre, 1, &c->d_apex);
    while (next_face(w)) {
        struct pyramid p = {.face = w->face, .geometry = face_geometry(dim, xyz, w->face)};
        CHAIN(mode, linearise_area(mode, &p.d_area, dim, xyz, p.face, view),
              linearise_average(mode, &p.d_middle, p.face, view),
              linearise_arm(mode, &p, xyz, &c->d_apex, view), linearise_moments(mode, dim, c, &p));
    }
}

static void linearise_cell(enum mode mode, const struct cell_perturbations *d, int32_t cell,
                           struct reduction_view view) {
    const morph_mesh *mesh = d->mesh;
    struct face_walk w = faces_of(&mesh->cells, cell);
    struct linearised_cell c = {.geometry = cell_geometry(mesh, d->xyz, cell),
                                .apex = node_average(mesh->dim, d->xyz, w.nodes)};
    c.per_volume = c.geometry.is_flat ? 0 : 1 / c.geometry.volume;
    c.winding = d->volumes ? winding_of(mesh, d->xyz, cell, c.geometry.volume) : 0;
    if (mode == ADJOINT && d->centroids)
        c.d_centre = vec_load(mesh->dim, d->centroids, cell);
    if (mode == ADJOINT && d->volumes)
        c.d_volume.x = d->volumes[cell];
    CHAIN(mode, linearise_average(mode, &c.d_apex, w.nodes, view),
          linearise_pyramids(mode, &c, mesh->dim, d->xyz, &w, view));
    if (mode == TANGENT && d->centroids)
        vec_store(mesh->dim, d->centroids, cell, c.d_centre);
    if (mode == TANGENT && d->volumes)
        d->volumes[cell] = c.d_volume.x;
}

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    for (int32_t cell = first; cell < end; cell++)
        if (mode == TANGENT || owns_cell(((const struct cell_perturbations *)context)->mesh, cell))
            linearise_cell(mode, context, cell, view);
}

static morph_status check_nodes(const morph_mesh *mesh, const double **xyz) {
    if (*xyz)
        return check_points("node", mesh->base, mesh->dim, mesh->n_nodes, *xyz);
    *xyz = mesh->xyz;
    return MORPH_OK;
}

/* The arrays that hold the seeds are only read. */
static morph_status linearise_cells(enum mode mode, struct cell_perturbations d, int64_t n_seeds,
                                    double *nodes) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d.mesh;
    int32_t n_cells = mesh->cells.count;
    struct reduction reduction;
    TRY(check_nodes(mesh, &d.xyz));
    TRY(reduction_create(&scratch, mode, job_threads(0), 1, mesh->n_nodes, &reduction));
    for (int64_t seed = 0; seed < n_seeds; seed++) {
        int64_t first = seed * mesh->n_nodes;
        for (int32_t node = 0; node < mesh->n_nodes; node++)
            reduction.entries[node] =
                mode == TANGENT ? vec_load(mesh->dim, nodes, first + node) : (vec){0, 0, 0};
        reduction_sweep(&reduction, n_cells, 1024 + n_cells / 256, linearise_chunk, &d);
        if (mode == ADJOINT)
            TRY(sum_shared(mesh, reduction.entries));
        for (int32_t node = 0; mode == ADJOINT && node < mesh->n_nodes; node++)
            vec_store(mesh->dim, nodes, first + node, reduction.entries[node]);
        d.centroids = d.centroids ? d.centroids + mesh->dim * (int64_t)n_cells : NULL;
        d.volumes = d.volumes ? d.volumes + n_cells : NULL;
    }
    return MORPH_OK;
}

/* Only a distributed mesh can fail once the first result is written. */
static morph_status run_adjoint(struct cell_perturbations d, int64_t n_seeds, double *results) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d.mesh;
    double *trial;
    TRY(check_seeds("the centroid of cell", mesh->base, mesh->dim, mesh->cells.count, n_seeds,
                    d.centroids));
    TRY(check_seeds("the volume of cell", mesh->base, 1, mesh->cells.count, n_seeds, d.volumes));
    if (!mesh->distribution)
        return linearise_cells(ADJOINT, d, n_seeds, results);
    NEW(&scratch, trial, n_seeds * mesh->dim * mesh->n_nodes);
    TRY(linearise_cells(ADJOINT, d, n_seeds, trial));
    TRY(comm_check_errors(comm_of(mesh)));
    copy_reals(results, trial, n_seeds * mesh->dim * mesh->n_nodes);
    return MORPH_OK;
}

morph_status morph_mesh_get_centroids(const morph_mesh *mesh, const double *xyz, double *centroids,
                                      double *volumes) {
    REQUIRE(mesh);
    TRY(check_nodes(mesh, &xyz));
#pragma omp parallel for num_threads(job_threads(0)) schedule(dynamic, 1024)
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct cell_geometry geometry = cell_geometry(mesh, xyz, cell);
        if (centroids)
            vec_store(mesh->dim, centroids, cell, geometry.centre);
        if (volumes)
            volumes[cell] = winding_of(mesh, xyz, cell, geometry.volume) * geometry.volume;
    }
    return MORPH_OK;
}

morph_status morph_mesh_centroids_tangent(const morph_mesh *mesh, const double *xyz,
                                          int64_t n_seeds, const double *d_xyz, double *d_centroids,
                                          double *d_volumes) {
    REQUIRE(mesh);
    REQUIRE_ON(NULL, d_xyz, mesh->n_nodes);
    TRY(check_seeds("node", mesh->base, mesh->dim, mesh->n_nodes, n_seeds, d_xyz));
    return linearise_cells(TANGENT, (struct cell_perturbations){mesh, xyz, d_centroids, d_volumes},
                           n_seeds, (double *)d_xyz);
}

morph_status morph_mesh_centroids_adjoint(const morph_mesh *mesh, const double *xyz,
                                          int64_t n_seeds, const double *dj_dcentroids,
                                          const double *dj_dvolumes, double *dj_dxyz) {
    REQUIRE(mesh);
    REQUIRE_ON(comm_of(mesh), dj_dxyz, mesh->n_nodes);
    struct cell_perturbations d = {mesh, xyz, (double *)dj_dcentroids, (double *)dj_dvolumes};
    return comm_agree_status(comm_of(mesh), run_adjoint(d, n_seeds, dj_dxyz));
}
