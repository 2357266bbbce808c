/* The derivative of the graph's step. A point with the weights w and the arms a from its vertices
 * shifts by  sum (1 - B) w u + sum w lean r,  where B = sum w lean, and u and r are each vertex's
 * shift plus the change in the arm under the carried and the local rotation. */
#include "geometry/turn.h"
#include "linalg/ledger.h"
#include "methods/graph/graph.h"

enum { CHUNK = 1 << 15 };

struct graph_links {
    const struct graph_state *g;
    const struct step_changes *changes;
    struct ledger ledger;             /* of the vertices; its first field is their shifts */
    int64_t carried, local, position; /* where its other fields start; the first two are spins */
    vec *turns;                       /* the changes of the vertices' `turn` */
};

/* A node or a repair vertex in its simplex. */
struct held_point {
    const int32_t *vertex;
    double weight[4], lean[4], left; /* the last is 1 - B */
    vec arm[4];
};

ALWAYS_INLINE struct held_point hold_point(int dim, bool turning, const struct graph_state *g,
                                           const struct corners *c, const double *weights,
                                           vec from) {
    struct held_point p = {.vertex = c->vertex, .left = 1};
    dim = two_or_three(dim);
    all_weights(dim, weights, p.weight);
    if (!turning)
        return p;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        p.arm[k] = vec_sub(from, g->graph.vertices.at[c->vertex[k]]);
        p.lean[k] = lean_of(nearness(g, c->vertex[k], p.arm[k]));
        p.left -= p.weight[k] * p.lean[k];
    }
    return p;
}

/* With the point and the graph where they are. */
ALWAYS_INLINE void link_motion(enum way way, int dim, bool turning, vec *out,
                               const struct graph_links *l, const struct held_point *p,
                               struct page page) {
    const struct graph_state *g = l->g;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = p->vertex[k];
        vec *entry = page_entry(way, page, v);
        double far = p->weight[k] * p->left, near = p->weight[k] * p->lean[k];
        link_scaled(way, out, turning ? far + near : p->weight[k], entry);
        if (!turning || (v >= g->graph.n_moving && v < g->graph.first_repair))
            continue;
        link_cross(way, out, vec_scale(-far, rotated(g->carried[v], p->arm[k])),
                   entry + l->carried);
        if (p->lean[k] > 0)
            link_cross(way, out, vec_scale(-near, rotated(g->local.of_point[v], p->arm[k])),
                       entry + l->local);
    }
}

/* Of the linear function that has these values at the vertices. */
static struct matrix gradient_in(const struct graph *graph, const int32_t *vertex,
                                 const vec *values) {
    struct matrix gradient = {0};
    vec slopes[4];
    weight_slopes(graph, vertex, slopes);
    for (int k = 1; k <= graph->dim; k++)
        moments_add(&gradient, 1, vec_sub(values[k], values[0]), slopes[k]);
    return gradient;
}

static struct matrix rotation_change_matrix(struct quaternion q) {
    struct matrix k = cross_matrix(q.v);
    return matrix_step(matrix_scale(2 * q.w, k), 2, matrix_product(k, k));
}

/* What the rotations add to the values that the weights interpolate, and to the shift's slope with
 * each arm. */
static void add_rotations(const struct graph_state *g, const struct held_point *p, vec *values,
                          struct matrix *slopes) {
    vec carried = {0, 0, 0};
    for (int k = 0; k <= g->graph.dim; k++) {
        struct matrix change = rotation_change_matrix(g->carried[p->vertex[k]]);
        values[k] = vec_add(values[k], matrix_times(&change, p->arm[k]));
        carried = vec_step(carried, p->weight[k], values[k]);
        values[k] = vec_scale(p->left, values[k]);
        slopes[k] = matrix_scale(p->left * p->weight[k], change);
    }
    for (int k = 0; k <= g->graph.dim; k++) {
        if (p->lean[k] == 0)
            continue;
        int32_t v = p->vertex[k];
        struct matrix change = rotation_change_matrix(g->local.of_point[v]);
        vec beyond = vec_sub(vec_add(g->shift[v], matrix_times(&change, p->arm[k])), carried);
        double near = nearness(g, v, p->arm[k]) / g->rotation_radius;
        values[k] = vec_step(values[k], p->lean[k], beyond);
        slopes[k] = matrix_step(slopes[k], p->weight[k] * p->lean[k], change);
        moments_add(&slopes[k], -20 * p->weight[k] * near * near * near * g->rotation_radius,
                    beyond, p->arm[k]);
    }
}

/* As the point, by `moves`, and the vertices start from elsewhere. */
static void link_places(enum way way, vec *out, const struct graph_links *l,
                        const struct held_point *p, struct page page, vec *moves) {
    const struct graph_state *g = l->g;
    vec values[4];
    struct matrix slopes[4] = {0};
    for (int k = 0; k < 4; k++)
        values[k] = g->shift[p->vertex[k]];
    if (g->turn)
        add_rotations(g, p, values, slopes);
    struct matrix gradient = gradient_in(&g->graph, p->vertex, values);
    for (int k = 0; k <= g->graph.dim; k++) {
        struct matrix slope = matrix_step(slopes[k], p->weight[k], gradient);
        link_matrix(way, out, slope, moves);
        link_matrix(way, out, matrix_scale(-1, slope),
                    page_entry(way, page, p->vertex[k]) + l->position);
    }
}

ALWAYS_INLINE void link_nodes(enum way way, int dim, bool turning, bool later,
                              const struct graph_links *l, struct page page, int32_t first,
                              int32_t end) {
    const struct graph_state *g = l->g;
    const struct holders held = g->held;
    const struct change_sink sink = l->changes->sink;
    for (int32_t node = first; node < end; node++) {
        vec shift = {0, 0, 0};
        if (way == ADJOINT)
            link_node(way, &sink, node, &shift);
        if (held.of_node[node] > 0) {
            struct held_point p = hold_point(dim, turning, g, &held.simplices[held.of_node[node]],
                                             held.weights + dim * (int64_t)node,
                                             vec_load(dim, g->stage->nodes, node));
            link_motion(way, dim, turning, &shift, l, &p, page);
            if (later)
                link_places(way, &shift, l, &p, page, &l->changes->nodes[node]);
        }
        if (way == TANGENT)
            link_node(way, &sink, node, &shift);
    }
}

static void link_chunk(enum way way, const void *context, struct page page, int32_t first,
                       int32_t end) {
    const struct graph_links *l = context;
    int dim = l->g->graph.dim;
    bool turning = l->g->turn != NULL, later = l->changes->nodes != NULL;
    if (later || dim == 2)
        EITHER_WAY(link_nodes, way, dim, turning, later, l, page, first, end);
    else if (turning)
        EITHER_WAY(link_nodes, way, 3, true, false, l, page, first, end);
    else
        EITHER_WAY(link_nodes, way, 3, false, false, l, page, first, end);
}

static void link_carried_spin(enum way way, const struct graph_links *l, int64_t v) {
    struct turn turn = turn_of(l->g->turn[v]);
    link_turned(way, &l->ledger.entries[l->carried + v], 1, 1, &turn, MEAN_ROTATION, &l->turns[v]);
}

static void link_repair_turn(enum way way, const struct graph_links *l, int64_t v,
                             const struct held_point *p) {
    const struct graph_state *g = l->g;
    vec turns[4];
    for (int k = 0; k < 4; k++) {
        turns[k] = g->turn[p->vertex[k]];
        link_scaled(way, &l->turns[v], p->weight[k], &l->turns[p->vertex[k]]);
    }
    if (!l->changes->nodes)
        return;
    struct matrix gradient = gradient_in(&g->graph, p->vertex, turns);
    for (int k = 0; k <= g->graph.dim; k++)
        link_matrix(way, &l->turns[v], matrix_scale(-p->weight[k], gradient),
                    &l->ledger.entries[l->position + p->vertex[k]]);
}

/* They lie on a lattice, so where they start does not change. */
static void link_repair_vertices(enum way way, const struct graph_links *l) {
    const struct graph *graph = &l->g->graph;
    bool turning = l->g->turn != NULL;
    IN_ORDER(way, i, graph->vertices.count - graph->first_repair) {
        int64_t v = graph->first_repair + i;
        struct held_point p = hold_point(graph->dim, turning, l->g, &graph->placements[i].in,
                                         graph->placements[i].weight + 1, graph->vertices.at[v]);
        link_motion(way, graph->dim, turning, &l->ledger.entries[v], l, &p, whole_page(&l->ledger));
        if (l->changes->nodes)
            link_places(way, &l->ledger.entries[v], l, &p, whole_page(&l->ledger), NULL);
        IN_ORDER(way, phase, turning ? 2 : 0) {
            if (phase == 0)
                link_repair_turn(way, l, v, &p);
            else
                link_carried_spin(way, l, v);
        }
    }
}

static morph_status link_wall_spins(enum way way, const struct graph_links *l) {
    SCRATCH(scratch);
    const struct walls *walls = l->g->stage->walls;
    struct rigid *fits;
    NEW_ZEROED(&scratch, fits, walls->n_bodies);
    IN_ORDER(way, phase, 4) {
        if (phase == 0)
            TRY(link_bodies(way, fits, walls, &l->changes->walls));
        for (int32_t i = 0; phase == 1 && i < walls->n_moving; i++)
            link_scaled(way, &l->turns[i], 1, &fits[walls->body[i]].turn);
        for (int32_t i = 0; phase == 2 && i < walls->n_moving; i++)
            link_carried_spin(way, l, i);
        if (phase == 3)
            link_wall_turns(way, l->ledger.entries + l->local, walls, &l->g->local,
                            &l->changes->walls, l->ledger.entries + l->carried);
    }
    return MORPH_OK;
}

static morph_status link_wall_vertices(enum way way, const struct graph_links *l) {
    const struct wall_motion *m = &l->changes->walls;
    for (int32_t i = 0; i < l->g->graph.n_moving; i++) {
        link_scaled(way, &l->ledger.entries[i], 1, &m->d_shift[i]);
        if (m->d_from)
            link_scaled(way, &l->ledger.entries[l->position + i], 1, &m->d_from[i]);
    }
    return l->g->turn ? link_wall_spins(way, l) : MORPH_OK;
}

morph_status link_graph(enum way way, void *state, const struct step_changes *changes) {
    SCRATCH(scratch);
    const struct graph_state *g = state;
    int64_t count = g->graph.vertices.count;
    int n_fields = g->turn ? 3 : 1;
    struct graph_links l = {g, changes, .carried = count, .local = 2 * count,
                            .position = n_fields * count};
    TRY(ledger_create(&scratch, way, g->stage->job->threads, n_fields + (changes->nodes != NULL),
                      count, &l.ledger));
    NEW_ZEROED(&scratch, l.turns, g->turn ? count : 0);
    IN_ORDER(way, phase, 3) {
        if (phase == 0)
            TRY(link_wall_vertices(way, &l));
        else if (phase == 1)
            link_repair_vertices(way, &l);
        else
            ledger_sweep(&l.ledger, g->stage->n_nodes, CHUNK, link_chunk, &l);
    }
    return MORPH_OK;
}
