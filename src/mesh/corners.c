#include "mesh/corners.h"

/* A sub-simplex is sound if it has this fraction of their mean volume. Its angles would not tell,
 * since they are small in any thin cell. */
#define LEAST_SHARE 0.01

static void enter_face(struct corner_walk *w) {
    w->index = -1;
    w->face_middle[0] = node_average(w->mesh->dim, w->mesh->xyz, w->faces.face);
    w->face_middle[1] = node_average(w->mesh->dim, w->xyz, w->faces.face);
}

/* In 2D a face's two sub-simplices have the same F. */
static bool next_sub_simplex(struct corner_walk *w) {
    int dim = w->mesh->dim;
    if (w->faces.index < 0 || w->index + 1 == (dim == 2 ? 1 : w->faces.face.size)) {
        if (!next_face(&w->faces))
            return false;
        enter_face(w);
    }
    w->index++;
    w->was = sub_simplex(dim, w->mesh->xyz, w->faces.face, w->index, w->face_middle[0],
                         w->cell_middle[0]);
    w->is = sub_simplex(dim, w->xyz, w->faces.face, w->index, w->face_middle[1], w->cell_middle[1]);
    return true;
}

static bool has_collapsed_edge(const morph_mesh *mesh, const struct face_walk *cell) {
    bool has_one = false;
    for (int i = 0; i < distinct_corners(cell->shape); i++)
        has_one |= is_collapsed(corner_of(cell->shape, mesh->xyz, cell->nodes.at, i));
    return has_one;
}

void walk_corners(struct corner_walk *w, const morph_mesh *mesh, int sign, const double *xyz,
                  int32_t cell) {
    *w = (struct corner_walk){.index = -1,
                              .faces = faces_of(&mesh->cells, cell),
                              .mesh = mesh,
                              .cell = cell,
                              .xyz = xyz,
                              .sign = sign};
    w->takes_sub_simplices =
        has_sub_simplices(w->faces.shape) || (sign != 0 && has_collapsed_edge(mesh, &w->faces));
    if (!w->takes_sub_simplices)
        return;
    w->cell_middle[0] = node_average(mesh->dim, mesh->xyz, w->faces.nodes);
    w->cell_middle[1] = node_average(mesh->dim, xyz, w->faces.nodes);
    if (sign == 0)
        return;
    double total = 0, count = 0;
    for (; next_sub_simplex(w); count++)
        total += corner_jacobian(mesh->dim, w->was);
    w->sign = total < 0 ? -1 : 1;
    w->least_volume = LEAST_SHARE * ratio_or(fabs(total), count, 0);
    w->faces = faces_of(&mesh->cells, cell);
}

bool next_corner(struct corner_walk *w) {
    const struct shape *shape = w->faces.shape;
    do {
        if (w->takes_sub_simplices) {
            if (!next_sub_simplex(w))
                return false;
            continue;
        }
        if (++w->index == distinct_corners(shape))
            return false;
        w->was = corner_of(shape, w->mesh->xyz, w->faces.nodes.at, w->index);
        w->is = corner_of(shape, w->xyz, w->faces.nodes.at, w->index);
        w->least_volume =
            FLAT_JACOBIAN * sqrt(vec_square(w->was.edge[0]) * vec_square(w->was.edge[1]) *
                                 vec_square(w->was.edge[2]));
    } while (w->sign != 0 &&
             w->sign * corner_jacobian(w->mesh->dim, w->was) <= w->least_volume + 1e-100);
    return true;
}

static void add_to_nodes(int dim, struct node_list nodes, vec sum, double *d_xyz) {
    for (int k = 0; k < nodes.size; k++)
        vec_store(dim, d_xyz, nodes.at[k],
                  vec_add_scaled(vec_load(dim, d_xyz, nodes.at[k]), 1.0 / nodes.size, sum));
}

void add_edge_gradients(const struct corner_walk *w, struct corner gradient, double *d_xyz) {
    const struct face_walk *f = &w->faces;
    int dim = two_or_three(w->mesh->dim);
    struct node_list points[4] = {f->face, {1, NULL}, f->nodes, {1, NULL}};
    if (w->takes_sub_simplices) {
        points[1].at = &f->face.at[w->index];
        points[3].at = &f->face.at[(w->index + 1) % f->face.size];
    }
    for (int k = 0; !w->takes_sub_simplices && k <= dim; k++)
        points[k] = (struct node_list){1, &f->nodes.at[f->shape->corner[w->index][k]]};
    for (int k = 0; k < dim; k++) {
        add_to_nodes(dim, points[k + 1], gradient.edge[k], d_xyz);
        add_to_nodes(dim, points[0], vec_scale(-1, gradient.edge[k]), d_xyz);
    }
}
