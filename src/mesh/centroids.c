/* The cells' centroids and volumes for hosts, with the derivatives of cell.c's formulas. */

#include "geometry/linear.h"
#include "mesh/cell.h"
#include "mesh/distribution.h"
#include "parallel/job.h"
#include "parallel/reduction.h"

struct cell_links {
    const morph_mesh *mesh;
    const double *xyz;
    double *centroids, *volumes; /* their changes; either may be NULL */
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

static void linearise_area(enum mode mode, vec *out, int dim, const double *xyz,
                           struct node_list face, struct reduction_view view) {
    for (int k = 0; k < face.size; k++) {
        vec lever = dim == 2 ? (vec){0, 0, k ? -1 : 1}
                             : vec_scale(0.5, vec_sub(vec_load(3, xyz, node_before(face, k)),
                                                      vec_load(3, xyz, node_after(face, k))));
        linear_cross(mode, out, lever, view_entry(mode, view, face.at[k]));
    }
}

/* The centre's offset from the middle is sum w (a + b) / 3 over the triangles of the fan, whose
 * weights w = (a x b) . area / (2 area . area) add up to 1. */
static void linearise_fan(enum mode mode, vec *out, const double *xyz, struct node_list face,
                          struct face_geometry geometry, vec *d_middle, vec *d_area,
                          struct reduction_view view) {
    vec middle = node_average(3, xyz, face), offset = vec_sub(geometry.centre, middle);
    double square = vec_square(geometry.area), scale = square > 1e-300 ? 1 / (2 * square) : 0;
    vec dual = vec_scale(scale, geometry.area);
    for (int k = 0; k < face.size; k++) {
        int32_t node[2] = {node_before(face, k), face.at[k]};
        vec a = vec_sub(vec_load(3, xyz, node[0]), middle),
            b = vec_sub(vec_load(3, xyz, node[1]), middle);
        vec arm = vec_add_scaled(vec_scale(-1, offset), 1.0 / 3, vec_add(a, b));
        double third = vec_triple(a, b, dual) / 3;
        linear_outer(mode, out, arm, vec_scale(scale, vec_cross(a, b)), d_area);
        linear_scale(mode, out, -2 * third, d_middle);
        linear_outer(mode, out, arm, vec_cross(vec_sub(a, b), dual), d_middle);
        for (int end = 0; end < 2; end++) {
            vec *entry = view_entry(mode, view, node[end]);
            linear_scale(mode, out, third, entry);
            linear_outer(mode, out, arm, end ? vec_cross(dual, a) : vec_cross(b, dual), entry);
        }
    }
}

/* A cell, and the changes of its apex, its centroid and, in x, its volume. */
struct linked_cell {
    struct cell_geometry geometry;
    vec apex, d_apex, d_centre, d_volume;
    double per_volume, winding;
};

static void linearise_pyramid(enum mode mode, struct linked_cell *c, const struct cell_links *l,
                              struct node_list face, struct reduction_view view) {
    int dim = l->mesh->dim;
    struct face_geometry f = face_geometry(dim, l->xyz, face);
    vec arm = vec_sub(f.centre, c->apex), middle = {0, 0, 0}, area = middle, d_arm = middle;
    vec pull = vec_add_scaled(vec_sub(c->apex, c->geometry.centre), dim / (dim + 1.0), arm);
    pull = vec_scale(c->per_volume / dim, pull);
    vec share = {c->winding / dim, 0, 0};
    IN_ORDER(mode, phase, 3) {
        if (phase == 0) {
            linearise_average(mode, &middle, face, view);
            linearise_area(mode, &area, dim, l->xyz, face, view);
        } else if (phase == 1) {
            linear_scale(mode, &d_arm, 1, &middle);
            linear_scale(mode, &d_arm, -1, &c->d_apex);
            if (face.size > 3)
                linearise_fan(mode, &d_arm, l->xyz, face, f, &middle, &area, view);
        } else {
            linear_scale(mode, &c->d_centre, c->per_volume * vec_dot(f.area, arm) / (dim + 1),
                         &d_arm);
            linear_outer(mode, &c->d_centre, pull, arm, &area);
            linear_outer(mode, &c->d_centre, pull, f.area, &d_arm);
            linear_outer(mode, &c->d_volume, share, arm, &area);
            linear_outer(mode, &c->d_volume, share, f.area, &d_arm);
        }
    }
}

static void linearise_cell(enum mode mode, const struct cell_links *l, int32_t cell,
                           struct reduction_view view) {
    const morph_mesh *mesh = l->mesh;
    struct face_walk w = faces_of(&mesh->cells, cell);
    struct linked_cell c = {.geometry = cell_geometry(mesh, l->xyz, cell),
                            .apex = node_average(mesh->dim, l->xyz, w.nodes)};
    c.per_volume = c.geometry.is_flat ? 0 : 1 / c.geometry.volume;
    c.winding = l->volumes ? winding_of(mesh, l->xyz, cell, c.geometry.volume) : 0;
    if (mode == ADJOINT && l->centroids)
        c.d_centre = vec_load(mesh->dim, l->centroids, cell);
    if (mode == ADJOINT && l->volumes)
        c.d_volume.x = l->volumes[cell];
    IN_ORDER(mode, phase, 2) {
        if (phase == 0) {
            linearise_average(mode, &c.d_apex, w.nodes, view);
            continue;
        }
        linear_scale(mode, &c.d_centre, 1, &c.d_apex);
        while (next_face(&w))
            linearise_pyramid(mode, &c, l, w.face, view);
    }
    if (mode == TANGENT && l->centroids)
        vec_store(mesh->dim, l->centroids, cell, c.d_centre);
    if (mode == TANGENT && l->volumes)
        l->volumes[cell] = c.d_volume.x;
}

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    for (int32_t cell = first; cell < end; cell++)
        if (mode == TANGENT || owns_cell(((const struct cell_links *)context)->mesh, cell))
            linearise_cell(mode, context, cell, view);
}

static morph_status check_nodes(const morph_mesh *mesh, const double **xyz) {
    if (*xyz)
        return check_points("node", mesh->base, mesh->dim, mesh->n_nodes, *xyz);
    *xyz = mesh->xyz;
    return MORPH_OK;
}

/* The arrays that hold the seeds are only read. */
static morph_status linearise_cells(enum mode mode, struct cell_links l, int64_t n_seeds,
                                    double *nodes) {
    SCRATCH(scratch);
    const morph_mesh *mesh = l.mesh;
    int32_t n_cells = mesh->cells.count;
    struct reduction reduction;
    TRY(check_nodes(mesh, &l.xyz));
    TRY(reduction_create(&scratch, mode, job_threads(0), 1, mesh->n_nodes, &reduction));
    for (int64_t seed = 0; seed < n_seeds; seed++) {
        int64_t first = seed * mesh->n_nodes;
        for (int32_t node = 0; node < mesh->n_nodes; node++)
            reduction.entries[node] =
                mode == TANGENT ? vec_load(mesh->dim, nodes, first + node) : (vec){0, 0, 0};
        reduction_sweep(&reduction, n_cells, 1024 + n_cells / 256, linearise_chunk, &l);
        if (mode == ADJOINT)
            TRY(sum_shared(mesh, reduction.entries));
        for (int32_t node = 0; mode == ADJOINT && node < mesh->n_nodes; node++)
            vec_store(mesh->dim, nodes, first + node, reduction.entries[node]);
        l.centroids = l.centroids ? l.centroids + mesh->dim * (int64_t)n_cells : NULL;
        l.volumes = l.volumes ? l.volumes + n_cells : NULL;
    }
    return MORPH_OK;
}

/* Only a distributed mesh can fail once the first result is written. */
static morph_status pull_back(struct cell_links l, int64_t n_seeds, double *results) {
    SCRATCH(scratch);
    const morph_mesh *mesh = l.mesh;
    double *trial;
    TRY(check_seeds("the centroid of cell", mesh->base, mesh->dim, mesh->cells.count, n_seeds,
                    l.centroids));
    TRY(check_seeds("the volume of cell", mesh->base, 1, mesh->cells.count, n_seeds, l.volumes));
    if (!mesh->distribution)
        return linearise_cells(ADJOINT, l, n_seeds, results);
    NEW(&scratch, trial, n_seeds * mesh->dim * mesh->n_nodes);
    TRY(linearise_cells(ADJOINT, l, n_seeds, trial));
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
    return linearise_cells(TANGENT, (struct cell_links){mesh, xyz, d_centroids, d_volumes}, n_seeds,
                           (double *)d_xyz);
}

morph_status morph_mesh_centroids_adjoint(const morph_mesh *mesh, const double *xyz,
                                          int64_t n_seeds, const double *dj_dcentroids,
                                          const double *dj_dvolumes, double *dj_dxyz) {
    REQUIRE(mesh);
    REQUIRE_ON(comm_of(mesh), dj_dxyz, mesh->n_nodes);
    struct cell_links l = {mesh, xyz, (double *)dj_dcentroids, (double *)dj_dvolumes};
    return comm_agree_status(comm_of(mesh), pull_back(l, n_seeds, dj_dxyz));
}
