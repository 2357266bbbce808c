/* Deforming a distributed mesh. Each rank has the whole boundary, and so runs the serial code on
 * its own nodes. Only the moving nodes' positions, the boundary solves and the verdicts pass
 * between them. */
#include <string.h>

#include "base/hash.h"
#include "deform/deformer.h"

/* Of all that must be the same on every rank, with the markers in the skin's order. */
static uint64_t hash_controls(const morph_controls *c) {
    struct options options = c->options;
    const struct design *d = &c->design;
    options.value[OPTION_THREADS] = options.value[OPTION_SIMD] = 0;
    uint64_t hash =
        hash_of(hash_of(0, c->method->name, strlen(c->method->name)), &options, sizeof options);
    hash = hash_of(hash, c->role, (size_t)c->mesh->n_markers);
    for (const struct periodic_pair *p = c->pairs; p < c->pairs + c->n_pairs; p++)
        hash = hash_of(hash_of(hash, (const int32_t[]){p->first, p->second}, 2 * sizeof(int32_t)),
                       p->transform, sizeof p->transform);
    hash = hash_of(hash, c->centres.at, (size_t)c->centres.count * sizeof(vec));
    hash = hash_of(hash, c->anchors.at, (size_t)c->anchors.count * sizeof(vec));
    hash =
        hash_of(hash_of(hash, &d->frame.axes, sizeof d->frame.axes), &d->frame.origin, sizeof(vec));
    return hash_of(hash_of(hash, d->points, (size_t)d->n_points * sizeof(vec)), d->frozen,
                   (size_t)d->n_points);
}

/* Every rank moves the nodes that others follow: periodic ones and those of rigid regions, and all
 * if the mesh is one cell thick. */
static void mark_needed(const struct distribution *distribution, const int8_t *role, bool *needed) {
    const morph_mesh *replicated = &distribution->replicated;
    for (int32_t i = 0; i < replicated->n_nodes; i++)
        needed[i] = replicated->n_nodes == distribution->n_nodes;
    for (int32_t m = 0; m < replicated->n_markers; m++)
        for (int64_t k = 0;
             has_followers(role[m]) && k < elements_length(&replicated->markers[m].faces); k++)
            needed[replicated->markers[m].faces.data[k]] = true;
}

morph_status extend_controls(struct pool *pool, morph_controls *c) {
    SCRATCH(scratch);
    const morph_mesh *own = c->mesh;
    if (!own->distribution)
        return MORPH_OK;
    const struct periodic_pair *pairs = c->pairs;
    const int8_t *role = c->role;
    int32_t *place;
    bool *needed;
    NEW(&scratch, place, own->n_markers);
    NEW(&scratch, needed, own->distribution->replicated.n_nodes);
    NEW(pool, c->role, own->n_markers);
    NEW(pool, c->pairs, c->n_pairs);
    for (int32_t m = 0; m < own->n_markers; m++) {
        TRY(mesh_find_marker(&own->distribution->replicated, own->markers[m].name, &place[m]));
        c->role[place[m]] = role[m];
    }
    for (int32_t i = 0; i < c->n_pairs; i++) {
        c->pairs[i] = pairs[i];
        c->pairs[i].first = place[pairs[i].first];
        c->pairs[i].second = place[pairs[i].second];
    }
    TRY(comm_require_same(comm_of(own), hash_controls(c),
                          "the method, roles, options or points of their controls"));
    mark_needed(own->distribution, c->role, needed);
    TRY(extend_mesh(pool, own, needed, &c->mesh));
    for (int32_t m = 0; m < own->n_markers; m++)
        c->mesh->markers[place[m]].kind = own->markers[m].kind;
    return MORPH_OK;
}

/* A rank's offer of a moving node's position. */
struct offer {
    int32_t control, is_owner;
};

morph_status join_controls(struct pool *pool, morph_deformer *d, const int32_t *nodes) {
    SCRATCH(scratch);
    const struct boundary *b = &d->boundary;
    struct gathering *g = &d->gathering;
    struct offer *own, *all;
    int32_t *control_at;
    int64_t total;
    if (!d->job.comm || d->shaper.method || has_free_points(&d->controls))
        return MORPH_OK;
    NEW(&scratch, control_at, d->mesh->n_nodes);
    NEW(&scratch, own, d->n_controls);
    NEW(pool, g->control, d->n_controls);
    NEW(pool, g->source, b->n_controls);
    NEW(pool, g->xyz, b->mesh->dim * (int64_t)b->n_controls);
    for (int32_t i = 0; i < b->n_controls; i++) {
        g->source[i] = -1;
        if (b->pins[i].node < d->mesh->n_nodes)
            control_at[b->pins[i].node] = i;
    }
    for (int32_t i = 0; i < d->n_controls; i++)
        own[i] = (struct offer){g->control[i] = control_at[nodes[i]], owns_node(d->mesh, nodes[i])};
    TRY(comm_allgather(&scratch, d->job.comm, d->n_controls, sizeof *own, own, (void **)&all,
                       &total));
    g->first = d->job.comm->start[1][comm_rank(d->job.comm)];
    for (int64_t k = 0; k < total; k++)
        if (all[k].is_owner || g->source[all[k].control] < 0)
            g->source[all[k].control] = k;
    return MORPH_OK;
}

bool speaks_for_control(const morph_deformer *d, int32_t control) {
    const struct gathering *g = &d->gathering;
    return g->control ? g->source[g->control[control]] == g->first + control
                      : comm_rank(d->job.comm) == 0;
}

morph_status gather_controls(const morph_deformer *d, const double *own, double *whole) {
    SCRATCH(scratch);
    int dim = d->mesh->dim;
    double *all;
    int64_t total;
    TRY(comm_allgather(&scratch, d->job.comm, d->n_controls, (size_t)dim * sizeof *own, own,
                       (void **)&all, &total));
    for (int32_t i = 0; i < d->boundary.n_controls; i++)
        vec_store(dim, whole, i, vec_load(dim, all, d->gathering.source[i]));
    return MORPH_OK;
}

morph_status scatter_controls(const morph_deformer *d, double *whole, double *own) {
    int dim = d->mesh->dim;
    TRY(comm_sum(d->job.comm, dim * (int64_t)d->boundary.n_controls, whole));
    for (int32_t i = 0; i < d->n_controls; i++)
        vec_store(dim, own, i, vec_load(dim, whole, d->gathering.control[i]));
    return MORPH_OK;
}

morph_status require_same_controls(const morph_deformer *d, int64_t n_arrays, const double *xyz,
                                   const char *what) {
    if (!d->job.comm || d->gathering.control)
        return MORPH_OK;
    return comm_require_same(
        d->job.comm,
        hash_of(0, xyz, (size_t)(n_arrays * d->mesh->dim * d->n_controls) * sizeof *xyz), what);
}

morph_status morph_deformer_get_owned(const morph_deformer *deformer, int32_t *owns_control,
                                      int32_t *owns_node) {
    REQUIRE(deformer);
    const struct distribution *distribution = deformer->mesh->distribution;
    for (int32_t i = 0; owns_control && i < deformer->n_controls; i++)
        owns_control[i] = speaks_for_control(deformer, i);
    for (int32_t node = 0; owns_node && node < deformer->mesh->n_nodes; node++)
        owns_node[node] = !distribution || distribution->owns_node[node];
    return MORPH_OK;
}
