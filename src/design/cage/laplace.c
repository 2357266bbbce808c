/* Laplace's equation by finite volumes on the harmonic nodes' Voronoi cells. Unlike linear elements
 * this has no negative weight in 3D either, and it too is exact for linear functions. */
#include "delaunay/triangulation.h"
#include "design/cage/cage.h"
#include "linalg/cholesky.h"

/* Part of the area of the Voronoi face between two nodes, over their distance. */
struct coupling {
    int32_t node;
    double value;
};

struct assembly {
    const struct harmonic_nodes *nodes;
    struct triangulation t;
    int32_t *row, n_rows; /* of each interior node */
    vec *centres;         /* of the simplices that have one */
    int64_t *end;         /* of each row's couplings */
    struct coupling *couplings;
};

static vec circumcentre(int dim, const vec *v) {
    vec a = vec_sub(v[1], v[0]), b = vec_sub(v[2], v[0]),
        c = dim == 3 ? vec_sub(v[3], v[0]) : vec_axis(2);
    vec offset =
        vec_add_scaled(vec_scale(vec_square(a), vec_cross(b, c)), vec_square(b), vec_cross(c, a));
    offset = vec_add_scaled(offset, dim == 3 ? vec_square(c) : 0, vec_cross(a, b));
    return vec_add_scaled(v[0], ratio_or(0.5, vec_triple(a, b, c), 0), offset);
}

/* Counts the coupling, or once there is room for them, stores it. One across an open side is found
 * at both. */
static void couple(struct assembly *m, int32_t a, int32_t b, double value) {
    const int32_t node[2] = {m->nodes->at[m->t.point[a]].source,
                             m->nodes->at[m->t.point[b]].source};
    int n_own = (node[0] == m->t.point[a]) + (node[1] == m->t.point[b]);
    for (int k = 0; k < 2 && n_own > 0 && node[0] != node[1]; k++) {
        int32_t row = m->row[node[k]];
        if (row >= 0 && m->couplings)
            m->couplings[m->end[row]++] = (struct coupling){node[!k], value * n_own / 2};
        else if (row >= 0)
            m->end[row + 1]++;
    }
}

/* The Voronoi edge across a face is a side of the Voronoi faces of each of its edges. */
static void couple_face(struct assembly *m, int32_t simplex, int face) {
    static const int outwards[2][4][3] = {{{1, 2}, {2, 0}, {0, 1}},
                                          {{1, 2, 3}, {2, 0, 3}, {0, 1, 3}, {0, 2, 1}}};
    const struct simplex *s = &finest_level(&m->t)->simplices[simplex];
    int32_t other = link_simplex(s->link[face]);
    int dim = m->t.dim;
    if (other < simplex || other >= finest_level(&m->t)->n_finite)
        return;
    for (int k = 0; k < (dim == 2 ? 1 : 3); k++) {
        int32_t a = s->vertex[outwards[dim - 2][face][k]],
                b = s->vertex[outwards[dim - 2][face][(k + 1) % 3]];
        vec edge = vec_sub(m->t.vertices[b], m->t.vertices[a]),
            across = vec_sub(m->centres[other], m->centres[simplex]);
        double area = dim == 2 ? vec_cross(across, edge).z
                               : 0.5 * vec_triple(vec_sub(m->centres[simplex], m->t.vertices[a]),
                                                  across, edge);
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

/* `column` has each vertex's place among the movable ones, or -1. */
static void add_boundary_value(const struct shells *s, const int32_t *column,
                               const struct harmonic_node *node, double scale, double *values) {
    for (int k = 0; k < 3; k++)
        if (column[s->vertices[node->face][k]] >= 0)
            values[column[s->vertices[node->face][k]]] += scale * node->weight[k];
}

/* Adds up each row's couplings. Those to nodes on faces go to the right-hand sides. */
static morph_status assemble(struct pool *pool, const struct assembly *m,
                             const struct shells *shells, const int32_t *column, int n_sides,
                             struct symmetric *a, double *sides) {
    SCRATCH(scratch);
    struct adjacency *g = &a->graph;
    int64_t *place, length = 0, most = m->n_rows > 0 ? m->end[m->n_rows - 1] : 0;
    g->count = m->n_rows;
    NEW_ZEROED(&scratch, place, m->n_rows); /* 1 + that of the latest entry in each column */
    NEW_ZEROED(pool, g->start, (int64_t)m->n_rows + 1);
    NEW(pool, g->neighbour, most);
    NEW_ZEROED(pool, a->value, most);
    NEW_ZEROED(pool, a->diagonal, m->n_rows);
    for (int32_t row = 0; row < m->n_rows; g->start[++row] = length)
        for (int64_t k = row > 0 ? m->end[row - 1] : 0; k < m->end[row]; k++) {
            struct coupling c = m->couplings[k];
            int32_t other = m->row[c.node];
            a->diagonal[row] += c.value;
            if (other < 0) {
                add_boundary_value(shells, column, &m->nodes->at[c.node], c.value,
                                   sides + (int64_t)n_sides * row);
                continue;
            }
            if (place[other] <= g->start[row]) {
                g->neighbour[length] = other;
                place[other] = ++length;
            }
            a->value[place[other] - 1] -= c.value;
        }
    RESIZE(pool, g->neighbour, length);
    RESIZE(pool, a->value, length);
    return MORPH_OK;
}

morph_status solve_weights(struct pool *pool, const struct space *space,
                           const struct shells *shells, const struct harmonic_nodes *nodes,
                           double **weights) {
    SCRATCH(scratch);
    struct assembly m = {.nodes = nodes};
    struct symmetric matrix;
    struct cholesky factor;
    int32_t *column;
    int64_t n_sides = space->n_movable, n_points = space->domain->design->n_points;
    double *sides;
    NEW(&scratch, m.row, nodes->count);
    for (int64_t i = 0; i < nodes->count; i++)
        m.row[i] = nodes->at[i].face == INTERIOR && nodes->at[i].source == i ? m.n_rows++ : -1;
    NEW(&scratch, column, n_points);
    for (int32_t v = 0, next = 0; v < n_points; v++)
        column[v] = next < n_sides && space->movable[next] == v ? next++ : -1;
    NEW_ZEROED(&scratch, sides, n_sides * m.n_rows);
    TRY(find_couplings(&scratch, space->dim, &m));
    TRY(assemble(&scratch, &m, shells, column, space->n_movable, &matrix, sides));
    pool_drop(&scratch, m.couplings);
    TRY(cholesky_factor(&scratch, &matrix, space->domain->job, &factor));
    TRY(cholesky_solve(&factor, space->n_movable, sides));
    NEW_ZEROED(pool, *weights, n_sides * nodes->count);
    for (int64_t i = 0; i < nodes->count; i++) {
        int32_t row = m.row[nodes->at[i].source];
        if (row < 0)
            add_boundary_value(shells, column, &nodes->at[i], 1, *weights + n_sides * i);
        for (int64_t k = 0; row >= 0 && k < n_sides; k++)
            (*weights)[n_sides * i + k] = sides[n_sides * row + k];
    }
    return MORPH_OK;
}
