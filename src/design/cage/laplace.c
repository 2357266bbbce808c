/* Solves for the harmonic coordinates h (Joshi and others, 2007). Laplace's equation is
 * discretised by finite volumes on the Voronoi cells of the harmonic nodes. At an interior node
 * i,
 *
 *     sum_j (A_ij / |x_j - x_i|) (h_i - h_j) = 0,
 *
 * where A_ij is the area of the Voronoi face between nodes i and j. On the cage, h is linear in
 * each face, 1 at its own vertex and 0 at the others. Like linear finite elements, the scheme is
 * exact for linear functions. Unlike them, it has no negative coupling in 3D. */
#include "delaunay/triangulation.h"
#include "design/cage/cage.h"

/* One contribution to A_ij / |x_j - x_i|, where j is `node`. */
struct coupling {
    int32_t node;
    double value;
};

struct assembly {
    const struct harmonic_nodes *nodes;
    struct triangulation t;
    int32_t *row, n_rows; /* the matrix row of each interior node, or -1 */
    vec *centres;         /* the circumcentres of the finite simplices */
    int64_t *end;         /* where each row's couplings end */
    struct coupling *couplings;
};

/* With the edges a, b and c from v_0, the centre is
 *
 *     v_0 + (|a|^2 b x c + |b|^2 c x a + |c|^2 a x b) / (2 a . b x c).
 *
 * In 2D, c is the unit normal and its term is left out. */
static vec circumcentre(int dim, const vec *v) {
    vec a = vec_sub(v[1], v[0]), b = vec_sub(v[2], v[0]),
        c = dim == 3 ? vec_sub(v[3], v[0]) : vec_axis(2);
    vec offset =
        vec_add_scaled(vec_scale(vec_square(a), vec_cross(b, c)), vec_square(b), vec_cross(c, a));
    offset = vec_add_scaled(offset, dim == 3 ? vec_square(c) : 0, vec_cross(a, b));
    return vec_add_scaled(v[0], ratio_or(0.5, vec_triple(a, b, c), 0), offset);
}

/* Counts the coupling in the first pass, and stores it in the second. One that crosses a
 * periodic side is found at both sides, so each counts half. */
static void couple(struct assembly *m, int32_t a, int32_t b, double value) {
    const int32_t node[2] = {m->nodes->at[m->t.point[a]].source,
                             m->nodes->at[m->t.point[b]].source};
    int n_original = (node[0] == m->t.point[a]) + (node[1] == m->t.point[b]);
    for (int k = 0; k < 2 && n_original > 0 && node[0] != node[1]; k++) {
        int32_t row = m->row[node[k]];
        if (row >= 0 && m->couplings)
            m->couplings[m->end[row]++] = (struct coupling){node[!k], value * n_original / 2};
        else if (row >= 0)
            m->end[row + 1]++;
    }
}

/* The Voronoi edge that is dual to a Delaunay face joins two circumcentres. It bounds the
 * Voronoi face of each edge of that Delaunay face, and adds a signed triangle to its area. In 2D
 * it is itself the Voronoi face. */
static void couple_face(struct assembly *m, int32_t simplex, int face) {
    static const int outwards[2][4][3] = {{{1, 2}, {2, 0}, {0, 1}},
                                          {{1, 2, 3}, {2, 0, 3}, {0, 1, 3}, {0, 2, 1}}};
    const struct simplex *s = &finest_level(&m->t)->simplices[simplex];
    int32_t other = adjacent_simplex(s->adjacent[face]);
    int dim = m->t.dim;
    if (other < simplex || other >= finest_level(&m->t)->n_finite)
        return;
    for (int k = 0; k < (dim == 2 ? 1 : 3); k++) {
        int32_t a = s->vertex[outwards[dim - 2][face][k]],
                b = s->vertex[outwards[dim - 2][face][(k + 1) % 3]];
        vec edge = vec_sub(m->t.vertices[b], m->t.vertices[a]),
            voronoi_edge = vec_sub(m->centres[other], m->centres[simplex]);
        double area = dim == 2 ? vec_cross(voronoi_edge, edge).z
                               : 0.5 * vec_triple(vec_sub(m->centres[simplex], m->t.vertices[a]),
                                                  voronoi_edge, edge);
        couple(m, a, b, area / vec_square(edge));
    }
}

static morph_status find_couplings(struct pool *pool, int dim, struct assembly *m) {
    SCRATCH(scratch);
    double *xyz;
    NEW(&scratch, xyz, dim * m->nodes->count);
    for (int64_t i = 0; i < m->nodes->count; i++)
        vec_store(dim, xyz, i, m->nodes->at[i].at);
    TRY(triangulate(&scratch, dim, (int32_t)m->nodes->count, xyz, &m->t));
    const struct level *level = finest_level(&m->t);
    NEW(&scratch, m->centres, level->n_finite);
    for (int32_t s = 0; s < level->n_finite; s++) {
        vec corners[4];
        for (int k = 0; k < 4; k++)
            corners[k] = m->t.vertices[level->simplices[s].vertex[k]];
        m->centres[s] = circumcentre(dim, corners);
    }
    NEW_ZEROED(pool, m->end, (int64_t)m->n_rows + 1);
    for (int pass = 0; pass < 2 && m->n_rows > 0; pass++) {
        for (int32_t row = 0; pass == 1 && row < m->n_rows; row++)
            m->end[row + 1] += m->end[row];
        if (pass == 1)
            NEW(pool, m->couplings, m->end[m->n_rows]);
        for (int32_t s = 0; s < level->n_finite; s++)
            for (int face = 0; face <= dim; face++)
                couple_face(m, s, face);
    }
    return MORPH_OK;
}

/* Adds `scale` times the Dirichlet values at a node on a face. `column` gives each vertex's
 * number among the control points, or -1. */
static morph_status add_boundary_value(struct pool *pool, const struct cage_surface *s,
                                       const int32_t *column, const struct harmonic_node *node,
                                       double scale, int32_t target, struct control_terms *terms) {
    RESERVE(pool, terms->at, terms->capacity, terms->count + 3);
    for (int k = 0; k < 3; k++)
        if (column[s->vertices[node->face][k]] >= 0 && node->barycentric[k] != 0)
            terms->at[terms->count++] = (struct control_term){
                target, column[s->vertices[node->face][k]], scale * node->barycentric[k]};
    return MORPH_OK;
}

/* Sums each row's couplings. Those to Dirichlet nodes go to the right-hand side. */
static morph_status assemble(struct pool *pool, const struct assembly *m,
                             const struct cage_surface *surface, const int32_t *column,
                             struct symmetric *a, struct pool *rhs_pool,
                             struct control_terms *rhs) {
    SCRATCH(scratch);
    struct adjacency *g = &a->graph;
    int64_t *position, length = 0, n_couplings = m->n_rows > 0 ? m->end[m->n_rows - 1] : 0;
    g->count = m->n_rows;
    NEW_ZEROED(&scratch, position, m->n_rows); /* 1 + the index of each column's latest entry */
    NEW_ZEROED(pool, g->start, (int64_t)m->n_rows + 1);
    NEW(pool, g->neighbour, n_couplings);
    NEW_ZEROED(pool, a->value, n_couplings);
    NEW_ZEROED(pool, a->diagonal, m->n_rows);
    for (int32_t row = 0; row < m->n_rows; g->start[++row] = length)
        for (int64_t k = row > 0 ? m->end[row - 1] : 0; k < m->end[row]; k++) {
            struct coupling c = m->couplings[k];
            int32_t other = m->row[c.node];
            a->diagonal[row] += c.value;
            if (other < 0) {
                TRY(add_boundary_value(rhs_pool, surface, column, &m->nodes->at[c.node], c.value,
                                       row, rhs));
                continue;
            }
            if (position[other] <= g->start[row]) {
                g->neighbour[length] = other;
                position[other] = ++length;
            }
            a->value[position[other] - 1] -= c.value;
        }
    RESIZE(pool, g->neighbour, length);
    RESIZE(pool, a->value, length);
    return MORPH_OK;
}

morph_status laplace_system_create(struct pool *pool, const struct local_design *local,
                                   const struct cage_surface *surface,
                                   const struct harmonic_nodes *nodes,
                                   struct laplace_system *system) {
    SCRATCH(scratch);
    struct assembly m = {.nodes = nodes};
    struct symmetric matrix;
    int32_t *column, n_points = local->domain->design->n_points;
    *system = (struct laplace_system){0};
    NEW(&scratch, m.row, nodes->count);
    for (int64_t i = 0; i < nodes->count; i++)
        m.row[i] = nodes->at[i].face == INTERIOR && nodes->at[i].source == i ? m.n_rows++ : -1;
    NEW(&scratch, column, n_points);
    for (int32_t v = 0, next = 0; v < n_points; v++)
        column[v] = next < local->n_controls && local->point_of_control[next] == v ? next++ : -1;
    TRY(find_couplings(&scratch, local->dim, &m));
    TRY(assemble(&scratch, &m, surface, column, &matrix, pool, &system->right_side));
    pool_drop(&scratch, m.couplings);
    NEW(pool, system->row, nodes->count);
    for (int32_t i = 0; i < nodes->count; i++) {
        system->row[i] = m.row[nodes->at[i].source];
        if (system->row[i] < 0)
            TRY(add_boundary_value(pool, surface, column, &nodes->at[i], 1, i, &system->on_faces));
    }
    return cholesky_factor(pool, &matrix, local->domain->job, &system->factor);
}
