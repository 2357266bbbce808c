#include "deform/control_points.h"

#include "base/hash.h"

/* One rank's copy of a control node. The owner's position is the one that counts. */
struct copy {
    int32_t gathered, is_owner;
};

morph_status control_points_create(struct pool *pool, const morph_controls *controls,
                                   const struct dirichlet *dirichlet, struct control_points *p) {
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    struct copy *own, *all;
    int32_t *nodes, *control_at;
    int64_t total;
    *p = (struct control_points){.dim = mesh->dim, .comm = comm_of(mesh)};
    TRY(list_control_points(pool, controls, &p->reference, &p->count));
    if (!p->comm || has_free_points(controls))
        return MORPH_OK;
    TRY(list_control_nodes(&scratch, controls, &nodes, &p->count));
    p->n_gathered = dirichlet->n_controls;
    NEW(&scratch, control_at, mesh->n_nodes);
    NEW(&scratch, own, p->count);
    NEW(pool, p->gathered, p->count);
    NEW(pool, p->source, p->n_gathered);
    for (int32_t i = 0; i < p->n_gathered; i++) {
        p->source[i] = -1;
        if (dirichlet->nodes[i].node < mesh->n_nodes)
            control_at[dirichlet->nodes[i].node] = i;
    }
    for (int32_t i = 0; i < p->count; i++)
        own[i] = (struct copy){p->gathered[i] = control_at[nodes[i]], owns_node(mesh, nodes[i])};
    TRY(comm_allgather(&scratch, p->comm, p->count, sizeof *own, own, (void **)&all, &total));
    p->first = comm_gathered_offset(p->comm);
    for (int64_t k = 0; k < total; k++)
        if (all[k].is_owner || p->source[all[k].gathered] < 0)
            p->source[all[k].gathered] = k;
    return MORPH_OK;
}

static int32_t count_global(const struct control_points *p) {
    return p->gathered ? p->n_gathered : p->count;
}

morph_status gather_controls(const struct control_points *p, const double *own, double *global) {
    SCRATCH(scratch);
    double *all;
    int64_t total;
    if (!p->gathered) {
        copy_reals(global, own, p->dim * (int64_t)p->count);
        return MORPH_OK;
    }
    TRY(comm_allgather(&scratch, p->comm, p->count, (size_t)p->dim * sizeof *own, own,
                       (void **)&all, &total));
    for (int32_t i = 0; i < p->n_gathered; i++)
        vec_store(p->dim, global, i, vec_load(p->dim, all, p->source[i]));
    return MORPH_OK;
}

static morph_status forward(const void *prepared, struct update *update, const double *in,
                            double *out, const void **tape) {
    (void)update;
    (void)tape;
    return gather_controls(prepared, in, out);
}

/* Every rank that has a control point gets its whole gradient. */
static morph_status linearise(enum mode mode, const void *prepared, const void *tape, double *d_in,
                              double *d_out) {
    const struct control_points *p = prepared;
    (void)tape;
    if (mode == TANGENT)
        return gather_controls(p, d_in, d_out);
    TRY(comm_sum(p->comm, p->dim * (int64_t)count_global(p), d_out));
    for (int32_t i = 0; i < p->count; i++)
        vec_store(p->dim, d_in, i, vec_load(p->dim, d_out, global_control(p, i)));
    return MORPH_OK;
}

struct stage ranks_stage(const struct control_points *points) {
    return (struct stage){points, count_global(points), forward, linearise};
}

bool is_owned_control(const struct control_points *p, int32_t control) {
    return p->gathered ? p->source[p->gathered[control]] == p->first + control
                       : comm_rank(p->comm) == 0;
}

morph_status require_same_controls(const struct control_points *p, int64_t n_arrays,
                                   const double *xyz, const char *what) {
    if (!p->comm || p->gathered)
        return MORPH_OK;
    return comm_require_same(
        p->comm, hash_of(0, xyz, (size_t)(n_arrays * p->dim * p->count) * sizeof *xyz), what);
}
