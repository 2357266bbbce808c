#include "mesh/distribution.h"

#include <inttypes.h>

#include "base/hash.h"

/* One rank's copy of a node or a cell. Before the rendezvous its note says whether the host claims
 * to own it, and afterwards it has the flags below. */
struct claim {
    struct rendezvous at;
    uint64_t position_hash; /* a hash of a node's coordinates */
};

enum { OWNED = 1, SHARED = 2, MISPLACED = 4, UNCLAIMED = 8 };

/* The first rank that claims a node or cell owns it. */
static morph_status choose_owner(void **items, int64_t count) {
    struct claim **claims = (struct claim **)items;
    int64_t owner = 0;
    while (owner < count && !claims[owner]->at.note)
        owner++;
    for (int64_t i = 0; i < count; i++)
        claims[i]->at.note = (i == owner) * OWNED + (count > 1) * SHARED +
                             (claims[i]->position_hash != claims[0]->position_hash) * MISPLACED +
                             (owner == count) * UNCLAIMED;
    return MORPH_OK;
}

static morph_status assign_nodes(struct pool *pool, const morph_mesh *mesh, const int32_t *owns,
                                 struct distribution *s) {
    SCRATCH(scratch);
    struct claim *claims;
    NEW(&scratch, claims, mesh->n_nodes);
    NEW(pool, s->owns_node, mesh->n_nodes);
    NEW(pool, s->is_shared, mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        vec at = vec_add(mesh_node(mesh, node), (vec){0, 0, 0}); /* without the sign of zero */
        claims[node] =
            (struct claim){{{hash_mix((uint64_t)mesh->numbers[node])}, .note = !owns || owns[node]},
                           hash_of(0, &at, sizeof at)};
    }
    TRY(comm_rendezvous(s->comm, mesh->n_nodes, sizeof *claims, claims, choose_owner));
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        int32_t note = claims[node].at.note;
        if (note & (MISPLACED | UNCLAIMED))
            return FAIL(MORPH_ERR_ARGUMENT, "global node %lld %s", node_number(mesh, node),
                        note & MISPLACED ? "has other coordinates elsewhere; its copies must be "
                                           "equal, and periodic images need numbers of their own"
                                         : "is owned by no rank");
        s->n_nodes += s->owns_node[node] = note & OWNED;
        s->is_shared[node] = note & SHARED;
    }
    return comm_count(s->comm, &s->n_nodes);
}

struct rendezvous rendezvous_key(const morph_mesh *mesh, struct node_list nodes) {
    struct rendezvous m = {.note = 0};
    for (int k = 0; k < nodes.size; k++)
        if (nodes.at[k] != node_after(nodes, k)) {
            uint64_t own = hash_mix((uint64_t)mesh->numbers[nodes.at[k]]);
            m.key[0] += own;
            m.key[1] += hash_mix(own);
        }
    return m;
}

static bool is_all_shared(const struct distribution *s, struct node_list nodes) {
    int k = 0;
    while (k < nodes.size && s->is_shared[nodes.at[k]])
        k++;
    return k == nodes.size;
}

/* Only a cell whose nodes are all shared can be on another rank too. */
static morph_status assign_cells(struct pool *pool, const morph_mesh *mesh, const int32_t *owns,
                                 struct distribution *s) {
    SCRATCH(scratch);
    struct claim *claims = NULL;
    int64_t count = 0, capacity = 0;
    NEW(pool, s->owns_cell, mesh->cells.count);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        if (is_all_shared(s, element_nodes(&mesh->cells, cell))) {
            RESERVE(&scratch, claims, capacity, count + 1);
            claims[count] =
                (struct claim){rendezvous_key(mesh, element_nodes(&mesh->cells, cell)), 0};
            claims[count++].at.note = !owns || owns[cell];
        }
    TRY(comm_rendezvous(s->comm, count, sizeof *claims, claims, choose_owner));
    for (int32_t cell = 0, next = 0; cell < mesh->cells.count; cell++) {
        int32_t note = next < count && is_all_shared(s, element_nodes(&mesh->cells, cell))
                           ? claims[next++].at.note
                       : !owns || owns[cell] ? OWNED
                                             : UNCLAIMED;
        if (note & UNCLAIMED)
            return FAIL(MORPH_ERR_ARGUMENT, "cell %d is owned by no rank", cell + mesh->base);
        s->n_cells += s->owns_cell[cell] = note & OWNED;
    }
    return comm_count(s->comm, &s->n_cells);
}

static morph_status swap_sides(void **items, int64_t count) {
    struct shared_side **sides = (struct shared_side **)items;
    for (int64_t i = 0; i + 1 < count; i += 2) {
        struct shared_side a = *sides[i], b = *sides[i + 1];
        *sides[i] = (struct shared_side){a.at, b.vector, b.number};
        *sides[i + 1] = (struct shared_side){b.at, a.vector, a.number};
    }
    for (int64_t i = 0; i < count; i++)
        sides[i]->at.note = i % 2 ? COUNTED_THERE : i + 1 < count ? COUNTED_HERE : UNMATCHED;
    return MORPH_OK;
}

morph_status exchange_sides(const morph_mesh *mesh, int64_t count, struct shared_side *sides) {
    return mesh->distribution
               ? comm_rendezvous(mesh->distribution->comm, count, sizeof *sides, sides, swap_sides)
               : MORPH_OK;
}

morph_status find_processor_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces,
                                  struct processor_faces *processor_faces) {
    SCRATCH(scratch);
    struct shared_side *sides;
    int64_t count = 0, capacity = 0;
    *processor_faces = (struct processor_faces){0};
    for (int64_t i = 0; mesh->distribution && i < faces->count; i++) {
        struct face_walk w;
        if (faces->at[i].neighbour != NO_CELL ||
            !is_all_shared(mesh->distribution,
                           face_at(&w, &mesh->cells, faces->at[i].owner, faces->at[i].index)))
            continue;
        RESERVE(pool, processor_faces->at, capacity, count + 1);
        processor_faces->at[count++] = (struct processor_face){rendezvous_key(mesh, w.face), i};
    }
    TRY(check_count("faces between ranks", count, 0, MAX_ELEMENTS));
    NEW(&scratch, sides, count);
    for (int64_t k = 0; k < count; k++)
        sides[k] = (struct shared_side){.at = processor_faces->at[k].at};
    TRY(exchange_sides(mesh, count, sides));
    for (int64_t k = 0; k < count; k++)
        if (sides[k].at.note != UNMATCHED) {
            faces->at[processor_faces->at[k].face].neighbour =
                mesh->cells.count + (int32_t)processor_faces->count;
            processor_faces->at[processor_faces->count++] =
                (struct processor_face){sides[k].at, processor_faces->at[k].face};
        }
    return MORPH_OK;
}

struct contribution {
    struct rendezvous at;
    vec value;
};

static morph_status add_contributions(void **items, int64_t count) {
    struct contribution **contributions = (struct contribution **)items;
    for (int64_t i = 1; i < count; i++)
        contributions[0]->value = vec_add(contributions[0]->value, contributions[i]->value);
    for (int64_t i = 1; i < count; i++)
        contributions[i]->value = contributions[0]->value;
    return MORPH_OK;
}

morph_status sum_shared(const morph_mesh *mesh, vec *values) {
    SCRATCH(scratch);
    struct contribution *contributions = NULL;
    int64_t count = 0, capacity = 0;
    if (!mesh->distribution)
        return MORPH_OK;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (mesh->distribution->is_shared[node]) {
            RESERVE(&scratch, contributions, capacity, count + 1);
            contributions[count++] = (struct contribution){
                {{hash_mix((uint64_t)mesh->numbers[node])}, .note = node}, values[node]};
        }
    TRY(comm_rendezvous(mesh->distribution->comm, count, sizeof *contributions, contributions,
                        add_contributions));
    for (int64_t i = 0; i < count; i++)
        values[contributions[i].at.note] = contributions[i].value;
    return MORPH_OK;
}

static morph_status take_numbers(struct pool *pool, const int64_t *global_nodes, morph_mesh *mesh) {
    if (!global_nodes)
        return mesh->numbers || mesh->n_nodes == 0
                   ? MORPH_OK
                   : FAIL(MORPH_ERR_ARGUMENT, "the nodes' global numbers are null, and the mesh is "
                                              "not an extracted part");
    NEW(pool, mesh->numbers, mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        if (global_nodes[node] < mesh->base)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "node %d has the global number %" PRId64 "; they start at %d",
                        node + mesh->base, global_nodes[node], mesh->base);
        mesh->numbers[node] = global_nodes[node] - mesh->base;
    }
    return MORPH_OK;
}

/* Works on a copy of the handle, so that a failure changes nothing. */
static morph_status distribute(struct pool *pool, struct comm *comm, morph_mesh *mesh,
                               const int64_t *global_nodes, const int32_t *owns_node,
                               const int32_t *owns_cell) {
    if (!mesh)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the mesh is null; a rank without nodes needs an empty one");
    TRY(check_unused(mesh));
    morph_mesh own = *mesh;
    struct distribution *distribution;
    NEW_ZEROED(pool, distribution, 1);
    distribution->comm = comm;
    own.distribution = distribution;
    TRY(comm_require_same(comm, (uint64_t)(4 * mesh->dim + 2 * mesh->base),
                          "the dimension or the index base"));
    TRY(take_numbers(pool, global_nodes, &own));
    TRY(assign_nodes(pool, &own, owns_node, distribution));
    TRY(assign_cells(pool, &own, owns_cell, distribution));
    TRY(replicate_boundary(pool, &own, distribution));
    TRY(comm_check_errors(comm));
    mesh->distribution = distribution;
    mesh->numbers = own.numbers;
    mesh->markers = own.markers;
    mesh->n_markers = own.n_markers;
    mesh->by_name = own.by_name;
    pool_adopt(&mesh->pool, pool);
    return MORPH_OK;
}

morph_status morph_private_distribute(morph_mesh *mesh, const struct transport *transport,
                                      morph_status so_far, const int64_t *global_nodes,
                                      const int32_t *owns_node, const int32_t *owns_cell) {
    SCRATCH(pool);
    struct comm *comm;
    morph_status status = comm_create(&pool, transport, &comm);
    if (status == MORPH_OK)
        status =
            comm_agree_status(comm, so_far != MORPH_OK ? so_far
                                                       : distribute(&pool, comm, mesh, global_nodes,
                                                                    owns_node, owns_cell));
    if (status != MORPH_OK)
        transport->release(transport->context);
    return status;
}

morph_status morph_mesh_abandon_call(const morph_mesh *mesh, morph_status status) {
    return mesh && status != MORPH_OK ? comm_agree_status(comm_of(mesh), status) : status;
}
