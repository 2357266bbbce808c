/* Sums the corners' energies, forces and Hessians. */
#include <stdatomic.h>

#include "energy/stiffness.h"

struct assembly {
    const struct stiffness *s;
    const struct energy_law *law;
    enum derivatives derivatives;
    const double *xyz;
    vec *forces;
    atomic_bool *lacks_memory;
};

/* Corners wait here until they fill the lanes. */
struct corner_queue {
    struct corner_lanes lanes;
    int count;
    const struct element *element[CORNER_LANES];
    int index[CORNER_LANES]; /* as in a corner_walk */
    struct energy_sums sums;
};

ALWAYS_INLINE void enqueue(const struct assembly *a, struct corner_queue *q,
                           const struct element *e, int index, struct corner was,
                           struct corner is) {
    set_edges(q->lanes.was, q->count, was);
    set_edges(q->lanes.is, q->count, is);
    q->lanes.weight[q->count] = e->weight;
    q->lanes.beta[q->count] = a->law->least_beta + (1 - a->law->least_beta) * e->near;
    q->element[q->count] = e;
    q->index[q->count++] = index;
}

/* Empties the queue, and returns how many lanes have results. */
static int evaluate_queue(const struct assembly *a, struct corner_queue *q) {
    const struct corner unit = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const struct element idle = {.weight = 0};
    int count = q->count;
    while (q->count < CORNER_LANES)
        enqueue(a, q, &idle, 0, unit, unit);
    evaluate_corners(a->s->matrix.job->simd, a->s->unknowns.mesh->dim, a->law, a->derivatives,
                     &q->lanes);
    for (int lane = 0; lane < count; lane++) {
        q->sums.energy += q->lanes.energy[lane];
        q->sums.weight += q->lanes.weight[lane];
        q->sums.worst = real_max(q->sums.worst, q->lanes.phi[lane]);
    }
    q->count = 0;
    return count;
}

ALWAYS_INLINE void subtract_gradient(const struct assembly *a, struct coupled_point p, vec g) {
    a->forces[p.row] = vec_sub(a->forces[p.row], p.transform ? transpose_times(p.transform, g) : g);
}

/* ---- Cells of a fixed shape ---- */

ALWAYS_INLINE void scatter_corner(int dim, const struct assembly *a, struct corner_queue *q,
                                  int lane) {
    const struct stiffness *s = a->s;
    const struct elements *cells = &s->unknowns.mesh->cells;
    const struct element *e = q->element[lane];
    const int8_t *local = shape_of(cells->shape[e->cell])->corner[q->index[lane]];
    const int32_t *nodes = cells->data + cells->start[e->cell];
    struct coupled_point points[4] = {{0}};
    UNROLLED
    for (int k = 0; k <= dim; k++) {
        points[k] = point_of_node(&s->unknowns, nodes[local[k]]);
        subtract_gradient(a, points[k], vec_in_lane(q->lanes.gradient[k], lane));
    }
    UNROLLED
    for (int pair = 0; pair < count_corner_pairs(dim); pair++) {
        int first = corner_pairs[pair][0], second = corner_pairs[pair][1];
        add_coupling(&s->matrix, points[first], points[second],
                     s->offsets[e->first_offset + pair_index(local[first], local[second])],
                     block_in_lane(q->lanes.hessian[pair], lane));
    }
}

static void flush_corners(const struct assembly *a, struct corner_queue *q) {
    int count = q->count > 0 ? evaluate_queue(a, q) : 0;
    for (int lane = 0; a->derivatives != ENERGY_ONLY && lane < count; lane++)
        if (a->s->unknowns.mesh->dim == 2)
            scatter_corner(2, a, q, lane);
        else
            scatter_corner(3, a, q, lane);
}

static const struct corner *targets_of(const struct stiffness *s, const struct element *e) {
    return s->targets ? s->targets + s->first_target[e - s->elements] : NULL;
}

/* The blocks are scattered, and arrive while the element's corners are evaluated. */
ALWAYS_INLINE void prefetch_blocks(int n_nodes, const struct stiffness *s, const struct element *e,
                                   const int32_t *nodes) {
    const uint16_t *offset = s->offsets + e->first_offset;
    UNROLLED
    for (int b = 1; b < n_nodes; b++) {
        UNROLLED
        for (int a = 0; a < b; a++) {
            int32_t i = s->unknowns.of_node[nodes[a]], j = s->unknowns.of_node[nodes[b]];
            const struct matrix *block =
                s->matrix.blocks + s->matrix.start[i < j ? i : j] + *offset++;
            __builtin_prefetch(block, 1);
            __builtin_prefetch(&block->row[2].z, 1);
        }
    }
}

ALWAYS_INLINE void add_corners(const struct shape *shape, const struct assembly *a,
                               struct corner_queue *q, const struct element *e) {
    const morph_mesh *mesh = a->s->unknowns.mesh;
    const int32_t *nodes = mesh->cells.data + mesh->cells.start[e->cell];
    const struct corner *targets = targets_of(a->s, e);
    int count = distinct_corners(shape);
    if (a->derivatives != ENERGY_ONLY)
        prefetch_blocks(shape->n_nodes, a->s, e, nodes);
    UNROLLED
    for (int i = 0; i < count; i++) {
        if (e->corners >> i & 1)
            enqueue(a, q, e, i, targets ? targets[i] : corner_of(shape, mesh->xyz, nodes, i),
                    corner_of(shape, a->xyz, nodes, i));
        if (q->count == CORNER_LANES)
            flush_corners(a, q);
    }
}

/* ---- Polygons and polyhedra ----
 *
 * The middles of the cell and of the current face are first treated as two more points. Each is
 * then replaced by the average of its nodes, which couples all of those. */

struct condensation {
    struct node_list nodes;
    int32_t face[MAX_ELEMENT_SIZE]; /* the current face's nodes, by their places in the cell */
    int face_size;
    const uint16_t *offsets;

    /* Of each node, and after them of the middle of the cell and of the face: the gradient, and the
     * Hessian's blocks with those two middles. */
    struct point_terms {
        vec gradient;
        struct matrix with[2];
    } * terms;
};

enum { CELL_MIDDLE, FACE_MIDDLE };

static void couple(const struct assembly *a, const struct condensation *c, int p, int q,
                   struct matrix block) {
    int n = c->nodes.size;
    if (p > q) {
        couple(a, c, q, p, transposed(block));
    } else if (q >= n) {
        c->terms[p].with[q - n] = matrix_add(c->terms[p].with[q - n], block);
    } else if (p < q) {
        add_coupling(&a->s->matrix, point_of_node(&a->s->unknowns, c->nodes.at[p]),
                     point_of_node(&a->s->unknowns, c->nodes.at[q]), c->offsets[pair_index(p, q)],
                     block);
    }
}

static void flush_sub_simplices(const struct assembly *a, struct corner_queue *q,
                                const struct condensation *c) {
    int dim = a->s->unknowns.mesh->dim, count = q->count > 0 ? evaluate_queue(a, q) : 0;
    for (int lane = 0; a->derivatives != ENERGY_ONLY && lane < count; lane++) {
        const int points[4] = {c->nodes.size + FACE_MIDDLE, c->face[q->index[lane]],
                               c->nodes.size + CELL_MIDDLE,
                               c->face[q->index[lane] + 1 < c->face_size ? q->index[lane] + 1 : 0]};
        for (int k = 0; k <= two_or_three(dim); k++)
            c->terms[points[k]].gradient =
                vec_add(c->terms[points[k]].gradient, vec_in_lane(q->lanes.gradient[k], lane));
        for (int pair = 0; pair < count_corner_pairs(dim); pair++)
            couple(a, c, points[corner_pairs[pair][0]], points[corner_pairs[pair][1]],
                   block_in_lane(q->lanes.hessian[pair], lane));
    }
}

/* Replaces a middle by the average of `count` points: those listed, or else all nodes. With the
 * blocks W[i] between the points and the middle, the middle's own block is M = -sum W[i]^T, and the
 * points i and j gain (W[i] + W[j]^T) / count + M / count^2. */
static void condense(const struct assembly *a, const struct condensation *c, int middle, int count,
                     const int32_t *listed) {
    int n = c->nodes.size;
    struct point_terms *terms = c->terms;
    struct matrix own = middle == FACE_MIDDLE ? terms[n + CELL_MIDDLE].with[middle]
                                              : scaled_identity(0),
                  with_cell = matrix_scale(1.0 / count, transposed(own));
    for (int i = 0; i < count; i++)
        own = matrix_add(own, terms[listed ? listed[i] : i].with[middle]);
    own = matrix_scale(-0.5 / count / count, matrix_add(own, transposed(own)));
    for (int i = 0; i < count; i++) {
        int p = listed ? listed[i] : i;
        terms[p].gradient =
            vec_add_scaled(terms[p].gradient, 1.0 / count, terms[n + middle].gradient);
        if (middle == FACE_MIDDLE)
            couple(a, c, p, n + CELL_MIDDLE, with_cell);
        for (int j = i + 1; j < count; j++) {
            int q = listed ? listed[j] : j;
            struct matrix sum =
                matrix_add(terms[p].with[middle], transposed(terms[q].with[middle]));
            couple(a, c, p, q, matrix_add_scaled(own, 1.0 / count, sum));
        }
        terms[p].with[middle] = scaled_identity(0);
    }
    terms[n + CELL_MIDDLE].with[middle] = scaled_identity(0);
    terms[n + middle].gradient = (vec){0, 0, 0};
}

static void finish_face(const struct assembly *a, struct corner_queue *q, struct condensation *c) {
    if (a->derivatives != ENERGY_ONLY && c->face_size > 0) {
        flush_sub_simplices(a, q, c);
        condense(a, c, FACE_MIDDLE, c->face_size, c->face);
    }
}

/* A node that a collapsed face repeats is listed once for each time, as the average has it. */
static void start_face(struct condensation *c, struct node_list face) {
    for (c->face_size = 0; c->face_size < face.size; c->face_size++) {
        int32_t *place = &c->face[c->face_size];
        for (*place = 0; c->nodes.at[*place] != face.at[c->face_size];)
            ++*place;
    }
}

static morph_status add_sub_simplices(struct pool *scratch, const struct assembly *a,
                                      struct corner_queue *q, const struct element *e,
                                      struct condensation *c) {
    const struct stiffness *s = a->s;
    const struct corner *target = targets_of(s, e);
    struct corner_walk w;
    flush_corners(a, q);
    walk_corners(&w, s->unknowns.mesh, sign_for_corners(&s->domain, e->cell), a->xyz, e->cell);
    c->nodes = w.faces.nodes;
    c->offsets = s->offsets + e->first_offset;
    c->face_size = 0;
    if (a->derivatives != ENERGY_ONLY) {
        if (!c->terms)
            NEW(scratch, c->terms, MAX_ELEMENT_SIZE + 2);
        for (int k = 0; k < c->nodes.size + 2; k++)
            c->terms[k] = (struct point_terms){0};
    }
    for (int face = -1; next_corner(&w); face = w.faces.index) {
        if (face != w.faces.index && a->derivatives != ENERGY_ONLY) {
            finish_face(a, q, c);
            start_face(c, w.faces.face);
        }
        enqueue(a, q, e, w.index, target ? *target++ : w.was, w.is);
        if (q->count == CORNER_LANES)
            flush_sub_simplices(a, q, c);
    }
    finish_face(a, q, c);
    flush_sub_simplices(a, q, c);
    if (a->derivatives == ENERGY_ONLY)
        return MORPH_OK;
    condense(a, c, CELL_MIDDLE, c->nodes.size, NULL);
    for (int k = 0; k < c->nodes.size; k++)
        subtract_gradient(a, point_of_node(&s->unknowns, c->nodes.at[k]), c->terms[k].gradient);
    return MORPH_OK;
}

/* ---- All cells ---- */

static void assemble_chunk(const void *context, int32_t number, struct chunk chunk) {
    SCRATCH(scratch);
    const struct assembly *a = context;
    const uint8_t *shapes = a->s->unknowns.mesh->cells.shape;
    struct corner_queue q;
    struct condensation c = {.terms = NULL};
    q.count = 0;
    q.sums = (struct energy_sums){0};
    for (const struct element *e = a->s->elements + chunk.first; e < a->s->elements + chunk.end;
         e++)
        if (!e->takes_sub_simplices)
            BY_SHAPE(shapes[e->cell], add_corners, a, &q, e);
        else if (add_sub_simplices(&scratch, a, &q, e, &c) != MORPH_OK)
            *a->lacks_memory = true;
    flush_corners(a, &q);
    a->s->chunk_sums[number] = q.sums;
}

morph_status assemble(const struct stiffness *s, const struct energy_law *law,
                      enum derivatives derivatives, const double *xyz, vec *forces,
                      struct energy_sums *sums) {
    struct comm *comm = s->matrix.halo.comm;
    atomic_bool lacks_memory = false;
    const struct assembly a = {s, law, derivatives, xyz, forces, &lacks_memory};
    if (derivatives != ENERGY_ONLY) {
        block_matrix_clear(&s->matrix);
        memset(forces, 0, (size_t)s->matrix.n_rows * sizeof *forces);
    }
    colouring_run(&s->colouring, s->matrix.job->threads, false, assemble_chunk, &a);
    if (lacks_memory)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for a thread's work arrays");
    double totals[2] = {0, 0}, worst = 0;
    for (int32_t i = 0; i < s->colouring.n_chunks; i++) {
        totals[0] += s->chunk_sums[i].energy;
        totals[1] += s->chunk_sums[i].weight;
        worst = real_max(worst, s->chunk_sums[i].worst);
    }
    TRY(comm_sum(comm, 2, totals));
    TRY(comm_max(comm, &worst));
    *sums = (struct energy_sums){totals[0], totals[1], worst};
    return MORPH_OK;
}
