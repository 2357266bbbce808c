/* The linearisation of the Delaunay graph method's step. With phi_i = phi(|a_i| / R) and
 * beta = 1 - sum w_i phi_i, the formula of graph.h is
 *     u = sum beta w_i (d_i + (B_i - I) a_i) + sum w_i phi_i (d_i + (W_i - I) a_i).
 * A rotation Q is perturbed by an infinitesimal rotation omega, so that d(Q a) = omega x Q a. */
#include "geometry/rotation.h"
#include "interpolate/graph/graph.h"
#include "parallel/reduction.h"

enum { CHUNK = 1 << 15 };

struct graph_linearisation {
    const struct prepared_graph *prepared;
    const struct graph_tape *tape;
    const struct step_perturbations *perturbations;
    struct reduction reduction; /* of the vertices; its first field is their displacements */
    int64_t body_omega, wall_omega, position; /* where its other fields start */
    vec *d_rotation_vector;
};

/* A node or a repair vertex in its simplex. */
struct located_point {
    const int32_t *vertex;
    double weight[4], phi[4], beta;
    vec arm[4];
};

ALWAYS_INLINE struct located_point located_point_of(int dim, bool with_rotation,
                                                    const struct prepared_graph *g,
                                                    const struct graph_simplex *s,
                                                    const double *weights, vec x) {
    struct located_point p = {.vertex = s->vertex, .beta = 1};
    dim = two_or_three(dim);
    all_weights(dim, weights, p.weight);
    if (!with_rotation)
        return p;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        p.arm[k] = vec_sub(x, g->graph.vertices.at[s->vertex[k]]);
        p.phi[k] = wendland_c2(proximity(g, s->vertex[k], p.arm[k]));
        p.beta -= p.weight[k] * p.phi[k];
    }
    return p;
}

/* The terms of du from perturbing d_i, B_i and W_i. */
ALWAYS_INLINE void linearise_vertex_motion(enum mode mode, int dim, bool with_rotation, vec *du,
                                           const struct graph_linearisation *l,
                                           const struct located_point *p,
                                           struct reduction_view view) {
    const struct graph *graph = &l->prepared->graph;
    const struct graph_tape *t = l->tape;
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        int32_t v = p->vertex[k];
        vec *entry = view_entry(mode, view, v);
        double of_body = p->weight[k] * p->beta, of_wall = p->weight[k] * p->phi[k];
        linear_scale(mode, du, with_rotation ? of_body + of_wall : p->weight[k], entry);
        if (!with_rotation || (v >= graph->n_moving && v < graph->first_repair))
            continue;
        linear_cross(mode, du, vec_scale(-of_body, rotated(t->body_rotation[v], p->arm[k])),
                     entry + l->body_omega);
        if (p->phi[k] > 0)
            linear_cross(mode, du,
                         vec_scale(-of_wall, rotated(t->wall_rotation.of_point[v], p->arm[k])),
                         entry + l->wall_omega);
    }
}

/* The gradient of the linear function that has these values at the simplex's vertices. */
static struct matrix gradient_in_simplex(const struct graph *graph, const int32_t *vertex,
                                         const vec *values) {
    struct matrix gradient = {0};
    vec of_weight[4];
    barycentric_gradients(graph, vertex, of_weight);
    for (int k = 1; k <= graph->dim; k++)
        matrix_add_outer(&gradient, 1, vec_sub(values[k], values[0]), of_weight[k]);
    return gradient;
}

/* Q - I = 2 w K + 2 K^2, for the unit quaternion (w, v) and K a = v x a. */
static struct matrix rotation_minus_identity(struct quaternion q) {
    struct matrix k = cross_matrix(q.v);
    return matrix_add_scaled(matrix_scale(2 * q.w, k), 2, matrix_product(k, k));
}

/* Given du/dw_i without rotation, which is d_i, finds du/dw_i and du/da_i with it. The gradient of
 * phi_i is -20 t^3 a_i / R^2. */
static void add_rotation_terms(const struct graph_linearisation *l, const struct located_point *p,
                               vec *du_dw, struct matrix *du_da) {
    const struct prepared_graph *g = l->prepared;
    vec b = {0, 0, 0};
    for (int k = 0; k <= g->graph.dim; k++) {
        struct matrix body = rotation_minus_identity(l->tape->body_rotation[p->vertex[k]]);
        du_dw[k] = vec_add(du_dw[k], matrix_times(&body, p->arm[k]));
        b = vec_add_scaled(b, p->weight[k], du_dw[k]);
        du_dw[k] = vec_scale(p->beta, du_dw[k]);
        du_da[k] = matrix_scale(p->beta * p->weight[k], body);
    }
    for (int k = 0; k <= g->graph.dim; k++) {
        if (p->phi[k] == 0)
            continue;
        int32_t v = p->vertex[k];
        struct matrix wall = rotation_minus_identity(l->tape->wall_rotation.of_point[v]);
        vec excess = vec_sub(vec_add(l->tape->displacement[v], matrix_times(&wall, p->arm[k])), b);
        double t_over_r = proximity(g, v, p->arm[k]) / g->rotation_radius;
        du_dw[k] = vec_add_scaled(du_dw[k], p->phi[k], excess);
        du_da[k] = matrix_add_scaled(du_da[k], p->weight[k] * p->phi[k], wall);
        matrix_add_outer(&du_da[k],
                         -20 * p->weight[k] * t_over_r * t_over_r * t_over_r * g->rotation_radius,
                         excess, p->arm[k]);
    }
}

/* The terms of du from perturbing the positions before the step: the point's by dx, and the
 * vertices' by dx_i. With G = sum du/dw_i grad w_i, they are
 *     sum (du/da_i + w_i G) (dx - dx_i). */
static void linearise_positions(enum mode mode, vec *du, const struct graph_linearisation *l,
                                const struct located_point *p, struct reduction_view view,
                                vec *dx) {
    const struct graph *graph = &l->prepared->graph;
    vec du_dw[4];
    struct matrix du_da[4] = {0};
    for (int k = 0; k < 4; k++)
        du_dw[k] = l->tape->displacement[p->vertex[k]];
    if (l->tape->body_rotation)
        add_rotation_terms(l, p, du_dw, du_da);
    struct matrix gradient = gradient_in_simplex(graph, p->vertex, du_dw);
    for (int k = 0; k <= graph->dim; k++) {
        struct matrix jacobian = matrix_add_scaled(du_da[k], p->weight[k], gradient);
        linear_matrix(mode, du, jacobian, dx);
        linear_matrix(mode, du, matrix_scale(-1, jacobian),
                      view_entry(mode, view, p->vertex[k]) + l->position);
    }
}

ALWAYS_INLINE void linearise_displacement(enum mode mode, int dim, bool with_rotation,
                                          bool perturbs_points, vec *du,
                                          const struct graph_linearisation *l,
                                          const struct node_locations *locations,
                                          struct reduction_view view, int32_t node) {
    int32_t simplex = locations->simplex_of_node[node];
    if (simplex == 0)
        return;
    struct located_point p =
        located_point_of(dim, with_rotation, l->prepared, &locations->simplices[simplex],
                         locations->weights + dim * (int64_t)node,
                         vec_load(dim, l->prepared->configuration->nodes, node));
    linearise_vertex_motion(mode, dim, with_rotation, du, l, &p, view);
    if (perturbs_points)
        linearise_positions(mode, du, l, &p, view, &l->perturbations->d_nodes[node]);
}

ALWAYS_INLINE void linearise_nodes(enum mode mode, int dim, bool with_rotation,
                                   bool perturbs_points, const struct graph_linearisation *l,
                                   struct reduction_view view, int32_t first, int32_t end) {
    const struct node_locations locations = l->prepared->locations;
    const struct perturbation_output output = l->perturbations->output;
    for (int32_t node = first; node < end; node++) {
        vec du = {0, 0, 0};
        CHAIN(mode,
              linearise_displacement(mode, dim, with_rotation, perturbs_points, &du, l, &locations,
                                     view, node),
              linearise_output(mode, &output, node, &du));
    }
}

/* The commonest cases, first steps in 3D, get loops of their own. */
static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct graph_linearisation *l = context;
    int dim = l->prepared->graph.dim;
    bool with_rotation = l->tape->body_rotation, perturbs_points = l->perturbations->d_nodes;
    if (perturbs_points || dim == 2)
        WITH_CONSTANT_MODE(linearise_nodes, mode, dim, with_rotation, perturbs_points, l, view,
                           first, end);
    else if (with_rotation)
        WITH_CONSTANT_MODE(linearise_nodes, mode, 3, true, false, l, view, first, end);
    else
        WITH_CONSTANT_MODE(linearise_nodes, mode, 3, false, false, l, view, first, end);
}

/* omega = J d(rotation vector) at the vertices from `first` to `end` - 1, with the Jacobian J of
 * geometry/rotation.h. */
static void linearise_body_omegas(enum mode mode, const struct graph_linearisation *l,
                                  int64_t first, int64_t end) {
    for (int64_t v = first; v < end; v++) {
        struct rotation rotation = rotation_of(l->tape->rotation_vector[v]);
        linear_rotation_term(mode, &l->reduction.entries[l->body_omega + v], 1, 1, &rotation,
                             J_MINUS_I, &l->d_rotation_vector[v]);
    }
}

/* A repair vertex interpolates its rotation vector, with weights that depend on the positions. */
static void linearise_repair_rotation(enum mode mode, const struct graph_linearisation *l,
                                      int64_t v, const struct located_point *p) {
    const struct graph *graph = &l->prepared->graph;
    vec *d_rotation = l->d_rotation_vector, rotations[4];
    for (int k = 0; k < 4; k++) {
        rotations[k] = l->tape->rotation_vector[p->vertex[k]];
        linear_scale(mode, &d_rotation[v], p->weight[k], &d_rotation[p->vertex[k]]);
    }
    if (!l->perturbations->d_nodes)
        return;
    struct matrix gradient = gradient_in_simplex(graph, p->vertex, rotations);
    for (int k = 0; k <= graph->dim; k++)
        linear_matrix(mode, &d_rotation[v], matrix_scale(-p->weight[k], gradient),
                      &l->reduction.entries[l->position + p->vertex[k]]);
}

/* Repair vertices are rounded to a lattice, so their own positions are not perturbed. */
static void linearise_repair_vertices(enum mode mode, const struct graph_linearisation *l) {
    const struct graph *graph = &l->prepared->graph;
    struct reduction_view view = serial_view(&l->reduction);
    bool with_rotation = l->tape->body_rotation;
    CHAIN_LOOP(mode, i, graph->vertices.count - graph->first_repair) {
        int64_t v = graph->first_repair + i;
        const struct repair_location *in = &graph->repair_locations[i];
        struct located_point p =
            located_point_of(graph->dim, with_rotation, l->prepared, &in->simplex, in->weight + 1,
                             graph->vertices.at[v]);
        linearise_vertex_motion(mode, graph->dim, with_rotation, &view.entries[v], l, &p, view);
        if (l->perturbations->d_nodes)
            linearise_positions(mode, &view.entries[v], l, &p, view, NULL);
        if (with_rotation)
            CHAIN(mode, linearise_repair_rotation(mode, l, v, &p),
                  linearise_body_omegas(mode, l, v, v + 1));
    }
}

static void linearise_rotation_vectors(enum mode mode, vec *d_rotation_vector,
                                       const struct walls *walls, struct rigid *d_fits) {
    for (int32_t i = 0; i < walls->n_moving; i++)
        linear_scale(mode, &d_rotation_vector[i], 1, &d_fits[walls->body[i]].rotation);
}

/* The linearisation of find_rotations. */
static morph_status linearise_rotations(enum mode mode, const struct graph_linearisation *l) {
    SCRATCH(scratch);
    const struct walls *walls = l->prepared->configuration->walls;
    const struct wall_motion *motion = &l->perturbations->walls;
    vec *entries = l->reduction.entries;
    struct rigid *d_fits;
    NEW_ZEROED(&scratch, d_fits, walls->n_bodies);
    CHAIN(mode, TRY(linearise_body_fits(mode, d_fits, walls, motion)),
          linearise_rotation_vectors(mode, l->d_rotation_vector, walls, d_fits),
          linearise_body_omegas(mode, l, 0, walls->n_moving),
          linearise_wall_rotations(mode, entries + l->wall_omega, walls, &l->tape->wall_rotation,
                                   motion, entries + l->body_omega));
    return MORPH_OK;
}

static morph_status linearise_wall_vertices(enum mode mode, const struct graph_linearisation *l) {
    const struct wall_motion *motion = &l->perturbations->walls;
    for (int32_t i = 0; i < l->prepared->graph.n_moving; i++) {
        linear_scale(mode, &l->reduction.entries[i], 1, &motion->d_displacement[i]);
        if (motion->d_from)
            linear_scale(mode, &l->reduction.entries[l->position + i], 1, &motion->d_from[i]);
    }
    return l->tape->body_rotation ? linearise_rotations(mode, l) : MORPH_OK;
}

morph_status linearise_graph(enum mode mode, const void *prepared, const void *tape,
                             const struct step_perturbations *perturbations) {
    SCRATCH(scratch);
    const struct prepared_graph *g = prepared;
    bool with_rotation = g->rotation_radius > 0;
    int64_t count = g->graph.vertices.count;
    int n_fields = with_rotation ? 3 : 1;
    struct graph_linearisation l = {g,
                                    tape,
                                    perturbations,
                                    .body_omega = count,
                                    .wall_omega = 2 * count,
                                    .position = n_fields * count};
    TRY(reduction_create(&scratch, mode, g->configuration->job->threads,
                         n_fields + (perturbations->d_nodes != NULL), count, &l.reduction));
    NEW_ZEROED(&scratch, l.d_rotation_vector, with_rotation ? count : 0);
    CHAIN(mode, TRY(linearise_wall_vertices(mode, &l)), linearise_repair_vertices(mode, &l),
          reduction_sweep(&l.reduction, g->configuration->n_nodes, CHUNK, linearise_chunk, &l));
    return MORPH_OK;
}
