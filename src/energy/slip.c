#include "energy/slip.h"

static void remove_direction(struct matrix *projector, vec direction) {
    vec normal = matrix_times(projector, direction);
    if (vec_norm(normal) > ROLE_TOLERANCE)
        matrix_add_outer(projector, -1 / vec_square(normal), normal, normal);
}

/* With no direction left but for round-off, it is made exactly zero. */
static struct matrix cleaned(struct matrix projector) {
    return matrix_norm(projector) > 0.5 ? projector : scaled_identity(0);
}

static struct matrix in_unknown_frame(const struct unknowns *u, int32_t node, struct matrix rows) {
    return (struct matrix){{to_unknown(u, node, rows.row[0]), to_unknown(u, node, rows.row[1]),
                            to_unknown(u, node, rows.row[2])}};
}

/* A node on the axis of a periodic rotation stays on it. */
static struct matrix plane_projector_of(const struct stiffness *s, int32_t node, vec axis) {
    const struct constraints *c = s->domain.constraints;
    const struct constraint *own = &c->of_merged[s->domain.boundary->merged_of[node]];
    struct matrix projector = vec_square(axis) > 0 ? outer_product(axis, axis) : scaled_identity(1);
    for (int k = 0; k < own->n_surfaces; k++)
        remove_direction(&projector, c->surfaces[own->surface[k]].normal);
    projector = in_unknown_frame(&s->unknowns, node, cleaned(projector));
    return in_unknown_frame(&s->unknowns, node, transposed(projector));
}

static morph_status share_projectors(const struct slip *slip) {
    const struct block_matrix *a = &slip->stiffness->matrix;
    for (int32_t i = 0; i < a->n_shared; i++)
        slip->shared_projectors[i] = projector_of(a, i) ? *projector_of(a, i) : scaled_identity(1);
    TRY(halo_exchange(&a->halo, HALO_FROM_OWNER, 9, slip->shared_projectors));
    for (int32_t i = 0; i < a->n_shared; i++)
        if (a->subspace[i] >= 0)
            a->projectors[a->subspace[i]] = slip->shared_projectors[i];
    return MORPH_OK;
}

morph_status slip_create(struct pool *pool, struct stiffness *s, struct slip *slip) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->domain.boundary;
    const struct constraints *c = s->domain.constraints;
    struct block_matrix *a = &s->matrix;
    int64_t n_projectors = 0, capacity = 0, curved_capacity = 0;
    vec *axis;
    *slip = (struct slip){.stiffness = s};
    NEW_ZEROED(&scratch, axis, b->n_merged);
    for (int64_t i = 0; i < c->merged_partners.count; i++)
        if (c->merged_partners.at[i].item == c->merged_partners.at[i].source)
            axis[c->merged_partners.at[i].item] =
                vec_unit(c->periods[c->merged_partners.at[i].period].rotation.v);
    for (int32_t row = 0; row < a->n_rows; row++) {
        int32_t node = s->unknowns.node_of[row], merged = b->merged_of[node];
        if (merged < 0 || a->subspace[row] == PRESCRIBED ||
            (c->of_merged[merged].n_surfaces == 0 && vec_square(axis[merged]) == 0))
            continue;
        RESERVE(pool, a->projectors, capacity, n_projectors + 1);
        a->projectors[n_projectors] = plane_projector_of(s, node, axis[merged]);
        a->subspace[row] = (int32_t)n_projectors++;
        if (is_on_curved_surface(c, merged) && !is_copy(&a->halo, row)) {
            RESERVE(pool, slip->curved, curved_capacity, slip->n_curved + 1);
            slip->curved[slip->n_curved++] =
                (struct curved_row){row, node, .point = *sliding_point(c, b->point_of[merged])};
        }
    }
    NEW(pool, slip->shared_projectors, a->n_shared);
    slip->has_curved = slip->n_curved > 0;
    TRY(comm_any(a->halo.comm, &slip->has_curved));
    return share_projectors(slip);
}

static struct linearised_surfaces surfaces_at(const struct slip *slip, struct curved_row *r,
                                              const double *xyz) {
    const struct unknowns *u = &slip->stiffness->unknowns;
    vec displacement = vec_sub(vec_load(u->mesh->dim, xyz, r->node), mesh_node(u->mesh, r->node));
    struct linearised_surfaces l =
        linearise_constraint(slip->stiffness->domain.constraints, &r->point, displacement);
    l.normals = in_unknown_frame(u, r->node, l.normals);
    l.gradients = in_unknown_frame(u, r->node, l.gradients);
    return l;
}

static int threads_of(const struct slip *slip) {
    return slip->n_curved > 256 ? slip->stiffness->matrix.job->threads : 1;
}

void slip_set_base(const struct slip *slip, const double *base) {
#pragma omp parallel for num_threads(threads_of(slip))
    for (int32_t i = 0; i < slip->n_curved; i++) {
        struct linearised_surfaces l = surfaces_at(slip, &slip->curved[i], base);
        slip->curved[i].base_heights = vec_load(3, l.height, 0);
        slip->curved[i].base_gradients = l.gradients;
    }
}

static void linearise_row(const struct slip *slip, struct curved_row *r, const double *xyz,
                          bool to_base, vec force, vec *gap) {
    const struct stiffness *s = slip->stiffness;
    int count = s->domain.constraints->of_merged[r->point.merged].n_surfaces;
    struct linearised_surfaces l = surfaces_at(slip, r, xyz);
    struct matrix inverse = inverse_gram(l.normals, l.normals, count), curvature = {0};
    struct matrix projector = scaled_identity(1);
    r->normals = l.normals;
    r->gradients = l.gradients;
    r->closure = matrix_product(transposed(l.normals), inverse_gram(l.gradients, l.normals, count));
    r->multipliers = matrix_times(&inverse, matrix_times(&l.normals, force));
    for (int k = 0; k < count; k++) {
        curvature = matrix_add_scaled(curvature, vec_at(r->multipliers, k), l.d_normal[k]);
        remove_direction(&projector, l.normals.row[k]);
    }
    curvature = transposed(in_unknown_frame(&s->unknowns, r->node, curvature));
    r->curvature = transposed(in_unknown_frame(&s->unknowns, r->node, curvature));
    s->matrix.projectors[s->matrix.subspace[r->row]] = cleaned(projector);
    *gap = matrix_times(&r->closure,
                        vec_sub(vec_scale(to_base, r->base_heights), vec_load(3, l.height, 0)));
}

morph_status slip_linearise(const struct slip *slip, const double *xyz, bool to_base,
                            const vec *forces, vec *gaps) {
    const struct block_matrix *a = &slip->stiffness->matrix;
    memset(gaps, 0, (size_t)a->n_rows * sizeof *gaps);
#pragma omp parallel for num_threads(threads_of(slip))
    for (int32_t i = 0; i < slip->n_curved; i++) {
        struct curved_row *r = &slip->curved[i];
        linearise_row(slip, r, xyz, to_base, forces[r->row], &gaps[r->row]);
    }
    TRY(halo_exchange(&a->halo, HALO_FROM_OWNER, 3, gaps));
    return share_projectors(slip);
}

void slip_add_curvature(const struct slip *slip) {
    struct matrix *row_sum = slip->stiffness->matrix.row_sum;
    for (const struct curved_row *r = slip->curved; r < slip->curved + slip->n_curved; r++)
        row_sum[r->row] = matrix_add(row_sum[r->row], symmetric_curvature(slip, r));
}

morph_status slip_measure(const struct slip *slip, const double *xyz, double *term, double *turn) {
    SCRATCH(scratch);
    struct comm *comm = slip->stiffness->matrix.halo.comm;
    double *terms, most = 0;
    *term = *turn = 0;
    if (!slip->has_curved)
        return MORPH_OK;
    NEW(&scratch, terms, slip->n_curved);
#pragma omp parallel for num_threads(threads_of(slip)) reduction(max : most)
    for (int32_t i = 0; i < slip->n_curved; i++) {
        struct curved_row *r = &slip->curved[i];
        struct linearised_surfaces l = surfaces_at(slip, r, xyz);
        terms[i] = vec_dot(r->multipliers, vec_load(3, l.height, 0));
        most = real_max(most, matrix_norm(matrix_add_scaled(l.normals, -1, r->normals)));
    }
    for (int32_t i = 0; i < slip->n_curved; i++)
        *term += terms[i];
    *turn = most;
    TRY(comm_max(comm, turn));
    return comm_sum(comm, 1, term);
}

morph_status slip_slope(const struct slip *slip, const vec *step, double *slope) {
    *slope = 0;
    for (const struct curved_row *r = slip->curved; r < slip->curved + slip->n_curved; r++)
        *slope += vec_dot(r->multipliers, matrix_times(&r->gradients, step[r->row]));
    return slip->has_curved ? comm_sum(slip->stiffness->matrix.halo.comm, 1, slope) : MORPH_OK;
}
