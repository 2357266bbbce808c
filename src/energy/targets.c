#include "energy/targets.h"

#include <stdlib.h>

#include "geometry/fit.h"

/* A simplex keeps its own extents as far as they are within this factor of its neighbours'. */
#define SPREAD 1.5

/* Parallel edges agree within this many radians. The corner that they make must have this sine. */
#define AGREEMENT 0.25
#define LEAST_SINE 0.05

enum { MAX_SAMPLES = 256, MAX_PARALLEL_EDGES = 16 };

struct samples {
    int count;
    double at[MAX_SAMPLES];
};

static void add_sample(struct samples *s, double value) {
    if (value > 0 && s->count < MAX_SAMPLES)
        s->at[s->count++] = value;
}

static int compare_reals(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median(struct samples *s, double otherwise) {
    qsort(s->at, (size_t)s->count, sizeof *s->at, compare_reals);
    return s->count > 0 ? s->at[(s->count - 1) / 2] : otherwise;
}

morph_status target_finder_create(struct pool *pool, const morph_mesh *mesh, const int8_t *winding,
                                  struct target_finder *f) {
    *f = (struct target_finder){mesh, winding, .xyz = NULL};
    NEW_ZEROED(pool, f->start, mesh->n_nodes + 2);
    NEW(pool, f->extents, mesh->cells.count);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        for (int k = 0; k < element_nodes(&mesh->cells, cell).size; k++)
            f->start[element_nodes(&mesh->cells, cell).at[k] + 2]++;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        f->start[node + 2] += f->start[node + 1];
    NEW(pool, f->cells, f->start[mesh->n_nodes + 1]);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        for (int k = 0; k < element_nodes(&mesh->cells, cell).size; k++)
            f->cells[f->start[element_nodes(&mesh->cells, cell).at[k] + 1]++] = cell;
    return MORPH_OK;
}

/* ---- Quadrilaterals, hexahedra and prisms: the edges that are parallel to theirs ---- */

static bool has_parallel_edges(int shape) {
    return shape == MORPH_QUADRILATERAL || shape == MORPH_HEXAHEDRON || shape == MORPH_PRISM;
}

struct edge_samples {
    int count;
    vec at[MAX_PARALLEL_EDGES];
};

static void add_edge_sample(const struct target_finder *f, int32_t a, int32_t b,
                            struct edge_samples *s) {
    vec edge = vec_sub(vec_load(f->mesh->dim, f->xyz, b), vec_load(f->mesh->dim, f->xyz, a));
    for (int k = 0; k < s->count; k++)
        if (vec_equal(edge, s->at[k]) && k > 0 && f->mesh->dim == 3)
            return; /* met through the face's other cell */
    if (vec_square(edge) > 0 && s->count < MAX_PARALLEL_EDGES)
        s->at[s->count++] = edge;
}

static void add_opposite_edge(const struct target_finder *f, struct node_list face, int32_t a,
                              int32_t b, struct edge_samples *s) {
    for (int k = 0; face.size == 4 && k < 4; k++)
        if (face.at[k] == a && (node_after(face, k) == b || node_before(face, k) == b))
            add_edge_sample(f,
                            node_after(face, k) == b ? node_before(face, k) : node_after(face, k),
                            face.at[(k + 2) % 4], s);
}

/* Of the edge from a to b and those opposite it in quadrilaterals: their median length, and the
 * direction of the one that is nearest to the others. That is trusted if another agrees with it. */
struct usual_edge {
    double length;
    vec direction;
    bool is_trusted;
};

static struct usual_edge usual_edge(const struct target_finder *f, int32_t a, int32_t b) {
    const struct elements *cells = &f->mesh->cells;
    struct edge_samples s = {0};
    struct samples lengths;
    struct usual_edge usual = {.is_trusted = false};
    double least = DBL_MAX;
    add_edge_sample(f, a, b, &s);
    for (const int32_t *cell = f->cells + f->start[a]; cell < f->cells + f->start[a + 1]; cell++) {
        if (f->mesh->dim == 2)
            add_opposite_edge(f, element_nodes(cells, *cell), a, b, &s);
        for (struct face_walk w = faces_of(cells, *cell); f->mesh->dim == 3 && next_face(&w);)
            add_opposite_edge(f, w.face, a, b, &s);
    }
    lengths.count = 0;
    for (int i = 0; i < s.count; i++) {
        double sum = 0, nearest = DBL_MAX;
        add_sample(&lengths, vec_norm(s.at[i]));
        for (int j = 0; j < s.count; j++) {
            double distance = vec_distance(vec_unit(s.at[i]), vec_unit(s.at[j]));
            sum += distance;
            nearest = j != i ? real_min(nearest, distance) : nearest;
        }
        if (sum < least) {
            least = sum;
            usual = (struct usual_edge){0, vec_unit(s.at[i]), nearest < AGREEMENT};
        }
    }
    usual.length = median(&lengths, 1);
    return usual;
}

/* The first two edges of a prism's corner are in its triangle, and the rest are at right angles. */
static struct corner orthogonal_target(const double length[3], double third_side) {
    double cosine =
        third_side == 0
            ? 0
            : (length[0] * length[0] + length[1] * length[1] - third_side * third_side) /
                  (2 * length[0] * length[1]);
    cosine = real_max(cosine, -0.9);
    return (struct corner){{{length[0], 0, 0},
                            {length[1] * cosine, length[1] * sqrt(1 - cosine * cosine), 0},
                            {0, 0, length[2]}}};
}

static struct corner mirrored(struct corner c) {
    for (int k = 0; k < 3; k++)
        c.edge[k].y = -c.edge[k].y;
    return c;
}

/* Skewed cells keep their skewness, if their surroundings show it. */
static struct corner target_from_edges(int dim, int winding, const struct usual_edge edge[3],
                                       double third_side) {
    struct corner target = {{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}};
    double length[3] = {1, 1, 1};
    bool is_trusted = true;
    for (int k = 0; k < two_or_three(dim); k++) {
        target.edge[k] = vec_scale(length[k] = edge[k].length, edge[k].direction);
        is_trusted &= edge[k].is_trusted;
    }
    if (is_trusted &&
        winding * corner_jacobian(dim, target) > LEAST_SINE * length[0] * length[1] * length[2])
        return winding < 0 ? mirrored(target) : target;
    return orthogonal_target(length, third_side);
}

/* The sharp angles of a thin triangle cannot be told from its sides. So the target is made at the
 * widest angle, and then moved round the triangle. */
static struct corner prism_target(const struct target_finder *f, const struct corner_walk *w) {
    const int8_t *local = w->faces.shape->corner[w->index];
    const int32_t *nodes = w->faces.nodes.at;
    struct usual_edge side[3], edge[3]; /* side k goes from point k to the next */
    int longest = 0;
    for (int k = 0; k < 3; k++) {
        side[k] = usual_edge(f, nodes[local[k]], nodes[local[(k + 1) % 3]]);
        longest = side[k].length > side[longest].length ? k : longest;
    }
    edge[0] = side[(longest + 2) % 3];
    edge[1] = side[(longest + 1) % 3];
    edge[1].direction = vec_scale(-1, edge[1].direction);
    edge[2] = usual_edge(f, nodes[local[0]], nodes[local[3]]);
    struct corner target = target_from_edges(3, f->winding[w->cell], edge, side[longest].length);
    for (int k = (longest + 2) % 3; k > 0; k--)
        target = (struct corner){{vec_scale(-1, target.edge[1]),
                                  vec_sub(target.edge[0], target.edge[1]), target.edge[2]}};
    return target;
}

static struct corner parallel_target(const struct target_finder *f, const struct corner_walk *w) {
    const int8_t *local = w->faces.shape->corner[w->index];
    struct usual_edge edge[3];
    if (f->mesh->cells.shape[w->cell] == MORPH_PRISM)
        return prism_target(f, w);
    for (int k = 0; k < two_or_three(f->mesh->dim); k++)
        edge[k] = usual_edge(f, w->faces.nodes.at[local[0]], w->faces.nodes.at[local[k + 1]]);
    return target_from_edges(f->mesh->dim, f->winding[w->cell], edge, 0);
}

/* ---- Other cells: the ideal corner, stretched as its neighbours are ---- */

static struct corner ideal_of(const struct corner_walk *w) {
    return ideal_corner(w->takes_sub_simplices
                            ? shape_of(w->mesh->dim == 2 ? MORPH_TRIANGLE : MORPH_TETRAHEDRON)
                            : shape_of(w->mesh->cells.shape[w->cell]));
}

/* The singular values, ascending, and the right singular vectors of the map from the ideal corner.
 * The least value comes from the determinant, since its square may be lost in round-off. */
static vec find_extents(const struct corner_walk *w, struct matrix *directions) {
    int dim = two_or_three(w->mesh->dim);
    struct corner ideal = ideal_of(w);
    double volume = corner_jacobian(dim, ideal), sigma[3] = {0, 0, 1};
    struct corner dual = dual_basis(ideal, 1 / volume);
    struct matrix map = {0};
    vec points[6];
    for (int k = 0; k < dim; k++)
        matrix_add_outer(&map, 1, w->is.edge[k], dual.edge[k]);
    for (int k = 0; k < 6; k++)
        points[k] = vec_scale(k % 2 ? -1 : 1, map.row[k / 2]);
    *directions = principal_axes_of(dim, 6, points).axes;
    for (int k = 1; k < dim; k++)
        sigma[k] = vec_norm(matrix_times(&map, directions->row[k]));
    sigma[0] = ratio_or(fabs(corner_jacobian(dim, w->is)) / volume, sigma[1] * sigma[2], 0);
    return vec_load(3, sigma, 0);
}

static vec median_extents(struct samples s[3], vec otherwise) {
    return (vec){median(&s[0], otherwise.x), median(&s[1], otherwise.y),
                 median(&s[2], otherwise.z)};
}

static void add_extents(struct samples s[3], vec extents) {
    for (int k = 0; k < 3; k++)
        add_sample(&s[k], vec_at(extents, k));
}

void target_finder_use(struct target_finder *f, const double *xyz, int threads) {
    f->xyz = xyz;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 1024)
    for (int32_t cell = 0; cell < f->mesh->cells.count; cell++) {
        struct samples s[3];
        struct corner_walk w;
        struct matrix directions;
        s[0].count = s[1].count = s[2].count = 0;
        for (walk_corners(&w, f->mesh, 0, xyz, cell);
             !has_parallel_edges(f->mesh->cells.shape[cell]) && next_corner(&w);)
            add_extents(s, find_extents(&w, &directions));
        f->extents[cell] = median_extents(s, (vec){0, 0, 0});
    }
}

static struct corner stretched_target(const struct target_finder *f, const struct corner_walk *w) {
    struct samples s[3];
    struct matrix directions, map = {0};
    struct corner target = ideal_of(w);
    s[0].count = s[1].count = s[2].count = 0;
    for (const int32_t *node = w->faces.nodes.at; node < w->faces.nodes.at + w->faces.nodes.size;
         node++)
        for (int64_t k = f->start[*node]; k < f->start[*node + 1]; k++)
            add_extents(s, f->extents[f->cells[k]]);
    vec own = find_extents(w, &directions), usual = median_extents(s, (vec){1, 1, 1});
    for (int k = 0; k < 3; k++)
        matrix_add_outer(&map,
                         real_min(real_max(vec_at(own, k), vec_at(usual, k) / SPREAD),
                                  SPREAD * vec_at(usual, k)),
                         directions.row[k], directions.row[k]);
    for (int k = 0; k < two_or_three(f->mesh->dim); k++)
        target.edge[k] = matrix_times(&map, target.edge[k]);
    return target;
}

/* The sub-simplices of a right-handed polyhedron are right-handed in 3D, and left-handed in 2D. */
struct corner target_of(const struct target_finder *f, const struct corner_walk *w) {
    int32_t cell = w->cell;
    struct corner target = has_parallel_edges(f->mesh->cells.shape[cell]) ? parallel_target(f, w)
                                                                          : stretched_target(f, w);
    bool is_mirrored = (f->winding[cell] < 0) != (w->takes_sub_simplices && f->mesh->dim == 2);
    return is_mirrored ? mirrored(target) : target;
}
