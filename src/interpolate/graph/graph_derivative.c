/* The derivative of the graph's step. A point with the weights w and the arms a from its vertices
 * displacements by  sum (1 - B) w u + sum w lean r,  where B = sum w lean, and u and r are each
 * vertex's displacement plus the change in the arm under the carried and the local rotation. */
#include "geometry/rotation.h"
#include "interpolate/graph/graph.h"
#include "parallel/reduction.h"

enum { CHUNK = 1 << 15 };

struct graph_links {
    const struct graph_state *g;
    const struct step_perturbations *perturbations;
    struct reduction reduction;       /* of the vertices; its first field is their displacements */
    int64_t carried, local, position; /* where its other fields start; the first two are spins */
    vec *rotations;                   /* the changes of the vertices' `turn` */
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
ALWAYS_INLINE void linearise_motion(enum mode mode, int dim, bool turning, vec *out,
                                    const struct graph_links *l, const struct held_point *p,
                                    struct reduction_view view) {
    const struct graph_state *g = l->g;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = p->vertex[k];
        vec *entry = view_entry(mode, view, v);
        double far = p->weight[k] * p->left, near = p->weight[k] * p->lean[k];
        linear_scale(mode, out, turning ? far + near : p->weight[k], entry);
        if (!turning || (v >= g->graph.n_moving && v < g->graph.first_repair))
            continue;
        linear_cross(mode, out, vec_scale(-far, rotated(g->carried[v], p->arm[k])),
                     entry + l->carried);
        if (p->lean[k] > 0)
            linear_cross(mode, out, vec_scale(-near, rotated(g->local.of_point[v], p->arm[k])),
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
        matrix_add_outer(&gradient, 1, vec_sub(values[k], values[0]), slopes[k]);
    return gradient;
}

static struct matrix rotation_change_matrix(struct quaternion q) {
    struct matrix k = cross_matrix(q.v);
    return matrix_add_scaled(matrix_scale(2 * q.w, k), 2, matrix_product(k, k));
}

/* What the rotations add to the values that the weights interpolate, and to the displacement's
 * slope with each arm. */
static void add_rotations(const struct graph_state *g, const struct held_point *p, vec *values,
                          struct matrix *slopes) {
    vec carried = {0, 0, 0};
    for (int k = 0; k <= g->graph.dim; k++) {
        struct matrix change = rotation_change_matrix(g->carried[p->vertex[k]]);
        values[k] = vec_add(values[k], matrix_times(&change, p->arm[k]));
        carried = vec_add_scaled(carried, p->weight[k], values[k]);
        values[k] = vec_scale(p->left, values[k]);
        slopes[k] = matrix_scale(p->left * p->weight[k], change);
    }
    for (int k = 0; k <= g->graph.dim; k++) {
        if (p->lean[k] == 0)
            continue;
        int32_t v = p->vertex[k];
        struct matrix change = rotation_change_matrix(g->local.of_point[v]);
        vec beyond =
            vec_sub(vec_add(g->displacement[v], matrix_times(&change, p->arm[k])), carried);
        double near = nearness(g, v, p->arm[k]) / g->rotation_radius;
        values[k] = vec_add_scaled(values[k], p->lean[k], beyond);
        slopes[k] = matrix_add_scaled(slopes[k], p->weight[k] * p->lean[k], change);
        matrix_add_outer(&slopes[k], -20 * p->weight[k] * near * near * near * g->rotation_radius,
                         beyond, p->arm[k]);
    }
}

/* As the point, by `moves`, and the vertices start from elsewhere. */
static void linearise_places(enum mode mode, vec *out, const struct graph_links *l,
                             const struct held_point *p, struct reduction_view view, vec *moves) {
    const struct graph_state *g = l->g;
    vec values[4];
    struct matrix slopes[4] = {0};
    for (int k = 0; k < 4; k++)
        values[k] = g->displacement[p->vertex[k]];
    if (g->rotation)
        add_rotations(g, p, values, slopes);
    struct matrix gradient = gradient_in(&g->graph, p->vertex, values);
    for (int k = 0; k <= g->graph.dim; k++) {
        struct matrix slope = matrix_add_scaled(slopes[k], p->weight[k], gradient);
        linear_matrix(mode, out, slope, moves);
        linear_matrix(mode, out, matrix_scale(-1, slope),
                      view_entry(mode, view, p->vertex[k]) + l->position);
    }
}

ALWAYS_INLINE void linearise_nodes(enum mode mode, int dim, bool turning, bool later,
                                   const struct graph_links *l, struct reduction_view view,
                                   int32_t first, int32_t end) {
    const struct graph_state *g = l->g;
    const struct holders held = g->held;
    const struct perturbation_output output = l->perturbations->output;
    for (int32_t node = first; node < end; node++) {
        vec displacement = {0, 0, 0};
        if (mode == ADJOINT)
            linearise_output(mode, &output, node, &displacement);
        if (held.of_node[node] > 0) {
            struct held_point p = hold_point(dim, turning, g, &held.simplices[held.of_node[node]],
                                             held.weights + dim * (int64_t)node,
                                             vec_load(dim, g->configuration->nodes, node));
            linearise_motion(mode, dim, turning, &displacement, l, &p, view);
            if (later)
                linearise_places(mode, &displacement, l, &p, view, &l->perturbations->nodes[node]);
        }
        if (mode == TANGENT)
            linearise_output(mode, &output, node, &displacement);
    }
}

static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct graph_links *l = context;
    int dim = l->g->graph.dim;
    bool turning = l->g->rotation != NULL, later = l->perturbations->nodes != NULL;
    if (later || dim == 2)
        WITH_CONSTANT_MODE(linearise_nodes, mode, dim, turning, later, l, view, first, end);
    else if (turning)
        WITH_CONSTANT_MODE(linearise_nodes, mode, 3, true, false, l, view, first, end);
    else
        WITH_CONSTANT_MODE(linearise_nodes, mode, 3, false, false, l, view, first, end);
}

static void linearise_carried_spin(enum mode mode, const struct graph_links *l, int64_t v) {
    struct rotation rotation = rotation_of(l->g->rotation[v]);
    linear_rotation_term(mode, &l->reduction.entries[l->carried + v], 1, 1, &rotation, J_MINUS_I,
                         &l->rotations[v]);
}

static void linearise_repair_turn(enum mode mode, const struct graph_links *l, int64_t v,
                                  const struct held_point *p) {
    const struct graph_state *g = l->g;
    vec rotations[4];
    for (int k = 0; k < 4; k++) {
        rotations[k] = g->rotation[p->vertex[k]];
        linear_scale(mode, &l->rotations[v], p->weight[k], &l->rotations[p->vertex[k]]);
    }
    if (!l->perturbations->nodes)
        return;
    struct matrix gradient = gradient_in(&g->graph, p->vertex, rotations);
    for (int k = 0; k <= g->graph.dim; k++)
        linear_matrix(mode, &l->rotations[v], matrix_scale(-p->weight[k], gradient),
                      &l->reduction.entries[l->position + p->vertex[k]]);
}

/* They lie on a lattice, so where they start does not change. */
static void linearise_repair_vertices(enum mode mode, const struct graph_links *l) {
    const struct graph *graph = &l->g->graph;
    bool turning = l->g->rotation != NULL;
    IN_ORDER(mode, i, graph->vertices.count - graph->first_repair) {
        int64_t v = graph->first_repair + i;
        struct held_point p = hold_point(graph->dim, turning, l->g, &graph->placements[i].in,
                                         graph->placements[i].weight + 1, graph->vertices.at[v]);
        linearise_motion(mode, graph->dim, turning, &l->reduction.entries[v], l, &p,
                         serial_view(&l->reduction));
        if (l->perturbations->nodes)
            linearise_places(mode, &l->reduction.entries[v], l, &p, serial_view(&l->reduction),
                             NULL);
        IN_ORDER(mode, phase, turning ? 2 : 0) {
            if (phase == 0)
                linearise_repair_turn(mode, l, v, &p);
            else
                linearise_carried_spin(mode, l, v);
        }
    }
}

static morph_status linearise_wall_spins(enum mode mode, const struct graph_links *l) {
    SCRATCH(scratch);
    const struct walls *walls = l->g->configuration->walls;
    struct rigid *fits;
    NEW_ZEROED(&scratch, fits, walls->n_bodies);
    IN_ORDER(mode, phase, 4) {
        if (phase == 0)
            TRY(linearise_body_fits(mode, fits, walls, &l->perturbations->walls));
        for (int32_t i = 0; phase == 1 && i < walls->n_moving; i++)
            linear_scale(mode, &l->rotations[i], 1, &fits[walls->body[i]].rotation);
        for (int32_t i = 0; phase == 2 && i < walls->n_moving; i++)
            linearise_carried_spin(mode, l, i);
        if (phase == 3)
            linearise_wall_rotations(mode, l->reduction.entries + l->local, walls, &l->g->local,
                                     &l->perturbations->walls, l->reduction.entries + l->carried);
    }
    return MORPH_OK;
}

static morph_status linearise_wall_vertices(enum mode mode, const struct graph_links *l) {
    const struct wall_motion *m = &l->perturbations->walls;
    for (int32_t i = 0; i < l->g->graph.n_moving; i++) {
        linear_scale(mode, &l->reduction.entries[i], 1, &m->d_displacement[i]);
        if (m->d_from)
            linear_scale(mode, &l->reduction.entries[l->position + i], 1, &m->d_from[i]);
    }
    return l->g->rotation ? linearise_wall_spins(mode, l) : MORPH_OK;
}

morph_status linearise_graph(enum mode mode, const void *prepared, const void *tape,
                             const struct step_perturbations *perturbations) {
    void *state = (void *)prepared;
    (void)tape;
    SCRATCH(scratch);
    const struct graph_state *g = state;
    int64_t count = g->graph.vertices.count;
    int n_fields = g->rotation ? 3 : 1;
    struct graph_links l = {g, perturbations, .carried = count, .local = 2 * count,
                            .position = n_fields * count};
    TRY(reduction_create(&scratch, mode, g->configuration->job->threads,
                         n_fields + (perturbations->nodes != NULL), count, &l.reduction));
    NEW_ZEROED(&scratch, l.rotations, g->rotation ? count : 0);
    IN_ORDER(mode, phase, 3) {
        if (phase == 0)
            TRY(linearise_wall_vertices(mode, &l));
        else if (phase == 1)
            linearise_repair_vertices(mode, &l);
        else
            reduction_sweep(&l.reduction, g->configuration->n_nodes, CHUNK, linearise_chunk, &l);
    }
    return MORPH_OK;
}
